"""The groups' sizes, written wherever a figure names a group."""

from collections.abc import Mapping
from dataclasses import replace

from kdeapp.core.output.figure import Axis, FigureSpec

SIZES_LAYER = "Sample sizes"


def named(spec: FigureSpec, renamed: Mapping[str, str], *, sized: bool) -> FigureSpec:
    """Return the figure with the user's words for its labels, and then each group's size.

    Where no group is named, `sizes` keeps the text for the whole, which ends the legend.
    """
    sizes = dict(spec.sizes or {}) if sized else {}
    whole, used = sizes.pop("", ""), set[str]()

    def say(own: str, text: str) -> str:
        name = own if own in sizes else own.rpartition(" (")[0]
        if not text or name not in sizes:
            return text
        used.add(name)
        # A no-break space keeps "n = 12" on one line.
        size = sizes[name].replace(" ", "\N{NO-BREAK SPACE}")
        if name != own and text.endswith(")"):
            return f"{text[:-1]}, {size})"
        return f"{text} ({size})"

    def ticked(axis: Axis) -> Axis:
        if not axis.ticks or not all(text in sizes for _, text in axis.ticks):
            return axis
        return replace(axis, ticks=tuple((at, say(text, text)) for at, text in axis.ticks))

    panels = tuple(
        replace(
            panel,
            title=say(panel.title, panel.title),
            # Names side by side have no room to spare.
            y=panel.y if panel.x.ticks else ticked(panel.y),
            marks=tuple(
                replace(mark, label=say(mark.label, renamed.get(mark.label, mark.label)))
                if mark.label
                else mark
                for mark in panel.marks
            ),
        )
        for panel in spec.panels
    )
    return replace(spec, panels=panels, sizes={"": whole} if whole and not used else {})
