"""The posterior by direct summation over every draw: the reference for the kernels. It uses no product code.

w_i = prior(e_i) Normal(d_i; observed, C), times the closed-form integral over strike (a Bessel factor).
"""

import numpy as np
from scipy.special import i0e, i1e


class DirectSum:
    """Draws of crack density, scalar attributes (attribute, draw) and signed anisotropy."""

    def __init__(self, density, scalars, anisotropy=None):
        order = np.argsort(density)
        self.density = np.asarray(density, float)[order]
        self.scalars = np.asarray(scalars, float).reshape(-1, len(order))[:, order]
        self.a = None if anisotropy is None else np.asarray(anisotropy, float)[order]
        self.order = order

    def log_likelihood(self, observed, covariance, z=None, sigma=None, v=0j):
        """With u = v - a z / sigma^2, also returned."""
        log_w, u = np.zeros(len(self.density)), None
        if len(observed):
            whitening = np.linalg.inv(np.linalg.cholesky(covariance))
            misfit = np.einsum("jk,ki->ji", whitening, self.scalars - np.asarray(observed)[:, None])
            log_w -= 0.5 * np.einsum("ki,ki->i", misfit, misfit)
        if z is not None:
            u = v - self.a * (z / sigma**2)
            kappa = np.abs(u)
            log_w += kappa + np.log(i0e(kappa)) - self.a**2 / (2 * sigma**2)
        return log_w, u

    def summary(self, log_likelihood, rate, threshold):
        """Statistics of crack density, and the normalised weights."""
        log_w = log_likelihood - rate * self.density
        w = np.exp(log_w - log_w.max())
        w /= w.sum()
        mean, cumulative = (w * self.density).sum(), np.cumsum(w)
        q10, q50, q90 = self.density[np.searchsorted(cumulative, [0.1, 0.5, 0.9])]
        return {
            "density_mean": mean,
            "density_std": np.sqrt(max((w * self.density**2).sum() - mean**2, 0)),
            "density_q10": q10,
            "density_q50": q50,
            "density_q90": q90,
            "below": cumulative[np.searchsorted(self.density, threshold) - 1],
            "effective_draws": 1 / (w * w).sum(),
        }, w

    def cell(self, observed, covariance, rate, threshold, z=None, sigma=None, v=0j):
        log_w, u = self.log_likelihood(observed, covariance, z, sigma, v)
        answer, w = self.summary(log_w, rate, threshold)
        if u is not None:
            lobe = (self.a > 0) == (w[self.a > 0].sum() >= w[self.a < 0].sum())
            kept = np.flatnonzero(lobe & (w > 1e-7))
            kappa = np.maximum(np.abs(u[kept]), 1e-12)
            resultant = (w[kept] * i1e(kappa) / i0e(kappa) * u[kept] / kappa).sum() / w[kept].sum()
            answer["strike"] = np.degrees(np.angle(resultant)) / 2 % 180
            answer["strike_std"] = np.degrees(np.sqrt(-2 * np.log(abs(resultant)))) / 2
        return answer

    def cells(self, cells, threshold):
        """For a batch laid out like the product's `Cells`, whose errors of z are isotropic."""
        count, answers = len(self.scalars), []
        for k, values in enumerate(cells.values.astype(float)):
            covariance = cells.covariance[min(k, len(cells.covariance) - 1)]
            azimuthal = {}
            if len(values) > count:
                v = complex(*cells.strike_prior[min(k, len(cells.strike_prior) - 1)])
                azimuthal = {"z": complex(*values[count:]), "sigma": np.sqrt(covariance[-1, -1]), "v": v}
            answers.append(self.cell(values[:count], covariance[:count, :count], cells.rate[k], threshold, **azimuthal))
        return {name: np.array([answer[name] for answer in answers]) for name in answers[0]}


def sum_over_axes(weight, log_likelihood, v, axes):
    """Posterior mass on (draw, strike at 0.5, 1.5, ... degrees), by Gaussians on a grid, with no Bessel function.

    Each of `axes` is (m of each draw, measured size, its error, azimuth or None, gain). The datum is
    size exp(2i azimuth) = m exp(2i strike) + noise. An unknown azimuth is averaged over. A `gain` raises the
    azimuth's likelihood, given the size, to that power.
    """
    turn = np.exp(2j * np.radians(np.arange(0.5, 180)))
    mass = (weight * np.exp(log_likelihood))[:, None] * np.exp((v * turn.conj()).real)
    for m, size, sigma, azimuth, gain in axes:
        chi = size**2 + m[:, None] ** 2 - 2 * size * m[:, None] * (turn * np.exp(-2j * np.radians(azimuth or 0))).real
        fit = np.exp(-(chi - chi.min(axis=1, keepdims=True)) / (2 * sigma**2))
        mass *= fit.mean(axis=1, keepdims=True) * np.exp(-chi.min(axis=1, keepdims=True) / (2 * sigma**2))
        if azimuth is not None:
            fit = fit if gain == 1 else fit**gain
            mass *= fit / fit.mean(axis=1, keepdims=True)
    return mass / mass.sum()


def sum_over_strikes(draws, near, near_std, sectors, azimuths, stds, rate, v, threshold):
    """One cell from its sector amplitudes themselves, with no azimuthal fit and no Bessel function.

    `draws` has density, near, far, anisotropy and anisotropy4. Only the part of the sectors that a constant,
    cos 2phi and sin 2phi span is used, which is all that the fit keeps.
    """
    reference = DirectSum(draws["density"], [draws["near"]])
    far, a, b = (np.asarray(draws[name])[reference.order] for name in ("far", "anisotropy", "anisotropy4"))
    phi, strikes = np.radians(azimuths), np.radians(np.arange(0.5, 180, 1.5))
    span = np.linalg.qr(np.column_stack([np.ones_like(phi), np.cos(2 * phi), np.sin(2 * phi)]) / stds[:, None])[0]
    project = span.T / stds
    psi = phi - strikes[:, None] - np.pi / 2
    shapes = project @ np.stack([sectors + 0 * psi, np.ones_like(psi), np.cos(2 * psi) / 2, np.cos(4 * psi)], axis=-1)
    # The misfit is shapes @ terms, so its square on (strike, draw) is one product of matrices.
    terms = np.array([np.ones_like(a), -far, -a, -b])
    log_w = (-0.5 * shapes.mT @ shapes).reshape(-1, 16) @ (terms[:, None] * terms).reshape(16, -1)
    log_w += (v * np.exp(-2j * strikes)).real[:, None]
    log_w += reference.log_likelihood([near], [[near_std**2]])[0]
    log_w -= log_w.max()
    joint = np.exp(np.maximum(log_w, -600, out=log_w), out=log_w)  # Underflow is slow.
    by_draw, prior = joint.sum(axis=0), np.exp(-rate * reference.density)
    answer, _ = reference.summary(np.log(by_draw), rate, threshold)
    by_draw, by_strike = by_draw * prior, joint @ prior
    lobe = joint @ (prior * ((a > 0) == (by_draw[a > 0].sum() >= by_draw[a < 0].sum())))
    resultant = lobe @ np.exp(2j * strikes) / lobe.sum()
    away = np.clip(0.5 - np.cos(2 * strikes - np.angle(resultant)) / np.radians(3), 0, 1)
    return answer | {
        "strike": np.degrees(np.angle(resultant)) / 2 % 180,
        "strike_std": np.degrees(np.sqrt(-2 * np.log(abs(resultant)))) / 2,
        "prob_strike_flipped": by_strike @ away / by_strike.sum(),
    }
