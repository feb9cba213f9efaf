"""The rules of each format's specification that bear on reading. `fracture_core.io` names the sources."""

import json

import numpy as np
import pytest
from dliswriter import DLISFile

from fracture_core.errors import InputError
from fracture_core.io import text
from fracture_core.io.faults import read_faults
from fracture_core.io.inspect import inspect_file
from fracture_core.io.tops import read_tops
from fracture_core.io.well_rows import Wanted
from fracture_core.io.wells import read_well
from tests.io.surveys import said, write
from tests.io.test_fault_formats import WRITERS, A, B, lines_of

DEPTHS, ROCK = [1000, 1001, 1003], [4000, 2000, 2500]
CURVES = "DEPT.M :\nDT.US/M :\nDTS.US/M :\nRHOB.K/M3 :\n"


def data(row="{} 250 500 2500", depths=DEPTHS):
    return "".join(row.format(depth) + "\n" for depth in depths)


def las(version="2.0", *, dlm="", well="WELL. A-1 : WELL", stop=1003, curves=CURVES, rows=None, body=None):
    head = f"~Version\nVERS. {version} :\nWRAP. NO :\nDLM. {dlm} :\n"
    head += f"~Well\nSTRT.M 1000 :\nSTOP.M {stop} :\nSTEP.M 0 :\nNULL. -1234.5 :\n{well}\n"
    return head + (body or f"~Curve\n{curves}~ASCII\n{rows or data()}")


def log_set(index, curves=CURVES, rows=None):
    return f"~Log_Definition{index}\n{curves}~Log_Data{index} | Log_Definition{index}\n{rows or data()}"


def elastic(well):
    return well[["vp", "vs", "density"]].to_dataarray().values.T


SWAPPED = "DEPT.M :\nDTS.US/M :\nDT.US/M :\nRHOB.K/M3 :\n"
SAME_LOG = {
    "1.2: any order of sections": las("1.2", body=f"~P\nBS.MM 222: BIT\n~C\n{CURVES}~O\nA. b: c\n~A\n{data()}"),
    "1.2: API codes": las("1.2", curves=CURVES.replace(" :", "  7 350 02 00:  2  A CURVE")),
    "2.0: STEP 0 is a varying step": las(),
    "2.0: a section is its first letter": las().replace("~Curve", "  ~Cxx y").replace("~ASCII", "~A  DEPT DT | DTS"),
    "2.0: comments, and spaces before the dot": las(curves="  # GR.API :\n" + CURVES.replace(".", "   .")),
    "2.0: a section of the user's": las(body=f"~Curve\n{CURVES}~Tops\nTy 1001\n~A\n{data()}"),
    "2.0: no last line end": las().replace("\n", "\r\n").rstrip(),
    "2.0: dots and colons in a value": las(curves=CURVES.replace(" :", " 1.2 12:30 : a. b")),
    "2.0: a time index beside depth": las(curves="TIME.S :\n" + CURVES, rows=data("{0}0 {0} 250 500 2500")),
    "3.0: no DLM means spaces": las("3.0", rows=data("  {}   250 500  2500")),
    "3.0: padded commas": las("3.0", dlm="Comma", rows=data("{},  250,  500, 2500")),
    "3.0: a unit ends at a colon": las("3.0", curves=CURVES.replace(" :", ": a curve")),
    "3.0: formats and associations": las(
        "3.0", curves=CURVES.replace(":", ": {F10.4} | RUN[1]"), rows=data("{} 2.50E+02 500 2500")
    ),
    "3.0: a time's format": las(
        "3.0", curves=CURVES + "WHEN. : at {DD/MM/YYYY hh:mm}\n", rows=data('{} 250 500 2500 "01/02/2020 10:30"')
    ),
    "3.0: quoted delimiters": las(
        "3.0", dlm="COMMA", curves=CURVES.replace("DT.", "N. : {S9}\nDT."), rows=data('{},"a, 1",250,500,2500')
    ),
    "3.0: STOP may be NULL": las("3.0", stop=-1234.5),
    "3.0: an association with its tilde": las(
        "3.0", body=f"~Log_Definition[1]\n{SWAPPED}~Log_Definition[2]\n{CURVES}~Log_Data | ~Log_Definition[2]\n{data()}"
    ),
    "3.0: one definition for two sections": las(
        "3.0",
        stop=1001,
        body=f"~Log_Definition\n{CURVES}~Log_Data[1] | Log_Definition\n{data(depths=DEPTHS[:2])}"
        f"~Log_Data[2] | Log_Definition\n{data(depths=DEPTHS[1:])}",
    ),
    "3.0: a section indexed by time": las(
        "3.0", body=log_set("[1]") + log_set("[2]", CURVES.replace("DEPT.M", "TIME.S"), data(depths=[0, 5000]))
    ),
}


@pytest.mark.parametrize("rule", SAME_LOG)
def test_las_rules(tmp_path, rule):
    well = read_well(write(tmp_path, SAME_LOG[rule]))
    assert well["depth"].values.tolist() == DEPTHS
    assert np.allclose(elastic(well), ROCK)


