"""Runs an analysis: checks the request, selects the samples, computes and presents."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kdeapp.core.analyses import catalogue
from kdeapp.core.analyses.analysis import Analysis, Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import shared_conflicts
from kdeapp.core.analyses.shared.drawing.finishing import finished
from kdeapp.core.analyses.shared.drawing.gates import with_gates
from kdeapp.core.analyses.shared.drawing.group_panels import by_second_group, with_whole
from kdeapp.core.analyses.shared.drawing.user_layer import layer_notices, with_layer
from kdeapp.core.analyses.shared.projecting import with_projection
from kdeapp.core.analyses.shared.text.failure_words import failures_in_words
from kdeapp.core.analyses.shared.text.merging import merged
from kdeapp.core.analyses.shared.text.sample_words import rows_used
from kdeapp.core.data.crossing import with_crossing
from kdeapp.core.data.reduction import ReductionSpec
from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.selection import SampleSpec, chosen_columns, select
from kdeapp.core.data.steps.history import preparation
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.request import Request
from kdeapp.core.runtime.cache import Cache
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import Shape, build, settings_of
from kdeapp.core.settings.setting_types import ColumnName, GroupValue, GroupValues, KeptLayer


@dataclass(frozen=True, eq=False)
class Outcome:
    request: Request
    samples: Samples
    presentation: Presentation
    final: bool
    """False while the resampled parts are still to come."""
    columns_used: tuple[str, ...] = ()
    """In any role, or in the filter."""


def projects(entry: catalogue.Entry) -> bool:
    """Whether the analysis can work on principal components. This loads it."""
    return "projection" in entry.load().settings


def shape_of(request: Request, components: int = 2) -> Shape:
    """Return the shape of a request whose columns are named. Only the rows can tell the number of
    automatic `components`, which is never under two."""
    entry = catalogue.find(request.analysis)
    roles, way = entry.roles, request.settings.get("projection", "auto")
    count = len(roles.variables(request.columns) if roles else request.columns)
    separate = request.settings.get("layout") == "separate" and not (roles and roles.response)
    wanted = count > 1 if way == "pca" else way != "none" and count > catalogue.MAX_COLUMNS
    projected = wanted and not separate and projects(entry)
    if projected and isinstance(asked := request.settings.get("components"), int | float):
        components = int(asked)
    return Shape(
        dimension=components if projected else 1 if separate else count,
        projected=count if projected else 0,
        grouped=request.group is not None or (separate and count > 1),
        by_column=request.group is not None,
        weighted=request.weights is not None,
        response=bool(roles and roles.response),
    )


def unmet_need(entry: catalogue.Entry, shape: Shape) -> str | None:
    """Say what the analysis needs that this shape lacks, if anything."""
    if (roles := entry.roles) is None:
        return None
    fits = roles.fewest <= shape.dimension <= roles.most
    span = "one column" if roles.most == 1 else f"{roles.fewest} to {roles.most} columns"
    if roles.response and not fits:
        return f"{entry.title} needs {span}, and then one more: the {roles.response.label.lower()}."
    if shape.projected > catalogue.MAX_WIDE:
        return f"{shape.projected:,} columns are chosen, and the limit is {catalogue.MAX_WIDE:,}."
    if shape.projected and not fits:
        return f"{entry.title} takes at most {roles.most} components, not {shape.dimension}."
    if shape.dimension > catalogue.MAX_COLUMNS:
        return (
            f"{shape.dimension} columns are chosen, and the limit is six: beyond that, no "
            "realistic number of rows can pin down a density. Choose fewer columns."
        )
    if not fits:
        hint = ", or treat each as a sample of its own" if roles.fewest == 1 else ""
        chosen = "1 is" if shape.dimension == 1 else f"{shape.dimension} are"
        return f"{entry.title} needs {span}, and {chosen} chosen. Change the columns{hint}."
    if roles.needs_groups and not shape.grouped:
        return f"{entry.title} needs groups. Choose a group column."
    return None


def conflicts(request: Request) -> list[Conflict]:
    """Return the request's settings that have no meaning together."""
    entry = catalogue.find(request.analysis)
    return _conflicts(entry, build(entry.load().params, request.settings), shape_of(request))


