"""One made hole, as each contractor and each format would write it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

from fracture_core import InputError
from fracture_core.io.calipers import Overrides, read_calipers
from fracture_core.io.inspect import inspect_file
from fracture_core.io.logs.orientation import true_north_turn
from fracture_core.io.tables.columns import Column
from fracture_core.notes import notes_of
from tests.io.test_well_formats import write_dlis
from tests.stress.caliper_logs import made_hole, write_las

DEPTH, LONG, SHORT, PAD = made_hole()
BIT, MDEC = "BS.MM 216 :", "MDEC.DEG 12 : Magnetic Field Declination"
ARMS = {"C1.MM": LONG, "C2.MM": SHORT}


def read(tmp_path, curves, parameters=(BIT,), **given):
    curves = curves if "DEPT.F" in curves else {"DEPT.M": DEPTH} | curves
    return read_calipers(write_las(tmp_path / "log.las", curves, parameters), Overrides(**given))


def assert_is_the_hole(found):
    np.testing.assert_allclose(found["depth"], DEPTH, atol=1e-3)
    np.testing.assert_allclose([found["caliper_1"], found["caliper_2"]], [LONG / 1000, SHORT / 1000], atol=2e-5)
    np.testing.assert_allclose(found["bit_size"], 0.216, atol=2e-4)
    np.testing.assert_allclose((found["pad_azimuth"] - PAD + 180) % 360, 180, atol=0.01)


def radii(name, scale=0.5):
    arms = (1.1 * LONG, SHORT, 0.9 * LONG, SHORT)
    return {name.format(number): scale * arm for number, arm in enumerate(arms, 1)}


@pytest.mark.parametrize(
    ("curves", "parameters"),
    [
        ({"C13.IN": LONG / 25.4, "C24.CM": SHORT / 10, "AZ.DEG": PAD}, ["BIT.IN 8 1/2 :"]),
        ({"IECX.MM": LONG, "IECY.MM": SHORT, "IAP1.DEG": PAD, "BIT.MM": np.where(DEPTH < 1010, np.nan, 216)}, []),
        (radii("RAD{}QH.mm") | {"AZSTQH.deg": PAD}, [BIT]),
        (radii("CAL{}.MM") | {"AZI1.RAD": np.radians(PAD)}, [BIT]),
        (radii("CAL{}.MM", 1) | {"AZI1.DEG": PAD}, [BIT]),
        ({"CAL1.": LONG / 25.4, "CAL2.": SHORT, "P1NO_FBST.": PAD}, ["BS. 8.5 :"]),
        ({"A.MM : Caliper 1-3": LONG, "B.MM : Caliper 2-4": SHORT, "T.DEG : Azimuth of pad 1": PAD}, [BIT]),
        (ARMS | {"AZIM.DEG": PAD, "DEVI.DEG": 1}, [BIT]),
        (ARMS | {"AZI_PAD1.DEG": PAD, "DEVI.DEG": 1}, [BIT]),
        (ARMS | {"AZ.M/S2": 9.8, "HAZI.DEG": 200, "RB.DEG": (PAD - 200) % 360}, [BIT]),
        ({"DEPT.F": DEPTH[::-1] / 0.3048, "C1.MM": LONG[::-1], "C2.MM": SHORT[::-1], "P1AZ.DEG": PAD[::-1]}, [BIT]),
    ],
)
def test_names_and_units(tmp_path, curves, parameters):
    assert_is_the_hole(read(tmp_path, curves, parameters))


def test_tables_and_dlis(tmp_path):
    headings = ["Depth (m)", "C1_mm", "C2 [in]", "Pad 1 azimuth (deg)", "DEVI", "HAZI"]
    rows = np.column_stack(np.broadcast_arrays(DEPTH, LONG, SHORT / 25.4, PAD, 1, 9))
    np.savetxt(tmp_path / "log.csv", rows, "%.5f", ",", header=",".join(headings), comments="")
    book = openpyxl.Workbook()
    for row in (headings, *rows.tolist()):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    frame = {"TDEP": ("m", DEPTH), "C1": ("in", LONG / 25.4), "C2": ("in", SHORT / 25.4), "P1AZ": ("deg", PAD)}
    write_dlis(tmp_path / "log.dlis", [("W", [frame])])
    for name in ("log.csv", "log.xlsx", "log.dlis"):
        assert_is_the_hole(read_calipers(tmp_path / name, Overrides(bit_size=8.5)))
    assert "no bit size" in dict(inspect_file(tmp_path / "log.csv").facts)["Calipers"]


def test_inspect_describes_the_calipers(tmp_path):
    said = inspect_file(write_las(tmp_path / "log.las", {"DEPT.M": DEPTH, **ARMS, "P1AZ.DEG": PAD}, [BIT]))
    assert dict(said.facts)["Bit size"].startswith("the header's BS: 216 to 216 mm")
    assert not [note for note in said.notes if note.level == "warning"]
    np.testing.assert_allclose(said.table["caliper_1"], LONG / 1000, atol=1e-6)


@pytest.mark.parametrize(
    ("curve", "parameters", "given", "added", "level"),
    [
        ("P1AZ.DEG : Pad 1 azimuth (0 = True North)", [MDEC], {}, 0, "assumption"),
        ("P1AZ.DEG", [MDEC], {}, 0, "assumption"),
        ("P1AZ.DEG", [MDEC], {"north": "magnetic"}, 12, "assumption"),
        ("P1AZ.DEG", [], {"declination": 7}, 0, "warning"),
        ("P1AZ.DEG", ["MDEC.DEG 0 :"], {}, 0, "warning"),
        ("P1AZ.DEG : Pad 1 azimuth (0 = magnetic north)", [MDEC], {}, 12, "assumption"),
        ("P1AZ.DEG : Azimuth, not corrected for declination", [MDEC], {"declination": -3}, -3, "assumption"),
        ("P1AZ_MAG.DEG", ["MAGDEC. 8.5 W :"], {}, -8.5, "assumption"),
        ("AZI1.DEG : Azimuth, corrected for magnetic declination", [MDEC], {}, 0, "assumption"),
        ("AZI1.DEG", [MDEC, "AZREF. TRUE NORTH :"], {}, 0, "assumption"),
        ("AZI1.DEG", [MDEC], {}, 12, "warning"),
        ("AZI1.DEG", [MDEC], {"north": "true"}, 0, "assumption"),
        ("AZI1.DEG", ["MDEC.DEG -999.25 :"], {}, 0, "warning"),
    ],
)
def test_the_declination_is_added_only_to_a_magnetic_azimuth(tmp_path, curve, parameters, given, added, level):
    found = read(tmp_path, ARMS | {curve: PAD}, [BIT, *parameters], **given)
    assert float(found["pad_azimuth"].sel(depth=1025)) == pytest.approx(30 + added)
    assert [note.level for note in notes_of(found) if "north" in note.text] == [level]


def test_a_description_that_speaks_of_the_declination_says_whether_it_is_in_the_curve():
    magnetic = [
        *("magnetic (true = this + MDEC)", "magnetic; apply declination for true north", "(MN)"),
        *("without declination correction", "before magnetic declination", "from magnetic north, not true north"),
    ]
    true = [
        *("incl. magnetic declination", "magnetic declination added", "magnetic declination already applied"),
        *("(TN)", "from grid north", "true north, not magnetic", "magnetic, converted to true north"),
    ]
    for text, added in [*((text, 12) for text in magnetic), *((text, 0) for text in true)]:
        curve = Column("AZI1", "deg", True, "AZI1", f"Pad 1 azimuth {text}")
        log = SimpleNamespace(curves=[curve], parameters=[], file=Path("log.las"))
        assert true_north_turn(log, 0, None, 12.0)[0] == added, text


def test_the_inclination_is_found_by_its_description_and_a_tools_azimuth_is_not_the_holes(tmp_path):
    angles = {"WD.DEG : Borehole inclination": 45, "MINC.DEG : Magnetic field inclination": 70}
    found = read(tmp_path, ARMS | angles | {"AZI.DEG : Tool azimuth": 30})
    assert set(found["inclination"].values) == {45} and set(found["pad_azimuth"].values) == {30}
    assert np.isnan(read(tmp_path, ARMS | {"AZIM.DEG": PAD, "DEVI.DEG": 8})["hole_azimuth"]).all()


def test_the_bearing_is_foreshortened_in_a_leaning_hole(tmp_path):
    # A hole that leans 60 degrees to the north has its high side at (0, cos 60) on the map, and its right at (1, 0).
    found = read(tmp_path, ARMS | {"HAZI.DEG": 0, "RB.DEG": 45, "DEVI.DEG": 60})
    assert float(found["pad_azimuth"][0]) == pytest.approx(np.degrees(np.arctan2(1, 0.5)))


def test_several_bits_and_a_shoe_in_feet(tmp_path):
    scale = np.where(DEPTH < 1040, 311 / 216, 1)
    curves = {"C1.MM": LONG * scale, "C2.MM": SHORT * scale, "P1AZ.DEG": PAD}
    stated = read(tmp_path, curves, ["BS1.MM 311 :", "BS2.MM 216 :", "CBDR.F 3290 :", "CBLO.F 3300 :"])
    for found in (stated, read(tmp_path, curves, [], bit_size=["8 1/2 in", 12.25])):
        np.testing.assert_allclose(found["bit_size"], 0.216 * scale, atol=2e-4)
    assert float(stated["casing_shoe"]) == pytest.approx(1005.84)


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        (ARMS | {"HAZI.DEG": 10, "DEVI.DEG": 1}, "no azimuth curve of pad 1"),
        (ARMS | {"AZIM.DEG": 10, "DEVI.DEG": 1}, "no azimuth curve of pad 1"),
        (ARMS | {"AZ.DEG": 10, "INC.DEG": 1}, "no azimuth curve of pad 1"),
        (ARMS | {"P1AZ.DEG": 0}, "is 0 at every depth"),
        (ARMS | {"P1AZ.DEG": np.nan}, "P1AZ holds no data"),
        (ARMS | {"AZ.DEG : Azimuth (magnetic)": PAD}, "no declination is stated"),
        (ARMS | {"AZ_MAG.DEG : From true north": PAD}, "disagree on its north"),
        ({"C1.MM": LONG, "C2.MM": np.nan, "P1AZ.DEG": PAD}, "C2 holds no data"),
        ({"C1.IN": LONG, "C2.MM": SHORT, "P1AZ.DEG": PAD}, "C1 is about 216.* in, which is not the size"),
        ({"C1.": LONG / 5, "C2.": SHORT / 5, "P1AZ.DEG": PAD}, "C1 has no unit"),
        ({"C1.PPM": LONG, "C2.PPM": SHORT, "P1AZ.DEG": PAD}, "no caliper curve"),
        ({f"RAD{arm}.MM": SHORT / 2 for arm in range(1, 7)} | {"AZ.DEG": PAD}, "RAD6 are of a six-arm"),
        ({"C14.MM": LONG, "C25.MM": SHORT, "C36.MM": SHORT, "AZ.DEG": PAD}, "six-arm"),
    ],
)
def test_refusals(tmp_path, curves, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, curves)
