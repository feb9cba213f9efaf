"""Turns uniform numbers into draws of rocks and cracks."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fracture_core.errors import InputError, suggest
from fracture_core.physics.media import Floats, Isotropic

JITTER = 0.2
"""The jitter's standard deviation, as a share of the log's own."""


def unit_points(count: int, dimensions: int, seed: int, sampling: str) -> Floats:
    """Uniform numbers on (dimension, draw). Sobol points are most even in their first dimensions."""
    rng = np.random.default_rng(seed)
    if sampling == "random":
        return rng.random((count, dimensions)).T
    if sampling == "sobol":
        from scipy.stats import qmc  # A second to import, which a cached study need not wait for.

        return qmc.Sobol(dimensions, rng=rng).random_base2((count - 1).bit_length())[:count].T
    raise InputError(
        f"'{sampling}' is no way to sample",
        suggest(sampling, ["sobol", "random"]),
        place="simulation.sampling",
    )


def log_uniform(limits: tuple[float, float], unit: Floats) -> Floats:
    """Uniform in the logarithm between the limits; constant if they are equal."""
    low, high = limits
    return np.full(unit.shape, float(low)) if low == high else low * (high / low) ** unit


def draw_rocks(rocks: xr.Dataset, role: str, pick: Floats, jitter: Floats) -> Isotropic:
    """Resample the "cap" or "host" rows by thickness, keeping their mean and covariance C.

    x = mean + sqrt(1 - h^2) (row - mean) + h C^(1/2) z is the shrunk smoothed bootstrap (Silverman 1986,
    Density Estimation, section 6.4). `pick` (draw) and `jitter` (3, draw) are uniform numbers. With two more rows
    of `jitter`, a predicted Vs and density get their law's log-normal error, which no upscaling averages away.
    """
    rows = np.array([rocks[f"{role}_{name}"].values for name in Isotropic._fields], dtype=float)
    weight = rocks[f"{role}_weight"].values if f"{role}_weight" in rocks else np.ones(rows.shape[1])
    # In order of impedance, evenly spread picks give evenly spread reflectivities.
    order = np.argsort(rows[0] * rows[2], kind="stable")
    rows, share = rows[:, order], weight[order] / weight.sum()
    mean = (rows * share).sum(axis=1, keepdims=True)
    centred = rows - mean
    # Unlike a Cholesky factor, the symmetric root exists for constant and collinear curves too.
    variances, axes = np.linalg.eigh(np.einsum("in,jn,n->ij", centred, centred, share))
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    chosen = np.searchsorted(np.cumsum(share)[:-1], pick, side="right")
    normal = ndtri(np.clip(jitter, 1e-9, 1 - 1e-9))
    noise = np.einsum("ij,jn->in", root, normal[:3])
    drawn = mean + np.sqrt(1 - JITTER**2) * centred[:, chosen] + JITTER * noise
    for curve, name, error in zip(drawn[1:], ("vs", "density"), normal[3:], strict=False):
        if f"{role}_{name}_scatter" in rocks:
            curve *= np.exp(rocks[f"{role}_{name}_scatter"].values[order][chosen] * error)
    return Isotropic(*drawn)
