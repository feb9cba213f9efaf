"""Does the model explain a cell at all? Its evidence is ranked among that of data simulated from the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.inference.axial import unmeasured
from fracture_core.inference.cells import Cells
from fracture_core.inference.draws import Draws
from fracture_core.inference.facies import RivalDraws
from fracture_core.inference.model import Model, noise_volume
from fracture_core.inference.replicates import replicate

OUTSIDE_MODEL_P = 0.01
# Cells are ranked among replicates of cells with a like prior and like errors.
_PRIOR_EDGES = (-3.6, 0.0, 3.6, 8.0)  # in k L, from a prior that leans high to one that leans very low
_VOLUME_EDGES = (-2.25, -0.75, 0.75, 2.25)  # in log noise volume, from the typical cell's
_REPLICATES = 12_000
_REPLICATES_A_CLASS = 1000


@dataclass(frozen=True)
class FitScale:
    """Sorted scores of replicates, by class of cell."""

    model: Model
    scores: dict[int, NDArray[np.float32]]

    def p_values(self, cells: Cells, score: NDArray[np.float32]) -> NDArray[np.float32]:
        """The share of replicates that score lower, counting the cell itself."""
        classes, p = _classes(self.model, cells), np.empty(cells.size, np.float32)
        for label in np.flatnonzero(np.bincount(classes)):
            reference = self.scores[min(self.scores, key=lambda known: abs(known - label))]
            members = classes == label
            p[members] = (np.searchsorted(reference, score[members]) + 1) / (len(reference) + 1)
        return p


class Yardstick(NamedTuple):
    """Replicates of a random sample of the survey's cells, yet to be scored."""

    cells: Cells
    classes: NDArray[np.intp]

    def scale(self, model: Model, score: NDArray[np.float32]) -> FitScale:
        return FitScale(model, {int(label): np.sort(score[self.classes == label]) for label in np.unique(self.classes)})


def yardstick(model: Model, sample: Cells, held_out: Draws, rivals: Sequence[RivalDraws]) -> Yardstick:
    classes = _classes(model, sample)
    members = {
        int(label): np.resize(
            np.flatnonzero(classes == label), max(_REPLICATES * n // sample.size, _REPLICATES_A_CLASS)
        )
        for label, n in zip(*np.unique(classes, return_counts=True), strict=True)
    }
    chosen = np.concatenate(list(members.values()))
    replicates = replicate(sample.take(chosen), held_out, model.density_range, seed=1, rivals=rivals)
    return Yardstick(replicates.cells, classes[chosen])


def _classes(model: Model, cells: Cells) -> NDArray[np.intp]:
    low, high = model.density_range
    volume = noise_volume(model, cells.covariance) - noise_volume(model, model.typical_covariance[None])
    by_prior = np.searchsorted(_PRIOR_EDGES, cells.rate * (high - low))
    lacking = unmeasured(cells, len(model.draws.scalars)) if cells.axial_count else 0
    return 100 * lacking + 10 * np.searchsorted(_VOLUME_EDGES, volume) + by_prior
