"""The bootstrap: its units, their multipliers, and resampled estimates."""