def _conflicts(entry: catalogue.Entry, params: Any, shape: Shape) -> list[Conflict]:
    of_sample = shared_conflicts(params, shape) if entry.roles else ()
    return [*of_sample, *entry.load().conflicts(params, shape)]


class Engine:
    """Holds the cache. Several threads may run requests on one engine."""

    def __init__(self, cache: Cache | None = None, *, once: bool = False) -> None:
        """An engine that runs only `once` keeps the stages of a result, but not the result."""
        self.cache, self._once = cache or Cache(), once

    def run(self, table: Table, request: Request, progress: Progress = SILENT) -> Outcome:
        """Return the full result."""
        *_, outcome = self.stages(table, request, progress, early=False)
        return outcome

    def stages(
        self, table: Table, request: Request, progress: Progress = SILENT, *, early: bool = True
    ) -> Iterator[Outcome]:
        """Yield each result as soon as it exists, and the last of them once more as `final`."""
        entry = catalogue.find(request.analysis)
        analysis = entry.load()
        _refuse_unknown_settings(entry, analysis, request)
        params = build(analysis.params, request.settings)
        display = build(analysis.display, request.settings)
        selection = _selection(table, request, params)
        request = replace(request, columns=selection.columns)
        if need := unmet_need(entry, shape_of(request)):
            raise InputError(need, *_ways_to_fit(entry, request))
        if (shape := shape_of(request)).projected and entry.roles:
            _refuse(shared_conflicts(params, shape), request)
            count = None if isinstance(params.components, str) else params.components
            selection = replace(selection, reduction=ReductionSpec(count, entry.roles.most))
        else:
            _refuse(_conflicts(entry, params, shape), request)

        used = (*selection.columns, *selection.helpers, *(c.column for c in selection.filter))
        source = table
        if request.group is not None and (panels := getattr(params, "panels", None)) is not None:
            source, crossed = with_crossing(table, request.group, panels, self.cache)
            selection, used = replace(selection, group=crossed), (*used, panels)
        samples = select(source, selection, self.cache, progress, read=entry.roles is not None)
        if samples.reduction:
            _refuse(_conflicts(entry, params, shape_of(request, samples.dimension)), request)
        ungrouped = None
        if getattr(display, "overall", False) and request.group is not None:
            ungrouped = partial(self._ungrouped, table, request)
        whole = partial(_outcome, request, samples, table, used, ungrouped)
        key = (entry.name, samples.token, params)
        result = self.cache.find(key)
        outcome = None
        with failures_in_words():
            if result is None:
                for result in analysis.compute(samples, params, progress):
                    if early:
                        outcome = whole(analysis.present(result, display))
                        yield outcome
                if not self._once:
                    self.cache.store(key, result)
            outcome = outcome or whole(analysis.present(result, display))
        yield replace(outcome, final=True)

    def _ungrouped(self, table: Table, request: Request, view: str) -> FigureSpec | None:
        """Return a view of the same analysis without groups and without resampling."""
        declared = catalogue.find(request.analysis).load().settings
        dropped = [
            name for name, s in declared.items() if isinstance(s.kind, GroupValue | GroupValues)
        ]
        if isinstance(request.settings.get("bandwidth"), Mapping):
            dropped.append("bandwidth")
        changes: dict[str, Any] = dict.fromkeys([*dropped, "panels", "overall"])
        changes |= {"resamples": 0} if "resamples" in declared else {}
        plain = replace(request.with_settings(changes), group=None)
        views = self.run(table, plain).presentation.views
        return next((other.build() for other in views if other.name == view), None)


def _ways_to_fit(entry: catalogue.Entry, request: Request) -> list[Edit]:
    """Return the changes of settings by which the analysis could take these columns."""
    ways = [Edit("Treat each column on its own", {"layout": "separate"})]
    if shape_of(request).projected:
        ways = [Edit("Choose their number automatically", {"components": None})]
    elif projects(entry):
        ways.append(Edit("Use principal components", {"projection": "pca"}))
    return [w for w in ways if not unmet_need(entry, shape_of(request.with_settings(w.settings)))]


