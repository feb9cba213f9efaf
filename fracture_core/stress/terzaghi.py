"""Planes as poles, and the bias with which a hole samples them (Terzaghi, 1965).

Vectors are (east, north, down), and angles are degrees.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracture_core.physics.directions import UNIFORM_STRIKE_STD, axial_mean, spread_of
from fracture_core.physics.media import Floats

_LEAST_RESULTANT = 0.3
RAYLEIGH_5_PERCENT = 3.0  # n R^2 that strikes without any preferred direction exceed one time in twenty
_CHANCE_EXCESS = 1.88  # chi-squared over its 9 degrees of freedom exceeds this one time in twenty


def directions(inclination: ArrayLike, azimuth: ArrayLike) -> Floats:
    """Unit vectors that lean from straight down toward an azimuth."""
    tilt, bearing = np.broadcast_arrays(np.radians(inclination), np.radians(azimuth))
    return np.stack(
        [np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)], axis=-1, dtype=float
    )


def poles(dip: ArrayLike, dip_azimuth: ArrayLike) -> Floats:
    """The downward normals of planes."""
    return directions(dip, np.add(dip_azimuth, 180))


def trend_and_plunge(axes: Floats) -> tuple[Floats, Floats]:
    """Of each axis's lower end."""
    east, north, down = np.moveaxis(np.where(axes[..., 2:] < 0, -axes, axes), -1, 0)
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(down, np.hypot(east, north)))


def terzaghi_weights(normals: Floats, hole: Floats, most: float) -> Floats:
    """1 / |cos| of the angle between each pole and the hole, and at `most` that.

    A hole meets parallel planes of spacing s once in every s / |cos| of its length.

    >>> terzaghi_weights(poles([0, 60, 90], 0), directions(0, 0), 10).round(6).tolist()
    [1.0, 2.0, 10.0]
    """
    return 1 / np.clip(np.abs((normals * hole).sum(axis=-1)), 1 / most, 1)


def blind_angle(most: float) -> float:
    """Planes within this angle of the hole have the capped weight, and so stay undercounted."""
    return float(np.degrees(np.arcsin(1 / most)))


def blind_plunges(hole: Floats, most: float, trends: Floats) -> list[tuple[Floats, Floats]]:
    """The least and greatest plunge of a pole in the blind zone, at each trend. A level hole has two such bands."""
    hole = hole / np.linalg.norm(hole) * (-1 if hole[2] < 0 else 1)
    level = directions(90, trends) @ hole
    # The cosine to the hole is hypot(level, down) sin(plunge + lead).
    lead = np.degrees(np.arctan2(level, hole[2]))
    half = np.degrees(np.arcsin(1 / np.maximum(most * np.hypot(level, hole[2]), 1)))
    bands = [np.clip([middle - lead - half, middle - lead + half], 0, 90) for middle in (0, 180)]
    return [(low, high) for low, high in bands if (high > low).any()]


def effective_count(weights: Floats) -> float:
    """Kish's: as many equal picks would give as sure a mean."""
    return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0


def summed_variance(pulls: Floats, shares: Floats) -> float:
    """Of a weighted mean, from each pick's pull on it, in order of depth.

    Fractures come in swarms. Where tenths of the picks differ more than independent picks would, they set the error.
    """
    tenths = np.minimum(10 * (np.cumsum(shares) - shares / 2), 9).astype(int)
    independent, swarmed = (pulls**2).sum(), (np.bincount(tenths, pulls) ** 2).sum() * 10 / 9
    return float(swarmed if swarmed > _CHANCE_EXCESS * independent else independent)


class MeanStrike(NamedTuple):
    strike: float
    std: float  # of the mean
    spread: float  # the circular standard deviation of one fracture's strike
    resultant: float
    effective_count: float

    @property
    def is_clear(self) -> bool:
        """Whether the strikes have a direction at all."""
        rayleigh = self.effective_count * self.resultant**2
        return self.resultant >= _LEAST_RESULTANT and rayleigh >= RAYLEIGH_5_PERCENT


def mean_strike(strikes: Floats, weights: Floats) -> MeanStrike:
    """The weighted axial mean, with its error. The picks are in order of depth."""
    if (count := effective_count(weights)) <= 1 + 1e-9:
        return MeanStrike(np.nan, np.nan, np.nan, 0.0, count)
    shares = weights / weights.sum()
    strike, resultant = axial_mean(strikes, shares)
    pulls = shares * np.sin(2 * np.radians(strikes - strike))
    std = np.degrees(np.sqrt(summed_variance(pulls, shares) * count / (count - 1))) / max(2 * resultant, 1e-9)
    # Few picks lie closer to their own mean than to the true one.
    spread = float(spread_of(np.sqrt(max(count * resultant**2 - 1, 0) / (count - 1))))
    std, spread = (min(float(angle), UNIFORM_STRIKE_STD) for angle in (std, spread))
    return MeanStrike(strike, std, spread, resultant, count)
