"""The sheet that a figure is exported on."""

from dataclasses import dataclass

from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, Flag, Number

MM_PER_INCH = 25.4
SHORTEST, LONGEST = 30, 1000
"""The limits on a side of the page, in millimetres."""
FORMATS = {"png": "PNG", "tiff": "TIFF", "svg": "SVG", "pdf": "PDF"}
PRESETS = {"One column": 85.0, "1½ columns": 120.0, "Two columns": 175.0}
"""Widths in millimetres that most journals take."""


@dataclass(frozen=True, kw_only=True)
class Page:
    width: float = setting(120.0, Number(SHORTEST, LONGEST), "Width", "In millimetres, as printed.")
    height: float | None = setting(
        None,
        Number(SHORTEST, LONGEST),
        "Height",
        "In millimetres. By default, what suits the figure.",
    )
    dpi: int = setting(
        300,
        Number(50, 2400, whole=True),
        "Dots per inch",
        "The resolution. Journals ask for 300 to 600. In SVG and PDF it affects only shading and "
        "very many points.",
    )
    transparent: bool = setting(
        False, Flag(), "Transparent background", "Let the slide or page show through."
    )
    editable_text: bool = setting(
        True,
        Flag(),
        "Editable text",
        "Keep the text of an SVG or PDF file as text, to change in a drawing program. Otherwise "
        "it becomes outlines, which look the same on every computer.",
    )
    dark: bool = setting(False, Flag(), "Dark background", "Light lines on dark, as for slides.")
    columns: int | None = setting(
        None, Number(1, 6, whole=True), "Panels in a row", "How many figures stand side by side."
    )
    letters: str = setting(
        "upper",
        Choice({"upper": "A, B, C", "lower": "a, b, c"}),
        "Letters",
        "The case of the panels' letters. Journals differ.",
    )
