"""From a study's `[prior]` table to its maps of prior mean and prior strike."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.inference.drawn_faults import with_drawn_faults
from fracture_core.inference.fault_distance import fault_distance
from fracture_core.inference.fault_gaps import inside_polygons
from fracture_core.inference.priors import mean_near_faults
from fracture_core.io.faults import read_faults
from fracture_core.io.lines.projection import map_crs
from fracture_core.io.maps import read_map
from fracture_core.io.well_rows import described
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.study.inputs import identity, locate, map_sources, map_stage, one_map, placed
from fracture_core.study.north import check_xy_unit
from fracture_core.study.settings import DecayByWall, MapSource, Prior, Surface
from fracture_core.study.stage import Stage, stage
from fracture_core.study.strike_sources.double_use import check_double_use, double_use_key
from fracture_core.study.strike_sources.prior import named_prior, named_prior_key
from fracture_core.study.study import Study

_USUAL_CONCENTRATION = 2.0
_MOST_CONCENTRATION = 1000


def faults_stage(study: Study) -> Stage | None:
    """The file's faults, with those drawn by hand."""
    from_file, prior = _fault_file_stage(study), study.settings.prior
    if not prior.drawn_faults:
        return from_file
    drawn = [(fault.points, fault.replaces) for fault in prior.drawn_faults]
    # A drawn fault has no dip to tell its walls apart by, so both sides get the mean of their decays.
    decay = (prior.decay.hanging_wall + prior.decay.footwall) / 2 if isinstance(prior.decay, DecayByWall) else np.nan
    depends_on = (from_file and from_file.key, drawn, str(decay))
    return stage(
        "drawn",
        depends_on,
        lambda: with_drawn_faults(from_file.get() if from_file else None, drawn, decay),
        on_disk=False,
    )


def _fault_file_stage(study: Study) -> Stage | None:
    settings = study.settings
    if (name := settings.prior.faults) is None:
        return None
    path, level = locate(study, name, "prior.faults"), settings.prior.fault_level
    files = identity(study, name, "prior.faults")
    surface = identity(study, level.file, "prior.fault_level.file") if isinstance(level, Surface) else None

    def compute() -> xr.Dataset:
        if settings.crs is not None:
            crs = map_crs(settings.crs)
            check_xy_unit(study, f"EPSG:{settings.crs} ({crs.name})", crs.axis_info[0].unit_name, "crs")
        if not isinstance(level, Surface):
            return read_faults(path, crs=settings.crs, level=level)
        horizon = _level_map(study, level)
        return with_notes(read_faults(path, crs=settings.crs, level=horizon), notes_of(horizon))

    return stage("faults", (files, level, surface, settings.crs, settings.xy_unit), compute)


def _level_map(study: Study, level: Surface) -> xr.Dataset:
    key, columns = "prior.fault_level", [level.column] if level.column else None
    maps = read_map(locate(study, level.file, f"{key}.file"), columns, line_numbers=study.settings.xy_unit == "line")
    return one_map(study, MapSource(file=level.file, column=level.column), key, maps)


def _distances(grid: xr.Dataset, faults: xr.Dataset) -> xr.Dataset:
    """A cell inside a fault polygon is on the fault."""
    distances = fault_distance(grid, faults)
    if (faults["polygon"] >= 0).any():
        gaps = inside_polygons(Lattice.of(grid), faults)
        distances["distance"].values[gaps] = 0
        if count := np.count_nonzero(gaps & grid["listed"].values):
            text = f"Fault polygons enclose {counted(count, 'cell')}. The prior takes those to be on the fault."
            return with_notes(distances, [Note("assumption", text)])
    return distances


def prior_stage(study: Study, observations: Stage, progress: Progress | None = None) -> Stage:
    """`prior_mean`, and `strike_prior`, kappa exp(2i strike), which is a map only if its settings are."""
    settings, faults = study.settings, faults_stage(study)
    files = [map_stage(study, source, key).key for key, source in map_sources(settings.prior, "prior")]

    def compute() -> xr.Dataset:
        grid = observations.get()
        notes = check_double_use(study, grid)
        mean = _background(study, grid, notes)
        if faults:
            lines = faults.get()
            notes += notes_of(lines)
            notes += _check_coordinates(study, lines, grid)
        if faults and settings.prior.fault_mean is not None:
            distances = stage("distance", (faults.key, observations.key), lambda: _distances(grid, lines)).get()
            near = mean_near_faults(mean, settings.prior.fault_mean, distances, lines, **_decays(settings.prior))
            notes += notes_of(distances) + _reach_notes(near, mean, settings.prior.fault_mean)
            notes += _short_decay_notes(study, Lattice.of(grid))
            mean = near
        elif faults:
            notes.append(Note("warning", "The faults are drawn but do not shape the prior: it has no fault_mean."))
        strike_prior = _strike_prior(study, grid, notes, progress)
        variables = {
            "prior_mean": (
                MAP_DIMS,
                np.where(grid["listed"].values, mean, np.nan),
                described("prior mean crack density"),
            ),
            "strike_prior": (
                (*MAP_DIMS[: strike_prior.ndim - 1], "z_part"),
                strike_prior,
                described("kappa cos 2 strike and kappa sin 2 strike"),
            ),
        }
        return with_notes(xr.Dataset(variables), notes)

    depends_on = (settings.prior, settings.fractures.density, observations.key, faults and faults.key, files)
    return stage("prior", (*depends_on, named_prior_key(study), double_use_key(study)), compute)


