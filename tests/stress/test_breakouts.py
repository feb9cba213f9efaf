"""Breakouts planted in the real log and in made ones, and all that must not be taken for one."""

import json

import numpy as np
import pytest

from app.cli import execute
from fracture_core import InputError, find_breakouts, load_study, well_breakouts
from fracture_core.notes import notes_of
from fracture_core.physics.directions import axial_spread
from fracture_core.stress.breakouts import Hole, quality, shmax_azimuth
from fracture_core.study.demo.calipers import caliper_bytes
from fracture_core.study.demo.logs import synthetic_log
from fracture_core.study.settings import Well
from tests.pins import assert_names_kept
from tests.stress.caliper_logs import LEWIS, Lewis, apart, made_hole, write_las

DEPTH, LONG, SHORT, PAD = made_hole()
INSIDE = LONG > 240


def made(tmp_path, parameters=("BS.MM 216 :",), **changes):
    curves = {"DEPT.M": DEPTH, "C1.MM": LONG, "C2.MM": SHORT, "P1AZ.DEG": PAD}
    curves |= {f"{name}.{'MM' if name[0] == 'C' else 'DEG'}": values for name, values in changes.items()}
    return write_las(tmp_path / "made.las", curves, parameters)


def class_at(found, depth):
    return Hole(int(found["hole_class"].sel(depth=depth, method="nearest")))


def warnings_of(found):
    return " ".join(note.text for note in notes_of(found) if note.level == "warning")


def test_the_published_long_axis_gives_the_published_shmax():
    assert shmax_azimuth(np.array([253.0]), np.array([1.0])) == pytest.approx(163)  # Grandi (2008), section 2.2.2


def test_the_spread_of_normal_scatter_across_north_is_its_deviation():
    azimuths = np.random.default_rng(0).normal(0, 12, 20_000) % 180
    assert axial_spread(azimuths, np.ones(azimuths.size)) == pytest.approx(12, abs=0.2)


def test_each_limit_of_each_rank():
    for rank, lower, (zones, length, spread) in (
        ("A", "B", (10, 300, 12)),
        ("B", "C", (6, 100, 20)),
        ("C", "D", (4, 30, 25)),
    ):
        assert quality(zones, length, spread) == rank
        assert quality(zones - 1, length, spread) == quality(zones, length - 1, spread) == lower
        assert quality(zones, length, spread + 0.1) == lower
    assert [quality(1, 1, 40), quality(20, 500, 40.1), quality(0, 0, np.nan)] == ["D", "E", "E"]


def test_the_real_log_is_round(samples, capsys):
    assert execute(["stress", str(samples / LEWIS), "--json"]) == 0
    said = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (said["breakout_length"], said["shmax_azimuth"], said["quality"], said["zones"]) == (0, None, "E", [])
    assert "no breakouts" in said["sentence"]
    assert said["casing_shoe"] == 73.2


@pytest.mark.parametrize(
    ("top", "base", "azimuth", "how"),
    [
        (140, 180, 253, {"ratio": 1.12}),  # where the other arm reads 93 to 97% of the bit
        (147, 149, 40, {"ratio": 1.12, "arm": "C2"}),
        (90, 120, 0.5, {"ratio": 1.35, "noise": 5}),
        (100, 112, 179, {"ratio": 1.12, "arm": "C2", "other": 1.0}),
        (130, 150, 70, {"ratio": 1.45}),  # constant, yet no arm is fully open at 9 inches
        (200, 215, 115, {"ratio": 1.35, "other": 1.0, "noise": 0}),
    ],
)
def test_planted_breakouts_come_back(samples, tmp_path, top, base, azimuth, how):
    log = Lewis(samples).plant(top, base, azimuth, **how)
    log.plant(58, 70, 77, ratio=1.25 * 251 / 156, other=251 / 156)  # in the casing
    log.plant(222, 232, 60, ratio=1.4, other=1.25)  # a washout
    found = find_breakouts(log.write(tmp_path / "log.las"))
    assert_names_kept("find_breakouts", found)
    assert apart(found["shmax_azimuth"], azimuth + 90) < 3
    assert float(found["breakout_length"]) == pytest.approx(base - top, abs=0.31)
    assert (found.sizes["zone"], class_at(found, 65), class_at(found, 227)) == (1, Hole.CASED, Hole.WASHOUT)


