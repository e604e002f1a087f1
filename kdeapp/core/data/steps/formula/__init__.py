"""Formulas. One is data and never code: it is parsed here, and can call only `FUNCTIONS`."""
