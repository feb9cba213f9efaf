"""Each source's strike and its standard error, from its own data alone. Nothing here reads the prior or the wells."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fracture_core.io.prestack.traces import METRES
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.avaz import FALSE_ALARMS, passes_chance
from fracture_core.study.inputs import with_companions
from fracture_core.study.large_files import fingerprint
from fracture_core.study.prestack.stages import prestack_stage
from fracture_core.study.scattering.picks import backscatter_picks
from fracture_core.study.scattering.results import scattering_results
from fracture_core.study.seismic_stages import observations_stage
from fracture_core.study.splitting.feeding import shear_stage
from fracture_core.study.splitting.stages import splitting_stage
from fracture_core.study.stage import Stage, stage
from fracture_core.study.strike_sources.selection import widening
from fracture_core.study.strike_sources.table import Source
from fracture_core.study.study import Study

SHOT_REACH = 500.0  # m: the radius within which Grandi (2008) compares a shot's strike with the bins'
_DRIFT = 15.0  # degrees: how far the strike is taken to have turned at that distance from a shot
_CLEAR = float(np.sqrt(-2 * np.log(FALSE_ALARMS)))  # errors: the length that noise gives a 2-vector that rarely
_BEYOND_DOUBT = 5.0


def source_key(study: Study, source: Source) -> object:
    """All that a source depends on."""
    settings = study.settings
    table = str(source.table(settings))
    if table.startswith("seismic"):
        return source.name, observations_stage(study).key, settings.seismic.error_factor
    # The Scattering Index may take its velocities from [prestack].
    tables = [getattr(settings, table), *([settings.prestack] if source.sees_corridors and settings.prestack else [])]
    paths = [path for one in tables for name, key in one.files for path in with_companions(study, name, key).values()]
    factor = None if source.sees_corridors else settings.seismic.error_factor
    return source.name, tables, [fingerprint(path) for path in paths], factor, settings.xy_unit, settings.crs


def own_maps(study: Study, source: Source, progress: Progress | None = None) -> xr.Dataset:
    """`strike` and `strike_std`, on the source's own lattice or by shot. NaN where it has none."""
    key = source_key(study, source)
    return stage("strike_source", key, lambda: _READERS[source.name](study, progress), on_disk=False).get()


def source_stage(study: Study, source: Source, grid: xr.Dataset, progress: Progress | None = None) -> Stage:
    """The same on the cells of `grid`, with a `weight` that is 1 on the data and fades to 0 away from them."""

    def compute() -> xr.Dataset:
        own = own_maps(study, source, progress)
        x, y, listed = (grid[name].values for name in ("x", "y", "listed"))
        at, weight = _nearest_shot(own, x, y) if "shot" in own.dims else _enclosing_bin(own, x, y)
        strike, std = (np.append(own[name].values.ravel(), np.nan)[at] for name in ("strike", "strike_std"))
        if "shot" in own.dims:
            away = np.hypot(x - own["x"].values[at], y - own["y"].values[at])
            std = np.hypot(std, _DRIFT * away / own.attrs["reach"])
        known = np.isfinite(strike + std) & listed & (weight > 0)
        maps = {"strike": strike, "strike_std": std, "weight": weight}
        notes = notes_of(own)
        if not notes and not known.any():
            text = f"{source.label} gives strikes, but none on the map's cells. Check that the coordinates agree."
            notes = [Note("warning", text)]
        found = {name: (MAP_DIMS, np.where(known, it, np.nan).astype(np.float32)) for name, it in maps.items()}
        return with_notes(xr.Dataset(found), notes)

    depends_on = (source_key(study, source), Lattice.of(grid), hash(grid["listed"].values.tobytes()))
    return stage("strike_source_placed", depends_on, compute, on_disk=False)


def shot_reach(study: Study) -> float:
    """In `xy_unit`."""
    return SHOT_REACH / METRES.get(study.settings.xy_unit, 1.0)


