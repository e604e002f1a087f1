"""Confidence bands and intervals for a density or its derivative. See docs/methods/bands.md."""
