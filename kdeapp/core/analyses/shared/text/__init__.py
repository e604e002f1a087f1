"""Sentences that several analyses share."""
