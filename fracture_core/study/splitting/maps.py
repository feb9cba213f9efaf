"""Splitting from interval times and from reflectivities, as maps with errors and masks."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fracture_core.flags import flag_attrs
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.physics.directions import UNIFORM_STRIKE_STD
from fracture_core.seismic.alford import Complex, Floats
from fracture_core.seismic.splitting import splitting_from_times
from fracture_core.seismic.splitting_statistics import Estimate, significant_cells, sliding_mean
from fracture_core.study.splitting.quality import Fits, Reason
from fracture_core.study.splitting.settings import SplittingSurvey

_TIME_ERROR = 0.01  # of a lag over its interval: from the picks, and from the reflections near them
_AMPLITUDE_ERROR = 0.05  # of reflectivities: from the weak-contrast form, and transmission
_CALIBRATED = 5.0  # standard errors by which amplitudes must follow the times, to be scaled by them
# The energy that a fit absorbs of a turn that grows as frequency squared, over the misfit of one channel. It is twice
# the squared mean over the variance of that square, which for the slope of a Ricker wavelet is a gamma of shape 3.5.
_ABSORBED = 7.0

_MEASURE = {
    "splitting": ("Shear-wave splitting from {}", "1"),
    "splitting_std": ("Splitting from {}: standard error", "1"),
    "fast_azimuth": ("Fast shear azimuth from {}", "degree"),
    "fast_azimuth_std": ("Fast shear azimuth from {}: standard error", "degree"),
    "significant": ("1 where the splitting from {} stands out from noise", "1"),
    "splitting_cos": ("Splitting from {} times the cosine of twice the fast azimuth", "1"),
    "splitting_sin": ("Splitting from {} times the sine of twice the fast azimuth", "1"),
    "splitting_cross_std": ("Splitting from {}: standard error across that vector", "1"),
}

Column = tuple[Floats, str, str]  # with its long name and unit


def azimuth_of(angle: Floats, options: SplittingSurvey) -> Floats:
    """From grid north, of an angle from x toward y."""
    found = ((options.azimuth + (angle if options.y_axis == "clockwise" else -angle)) % 180).astype(np.float32)
    return np.where(found == 180, 0, found)


class Ratio(NamedTuple):
    """ln(Vs1 / Vs2) along twice the fast direction, in which layers add, and its independent errors."""

    vector: Complex
    errors: Complex


def _interval_time(fits: Fits, horizon: int) -> Floats:
    """Of the fast wave, in samples. Without stripping, the lag of a layer of the overburden is that of all above."""
    times = np.diff(fits["time"], axis=0, prepend=0) if fits.options.strip or horizon == -1 else fits["time"]
    return np.where(times[horizon] > 0, times[horizon] / fits.step, np.nan)


def _lag(fits: Fits, horizon: int) -> tuple[Complex, Complex]:
    lag = np.where(fits.reason(horizon) == 0, fits.vector("lag")[horizon], complex(np.nan, np.nan))
    return lag, np.concatenate([fits.errors(horizon, inherited=True), [_TIME_ERROR * lag]])


def _from_times(fits: Fits, horizon: int) -> Ratio:
    (lag, errors), time = _lag(fits, horizon), _interval_time(fits, horizon)
    share = np.abs(lag) / time + 1e-12
    return Ratio(lag * (np.log1p(share) / share / time), errors * (1 / (time + np.abs(lag))))


def _hidden_turn(fits: Fits) -> Floats:
    """The error, in degrees, that a misfit beyond noise implies for the reservoir's fast azimuth.

    Two layers with unlike axes that are stripped as one leave the waves turned, the more the higher their frequency.
    The fit takes the mean turn for the reservoir's own direction, and leaves only the rest as misfit. The size of the
    splitting is hardly changed.
    """
    absorbed = _ABSORBED * fits.unexplained.max(axis=0) * fits["energy"][-1]
    across = np.sqrt(absorbed) * np.abs(fits.vector("error1")[-1])
    return np.minimum(np.degrees(across / (2 * np.abs(_lag(fits, -1)[0]) + 1e-12)), UNIFORM_STRIKE_STD)


def _splitting(ratio: Ratio) -> Estimate:
    """(Vs1^2 - Vs2^2) / (2 Vs2^2) along the same direction."""
    own = Estimate.of(*ratio)
    size = np.minimum(np.abs(own.vector), 1) + 1e-12
    gain = splitting_from_times(np.expm1(size), np.ones(1)) / size
    return Estimate(own.vector * gain, own.along * np.exp(2 * size), own.across * gain, own.chi_square)


def _from_amplitudes(fits: Fits, timed: Ratio, coefficient: float | None) -> tuple[Ratio, float | None]:
    """R_fast - R_slow at the top is half the step in ln(Vs1 / Vs2) across it (Cardona 2002, eq. 6.3).

    Amplitudes become coefficients through the reference reflector: the deepest base of the overburden, or else the top.
    Without its coefficient, that is the one number with which the whole map best follows the interval times.
    """
    strip, count = fits.options.strip, len(fits["time"])
    top, reference = count - 2, max(count - 3, 0) if strip else count - 2
    signal = np.maximum(fits["energy"] - fits.pooled("skew_energy"), 0.2 * fits["energy"])
    strength = np.sqrt(signal[top] / signal[reference]) * (fits["polarity"][top] if reference < top else 1)
    contrast = fits.vector("contrast")[top] * (fits["energy"][top] / signal[top])
    measured = np.where(fits.reason(top) == 0, 4 * strength * contrast, complex(np.nan, np.nan))
    variances = (fits.noise("contrast") / signal)[sorted({reference, top})].sum(axis=0)
    spread = 4 * np.abs(strength) * np.sqrt(variances + 1e-6)
    above = _from_times(fits, top)
    known, errors = above.vector, list(above.errors)
    if reference < top:
        # Balancing also took away the reference's own contrast, which the lags on its two sides give back.
        higher = _from_times(fits, reference)
        known = known + strength * (above.vector - higher.vector)
        errors = [*((1 + strength) * above.errors), *(strength * higher.errors)]
    if coefficient is None:
        wanted, variance = timed.vector - known, (np.abs(timed.errors) ** 2).sum(axis=0)
        guide: Complex = wanted
        noise = variance
        if reference < top:
            # The layer under the reference is often thin, so `known` is far noisier than the reservoir's own times.
            # They share only the top's error.
            guide, noise = timed.vector, variance - (timed.errors[4:6] * np.conj(errors[:2])).real.sum(axis=0)
        found, sought = (measured * guide.conj()).real, (wanted * guide.conj()).real - noise
        coefficient = _calibration(found, sought, variance, strength, fits.options.superbin)
    scale = np.nan if coefficient is None else coefficient / (1 - np.minimum((coefficient * strength) ** 2, 0.5))
    errors += [scale * spread + 0j, scale * spread * 1j, _AMPLITUDE_ERROR * scale * measured]
    return Ratio(known + scale * measured, np.array(errors)), coefficient


def _calibration(measured: Floats, wanted: Floats, variance: Floats, strength: Floats, superbin: int) -> float | None:
    """Noise in either would bias a regression, so both come as products with a guide, less any shared noise."""
    known = np.isfinite(measured) & np.isfinite(wanted)
    if not known.any():
        return None
    weights = 1 / np.maximum(variance[known], np.median(variance[known]))
    products, power = weights * measured[known], (weights * wanted[known]).sum()
    if power <= 0 or abs(products.sum()) <= _CALIBRATED * superbin * np.sqrt((products**2).sum()):
        return None
    scale = power / products.sum()
    at_top = scale * np.median(np.abs(strength[known]))
    return float(2 * scale / (1 + np.sqrt(1 + 4 * at_top**2))) if abs(scale) < 0.7 else None


def _columns(found: Estimate, options: SplittingSurvey, source: str, turn: Floats | float = 0.0) -> dict[str, Column]:
    """`turn` is a further error of the azimuth, in degrees. It is no noise, so the size and the mask ignore it."""
    significant, azimuth = significant_cells(found.chi_square, options.significance), azimuth_of(found.angle, options)
    vector = np.abs(found.vector) * np.exp(2j * np.radians(azimuth))
    direction = [np.where(significant, values, np.nan) for values in (azimuth, np.hypot(found.angle_std, turn))]
    across = np.hypot(found.across, 2 * np.radians(turn) * np.abs(vector))
    mask = np.where(np.isfinite(found.size), significant, np.nan)
    maps = (found.size, found.along, *direction, mask, vector.real, vector.imag, across)
    named = zip(_MEASURE.items(), maps, strict=True)
    return {name: (values, label.format(source), unit) for (name, (label, unit)), values in named}


def _layer_columns(fits: Fits, horizon: int) -> dict[str, Column]:
    own, layer = _columns(_splitting(_from_times(fits, horizon)), fits.options, ""), f"layer {horizon + 1}"
    lag, ms = Estimate.of(*_lag(fits, horizon)), 1000 * fits.step
    columns = {
        "splitting": (own["splitting"][0], f"Splitting of {layer} of the overburden", "1"),
        "lag": (ms * lag.size, f"Two-way lag of the slow wave in {layer}", "ms"),
        "lag_std": (ms * lag.along, f"Lag in {layer}: standard error", "ms"),
        "azimuth": (own["fast_azimuth"][0], f"Fast shear azimuth of {layer}, where significant", "degree"),
    }
    return {f"layer{horizon + 1}_{name}": column for name, column in columns.items()}


def splitting_maps(fits: Fits, coefficient: float | None) -> xr.Dataset:
    """`coefficient` is that of the reference reflector, if it is known."""
    options, stored, ms = fits.options, fits.stored, 1000 * fits.step
    timed, lag = _from_times(fits, -1), Estimate.of(*_lag(fits, -1))
    found, turn = _splitting(timed), _hidden_turn(fits)
    columns = _columns(found, options, "interval times", turn)
    parts = [sliding_mean(values, options.sliding_bin) for values in (found.vector.real, found.vector.imag)]
    mean = np.where(np.isfinite(found.size), np.hypot(*parts), np.nan)
    scatter = np.sqrt(np.maximum(sliding_mean(np.abs(found.vector) ** 2, options.sliding_bin) - mean**2, 0) / 2)
    columns |= {
        "reason": (fits.reason(-1).astype(float), "Why there is no splitting from interval times", "1"),
        "lag": (ms * lag.size, "Two-way lag of the slow wave in the reservoir", "ms"),
        "lag_std": (ms * lag.along, "Lag in the reservoir: standard error", "ms"),
        "interval_time": (ms * _interval_time(fits, -1), "Two-way time of the fast wave in the reservoir", "ms"),
        "sliding_mean": (mean, "Splitting: vector mean over the sliding bin", "1"),
        "sliding_scatter": (scatter, "Splitting: standard deviation over the sliding bin", "1"),
        "misfit_azimuth_std": (turn, "Part of the fast azimuth's error that is due to a poor fit", "degree"),
    }
    ratio, coefficient = _from_amplitudes(fits, timed, coefficient)
    for name, column in _columns(_splitting(ratio), options, "reflectivities", np.nan_to_num(turn)).items():
        columns[f"amplitude_{name.removeprefix('fast_')}"] = column
    for horizon in range(layers := len(fits["time"]) - 1):
        columns |= _layer_columns(fits, horizon)
    listed, variables = stored["listed"].values, {}
    for name, (values, label, unit) in columns.items():
        attrs: dict[str, object] = {"long_name": label, "units": unit}
        meanings = [it.name.lower() for it in Reason] if name == "reason" else ["no", "yes"] * ("significant" in name)
        if meanings:
            attrs |= flag_attrs(meanings)
        variables[name] = (MAP_DIMS, np.where(listed, values, np.nan).astype(np.float32), attrs)
    attrs = Lattice.of(stored).attrs | {name: stored.attrs[name] for name in ("period", "window")}
    attrs |= {"superbin": options.superbin, "layers": layers, "detected": int((columns["significant"][0] == 1).any())}
    attrs |= {} if coefficient is None else {"reference_reflectivity": coefficient}
    return xr.Dataset(variables, {name: stored[name].variable for name in ("x", "y", "listed")}, attrs)
