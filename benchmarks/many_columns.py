"""Three to six columns beside the released version, and a wide table beside HDBSCAN.

`python -m benchmarks many_columns [released | wide]`. It needs the project's git history.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import kdeapp
from benchmarks.harness import peak_megabytes, print_table, say_time

RELEASE = "f78a86e"
ROOT = Path(__file__).resolve().parents[1]
SHAPES = (("modes", 3), ("modes", 4), ("modes", 6), ("band", 3), ("ridges", 3))
ROUNDS = {1000: 7, 100_000: 3}
WIDE_ROWS, WIDE_COLUMNS, PEER_ROWS = 10**6, 30, 50_000


def timed(source: Path, analysis: str, dimension: int, n: int) -> dict[str, float]:
    """Run one case in a process of its own, on the `kdeapp` that lies in `source`."""
    script = Path(__file__).with_name("_one_run.py")
    command = [sys.executable, "-P", str(script), analysis, *map(str, (dimension, n, ROUNDS[n]))]
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE)
    times = json.loads(done.stdout)
    assert Path(times.pop("source")).resolve().is_relative_to(source.resolve())
    return times


def beside_release() -> Iterator[list[object]]:
    command = ["git", "archive", RELEASE, "kdeapp", "resources"]
    archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            for member in files:
                if content := files.extractfile(member):
                    (path := Path(folder, member.name)).parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content.read())
        for n in ROUNDS:
            for analysis, dimension in SHAPES:
                old, new = (timed(s, analysis, dimension, n) for s in (Path(folder), ROOT))
                yield [
                    f"`{analysis}`",
                    dimension,
                    f"{n:,}",
                    say_time(old["process"]),
                    say_time(new["process"]),
                    f"{old['process'] / new['process']:.1f}",
                    f"{old['clock'] / new['clock']:.1f}",
                    say_time(new["verdict"]) if new["verdict"] else "",
                ]


def _cost(work: Callable[[], object]) -> list[str]:
    process, clock = time.process_time(), time.perf_counter()
    work()
    return [say_time(time.process_time() - process), say_time(time.perf_counter() - clock)]


def beside_hdbscan() -> Iterator[list[object]]:
    """Four equal normal clusters, 4.5 from the origin along random orthogonal directions."""
    from sklearn.cluster import HDBSCAN
    from sklearn.metrics import adjusted_rand_score

    rng = np.random.default_rng(0)
    centres = 4.5 * np.linalg.qr(rng.normal(size=(WIDE_COLUMNS, 4)))[0].T
    classes = rng.integers(4, size=WIDE_ROWS)
    table = centres[classes] + rng.standard_normal((WIDE_ROWS, WIDE_COLUMNS))
    results = []

    def ours() -> None:
        results[:] = [kdeapp.run("modes", table, resamples=0)]

    memory = 1 + peak_megabytes(ours) * 1e6 / table.nbytes
    times = _cost(ours)
    index = adjusted_rand_score(classes, results[0].tables["rows"]["cluster"])
    yield ["`modes`", f"{WIDE_ROWS:,}", *times, f"{index:.2f}", f"{memory:.1f}"]
    peer = HDBSCAN(min_cluster_size=10, copy=True)
    times = _cost(lambda: peer.fit(table[:PEER_ROWS]))
    index = adjusted_rand_score(classes[:PEER_ROWS], peer.labels_)
    yield ["scikit-learn HDBSCAN", f"{PEER_ROWS:,}", *times, f"{index:.2f}", ""]


def main() -> None:
    parts = sys.argv[1:] or ["released", "wide"]
    if "released" in parts:
        headings = ["Analysis", "Columns", "Rows", "Released", "Now", "Times as fast"]
        print_table([*headings, "By the clock", "Verdict"], beside_release())
    if "wide" in parts:
        headings = ["Method", "Rows", "Process time", "By the clock", "Adjusted Rand index"]
        print_table([*headings, "Memory, in tables"], beside_hdbscan())
