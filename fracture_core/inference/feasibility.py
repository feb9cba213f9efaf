"""What a set of attributes would tell: cells are simulated from the prior, and their posteriors averaged.

The expected squared error of the posterior mean is the mean posterior variance, and the chance of a wrong facies is
the mean posterior chance of those not chosen. Both vary far less from cell to cell than the errors themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from fracture_core.inference.axial import measured, observed, with_direction
from fracture_core.inference.cells import Cells
from fracture_core.inference.feasibility_draws import BINS, Rocks
from fracture_core.inference.feasibility_kernel import SUMS, Batch, Slabs, posterior_sums
from fracture_core.inference.model import SMOOTHINGS
from fracture_core.inference.sampling import unit_points
from fracture_core.parallel import for_chunks

Floats = NDArray[np.float64]

CELLS = 1024
_RIVAL_CELLS = 256
_THIN = 2.0  # effective draws
_DRAWS_FOR_ALL_BINS = 400.0
_DRAW_ERROR = 0.005  # of an RMS error, from the choice of draws, which all cells share
_ANGLES = np.linspace(-np.pi, np.pi, 257)


class Outcome(NamedTuple):
    """`squares` holds each simulated cell's share of the expected squared error."""

    squares: Floats
    counts: tuple[int, ...]  # cells of each facies among those
    information_bits: float
    confusion: Floats  # (true facies, chosen facies), with rows that add up to 1
    bayes_error: float
    effective_draws: float  # of the median fractured cell

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.squares.sum()))

    def error(self, against: "Outcome | None" = None) -> float:
        """The Monte Carlo standard error of `rmse`, or of its difference from another's on the same cells."""
        parts = self.squares / (2 * self.rmse) - (against.squares / (2 * against.rmse) if against else 0)
        variance = sum(len(part) * part.var() for part in np.split(parts, np.cumsum(self.counts)[:-1]))
        return float(np.hypot(np.sqrt(variance), _DRAW_ERROR * self.rmse))


