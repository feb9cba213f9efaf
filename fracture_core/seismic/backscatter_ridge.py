"""The normal and the wavenumber of one set of corridors, from all of a shot's traces at one frequency.

At an angle a from the normal, backscatter has the wavenumber -K cos a, and is taken to weaken as cos^2 a. Its energy
is so flat about the normal that noise moves the greatest sector, and no sector need lie on the normal: hence a fit.
Traces add in phase within a sector, each at its exact place, and sectors add by their amplitudes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fracture_core.physics.directions import turn
from fracture_core.seismic.backscatter import offset_taper
from fracture_core.seismic.backscatter_sectors import Array, Layout, Sorted, Vectors

Values = NDArray[np.complexfloating]

_FOLDS = 3  # wavenumbers are searched to this many times Nyquist
_RIVAL = 0.7  # of the best ridge's score
_MISFIT = 3.0  # weight of the amplitudes' departure from cos^2, against the energy that it explains
_WITHIN, _CORE = 60.0, 21.0  # degrees from the normal: the sectors that give it, and those that give K
_NORMALS = np.arange(0, 180, 3.0)
_ALIKE = 0.5  # the coherence at which the receivers take one wave for another
_SAME_WAVE = 1.5  # cells of wavenumber
_BESIDE = (np.arange(3)[:, None] + 1j * np.arange(-1, 2)).ravel()  # cells, along the normal and across it


class Ridge(NamedTuple):
    normal: float  # modulo 180
    wavenumber: float  # K, positive
    aliased: bool  # K is past Nyquist, or the receivers cannot tell this ridge from another, or from a forward wave
    normal_std: float = np.nan
    near_alias: bool = False  # a stronger forward wave folds onto it or beside it, and may pull it


def fit_ridge(
    values: Values,
    vectors: Vectors,
    order: Sorted,
    layout: Layout,
    azimuth: float,
    bounds: tuple[float, float],
    noise: float,
) -> Ridge | None:
    """None if no ridge fits. `values` are by trace, `azimuth` is that of a sector with backscatter, `bounds` are those
    of K, and `noise` is a power in that sector's spectrum."""
    across = np.abs(turn(layout.azimuths, azimuth, 180)) >= _WITHIN
    start = _search(_terms(values, order, across), vectors, order, layout, bounds)
    if start is None:
        return None
    away = np.where(order.valid, np.abs(turn(layout.azimuths, start.normal, 180)), np.nan)
    return _refine(start, _terms(values, order, away > _WITHIN), vectors, order, layout, away, noise)


def _terms(values: Values, order: Sorted, others: NDArray[np.bool_]) -> Values:
    """Tapered, and without what the `others` hold at the same offset: reflections, direct waves and ground roll."""
    shared, (sectors, size) = order.weight * others[order.sector], order.live.shape
    common = np.zeros(size, complex)
    np.add.at(common, order.node, shared * values[order.trace])
    common /= np.maximum(np.bincount(order.node, shared, size), 1)
    weight = order.weight * offset_taper(order.live)[order.sector, order.node]
    weight /= np.bincount(order.sector, weight, sectors)[order.sector]
    return np.asarray(weight * (values[order.trace] - common[order.node]), np.complex64)


def _along(vectors: Vectors, normals: Array) -> NDArray[np.float32]:
    """(normal, trace): the distance from the corridor through the source."""
    return np.abs((vectors * np.exp(1j * np.radians(normals[:, None] - 90))).real).astype(np.float32)


def _search(
    terms: Values, vectors: Vectors, order: Sorted, layout: Layout, bounds: tuple[float, float]
) -> Ridge | None:
    sectors, cell = len(layout.azimuths), 1 / (layout.step * order.live.sum(axis=1).max())
    highest = max(min(bounds[1], _FOLDS * 0.5 / layout.step), bounds[0] + cell)
    fine = 0.3 / highest  # m: distances are rounded to this, for one transform a sector and normal
    length = fft.next_fast_len(int(2 / (cell * fine)) + 1)
    wavenumbers = np.arange(length) / (length * fine)
    kept = np.flatnonzero((wavenumbers >= bounds[0]) & (wavenumbers <= highest))
    (score, onward), wavenumbers = np.zeros((2, len(_NORMALS), len(kept))), wavenumbers[kept]
    places = vectors[order.trace].astype(np.complex64)
    spreads = layout.step * order.live.sum(axis=1)
    for row, normal in enumerate(_NORMALS):
        cosine = np.abs(np.cos(np.radians(np.subtract(layout.azimuths, normal))))
        used = order.valid & (cosine > (0.45 if layout.spokes else 0.1))
        binned = np.zeros(sectors * length, np.complex64)
        node = (_along(places, np.array([normal]))[0] / fine + 0.5).astype(np.intp) % length
        np.add.at(binned, order.sector * length + node, terms)
        spectra = fft.fft(binned.reshape(sectors, length)[used])
        amplitude, forward, shape = np.abs(spectra[:, kept]), np.abs(spectra[:, -kept]), cosine[used] ** 2
        height = shape @ amplitude / max(shape @ shape, 1e-6)
        score[row], onward[row] = height**2 * (shape @ shape), forward.sum(axis=0) ** 2 / max(len(shape), 1)
        if not layout.spokes:
            # Receiver lines fold forward waves onto backward ones, which give themselves away by not weakening,
            # and by being stronger than their own forward waves.
            resolved, expected = (cosine * spreads)[used, None] * wavenumbers > 1.5, shape[:, None] * height
            surplus = np.maximum(amplitude - np.maximum(expected, forward), 0)
            score[row] -= _MISFIT * (resolved * (amplitude - expected) ** 2 + 3 * surplus**2).sum(axis=0)
    if score.max() <= 0:
        return None
    unaliased = wavenumbers <= 0.5 / layout.step + cell / 4
    aliased = score.max() * _RIVAL > score[:, unaliased].max(initial=0)
    score *= aliased | unaliased
    row, col = divmod(int(score.argmax()), score.shape[1])
    ridge = Ridge(float(_NORMALS[row]), float(wavenumbers[col]), False)
    turned = np.radians(turn(_NORMALS, ridge.normal, 180))[:, None]
    apart = np.abs(wavenumbers * np.exp(1j * turned) - ridge.wavenumber)
    if not layout.spokes:
        aliased |= score[apart > max(2 * cell, 0.3 * ridge.wavenumber)].max(initial=0) > _RIVAL * score[row, col]
    near_alias = False
    if onward[strongest := np.unravel_index(onward.argmax(), onward.shape)] > score[row, col]:
        wave = Ridge(float(_NORMALS[strongest[0]]), float(wavenumbers[strongest[1]]), False)
        near_alias = _folds_onto(ridge, wave, cell, places, order, layout)
        # The corridors' own forward wave has their normal and K, so its alias only blurs them.
        aliased |= near_alias and apart[strongest] > _SAME_WAVE * cell
    return ridge._replace(aliased=bool(aliased), near_alias=near_alias)


