"""How the regions of high density appear, join and close up as the level falls."""
