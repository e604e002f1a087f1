"""Tracks: stationary movement models, and the autocorrelated KDE of a home range."""
