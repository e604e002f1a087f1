"""Whether the outcome is a measurement or a yes/no, and which of its values counts as yes."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared.estimates.groupwise import named_group, some_names
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.settings.setting_types import as_text

_YES = {"yes", "y", "true", "positive", "present", "case", "event", "dead", "died"}
_NO = {"no", "n", "false", "negative", "absent", "control", "none", "alive", "survived"}
_MOST_VALUES = 200


@dataclass(frozen=True)
class OutcomeEvent:
    value: float
    """The working value of the response that counts; −1 if it is a word that no row has."""
    name: str
    other: str | None
    """The only other value, if there is just one."""


def outcome_event(samples: Samples, asked: str | None) -> OutcomeEvent | None:
    """Return what counts as yes, or None for a measurement."""
    assert samples.response is not None
    column = samples.table.column(samples.columns[-1])
    text = column.kind == "text"
    most = _MOST_VALUES if text or asked is not None else 2
    values = np.unique(np.concatenate([_distinct(sample, most) for sample in samples.groups]))
    if not text and asked is None:
        if samples.response.nonlinear or len(values) > 2:
            return None
        if set(values) <= {0, 1}:
            return OutcomeEvent(1.0, _name(column, 1.0), _name(column, 0.0))
        if len(values) == 1:
            return None
    if len(values) > _MOST_VALUES:
        raise InputError(
            f"“{column.name}” has over {_MOST_VALUES} different values, so it is no yes/no "
            "outcome. Choose another column" + ("." if text else ", or count no value."),
            *([] if text else [Edit("Treat it as a measurement", {"outcome_event": None})]),
        )
    own = samples.response.to_data(values[:, None])[:, 0]
    names = [_name(column, value) for value in own]
    if asked is None and text and len(names) == 1 and names[0].casefold() not in _YES:
        return OutcomeEvent(-1.0, f"other than {names[0]}", None)
    if asked is None and len(names) <= 2:
        place = _usual_word(samples, values, names) if text else 1
    else:
        codes = [] if text else [as_text(float(f"{value:.12g}")) for value in own]
        found = named_group(asked or "", names)
        if found is None and asked not in codes:
            start = f"No row has “{asked}”. " if asked else ""
            raise InputError(
                f"{start}The values of “{column.name}” are {some_names(names)}. Choose the one "
                "whose chance is to be drawn.",
                *(Edit(f"Count “{name}”", {"outcome_event": name}) for name in names[:6]),
            )
        place = names.index(found) if found else codes.index(asked or "")
    other = names[1 - place] if len(names) == 2 else None
    return OutcomeEvent(float(values[place]), names[place], other)


def _distinct(sample: Sample, most: int) -> Floats:
    """Return the response's values; or, if there are more than `most`, more than that many."""
    response = sample.response
    assert response is not None
    if len(first := np.unique(response[:10_000])) > most or len(response) <= 10_000:
        return first
    return sample.data.remember("outcomes", lambda: np.unique(response)[: _MOST_VALUES + 1])


def _name(column: Column, value: float) -> str:
    if column.kind == "text":
        return column.labels[int(value)]
    return column.value_labels.get(value, as_text(float(f"{value:.12g}")))


def _usual_word(samples: Samples, values: Floats, names: list[str]) -> int:
    def rank(place: int) -> tuple[bool, bool, int]:
        word = names[place].casefold()
        rows = sum(int(np.count_nonzero(s.response == values[place])) for s in samples.groups)
        return word not in _YES, word in _NO, rows

    return min(reversed(range(len(names))), key=rank)
