"""The scatter of sector amplitudes about a smooth curve in azimuth, which measures their error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from fracture_core.robust import is_ordinary

_CELLS = 20_000
_CHUNK = 1 << 16
_FALSE_ALARM = 0.001  # the chance that Gaussian noise gives any cell of a survey a spike


class Scatter(NamedTuple):
    ratio: float  # of the residuals' RMS to the stated errors
    freedom: int


def sector_scatter(amplitudes: Sequence[ArrayLike], azimuths: ArrayLike, stds: Sequence[ArrayLike]) -> Scatter | None:
    """sqrt(sum chi^2 / sum of degrees of freedom) over a sample of cells. None if no cell has residuals.

    From six azimuths on, the curve includes the cos 4phi terms that real rocks have. With fewer, those count as
    error, so the estimate errs on the large side.
    """
    maps = [np.asarray(values) for values in amplitudes]
    live = np.flatnonzero(np.sum([np.isfinite(values) for values in maps], axis=0, dtype=np.uint16) > 3)
    cells = live[:: len(live) // _CELLS + 1]
    values = np.column_stack([values.ravel()[cells] for values in maps]).astype(float)
    errors = np.column_stack([np.broadcast_to(std, maps[0].shape).flat[cells] for std in stds])
    weight = np.where(np.isfinite(values + errors), 1 / errors, 0.0)
    design = weight[:, :, None] * _smooth_curves(np.asarray(azimuths, float))
    axes, strengths, _ = np.linalg.svd(design, full_matrices=False)
    fitted = strengths > 1e-8 * strengths[:, :1]
    data = weight * np.nan_to_num(values)
    residuals = data - np.einsum("nsk,nk->ns", axes, np.einsum("nsk,ns->nk", axes, data) * fitted)
    freedom, chi_square = np.count_nonzero(weight, axis=1) - fitted.sum(axis=1), np.sum(residuals**2, axis=1)
    kept = is_ordinary(np.sqrt(chi_square / np.where(freedom > 0, freedom, np.nan)))
    if not kept.any():
        return None
    return Scatter(float(np.sqrt(chi_square[kept].sum() / freedom[kept].sum())), int(freedom[kept].sum()))


def spike_factors(amplitudes: Sequence[NDArray], azimuths: ArrayLike, stds: Sequence[NDArray]) -> NDArray[np.float32]:
    """By how much each cell's errors must grow to explain a sector far off the curve through the others. Mostly 1.

    A spike is judged against the survey's own scatter, if that exceeds the stated errors. Cells that lack a sector are
    not judged, nor are any with under six azimuths, where a rock's cos 4phi term would pass for one.
    """
    factors = np.ones(amplitudes[0].shape, np.float32)
    present = [k for k, values in enumerate(amplitudes) if np.isfinite(values).any()]
    degrees = np.asarray(azimuths, float)[present]
    if not _has_fourth_order(degrees) or not (scatter := sector_scatter(amplitudes, azimuths, stds)):
        return factors
    curves = _smooth_curves(degrees)
    to_residuals = np.eye(len(degrees)) - curves @ np.linalg.pinv(curves)
    freedom = np.trace(to_residuals)
    # A sector that alone fixes part of the curve leaves no residual.
    to_residuals = to_residuals[np.diag(to_residuals) > 1e-6]
    limit = -ndtri(_FALSE_ALARM / (2 * factors.size * len(degrees))) * max(scatter.ratio, 1)
    maps, errors = ([arrays[k].ravel() for k in present] for arrays in (amplitudes, stds))
    for start in range(0, factors.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        variances = np.array(np.broadcast_arrays(*(std[part] if std.size > 1 else std for std in errors)), float) ** 2
        residuals = to_residuals @ np.array([values[part] for values in maps], float)
        worst = np.sqrt(np.max(residuals**2 / (to_residuals**2 @ variances), axis=0))
        factors.reshape(-1)[part] = np.where(worst > limit, np.maximum(worst / np.sqrt(freedom), 1), 1)
    return factors


def _has_fourth_order(degrees: NDArray) -> bool:
    return len(np.unique(degrees % 180)) >= 6


def _smooth_curves(degrees: NDArray) -> NDArray:
    orders = (2, 4) if _has_fourth_order(degrees) else (2,)
    waves = [wave(np.radians(order * degrees)) for order in orders for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones_like(degrees), *waves])
