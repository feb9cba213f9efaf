"""Numbers that stand for no data, and rows that repeat a position."""

import re

import numpy as np
from numpy.typing import NDArray

SENTINELS = (-999.0, -999.25, -999.99, -999.999, -9999.0, -9999.25, -9999.99, -99999.0, -999999.0, 9999900.0)
HUGE = 1e29
# Nines, large powers of ten and the limits of integers. These can be data, so are nulls only far from all the rest.
_MARKER = re.compile(r"999\.25|9{4,}(\.9+|\.25)?|10{6,}|3276[78]|65535|214748364[78]")
_FAR = 3


def blank_sentinels(values: NDArray[np.float64]) -> dict[float, int]:
    """Sets the usual null numbers to NaN in place, and returns how often each was found.

    >>> blank_sentinels(np.array([0.1, -999.25, 1e30, -999.25]))
    {-999.25: 2, 1e+30: 1}
    """
    suspects = np.flatnonzero((values <= max(SENTINELS[:-1])) | (values >= SENTINELS[-1]))
    suspects = suspects[np.isin(values[suspects], SENTINELS) | (np.abs(values[suspects]) >= HUGE)]
    found = {}
    for number, count in zip(*np.unique(values[suspects], return_counts=True), strict=True):
        if number in SENTINELS and _is_ordinary(number, count, values):
            suspects = suspects[values[suspects] != number]
        else:
            found[float(number)] = int(count)
    values[suspects] = np.nan
    return found | blank_markers(values)


def blank_markers(values: NDArray[np.float64]) -> dict[float, int]:
    """Sets to NaN, in place, a least or greatest value that looks like a null and is far larger than any other.

    >>> blank_markers(np.array([0.1, -32767, 0.3])), blank_markers(np.array([20111.0, -32767]))
    ({-32767.0: 1}, {})
    """
    ends = (float(extreme.reduce(values, None, initial=np.nan)) for extreme in (np.fmin, np.fmax))
    markers = [end for end in set(ends) if _is_marker(abs(end))]
    if not markers:
        return {}
    largest = np.fmax.reduce(np.abs(values), None, initial=0, where=~np.isin(values, markers))
    found = {end: int(np.count_nonzero(values == end)) for end in sorted(markers) if abs(end) > _FAR * largest > 0}
    values[np.isin(values, list(found))] = np.nan
    return found


def _is_marker(size: float) -> bool:
    """Single precision may have rounded it."""
    return any(_MARKER.fullmatch(f"{number:f}".rstrip("0").rstrip(".")) for number in (size, float(f"{size:.7g}")))


def _is_ordinary(number: float, count: int, values: NDArray[np.float64]) -> bool:
    """Among whole-number amplitudes, -999 is a value when it is no commoner than the numbers around it."""
    around = values[(np.abs(values - number) <= 10) & (values != number)]
    return number.is_integer() and len(around) >= 2 * count and bool(np.all(around == np.rint(around)))


def sentinel_phrase(found: dict[float, int]) -> str:
    return ", ".join(f"{number:.7g} ({count:,} x)" for number, count in list(found.items())[:5])


def place_values(values: NDArray[np.float64], slots: NDArray[np.intp], size: int) -> NDArray[np.float64]:
    """An array with each value in its slot. Where rows share a slot, a number wins over no data."""
    placed = np.full(size, np.nan)
    present = ~np.isnan(values)
    if present.all():
        placed[slots] = values
    else:
        placed[slots[present]] = values[present]
    return placed


def first_conflict(
    values: NDArray[np.float64], slots: NDArray[np.intp], placed: NDArray[np.float64]
) -> tuple[int, int] | None:
    """Two rows that share a slot and disagree, if there are any."""
    lost = np.flatnonzero(~np.isclose(values, placed[slots], rtol=1e-9, atol=0) & ~np.isnan(values))
    if not len(lost):
        return None
    slot = slots[lost[0]]
    kept = np.flatnonzero((slots == slot) & (values == placed[slot]))[0]
    return int(min(lost[0], kept)), int(max(lost[0], kept))
