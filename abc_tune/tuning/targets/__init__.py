"""What a study runs: configuration, instance and seed in; cost and time out."""
