"""Errors and significance of splitting, which is a vector: its size along twice the fast direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from fracture_core.seismic.alford import Complex, Floats
from fracture_core.seismic.false_discoveries import discoveries

_BURST = 3.0  # times its neighbours' noise power, above which a bin's noise is its own
_OWN_SHARE = 0.2
_SURVEY_LEVEL = 0.02  # of the cells' level, for finding anything at all in a survey


def sliding_mean(values: Floats, side: int) -> Floats:
    """Of the finite values in a square about each cell."""
    known, ones = np.isfinite(values), np.ones(side)
    sums = np.stack([np.where(known, values, 0), known]).astype(float)
    for axis in (1, 2):  # not a running sum, in which one huge value would drown the small ones after it
        sums = ndimage.correlate1d(sums, ones, axis, mode="constant")
    return np.divide(sums[0], sums[1], out=np.full(values.shape, np.nan), where=sums[1] > 0)


def sliding_median(values: Floats) -> Floats:
    """Of the finite values among each cell and its eight neighbours."""
    padded, (rows, cols) = np.pad(values.astype(np.float32), 1, constant_values=np.nan), values.shape
    near = np.sort([padded[i : i + rows, j : j + cols] for i in range(3) for j in range(3)], axis=0)
    return np.take_along_axis(near, (np.isfinite(near).sum(axis=0, keepdims=True) - 1) // 2, axis=0)[0]


def pooled_power(power: Floats, side: int) -> Floats:
    """One window holds too few cycles to give its noise, so neighbours lend theirs. A burst stays where it is."""
    typical = np.exp(sliding_mean(np.log(power + 1e-30), side))
    pooled = sliding_mean(np.minimum(power, 3 * _BURST * typical), side)
    return np.where(power > _BURST * pooled, power, pooled + _OWN_SHARE * (power - pooled))


class Estimate(NamedTuple):
    """A vector, with its standard errors along and across itself."""

    vector: Complex
    along: Floats
    across: Floats
    chi_square: Floats  # against zero, with two degrees of freedom

    @classmethod
    def of(cls, vector: Complex, errors: Complex) -> "Estimate":
        """`errors` are independent vectors of one standard deviation each, on the first axis."""
        own = errors * np.exp(-1j * np.angle(vector))
        along, across, shared = (own.real**2).sum(axis=0), (own.imag**2).sum(axis=0), (own.real * own.imag).sum(axis=0)
        return cls(vector, np.sqrt(along), np.sqrt(across), np.abs(vector) ** 2 / (along - shared**2 / across))

    @property
    def size(self) -> Floats:
        """Noise across a vector only ever lengthens it. This takes that away."""
        return np.sqrt(np.maximum(np.abs(self.vector) ** 2 - self.across**2, 0))

    @property
    def angle(self) -> Floats:
        """Of the fast axis from x toward y, in degrees."""
        return np.degrees(np.angle(self.vector)) / 2

    @property
    def angle_std(self) -> Floats:
        return np.degrees(self.across / np.maximum(self.size, self.across)) / 2


def significant_cells(chi_square: Floats, sigmas: float, dof: int = 2) -> NDArray[np.bool_]:
    """The cells that stand out from noise, such that the share of false ones among them is that beyond `sigmas`.

    A test of each cell by itself would find fractures in one cell in twenty of any isotropic survey. This is
    Benjamini and Hochberg's rule, and it marks nothing unless some cell would pass it at a far stricter level.
    """
    chance, level = special.chdtrc(dof, chi_square), special.erfc(sigmas / np.sqrt(2))
    return discoveries(chance, level) & discoveries(chance, _SURVEY_LEVEL * level).any()