@pytest.mark.parametrize(
    ("version", "line", "name"),
    [
        ("1.2", "WELL. WELL: ANY 9-16", "ANY 9-16"),
        ("1.2", "WELL. WELL: 007", "007"),
        ("2.0", "WELL. St. Anne 3:1 : WELL", "St. Anne 3:1"),
        ("3.0", "WELL. A-1 : Well {S}\n~Wellhead_Parameter\nWELL. B : offset well", "A-1"),
    ],
)
def test_las_names(tmp_path, version, line, name):
    assert read_well(write(tmp_path, las(version, well=line))).attrs["name"] == name


def test_las_1_2_has_positions_after_the_colon(tmp_path):
    well = read_well(write(tmp_path, las("1.2", well="X.M EASTING: 4520.5\nY.M NORTHING: 351")))
    assert (well.attrs["x"], well.attrs["y"]) == (4520.5, 351)


@pytest.mark.parametrize(("dlm", "mark"), [("COMMA", ","), ("TAB", "\t")])
def test_las_3_empty_items_are_null(tmp_path, dlm, mark):
    rows = "1000,250,500,2500\n1001,,500,\n1003,250,-1234.5,2500\n".replace(",", mark)
    well = read_well(write(tmp_path, las("3.0", dlm=dlm, rows=rows)))
    assert np.array_equal(elastic(well), [ROCK, [np.nan, 2000, np.nan], [4000, np.nan, 2500]], equal_nan=True)


def test_las_3_stop_is_that_of_the_first_log_section(tmp_path):
    feet = log_set("[1]", "DEPT.FT :\nRHOB.K/M3 :\n", data("{} 2500", [3270, 3280, 3290, 3300]))
    content = las("3.0", stop=3300, body=feet + log_set("[2]", CURVES.replace("RHOB", "X"))).replace(
        "T.M 1000", "T.F 3270"
    )
    assert np.allclose(elastic(read_well(write(tmp_path, content)).sel(depth=DEPTHS)), ROCK)
    with pytest.raises(InputError, match=r"end at 3300 .* reach 3400"):
        read_well(write(tmp_path, content.replace("STOP.M 3300", "STOP.F 3400")))


@pytest.mark.parametrize("title", ["Tops_Data", "TOPS"])
def test_las_3_tops(tmp_path, title):
    tops = f"~Tops_Definition\nTOPT.M :\nTOPB.M :\nTOPN. : {{S}}\n~{title} | Tops_Definition\n1000,1002,Basal Quartz\n"
    path = write(tmp_path, las("3.0", dlm="COMMA", body=tops + log_set("", rows=data("{},250,500,2500"))))
    found = read_tops(path, Wanted())
    assert [found[name].item() for name in ("formation", "depth", "base")] == ["Basal Quartz", 1000, 1002]


