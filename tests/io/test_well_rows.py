"""Picks, tops and deviation surveys."""

import contextlib
from collections import Counter

import numpy as np
import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracture_core.errors import InputError
from fracture_core.io.deviation import path_of, read_deviation
from fracture_core.io.inspect import inspect_file
from fracture_core.io.picks import read_picks
from fracture_core.io.tops import base_of, find_top, read_tops
from fracture_core.io.well_rows import Wanted
from tests.io.surveys import said, write
from tests.pins import assert_columns_kept, assert_names_kept

TRACE = """# WELL TRACE FROM PETREL
# WELL NAME:              A-1
# WELL HEAD X-COORDINATE: 500000.0 (m)
# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS
#==========
   MD   X   Y   AZIM_TN   INCL   AZIM_GN
#==========
 0.0 500000.0 6000000.0 92.0 30.0 90.0
 1000.0 500152.4 6000000.0 92.0 30.0 90.0
"""
TOPS = {
    "one number a row": "Formation,Top (m)\nShale,1000\nUpper Chalk,1050.5\n",
    "grouped digits": "Formation,Top MD m\nShale,1 000.0\nUpper Chalk,1.0505E+03",
    "decimal commas": "Tops of A-1\n\nname;MD\n;m\nUpper Chalk;1050,5\nShale;1000\n",
    "wells named once": "Well\tSurface\tMD\nB-1\tShale\t900\nA 01\tShale\t1000\n\tUpper Chalk\t1050.5\n",
    "Petrel": "# Petrel well tops\n# Unit in depth: m\nVERSION 2\nBEGIN HEADER\nX\nY\nMD\nType\nSurface\nWell\n"
    'END HEADER\n1 2 1000 Horizon "Shale" "A-1"\n1 2 1050.5 Horizon "Upper Chalk" "A-1"\n',
}
PICKS = "depth_ft,strike,dip,type\n1000,350,80,Open fracture\n1001,10,70,Induced fracture\n"


def test_fractoolbox_picks(samples):
    path = samples / "picks/fractoolbox_fractures.csv"
    picks = read_picks(path)
    assert_names_kept("read_picks", picks)
    assert_columns_kept("inspect picks", inspect_file(path).table.columns)
    counts = {"Cond_FTCC": 739, "Cond_FTS": 355, "Cond_PTCC": 20, "Cond_PTS": 18, "Cond_PTT": 10}
    assert Counter(picks["type"].values) == counts
    assert picks["dip_azimuth"].max() < 360
    assert np.isclose(picks["dip_azimuth"], 439.63 - 360, atol=0.005).any()
    table = inspect_file(path).table
    assert table.columns[:5] == ["depth", "dip", "dip_azimuth", "strike", "type"]
    assert table.row(0)[:4] == pytest.approx((1224.559944, 78.54814, 174.87238, 84.87238))


def test_lewis_picks_are_the_true_angles(samples):
    picks = read_picks(samples / "picks/lewis_6-34_fmi_dips.las")
    fractures = picks.isel(row=picks["type"].values == "Disc. Conductive Fracture")
    assert (picks.sizes["row"], fractures.sizes["row"], set(fractures["class"].values)) == (651, 27, {"natural"})
    assert [fractures[name][0] for name in ("depth", "dip_azimuth", "dip")] == pytest.approx([116.93, 317.43, 40.31])
    assert picks["class"].values[picks["type"].values == "Bed Boundary"].tolist() == ["bedding"] * 281


