"""The backscatter picks of a study, from SEG-Y files of the kinematic model."""

import numpy as np
import pytest

from fracture_core import load_study, run_survey, shot_spectrum
from fracture_core.errors import InputError
from fracture_core.io.prestack.checks import holds_gathers
from fracture_core.io.prestack.index import index_traces
from fracture_core.io.prestack.traces import open_traces
from fracture_core.notes import notes_of
from fracture_core.seismic.backscatter_picking import Reason
from fracture_core.study.execution.worker import packed, run_packed
from fracture_core.study.scattering import stages
from fracture_core.study.scattering.acceptance import verdict_of
from fracture_core.study.scattering.columns import REASONS
from fracture_core.study.scattering.survey import survey_of
from tests.pins import assert_names_kept
from tests.seismic.kinematic import gather, patch, spokes, write_shots, write_study

ORIGIN = 500_000 + 4_000_000j
LINES, TIMES = spokes(20, np.arange(0, 301, 10)), 0.2 + 0.004 * np.arange(100)
WRITING = {"interval": 0.004, "delay": 0.2}


def shot(number, *model, receivers=LINES, **more):
    return ORIGIN + 1000 * number, receivers, gather(receivers, *model, times=TIMES, seed=number, **more)


def picks(folder, shots, keys="", **writing):
    return run_survey(write_study(folder, shots, keys, **WRITING | writing))["scattering"]


def reasons(shots):
    return [shots["reason"].flag_meanings.split()[code] for code in shots["reason"].values]


def said(shots):
    return " ".join(note.text for note in notes_of(shots))


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """Four like shots, one at twice their frequency, one of noise, and one with a gap in its offsets."""
    shots = [shot(number, 40, 60, noise=0.1) for number in range(4)] + [shot(4, 40, 30, noise=0.1)]
    shots += [shot(5, coda=0, noise=0.1), shot(6, receivers=LINES[abs(abs(LINES) - 150) > 25])]
    return write_study(tmp_path_factory.mktemp("field"), shots, **WRITING)


def reviewed(field, *reviews):
    path = field.with_name("reviewed.toml")
    tables = (f"[[scattering.picks]]\nx = {ORIGIN.real + 1000 * at}\ny = {ORIGIN.imag}\n{own}\n" for at, own in reviews)
    path.write_text(field.read_text() + "".join(tables))
    return run_survey(path)["scattering"]


def test_the_kinematic_model_reads_back_with_only_file_and_top(tmp_path):
    found = run_survey(write_study(tmp_path, [(0, spokes(), gather(spokes()))]))["scattering"].isel(shot=0)
    assert list(found.data_vars)[:5] == ["x", "y", "strike", "spacing", "accepted"]
    assert float(found["sector_energy"].idxmax()) % 180 == found["azimuth"] % 180 == 130
    assert (found["strike"], found["spacing"]) == pytest.approx((40, 35.1), abs=1)
    assert "window 300 ms, offsets 0 to 300 m, offset_step 5 m, min_wavenumber 0.007 cycles/m, sectors 36" in said(
        found
    )


def test_without_coda_no_fractures_are_detected(tmp_path):
    found = picks(tmp_path, [shot(0, coda=0), shot(1, coda=0, noise=2.0, band=(10, 50))])
    assert found["anorm2"][0] < 0.05
    assert np.isnan(found[["strike", "spacing"]].to_array()).all()
    assert "No fractures detected" in said(found)


def test_feet_order_dead_traces_and_a_map_of_the_top_change_nothing(tmp_path):
    shots = [shot(0, 130, 45, noise=0.1), shot(1, 75, 45, noise=0.1, top=0.33), shot(9)]
    shots.append((0, np.zeros(2, complex), np.ones((2, 100))))
    shots[0][2][7::23] = 0
    nodes = [(x, y) for x in range(-500, 1501, 250) for y in (-250, 0, 250)]
    rows = (f"{(ORIGIN.real + x) / 0.3048},{(ORIGIN.imag + y) / 0.3048},{290 + 0.04 * x}\n" for x, y in nodes)
    (tmp_path / "top.csv").write_text("x,y,twt\n" + "".join(rows))
    found = picks(
        tmp_path, shots, top="top.csv", xy_unit="ft", feet=True, scalar=-10, shuffle=True, dead=range(3, 999, 19)
    )
    assert reasons(found) == ["accepted", "accepted", "no_top"]
    assert "2 traces with missing or impossible coordinates" in said(found)
    assert found["x"][0] == pytest.approx(ORIGIN.real / 0.3048, abs=0.1)
    assert found["top"].values[:2] == pytest.approx([290, 330], abs=2)
    assert found["strike"].values[:2] == pytest.approx([130, 75], abs=3)
    assert found["spacing_m"].values[:2] == pytest.approx([45, 45], rel=0.05)
    for name in ("spacing", "pick_spacing"):
        assert found[name].values[:2] == pytest.approx([147.6, 147.6], rel=0.05) and found[name].units == "ft"
    assert " ft. Spacing may read up to " in found.sentence and "no usable velocity" in found.sentence
    assert 90 < found["spacing_min"][0] < 147.6 and found["spacing_min"].units == "ft"


