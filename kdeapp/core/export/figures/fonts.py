"""Finding, among the computer's fonts, those that can draw a text."""

import functools
import sys
from pathlib import Path

from matplotlib import font_manager, ft2font
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from kdeapp.core.output.theme import font_families

_BUNDLED = "DejaVu Sans"
_MEASURED_AT = 100


def properties(text: str, font: str, size: float, bold: bool) -> FontProperties:
    """Return the Look's font, followed by others for the characters of `text` that it lacks."""
    installed = _installed()
    families = [next(name for name in (*font_families(font), _BUNDLED) if name in installed)]
    for character in dict.fromkeys(text):
        if not any(_has(family, character) for family in families):
            families += _stand_in(character)
    return FontProperties(
        family=families, size=size, weight="bold" if bold and len(families) == 1 else "normal"
    )


def with_fallbacks(families: list[str], font: str) -> list[str]:
    """Return the families in use, then those that another computer may have, and a generic one."""
    generic = {"serif": "serif", "mono": "monospace"}.get(font, "sans-serif")
    return list(dict.fromkeys([*families, *font_families(font), generic]))


@functools.lru_cache(4096)
def text_width(font: str, text: str, bold: bool) -> float:
    """Return the width of a line of text in ems."""
    face = properties(text, font, _MEASURED_AT, bold)
    return text_to_path.get_text_width_height_descent(text, face, ismath=False)[0] / _MEASURED_AT


def is_truetype(family: str) -> bool:
    """Return whether a PDF can hold the font in the form that drawing programs edit."""
    with Path(_installed()[family]).open("rb") as file:
        head = file.read(16)
        if head.startswith(b"ttcf"):
            file.seek(int.from_bytes(head[12:]))
            head = file.read(4)
    return not head.startswith(b"OTTO")


@functools.cache
def _installed() -> dict[str, str]:
    """Return the file of each family's plainest face."""
    manager = font_manager.fontManager
    known = {entry.fname for entry in manager.ttflist}
    # matplotlib's list dates from its first run, and misses any font installed since.
    # Without folders to look in, it would ask a Mac's system_profiler, which takes ten seconds.
    folders = font_manager.OSXFontDirectories if sys.platform == "darwin" else None
    for path in set(font_manager.findSystemFonts(folders)) - known:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError, ValueError, NotImplementedError):
            continue
    faces = sorted(
        manager.ttflist, key=lambda e: (e.style == "normal", e.weight in (400, "normal"))
    )
    return {
        entry.name: entry.fname
        for entry in faces
        if Path(entry.fname).is_file() and "Last Resort" not in entry.name
    }


@functools.lru_cache(16)
def _face(family: str) -> ft2font.FT2Font | None:
    try:
        return ft2font.FT2Font(_installed()[family])
    except (OSError, RuntimeError):
        return None


@functools.lru_cache(8192)
def _has(family: str, character: str) -> bool:
    face = _face(family)
    return face is not None and face.get_char_index(ord(character)) != 0


@functools.lru_cache(4096)
def _stand_in(character: str) -> tuple[str, ...]:
    """Return a family that has the character, if any does, preferring plain sans-serif ones."""
    return next(((name,) for name in _by_preference() if _has(name, character)), ())


@functools.cache
def _by_preference() -> list[str]:
    plain = ("Sans", "Gothic", "Hei", "Arial", "Segoe")
    return sorted(
        _installed(),
        key=lambda name: (
            name != _BUNDLED,
            not is_truetype(name),
            not any(p in name for p in plain),
            name,
        ),
    )
