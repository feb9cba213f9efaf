"""Does the inversion mean what it says? Data simulated from its own model are inverted and set against their truth."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.inference.columns import threshold_column
from fracture_core.inference.draws import DENSITY_BINS
from fracture_core.inference.facies import FACIES
from fracture_core.inference.posterior import Inversion
from fracture_core.inference.solver import solve
from fracture_core.physics.directions import degrees_apart

LEVELS = np.arange(1, 10) / 10
CAVEAT = "This checks the computation, not the geology: the data were simulated from the model that inverts them."
_PROBABILITY_BINS = 10


def simulate_and_invert(
    inversion: Inversion, above: tuple[float, ...], below: tuple[float, ...], cells: int
) -> xr.Dataset:
    """Interval coverage by `level`, and each event's stated probability against its frequency by `bin`."""
    model, (low, high) = inversion.model, inversion.survey.density_range
    truth = inversion.replicate(cells, seed=2)
    solution = solve(model, truth.cells, (*above, *below), keep_masses=True)
    maps, masses = solution.maps, solution.masses
    assert masses is not None

    share_below = np.clip((truth.density[:, None] - low) / (high - low) * DENSITY_BINS - np.arange(DENSITY_BINS), 0, 1)
    rank = (masses * share_below).sum(axis=1)
    fractured = truth.facies == FACIES.index("fractured")
    if (at_zero := solution.unfractured) is not None:
        # A truth of 0 ties with the whole point mass, so it takes a random place within it.
        rank = np.where(fractured, at_zero + (1 - at_zero) * rank, at_zero * np.random.default_rng(2).random(cells))
    coverage = (abs(rank - 0.5) < LEVELS[:, None] / 2).mean(axis=1)

    events = {threshold_column("above", t): (1 - solution.below[k], truth.density > t) for k, t in enumerate(above)}
    for k, threshold in enumerate(below, len(above)):
        events[threshold_column("below", threshold)] = (solution.below[k], truth.density <= threshold)
    if inversion.has_strike:
        flipped = degrees_apart(maps["strike"], truth.strike) > 45
        events["prob_strike_flipped"] = (maps["prob_strike_flipped"][truth.aligned], flipped[truth.aligned])
    if len(inversion.hypotheses) > 1:
        events["prob_aligned"] = (maps["prob_aligned"][fractured], truth.aligned[fractured])
    for k, name in enumerate(FACIES):
        if f"prob_{name}" in maps:
            events[f"prob_{name}"] = (maps[f"prob_{name}"], truth.facies == k)
    table = np.array([_reliability(*event) for event in events.values()]).reshape(-1, 3, _PROBABILITY_BINS)

    prior_mean = inversion.survey.prior["prior_mean"].values.ravel()[np.resize(inversion.survey.sample, cells)]
    prior_mean = prior_mean * inversion.fractured_share
    variables = {
        "coverage": ("level", coverage, "share of central intervals that hold the truth"),
        "stated": (("event", "bin"), table[:, 0], "mean stated probability"),
        "frequency": (("event", "bin"), table[:, 1], "share of cells where the event happened"),
        "count": (("event", "bin"), table[:, 2], "cells in the bin"),
        "rmse": ((), _rms(maps["density_mean"] - truth.density), "RMS error of the posterior mean"),
        "prior_rmse": ((), _rms(prior_mean - truth.density), "RMS error of the prior mean"),
    }
    return xr.Dataset(
        {name: (dims, values, {"long_name": text, "units": "1"}) for name, (dims, values, text) in variables.items()},
        {"level": LEVELS, "event": np.array(list(events), str)},
        {"cells": cells},
    )


def _reliability(stated: NDArray, happened: NDArray) -> list[NDArray]:
    bins = np.clip(stated * _PROBABILITY_BINS, 0, _PROBABILITY_BINS - 1).astype(int)
    count = np.bincount(bins, minlength=_PROBABILITY_BINS)
    divisor = np.where(count > 0, count, np.nan)
    return [*(np.bincount(bins, values, _PROBABILITY_BINS) / divisor for values in (stated, happened)), count]


def _rms(errors: NDArray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
