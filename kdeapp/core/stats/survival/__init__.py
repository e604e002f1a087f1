"""Censored times: the survival function, the hazard, and comparisons of groups."""
