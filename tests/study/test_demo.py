import json
import re
import subprocess
import sys
import tomllib

import lasio
import numpy as np
import polars as pl
import pytest
import shapely
from scipy.spatial import KDTree

import fracture_core
from fracture_core.errors import InputError
from fracture_core.physics.cracks import aligned_cracks
from fracture_core.physics.media import Isotropic
from fracture_core.physics.reflectivity import pp_reflectivity
from fracture_core.study.demo import demo_study_path, write_demo
from fracture_core.study.demo.amplitudes import recorded_amplitudes
from fracture_core.study.settings import Settings


@pytest.fixture(scope="module")
def folder():
    return demo_study_path().parent


@pytest.fixture(scope="module")
def settings(folder):
    return Settings(**tomllib.loads((folder / "study.toml").read_text()))


@pytest.fixture(scope="module")
def truth(folder):
    return pl.read_csv(folder / "truth.csv")


@pytest.fixture
def fresh_home(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACSCOPE_HOME", str(tmp_path))
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def positions(table):
    return table.select("x", "y").to_numpy()


def fault_lines(folder):
    features = json.loads((folder / "faults.geojson").read_text())["features"]
    return {feature["properties"]["name"]: shapely.geometry.shape(feature["geometry"]) for feature in features}


def test_it_is_labelled_synthetic(folder, settings):
    assert settings.synthetic
    assert "synthetic" in settings.name.lower()
    for name in (settings.prior.faults, *(well.file for well in settings.wells)):
        assert "SYNTHETIC" in (folder / name).read_text()


def test_the_survey_is_large_turned_34_degrees_and_has_gaps_at_its_edge(folder, truth):
    table = pl.read_csv(folder / "amplitudes.csv")
    assert len(table) >= 30_000
    np.testing.assert_array_equal(positions(table), positions(truth))
    east, north = np.median(np.diff(positions(table), axis=0), axis=0)
    assert np.degrees(np.arctan2(east, north)) % 90 == pytest.approx(34, abs=0.05)
    lacking = np.isnan(table.to_numpy()).sum(axis=1)
    assert set(lacking) == {0, 1, 2}
    assert 0.005 < np.mean(lacking > 0) < 0.03


def test_neighbouring_cells_are_alike_and_strikes_vary_about_100(truth):
    neighbour = KDTree(positions(truth)).query(positions(truth), k=2)[1][:, 1]
    for values in truth.select("density", "strike").to_numpy().T:
        assert np.corrcoef(values, values[neighbour])[0, 1] > 0.9
    assert truth["strike"].median() == pytest.approx(100, abs=1)
    assert 10 < truth["strike"].std() < 20


def test_corridors_follow_the_faults_and_a_sweet_spot_lies_away_from_them(folder, truth):
    density = truth["density"].to_numpy()
    distances = [shapely.distance(shapely.points(positions(truth)), line) for line in fault_lines(folder).values()]
    away = np.min(distances, axis=0) > 800
    for distance in distances:
        assert density[distance < 150].mean() > 1.4 * density[away].mean()
    assert np.sum(density[away] > 0.09) > 100


def test_the_logs_show_shale_over_limestone_with_streaks_well_short_of_critical(folder, settings):
    for well in settings.wells:
        log = lasio.read(folder / well.file)
        vp, depth = 304_800 / log["DT"], log.index
        cap, reservoir = ((depth > top + 2) & (depth < base - 2) for top, base in (well.cap, well.reservoir))
        clean = reservoir & (log["GR"] < settings.rock.max_gamma_ray)
        assert 0.6 < clean.sum() / reservoir.sum() < 0.97
        assert 4500 < np.quantile(vp[clean], 0.05) < np.quantile(vp[clean], 0.95) < 5700
        assert np.degrees(np.arcsin(vp[cap].min() / vp[reservoir].max())) > settings.seismic.far_angle[1] + 5


def test_the_wells_measure_the_truth(settings, truth):
    for well in settings.wells:
        distance, cell = KDTree(positions(truth)).query((well.x, well.y))
        assert distance < 36
        assert well.crack_density == pytest.approx(truth["density"][int(cell)], abs=0.012)


def test_a_sector_is_the_mean_exact_reflectivity_over_its_width_plus_the_stated_noise(settings):
    shot = np.ones((100, 100), bool)
    cap, host = Isotropic(4000.0, 2100.0, 2500.0), Isotropic(5400.0, 2850.0, 2650.0)
    rock = aligned_cracks(host, np.full(shot.size, 0.12), 0.01, 0.048e9)
    rng = np.random.default_rng(0)
    columns = recorded_amplitudes(settings.seismic, cap, rock, np.full(shot.size, 115.0), shot, rng)
    for sector in settings.seismic.sectors:
        from_normal = sector.azimuth - 25 + np.arange(-9.5, 10)
        expected = pp_reflectivity(cap, aligned_cracks(host, 0.12, 0.01, 0.048e9), 32, from_normal).mean()
        assert np.nanmean(columns[sector.column]) == pytest.approx(expected, abs=2e-4)
        assert np.nanstd(columns[sector.column]) == pytest.approx(sector.std, rel=0.03)


def test_the_posterior_beats_the_prior_and_its_intervals_are_honest(folder, truth):
    result = fracture_core.run_study(folder / "study.toml")
    answered = result["density_mean"].notnull().values
    cells = {name: values.values[answered] for name, values in result.reset_coords().items() if values.ndim == 2}
    assert answered.sum() == len(truth)
    known = truth[KDTree(positions(truth)).query(np.column_stack([cells["x"], cells["y"]]))[1]]
    density, strike = known.select("density", "strike").to_numpy().T

    def rms_error(name):
        return np.sqrt(np.mean((cells[name] - density) ** 2))

    def median_turn(guess):
        return np.median(np.abs((guess - strike + 90) % 180 - 90))

    assert rms_error("density_mean") < 0.75 * rms_error("prior_mean")
    assert median_turn(cells["strike"]) < median_turn(100.0)
    assert 0.76 < np.mean((cells["density_q10"] < density) & (density < cells["density_q90"])) < 0.84
    assert 0.002 < cells["outside_model"].mean() < 0.03


def test_writing_again_changes_nothing_and_restores_a_lost_file(tmp_path):
    study = write_demo(tmp_path / "new" / "demo")
    written = contents(study.parent)
    named = re.findall(r'^[^#\n]*?"([\w-]+\.(?:csv|las|nc|geojson))"', study.read_text(), re.MULTILINE)
    assert set(written) == {"study.toml", *named}
    (study.parent / "truth.csv").unlink()
    assert write_demo(study.parent) == study
    assert contents(study.parent) == written


@pytest.mark.parametrize("name", ["study.toml", "amplitudes.csv"])
def test_a_file_of_the_user_stops_all_writing(tmp_path, name):
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=f"{name}: this file exists"):
        write_demo(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, monkeypatch):
    (taken := tmp_path / "taken").write_bytes(b"mine")
    monkeypatch.setenv("FRACSCOPE_HOME", str(taken))
    with pytest.raises(InputError, match="cannot be written"):
        write_demo(taken)
    with pytest.raises(InputError, match="FRACSCOPE_HOME"):
        demo_study_path()


@pytest.mark.parametrize("name", ["study.toml", "amplitudes.csv", "checksums.json"])
@pytest.mark.parametrize("damage", [lambda path: path.write_text("edited"), lambda path: path.unlink()])
def test_a_changed_copy_is_kept_and_a_fresh_one_is_used(fresh_home, name, damage):
    first = demo_study_path().parent
    assert demo_study_path().parent == first
    intact = contents(first)
    damage(first / name)
    changed = contents(first)
    second = demo_study_path().parent
    assert (contents(first), contents(second)) == (changed, intact)
    assert demo_study_path().parent == second


def test_two_processes_at_once_share_one_copy_with_the_same_bytes_as_ever(folder, fresh_home):
    code = "from fracture_core.study.demo import demo_study_path; print(demo_study_path().parent.name)"
    code = f"from app.cli import spare_the_collector; spare_the_collector(); {code}"
    runs = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) for _ in "ab"]
    names = [run.communicate()[0].strip() for run in runs]
    (copy,) = (fresh_home / "demo").iterdir()
    assert names == [copy.name] * 2
    assert contents(copy) == contents(folder)