def test_a_planted_log_in_inches_with_other_names_and_a_magnetic_azimuth(samples, tmp_path, capsys):
    log = Lewis(samples).plant(130, 150, 20).plant(170, 180, 200, arm="C2")
    for name in ("C1", "C2", "BS"):
        log.curves[name] /= 25.4
    log.curves["P1AZ"] = (log.curves["P1AZ"] - 14.38) % 360
    log.rewrite("C1.MM", "C13.IN").rewrite("C2.MM", "C24.IN").rewrite("BS.MM        61", "BIT.IN 61")
    log.rewrite(" P1AZ.", " AZI1.").rewrite("HORIZONTAL PLANE (0 = TRUE NORTH)", "HORIZONTAL PLANE")
    assert execute(["stress", str(log.write(tmp_path / "log.las")), "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert apart(said["shmax_azimuth"], 110) < 1
    assert said["breakout_length"] == pytest.approx(30, abs=0.4)
    assert any("lags HAZI and RB by the declination" in note["text"] for note in said["notes"])


def test_an_enlargement_that_the_real_tool_turns_through_is_no_breakout(samples, tmp_path):
    log = Lewis(samples).plant(85, 135, None).plant(150, 175, None).plant(190, 215, None)  # the last two, slowly
    found = find_breakouts(log.write(tmp_path / "log.las"))
    assert (float(found["breakout_length"]), class_at(found, 110)) == (0, Hole.TOOL_TURNING)


def test_a_guessed_north_widens_the_spread_unless_another_curve_tells(tmp_path):
    curves, header = (
        {"DEPT.M": DEPTH, "C1.MM": LONG, "C2.MM": SHORT, "AZI1.DEG": PAD},
        ["BS.MM 216 :", "MDEC.DEG -14 :"],
    )
    guessed = find_breakouts(write_las(tmp_path / "alone.las", curves, header))
    assert [float(guessed[name]) for name in ("shmax_azimuth", "shmax_azimuth_std")] == pytest.approx([106, 14])
    assert "names no north" in guessed.attrs["sentence"]
    told = find_breakouts(write_las(tmp_path / "both.las", curves | {"P1NO.DEG": PAD}, header))
    assert [float(told[name]) for name in ("shmax_azimuth", "shmax_azimuth_std")] == pytest.approx([120, 0], abs=0.01)


def test_zones_count_by_their_length(tmp_path):
    found = find_breakouts(made(tmp_path, P1AZ=np.where(INSIDE & (DEPTH > 1040), 60, PAD)))
    doubled = np.radians([60, 120])
    mean = np.degrees(np.arctan2(np.sin(doubled) @ [10, 6], np.cos(doubled) @ [10, 6])) / 2
    assert float(found["shmax_azimuth"]) == pytest.approx(mean + 90)
    np.testing.assert_allclose(found["zone_azimuth"], [30, 60])
    np.testing.assert_allclose([found["zone_top"], found["zone_base"]], [[1020, 1050], [1030, 1056]], atol=0.13)
    np.testing.assert_allclose(found["zone_long_diameter"], 0.266, atol=0.001)


def test_zones_at_right_angles_tell_nothing(tmp_path):
    found = find_breakouts(made(tmp_path, P1AZ=np.where(INSIDE & (DEPTH > 1040), 120, PAD)))
    assert (found.attrs["quality"], float(found["breakout_length"])) == ("E", 16)
    assert np.isnan(found["shmax_azimuth"])


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"DEVI": 8, "HAZI": 215}, Hole.KEY_SEAT),
        ({"DEVI": 8, "RB": 183}, Hole.KEY_SEAT),
        ({"DEVI": 8, "HAZI": 100}, Hole.BREAKOUT),
        ({"DEVI": 3, "HAZI": 30}, Hole.BREAKOUT),
        ({"C2": SHORT - 20 * INSIDE}, Hole.KEY_SEAT),
        ({"C1": SHORT + 30 * INSIDE, "C2": SHORT + 26 * INSIDE}, Hole.WASHOUT),
        ({"C1": np.where(INSIDE, 1.11 * 216, LONG), "C2": np.where(INSIDE, 1.08 * 216, SHORT)}, Hole.BREAKOUT),
        ({"C1": np.where(INSIDE, 1.11 * 216, LONG), "C2": 1.08 * 216, "P1AZ": 30}, Hole.WASHOUT),
        ({"C1": np.where(INSIDE, 406.4, LONG)}, Hole.ARM_SATURATED),
        ({"C2": np.where(INSIDE, 100, SHORT)}, Hole.ARMS_CLOSED),
        ({"C1": SHORT - 22 * INSIDE}, Hole.UNDER_GAUGE),
        ({"C1": np.where(abs(DEPTH - 1025) < 0.3, LONG, SHORT)}, Hole.TOO_SHORT),
        ({"P1AZ": 17 * DEPTH % 360}, Hole.TOOL_TURNING),
        ({"P1AZ": 3 * DEPTH % 360}, Hole.TOOL_TURNING),
        ({"P1AZ": PAD + 3 * DEPTH * INSIDE % 360}, Hole.BREAKOUT),
        ({"P1AZ": np.where(INSIDE, np.nan, PAD)}, Hole.NO_DATA),
    ],
)
def test_what_is_not_a_breakout(tmp_path, changes, kind):
    found = find_breakouts(made(tmp_path, **changes))
    assert class_at(found, 1025) == kind
    assert float(found["breakout_length"]) == (16 if kind == Hole.BREAKOUT else 0)
    assert (f"left out ({kind.label}" in found.attrs["sentence"]) == (kind not in (Hole.BREAKOUT, Hole.UNDER_GAUGE))


