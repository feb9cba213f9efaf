"""The frequency-wavenumber spectrum of a section of regular offsets, and the backscatter in it (Grandi 2008).

Frequencies are in Hz and wavenumbers in cycles/m. An event that arrives earlier at a longer offset has k < 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

Array = NDArray[np.float64]

LEAST_ANORM2 = 0.3
_MAIN_LOBE = 2.1  # cycles over the spread: a flat event leaks to 2 through a Hann taper
_RAMP = 0.06  # of the window, at each end


class Spectrum(NamedTuple):
    frequency: Array
    wavenumber: Array  # rising, from minus Nyquist
    values: NDArray[np.complex64]  # (..., frequency, wavenumber). A steady plane wave has its own amplitude.

    @property
    def amplitude(self) -> NDArray[np.float32]:
        return np.abs(self.values)


def spacing_of(wavenumber: ArrayLike) -> Array:
    """Bragg's spacing in metres, D = 1 / (2 |k|) = V / (2 f)."""
    with np.errstate(divide="ignore"):
        return 0.5 / np.abs(wavenumber)


def widening(apparent: ArrayLike, offset: float, top: ArrayLike, velocity: ArrayLike) -> Array:
    """Bragg's spacing over the true one, for backscatter at this `apparent` velocity and `offset`.

    Corridors D apart ring where f (p_down + p_up) = 1 / D. The receivers see only the slowness p_up, and Bragg's
    spacing takes the two to be equal. But the wave went down over `offset` more ground than it came up, so p_down is
    the greater. Rays are straight, at `velocity`, and turn at the two-way time `top`. Most of the scattering is
    deeper, where they differ less, so this is the most that the spacing is widened.
    """
    sine = np.minimum(np.divide(velocity, apparent), 1)
    cosine = np.sqrt(1 - sine**2)
    down = np.arctan2(sine + cosine * 2 * offset / np.multiply(velocity, top), cosine)
    return (1 + np.sin(down) / sine) / 2


def least_wavenumber(spread: float) -> float:
    """The k0 that keeps flat reflections out of the backscatter, for offsets that span `spread` metres."""
    return _MAIN_LOBE / spread


def time_taper(count: int) -> NDArray[np.float32]:
    """Flat but for short ramps, since the coda is strongest at the window's start."""
    edge = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return (np.sin(np.pi / 2 * np.minimum(edge / (_RAMP * count), 1)) ** 2).astype(np.float32)


def offset_taper(live: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Hann over the one run of live offsets on the last axis, with a sum of 1."""
    count = live.sum(axis=-1, keepdims=True)
    taper = live * np.sin(np.pi * np.cumsum(live, axis=-1) / (count + 1)) ** 2
    return (taper / np.maximum(taper.sum(axis=-1, keepdims=True), 1e-30)).astype(np.float32)


def fk_spectrum(
    section: ArrayLike, interval: float, step: float, band: tuple[float, float] | None = None, padding: int = 4
) -> Spectrum:
    """The sum of u(t, x) exp(-2 pi i (f t - k x)), tapered, over a `section` of (..., offset, time).

    The section is already cut to its window. Its samples are `interval` s apart and its offsets rise by `step` m.
    Offsets that are NaN at either end are left out. Only the frequencies in `band` are kept, as by a zero-phase filter.
    """
    section = np.asarray(section, np.float32)
    (offsets, times), live = section.shape[-2:], ~np.isnan(section[..., 0])
    length, width = (2 * fft.next_fast_len(-(-padding * size // 2), real=True) for size in (times, offsets))
    frequency, taper = fft.rfftfreq(length, interval), time_taper(times)
    low, high = band or (0.0, np.inf)
    kept = (frequency > 0) & (frequency >= low) & (frequency <= high)
    by_frequency = fft.rfft(np.where(live[..., None], section, 0) * (2 * taper / taper.sum()), length)[..., kept]
    # Alternating signs put minus Nyquist first.
    by_frequency *= (offset_taper(live) * np.where(np.arange(offsets) % 2, -1, 1).astype(np.float32))[..., None]
    values = fft.ifft(np.swapaxes(by_frequency, -1, -2), width, norm="forward")
    return Spectrum(frequency[kept], fft.fftshift(fft.fftfreq(width, step)), values)


def between_nodes(spectrum: Spectrum, amplitude: NDArray[np.floating], row: int, col: int) -> tuple[float, float]:
    """The frequency and wavenumber of the summit of the parabolas through a node of `amplitude`."""

    def summit(axis: Array, line: NDArray[np.floating], at: int) -> float:
        if not 0 < at < len(axis) - 1:
            return float(axis[at])
        before, here, after = line[at - 1 : at + 2].astype(float)
        shift = (after - before) / (2 * bend) if (bend := 2 * here - before - after) > 0 else 0.0
        return float(axis[at] + min(max(shift, -0.5), 0.5) * (axis[1] - axis[0]))

    return summit(spectrum.frequency, amplitude[:, col], row), summit(spectrum.wavenumber, amplitude[row], col)


def normalised_amplitudes(backscattered: ArrayLike, peaks: ArrayLike) -> tuple[Array, Array]:
    """Anorm1 and Anorm2, from the largest backscattered amplitudes and each sector's whole-spectrum peak.

    Anorm1 is below -1 where the sectors' peaks differ little, and NaN where they are all the same.
    """
    own, least, most = np.asarray(backscattered, float), np.nanmin(peaks), np.nanmax(peaks)
    return (own - least) / (most - least or np.nan), own / (most or np.nan)


def passes_amplitude_rules(anorm1: ArrayLike, anorm2: ArrayLike) -> NDArray[np.bool_]:
    return (np.asarray(anorm1) > 0) & (np.asarray(anorm2) > LEAST_ANORM2)


def backscatter_alone(
    section: ArrayLike, interval: float, step: float, band: tuple[float, float], least: float
) -> Array:
    """A section of (offset, time) with only what lies in `band` at k <= -`least`. NaN offsets stay NaN."""
    section = np.array(section, float)
    if (live := ~np.isnan(section[:, 0])).any():
        offsets, times = section[live].shape
        # Flat events would ring from the ends of the spread.
        spectrum = fft.rfft2(section[live] - section[live].mean(axis=0), (2 * offsets, 2 * times))
        frequency, wavenumber = fft.rfftfreq(2 * times, interval), -fft.fftfreq(2 * offsets, step)[:, None]
        spectrum *= (wavenumber <= -least) & (frequency >= band[0]) & (frequency <= band[1])
        section[live] = fft.irfft2(spectrum)[:offsets, :times]
    return section
