"""The usual names and units of log curves, and which readings of their values are physical."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.tables.columns import DEPTH_NAMES, Column, fold
from fracture_core.notes import Note

Array = NDArray[np.float64]
FOOT = 0.3048
MAP_UNITS = {"m": 1.0, "ft": FOOT, "ftUS": 1200 / 3937}
MIN_VP_VS = np.sqrt(4 / 3)  # below this the bulk modulus is negative

_SLOWNESS_NAMES = {
    "vp": ("dtco", "dtc", "dt", "dtp", "dt4p", "dtcomp", "dtln", "dtlf", "dt24", "ac", "sonic", "psonic"),
    "vs": ("dtsm", "dts", "dtsh", "dt4s", "dtshear", "acs", "ssonic", "dtsfast", "dtsd", "dt2", "dt1"),
}
NAMES = {
    "depth": DEPTH_NAMES,
    "vp": ("vp", "velp", "pvel", "pvelocity", "pwave", "pwavevelocity", "vcomp", *_SLOWNESS_NAMES["vp"]),
    "vs": ("vs", "vels", "svel", "svelocity", "swave", "swavevelocity", "vshear", *_SLOWNESS_NAMES["vs"]),
    "density": ("rhob", "rhoz", "den", "dens", "density", "zden", "rho", "denb", "rho8", "bulkdensity"),
    "gamma_ray": ("gr", "gammaray", "gamma", "grc", "sgr", "ecgr", "hgr", "hsgr", "cgr", "gam"),
}
TITLES = {
    "depth": "depth",
    "vp": "P velocity",
    "vs": "S velocity",
    "density": "density",
    "gamma_ray": "gamma ray",
}
SI_UNITS = {"depth": "m", "vp": "m/s", "vs": "m/s", "density": "kg/m3", "gamma_ray": "API"}
# Limits for one sample, and narrower ones for the median of a log.
SAMPLE_RANGE = {"vp": (1000, 8500), "vs": (100, 5000), "density": (1000, 3500), "gamma_ray": (0, 5000)}
_MEDIAN_RANGE = {"vp": (1400, 7600), "vs": (150, 4400), "density": (1200, 3300)}
# A tool's or a processor's suffix, as in GR_EDTC. Others, as in DT_QC or RHOB_ERR, make a different curve.
_SUFFIX = re.compile(r"[_\-. ](ed(t|tc|it|ited)?|raw|log|final|merged?|main|fast|stgc|\d+)$", re.I)


class Unit(NamedTuple):
    """SI = factor * value, or factor / value for a slowness."""

    name: str
    factor: float
    spellings: str
    slowness: bool = False

    def to_si(self, values: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return self.factor / values if self.slowness else self.factor * values


_METRE, _FEET, _SECOND = "(m|meters?|metres?)", "(f|ft|feet|foot)", "(s|sec|second)"
_MICRO = "(u|\u03bc|micro)(s|secs?|seconds?)(per|p)?"
_DATUM = "(md|ah)?b?(rkb|kb|rf|rt|df)?"
_SPEEDS = (
    Unit("m/s", 1.0, f"{_METRE}(per|p)?{_SECOND}1?"),
    Unit("km/s", 1e3, f"km(per|p)?{_SECOND}1?"),
    Unit("ft/s", FOOT, f"{_FEET}(per|p)?{_SECOND}1?"),
    Unit("us/ft", 1e6 * FOOT, _MICRO + _FEET, slowness=True),
    Unit("us/m", 1e6, _MICRO + _METRE, slowness=True),
)
UNITS = {
    "depth": (Unit("m", 1.0, _METRE + _DATUM), Unit("ft", FOOT, f"(us|ussurvey)?{_FEET}(us)?{_DATUM}")),
    "vp": _SPEEDS,
    "vs": _SPEEDS,
    "density": (Unit("g/cm3", 1e3, "(g|gm|gr|grams?)(cm?3|cc|ml)|tm3|sg"), Unit("kg/m3", 1.0, "kg?m3")),
    "gamma_ray": (Unit("API", 1.0, "g?api"),),
}


def parse_unit(text: str, units: Sequence[Unit]) -> Unit | None:
    """The unit that `text` spells, if it is among `units`.

    >>> parse_unit("US/F", UNITS["vp"]).name
    'us/ft'
    """
    return next((unit for unit in units if re.fullmatch(unit.spellings, fold(text))), None)


def map_unit(text: str) -> str:
    """The key of `MAP_UNITS` that `text` spells, or ""."""
    if re.fullmatch(f"{_FEET}us|us(survey)?{_FEET}", fold(text)):
        return "ftUS"
    unit = parse_unit(text, UNITS["depth"])
    return unit.name if unit else ""


def split_unit_suffix(column: Column) -> Column:
    """Reads a heading such as `DT_us_ft` or `Depth m` as a name and a unit."""
    for gap in () if column.unit else re.finditer(r"[_./ ]|(?<=[a-z])(?=[A-Z])", column.name):
        name, suffix = column.name[: gap.start()], column.name[gap.end() :]
        if any(fold(name) in NAMES[key] and parse_unit(suffix, units) for key, units in UNITS.items()):
            return Column(name, suffix, column.numeric, column.title)
    return column


def curves_for(quantity: str, curves: Sequence[Column]) -> list[int]:
    """The indices of the curves whose names stand for a quantity, the most usual first."""
    ranked = []
    for index, curve in enumerate(curves):
        # Neither DT_1, a first run, nor DT[1], of a LAS 3.0 array, is the shear sonic DT1.
        exact = fold(curve.name) in NAMES[quantity] and not re.search(r"[_\-. ]\d$", curve.name)
        is_member = re.search(r"\[\d+\]$", curve.name)
        if not is_member and (exact or _stem(curve) in NAMES[quantity]) and not _is_other_vs(curve):
            ranked.append((not exact, NAMES[quantity].index(fold(curve.name) if exact else _stem(curve)), index))
    return [index for *_, index in sorted(ranked)]


def _is_other_vs(curve: Column) -> bool:
    """VS is also a survey's vertical section, and the volume of shale or sand."""
    is_length = map_unit(curve.unit) and not parse_unit(curve.unit, _SPEEDS)
    return fold(curve.name) == "vs" and bool(is_length or fold(curve.unit) in ("vv", "frac", "dec"))


