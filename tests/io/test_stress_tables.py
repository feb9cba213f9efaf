"""Picks, stress records and laboratory curves under other people's headings."""

import pytest

from fracture_core import InputError, read_picks
from fracture_core.io.inspect import inspect_file
from fracture_core.io.laboratory_curve import read_laboratory_curve
from fracture_core.io.picks import class_of
from tests.io.surveys import said


def table(folder, header, *rows):
    path = folder / "table.csv"
    path.write_text("\n".join([header, *(f"{10 + k},{row}" for k, row in enumerate(rows))]) + "\n")
    return path


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Formation,Interpretation", "Red Beds,Open fracture", "Red Beds,Bedding"),
        ("Type,Class", "Conductive,Fracture", "Conductive,Bedding"),
        ("Type,Set", "Sinusoid,Fracture", "Sinusoid,Bedding"),
        ("Type,Category,Comment", "Fracture,Natural,bed", "Bedding,Natural,near a fracture"),
    ],
)
def test_bedding_is_told_from_fractures_whichever_columns_say_so(tmp_path, header, first, second):
    picks = read_picks(table(tmp_path, f"MD (m),Dip,DDIR,{header}", f"80,130,{first}", f"5,20,{second}"))
    assert picks["class"].values.tolist() == ["natural", "bedding"]
    assert len(set(picks["type"].values)) == 2


def test_a_negation_turns_the_class():
    types = ["Non-natural fracture", "Hydraulic fracture", "Non-induced fracture", "Hydraulically open fracture"]
    assert [class_of(text) for text in types] == ["induced", "induced", "natural", "natural"]


def test_the_side_of_the_dip_is_any_point_of_the_compass(tmp_path):
    sides = [f"40,70,{side}" for side in ("WNW", "north-west", "ESE", "?")]
    picks = read_picks(table(tmp_path, "MD (m),Strike (mag),Dip,Quadrant", *sides))
    assert picks["dip_azimuth"].values.tolist() == [310, 310, 130, 130]
    assert "no point of the compass in 1 row" in said(picks) and "from magnetic north" in said(picks)


def test_the_least_stress_is_not_read_as_the_greatest(tmp_path):
    with pytest.raises(InputError, match="least horizontal stress"):
        inspect_file(table(tmp_path, "lon,lat,Sh azimuth", "50,20", "51,25"))
    for name in ("SH azimuth", "Sh_max_azimuth"):
        assert inspect_file(table(tmp_path, f"lon,lat,{name}", "50,20", "51,25")).table["azimuth"].to_list() == [20, 25]


def test_a_laboratory_curve_says_what_it_left_out(tmp_path):
    pairs, notes = read_laboratory_curve(table(tmp_path, "pressure (bar),vs (km/s)", "2.4", "NaN", "2.5"))
    assert pairs.ravel().tolist() == pytest.approx([1, 2400, 1.2, 2500])
    assert "left out 1 row" in notes[0].text


def test_quadrant_bearings_are_strikes_and_azimuths(tmp_path):
    bearings = [f"{text},70" for text in ("N40E", "S25W", "s 20° e", "N30W", "100")]
    path = table(tmp_path, "MD (m),Dip direction,Dip", *bearings)
    assert read_picks(path)["dip_azimuth"].values.tolist() == [40, 205, 160, 330, 100]
    assert inspect_file(path).table["strike"].to_list() == [130, 115, 70, 60, 10]
    sided = read_picks(table(tmp_path, "MD (m),Strike,Dip,Dip dir", "N40E,70,NW", "S25W,70,SE", "?,70,SE"))
    assert sided["dip_azimuth"].values.tolist() == [310, 115] and "left out 1 row" in said(sided)
    assert "may be reversed" in said(read_picks(table(tmp_path, "MD (m),Strike,Dip", "N40E,70", "N30W,70")))
    with pytest.raises(InputError, match=r"holds no azimuths.*N40E"):
        read_picks(table(tmp_path, "MD (m),Strike,Dip", "NE,70", "NW,70"))
