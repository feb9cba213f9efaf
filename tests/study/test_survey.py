"""From a SEG-Y file with a known answer to the survey's maps."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import segyio
import xarray as xr

from app.cli import execute
from app.cli.survey_pictures import DRAWN
from fracture_core import InputError, load_study, open_result, read_map, run_survey, survey_gather
from fracture_core.io import hashing
from fracture_core.lattice import Lattice
from fracture_core.notes import notes_of
from fracture_core.study import cache, large_files
from fracture_core.study.prestack import chunks, survey
from fracture_core.study.prestack.overburden import times_on, velocity_of
from tests.pins import assert_columns_kept, assert_names_kept
from tests.study.made_gathers import COL, FOLD, HORIZON, ROW, TRUTH, X, Y, write_gathers, write_map

STORED = Path(__file__).parent.parent / "fixtures" / "survey-1" / "prestack.nc"
TOLERANCES = {"intercept": 1e-4, "gradient": 5e-4, "fracture_reflectivity": 5e-4, "normal": 0.3}


@pytest.fixture(scope="module", autouse=True)
def no_disk_cache():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRACSCOPE_CACHE_MB", "0")
        yield


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write_gathers(tmp_path_factory.mktemp("gathers"))


@pytest.fixture(scope="module")
def written(plain):
    """The command's output, in a folder that held a user's files and an earlier run's picture."""
    out = plain.parent / "out"
    out.mkdir()
    (out / "prestack_fold.png").write_bytes(b"the user's own")
    (out / "prestack_ranking.png").write_bytes(b"tEXtSoftware\0Fracscope")
    assert execute(["survey", str(plain), "--out", str(out), "--no-figures", "--set", "prestack.window=4"]) == 0
    return out


def maps_of(path, **changes):
    return run_survey(load_study(path, {f"prestack.{key}": value for key, value in changes.items()}))["prestack"]


def said(maps):
    return " ".join(note.text for note in notes_of(maps))


def assert_true(maps, truth=TRUTH, slack=1):
    np.testing.assert_allclose([np.ravel(maps["x"]), np.ravel(maps["y"])], [X, Y], atol=0.6, rtol=0)
    for name, values in truth.items():
        np.testing.assert_allclose(np.ravel(maps[name]), values, atol=slack * TOLERANCES[name], rtol=0, err_msg=name)


