"""Thin beds, a layer that nobody listed, weak signals, and tables that are not inverted."""

import numpy as np
import polars as pl
import pytest

from app.page_link import PageLink
from app.pages.bench.sitting import Sitting
from app.pages.survey import PAGE
from fracture_core import InputError, joint_pdf, load_study, run_study, run_survey
from fracture_core.notes import notes_of
from fracture_core.study.feasibility.survey import survey_stage
from fracture_core.study.splitting.feeding import shear_stage
from fracture_core.study.strike_sources.measured import from_vector, own_maps
from fracture_core.study.strike_sources.table import SOURCES
from tests.seismic.split_waves import NAMES, Layer, four_components, write_stacks
from tests.study.strike_field import write_strike_field

SHAPE = (9, 9)
PATCH = np.indices(SHAPE)[0] < 3


def warnings(maps):
    return " ".join(note.text for note in notes_of(maps) if note.level == "warning")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = write_strike_field(tmp_path_factory.mktemp("field")).path
    return load_study(path).with_changes({"inversion.attributes": ["near"]})


def test_a_bed_too_thin_for_times_has_its_change_from_reflectivities(tmp_path):
    keys = "azimuth = 0\ntop = 1000\nbase = 1030\nreference_reflectivity = 0.11\n[splitting.monitor]\n"
    keys += "".join(f'{name} = "later{name}.sgy"\n' for name in NAMES)
    for seed, prefix in enumerate(("later", "")):
        layers = [Layer(1000), Layer(30, 0.05 + 0.04 * PATCH * bool(prefix), 110, 1.3), Layer(100)]
        cubes = four_components(layers, SHAPE, noise=0.0005, seed=seed, peak=30)
        path = write_stacks(tmp_path, cubes, keys, prefix=prefix)
    maps = run_survey(load_study(path))["splitting"]
    assert not maps["splitting"].count()
    assert np.median(maps["amplitude_splitting_change"].values[PATCH]) == pytest.approx(0.04, abs=0.01)
    assert abs(maps["amplitude_splitting_change"].values[~PATCH]).max() < 0.01
    assert not maps["amplitude_change_significant"].values[~PATCH].any()
    assert "No fractures" not in warnings(maps)
    for tab, words in (("time-lapse", "from reflectivities, since"), ("splitting", "Only reflectivities")):
        assert words in Sitting.of(PAGE, load_study(path), PageLink.from_link(f"survey?v=1&tab={tab}")).blocks[0].text


@pytest.mark.parametrize("hidden", [0, 0.05])
def test_a_layer_over_a_third_of_the_survey_is_warned_of_and_widens_the_errors_under_it(tmp_path, hidden):
    layers = [Layer(850, 0.012, 30), Layer(150, hidden * PATCH, 80), Layer(200, 0.05, 110, 1.3), Layer(100)]
    path = write_stacks(tmp_path, four_components(layers, SHAPE, noise=0.002), "azimuth = 0\ntop = 1000\nbase = 1200")
    study, under = load_study(path), PATCH & bool(hidden)
    maps = run_survey(study)["splitting"]
    assert ("does not explain" in warnings(maps)) == ("widened" in warnings(maps)) == bool(hidden)
    widened = maps["misfit_azimuth_std"].values > 0
    assert widened[under].all() and widened[~under].mean() < 0.1  # by chance, or on the layer's rim
    assert maps["splitting"].values == pytest.approx(0.05, rel=0.1)
    inverted, strikes = shear_stage(study).get(), own_maps(study, SOURCES["fast_shear"])
    for found, name in ((maps, "fast_azimuth"), (inverted, "fast_azimuth"), (strikes, "strike")):
        miss, std = abs(found[name].values - 110), found[f"{name}_std"].values
        assert (miss[under] > 8).all() and (abs(miss / std - 1)[under] < 0.5).all()
        assert (miss[~under] < 3).all() and (std[~under] < 3).all()


@pytest.mark.parametrize("signal", [1, 2, 4])
def test_the_cells_that_pass_in_a_weak_map_are_not_too_sure(signal):
    vector = signal + np.random.default_rng(0).normal(size=(20_000, 2)) @ [1, 1j]
    spread, clear = from_vector(abs(vector), 1.0)
    assert 0.85 < np.std(np.angle(vector[clear], deg=True) / 2 / spread[clear]) < 1.1


def test_stacks_that_are_not_inverted_cannot_stop_the_run(study):
    stacks = {name: f"{name}.sgy" for name in NAMES} | {"azimuth": 0, "top": 1000, "base": 1200}
    broken = study.with_changes({"seismic.splitting": None, "splitting": stacks})
    assert "not inverted, cannot be shown" in warnings(run_study(broken))
    with pytest.raises(InputError, match="does not exist"):
        joint_pdf(broken, y="splitting")
    with pytest.raises(InputError, match="does not exist"):
        run_study(broken.with_changes({"inversion.attributes": ["near", "splitting"]}))


def test_feasibility_refuses_a_prior_from_the_map_that_it_judges(study):
    changes = {"prior.strike": {"file": "waves.csv", "column": "fast"}, "feasibility.attributes": ["splitting"]}
    with pytest.raises(InputError, match=r"feasibility\.attributes has splitting"):
        survey_stage(study.with_changes(changes)).get()


def test_small_percentages_are_named_as_beyond_the_rocks(study):
    folder, alone = study.path.parent, study.with_changes({"inversion.attributes": ["splitting"]})
    pl.read_csv(folder / "waves.csv").select("x", "y", value=0.25 + pl.col("splitting")).write_csv(folder / "pc.csv")
    assert "in percent" in warnings(
        run_study(alone.with_changes({"seismic.splitting": {"file": "pc.csv", "std": 0.1}}))
    )
    assert "in percent" not in warnings(run_study(alone))
