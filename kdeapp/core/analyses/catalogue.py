"""The list of analyses. Their modules load on first use, so the start page doesn't wait."""

import importlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.openings import (
    Opening,
    any_table,
    censored_times,
    follow_up_times,
    movebank_tracks,
    one_column,
    positions,
    separate_samples,
    track_columns,
)
from kdeapp.core.data.roles import Response, Roles
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError

MAX_COLUMNS = 6
MAX_WIDE = 5000
"""The most columns that may be screened, or combined into principal components."""
FAMILIES = {
    "shape": "Describe a column",
    "groups": "Compare groups",
    "peaks": "Peaks and clusters",
    "places": "Regions and maps",
    "trends": "Trends and time",
    "checks": "Check the method",
}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    question: str
    roles: Roles | None
    """None for an analysis that reads no sample: its `compute` gets the table and the chosen
    columns' names, with no groups."""
    spatial: bool = False
    """Whether it reads the estimate that geometry and topology share. Such analyses start on
    each other's columns, and on two of them."""
    column_by_column: bool = False
    """Whether, without roles, it selects a sample of each of the chosen columns itself."""
    opens: Callable[[Table], Opening | None] | None = None
    """Recognises the tables that should open on this analysis."""
    finds: Callable[[Table, Sequence[str]], Opening | None] | None = None
    """Finds the columns of its own roles for a new analysis, preferring those in use."""
    family: str = "shape"
    """Where the gallery shows it: a key of FAMILIES."""
    keywords: str = ""
    """Technical names by which the gallery's search also finds it."""
    starts_with: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The window's first settings, where they differ from the defaults that scripts rely on."""

    def matches(self, search: str) -> bool:
        """Whether each word of `search` begins a word that describes this analysis."""
        own = (self.name, self.title, self.question, self.keywords)
        known = _words(" ".join(own))
        return all(any(word.startswith(asked) for word in known) for asked in _words(search))

    @property
    def module(self) -> str:
        return f"{__package__}.{self.name.replace('-', '_')}"

    def load(self) -> Analysis[Any, Any, Any]:
        return importlib.import_module(self.module).ANALYSIS


_ONE, _ANY = Roles(), Roles(1, MAX_COLUMNS)
_MARKER, _GROUPS = Roles(needs_groups=True), Roles(1, 2, needs_groups=True)