def test_one_shot_at_the_origin_is_gathers_to_every_reader(tmp_path):
    path = write_shots(tmp_path / "shot.sgy", [(0, LINES, np.ones((len(LINES), 4)))])
    stored = np.frombuffer(path.read_bytes(), np.uint8).copy()
    stored[3600:].reshape(len(LINES), -1)[:, 36:40] = 0
    (bare := tmp_path / "no-offsets.sgy").write_bytes(stored.tobytes())
    for own in (path, bare):
        assert holds_gathers(own) and "one shot, at (0, 0)" in index_traces(open_traces(own), 100).notes[0].text


def test_backscatter_that_cannot_be_read_is_not_called_no_fractures():
    for reason in (Reason.ALIASED, Reason.NO_SINGLE_NORMAL):
        assert verdict_of({"reason": np.array([reason, Reason.NOT_SIGNIFICANT])}, "m").startswith("No strike or")


def test_shots_merge_only_where_one_has_gaps(tmp_path):
    sparse = [(shift, patch(50, 200, 1400, shift)) for shift in 25 + 25j + 50j * np.arange(4)]
    shots = [(ORIGIN + at, lines, gather(lines, 95, 80, times=TIMES, noise=0.1)) for at, lines in sparse]
    found = picks(tmp_path, [*shots, shot(9, 95, 80, receivers=patch(50, 50, 1400, 7 + 9j), noise=0.1)])
    assert found["merged"].values.tolist() == [4, 1]
    assert found["y"][0] == ORIGIN.imag + 100
    assert found["strike"].values == pytest.approx([95, 95], abs=3)
    assert found["spacing"].values == pytest.approx([80, 80], rel=0.05)


def test_keys_override_the_defaults(tmp_path):
    keys = "band = [20, 70]\nwindow = 200\noffsets = [50, 300]\nsectors = 9\nmin_wavenumber = 0.01\nmin_traces = 20"
    found = picks(tmp_path, [shot(0, 30)], keys)
    assert (found.band, found.window, found.offsets, found.sizes["sector"]) == ([20, 70], 200, [50, 300], 9)
    assert found["strike"][0] == pytest.approx(30, abs=5)
    assert "band 20" not in said(found)


def test_the_least_spacing_is_the_truth_under_a_deep_row_of_scatterers(tmp_path):
    """Points 40 m apart and 1,200 m down, each sending the source's wavelet up along a straight ray."""
    offsets, times, points = np.arange(0, 601, 20), 0.8 + 0.004 * np.arange(75), np.arange(-2400, 2401, 40)
    vectors = spokes(20, offsets)
    across = np.abs(vectors.imag)[:, None]
    arrivals = (np.hypot(points, 1200) + np.hypot(points - across, 1200)) / 3000
    phases = (np.pi * 45 * (times - arrivals[..., None])).astype(np.float32) ** 2
    row = ((1 - 2 * phases) * np.exp(-phases) * ((points / 1200) ** 2)[:, None]).sum(axis=1)
    shots = [(ORIGIN, vectors, row * (across / np.maximum(np.abs(vectors[:, None]), 1)) ** 2)]
    found = picks(tmp_path, shots, "velocity = 3000", top=800, delay=0.8).isel(shot=0)
    assert found["spacing"] > 1.08 * 40
    assert found["spacing_min"] == pytest.approx(40, rel=0.03)
    assert "at scattering.velocity" in said(found) and "shear waves" not in said(found)
    assert "shear waves" in said(picks(tmp_path, shots, "velocity = 7000", top=800, delay=0.8))
    unknown = picks(tmp_path, shots, top=800, delay=0.8).isel(shot=0)
    assert unknown["spacing_min"] < 40 and unknown["spacing"] == found["spacing"]


