"""Scanlines, well tests, stress, splitting and spacing, against publications and closed forms."""

import numpy as np
import pytest

from fracture_core import InputError, compare_wells, geology_constraints, load_study, proposed_changes, run_study
from fracture_core.inference.fault_decay import fit_decay
from fracture_core.physics import storage
from fracture_core.physics.closure import closure_stress
from fracture_core.physics.media import Isotropic
from fracture_core.study.demo import demo_study_path
from tests.pins import assert_names_kept
from tests.study.geology_studies import SAN_ANDRES_CSV, porous_study, typed_study, warnings_of

FAULT = {"prior.drawn_faults": [{"points": [[500_000.0, 4_000_000.0], [501_000.0, 4_001_000.0]]}]}
STRESS = {"stress.shmin": 40.0, "stress.shmax": 80.0, "stress.pore_pressure": 20.0, "stress.shmax_azimuth": 30.0}
ROCK_R = {
    "fractures.model": "linear-slip",
    "fractures.aspect_ratio": 3e-4 / (4 * np.pi * 0.05),
    "fractures.fluid": 2.25,
}


def median(data, name):
    return data[name].sel(quantile=0.5).values.ravel()[0]


def changes_of(data, name):
    return proposed_changes(data)[name].changes


def outcrop(distances=(0, 50, 100, 200, 400, 800, 1600)):
    """Two sets, three to one, that total 0.03 + 0.05 exp(-d / 200)."""
    rows = [
        f"{d},{strike},{1 / (8 * share * (0.03 + 0.05 * np.exp(-d / 200))):.5f},1,1\n"
        for d in distances
        for strike, share in ((178, 0.75), (2, 0.75), (60, 0.25))
    ]
    return "distance_m,strike,spacing,height,thickness\n" + "".join(rows)


def test_a_saturated_set_of_the_yates_report(tmp_path):
    study = typed_study(tmp_path, {"fractures.aspect_ratio": 0.01}, "spacing,height,thickness\n0.8,1,1\n")
    data = geology_constraints(study, "scanlines")
    assert data["crack_density"].item() == pytest.approx(0.156, rel=2e-3)
    assert data["fracture_porosity"].item() == pytest.approx(0.006, abs=0.001)
    assert not proposed_changes(data)
    assert "limit of Hudson's theory, 0.1" in warnings_of(data)
    slip = geology_constraints(study.with_changes({"fractures.model": "linear-slip"}), "scanlines")
    assert changes_of(slip, "prior") == {"prior.mean": 0.156, "fractures.density": [0, 0.312]}


def test_san_andres_sets_add_up_and_repeats_are_averaged(tmp_path):
    study = typed_study(tmp_path, scanlines=SAN_ANDRES_CSV)
    data = geology_constraints(study, "scanlines")
    assert data["set_strike"].values == pytest.approx([146, 49, 104.5], abs=0.5)
    published = [0.01 + 0.07, 0.01 + 0.09, 0.05 + 0.07, 0.05 + 0.13, (0.02 + 0.11) / 2 + 0.06 + (0.24 + 0.28) / 2]
    assert np.sort(data["station_density"]) == pytest.approx(published, abs=0.012)
    assert "confounded: packstone and mudstone" in warnings_of(data)
    one = geology_constraints(study.with_changes({"geology.lithology": "Wackestone"}), "scanlines")
    assert one.sizes["station"] == 3
    assert "confounded" not in warnings_of(one)
    with pytest.raises(InputError, match="Did you mean 'mudstone'"):
        geology_constraints(study.with_changes({"geology.lithology": "mudston"}), "scanlines")


def test_an_outcrop_gives_back_its_decay_and_sets(tmp_path):
    study = typed_study(tmp_path, FAULT | {"xy_unit": "ft"}, outcrop())
    data = geology_constraints(study, "scanlines")
    expected = {"prior.mean": 0.03, "prior.fault_mean": 0.08, "prior.decay": 200 / 0.3048}
    assert changes_of(data, "prior") == pytest.approx(expected, rel=0.01)
    assert changes_of(data, "sets")["fractures.sets"] == [{"share": 0.75, "turn": 0}, {"share": 0.25, "turn": 60}]
    assert changes_of(data, "strike")["prior.strike"] == 0
    short = geology_constraints(typed_study(tmp_path, FAULT, outcrop((0, 10, 20, 30, 40, 50))), "scanlines")
    assert list(changes_of(short, "prior")) == ["prior.mean"]


def test_scatter_alone_seldom_gives_a_decay():
    rng, distance = np.random.default_rng(0), np.geomspace(10, 2000, 12)
    assert sum(fit_decay(distance, rng.gamma(6, 0.01, 12)) is not None for _ in range(100)) <= 7


