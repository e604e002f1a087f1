"""Archives, maps, cytometry, R, and the dates and precision of statistics packages."""

import bz2
import gzip
import io
import json
import lzma
import struct
import zipfile

import flowio
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import shapefile
from pyproj import CRS

from kdeapp.core.data.cells.precision import from_single, from_truncated
from kdeapp.core.data.reading import limits, read, read_layer
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return stream.getvalue()


def test_a_zip_opens_on_its_largest_table_and_offers_the_others(opened):
    parts = {"README.txt": "words " * 99, "__MACOSX/._a.csv": "\0", "d/a.csv": "a\n1\n2\n3\n"}
    file = opened(zipped({**parts, "d/b.csv": "b\n4\n5\n"}))
    assert file.cells == {"a": [1, 2, 3]}
    assert (
        file.after("other-files").cells == opened(file.path, member="B.csv").cells == {"b": [4, 5]}
    )
    with pytest.raises(InputError, match=r"no file “c\.csv”"):
        opened(file.path, member="c.csv")


def r_sequence(length):
    """1:length as R saves it, in a few bytes."""

    def symbol(name):
        return struct.pack(">iii", 1, 0x40009, len(name)) + name

    head = b"X\n" + struct.pack(">iiii", 3, 0x40300, 0x30500, 5) + b"UTF-8"
    about = b"".join(struct.pack(">i", 2) + symbol(name) for name in (b"compact_intseq", b"base"))
    state = struct.pack(">iiiii", 2, 13, 1, 13, 254) + struct.pack(">iiddd", 14, 3, length, 1, 1)
    return head + struct.pack(">i", 238) + about + state + struct.pack(">i", 254)


LAUGHS = '<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>'


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: zipped({"a.csv": b"1\n" * 2_000_000}), "500 times"),
        (lambda: zipped({"a.zip": zipped({"a.csv": "x\n1\n"})}), "inside another"),
        (lambda: zipped({"a.gz": gzip.compress(bytes(10**5)) * 2000}), "expands hugely"),
        (lambda: bz2.compress(b"1\n" * 1_000_000), "500 times"),
        (lambda: lzma.compress(b"X\n\0\0\0\3" + bytes(5_000_000), preset=0), "500 times"),
        (lambda: r_sequence(10**9), "unpacks to more"),
        (lambda: LAUGHS, "XML entities"),
    ],
)
def test_what_expands_hugely_is_refused(opened, monkeypatch, make, said):
    monkeypatch.setattr(limits, "SMALL", 10**6)
    with pytest.raises(InputError, match=said):
        opened(make())


def collection(*geometries, **more):
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": {"k": k}}
        for k, (kind, at) in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **more, "features": features}, indent=1)


RING = [[[0, 0], [0, 1], [1, 1], [0, 0]]]


def test_geojson_gives_a_row_for_each_point_and_counts_other_shapes(opened):
    file = opened(
        collection(("MultiPoint", [[1, 2], [3, 4]]), ("Polygon", RING), ("Point", [5, 6]))
    )
    assert file.cells == {"longitude": [1, 3, 5], "latitude": [2, 4, 6], "k": [0, 0, 2]}
    assert "1 polygon" in file.notices["not-points"].text
    assert list(read_layer(Source.of(file.path)).features[1].parts()) == [("Polygon", RING)]
    with pytest.raises(InputError, match="1 polygon, but no points"):
        opened(collection(("Polygon", RING)))


def test_projected_geojson_comes_in_degrees(opened):
    # Web Mercator has a closed form.
    x, y = 6378137 * np.radians(10), 6378137 * np.log(np.tan(np.radians(45 + 50 / 2)))
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    cells = opened(collection(("Point", [x, y]), crs=system)).cells
    assert cells["longitude"] + cells["latitude"] == pytest.approx([10, 50])
    assert "unknown-projection" in opened(collection(("Point", [x, y]))).notices


