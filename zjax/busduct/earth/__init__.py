"""Uniform earth below y = 0, as a path for the return current."""
