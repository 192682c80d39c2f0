"""Reads a table of results: which columns are methods, and which name the instances."""
