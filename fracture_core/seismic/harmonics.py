"""What varies as cos 2(azimuth - peak): the terms to fit it by, and its size and peak from the fitted ones."""

from typing import NamedTuple

import numpy as np

from fracture_core.physics.directions import UNIFORM_STRIKE_STD
from fracture_core.seismic.bin_regression import Floats


def harmonics(azimuth: Floats) -> Floats:
    """(..., 3): 1, cos 2 azimuth and sin 2 azimuth."""
    doubled = np.radians(2 * np.asarray(azimuth, float))
    return np.stack([np.ones_like(doubled), np.cos(doubled), np.sin(doubled)], axis=-1)


def azimuthal_design(growth: Floats, azimuth: Floats) -> Floats:
    """(trace, 4): a constant, and the three harmonics times something that grows with offset."""
    return np.column_stack([np.ones_like(growth), growth[:, None] * harmonics(azimuth)])


class Swing(NamedTuple):
    """`size` cos 2(azimuth - `peak`), with the standard errors of each component and of the peak."""

    size: Floats
    std: Floats
    peak: Floats
    peak_std: Floats


def swing(terms: Floats, spread: Floats) -> Swing:
    """From terms that end with those of cos and sin, and their covariance."""
    cos, sin = terms[..., -2], terms[..., -1]
    cc, cs, ss = spread[..., -2, -2], spread[..., -2, -1], spread[..., -1, -1]
    size, angle = np.hypot(cos, sin), np.arctan2(sin, cos)
    across = np.sqrt(np.maximum(cc * np.sin(angle) ** 2 - cs * np.sin(2 * angle) + ss * np.cos(angle) ** 2, 0))
    peak_std = np.minimum(np.degrees(across / np.maximum(2 * size, 1e-300 + across * 1e-3)), UNIFORM_STRIKE_STD)
    return Swing(size, np.sqrt((cc + ss) / 2), np.degrees(angle) / 2 % 180, peak_std)