@dataclass(frozen=True)
class Trial:
    """Simulated cells with every attribute. All combinations, and all trials, use the same random numbers.

    `cells` has `CELLS` rows, in order of their prior; its values are not used. `truths` must be other draws than
    those that invert. Unless `mixed`, crack density is judged as if every cell were known to be fractured.
    """

    cells: Cells
    scalars: tuple[str, ...]
    truths: Rocks
    mixed: bool
    _known: dict[Rocks, tuple[Slabs, Floats, Floats, Floats]] = field(default_factory=dict, init=False)

    @cached_property
    def _counts(self) -> tuple[int, ...]:
        return (CELLS, *[_RIVAL_CELLS] * (len(self.truths.rows) - 1))

    @cached_property
    def _simulated(self) -> tuple[Cells, Floats, Floats]:
        """The cells with their noisy data, their true crack density, and a uniform number each."""
        unit = np.hstack([_units(count) for count in self._counts])
        cells = self.cells.take((unit[1] * CELLS).astype(np.intp))
        parts = np.split(np.arange(cells.size), np.cumsum(self._counts)[:-1])
        rows = np.hstack(
            [
                self.truths.picked(facies, cells.rate[part], unit[0, part], unit[2, part])
                for facies, part in zip(self.truths.rows, parts, strict=True)
            ]
        )
        count, size = len(self.scalars), cells.values.shape[1]
        spread = np.r_[rows[:count, :CELLS].std(axis=1), [np.sqrt(np.mean(rows[-4, :CELLS] ** 2) / 2)] * (size - count)]
        cells = cells.with_errors_of_at_least(SMOOTHINGS[0] * spread)
        doubled, values = _von_mises(cells.strike_prior[:, :2], unit[3]), np.zeros((cells.size, size))
        values[:, :count] = rows[:count].T
        if size > count:
            values[:, count:] = (-rows[-4] * [np.cos(doubled), np.sin(doubled)]).T
        fourth = (rows[-3] * [np.cos(2 * doubled), np.sin(2 * doubled)]).T
        rng, noise = np.random.default_rng(0), ndtri(unit[5:][:size])
        noise = np.vstack([noise, rng.standard_normal((size - len(noise), cells.size))])
        values += _applied(cells.leak, fourth) + _applied(np.linalg.cholesky(cells.covariance), noise.T)
        if cells.axial_count:
            cells = cells._replace(strike_prior=observed(cells, rows[:count], values, doubled, rng))
        return cells._replace(values=values.astype(np.float32)), rows[-1], unit[4]

    def _prepared(self, rocks: Rocks) -> tuple[Slabs, Floats, Floats, Floats]:
        """What all combinations share: the slabs, the errors that go with them, and the slabs' priors and costs."""
        if rocks not in self._known:
            cells, count = self._simulated[0], len(self.scalars)
            slabs, blur = rocks.blurred(cells.covariance[:, :count, :count].mean(axis=0))
            covariance = cells.covariance.copy()
            covariance[:, :count, :count] += blur
            self._known[rocks] = (slabs, covariance, *rocks.priors(cells.rate))
        return self._known[rocks]

    def outcome(self, attributes: Sequence[str], rocks: Rocks) -> Outcome:
        """What these attributes give when inverted with `rocks`. With none, what the prior gives."""
        (cells, truth, _), (slabs, covariance, prior, cost) = self._simulated, self._prepared(rocks)
        batch, with_z = self._batch(attributes, rocks, covariance, cost)
        sums = np.empty((cells.size, SUMS, prior.shape[1]), np.float32)
        for_chunks(lambda *part: posterior_sums(slabs, batch, with_z, *part, sums), cells.size, 256)

        shares = np.array([rocks.shares[name] for name in rocks.rows])
        weight = np.repeat(shares / self._counts, self._counts)
        confusion = _confusion(np.einsum("ns,sf->nf", sums[:, 0], rocks.by_facies), weight)
        counts, by_bin = self._counts, rocks.by_bin
        if not self.mixed:
            own = by_bin[:, BINS] == 0
            counts, weight, by_bin = (CELLS,), np.full(CELLS, 1 / CELLS), by_bin[own]
            sums, prior, truth = sums[:CELLS, :, : own.sum()], prior[:CELLS, own], truth[:CELLS]
        total, first, second, squares, half, half_first = sums.sum(axis=2, dtype=float).T
        mean, effective = first / total, total**2 / np.maximum(squares, 1e-30)
        variance = np.maximum(second / total - mean**2, 0)
        # The variance is short by the Monte Carlo variance of the mean, which the two halves of the draws reveal. Where
        # one draw counts they do not, but half its squared distance from the truth does (Cover and Hart 1967).
        share = np.clip(half / total, 1e-3, 1 - 1e-3)
        by_halves = ((half_first - half * mean) / total) ** 2 / (share * (1 - share))
        thin = np.minimum(_THIN / effective, 1)
        expected = variance + (1 - thin) * by_halves + thin * ((mean - truth) ** 2 - variance) / 2
        # Every bin adds noise, so where few draws count they are merged, as far as the posterior's width allows.
        typical = float(np.median(effective[:CELLS]))
        step, spread = np.ptp(rocks.density_range) / BINS, max(float(np.median(expected[:CELLS])), 1e-12)
        widest = min(np.sqrt(spread) / step, _DRAWS_FOR_ALL_BINS / typical)
        merged = 4 if widest >= 4 else 2 if widest >= 2 else 1
        bits = _information(*(_binned(part, by_bin, merged) for part in (sums[:, 0], sums[:, 4], prior)))
        # They add step^2 / 12 to the variance of the prior and of the posterior (Sheppard), which hides some bits.
        hidden = np.log2(1 + (merged * step) ** 2 / (12 * spread)) / 2
        bits[:CELLS] += hidden * (1 - 4 ** -max(bits[:CELLS].mean(), 0))
        wrong = float(shares @ (1 - np.diag(confusion)))
        return Outcome(weight * expected, counts, max(float(weight @ bits), 0), confusion, wrong, typical)

    def _batch(self, attributes: Sequence[str], rocks: Rocks, covariance: Floats, cost: Floats) -> tuple[Batch, bool]:
        (cells, _, shift), count = self._simulated, len(self.scalars)
        mix = _mix(attributes, self.scalars, cells.values.shape[1])
        with_z = bool(mix[:, count:].any())
        if not with_z and np.abs(cells.leak).max() > 1e-4:
            # With the strike unknown, the cos 4psi term that leaks into `far` is one more error.
            leaked = np.einsum("nik,njk->nij", cells.leak, cells.leak)
            covariance = covariance + leaked * np.mean(rocks.rows["fractured"][-3] ** 2) / 2
        whiten = np.linalg.solve(np.linalg.cholesky(mix @ covariance @ mix.T), mix[None])
        leak = whiten @ cells.leak
        whiten = np.broadcast_to(whiten, (len(leak), *whiten.shape[1:]))
        strike_prior = cells.strike_prior[:, :2]
        if any(used := [name in attributes for name in self.scalars[count - cells.axial_count :]]):
            # The classes of axial.py are the slabs here, and the strike takes the likeliest slab's pull.
            means, (size, _) = rocks.mean_scalars[-len(used) :] * np.c_[used], measured(cells, count)
            cost = cost - 2 * np.column_stack([with_direction(cells, count, slab[:, None])[1] for slab in means.T])
            aligned = means[:, means.any(axis=0)] if means.any() else means
            likeliest = np.clip(-size, aligned.min(axis=1, keepdims=True), aligned.max(axis=1, keepdims=True))
            strike_prior = with_direction(cells, count, likeliest)[0]
        parts = (
            _applied(whiten, cells.values),
            whiten[:, :, :count],
            whiten[:, :, count:] if with_z else np.zeros(leak.shape),
            leak,
            cells.values[:, -2:],
            np.linalg.inv(covariance[:, -2:, -2:]) if with_z else np.zeros((1, 2, 2)),
            strike_prior,
            shift * (1 - 1e-6),
            cells.rate,
            cost,
        )
        return Batch(*(np.array(part, np.float32, order="C") for part in parts)), with_z


