"""What the cells of a survey share, and how a cell's errors compare with the spread of the draws."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fracture_core.inference.axial import AxialClass, axial_classes
from fracture_core.inference.draws import DENSITY_BINS, Draws, draw_covariance
from fracture_core.inference.facies import RivalDraws
from fracture_core.inference.moments import prior_masses
from fracture_core.inference.porosity import PorosityTable
from fracture_core.inference.special import invert_cholesky, kernel

# Errors are raised to at least these shares of each attribute's spread, in turn, until enough draws count.
SMOOTHINGS = (0.01, 0.02, 0.035, 0.06, 0.1, 0.16, 0.25, 0.4)
_SPARED = 0.2


@dataclass(frozen=True)
class Model:
    """All that the cells of a survey share."""

    draws: Draws
    density_range: tuple[float, float]
    typical_covariance: NDArray[np.float64]
    smoothing: float = SMOOTHINGS[0]
    rivals: tuple[RivalDraws, ...] = ()
    porosity: PorosityTable | None = None  # if fracture porosity is wanted
    z_has_azimuth: bool = True  # False where z is a mere size, beside another attribute that tells the strike
    spared: int | None = None  # a scalar whose error is raised last, since the width of the answer rests on it
    _classes: list[tuple[Draws, list[AxialClass]]] = field(default_factory=list, init=False, compare=False, repr=False)

    @property
    def with_z(self) -> bool:
        return len(self.typical_covariance) > len(self.draws.scalars)

    @cached_property
    def spread(self) -> NDArray[np.float64]:
        return draw_covariance(self.draws, self.with_z)

    @cached_property
    def typical_b(self) -> float:
        return float(np.sqrt(np.mean(self.draws.anisotropy4**2)))

    @cached_property
    def prior_aligned(self) -> float:
        return (float(self.draws.aligned.any()) + float(self.draws.aligned.all())) / 2

    @property
    def facies_columns(self) -> tuple[str, ...]:
        return ("prob_fractured", *(f"prob_{rival.name}" for rival in self.rivals)) if self.rivals else ()

    @cached_property
    def _has_rocks(self) -> NDArray[np.bool_]:
        return np.bincount(self.draws.density_bin, minlength=DENSITY_BINS) > 0

    def prior_masses(self, rate: NDArray[np.float64]) -> NDArray[np.float32]:
        """The prior over the densities at which there are rocks, so that ruling out the rest is no information."""
        masses = prior_masses(rate, self.density_range)
        if not self._has_rocks.all():
            masses[:, ~self._has_rocks] = 1e-20
            masses /= masses.sum(axis=1, keepdims=True)
        return masses

    def axial_classes(self, draws: Draws, axial_count: int) -> list[AxialClass]:
        """Of the model's own draws, a rival's or a porosity class's."""
        if (classes := next((classes for own, classes in self._classes if own is draws), None)) is None:
            self._classes.append((draws, classes := axial_classes(draws, axial_count, self.with_z)))
        return classes

    def least_errors(self, smoothing: float) -> NDArray[np.float64]:
        shares = np.full(len(self.spread), smoothing)
        if self.spared is not None:
            shares[self.spared] = max(_SPARED * smoothing, SMOOTHINGS[0])
        return shares * np.sqrt(np.diag(self.spread))


def noise_volume(model: Model, covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """The log of the errors' volume over the volume of the noisy draws."""
    return volume_and_skew(covariance, np.zeros((1, len(model.spread), 2), np.float32), model.spread, 0, 0.0)[0]


@kernel
def volume_and_skew(
    covariance: NDArray, leak: NDArray, spread: NDArray, z_size: int, typical_b: float
) -> tuple[NDArray, NDArray]:
    """The noise volume, and how far each cell is from the isotropic case that the tile kernel needs."""
    size, rows = len(spread), max(len(covariance), len(leak))
    volume, skew = np.zeros(rows), np.zeros(rows)
    noisy, own, wide = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    for cell in range(rows):
        errors, leaks = covariance[min(cell, len(covariance) - 1)], leak[min(cell, len(leak) - 1)]
        for i in range(size):
            for j in range(size):
                noisy[i, j] = errors[i, j] + spread[i, j]
        invert_cholesky(errors, own)
        invert_cholesky(noisy, wide)
        ratio = 1.0
        for i in range(size):
            ratio *= wide[i, i] / own[i, i]
        volume[cell] = math.log(ratio)
        if z_size:
            x, y = size - 2, size - 1
            variance = (errors[x, x] + errors[y, y]) / 2
            worst = ((errors[x, x] - errors[y, y]) ** 2 / 4 + errors[x, y] ** 2) / variance**2
            for i in range(size):
                worst = max(worst, typical_b**2 * (leaks[i, 0] ** 2 + leaks[i, 1] ** 2) / errors[i, i])
                if i < x:
                    worst = max(worst, (errors[i, x] ** 2 + errors[i, y] ** 2) / (errors[i, i] * variance))
            skew[cell] = math.sqrt(worst)
    return volume, skew
