"""The bootstrap: its units, their multipliers, and the simultaneous band."""