def test_strikes_in_feet_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in PICKS.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "picks.xlsx")
    picks = read_picks(tmp_path / "picks.xlsx")
    assert picks["depth"][0] == pytest.approx(304.8)
    assert (picks["dip_azimuth"].values.tolist(), picks["strike"].values.tolist()) == ([80, 100], [170, 10])
    assert picks["class"].values.tolist() == ["natural", "induced"]
    assert "right-hand rule" in said(picks)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("md,Azim_APP,Dip_APP", "Dip_APP is an apparent angle"),
        ("md,Apparent Azimuth,True Dip", "Apparent Azimuth is an apparent angle"),
        ("md,dip,azimuth", "not between 0 and 90"),
    ],
)
def test_picks_that_are_refused(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        read_picks(write(tmp_path, f"{header}\n1000,200,50\n1001,210,55\n"))


@settings(max_examples=15, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 719)), min_size=2, max_size=9), st.sampled_from(",;\t"))
def test_picks_round_trip(tmp_path_factory, planes, mark):
    rows = "".join(f"{1000 + k},{dip},{azimuth},Bed Boundary\n" for k, (dip, azimuth) in enumerate(planes))
    picks = read_picks(write(tmp_path_factory.mktemp("p"), f"MD,Dip,Dip Direction,Type\n{rows}".replace(",", mark)))
    assert list(zip(picks["dip"].values, picks["dip_azimuth"].values, strict=True)) == [(d, a % 360) for d, a in planes]


@settings(max_examples=60, deadline=None)
@given(st.sampled_from([TRACE, PICKS, *TOPS.values()]), st.integers(0, 280), st.integers(0, 40), st.text(',"\n -9e#'))
def test_damage_raises_only_input_errors(tmp_path_factory, text, start, length, junk):
    start %= len(text)
    with contextlib.suppress(InputError):
        path = write(tmp_path_factory.mktemp("d"), text[:start] + junk[:3] + text[start + length :])
        assert inspect_file(path).facts


@pytest.mark.parametrize("dialect", TOPS)
def test_tops_however_they_are_written(tmp_path, dialect):
    path = write(tmp_path, TOPS[dialect])
    tops = read_tops(path, Wanted(["A-1"]))
    assert inspect_file(path).kind == "tops"
    assert base_of(tops, find_top(tops, "shale")) == (1050.5, "Upper Chalk")


def test_volve_tops(samples):
    path = samples / "wells/volve_well_picks.csv"
    assert inspect_file(path).table.height == 408
    tops = read_tops(path, Wanted(["15_9-F-1A"]))
    pick = tops.isel(row=find_top(tops, "Ekofisk"))
    assert [pick["depth"], pick["x"], pick["y"]] == [2770.6, 435246.7, 6479184.3]
    repeated = read_tops(path, Wanted(["15_9-F-11B"]))
    with pytest.raises(InputError, match=r"is picked at .*3809\.5, 3894"):
        find_top(repeated, "Hugin Fm. VOLVE")
    assert repeated["depth"][find_top(repeated, "Hugin Fm. VOLVE#2")] == 3809.5


def test_an_ambiguous_well_is_refused(tmp_path):
    path = write(tmp_path, "Well,Formation,MD\nNO 1/2-3,Tor,900\nUK 1/2-3,Tor,950\n")
    with pytest.raises(InputError, match="2 wells could be meant"):
        read_tops(path, Wanted(["1_2-3"]))
    with pytest.raises(InputError, match="no well '12-3'"):
        read_tops(path, Wanted(["12-3"]))


def test_the_survey_gives_the_contractors_vertical_depths(samples):
    path = samples / "picks/fractoolbox_survey.csv"
    survey = read_deviation(path, Wanted())
    assert survey["tvd"].values == pytest.approx(pl.read_csv(path)["TVD_mRF"].to_numpy(), abs=0.1)
    assert survey["azimuth"].values[survey["depth"].values == 1570.42] == pytest.approx([70.18])


def test_a_quarter_circle_between_two_stations(tmp_path):
    radius, angles = 2000 / np.pi, np.radians([0, 30, 60, 90])
    path = path_of(read_deviation(write(tmp_path, "MD,INC,AZI\n0,0,0\n1000,90,450\n"), Wanted()))
    expected = radius * np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)])
    assert path.offsets(radius * angles) == pytest.approx(expected, abs=1e-6)
    assert path.inclination(radius * angles) == pytest.approx([0, 30, 60, 90])


def test_a_petrel_trace(tmp_path):
    end = read_deviation(write(tmp_path, TRACE), Wanted()).isel(row=-1)
    assert [end[name] for name in ("east", "north", "x")] == pytest.approx([152.4, 0, 500152.4], abs=1e-6)
