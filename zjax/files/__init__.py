"""Readers and writers of case files, tables and exports. Not public."""
