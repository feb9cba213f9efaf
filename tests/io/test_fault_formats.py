import codecs
import io
import json
import struct
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
import shapefile
from hypothesis import given
from hypothesis import strategies as st

from fracture_core.errors import InputError
from fracture_core.io.companions import companions
from fracture_core.io.faults import read_faults
from fracture_core.io.inspect import inspect_file
from fracture_core.io.maps import read_map
from tests.io.memory_cap import memory_cap
from tests.io.surveys import said, write

A, B = [[1000.5, 2000.0], [1500.0, 2510.0], [1730.0, 3100.0]], [[4000.0, 2100.0], [4170.0, 2900.25]]
RING = [[0.0, 0.0], [0.0, 400.0], [310.0, 470.0], [0.0, 0.0]]
ZMAP = """! faults
@LINES HEADER, FALT, 80, 1
SEG I.D., 1, 35, 1, 1, 4,, 1E+30,,, 0, 0
EAST, 2, 1, 1, 5, 16,, 1E+30,,, 3, 0
NORTH, 3, 2, 1, 17, 28,, 1E+30,,, 3, 0
@
"""


def lines_of(faults):
    points = np.column_stack([faults["x"], faults["y"]])
    return [part.tolist() for part in np.split(points, np.flatnonzero(np.diff(faults["line"])) + 1)]


def shape_parts(shapes, method="line", name="F", encoding="utf-8"):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("NAME", "C", 20)
        writer.field("dip_azimut", "N", 8, 1)
        for k, shape in enumerate(shapes):
            getattr(writer, method)([[list(point) for point in line] for line in shape]) if shape else writer.null()
            writer.record(f"{name}{k}", 10 * k % 360)
    return {suffix: part.getvalue() for suffix, part in parts.items()}


def write_parts(folder, parts):
    return [write(folder, content, f"f.{suffix}") for suffix, content in parts.items()][0]  # noqa: RUF015


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def rows(lines, row, end=""):
    return "".join(
        "".join(row.format(k=k, x=x, y=y, n=n) + "\n" for n, (x, y) in enumerate(line)) + end
        for k, line in enumerate(lines)
    )


WRITERS = {
    "geojson": lambda lines: json.dumps({"type": "MultiLineString", "coordinates": lines}),
    "zmap": lambda lines: ZMAP + rows(lines, "{k:4}{x:12.3f}{y:12.3f}"),
    "touching zmap": lambda lines: ZMAP + rows(lines, "{k:04}{x:012.3f}{y:012.3f}"),
    "irap": lambda lines: rows(lines, "{x} {y} 1700.0", "999.0 999.0 999.0\n"),
    "csv": lambda lines: "Fault,X,Y\n" + rows(lines, "F{k},{x},{y}"),
    "blank rows": lambda lines: "x;y\n" + rows(lines, "{x};{y}", ";\n").replace(".", ","),
    "ordered": lambda lines: (
        "line,order,x,y\n"
        + "".join(sorted(rows(lines, "{k},{n},{x},{y}").splitlines(True), key=lambda row: (row[0], row[::-1])))
    ),
    "shp": lambda lines: shape_parts([lines])["shp"],
    "zip": lambda lines: zipped({f"a/f.{suffix}": part for suffix, part in shape_parts([lines]).items()}),
}
COORDINATE = st.integers(8_000, 50_000_000).map(lambda eighths: eighths / 8)
VERTEX = st.tuples(COORDINATE, COORDINATE).map(list)
LINES = st.lists(st.lists(VERTEX, min_size=2, max_size=4, unique_by=tuple), min_size=1, max_size=2)
STICKS = "INLINE- 1 1 0 0 100 F 1\nINLINE- 1 2 50 0 200 F 1\nINLINE- 2 1 0 90 100 F 2\nINLINE- 2 2 50 90 200 F 2\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("faults")


@pytest.mark.parametrize("kind", WRITERS)
@given(lines=LINES)
def test_round_trip(folder, kind, lines):
    assert lines_of(read_faults(write(folder, WRITERS[kind](lines)))) == lines


@pytest.mark.parametrize("kind", [*WRITERS, "sticks", "dbf", "shx"])
@given(data=st.data())
def test_damage_is_read_or_refused(folder, kind, data):
    parts = shape_parts([[A], [B]])
    whole = WRITERS[kind]([A, B]) if kind in WRITERS else parts.get(kind, STICKS)
    content = bytearray(whole.encode() if isinstance(whole, str) else whole)
    spot = st.integers(0, len(content) - 1)
    for at, byte in data.draw(st.lists(st.tuples(spot, st.sampled_from(b"\0\xff\n ,-9e@")), max_size=4)):
        content[at] = byte
    damaged = bytes(content[: data.draw(st.none() | spot)])
    path = write_parts(folder, parts | {kind: damaged}) if kind in parts and kind != "shp" else write(folder, damaged)
    with suppress(InputError):
        assert np.isfinite(read_faults(path, level=150)["x"]).all()


