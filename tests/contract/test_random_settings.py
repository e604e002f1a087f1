"""Random valid settings of every analysis, on awkward columns, with their exports.

Each case gives a finite result or an InputError. KDEAPP_FUZZ=10 runs ten times as many. A new line
of the catalogue is taken in by itself.
"""

import contextlib
import io
import itertools
import json
import math
import os
import random
import re

import numpy as np
import pytest

from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.data.frames import table_from
from kdeapp.core.data.roles import ColumnRole, ColumnValues
from kdeapp.core.engine import Engine, conflicts
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.export.tables import write_table
from kdeapp.core.request import Request
from kdeapp.core.settings import setting_types as kinds

RESULTS = 2 * int(os.environ.get("KDEAPP_FUZZ", "1"))
"""Each analysis runs until it has given this many results, as against messages."""
UNBOUNDED = {"diagnostics", "profiles"}
"""Tables of ratios that rightly print as ∞, such as a perfect test's likelihood ratio."""
POSITIVE = {"plain", "p", "nearly constant", "one differs", "scores", "huge"}
CHEAP = {"resamples": 20, "trials": 2, "size": 40}
"""Settings that only cost time stay near these."""
NOT_A_NUMBER = re.compile(r"\b(nan|inf)\b", re.IGNORECASE)
COLUMNS = {
    "plain": lambda rng, n: rng.normal(10, 2, n),
    "p": lambda rng, n: 10.0 ** -np.minimum(rng.exponential(15, n), 50),
    "nearly constant": lambda rng, n: 5 + 1e-12 * rng.integers(0, 3, n),
    "one differs": lambda rng, n: np.where(np.arange(n) == 3, 2.0, 1.0),
    "zero-inflated": lambda rng, n: rng.lognormal(0, 2, n) * (rng.random(n) < 0.3),
    "scores": lambda rng, n: rng.integers(1, 6, n).astype(float),
    "outlier": lambda rng, n: np.append(rng.normal(size=n - 1), 1e9),
    "huge": lambda rng, n: rng.lognormal(60, 1, n),
    "date": lambda rng, n: np.datetime64("2024-01-01") + rng.integers(0, 10**7, n).astype("m8[s]"),
    "longitude": lambda rng, n: rng.uniform(-140, 140, n),
    "latitude": lambda rng, n: np.degrees(np.arcsin(rng.uniform(-1, 1, n))),
}