@pytest.mark.parametrize(("fluid", "ratio"), [(2.25, 0.077120), (0.05, 0.003394)])
def test_cardonas_storage_ratio_both_ways(tmp_path, fluid, ratio):
    study = porous_study(tmp_path, ROCK_R | {"fractures.fluid": fluid, "geology.storage_ratio": ratio})
    data = geology_constraints(study, "storage_ratio")
    assert median(data, "density") == pytest.approx(0.05, rel=1e-3)
    assert median(data, "normal_compliance") == pytest.approx(0.0083333, rel=1e-3)
    assert np.interp(0.05, data["crack_density"], data["predicted"][:, 1]) == pytest.approx(ratio, rel=1e-3)
    assert data["gas_holds"].item() == 0
    if fluid > 1:
        assert median(data, "liquid_compliance") == pytest.approx(0.005575, rel=1e-3)
        assert data["liquid_holds"].item() == 0  # Kf a is half the porosity
    else:
        assert median(data, "gas_porosity") / 1e-4 == pytest.approx(5, abs=0.15)


def test_hudsons_model_takes_cardonas_other_inverse(tmp_path):
    study = porous_study(tmp_path, ROCK_R | {"fractures.model": "hudson", "geology.storage_ratio": 0.07712})
    g, excess = 1 / 3, 0.0083333 * 36
    expected = 3 / 4 * g * (1 - g) * excess / (1 + excess)
    assert median(geology_constraints(study, "storage_ratio"), "density") == pytest.approx(expected, rel=5e-3)


def test_cardonas_weyburn_well_test(tmp_path):
    shortcut = storage.liquid_shortcut(0.042, 0.2, 3.0)
    assert shortcut == pytest.approx(0.00292, rel=2e-3)
    # The shortcut's compliance as dry planes 1 m apart, in the dry host.
    host = (np.sqrt((44.9 + 28) * 1e9 / 2500), np.sqrt(21e9 / 2500), 2500)
    planes = {"geology.spacing": 1.0, "geology.normal_stiffness": 1 / shortcut, "fractures.aspect_ratio": 3e-4}
    data = geology_constraints(typed_study(tmp_path, planes, host=host), "spacing")
    assert float(data["density"]) == pytest.approx(0.0270, rel=2e-3)
    porosity = np.interp(data["density"], data["crack_density"], data["fracture_porosity"][:, 1])
    assert porosity == pytest.approx(3.4e-5, rel=0.01)
    assert (shortcut, float(data["density"])) == pytest.approx((0.003, 0.03), rel=0.15)

    test = {"geology.storage_ratio": 0.042, "geology.fracture_porosity": 4e-5, "fractures.fluid": 3.0}
    study = porous_study(tmp_path, test, dry=1 / 0.062, mineral=1 / 0.018, porosity=0.2)
    assert median(geology_constraints(study, "storage_ratio"), "normal_compliance") == pytest.approx(0.00468, rel=2e-3)


def test_a_measured_total_storage_stands_in_for_porosity(tmp_path):
    test = {"geology.storage_ratio": 0.07712, "geology.storage_capacity": 0.108614, "rock.porosity": 0.152}
    data = geology_constraints(porous_study(tmp_path, ROCK_R | test), "storage_ratio")
    assert median(data, "normal_compliance") == pytest.approx(0.0083333, rel=1e-3)
    assert changes_of(data, "storage") == {"rock.storage_capacity": 0.1}
    small = geology_constraints(porous_study(tmp_path, {"geology.storage_capacity": 0.01}), "storage_ratio")
    assert "storage" not in proposed_changes(small)
    assert "below 4 (1/K - 1/Km)" in warnings_of(small)


def test_the_ratios_error_and_the_rock_each_widen_the_interval(tmp_path):
    study = porous_study(tmp_path, ROCK_R | {"geology.storage_ratio": 0.07712})

    def width(changes):
        low, _, high = geology_constraints(study.with_changes(changes), "storage_ratio")["density"].values[0]
        return np.log(high / low)

    # Crack density is in proportion to the odds of the ratio.
    assert width({"geology.storage_ratio_std": "10%"}) == pytest.approx(2 * 1.2816 * 0.1 / (1 - 0.07712), rel=0.02)
    assert width({}) < 1e-6
    assert min(width({"rock.porosity": [0.1, 0.2]}), width({"fractures.fluid": [1.0, 2.5]})) > 0.1


def test_a_negative_compliance_is_named(tmp_path):
    test = {"geology.storage_ratio": 0.01, "geology.fracture_porosity": 0.01}
    data = geology_constraints(porous_study(tmp_path, ROCK_R | test), "storage_ratio")
    assert "compliance is negative in 100%" in warnings_of(data)
    assert "storage ratio of 0.041" in warnings_of(data)
    assert not proposed_changes(data)


