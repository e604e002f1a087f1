"""Plain meanings of the statistical terms that a journal expects, and so a result must keep."""

import re

_MEANINGS = {
    r"\bCIs?\b": "CI: the range in which the true value plausibly lies.",
    r"\bp [=<≤>]|^p$": "p: how often chance alone would give a pattern as strong. The smaller, "
    "the stronger the evidence; a large p proves nothing.",
    r"simultaneous band": "Simultaneous band: where the whole true curve lies, not single rows.",
    r"[Hh]azard ratio": "Hazard ratio: one group's risk at any moment, over the other's.",
    r"logistic curve": "Logistic curve: a chance that only rises, or only falls, in a smooth S.",
    r"principal component": "Principal components (PC): the blends of columns that vary most.",
    r"[Ee]ffective n": "Effective n: how many independent rows all the rows are worth.",
    r"false discovery rate": "False discovery rate: the share of finds expected to be chance.",
    r"true density|smoothed density": "Density: higher where values are more common.",
}


def meanings(*texts: str) -> str:
    """Return a sentence on each term that the texts use."""
    text = "\n".join(texts)
    return " ".join(say for term, say in _MEANINGS.items() if re.search(term, text, re.MULTILINE))
