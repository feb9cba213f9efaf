"""The stress on a plane, and how near that brings it to slipping or opening. One principal stress is vertical.

Compression is positive, and stresses are in any one unit. A plane is its dip and its dip azimuth, in degrees.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e, ndtri

from fracture_core.physics.closure import normal_stress
from fracture_core.physics.media import Floats

_NODES = 200  # of the azimuth's spread, so a chance is good to half a per cent
_JOINT_NODES = 2048  # of that and the two magnitudes' errors together: good to one per cent
_STEPS = 1.2207440846 ** -np.arange(1.0, 4)  # powers of the root of x^4 = x + 1, whose multiples fill a cube evenly


class StressState(NamedTuple):
    """Total stresses and SHmax's azimuth, with standard deviations."""

    shmax: float
    shmin: float
    sv: float
    pore_pressure: float
    azimuth: float = 0.0
    azimuth_std: float = 0.0
    shmax_std: float = 0.0
    shmin_std: float = 0.0

    @property
    def principal(self) -> Floats:
        """The effective principal stresses, greatest first."""
        return np.sort([self.shmax, self.shmin, self.sv])[::-1] - self.pore_pressure

    @property
    def regime(self) -> str:
        return "normal" if self.sv >= self.shmax else "strike-slip" if self.sv >= self.shmin else "reverse"

    @property
    def greatest_slip_tendency(self) -> float:
        """That of the plane at which a line from the origin touches the outer Mohr circle."""
        most, _, least = self.principal
        return float((most - least) / (2 * np.sqrt(most * least)))

    @property
    def turns(self) -> Floats:
        """Equally likely errors of the azimuth."""
        return self.azimuth_std * ndtri((np.arange(_NODES) + 0.5) / _NODES)

    def draws(self) -> tuple[Floats, Floats, Floats]:
        """Equally likely SHmax, Shmin and errors of the azimuth.

        The errors are normal and independent, but SHmax is never below Shmin, nor Shmin below the pore pressure.
        """
        if not (self.shmax_std or self.shmin_std):
            return np.array([self.shmax]), np.array([self.shmin]), self.turns
        errors = ndtri((0.5 + np.arange(8 * _JOINT_NODES) * _STEPS[:, None]) % 1)  # the first is none
        shmax, shmin = self.shmax + self.shmax_std * errors[0], self.shmin + self.shmin_std * errors[1]
        kept = np.flatnonzero((shmax >= shmin) & (shmin > self.pore_pressure))[:_JOINT_NODES]
        return shmax[kept], shmin[kept], self.azimuth_std * errors[2, kept]


def tractions(state: StressState, dip: ArrayLike, dip_azimuth: ArrayLike) -> tuple[Floats, Floats]:
    """The effective normal stress and the size of the shear stress.

    >>> np.round(tractions(StressState(60, 40, 50, 20), 90, 45), 6).tolist()
    [30.0, 10.0]
    """
    return tractions_under(state, state.shmax, state.shmin, dip, dip_azimuth)


def tractions_under(
    state: StressState, shmax: Floats | float, shmin: Floats | float, dip: ArrayLike, dip_azimuth: ArrayLike
) -> tuple[Floats, Floats]:
    """The same with other horizontal stresses, such as the state's `draws`."""
    turn, tilt = np.subtract(dip_azimuth, 90 + state.azimuth), np.radians(dip)
    if_vertical = normal_stress(shmax, shmin, state.pore_pressure, turn)
    if_flat = state.sv - state.pore_pressure
    along_dip = (if_vertical - if_flat) * np.sin(2 * tilt) / 2
    along_strike = (shmax - shmin) * np.sin(np.radians(2 * turn)) * np.sin(tilt) / 2
    return np.asarray(if_vertical + (if_flat - if_vertical) * np.cos(tilt) ** 2), np.hypot(along_dip, along_strike)


def dilation_tendency(state: StressState, normal: ArrayLike) -> Floats:
    """(S1 - Sn) / (S1 - S3): 1 across the least stress and 0 across the greatest. NaN if all three are equal."""
    most, _, least = state.principal
    return np.clip((most - np.asarray(normal)) / ((most - least) or np.nan), 0, 1)


def open_share(least_open: ArrayLike, thin: float, thick: float) -> Floats:
    """The share of cracks thicker than `least_open`, of aspect ratios that are even in the logarithm."""
    if thick == thin:
        return np.asarray(np.less(least_open, thin), float)
    return np.log(thick / np.clip(least_open, thin, thick)) / np.log(thick / thin)


def resultant(spread: ArrayLike) -> Floats:
    """The length of the mean of exp(2i azimuth), for a circular standard deviation in degrees."""
    return np.exp(-2 * np.radians(spread) ** 2)


def strike_resultant(spread: ArrayLike, flipped: ArrayLike) -> Floats:
    """The same for two von Mises lobes 90 degrees apart, with `flipped` of their mass over 45 degrees from the first.

    A wide lobe has some of its own mass out there, which must not count twice.
    """
    kappa, nodes = np.geomspace(1e-3, 1e3, 300), (np.arange(64) + 0.5) * np.pi / 128
    tails = np.exp(-kappa[:, None] * (1 + np.sin(nodes))).mean(axis=1) / (2 * i0e(kappa))
    length = resultant(spread)
    own = np.interp(length, i1e(kappa) / i0e(kappa), tails)
    second = np.clip((flipped - own) / (1 - 2 * own), 0, 1)
    return length * (1 - 2 * second)


def alignment(turn: ArrayLike, sureness: ArrayLike) -> Floats:
    """The mean of cos^2 of the angle from SHmax to a strike, whose doubled angle has the resultant `sureness`.

    For a vertical plane that is (SHmax - Sn) / (SHmax - Shmin), whatever the two stresses are.
    """
    return 0.5 + 0.5 * np.multiply(sureness, np.cos(2 * np.radians(turn)))
