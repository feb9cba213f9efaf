"""The direction of SHmax that a study gives, and what it says of strike. It needs no magnitude and reads no file."""

from typing import NamedTuple

import numpy as np

from fracture_core.errors import InputError
from fracture_core.notes import Note, bearing
from fracture_core.study.settings import Settings

SHMAX = "shmax"  # as `prior.strike` takes it
USUAL_SPREAD = 10.0  # degrees
STRAY = 20.0  # degrees by which fractures are taken to stray from SHmax: they formed under older stresses


class Shmax(NamedTuple):
    azimuth: float
    spread: float
    notes: list[Note]

    @property
    def text(self) -> str:
        return f"{bearing(self.azimuth)} ±{self.spread:.0f}°"

    @property
    def strike_spread(self) -> float:
        return float(np.hypot(self.spread, STRAY))


def shmax_of(settings: Settings) -> Shmax | None:
    stress = settings.stress
    if stress.shmax_azimuth is None:
        return None
    if stress.shmax_azimuth_std is not None:
        return Shmax(stress.shmax_azimuth % 180, stress.shmax_azimuth_std, [])
    text = f"No spread is given for the azimuth of SHmax, so {USUAL_SPREAD:g} degrees is used."
    return Shmax(stress.shmax_azimuth % 180, USUAL_SPREAD, [Note("assumption", text)])


def required_shmax(settings: Settings, place: str = "stress.shmax_azimuth") -> Shmax:
    if (shmax := shmax_of(settings)) is None:
        remedy = "Give stress.shmax_azimuth in degrees, or apply one from breakouts, a dipole log or regional stress"
        raise InputError("the study has no azimuth of SHmax", remedy, place=place)
    return shmax
