"""Fracture sets: a mixture of Bingham distributions of poles, as a hole samples them, over a background.

Poles are axes, so a set that straddles the vertical or north is one set. A set's density among the picks is its
Bingham density over the Terzaghi weight. Each pick therefore counts once in choosing the number of sets, by the
Bayesian information criterion, while a set's mean and scatter are those of the weighted picks. The background has
any distribution of dip but no preferred strike, so steep fractures of all strikes are no set.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import dawsn, ndtr

from fracture_core.physics.directions import UNIFORM_STRIKE_STD
from fracture_core.physics.media import Floats
from fracture_core.stress.terzaghi import mean_strike, summed_variance, terzaghi_weights, trend_and_plunge

FEWEST_PICKS = 6  # of a set
_MOST_COMPONENTS, _MOST_FITTED, _MOST_STEPS = 6, 2000, 40
_PARAMETERS = 6  # of a component: three angles, two concentrations and its share
_VARIANCES = np.sin(np.radians([3.0, 22.0])) ** 2  # no picks are sharper, and nothing wider is a set
_DIP_EDGES = np.array([0.0, 20, 30, 40, 50, 60, 70, 80, 85, 90])
_AROUND = np.cos((np.arange(24) + 0.5) * np.pi / 48) ** 2
_NEAREST, _APART = np.radians(25.0), 2.2  # two sets differ by this angle, and by this many standard deviations
_KERNEL = 20.0  # the concentration with which starts are looked for: about 9 degrees


@dataclass(frozen=True)
class FractureSet:
    strike: float
    strike_std: float
    strike_spread: float
    dip: float
    dip_std: float
    dip_azimuth: float
    concentration: float  # Watson's kappa
    spacing: float  # at right angles to the fractures
    spacing_std: float
    count: int
    effective_count: float
    blind_share: float  # of its weight, in picks whose weight is capped


class _Picks(NamedTuple):
    normals: Floats
    hole: Floats
    weights: Floats
    most: float
    backgrounds: Floats  # densities on the hemisphere, on (kind, pick)

    @classmethod
    def of(cls, normals: Floats, hole: Floats, most: float) -> "_Picks":
        """The backgrounds are bands of dip, poles that are uniform as picked or in the rock, and even dips."""
        trend, plunge = trend_and_plunge(normals)
        dip, arc = 90 - plunge, 360 - np.diff(np.sort(trend), append=trend.min() + 360).max()
        band = np.digitize(dip, _DIP_EDGES[1:-1])
        # Strikes that were written from 0 to 180 put every pole on one side.
        areas = -np.radians(180 if 150 <= arc <= 180 else 360) * np.diff(np.cos(np.radians(_DIP_EDGES)))
        bands = (band == np.arange(len(areas))[:, None]) / areas[:, None]
        uniform = [np.full(len(band), 0.5 / np.pi), np.abs((normals * hole).sum(axis=1)) / np.pi]
        uniform.append(1 / (np.pi**2 * np.sin(np.radians(np.maximum(dip, 1)))))
        return cls(normals, hole, terzaghi_weights(normals, hole, most), most, np.vstack([bands, *uniform]))


class _Fit(NamedTuple):
    log_likelihood: float
    members: Floats  # the chance that a pick is of a component, on (component, pick)
    shares: Floats  # of the components, then of the backgrounds
    variances: Floats  # on (component, 3), rising
    axes: Floats  # on (component, 3, 3): the last column is the mean pole


def find_sets(
    normals: Floats, hole: Floats, length: float, most: float, count: int | None = None
) -> tuple[list[FractureSet], NDArray[np.intp]]:
    """The sets, densest first, and each pick's: 1, 2, ..., or 0 for the background.

    The picks are in order of depth. `hole` is its direction at each, `length` its logged length and `most` the largest
    weight. A `count` overrides the data's number of sets, as far as there are picks for them. It is seeded.
    """
    if len(normals) < FEWEST_PICKS:
        return [], np.zeros(len(normals), np.intp)
    every = _Picks.of(normals, hole, most)
    some = np.random.default_rng(0).permutation(len(normals))[:_MOST_FITTED]
    picks = _Picks.of(normals[some], hole[some], most)
    fits = [_fitted(picks, np.zeros((0, len(some))))]
    penalty = _PARAMETERS / 2 * np.log(max(len(some), 30))

    def best() -> _Fit:
        return max(fits, key=lambda fit: fit.log_likelihood - penalty * len(fit.members))

    # One component more than the best is not enough to stop at: two sets may each look like background alone.
    while len(fits) <= min(max(len(best().members) + 2, count or 0), _MOST_COMPONENTS, len(some) // FEWEST_PICKS):
        fits.append(max((_fitted(picks, it) for it in _starts(picks, fits[-1])), key=lambda fit: fit.log_likelihood))
    members = _merged(every, _members(every, best()))
    if count and len(members) != count:
        members = _members(every, fits[min(count, len(fits) - 1)])
    members = members[members.sum(axis=1) >= (2 if count else FEWEST_PICKS - 0.5)]
    members = members[np.argsort(-members @ every.weights)]
    labels = np.vstack([1 - members.sum(axis=0), members]).argmax(axis=0)
    sets = [_described(every, own, int((labels == k).sum()), length) for k, own in enumerate(members, start=1)]
    return sets, labels


def _scatter(picks: _Picks, members: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of each component's weighted orientation tensor."""
    weights = members * picks.weights + 1e-12
    tensors = (picks.normals.T * weights[:, None]) @ picks.normals / weights.sum(axis=1)[:, None, None]
    return np.linalg.eigh(tensors)


