"""Bars and plates in three dimensions."""
