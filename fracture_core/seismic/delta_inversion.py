"""A layer's delta_v from the times of the reflections at its top and base."""

from typing import NamedTuple

import numpy as np

from fracture_core.seismic.bin_regression import Bins, Floats, covariance, regress
from fracture_core.seismic.harmonics import Swing, azimuthal_design, swing
from fracture_core.seismic.nmo_ellipse import Ellipse, physical

_ITERATIONS = 4


def sensitivity(offset: Floats, t0: Floats, rms: Floats, thickness: Floats, velocity: Floats) -> Floats:
    """K in dt = -K delta_v cos^2(azimuth - normal), with `t0` and `rms` at the base.

    Zheng (2006), eq. 3.17, prints cos^2(angle) / 2 of this, which ray tracing refutes.
    """
    cosine = t0 / np.hypot(t0, offset / rms)
    return 2 * thickness * velocity / rms**2 * (1 - cosine**2) / cosine


def linear_delta(bins: Bins, k: Floats, azimuth: Floats, residual: Floats, weight: Floats) -> Swing:
    """|delta_v| (`size`) and the slow azimuth (`peak`) from base-minus-top residual times, as Zheng (2006).

    Statics cancel exactly, but the overburden's anisotropy only in part.
    """
    fit = regress(bins, azimuthal_design(k, azimuth), residual, weight)
    spread = covariance(bins, fit.influence * fit.scatter[:, None])
    return Swing(*(np.where(fit.solved, column, np.nan) for column in swing(2 * fit.terms, 4 * spread)))


class Stripped(NamedTuple):
    layer: Ellipse
    fitted: Floats  # (trace,): base minus top
    angle: Floats  # (bin,): an anelliptic layer shows delta_v + (epsilon_v - delta_v) sin^2(angle)


def strip_layer(
    bins: Bins, offset: Floats, azimuth: Floats, delay: Floats, weight: Floats, top: Ellipse, start: Ellipse
) -> Stripped:
    """The ellipse of the layer whose rays, bent at the base of the overburden `top`, best fit base minus top.

    This is the non-linear inversion. The two reflections cross the overburden at different angles, so its ellipse is
    modelled rather than assumed to cancel, and its errors are passed on.
    """
    vector = offset[:, None] * np.column_stack([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
    above = top.t0[bins.of], top.squared[bins.of]
    top_time, (top_slope,), _ = _reflection(vector, [above], None)
    t0, squared, slowness = start.t0, start.squared, None
    for _ in range(_ITERATIONS):
        time, (through, slope), slowness = _reflection(vector, [above, (t0[bins.of], squared[bins.of])], slowness)
        fitted = time - top_time
        fit = regress(bins, slope, delay - fitted, weight)
        t0 = np.where(fit.solved & (t0 + fit.terms[:, 0] > 0), t0 + fit.terms[:, 0], np.nan)
        squared = physical(np.where(np.isfinite(t0)[:, None], squared + fit.terms[:, 1:], np.nan))
    leak = bins.sum(fit.influence[:, :, None] * np.nan_to_num(through - top_slope)[:, None, :])
    errors = fit.influence * fit.scatter[:, None] - np.einsum("tij,tj->ti", leak[bins.of], top.errors)
    assert slowness is not None
    sine2 = (slowness**2).sum(axis=1) * squared[bins.of, 0]
    angle = np.arcsin(np.sqrt(np.clip(bins.sum(sine2 * (fit.influence * slope)[:, 2:].mean(axis=1)), 0, 1)))
    return Stripped(Ellipse(t0, squared, errors), fitted + fit.fitted, np.degrees(angle))


def _reflection(
    vector: Floats, layers: list[tuple[Floats, Floats]], slowness: Floats | None
) -> tuple[Floats, list[Floats], Floats]:
    """The time through elliptical layers, its slopes by each layer's t0 and ellipse, and the horizontal slowness p.

    The time is the maximum over p of p.x + sum(t0 sqrt(1 - p.V.p)), which is concave; Newton's method finds it.
    """
    x, y = vector.T
    matrices = [(t0, v[:, 0] + v[:, 1], v[:, 2], v[:, 0] - v[:, 1]) for t0, v in layers]
    if slowness is None:
        total = sum(t0 for t0, _ in layers)
        xx, xy, yy = (sum(m[0] * m[part] for m in matrices) for part in (1, 2, 3))
        p, q = np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy**2)
        p, q = np.array([p, q]) / np.sqrt(1 + (p * x + q * y) / total)
    else:
        p, q = slowness.T
    steps = 0 if len(layers) == 1 else 3
    for step in range(steps + 1):
        sine2 = np.max([a * p**2 + 2 * b * p * q + c * q**2 for _, a, b, c in matrices], axis=0)
        p, q = np.array([p, q]) * np.sqrt(0.98 / np.maximum(sine2, 0.98))  # short of the critical angle
        cosines = [np.sqrt(1 - a * p**2 - 2 * b * p * q - c * q**2) for _, a, b, c in matrices]
        if step == steps:
            break
        gx, gy, xx, xy, yy = x, y, 0, 0, 0
        for (t0, a, b, c), cosine in zip(matrices, cosines, strict=True):
            u, v, path = a * p + b * q, b * p + c * q, t0 / cosine
            gx, gy, bend = gx - path * u, gy - path * v, path / cosine**2
            xx, xy, yy = xx + path * a + bend * u * u, xy + path * b + bend * u * v, yy + path * c + bend * v * v
        p, q = np.array([p, q]) + np.array([yy * gx - xy * gy, xx * gy - xy * gx]) / (xx * yy - xy**2)
    shape = np.column_stack([p**2 + q**2, p**2 - q**2, 2 * p * q])
    pairs = [(t0, cosine) for (t0, _), cosine in zip(layers, cosines, strict=True)]
    slopes = [np.column_stack([cosine, -shape * (t0 / (2 * cosine))[:, None]]) for t0, cosine in pairs]
    return p * x + q * y + sum(t0 * cosine for t0, cosine in pairs), slopes, np.column_stack([p, q])
