"""The demo's prestack survey: flattened gathers over the middle of the field, with a study file of their own.

The layer is 300 m thick and not the logs' 61 m, since the posterior models no tuning and a thin layer has too little
moveout. Each bin is modelled as flat layers, so the dome's dip changes no amplitude. There is no spreading,
transmission loss, multiple or static.
"""

import tomllib
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from fracture_core.io.prestack.writing import TraceBatch, write_traces
from fracture_core.physics.finite_difference import ricker
from fracture_core.physics.media import HTI, Isotropic
from fracture_core.physics.reflectivity import pp_reflectivity
from fracture_core.seismic.gathers import Velocity
from fracture_core.study.demo.contents import Field, true_field
from fracture_core.study.demo.formats import csv_bytes, geojson_bytes, las_bytes
from fracture_core.study.demo.shear import SecondSet, second_set, shear_files
from fracture_core.study.demo.shots import shot_files
from fracture_core.study.demo.survey import LATTICE, Floats
from fracture_core.study.demo.traveltimes import base_time
from fracture_core.study.settings import Settings

PRESTACK_FILE = "prestack.toml"

_SEED = 2006
_SHAPE, _CORNER = (36, 38), (350_250.0, 3_477_600.0)  # rows to the north and columns to the east of the first bin
_FOLD, _DEAD, _WIDEST = 48, 0.01, 33.0  # traces in a full bin, the share that is dead, degrees of incidence
_DELAY, _INTERVAL, _SAMPLES = 0.992, 0.004, 72  # s
_FREQUENCY, _NOISE = 30.0, 0.003  # the Ricker wavelet's peak in Hz, and RMS in units of reflectivity
_BASE = -0.4  # of the top's reflection
_ANGLES = np.linspace(0, _WIDEST, 8)
_PSI = (np.arange(6) + 0.5) * 90 / 6  # midpoints of a quadrant give the whole Fourier series in azimuth
_ORDERS = 2 * np.arange(_PSI.size)


class _Layout(NamedTuple):
    """For each trace."""

    bin: np.ndarray
    angle: Floats  # of incidence at the top
    azimuth: Floats


def prestack_files() -> dict[str, bytes]:
    """Each file's contents by name, with the study file last."""
    text = files(__package__).joinpath("prestack.toml.template").read_text(encoding="utf-8")
    settings = Settings(**tomllib.loads(text))
    given = settings.prestack
    assert given and settings.truth and settings.prior.faults
    assert settings.scattering
    assert isinstance(given.velocity, tuple) and isinstance(given.thickness, float)
    velocity = Velocity(tuple(ms / 1000 for ms, _ in given.velocity), tuple(rms for _, rms in given.velocity))
    for_layout, for_noise = np.random.default_rng(_SEED).spawn(2)

    row, col = (index.ravel() for index in np.indices(_SHAPE))
    x, y = _CORNER[0] + given.bin * col, _CORNER[1] + given.bin * row
    field = _field_at(x, y)
    top = _top_time((x - x.mean()) / 1000, (y - y.mean()) / 1000)
    base = top + 2 * given.thickness / np.sqrt(field.cracked.c33 / field.cracked.density)

    layout = _layout(row, col, for_layout)
    offset = velocity.rms[0] * top[layout.bin] * np.tan(np.radians(layout.angle))
    traces = _traces(field, second_set(field, x, y), layout, offset, top, velocity, given.thickness, for_noise)
    midpoint, azimuth = np.column_stack([x, y])[layout.bin], np.radians(layout.azimuth)
    half = offset[:, None] / 2 * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    assert settings.splitting
    stacks, known = shear_files(settings.splitting, field, x, y, top, given.thickness)
    known = {"density": field.density, "strike": field.strike.round(2) % 180} | known
    return {
        **{well.file: las_bytes(well.log) for well in field.wells},
        settings.prior.faults: geojson_bytes(field.faults),
        given.file: _segy_bytes(TraceBatch(midpoint - half, midpoint + half, traces)),
        given.maps["horizon"].file: csv_bytes(x, y, {"top_ms": 1000 * top, "base_ms": 1000 * base}),
        settings.truth: csv_bytes(x, y, known | {"delta_v": np.asarray(field.cracked.thomsen().delta_v)}),
        **shot_files(settings.scattering.file, x, y, field.density, field.strike, top, velocity),
        **stacks,
        PRESTACK_FILE: text.encode(),
    }


def _field_at(x: Floats, y: Floats) -> Field:
    """The demo's field in the cells under these points. It is ranked over them, so that the prior is right there."""
    cells = np.ravel_multi_index([np.rint(index).astype(int) for index in LATTICE.index(x, y)], LATTICE.shape)
    shot = np.zeros(LATTICE.shape, bool)
    shot.flat[cells] = True
    field, order = true_field(shot), np.searchsorted(np.flatnonzero(shot), cells)
    return field._replace(
        density=field.density[order],
        strike=field.strike[order],
        aspect_ratio=field.aspect_ratio[order],
        cap=Isotropic(*np.array(field.cap)[:, order]),
        host=Isotropic(*np.array(field.host)[:, order]),
        cracked=HTI(*np.array(field.cracked)[:, order]),
    )


