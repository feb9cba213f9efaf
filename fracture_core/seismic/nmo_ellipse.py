"""NMO ellipses of reflections, and of the layer between two of them (Grechka, Tsvankin and Cohen's Dix equation).

An ellipse is held as its matrix of squared velocity, [[v0 + v1, v2], [v2, v0 - v1]] on north and east, by the three
numbers v. That matrix, times the vertical time, adds up over layers.
"""

from typing import NamedTuple

import numpy as np

from fracture_core.seismic.bin_regression import Bins, Floats, covariance, regress
from fracture_core.seismic.harmonics import azimuthal_design, swing


class Ellipse(NamedTuple):
    t0: Floats  # (bin,)
    squared: Floats  # (bin, 3): NaN where the times fit no ellipse
    errors: Floats  # (trace, 4): each trace's part in the errors of t0 and of `squared`


def fit_ellipse(bins: Bins, offset: Floats, azimuth: Floats, time: Floats, weight: Floats) -> Ellipse:
    """t^2 = t0^2 + x^2 (w0 + w1 cos 2 azimuth + w2 sin 2 azimuth), by least squares."""
    fit = regress(bins, azimuthal_design(offset**2, azimuth), time**2, weight)
    slowness = fit.terms[:, 1:]
    valid = fit.solved & (fit.terms[:, 0] > 0) & (slowness[:, 0] > np.hypot(slowness[:, 1], slowness[:, 2]))
    t0, slowness = np.sqrt(np.where(valid, fit.terms[:, 0], np.nan)), np.where(valid[:, None], slowness, np.nan)
    mirrored = slowness * [1, -1, -1]
    determinant = (slowness * mirrored).sum(axis=1, keepdims=True)
    squared = mirrored / determinant
    errors = fit.influence * fit.scatter[:, None]
    along = (errors[:, 1:] * squared[bins.of]).sum(axis=1, keepdims=True)
    of_squared = errors[:, 1:] * [1, -1, -1] / determinant[bins.of] - 2 * squared[bins.of] * along
    return Ellipse(t0, squared, np.column_stack([errors[:, 0] / (2 * t0[bins.of]), of_squared]))


def interval_ellipse(bins: Bins, top: Ellipse, base: Ellipse) -> Ellipse:
    """The layer's own ellipse. Errors that the two reflections share, as statics, largely cancel trace by trace."""
    t0 = np.where(base.t0 > top.t0, base.t0 - top.t0, np.nan)
    squared = (base.t0[:, None] * base.squared - top.t0[:, None] * top.squared) / t0[:, None]
    above, below = (
        (one.t0[bins.of, None] * one.errors[:, 1:] + (one.squared - squared)[bins.of] * one.errors[:, :1])
        for one in (top, base)
    )
    errors = np.column_stack([base.errors[:, 0] - top.errors[:, 0], (below - above) / t0[bins.of, None]])
    return Ellipse(t0, physical(squared), errors)


def physical(squared: Floats) -> Floats:
    """NaN where the slow velocity is not real."""
    return np.where(squared[:, :1] > np.hypot(squared[:, 1:2], squared[:, 2:]), squared, np.nan)


def describe(bins: Bins, ellipse: Ellipse) -> dict[str, Floats]:
    """The axes, and the delta_v of an HTI layer whose strike is the fast one, with standard errors."""
    spread = covariance(bins, ellipse.errors[:, 1:])
    axes = swing(ellipse.squared, spread)
    fast, slow = ellipse.squared[:, 0] + axes.size, ellipse.squared[:, 0] - axes.size
    doubled = np.radians(2 * axes.peak)
    columns = {"azimuth": axes.peak, "azimuth_std": axes.peak_std}
    for name, squared, sign in (("fast", fast, 1), ("slow", slow, -1)):
        slope = np.column_stack([np.ones_like(fast), sign * np.cos(doubled), sign * np.sin(doubled)])
        columns[name] = np.sqrt(squared)
        columns[f"{name}_std"] = np.sqrt(np.abs(np.einsum("bi,bij,bj->b", slope, spread, slope)) / (4 * squared))
    return columns | {"delta_v": (slow / fast - 1) / 2, "delta_v_std": axes.std / fast}


def nmo_velocity(fast: Floats | float, slow: Floats | float, fast_azimuth: Floats | float, azimuth: Floats) -> Floats:
    """The ellipse at these azimuths."""
    angle = np.radians(azimuth - fast_azimuth)
    return 1 / np.hypot(np.cos(angle) / fast, np.sin(angle) / slow)