def test_a_shapefile_is_read_with_its_other_files_zipped_or_not(opened, tmp_path):
    with shapefile.Writer(tmp_path / "nests", encoding="cp1250") as layer:
        layer.field("town", "C")
        for town in ("Łódź", "Kraków"):
            layer.point(500_000, 0)
            layer.record(town)
    (tmp_path / "nests.cpg").write_text("1250")
    assert opened(tmp_path / "nests.shp").cells["x"] == [500_000] * 2
    (tmp_path / "nests.prj").write_text(CRS.from_epsg(32633).to_wkt("WKT1_ESRI"))
    cells = opened(tmp_path / "nests.shp").cells
    assert cells["town"] == ["Łódź", "Kraków"]
    assert cells["longitude"] + cells["latitude"] == pytest.approx([15, 15, 0, 0])
    parts = {f"map/{path.name}": path.read_bytes() for path in tmp_path.glob("nests.*")}
    assert opened(zipped(parts), "map.zip").cells == cells
    held = Source.of(tmp_path / "nests.shp").held()
    (tmp_path / "nests.dbf").unlink()
    assert read(held).table.column("town").labels == ("Łódź", "Kraków")


def test_gpx_gives_its_track_and_offers_its_waypoints(opened):
    fix = (
        '<trkpt lat="47.{0}" lon="8.5"><ele>40{0}</ele><time>2024-05-01T10:0{0}:00Z</time>'
        "<extensions><g:more><g:hr>9{0}</g:hr></g:more></extensions></trkpt>"
    )
    file = opened(
        '<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" xmlns:g="urn:g">'
        '<wpt lat="1" lon="2"><name>Hütte</name></wpt>'
        f"<trk><name>Fox</name><trkseg>{fix.format(1)}{fix.format(2)}</trkseg></trk></gpx>"
    )
    assert (file.cells["latitude"], file.cells["elevation"]) == ([47.1, 47.2], [401, 402])
    assert (file.cells["hr"], file.cells["track"]) == ([91, 92], ["Fox", "Fox"])
    assert file.cells["time"] == ["2024-05-01T10:01:00", "2024-05-01T10:02:00"]
    assert file.after("other-sheets").cells["name"] == ["Hütte"]


def test_fcs_gives_its_channels_and_says_that_they_are_uncompensated(opened):
    stream, spill = io.BytesIO(), {"spillover": "2,FL1,FL2,1,0.1,0.2,1"}
    flowio.create_fcs(stream, [0.1, -3, 2.7, 5], ["FL1", "FL2"], ["CD4", "CD8"], spill)
    file = opened(stream.getvalue())
    assert file.cells == {"FL1": [0.1, 2.7], "FL2": [-3, 5]}
    assert file.table.column("FL2").description == "CD8"
    assert "uncompensated" in file.notices
    with pytest.raises(InputError, match="damaged or cut off"):
        opened(stream.getvalue()[:-6])


def test_rdata_opens_on_its_largest_table_with_its_missing_values(opened, tmp_path):
    birds = pd.DataFrame(
        {
            "mass": [1.5, np.nan, 3],
            "eggs": pd.array([2, 4, None], "Int32"),
            "sex": pd.Categorical(["m", "f", "m"]),
            "town": pd.array(["Köln", None, "Bonn"], "string"),
        }
    )
    rdata.write_rda(tmp_path / "all.RData", {"x": np.array([1.0, 2]), "birds": birds, "a": "b"})
    file = opened(tmp_path / "all.RData")
    assert file.cells == {
        "mass": [1.5, None, 3],
        "eggs": [2, 4, None],
        "sex": ["m", "f", "m"],
        "town": ["Köln", None, "Bonn"],
    }
    assert file.after("other-sheets").cells == {"x": [1, 2]}
    assert opened(r_sequence(4)).cells == {"data": [1, 2, 3, 4]}


def r_vector(values, **attributes):
    """Doubles with attributes of text, as R saves them."""

    def text(word):
        return struct.pack(">ii", 0x40009, len(word)) + word.encode()

    data = struct.pack(f">iii ii{len(values)}d", 2, 0x40300, 0x20300, 0x30E, len(values), *values)
    for name, words in attributes.items():
        data += struct.pack(">ii", 0x402, 1) + text(name.rstrip("_"))
        data += struct.pack(">ii", 16, len(words)) + b"".join(map(text, words))
    return b"X\n" + data + struct.pack(">i", 254)


