"""Ways to spend a study's runs."""
