"""Crack density from the spacing and height of joints in a bed.

After the Stanford and Marathon Oil Phase I report on the Yates Field. Joints are circular and bed-confined, one to
each T x T panel of planes S apart, in a bed of thickness T. Lengths are in any one unit, and angles in degrees.
"""

import numpy as np
from numpy.typing import NDArray

from fracture_core.physics.directions import degrees_apart, turn
from fracture_core.physics.media import Floats, Values

_SET_WIDTH = 10.0  # degrees: two directions less than about twice this apart are one set


def joint_crack_density(spacing: Values, height: Values, thickness: Values) -> Values:
    """e = h^3 / (8 S T^2), with the height capped at the thickness."""
    return np.minimum(height, thickness) ** 3 / (8 * spacing * thickness**2)


def crack_porosity(crack_density: Values, aspect_ratio: Values) -> Values:
    """phi = 4 pi alpha e / 3."""
    return 4 * np.pi / 3 * aspect_ratio * crack_density


def saturation_class(spacing: Floats, thickness: Floats) -> NDArray[np.str_]:
    """How near a set is to the spacing at which a bed takes no more joints, by S / T."""
    ratio = np.round(spacing / thickness, 9)
    names = ["undersaturated", "saturated", "closer than saturation"]
    return np.select([ratio > 1.2, ratio >= 0.8, ratio >= 0.3], names, "much closer: sheared?")


def strike_sets(strikes: Floats) -> NDArray[np.intp]:
    """Numbers each strike by the nearest peak of the smoothed rose diagram."""
    directions = np.arange(180.0)
    counts = np.bincount(np.rint(strikes).astype(int) % 180, minlength=180)
    rose = np.exp(-0.5 * (turn(directions[:, None], directions) / _SET_WIDTH) ** 2) @ counts
    peaks = directions[(rose >= np.roll(rose, 1)) & (rose > np.roll(rose, -1))]
    return degrees_apart(strikes[:, None], peaks if peaks.size else directions[:1]).argmin(axis=1)
