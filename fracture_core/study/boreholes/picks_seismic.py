"""A well's strike against the seismic strikes round it, and as their prior."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.prestack.traces import METRES
from fracture_core.io.well_rows import described
from fracture_core.lattice import Lattice
from fracture_core.notes import Note, bearing, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.physics.directions import concentration_of, degrees_apart, spread_of, turn
from fracture_core.physics.media import Floats
from fracture_core.study.boreholes.picks_counting import STEEP_DIP
from fracture_core.study.geology.proposals import Proposal
from fracture_core.study.results import run_study
from fracture_core.study.strike_sources.comparing import SHARED_ERROR, limit, periodic_mean, sources_in, strike_of
from fracture_core.study.strike_sources.results import strike_sources
from fracture_core.study.strike_sources.table import directional, sources_of
from fracture_core.study.study import Study
from fracture_core.study.well_sites import model_turn, site_stage

POSTERIOR = "Posterior"
PETAL = 10.0  # degrees
_ONE_PLACE = 10.0  # degrees added to a prior's spread, since a well is one place in a field
_STEEP_SET = 45.0
_FEWEST_STEPS = 1.5  # of the lattice: the 3 x 3 cells at the well
_NO_DIRECTION = 0.3  # a mean resultant


class _Around(NamedTuple):
    label: str
    period: int
    strikes: Floats
    stds: Floats


def petals(strikes: Floats, weights: Floats | None = None) -> Floats:
    """The share in each 10 degrees from 0 to 180."""
    sums = np.histogram(strikes % 180, np.arange(0, 181, PETAL), weights=weights)[0]
    return sums / (sums.sum() or 1)


def strike_proposals(study: Study, number: int, data: xr.Dataset) -> dict[str, Proposal]:
    """The steep fractures together, and each steep set where that is another strike."""
    strike, found = float(data["well_strike"]), dict[str, Proposal]()
    if np.isfinite(strike):
        spread = float(np.hypot(data["well_strike_spread"], data["well_strike_std"]))
        # Waves see the mean strike of a model's sets, and the prior is the first set's.
        found["strike prior"] = _prior(study, number, strike, spread, model_turn(study))
    steep = data["set"].values[data["set_dip"].values >= _STEEP_SET]
    for k in steep if np.isnan(strike) or (data["set_dip"] >= STEEP_DIP).sum() > 1 else ():
        one = data.sel(set=k)
        spread = float(np.hypot(one["set_strike_spread"], one["set_strike_std"]))
        found[f"strike prior of set {k}"] = _prior(study, number, float(one["set_strike"]), spread, 0.0)
    return found


def _prior(study: Study, number: int, strike: float, spread: float, offset: float) -> Proposal:
    others = [degrees_apart(strike, other) for k, other in _wells_strikes(study) if k != number]
    between = max(_ONE_PLACE, float(np.sqrt(np.mean(np.square(others)))) if others else 0.0)
    first, kappa = float(round(strike - offset) % 180), float(f"{concentration_of(np.hypot(spread, between)):.2g}")
    why = "for one place in a field" if between == _ONE_PLACE else "by which the other wells differ"
    effect = (
        f"Strike {first:03.0f}° and concentration {kappa:g}, from the fractures' scatter of "
        f"{spread:.0f}°, and {between:.0f}° {why}."
    )
    effect += f" The model's first set lies {-offset:+.0f}° from the mean of its sets." if offset else ""
    if not isinstance(study.settings.prior.strike, float | None):
        effect += " It replaces a prior that varies over the map."
    return Proposal({"prior.strike": first, "prior.strike_concentration": kappa}, effect)


def _wells_strikes(study: Study) -> Iterator[tuple[int, float]]:
    """As waves see them. Another well's bad file is reported at that well."""
    for number, well in enumerate(study.settings.wells):
        with suppress(InputError):
            strike = float(site_stage(study, number).get()["strike"]) if well.picks else well.strike
            if strike is not None and np.isfinite(strike):
                yield number, strike + model_turn(study)


def with_seismic(study: Study, number: int, data: xr.Dataset, progress: Progress | None) -> xr.Dataset:
    """Adds each `source` that has strikes near the well, and the attribute `seismic_sentence`."""
    notes: list[Note] = []
    around = [one for one in _sources(study, data, notes, progress) if len(one.strikes)]
    strike, error = float(data["well_strike"]), float(data["well_strike_std"])
    mean, std, spread = np.array([_averaged(one) for one in around]).reshape(-1, 3).T
    periods = np.array([one.period for one in around], int)
    difference = np.array([turn(own, strike, period) for own, period in zip(mean, periods, strict=True)], float)
    mean = np.where(np.isfinite(difference), (strike + difference) % 180, mean)
    difference_std = np.sqrt(error**2 + std**2 + 2 * SHARED_ERROR**2)
    roses = [petals(np.r_[one.strikes, one.strikes + one.period]) for one in around]
    columns = {
        "strike": (mean, "mean strike round the well; of two candidates, the nearer", "degree"),
        "spread": (spread, "circular standard deviation of the cells' strikes", "degree"),
        "cells": (np.array([len(one.strikes) for one in around], int), "cells with a strike", "1"),
        "period": (periods, "90 if the strike at right angles fits as well", "degree"),
        "difference": (difference, "clockwise from the well's strike", "degree"),
        "difference_std": (difference_std, "standard error of the difference", "degree"),
        "disagrees": (np.abs(difference) > limit(len(around)) * difference_std, "differs beyond its error", "1"),
    }
    data = data.assign({f"seismic_{name}": ("source", it, described(*about)) for name, (it, *about) in columns.items()})
    data["seismic_rose"] = (("source", "petal"), np.reshape(roses, (-1, 18)), described("share of the cells"))
    data = data.assign_coords(source=np.array([one.label for one in around], str), petal=np.arange(5.0, 180, PETAL))
    if POSTERIOR in data["source"]:
        notes += _not_blind(study, number, data)
    return with_notes(data.assign_attrs(seismic_sentence=_sentence(study, data)), notes)


