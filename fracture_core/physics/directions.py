"""Angles between directions, and their means and spreads. All are in degrees, and axes repeat every 180."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import i0e, i1e

UNIFORM_STRIKE_STD = 180 / 12**0.5
"""The standard deviation of a strike about which nothing is known."""


def turn(first: ArrayLike, second: ArrayLike, period: float = 180.0) -> NDArray:
    """`first` clockwise from `second`, within half a period.

    >>> float(turn(10, 170)), float(turn(10, 170, 360))
    (20.0, -160.0)
    """
    return (np.subtract(first, second) + period / 2) % period - period / 2


def degrees_apart(first: ArrayLike, second: ArrayLike) -> NDArray:
    """Between two axes, from 0 to 90."""
    return np.abs(turn(first, second))


def axial_mean(azimuths: ArrayLike, weights: ArrayLike | None = None) -> tuple[float, float]:
    """The mean axis, and the length of the mean of the doubled angles: 1 if all agree, and 0 if none is preferred."""
    doubled = np.exp(2j * np.radians(azimuths))
    shares = np.broadcast_to(1.0 if weights is None else weights, doubled.shape)
    mean = (shares * doubled).sum() / (shares.sum() or 1)
    return float(np.round(np.degrees(np.angle(mean)) / 2, 9) % 180), float(abs(mean))


def mean_strike(strikes: ArrayLike, weights: ArrayLike | None = None) -> float:
    return axial_mean(strikes, weights)[0]


def spread_of(resultant: ArrayLike, period: float = 180.0) -> NDArray:
    """Mardia's circular standard deviation, for the length of a mean over a circle of that period."""
    return np.sqrt(2 * np.log(1 / np.clip(resultant, 1e-12, 1))) * period / (2 * np.pi)


def axial_spread(azimuths: ArrayLike, weights: ArrayLike | None = None) -> float:
    return float(spread_of(axial_mean(azimuths, weights)[1]))


def concentration_of(spread: ArrayLike) -> NDArray:
    """Von Mises' kappa of the doubled angle, for a circular standard deviation.

    >>> concentration_of([15.5, 5]).round(0).tolist()
    [4.0, 33.0]
    """
    kappas = np.geomspace(1e-3, 1e3, 400)
    return np.interp(np.negative(spread), -spread_of(i1e(kappas) / i0e(kappas)), kappas)
