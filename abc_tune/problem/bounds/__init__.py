"""Lower bounds on the least cost of an instance. Start at `lower_bound.py`."""
