"""Building blocks for figures: they take working coordinates, and give the data's units."""
