"""Attributes that have a size and an axis, as evidence of crack density and of strike: splitting and interval delta_v.

Each measures w = r exp(2i azimuth) = m exp(2i strike), plus noise sigma on each component. m is the rock's splitting
with the fast azimuth, or its delta_v with the slow one. With k = |m| r / sigma^2, the likelihood of r is Rice's,

    exp(-(r - |m|)^2 / (2 sigma^2)) * I0(k) exp(-k),

which holds the upward bias of a small size. The first factor is that of any scalar attribute. Given r, twice the
azimuth is von Mises with concentration g k, where g is 1 unless the azimuth has an error of its own, and 0 without
an azimuth. That adds u = g m w / sigma^2 to the strike's prior v, and leaves I0(|v + u|) / (I0(|v|) I0(g k)).
These factors change slowly with m, so the draws are cut into a few classes that each share one u, and the kernels sum
each class as they would any draws.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf, i0e, i1e

from fracture_core.inference.cells import Cells, Sums
from fracture_core.inference.draws import Draws
from fracture_core.physics.directions import UNIFORM_STRIKE_STD

AZIMUTH_OF = {"splitting": "fast_azimuth", "delta_v": "slow_azimuth"}  # in the order of the scalars
UNMEASURED = 1e8  # the variance of a size that a cell lacks, under which all rocks fit alike
_CLASSES = 6  # of each sign and attribute, evenly spaced in the square root of |m|
_SHARPEST = 1000.0  # the concentration that the kernels' strikes resolve: 0.9 degrees
_SIGNIFICANT = 2.0  # errors


class AxialClass(NamedTuple):
    """Draws of like m, for each attribute. Their last scalars are -|m|, as the cells' are -r."""

    draws: Draws
    signs: NDArray
    falls: bool  # the anisotropy is negative
    means: NDArray  # of |m|
    variances: NDArray


def folded(scalars: NDArray, axial_count: int) -> NDArray:
    """The scalars of draws, with -|m| in place of each m."""
    plain = len(scalars) - axial_count
    return np.vstack([scalars[:plain], -np.abs(scalars[plain:])])


def axial_classes(draws: Draws, axial_count: int, with_z: bool) -> list[AxialClass]:
    """Isotropic draws stand apart. So, `with_z`, does each sign of the anisotropy, which leaves a class one lobe."""
    signed = draws.scalars[-axial_count:]
    falls, sizes = (draws.anisotropy < 0) & with_z, np.abs(signed)
    labels = np.zeros(len(falls))
    for m, size in zip(signed, sizes, strict=True):
        least = size[size > 0].min(initial=size.max())
        edges = np.linspace(np.sqrt(least), np.sqrt(size.max()), _CLASSES + 1)[1:-1] ** 2
        labels = (4 * _CLASSES + 1) * labels + np.sign(m) * (1 + 2 * np.searchsorted(edges, size) + falls)
    scalars, classes = folded(draws.scalars, axial_count), []
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        own = own[np.argsort(scalars[0, own], kind="stable")]
        members = Draws._make(column.take(own, axis=-1) for column in (scalars, *draws[1:]))
        means, variances = np.array([(size[own].mean(), size[own].var()) for size in sizes], float).T
        classes.append(AxialClass(members, np.sign(signed[:, own[0]]), bool(falls[own[0]]), means, variances))
    return classes


def azimuth_weight(size: NDArray, std: NDArray, azimuth_std: NDArray) -> NDArray:
    """g, from an azimuth's own error in degrees. The size's error implies one of std / (2 size) radians.

    The azimuth of an insignificant size is never taken as sharper than that, whatever its error says.

    >>> azimuth_weight(np.array([0.05, 0.05, 0.01]), np.array(0.01), np.degrees([0.1, 0.2, 0.01])).round(6)
    array([1.  , 0.25, 1.  ])
    """
    implied = np.minimum(np.degrees(std / np.maximum(2 * size, 1e-12)), UNIFORM_STRIKE_STD)
    weight = (implied / np.clip(azimuth_std, 0.01, UNIFORM_STRIKE_STD)) ** 2
    return np.minimum(np.nan_to_num(weight, nan=1.0), np.where(size > _SIGNIFICANT * std, np.inf, 1))


def measured(cells: Cells, count: int) -> tuple[NDArray, NDArray]:
    """r and sigma^2 on (attribute, cell), of cells with `count` scalars."""
    own = np.arange(count - cells.axial_count, count)
    return -cells.values[:, own].T.astype(float), cells.covariance[:, own, own].T


def unmeasured(cells: Cells, count: int) -> NDArray:
    """How many of its sizes each cell lacks."""
    return (measured(cells, count)[1] >= UNMEASURED).sum(axis=0)


def directions(cells: Cells) -> list[tuple[NDArray, NDArray]]:
    """For each attribute: g exp(2i azimuth) on (cell, 2), and g."""
    pairs = np.hsplit(cells.strike_prior[:, 2:], cells.axial_count)
    lengths = (np.hypot(*pair.astype(float).T) for pair in pairs)
    return [(pair, np.where(abs(g - 1) < 1e-5, 1, g)) for pair, g in zip(pairs, lengths, strict=True)]


