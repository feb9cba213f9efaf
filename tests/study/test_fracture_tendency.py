"""Slip, dilation and closure of a study's sets and of a well's picks."""

import numpy as np
import pytest
from scipy.special import ndtr

from app.charts.spec import Chart
from app.pages.bench.parts import Bench, Table
from app.pages.wells.tendency import TAB
from fracture_core import InputError, fracture_tendency, geology_constraints, load_study
from fracture_core.study.demo import demo_study_path
from tests.study.geology_studies import typed_study, warnings_of

# Effective stresses of 60, 20 and 40 MPa. The typed host closes a crack at 41,370 MPa times its aspect ratio.
STRESS = {"stress": {"shmax": 80.0, "shmin": 40.0, "sv": 60.0, "pore_pressure": 20.0, "shmax_azimuth": 30.0}}
THIN = {"fractures.aspect_ratio": [1e-4, 1e-3]}


def drawn(study):
    return TAB.draw(Bench(study, {"well": None, "tendency": "slip"}))


def test_the_studys_sets_by_hand_and_as_the_rock_physics_page_has_them(tmp_path):
    sets = {"fractures.sets": [{}, {"turn": 30.0}, {"turn": 90.0}, {"dip": 45.0}], "prior.strike": 30.0}
    study = typed_study(tmp_path, STRESS | THIN | sets | {"stress.friction": 0.56, "stress.shmax_azimuth_std": 12})
    data = fracture_tendency(study)
    assert data["set_normal_stress"].values == pytest.approx([20, 30, 60, 30])
    assert data["set_shear_stress"].values == pytest.approx([0, 300**0.5, 0, 10], abs=1e-9)
    assert data["set_dilation_tendency"].values == pytest.approx([1, 0.75, 0, 0.75], abs=1e-9)
    assert data["set_critical"].values.tolist() == [False, True, False, False]
    assert data["set_pressure_to_slip"].values == pytest.approx([20, 0, 60, 30 - 10 / 0.56])
    assert data["set_open_share"].values == pytest.approx(np.log10(41.37 / np.array([20, 30, 41.37, 30])), abs=1e-3)
    assert geology_constraints(study, "stress")["set_open_share"].values == pytest.approx(data["set_open_share"].values)
    # The friction line cuts the circle where sin(2 turn + phi) = 2 sin(phi).
    phi = np.arctan(0.56)
    cuts = np.degrees(np.array([np.arcsin(2 * np.sin(phi)), np.pi - np.arcsin(2 * np.sin(phi))]) - phi) / 2
    assert data["set_prob_critical"].values[1] == pytest.approx(np.diff(ndtr((cuts - 30) / 12))[0], abs=0.006)
    assert "set 1 (strike 030°) tends most" in data.attrs["sentence"] and "1 of 4 sets" in data.attrs["sentence"]
    assert "Cemented" in data.attrs["sentence"] and "no picks" in warnings_of(data)
    assert [block.name for block in drawn(study) if isinstance(block, Chart)] == ["mohr", "tendency-net"]


def test_one_aspect_ratio_is_open_within_an_angle_of_shmax(tmp_path):
    # It closes at 30 MPa, which a vertical crack meets 30 degrees from SHmax.
    changes = {"fractures.aspect_ratio": 30 / 41_370, "prior.strike": 50.0, "stress.shmax_azimuth_std": 10}
    data = fracture_tendency(typed_study(tmp_path, STRESS | changes))
    assert data["set_open_share"].item() == 1 and data["set_prob_open"].item() == pytest.approx(ndtr(1), abs=0.01)


