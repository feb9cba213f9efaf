"""A source of strike as the prior: its strike, and a concentration from its own spread."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.notes import Note, counted, notes_of
from fracture_core.parallel import Progress
from fracture_core.physics.directions import concentration_of
from fracture_core.study.boreholes.shmax import SHMAX, STRAY, required_shmax, shmax_of
from fracture_core.study.prestack.strike import nearer_candidate, nearest_wells_strike
from fracture_core.study.strike_sources.measured import source_key, source_stage
from fracture_core.study.strike_sources.table import NOT_PARALLEL, SOURCES, directional
from fracture_core.study.study import Study
from fracture_core.study.well_sites import model_turn, site_stage


def named_prior_key(study: Study) -> object:
    """All that `named_prior` depends on, besides the lattice."""
    settings = study.settings
    if not isinstance(name := settings.prior.strike, str) or not directional(settings, study.attributes):
        return None
    if name == SHMAX:
        return shmax_of(settings)
    source, choosers = SOURCES[name], None
    if source.period == 90:
        choosers = [site_stage(study, k).key for k in range(len(settings.wells))], settings.stress.shmax_azimuth
    return source_key(study, source), choosers, model_turn(study)


def named_prior(
    study: Study, name: str, grid: xr.Dataset, notes: list[Note], progress: Progress | None = None
) -> tuple[NDArray, NDArray]:
    """The first set's strike and its concentration. NaN where the source has none."""
    if not directional(study.settings, study.attributes):
        notes.append(Note("warning", f'prior.strike = "{name}" is not used: nothing inverted has a direction.'))
        return np.asarray(np.nan), np.asarray(np.nan)
    if name == SHMAX:
        return _along_shmax(study, notes)
    source = SOURCES[name]
    found = source_stage(study, source, grid, progress).get()
    # Waves see the mean strike of several sets, and the prior is the first set's.
    turn = model_turn(study)
    strike = found["strike"].values
    if source.period == 90:
        strike = _chosen_candidate(study, grid, strike, turn, notes)
    kappa = found["weight"].values * concentration_of(np.hypot(found["strike_std"].values, source.least_spread))
    known, cells = np.count_nonzero(np.isfinite(strike)), np.count_nonzero(grid["listed"].values)
    text = (
        f"The strike prior is from {source.label} in {known:,} of {counted(cells, 'cell')}, and flat in any others. "
        f"Its spread is the source's own with {source.least_spread:g} degrees added in quadrature."
        f"{f' {NOT_PARALLEL}' if source.sees_corridors else ''}"
    )
    if not known:
        text = " ".join([f'prior.strike = "{source.name}" leaves the prior flat.', *(n.text for n in notes_of(found))])
    notes.append(Note("assumption" if known else "warning", text))
    return strike - turn, kappa


def _along_shmax(study: Study, notes: list[Note]) -> tuple[NDArray, NDArray]:
    shmax = required_shmax(study.settings, "prior.strike")
    text = (
        f"The strike prior is SHmax, {shmax.text}, with {STRAY:g} degrees added in quadrature. Fractures that formed "
        "under an older stress, or that cement props open, may run any way."
    )
    notes += [*shmax.notes, Note("assumption", text)]
    return np.asarray(shmax.azimuth), np.asarray(concentration_of(shmax.strike_spread))


def can_choose_candidate(study: Study) -> bool:
    settings = study.settings
    return settings.stress.shmax_azimuth is not None or any(w.picks or w.strike is not None for w in settings.wells)


def _chosen_candidate(study: Study, grid: xr.Dataset, strike: NDArray, turn: float, notes: list[Note]) -> NDArray:
    """Not by moveout or fast shear, which the likelihood may hold."""
    at_wells, shmax = nearest_wells_strike(study, grid), study.settings.stress.shmax_azimuth
    references = {"the nearest well's strike": None if at_wells is None else at_wells + turn}
    given = {name: it for name, it in (references | {"SHmax": shmax}).items() if it is not None}
    if not given:
        cause = "amplitudes alone leave two strikes 90 degrees apart, and a prior needs one"
        remedy = "Give a well's strike or picks, or stress.shmax_azimuth, to choose between them"
        raise InputError(cause, remedy, place="prior.strike")
    chosen = np.full(strike.shape, np.nan)
    for reference in given.values():
        chosen = np.where(np.isnan(chosen), nearer_candidate(strike, reference), chosen)
    text = (
        f"Of the amplitudes' two strikes, the prior takes the one near {', or else '.join(given)}. If that is wrong, "
        "the prior is 90 degrees off."
    )
    notes.append(Note("assumption", text))
    return chosen