def test_reek_polygons(samples):
    zmap, irap = (read_faults(samples / f"faults/reek_faultpoly.{suffix}") for suffix in ("zmap", "pol"))
    for faults in (zmap, irap):
        assert np.bincount(faults["line"]).tolist() == [78, 55, 181, 263, 84, 82, 11]
        assert faults["polygon"].values.tolist() == list(range(7))
    assert (lines_of(zmap)[0][0], lines_of(irap)[0][0]) == ([460442.1875, 5933082.5], [460442.178467, 5933082.582123])
    assert np.array_equal(irap["y"].values.astype(np.float32), zmap["y"])


def test_central_america(samples):
    path = samples / "faults/central_am_faults.shp"
    faults = read_faults(path)
    assert (dict(faults.sizes), faults.attrs["geographic"]) == ({"vertex": 9287, "fault": 259}, 1)
    extent = [f(faults[axis].values) for axis in "xy" for f in (min, max)]
    assert extent == pytest.approx([-106.491, -57.446, 6.717, 24.425], abs=5e-4)
    assert lines_of(faults)[0][0] == pytest.approx([-93.647518, 16.983588], abs=1e-6)
    assert "Ca\u00f1o Negro Fault" in faults["name"].values
    for suffix in (".dbf", ".shx", ".prj"):
        with pytest.raises(InputError, match=r"Name 'central_am_faults\.shp' instead"):
            inspect_file(path.with_suffix(suffix))


@pytest.mark.parametrize("name", ["grids/petrel_points.txt", "grids/heimdal_top_twt.txt", "wells/qsi_well_2.las"])
def test_other_samples_are_no_faults(samples, name):
    with pytest.raises(InputError, match="holds no faults"):
        read_faults(samples / name)


@pytest.mark.parametrize("method", ["line", "linez", "linem"])
def test_shapes_with_parts_nulls_and_sidecars_in_any_case(tmp_path, method):
    parts = shape_parts([[A, B], None, [B]], method, "\u0420", "cp1251")
    path = write_parts(tmp_path, {"Shp": parts["shp"], "DBF": parts["dbf"], "CPG": b"ANSI 1251"})
    faults = read_faults(path)
    assert lines_of(faults) == [A, B, B]
    assert faults["name"].values.tolist() == ["\u04200", "\u04200", "\u04202"]
    assert faults["dip_azimuth"].values.tolist() == [0, 0, 20]
    assert "1 shape without a line" in said(faults)
    assert [part.name for part in companions(path).values()] == ["f.DBF", "f.CPG"]


def test_a_deleted_record_takes_its_shape_with_it(tmp_path):
    parts = shape_parts([[A], [RING]], "polyz")
    faults = read_faults(write_parts(tmp_path, parts | {"dbf": parts["dbf"].replace(b" F0", b"*F0")}))
    assert (lines_of(faults), faults["name"].item(), faults["polygon"].item()) == ([RING], "F1", 1)


def test_parts_of_different_shapefiles(tmp_path):
    parts, other = shape_parts([[A], [B]]), shape_parts([[B]])
    for suffix, message in (("dbf", "2 shapes but its .dbf has 1"), ("shx", "another file's")):
        with pytest.raises(InputError, match=message):
            read_faults(write_parts(tmp_path, parts | {suffix: other[suffix]}))


def test_limits_come_before_the_allocation(tmp_path):
    parts = shape_parts([[A]])
    read_faults(write_parts(tmp_path, parts))
    bomb = bytearray(zipped({"f.shp": parts["shp"]}))
    struct.pack_into("<I", bomb, bomb.index(b"PK\1\2") + 24, 4_000_000_000)
    claims = {
        "claims more than it holds": parts["shp"][:148] + struct.pack("<I", 2**31 - 1) + parts["shp"][152:],
        "would expand": bytes(bomb),
        "limit of 2,000,000": '{"type": "LineString", "coordinates": [' + "[1.5,2]," * 2_000_000 + "[3,4]]}",
    }
    for message, content in claims.items():
        path = write(tmp_path, content)
        with memory_cap(100), pytest.raises(InputError, match=message):
            read_faults(path)
    write(tmp_path, parts["dbf"][:4] + b"\xff" * 4 + parts["dbf"][8:], "f.dbf")
    with memory_cap(100), pytest.raises(InputError, match="dbf is damaged"):
        read_faults(tmp_path / "f.shp")


