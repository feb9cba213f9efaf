"""Files as other programs write them, where a plain reading gives a wrong number or a refusal."""

import numpy as np
import pytest

from fracture_core import read_faults, read_map, read_well
from fracture_core.io.inspect import inspect_file
from tests.io.surveys import said, write

SONIC = "DT.US/F|DTS.US/F|RHOB.G/C3"
CPS3 = "FSLIMI 0 10 0 10 0 3\nFSNROW 2 2\n{}->MSMODL\n0 1\n-5000 3\n"


def las(curves, row, start="M"):
    listed = "".join(f"{curve} :\n" for curve in curves.split("|"))
    return f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nSTRT.{start} :\nNULL. -999.25 :\n~C\n{listed}~A\n{row}\n"


LOGS = {
    "an index beside TVD": las(f"INDEX.M|TVD.M|{SONIC}", "304.8 250 76.2 152.4 2.5"),
    "tenths of an inch": las(f"INDEX  ..1IN|TVD.M|{SONIC}", "120000 250 76.2 152.4 2.5", ".1IN"),
    "a space before the unit": las(f"DEPT . FT|{SONIC}", "1000 76.2 152.4 2.5", ""),
    "unstated commas": las(f"DEPT.M|{SONIC}", "304.8, 76.2, 152.4, 2.5"),
    "names above the rows": las(f"DEPT.M|{SONIC}", "DEPT DT DTS RHOB\n304.8 76.2 152.4 2.5"),
    "overflows": las(f"DEPT.M|{SONIC}", "304.8 76.2 152.4 2.5\n305 ****** -1.#IND 2.5"),
    "a vertical section": las(f"DEPT.M|VS.M|{SONIC}", "304.8 900 76.2 152.4 2.5"),
    "numbered runs": las("DEPT.M|DT_1.US/F|DT_2.US/F|DTS_1.US/F|RHOB.T/M3", "304.8 76.2 77 152.4 2.5"),
    "MD after TVD": "TVD (m),MDRKB (m),VS_us_ft,DT,RHOB\n250,304.8,152.4,76.2,2.5\n",
    "units in a comment": "# DEPTH DT DTS RHOB\n# ft us/ft us/ft g/cc\n1000 76.2 152.4 2.5\n",
    "units after slashes": "Depth/ft,Vp/(m/s),Vs/(m/s),Density/(g/cm3)\n1000,4000,2000,2.5\n",
}


@pytest.mark.parametrize("dialect", LOGS)
def test_logs(tmp_path, dialect):
    well = read_well(write(tmp_path, LOGS[dialect]))
    first = [well[name].values[0] for name in ("depth", "vp", "vs", "density")]
    assert first == pytest.approx([304.8, 4000, 2000, 2500])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (las(f"TVD.M|{SONIC}", "250 76.2 152.4 2.5"), "TVD is a vertical depth"),
        ("Formation,TVD (m)\nChalk,250\n", "TVD (m) is a vertical depth"),
        (las(f"DEPT.M|{SONIC}", "250 76.2 152.4 2.5", "FT"), "but STRT is in FT"),
        ("FSASCI 0 1 A 0 -5000\n" + CPS3.format("! Rotation Angle: 30.0\n"), "rotation of 30.0, which is not applied"),
    ],
)
def test_doubts_are_warnings(tmp_path, content, warning):
    assert any(warning in note.text for note in inspect_file(write(tmp_path, content)).notes if note.level == "warning")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("MD (usft),Inc,Azi,VS\n0,0,45,0\n1000,10,45,87\n", "deviation"),
        ("Formation,Top (TVDSS),MD (ft)\nChalk,800,1000\n", "tops"),
        ("wlbName,lsuTopDepth,lsuBottomDepth,lsuName\nA-1,304.8,400,CHALK\n", "tops"),
        (
            "#Tops in Petrel format\nVERSION 1\nBEGIN HEADER\nREAL X\nREAL Y\nREAL Depth\nSTRING Horizon Name\n"
            'STRING Well Name\nREAL Measured Depth\nSTRING Pick Name\nEND HEADER\n1 2 -250 "C Sand" "A 1" 304.8 ""\n',
            "tops",
        ),
        ("DEPTH,X,Y,DT,RHOB\n304,5,6,76.2,2.5\n304.8,5,6,76.2,2.5\n", "well"),
    ],
)
def test_kinds_of_well_data(tmp_path, content, kind):
    found = inspect_file(write(tmp_path, content))
    assert (found.kind, found.table["depth"][-1]) == (kind, pytest.approx(304.8))


@pytest.mark.parametrize(
    "content",
    [
        'FSASCI 0 1 "Top chalk" 0 -5000 0\n' + CPS3.format(""),
        "@A, GRID, 2\n15, -5000.99, , 4, 1\n2, 2, 0, 10, 0, 10\n0, 0, 0\n@\n0.0 1.0\n-5000.9902 3.0\n",
        "ncols 2\nnrows 2\nxllcenter 0\nyllcenter 0\ncellsize 10\n0 -32768\n1 3\n",
        *(f"X_UTME,Y_UTMN,a\n0,0,1\n10,0,3\n0,10,0\n10,10,{null}\n" for null in (-9999999, 99999, -99999.9922, 1e10)),
    ],
)
def test_nulls_go_and_zeros_stay(tmp_path, content):
    np.testing.assert_array_equal(read_map(write(tmp_path, content))["value"], [[1, 3], [0, np.nan]])


def test_a_clipped_amplitude_is_no_null(tmp_path):
    maps = read_map(write(tmp_path, "x,y,a\n0,0,-32768\n10,0,32767\n0,10,12000\n10,10,5\n"))
    assert np.isfinite(maps["value"]).all()
    assert "no data" not in said(maps)


@pytest.mark.parametrize(
    "content",
    [
        "2,1\n500,600\n510,630\n3,0\n700,610\n720,650\n725,700\n",
        "500 600\n510 630\n\n700 610\n720 650\n725 700\n",
        "X,Y,Z,Poly\n500,600,9,1\n510,630,9,1\n700,610,9,2\n720,650,9,2\n725,700,9,2\n",
    ],
)
def test_lines_parted_by_counts_gaps_or_numbers(tmp_path, content):
    faults = read_faults(path := write(tmp_path, content))
    assert faults["line"].values.tolist() == [0, 0, 1, 1, 1]
    assert faults["x"].values.tolist() == [500, 510, 700, 720, 725]
    assert inspect_file(path).kind == "faults"