def _densities(picks: _Picks, variances: Floats, axes: Floats) -> Floats:
    """Of each component and then each background, at each pick."""
    across = np.clip(variances[:, :2], *_VARIANCES)
    kappas = 0.5 / across + 0.5
    roots = np.sqrt(kappas[:, :1] * _AROUND + kappas[:, 1:] * (1 - _AROUND))
    areas = 2 * np.pi * (dawsn(roots) / roots).mean(axis=1, keepdims=True)
    turned = axes.transpose(0, 2, 1)
    bingham = np.exp(-(kappas[:, :, None] * (turned[:, :2] @ picks.normals.T) ** 2).sum(axis=1)) / areas
    # The share of a set that the hole meets: the mean of max(|cos|, 1 / most), with the cosine taken as normal.
    along = turned @ picks.hole.T
    mean = along[:, 2] * np.sqrt(1 - across.sum(axis=1, keepdims=True))
    std = np.sqrt((across[:, :, None] * along[:, :2] ** 2).sum(axis=1) + 1e-12)
    z = (np.array([mean, -mean]) - 1 / picks.most) / std
    met = 1 / picks.most + std * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)).sum(axis=0)
    return np.vstack([bingham / picks.weights / met, picks.backgrounds])


def _fitted(picks: _Picks, members: Floats) -> _Fit:
    """Expectation and maximisation, from these memberships."""
    rest = picks.backgrounds / picks.backgrounds.sum(axis=0) * np.maximum(1 - members.sum(axis=0), 0.05)
    shares, last = np.r_[members.sum(axis=1), rest.sum(axis=1)], -np.inf
    for _ in range(_MOST_STEPS):
        shares = (shares + 1e-9) / shares.sum()
        variances, axes = _scatter(picks, members)
        joint = shares[:, None] * _densities(picks, variances, axes)
        total = joint.sum(axis=0)
        members, log_likelihood = joint[: len(members)] / total, float(np.log(total).sum())
        fit = _Fit(log_likelihood, members, shares, variances, axes)
        if abs(log_likelihood - last) < 0.02:
            break
        shares, last = joint @ (1 / total), log_likelihood
    return fit


def _members(picks: _Picks, fit: _Fit) -> Floats:
    joint = fit.shares[:, None] * _densities(picks, fit.variances, fit.axes)
    return joint[: len(fit.members)] / joint.sum(axis=0)


