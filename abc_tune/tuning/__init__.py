"""Studies: their files, targets, run store, workers, strategies and Optuna record."""
