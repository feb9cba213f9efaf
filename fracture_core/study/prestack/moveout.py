"""The traveltime methods, applied to a batch of NMO-corrected gathers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracture_core.notes import Note, counted
from fracture_core.seismic.bin_regression import Bins, Floats, covariance
from fracture_core.seismic.crossing_lines import crossing_lines
from fracture_core.seismic.delta_inversion import linear_delta, sensitivity, strip_layer
from fracture_core.seismic.gathers import Gathers, Velocity
from fracture_core.seismic.harmonics import harmonics, swing
from fracture_core.seismic.nmo_ellipse import Ellipse, describe, fit_ellipse, interval_ellipse
from fracture_core.seismic.residual_moveout import Picks, flattened, flattening_shifts, pick

LEAST_PICKS = 12
_THINNEST = 0.03  # s: reflections any closer interfere
_TUNED = 0.06  # s: and any closer than this pull each other's picks
_MODEL_ERROR = 0.015  # of delta_v, on noise-free ray-traced gathers
_TYPICAL_DELTA = 0.05
_POOR_PICKS = 0.84  # the correlation at noise of about half the events' peak, where picks begin to skip cycles
_NEGLIGIBLE = 0.003  # of an overburden's delta_v
REASONS = (
    "fitted",
    "the layer has no top, base, thickness or velocity here",
    f"the base is less than {_THINNEST * 1e3:g} ms below the top, so the two reflections cannot be picked apart",
    f"fewer than {LEAST_PICKS} traces within the largest angle record both the top and the base",
    "no coherent reflection at the top or the base",
    "too few azimuths or offsets were picked",
    "the picks fit no real interval velocity",
)
"""What `moveout_reason` means, by its value."""

_ELLIPSES = {"top": "at the top", "base": "at the base", "interval": "of the layer, by Dix"}
_VALUES = {
    "delta_v": ("Interval delta_v", "1"),
    "delta_v_linear": ("Interval delta_v, linear", "1"),
    "slow_azimuth": ("Slow azimuth of the layer", "degree"),
    "slow_azimuth_linear": ("Slow azimuth of the layer, linear", "degree"),
    "crossing_azimuth": ("Fast azimuth from crossing lines", "degree"),
    "crossing_time": ("Slow minus fast time on crossing lines", "ms"),
} | {
    f"{name}_{part}": (f"{label} {where}", unit)
    for name, where in _ELLIPSES.items()
    for part, label, unit in (
        ("fast", "Fast NMO velocity", "m/s"),
        ("slow", "Slow NMO velocity", "m/s"),
        ("azimuth", "Fast azimuth", "degree"),
        ("delta_v", "delta_v of the NMO ellipse", "1"),
    )
}
COLUMNS = (
    _VALUES
    | {f"{name}_std": (f"{label}: standard error", unit) for name, (label, unit) in _VALUES.items()}
    | {
        "delta_v_angle": ("Effective angle of delta_v", "degree"),
        "interval_time": ("Two-way time through the layer", "ms"),
        "layer_thickness": ("Thickness that delta_v is spread over", "m"),
        "layer_velocity": ("Velocity along strike that delta_v is relative to", "m/s"),
        "crossing_offset": ("Offset of the crossing lines' time", "m"),
        "pick_quality": ("Correlation of the picks with their pilot", "1"),
        "pick_scatter": ("Scatter of base-minus-top picks", "ms"),
        "pick_count": ("Traces picked at top and base", "1"),
        "moveout_reason": ("Why there is no traveltime fit", "1"),
    }
)
"""The label and unit of each column of `measure`."""


class Layer(NamedTuple):
    """Seconds, metres and degrees. Each of top, base, thickness and interval velocity is a number, or one a bin."""

    top: ArrayLike
    base: ArrayLike
    velocity: Velocity  # what the gathers were NMO-corrected with
    thickness: ArrayLike | None = None  # of the fractured rock; by default all between top and base
    interval_velocity: ArrayLike | None = None  # along strike; by default the fitted fast velocity
    lines: tuple[float, ...] = ()  # by default four, 45 degrees apart
    max_angle: float = 30.0  # in the layer
    window: float = 0.024  # correlated, to either side of a reflection
    max_shift: float = 0.02
    level_offset: Floats | None = None  # by trace: the offset that has the same moveout without the layer's dip


class Shifts(NamedTuple):
    """By trace, in seconds, positive when late. NaN where there is no pick or no fit."""

    top: Floats  # the picks, in NMO-corrected time
    base: Floats
    top_applied: Floats  # what flattening took out
    base_applied: Floats
    residual: Floats  # base minus top in recorded time, less that of the NMO velocities; only the fitted traces
    fitted: Floats  # the same, of the non-linear inversion
    growth: Floats  # its moveout over that at `crossing_offset`


def measure(gathers: Gathers, layer: Layer) -> tuple[dict[str, Floats], Gathers, Shifts]:
    """The `COLUMNS` by bin, the gathers flattened at top and base, and each trace's shifts.

    The gathers must reach `window` + `max_shift` beyond the layer. |delta_v| exp(2i slow_azimuth) is unbiased, and
    `delta_v_std` is the error of each of its components, so noise inflates |delta_v| itself. What it measures in an
    anelliptic layer is delta_v + (epsilon_v - delta_v) sin^2(delta_v_angle).
    """
    bins, table = Bins(gathers.bin, gathers.bins), layer.velocity
    top, base = _by_bin(layer.top, bins), _by_bin(layer.base, bins)
    given = [_by_bin(one, bins) for one in (layer.thickness, layer.interval_velocity) if one is not None]
    known = np.all([top > 0, base > 0, *(one > 0 for one in given)], axis=0)
    thick = known & (base - top >= _THINNEST - 1e-9)
    top, base = np.where(thick, top, np.nan), np.where(thick, base, np.nan)
    dix = np.sqrt((table.rms_at(base) ** 2 * base - table.rms_at(top) ** 2 * top) / (base - top))

    rms, t0 = table.rms_at(base)[bins.of], base[bins.of]
    sine = dix[bins.of] * gathers.offset / (rms**2 * np.hypot(t0, gathers.offset / rms))
    within = sine <= np.sin(np.radians(layer.max_angle))
    above, below = (pick(gathers, time, layer.window, layer.max_shift) for time in (top, base))
    used = within & np.isfinite(above.shift + below.shift)
    columns, residual, fitted, growth = _fits(gathers, bins, layer, top, base, dix, above, below, used)

    failures = [
        ~known,
        ~thick,
        bins.sum(within & above.recorded & below.recorded) < LEAST_PICKS,
        ~_spans_azimuths(bins, gathers.azimuth, within & above.recorded & below.recorded),
        ~(above.coherent & below.coherent),
        (bins.sum(used) < LEAST_PICKS) | np.isnan(columns["delta_v_linear"]),
        ~_spans_azimuths(bins, gathers.azimuth, used),
        np.isnan(columns["delta_v"] + columns["delta_v_std"]),
    ]
    reason = np.select(failures, [1, 2, 3, 5, 4, 5, 5, 6], 0)
    picked = np.isin(reason, (0, 6))
    columns = {name: np.where(picked, values, np.nan) for name, values in columns.items()}
    columns["pick_quality"] = np.minimum(above.quality, below.quality)
    columns["pick_count"], columns["moveout_reason"] = bins.sum(used), reason.astype(float)
    applied = [np.where(picked[bins.of], one, 0) for one in flattening_shifts(bins, above, below)]
    shifts = Shifts(above.shift, below.shift, applied[0], applied[1], residual, fitted, growth)
    return {name: columns[name] for name in COLUMNS}, flattened(gathers, top, base, *applied), shifts


def _fits(
    gathers: Gathers,
    bins: Bins,
    layer: Layer,
    top: Floats,
    base: Floats,
    dix: Floats,
    above: Picks,
    below: Picks,
    used: np.ndarray,
) -> tuple[dict[str, Floats], Floats, Floats, Floats]:
    azimuth, table = gathers.azimuth, layer.velocity
    offset = gathers.offset if layer.level_offset is None else layer.level_offset

    def recorded(corrected: Floats, offset: Floats = gathers.offset) -> Floats:
        return np.hypot(corrected, offset / table.rms_at(corrected))

    top_time, base_time = recorded(top[bins.of] + above.shift), recorded(base[bins.of] + below.shift)
    isotropic = recorded(base[bins.of], offset) - recorded(top[bins.of], offset)
    residual = np.where(used, base_time - top_time - isotropic, np.nan)
    weight = used / (above.variance + below.variance)

    ellipses = {"top": fit_ellipse(bins, offset, azimuth, top_time, weight)}
    ellipses["base"] = fit_ellipse(bins, offset, azimuth, base_time, weight)
    ellipses["interval"] = interval_ellipse(bins, ellipses["top"], ellipses["base"])
    columns = {f"{name}_{part}": v for name, one in ellipses.items() for part, v in describe(bins, one).items()}

    start = Ellipse(base - top, dix[:, None] ** 2 * [1, 0, 0], np.empty(0))
    stripped = strip_layer(bins, offset, azimuth, base_time - top_time, weight, ellipses["top"], start)
    axes = swing(stripped.layer.squared, covariance(bins, stripped.layer.errors))
    velocity = np.sqrt(stripped.layer.squared[:, 0] + axes.size)
    if layer.interval_velocity is not None:
        velocity = dix = _by_bin(layer.interval_velocity, bins)
    thickness = None if layer.thickness is None else _by_bin(layer.thickness, bins)
    columns["layer_thickness"] = velocity * (base - top) / 2 if thickness is None else thickness
    columns["layer_velocity"] = velocity
    scale = (base - top) / (2 * columns["layer_thickness"] * velocity)
    fitted = np.where(used, stripped.fitted - isotropic, np.nan)

    rms, thickness = table.rms_at(base), dix * (base - top) / 2 if thickness is None else thickness
    k = sensitivity(offset, *(one[bins.of] for one in (base, rms, thickness, dix)))
    linear = linear_delta(bins, k, azimuth, residual, weight)
    depth = rms * base / 2
    growth = k / sensitivity(depth, base, rms, thickness, dix)[bins.of]
    lines = crossing_lines(bins, growth, azimuth, residual, weight, layer.lines or (0, 45, 90, 135))
    for size, direction, one, factor, turn in (
        ("delta_v", "slow_azimuth", axes, -scale, 90),
        ("delta_v_linear", "slow_azimuth_linear", linear, -1, 0),
        ("crossing_time", "crossing_azimuth", lines, 1e3, 0),
    ):
        columns[size], columns[f"{size}_std"] = factor * one.size, np.abs(factor) * one.std
        columns[direction], columns[f"{direction}_std"] = (one.peak + turn) % 180, one.peak_std
    columns["delta_v_std"] = np.hypot(columns["delta_v_std"], _MODEL_ERROR * columns["delta_v"])
    columns["delta_v_angle"] = np.where(np.isnan(columns["delta_v"]), np.nan, stripped.angle)
    columns["interval_time"], columns["crossing_offset"] = 1e3 * stripped.layer.t0, depth
    columns["pick_scatter"] = 1e3 * np.sqrt(bins.mean((residual - fitted) ** 2, used))
    return columns, residual, fitted, growth


def _spans_azimuths(bins: Bins, azimuth: Floats, used: np.ndarray) -> np.ndarray:
    """Whether the doubled azimuths scatter both ways, as three directions some 20 degrees apart do."""
    terms = harmonics(azimuth) * used[:, None]
    return np.linalg.eigvalsh(covariance(bins, terms))[:, 0] > 0.003 * bins.sum(used)


def _by_bin(value: ArrayLike, bins: Bins) -> Floats:
    return np.broadcast_to(np.asarray(value, float), (bins.count,))


def moveout_notes(columns: Mapping[str, ArrayLike], *, one_velocity: bool = False) -> list[Note]:
    """What the user should know of a whole survey's `COLUMNS`. `one_velocity`: it stands in for another's NMO."""
    maps = {name: np.ravel(np.asarray(columns[name], float)) for name in COLUMNS}
    reason = maps["moveout_reason"]
    fitted = reason == 0
    notes = [
        Note("info" if fitted.sum() > count else "warning", f"No delta_v in {counted(count, 'bin')}: {text}.")
        for code, text in enumerate(REASONS)
        if code and (count := np.sum(reason == code))
    ]
    if not fitted.any():
        return notes
    maps = {name: values[fitted] for name, values in maps.items()}
    text = (
        "The traveltime methods take it that NMO used prestack.velocity, with no residual flattening after it, "
        "and that the layer's fast azimuth is strike."
    )
    notes.append(Note("assumption", text))
    if one_velocity:
        text = (
            "prestack.velocity is one number, and flat gathers cannot show whether NMO used it. If NMO used a table, "
            "delta_v may be off by a tenth or more, which its error and the posterior leave out. Give that table."
        )
        notes.append(Note("warning", text))
    if (poor := maps["pick_quality"] < _POOR_PICKS).mean() > 0.1:
        text = (
            f"The picks are noisy in {counted(poor.sum(), 'bin')} (correlation with the pilot under {_POOR_PICKS}). "
            "There delta_v may be off by a quarter or more, which its error and the posterior leave out. Reduce the "
            "noise, or leave delta_v out of inversion.attributes."
        )
        notes.append(Note("warning", text))
    error, size = np.median(maps["delta_v_std"]), np.median(np.abs(maps["delta_v"]))
    if 2 * error > _TYPICAL_DELTA and size < 3 * error:
        text = (
            f"The layer is too thin or the spread too short for its moveout to pass the picking noise: delta_v has a "
            f"standard error of {error:.2g}, and fractures give about {_TYPICAL_DELTA}. Use a deeper base, a larger "
            "max_angle or a superbin."
        )
        notes.append(Note("warning", text))
    if (time := np.median(maps["interval_time"])) < _TUNED * 1e3:
        text = f"The layer is only {time:.0f} ms thick. Its reflections interfere, which delta_v's error leaves out."
        notes.append(Note("warning", text))
    known = np.isfinite(maps["interval_fast"])
    if known.any() and np.median((maps["interval_fast_std"] / maps["interval_fast"])[known]) < 0.1:
        notes += _contradictions({name: values[known] for name, values in maps.items()})
    if (share := np.mean(np.abs(maps["top_delta_v"]) > np.fmax(3 * maps["top_delta_v_std"], _NEGLIGIBLE))) > 0.25:
        text = (
            f"The top's NMO velocity changes with azimuth in {share:.0%} of the fitted bins, from dip or an "
            "anisotropic overburden. delta_v and the interval ellipse allow for the overburden; the linear "
            "inversion and the crossing lines remove only part of it."
        )
        notes.append(Note("warning", text))
    return notes


def _contradictions(maps: Mapping[str, Floats]) -> list[Note]:
    """A thickness or a velocity that the picks belie would scale delta_v without widening its error."""
    notes, fast = [], np.median(maps["interval_fast"])
    thickness, room = np.median(maps["layer_thickness"]), np.median(maps["interval_fast"] * maps["interval_time"]) / 2e3
    if not 0.8 < (velocity := np.median(maps["layer_velocity"])) / fast < 1.2:
        text = f"prestack.interval_velocity is {velocity:.0f} m/s, but the moveout gives {fast:.0f}: check delta_v."
        notes.append(Note("warning", text))
    elif not 0.8 < thickness / room < 1.2:
        text = f"prestack.thickness is {thickness:.0f} m, but top and base are {room:.0f} m apart"
        if thickness > room:
            notes.append(Note("warning", f"{text}, so delta_v may be too small. Check it and prestack.velocity."))
        else:
            notes.append(Note("assumption", f"{text}. delta_v takes the rest as unfractured."))
    return notes


def is_resolved(delta_v: Floats, std: Floats) -> np.ndarray:
    """Where delta_v is larger than picking noise makes it in 19 isotropic bins of 20."""
    return np.abs(delta_v) > np.sqrt(2 * np.log(20)) * std