def _top_time(east: Floats, north: Floats) -> Floats:
    """A low dome on a slope to the south-east, in seconds at km from the centre."""
    return 1.072 + 0.002 * (east - north) - 0.022 * np.exp(-(((east + 0.4) / 1.5) ** 2) - ((north - 0.3) / 0.9) ** 2)


def _layout(row: np.ndarray, col: np.ndarray, rng: np.random.Generator) -> _Layout:
    """Offsets and azimuths are well spread, but on no pattern. The rim is thin, and one corner all but empty."""
    from_edge = np.minimum.reduce([row, col, _SHAPE[0] - 1 - row, _SHAPE[1] - 1 - col])
    fold = np.rint(_FOLD * np.take([0.5, 0.8, 1.0], from_edge, mode="clip") * rng.uniform(0.9, 1.1, row.size))
    fold = np.where(row + col < 3, 3, fold).astype(int)
    bins = np.repeat(np.arange(row.size), fold)
    rank = np.arange(bins.size) - (np.cumsum(fold) - fold)[bins]
    tangent = np.tan(np.radians(_WIDEST)) * ((rank + rng.uniform(0.05, 1, bins.size)) / fold[bins]) ** 0.7
    azimuth = rng.uniform(0, 360, row.size)[bins] + 111.25 * rank + rng.normal(0, 15, bins.size)
    return _Layout(bins, np.degrees(np.arctan(tangent)), azimuth % 360)


def _traces(
    field: Field,
    second: SecondSet,
    layout: _Layout,
    offset: Floats,
    tops: Floats,
    velocity: Velocity,
    thickness: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Both reflections after hyperbolic NMO with the study's velocities, which leaves the base its residual."""
    psi, top, above = layout.azimuth - field.strike[layout.bin] - 90, tops[layout.bin], velocity.rms[0]
    strength = _reflectivity(field.cap, field.cracked, layout, psi)
    arrival = base_time(offset, psi, above * top / 2, above, thickness, HTI(*np.array(field.cracked)[:, layout.bin]))
    crossed = second.inside[layout.bin]
    some = _Layout((np.cumsum(second.inside) - 1)[layout.bin[crossed]], layout.angle[crossed], layout.azimuth[crossed])
    across, cap = some.azimuth - second.strike[second.inside][some.bin] - 90, np.array(field.cap)[:, second.inside]
    for sign, rock in zip((1, -1), np.array([second.rock, second.uncracked])[..., second.inside], strict=True):
        strength[crossed] += sign * _reflectivity(Isotropic(*cap), HTI(*rock), some, across)
        layer = (above * top[crossed] / 2, above, thickness, HTI(*rock[:, some.bin]))
        arrival[crossed] += sign * base_time(offset[crossed], across, *layer)
    base = top + 0.1
    for _ in range(8):
        base = np.sqrt(arrival**2 - (offset / velocity.rms_at(base)) ** 2)
    traces = _wavelets(top, np.cos(np.radians(layout.angle))) + _BASE * _wavelets(base, base / arrival)
    traces *= strength[:, None]
    lags = _INTERVAL * (np.arange(_SAMPLES + 16)[:, None] - 8 - np.arange(_SAMPLES))
    band = ricker(lags.astype(np.float32), _FREQUENCY)
    traces += rng.standard_normal((len(traces), len(band)), np.float32) @ (_NOISE * band / np.linalg.norm(band[:, 0]))
    traces[rng.random(len(traces)) < _DEAD] = 0
    return traces


def _reflectivity(cap: Isotropic, rock: HTI, layout: _Layout, psi: Floats) -> Floats:
    """The exact coefficient of each trace: a Fourier series in azimuth, whose terms are splines in angle."""
    exact = pp_reflectivity(cap, rock, _ANGLES, _PSI)
    series = exact @ np.cos(np.radians(np.outer(_PSI, _ORDERS))) * np.where(_ORDERS, 2, 1) / _PSI.size
    weights = CubicSpline(_ANGLES, np.eye(_ANGLES.size))(layout.angle)
    terms = np.einsum("ta,tao->to", weights, series[layout.bin])
    return (terms * np.cos(np.radians(psi)[:, None] * _ORDERS)).sum(axis=1)


def _wavelets(time: Floats, squeeze: Floats) -> np.ndarray:
    """One on each trace, stretched by NMO."""
    lags = (_INTERVAL * np.arange(_SAMPLES)).astype(np.float32) - (time - _DELAY).astype(np.float32)[:, None]
    return ricker(lags * squeeze.astype(np.float32)[:, None], _FREQUENCY)


def _segy_bytes(batch: TraceBatch) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "gathers.sgy")
        write_traces(path, [batch], count=len(batch.samples), samples=_SAMPLES, interval=_INTERVAL, delay=_DELAY)
        return path.read_bytes()
