"""Cubes are written by segyio, which the reader does not use."""

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from fracture_core import load_study
from fracture_core.errors import InputError
from fracture_core.io.inspect import inspect_file
from fracture_core.io.maps import read_map
from fracture_core.io.points.amplitude import between_samples
from fracture_core.io.points.segy import open_segy
from fracture_core.study.inputs import input_hashes
from fracture_core.study.seismic_stages import measured_stage
from tests.io.memory_cap import memory_cap
from tests.io.surveys import centres, said, write

ROW, COL = np.indices((4, 5))
X, Y = centres(ROW, COL, (25, 12.5), 20)
TIMES = 1090.3 + 3.1 * ROW + 0.7 * COL
REMAPPED = {"inline": 9, "crossline": 21, "x": 81, "y": 85}


def signal(time, row=ROW, col=COL):
    return (10_000 + 1000 * row + 100 * col) * np.cos(2 * np.pi * 0.04 * time)


def cube(folder, code=5, endian="big", cells=range(20), at=(189, 193, 181, 185), delay=1000, extra=None, feet=False):
    spec, path = segyio.spec(), folder / "cube.dat"
    spec.format, spec.endian, spec.samples, spec.tracecount = code, endian, delay + 4.0 * np.arange(50), len(cells)
    with segyio.create(path, spec) as file:
        file.bin.update({3255: 1 + feet})
        for k, cell in enumerate(cells):
            row, col = divmod(int(cell), 5)
            place = (100 + row, 200 + 2 * col, round(100 * X[row, col]), round(100 * Y[row, col]))
            file.header[k] = {**dict(zip(at, place, strict=True)), 71: -100, 109: delay, **(extra or {}).get(k, {})}
            file.trace[k] = np.rint(signal(spec.samples, row, col)).astype(file.dtype)
    return path


def surface(folder, times, header="x,y,twt", axes=(X, Y)):
    rows = np.column_stack([values.ravel() for values in (*axes, times)])
    np.savetxt(folder / "top.csv", rows, "%.6f", ",", header=header, comments="")
    return folder / "top.csv"


def assert_follows(maps, times):
    assert maps["value"].values == pytest.approx(signal(times), abs=10)


def test_ibm_floats_need_no_segyio(tmp_path, monkeypatch):
    """Its converter fails in a process in which it has opened no file, as in every command."""
    path = cube(tmp_path, 1)
    monkeypatch.delattr(segyio, "_segyio")
    assert_follows(read_map(path, horizon=1100), 1100)


@pytest.mark.parametrize(("written", "stated"), [(1, 1), (5, 5), (1, 5), (5, 1)])
def test_the_wrong_kind_of_float_is_noticed(tmp_path, written, stated):
    path = cube(tmp_path, written)
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        file.trace[:] = np.random.default_rng(0).standard_normal((20, 50), np.float32)
    stored = bytearray(path.read_bytes())
    stored[3225] = stated
    notes = open_segy(write(tmp_path, bytes(stored))).notes
    assert ["samples look like" in note.text for note in notes] == [True] * (written != stated)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6])
def test_sample_formats_in_any_trace_order(tmp_path, code, endian):
    path = cube(tmp_path, code, endian, np.random.default_rng(code).permutation(20))
    maps = read_map(path, horizon=surface(tmp_path, TIMES))
    assert_follows(maps, TIMES)
    assert maps["x"].values == pytest.approx(X, abs=0.006)


@pytest.mark.parametrize(("factor", "reading"), [(-1, "ms, negative"), (1e-3, "seconds,"), (-1e-3, "seconds, neg")])
def test_other_readings_of_a_horizon_in_line_numbers(tmp_path, factor, reading):
    top = surface(tmp_path, factor * TIMES, "inline,xline,z", (100 + ROW, 200 + 2 * COL))
    maps = read_map(cube(tmp_path), horizon=top)
    assert_follows(maps, TIMES)
    assert f"read as {reading}" in said(maps)


def test_a_coarse_horizon_without_a_header_is_interpolated_in_line_numbers(tmp_path):
    row, col = 10 * ROW, 10 * COL
    top = surface(tmp_path, 1090.3 + 3.1 * row + 0.7 * col, "", (100 + row, 200 + 2 * col))
    maps = read_map(cube(tmp_path), horizon=top)
    assert_follows(maps, TIMES)
    assert "10.0 times coarser" in said(maps)


def test_a_horizon_with_two_readings_or_none(tmp_path):
    path, seconds = cube(tmp_path, delay=0), (TIMES - 1000) / 1000
    with pytest.raises(InputError, match="in seconds or in ms"):
        read_map(path, horizon=surface(tmp_path, seconds))
    assert_follows(read_map(path, horizon=surface(tmp_path, seconds, "x,y,twt (s)")), TIMES - 1000)
    with pytest.raises(InputError, match="outside the traces' 0 to 196 ms"):
        read_map(path, horizon=500)
    with pytest.raises(InputError, match="a depth in m"):
        read_map(path, horizon=surface(tmp_path, TIMES - 1000, "x,y,z (m)"))
    with pytest.raises(InputError, match="only along a horizon"):
        read_map(path)


