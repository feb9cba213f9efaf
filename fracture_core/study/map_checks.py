"""Faults of exported maps that an inversion would read as rock."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import pdtrc

from fracture_core.inference.observations import sector_names
from fracture_core.lattice import MAP_DIMS
from fracture_core.notes import Note, counted
from fracture_core.seismic.residuals import spike_factors

_SAMPLE = 100_000
_FEWEST_CELLS = 30
_BY_CHANCE = 0.001
_EXCESS_ERROR = 3  # times the RMS of a map, which its own noise cannot exceed


def without_dead_sectors(sectors: Mapping[str, NDArray], notes: list[Note]) -> dict[str, NDArray]:
    """The sectors, empty where one is dead beside live ones: that zero would pass for a strong anisotropy."""
    if not _zeros_are_dead(list(sectors.values())):
        return dict(sectors)
    some_live = np.logical_or.reduce([np.abs(values) > 0 for values in sectors.values()])
    dead = {name: (values == 0) & some_live for name, values in sectors.items()}
    if count := np.count_nonzero(np.logical_or.reduce(list(dead.values()))):
        text = f"In {counted(count, 'cell')} some sectors are exactly 0, as dead traces are. They are taken as missing."
        notes.append(Note("warning", text))
    return {name: np.where(dead[name], np.nan, values) for name, values in sectors.items()}


def with_spikes_doubted(maps: xr.Dataset, notes: list[Note]) -> xr.Dataset:
    """Wider errors where one sector is far off the others' curve: the fit would take part of it for anisotropy."""
    if not (sectors := sector_names(maps)):
        return maps
    stds = {f"{name}_std": maps[f"{name}_std"].values for name in sectors}
    azimuths = [maps[name].attrs["azimuth"] for name in sectors]
    factors = spike_factors([maps[name].values for name in sectors], azimuths, list(stds.values()))
    if not (count := np.count_nonzero(factors > 1)):
        return maps
    text = f"In {counted(count, 'cell')} a sector is far off the curve through the others, as a spike is."
    notes.append(Note("warning", f"{text} The sectors' errors there are raised to match."))
    return maps.assign(
        {name: (MAP_DIMS, factors * std.astype(np.float32), maps[name].attrs) for name, std in stds.items()}
    )


def dead_trace_notes(stacks: Mapping[str, Sequence[NDArray]]) -> list[Note]:
    """`stacks` holds the maps under each key of the study: one, or all the sectors."""
    dead = {key: maps for key, maps in stacks.items() if _zeros_are_dead(maps) and _zero_stands_out(maps)}
    if not dead:
        return []
    count = np.count_nonzero(np.logical_or.reduce([values == 0 for maps in dead.values() for values in maps]))
    text = (
        f"The amplitude is exactly 0 in {counted(count, 'cell')} of {' or '.join(dead)}, as that of dead traces is. "
        "It is inverted as measured: leave such cells empty, or do not read them."
    )
    return [Note("warning", text)]


def copy_notes(maps: Mapping[str, NDArray]) -> list[Note]:
    samples = {key: _sample(values) for key, values in maps.items()}
    for first, second in combinations(maps, 2):
        alike = np.count_nonzero(samples[first] == samples[second]) >= _FEWEST_CELLS
        if alike and np.array_equal(samples[first], samples[second], equal_nan=True):
            text = f"{second} has the same values as {first}. If one was exported twice, the answer is wrong."
            return [Note("warning", text)]
    return []


def excess_error_notes(maps: Mapping[str, NDArray], errors: Mapping[str, NDArray]) -> list[Note]:
    """Such a map says nothing, which the others may hide."""
    excessive = []
    for key, values in maps.items():
        sizes = np.abs(_sample(values), dtype=float)
        stds = _sample(np.broadcast_to(errors[key], values.shape))
        known = np.isfinite(sizes + stds)
        if known.sum() >= _FEWEST_CELLS and np.median(stds[known]) > _EXCESS_ERROR * np.mean(sizes[known] ** 2) ** 0.5:
            excessive.append(key)
    if not excessive:
        return []
    others = f" So it is for {counted(len(excessive) - 1, 'other map')}." if excessive[1:] else ""
    text = (
        f"{excessive[0]}.std is far larger than the map's own values, so the map says next to nothing.{others} "
        'Give it in the units of the map, before seismic.scale, or as a percentage such as "10%".'
    )
    return [Note("warning", text)]


def _sample(values: NDArray) -> NDArray:
    return values.flat[:: values.size // _SAMPLE + 1]


def _zero_stands_out(maps: Sequence[NDArray]) -> bool:
    """If it does not, a dead trace reads as an ordinary cell, and draws no well to it."""
    sample = np.concatenate([_sample(values) for values in maps])
    if not len(live := sample[np.abs(sample) > 0]):
        return True
    low, high = np.quantile(live, [0.1, 0.9])
    return not low < 0 < high


def _zeros_are_dead(maps: Sequence[NDArray]) -> bool:
    """Whether there are more exact zeros than rounding the small values to the maps' last digit would make."""
    if not (zeros := sum(np.count_nonzero(values == 0) for values in maps)):
        return False
    sample = np.concatenate([_sample(values) for values in maps])
    live = sample[np.abs(sample) > 0]
    if len(levels := np.unique(live)) < 2:
        return True
    step = float(np.diff(levels).min())
    reach = max(float(np.median(np.abs(live - np.median(live)))), 1.5 * step)
    small = np.count_nonzero(np.abs(live) <= reach) * sum(values.size for values in maps) / sample.size
    # Four times as many as if the small values were spread evenly, since they may crowd about zero.
    return bool(pdtrc(zeros - 1, 2 * small * step / reach) < _BY_CHANCE)
