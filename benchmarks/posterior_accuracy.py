"""The kernel against direct summation, and what Sobol draws and raised errors do to the Monte Carlo error.

python -m benchmarks.posterior_accuracy
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import print_table
from fracture_core.inference.posterior import Inversion
from fracture_core.inference.solution import Solution
from fracture_core.inference.solver import solve
from tests.inference.direct_sum import DirectSum
from tests.inference.synthetic import ANY_FLUID, GAS, inversion_of, measured_maps

ATTRIBUTES = ("near", "far", "difference", "intercept", "gradient", "anisotropy")
COMBINATIONS = [chosen for size in range(1, 7) for chosen in combinations(ATTRIBUTES, size)]
THRESHOLD = 0.087  # inside a density bin


def differences(solution: Solution, mean: NDArray, below: NDArray) -> NDArray:
    return np.sqrt([np.mean((solution.maps["density_mean"] - mean) ** 2), np.mean((solution.below[0] - below) ** 2)])


def against_direct_summation(inversion: Inversion) -> NDArray:
    """RMS differences in the mean and the probability, before and after errors are raised in thin cells."""
    draws, cells = inversion.model.draws, inversion.sample
    direct = DirectSum(draws.density, draws.scalars, draws.anisotropy).cells(cells, THRESHOLD)
    solutions = (solve(inversion.model, cells, (THRESHOLD,), cure=cure) for cure in (False, True))
    return np.concatenate([differences(solution, direct["density_mean"], direct["below"]) for solution in solutions])


def same_draws() -> Iterator[tuple[object, ...]]:
    """The worst of all 63 combinations of attributes. Those that say the same are run once."""
    for errors, varying, fluid in ((0.5, 1, GAS), (1, 1, GAS), (1, 4, ANY_FLUID), (3, 1, GAS), (10, 1, GAS)):
        maps = measured_maps(200, errors=errors, varying=varying, fluid=fluid)
        inversions = (inversion_of(*maps, attributes, fluid=fluid) for attributes in COMBINATIONS)
        distinct = {(one.survey.scalars, one.survey.with_z): one for one in inversions}
        worst = np.max([against_direct_summation(inversion) for inversion in distinct.values()], axis=0)
        yield f"{errors:g}" + (", varying 4-fold, unknown fluid" if varying > 1 else ""), *(f"{v:.4f}" for v in worst)


def monte_carlo_error() -> Iterator[tuple[object, ...]]:
    """RMS differences in the mean from the posterior on 2,000,000 other draws."""
    for errors in (0.5, 1, 3):
        maps = measured_maps(5000, errors=errors)
        best = inversion_of(*maps, samples=2_000_000, seed=5)
        exact = solve(best.model, best.sample, (THRESHOLD,))
        row = []
        for sampling, cure in (("random", False), ("sobol", False), ("sobol", True)):
            solution = solve(inversion_of(*maps, sampling=sampling).model, best.sample, (THRESHOLD,), cure=cure)
            row.append(f"{differences(solution, exact.maps['density_mean'], exact.below[0])[0]:.5f}")
        yield errors, *row


if __name__ == "__main__":
    print_table(("Errors times", "Mean", "Probability", "Mean, cured", "Probability, cured"), same_draws())
    print_table(("Errors times", "Random", "Sobol", "Sobol, cured"), monte_carlo_error())
