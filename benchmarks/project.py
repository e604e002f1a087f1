"""Peak memory while a project of a million rows and ten analyses is saved, and opened again."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import peak_megabytes, print_table, say_time, seconds
from benchmarks.window_stalls import write_data
from kdeapp.core.export.finished import recompute
from kdeapp.core.project.file import load, save
from kdeapp.core.project.model import Item
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request

BY_SITE = ("band", "density", "cdf", "compare", "roc", "level-sets", "peaks", "bandwidth", "tree")


def main() -> None:
    requests = [Request("modes", ("x", "y")), *(Request(name, ("x",), "site") for name in BY_SITE)]
    items = tuple(Item(number, request) for number, request in enumerate(requests))
    with tempfile.TemporaryDirectory() as folder:
        data, path = Path(folder, "data.csv"), Path(folder, "project.dstudio")
        write_data(data)
        project = replace(open_path(data, {}, {}), items=items)
        table = sum(column.values.nbytes for column in project.table.columns) / 1e6
        steps = {
            "Saving": lambda: save(project, path),
            "Opening": lambda: load(path),
            "Opening and recomputing": lambda: recompute(load(path)),
        }
        lines = (
            [name, say_time(seconds(work)), f"{peak_megabytes(work):.0f}", f"{3 * table + 500:.0f}"]
            for name, work in steps.items()
        )
        print_table(("Project", "Time", "Peak MB", "At most"), lines)