CATALOGUE = [
    Entry(
        "describe",
        "Summary",
        "What is in my table?",
        None,
        opens=any_table,
        family="shape",
        keywords="descriptive statistics, table 1, baseline, mean, SD, median, IQR, missing",
    ),
    Entry(
        "screen",
        "Column screen",
        "Which columns are worth a look?",
        None,
        column_by_column=True,
        family="shape",
        keywords="many columns, wide table, ranking, false discovery rate, FDR, bimodal, markers",
    ),
    Entry(
        "density",
        "Density",
        "What shape do my data have?",
        _ANY,
        opens=separate_samples,
        family="shape",
        keywords="KDE, kernel, histogram, violin, raincloud, ridgeline, contour, heat map",
    ),
    Entry(
        "band",
        "Confidence band",
        "How sure is that shape?",
        Roles(1, 3),
        opens=one_column,
        family="shape",
        keywords="KDE, interval, uncertainty, bootstrap, simultaneous, pointwise, debiased",
    ),
    Entry(
        "bandwidth",
        "Bandwidth",
        "How much should I smooth?",
        _ANY,
        family="checks",
        keywords="smoothing, selector, Silverman, Sheather–Jones, plug-in, cross-validation",
    ),
    Entry(
        "peaks",
        "Peak test",
        "Is this peak real?",
        Roles(1, 2),
        family="peaks",
        keywords="modes, bimodal, multimodality, bumps, SiZer, significance",
    ),
    Entry(
        "modes",
        "Mode clusters",
        "Do my rows form clusters?",
        _ANY,
        spatial=True,
        family="peaks",
        keywords="mean shift, clustering, subgroups, populations, basins, PCA, principal "
        "components",
    ),
    Entry(
        "level-sets",
        "Level sets",
        "Where do 95 % of them lie?",
        _ANY,
        spatial=True,
        opens=positions,
        family="places",
        keywords="highest density region, HDR, isopleth, contour, hot spot, map, outliers",
        starts_with={"share_of": "rows"},
    ),
    Entry(
        "home-range",
        "Home range",
        "How large is each animal's range?",
        Roles(2, 2, label="Position", takes_weights=False),
        opens=movebank_tracks,
        finds=track_columns,
        family="places",
        keywords="AKDE, track, GPS, telemetry, Movebank, utilisation distribution, overlap, map",
    ),
    Entry(
        "ridges",
        "Ridges",
        "Do my rows follow lines or arcs?",
        Roles(2, 3),
        spatial=True,
        family="places",
        keywords="filaments, principal curves, SCMS, routes, map",
    ),
    Entry(
        "morse-smale",
        "Morse-Smale complex",
        "How do the slopes divide up?",
        _ANY,
        spatial=True,
        family="peaks",
        keywords="critical points, saddles, cells, gradient flow, topology",
    ),
    Entry(
        "tree",
        "Cluster tree",
        "How do the clusters join up?",
        _ANY,
        spatial=True,
        family="peaks",
        keywords="dendrogram, hierarchical clustering, merge tree, topology",
    ),
    Entry(
        "persistence",
        "Persistence",
        "Which peaks and holes stand out?",
        _ANY,
        spatial=True,
        family="peaks",
        keywords="persistent homology, diagram, barcode, TDA, loops, topology",
    ),
    Entry(
        "cdf",
        "Distribution function",
        "What share lies below a value?",
        _ONE,
        family="shape",
        keywords="CDF, ECDF, cumulative, quantiles, percentiles, median, exceedance",
    ),
    Entry(
        "reference-interval",
        "Reference interval",
        "What is the normal range?",
        _ONE,
        family="shape",
        keywords="reference range, limits, percentiles, CLSI, laboratory, central 95 %",
    ),
    Entry(
        "compare",
        "Comparison",
        "Do these groups differ?",
        _GROUPS,
        family="groups",
        keywords="two-sample test, difference, overlap, effect size, permutation, paired, "
        "t-test, Welch, Mann–Whitney, shift function, activity, MDS, dendrogram, hot spots, "
        "ratio, relative risk, case–control, camera trap",
    ),
    Entry(
        "roc",
        "ROC curve",
        "How well does this marker separate them?",
        _MARKER,
        family="groups",
        keywords="AUC, sensitivity, specificity, cut-off, threshold, Youden, DeLong, diagnostic",
        starts_with={"positive_rule": "named"},
    ),
    Entry(
        "regression",
        "Regression curve",
        "How does y change with x?",
        Roles(label="Along (x)", response=Response("Outcome (y)", ("number", "text"))),
        family="trends",
        keywords="loess, lowess, smoother, GAM, trend, scatter plot, dose–response, logistic, risk",
    ),
    Entry(
        "centiles",
        "Centile chart",
        "What is usual at each age or size?",
        Roles(label="Along (x)", response=Response("Measurement (y)")),
        family="trends",
        keywords="growth chart, percentiles, quantile regression, reference range, LMS, norms",
    ),
    Entry(
        "survival",
        "Survival",
        "How long until it happens?",
        Roles(label="Time"),
        opens=censored_times,
        finds=follow_up_times,
        family="trends",
        keywords="Kaplan–Meier, hazard, log-rank, Cox, censored, time to event, failure, RMST",
    ),
    Entry(
        "simulate",
        "Try it on a known density",
        "How often does a band hold?",
        None,
        family="checks",
        keywords="simulation, coverage, Monte Carlo, teaching",
    ),
]
USUAL = next(entry for entry in CATALOGUE if entry.opens is one_column)
"""What a column of measurements is first shown with."""


def find(name: str) -> Entry:
    for entry in CATALOGUE:
        if entry.name == name:
            return entry
    names = ", ".join(entry.name for entry in CATALOGUE)
    raise InputError(f"There is no analysis “{name}”. The analyses are {names}.")
