"""Writing everything to a folder. The files are planned first, so that the user can be asked."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from kdeapp.core.engine import Outcome
from kdeapp.core.errors import InputError
from kdeapp.core.export.figures import Page, panels_bytes
from kdeapp.core.export.figures.styled import panel_of, usual_width
from kdeapp.core.export.finished import Finished, drawn
from kdeapp.core.export.names import distinct, safe_name
from kdeapp.core.export.report import report_html
from kdeapp.core.export.tables import whole_table, write_table
from kdeapp.core.output.presentation import View
from kdeapp.core.output.table import TableSpec
from kdeapp.core.project.model import Item, KeptFigure, Project
from kdeapp.core.runtime.files import is_among, replacing, write_failure
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build

_FIGURE_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Planned:
    path: Path
    """Within the folder."""
    write: Callable[[BinaryIO, Progress], object]


def files_of(item: Item, outcome: Outcome, *, own_names: bool = False) -> list[Planned]:
    """Return one analysis's tables, figures and attachments."""
    shown = outcome.presentation
    files = [_table_file(table, own_names) for table in shown.tables]
    files += [file for view in shown.views for file in _figure_files(item, view)]
    return files + [_bytes_file(safe_name(one.filename), one.build) for one in shown.attachments]


def plan(
    project: Project, results: Sequence[Finished], *, own_names: bool = False
) -> list[Planned]:
    """Return report.html, the table if steps have shaped it, the kept figures, and every
    analysis's files; with several analyses, a folder for each."""

    def write_report(stream: BinaryIO, progress: Progress) -> None:
        stream.write(report_html(project, results, progress).encode(errors="replace"))

    def write_data(stream: BinaryIO, progress: Progress) -> None:
        write_table(whole_table(project.table), stream, progress=progress)

    files = [Planned(Path("report.html"), write_report)]
    if project.steps:
        files.append(Planned(Path("shaped-data.csv"), write_data))
    titles = (safe_name(result.item.title) for result in results)
    folders = distinct([*(file.path.name for file in files), *titles])[len(files) :]
    for result, name in zip(results, folders, strict=True):
        if result.outcome is not None:
            own = files_of(result.item, result.outcome, own_names=own_names)
            files += [replace(f, path=name / f.path) for f in own] if len(results) > 1 else own
    return files + _kept_files(project, results, files)


def existing(folder: Path, files: Sequence[Planned]) -> list[Path]:
    """Return the files that writing would overwrite."""
    return [file.path for file in files if os.path.exists(folder / file.path)]


def write(
    folder: Path,
    files: Sequence[Planned],
    progress: Progress = SILENT,
    *,
    keep: Sequence[Path] = (),
) -> None:
    """Write the files, unless one of them would replace a file to `keep`, such as the data."""
    for path in existing(folder, files):
        if is_among(folder / path, keep):
            raise InputError(f"{folder / path} is the data's own file. Choose another folder.")
    for done, file in enumerate(files):
        progress.report("Exporting", done, len(files))
        try:
            (folder / file.path).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_failure((folder / file.path).parent, error) from error
        with replacing(folder / file.path) as stream:
            file.write(stream, progress)


def _table_file(table: TableSpec, own_names: bool) -> Planned:
    return Planned(
        Path(f"{safe_name(table.name)}.csv"),
        lambda stream, progress: write_table(table, stream, own_names=own_names, progress=progress),
    )


def _bytes_file(name: str, make: Callable[[], bytes]) -> Planned:
    return Planned(Path(name), lambda stream, progress: stream.write(make()))


def _figure_files(item: Item, view: View) -> Iterator[Planned]:
    spec = functools.cache(view.build)

    def picture(format: str) -> bytes:
        return drawn(item, view, spec(), format)

    for format in _FIGURE_FORMATS:
        yield _bytes_file(f"{safe_name(view.name)}.{format}", functools.partial(picture, format))


def _kept_files(
    project: Project, results: Sequence[Finished], others: Sequence[Planned]
) -> list[Planned]:
    """Return the kept figures, but for any with a panel whose analysis has no figure."""
    shown = {r.item.id: r.outcome.presentation for r in results if r.outcome is not None}

    def picture(figure: KeptFigure, format: str) -> bytes:
        panels = [
            panel_of(project, project.item(item), shown[item], view) for item, view in figure.panels
        ]
        width = usual_width(project.style, several=len(panels) > 1)
        return panels_bytes(panels, format, page=build(Page, {"width": width, **figure.page}))

    taken = list(dict.fromkeys(Path(file.path.parts[0]).stem for file in others))
    stems = distinct([*taken, *(safe_name(figure.name) for figure in project.figures)])
    return [
        _bytes_file(f"{stem}.{format}", functools.partial(picture, figure, format))
        for figure, stem in zip(project.figures, stems[len(taken) :], strict=True)
        if all(item in shown and shown[item].views for item, _ in figure.panels)
        for format in _FIGURE_FORMATS
    ]
