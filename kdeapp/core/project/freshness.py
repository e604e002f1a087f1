"""What to say as a project opens: that its data file has changed or moved, or that it is old."""

from dataclasses import replace
from pathlib import Path

from kdeapp.core.data.source import Source, stamp_of
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.project.model import Project

DATA_CHANGED = NoticeKind(
    "data-file-changed", "A project's data file has changed since it was read.", "note"
)
DATA_MOVED = NoticeKind("data-file-moved", "A project's data file is not where it was.", "note")
OLD_FORMAT = NoticeKind(
    "older-project", "The automatic results of a project of format 1 may differ now.", "note"
)


def is_unchanged(source: Source, path: Path) -> bool:
    """Whether the file holds what the source was read from. True if nothing can show otherwise."""
    stamp = stamp_of(path)
    shapefile = path.suffix.lower() == ".shp"  # Its attributes change in a file of their own.
    if source.data is None or (stamp == source.stamp and not shapefile):
        return source.stamp in (stamp, None)
    if stamp is None or (stamp[0] != len(source.data) and not shapefile):
        return False
    try:
        return Source.of(path).read_bytes() == source.data
    except InputError:
        return False


def relocated(project: Project, folder: Path) -> Project:
    """Follow a data file that has moved together with its project, which is in `folder`."""
    source = project.source
    if source.path is None or stamp_of(source.path) is not None:
        return project
    # A path written on another system has separators that this one doesn't know.
    parts = str(source.path).replace("\\", "/").split("/")
    for path in (folder.joinpath(*parts[-depth:]) for depth in (1, 2)):
        known = source.data is not None or source.stamp is not None
        if known and stamp_of(path) is not None and is_unchanged(source, path):
            return replace(project, source=replace(source, path=path.absolute()))
    return project


def notices_on_opening(project: Project) -> list[Notice]:
    source, notices = project.source, []
    if source.path is not None and stamp_of(source.path) is None:
        said = (
            f"{source.name} is no longer where it was. The project holds its own copy of the data."
        )
        notices.append(DATA_MOVED(said))
    elif source.path is not None and not is_unchanged(source, source.path):
        said = f"{source.name} has changed since it was read. The project shows the earlier data."
        notices.append(DATA_CHANGED(said))
    if project.from_format == 1:
        notices.append(
            OLD_FORMAT(
                "This project was saved by an earlier version. Automatic choices, such as the "
                "smoothing, have improved since, so its results may differ from those you saw."
            )
        )
    return notices
