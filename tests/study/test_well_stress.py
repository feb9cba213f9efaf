import numpy as np
import pytest
from pytest import approx

from app.charts.screen import figure
from app.charts.spec import Chart
from app.pages.bench.parts import Apply, Bench
from app.pages.wells import magnitudes, strength
from app.studies import opening_page
from fracture_core import InputError, load_study, well_stress
from fracture_core.notes import notes_of
from fracture_core.study.boreholes.mud import leak_off_pressure, mud_density
from fracture_core.study.demo import demo_study_path
from tests.stress.caliper_logs import made_hole, write_las

TYPED = {"depth": 1500.0, "diameter": 10.2, "bit_size": 8.5}


@pytest.fixture(scope="module")
def demo():
    return load_study(demo_study_path())


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """One rock, logged from the surface; a survey that turns to 60 degrees at 1,000 m; and a round hole."""
    folder = tmp_path_factory.mktemp("plain")
    rows = "".join(f"{depth},4000,2353,2300\n" for depth in range(1, 2001))
    (folder / "log.csv").write_text(f"Depth (m),Vp (m/s),Vs (m/s),Density (kg/m3)\n{rows}")
    (folder / "survey.csv").write_text("MD (m),Inclination,Azimuth\n0,0,0\n999,0,0\n1001,60,0\n2000,60,0\n")
    rows = "".join(f"{1400 + k / 4},{8.5 + k % 3 / 20},{8.5 + k % 5 / 30},{k * 3 % 360},1,8.5\n" for k in range(600))
    (folder / "round.csv").write_text(f"Depth (m),C1 (in),C2 (in),P1AZ (deg),DEVI (deg),BS (in)\n{rows}")
    well = '[[wells]]\nfile = "log.csv"\ncap = [1300, 1400]\nreservoir = [1400, 1600]\n'
    (folder / "study.toml").write_text(well)
    return load_study(folder / "study.toml")


def warnings(data):
    return " ".join(note.text for note in notes_of(data) if note.level == "warning")


def drawn(tab, study, **options):
    return tab.draw(Bench(study, {control.name: None for control in tab.controls} | options))


def test_the_demos_calipers_give_back_its_stresses(demo):
    data = well_stress(demo, "SYNTH-1")
    assert [float(data[f"reservoir_{name}"]) for name in ("shmax", "shmin", "sv")] == approx([62, 40, 49], abs=1)
    assert data["shmax"][0] < 62 < data["shmax"][2] and data["regime_probability"].sel(regime="strike-slip") > 0.9
    assert data["zone_shmax"].values == approx(62, abs=2)
    assert not warnings(data)


def test_only_a_point_can_be_applied_and_applying_it_changes_no_answer(demo):
    blocks = drawn(magnitudes.TAB, demo)
    (button,) = (block for block in blocks if isinstance(block, Apply))
    keys = ("shmax", "shmax_std", "shmin", "shmin_std", "sv", "pore_pressure")
    assert set(button.changes) == {f"stress.{key}" for key in keys}
    trials = next(block for block in blocks if isinstance(block, Chart)).panels[0].series[0]
    errors = button.changes["stress.shmin_std"], button.changes["stress.shmax_std"]
    # One deviation either side of the median holds 68% of the trials.
    assert errors == approx(np.ptp(np.quantile([trials.x, trials.y], [0.16, 0.84], axis=1), axis=0) / 2, rel=0.15)
    assert drawn(magnitudes.TAB, demo.with_changes(button.changes))[0] == blocks[0]
    line = drawn(magnitudes.TAB, demo, well=1)
    assert "not a point" in line[0].text and "not known" in line[0].text
    assert not any(isinstance(block, Apply) for block in line)
    charts = [block for block in (*blocks, *line, *drawn(strength.TAB, demo)) if isinstance(block, Chart)]
    assert len(charts) == 8 and all(figure(chart)["data"] for chart in charts)


