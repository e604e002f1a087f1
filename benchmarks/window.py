"""The real window: how soon it starts, how long it stalls, and whether it lasts.

It draws on the display if there is one (on Linux, try xvfb-run), and otherwise off screen.
The parts also run alone, as window_start, window_stalls and window_soak.
"""

from benchmarks import window_soak, window_stalls, window_start


def main() -> None:
    for part in (window_start, window_stalls, window_soak):
        part.main()
