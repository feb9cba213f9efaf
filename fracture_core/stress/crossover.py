"""Whether two flexural dispersion curves cross, which tells stress from fabric (Grandi 2008, section 2.3).

Low frequencies sense the far field, and high ones the wall, where the pattern of stress is turned by 90 degrees.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracture_core.errors import InputError
from fracture_core.stress.flexural import Curve, Floats

SIGMAS = 3.5
FALSE_RATE = 0.005
"""Of crossovers at a depth that has none: the normal tail past `SIGMAS`, tried at some twenty frequencies."""
_LEAST_DIFFERENCE = 0.0025  # of slowness: less is within what unequal receivers give
_BAND_ERROR = 0.001  # added to each band's, so that none outweighs the rest
_ISOTROPIC = 0.01
_FEWEST_BANDS = 5
_FOOT, _FAR_FIELD = 1000.0, (1500.0, 2500.0)  # Hz

Mask = NDArray[np.bool_]


class Cause(IntEnum):
    CANNOT_TELL = 0
    ISOTROPIC = 1
    INTRINSIC = 2
    STRESS_INDUCED = 3

    @property
    def words(self) -> str:
        return ("cannot tell", "isotropic", "intrinsic", "stress-induced")[self]


class Comparison(NamedTuple):
    """By depth. `low` is the second wave's slowness less the first's near 2 kHz, over their mean."""

    cause: NDArray[np.int8]
    low: Floats
    low_std: Floats
    is_split: Mask  # `low` is significant
    sigmas: Floats  # of the weaker side of the best crossover
    frequency: Floats  # Hz, where the curves cross
    velocity_difference: Floats  # m/s, near 2 kHz and below any crossover


def compared(first: Curve, second: Curve, frequency: Floats) -> Comparison:
    """Curves cross if some frequency has a significant difference below it and one of the opposite sign above."""
    mean = (first.slowness + second.slowness) / 2
    difference = (second.slowness - first.slowness) / mean
    usable = np.abs(difference) < 0.5  # more is an alias
    weight = np.where(usable, 1 / ((first.std**2 + second.std**2) / mean**2 + _BAND_ERROR**2), 0)
    difference, rank, count = np.where(usable, difference, 0), usable.cumsum(axis=1), usable.sum(axis=1)[:, None]

    def pooled(bands: Mask, values: Floats = difference, weight: Floats = weight) -> tuple[Floats, Floats]:
        total = np.where(bands, weight, 0).sum(axis=1)
        total[total == 0] = np.nan
        return np.where(bands & usable, weight * values, 0).sum(axis=1) / total, total**-0.5

    sigmas, last_below = _best_crossover(difference, weight, usable & (rank >= 2) & (count - rank >= 2))
    below = np.arange(len(frequency)) <= last_below[:, None]
    lowest = np.where(usable, frequency, np.inf).min(axis=1)
    is_wide = (count[:, 0] >= _FEWEST_BANDS) & (np.where(usable, frequency, 0).max(axis=1) >= 2 * lowest)
    crosses = is_wide & (sigmas > SIGMAS)

    low, low_std = pooled(np.where(crosses[:, None], below, 3 * rank <= count + 2))
    high, high_std = pooled(np.where(crosses[:, None], ~below, 3 * rank > 2 * count))
    is_split, differs_above = _is_significant(low, low_std), _is_significant(high, high_std)
    # Two modes that interfere make the difference swing to and fro.
    expected = np.sign(low)[:, None] * np.where(crosses[:, None] & ~below, -1, 1)
    swings = (expected * difference * np.sqrt(weight) < -SIGMAS - 1).any(axis=1)
    is_sound = is_wide & is_split & differs_above & ~swings
    crosses &= is_sound & (low * high < 0)
    # Curves that close in on each other may cross above the band.
    stays_apart = is_sound & (high * np.sign(low) > np.abs(low) / 3)
    # Noise hides a crossover at the foot of the band, and the wave that then looks fast is at right angles to SHmax.
    # So the gap must be seen to last down to there.
    foot, foot_std = _at_the_foot(difference, weight, frequency)
    stays_apart &= foot * np.sign(low) - foot_std > np.abs(high) / 2
    is_alike = is_wide & (np.maximum(np.abs(low) + 2 * low_std, np.abs(high) + 2 * high_std) < _ISOTROPIC)
    outcomes = [Cause.STRESS_INDUCED, Cause.INTRINSIC, Cause.ISOTROPIC]
    cause = np.select([crosses, stays_apart, is_alike & ~is_split & ~differs_above], outcomes).astype(np.int8)

    crossing = np.where(crosses, _zero(difference, usable & ~below, last_below, frequency), np.nan)
    near: Mask = usable & (frequency >= _FAR_FIELD[0]) & (frequency <= _FAR_FIELD[1])
    near &= ~(frequency > 0.75 * crossing[:, None])
    lower = np.where(crosses[:, None], 2 * rank <= (usable & below).sum(axis=1)[:, None] + 1, 3 * rank <= count + 2)
    chosen = np.where(near.any(axis=1, keepdims=True), near, lower)
    # Equal weights: the better bands are the higher ones, where the curves have begun to close.
    gap = pooled(chosen, 1 / first.slowness - 1 / second.slowness, usable.astype(float))[0]
    is_split &= count[:, 0] >= _FEWEST_BANDS
    size, size_std = pooled(chosen)
    return Comparison(cause, np.copysign(size, low), size_std, is_split, sigmas, crossing, gap * np.sign(low))


def _is_significant(difference: Floats, std: Floats) -> Mask:
    return np.abs(difference) > np.maximum(SIGMAS * std, _LEAST_DIFFERENCE)


def _at_the_foot(difference: Floats, weight: Floats, frequency: Floats) -> tuple[Floats, Floats]:
    """The difference at `_FOOT` and its error, by a straight line against the period."""
    period, total = 1 / frequency - 1 / _FOOT, weight.sum(axis=1) + 1e-9
    centre = weight @ period / total
    lever = period - centre[:, None]
    squares = (weight * lever**2).sum(axis=1) + 1e-30
    slope = (weight * lever * difference).sum(axis=1) / squares
    return (weight * difference).sum(axis=1) / total - slope * centre, np.sqrt(1 / total + centre**2 / squares)


def _best_crossover(difference: Floats, weight: Floats, allowed: Mask) -> tuple[Floats, NDArray[np.intp]]:
    """The last band below the likeliest change of sign, and the significance of the weaker side."""
    sums, totals = (weight * difference).cumsum(axis=1), weight.cumsum(axis=1)
    rest = sums[:, -1:] - sums
    low, high = sums / np.sqrt(totals + 1e-9), rest / np.sqrt(totals[:, -1:] - totals + 1e-9)
    allowed = allowed & (low * high < 0)
    best = np.where(allowed, np.abs(sums - rest), -1).argmax(axis=1)
    return np.where(allowed, np.minimum(np.abs(low), np.abs(high)), 0)[np.arange(len(best)), best], best


def _zero(difference: Floats, above: Mask, last_below: NDArray[np.intp], frequency: Floats) -> Floats:
    rows, first_above = np.arange(len(above)), above.argmax(axis=1)
    before, after = np.abs(difference[rows, last_below]), np.abs(difference[rows, first_above])
    return (frequency[last_below] * after + frequency[first_above] * before) / (before + after + 1e-300)


def checked_curve(pairs: ArrayLike) -> Floats:
    """A laboratory's pairs of pressure (MPa) and shear velocity (m/s), by rising pressure."""
    remedy = "Give at least two pairs of pressure in MPa and shear velocity in m/s"
    try:
        curve = np.array(pairs, float)
    except (TypeError, ValueError):
        curve = np.empty(0)
    if curve.ndim != 2 or curve.shape[1] != 2 or len(curve) < 2 or not np.isfinite(curve).all():
        raise InputError("the laboratory curve is no list of pairs of numbers", remedy)
    curve = curve[curve[:, 0].argsort()]
    if curve[0, 0] < 0 or curve[-1, 0] > 1000 or curve[:, 1].min() < 100 or curve[:, 1].max() > 5000:
        raise InputError("the laboratory curve's pressures or velocities are those of no rock sample", remedy)
    if (falls := (np.diff(curve, axis=0) <= 0).any(axis=1)).any():
        (p1, v1), (p2, v2) = curve[falls.argmax() :][:2]
        cause = f"the laboratory curve does not rise from {v1:g} m/s at {p1:g} MPa to {v2:g} m/s at {p2:g} MPa"
        raise InputError(cause, "Give one loading branch, in which velocity rises with pressure")
    return curve


def stress_ratios(curve: Floats, mud_pressure: ArrayLike, velocity_difference: ArrayLike) -> tuple[Floats, Floats]:
    """SHmax / Sv and Shmin / Sv by Grandi's heuristic, which presumes that Sv lies between them. NaN off the curve.

    They are the pressures at which the curve is half the difference above and below its velocity at the mud pressure,
    over the mud pressure.
    """
    (pressure, velocity), mud = curve.T, np.asarray(mud_pressure, float)
    middle = np.interp(mud, pressure, velocity, left=np.nan, right=np.nan)
    half = np.asarray(velocity_difference, float) / 2
    half = np.where(half > 0, half, np.nan)
    most, least = (np.interp(middle + way * half, velocity, pressure, np.nan, np.nan) / mud for way in (1, -1))
    return np.where(np.isnan(least), np.nan, most), np.where(np.isnan(most), np.nan, least)
