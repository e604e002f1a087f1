"""The user's words for a legend's entries, which outlast a change of the numbers in those."""

import re
from collections.abc import Iterable

from kdeapp.core.output.figure import FigureSpec

_NUMBERS = re.compile(r"(?: \((?:n = )?[\d,.]+(?: %| rows)?\)|, from .+ to .+)$")
"""What the data put at the end of an entry, as in "Cluster 1 (102)"."""


def reworded(spec: FigureSpec, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return the user's text for each of the figure's labels that has one.

    Where that text repeats the old label's numbers, it gets the new ones.
    """
    words = dict(pairs)
    labels = {mark.label for panel in spec.panels for mark in panel.marks} if words else set()
    gone = {_NUMBERS.sub("", old): old for old in words if old not in labels}
    # The numbers in a group's name are what tells it from another group.
    for label in labels - words.keys() - set(spec.sizes or ()):
        stem = _NUMBERS.sub("", label)
        if (old := gone.pop(stem, None)) is not None:
            text, ending = words.pop(old), old[len(stem) :]
            words[label] = text.replace(ending, label[len(stem) :]) if ending else text
    return words
