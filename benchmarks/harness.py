"""Timing beside a peer, peak memory, and printing tables."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Race:
    """Median seconds."""

    ours: float
    peer: float

    @property
    def ratio(self) -> float:
        return self.peer / self.ours


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(
    ours: Callable[[], object],
    peer: Callable[[], object],
    *,
    rounds: int = 5,
    peer_factor: float = 1.0,
) -> Race:
    """Time both in turn, after one untimed call of ours to load its libraries.

    A peer that loops may run a part of its loop, with `peer_factor` to scale it to the whole.
    """
    ours()
    times = [(seconds(ours), seconds(peer) * peer_factor) for _ in range(rounds)]
    return Race(*(statistics.median(side) for side in zip(*times, strict=True)))


def peak_megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that Python and NumPy held at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def say_time(time_taken: float) -> str:
    return f"{time_taken * 1000:.3g} ms" if time_taken < 0.9995 else f"{time_taken:.3g} s"


SPEED_HEADINGS = ("Work", "Peer", "Ours", "Theirs", "Times as fast", "Target", "Accuracy")


def speed_row(work: str, peer: str, result: Race, target: float, accuracy: str = "") -> list[str]:
    """Return a line of the speed table. `accuracy` gives each side's error against an oracle."""
    times = [say_time(result.ours), say_time(result.peer)]
    return [
        work,
        peer,
        *times,
        f"{result.ratio:,.0f}" if result.ratio >= 100 else f"{result.ratio:.3g}",
        f"{target:.3g}",
        accuracy,
    ]


def print_rows(rows: Iterable[Sequence[object]]) -> None:
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is made."""
    print_rows([headings, ["---"] * len(headings)])
    print_rows(rows)
    print()
