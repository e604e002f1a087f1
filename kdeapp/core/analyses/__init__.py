"""The analyses, and the catalogue that lists them."""