def _refuse(conflicts: Iterable[Conflict], request: Request) -> None:
    for conflict in conflicts:
        undo = dict.fromkeys(name for name in conflict.settings if name in request.settings)
        fixes = [Edit("Restore the defaults", undo)] if undo else []
        raise InputError(conflict.reason, *fixes, settings=conflict.settings)


def _outcome(
    request: Request,
    samples: Samples,
    table: Table,
    used: tuple[str, ...],
    ungrouped: Callable[[str], FigureSpec | None] | None,
    shown: Presentation,
) -> Outcome:
    steps = preparation(table, used, table.column(request.group).name if request.group else None)
    names = [sample.name for sample in samples.all]
    worded, shown = failures_in_words(), with_projection(shown, samples)
    unseen = layer_notices(_map_layer(request), samples)
    whole = replace(
        shown,
        summary={"n": samples.n, "dropped": samples.dropped, **shown.summary},
        notices=merged((*steps.notices, *samples.notices, *shown.notices, *unseen), names),
        views=tuple(
            replace(v, build=worded(partial(_figure, request, samples, v, ungrouped)))
            for v in shown.views
        ),
        attachments=tuple(replace(a, build=worded(a.build)) for a in shown.attachments),
        methods=" ".join(filter(None, [steps.methods, rows_used(samples), shown.methods])),
        references=(*steps.references, *shown.references),
    )
    return Outcome(request, samples, whole, final=False, columns_used=used)


def _map_layer(request: Request) -> KeptLayer | None:
    return build(shared.MapDisplay, request.settings).map_layer


def _figure(
    request: Request,
    samples: Samples,
    view: View,
    ungrouped: Callable[[str], FigureSpec | None] | None,
) -> FigureSpec:
    bounds = shared.ALL["bounds"].parse(request.settings.get("bounds"))
    spec = finished(view.build(), samples, bounds, request.settings.get("range") is not None)
    spec = with_layer(spec, _map_layer(request), samples.space)
    if ungrouped and (whole := ungrouped(view.name)):
        spec = with_whole(spec, whole)
    return with_gates(by_second_group(spec, samples), samples)


def _selection(table: Table, request: Request, params: Any) -> SampleSpec:
    entry, declared = catalogue.find(request.analysis), settings_of(type(params))
    roles = []
    for name, setting in declared.items():
        if isinstance(role := setting.kind, ColumnRole):
            if (column := getattr(params, name)) is not None:
                roles.append((name, role, column))
            elif role.required:
                raise InputError(
                    f"{entry.title} needs a column for “{setting.label}”.", settings=[name]
                )
    taken = settings_of(shared.Rows).keys() - {"panels"} | {"study_area"}
    selection = SampleSpec(
        request.columns,
        request.group,
        request.weights,
        response=entry.roles.response if entry.roles else None,
        roles=tuple(roles),
        checks=entry.load().checks,
        **{name: getattr(params, name) for name in taken if name in declared},
    )
    columns = chosen_columns(table, selection)
    if not request.columns:
        named = (getattr(params, n) for n, s in declared.items() if type(s.kind) is ColumnName)
        others = {table.column(name).name for name in named if name is not None}
        columns = tuple(name for name in columns if name not in others)
    return replace(selection, columns=columns)


def _refuse_unknown_settings(
    entry: catalogue.Entry, analysis: Analysis[Any, Any, Any], request: Request
) -> None:
    known = analysis.settings
    for name, value in request.settings.items():
        if name in known:
            continue
        if name in shared.ALL:
            # Naming the default changes nothing, so nothing is being ignored.
            if shared.ALL[name].parse(value) == shared.ALL[name].default:
                continue
            reason = shared.WHY_NOT.get(name, "it has no meaning there")
            label = shared.ALL[name].label
            raise InputError(
                f"{entry.title} does not take “{label}”: {reason}.",
                Edit("Leave it out", {name: None}),
            )
        close = difflib.get_close_matches(name, list(known), 1)
        hint = f"Did you mean “{close[0]}”?" if close else ""
        raise InputError(
            f"{entry.title} has no setting “{name}”. {hint}".strip(),
            Edit("Leave it out", {name: None}),
            settings=[f"kdeapp list {entry.name}"],
        )
