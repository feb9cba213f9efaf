"""The vertical stress, from a density log that seldom starts at the surface."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.physics.media import Floats

GRAVITY = 9.80665
HYDROSTATIC = 10.0  # MPa/km
SURFACE_DENSITY = 1950.0  # kg/m3
_SEA_WATER = 1025.0
_COMPACTION = 0.6  # the power of depth with which density grows above the log
_ANCHOR = 30.0  # metres of log whose median anchors what lies beyond them
_LONGEST_STEP = 5.0  # metres; a longer one is a gap
_LIGHTEST = (0.0, 1500.0), (1400.0, 1900.0)  # metres of burial, and kg/m3; salt is heavier
_LOGGED_ERROR, _GUESSED_ERROR = 0.01, 0.05  # of density, one standard deviation


class Overburden(NamedTuple):
    """In MPa against increasing vertical depth. `guessed` is the part that no log measured."""

    tvd: Floats
    stress: Floats
    guessed: Floats

    def at(self, tvd: Floats | float) -> tuple[Floats, Floats]:
        """The stress and its standard deviation."""
        stress, guessed = (np.interp(tvd, self.tvd, values) for values in (self.stress, self.guessed))
        return np.asarray(stress), np.hypot(_GUESSED_ERROR * guessed, _LOGGED_ERROR * (stress - guessed))


def is_too_light(below_floor: Floats, density: Floats) -> NDArray[np.bool_]:
    """Lighter than sediment at this burial, as a log reads in casing or a washout. Coal and ooze can be so too."""
    return density < np.interp(below_floor, *_LIGHTEST)


def overburden(
    tvd: Floats, density: Floats, air_gap: float = 0.0, water_depth: float = 0.0, above: float | None = None
) -> Overburden:
    """Depths are metres below the datum, and at least one density (kg/m3) must lie below the ground or seabed.

    `above` is the mean density of the rock above the log. Without it density grows from the surface to the log's as
    a power of depth. Gaps are bridged, and the log's last density goes on below it.
    """
    floor = air_gap + water_depth
    known = np.isfinite(density) & (tvd > floor)
    depth, first = np.unique(tvd[known], return_index=True)  # sorts a hole that turns upward
    logged = density[known][first]

    def anchor(start: float, stop: float) -> float:
        return float(np.median(logged[(depth >= start) & (depth <= stop)]))

    top, share = anchor(depth[0], depth[0] + _ANCHOR), np.linspace(0, 1, 101)
    surface = min(SURFACE_DENSITY, top)
    mean = surface + (top - surface) * share**_COMPACTION / (1 + _COMPACTION) if above is None else above
    upper = mean * share * (depth[0] - floor)

    steps = np.diff(depth) * (logged[1:] + logged[:-1]) / 2
    is_gap = np.diff(depth) > _LONGEST_STEP
    # The samples beside a gap are often the tool's worst, so they do not set its density alone.
    for k in np.flatnonzero(is_gap)[np.diff(depth)[is_gap] > _ANCHOR]:
        sides = anchor(depth[k] - _ANCHOR, depth[k]), anchor(depth[k + 1], depth[k + 1] + _ANCHOR)
        steps[k] = np.mean(sides) * (depth[k + 1] - depth[k])
    onward = 20_000.0
    steps = np.r_[np.diff(upper), steps, onward * anchor(depth[-1] - _ANCHOR, depth[-1])]
    is_guessed = np.r_[np.ones(len(share) - 1, bool), is_gap, True]
    water = _SEA_WATER * water_depth
    return Overburden(
        np.r_[air_gap, floor + share * (depth[0] - floor), depth[1:], depth[-1] + onward],
        1e-6 * GRAVITY * np.r_[0, water, water + np.cumsum(steps)],
        1e-6 * GRAVITY * np.r_[0, 0, np.cumsum(steps * is_guessed)],
    )
