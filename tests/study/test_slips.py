"""Slips in a study or its maps that still run, and so must be named."""

import numpy as np
import polars as pl
import pytest

from fracture_core import InputError, load_study, run_study
from fracture_core.notes import notes_of
from fracture_core.seismic.residuals import spike_factors
from fracture_core.study.assumptions import study_notes
from fracture_core.study.feasibility.survey import survey_stage
from fracture_core.study.map_checks import dead_trace_notes, without_dead_sectors
from fracture_core.study.pipeline import Pipeline


def warnings_in(notes):
    return " ".join(note.text for note in notes if note.level == "warning")


def observed(field, changes=None):
    return Pipeline(load_study(field.path, changes)).observations.get()


def test_a_dead_sector_is_a_missing_one_and_other_dead_traces_are_named(field):
    path = field.path.with_name("maps.csv")
    maps, row = pl.read_csv(path), pl.int_range(pl.len())
    dead_cells = pl.when(row >= 3).then(pl.exclude("x", "y")).otherwise(0.0)
    found = []
    for filler in (None, 0.0):
        sector = pl.when(row.is_between(10, 16)).then(filler).otherwise("far_50").alias("far_50")
        maps.with_columns(dead_cells).with_columns(sector).write_csv(path)
        found.append(observed(field))
    empty, zero = found
    np.testing.assert_array_equal(zero["z"], empty["z"])
    assert "In 7 cells some sectors are exactly 0" in warnings_in(notes_of(zero))
    assert "exactly 0 in 3 cells of seismic.near or seismic.sectors" in warnings_in(notes_of(zero))


def test_a_spike_in_one_sector_widens_the_errors_of_its_cell_alone(field):
    clean = observed(field)
    std = load_study(field.path).settings.seismic.sectors[0].std
    path, is_hit = field.path.with_name("maps.csv"), pl.int_range(pl.len()) < 20
    pl.read_csv(path).with_columns(pl.col("far_50") + 20 * std * is_hit).write_csv(path)
    spiked = observed(field)
    assert "In 20 cells a sector is far off" in warnings_in(notes_of(spiked))
    shift = np.linalg.norm(spiked["z"].values - clean["z"].values, axis=-1)
    before, after = float(clean["anisotropy_std"]), spiked["anisotropy_std"].values
    assert (shift[shift > 0] > 9 * before).all() and (shift < 2 * after).all()
    assert after[shift == 0] == pytest.approx(before)


def test_a_rocks_own_curve_and_honest_noise_are_no_spikes():
    rng, azimuths = np.random.default_rng(0), np.array([0, 15, 40, 70, 90, 120, 160])
    stds = rng.uniform(0.001, 0.01, (7, 5000))
    angles = np.radians(azimuths[:, None] - rng.uniform(0, 180, 5000))
    values = 0.1 + 0.2 * np.cos(2 * angles) + 0.1 * np.cos(4 * angles) + stds * rng.standard_normal(stds.shape)
    values[2, :100] = np.nan
    for understated in (1, 5):
        assert (spike_factors(list(values), azimuths, list(stds / understated)) == 1).all()


def test_zeros_that_come_of_rounding_are_data():
    weak = np.random.default_rng(0).normal(0.005, 0.01, (3, 500)).round(3)
    notes = []
    kept = without_dead_sectors(dict(zip("abc", weak, strict=True)), notes)
    assert (weak == 0).sum() > 30 and np.isfinite(list(kept.values())).all()
    assert not notes and not dead_trace_notes({"seismic.near": [weak[0]]})


def test_a_copied_map_and_an_error_without_its_percent_sign(field):
    assert not warnings_in(notes_of(observed(field)))
    path = field.path.with_name("maps.csv")
    pl.read_csv(path).with_columns(far_30="far_10").write_csv(path)
    said = warnings_in(notes_of(observed(field, {"seismic.near.std": 10})))
    assert "seismic.sectors.1 has the same values as seismic.sectors.0" in said
    assert "seismic.near.std is far larger" in said


def test_angles_and_azimuths_that_are_likely_slips(shared_field):
    study = load_study(shared_field.path)
    assert not warnings_in(study_notes(study.with_changes({"seismic.sectors.1.azimuth": 190})))
    for changes, words in (
        ({"seismic.far_angle": 0.56}, "not radians"),
        ({"seismic.far_angle": 5, "seismic.near_angle": 32}, "swapped"),
        ({"seismic.sectors.1.azimuth": 10}, "have the azimuth 10"),
    ):
        assert words in warnings_in(study_notes(study.with_changes(changes)))


def test_feasibility_repeats_the_doubts_about_a_map(shared_field):
    sure = {f"seismic.sectors.{k}.std": 0.002 for k in range(9)}
    assert "The sectors scatter" in warnings_in(notes_of(survey_stage(load_study(shared_field.path, sure)).get()))


def test_a_decay_in_kilometres(shared_field):
    through_a_cell = {"points": [[500_000, 4_000_000], [500_000, 4_001_000]]}
    study = load_study(shared_field.path, {"prior.drawn_faults": [through_a_cell], "prior.fault_mean": 0.1})
    short, usual = (Pipeline(study.with_changes({"prior.decay": decay})).prior.get() for decay in (0.6, 600))
    assert "a cell is 50 across" in warnings_in(notes_of(short)) and not warnings_in(notes_of(usual))


def test_reversed_polarity_is_named_though_anisotropy_alone_fits_it(shared_field):
    alone = {"inversion.attributes": ["anisotropy"], "prior.strike_concentration": 0, "simulation.samples": 2048}
    right, wrong = (run_study(load_study(shared_field.path, alone | {"seismic.scale": sign})) for sign in (1, -1))
    assert "polarity is reversed" in warnings_in(notes_of(wrong))
    assert "mean amplitude" not in warnings_in(notes_of(right))


@pytest.mark.parametrize(("key", "value"), [("sectors.0.std", 1e-25), ("near.std", 1e300), ("scale", 1e300)])
def test_numbers_too_extreme_to_compute_with_are_refused(shared_field, key, value):
    with pytest.raises(InputError) as refusal:
        observed(shared_field, {f"seismic.{key}": value})
    assert refusal.value.place == f"seismic.{key}"
