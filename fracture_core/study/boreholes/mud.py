"""Mud weights and leak-off pressures, in the units that drillers use."""

import re
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from fracture_core.physics.media import Floats
from fracture_core.stress.overburden import GRAVITY
from fracture_core.stress.strength import PSI
from fracture_core.study.fields import Number

_DENSITIES = {  # kg/m3
    **dict.fromkeys(("g/cm3", "g/cc", "sg"), 1000.0),
    **dict.fromkeys(("ppg", "lb/gal", "lbm/gal"), 119.8264),
    **dict.fromkeys(("pcf", "lb/ft3"), 16.01846),
    "kg/m3": 1.0,
    "kpa/m": 1000 / GRAVITY,
    "psi/ft": 1e6 * PSI / 0.3048 / GRAVITY,
}
_PRESSURES = {"mpa": 1.0, "kpa": 1e-3, "bar": 0.1, "psi": PSI}
_MUD_REMEDY = 'Give g/cm3, or a unit: "9.2 ppg", "1100 kg/m3", "69 pcf", "0.48 psi/ft" or "10.8 kPa/m"'
_LEAK_OFF_REMEDY = 'Give the pressure downhole in MPa, or a unit: "5800 psi", "400 bar", or a mud weight, "1.9 sg"'


def _split(given: float | str, usual: str) -> tuple[float, str]:
    if not isinstance(given, str):
        return given, usual
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)(.*)", "".join(given.split()).lower().replace("³", "3"))
    return (float(found[1]), found[2] or usual) if found else (0.0, "")


def mud_density(given: float | str) -> float:
    """In kg/m3, from g/cm3 or a text with its unit.

    >>> round(mud_density("10 ppg"))
    1198
    """
    value, unit = _split(given, "g/cm3")
    if unit not in _DENSITIES:
        raise ValueError(f"'{str(given)[:40]}' is no mud weight|{_MUD_REMEDY}")
    if not 500 <= value * _DENSITIES[unit] <= 3000:
        raise ValueError(f"no mud weighs {value:g} {unit}|{_MUD_REMEDY}")
    return value * _DENSITIES[unit]


def mud_pressure(weight: float | str, tvd: Floats | float) -> Floats:
    """In MPa, at vertical depths in metres."""
    return np.asarray(1e-6 * GRAVITY * mud_density(weight) * tvd)


def leak_off_pressure(given: float | str, tvd: float) -> float:
    """In MPa, from MPa or a text with its unit, which may be that of an equivalent mud weight."""
    value, unit = _split(given, "mpa")
    if unit in _DENSITIES:
        return float(mud_pressure(given, tvd))
    if unit not in _PRESSURES or not 0 < value * _PRESSURES[unit] <= 500:
        raise ValueError(f"'{str(given)[:40]}' is no leak-off pressure|{_LEAK_OFF_REMEDY}")
    return value * _PRESSURES[unit]


def _mud_weight(given: float | str) -> float | str:
    mud_density(given)
    return given


def _leak_off(given: float | str) -> float | str:
    leak_off_pressure(given, 1.0)
    return given


MudWeight = Annotated[Number | str, AfterValidator(_mud_weight)]
LeakOff = Annotated[Number | str, AfterValidator(_leak_off)]
