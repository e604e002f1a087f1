"""Run the simulation studies, and write their sections of docs/validation.md."""

import argparse
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.validation import page
from benchmarks.validation.study import Figures, Study, find_studies


def simulate(study: Study) -> list[Figures]:
    """Return the figures of each case, printing its row and its processor time as it ends."""
    print(f"\n{page.opening(study)}", flush=True)
    figures = []
    for case in study.cases:
        start = time.process_time()
        figures.append(case.measure(case.samples))
        seconds = time.process_time() - start
        print(f"{page.row(study, case, figures[-1])} {seconds:.1f} s", flush=True)
    return figures


def main(studies: Sequence[Study], path: Path, arguments: Sequence[str] | None = None) -> None:
    by_name = {study.name: study for study in studies}
    parser = argparse.ArgumentParser(prog="dev.py validate", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="STUDY", help=", ".join(by_name))
    count = parser.add_mutually_exclusive_group()
    count.add_argument("--samples", type=int, help="the number of samples in every case")
    count.add_argument("--scale", type=float, default=1, help="multiplies each case's number")
    parser.add_argument("--case", default="", help="print only the rows with this in their label")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in by_name]:
        parser.error(f"There is no study {unknown[0]}. The studies are {', '.join(by_name)}.")
    if asked.scale <= 0 or (asked.samples is not None and asked.samples < 1):
        parser.error("The number of samples must be above 0.")
    chosen = [by_name[name] for name in asked.names or by_name]
    if not any(asked.case in case.label for study in chosen for case in study.cases):
        parser.error(f"No case has “{asked.case}” in its label.")

    for study in chosen:
        cases = [
            replace(case, samples=asked.samples or math.ceil(asked.scale * case.samples))
            for case in study.cases
            if asked.case in case.label
        ]
        if not cases:
            continue
        scaled = replace(study, cases=cases)
        figures = simulate(scaled)
        if not asked.case:
            sections = page.sections_of(path.read_text("utf-8")) if path.exists() else {}
            sections[study.title] = page.section(scaled, figures)
            path.write_text(page.compose(studies, sections), "utf-8", newline="\n")


if __name__ == "__main__":
    main(find_studies(), page.PAGE)
