"""Weighted least squares in every bin of a batch at once, keeping each trace's influence on the answer.

For traveltimes, whose errors are carried trace by trace. Amplitudes need only sums, and take the faster `regression`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
_LEAST_EIGENVALUE = 1e-4  # of the normal matrix with a unit diagonal: below it two terms cannot be told apart


class Bins:
    """Which bin each trace is in."""

    def __init__(self, of: NDArray[np.intp], count: int) -> None:
        self.of, self.count = of, count
        self._members = csr_array((np.ones(len(of)), (of, np.arange(len(of)))), shape=(count, len(of)))

    def sum(self, values: NDArray) -> Floats:
        flat = values.reshape(len(values), int(np.prod(values.shape[1:])))
        return (self._members @ flat).reshape(self.count, *values.shape[1:])

    def mean(self, values: Floats, weight: NDArray) -> Floats:
        return self.sum(np.where(weight > 0, values * weight, 0)) / np.maximum(self.sum(weight), 1e-300)

    def median(self, values: Floats, used: NDArray[np.bool_]) -> Floats:
        """The upper median of the used traces, or zero without any."""
        values, of = values[used], self.of[used].astype(np.min_scalar_type(self.count))  # which sorts by radix
        order = values.argsort()
        ordered = np.append(values[order[of[order].argsort(kind="stable")]], 0.0)
        sizes = np.bincount(self.of[used], minlength=self.count)
        return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes + sizes // 2], 0.0)


class Fit(NamedTuple):
    terms: Floats  # (bin, term); zero where not solved
    solved: NDArray[np.bool_]  # (bin,)
    fitted: Floats  # (trace,)
    influence: Floats  # (trace, term): the change of its bin's terms per unit of its value
    scatter: Floats  # (trace,): its residual, enlarged by what the fit absorbed of it; zero without weight


def regress(bins: Bins, design: Floats, values: Floats, weight: NDArray) -> Fit:
    """Values without weight may be NaN. A design that is NaN leaves its trace out."""
    used = (weight > 0) & np.isfinite(values) & np.isfinite(design).all(axis=1)
    design, values = np.nan_to_num(design, posinf=0, neginf=0), np.where(used, values, 0)
    weighted = design * np.where(used, weight, 0)[:, None]
    normal = bins.sum(np.einsum("ti,tj->tij", weighted, design))
    diagonal = np.sqrt(np.einsum("bii->bi", normal))
    scale = np.maximum(diagonal[:, :, None] * diagonal[:, None, :], 1e-300)
    eigenvalues, vectors = np.linalg.eigh(normal / scale)
    kept = eigenvalues > _LEAST_EIGENVALUE
    inverse = (vectors * (kept / np.where(kept, eigenvalues, 1))[:, None, :]) @ vectors.mT
    solved = kept[:, 0]
    influence = np.einsum("tij,tj->ti", (inverse * solved[:, None, None] / scale)[bins.of], weighted)
    terms = bins.sum(influence * values[:, None])
    fitted = np.einsum("ti,ti->t", design, terms[bins.of])
    leverage = np.einsum("ti,ti->t", design, influence)
    return Fit(terms, solved, fitted, influence, used * (values - fitted) / np.maximum(1 - leverage, 0.01) ** 0.75)


def covariance(bins: Bins, errors: Floats) -> Floats:
    """(bin, term, term), from each trace's influence times its scatter: traces need not be equally noisy."""
    return bins.sum(errors[:, :, None] * errors[:, None, :])
