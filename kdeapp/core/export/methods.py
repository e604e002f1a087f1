"""The methods paragraph."""

from kdeapp.core.output.presentation import Presentation
from kdeapp.version import VERSION


def methods_text(shown: Presentation) -> str:
    """Return the paragraph without its references."""
    return f"{shown.methods} Computations used Density Studio {VERSION}.".strip()


def methods_paragraph(shown: Presentation) -> str:
    """Return the paragraph and its references, ready to paste."""
    references = "\n".join(dict.fromkeys(shown.references))
    return f"{methods_text(shown)}\n\n{references}".strip()
