"""The benchmarks are not run here, but must keep up with the code that they import."""

import importlib
import pkgutil

import pytest

import benchmarks

NAMES = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if each.name != "__main__"]


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_loads_and_can_be_run(name):
    try:
        module = importlib.import_module(f"benchmarks.{name}")
    except ModuleNotFoundError as missing:
        if missing.name.startswith(("kdeapp", "benchmarks")):
            raise
        pytest.skip(f"It needs {missing.name}, which `dev.py bench` installs.")
    assert hasattr(module, "rows") or not name.endswith("_speed")