def test_the_closure_stresses_of_the_yates_report(tmp_path):
    assert closure_stress(Isotropic(np.sqrt(3) * 2000, 2000.0, 2500.0), 1e-4) == pytest.approx(2e6, abs=0.2e6)
    data = geology_constraints(typed_study(tmp_path, STRESS), "stress")
    assert data.attrs["closure_stress"][0] == pytest.approx(41.37, rel=2e-3)
    bounds = data["least_aspect_ratio"].sel(strike=[30, 75, 120])
    assert bounds.values == pytest.approx(np.array([20, 40, 60]) / 41_370, rel=2e-3)


def test_stress_closes_the_set_across_it(tmp_path):
    sets = {"fractures.sets": [{}, {"turn": 90.0}], "prior.strike": 120.0, "fractures.aspect_ratio": [1e-4, 1e-3]}
    data = geology_constraints(typed_study(tmp_path, STRESS | sets), "stress")
    assert data["set_open_share"].values == pytest.approx([0, np.log10(41.37 / 20)], rel=2e-3)
    assert changes_of(data, "aspect-ratio") == {"fractures.aspect_ratio": [0.000483, 0.001]}
    assert changes_of(data, "sets")["prior.strike"] == 30
    assert [one["turn"] for one in changes_of(data, "sets")["fractures.sets"]] == [0]


def test_conjugate_sets_that_stay_open_stay_conjugate(tmp_path):
    sets = [{"dip": 70.0}, {"turn": 90.0}, {"dip": 70.0, "turn": 180.0}]
    model = {"fractures.sets": sets, "prior.strike": 30.0, "fractures.aspect_ratio": [1e-4, 1e-3]}
    study = typed_study(tmp_path, STRESS | model)
    applied = study.with_changes(changes_of(geology_constraints(study, "stress"), "sets"))
    assert [(one.turn, one.dip) for one in applied.settings.fractures.sets] == [(0, 70), (180, 70)]
    assert "sets" not in proposed_changes(geology_constraints(applied, "stress"))
    assert "props" in warnings_of(geology_constraints(study.with_changes({"fractures.fill": "calcite"}), "stress"))


def test_fracture_porosity_gives_the_density_of_its_spheroids(tmp_path):
    # Cardona's figure 3.4: a crack density of 0.05 at an aspect ratio of 0.01 is a porosity of 0.0021.
    study = typed_study(tmp_path, {"geology.fracture_porosity": 0.0021, "fractures.aspect_ratio": 0.01})
    for filled, density in ((0.0, 0.05), (0.2, 0.0625)):
        data = geology_constraints(
            study.with_changes({"fractures.fill": "calcite", "fractures.filled_share": filled}), "spacing"
        )
        assert changes_of(data, "porosity") == {"prior.mean": pytest.approx(density, rel=0.01)}
    cemented = geology_constraints(study.with_changes({"fractures.fill": "calcite"}), "spacing")
    assert not proposed_changes(cemented)
    assert "porosity is not used" in warnings_of(cemented)


@pytest.mark.parametrize(
    ("source", "changes", "message"),
    [
        ("stress", STRESS | {"stress.pore_pressure": 45.0}, "reaches Shmin"),
        ("stress", STRESS | {"stress.shmax": 30.0}, "below Shmin"),
        ("stress", {"stress.shmin": 5800.0}, "psi"),
        ("splitting", {"geology.splitting": 5.0}, "0.05 for 5%"),
        ("storage_ratio", {"rock.mineral": "quartz"}, "above its mineral's"),
        ("spacing", {"prior.mean": 0.2, "fractures.density": [0.0, 0.3]}, "no stiffness"),
        ("scanline", {}, "Did you mean 'scanlines'"),
    ],
)
def test_limits_are_named(tmp_path, source, changes, message):
    with pytest.raises(InputError, match=message):
        geology_constraints(typed_study(tmp_path, changes), source)


def test_splitting_by_the_yates_report_and_savas_shortcut_and_trend(tmp_path):
    study = typed_study(tmp_path, {"geology.splitting": 0.05, "geology.splitting_std": 1e-9, "geology.depth": 2000.0})
    data = geology_constraints(study, "splitting")
    assert median(data, "density") == pytest.approx(0.04120, rel=2e-3)
    assert data["first_order_density"].item() == pytest.approx(3 * (3 - 2 * 0.54**2) * 0.05 / 8)
    assert (data["greatest_density"].item(), warnings_of(data)) == (0.07, "")
    assert "above 0.04" in warnings_of(geology_constraints(study.with_changes({"geology.depth": 5000.0}), "splitting"))
    crossed = geology_constraints(study.with_changes({"fractures.sets": [{}, {"turn": 90.0}]}), "splitting")
    assert "more than the study's model gives" in warnings_of(crossed)
    assert not proposed_changes(crossed)
    flat = geology_constraints(study.with_changes({"fractures.sets": [{"dip": 0.0}]}), "splitting")
    assert median(flat, "density") == np.inf


