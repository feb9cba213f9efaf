"""SHmax at a site from the stress records about it, and how far a model misses them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.physics.directions import axial_mean, turn
from fracture_core.stress.breakouts import RANK_BOUNDS
from fracture_core.stress.globe import Floats
from fracture_core.stress.terzaghi import RAYLEIGH_5_PERCENT

SAME_PLACE = 10_000.0  # m
LEAST_PLACES = 3.0
WIDEST_SPREAD = 35.0  # strikes with no direction at all spread by 52
CHANCE_MISFIT = 45.0
_PRIOR_STD, _PRIOR_PLACES = 20.0, 2.0  # a few records that happen to agree are not believed
_ONE_SIDED_5_PERCENT = 1.645


class Weights(NamedTuple):
    shares: Floats  # of each record; they sum to 1
    places: int
    effective: float  # the number of equal, independent records that they are worth


class Mean(NamedTuple):
    """`spread` is the standard deviation expected of one more record. `doubt` is empty if the mean can be used."""

    azimuth: float
    spread: float
    doubt: str


class Misfit(NamedTuple):
    mean: float
    spread: float
    beats_chance: bool


def weigh(points: Floats, std: Floats, nearness: Floats | float = 1.0) -> Weights:
    """By 1 / std^2 and by nearness. Records of one place, on (record, 3) in metres, share the weight of their best."""
    from scipy.spatial import KDTree

    if not len(std):
        return Weights(np.zeros(0), 0, 0.0)
    own, place, tree, count = nearness / std**2, np.full(len(std), -1), KDTree(points), 0
    for record in np.lexsort((*points.T, -own)):
        if place[record] < 0:
            near = np.array(tree.query_ball_point(points[record], SAME_PLACE))
            place[near[place[near] < 0]] = count
            count += 1
    best = np.zeros(count)
    np.maximum.at(best, place, own)
    best /= best.sum()
    return Weights(own / np.bincount(place, own)[place] * best[place], count, float(1 / (best**2).sum()))


def nearness(distance: Floats, radius: float) -> Floats:
    """Falls as 1 / distance, but is level near the site, so that no one record decides."""
    return 1 / np.hypot(distance / radius, 0.2)


def mean_direction(azimuth: Floats, weights: Weights) -> Mean:
    count = weights.effective
    if count < LEAST_PLACES:
        return Mean(np.nan, np.nan, "too few")
    mean, length = axial_mean(azimuth, weights.shares)
    spread = _spread(np.asarray(turn(azimuth, mean)), weights, fitted=1) * float(np.sqrt(1 + 1 / count))
    if spread > WIDEST_SPREAD:
        return Mean(np.nan, spread, "too scattered")
    if count * length**2 < RAYLEIGH_5_PERCENT:
        return Mean(np.nan, spread, "too few for their scatter")
    return Mean(mean, spread, "")


def misfit(observed: Floats, predicted: Floats | float, weights: Weights) -> Misfit:
    """Chance is beaten if unrelated directions would agree as well less than one time in twenty."""
    miss = np.asarray(turn(observed, predicted))
    agreement = weights.shares @ np.cos(2 * np.radians(miss)) * np.sqrt(2 * weights.effective)
    return Misfit(
        float(weights.shares @ np.abs(miss)), _spread(miss, weights, fitted=0), bool(agreement > _ONE_SIDED_5_PERCENT)
    )


def quality_std(quality: NDArray[np.str_]) -> Floats:
    """NaN for the ranks that give no direction."""
    return np.select([quality == rank for rank in RANK_BOUNDS], list(RANK_BOUNDS.values()), np.nan)


def _spread(miss: Floats, weights: Weights, fitted: int) -> float:
    squares = weights.effective * (weights.shares @ miss**2) + _PRIOR_PLACES * _PRIOR_STD**2
    return float(np.sqrt(squares / (weights.effective - fitted + _PRIOR_PLACES)))
