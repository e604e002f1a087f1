"""Distribution functions of one column: empirical, smoothed, and how sure they are."""
