"""From a study's amplitude files to its observations."""

from collections import Counter
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.inference.observations import LONG_NAMES, SLOW_AZIMUTH_ATTRS, observe
from fracture_core.inference.scale import STACKS
from fracture_core.io.maps import common_lattice
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.residuals import sector_scatter
from fracture_core.study.inputs import map_identity, map_sources, map_stage, one_map, placed
from fracture_core.study.map_checks import (
    copy_notes,
    dead_trace_notes,
    excess_error_notes,
    with_spikes_doubted,
    without_dead_sectors,
)
from fracture_core.study.map_errors import check_computable, checked_error_map, stated_error
from fracture_core.study.prestack.feeding import fed_stage, with_fed
from fracture_core.study.settings import MapSource, MeasuredMap, Sector
from fracture_core.study.splitting.feeding import shear_stage, with_shear
from fracture_core.study.stage import Stage, reporter, stage
from fracture_core.study.study import Study

_SLOW_AZIMUTH = "seismic.delta_v.slow_azimuth"


def measured_stage(study: Study, progress: Progress | None = None) -> Stage:
    """Every measured map and its error, on one lattice, from the study's files or from its traces."""
    if "splitting" not in study.available_attributes:
        return _compressional_stage(study, progress)
    if study.available_attributes == ("splitting",):
        return shear_stage(study, progress)
    others = _compressional_stage(study, progress)
    if "splitting" in study.attributes:
        return _joint_stage(study, others, progress)

    def without(error: InputError) -> xr.Dataset:
        text = f"The splitting, which is not inverted, cannot be shown: {error.cause}. {error.remedy}"
        return with_notes(others.get(), [Note("warning", text if text.endswith("?") else f"{text}.")])

    try:
        both = _joint_stage(study, others, progress)
    except InputError as error:
        return stage("measured", (others.key, str(error)), partial(without, error), on_disk=False)

    def if_usable() -> xr.Dataset:
        try:
            return both.get()
        except InputError as error:
            return without(error)

    return stage("measured", (both.key, "if usable"), if_usable, on_disk=False)


def require_splitting(study: Study) -> None:
    """Raises the error that `measured_stage` makes a warning while splitting is not inverted."""
    if "splitting" not in study.attributes:
        _joint_stage(study, _compressional_stage(study, None), None).get()


def _joint_stage(study: Study, others: Stage, progress: Progress | None) -> Stage:
    shear = shear_stage(study, progress)

    def compute() -> xr.Dataset:
        both, seismic = with_shear(others.get(), shear.get()), study.settings.seismic
        if seismic.splitting:
            _refuse_mixed_systems(
                {key: map_stage(study, one, key).get() for key, one in map_sources(seismic, "seismic")}
            )
        return both

    return stage("measured", (others.key, shear.key), compute, on_disk=False)


def _compressional_stage(study: Study, progress: Progress | None) -> Stage:
    if not (study.settings.stacks_gathers or study.settings.times_gathers):
        return _files_stage(study, progress)
    fed = fed_stage(study, progress)
    if not _measured(study):
        return fed
    own = _files_stage(study, progress)
    return stage("measured", (own.key, fed.key), lambda: with_fed(own.get(), fed.get()), on_disk=False)


def _files_stage(study: Study, progress: Progress | None) -> Stage:
    measured = _measured(study)
    sources = dict(pair for key, source in measured.values() for pair in map_sources(source, key))
    files = {key: map_stage(study, source, key) for key, source in sources.items()}

    def compute() -> xr.Dataset:
        on_done, read = reporter(progress, "Reading maps"), {}
        distinct = {file.key: file for file in files.values()}
        for file in distinct.values():
            read[file.key] = file.get()
            on_done(len(read) / len(distinct))
        own = {key: one_map(study, source, key, read[files[key].key]) for key, source in sources.items()}
        _refuse_mixed_systems(own)
        # The lattice of most maps, so that the fewest are resampled.
        amplitudes = [own[key] for key, _ in measured.values()]
        votes = Counter(map(Lattice.of, amplitudes))
        amplitudes.sort(key=lambda one: -votes[Lattice.of(one)])
        for key, source in sources.items():
            placed(own[key], Lattice.of(amplitudes[0]), source, key)
        lattice = common_lattice(amplitudes)
        maps = {key: placed(own[key], lattice, sources[key], key, axial=key == _SLOW_AZIMUTH) for key in own}
        return _assemble(measured, maps, lattice)

    depends_on = (measured, [file.key for file in files.values()], study.settings.xy_unit)
    return stage("measured", depends_on, compute, on_disk=False)


def observations_stage(study: Study, progress: Progress | None = None) -> Stage:
    measured, anisotropy = measured_stage(study, progress), study.settings.seismic.anisotropy
    signed = anisotropy.signed if anisotropy else None
    return stage("observations", measured.key, lambda: observe(measured.get(), signed))


def _measured(study: Study) -> dict[str, tuple[str, MeasuredMap | Sector]]:
    """The study's key and settings for each measured map's name, but for splitting, which is read apart."""
    seismic = study.settings.seismic
    measured: dict[str, tuple[str, MeasuredMap | Sector]] = {
        name: (f"seismic.{name}", source) for name in LONG_NAMES if (source := getattr(seismic, name, None))
    }
    sectors = {f"sector_{k + 1}": (f"seismic.sectors.{k}", sector) for k, sector in enumerate(seismic.sectors)}
    measured |= sectors
    seen: dict[object, str] = {}
    for key, source in measured.values():
        earlier = seen.setdefault(map_identity(study, source, key), key)
        if earlier != key:
            cause = f"this is the same map as {earlier}, so its evidence would count twice"
            raise InputError(cause, "Name another file or column", place=key)
    measured.pop("splitting", None)
    return measured


