"""The amplitude scale of a study: given, estimated at its wells, or estimated from the survey's mean."""

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.axial import AZIMUTH_OF
from fracture_core.inference.facies import Rival
from fracture_core.inference.priors import rate_for_mean
from fracture_core.inference.scale import Tie, estimate_scale, survey_tie
from fracture_core.lattice import Lattice
from fracture_core.notes import Note, counted, with_notes
from fracture_core.study.facies_stages import RivalStages
from fracture_core.study.rock_stages import realisations_stage
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study
from fracture_core.study.well_sites import site_stage

_MEASURED_DENSITY_SLACK = 0.005
_PRIORS_AVERAGED = 5000


def scale_stage(study: Study, observations: Stage, prior: Stage) -> Stage:
    """A dataset with the one number `scale`, and a note of what it assumes."""
    setting = study.settings.seismic.scale
    if set(study.attributes) <= set(AZIMUTH_OF) and not (isinstance(setting, str) and _stacks(study)):
        given = 1.0 if isinstance(setting, str) else setting
        text = f"{' with '.join(study.attributes)} needs no amplitude scale."
        return stage("scale", (given, text), lambda: _scale(given, text), on_disk=False)
    if not isinstance(setting, str):
        return stage("scale", setting, lambda: _scale(setting, _given(setting)), on_disk=False)
    draws, rivals = realisations_stage(study), RivalStages(study)

    def compute() -> xr.Dataset:
        maps, mean = observations.get(), prior.get()["prior_mean"].values
        if not _stacks(study):
            cause = "an anisotropy map alone cannot fix the scale"
            raise InputError(cause, "Give it as a number, or invert a near or far map too", place="seismic.scale")
        if setting == "wells":
            ties = _well_ties(study, maps, mean)
            how = f"at {counted(len(ties), 'well')}, assuming that the logs explain the amplitudes there"
        else:
            ties = _ties(study, maps, mean, np.flatnonzero(np.isfinite(mean)), draws, rivals.get() or ())
            how = (
                "from the survey's mean amplitude, assuming that the prior is right on average; the map's mean level "
                "is then no evidence"
            )
        scale, error = estimate_scale(ties)
        sureness = f" It is uncertain by {error:.0%}, which the intervals leave out." if setting == "wells" else ""
        polarity = " The polarity is reversed." if scale < 0 else ""
        return _scale(scale, f"The amplitude scale, {scale:.4g}, is estimated {how}.{polarity}{sureness}")

    sites = [site_stage(study, number).key for number in range(len(study.settings.wells))]
    parents = (observations.key, prior.key, draws.key, rivals.key)
    return stage("scale", (setting, _stacks(study), sites, parents), compute)


def _stacks(study: Study) -> list[str]:
    """Those being inverted, since another may have its own gain. For anisotropy alone, the far stack it is from."""
    chosen = [name for name in study.attributes if name not in ("anisotropy", *AZIMUTH_OF)]
    return chosen or (["far"] if "far" in study.available_attributes else [])


def _given(scale: float) -> str:
    if scale == 1:
        return "The amplitudes are taken to be reflectivities, positive for an increase of impedance downward."
    return f"The amplitudes times {scale:g} are taken to be reflectivities."


def _scale(scale: float, assumption: str) -> xr.Dataset:
    attrs = {"long_name": "reflectivity per unit of amplitude", "units": "1"}
    return with_notes(xr.Dataset({"scale": ((), scale, attrs)}), [Note("assumption", assumption)])


def _ties(
    study: Study, maps: xr.Dataset, mean: np.ndarray, cells: np.ndarray, draws: Stage, rivals: tuple[Rival, ...] = ()
) -> list[Tie]:
    density_range = study.settings.fractures.density
    rates = rate_for_mean(mean.ravel()[cells[:: len(cells) // _PRIORS_AVERAGED + 1]], density_range)
    tie = survey_tie(maps, _stacks(study), cells, draws.get(), density_range, rates, rivals)
    return [tie] if tie else []


def _well_ties(study: Study, maps: xr.Dataset, mean: np.ndarray) -> list[Tie]:
    """The 3 x 3 cells at each well against that well's own rocks, with its measured crack density if it has one.

    With facies too, the rock at a well is taken to be the fractured host.
    """
    lattice, ties = Lattice.of(maps), []
    for number in study.settings.rock_wells:
        site = site_stage(study, number).get()
        if (cell := lattice.cell_at(float(site["x"]), float(site["y"]))) is None:
            continue
        around = np.zeros(lattice.shape, bool)
        around[tuple(slice(max(index - 1, 0), index + 2) for index in cell)] = True
        if not len(cells := np.flatnonzero(around & np.isfinite(mean))):
            continue
        local, local_mean = study, mean
        if (measured := study.settings.wells[number].crack_density) is not None:
            narrow = [
                max(measured - _MEASURED_DENSITY_SLACK, 0),
                min(measured + _MEASURED_DENSITY_SLACK, 0.5),
            ]
            local = study.with_changes({"fractures.density": narrow, "prior": None})
            local_mean = np.full_like(mean, sum(narrow) / 2)
        ties += _ties(local, maps, local_mean, cells, realisations_stage(local, held_out=True, wells=[number]))
    if not ties:
        remedy = 'Give a well its x and y, or give the scale as a number or as "survey"'
        raise InputError("no well lies on the amplitude maps", remedy, place="seismic.scale")
    return ties