def test_rs_dates_and_times_keep_their_meaning(opened):
    assert opened(r_vector([0, 19783], class_=["Date"])).cells["data"][1] == "2024-03-01"
    moments = r_vector([0, 1719835200], class_=["POSIXct", "POSIXt"], tzone=["Europe/Berlin"])
    assert opened(moments).cells["data"] == ["1970-01-01T01:00:00", "2024-07-01T14:00:00"]
    waits = opened(r_vector([1, 90], class_=["difftime"], units=["mins"])).table.columns[0]
    assert (waits.unit, waits.values.tolist()) == ("min", [1, 90])


@pytest.mark.parametrize(
    ("kind", "format", "stored", "meant"),
    [
        ("xport", "DDMMYYS10", 21915, "2020-01-01"),
        ("xport", "WORDDATX18", 21915, "2020-01-01"),
        ("xport", "E8601DT19", 1893456060, "2020-01-01T00:01:00"),
        ("xport", "TIME8", 108000, 30),
        ("xport", "BEST12", 21915, 21915),
        ("dta", "%tq", 241, "2020-04-01"),
        ("dta", "%tw", 3121, "2020-01-08"),
        ("dta", "%tC", 1893456027000, "2020-01-01"),
        ("dta", "%tcHH:MM", 48600000, 13.5),
        ("dta", "%ty", 2020, 2020),
        ("sav", "DTIME12", 108000, 30),
        ("sav", "MOYR8", 13797216000, "2020-01-01"),
    ],
)
def test_a_declared_format_says_what_a_number_means(opened, tmp_path, kind, format, stored, meant):
    write = getattr(pyreadstat, f"write_{kind}")
    write(
        pd.DataFrame({"x": [float(stored), np.nan]}), tmp_path / "f", variable_format={"x": format}
    )
    assert opened(tmp_path / "f").cells["x"] == [meant, None]


def test_a_date_past_the_year_9999_is_one_unreadable_cell(opened, tmp_path):
    frame = pd.DataFrame({"x": [13797216000.0, 9e14]})
    pyreadstat.write_sav(frame, tmp_path / "f", variable_format={"x": "DATE11"})
    file = opened(tmp_path / "f")
    assert file.cells["x"] == ["2020-01-01", None]
    assert "unreadable-cells" in file.notices


def test_short_floats_are_the_decimals_that_numpy_prints():
    rng = np.random.default_rng(0)
    singles = (rng.normal(size=3000) * 10.0 ** rng.integers(-9, 5, 3000)).astype(np.float32)
    np.testing.assert_array_equal(from_single(singles), singles.astype(str).astype(float))
    typed = np.array([0.1, -99.9, 12.34])
    cut = (typed.view(np.uint64) >> np.uint64(32) << np.uint64(32)).view(float)
    np.testing.assert_array_equal(from_truncated(cut, 4), typed)


def test_merged_and_hidden_rows_of_an_ods_sheet(opened, tmp_path):
    def row(site, mass, visibility="visible"):
        first = "<table:covered-table-cell/>"
        if site:
            span = 'table:number-rows-spanned="2"' * (site != "site")
            first = f'<table:table-cell office:value-type="string" {span}><text:p>{site}</text:p>'
            first += "</table:table-cell>"
        second = f'<table:table-cell office:value-type="string"><text:p>{mass}</text:p>'
        cells = f"{first}{second}</table:table-cell>"
        return f'<table:table-row table:visibility="{visibility}">{cells}</table:table-row>'

    rows = row("site", "mass") + row("A", 1) + row("", 2, "filter") + row("B", 3) + row("", 4)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<body><table:table table:name="S">{rows}</table:table></body>',
    }
    file = opened(zipped(parts), "a.ods")
    assert file.cells["site"] == ["A", "A", "B", "B"]
    assert file.after("hidden-rows").cells["mass"] == [1, 3, 4]


def test_a_sound_file_that_a_library_rejects_is_not_called_damaged(opened):
    stream = io.BytesIO()
    flowio.create_fcs(stream, [1, 2], ["Time"], metadata_dict={"timestep": "soon"})
    with pytest.raises(InputError, match="could not be read as an FCS file"):
        opened(stream.getvalue())
