"""Reads an instance from a table, in any of its layouts."""
