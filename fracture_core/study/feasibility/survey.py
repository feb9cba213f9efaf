"""The survey that a feasibility study judges: the study's own maps, and planned data where it has none."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.attributes import Geometry
from fracture_core.inference.axial import AZIMUTH_OF
from fracture_core.inference.feasibility import CELLS
from fracture_core.inference.observations import sector_names
from fracture_core.inference.survey import Survey
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.azimuthal import fit_sectors
from fracture_core.study.feasibility.settings import Planned
from fracture_core.study.inputs import map_sources, map_stage
from fracture_core.study.prestack.feeding import delta_v_angle, seismic_of
from fracture_core.study.prior_stages import faults_stage, prior_stage
from fracture_core.study.scale_stage import scale_stage
from fracture_core.study.seismic_stages import measured_stage, observations_stage, require_splitting
from fracture_core.study.stage import Stage, stage
from fracture_core.study.strike_sources.double_use import check_judged
from fracture_core.study.strike_sources.table import check_named_prior
from fracture_core.study.study import Study, check_invertible, check_rocks

USUAL_ATTRIBUTES = ("near", "far", "anisotropy")
USUAL_FAR_ANGLE = 30.0
_FAULT_CELLS = 64  # along each side of the area that stands in for a survey


def judged_attributes(study: Study) -> tuple[str, ...]:
    """The study's own, with those that `[feasibility]` adds."""
    wanted = {*study.attributes, *study.settings.feasibility.attributes} or set(USUAL_ATTRIBUTES)
    return tuple(name for name in get_args(Planned) if name in wanted)


def planned_attributes(study: Study) -> tuple[str, ...]:
    """What would have to be measured, since no map gives it."""
    return tuple(name for name in _measured(study) if name not in study.available_attributes)


def _measured(study: Study) -> tuple[str, ...]:
    judged = judged_attributes(study)
    wanted = {*judged, *(("near", "far") if "difference" in judged else ())} - {"difference"}
    return tuple(name for name in get_args(Planned) if name in wanted)


def judged_geometry(study: Study) -> Geometry:
    seismic, measured = seismic_of(study), set(_measured(study))
    return Geometry(
        seismic.near_angle if "near" in measured else None,
        (seismic.far_angle or (USUAL_FAR_ANGLE,) * 2) if {"far", "anisotropy"} & measured else None,
        seismic.gradient_angles if {"intercept", "gradient"} & measured else None,
        seismic.sector_width,
        "delta_v" in measured,
        delta_v_angle(study),
        "splitting" in measured,
    )


def survey_stage(study: Study, progress: Progress | None = None) -> Stage:
    """The errors and priors of `CELLS` cells that stand for the survey, in order of their prior mean.

    `scale` takes them to reflectivity, and `sector_std` is the error of one sector, if there are sectors.
    """
    settings, planned = study.settings, planned_attributes(study)
    mapped = tuple(name for name in _measured(study) if name not in planned)
    if study.available_attributes:
        check_invertible(study)
        check_named_prior(settings, judged_attributes(study), "feasibility.attributes")
        if "splitting" in mapped:
            require_splitting(study)
        observations = observations_stage(study, progress)
        prior = prior_stage(study, observations)
        scale = scale_stage(study, observations, prior)
    else:
        check_rocks(study)
        observations, scale = _area_stage(study), None
        prior = prior_stage(study, observations)

    def sampled() -> xr.Dataset:
        maps, priors = observations.get(), prior.get()
        related = [note for note in check_judged(study, mapped, maps) if note not in notes_of(priors)]
        cells = np.flatnonzero(Survey(maps, priors, settings.fractures.density, mapped).has_data)
        if not len(cells):
            cause = f"the maps do not overlap: no cell has {' and '.join((*mapped, 'a prior'))}"
            raise InputError(cause, "Check that all maps cover the same area, or use fewer attributes", place="seismic")
        cells = np.random.default_rng(0).choice(cells, min(len(cells), 64 * CELLS), replace=False)
        cells = cells[np.argsort(priors["prior_mean"].values.ravel()[cells], kind="stable")]
        cells = cells[((np.arange(CELLS) + 0.5) * len(cells) / CELLS).astype(np.intp)]
        found = {name: _at(values, cells) for part in (maps, priors) for name, values in part.data_vars.items()}
        if study.settings.sector_count:
            sectors = measured_stage(study).get()
            errors = np.broadcast_arrays(*(_at(sectors[f"{name}_std"], cells)[1] for name in sector_names(sectors)))
            typical = np.nanmean(np.power(errors, -2.0), axis=0) ** -0.5
            found["sector_std"] = (MAP_DIMS[: typical.ndim], typical)
        doubts = [note for note in notes_of(maps) if note.level == "warning"]
        return with_notes(xr.Dataset(found, attrs=maps.attrs), [*notes_of(priors), *related, *doubts])

    sample = stage("sample", (observations.key, prior.key, mapped), sampled, on_disk=False)

    def compute() -> xr.Dataset:
        factor = float(scale.get()["scale"]) if scale else 1.0
        cells = _with_planned(sample.get(), study, abs(factor)).assign(scale=factor)
        return with_notes(cells, notes_of(scale.get()) if scale else [])

    depends_on = (sample.key, scale and scale.key, planned, settings.feasibility.model_dump(exclude={"target_rmse"}))
    return stage("planned", depends_on, compute, on_disk=False)