def _folds_onto(ridge: Ridge, forward: Ridge, cell: float, places: Vectors, order: Sorted, layout: Layout) -> bool:
    """Whether, at these receivers, the `forward` wave looks like backscatter on the ridge or just beside it."""
    weight = order.weight * offset_taper(order.live)[order.sector, order.node]
    weight *= np.cos(np.radians(np.take(layout.azimuths, order.sector) - ridge.normal)) ** 4
    onward = np.float32(forward.wavenumber) * _along(places, np.array([forward.normal]))
    beside = ridge.wavenumber + cell * _BESIDE
    phases = np.abs(beside).astype(np.float32)[:, None] * _along(places, ridge.normal + np.angle(beside, deg=True))
    phases = np.float32(2 * np.pi) * (phases + onward)
    by_sector = (order.sector[:, None] == np.arange(len(layout.azimuths))) * weight[:, None]
    likeness = np.hypot(np.cos(phases) @ by_sector, np.sin(phases) @ by_sector).sum(axis=1)
    return bool(likeness.max() > _ALIKE * weight.sum())


def _refine(
    start: Ridge, terms: Values, vectors: Vectors, order: Sorted, layout: Layout, away: Array, noise: float
) -> Ridge:
    def fits(normals: Array, wavenumbers: Array, within: float) -> tuple[Array, Array]:
        """The amplitude along each ridge of (normal, wavenumber), and the variance of the sectors about it."""
        pairs = np.flatnonzero(away[order.sector] <= max(within, np.nanmin(away) + 1))
        pairs = pairs[np.argsort(order.sector[pairs], kind="stable")]
        used, starts = np.unique(order.sector[pairs], return_index=True)
        phase = _along(vectors[order.trace[pairs]], normals)[:, None] * np.float32(-2 * np.pi * wavenumbers[:, None])
        found = np.abs(np.add.reduceat((np.cos(phase) + 1j * np.sin(phase)) * terms[pairs], starts, -1)).astype(float)
        shape = np.cos(np.radians(np.take(layout.azimuths, used) - normals[:, None, None])) ** 2
        fit = (found * shape).sum(axis=-1) / np.linalg.norm(shape, axis=-1)
        return fit, ((found**2).sum(axis=-1) - fit**2) / max(len(used) - 2, 1)

    normal, wavenumber, cell = start.normal, start.wavenumber, 1 / (layout.step * order.live.sum(axis=1).max())
    for turning, reach, stretch in ((2.5, 3, 0.25), (1.0, 2, 0.1)):
        normals = normal + turning * np.arange(-reach, reach + 1)
        wavenumbers = wavenumber + stretch * cell * np.arange(-2, 3)
        fit, scatter = fits(normals, wavenumbers, _WITHIN)
        row, col = np.unravel_index(fit.argmax(), fit.shape)
        normal, wavenumber = normals[row], wavenumbers[col]
    bend, slope, _ = np.polyfit(normals - normal, fit[:, col] ** 2, 2)
    normal += np.clip(-slope / (2 * bend), -1, 1) if bend < 0 else 0
    std = np.sqrt(max(noise, 2 * scatter[row, col]) / (-2 * bend)) if bend < 0 else np.inf
    for stretch in (0.1, 0.02):
        wavenumbers = wavenumber + stretch * cell * np.arange(-4, 5)
        wavenumber = wavenumbers[fits(np.array([normal]), wavenumbers, _CORE)[0].argmax()]
    return start._replace(normal=float(normal % 180), wavenumber=float(abs(wavenumber)), normal_std=float(min(std, 45)))
