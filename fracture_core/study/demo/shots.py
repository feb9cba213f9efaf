"""The demo's shot gathers: reflections with their moveout, and a kinematic coda from corridors in the reservoir.

The coda is written down from the strike and the spacing, so it shows how the methods work and proves no physics.
A finite-difference coda from this depth is far weaker, and a real shot at the fractured area's edge may be one-sided.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from fracture_core.io.prestack.writing import TraceBatch, write_traces
from fracture_core.physics.finite_difference import ricker
from fracture_core.seismic.gathers import Velocity
from fracture_core.study.demo.formats import csv_bytes
from fracture_core.study.demo.survey import Floats

TRUTH_FILE = "shots-truth.csv"

_SEED = 2008
_CENTRE, _SIDE, _APART = (351_900.0, 3_478_900.0), 6, 250.0  # of a square of shots, whose spreads overlap
_AZIMUTHS, _OFFSETS = 10 + 20.0 * np.arange(18), 30.0 * np.arange(1, 26)  # of the receiver lines, and along each
_DELAY, _INTERVAL, _SAMPLES = 0.81, 0.005, 124  # s
_FREQUENCY, _NOISE = 35.0, 0.04  # the Ricker wavelet's peak in Hz, and RMS against a reflection of 1
_REFLECTIONS = ((-0.12, 1.0), (0.0, 0.25), (0.117, -1.0))  # seconds after the top, and amplitude
_SPEED, _DECAY = 4000.0, 0.15  # of the coda, in m/s and s
# Against the Bragg waves, and Hz: clear of their 28 to 45, and of the wavelet's peak, where the index is least keen.
_GUIDED, _GUIDED_FREQUENCY = 3.0, 58.0
_SMOOTHING = 1.5  # bins: a wave sees the field under a Gaussian of this width
# By the rank of the crack density among the shots. There are no corridors in the least cracked rock.
_RANKS, _SPACINGS, _STRENGTHS = (0.22, 0.3, 1.0), (72.0, 70.0, 44.0), (0.0, 0.245, 0.42)
# Shots that need a second look, by number.
_SIDE_SCATTER, _WIDE, _NOISY = (8, 29), 30, 13
_WIDE_SPACING = 100.0


class _Reservoir(NamedTuple):
    """At some points."""

    strike: Floats
    spacing: Floats
    strength: Floats
    top: Floats


def shot_files(
    name: str, x: Floats, y: Floats, density: Floats, strike: Floats, top: Floats, velocity: Velocity
) -> dict[str, bytes]:
    """The gathers and their truth, over a field that is given on bins in rows from west to east. `top` is seconds."""
    axes, doubled = (np.unique(y), np.unique(x)), np.radians(2 * strike)
    maps = np.reshape([density, np.cos(doubled), np.sin(doubled), top], (4, axes[0].size, axes[1].size))
    maps[:3] = ndimage.gaussian_filter(maps[:3], (0, _SMOOTHING, _SMOOTHING))
    field = RegularGridInterpolator(axes, np.moveaxis(maps, 0, -1))
    shots = _CENTRE + _APART * (np.indices((_SIDE, _SIDE)).reshape(2, -1)[::-1].T - (_SIDE - 1) / 2)
    ranked = np.sort(field(shots[:, ::-1])[:, 0])

    def under(points: Floats) -> _Reservoir:
        cracks, cosine, sine, time = np.moveaxis(field(points[..., ::-1]), -1, 0)
        rank = np.interp(cracks, ranked, np.linspace(0, 1, ranked.size))
        corridors = (np.interp(rank, _RANKS, values) for values in (_SPACINGS, _STRENGTHS))
        return _Reservoir(np.degrees(np.arctan2(sine, cosine)) / 2 % 180, next(corridors), next(corridors), time)

    truth, rng, azimuth = under(shots), np.random.default_rng(_SEED), np.radians(_AZIMUTHS)
    truth.spacing[_WIDE] = _WIDE_SPACING
    spread = (_OFFSETS[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])[:, None]).reshape(-1, 2)
    batches = (
        TraceBatch(at + 0 * spread, at + spread, _gather(n, under(at + spread / 2), truth, velocity, rng))
        for n, at in enumerate(shots)
    )
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        write_traces(path, batches, count=len(shots) * len(spread), samples=_SAMPLES, interval=_INTERVAL, delay=_DELAY)
        gathers = path.read_bytes()
    absent = np.where(truth.strength > 0, 0, np.nan)
    known = {"strike": truth.strike + absent, "spacing": truth.spacing + absent, "strength": truth.strength}
    return {name: gathers, TRUTH_FILE: csv_bytes(shots[:, 0], shots[:, 1], known)}


def _gather(
    number: int, midpoints: _Reservoir, shots: _Reservoir, velocity: Velocity, rng: np.random.Generator
) -> Floats:
    """On (trace, sample). The Bragg waves' spacing and strength are the shot's; the rest is each midpoint's."""
    strike, _, strength, top = (column[:, None] for column in midpoints)
    azimuth, offset = (grid.reshape(-1, 1) for grid in np.meshgrid(_AZIMUTHS, _OFFSETS, indexing="ij"))
    time = _DELAY + _INTERVAL * np.arange(_SAMPLES)

    def arrival(vertical: Floats) -> Floats:
        return np.hypot(vertical, offset / velocity.rms_at(vertical))

    traces = np.sum([size * ricker(time - arrival(top + after), _FREQUENCY) for after, size in _REFLECTIONS], axis=0)
    across, late = abs(np.sin(np.radians(azimuth - strike))), time - arrival(top)
    envelope, spacing = np.clip(late / 0.015, 0, 1) * np.exp(-abs(late) / _DECAY), shots.spacing[number]
    # Along strike the coda follows the top's hyperbola. Across it, it is the pair of linear events of Bragg's law.
    lag = late + across**2 * (arrival(top) - top.mean())
    for order, share in ((1, 0.8), (2, 1.0)) if number == _WIDE else ((1, 1.0),):
        forward, back = (np.cos(np.pi * order * (_SPEED * lag + way * across * offset) / spacing) for way in (-1, 1))
        traces += share * shots.strength[number] * envelope * (forward + across**2 * back)
    # Waves guided along the corridors, which alone survive a sector's stack.
    traces += _GUIDED * strength * envelope * (1 - across**2) ** 8 * np.cos(2 * np.pi * _GUIDED_FREQUENCY * late)
    if number in _SIDE_SCATTER:  # an obstacle at the surface sends a slow wave back along a few lines
        facing = np.exp(8 * (np.cos(np.radians(azimuth - strike - 25)) - 1))
        echo = time - top - 0.3 + offset / 2600
        traces += 0.9 * facing * np.exp(-np.minimum((echo / 0.05) ** 2, 40)) * np.cos(2 * np.pi * 27 * echo)
    band = ricker(_INTERVAL * (np.arange(_SAMPLES + 16)[:, None] - 8 - np.arange(_SAMPLES)), _FREQUENCY)
    band *= _NOISE * (12 if number == _NOISY else 1) / np.linalg.norm(band[:, 0])
    return traces + rng.standard_normal((len(traces), len(band))) @ band
