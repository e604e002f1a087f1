"""What turns the manifest of each released format version into that of the next."""

from collections.abc import Callable
from typing import Any

Manifest = dict[str, Any]

_WARNINGS_IN_1 = {
    *("ambiguous-date", "ambiguous-decimal", "ambiguous-separator", "censored", "cut-off"),
    *("day-numbers", "missing-code", "spellings", "stray-quote", "total-row", "uneven-rows"),
    "unreadable-cells",
}
"""Version 1 stored no severity. Of the notices that it could store, these are warnings."""


def _from_1(contents: Manifest) -> Manifest:
    table = contents["table"]
    for holder in (table, *table["columns"]):
        for notice in holder["notices"]:
            notice["severity"] = "warning" if notice["code"] in _WARNINGS_IN_1 else "note"
    contents |= {"style": {}, "figures": [], "steps": [], "added": []}
    contents["source"]["stamp"] = None
    for analysis in contents["analyses"]:
        analysis["shown"] = None
    return contents


MIGRATIONS: dict[int, Callable[[Manifest], Manifest]] = {1: _from_1}
