"""What the stored runs show: the ranking, the holdout's test, the effects and the exports."""
