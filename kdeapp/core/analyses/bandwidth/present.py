"""The rules' choices in words and tables."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.bandwidth import errors, estimates
from kdeapp.core.analyses.bandwidth.adopting import width_title
from kdeapp.core.analyses.bandwidth.compute import BandwidthDisplay, BandwidthResult, GroupBandwidth
from kdeapp.core.analyses.shared.estimates.smoothing import FALLBACK, TUTORIAL, as_setting
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.analyses.shared.tables.tabulation import stacked, summarised
from kdeapp.core.analyses.shared.text.bandwidth_words import RULE_WORDS, say_rule, say_trouble
from kdeapp.core.analyses.shared.text.numbers import DASH
from kdeapp.core.analyses.shared.text.sample_words import subject_of, within
from kdeapp.core.analyses.shared.text.width_words import say_width, say_widths
from kdeapp.core.data.sample import Sample
from kdeapp.core.notices import Notice
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable

_MOST_WORDS = 30
_MOST_SAID = 3
"""Groups that get a sentence and notices of their own."""


def present(result: BandwidthResult, display: BandwidthDisplay) -> Presentation:
    samples, bandwidths, parts = result.samples, result.bandwidths, result.parts
    choices = {part.sample: part.choices for part in parts}

    def summary(sample: Sample) -> dict[str, Any]:
        by_rule = {name: as_setting(chosen.matrix) for name, chosen in choices[sample].items()}
        return {**bandwidths.summary(sample), "selectors": by_rule}

    headings = {"bandwidth": width_title(samples.space).replace("Bandwidth", "bandwidth")}
    tables = [
        stacked(samples, name, title, [(p.sample, make(p)) for p in parts], headings=headings)
        for name, title, make in (
            ("selectors", "Each rule's choice", _selectors),
            ("criteria", "Criteria", _criteria),
            ("amise", "Bias and variance", _amise),
        )
    ]
    return Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary=summarised(samples, summary, bandwidths.summary()),
        tables=tuple(tables),
        views=(
            View("selectors", "Each rule's choice", partial(estimates.selectors, result, display)),
            View(
                "smoothing", "Too little, too much", partial(estimates.smoothing, result, display)
            ),
            View("criteria", "Criteria", partial(errors.criteria, result)),
            View("amise", "Bias and variance", partial(errors.amise, result)),
        ),
        notices=(*bandwidths.notices, *_notices(result)),
        methods=f"{bandwidths.methods} {_methods(result)}",
        references=(TUTORIAL,),
        bandwidth=bandwidths.in_use,
    )


def _selectors(part: GroupBandwidth) -> dict[str, Any]:
    choices = part.choices.values()
    columns: dict[str, Any] = {
        "selector": list(part.choices),
        "bandwidth": [chosen.width for chosen in choices],
    }
    if (dimension := part.sample.data.dimension) > 1:
        for i, j in itertools.combinations_with_replacement(range(dimension), 2):
            columns[f"H{i + 1}{j + 1}"] = [chosen.matrix[i, j] for chosen in choices]
    columns["failed"] = [chosen.fell_back for chosen in choices]
    columns["rule"] = [say_rule(chosen.derivation) for chosen in choices]
    return columns | {"note": np.array([say_trouble(chosen) or None for chosen in choices], object)}


def _criteria(part: GroupBandwidth) -> dict[str, Any]:
    curves = {"plug-in": (part.amise.widths, part.amise.total)}
    curves |= {
        name: (c.curve.widths, c.curve.values) for name, c in part.choices.items() if c.curve
    }
    widths, values = zip(*curves.values(), strict=True)
    return {
        "selector": np.repeat(list(curves), [len(some) for some in widths]),
        "bandwidth": np.concatenate(widths),
        "value": np.concatenate(values),
    }


def _amise(part: GroupBandwidth) -> dict[str, Any]:
    error = part.amise
    return {
        "bandwidth": error.widths,
        "squared_bias": error.squared_bias,
        "variance": error.variance,
        "amise": error.total,
    }


def _widths(part: GroupBandwidth) -> dict[str, float]:
    """Return the choice of each named rule that found one."""
    return {n: c.width for n, c in part.choices.items() if n in RULE_WORDS and not c.fell_back}


def _headline(result: BandwidthResult) -> str:
    space, parts = result.samples.space, result.parts
    advice = "so distrust any bump that only the least smoothing shows"
    ratio = max(max(_widths(part).values()) / min(_widths(part).values()) for part in parts)
    if space.dimension > 1:
        start = "The table gives the automatic smoothing"
    else:
        automatic = [part.choices["auto"].width for part in parts]
        low, high = (say_width(space, width) for width in (min(automatic), max(automatic)))
        start = f"The automatic smoothing is {high}"
        if low != high:
            start = f"The automatic smoothing is {low} to {high}, by group"
    text = f"{start}; standard rules disagree by up to {ratio:,.1f} times"
    return f"{text}, {advice}." if len(f"{text} {advice}".split()) <= _MOST_WORDS else f"{text}."


def _words(result: BandwidthResult) -> Iterator[str]:
    samples, order = result.samples, result.params.order
    yield _headline(result)
    target = f"the density's derivative of order {order}" if order else "the density"
    yield (
        f"The smoothing, or bandwidth, is how far each row is spread out. Each rule chooses it "
        f"for {target} of {subject_of(samples)}."
    )
    for part in result.parts if len(result.parts) <= _MOST_SAID else ():
        widths = _widths(part)
        least, most = min(widths, key=widths.__getitem__), max(widths, key=widths.__getitem__)
        yield (
            f"The widest{within(part.sample)}, by {RULE_WORDS[most]}, is "
            f"{widths[most] / widths[least]:,.1f} times the narrowest, by {RULE_WORDS[least]}."
        )
    if result.params.bandwidth != "auto":
        yield result.bandwidths.sentence
    yield (
        "No rule is best for all data. In the window, click a bandwidth to use it in every "
        "analysis of these columns."
    )


def _key_numbers(result: BandwidthResult) -> PrintTable:
    """Return a line for each rule, or with many groups a line for each group."""
    samples, parts = result.samples, result.parts

    def say(part: GroupBandwidth, name: str) -> str:
        chosen = part.choices[name]
        if chosen.fell_back:
            return DASH
        return say_widths(samples.space, np.sqrt(np.diag(chosen.matrix)), short=True)

    footnote = "The kernel's standard deviation"
    footnote += " along each column." if samples.dimension > 1 else "."
    if len(parts) > _MOST_SAID:
        headings = (samples.group_title, "Automatic", "Narrowest rule", "Widest rule")
        rows = []
        for part in parts:
            order = sorted(_widths(part), key=_widths(part).__getitem__)
            rows.append((part.sample.name, *(say(part, n) for n in ("auto", order[0], order[-1]))))
        return PrintTable("Smoothing of each group", headings, tuple(rows), footnote)
    if any(chosen.fell_back for part in parts for chosen in part.choices.values()):
        footnote += " A dash marks a rule that found no answer."
    return PrintTable(
        "Smoothing by each rule",
        ("Rule", *(part.sample.name or "Smoothing" for part in parts)),
        tuple((BANDWIDTH_RULES[n], *(say(part, n) for part in parts)) for n in parts[0].choices),
        footnote,
    )


def _notices(result: BandwidthResult) -> Iterator[Notice]:
    if len(result.parts) <= _MOST_SAID:
        for part in result.parts:
            prefix = f"{part.sample.name}: " if part.sample.name else ""
            yield from (
                FALLBACK(prefix + say_trouble(c)) for c in part.choices.values() if c.trouble
            )
    elif names := [
        label
        for name, label in BANDWIDTH_RULES.items()
        if any(name in part.choices and part.choices[name].trouble for part in result.parts)
    ]:
        yield FALLBACK(
            f"These rules had trouble in some groups: {', '.join(names)}. The table of each "
            "rule's choice says what was used instead."
        )


def _methods(result: BandwidthResult) -> str:
    choices, order = result.parts[0].choices, result.params.order
    *rules, last = (RULE_WORDS[name] for name in choices if name in RULE_WORDS)
    text = f"We compared the bandwidths of {', '.join(rules)} and {last}, each worked out for the "
    text += f"Gaussian kernel{f' and derivatives of order {order}' if order else ''}."
    text += " The automatic choice is our own adjustment of such rules."
    sizes = {c.subsample for part in result.parts for c in part.choices.values() if c.subsample}
    if sizes:
        text += f" Some rules used a subsample of {min(sizes):,} rows, as the table states."
    return text