def test_each_shot_has_its_reason_and_flags(field):
    found = run_survey(field)["scattering"]
    assert reasons(found) == ["accepted"] * 5 + ["not_significant", "gaps_in_offset"]
    assert found["harmonic"].values.tolist() == found["unlike_neighbours"].values.tolist() == [0, 0, 0, 0, 1, 0, 0]
    assert found["reason"].flag_meanings.split() == list(REASONS)


def test_a_task_sent_to_a_worker_gives_the_same_picks(field, monkeypatch):
    monkeypatch.setattr(stages, "_TRACES_A_TASK", 1)
    study = load_study(field)
    sent = run_packed(packed(stages._tasks(survey_of(study))[4]), packed((stages.picks_of, ())))
    np.testing.assert_array_equal(sent["by_sector"][0], stages.picks_stage(study).get()["by_sector"][4])


def test_reviews_change_the_picks_without_reading_a_trace(field, monkeypatch):
    before = run_survey(field)["scattering"]
    monkeypatch.setattr(stages, "read_window", None)
    move = 'action = "move"\nazimuth = 300\nfrequency = 25\nwavenumber = -0.0074'
    accept, reject = 'action = "accept"', 'action = "reject"'
    found = reviewed(field, (0, accept), (0, reject), (1, move), (5, accept), (6, accept), (2.5, reject))
    assert found["accepted"].values.tolist() == [0, 1, 1, 1, 1, 1, 0]
    assert found["reviewed"].values.tolist() == [2, 3, 0, 0, 0, 1, 0]
    assert np.isnan(found["strike"][0])
    assert (found["strike"][1], found["spacing"][1]) == pytest.approx((30, 67), abs=1)
    assert found["strike"][5] == before["pick_strike"][5]
    assert np.isfinite(found["strike_std"].values[1:6]).all()
    assert "matching no shot: (502500, 4000000)" in said(found)
    assert "no spectrum: (506000, 4000000)" in said(found)
    assert run_survey(field)["scattering"].equals(before)


def test_a_shots_spectrum_shows_its_pick(field):
    shown = shot_spectrum(load_study(field), 4)
    assert_names_kept("shot_spectrum", shown)
    back = shown["amplitude"].sel(sector=shown.azimuth, wavenumber=slice(None, -shown.min_wavenumber))
    peak = back.isel(back.argmax(...))
    assert (peak["frequency"], peak["wavenumber"]) == pytest.approx((4000 / 60, -1 / 60), rel=0.05)
    late, x = (shown["time"].values - 290) / 1000, shown["offset"].values[:, None]
    truth = np.exp(-late / 0.15) * np.cos(2 * np.pi * (4000 * late + x * np.cos(np.radians(10))) / 60)
    assert np.corrcoef(truth.ravel(), shown["backscatter"].values.ravel())[0, 1] > 0.75
    assert shot_spectrum(field, 4, 43).azimuth == 40
    for missing, message in ((6, "Gaps in offset"), (7, "there is no shot 7")):
        with pytest.raises(InputError, match=message):
            shot_spectrum(field, missing)


@pytest.mark.parametrize(
    ("shots", "changes", "message"),
    [
        ([shot(0, receivers=spokes(20, np.arange(0, 301, 50)))], {}, "too few live traces"),
        ([shot(0, receivers=LINES[abs(abs(LINES) - 150) > 55])], {"keys": "offset_step = 10"}, "gaps in offset"),
        ([shot(0, receivers=spokes(20, circle=80))], {}, "too few sectors"),
        ([shot(0, receivers=spokes(180, first=30))], {}, "30 degrees, as on a 2-D line: it gives no strike"),
        ([(ORIGIN - at / 2, np.array([at]), np.ones((1, 100))) for at in LINES[abs(LINES) > 0]], {}, "CMP gathers"),
        ([(ORIGIN + 25 * k, np.zeros(1, complex), np.ones((1, 100))) for k in range(50)], {}, "post-stack"),
        ([shot(0)], {"top": 2500}, "the top, at 2500 ms, lies outside the traces' 200 to 596 ms"),
        ([shot(0)], {"top": 580}, "too near the end"),
        ([shot(0, coda=0, reflections=0)], {}, "only zeros"),
        ([shot(0)], {"keys": "band = [130, 200]"}, "Nyquist, 125 Hz"),
        ([shot(0)], {"keys": "offsets = [400, 900]"}, "0 to 300 m"),
        ([shot(0)], {"keys": 'picks = [{x = 1, y = 1, action = "move"}]'}, "nowhere to go"),
    ],
)
def test_what_can_give_no_pick_is_refused_with_its_cause(tmp_path, shots, changes, message):
    with pytest.raises(InputError, match=message):
        picks(tmp_path, shots, **changes)
