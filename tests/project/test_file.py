"""Projects come back whole, and neither a failed save nor a hostile file does harm."""

import errno
import json
import os
import random
import subprocess
import sys
import time
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import kdeapp
from kdeapp import InputError
from kdeapp.core.engine import Engine
from kdeapp.core.export.snippet import snippet
from kdeapp.core.project import file
from kdeapp.core.project.model import Item
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.support import example_frame

TEXT = "Survey\n\nmass;年齢;seen\n" + "".join(
    f"{'<0,5' if k == 3 else '-999' if k == 5 else f'{k % 17},{k}'};{['=1+1', '../x'][k % 2]};"
    f"{k % 28 + 1:02d}/03/2024\n"
    for k in range(60)
)
EDITS = {"mass": {"name": "weight", "unit": "g", "missing": ["-999"], "censored": "half"}}
ITEMS = (
    Item(1, Request("density", ("weight",), "年齢", None, {"bandwidth": 2}), "Mine", "density"),
    Item(5, Request("band", ("seen",), settings={"seed": 7}), looks={"band": {"title": "When"}}),
)
VERSION_1 = Path(__file__).parent / "version-1.dstudio"


def made(folder):
    (folder / "data.csv").write_text(TEXT, encoding="utf-8")
    project = open_path(folder / "data.csv", {"day_first": True}, EDITS)
    return replace(project, items=ITEMS, layout={"docks": [1, 5]})


@pytest.fixture
def saved(tmp_path):
    file.save(made(tmp_path), tmp_path / "work.dstudio")
    return tmp_path / "work.dstudio"


def rewritten(path, change=None, **members):
    with zipfile.ZipFile(path) as old:
        contents = {name: old.read(name) for name in old.namelist()} | members
    manifest = json.loads(contents["project.json"])
    if change:
        change(manifest)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in (contents | {"project.json": json.dumps(manifest)}).items():
            new.writestr(name, data)
    return path


@pytest.mark.parametrize("released", [False, True])
def test_a_project_comes_back_whole(released, saved, tmp_path):
    before, after = made(tmp_path), file.load(VERSION_1 if released else saved)
    assert (after.items, after.layout) == (ITEMS, {"docks": [1, 5]})
    assert (after.reading, after.edits) == ({"day_first": True}, EDITS)
    assert after.source.data.decode().splitlines() == TEXT.splitlines()
    for old, new in zip(before.table.columns, after.table.columns, strict=True):
        assert (new.name, new.kind, new.unit, new.labels) == (
            old.name,
            old.kind,
            old.unit,
            old.labels,
        )
        np.testing.assert_array_equal(new.values, old.values)
        assert [n.code for n in new.notices] == [n.code for n in old.notices]
    assert after.table.column("weight").values[3] == 0.25
    assert all(Engine().run(after.table, item.request).presentation.tables for item in after.items)


def test_an_older_format_goes_through_its_migrations(saved, monkeypatch):
    monkeypatch.setattr(file, "FORMAT_VERSION", (now := file.FORMAT_VERSION) + 1)
    monkeypatch.setitem(file.MIGRATIONS, now, lambda old: old | {"layout": {"migrated": True}})
    assert file.load(saved).layout == {"migrated": True}


def test_python_runs_on_a_projects_edited_data(saved):
    assert kdeapp.run("density", saved, "weight").summary["dropped"] == 1


def test_a_newer_format_gets_a_plain_message(saved):
    with pytest.raises(InputError, match="newer Density Studio"):
        file.load(rewritten(saved, lambda manifest: manifest.update(version=99)))


def test_damaged_bytes_give_a_message_or_the_same_numbers(saved):
    good, rng = saved.read_bytes(), random.Random(0)
    values, refused = file.load(saved).table.columns[0].values, 0
    for _ in range(400):
        damaged, place = bytearray(good), rng.randrange(len(good))
        damaged[place] ^= 1 << rng.randrange(8)
        saved.write_bytes(damaged[:place] if rng.random() < 0.2 else damaged)
        try:
            np.testing.assert_array_equal(file.load(saved).table.columns[0].values, values)
        except InputError:
            refused += 1
    assert refused > 200


