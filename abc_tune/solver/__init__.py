"""The bee colony, its rivals and `solve`."""
