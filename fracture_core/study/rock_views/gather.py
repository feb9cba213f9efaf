"""A synthetic azimuthal gather of the study's layer, and how far its base tunes the top."""

import numpy as np
import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.inference.rock_samples import MIN_SAMPLES
from fracture_core.notes import Note, with_notes
from fracture_core.physics.gather import Tuning, layer_gather, tuning
from fracture_core.physics.media import Isotropic
from fracture_core.physics.reflectivity import critical_angle
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.rock_views.typical import check_size, chosen_angle, described, typical
from fracture_core.study.study import naming
from fracture_core.study.well_stages import zoned_stage

BELOW = ("log", "cap")
_AZIMUTHS = np.arange(0, 181, 15.0)
_WIDEST = 45.0  # degrees
_USUAL_THICKNESS = 50.0  # metres
_UNDERBURDEN = 30.0  # metres of log under the reservoir


def rock_gather(
    study: StudyOrPath,
    crack_density: float | None = None,
    *,
    thickness: float | None = None,
    frequency: float = 30.0,
    angle: float | None = None,
    below: str = "log",
) -> xr.Dataset:
    """The `traces` of the mean fractured layer on (`angle`, `azimuth`, `time`), for a Ricker wavelet (Hz).

    `thickness` (m) is by default the mean of the wells' reservoir zones. The rock `below` is the "log" under them,
    if there is any, or the "cap". At `angle`, by default the far stack's, `amplitude` and `anisotropy` are the
    top's alone. Their `tuned_` values add the base, on a `thickness` that includes the layer's own.
    """
    study = as_study(study)
    with naming(study.path):
        if below not in BELOW:
            raise InputError(f"'{below}' is no rock below the layer", suggest(below, BELOW))
        check_size(frequency, "frequency", "Hz", 0.1)
        one, at = typical(study, crack_density), chosen_angle(study, angle)
        logs = [zoned_stage(study, number).get() for number in study.settings.rock_wells]
        metres, source = reservoir_thickness(logs) if thickness is None else (float(thickness), "as given")
        check_size(metres, "thickness", "m", 0.001)
        lower, what = _below(logs if below == "log" else [], one.cap)
        wavelength = float(one.host.vp) / frequency
        steps = np.union1d(np.linspace(0, max(1.25 * wavelength, 1.1 * metres), 121), metres)
        tuned = tuning(one.cap, one.rock, lower, steps, frequency, at)
        angles = np.union1d(np.arange(0, min(_WIDEST, float(critical_angle(one.cap, one.rock)) - 1), 5), at)
        gather = layer_gather(one.cap, one.rock, lower, metres, frequency, angles, _AZIMUTHS)
    found = xr.Dataset(
        {
            "traces": (("angle", "azimuth", "time"), gather.traces, described("amplitude, as reflectivity")),
            "delay": (("angle", "azimuth"), gather.delay, described("time of the base", "s")),
            "amplitude": ((), tuned.amplitude, described("the top's mean over azimuth")),
            "anisotropy": ((), tuned.anisotropy, described("twice the top's cos 2psi term")),
            "tuned_amplitude": ("thickness", tuned.tuned_amplitude, described("amplitude with the base")),
            "tuned_anisotropy": ("thickness", tuned.tuned_anisotropy, described("anisotropy with the base")),
            "tuning_thickness": ((), tuned.thickness, described("tuning thickness", "m")),
            "clear_thickness": ((), tuned.clear_thickness, described("thickness from which both are within 10%", "m")),
        },
        {
            "angle": ("angle", angles, described("angle of incidence", "degree")),
            "azimuth": ("azimuth", _AZIMUTHS, described("azimuth from the first set's normal", "degree")),
            "time": ("time", gather.time, described("time after the top", "s")),
            "thickness": ("thickness", steps, described("thickness of the layer", "m")),
        },
        {"chosen_density": one.crack_density, "chosen_angle": at, "layer_thickness": metres, "frequency": frequency},
    )
    sentence, notes = _verdict(tuned, int(np.searchsorted(steps, metres)), metres, frequency, at)
    text = (
        f"The layer is {metres:.4g} m thick ({source}), over {what}. The gather holds the two primary reflections "
        f"of a {frequency:g} Hz Ricker wavelet, without multiples or converted waves."
    )
    return with_notes(found.assign_attrs(sentence=sentence), [*notes, Note("assumption", text), *one.notes])


def _zone(log: xr.Dataset) -> np.ndarray:
    return np.array(log.attrs["reservoir"], float) * log.attrs.get("metres_per_depth_unit", 1.0)


def reservoir_thickness(logs: list[xr.Dataset]) -> tuple[float, str]:
    if not logs:
        return _USUAL_THICKNESS, "assumed, as the study has no well"

    def vertical(log: xr.Dataset) -> float:
        top, base = _zone(log)
        along = np.linspace(top, base, 200)
        tilt = np.interp(along, log["depth"].values, log["inclination"].values) if "inclination" in log else 0.0
        return float(np.ptp(along) * np.mean(abs(np.cos(np.radians(tilt)))))

    return float(np.mean([vertical(log) for log in logs])), "the wells' mean reservoir zone"


def _below(logs: list[xr.Dataset], cap: Isotropic) -> tuple[Isotropic, str]:
    """Backus's average of the rows under the reservoir, each well counting once."""
    means = []
    for log in logs:
        under = log["depth"].values - _zone(log)[1]
        rock = Isotropic(*(log[name].values[(under > 0) & (under <= _UNDERBURDEN)] for name in Isotropic._fields))
        if (valid := rock.is_rock()).sum() >= MIN_SAMPLES:
            means.append(np.array([1 / rock.p_modulus, 1 / rock.shear_modulus, rock.density])[:, valid].mean(axis=1))
    if not means:
        return cap, "rock like the cap" + (", as no log has Vp, Vs and density under the reservoir" if logs else "")
    p, shear, density = np.mean(means, axis=0)
    lower = Isotropic((p * density) ** -0.5, (shear * density) ** -0.5, density)
    return (
        lower,
        f"the next {_UNDERBURDEN:g} m of log (Vp {lower.vp:.0f} m/s, Vs {lower.vs:.0f} m/s, {density:.0f} kg/m3)",
    )


def _percent(change: float) -> str:
    if abs(change) < 0.01:
        return "under 1%"
    return f"{change:+.0%}{' (reversing its sign)' if change < -1 else ''}"


def _verdict(tuned: Tuning, own: int, metres: float, frequency: float, angle: float) -> tuple[str, list[Note]]:
    changes = {"amplitude": tuned.amplitude_change[own], "anisotropy": tuned.anisotropy_change[own]}
    parts = [f"{name} by {_percent(change)}" for name, change in changes.items() if np.isfinite(change)]
    effect = f"At {angle:g} degrees the base changes the top's {' and its '.join(parts)}."
    effect = effect if parts else "The top itself reflects nothing."
    layer = f"{metres:.4g} m at {frequency:g} Hz"
    thinnest = f"The tuning thickness is {tuned.thickness:.0f} m."
    if metres >= tuned.clear_thickness:
        return f"The base of the layer ({layer}) hardly disturbs its top. {thinnest} {effect}", []
    text = (
        "The inversion takes the top for a single interface, which here needs a layer of "
        f"{tuned.clear_thickness:.0f} m or more. Amplitudes from this one bias crack density unless they are detuned."
    )
    sentence = f"The layer ({layer}) is thin enough to tune. {thinnest} {effect}"
    return sentence, [Note("warning", text)]
