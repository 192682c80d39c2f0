"""Finds the simplest configuration that keeps the gain of a study's winner, with a few further runs."""
