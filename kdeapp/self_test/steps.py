"""The steps that shape a table. Time zones need a database that not every system has."""

import numpy as np

from kdeapp.core.data.frames import table_from
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.project.opening import open_table
from kdeapp.self_test.expectations import expect


def check() -> None:
    data = {
        "subject": ["a", "a", "b"],
        "before": [10.0, 12.0, 20.0],
        "after": [13.0, 13.0, 19.0],
        "when": np.array(["2024-01-15T11:00", "2024-07-15T11:00", "2024-07-15T23:00"], "M8[s]"),
    }
    zone = {"column": "when", "to_zone": "Europe/Amsterdam"}
    triangle = [[0, 0], [9, 0], [0, 20]]
    steps: list[StepJson] = [
        {"step": "formula", "name": "change", "formula": "[after] - [before]"},
        {"step": "date-part", "name": "hour", "part": "time-of-day", **zone},
        {"step": "summarise", "by": ["subject"]},
        {"step": "cut", "name": "band", "column": "change", "breaks": [0]},
        {"step": "gate", "name": "in", "columns": ["change", "hour"], "corners": triangle},
    ]
    table = open_table(table_from(data), {}, steps).table
    known = {"change": [2, -1], "hour": [12.5, 1], "band": [1, 0], "in": [0, 1]}
    for name, expected in known.items():
        found = table.column(name).values.tolist()
        expect(found == expected, f"“{name}” is {found}, and should be {expected}.")
