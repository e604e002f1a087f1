"""Make the pictures of the help pages and the gallery, by opening each example in the real window.

python -m build_scripts.pictures [NAME]...
"""

import contextlib
import io
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QWidget

from kdeapp.core.export.figures import Page, figure_bytes, panels_bytes
from kdeapp.core.output.figure import Axis, FigureSpec
from kdeapp.core.output.look import Look
from kdeapp.core.request import Request
from kdeapp.gui.app import Application, settle
from kdeapp.gui.main_window import MainWindow
from kdeapp.gui.panels.plot_dock import PlotDock
from kdeapp.gui.state.examples import EXAMPLES, Example

_WAITING, _PAIRS = ("waiting",), ("current", "next")
_PENGUIN = ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g")
_PAGES = {
    "example-activity": "activity",
    "example-hot-spots": "hot-spots",
    "example-island": "maps",
    "example-home-range": "home-range",
    "example-pairs": "pairs",
    "example-zircons": "many-samples",
    "example-wine": "many-columns",
}
"""Examples that have a help page of their own."""


def _picture(file: str, request: Request, name: str = "", view: str = "") -> Example:
    return Example(name or request.analysis, "", "", file, (request,), (view,))


PLOTS = (
    _picture("geyser.csv", Request("density", _WAITING)),
    _picture("geyser.csv", Request("band", _WAITING)),
    _picture("geyser.csv", Request("bandwidth", _WAITING)),
    _picture("faithful.csv", Request("peaks", ("eruptions",))),
    _picture("penguins.csv", Request("modes", _PENGUIN, settings={"cross": "species"})),
    _picture("geyser-pairs.csv", Request("level-sets", _PAIRS, settings={"share_of": "rows"})),
    _picture("quakes.csv", Request("ridges", ("long", "lat"))),
    _picture("geyser-pairs.csv", Request("morse-smale", _PAIRS)),
    _picture("geyser-pairs.csv", Request("tree", _PAIRS)),
    _picture("geyser-pairs.csv", Request("persistence", _PAIRS)),
    _picture("geyser.csv", Request("cdf", _WAITING)),
    _picture("penguins.csv", Request("compare", _PENGUIN[:1], "species")),
    *(
        replace(e, name=_PAGES[e.name], requests=e.requests[:1])
        for e in EXAMPLES
        if e.name in _PAGES
    ),
    _picture("flchain.csv", Request("reference-interval", ("kappa",), "sex")),
    _picture("asah.csv", Request("roc", ("s100b",), "outcome", settings={"positive": "Poor"})),
    _picture("mcycle.csv", Request("regression", ("times", "accel"))),
    *(replace(e, name="centiles") for e in EXAMPLES if e.name == "example-centiles"),
    _picture("lung.csv", Request("survival", ("time",), "sex", settings={"event": "died"})),
    _picture("wine.csv", Request("screen", group="cultivar")),
    _picture("geyser.csv", Request("simulate")),
)
PANELS = Example(
    "figures",
    "",
    "",
    "penguins.csv",
    (Request("density", _PENGUIN[:1], "species"), Request("modes", _PENGUIN[:2])),
)
WINDOWS = (
    _picture("geyser.csv", Request("band", _WAITING), "window"),
    _picture("penguins.csv", Request("describe")),
)


@contextlib.contextmanager
def _opened(example: Example) -> Iterator[MainWindow]:
    with tempfile.TemporaryDirectory() as home:
        window = MainWindow(Path(home))
        window.resize(1280, 760)
        window.show()
        window.opening.open_example(example)
        settle(window)
        yield window
        window.close()


def _docks(window: MainWindow) -> list[PlotDock]:
    return sorted(window.findChildren(PlotDock), key=lambda dock: dock.item_id)


def _grabbed(widget: QWidget) -> bytes:
    picture = QBuffer()
    widget.grab().save(picture, "PNG")
    return bytes(picture.data().data())


def _thumbnail(spec: FigureSpec) -> bytes:
    """Return the figure without its text, which would be too small to read."""

    def bare(axis: Axis) -> Axis:
        return replace(axis, title="", ticks=(), table=None)

    panels = (
        replace(panel, x=bare(panel.x), y=bare(panel.y), title="", colour_bar=None)
        for panel in spec.panels
    )
    spec = replace(spec, panels=tuple(panels), title="", note="")
    page = Page(width=90, height=54, dpi=140)
    return figure_bytes(spec, "png", look=Look(legend="none"), page=page)


def _png_of(example: Example) -> bytes:
    with _opened(example) as window:
        if example in WINDOWS:
            return _grabbed(window)
        if example is PANELS:
            shown = (dock.view.figure for dock in _docks(window))
            figures = [(figure, Look()) for figure in shown if figure]
            return panels_bytes(figures, "png", page=Page(width=175, dpi=120))
        view = _docks(window)[0].view
        if view.figure is None:
            sys.exit(f"The example {example.name} shows no figure.")
        return _grabbed(view) if example in PLOTS else _thumbnail(view.figure)


def main() -> None:
    _application = Application()
    for example in (*EXAMPLES, *PLOTS, PANELS, *WINDOWS):
        if example.name in (sys.argv[1:] or [example.name]):
            example.thumbnail.parent.mkdir(exist_ok=True)
            picture = Image.open(io.BytesIO(_png_of(example))).convert("RGB")
            # A palette makes the files a third of the size, and they ship in every installer.
            picture.quantize(256, Image.Quantize.MEDIANCUT).save(example.thumbnail, optimize=True)


if __name__ == "__main__":
    main()
