"""Parameter tuning by average rank, around a bee colony for unrelated parallel machines."""