@pytest.mark.parametrize(
    "content",
    [
        "Fault,x,y\nA,1000.5,2000\n,1500,2510\n,1730,3100\nB,4000,2100\n,4170,2900.25\n",
        "id,name,x,y,z\n" + rows([A], "{n},A,{x},{y},5") + "\n" + rows([B], "1{n},B,{x},{y},6"),
        "X_UTME,Y_UTMN,Z_TVDSS,POLY_ID\n" + rows([A, B], "{x},{y},1700,{k}"),
        "x y z\n" + rows([A, B], "{x} {y} 1700", "999 999 999\n"),
        codecs.BOM_UTF16_LE + rows([A, B], "{x}\t{y}\t0", "999\t999\t999\r").encode("utf-16-le"),
    ],
)
def test_table_dialects(tmp_path, content):
    path = write(tmp_path, content)
    assert (lines_of(read_faults(path)), inspect_file(path).kind) == ([A, B], "faults")


@pytest.mark.parametrize("labelled", [True, False])
def test_excel(tmp_path, labelled):
    book = openpyxl.Workbook()
    for row in [["Easting", "Northing", "Fault"], *([*p, "A"] for p in A), [], *([*p, "B"] for p in B)]:
        book.active.append(row[: 2 + labelled])
    book.save(tmp_path / "f.xlsx")
    assert lines_of(read_faults(tmp_path / "f.xlsx")) == [A, B]


def test_what_inspect_prints_reads_back(tmp_path):
    shapes = [("Polygon", [RING, [[10, 100], [10, 200], [40, 200], [10, 100]]]), ("LineString", RING)]
    features = [
        {"geometry": {"type": kind, "coordinates": lines}, "properties": {"name": "A, b", "decay": 5, "dipdir": "E"}}
        for kind, lines in shapes
    ]
    for content in (json.dumps(features), STICKS):
        path = write(tmp_path, content)
        again = write(tmp_path, inspect_file(path).table.write_csv(), "again.csv")
        assert read_faults(again, level=150).equals(read_faults(path, level=150))
        assert inspect_file(again).kind == "faults"


def test_sticks_without_numbers_are_not_taken_silently_for_traces(tmp_path):
    assert "like fault sticks" in said(read_faults(write(tmp_path, rows([A, B], "{x} {y} {n}500", "\n"))))
    assert "like fault sticks" not in said(read_faults(write(tmp_path, rows([A, B], "{x} {y} 170{n}", "\n"))))


def test_maps_and_polygons_are_not_mistaken_for_each_other(tmp_path):
    with pytest.raises(InputError, match="holds no map; it is IRAP"):
        read_map(write(tmp_path, WRITERS["irap"]([RING])))
    scans = [[(x, y) for x in range(997, 1002)] for y in range(997, 1002)]
    for content in (rows(scans, "{x} {y} 999", "\n"), "line,x,y,amplitude\n" + rows(scans, "{k},{x},{y},0.{n}")):
        path = write(tmp_path, content)
        assert inspect_file(path).kind == "map"
        with pytest.raises(InputError, match="it is a map"):
            read_faults(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("fault,x,y\nA,1,2\nB,3,4\nA,5,7\nB,8,6\n", "line 2.*scattered"),
        ("fault,x,y\n,1,2\n,3,4\n,5,7\n", "nothing joins them"),
        ("fault,order,x,y\nA,1,1,2\nA,1,3,4\nA,2,5,7\n", "order number"),
        ("fault,x,y\nA,1,2\nA,3,\nA,5,7\n", "line 3.*only one coordinate"),
        (WRITERS["irap"]([RING]) + "5.0 6.0 1.0\n7.0 9.0 1.0\n", "cut short"),
        (WRITERS["zmap"]([A])[:-14], "line 9.*cut short"),
        (STICKS[:-5], "line 4.*cut short"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_faults(write(tmp_path, content))


def test_geojson_on_one_line_is_not_searched_for_a_unit_at_every_gap(tmp_path, monkeypatch):
    """The semicolon makes nearly all of the file one heading of a possible table."""
    points = [[1000.5 + k, 2000.25] for k in range(300)]
    feature = {"properties": {"name": "A; B"}, "geometry": {"type": "LineString", "coordinates": points}}
    searched = []
    monkeypatch.setattr("fracture_core.io.logs.headings.parse_unit", lambda text, units: searched.append(text))
    text = json.dumps(feature)
    assert lines_of(read_faults(write(tmp_path, text))) == [points]
    assert sum(map(len, searched)) < len(text)
