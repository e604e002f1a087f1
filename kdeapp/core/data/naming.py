"""Usable, distinct names for columns."""

import unicodedata
from collections.abc import Sequence

_LONGEST = 200


def distinct_names(headings: Sequence[str]) -> list[str]:
    """Tidy the spaces, call an empty name "Column 3", and a repeated one "mass (2)"."""
    tidy = [" ".join(unicodedata.normalize("NFC", name).split())[:_LONGEST] for name in headings]
    taken, seen, names = set(tidy), set(), []
    copies: dict[str, int] = {}
    for place, heading in enumerate(tidy, 1):
        name = heading
        if not heading or heading in seen:
            name = stem = heading or f"Column {place}"
            while name in taken:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem} ({copies[stem]})"
        taken.add(name)
        seen.add(name)
        names.append(name)
    return names
