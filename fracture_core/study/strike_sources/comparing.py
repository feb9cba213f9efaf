"""Where the sources of strike differ by more than their errors, and what they say of a cell or a region."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from fracture_core.flags import flag_attrs
from fracture_core.lattice import MAP_DIMS
from fracture_core.physics.directions import UNIFORM_STRIKE_STD, axial_mean, spread_of, turn
from fracture_core.study.strike_sources.table import NOT_PARALLEL, SOURCES, Source

FALSE_ALARMS = 0.01  # of cells whose sources all measure one strike, however many they are
SHARED_ERROR = 3.0  # degrees, added to every source's: for unlike footprints, and azimuths a little off north
FLAG, MISMATCH = "strike_disagreement", "strike_mismatch"


class Pair(NamedTuple):
    first: Source
    second: Source
    turn: NDArray  # degrees clockwise from the first to the second: to the nearer candidate, if either has two
    errors: NDArray  # the size of that, in standard errors

    @property
    def label(self) -> str:
        return f"{self.first.label} and {self.second.label}"


class Reading(NamedTuple):
    """A source over some cells: their mean strike, and a spread that holds both their errors and their scatter."""

    source: Source
    strike: float
    spread: float
    cells: int

    @property
    def text(self) -> str:
        """
        >>> Reading(SOURCES["amplitudes"], 100.2, 3.6, 1).text
        '010° or 100° ±4°'
        """
        period = self.source.period
        strikes = range(round(self.strike) % period, 180, period)
        return f"{' or '.join(f'{strike:03d}°' for strike in strikes)} ±{max(self.spread, 1):.0f}°"


def sources_in(maps: xr.Dataset) -> list[Source]:
    return [source for source in SOURCES.values() if f"{source.name}_strike" in maps]


def strike_of(maps: xr.Dataset, source: Source) -> tuple[NDArray, NDArray]:
    return maps[f"{source.name}_strike"].values, maps[f"{source.name}_strike_std"].values


def pairs(maps: xr.Dataset) -> Iterator[Pair]:
    for first, second in combinations(sources_in(maps), 2):
        (a, a_std), (b, b_std) = strike_of(maps, first), strike_of(maps, second)
        gap = turn(b, a, min(first.period, second.period))
        yield Pair(first, second, gap, np.abs(gap) / np.sqrt(a_std**2 + b_std**2 + 2 * SHARED_ERROR**2))


def limit(pair_count: ArrayLike) -> NDArray:
    """The standard errors past which a pair disagrees. The chance of a false alarm is shared among a cell's pairs."""
    return -ndtri(FALSE_ALARMS / 2 / np.maximum(pair_count, 1))


def with_disagreement(maps: xr.Dataset) -> xr.Dataset:
    """Adds the flag, and the angle between the pair that is most errors apart. NaN with fewer than two sources."""
    count, worst = np.zeros(maps["x"].shape, np.int8), np.full(maps["x"].shape, -1, np.float32)
    angle = np.full(worst.shape, np.nan, np.float32)
    for pair in pairs(maps):
        count += np.isfinite(pair.errors)
        angle, worst = np.where(pair.errors > worst, np.abs(pair.turn), angle), np.fmax(worst, pair.errors)
    flag = np.where(count > 0, worst > limit(np.arange(count.max() + 1))[count], np.nan).astype(np.float32)
    flags = flag_attrs(["agree", "disagree"])
    about_flag = {"long_name": "sources of strike differ by more than their errors", "units": "1", **flags}
    about_angle = {"long_name": "angle between the two sources that are most errors apart", "units": "degree"}
    return maps.assign({FLAG: (MAP_DIMS, flag, about_flag), MISMATCH: (MAP_DIMS, angle, about_angle)})


def periodic_mean(strikes: NDArray, period: int) -> tuple[float, float]:
    """As `axial_mean`, for strikes that may be known only modulo 90."""
    mean, resultant = axial_mean(strikes * (180 / period))
    return mean * period / 180, resultant


def readings(maps: xr.Dataset, where: NDArray[np.bool_] | tuple[int, int]) -> list[Reading]:
    """Of the sources that have a strike at a (row, col), or anywhere in a mask."""
    found = []
    for source in sources_in(maps):
        strike, std = (np.atleast_1d(values[where]).astype(float) for values in strike_of(maps, source))
        if not (known := np.isfinite(strike)).any():
            continue
        mean, resultant = periodic_mean(strike[known], source.period)
        scatter = spread_of(resultant, source.period)
        spread = min(np.sqrt(scatter**2 + np.mean(std[known] ** 2)), UNIFORM_STRIKE_STD * source.period / 180)
        found.append(Reading(source, mean, spread, int(known.sum())))
    return found


def disagreement_in_words(maps: xr.Dataset, where: NDArray[np.bool_] | tuple[int, int]) -> str:
    """Empty unless sources disagree at a (row, col), or in more of a mask's cells than chance would have it."""
    flags = np.atleast_1d(maps[FLAG].values[where])
    flagged, compared = int(np.sum(flags == 1)), int(np.isfinite(flags).sum())
    if flagged <= 2 * FALSE_ALARMS * compared:
        return ""
    there = xr.Dataset({name: ("cell", np.atleast_1d(it.values[where])[flags == 1]) for name, it in maps.items()})
    worst = max(pairs(there), key=lambda pair: float(np.nansum(pair.errors)))
    caveat = f" {NOT_PARALLEL}" if worst.first.sees_corridors != worst.second.sees_corridors else ""
    if isinstance(where, tuple):
        return f"Sources of strike disagree: {worst.label} are {abs(worst.turn[0]):.0f}° apart.{caveat}"
    return f"Sources of strike disagree in {flagged:,} of {compared:,} cells, most of all {worst.label}.{caveat}"