def test_a_manifest_of_the_wrong_shape_gives_a_message_or_a_project(saved):
    good, rng, refused = saved.read_bytes(), random.Random(0), 0

    def spoil(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85:
            spoil(node[key])
        else:
            node[key] = rng.choice([None, -1, 1e99, "x", [], [[]], {}, {"a": 1}])

    for _ in range(300):
        saved.write_bytes(good)
        try:
            project = file.load(rewritten(saved, spoil))
            Engine().run(project.table, project.items[0].request) if project.items else None
        except InputError:
            refused += 1
    assert refused > 100


def test_a_project_that_unpacks_hugely_is_refused(saved):
    with pytest.raises(InputError, match="unpack"):
        file.load(rewritten(saved, source=bytes(240 * 10**6)))


def test_a_projects_names_stay_inside_the_folder_and_never_become_code(saved, tmp_path):
    def hostile(manifest):
        manifest["analyses"][0]["name"] = "../../escaped"
        manifest["analyses"][1]["settings"] = {"x=__import__('sys').exit(),y": "'); 1/0 #"}

    rewritten(saved, hostile, **{"../stray.txt": b"x"})
    before, out = set(tmp_path.rglob("*")), tmp_path / "deep" / "out"
    assert subprocess.call([sys.executable, "-m", "kdeapp", "replay", saved, "--out", out]) == 2
    written = [path for path in set(tmp_path.rglob("*")) - before if path.is_file()]
    assert len(written) > 1
    assert all(path.is_relative_to(out) for path in written)
    project = file.load(saved)
    with pytest.raises(InputError, match="has no setting"):
        exec(snippet(project, project.items[1]))


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failed_save_leaves_the_last_good_project(saved, monkeypatch, code, cause):
    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    good, project = saved.read_bytes(), file.load(saved)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=cause):
        file.save(replace(project, items=()), saved)
    assert saved.read_bytes() == good
    assert sorted(path.name for path in saved.parent.iterdir()) == ["data.csv", saved.name]


def test_a_project_never_replaces_the_data_file(tmp_path):
    with pytest.raises(InputError, match="data's own file"):
        file.save(made(tmp_path), tmp_path / "data.csv")


SAVING_FOR_EVER = """
import sys, numpy as np
from kdeapp.core.data.frames import table_from
from kdeapp.core.data.source import Source
from kdeapp.core.project.file import save
from kdeapp.core.project.model import Project
table = table_from(np.arange(500_000.0))
while True:
    save(Project(Source("numbers"), table, table), sys.argv[1])
    print(flush=True)
"""


@pytest.mark.parametrize("seed", range(8))
def test_killing_a_save_leaves_a_good_project(seed, tmp_path):
    command = [sys.executable, "-c", SAVING_FOR_EVER, tmp_path / "work.dstudio"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(random.Random(seed).uniform(0, 0.1))
        process.kill()
    assert file.load(tmp_path / "work.dstudio").table.columns[0].values[-1] == 499_999


def test_a_project_of_format_2_comes_back_whole():
    project = file.load(VERSION_1.with_name("version-2.dstudio"))
    rows = example_frame("anorexia.csv")
    np.testing.assert_allclose(project.table.column("change").values, rows.Postwt - rows.Prewt)
    assert project.table.column("change").unit == "lb"
    assert set(project.table.column("arm").labels) == {"control", "therapy"}
    assert project.style == {"font": "serif", "width": 85}
    assert project.figures[0].panels == ((2, "difference"), (1, "density"))
    assert project.items[0].looks["density"]["zoom"]["ranges"] == [[0, "x", -10, 20]]
    assert "7.7 lb higher in FT" in project.shown[2].headline
    assert (
        "7.7 lb higher"
        in Engine().run(project.table, project.items[1].request).presentation.headline
    )
