"""The posterior of one batch of cells: the kernels' sums, and what they give near and far from the draws."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from fracture_core.inference.axial import sum_by_classes, unmeasured
from fracture_core.inference.cells import Cells, Sums
from fracture_core.inference.draws import Draws
from fracture_core.inference.facies import fractured_share, mixture, mixture_bits
from fracture_core.inference.model import Model
from fracture_core.inference.moments import describe
from fracture_core.inference.solution import STATISTICS, STRIKE_COLUMNS, Solution
from fracture_core.inference.special import bessel_terms, far_half, kernel
from fracture_core.inference.strike_grid import strike_grid_for
from fracture_core.inference.strike_kernel import sum_by_strikes
from fracture_core.inference.tile_kernel import sum_by_tiles
from fracture_core.inference.tile_table import scratch_for
from fracture_core.inference.tiling import Tiling, empty_tile
from fracture_core.physics.directions import UNIFORM_STRIKE_STD

ISOTROPIC, SKEWED, BY_DRAWS = range(3)
_OUTLIER_TAIL = 1e-5


class Batch(NamedTuple):
    """Cells that one method solves in one go, with all that it needs besides the model."""

    cells: Cells
    keys: NDArray[np.uint64]
    volume: NDArray[np.float64]
    prior_share: NDArray[np.float32]  # as an earlier pass left it
    method: int
    tiling: Tiling
    thresholds: tuple[float, ...]


def solve_batch(solution: Solution, targets: NDArray[np.intp] | slice, model: Model, batch: Batch) -> None:
    cells, keys, _, _, method, tiling, _ = batch
    prior, grid = model.prior_masses(cells.rate), strike_grid_for(cells)

    def summed(draws: Draws, prior: NDArray[np.float32]) -> Sums:
        if not cells.axial_count or not len(draws.weight):
            return plainly(draws, cells, prior)
        classes = model.axial_classes(draws, cells.axial_count)
        return sum_by_classes(classes, cells, prior, lambda own, part: plainly(own, part, prior), model.z_has_azimuth)

    def plainly(draws: Draws, cells: Cells, prior: NDArray[np.float32]) -> Sums:
        sums = Sums.zeros(cells.size)
        if method == BY_DRAWS:
            sum_by_strikes(draws, cells, prior, grid, sums)
        else:
            tile, scratch = empty_tile(tiling), scratch_for(draws)
            sum_by_tiles(draws, cells, keys, prior, tiling, tile, scratch, grid, method == SKEWED, sums)
        return sums

    sums = summed(model.draws, prior)
    theirs = [summed(rival.draws, np.ones_like(prior)) for rival in model.rivals]
    share, unfractured = _record(solution, targets, model, batch, prior, sums, theirs)
    if model.porosity:
        likelihood = np.stack([summed(draws, prior).likelihood for draws in model.porosity.classes], axis=1)
        for name, column in model.porosity.describe(likelihood, prior, share, unfractured).items():
            solution.maps[name][targets] = column


def _record(
    solution: Solution,
    targets: NDArray[np.intp] | slice,
    model: Model,
    batch: Batch,
    prior: NDArray[np.float32],
    sums: Sums,
    theirs: Sequence[Sums],
) -> tuple[NDArray, NDArray]:
    """Fills in a batch's answers. Returns the prior's share of them were a cell fractured, and the chance it is not."""
    maps, cells, volume, thresholds = solution.maps, batch.cells, batch.volume, batch.thresholds
    fractured = np.einsum("nb,nb->n", sums.likelihood, prior).astype(float)
    mixed = mixture(fractured, sums, model.rivals, theirs) if model.rivals else None
    evidence, squares = (mixed.evidence, mixed.squares) if mixed else (fractured, sums.squares)
    found = evidence > 1e-30
    evidence = np.maximum(evidence, 1e-30)
    tail = chdtri(cells.values.shape[1] + cells.axial_count, _OUTLIER_TAIL)
    if cells.axial_count and (lacking := unmeasured(cells, len(model.draws.scalars))).any():
        tail = np.where(lacking, chdtri(max(cells.values.shape[1] + cells.axial_count - 2, 1), _OUTLIER_TAIL), tail)
    floor = np.exp(volume - tail / 2)
    share = given_up = np.where(found, np.maximum(floor / (evidence + floor), batch.prior_share), 1)
    unfractured = np.zeros(cells.size)
    if mixed:
        chances = mixed.chances(given_up).astype(np.float32)
        unfractured = 1 - chances[0]
        share = np.where(fractured > 1e-30, mixed.prior_share_if_fractured(fractured, given_up), 1)
    gain = sums.likelihood * ((1 - share) / np.maximum(fractured, 1e-30)).astype(np.float32)[:, None]
    gain += np.maximum(share, 1e-12).astype(np.float32)[:, None]
    masses = gain * prior
    statistics = describe(masses, cells.rate, *model.density_range, np.array(thresholds, float), unfractured)
    values = {
        **dict(zip(STATISTICS, statistics, strict=False)),
        "information_bits": np.maximum(np.einsum("nb,nb->n", masses, np.log2(gain, out=gain)), 0),
        "score": np.log(evidence) - volume,
        "prior_share": given_up,
        "effective_draws": np.where(found, np.maximum(evidence**2 / np.maximum(squares, 1e-60), 1), 0),
        "prob_aligned": (1 - share) * sums.aligned + share * model.prior_aligned,
    }
    if mixed:
        values |= dict(zip(model.facies_columns, chances, strict=True))
        values["information_bits"] = mixture_bits(values["information_bits"], chances[0], fractured_share(model.rivals))
    if model.with_z or cells.axial_count:
        values |= dict(zip(STRIKE_COLUMNS, _strikes(sums, share, cells.strike_prior), strict=True))
    for name, column in values.items():
        maps[name][targets] = column
    solution.below[:, targets] = statistics[len(STATISTICS) :]
    if solution.masses is not None:
        solution.masses[targets] = masses
    return share, unfractured


@kernel
def _strikes(sums: Sums, prior_share: NDArray, strike_prior: NDArray) -> NDArray[np.float32]:
    """Rows: the heavier lobe's mean and circular standard deviation, and the chance of a flip."""
    out = np.empty((3, len(prior_share)), np.float32)
    for cell in range(len(prior_share)):
        own = min(cell, len(strike_prior) - 1)
        v1, v2 = float(strike_prior[own, 0]), float(strike_prior[own, 1])
        kappa = max(math.sqrt(v1 * v1 + v2 * v2), 1e-12)
        share = prior_share[cell] if sums.lobe[cell, 0] != 0 or sums.lobe[cell, 1] != 0 else 1.0
        pull = share * bessel_terms(kappa)[1] / kappa
        cosine, sine = (
            (1 - share) * sums.lobe[cell, 0] + pull * v1,
            (1 - share) * sums.lobe[cell, 1] + pull * v2,
        )
        length = min(max(math.sqrt(cosine * cosine + sine * sine), 1e-12), 1.0)
        strike = np.float32(math.degrees(math.atan2(sine, cosine)) / 2 % 180)
        out[0, cell] = strike if strike < 180 else 0
        out[1, cell] = min(math.degrees(math.sqrt(-2 * math.log(length))) / 2, UNIFORM_STRIKE_STD)
        by_prior = far_half(kappa, (v1 * cosine + v2 * sine) / (kappa * length))
        out[2, cell] = (1 - share) * sums.flipped[cell] + share * by_prior
    return out
