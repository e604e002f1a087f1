"""The list of analyses. Their modules load on first use, so the start page doesn't wait."""

import importlib
from dataclasses import dataclass
from typing import Any

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.errors import InputError

MAX_COLUMNS = 6


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    question: str
    columns: tuple[int, int] | None
    """The fewest and most columns in a sample. None for an analysis that reads no sample: its
    `compute` gets the table and the chosen columns' names, with no groups."""
    needs_groups: bool = False

    @property
    def module(self) -> str:
        return f"{__package__}.{self.name.replace('-', '_')}"

    def load(self) -> Analysis[Any, Any, Any]:
        return importlib.import_module(self.module).ANALYSIS


CATALOGUE = (
    Entry("describe", "Summary", "What is in my table?", None),
    Entry("density", "Density", "What shape do my data have?", (1, MAX_COLUMNS)),
    Entry("band", "Confidence band", "How sure is that shape?", (1, 3)),
    Entry("bandwidth", "Bandwidth", "How much should I smooth?", (1, MAX_COLUMNS)),
    Entry("peaks", "Peak test", "Is this peak real?", (1, 2)),
    Entry("modes", "Mode clusters", "Do my rows form clusters?", (1, MAX_COLUMNS)),
    Entry("level-sets", "Level sets", "Where do 95 % of them lie?", (1, MAX_COLUMNS)),
    Entry("ridges", "Ridges", "Do my rows follow lines or arcs?", (2, 3)),
    Entry("morse-smale", "Morse-Smale complex", "How do the slopes divide up?", (1, MAX_COLUMNS)),
    Entry("tree", "Cluster tree", "How do the clusters join up?", (1, MAX_COLUMNS)),
    Entry("persistence", "Persistence", "Which peaks and holes stand out?", (1, MAX_COLUMNS)),
    Entry("cdf", "Distribution function", "What share lies below a value?", (1, 1)),
    Entry("compare", "Comparison", "Do these groups differ?", (1, 2), needs_groups=True),
    Entry(
        "roc", "ROC curve", "How well does this marker separate them?", (1, 1), needs_groups=True
    ),
    Entry("simulate", "Try it on a known density", "How often does a band hold?", None),
)


def find(name: str) -> Entry:
    for entry in CATALOGUE:
        if entry.name == name:
            return entry
    names = ", ".join(entry.name for entry in CATALOGUE)
    raise InputError(f"There is no analysis “{name}”. The analyses are {names}.")
