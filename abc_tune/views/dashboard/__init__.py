"""optuna-dashboard, served from the run stores."""
