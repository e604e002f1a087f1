"""`python -m benchmarks` prints the speed table; `python -m benchmarks NAME` runs one module."""

import importlib
import itertools
import pkgutil
import sys

import benchmarks
from benchmarks.harness import SPEED_HEADINGS, print_table


def main() -> None:
    names = [
        module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.ispkg
    ]
    if len(sys.argv) == 1:
        modules = [
            importlib.import_module(f"benchmarks.{n}") for n in names if n.endswith("_speed")
        ]
        print_table(SPEED_HEADINGS, itertools.chain(*(module.rows() for module in modules)))
    elif sys.argv[1] in names:
        importlib.import_module(f"benchmarks.{sys.argv.pop(1)}").main()
    else:
        listed = ", ".join(name for name in names if name not in _NOT_BENCHMARKS)
        sys.exit(f"The benchmarks are: {listed}. For simulations, run `dev.py validate`.")


_NOT_BENCHMARKS = ("__main__", "_one_run", "geometry_oracles", "harness")

main()
