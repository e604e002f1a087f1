"""Settings, checks, words and marks that several analyses have in common."""
