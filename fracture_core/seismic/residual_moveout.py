"""Picks an event's residual moveout on NMO-corrected gathers by cross-correlation, and flattens the gathers."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fracture_core.seismic.bin_regression import Bins, Fit, Floats, regress
from fracture_core.seismic.gathers import Gathers
from fracture_core.seismic.harmonics import azimuthal_design
from fracture_core.seismic.interpolation import sampled

_FREE_PASSES, _GUIDED_PASSES = 3, 3
_LEAST_SIGNAL = 1.5  # a trace's expected amplitude over the scatter of amplitudes


class Picks(NamedTuple):
    """Shifts are in seconds of NMO-corrected time, positive when late, and zero at zero offset."""

    shift: Floats  # (trace,): NaN where there is no pick
    smooth: Floats  # (trace,): the surface through its bin's picks
    variance: Floats  # (trace,): of the pick, relative to the others of its bin
    quality: Floats  # (bin,): the mean correlation with the pilot, from 0 to 1
    recorded: NDArray[np.bool_]  # (trace,): it has samples all through the window
    coherent: NDArray[np.bool_]  # (bin,): there is an event


def pick(gathers: Gathers, time: Floats, window: float, max_shift: float) -> Picks:
    """Pick within `max_shift` of each bin's `time`, correlating over `window` to either side.

    The pilot of a trace is the stack of the other traces, aligned and signed. The first passes take the strongest
    correlation of either sign, so an event may reverse its polarity. The later ones take the likeliest peak given
    smooth surfaces through the bin's amplitudes and shifts, which mends cycle skips. The surfaces only choose among
    peaks and never move one, so the picks' errors stay independent.
    """
    bins, step = Bins(gathers.bin, gathers.bins), gathers.interval
    half, reach = max(round(window / step), 2), max(int(np.ceil(max_shift / step)), 1) + 1
    segment = sampled(gathers, time[bins.of, None] + step * np.arange(-half - reach, half + reach + 1))
    recorded = np.isfinite(segment[:, reach:-reach]).all(axis=1) & (np.nan_to_num(segment) != 0).any(axis=1)
    segment = np.where(recorded[:, None], np.nan_to_num(segment), np.float32(0))
    segment /= np.maximum(bins.median(np.abs(segment).max(axis=1), recorded), 1e-30)[bins.of, None]
    cut = gathers._replace(samples=segment, delay=np.zeros(len(segment)), interval=1.0)
    lagged = sliding_window_view(segment, 2 * half + 1, axis=1)
    lags = np.arange(-reach, reach + 1)
    taper = np.sin(np.pi / 2 * np.minimum(2 * (1 - np.abs(np.arange(-half, half + 1)) / (half + 1)), 1)) ** 2
    growth = gathers.offset**2 / np.maximum(bins.mean(gathers.offset**2, recorded), 1e-9)[bins.of]
    design = azimuthal_design(growth, gathers.azimuth)

    shift, smooth, spread = np.zeros((3, len(bins.of)))
    expected, noise = np.ones((2, len(bins.of)))
    share = 1.0 * (recorded & (growth <= bins.median(growth, recorded)[bins.of]))
    coherent = np.zeros(bins.count, bool)
    for turn in range(_FREE_PASSES + _GUIDED_PASSES):
        aligned = sampled(cut, np.clip(shift, -reach, reach)[:, None] + reach + np.arange(2 * half + 1))
        energy = np.sqrt(np.maximum(aligned**2 @ taper, 1e-30))
        own = aligned * (share / np.maximum(energy, bins.median(energy, recorded)[bins.of]))[:, None]
        pilot = bins.sum(own)[bins.of] - own
        pilot /= np.sqrt(np.maximum(pilot**2 @ taper, 1e-30))[:, None]
        correlation = np.einsum("tlw,tw->tl", lagged, (pilot * taper).astype(np.float32))
        if turn < _FREE_PASSES:
            score = np.abs(correlation)
            shift, amplitude, found = _peak(correlation, score, score)
        else:
            signed = correlation * np.sign(expected)[:, None]
            distance = (lags - smooth[:, None]) / spread[:, None]
            score = signed * (np.abs(expected) / noise**2)[:, None] - 3 * np.log1p(distance**2 / 5)
            shift, amplitude, found = _peak(correlation, signed, score)
        found &= recorded
        if turn == _FREE_PASSES - 1:
            # Noise correlates too, but with either sign. Read the signs at the picks, which suits large statics, and
            # on a surface through them, which suits skipped half cycles, and keep the more orderly.
            guess = np.clip(_robust(bins, design, shift, 1.0 * found, least=0.1)[0].fitted, 1 - reach, reach - 1)
            on_surface = np.einsum("tl,tl->t", correlation, np.maximum(1 - np.abs(lags - guess[:, None]), 0))
            orders = [_agreement(bins, design, one, found) for one in (amplitude, on_surface)]
            coherent = np.maximum(*orders) > np.clip(np.sqrt(18 / np.maximum(bins.sum(found), 1)), 0.3, 0.95)
            at_pick, amplitude = amplitude, np.where((orders[1] > orders[0])[bins.of], on_surface, amplitude)
        if turn >= _FREE_PASSES - 1:
            expected = _robust(bins, design, amplitude, 1.0 * found)[0].fitted
            misfit = 1.48 * bins.median(np.abs(amplitude - expected), found)
            noise = np.maximum(misfit, 0.05 * bins.median(np.abs(amplitude), found) + 1e-9)[bins.of]
            if turn == _FREE_PASSES - 1:
                found &= at_pick * expected > 0
            else:
                found &= np.abs(expected) > _LEAST_SIGNAL * noise
            strength = expected**2 / np.maximum(bins.mean(expected**2, found), 1e-30)[bins.of]
            variance = 0.25 + 1 / np.maximum(strength, 1e-6)
            surface, kept, scale = _robust(bins, design, shift, found / variance, least=0.1)
            smooth, spread = surface.fitted, np.maximum(scale / np.sqrt(np.maximum(found, 1) / variance), 0.5)
            found &= kept
            share = found * expected
        else:
            share = found * amplitude
            shift = shift - bins.median(shift, found)[bins.of]
        share = np.clip(share / np.maximum(2 * bins.median(np.abs(share), found), 1e-30)[bins.of], -1, 1)
    # The horizon is the zero-offset time where the picks can tell that from the stack's.
    stack, doubt = bins.mean(smooth, found), bins.sum((surface.influence[:, 0] * surface.scatter) ** 2)
    lead = surface.terms[:, 0] - stack
    origin = (stack + lead * np.maximum(1 - 9 * doubt / np.maximum(lead**2, 1e-30), 0))[bins.of]
    quality = bins.mean(np.minimum(np.abs(amplitude) / energy, 1), recorded)
    found &= coherent[bins.of]
    return Picks(
        np.where(found, (shift - origin) * step, np.nan),
        np.where(coherent[bins.of], (smooth - origin) * step, 0),
        variance,
        np.where(bins.sum(recorded) > 1, quality, np.nan),
        recorded,
        coherent,
    )


def flattening_shifts(bins: Bins, top: Picks, base: Picks) -> tuple[Floats, Floats]:
    """The smooth surfaces, plus the part of each trace's departure that both events share: its static.

    A trace's own pick would line its noise up with the pilot, and so inflate weak amplitudes.
    """
    above, below = top.shift - top.smooth, base.shift - base.smooth
    both = np.isfinite(above + below)
    shared = bins.mean(above * below, both)
    chance = np.sqrt(bins.mean(above**2, both) * bins.mean(below**2, both) / np.maximum(bins.sum(both), 1))
    shared = np.where(shared > 3 * chance, shared, 0)[bins.of]
    unshared = bins.mean((above - below) ** 2 / (top.variance + base.variance), both)[bins.of] + 1e-18
    weights = np.isfinite([above, below]) / (unshared * np.array([top.variance, base.variance]))
    static = shared * np.nansum(weights * [above, below], axis=0) / (1 + shared * weights.sum(axis=0))
    return top.smooth + static, base.smooth + static


def flattened(gathers: Gathers, top: Floats, base: Floats, top_shift: Floats, base_shift: Floats) -> Gathers:
    """Undo each trace's shifts at its bin's two times. The shift changes only over the middle third of the layer."""
    moved = np.flatnonzero((top_shift != 0) | (base_shift != 0))
    samples, count = gathers.samples.copy(), gathers.samples.shape[1]
    for rows in np.array_split(moved, len(moved) * count // 100_000 + 1):
        start, stop = top[gathers.bin[rows], None], base[gathers.bin[rows], None]
        times = gathers.delay[rows, None] + gathers.interval * np.arange(count)
        ramp = np.clip(3 * (times - start) / (stop - start) - 1, 0, 1)
        shift = top_shift[rows, None] + ramp * (base_shift - top_shift)[rows, None]
        samples[rows] = sampled(gathers._replace(samples=samples[rows], delay=gathers.delay[rows]), times + shift)
    return gathers._replace(samples=samples)


def _peak(correlation: NDArray, height: NDArray, score: NDArray) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The lag and value of the best-scoring peak of `height`. A cosine through three samples places it."""
    inner = height[:, 1:-1]
    peaks = (inner >= height[:, :-2]) & (inner > height[:, 2:]) & (inner > 0)
    best = np.where(peaks, score[:, 1:-1], -np.inf).argmax(axis=1) + 1
    rows, found = np.arange(len(best)), np.asarray(peaks.any(axis=1))
    before, at, after = (correlation[rows, best + side].astype(float) for side in (-1, 0, 1))
    at = np.where(found, at, 1)
    frequency = np.arccos(np.clip((before + after) / (2 * at), -0.999, 0.999999))
    phase = np.clip(np.arctan((after - before) / (2 * at * np.sin(frequency))), -frequency / 2, frequency / 2)
    return found * (best - correlation.shape[1] // 2 + phase / frequency), found * at / np.cos(phase), found


def _agreement(bins: Bins, design: Floats, amplitude: Floats, used: NDArray[np.bool_]) -> Floats:
    """How far the amplitudes' signs follow a smooth surface: 1 if all do, and near 0 for noise."""
    surface = regress(bins, design, amplitude, used).fitted
    return bins.mean(np.sign(amplitude * surface), used * np.abs(surface))


def _robust(
    bins: Bins, design: Floats, values: Floats, weight: NDArray, least: float = 1e-9
) -> tuple[Fit, NDArray[np.bool_], Floats]:
    """A fit that outliers do not pull, the traces that are no outliers, and the scatter of unit weight by trace."""
    trust = np.ones_like(values)
    for _ in range(3):
        fit = regress(bins, design, values, weight * trust)
        misfit = np.abs(fit.scatter) * np.sqrt(weight)
        scale = np.maximum(1.48 * bins.median(misfit, weight > 0), least)[bins.of]
        trust = 1 / (1 + (misfit / (2.5 * scale)) ** 2)
    return fit, misfit < 5 * scale, scale