def test_picks_feel_the_stress_of_their_own_depth(tmp_path):
    rng = np.random.default_rng(0)
    rows = [(1990 + k / 2, 80 + rng.normal(0, 2), 120 + rng.normal(0, 3), "Conductive fracture") for k in range(40)]
    rows += [(1000, 90, 165, "Healed fracture"), (3000, 90, 120, "Open fracture"), (2000, 5, 10, "Bedding")]
    lines = ["Depth (m),Dip,Dip azimuth,Type", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "picks.csv").write_text("\n".join(lines))
    well = {"wells": [{"name": "A", "picks": "picks.csv", "reservoir": [1950.0, 2050.0]}]}
    study = typed_study(tmp_path, STRESS | THIN | well | {"image_logs.interval": "log"})
    data = fracture_tendency(study, "A")
    ends = data.isel(pick=[0, -1])
    assert data.sizes["pick"] == 42 and ends["cemented"].values.tolist() == [True, False]
    assert ends["normal_stress"].values == pytest.approx([40 / 2, 20 * 1.5])
    assert ends["slip_tendency"].values == pytest.approx([0.5, 0], abs=1e-9)
    assert ends["open_share"].values == pytest.approx(np.log10(41.37 / np.array([20, 30])), abs=1e-3)
    assert data["set_normal_stress"].values[0] == pytest.approx(20 + 20 * np.cos(np.radians(80)) ** 2, abs=0.3)
    assert "resistive: 1 pick" in warnings_of(data) and "2 picks is scaled" in warnings_of(data)
    listed = [block for block in drawn(study) if isinstance(block, Table)][1]
    assert listed.columns["Stays open"] == ["cemented"] + ["if thick"] * 41
    assert "as exact" in listed.caption and "as exact" in data.attrs["sentence"]
    # 60 MPa at 2,000 m takes a density of 3,060 kg/m3, and 50 MPa one of 2,550.
    assert "stresses of that depth" in warnings_of(data)
    assert "that depth" not in warnings_of(fracture_tendency(study.with_changes({"stress.sv": 50})))

    without_rock = fracture_tendency(study.with_changes({"rock": None}))
    assert np.isnan(without_rock["prob_open"]).all() and "not judged" in warnings_of(without_rock)
    none_counted = study.with_changes({"image_logs.classes": ["induced"]})
    assert "no counted pick" in drawn(none_counted)[0].text


def test_the_demos_logs_give_sv_and_its_main_set_is_favoured():
    study = load_study(demo_study_path())
    assert "the overburden at SYNTH-1 weighs" in warnings_of(fracture_tendency(study.with_changes({"stress.sv": 61})))
    data = fracture_tendency(study.with_changes({"stress.sv": None}))
    assert 21 < data.attrs["sv"] / 2.158 < 26  # MPa a kilometre
    best = data.isel(set=int(data["set_dilation_tendency"].argmax("set")))
    assert abs(best["set_strike"] - 100) < 20 and np.abs(data["stress_scale"] - 1).max() < 0.2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stress.sv": None, "stress.shmax_azimuth": None}, r"lack Sv, the azimuth.*stress\.sv, stress\.shmax_azimuth"),
        ({"stress.sv": 15.0}, "reaches Sv"),
        ({"stress.shmax": 30.0}, "below Shmin"),
        ({"stress.shmax_azimuth_std": -5}, "shmax_azimuth_std"),
    ],
)
def test_stresses_that_are_missing_or_impossible_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        fracture_tendency(typed_study(tmp_path, STRESS | changes))


def test_stresses_that_friction_cannot_hold_and_equal_ones_are_said(tmp_path):
    strained = fracture_tendency(typed_study(tmp_path, STRESS | {"stress.pore_pressure": 35.0}))
    assert "need a friction of 1.33" in warnings_of(strained)
    equal = typed_study(tmp_path, STRESS | {"stress.shmax": 40.0, "stress.sv": 40.0})
    assert "no set is favoured" in drawn(equal)[0].text


def test_the_chances_hold_the_magnitudes_errors_as_a_plain_monte_carlo_does(tmp_path):
    sets = {"fractures.sets": [{}, {"turn": 30.0}, {"turn": 60.0, "dip": 70.0}], "prior.strike": 30.0}
    errors = {"stress.shmax_std": "20%", "stress.shmin_std": 8.0, "fractures.aspect_ratio": 30 / 41_370}
    data = fracture_tendency(typed_study(tmp_path, STRESS | sets | errors))
    shmax, shmin, azimuth = np.random.default_rng(0).normal([80, 40, 30], [16, 8, 10], (40_000, 3)).T
    kept = (shmax >= shmin) & (shmin > 20)
    effective = np.array([shmax, shmin, np.full(len(kept), 60)])[:, kept] - 20
    for k, (dip, toward) in enumerate(np.radians([(90, 120), (90, 150), (70, 180)])):
        off = toward - np.radians(azimuth[kept])
        pole = np.array([np.sin(dip) * np.cos(off), np.sin(dip) * np.sin(off), np.cos(dip) + 0 * off])
        normal = (effective * pole**2).sum(axis=0)
        shear = np.linalg.norm((effective - normal) * pole, axis=0)
        assert data["set_prob_critical"].values[k] == pytest.approx(np.mean(shear >= 0.6 * normal), abs=0.015)
        assert data["set_prob_open"].values[k] == pytest.approx(np.mean(normal < 30), abs=0.015)
    assert "as exact" not in data.attrs["sentence"] and "friction are left out" in data.attrs["sentence"]
