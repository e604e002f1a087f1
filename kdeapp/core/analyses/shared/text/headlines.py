"""Keeping a headline short, whatever the user's names are."""

HEADLINE_WORDS = 30


def first_that_fits(*headlines: str) -> str:
    """Return the first headline that is short enough. The last should hold none of the user's
    names, which may run to many words."""
    return next((text for text in headlines if len(text.split()) <= HEADLINE_WORDS), headlines[-1])
