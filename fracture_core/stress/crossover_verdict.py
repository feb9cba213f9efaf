"""What the depths of a cross-dipole log say together: the direction of SHmax, and heuristic stress ratios."""

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from fracture_core.notes import Note, bearing, counted, with_notes
from fracture_core.physics.directions import axial_spread, mean_strike
from fracture_core.stress.crossover import FALSE_RATE, Cause, stress_ratios
from fracture_core.stress.flexural import Floats

MOST_INCLINATION = 10.0  # degrees
_MOST_SPREAD = 25.0  # degrees
_DEGREE = "\N{DEGREE SIGN}"


def with_shmax(data: xr.Dataset) -> xr.Dataset:
    """Adds `shmax_azimuth`, its spread, the depths that give it (`gives_shmax`) and the verdict."""
    cause, fast, tilt = (data[name].values for name in ("cause", "fast_azimuth", "inclination"))
    crosses, is_steep = cause == Cause.STRESS_INDUCED, tilt > MOST_INCLINATION
    used = crosses & ~is_steep & np.isfinite(fast)
    notes = _exclusions(data, crosses, is_steep)
    azimuth = spread = np.nan
    share = f"{crosses.sum():,} of {counted(len(cause), 'depth')}"
    if refusal := _refusal(data, crosses, used, share):
        sentence, used = f"No SHmax: {refusal}.", np.zeros_like(used)
    else:
        azimuth, spread = mean_strike(fast[used]), axial_spread(fast[used])
        spread = max(spread, float(np.median(data["fast_azimuth_std"].values[used])))
        near = np.median(data["crossover_frequency"].values[used]) / 1000
        sentence = (
            f"SHmax is at {bearing(azimuth)} \N{PLUS-MINUS SIGN} {max(spread, 1):.0f}{_DEGREE}: the dispersion curves "
            f"cross near {near:.1f} kHz at {share}, as stress makes them do."
        )
    if (fabric := (cause == Cause.INTRINSIC) & ~is_steep & np.isfinite(fast)).sum() > 0.02 * len(cause):
        mean, scatter = mean_strike(fast[fabric]), axial_spread(fast[fabric])
        way = f"at {bearing(mean)}" if scatter <= _MOST_SPREAD else "which varies"
        meaning = f"there the fast azimuth, {way}, is the strike of fractures or fabric, unless they cross out of band"
        if scatter > 8 and axial_spread(data["fast_angle"].values[fabric]) < scatter / 2:
            meaning = "there the fast direction turns with the tool, as with unequal receivers or a wrong y_axis"
        sentence += f" At {counted(fabric.sum(), 'depth')} the curves stay apart: {meaning}."
    degrees = {"units": "degree"}
    data = data.assign(
        gives_shmax=("depth", used, {"units": "1", "long_name": "the depth counts toward SHmax"}),
        shmax_azimuth=((), azimuth, degrees | {"long_name": "axial mean of the fast azimuth at crossovers"}),
        shmax_azimuth_std=((), spread, degrees | {"long_name": "its spread from depth to depth"}),
    )
    return with_notes(data.assign_attrs(sentence=sentence), notes)


