"""Splitting from SEG-Y to maps, against an independent propagator."""

import numpy as np
import pytest

from fracture_core import InputError, load_study, run_survey, splitting_traces
from fracture_core.study.splitting.quality import Reason
from tests.io.surveys import said
from tests.pins import assert_names_kept
from tests.seismic.split_waves import Layer, four_components, write_stack, write_stacks

SHAPE, KEYS = (10, 18), "azimuth = 20\ntop = 1000\nbase = 1200"
AXES = np.broadcast_to(10.0 * np.arange(18), SHAPE)
UPPER = AXES + 20 + 15 * np.arange(10)[:, None]
LAYERS = [Layer(1000, 0.012, UPPER), Layer(200, 0.06, AXES, 1.4), Layer(0, impedance=1.0)]


def miss(azimuth, truth):
    return (np.asarray(azimuth) - truth + 90) % 180 - 90


def maps_of(path, **changes):
    study = load_study(path).with_changes({f"splitting.{key}": value for key, value in changes.items()})
    return run_survey(study)["splitting"]


@pytest.fixture(scope="module")
def cubes():
    return four_components(LAYERS, SHAPE, x=20, noise=0.003)


@pytest.fixture(scope="module")
def study(cubes, tmp_path_factory):
    path = write_stacks(tmp_path_factory.mktemp("shear"), cubes, KEYS)
    write_stack(path.parent / "yx.sgy", cubes[2], order=np.random.default_rng(0).permutation(AXES.size))
    return path


def test_two_layers_are_recovered_all_round_the_compass(study):
    maps = maps_of(study)
    assert np.abs(miss(maps["fast_azimuth"], AXES)).max() < 3
    assert np.abs(maps["splitting"].values / 0.06 - 1).max() < 0.1
    assert np.abs(miss(maps["layer1_azimuth"], UPPER)).max() < 3
    assert maps["layer1_splitting"].values == pytest.approx(0.012, rel=0.1)
    assert maps.attrs["reference_reflectivity"] == pytest.approx(0.155, rel=0.1)  # the mean of fast and slow
    assert np.median(maps["amplitude_splitting"]) == pytest.approx(0.06, rel=0.1)
    assert np.nanmedian(np.abs(miss(maps["amplitude_azimuth"], AXES))) < 5


def test_noise_in_a_thin_layer_under_the_marker_does_not_raise_the_scale_of_reflectivities(tmp_path):
    layers = [Layer(850, 0.01, 40), Layer(150, 0, 0, 1.27), Layer(200, 0.025, 100, 1.7), Layer(0, impedance=1.2)]
    path = write_stacks(tmp_path, four_components(layers, (24, 24), x=20, noise=0.006), KEYS)
    maps = maps_of(path, overburden=[850])
    mean = np.hypot(*(maps[f"amplitude_splitting_{part}"].mean() for part in ("cos", "sin")))
    assert mean == pytest.approx(0.025, rel=0.1)


def test_an_overburden_left_in_gives_a_wrong_answer_and_a_warning(study):
    maps = maps_of(study, strip=False)
    assert np.nanmedian(np.abs(miss(maps["fast_azimuth"], AXES))) > 10
    assert "is not stripped" in said(maps)


def test_a_second_layer_of_overburden_is_stripped_if_listed_and_warned_of_if_not(tmp_path):
    layers = [Layer(850, 0.02, 10), Layer(150, 0.05, 130, 0.75), Layer(200, 0.06, 70, 1.1), Layer(0, impedance=1.5)]
    path = write_stacks(tmp_path, four_components(layers, (6, 6), x=20, noise=0.003), KEYS)
    maps = maps_of(path, overburden=[850])
    assert np.abs(miss(maps["fast_azimuth"], 70)).max() < 3
    assert np.median(maps["amplitude_splitting"]) == pytest.approx(0.06, rel=0.1)
    assert "does not explain" not in said(maps)
    assert "does not explain" in said(maps_of(path))


def test_the_other_handedness_mirrors_about_x(study):
    assert np.abs(miss(maps_of(study, y_axis="anticlockwise")["fast_azimuth"], 40 - AXES)).max() < 3


@pytest.mark.parametrize("white", [False, True])
def test_errors_cover_the_truth(tmp_path, white):
    maps = maps_of(write_stacks(tmp_path, four_components(LAYERS, SHAPE, x=20, noise=0.015, white=white), KEYS))
    size = ((maps["splitting"] - 0.06) / maps["splitting_std"]).values
    for z in (size, miss(maps["fast_azimuth"], AXES) / maps["fast_azimuth_std"].values):
        assert np.isfinite(z).mean() > 0.95
        assert 0.72 < np.mean(np.abs(z[np.isfinite(z)]) < 1.2816) < 0.88


@pytest.mark.parametrize("impedance", [1.0, 1.4])
def test_noise_and_isotropic_rock_give_no_strike(tmp_path, impedance):
    layers = [Layer(1000), Layer(200, impedance=impedance), Layer(0)]
    maps = maps_of(write_stacks(tmp_path, four_components(layers, SHAPE, noise=0.015), KEYS))
    assert np.isnan(maps["fast_azimuth"]).all()
    assert "No fractures detected" in said(maps)


def test_rotated_traces_are_unmixed_at_the_base(study):
    traces = splitting_traces(load_study(study), 2, 7)
    assert_names_kept("splitting_traces", traces)
    xx, xy, _, yy = abs(traces["rotated"].sel(time=slice(1160, 1260)))
    assert float(xy.max()) < 0.1 * float(xx.max())
    assert float(yy.idxmax() - xx.idxmax()) == pytest.approx(200 * (1.12**0.5 - 1), abs=1.5)
    assert abs(miss(2 * float(traces["mixed_energy"].idxmin()), 140)) < 6


def test_dead_and_missing_traces_and_thin_layers_are_empty_with_a_reason(cubes, study, tmp_path):
    path = write_stacks(tmp_path, cubes, KEYS)
    write_stack(tmp_path / "xy.sgy", cubes[1], order=np.arange(1, AXES.size), dead=[1])
    maps = maps_of(path, superbin=3)
    assert list(maps["reason"].values[0, :2]) == [Reason.MISSING_COMPONENT, Reason.DEAD_TRACE]
    assert np.isnan(maps["splitting"].values[0, :2]).all()
    assert (maps_of(study, window=400)["reason"] == Reason.TOO_THIN).all()


@pytest.mark.parametrize(
    ("name", "source", "gain", "options", "cause"),
    [
        ("xy", 1, -1, {}, "xy and yx have opposite"),
        ("yy", 3, -1, {}, "xx and yy have opposite"),
        ("xy", 1, 4, {}, "times as strong"),
        ("xy", 1, 0, {}, "dead or zero"),
        ("yy", 0, 1, {}, "same traces"),
        ("yy", 3, 1, {"interval": 2}, "sampled every 2"),
        ("yy", 3, 1, {"delay": 704}, "start at 704"),
        ("yy", 3, 1, {"east": 9000}, "only 0 of"),
    ],
)
def test_components_that_do_not_belong_together_are_refused(cubes, tmp_path, name, source, gain, options, cause):
    path = write_stacks(tmp_path, cubes, KEYS)
    write_stack(tmp_path / f"{name}.sgy", gain * cubes[source], **options)
    with pytest.raises(InputError, match=cause):
        run_survey(path)


def test_one_file_given_twice_is_refused(study):
    with pytest.raises(InputError, match="given as both"):
        maps_of(study, yx="xy.sgy")
