"""Light and dark: the palette, the style sheet and the icons."""

import functools
import string
from dataclasses import asdict, dataclass

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from kdeapp.core.resources import resource

MODES = {"system": "As the system", "light": "Light", "dark": "Dark"}
_SCHEMES = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    ink: str
    muted: str
    faint: str
    line: str
    hover: str
    accent: str
    """Fills, under white text."""
    link: str
    """The accent, as text."""
    chosen: str
    notice: str
    notice_edge: str
    problem: str
    problem_ink: str


LIGHT = Colours(
    window="#f3f5f7",
    base="#ffffff",
    ink="#1c232b",
    muted="#5a6572",
    faint="#a0a8b2",
    line="#d5dae0",
    hover="#e4e9ee",
    accent="#0b6cb0",
    link="#0b64a4",
    chosen="#d9eaf7",
    notice="#fff6e0",
    notice_edge="#e0a526",
    problem="#fdeceb",
    problem_ink="#b3261e",
)
DARK = Colours(
    window="#25292f",
    base="#1c1f24",
    ink="#e5e8ec",
    muted="#a0aab6",
    faint="#68717c",
    line="#3d444d",
    hover="#343a42",
    accent="#1f78b8",
    link="#6cb8f0",
    chosen="#24445e",
    notice="#38301b",
    notice_edge="#c99422",
    problem="#42231f",
    problem_ink="#ff9d94",
)
_ICON_INK = b"#7d8896"
"""Legible on both grounds, so icons need no redrawing when the theme changes."""


def apply(mode: str) -> None:
    """Give the whole application the theme `mode`, one of MODES."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    hints = QGuiApplication.styleHints()
    # This also colours the title bar and the system's dialogs, where the system allows it.
    hints.setColorScheme(_SCHEMES.get(mode, Qt.ColorScheme.Unknown))
    system_dark = hints.colorScheme() == Qt.ColorScheme.Dark
    colours = DARK if mode == "dark" or (mode != "light" and system_dark) else LIGHT
    size = application.font().pointSizeF()
    sheet = string.Template(resource("theme.qss").read_text("utf-8")).substitute(
        asdict(colours),
        icons=resource("icons").as_posix(),
        **{name: f"{size * by:.1f}pt" for name, by in _TEXT_SIZES.items()},
    )
    if sheet != application.styleSheet():
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_palette(colours))
        application.setStyleSheet(sheet)


_TEXT_SIZES = {"small": 0.9, "large": 1.15, "larger": 1.35, "huge": 2.4}


def is_dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128


def _palette(colours: Colours) -> QPalette:
    palette = QPalette(QColor(colours.window), QColor(colours.window))
    role = QPalette.ColorRole
    text = (role.WindowText, role.Text, role.ButtonText)
    for value, roles in (
        (colours.base, (role.Base, role.ToolTipBase)),
        (colours.window, (role.AlternateBase,)),
        (colours.ink, (*text, role.ToolTipText, role.HighlightedText)),
        (colours.muted, (role.PlaceholderText,)),
        (colours.line, (role.Mid,)),
        (colours.chosen, (role.Highlight,)),
        (colours.accent, (role.Accent,)),
        (colours.link, (role.Link, role.LinkVisited)),
    ):
        for each in roles:
            palette.setColor(each, QColor(value))
    for each in text:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.faint))
    return palette


@functools.cache
def icon(name: str) -> QIcon:
    drawing = resource("icons", f"{name}.svg").read_bytes().replace(b"currentColor", _ICON_INK)
    renderer, made = QSvgRenderer(QByteArray(drawing)), QIcon()
    for size in (32, 64, 256) if name == "app" else (18, 36, 54):
        picture = QPixmap(size, size)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            renderer.render(painter)
        made.addPixmap(picture)
    return made