def test_the_table_holds_the_answer_in_the_contracts_columns(written):
    table = pl.read_csv(written / "prestack.csv")
    assert table.columns[:7] == ["x", "y", "fold", *TRUTH]
    assert_columns_kept("prestack.csv", table.columns)
    assert_true(table)
    assert (table["fold"] == FOLD).all() and (table["fold_used"] == FOLD * 4 // 5).all()


def test_the_folder_keeps_the_users_files_and_loses_stale_pictures(written):
    assert sorted(path.name for path in written.iterdir()) == [
        *("prestack.csv", "prestack.nc", "prestack.zarr", "prestack_fold.png")
    ]


def test_the_netcdf_opens_with_its_provenance(written, plain):
    maps = open_result(written / "prestack.nc")
    assert_true(maps)
    digest = hashlib.sha256(plain.with_name("gathers.sgy").read_bytes()).hexdigest()
    assert json.loads(maps.attrs["input_hashes"]) == {"gathers.sgy": digest}
    assert json.loads(maps.attrs["settings"])["prestack"]["window"] == [-4, 4]
    np.testing.assert_array_equal(read_map(written / "prestack.nc", ["normal"])["normal"], maps["normal"])


def test_the_first_format_still_opens(plain):
    stored, fresh = open_result(STORED), maps_of(plain)
    assert_true(stored)
    assert set(stored.variables) <= set(fresh.variables) and set(stored.attrs) <= set(fresh.attrs)


def test_the_window_follows_the_wavelet(written):
    volume = xr.open_dataset(written / "prestack.zarr", engine="zarr", consolidated=False)
    assert volume["lag"].values.tolist() == [-4, -2, 0, 2, 4]
    phase = (np.pi * 30 * volume["lag"].values / 1000) ** 2
    wavelet = (1 - 2 * phase) * np.exp(-phase)
    np.testing.assert_allclose(
        volume["intercept"].values.reshape(-1, 5), np.outer(TRUTH["intercept"], wavelet), atol=2e-4
    )
    summed = pl.read_csv(written / "prestack.csv")["summed_reflectivity"]
    np.testing.assert_allclose(summed, TRUTH["fracture_reflectivity"] * wavelet.sum(), rtol=0.02)


def test_a_second_run_replaces_the_volume_and_draws(written, plain, tmp_path, capsys, monkeypatch):
    out = shutil.copytree(written, tmp_path / "out")
    monkeypatch.setitem(DRAWN, "prestack", ("normal",))
    fits, fit = [], chunks.through_window
    monkeypatch.setattr(chunks, "through_window", lambda *given: fits.append(1) or fit(*given))
    assert execute(["survey", str(plain), "--out", str(out), "--set", "prestack.window=[0, 2]"]) == 0
    assert len(fits) == 1  # serves both the volume and the summed reflectivity
    assert xr.open_dataset(out / "prestack.zarr", engine="zarr", consolidated=False).sizes["lag"] == 2
    assert (out / "prestack_normal.png").read_bytes().startswith(b"\x89PNG")
    assert "Fitted 20 of 20 bins, from 700 live traces" in capsys.readouterr().out


def test_how_the_file_is_written_does_not_matter(tmp_path):
    odd = {"shuffled": True, "ibm": True, "feet": True, "scalar": -10, "delay": 0, "dead": True}
    maps = maps_of(write_gathers(tmp_path, **odd))
    assert_true(maps)
    assert (maps["fold"] == FOLD).all()
    assert all(words in said(maps) for words in ("is in ft", "20 dead or auxiliary traces", "20 traces of zeros"))


def test_chunks_do_not_matter(plain, monkeypatch):
    whole = maps_of(plain, superbin=3, window=2)
    monkeypatch.setattr(survey, "_CHUNK_BYTES", 2_500_000 // 10)
    cache._cache_in.cache_clear()
    assert len(survey.survey_of(load_study(plain, {"prestack.superbin": 3})).chunks()) > 3
    xr.testing.assert_allclose(maps_of(plain, superbin=3, window=2), whole)


def test_gathers_with_moveout_are_refused_or_corrected(tmp_path, plain):
    path = write_gathers(tmp_path, moveout=1.0)
    with pytest.raises(InputError, match=r"not flat.*flattened = false"):
        maps_of(path)
    assert_true(maps_of(path, flattened=False), slack=2)
    with pytest.raises(InputError, match=r"not flat.*later"):
        maps_of(path, flattened=False, velocity=3250)
    with pytest.raises(InputError, match="flat already"):
        maps_of(plain, flattened=False)


@pytest.mark.parametrize(
    ("top", "gap", "below"),
    [
        ((0.02, -0.4, 0.06), 0, (0, 0)),
        ((0.004, -0.05, 0.1), 0, (0, 0)),
        ((0.05, -0.25, 0.02), 0.012, (0, -0.5)),
        ((0.05, -0.25, 0.02), 0.016, (0, 0.5)),
        ((0.01, -0.02, 0.01), 0.06, (0.3, 0)),
    ],
    ids=["polarity reversal", "only anisotropy", "thin bed", "thin bed of one sign", "strong reflection below"],
)
def test_flat_gathers_are_never_refused(tmp_path, top, gap, below):
    path = write_gathers(tmp_path, truth=dict(zip(TRUTH, (*top, 40.0), strict=True)))
    other = write_gathers(
        tmp_path / "other", truth=dict(zip(TRUTH, (*below, 0, 0), strict=True)), horizon=HORIZON + gap
    )
    with (
        segyio.open(path.with_name("gathers.sgy"), "r+", ignore_geometry=True) as file,
        segyio.open(other.with_name("gathers.sgy"), ignore_geometry=True) as added,
    ):
        traces = file.trace.raw[:] + added.trace.raw[:]
        file.trace = traces + np.random.default_rng(0).normal(0, 0.003, traces.shape).astype(np.float32)
    maps = maps_of(path)
    for name, truth in (("intercept", top[0]), ("fracture_reflectivity", top[2])):
        # 1.5 is the 99.9% quantile of the RMS of 20 unit normals.
        assert np.sqrt((((maps[name] - truth) / maps[f"{name}_std"]) ** 2).mean()) < 1.5


def test_a_superbin_follows_a_dipping_horizon(tmp_path):
    truth, times = dict(zip(TRUTH, (0.1, -0.2, 0.05, 40.0), strict=True)), HORIZON + 0.004 * COL - 0.002 * ROW
    path = write_gathers(tmp_path, truth=truth, horizon=times)
    maps = maps_of(path, horizon=write_map(tmp_path / "top.csv", -times, "TWT (s)"), superbin=3)
    # A neighbour's angles are reckoned at the centre's time, which is up to 1.2% off.
    assert_true(maps, truth, slack=6)
    assert (maps["fold"] == FOLD).all() and maps["fold_used"][1, 1] == 9 * FOLD * 4 // 5
    np.testing.assert_allclose(maps["dip"], np.degrees(np.arcsin(1500 * np.hypot(0.004, 0.002) / 50)), atol=0.01)


def test_bins_without_a_fit_are_empty_and_explained(tmp_path):
    path = write_gathers(tmp_path, keep=lambda bin, azimuth: bin != 6 and (bin != 7 or azimuth in (10, 100, 190)))
    top = write_map(tmp_path / "top.csv", np.select([ROW + COL == 7, ROW + COL == 0], [900, np.nan], 501.3))
    maps = maps_of(path, horizon=top)
    assert np.flatnonzero(~maps["listed"].values).tolist() == [6]
    assert np.flatnonzero(np.isnan(maps["fracture_reflectivity"].values)).tolist() == [0, 6, 7, 19]
    for words in ("1 bin: fewer than three azimuths", "has no value in 1 bin", "400 to 748 ms in 1 bin"):
        assert words in said(maps)


def test_a_gather_holds_its_traces_and_the_maps_fit(plain):
    gather = survey_gather(load_study(plain, {"prestack.window": 4}), 2, 3)
    assert_names_kept("survey_gather", gather)
    assert sorted(set(gather["angle"].values.round(1))) == [4, 12, 20, 28, 36]
    assert gather["fracture_reflectivity"] == pytest.approx(TRUTH["fracture_reflectivity"][13], abs=5e-4)
    used = gather.isel(trace=gather["used"].values)
    np.testing.assert_allclose(used["fitted"], used["amplitude"], atol=2e-5)
    np.testing.assert_allclose(used["samples"].sel(time=gather["horizon"], method="nearest"), used["amplitude"])
    assert gather["window_intercept"].sel(lag=0) == pytest.approx(float(gather["intercept"]))


def refusal(capsys, path, *overrides):
    out = path.parent / "refused"
    assert execute(["survey", str(path), "--out", str(out), *(f"--set={text}" for text in overrides)]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert not out.exists()
    return message


@pytest.mark.parametrize(("name", "words"), [("land_cdp700.su", "single azimuth"), ("f3_crop.sgy", "post-stack")])
def test_samples_that_are_no_azimuthal_gathers(plain, samples, capsys, name, words):
    assert words in refusal(capsys, plain, f"prestack.file='{samples / 'segy' / name}'")


def test_damaged_files(plain, tmp_path, capsys):
    path = write_gathers(tmp_path, placed=False)
    assert "coordinates are empty" in refusal(capsys, path)
    path.with_name("gathers.sgy").write_bytes(plain.with_name("gathers.sgy").read_bytes()[:-333])
    assert "cut short" in refusal(capsys, path)
    path.write_text('name = "No gathers"')
    assert "Add [prestack]" in refusal(capsys, path)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("horizon=1500", "at 1500 ms, lies outside the traces' 400 to 748 ms"),
        ("horizon=403", "too near an end"),
        ("horizon=0.5", "in seconds"),
        ("horizon=far.csv", "has no value on the survey"),
        ("horizon=depth.csv", "is a depth"),
        ("horizon=720", "zero"),
        ("velocity=3.0", "not km/s"),
        ("velocity=[[0.4, 2800], [0.6, 3000]]", "not two-way ms"),
        ("velocity=[[400, 4000], [600, 2500]]", "not interval velocities"),
        ("velocity=[[400, 2800], [400, 2900]]", "several velocities"),
        ("window=[900, 1000]", "window lies outside"),
        ("superbin=2", "odd number"),
        ("bin=0.01", "larger bin"),
        ("base=400", "not below"),
    ],
)
def test_bad_settings(plain, capsys, override, words):
    write_map(plain.with_name("far.csv"), 501.3, shift=9000)
    write_map(plain.with_name("depth.csv"), 501.3, "depth")
    assert words in refusal(capsys, plain, f"prestack.{override}")


@pytest.mark.parametrize("key", ["file", "horizon", "velocity"])
def test_a_confined_study_reads_nothing_outside_its_folder(plain, key):
    with pytest.raises(InputError, match="outside the study's folder"):
        run_survey(load_study(plain, {f"prestack.{key}": "../other.csv"}, confined=True))


@pytest.mark.parametrize(
    "text",
    [
        "0 2400\n400 2400\n600 3048\n",
        "Vrms (km/s);TWT (s)\n3,048;0,6\n2,4;0,4\n",
        "cdp,time,velocity (ft/s)\n1,400,7874.0157\n1,500,\n1,600,10000\n",
    ],
)
def test_velocity_tables(plain, text):
    plain.with_name("velocity.txt").write_text(text)
    velocity, _ = velocity_of(load_study(plain, {"prestack.velocity.file": "velocity.txt"}))
    np.testing.assert_allclose(velocity, [(0.4, 0.6), (2400, 3048)])


def test_a_velocity_at_the_surface_starts_a_gradual_change(plain):
    velocity, _ = velocity_of(load_study(plain, {"prestack.velocity": [[0, 2000], [1000, 3000]]}))
    np.testing.assert_allclose(velocity.rms_at([0.255, 0.5, 1.0]), [2255, 2500, 3000], rtol=1e-4)


def test_a_horizon_that_crosses_a_step_in_velocity_is_warned_of(plain):
    top = write_map(plain.with_name("tilted.csv"), 501 + 0.2 * COL)
    assert "m/s at 501.3 ms, which the horizon" in said(
        maps_of(plain, horizon=top, velocity=[[501.3, 3e3], [700, 3300]])
    )


def test_a_horizon_on_the_first_sample_is_read(tmp_path):
    assert_true(maps_of(write_gathers(tmp_path, horizon=0.4), horizon=400))


def test_a_plane_horizon_stays_a_plane_to_the_edge_of_its_cells(plain):
    study = load_study(plain, {"prestack.horizon": write_map(plain.with_name("plane.csv"), 500 + 4 * COL - 2 * ROW)})
    times, _ = times_on(study, "horizon", Lattice((X[0] - 40, Y[0] - 20), (20, 0), (0, 20), (9, 14)))
    row, col = np.indices(times.shape)
    expected = np.where(col > 0, 500 + 4 * (20 * col - 40) / 50 - 2 * (20 * row - 20) / 50, np.nan)
    np.testing.assert_allclose(1000 * times, expected)


def test_a_large_file_is_hashed_once_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACSCOPE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("FRACSCOPE_CACHE_MB", "100")
    monkeypatch.setattr(large_files, "_LARGE_BYTES", 1)
    hashed, path = [], tmp_path / "large"
    monkeypatch.setattr(large_files, "file_hash", lambda path: hashed.append(path) or hashing.file_hash(path))
    for content in (b"first", b"other"):
        path.write_bytes(content)
        for _ in range(2):
            cache._cache_in.cache_clear()  # as in a new process
            assert large_files.content_hash(path) == hashlib.sha256(content).hexdigest()
    assert len(hashed) == 2