def _values(study: Study, setting: float | MapSource, key: str, grid: xr.Dataset, notes: list[Note]) -> NDArray:
    if not isinstance(setting, MapSource):
        return np.asarray(setting)
    own = one_map(study, setting, key, map_stage(study, setting, key).get())
    moved = placed(own, Lattice.of(grid), setting, key, axial=key == "prior.strike")
    notes += notes_of(moved)
    return np.where(grid["listed"].values, moved["value"].values, np.nan)


def _background(study: Study, grid: xr.Dataset, notes: list[Note]) -> NDArray:
    low, high = study.settings.fractures.density
    mean = _values(study, study.prior_mean, "prior.mean", grid, notes)
    if outside := np.count_nonzero((mean <= low) | (mean >= high)):
        raise InputError(
            f"the map runs from {np.nanmin(mean):g} to {np.nanmax(mean):g}, so in {outside:,} cells the prior mean is "
            f"not inside the density range, {low:g} to {high:g}",
            "Clip the map, or widen fractures.density",
            place="prior.mean",
        )
    if missing := np.count_nonzero(np.isnan(mean) & grid["listed"].values):
        notes.append(Note("warning", f"The map of prior.mean has no value at {missing:,} cells, which get no answer."))
    return mean.astype(float)


def _decays(prior: Prior) -> dict[str, float]:
    if isinstance(prior.decay, float):
        return {"left": prior.decay, "right": prior.decay}
    if isinstance(prior.decay, tuple):
        return {"left": prior.decay[0], "right": prior.decay[1]}
    return prior.decay.model_dump() if prior.decay else {}


def _check_coordinates(study: Study, faults: xr.Dataset, grid: xr.Dataset) -> list[Note]:
    """Refuses faults that needed reprojecting and could not be."""
    name, stated = study.settings.prior.faults, faults.attrs["crs"]
    apart = any(faults[axis].max() < grid[axis].min() or faults[axis].min() > grid[axis].max() for axis in "xy")
    survey_is_small = max(float(abs(grid[axis]).max()) for axis in "xy") < 5000
    remedy = "Set crs to the EPSG code of the maps, or export the faults in the maps' own coordinates"
    if faults.attrs["geographic"] and (stated or (apart and not survey_is_small)):
        why = "the study has no crs" if study.settings.crs is None else "they lie far outside the study's crs"
        cause = f"'{name}' is in degrees of longitude and latitude{f' ({stated})' if stated else ''}, and {why}"
        raise InputError(cause, remedy, place="prior.faults")
    if study.settings.crs is not None or "crs_unit" not in faults.attrs:
        return []
    check_xy_unit(study, f"'{name}' ({stated})", faults.attrs["crs_unit"], "prior.faults")
    if apart:
        cause = f"'{name}' is in {stated} and lies outside the maps, and the study has no crs"
        raise InputError(cause, remedy, place="prior.faults")
    return [Note("assumption", f"The study has no crs, so the maps are taken to be in that of {name}, {stated}.")]


def _reach_notes(near: NDArray, background: NDArray, fault_mean: float) -> list[Note]:
    if np.nanmax(np.abs(near - background)) >= 0.01 * np.nanmax(np.abs(fault_mean - background)):
        return []
    text = "No fault is near enough to the survey to shape the prior. Check their coordinates and prior.decay."
    return [Note("warning", text)]


def _short_decay_notes(study: Study, lattice: Lattice) -> list[Note]:
    decays, cell = _decays(study.settings.prior).values(), np.sqrt(lattice.cell_area)
    if not decays or max(decays) >= cell / 4:
        return []
    text = (
        f"prior.decay is {max(decays):g} and a cell is {cell:.3g} across, so the faults shape the prior only where "
        f'they cross the very middle of a cell. It is a distance in xy_unit, "{study.settings.xy_unit}".'
    )
    return [Note("warning", text)]


def _strike_prior(study: Study, grid: xr.Dataset, notes: list[Note], progress: Progress | None) -> NDArray[np.float32]:
    prior = study.settings.prior
    if prior.strike is None:
        return np.zeros(2, np.float32)
    concentration = prior.strike_concentration
    if concentration is None and isinstance(prior.strike, str):
        concentration = float(_MOST_CONCENTRATION)
    elif concentration is None:
        concentration = _USUAL_CONCENTRATION
        text = f"The strike prior has no strike_concentration, so {concentration:g} (about 25 degrees) is used."
        notes.append(Note("assumption", text))
    kappa = _values(study, concentration, "prior.strike_concentration", grid, notes)
    if np.any((kappa < 0) | (kappa > _MOST_CONCENTRATION)):
        cause = f"the map runs from {np.nanmin(kappa):g} to {np.nanmax(kappa):g}"
        raise InputError(cause, f"Give values from 0 to {_MOST_CONCENTRATION}", place="prior.strike_concentration")
    if isinstance(prior.strike, str):
        strike, own = named_prior(study, prior.strike, grid, notes, progress)
        if capped := np.count_nonzero(own > kappa):
            where = counted(capped, "cell") if own.ndim or kappa.ndim else "every cell"
            text = f"prior.strike_concentration caps the source's own concentration in {where}."
            notes.append(Note("assumption", text))
        kappa = np.minimum(kappa, own)
    else:
        strike = _values(study, prior.strike, "prior.strike", grid, notes)
    angle = np.radians(2 * strike)
    return np.nan_to_num(np.stack([kappa * np.cos(angle), kappa * np.sin(angle)], axis=-1)).astype(np.float32)
