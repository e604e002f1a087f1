"""Two samples side by side: the difference of their densities, and a test that there is none."""
