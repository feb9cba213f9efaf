"""Near and far-sector stacks of irregular gathers, as the posterior simulates them.

The posterior takes a stack for an even average over a range of angles and a sector of azimuths. A bin's traces are
never spread like that, and with a steep gradient the difference between sectors would pass for anisotropy. So each
stack is the mean of its traces plus what the bin's smooth fit says that an even spread would have added.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracture_core.errors import InputError
from fracture_core.seismic.avaz import ANGLE_SLACK, avaz_terms
from fracture_core.seismic.regression import Floats, regress

Range = tuple[float, float]

_LEAST_FREEDOM = 4  # with fewer residuals than this the scatter is a guess
_LEAST_ERROR = 1e-3  # of the bin's RMS amplitude: neither the interpolation nor the correction is better
_WORST_ERROR = 3.0  # in traces' errors: a stack that is worse than this is an extrapolation
_PLAIN, _RICHER = 5, (10, 8, 6)  # terms of the smooth fit, and of those that a quiet bin tries in turn
_QUIET = 0.02  # of a bin's variance: with less left over, the plain fit's own shape is a part of the error
_QUADRATURE = np.polynomial.legendre.leggauss(8)


class SectorStacks(NamedTuple):
    """Amplitudes and their standard errors. NaN where a stack has no trace, or its bin cannot be corrected."""

    near: Floats  # (bin,): over every azimuth
    near_std: Floats
    far: Floats  # (bin, sector)
    far_std: Floats
    correlation: Floats  # (bin,): of the errors of the near stack and of the sectors' weighted mean
    azimuths: Floats  # (sector,): the centres, the first at north
    sector_width: float
    near_angle: Range
    far_angle: Range


def default_ranges(angle: ArrayLike, max_angle: float = 30.0) -> tuple[Range, Range]:
    """Near and far ranges in whole degrees, from a sample of the survey's angles.

    They meet at the angle that leaves a third of the traces to the one near stack, and the rest to the sectors.
    """
    angle = np.asarray(angle, float)
    angle = angle[angle <= max_angle + ANGLE_SLACK]
    if not len(angle) or np.ptp(angle) < 2:
        cause = f"the traces within {max_angle:g} degrees span less than 2 degrees, too little for near and far stacks"
        cause = cause if len(angle) else f"no trace meets the horizon within {max_angle:g} degrees of the vertical"
        raise InputError(cause, "Check the horizon and the velocity, or raise max_angle", place="prestack.max_angle")
    low, middle, high = np.quantile(angle, [0.01, 1 / 3, 0.99])
    low = float(np.floor(low + ANGLE_SLACK))
    high = float(min(max(np.ceil(high - ANGLE_SLACK), low + 2), max_angle))
    middle = float(np.clip(np.floor(middle + ANGLE_SLACK) + 1, low + 1, high - 1))
    return (low, middle), (middle, high)


def stack_sectors(
    bin: NDArray[np.intp],
    angle: NDArray,
    azimuth: NDArray,
    amplitude: NDArray,
    bins: int,
    near_angle: Range,
    far_angle: Range,
    sectors: int = 8,
) -> SectorStacks:
    """Stack the amplitudes (trace,) of every bin. A trace in both ranges counts as far only.

    The smooth fit is the AVAZ fit with a curvature term, over both ranges and any gap between them. Its residuals
    give the one error of the bin's traces. Bins with little noise and enough traces are fitted again, with a curvature
    that depends on azimuth and a further term in angle.
    """
    width = 180 / sectors
    centres = np.linspace(0, 180, sectors, endpoint=False, dtype=np.float64)
    span = (min(near_angle[0], far_angle[0]), max(near_angle[1], far_angle[1]))
    keep = np.flatnonzero(np.isfinite(amplitude) & np.isfinite(azimuth) & _within(angle, span))
    bin, angle, azimuth, amplitude = bin[keep], angle[keep], azimuth[keep], amplitude[keep]
    # Stack 0 is the near one, and a last one takes the traces of the gap.
    sector = np.floor(azimuth / width + 0.5).astype(np.intp) % sectors
    stack = np.where(_within(angle, far_angle), 1 + sector, np.where(_within(angle, near_angle), 0, sectors + 1))
    wanted = np.vstack([_even_terms(near_angle, np.zeros(1), 180), _even_terms(far_angle, centres, width)])

    value, std, correlation, quiet_fold = _stacked(bin, stack, _terms(angle, azimuth, _PLAIN), amplitude, bins, wanted)
    for size in _RICHER:
        chosen = quiet_fold >= 2 * size
        if not len(again := np.flatnonzero(chosen)):
            continue
        keep = np.flatnonzero(chosen[bin])
        terms, renumbered = _terms(angle[keep], azimuth[keep], size), (np.cumsum(chosen) - 1)[bin[keep]]
        richer = _stacked(renumbered, stack[keep], terms, amplitude[keep], len(again), wanted)
        # More terms may turn stacks into extrapolations. A bin can spare sectors while it keeps five.
        has, had = np.isfinite(richer[0]), np.isfinite(value[again])
        is_whole = (has[:, 0] >= had[:, 0]) & (has[:, 1:].sum(axis=1) >= np.minimum(had[:, 1:].sum(axis=1), 5))
        for old, new in zip((value, std, correlation), richer[:3], strict=True):
            old[again[is_whole]] = new[is_whole]
        quiet_fold[again[is_whole]] = 0
    return SectorStacks(
        value[:, 0], std[:, 0], value[:, 1:], std[:, 1:], correlation, centres, width, near_angle, far_angle
    )


def _stacked(
    bin: NDArray[np.intp], stack: NDArray[np.intp], terms: NDArray, amplitude: NDArray, bins: int, wanted: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The stacks at the `wanted` (stack, term), their errors, the near-far correlation, and quiet bins' folds."""
    wanted = wanted[:, : len(terms)]
    fit = regress(bin, terms, amplitude[:, None], bins)
    fold, energy, residual = fit.squares[:, 0, 0], fit.squares[:, 0, -1], fit.residual[:, 0]
    slots = len(wanted) + 1
    slot = stack + bin * slots
    sums = np.stack([np.bincount(slot, row, bins * slots) for row in (*terms, amplitude)], axis=-1)
    sums = sums.reshape(bins, slots, len(terms) + 1)
    count = np.where(sums[:, :-1, 0] > 0, sums[:, :-1, 0], np.nan)
    actual, mean = sums[:, :-1, :-1] / count[..., None], sums[:, :-1, -1] / count
    shift = wanted - actual
    value = mean + np.einsum("bkt,bt->bk", shift, fit.coefficients[:, 0])
    # For traces of unit error, stacks j and k covary by [j = k] / count + (spread_j both_k + spread_k both_j) / 2.
    spread, both = shift @ fit.inverse[:, 0], wanted + actual
    variance = 1 / count + np.einsum("bkt,bkt->bk", spread, both)

    resolved = fit.resolved[:, 0]
    freedom = fold - resolved.sum(axis=1)
    is_sound = resolved[:, :4].all(axis=1) & (freedom >= _LEAST_FREEDOM) & (energy > 0)
    variance[~is_sound[:, None] | (variance > _WORST_ERROR**2)] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation, inflation = _shared_error(variance, count, spread, both)
        variance[:, 1:] *= np.maximum(inflation, 1)[:, None]
        # Dividing by two fewer makes up for the scatter's own error: Student's t then has unit variance.
        scatter, least = residual / (freedom - 2), _LEAST_ERROR**2 * energy / fold
        std = np.sqrt(np.maximum(scatter[:, None] * variance, least[:, None]))
        is_quiet = residual < _QUIET * (energy - sums[..., -1].sum(axis=1) ** 2 / fold)
    return np.where(np.isnan(std), np.nan, value), std, correlation, fold * is_quiet


