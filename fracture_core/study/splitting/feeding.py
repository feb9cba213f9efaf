"""What the inversion takes of shear-wave splitting, from a study's map of it or from its four-component stacks."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.inference.axial import UNIFORM_STRIKE_STD
from fracture_core.inference.observations import LONG_NAMES
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.study.inputs import map_sources, map_stage, one_map, placed
from fracture_core.study.joining import joined
from fracture_core.study.map_errors import checked_error_map, stated_error
from fracture_core.study.settings import MapSource, SplittingMap
from fracture_core.study.splitting.stages import splitting_stage
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study

_KEY = "seismic.splitting"
_COLUMNS = {
    "splitting": (LONG_NAMES["splitting"], "1"),
    "splitting_std": ("error of splitting", "1"),
    "fast_azimuth": ("polarisation of the fast shear wave", "degree"),
    "fast_azimuth_std": ("error of the fast azimuth", "degree"),
}
_MOST = 0.45  # Reservoirs show up to about 0.15, and the negative convention cannot pass -0.5.


def shear_stage(study: Study, progress: Progress | None = None) -> Stage:
    """Splitting, the fast azimuth if there is one, and their errors, on their own lattice, as `observe` takes them."""
    if (source := study.settings.seismic.splitting) is None:
        stacks = splitting_stage(study, progress)
        return stage("shear", stacks.key, lambda: _from_stacks(stacks.get()), on_disk=False)
    sources = dict(map_sources(source, _KEY))
    files = {key: map_stage(study, one, key) for key, one in sources.items()}

    def compute() -> xr.Dataset:
        own = {key: one_map(study, one, key, files[key].get()) for key, one in sources.items()}
        lattice, axial = Lattice.of(own[_KEY]), f"{_KEY}.fast_azimuth"
        return _from_maps(
            source, {key: placed(own[key], lattice, sources[key], key, axial=key == axial) for key in own}
        )

    return stage("shear", (source, [file.key for file in files.values()]), compute, on_disk=False)


def with_shear(others: xr.Dataset, shear: xr.Dataset) -> xr.Dataset:
    """Both sets of measured maps, on the lattice of the others."""
    both = joined(others, shear, axial=["fast_azimuth"])
    return both.assign_attrs(splitting_is_signed=shear.attrs["splitting_is_signed"])


def gap_notes(observations: xr.Dataset, answered: NDArray[np.bool_]) -> list[Note]:
    """Of an inversion that uses splitting, given the map of cells that it answers."""
    has_one = np.isfinite(observations["splitting"].values + observations["splitting_std"].values)
    if not (has_one & answered).any():
        remedy = "Check that all data are in the same coordinates, or leave splitting out of inversion.attributes"
        raise InputError("no cell has both a splitting and the other attributes", remedy, place="inversion.attributes")
    notes = []
    if lacking := np.count_nonzero(answered & ~has_one):
        text = f"There is no splitting in {counted(lacking, 'cell')}, whose answer rests on the other attributes."
        text += " If they were masked for being small, give their values: they are the evidence of few cracks."
        notes.append(Note("info", text))
    if lost := np.count_nonzero(has_one & ~answered):
        text = (
            f"There is a splitting but no answer in {counted(lost, 'cell')}, for want of another attribute or a prior."
        )
        notes.append(Note("info", text))
    return notes


def splitting_notes(study: Study) -> list[Note]:
    """What follows from the settings alone."""
    if "splitting" not in study.attributes:
        return []
    text = (
        "Splitting is a mean over its layer, and is taken to come from the cracks of the rock at the reflector. If "
        "only part of the layer is fractured, or sets that the model lacks cancel, crack density is understated. "
        "Unequal stress also splits shear waves, and would pass for cracks."
    )
    notes = [Note("assumption", text)]
    if study.settings.splitting and study.settings.seismic.splitting:
        notes.append(Note("info", "The map in [seismic.splitting] is inverted, not the stacks in [splitting]."))
    return notes


def _from_stacks(maps: xr.Dataset) -> xr.Dataset:
    """The likelihood allows for the bias of a noisy size, so it takes the measured vector, and not the debiased map.

    Insignificant bins are kept: they are the evidence of few cracks.
    """
    vector, std = maps["splitting_cos"].values + 1j * maps["splitting_sin"].values, maps["splitting_std"].values
    size, azimuth = np.abs(vector), np.degrees(np.angle(vector)) / 2 % 180
    turn = np.minimum(np.degrees(maps["splitting_cross_std"].values / np.maximum(2 * size, 1e-12)), UNIFORM_STRIKE_STD)
    usable = np.isfinite(size) & (std > 0)
    columns = {
        name: np.where(usable, one, np.nan) for name, one in zip(_COLUMNS, (size, std, azimuth, turn), strict=True)
    }
    notes = notes_of(maps)
    if (width := maps.attrs.get("superbin", 1)) > 1:
        text = f"The splitting is of {width} by {width} bins, so neighbouring cells are not independent evidence."
        notes.append(Note("assumption", text))
    return _dataset(columns, maps, "The splitting of the stacks", notes)


def _from_maps(source: SplittingMap, maps: dict[str, xr.Dataset]) -> xr.Dataset:
    notes = [note for one in maps.values() for note in notes_of(one)]
    given = {key.removeprefix(_KEY): one["value"].values for key, one in maps.items()}
    values = given[""]
    if isinstance(source.std, MapSource):
        std: NDArray = checked_error_map(given[".std"], values, f"{_KEY}.std", notes)
    else:
        std = np.asarray(stated_error(source.std, values, _KEY))
    _refuse_percent(values, std)
    if isinstance(source.std, str):
        text = f"{_KEY}.std is {source.std} of the map's mean, {std:.2g}. For one percent of splitting, write 0.01."
        notes.append(Note("warning", text))
    if np.nanmean(values) < 0:
        values, std = _from_negative(values, std, notes)
    columns, negative = {"splitting": values, "splitting_std": std}, np.count_nonzero(values < 0)
    if source.fast_azimuth:
        columns |= _azimuths(source, given, notes) | {"splitting": np.maximum(values, 0)}
    if negative:
        reading = "are taken as 0" if source.fast_azimuth else "are kept, and the map's errors are taken as Gaussian"
        text = f"The splitting map has the other sign in {counted(negative, 'cell')}. Those values {reading}."
        beyond_noise = np.count_nonzero(values < -3 * std) > 0.01 * np.count_nonzero(np.isfinite(values))
        why = " Its error does not explain them: if the fast and slow waves swap there, give sizes and a fast_azimuth."
        notes.append(Note("warning", text + why) if beyond_noise else Note("assumption", text))
    return _dataset(columns, maps[_KEY], source.file, notes)


def _refuse_percent(values: NDArray, std: NDArray) -> None:
    remedy = "Give it as a fraction: 0.05 for 5%"
    if (high := np.nanquantile(np.abs(values), 0.95)) > _MOST:
        raise InputError(f"a splitting of {high:.3g} is more than any rock has", remedy, place=_KEY)
    if (typical := np.nanmedian(std)) > _MOST:
        raise InputError(f"an error of {typical:.3g} is more than any rock's splitting", remedy, place=f"{_KEY}.std")


def _from_negative(values: NDArray, std: NDArray, notes: list[Note]) -> tuple[NDArray, NDArray]:
    """From (slow^2 - fast^2) / (2 fast^2). One error for all cells stays one."""
    text = (
        "The splitting map is negative, so it is read as gamma_v, (slow^2 - fast^2) / (2 fast^2), and converted to "
        "(fast^2 - slow^2) / (2 slow^2). If it is (slow - fast) / fast, a splitting of 0.1 is read 5% too high."
    )
    notes.append(Note("warning", text))
    ratio = 1 + 2 * np.maximum(values, -_MOST)
    return -values / ratio, std / (ratio if std.ndim else np.nanmedian(ratio)) ** 2


def _azimuths(source: SplittingMap, given: dict[str, NDArray], notes: list[Note]) -> dict[str, NDArray]:
    azimuth = given[".fast_azimuth"]
    if 0 < np.nanmax(np.abs(azimuth)) <= 2 * np.pi:
        text = f"All of {_KEY}.fast_azimuth is within 6.3 of zero. It is read as degrees: convert it if it is radians."
        notes.append(Note("warning", text))
    columns = {"fast_azimuth": azimuth % 180}
    if isinstance(source.fast_azimuth_std, MapSource):
        std = given[".fast_azimuth_std"]
        if wrong := np.count_nonzero((std <= 0) & np.isfinite(azimuth)):
            cause = f"the error map is zero or negative in {counted(wrong, 'cell')}"
            remedy = "Give positive errors in degrees, or leave those cells empty"
            raise InputError(cause, remedy, place=f"{_KEY}.fast_azimuth_std")
        columns["fast_azimuth_std"] = std
    elif source.fast_azimuth_std:
        columns["fast_azimuth_std"] = np.asarray(source.fast_azimuth_std)
    return columns


def _dataset(columns: dict[str, NDArray], grid: xr.Dataset, title: str, notes: list[Note]) -> xr.Dataset:
    variables = {
        name: (
            MAP_DIMS[: np.ndim(columns[name])],
            np.asarray(columns[name], np.float32),
            {"long_name": text, "units": unit},
        )
        for name, (text, unit) in _COLUMNS.items()
        if name in columns
    }
    attrs = {"file": title, "splitting_is_signed": int((columns["splitting"] < 0).any())}
    coords = {name: grid[name].variable for name in ("x", "y", "listed")}
    return with_notes(xr.Dataset(variables, coords, Lattice.of(grid).attrs | attrs), notes)
