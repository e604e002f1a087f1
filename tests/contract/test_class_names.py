"""A class can be looked up by its name alone."""

import re
from collections import defaultdict
from pathlib import Path

import kdeapp


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path in Path(kdeapp.__file__).parent.rglob("*.py"):
        for name in re.findall(r"^class (\w+)", path.read_text("utf-8"), re.MULTILINE):
            places[name].append(path.name)
    assert "Engine" in places
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}
