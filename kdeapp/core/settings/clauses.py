"""How a filter's conditions combine: a row must meet one condition of each clause.

A column's ranges form one clause. But its times of day and its dates form one each, so that
22:00 to 06:00 beside June to August means summer nights.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

from kdeapp.core.settings.setting_types import Condition, RowFilter, alternatives


def clauses(conditions: Sequence[Condition]) -> list[list[Condition]]:
    timed = {condition.column for condition in conditions if condition.clock}
    found: dict[tuple[str, bool], list[Condition]] = {}
    for each in conditions:
        hours = each.clock or all(0 <= (end or 0) <= 24 for end in (each.low, each.high))
        found.setdefault((each.column, hours and each.column in timed), []).append(each)
    return list(found.values())


def rule_clauses(rule: Any) -> list[list[Any]]:
    """Return the clauses of one column's rule as JSON, which may not be valid."""
    parts = alternatives(rule)
    with contextlib.suppress(ValueError):
        conditions = RowFilter().parse({"": rule})
        return [[parts[conditions.index(each)] for each in own] for own in clauses(conditions)]
    return [parts]
