"""The list of steps, and the dialog in which one is made or edited."""
