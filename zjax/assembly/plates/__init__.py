"""Parallel plates on one mesh."""