def _enclosing_bin(own: xr.Dataset, x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
    """Flat indices, -1 outside. Not interpolated, which would lose the edge of every patch and misstate the spread."""
    lattice = Lattice.of(own)
    row, col = (np.rint(index) for index in lattice.index(x, y))
    inside = (row >= 0) & (row < lattice.shape[0]) & (col >= 0) & (col < lattice.shape[1])
    return np.where(inside, row * lattice.shape[1] + col, -1).astype(np.intp), inside.astype(float)


def _nearest_shot(shots: xr.Dataset, x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
    """A shot that saw no fractures counts too: its neighbour's strike must not be spread over it."""
    from scipy.spatial import cKDTree

    reach, tree = shots.attrs["reach"], cKDTree(np.column_stack([shots["x"].values, shots["y"].values]))
    distance, at = tree.query(np.stack([x, y], axis=-1), distance_upper_bound=reach)
    beyond_half = np.clip(2 * distance / reach - 1, 0, 1)
    return np.where(distance < reach, at, -1), (1 + np.cos(np.pi * beyond_half)) / 2


def _strikes(like: xr.Dataset, strike: ArrayLike, std: ArrayLike, known: ArrayLike, why_none: str) -> xr.Dataset:
    known = np.asarray(known) & np.isfinite(np.add(strike, std))
    dims = like["x"].dims
    maps = {"strike": np.asarray(strike, np.float32) % 180 % 180, "strike_std": std}
    found = xr.Dataset(
        {name: (dims, np.where(known, values, np.nan).astype(np.float32)) for name, values in maps.items()},
        {name: like[name].variable for name in ("x", "y", "listed") if name in like},
        Lattice.of(like).attrs if dims == MAP_DIMS else {},
    )
    return with_notes(found, [] if known.any() else [Note("info", why_none)])


def from_vector(size: ArrayLike, std: ArrayLike) -> tuple[NDArray, NDArray[np.bool_]]:
    """The error in degrees of half a noisy 2-vector's angle, and where its length is more than noise.

    `std` is each component's error. The doubled angle is von Mises with kappa = measured length x true length / std^2,
    and noise has lengthened the measured one. Where no more of a map passes than noise would make pass, only what is
    beyond doubt does.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.abs(size) / std
        spread = np.degrees(1 / np.sqrt(ratio * np.sqrt(ratio**2 - 1))) / 2
    clear, spread = ratio > _CLEAR, spread * widening(ratio)
    return spread, clear if passes_chance(clear[np.isfinite(ratio)]) else ratio > _BEYOND_DOUBT


def _of_vector(study: Study, maps: xr.Dataset, size: str, strike: ArrayLike, std: str, label: str) -> xr.Dataset:
    """`std` names the direction's own error, which is used if the maps have it."""
    factor = study.settings.seismic.error_factor
    length, error = maps[size].values, factor * maps[f"{size}_std"].values
    spread, clear = from_vector(length, error)
    if std in maps:
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = factor * maps[std].values * widening(np.abs(length) / error)
    return _strikes(maps, strike, spread, clear, f"{label} no strike: the anisotropy does not pass its error.")


def _amplitudes(study: Study, progress: Progress | None) -> xr.Dataset:
    """The smaller of its two strikes, since neither is the likelier."""
    if not study.settings.seismic.sectors:
        maps = prestack_stage(study, progress).get()
        strike = maps["normal"].values % 90
        return _of_vector(study, maps, "fracture_reflectivity", strike, "normal_std", "Amplitudes give")
    maps = observations_stage(study, progress).get()
    z1, z2 = np.moveaxis(maps["z"].values, -1, 0)
    covariance, factor = maps["fit_covariance"].values, study.settings.seismic.error_factor
    c11, c12, c22 = covariance[..., 1, 1], covariance[..., 1, 2], covariance[..., 2, 2]
    # Uneven sectors make the error of z an ellipse. Its width across z turns the axis.
    # The cos 4phi term, which leaks into few or uneven sectors, is left out.
    across = z2**2 * c11 - 2 * z1 * z2 * c12 + z1**2 * c22
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.sqrt(across / (c11 * c22 - c12**2))
        spread, clear = from_vector(ratio, factor)
        spread = spread * ratio * np.sqrt(across) / (z1**2 + z2**2)
    strike = np.degrees(np.arctan2(z2, z1)) / 2 % 90
    return _strikes(maps, strike, spread, clear, "Amplitudes give no strike: the anisotropy does not pass its error.")


def _moveout(study: Study, progress: Progress | None) -> xr.Dataset:
    own = study.settings.seismic.delta_v
    maps = (observations_stage if own and own.slow_azimuth else prestack_stage)(study, progress).get()
    return _of_vector(study, maps, "delta_v", maps["slow_azimuth"].values + 90, "slow_azimuth_std", "Moveout gives")


def _fast_shear(study: Study, progress: Progress | None) -> xr.Dataset:
    if (own := study.settings.seismic.splitting) and own.fast_azimuth:
        maps = shear_stage(study, progress).get()
    else:
        maps = splitting_stage(study, progress).get()
        # Its own `splitting` has lost the noise's share, and its azimuth is empty where that is insignificant.
        maps = maps.assign(splitting=np.hypot(maps["splitting_cos"], maps["splitting_sin"]))
    return _of_vector(study, maps, "splitting", maps["fast_azimuth"].values, "fast_azimuth_std", "Fast shear gives")


def _backscatter(study: Study, progress: Progress | None) -> xr.Dataset:
    shots = backscatter_picks(study, progress)
    why_none = "F-K scattering gives no strike: no fractures were detected at any shot."
    found = _strikes(shots, shots["strike"].values, shots["strike_std"].values, shots["accepted"].values == 1, why_none)
    return found.assign_attrs(reach=shot_reach(study))


def _index(study: Study, progress: Progress | None) -> xr.Dataset:
    if (maps := scattering_results(study, progress).get("scattering_index")) is None:
        why_none = "This study gives no Scattering Index: the Survey page's Corridors tab says what to add."
        return _strikes(Lattice((0, 0), (1, 0), (0, 1), (1, 1)).empty_map(), [[np.nan]], np.nan, False, why_none)
    why_none = "The Scattering Index gives no strike: no bin has both the fold and the intensity."
    return _strikes(maps, maps["strike"].values, maps["strike_std"].values, True, why_none)


_READERS: dict[str, Callable[[Study, Progress | None], xr.Dataset]] = {
    "amplitudes": _amplitudes,
    "moveout": _moveout,
    "scattering": _backscatter,
    "scattering_index": _index,
    "fast_shear": _fast_shear,
}
