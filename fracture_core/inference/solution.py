"""The answers of many cells, as the solver fills them in."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fracture_core.inference.cells import Cells
from fracture_core.inference.draws import DENSITY_BINS
from fracture_core.inference.model import Model
from fracture_core.inference.moments import QUANTILES, describe
from fracture_core.inference.porosity import POROSITY_COLUMNS

STATISTICS = ("density_mean", "density_std", *(f"density_q{100 * q:.0f}" for q in QUANTILES))
_DIAGNOSTICS = ("information_bits", "score", "prior_share", "effective_draws", "smoothing", "prob_aligned")
STRIKE_COLUMNS = ("strike", "strike_std", "prob_strike_flipped")


@dataclass(frozen=True)
class Solution:
    """Maps by name, one value a cell, and, if it was asked for, each cell's mass by density bin were it fractured."""

    maps: dict[str, NDArray[np.float32]]
    below: NDArray[np.float32]  # (threshold, cell)
    masses: NDArray[np.float32] | None

    @property
    def unfractured(self) -> NDArray[np.float32] | None:
        return 1 - self.maps["prob_fractured"] if "prob_fractured" in self.maps else None

    def part(self, cells: slice) -> "Solution":
        maps = {name: values[cells] for name, values in self.maps.items()}
        return Solution(maps, self.below[:, cells], None if self.masses is None else self.masses[cells])


def blank_solution(model: Model, cells: Cells, count: int, thresholds: int, keep_masses: bool) -> Solution:
    """Room for `count` cells of the same kind as `cells`."""
    names = (
        *STATISTICS,
        *_DIAGNOSTICS,
        *(STRIKE_COLUMNS if model.with_z or cells.axial_count else ()),
        *model.facies_columns,
    )
    names += POROSITY_COLUMNS if model.porosity else ()
    return Solution(
        {name: np.zeros(count, np.float32) for name in names},
        np.zeros((thresholds, count), np.float32),
        np.zeros((count, DENSITY_BINS), np.float32) if keep_masses else None,
    )


def with_thresholds(solution: Solution, model: Model, cells: Cells, thresholds: tuple[float, ...]) -> Solution:
    """A solution that kept its masses, with the probabilities below other thresholds."""
    assert solution.masses is not None
    limits = np.array(thresholds, float)
    statistics = describe(solution.masses, cells.rate, *model.density_range, limits, solution.unfractured)
    return replace(solution, below=statistics[len(STATISTICS) :])
