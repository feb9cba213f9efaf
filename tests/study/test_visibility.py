"""Corridors in Grandi's (2008) model, by finite differences, read back through the picking of real shots."""

import numpy as np
import pytest

from app.pages.bench.parts import Bench
from app.pages.survey.visibility import TAB
from fracture_core import InputError, corridor_visibility, load_study, run_survey
from fracture_core.notes import notes_of
from fracture_core.physics.finite_difference_corridors import PUBLISHED, Corridors
from fracture_core.seismic.backscatter import fk_spectrum
from fracture_core.study.scattering.visibility_model import MOST_WORK, Acquisition, corridors_for, records_of, star_of
from tests.pins import assert_names_kept
from tests.seismic.kinematic import write_study
from tests.seismic.spectral_peak import backscatter_peak

ROCK = "[rock]\ncap = {{ vp = 3500, vs = {}, density = 2250 }}\nhost = {{ vp = 4400, vs = 2500, density = 2400 }}\n"


def study_of(folder, text='name = "Nothing yet"\n'):
    (path := folder / "study.toml").write_text(text)
    return load_study(path)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("bare"))


@pytest.fixture(scope="module")
def published():
    model = corridors_for(PUBLISHED, 35.0, 4e9, 200.0, None, Acquisition())
    return model, *records_of(model, None)


def test_the_published_peak_is_there_with_fractures_and_not_without(published):
    model, *records = published
    sections = [record.sel(offset=slice(0, 300), time=slice(model.top_time + 0.025, None)) for record in records]
    peak, none = (backscatter_peak(fk_spectrum(one, 0.002, model.cell, (10, 120), 8), 0.007) for one in sections)
    assert (peak.frequency, peak.wavenumber) == pytest.approx((57.6, -0.0143), 0.02)
    assert none.amplitude < 0.02 * peak.amplitude


@pytest.mark.parametrize("spacing", [25, 35, 50])
def test_spacing_reads_back_within_five_per_cent(bare, spacing):
    found = corridor_visibility(bare, spacing, stiffness=8e8, receiver_spacing=5, noise=0)
    assert found.outcome == "visible"
    assert_names_kept("corridor_visibility", found)
    assert float(found["read_spacing"]) == pytest.approx(spacing, 0.05)


def test_the_misreading_of_wide_corridors_is_called_out(bare):
    _, time, traces = (model := Corridors(*PUBLISHED, 400, 200, 100, 8e8, 40, 300, 0.325)).record()
    spectrum = fk_spectrum(traces[: round(300 / model.cell), time > 0.2725], 0.002, model.cell, (10, 120), 8)
    assert backscatter_peak(spectrum, 0.004).spacing == pytest.approx(51, 0.05)
    found = corridor_visibility(bare, 100, stiffness=8e8, receiver_spacing=5, noise=0)
    assert found.outcome == "harmonic" and "would be misread as" in found.sentence and found["chance"] == 0


@pytest.mark.parametrize(
    ("spacing", "changes", "outcome"),
    [
        (35, {}, "visible"),
        (35, {"noise": 3}, "too weak"),
        (35, {"noise": 1}, "too weak"),
        (35, {"stiffness": 1e13}, "too weak"),
        (10, {"receiver_spacing": 5, "noise": 0}, "out of band"),
        (25, {"receiver_spacing": 26, "depth": 400, "noise": 0}, "aliased"),
    ],
)
def test_each_way_to_miss_corridors_is_named(bare, spacing, changes, outcome):
    found = corridor_visibility(bare, spacing, **changes)
    assert found.outcome == outcome
    assert changes != {"noise": 3} or "Without noise they would be read as 3" in found.sentence
    assert changes != {"noise": 1} or "% noise, as about 3" in found.sentence
    assert any(note.level == "warning" and "not yours" in note.text for note in notes_of(found))


def test_modelled_shots_in_segy_are_read_with_default_keys_and_lend_their_band(published, tmp_path):
    model, fractured, plain = published
    azimuths, offsets, turn = np.arange(0, 360, 20.0), 12.5 * np.arange(1, 25), np.exp(-1j * np.radians(120))
    stars = [star_of(record, plain, azimuths, offsets) for record in (fractured, plain)]
    noise = np.random.default_rng(1).normal(0, 5e-6, stars[0][1].shape)
    shots = [(5000.0 * number, vectors * turn, traces + noise) for number, (vectors, traces) in enumerate(stars)]
    study = load_study(write_study(tmp_path, shots, top=1000 * model.top_time + 37.5, interval=0.002))
    picks = run_survey(study, tables=["scattering"])["scattering"].sortby("x")
    assert picks["accepted"].values.tolist() == [1, 0]
    assert float(picks["spacing"][0]) == pytest.approx(35, 0.05)
    assert float(picks["strike"][0]) == pytest.approx(30, abs=10)
    found = corridor_visibility(study, 35, noise=0)
    assert found.outcome == "visible" and found.band == list(picks.band)
    assert (found.peak_frequency, found.receiver_spacing) == (pytest.approx(45, abs=7), pytest.approx(12.5, 0.01))


def test_typed_rock_sets_the_frequency_at_which_corridors_ring(tmp_path):
    found = corridor_visibility(study_of(tmp_path, ROCK.format(2060)), 44, noise=0)
    assert found.outcome == "visible"
    assert float(found["pick_frequency"]) == pytest.approx(4400 / (2 * 44), 0.05)


def test_what_would_take_too_long_or_makes_no_sense_is_refused(bare, tmp_path):
    deep = corridors_for(PUBLISHED, 35.0, 4e9, 200.0, 10_000.0, Acquisition())
    assert 1000 < deep.depth < 10_000 and deep.cost <= MOST_WORK
    with pytest.raises(InputError, match="too large to run"):
        corridor_visibility(study_of(tmp_path, ROCK.format(200)), 50)
    with pytest.raises(InputError, match="too large to run"):
        corridor_visibility(bare, 50, frequency=150, receiver_spacing=200)
    for spacing in (0, np.nan, 1e9):
        with pytest.raises(InputError, match="the spacing is"):
            corridor_visibility(bare, spacing)


def test_the_tab_answers_for_a_study_with_nothing_in_it(bare):
    blocks = TAB.draw(
        Bench(bare, {control.name: control.default for control in TAB.controls} | {"corridor_spacing": 35})
    )
    assert blocks[0].text.startswith("Visible: corridors 35 m apart and 400 m down")
    assert [len(block.panels) for block in blocks if hasattr(block, "panels")] == [2, 2, 1]