def as_survey(study: Study, cells: xr.Dataset) -> Survey:
    errors = seismic_of(study).model_dump(
        include={"error_factor", "near_far_correlation", "intercept_gradient_correlation"}
    )
    return Survey(cells, cells, study.settings.fractures.density, _measured(study), float(cells["scale"]), **errors)


def with_sectors(survey: Survey, count: int) -> Survey:
    """The survey with so many evenly spaced sectors, each with the error that one has now."""
    return replace(survey, observations=_with_even_sectors(survey.observations, count))


def _at(variable: xr.DataArray, cells: np.ndarray) -> tuple[Any, np.ndarray]:
    """A map's values at the cells, as a map of one column."""
    values = variable.values
    return variable.dims, values.reshape(-1, 1, *values.shape[2:])[cells] if "row" in variable.dims else values


def _with_even_sectors(cells: xr.Dataset, count: int) -> xr.Dataset:
    fit = fit_sectors([np.zeros(1)] * count, np.arange(count) * 180 / count, [1.0] * count)
    std, dims = cells["sector_std"].values, cells["sector_std"].dims
    fitted = {
        "anisotropy": (MAP_DIMS, np.zeros((CELLS, 1))),
        "z": ((*MAP_DIMS, "z_part"), np.zeros((CELLS, 1, 2))),
        "fit_covariance": ((*dims, "fit_part", "fit_other"), std[..., None, None] ** 2 * fit.covariance),
        "fit_leak": (("fit_part", "z_part"), fit.leak),
        "anisotropy_std": (dims, std * np.sqrt(fit.covariance[1, 1])),
    }
    if cells.attrs["far_from_sectors"]:
        fitted["far_std"] = (dims, std * np.sqrt(fit.covariance[0, 0]))
    return cells.assign(fitted).assign_attrs(anisotropy_kind="vector")


def _with_planned(cells: xr.Dataset, study: Study, scale: float) -> xr.Dataset:
    """Planned errors are reflectivities, and are kept in the unit of the maps."""
    plan, planned, stated = study.settings.feasibility, planned_attributes(study), []
    far_from_sectors = "far" in planned and plan.std.far is None
    for name in (name for name in planned if name != "anisotropy"):
        std = getattr(plan.std, name) or plan.std.sector / np.sqrt(plan.sectors)
        cells = cells.assign({name: (MAP_DIMS, np.zeros((CELLS, 1))), f"{name}_std": std / scale})
        if name in AZIMUTH_OF:
            cells = cells.assign({f"{name}_std": std, AZIMUTH_OF[name]: (MAP_DIMS, np.zeros((CELLS, 1)))})
        how = f" (the mean of {plan.sectors} sectors)" if name == "far" and far_from_sectors else ""
        stated.append(f"{name} with an error of {std:.2g}{how}")
    if "anisotropy" in planned:
        cells = cells.assign(sector_std=plan.std.sector / scale).assign_attrs(far_from_sectors=int(far_from_sectors))
        cells = _with_even_sectors(cells, plan.sectors)
        stated.append(f"anisotropy from {plan.sectors} even sectors with an error of {plan.std.sector:g} each")
    text = f"Data that have no map yet are taken to be, in reflectivity: {'; '.join(stated)}. See [feasibility]."
    return with_notes(cells, [Note("assumption", text)] if stated else [])


def _area_stage(study: Study) -> Stage:
    """With no amplitudes, the prior is laid on its own map, on the area of the faults, or on one cell."""
    prior = study.settings.prior
    maps = [map_stage(study, source, key) for key, source in map_sources(prior, "prior")]
    faults = faults_stage(study)

    def compute() -> xr.Dataset:
        if maps:
            own = maps[0].get()
            text = "With no amplitudes, the survey is taken to cover the map of the prior."
            return with_notes(xr.Dataset(coords=own.coords, attrs=Lattice.of(own).attrs), [Note("assumption", text)])
        if not faults or not len((lines := faults.get())["x"]):
            return Lattice((0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1, 1)).empty_map()
        x, y = lines["x"].values, lines["y"].values
        # A lone straight fault spans no area, so neither side is less than half the other.
        width, height = max(np.ptp(x), np.ptp(y) / 2), max(np.ptp(y), np.ptp(x) / 2)
        origin = ((x.min() + x.max() - width) / 2, (y.min() + y.max() - height) / 2)
        steps = (width / (_FAULT_CELLS - 1), 0.0), (0.0, height / (_FAULT_CELLS - 1))
        text = (
            f"With no amplitudes, the survey is taken to cover {width:,.0f} by {height:,.0f} "
            f"{study.settings.xy_unit} around the faults."
        )
        return with_notes(Lattice(origin, *steps, (_FAULT_CELLS,) * 2).empty_map(), [Note("assumption", text)])

    depends_on = ([one.key for one in maps], faults and faults.key, study.settings.xy_unit)
    return stage("area", depends_on, compute, on_disk=False)
