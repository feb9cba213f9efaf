"""Probability densities of strike, for drawing: one cell's in full, and the mean over many cells."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e, i1e, logsumexp

from fracture_core.inference.axial import directions, folded, measured
from fracture_core.inference.cells import Cells
from fracture_core.inference.model import Model

AZIMUTHS = np.arange(0.5, 180, 1.0)
_DOUBLED = np.radians(2 * AZIMUTHS)
_DRAWS_KEPT = 1500


def prior_strike_pdf(strike_prior: NDArray) -> NDArray[np.float64]:
    """Per degree, at `AZIMUTHS`, for v = kappa exp(2i strike)."""
    return _normalised(strike_prior[0] * np.cos(_DOUBLED) + strike_prior[1] * np.sin(_DOUBLED))


def cell_strike_pdf(model: Model, cell: Cells, smoothing: float, prior_share: float) -> NDArray[np.float64]:
    """The posterior of one cell's strike given aligned cracks, per degree, with both lobes."""
    cell, draws = cell.with_errors_of_at_least(model.least_errors(smoothing)), model.draws
    count = len(draws.scalars)
    whitening = np.linalg.inv(np.linalg.cholesky(cell.covariance[0]))
    scalars = folded(draws.scalars, cell.axial_count)
    misfit = (whitening @ cell.values[0])[:, None] - whitening[:, :count] @ scalars
    of_z = whitening[:, count:] if model.with_z else np.zeros((count, 2))
    along_a = -of_z @ [np.cos(_DOUBLED), np.sin(_DOUBLED)]
    along_b = whitening @ cell.leak[0] @ [np.cos(2 * _DOUBLED), np.sin(2 * _DOUBLED)]
    weight = draws.weight * draws.aligned * model.prior_masses(cell.rate)[0, draws.density_bin]

    # Systematic sampling, in order of anisotropy, by the fit of the scalars alone.
    scalar_fit = -0.25 * np.sum(misfit[:count] ** 2, axis=0)
    chance = weight * np.exp(scalar_fit - scalar_fit[draws.aligned].max())
    near = np.flatnonzero(chance > 1e-7 * chance.max())
    near = near[np.argsort(draws.anisotropy[near])]
    total = np.cumsum(chance[near])
    kept = near[np.searchsorted(total, (np.arange(_DRAWS_KEPT) + 0.5) / _DRAWS_KEPT * total[-1])]

    a, b = draws.anisotropy[kept, None], draws.anisotropy4[kept, None]
    chi_square = sum((p[kept, None] - a * u - b * w) ** 2 for p, u, w in zip(misfit, along_a, along_b, strict=True))
    log_weight = -0.5 * chi_square - scalar_fit[kept, None]
    if not model.z_has_azimuth:
        log_weight[:] = logsumexp(log_weight, axis=1, keepdims=True)
    if cell.axial_count:
        size, variance = measured(cell, count)
        pulls = draws.scalars[-cell.axial_count :, kept] * size / variance
        for pull, (direction, g) in zip(pulls[..., None], directions(cell), strict=True):
            along = direction[0] @ [np.cos(_DOUBLED), np.sin(_DOUBLED)]
            log_weight += pull * along - g * np.abs(pull) + np.log(i0e(pull) / i0e(g * pull))
    prior = prior_strike_pdf(cell.strike_prior[0])
    posterior = np.exp(log_weight - log_weight.max()).sum(axis=0) * prior + 1e-300
    return (1 - prior_share) * posterior / posterior.sum() + prior_share * prior


def mean_strike_pdf(strike: NDArray, strike_std: NDArray, flipped: NDArray, weight: NDArray) -> NDArray[np.float64]:
    """The mean over cells of two von Mises lobes 90 degrees apart, which give back each cell's chance of a flip."""
    kappas = np.geomspace(1e-3, 2e3, 60)
    spreads = np.degrees(np.sqrt(-2 * np.log(i1e(kappas) / i0e(kappas)))) / 2
    lobes = np.array([_normalised(kappa * np.cos(_DOUBLED - _DOUBLED[0])) for kappa in kappas])
    level = np.rint(np.interp(-strike_std, -spreads, np.arange(len(kappas)))).astype(int)
    # A wide lobe already has some of its own mass more than 45 degrees away.
    own_tail = (lobes[:, 46:135].sum(axis=1) + lobes[:, 45])[level]
    second = np.clip((flipped - own_tail) / np.maximum(1 - 2 * own_tail, 1e-3), 0, 1)
    degree = np.floor(strike).astype(int)
    counts = sum(
        np.bincount(level * 180 + (degree + turn) % 180, weight * share, lobes.size).reshape(lobes.shape)
        for turn, share in ((0, 1 - second), (90, second))
    )
    pdf = np.maximum(np.fft.irfft((np.fft.rfft(counts) * np.fft.rfft(lobes)).sum(axis=0), 180), 1e-300)
    return np.asarray(pdf / pdf.sum())


def _normalised(log_density: NDArray) -> NDArray[np.float64]:
    density = np.exp(log_density - log_density.max())
    return np.asarray(density / density.sum())
