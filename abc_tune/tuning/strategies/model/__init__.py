"""The strategy `model`: a Gaussian process chooses the runs."""