def test_missing_dead_and_delayed_traces(tmp_path):
    maps = read_map(cube(tmp_path, cells=range(1, 20), extra={0: {29: 2}, 1: {109: 1010}}), horizon=1101)
    assert np.flatnonzero(maps["value"].isnull()).tolist() == [0, 1]
    assert maps["value"].values[0, 2:4] == pytest.approx([signal(1091, 0, 2), signal(1101, 0, 3)], abs=10)
    assert "1 of 19 traces: no value where traces are dead" in said(maps)


def test_remapped_headers(tmp_path):
    path = cube(tmp_path, at=REMAPPED.values())
    with pytest.raises(InputError, match="header_bytes"):
        read_map(path, horizon=1101)
    assert_follows(read_map(path, horizon=1101, header_bytes=REMAPPED), 1101)


def test_the_sample_count_that_fits_the_file_is_used(tmp_path):
    content = bytearray(cube(tmp_path, extra={k: {115: 50} for k in range(20)}).read_bytes())
    content[3220:3222] = (60_000).to_bytes(2)
    assert_follows(read_map(write(tmp_path, bytes(content)), horizon=1101), 1101)
    content[3268:3272] = (2**31 - 1).to_bytes(4)
    with memory_cap(), pytest.raises(InputError, match="cut short"):
        read_map(write(tmp_path, bytes(content[:-7])), horizon=1101)


def test_prestack_is_refused(tmp_path):
    path = cube(tmp_path, cells=np.arange(20) // 4, extra={k: {37: 100 * (k % 4)} for k in range(20)})
    with pytest.raises(InputError, match="prestack SEG-Y, which gives no map"):
        read_map(path, horizon=1101)
    with pytest.raises(InputError, match="prestack SEG-Y, with gathers of offsets from 0 to 300"):
        read_map(path, horizon=1101, header_bytes={"inline": 189})


def test_interpolation_error_up_to_high_frequencies():
    random = np.random.default_rng(0)
    frequency, phase, index = random.uniform(0, 0.35, 2000), random.uniform(0, 7, 2000), random.uniform(8, 30, 2000)
    traces = np.cos(2 * np.pi * frequency[:, None] * np.arange(40) + phase[:, None])
    assert np.abs(between_samples(traces, index) - np.cos(2 * np.pi * frequency * index + phase)).max() < 1e-3


@given(st.integers(0, 10_000))
def test_damage_gives_only_the_input_error(tmp_path_factory, seed):
    folder, random = tmp_path_factory.mktemp("cube"), np.random.default_rng(seed)
    content = np.fromfile(cube(folder, code=1), np.uint8)
    content[random.integers(3200, 4500, 20)] = random.integers(256, size=20)
    path = write(folder, content[: random.choice([len(content), len(content), random.integers(9000)])].tobytes())
    try:
        assert read_map(path, horizon=1101)["listed"].any()
    except InputError as error:
        assert error.file == str(path)


def test_f3_and_seismic_unix(samples):
    path = samples / "segy/f3_crop.sgy"
    found = inspect_file(path)
    facts = dict(found.facts)
    assert (found.table.height, found.table.row(0), found.table.row(-1)[2:]) == (
        414,
        (620197.2, 6074232.9, 111, 875),
        (133, 892),
    )
    assert (facts["Amplitude"], facts["Time"]) == ("-10239 to 10827", "4 to 300 ms, every 4 ms")
    maps = read_map(path, horizon=4 + 37 * 4)
    assert maps["value"][0, 0] == -4387
    assert np.array_equal(maps["value"], segyio.tools.cube(path)[:, :, 37])
    assert "say 462 samples" in said(maps)
    with pytest.raises(InputError, match="Seismic Unix"):
        read_map(samples / "segy/land_cdp700.su", horizon=1000)


def study(folder, far="1101", top=""):
    text = (
        f'{top}\n[seismic]\nfar_angle = 30\nnear = {{ file = "cube.dat", horizon = {{ file = "top.csv" }}, std = 1 }}\n'
    )
    return load_study(write(folder, text + f'far = {{ file = "cube.dat", horizon = {far}, std = 1 }}', "study.toml"))


def test_a_study_follows_its_horizon_file(tmp_path):
    cube(tmp_path)
    for times in (TIMES, TIMES + 5):
        surface(tmp_path, times, "x,y,twt" if times is TIMES else "x,y,time")
        maps = measured_stage(study(tmp_path)).get()
        assert maps["near"].values == pytest.approx(signal(times), abs=10)
        assert maps["far"].values == pytest.approx(signal(1101), abs=10)
    assert set(input_hashes(study(tmp_path))) == {"cube.dat", "top.csv"}
    by_lines = measured_stage(study(tmp_path, top='xy_unit = "line"')).get()
    assert (by_lines["x"].min(), by_lines["y"].max()) == (100, 208)
    assert pytest.approx(signal(TIMES + 5), abs=10) == by_lines["near"].values.T
    with pytest.raises(InputError, match="the same map"):
        measured_stage(study(tmp_path, '{ file = "./top.csv" }'))


def test_a_study_refuses_another_unit(tmp_path):
    cube(tmp_path, feet=True)
    surface(tmp_path, TIMES)
    with pytest.raises(InputError, match="states coordinates in ft, but the study's xy_unit is m"):
        measured_stage(study(tmp_path)).get()
    assert measured_stage(study(tmp_path, top='xy_unit = "ft"')).get()["far"].count() == 20
