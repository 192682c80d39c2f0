"""The strategy `tpe`: an Optuna sampler chooses the configurations."""
