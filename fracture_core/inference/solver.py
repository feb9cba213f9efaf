"""The posterior of many cells: which kernel takes each, in what batches, and what to do with too few draws."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fracture_core.inference.batch import BY_DRAWS, ISOTROPIC, SKEWED, Batch, solve_batch
from fracture_core.inference.cells import Cells
from fracture_core.inference.model import SMOOTHINGS, Model, volume_and_skew
from fracture_core.inference.solution import Solution, blank_solution
from fracture_core.inference.tiling import empty_tile, tile_keys, tiling_for
from fracture_core.parallel import Arrays, Mapper, for_chunks

FEWEST_DRAWS = 10.0
# Up to these skews, each method stays within 0.0005 RMS of summing draw by draw and strike by strike.
_ISOTROPIC_SKEW, _MODERATE_SKEW = 0.05, 0.5
_BATCHES_A_TASK = 4


def solve(
    model: Model,
    cells: Cells,
    thresholds: tuple[float, ...] = (),
    *,
    keep_masses: bool = False,
    cure: bool = True,
    on_done: Callable[[float], None] | None = None,
    mapper: Mapper | None = None,
) -> Solution:
    """The posterior of every cell. With `cure`, cells that rest on too few draws are solved with wider errors.

    `score` is the log evidence, less the log of the peak of a Gaussian as wide as the noisy draws. Where it falls
    to a Gaussian's 1e-5 tail, the model is given up and the answer goes over to the prior by `prior_share`.
    A `mapper` is handed the very batches that threads would solve, so it changes no bit of the answer.
    """
    solution = blank_solution(model, cells, cells.size, len(thresholds), keep_masses)
    maps, targets = solution.maps, np.arange(cells.size)
    _solve_into(solution, targets, model, cells, model.smoothing, thresholds, mapper, on_done)
    score = maps["score"].copy()
    for smoothing in (step for step in SMOOTHINGS if cure and step > model.smoothing):
        targets = targets[(maps["effective_draws"][targets] < FEWEST_DRAWS) & (maps["prior_share"][targets] < 0.9)]
        if len(targets) == 0:
            break
        thin = cells.take(targets)
        if thin.with_errors_of_at_least(model.least_errors(smoothing)) is not thin:
            _solve_into(solution, targets, model, thin, smoothing, thresholds, mapper)
    maps["score"] = score  # Whether the model explains a cell is judged with the errors that all cells have.
    return solution


def _solve_into(
    solution: Solution,
    targets: NDArray[np.intp],
    model: Model,
    cells: Cells,
    smoothing: float,
    thresholds: tuple[float, ...],
    mapper: Mapper | None,
    on_done: Callable[[float], None] | None = None,
) -> None:
    if not model.with_z and np.abs(cells.leak).max() > 1e-4:
        # With the strike unknown, the cos 4psi term that leaks into `far` is one more error.
        leaked = np.einsum("nik,njk->nij", cells.leak, cells.leak) * model.typical_b**2 / 2
        cells = cells._replace(covariance=cells.covariance + leaked)
    least = model.least_errors(smoothing)
    raised = (np.einsum("nii->ni", cells.covariance) < least**2).any(axis=1)
    solution.maps["smoothing"][targets] = smoothing * raised
    cells = cells.with_errors_of_at_least(least)
    typical = cells._replace(covariance=model.typical_covariance[None]).with_errors_of_at_least(least)
    tiling = tiling_for(typical.covariance[0], len(model.draws.scalars))
    geometry = volume_and_skew(cells.covariance, cells.leak, model.spread, 2 * model.with_z, model.typical_b)
    volume, skew = (np.broadcast_to(values, cells.size) for values in geometry)
    for own in range(len(model.draws.scalars) - cells.axial_count, len(model.draws.scalars)):
        # Its second component, in which noise-free data lie on a ring.
        ring = 2 * np.pi * np.mean(model.draws.scalars[own] ** 2)
        volume = volume - np.log1p(ring / cells.covariance[:, own, own]) / 2
    keys = tile_keys(cells, tiling, empty_tile(tiling))

    prior_share = solution.maps["prior_share"][targets]

    def batch(chosen: NDArray[np.intp], method: int) -> Batch:
        return Batch(cells.take(chosen), keys[chosen], volume[chosen], prior_share[chosen], method, tiling, thresholds)

    has_correlations = len(tiling.pairs) > len(tiling.std)
    methods = np.searchsorted([_ISOTROPIC_SKEW, _ISOTROPIC_SKEW if has_correlations else _MODERATE_SKEW], skew)
    batches = []
    for method in (ISOTROPIC, SKEWED, BY_DRAWS):
        members = np.flatnonzero(methods == method)
        members = members[np.argsort(keys[members])]
        # Smaller batches where cells are dear, so that threads stay evenly loaded and progress moves.
        size = 128 if method == BY_DRAWS else 4096 if len(members) > 100_000 else 2048 if len(members) > 8000 else 256
        batches += [(members[start : start + size], method) for start in range(0, len(members), size)]
    if mapper is None:

        def work(index: int, _: int) -> None:
            solve_batch(solution, targets[batches[index][0]], model, batch(*batches[index]))

        for_chunks(work, len(batches), 1, on_done)
        return

    groups = [batches[start : start + _BATCHES_A_TASK] for start in range(0, len(batches), _BATCHES_A_TASK)]

    def task(index: int) -> tuple[list[Batch], bool]:
        return [batch(*each) for each in groups[index]], solution.masses is not None

    for index, arrays in enumerate(mapper(_solve_task, len(groups), task, model)):
        own = targets[np.concatenate([chosen for chosen, _ in groups[index]])]
        for name in arrays.keys() & solution.maps.keys():
            solution.maps[name][own] = arrays[name]
        solution.below[:, own] = arrays["below"]
        if solution.masses is not None:
            solution.masses[own] = arrays["masses"]
        if on_done:
            on_done((index + 1) / len(groups))


def _solve_task(task: tuple[list[Batch], bool], model: Model) -> Arrays:
    """The answers of some batches, one after another."""
    batches, keep_masses = task
    ends = np.cumsum([batch.cells.size for batch in batches])
    solution = blank_solution(model, batches[0].cells, ends[-1], len(batches[0].thresholds), keep_masses)
    for batch, end in zip(batches, ends, strict=True):
        solve_batch(solution, slice(end - batch.cells.size, end), model, batch)
    arrays: Arrays = {name: values for name, values in solution.maps.items() if name != "smoothing"}
    return arrays | {"below": solution.below} | ({} if solution.masses is None else {"masses": solution.masses})