REFUSED = {
    "no S velocity": las("3.0", curves=CURVES.replace("DTS.US/M :", "DT[1].US/M : {AF;0ms}")),
    "no depth curve; the file has: TIME": las(curves=CURVES.replace("DEPT.M", "TIME.")),
    r"~Log_Definition\[2\] section is missing": las(
        "3.0", body=log_set("[1]") + "~Log_Data[2] | Log_Definition[2]\n" + data()
    ),
    "several ~A sections": las() + "~A\n" + data(),
    "has 3 values where 4": las("3.0", rows=data() + "1004 250  2500\n"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_las_refusals(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_well(write(tmp_path, REFUSED[message]))


def test_dlis_index_types_directions_and_scaled_units(tmp_path):
    down = np.array([1000.0, 1001, 1002])
    frames = [
        ("A", "BOREHOLE-DEPTH", "2.5E-1 m", 4 * down[::-1], {"DT": [200.0, 250, 250]}),
        ("A", None, "m", down, {"DTS": [500.0] * 3}),
        ("A", "VERTICAL-DEPTH", "m", down - 100, {"RHOB": [2.5] * 3}),
        ("A", "NON-STANDARD", "0.5 ms", down, {"GR": [50.0] * 3}),
        ("B", "VERTICAL-DEPTH", "m", down, {"DT": [250.0] * 3}),
    ]
    path, stored = tmp_path / "well.dlis", b""
    for name, index_type, unit, depth, channels in frames:
        file = DLISFile()
        logical = file.add_logical_file()
        logical.add_origin("ORIGIN", well_name=name)
        index = logical.add_channel("TDEP", data=depth, units=unit)
        others = [logical.add_channel(key, data=np.array(values), units="us/m") for key, values in channels.items()]
        logical.add_frame("F", channels=[index, *others], index_type=index_type)
        file.write(path, output_chunk_size=1 << 16)
        stored += path.read_bytes()[80 if stored else 0 :]
    found = inspect_file(write(tmp_path, stored))
    assert found.table.filter(well="A").select("depth", "vp", "vs", "density").rows() == [
        (1000, 4000, 2000, None),
        (1001, 4000, 2000, None),
        (1002, 5000, 2000, None),
    ]
    assert any("logical file 3, frame F of logical file 4" in note.text for note in found.notes)
    assert sum("TDEP (TVD): 1000 to 1002 m" in value for _, value in found.facts) == 1


@pytest.mark.parametrize("block", [40, 1 << 23])
def test_rfc_4180_quotes_line_breaks_and_no_last_line_end(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    header = '"Depth\n(m)",Remark,"DT\n(us/m)","DTS (us/m)",RHOB\n'
    content = header + data('{},"a ""b"",\n7,8,9,10,11\n\nc","250",500,2500')
    well = read_well(write(tmp_path, content.replace("\n", "\r\n").rstrip()))
    assert well["depth"].values.tolist() == DEPTHS
    assert np.allclose(elastic(well), ROCK)


def test_a_line_break_in_a_cell_does_not_end_a_fault(tmp_path):
    faults = read_faults(write(tmp_path, 'fault,x,y\n"A ""1"",\nN",500,600\n,700,900\n,800,1300\n'))
    assert lines_of(faults) == [[[500, 600], [700, 900], [800, 1300]]]
    assert faults["name"].item() == 'A "1", N'


def test_ditto_marks_swallow_no_rows(tmp_path):
    well = read_well(write(tmp_path, "depth,vp,vs,rho,remark\n" + data('{},4000,2000,2500,"')))
    assert well["depth"].values.tolist() == DEPTHS


LINE = [[500, 600], [700, 900]]
OUTER, HOLE = [[0, 0], [900, 0], [900, 900], [0, 0]], [[500, 100], [800, 400], [800, 100], [500, 100]]
STRING = {"coordinates": LINE, "type": "LineString"}
GEOMETRIES = {
    "3.1.1: further elements": ({"type": "LineString", "coordinates": [[*p, -5, 7] for p in LINE]}, [LINE], [-1]),
    "3.1.6: holes": ({"type": "Polygon", "coordinates": [OUTER, HOLE]}, [OUTER, HOLE], [0, 0]),
    "3.1.6: either winding": ({"type": "MultiPolygon", "coordinates": [[OUTER[::-1]]]}, [OUTER[::-1]], [0]),
    "3.1.6: a ring is closed": ({"type": "Polygon", "coordinates": [OUTER[:-1]]}, [OUTER], [0]),
    "3.1.6: a closed line is no ring": ({"type": "LineString", "coordinates": OUTER}, [OUTER], [-1]),
    "3.1.8: collections": (
        {"type": "GeometryCollection", "geometries": [{"type": "GeometryCollection", "geometries": []}, STRING]},
        [LINE],
        [-1],
    ),
    "5: bbox, and foreign members": (STRING | {"bbox": [500, 600, 700, 900], "centerline": STRING}, [LINE], [-1]),
}


@pytest.mark.parametrize("rule", GEOMETRIES)
def test_rfc_7946(tmp_path, rule):
    geometry, lines, polygons = GEOMETRIES[rule]
    geometries = [geometry, None, {"type": "LineString", "coordinates": []}]
    features = [{"type": "Feature", "id": 7, "properties": None, "geometry": each} for each in geometries]
    faults = read_faults(write(tmp_path, json.dumps({"features": features, "type": "FeatureCollection"})))
    assert (lines_of(faults), faults["polygon"].values.tolist()) == (lines, polygons)
    assert "2 features without a line" in said(faults)


def test_rfc_7946_longitude_comes_first_and_a_cut_line_meets_itself(tmp_path):
    """UTM zone 60 has its central meridian, x = 500 km, at 177 degrees east."""
    parts = [[[177, 0], [180, 0]], [[-180, 0], [-179.9, 0]]]
    faults = read_faults(write(tmp_path, json.dumps({"type": "MultiLineString", "coordinates": parts})), crs=32660)
    west, east = lines_of(faults)
    assert west[0] == pytest.approx([500_000, 0], abs=1e-3)
    assert west[1] == pytest.approx(east[0], abs=1e-3)


def test_irap_polygons_as_resqpy_writes_them(tmp_path):
    np.savetxt(tmp_path / "f.txt", np.loadtxt(WRITERS["irap"]([A, B]).splitlines()))  # 999 is 9.99e+02
    assert inspect_file(tmp_path / "f.txt").kind == "faults"
    assert lines_of(read_faults(tmp_path / "f.txt")) == [A, B]


def test_charisma_sticks_as_resqpy_writes_them(tmp_path):
    points = [(x, y, z, k) for k, y in ((1, 600.0), (2, 900.0)) for x, z in ((500.0, 1000.0), (700.0, 2000.0))]
    path = write(tmp_path, "".join("INLINE-\t0\t0\t{}\t{}\t{}\tF_1\t{}\n".format(*point) for point in points))
    assert lines_of(read_faults(path, level=1500)) == [[[600, 600], [600, 900]]]