def awkward_table(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([12, 40, 90]))
    columns = {name: make(rng, n) for name, make in COLUMNS.items()}
    helpers = {"g": np.resize(["a", "b"], n), "id": np.arange(n) // 3, "w": rng.lognormal(size=n)}
    return table_from({**columns, **helpers, "event": rng.integers(0, 2, n)})


class Draw:
    """Values for each type of setting, in the units of the chosen columns."""

    def __init__(self, rng, table, columns):
        self.rng, self.table = rng, table
        self.values = [table.column(name).values.tolist() for name in columns or ["plain"]]

    def number(self, kind, default=None):
        rng = self.rng
        if kind.words and rng.random() < 0.3:
            return rng.choice(list(kind.words))
        usual = default if isinstance(default, int | float) else 3
        if kind.whole:
            return int(min(max(rng.choice([0, 2, 5, usual]), kind.low + kind.exclusive), kind.high))
        if math.isfinite(kind.low) and math.isfinite(kind.high):
            return kind.low + (kind.high - kind.low) * rng.choice([0.001, 0.3, 0.9, 0.999])
        value = rng.choice([1e-6, 0.5, usual, 300, rng.choice(self.values[0])])
        return min(max(value, kind.low + 1e-9), kind.high)

    def interval(self, values):
        low, high = min(values), max(values)
        return self.rng.choice([[low, high], [low, None], sorted(self.rng.sample(values, 2))])

    def value(self, setting):
        rng, kind = self.rng, setting.kind
        match kind:
            case kinds.Flag():
                return not setting.default
            case kinds.Choice():
                return rng.choice(list(kind.options))
            case kinds.Choices():
                return rng.sample(list(kind.options), 1)
            case kinds.Number():
                return self.number(kind, setting.default)
            case kinds.Numbers():
                return sorted({self.number(kind.each) for _ in range(2)}, key=str)
            case kinds.Bandwidth():
                spread = [rng.choice([0.02, 0.3, 5]) * np.std(values) for values in self.values]
                return rng.choice([rng.choice(list(kind.rules)), spread, 300, 1e-7])
            case ColumnRole() if kind.categorical:
                return rng.choice(["id", "event"])
            case kinds.ColumnName():
                return rng.choice(["event", "date", "id", "w", "p"])
            case ColumnValues():
                return [1]
            case kinds.GroupValue():
                return "a"
            case kinds.GroupValues():
                return ["b", "a"]
            case kinds.Positions():
                return rng.sample(self.values[0], 2)
            case kinds.Locations():
                return [[rng.choice(values) for values in self.values]]
            case kinds.Intervals():
                return [self.interval(values) for values in self.values]
            case kinds.RowFilter():
                return rng.choice([{"g": ["a"]}, {"plain": {"min": 11}}])
        return None


def random_request(entry, seed):
    rng = random.Random(f"{entry.name} {seed}")
    table, roles = awkward_table(rng.randrange(10**9)), entry.roles
    count = rng.choice([1, 1, 2, 2, 2, 3])
    count = min(max(count, roles.fewest), roles.most) if roles else count
    columns, settings = rng.sample(list(COLUMNS), count), {}
    declared = entry.load().settings
    if count == 2 and rng.random() < 0.2:
        columns, settings["scale"] = ["longitude", "latitude"], "lonlat"
    elif POSITIVE.issuperset(columns) and rng.random() < 0.4:
        settings["scale"] = "log"
    draw = Draw(rng, table, columns)
    if roles and roles.response:
        columns.append(rng.choice([name for name in COLUMNS if name not in columns]))
    needed = [
        name
        for name, setting in declared.items()
        if getattr(setting.kind, "required", False) or isinstance(setting.kind, kinds.GroupValue)
    ]
    for name in {*needed, *rng.sample(list(declared), min(rng.randint(0, 3), len(declared)))}:
        draw.rng = random.Random(f"{entry.name} {seed} {name}")
        settings[name] = draw.value(declared[name])
    for name in CHEAP.keys() & declared.keys():
        settings[name] = max(CHEAP[name], getattr(declared[name].kind, "low", 0))
    settings = {name: value for name, value in settings.items() if name in declared}
    group = "g" if (roles and roles.needs_groups) or rng.random() < 0.25 else None
    weights = "w" if rng.random() < 0.15 else None
    return table, Request(entry.name, tuple(columns), group, weights, kinds.plain(settings))


def valid_request(entry, seed):
    """Draw until no two settings conflict."""
    for attempt in itertools.count():
        table, request = random_request(entry, f"{seed}.{attempt}")
        with contextlib.suppress(InputError):
            if not conflicts(request):
                return table, request
        assert attempt < 100, request


def check(table, request, seed):
    shown = Engine().run(table, request).presentation
    json.dumps(kinds.plain(shown.summary), allow_nan=False)
    printed = [cell for small in shown.key_numbers for row in small.rows for cell in row]
    for text in (*shown.words, shown.methods, *printed, *(n.text for n in shown.notices)):
        assert not NOT_A_NUMBER.search(text), text
    for spec in shown.tables:
        for name, values in spec.columns.items():
            if values.dtype.kind == "f":
                assert spec.name in UNBOUNDED or not np.isinf(values).any(), f"{spec.name}.{name}"
                position = re.fullmatch(r"x\d?|estimate|density", name)
                assert not (position and len(values) > 50 and np.isnan(values).all()), name
        if len(spec) < 5000:
            write_table(spec, io.BytesIO(), "xlsx" if len(spec) < 100 else "csv")
    for attachment in shown.attachments:
        with contextlib.suppress(InputError):
            attachment.build()
    figures = [view.build() for view in shown.views]
    if figures and seed % 2 == 0:
        figure_bytes(figures[seed // 2 % len(figures)], "svg", page=Page(width=120))


@pytest.mark.parametrize("entry", CATALOGUE, ids=lambda entry: entry.name)
def test_any_valid_settings_give_a_finite_result_or_a_message(entry):
    results = 0
    for seed in range(20 * RESULTS):
        table, request = valid_request(entry, seed)
        try:
            check(table, request, seed)
        except InputError:
            continue
        except Exception as error:
            error.add_note(f"Seed {seed}: {request}")
            raise
        if (results := results + 1) == RESULTS:
            return
    pytest.fail(f"{entry.name} refused nearly every request.")


def test_a_plane_whose_peaks_are_lost_in_rounding_gets_a_message():
    rng = np.random.default_rng(0)
    table = table_from({name: COLUMNS[name](rng, 40) for name in ("nearly constant", "huge")})
    request = Request("morse-smale", ("nearly constant", "huge"), settings={"scale": "log"})
    with pytest.raises(InputError, match="precision"):
        check(table, request, 0)