def test_a_log_alone_gives_the_profile_and_says_that_strength_is_not_calibrated(plain):
    data = well_stress(plain)
    assert float(data["sv"]) == approx(2300 * 9.80665e-6 * 1500, rel=1e-3)
    assert float(data["pore_pressure"].sel(depth=1000)) == approx(10)
    assert data.attrs["outcome"] == "region" and data["shmax"].isnull().all()
    assert "NOT calibrated" in warnings(data)
    changes = {"stress.strength_factor": 2.0, "stress.pore_gradient": 12.0, "wells.0.mud_weight": "10 ppg"}
    other = well_stress(plain.with_changes(changes)).sel(depth=1000)
    assert float(other["strength"]) == approx(2 * float(data["strength"][0]))
    assert (float(other["pore_pressure"]), float(other["mud_pressure"])) == approx((12, 11.75), rel=1e-3)
    assert not warnings(other)


def test_an_enlargement_without_a_diameter_is_not_a_round_hole(plain):
    depth, first, second, pad = made_hole()
    for arm, azimuth, outcome in (
        (np.where(first > 240, 406.4, first), pad, "saturated"),
        (first, 17 * depth, "turning"),
    ):
        curves = {"DEPT.M": depth, "C1.MM": arm, "C2.MM": second, "P1AZ.DEG": azimuth % 360, "BS.MM": 216}
        path = write_las(plain.path.parent / f"{outcome}.las", curves)
        data = well_stress(plain.with_changes({"wells.0.caliper": path.name, "stress.strength": 60.0}))
        assert data["wall_elongation"].isnull() and outcome in warnings(data)


def test_a_round_hole_bounds_shmax_and_weak_rock_cannot_have_one(plain):
    study = plain.with_changes({"wells.0.caliper": "round.csv", "stress.strength": 60.0})
    data = well_stress(study)
    assert "no breakouts, so SHmax is at most" in data.attrs["sentence"]
    assert data["shmax_bounds"][1] < 15 + 1.25 * 60 / 1.7 + 10 < well_stress(plain)["shmax_bounds"][1]
    assert sum(isinstance(block, Chart) for block in drawn(magnitudes.TAB, study)) == 1
    assert "no stresses fit" in drawn(magnitudes.TAB, study.with_changes({"stress.strength": 3.0}))[0].text


def test_a_deviated_well_has_its_pressures_at_vertical_depth_and_its_breakout_refused(plain):
    study = plain.with_changes({"wells.0.deviation": "survey.csv"})
    assert float(well_stress(study)["reservoir_sv"]) == approx(2300 * 9.80665e-6 * 1250, rel=1e-3)
    with pytest.raises(InputError, match=r"60 degrees from the vertical.*Give a breakout from a vertical part"):
        well_stress(study, **TYPED)
    assert well_stress(study, **TYPED | {"depth": 900.0}).attrs["outcome"] == "line"


def test_a_law_that_halves_the_strength_still_holds_shmax_and_names_no_regime(plain):
    # By Kirsch, effective stresses of 26 and 11 MPa break rock of this strength out to 1.2 radii.
    strength = 18.5 * (1 + 1.2**-2) + 7.5 * (1 + 3 * 1.2**-4)
    ratio = 0.65 * np.sqrt(strength / 2 / float(well_stress(plain)["strength"][0]))
    changes = {"wells.0.leak_off": 26.0, "wells.0.leak_off_depth": 1500.0, "stress.static_ratio": ratio}
    study = plain.with_changes(changes | {"stress.strength_std": "10%"})
    data = well_stress(study, **TYPED)
    assert data["shmax"][0] < 15 + 26 < data["shmax"][2]
    assert "No regime is named" in data.attrs["sentence"]
    assert data["state_elongation"].item() == approx(1.2, abs=0.05)
    typed = {"breakout_depth_0": 1500.0, "breakout_diameter_0": 10.2, "breakout_bit_size_0": 8.5}
    assert not any(isinstance(block, Apply) for block in drawn(magnitudes.TAB, study, **typed))
    cored = drawn(magnitudes.TAB, study.with_changes({"stress.strength_factor": 2.0}), **typed)
    assert cored[1].changes["stress.shmax"] == approx(41, abs=2)


def test_a_typed_breakout_stays_with_its_well_and_a_well_without_a_log_is_an_empty_state(plain):
    well = {"file": "log.csv", "cap": [1300, 1400], "reservoir": [1400, 1600]}
    study = plain.with_changes({"wells": [well, well, {"caliper": "round.csv"}]})
    assert "no breakout to go on" in drawn(magnitudes.TAB, study, well=1, breakout_width_0=60.0)[0].text
    assert all(drawn(tab, study, well=2)[0].tone == "empty" for tab in (magnitudes.TAB, strength.TAB))