def _refusal(data: xr.Dataset, crosses: np.ndarray, used: np.ndarray, share: str) -> str:
    cause, tilt = data["cause"].values, data["inclination"].values
    if (tilt > MOST_INCLINATION).all() or (crosses.any() and (tilt[crosses] > MOST_INCLINATION).all()):
        return (
            f"the hole is {np.median(tilt[tilt > MOST_INCLINATION]):.0f}{_DEGREE} from the vertical, and past "
            f"{MOST_INCLINATION:g}{_DEGREE} the fast wave does not follow a horizontal stress. Supply waveforms from a "
            "vertical section"
        )
    if not crosses.any():
        alike, unknown = (int((cause == kind).sum()) for kind in (Cause.ISOTROPIC, Cause.CANNOT_TELL))
        said = f"the dispersion curves are seen to cross at none of {counted(len(cause), 'depth')}"
        said += f". The rock is isotropic at {alike:,}" * bool(alike)
        return said + f". At {unknown:,} the waveforms cannot tell" * bool(unknown)
    if not used.any():
        return f"the dispersion curves cross at {share}, but only where the tool's azimuth is missing or the hole leans"
    if bdtrc(used.sum() - 1, len(cause), FALSE_RATE) > 0.01:
        return f"the dispersion curves cross at only {share}, as noise alone may make them do"
    tool, angle = data["tool_azimuth"].values[used], data["fast_angle"].values[used]
    spread = axial_spread(tool + angle)
    if spread > 8 and axial_spread(tool - angle) < spread / 2:
        return (
            "the fast azimuth holds still, as the tool turns, only if y lies on the other side of x. Check y_axis, or "
            "the sign of xy and yx"
        )
    if spread > 8 and axial_spread(angle) < spread / 2:
        return "the fast direction turns with the tool, so it is not the rock's. Check the azimuth curve and the tool"
    if spread > _MOST_SPREAD:
        return f"the dispersion curves cross at {share}, but the fast azimuth scatters by {spread:.0f}{_DEGREE}"
    return ""


def _exclusions(data: xr.Dataset, crosses: np.ndarray, is_steep: np.ndarray) -> list[Note]:
    notes, tool = [], data["tool_azimuth"].values
    if (unknown := np.isnan(data["inclination"].values)).any():
        where = "" if unknown.all() else f" at {counted(unknown.sum(), 'depth')}"
        notes.append(Note("assumption", f"The hole's inclination is not known{where}, so it is taken to be vertical."))
    if is_steep.any() and not is_steep.all():
        text = f"{counted(is_steep.sum(), 'depth')} past {MOST_INCLINATION:g}{_DEGREE} from the vertical give no SHmax."
        notes.append(Note("warning", text))
    if np.isnan(tool).any():
        notes.append(Note("warning", f"The tool's azimuth is missing at {counted(np.isnan(tool).sum(), 'depth')}."))
    if (turning := tool[crosses & np.isfinite(tool)]).size and axial_spread(turning) < 8:
        text = "The tool hardly turns where the curves cross, so the data cannot confirm that y is clockwise from x."
        notes.append(Note("assumption", text))
    return notes


def with_ratios(data: xr.Dataset, curve: Floats, mud_pressure: Floats) -> xr.Dataset:
    """Adds `shmax_ratio` and `shmin_ratio` at the depths that give SHmax, where the laboratory curve reaches."""
    used, gap = data["gives_shmax"].values, data["velocity_difference"].values
    most, least = stress_ratios(curve, np.where(used & (mud_pressure > 0), mud_pressure, np.nan), gap)
    said = "{} over Sv, by a heuristic that presumes Sv to be the middle stress"
    data = data.assign(
        shmax_ratio=("depth", most, {"units": "1", "long_name": said.format("SHmax")}),
        shmin_ratio=("depth", least, {"units": "1", "long_name": said.format("Shmin")}),
    )
    notes, beyond = [], used & np.isnan(most)
    if beyond.any():
        text = (
            f"No stress ratio at {counted(beyond.sum(), 'depth')}: a difference of {np.median(gap[beyond]):.0f} m/s "
            f"about a mud pressure of {np.median(mud_pressure[beyond]):.1f} MPa is off the laboratory curve "
            f"({curve[0, 0]:g} to {curve[-1, 0]:g} MPa), which is not extrapolated. Supply a longer curve."
        )
        notes.append(Note("warning", text))
    # The depths that fit on the curve are those of least anisotropy, so a few of them are no fair sample.
    if used.any() and beyond.sum() <= 0.25 * used.sum():
        ratios = f" By a heuristic, SHmax is {np.nanmedian(most):.2f} and Shmin {np.nanmedian(least):.2f} times Sv."
        data = data.assign_attrs(sentence=data.attrs["sentence"] + ratios)
    if np.isfinite(most).any():
        text = (
            "The stress ratios are a heuristic. It presumes that Sv is the middle stress, so it cannot tell the "
            "regime, and it is unreliable in fast, strongly anisotropic rock."
        )
        notes.append(Note("assumption", text))
    return with_notes(data, notes)
