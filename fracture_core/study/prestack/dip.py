"""The maps and notes that say where dip passes for fractures."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fracture_core.notes import Note, counted
from fracture_core.seismic.dip import Dip, Floats, false_ellipticity, false_reflectivity

_RIVAL = 0.5  # of the measured fracture reflectivity
LEFT_AFTER_CORRECTION = 0.2  # of the artefact, at most, after migration or the planar correction
_LEVERAGE = 0.75  # of sin^2 of the widest angle: where a least-squares fit feels the gradient

DIP_COLUMNS = {
    "dip": ("Dip of the horizon", "degree"),
    "dip_azimuth": ("Azimuth in which the horizon deepens", "degree"),
    "false_anisotropy": ("Fracture reflectivity that dip alone gives on uncorrected gathers", "1"),
    "false_ellipticity": ("Fast over slow NMO velocity, less 1, that dip alone gives", "1"),
    "dip_flag": ("Dip may explain half the fracture reflectivity or more", "1"),
}
"""The long name and unit of each map."""


def dip_columns(
    dip: Dip, gradient: Floats, reflectivity: Floats, widest: Floats | float, *, corrected: bool
) -> dict[str, NDArray[np.float64]]:
    """The maps of `DIP_COLUMNS`, from the fit's B and D at angles up to `widest`. The flag is 1, 0 or NaN.

    `corrected` says that the fit was made after migration or the planar correction.
    """
    angle = np.degrees(np.arcsin(np.sqrt(_LEVERAGE) * np.sin(np.radians(widest))))
    # The fit keeps D positive, so its B is the gradient along the dip where the true one is positive.
    isotropic = np.where((gradient > 0) & (not corrected), gradient + reflectivity, gradient)
    feigned = np.abs(false_reflectivity(isotropic, dip.angle, angle))
    left = feigned * (LEFT_AFTER_CORRECTION if corrected else 1)
    return {
        "dip": dip.angle,
        "dip_azimuth": dip.azimuth,
        "false_anisotropy": feigned,
        "false_ellipticity": false_ellipticity(dip.angle),
        "dip_flag": np.where(np.isfinite(left + reflectivity), left > _RIVAL * reflectivity, np.nan),
    }


def dip_notes(columns: Mapping[str, NDArray[np.float64]], *, corrected: bool) -> list[Note]:
    """Warnings from those maps. `columns` also holds the fit's `fracture_reflectivity`."""
    notes = []
    if flagged := np.nansum(columns["dip_flag"]):
        remedy = "even after the correction" if corrected else "set prestack.dip_correction or [prestack.migration]"
        text = f"Dip may explain half the fracture reflectivity or more in {counted(flagged, 'bin')}"
        notes.append(Note("warning", f"{text}: {remedy}."))
    if unknown := np.sum(np.isnan(columns["dip"]) & np.isfinite(columns["fracture_reflectivity"])):
        text = f"The horizon gives no dip in {counted(unknown, 'bin')}, being too steep for the velocity or isolated"
        notes.append(Note("warning", f"{text}: false anisotropy is neither mapped nor corrected there."))
    return notes