def independent(attributes: Sequence[str]) -> tuple[str, ...]:
    """The same evidence with nothing counted twice: any two of near, far and difference are near and far.

    >>> independent(["far", "difference", "anisotropy"])
    ('near', 'far', 'anisotropy')
    """
    stacks = ("near", "far", "difference")
    if len(set(attributes) & set(stacks)) < 2:
        return tuple(attributes)
    return ("near", "far", *(name for name in attributes if name not in stacks))


def _mix(attributes: Sequence[str], scalars: tuple[str, ...], size: int) -> Floats:
    """The matrix that takes a cell's components to those of the attributes."""
    unit, rows = np.eye(size), []
    for name in independent(attributes):
        if name in scalars:
            rows.append(unit[scalars.index(name)])
        elif name == "difference":
            rows.append(unit[scalars.index("near")] - unit[scalars.index("far")])
        else:
            rows += list(unit[-2:])
    return np.array(rows).reshape(-1, size)


@cache
def _units(count: int) -> Floats:
    return np.clip(unit_points(count, 12, 0, "sobol"), 1e-9, 1 - 1e-9)


def _applied(matrices: NDArray, vectors: NDArray) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def _von_mises(prior: NDArray, unit: Floats) -> Floats:
    """Quantiles of twice the strike, given kappa exp(2i strike)."""
    v1, v2 = prior.astype(float).T
    masses = np.exp(np.hypot(v1, v2)[:, None] * (np.cos((_ANGLES[1:] + _ANGLES[:-1]) / 2) - 1))
    reached = np.cumsum(masses, axis=1) / masses.sum(axis=1, keepdims=True)
    return np.arctan2(v2, v1) + _ANGLES[(reached < unit[:, None]).sum(axis=1)] + np.pi / (len(_ANGLES) - 1)


def _binned(by_slab: NDArray, by_bin: Floats, merged: int) -> NDArray[np.float32]:
    """Slabs are in order of their bins."""
    starts = np.flatnonzero(np.diff(by_bin.argmax(axis=1) // merged, prepend=-1))
    return (by_slab if len(starts) == len(by_bin) else np.add.reduceat(by_slab, starts, axis=1)).astype(np.float32)


def _information(whole: NDArray, half: NDArray, prior: NDArray) -> Floats:
    """Each cell's Kullback-Leibler divergence in bits. Noise raises it by about 1/draws, which a jackknife removes.

    It is summed over bins, so it is only approximate where the posterior is narrower than one.
    """
    prior = np.maximum(prior / prior.sum(axis=1, keepdims=True), 1e-30)

    def divergence(masses: NDArray) -> Floats:
        masses = np.maximum(masses, 1e-20)
        masses /= masses.sum(axis=1, keepdims=True)
        return np.einsum("nb,nb->n", masses, np.log2(masses / prior))

    share = np.clip(half.sum(axis=1) / whole.sum(axis=1), 0, 1)
    return 2 * divergence(whole) - share * divergence(half) - (1 - share) * divergence(whole - half)


def _confusion(evidence: Floats, weight: Floats) -> Floats:
    """The likeliest facies is chosen. Facies that are as likely as each other, to rounding, are chosen evenly."""
    chances = evidence / evidence.sum(axis=1, keepdims=True)
    chosen = chances > chances.max(axis=1, keepdims=True) - 1e-3
    joint = np.einsum("n,ni,nj->ij", weight / chosen.sum(axis=1), chances, chosen)
    return joint / joint.sum(axis=1, keepdims=True)