def test_the_slip_planes_of_the_yates_report(tmp_path):
    study = typed_study(tmp_path, {"prior.mean": 0.05, "geology.spacing": 2.0, "fractures.fluid": 1e-9})
    data = geology_constraints(study, "spacing")
    normal, shear = data["normal_stiffness"].item(), data["shear_stiffness"].item()
    assert (2 * normal, 2 * shear) == pytest.approx((133.78, 149.89), rel=2e-3)
    mu, g = 18.5895, 0.54**2
    excess = mu / (2 * normal)
    assert (mu / (g + excess), (1 + 4 * (1 - g) * excess) * mu / (g + excess)) == pytest.approx(
        (43.18, 60.18), rel=2e-3
    )
    back = geology_constraints(
        study.with_changes({"geology.spacing": 1.0, "geology.normal_stiffness": 133.78}), "spacing"
    )
    assert changes_of(back, "stiffness") == {"prior.mean": 0.05}
    planes = geology_constraints(
        study.with_changes({"geology.spacing": 1.0, "geology.normal_stiffness": 100.0}), "spacing"
    )
    velocity = np.interp(np.log([1, 2500]), np.log(planes["frequency"]), planes["group_velocity"][0])
    assert velocity == pytest.approx([3791.5, 4313.5], rel=2e-3)


@pytest.fixture
def measured(field, monkeypatch):
    monkeypatch.setattr("fracture_core.study.rock_stages._HELD_OUT_DRAWS", 1024)  # they only calibrate the flag
    (field.path.parent / "lines.csv").write_text(outcrop())
    x, y = field.truth.row(260)[:2]
    well = {"wells.0.x": x, "wells.0.y": y, "wells.0.storage_ratio": 0.03, "wells.0.splitting": 0.035}
    values = {"scanlines": "lines.csv", "storage_capacity": 1.0, "spacing": 2.0, "normal_stiffness": 40.0}
    plain = {"simulation.samples": 1000, "fractures.fluid": "gas", "fractures.aspect_ratio": [1e-4, 1e-2]}
    study = load_study(field.path, plain)
    return study, study.with_changes(well | STRESS | {"geology": values})


def test_measurements_move_the_posterior_only_once_applied(measured):
    plain, study = measured
    before = run_study(study)
    np.testing.assert_array_equal(before["density_mean"], run_study(plain)["density_mean"])
    applied = []
    for source in ("scanlines", "storage_ratio", "stress", "splitting", "spacing"):
        found = geology_constraints(study, source, posterior=False)
        assert_names_kept(f"geology_constraints {source}", found)
        for name, (changes, _) in proposed_changes(found).items():
            after = run_study(study.with_changes(changes))
            applied.append(f"{source} {name}")
            if name == "strike":
                assert float(abs(after["strike"] - before["strike"]).mean()) > 1, applied
            elif "prior.mean" in changes:
                shift = float((after["density_mean"] - before["density_mean"]).mean())
                assert shift / (changes["prior.mean"] - 0.055) > 0.05, applied
            else:
                assert float(abs(after["density_mean"] - before["density_mean"]).mean()) > 1e-3, applied
    assert len(applied) == 9


def test_a_well_is_set_against_the_maps_own_posterior(measured):
    study = measured[1]
    data, wells = geology_constraints(study, "splitting"), compare_wells(study)
    on_map = [wells[f"density_q{q}"].item() for q in (10, 90)]
    assert data["posterior"].values[0, ::2] == pytest.approx(on_map, abs=5e-4)
    assert wells["splitting_density_q50"].item() == median(data, "density")


def test_a_prior_with_faults_is_moved_to_average_the_wells(measured):
    study = measured[1].with_changes(FAULT | {"prior.fault_mean": 0.1, "prior.decay": 300.0})
    data = geology_constraints(study, "splitting", posterior=False)
    changes, well = changes_of(data, "prior"), study.settings.wells[0]
    nearness = np.exp(-abs(well.x - 500_000 - (well.y - 4_000_000)) / np.sqrt(2) / 300)
    at_well = changes["prior.mean"] * (1 - nearness) + changes["prior.fault_mean"] * nearness
    assert changes["prior.fault_mean"] > at_well == pytest.approx(median(data, "density"), rel=0.01)


def test_the_demos_measurements_agree_with_its_image_logs():
    study = load_study(demo_study_path())
    seen = np.array([well.crack_density for well in study.settings.wells])
    for source in ("storage_ratio", "splitting"):
        low, _, high = geology_constraints(study, source, posterior=False)["density"].values.T
        assert np.all((low < seen + 0.008) & (seen - 0.008 < high))  # twice the image logs' error
