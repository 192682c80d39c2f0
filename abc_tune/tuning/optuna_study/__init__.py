"""The Optuna study that users see, and its journal file."""