def test_a_second_pad_azimuth_stands_in_for_the_first_or_is_named_beside_it(tmp_path):
    for broken in (np.nan, 0, np.where(INSIDE, np.nan, PAD)):
        found = find_breakouts(made(tmp_path, P1AZ=broken, P1NO=PAD))
        assert (float(found["shmax_azimuth"]), float(found["breakout_length"])) == pytest.approx((120, 16))
    path = made(tmp_path, P1AZ=17 * DEPTH % 360, P1NO=PAD)
    assert "P1AZ and P1NO are both" in warnings_of(find_breakouts(path))
    assert not warnings_of(find_breakouts(path, curves={"azimuth": "P1NO"}))
    assert not warnings_of(find_breakouts(made(tmp_path, P1NO=PAD + 8)))


def test_casing_is_found_without_a_header_and_can_be_overridden(tmp_path):
    is_pipe = (DEPTH < 1040) & ~INSIDE
    path = made(tmp_path, C1=np.where(is_pipe, 222.4, LONG), C2=np.where(is_pipe, 222.4, SHORT))
    found = find_breakouts(path)
    assert (float(found["casing_shoe"]), float(found["breakout_length"])) == (pytest.approx(1040, abs=0.5), 6)
    assert float(find_breakouts(path, casing_shoe=0)["breakout_length"]) == 16
    flawless = made(tmp_path, C1=222.4 + 50 * INSIDE, C2=222.4)
    assert float(find_breakouts(flawless)["breakout_length"]) == 16


def test_the_real_logs_casing_is_found_from_its_calipers(samples, tmp_path):
    log = Lewis(samples).plant(150, 170, 10).plant(58, 70, 77, other=1.0)
    units = {"DEPT": "M", "C1": "MM", "C2": "MM", "P1AZ": "DEG"}
    path = write_las(tmp_path / "bare.las", {f"{name}.{unit}": log.curves[name] for name, unit in units.items()})
    found = find_breakouts(path, bit_size="156 mm")
    assert float(found["casing_shoe"]) == pytest.approx(73.2, abs=0.5)  # as its header had it
    assert float(found["breakout_length"]) == pytest.approx(20, abs=0.2)


