"""Average ranks and statistical tests. Knows only tables."""