def vertical_depth_notes(curve: Column, file: Path) -> list[Note]:
    text = (
        f"{file.name}: {curve.title} is a vertical depth, but is used as the depth along the hole. "
        "In a deviated well, give measured depths."
    )
    return [Note("warning", text)] if "tvd" in fold(curve.title) else []


def _stem(curve: Column) -> str:
    return fold(_SUFFIX.sub("", curve.name))


def choose_unit(
    quantity: str,
    curve: Column,
    values: Array,
    override: str | None,
    medians: Mapping[str, float],
    file: Path,
) -> tuple[Unit, list[Note]]:
    """The stated unit if the values bear it out, or else the only unit that makes them physical.

    `medians` holds the SI medians of the curves converted so far: density, then vp, then vs.
    """
    units, stated = UNITS[quantity], override or curve.unit
    if quantity == "gamma_ray":
        return units[0], []

    def refusal(cause: str, options: Sequence[Unit]) -> InputError:
        settings = " or ".join(f'units = {{ {quantity} = "{unit.name}" }}' for unit in options)
        remedy = f"Set {settings} for this well" if options else f"Choose another with curves = {{ {quantity} = ... }}"
        return InputError(cause, remedy, file=file, place=f"curve {curve.title}")

    is_stated = fold(stated) not in ("", "none", "unknown", "unitless", "na")
    unit = parse_unit(stated, units)
    if is_stated and unit is None:
        raise refusal(f"'{stated}' is not a known unit of {TITLES[quantity]}", units)
    if quantity == "depth":
        text = f'{file.name} has no depth unit: metres are assumed. For feet set units = {{ depth = "ft" }}.'
        return (unit, []) if unit else (units[0], [Note("warning", text)])

    values = values[np.isfinite(values) & (values != 0)]
    median = float(np.median(values)) if len(values) else 0.0
    possible = [option for option in units if _is_physical(quantity, option.to_si(values))]
    agrees = _agreement(quantity, median, medians)
    likely = [option for option in possible if agrees(option)]
    if unit is not None:
        too_slow = quantity == "vs" and not agrees(unit) and likely and not _above_vp(unit, median, medians)
        if unit not in possible or (too_slow and not override):
            cause = f"values around {median:.4g} are not a physical {TITLES[quantity]} in {stated}"
            raise refusal(cause, likely or possible)
        if quantity == "vp" and not agrees(unit):
            text = f"{file.name}: {curve.title} in {unit.name} is very slow for rock this dense. Check its unit."
            return unit, [Note("warning", text)]
        return unit, []
    if _stem(curve) in NAMES[quantity]:
        is_slowness = _stem(curve) in _SLOWNESS_NAMES.get(quantity, ())
        possible = [option for option in possible if option.slowness == is_slowness]
    possible = [option for option in possible if option in likely] or possible
    if len(possible) != 1:
        reading = " or ".join(option.name for option in possible) or "no usual unit"
        raise refusal(f"no unit is stated, and values around {median:.4g} are physical in {reading}", possible)
    text = f"{file.name}: {curve.title} has no unit. It is read as {possible[0].name}: no other is physical."
    return possible[0], [Note("assumption", text)]


def _is_physical(quantity: str, values: Array) -> bool:
    low, high = _MEDIAN_RANGE[quantity]
    return len(values) > 0 and bool(low <= np.median(values) <= high)


def _above_vp(unit: Unit, median: float, medians: Mapping[str, float]) -> bool:
    return bool(unit.to_si(np.array(median)) * MIN_VP_VS > medians.get("vp", np.inf))


def _agreement(quantity: str, median: float, medians: Mapping[str, float]) -> Callable[[Unit], bool]:
    """Whether a reading suits the other curves. The margins are wide: feet and metres differ 3.28-fold.

    Density may exceed Gardner's 310 Vp^0.25 kg/m3 by 450, and Vs may fall to 45% of the mudrock line,
    (Vp - 1360 m/s) / 1.16.
    """

    def agrees(unit: Unit) -> bool:
        speed = float(unit.to_si(np.array(median)))
        if quantity == "vp":
            return medians.get("density", 0) <= 310 * speed**0.25 + 450
        if quantity == "vs" and "vp" in medians:
            return speed >= 0.45 * (medians["vp"] - 1360) / 1.16 and not _above_vp(unit, median, medians)
        return True

    return agrees
