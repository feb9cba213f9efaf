"""Linear least squares in every bin at once, with traces in any order.

It keeps only sums, so it can fit every sample of a window. `bin_regression` has weights and each trace's influence.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_DEPENDENT = 1e-10  # the share of a term's squared length that is left when it is a sum of the others


class Regression(NamedTuple):
    """Every array starts with (bin, sample). A term that the earlier ones already span is left out: all zeros."""

    coefficients: Floats  # (..., term)
    inverse: Floats  # (..., term, term): the covariance for traces of unit error
    residual: Floats  # the sum of squared residuals
    squares: Floats  # (..., term + 1): the sum of squares of each term, and of the values

    @property
    def resolved(self) -> NDArray[np.bool_]:
        return np.diagonal(self.inverse, axis1=-2, axis2=-1) > 0


def regress(bin: NDArray[np.intp], terms: NDArray, values: NDArray, bins: int) -> Regression:
    """Fit `values` (trace, sample) by `terms` (term, trace). Traces of bin -1 and values not finite are left out."""
    size = len(terms)
    if len(bin) and bin.max() >= bins:
        raise IndexError(f"bin {bin.max()} of {bins}")
    sums, squares = np.zeros((bins, values.shape[1], size + 1, size + 1)), np.empty((bins, values.shape[1], size + 1))
    terms, values = np.ascontiguousarray(terms, np.float32), np.ascontiguousarray(values, np.float32)
    _accumulate(np.ascontiguousarray(bin, np.intp), terms, values, sums)
    _sweep(sums.reshape(-1, size + 1, size + 1), squares.reshape(-1, size + 1))
    return Regression(sums[..., :size, size], sums[..., :size, :size], np.maximum(sums[..., size, size], 0), squares)


@njit(nogil=True, cache=True)
def _accumulate(bin: NDArray[np.intp], terms: NDArray[np.float32], values: NDArray[np.float32], sums: Floats) -> None:
    """The lower triangle of the normal equations, with the values as a last row."""
    size = terms.shape[0]
    for trace in range(bin.shape[0]):
        at = bin[trace]
        if at < 0:
            continue
        for sample in range(values.shape[1]):
            value = np.float64(values[trace, sample])
            if value - value != 0:
                continue
            sums[at, sample, size, size] += value * value
            for i in range(size):
                term = np.float64(terms[i, trace])
                sums[at, sample, size, i] += term * value
                for j in range(i + 1):
                    sums[at, sample, i, j] += term * terms[j, trace]


@njit(nogil=True, cache=True, error_model="numpy")
def _sweep(sums: Floats, squares: Floats) -> None:
    """Gauss-Jordan in place, which leaves the inverse, the coefficients beside it and the residual in the corner."""
    size = sums.shape[1]
    for n in range(sums.shape[0]):
        for i in range(size):
            squares[n, i] = sums[n, i, i]
            for j in range(i):
                sums[n, j, i] = sums[n, i, j]
        for k in range(size - 1):
            scale = 1 / sums[n, k, k] if sums[n, k, k] > _DEPENDENT * squares[n, k] else 0.0
            sums[n, k, k] = 1.0
            for j in range(size):
                sums[n, k, j] *= scale
            for i in range(size):
                if i != k:
                    factor = sums[n, i, k]
                    sums[n, i, k] = 0.0
                    for j in range(size):
                        sums[n, i, j] -= factor * sums[n, k, j]
