"""Scripts for developing, documenting and packaging."""
