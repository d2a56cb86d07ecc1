"""Bars, as a cross-section swept along a path."""