def with_direction(cells: Cells, count: int, signed: NDArray) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """For a rock with these m, on (attribute, cell): v + u, and the log of the factor that is left."""
    size, variance = measured(cells, count)
    joint = prior = cells.strike_prior[:, :2].astype(float)
    pulled, rice = np.zeros((2, cells.size))
    for pull, (direction, g) in zip(signed * size / variance, directions(cells), strict=True):
        joint = joint + pull[:, None] * direction
        pulled += g * np.abs(pull)
        if (g != 1).any():
            rice += np.log(i0e(pull) / i0e(g * pull))
    before, after = np.hypot(*prior.T), np.hypot(*joint.T)
    log_factor = rice + np.log(i0e(after) / i0e(before)) + np.minimum(after - before - pulled, 0)
    joint *= (_SHARPEST / np.maximum(after, _SHARPEST))[:, None]
    return joint.astype(np.float32), log_factor


def observed(
    cells: Cells, signed: NDArray, values: NDArray, doubled: NDArray, rng: np.random.Generator
) -> NDArray[np.float32]:
    """The `strike_prior` of simulated cells, whose rocks have the scalars `signed`, on (scalar, cell).

    Their `values` hold m with the noise along it, which is replaced by -r.
    """
    count = len(signed)
    rows = np.array(np.broadcast_to(cells.strike_prior, (len(values), cells.strike_prior.shape[1])))
    for k, (variance, (_, g)) in enumerate(zip(measured(cells, count)[1], directions(cells), strict=True)):
        own = count - cells.axial_count + k
        w = (values[:, own] + 1j * (np.sqrt(variance) * rng.standard_normal(len(values)))) * np.exp(1j * doubled)
        angle, size = np.angle(w), np.abs(w) * (variance < UNMEASURED)
        if not np.isin(g, (0, 1)).all():
            angle = rng.vonmises(doubled + np.pi * (signed[own] < 0), g * np.abs(signed[own]) * size / variance)
        values[:, own] = -size
        rows[:, 2 + 2 * k : 4 + 2 * k] = np.column_stack([np.cos(angle), np.sin(angle)]) * g[:, None]
    return rows


def sum_by_classes(
    classes: Sequence[AxialClass],
    cells: Cells,
    prior: NDArray[np.float32],
    summed: Callable[[Draws, Cells], Sums],
    z_has_azimuth: bool,
) -> Sums:
    """The sums of all the draws, from those that `summed` gives of one class under a plain prior of strike."""
    count, total = len(classes[0].draws.scalars), Sums.zeros(cells.size)
    size, variance = measured(cells, count)
    with_z = cells.values.shape[1] > count and z_has_azimuth
    masses, lobes, flips = [], [], []
    for own in classes:
        likely = (own.means[:, None] * variance + size * own.variances[:, None]) / (variance + own.variances[:, None])
        strike_prior, log_factor = with_direction(cells, count, own.signs[:, None] * likely)
        sums = summed(own.draws, cells._replace(strike_prior=strike_prior * np.float32(z_has_azimuth)))
        factor = np.exp(log_factor)
        likelihood = sums.likelihood * factor.astype(np.float32)[:, None]
        total.likelihood[:] += likelihood
        total.squares[:] += sums.squares * factor**2
        masses.append(np.einsum("nb,nb->n", likelihood, prior) * sums.aligned)
        lobe, flipped = (_complex(sums.lobe), sums.flipped) if with_z else _von_mises_lobe(_complex(strike_prior))
        lobes.append(lobe)
        flips.append(flipped)
    evidence = np.einsum("nb,nb->n", total.likelihood, prior).astype(float)
    total.aligned[:] = np.minimum(np.sum(masses, axis=0) / np.maximum(evidence, 1e-300), 1)
    sides = np.array([own.falls != (own.signs[0] > 0) for own in classes])
    lobe, total.flipped[:] = _heavier_lobe(sides, np.array(masses), np.array(lobes), np.array(flips))
    total.lobe[:] = np.column_stack([lobe.real, lobe.imag])
    return total


def _complex(pairs: NDArray) -> NDArray:
    return pairs[:, 0].astype(float) + 1j * pairs[:, 1]


def _von_mises_lobe(vector: NDArray) -> tuple[NDArray, NDArray]:
    """The mean of exp(2i strike), and the mass over 45 degrees from it (to 0.003)."""
    kappa = np.abs(vector)
    nodes = (np.arange(8) + 0.5) * np.pi / 16
    far = np.exp(-kappa[:, None] * (1 + np.sin(nodes))).mean(axis=1) / (2 * i0e(kappa))
    return np.exp(1j * np.angle(vector)) * i1e(kappa) / i0e(kappa), far


def _heavier_lobe(sides: NDArray, masses: NDArray, lobes: NDArray, flips: NDArray) -> tuple[NDArray, NDArray]:
    """From each class's lobe and its share over 45 degrees from that lobe, on (class, cell).

    The classes of the heavier side lead, and are joined by any others that point their way.
    """
    leads = sides[:, None] == (masses[sides].sum(axis=0) > masses[~sides].sum(axis=0))
    weights = masses * (leads | ((lobes * (leads * masses * lobes).sum(axis=0).conj()).real > 0))
    mean = (weights * lobes).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    # As the dividing line turns through a lobe, the lead of one side over the other falls as an error function does.
    sharpness = (-4 * np.log(np.clip(np.abs(lobes), 1e-9, 1 - 1e-9))) ** -0.5
    kept = erf(sharpness * np.cos(np.angle(lobes) - np.angle(mean))) / erf(sharpness)
    return mean, (masses * (0.5 - (0.5 - flips) * kept)).sum(axis=0) / np.maximum(masses.sum(axis=0), 1e-300)