def _shared_error(variance: Floats, count: Floats, spread: Floats, both: Floats) -> tuple[Floats, Floats]:
    """Of the sectors' weighted mean: its correlation with the near stack, and its variance over that of independent
    sectors. The posterior takes them for independent, so their errors must carry what the correction makes them share.
    """
    weights = np.where(np.isnan(variance[:, 1:]), 0, 1 / variance[:, 1:])
    far_spread, far_both = ((weights[:, None] @ np.where(np.isnan(one), 0, one)[:, 1:])[:, 0] for one in (spread, both))
    far_variance = np.nansum(weights**2 / count[:, 1:], axis=1) + np.sum(far_spread * far_both, axis=1)
    covariance = np.sum(spread[:, 0] * far_both + far_spread * both[:, 0], axis=1) / 2
    return covariance / np.sqrt(variance[:, 0] * far_variance), far_variance / weights.sum(axis=1)


def _within(angle: NDArray, limits: Range) -> NDArray[np.bool_]:
    return (angle >= limits[0] - ANGLE_SLACK) & (angle <= limits[1] + ANGLE_SLACK)


def _terms(angle: NDArray, azimuth: NDArray, size: int) -> NDArray[np.float32]:
    one, s, cosine, sine = avaz_terms(angle, azimuth)
    secant = 1 / (1 - s)
    tangent = s * secant  # both squared
    terms = [one, s, cosine, sine, s * tangent]
    if size > _PLAIN:
        fourth = [(cosine**2 - sine**2) * secant, 2 * cosine * sine * secant]  # sin^2 tan^2 times cos and sin 4phi
        terms += [s * tangent**2, cosine * tangent, sine * tangent, *fourth]
    return np.stack(terms[:size])


def _even_terms(limits: Range, centres: Floats, width: float) -> Floats:
    """The means of the terms over a range of angles and each sector: (sector, term)."""
    nodes, weights = _QUADRATURE
    angles, azimuths = np.mean(limits) + np.ptp(limits) * nodes / 2, centres[:, None] + width * nodes / 2
    angles, azimuths = np.broadcast_arrays(angles[:, None, None], azimuths)
    terms = _terms(angles, azimuths, max(_RICHER))
    return np.einsum("task,a,k->st", terms, weights / 2, weights / 2)
