"""Workers, and each global tuning of the interpreter, with its reason."""
