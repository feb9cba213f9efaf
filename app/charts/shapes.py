"""Series that are drawn from a few numbers: shaded depth intervals, and Mohr's circles."""

import numpy as np
from numpy.typing import ArrayLike

from app.charts.spec import Series
from app.charts.style import MARK, floats


def zones(name: str, tops: ArrayLike, bases: ArrayLike, across: tuple[float, float], colour: str) -> Series:
    """Any number of intervals of a depth track, shaded `across` its x, with one entry in the legend."""
    top, base = floats(tops), floats(bases)
    x = np.tile([*across, *across[::-1], np.nan], top.size)
    y = np.column_stack([top, top, base, base, np.full(top.size, np.nan)]).ravel()
    return Series(name, x, y, "area", colour, faint=True)


def mohr_circles(name: str, principal: ArrayLike) -> Series:
    """The upper halves of the three circles. Their panel should have a `true_aspect`."""
    least, middle, most = np.sort(floats(principal))
    turn = np.r_[np.linspace(0, np.pi, 61), np.nan]
    pairs = ((least, most), (least, middle), (middle, most))
    x = np.concatenate([(high + low) / 2 + (high - low) / 2 * np.cos(turn) for low, high in pairs])
    y = np.concatenate([(high - low) / 2 * np.sin(turn) for low, high in pairs])
    return Series(name, x, y, colour=MARK, stroke=1.3)
