"""Putting figures on the clipboard."""

from collections.abc import Callable

from PySide6.QtGui import QGuiApplication, QImage

from kdeapp.core.export.figures import Figures, Page, panels_bytes
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.runtime import libraries
from kdeapp.gui.runtime.jobs import Jobs

COPY_JOB = "copy figure"


def rendered(figures: Figures, format: str, page: Page) -> bytes:
    """Return the figures as a file. For workers only."""
    libraries.require("kdeapp.core.export.figures.painter")
    return panels_bytes(figures, format, page=page)


def copy_figures(
    make: Callable[[], Figures],
    page: Page,
    jobs: Jobs,
    done: Callable[[], object],
    failed: Callable[[Exception], object],
) -> None:
    """Draw in a worker, then offer the picture to other programs, at its printed size."""

    def work(progress: Progress) -> QImage:
        return QImage.fromData(rendered(make(), "png", page))

    def offer(image: QImage) -> None:
        QGuiApplication.clipboard().setImage(image)
        done()

    jobs.start(COPY_JOB, work, offer, failed, label="Copying the figure")