def test_the_sea_holds_no_overpressure(plain):
    study = plain.with_changes({"wells.0.water_depth": 975.0, "wells.0.air_gap": 25.0, "stress.pore_pressure": 19.75})
    assert well_stress(study)["pore_pressure"].sel(depth=[1000, 1250, 1500]).values == approx([9.75, 14.75, 19.75])


def test_density_logged_in_casing_does_not_lighten_the_overburden(plain):
    def logged(name, first):
        rows = "".join(f"{depth},4000,2353,{1450 if depth < 1250 else 2300}\n" for depth in range(first, 1700))
        (plain.path.parent / name).write_text(f"Depth (m),Vp (m/s),Vs (m/s),Density (kg/m3)\n{rows}")
        return well_stress(plain.with_changes({"wells.0.file": name}))

    cased, open_hole = logged("cased.csv", 1200), logged("open.csv", 1250)
    assert float(cased["sv"]) == approx(float(open_hole["sv"]))
    assert "too light for rock" in warnings(cased) and "too light" not in warnings(open_hole)


def test_a_leak_off_needs_its_depth(plain):
    study = plain.with_changes({"wells.0.leak_off": "1.7 sg"})
    assert "Give its measured depth, in m" in warnings(well_stress(study, **TYPED))
    data = well_stress(study.with_changes({"wells.0.leak_off_depth": 1000.0, "stress.strength": 50.0}), **TYPED)
    assert float(data["shmin"][1]) == approx(1700 * 9.80665e-6 * 1500, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"depth": 1500, "diameter": 10}, "bit size is missing"),
        ({}, TYPED | {"diameter": 260}, "same unit"),
        ({}, TYPED | {"depth": 4900}, "in metres"),
        ({}, TYPED | {"width": 180}, "all round"),
        ({}, {"width": 60}, "depth is missing"),
        ({}, {"depth": 1500}, "no caliper measures a breakout"),
        ({"wells.0.mud_weight": 9.2}, {}, "9.2 ppg"),
        ({"wells.0.leak_off": 1.7, "wells.0.leak_off_depth": 1000}, {}, "downhole"),
        ({"wells.0.water_depth": 3000}, {}, "below the surface"),
        ({"stress.pore_pressure": 50}, {}, "lift the overburden"),
    ],
)
def test_bad_input_gets_its_remedy(plain, changes, arguments, message):
    with pytest.raises(InputError, match=message):
        well_stress(plain.with_changes(changes), **arguments)


def test_drillers_units_agree():
    weights = (1.198, "1.198\N{NO-BREAK SPACE}SG", "10ppg", "1198 kg/m³", "74.8 pcf", "0.5195 psi/ft", "11.75 kPa/m")
    assert [mud_density(weight) for weight in weights] == approx([1198] * 7, rel=1e-3)
    pressures = (40, "5801.5 psi", "400 bar", "40000 kPa", "2.039 sg")
    assert [leak_off_pressure(pressure, 2000) for pressure in pressures] == approx([40] * 5, rel=1e-3)


def test_a_real_log_gives_its_rows_moduli_and_a_usual_overburden(plain, samples):
    well = {"file": samples / "wells/qsi_well_2.las", "cap": [2100, 2153], "reservoir": [2153, 2200]}
    data = well_stress(plain.with_changes({"wells": [well]}))
    # Vp 3016, Vs 1310.5 and density 2275.4 make 10.8 GPa; the log is averaged over a metre.
    assert float(data["dynamic_young"].sel(depth=2326.89, method="nearest")) == approx(10.8, rel=0.15)
    assert np.all(np.abs(1000 * data["overburden"] / data["tvd"] - 21) < 2)


def test_a_study_of_stresses_alone_opens_on_the_wells_page(plain):
    assert opening_page(plain.with_changes({"wells": [], "stress.shmin": 40.0})) == "wells"
    assert opening_page(plain.with_changes({"stress.shmin": 40.0})) == "rock"
