"""Turns study and space files into a checked `Study`."""