def test_a_deviated_hole_is_left_out_or_refused(tmp_path):
    found = find_breakouts(made(tmp_path, DEVI=np.where(DEPTH > 1040, 35, 2), HAZI=100))
    assert float(found["breakout_length"]) == 10
    assert "40 m of hole is over 20°" in warnings_of(found)
    with pytest.raises(InputError, match=r"too deviated.*35 degrees.*within 20 degrees"):
        find_breakouts(made(tmp_path, DEVI=35, HAZI=100))


def test_a_tool_that_never_turns_or_a_wrong_bit_is_warned_of(tmp_path):
    assert "hardly turns" in warnings_of(find_breakouts(made(tmp_path, P1AZ=30)))
    assert "Check the bit size" in warnings_of(find_breakouts(made(tmp_path), bit_size="12.25 in"))


def test_the_commands_flags_and_refusals(tmp_path, samples, capsys):
    path = str(made(tmp_path, parameters=(), SPIN=PAD - 10))
    flags = ["--bit-size", "8.5in", "--curve", "azimuth=SPIN", "--north", "magnetic", "--declination", "-5"]
    assert execute(["stress", path, *flags, "--interval", "1000", "1040"]) == 0
    assert "SHmax is at 105° from true north, with a spread of 0°, from 10 m" in capsys.readouterr().out
    for arguments, cause in (
        ([path], "no bit size"),
        ([str(samples / "wells/kansas_JW_10-11_v12.las")], "only one caliper (DCAL)"),
        ([path, *flags, "--interval", "0", "10"], "runs from 1000"),
        ([path, *flags, "--casing-shoe", "2000"], "whole log is in casing"),
        ([path, "--curve", "SPIN"], "azimuth=P1AZ"),
        ([path, "--north", "grid"], "true or magnetic"),
    ):
        assert execute(["stress", *arguments, "--json"]) == 2
        said = capsys.readouterr()
        assert (said.out, said.err.count("\n")) == ("", 1)
        assert cause in said.err


def test_a_study_turns_to_grid_north_and_heeds_its_survey(tmp_path):
    made(tmp_path)
    well = '[[wells]]\nname = "W"\ncaliper = "made.las"\nx = 668000.0\ny = 6655000.0\n'
    (tmp_path / "study.toml").write_text(f"crs = 32631\n{well}")
    study = load_study(tmp_path / "study.toml")
    # At 60 N and 3 degrees east of the central meridian, grid north is 3 sin(60) east of true north.
    assert float(well_breakouts(study, "W")["shmax_azimuth"]) == pytest.approx(120 - 2.6, abs=0.05)
    (tmp_path / "survey.csv").write_text("MD (m),INC,AZI\n0,0,25\n900,9,25\n1100,9,25\n")
    assert class_at(well_breakouts(study.with_changes({"wells.0.deviation": "survey.csv"})), 1025) == Hole.KEY_SEAT


def test_the_demos_calipers_and_their_tab(tmp_path):
    from app.pages.bench.parts import Apply, Bench
    from app.pages.wells.breakouts import TAB

    well = Well(name="W", file="w.las", cap=(6790.0, 6980.0), reservoir=(6980.0, 7180.0))
    log = synthetic_log(well, np.random.default_rng(3)).assign_attrs(reservoir=well.reservoir)
    (tmp_path / "made.las").write_bytes(caliper_bytes(log, 100.0, 0))
    (tmp_path / "study.toml").write_text('[[wells]]\ncaliper = "made.las"\n')
    study = load_study(tmp_path / "study.toml")
    assert {Hole.CASED, Hole.WASHOUT, Hole.KEY_SEAT} <= set(well_breakouts(study)["hole_class"].values)
    (button,) = (block for block in TAB.draw(Bench(study, {"well": 0})) if isinstance(block, Apply))
    assert apart(button.changes["stress.shmax_azimuth"], 100) < 3
    assert button.changes["stress.shmax_azimuth_std"] >= 12.5  # no better than its rank, C at best
