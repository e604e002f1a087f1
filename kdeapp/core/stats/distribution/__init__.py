"""Distribution functions of one column: empirical, smoothed, and their confidence bands."""
