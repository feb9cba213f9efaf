"""The demo's true fractures and rocks, drawn from what its study file assumes.

Each property is a Gaussian copula: a smooth field is ranked over the survey, and the ranks go through the
quantiles of the study's prior. So the maps have shape, and yet over all cells the prior is right.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # It loads scipy.stats on first use, which takes a second.
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

from fracture_core.inference.fault_distance import fault_distance
from fracture_core.inference.priors import mean_near_faults, prior_quantile, rate_for_mean
from fracture_core.study.demo.survey import CELL, LATTICE, Floats, Mask, from_centre, smooth_field
from fracture_core.study.settings import DecayByWall, Settings

# Fractured patches of which the prior knows nothing: km east and north of the centre, and radius in km.
_SWEET_SPOTS = ((-2.2, -1.0, 0.42), (3.6, 0.5, 0.36))


class _FaultFrame(NamedTuple):
    """Each cell's place (m) beside one fault, carried straight on past its tips, and the fault's azimuth."""

    along: Floats
    across: Floats
    distance: Floats
    trend: Floats


def true_density(settings: Settings, faults: xr.Dataset, shot: Mask, rng: np.random.Generator) -> Floats:
    """Crack density in each cell that was shot."""
    prior, limits = settings.prior, settings.fractures.density
    assert isinstance(prior.mean, float) and prior.fault_mean and isinstance(prior.decay, DecayByWall)
    distances = fault_distance(LATTICE.empty_map(), faults)
    mean = mean_near_faults(prior.mean, prior.fault_mean, distances, faults, **prior.decay.model_dump())
    score = smooth_field(rng, 130.0, stretch=1.8)
    for fault in _seen_from_faults(faults):
        # Squared weights sum to 1, so that the score stays standard normal at every distance.
        weight = 0.9 * np.exp(-((fault.distance / 650.0) ** 2))
        score = weight * _strands(fault, rng) + np.sqrt(1 - weight**2) * score
        # Centred on each fault, or a short one could by chance have no corridor at all.
        score -= weight * np.sum(score * weight**8) / np.sum(weight**9)
    east, north = from_centre()
    for spot_east, spot_north, radius in _SWEET_SPOTS:
        bump = np.exp(-(((east - spot_east) / 1.5) ** 2 + (north - spot_north) ** 2) / radius**2)
        score += bump * (4.6 - 0.6 * score)
    return prior_quantile(_ranks(score[shot]), rate_for_mean(mean[shot], limits), limits)


def true_strike(settings: Settings, faults: xr.Dataset, shot: Mask, rng: np.random.Generator) -> Floats:
    """Strike in each cell that was shot. It wanders about the prior's, and swings toward nearby faults."""
    regional, concentration = settings.prior.strike, settings.prior.strike_concentration
    assert isinstance(regional, float) and isinstance(concentration, float)
    score = smooth_field(rng, 500.0)
    for fault in _seen_from_faults(faults):
        nearness = np.exp(-((fault.distance / 550.0) ** 2))
        score += nearness * (2.2 * np.sin(2 * np.radians(fault.trend - regional)) - 0.6 * score)
    doubled = np.linspace(-np.pi, np.pi, 721)
    turn = np.interp(_ranks(score[shot]), scipy.stats.vonmises.cdf(doubled, concentration), doubled) / 2
    return (regional + np.degrees(turn)) % 180


def true_aspect_ratio(settings: Settings, shot: Mask, rng: np.random.Generator) -> Floats:
    thinnest, thickest = settings.fractures.aspect_ratio
    return thinnest * (thickest / thinnest) ** _ranks(smooth_field(rng, 200.0)[shot])


def true_rock(rocks: xr.Dataset, zone: str, shot: Mask, rng: np.random.Generator) -> Floats:
    """Vp, Vs and density (3, cells) of the "cap" or the "host": in each cell, one of the wells' samples.

    One smooth field picks a class of impedance, and another the Vp/Vs within that class.
    """
    samples = np.array([rocks[f"{zone}_{name}"].values for name in ("vp", "vs", "density")])
    vp, vs, density = samples
    size = round(np.sqrt(vp.size))
    classes = np.argsort(vp * density)[np.linspace(0, vp.size - 1, size**2).round().astype(int)]
    classes = classes.reshape(size, size)
    classes = np.take_along_axis(classes, np.argsort((vp / vs)[classes], axis=1), axis=1)
    which, within = ((size * _ranks(smooth_field(rng, 200.0)[shot])).astype(int) for _ in range(2))
    return samples[:, classes[which, within]]


def _seen_from_faults(faults: xr.Dataset) -> Iterator[_FaultFrame]:
    cells = np.stack(LATTICE.xy(*np.indices(LATTICE.shape)), axis=-1)
    for line in range(faults.sizes["fault"]):
        trace = np.column_stack([faults[axis].values[faults["line"].values == line] for axis in "xy"])
        steps = np.gradient(trace, axis=0)
        distance, vertex = KDTree(trace).query(cells)
        trend = np.arctan2(*steps.T)[vertex]
        east, north = np.moveaxis(cells - trace[vertex], -1, 0)
        yield _FaultFrame(
            along=np.cumsum(np.hypot(*steps.T))[vertex] + east * np.sin(trend) + north * np.cos(trend),
            across=north * np.sin(trend) - east * np.cos(trend),
            distance=distance,
            trend=np.degrees(trend),
        )


def _strands(fault: _FaultFrame, rng: np.random.Generator) -> Floats:
    """A standard normal field of long, thin strands that follow a fault round its bends."""
    sheet = ndimage.gaussian_filter(rng.standard_normal((400, 200)), (8.0, 1.25), mode="wrap")
    position = [fault.along / CELL, fault.across / CELL]
    return ndimage.map_coordinates(sheet / sheet.std(), position, mode="grid-wrap")


def _ranks(score: Floats) -> Floats:
    """Evenly spread between 0 and 1, in the order of the scores."""
    return (scipy.stats.rankdata(score) - 0.5) / score.size