def _starts(picks: _Picks, fit: _Fit) -> Iterator[Floats]:
    """One component more: at the two densest places of the background, or by halving the widest."""
    free = np.clip(1 - fit.members.sum(axis=0), 0, 1)
    near = np.exp(_KERNEL * ((picks.normals[:300] @ picks.normals.T) ** 2 - 1))
    density = near @ free
    for _ in range(2):
        new = near[density.argmax()]
        yield np.vstack([fit.members * (1 - new), new])
        density = density * (new[:300] < 0.01)
    if len(fit.members):
        widest = int((fit.variances[:, 1] * fit.members.sum(axis=1)).argmax())
        side = (picks.normals @ fit.axes[widest][:, 1:]).prod(axis=1) > 0
        yield np.vstack([np.delete(fit.members, widest, axis=0), fit.members[widest] * np.array([side, ~side])])


def _merged(picks: _Picks, members: Floats) -> Floats:
    """A skewed set takes several components. Those that overlap are one set."""
    while len(members) > 1:
        variances, axes = _scatter(picks, members)
        gaps = {pair: _gap(variances[list(pair)], axes[list(pair)]) for pair in combinations(range(len(members)), 2)}
        if gaps[pair := min(gaps, key=gaps.__getitem__)] >= 1:
            break
        members = np.vstack([np.delete(members, pair, axis=0), members[list(pair)].sum(axis=0)])
    return members


def _gap(variances: Floats, axes: Floats) -> float:
    """How far apart two components are, where 1 is just enough. Their scatter counts along the arc between them."""
    means = axes[:, :, 2]
    angle = np.arccos(min(abs(means[0] @ means[1]), 1))
    toward = np.einsum("kij,ki->kj", axes[:, :, :2], means[::-1]) ** 2 + 1e-12
    variance = np.mean((toward * variances[:, :2]).sum(axis=1) / toward.sum(axis=1))
    return float(angle / max(_NEAREST, _APART * np.sqrt(max(variance, 0))))


def _described(picks: _Picks, members: Floats, count: int, length: float) -> FractureSet:
    weights = members * picks.weights
    variances, axes = (it[0] for it in _scatter(picks, members[None]))
    pole, shares = axes[:, 2], weights / weights.sum()
    effective = float(weights.sum() ** 2 / (members @ picks.weights**2))
    trend, plunge = map(float, trend_and_plunge(pole))
    level = np.array([np.cos(np.radians(trend)), -np.sin(np.radians(trend)), 0])

    def error(toward: Floats) -> float:
        """Of the mean pole, by the first-order change of an eigenvector. A doubtful member adds its doubt."""
        along, across = picks.normals @ pole, picks.normals @ toward
        pulls = shares * along * across / max(shares @ (along**2 - across**2), 1e-9)
        variance = max(summed_variance(pulls, shares), (pulls**2 / np.maximum(members, 0.25)).sum())
        return float(np.degrees(np.sqrt(variance * effective / max(effective - 1, 0.1))))

    spacing = length / float(weights.sum())
    return FractureSet(
        strike=(trend + 90) % 180,
        strike_std=min(error(level) / max(np.cos(np.radians(plunge)), 1e-6), UNIFORM_STRIKE_STD),
        strike_spread=mean_strike(trend_and_plunge(picks.normals)[0] + 90, weights).spread,
        dip=90 - plunge,
        dip_std=error(np.cross(pole, level)),
        dip_azimuth=(trend + 180) % 360,
        concentration=_watson_kappa(float(variances[2])),
        spacing=spacing,
        spacing_std=spacing / effective**0.5,
        count=count,
        effective_count=effective,
        blind_share=float(shares[picks.weights >= picks.most * (1 - 1e-9)].sum()) if picks.most > 1 else 0.0,
    )


def _watson_kappa(mean_square: float) -> float:
    """Of the density exp(kappa cos^2), from the mean of cos^2."""
    kappas = np.geomspace(0.01, 1e4, 600)
    return float(np.interp(mean_square, 0.5 / (np.sqrt(kappas) * dawsn(np.sqrt(kappas))) - 0.5 / kappas, kappas))
