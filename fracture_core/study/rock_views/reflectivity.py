"""The typical rock's reflectivity against angle and azimuth, exact beside linearised."""

import numpy as np
import xarray as xr

from fracture_core.notes import Note, with_notes
from fracture_core.physics.media import HTI
from fracture_core.physics.reflectivity import METHODS, critical_angle, pp_reflectivity
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.rock_views.typical import chosen_angle, described, typical
from fracture_core.study.study import naming

TITLES = {"exact": "Exact", "rueger": "Rueger", "vavrycuk-psencik": "Vavrycuk-Psencik"}
_AZIMUTHS = np.arange(0, 181, 7.5)
_WIDEST, _PAST_CRITICAL, _LAST_CRITICAL = 50, 2, 70  # degrees
_NO_SIGNAL = 5e-5
_TOLERATED = 0.2  # of the azimuthal signal


def rock_reflectivity(
    study: StudyOrPath, crack_density: float | None = None, *, angle: float | None = None
) -> xr.Dataset:
    """PP `reflectivity` of the mean rock on (`form`, `angle`, `azimuth`), with the `unfractured` rock's.

    Azimuths are from the first set's normal, and `anisotropy` is the value there less that along its strike.
    The `sentence` gives the linearised forms' error at `angle`, by default the far stack's. Past the
    `critical_angle` they are NaN, and the exact coefficient is its real part.
    """
    study = as_study(study)
    with naming(study.path):
        one, at = typical(study, crack_density), chosen_angle(study, angle)
    critical = float(critical_angle(one.cap, one.rock))
    widest = np.ceil(critical) + _PAST_CRITICAL if critical < _LAST_CRITICAL else _WIDEST
    widest = min(max(widest, np.ceil(at)), 89)
    angles = np.union1d(np.arange(widest + 1), at)
    methods = [name for name in METHODS if name != "rueger" or isinstance(one.rock, HTI)]
    values = np.array([pp_reflectivity(one.cap, one.rock, angles, _AZIMUTHS, name) for name in methods])
    unfractured = np.array([pp_reflectivity(one.cap, one.uncracked, angles, 0.0, name) for name in methods])
    values[1:, angles > critical] = unfractured[1:, angles > critical_angle(one.cap, one.uncracked)] = np.nan
    found = xr.Dataset(
        {
            "reflectivity": (("form", "angle", "azimuth"), values, described("PP reflectivity")),
            "unfractured": (("form", "angle"), unfractured, described("PP reflectivity without cracks")),
            "anisotropy": (
                ("form", "angle"),
                values[..., 0] - values[..., len(_AZIMUTHS) // 2],
                described("reflectivity across the first set less that along it"),
            ),
            "critical_angle": ((), critical if critical < 90 else np.nan, described("critical angle", "degree")),
        },
        {
            "form": methods,
            "angle": ("angle", angles, described("angle of incidence", "degree")),
            "azimuth": ("azimuth", _AZIMUTHS, described("azimuth from the first set's normal", "degree")),
        },
        {"chosen_density": one.crack_density, "chosen_angle": at},
    )
    sentence, notes = _verdict(found.sel(angle=at), at, critical, study.settings.simulation.reflectivity)
    if "rueger" not in methods:
        notes.append(Note("info", "Rueger's form is left out: it holds only for one vertical set."))
    return with_notes(found.assign_attrs(sentence=sentence), [*notes, *one.notes])


def _verdict(found: xr.Dataset, angle: float, critical: float, in_use: str) -> tuple[str, list[Note]]:
    if angle > critical:
        text = f"{angle:g} degrees is past the critical angle of {critical:.1f}, where no linearised form holds."
        return text, [Note("warning", "Past the critical angle the coefficient is complex; its real part is shown.")]
    values, signals = found["reflectivity"].values, found["anisotropy"].values
    methods, errors = found["form"].values, abs(values - values[0]).max(axis=1)
    if abs(signals[0]) < _NO_SIGNAL:
        each = " and ".join(f"{TITLES[methods[k]]} by {errors[k]:.4f}" for k in range(1, len(methods)))
        text = f"At {angle:g} degrees the reflectivity is {values[0, 0]:.4f}, across and along strike alike."
        return f"{text} The linearised forms miss it: {each}.", []
    parts, notes = [], []
    for name, signal, error in zip(methods[1:], signals[1:], errors[1:], strict=True):
        off = abs(signal / signals[0] - 1)
        how = (
            "the wrong sign" if signal * signals[0] < 0 else f"{off:.0%} off" if off < 1 else f"{off + 1:.1f} times it"
        )
        parts.append(f"{TITLES[name]} gives {signal:.4f} ({how}) and misses the amplitude by up to {error:.4f}")
        if name == in_use and off > _TOLERATED:
            text = f"The study simulates with {TITLES[name]}, whose azimuthal signal is {off:.0%} off here."
            notes.append(Note("warning", f'{text} Set simulation.reflectivity = "exact".'))
    return f"At {angle:g} degrees, across less along strike is {signals[0]:.4f}. {'; '.join(parts)}.", notes