def _refuse_mixed_systems(maps: dict[str, xr.Dataset]) -> None:
    stated = list({one.attrs["crs"]: key for key, one in maps.items() if one.attrs.get("crs")}.items())
    if len(stated) > 1:
        cause = f"this map is in {stated[1][0]}, but {stated[0][1]} is in {stated[0][0]}"
        raise InputError(cause, "Export all maps in one coordinate system", place=stated[1][1])


def _assemble(
    measured: dict[str, tuple[str, MeasuredMap | Sector]], maps: dict[str, xr.Dataset], lattice: Lattice
) -> xr.Dataset:
    notes = [note for one in maps.values() for note in notes_of(one)]
    amplitudes = {name: maps[key]["value"].values.astype(np.float32, copy=False) for name, (key, _) in measured.items()}
    dataset = _grid([maps[key] for key, _ in measured.values()], lattice)
    sectors = [name for name, (_, source) in measured.items() if isinstance(source, Sector)]
    amplitudes |= without_dead_sectors({name: amplitudes[name] for name in sectors}, notes)
    pooled = _pooled_residual(measured, amplitudes)
    if pooled:
        notes.append(Note("assumption", f"The sectors' error, {pooled:.3g}, is estimated from their fit's residuals."))
    for name, (key, source) in measured.items():
        attrs: dict[str, object] = {"long_name": LONG_NAMES.get(name), "units": "1"}
        if isinstance(source, Sector):
            attrs |= {"long_name": f"far amplitude at azimuth {source.azimuth:g}", "azimuth": source.azimuth}
        if isinstance(source.std, MapSource):
            std = checked_error_map(maps[f"{key}.std"]["value"].values, amplitudes[name], f"{key}.std", notes)
        else:
            std = np.asarray(pooled if source.std == "residuals" else stated_error(source.std, amplitudes[name], key))
        check_computable(std, f"{key}.std")
        dataset[name] = (MAP_DIMS, amplitudes[name], attrs)
        dataset[f"{name}_std"] = (MAP_DIMS[: std.ndim], std, {"long_name": f"error of {name}", "units": "1"})
    if "delta_v" in measured:
        dataset["delta_v"] = dataset["delta_v"].copy(data=_checked_delta_v(amplitudes["delta_v"], notes))
    if _SLOW_AZIMUTH in maps:
        dataset["slow_azimuth"] = (MAP_DIMS, maps[_SLOW_AZIMUTH]["value"].values % 180, SLOW_AZIMUTH_ATTRS)
    by_key = {key: amplitudes[name] for name, (key, _) in measured.items()}
    stacks = {f"seismic.{name}": [amplitudes[name]] for name in STACKS if name in measured}
    notes += dead_trace_notes(stacks | {"seismic.sectors": [amplitudes[name] for name in sectors]})
    notes += copy_notes(by_key)
    notes += excess_error_notes(by_key, {key: dataset[f"{name}_std"].values for name, (key, _) in measured.items()})
    dataset = with_spikes_doubted(dataset, notes)
    return with_notes(dataset, notes)


def _checked_delta_v(values: NDArray, notes: list[Note]) -> NDArray:
    size = np.abs(values)
    if (typical := np.nanmedian(size)) > 0.5:
        cause = f"a typical delta_v of {typical:.3g} is more than any rock has"
        raise InputError(cause, "Give it as a fraction: -0.05 for 5%", place="seismic.delta_v")
    if (values > 0).any() and (values < 0).any():
        text = "The delta_v map has both signs. Only its size is used, since traveltimes cannot tell the sign."
        notes.append(Note("warning", text))
    return -size


def _grid(maps: list[xr.Dataset], lattice: Lattice) -> xr.Dataset:
    """The cells that any map lists, at the coordinates of the first that lists them."""
    x, y, listed = (maps[0][name].values for name in ("x", "y", "listed"))
    for other in maps[1:]:
        if (added := other["listed"].values & ~listed).any():
            x, y = np.where(added, other["x"].values, x), np.where(added, other["y"].values, y)
            listed = listed | added
    coords = {"x": (MAP_DIMS, x), "y": (MAP_DIMS, y), "listed": (MAP_DIMS, listed)}
    return xr.Dataset(coords=coords, attrs=lattice.attrs)


def _pooled_residual(measured: dict[str, tuple[str, MeasuredMap | Sector]], amplitudes: dict[str, NDArray]) -> float:
    sectors = {name: source for name, (_, source) in measured.items() if isinstance(source, Sector)}
    if all(sector.std != "residuals" for sector in sectors.values()):
        return 0.0
    azimuths = [sector.azimuth for sector in sectors.values()]
    if scatter := sector_scatter([amplitudes[name] for name in sectors], azimuths, [1.0] * len(sectors)):
        return scatter.ratio
    raise InputError(
        "too few sectors leave no residuals to estimate the error from",
        "Give each sector's std as a number, a percentage or a map",
        place="seismic.sectors",
    )
