"""The project: data, analyses and their look, and the file that holds them."""
