"""Turning users' text into names of files."""

import re
from collections.abc import Iterable

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MOST_BYTES = 120


def safe_name(text: str) -> str:
    """Return a file's stem that is valid on every system and cannot leave its folder."""
    printable = "".join(char if char.isprintable() else " " for char in text)
    name = " ".join(re.sub(r'[<>:"/\\|?*]|\.{2,}', " ", printable).split())
    name = name.encode()[:_MOST_BYTES].decode(errors="ignore").strip(". ")
    return f"_{name}" if _RESERVED.match(name) else name or "untitled"


def distinct(names: Iterable[str]) -> list[str]:
    """Number the names that repeat an earlier one, whatever their case."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{name} ({number})"
        taken[candidate.casefold()] = candidate
    return list(taken.values())
