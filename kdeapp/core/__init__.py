"""Everything that needs no window. Nothing here imports Qt."""