def _sources(study: Study, data: xr.Dataset, notes: list[Note], progress: Progress | None) -> Iterator[_Around]:
    if np.isnan(data["x"]) or not sources_of(study.settings):
        return
    try:
        maps = strike_sources(study, progress=progress)
        near = _near(study, maps, data, notes)
        notes += [note for note in notes_of(maps) if note.level != "info"]
        for source in sources_in(maps):
            yield _known(source.label, source.period, *strike_of(maps, source), near)
        if directional(study.settings, study.attributes) and near.any():
            result = run_study(study, progress=progress)
            if "strike" in result:
                near = _near(study, result, data, []) & (result["outside_model"].values != 1)
                period = 90 if near.any() and np.nanmean(result["prob_strike_flipped"].values[near]) > 0.4 else 180
                yield _known(POSTERIOR, period, result["strike"].values, result["strike_std"].values, near)
    except InputError as error:
        notes.append(Note("warning", f"Not all seismic strikes could be compared: {error.cause}. {error.remedy}."))


def _near(study: Study, maps: xr.Dataset, data: xr.Dataset, notes: list[Note]) -> np.ndarray:
    lattice, unit = Lattice.of(maps), study.settings.xy_unit
    x, y = lattice.xy([0, 0, 1], [0, 1, 0])
    least = _FEWEST_STEPS * float(np.hypot(x - x[0], y - y[0]).max())
    usual = 250 / METRES[unit] if unit in METRES else 0
    radius = study.settings.image_logs.radius or max(usual, least)
    text = (
        f"Seismic strikes are those within {radius:.4g} {unit} of the well. Neighbours share their errors, so a mean "
        f"is taken as no surer than one cell, and {SHARED_ERROR:g}° is added to each side for their unlike footprints."
    )
    notes.append(Note("assumption", text))
    return np.hypot(maps["x"].values - float(data["x"]), maps["y"].values - float(data["y"])) <= radius


def _known(label: str, period: int, strikes: Floats, stds: Floats, near: np.ndarray) -> _Around:
    near = near & np.isfinite(strikes + stds)
    return _Around(label, period, strikes[near].astype(float), stds[near].astype(float))


def _averaged(one: _Around) -> tuple[float, float, float]:
    """The mean strike, its error and the cells' spread."""
    mean, resultant = periodic_mean(one.strikes, one.period)
    strike, spread = mean if resultant >= _NO_DIRECTION else np.nan, float(spread_of(resultant, one.period))
    return strike, max(float(np.median(one.stds)), spread / len(one.strikes) ** 0.5), min(spread, one.period / 12**0.5)


def _not_blind(study: Study, number: int, data: xr.Dataset) -> list[Note]:
    prior, name = study.settings.prior, data.attrs["name"]
    if prior.strike is None or prior.strike_concentration == 0:
        return []
    applied = {"prior.strike": prior.strike, "prior.strike_concentration": prior.strike_concentration}
    if any(proposal.changes == applied for proposal in strike_proposals(study, number, data).values()):
        text = f"The posterior already has the strike of {name} as its prior, so it is no test of this well."
        return [Note("warning", f"{text} The other sources do not use the prior.")]
    return [
        Note("assumption", "The posterior holds the strike prior. If that came from this well, it is no test of it.")
    ]


def _sentence(study: Study, data: xr.Dataset) -> str:
    if not sources_of(study.settings):
        return "The study has no seismic strikes to compare with."
    if np.isnan(data["x"]):
        return "The well is not on the map: give its x and y to compare it with the seismic strikes."
    if not np.isfinite(data["seismic_strike"]).any():
        return "The seismic data give no strike near the well."
    if np.isnan(strike := float(data["well_strike"])):
        return "Its steep fractures are too few or too scattered for one strike to compare with the seismic."
    worst = data.isel(source=int(np.nanargmax(abs(data["seismic_difference"] / data["seismic_difference_std"]))))
    gap = f"{abs(float(worst['seismic_difference'])):.0f}° ±{float(worst['seismic_difference_std']):.0f}°"
    start = f"Its steep fractures strike {bearing(strike)}"
    if worst["seismic_disagrees"]:
        return f"{start}, and the seismic disagrees: {worst['source'].item()} by {gap}."
    twofold = " and ".join(data["source"].values[data["seismic_period"].values == 90])
    either = f" {twofold} would fit the strike at right angles as well." if twofold else ""
    return f"{start}, and the seismic strikes round it agree within their errors ({gap} off at worst).{either}"
