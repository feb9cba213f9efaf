"""Oriented four-arm caliper logs in SI units, from any format that holds logs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.io.formats import recognise
from fracture_core.io.logs import diameters, orientation
from fracture_core.io.logs.curves import UNITS, Array, Unit, parse_unit
from fracture_core.io.logs.formats import log_of
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.pad_curves import AS_AZIMUTH, HOW_TO_NAME, cross_checked
from fracture_core.io.tables.columns import find_column, fold, listing
from fracture_core.io.text import FilePath
from fracture_core.io.well_rows import described
from fracture_core.io.wells import Selection, curves_by_depth, one_well
from fracture_core.notes import Note, with_notes

BitSize = float | str | Sequence[float | str]
ROLES = ("depth", "caliper_1", "caliper_2", "bit_size", "azimuth")

_AS_ARMS = "as caliper_1=NAME and caliper_2=NAME"
_SHOES = ("csgl", "cblo", "cbl", "casl", "csgd", "cbdr", "cbd", "casd", "shoe", "casingshoe")  # the logger's first
_SHOE_WORDS = r"(?i)(casing|csg)\W+(shoe|bottom|depth|logger|driller)|(bottom|depth) of casing"
_ENLARGED, _UNEQUAL = 1.08, 0.02  # of the bit size: hole in which the azimuth may matter
_SECTION = 30.0  # m: a bit drills at least this much, and a washout is seldom half as long


@dataclass(frozen=True)
class Overrides:
    """What a user says of a caliper log, which comes before what the file says."""

    bit_size: BitSize | None = None
    declination: float | None = None
    north: orientation.North | None = None
    casing_shoe: float | None = None  # m
    curves: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    select: Selection = None


class _Length(NamedTuple):
    """A curve or a number in the file's unit, which may be unstated."""

    title: str
    values: Array
    unit: Unit | None

    @property
    def typical(self) -> float:
        return float(np.nanmedian(self.values))


def is_caliper_log(log: Log) -> bool:
    return bool(diameters.caliper_curves(log.curves))


def read_calipers(path: FilePath, overrides: Overrides) -> xr.Dataset:
    source = recognise(path)
    if (log := log_of(source, "well")) is None:
        raise source.holds_no("caliper log", "a LAS or DLIS file, or a table of depth, two calipers and an azimuth")
    return calipers_from(log, overrides)


def check_calipers(path: FilePath) -> None:
    """Refuses a file with too few curves for a depth, two diameters and an azimuth. They can be named later."""
    log = log_of(recognise(path), "well")
    if not log or sum(curve.numeric and fold(curve.name) not in diameters.BIT_SIZES for curve in log.curves) < 4:
        read_calipers(path, Overrides())


def calipers_from(log: Log, given: Overrides) -> xr.Dataset:
    """On increasing `depth`: caliper_1, caliper_2 and bit_size (m), and pad_azimuth, inclination and hole_azimuth.

    Azimuths are from true north, and caliper_1 lies along pad 1. What is unknown is NaN, as `casing_shoe` may be.
    """
    for key in {*given.curves, *given.units} - set(ROLES):
        raise InputError(f"'{key}' is not a curve of a caliper log", suggest(key, ROLES, "curves"), file=log.file)
    if "azimuth" in given.units:
        raise InputError("the azimuth takes no unit", "It is read in degrees, unless the file says rad", file=log.file)
    log, select = one_well(log, given.select)
    chosen = {role: find_column(log.curves, name, log.file, "curve") for role, name in given.curves.items()}
    arms, index = _arms(log, chosen), chosen.get("depth", log.depth)
    if index is None:
        cause = f"there is no depth curve; the file has: {listing(log.curves)}"
        raise InputError(cause, f"Name it as depth=NAME {HOW_TO_NAME}", file=log.file)
    lengths = diameters.lengths_by_name(log.curves)
    bit = chosen.get("bit_size", next((lengths[name] for name in diameters.BIT_SIZES if name in lengths), None))
    wanted = [*arms, *chosen.values(), *orientation.orientation_curves(log.curves), *([] if bit is None else [bit])]
    name, depth, columns, notes = curves_by_depth(log, sorted({*wanted}), select, index, given.units.get("depth"))
    if len(depth) < 3 or depth[-1] <= 0:
        raise InputError("there are fewer than 3 depths, or none is positive", "Give the whole log", file=log.file)

    def length(k: int, role: str) -> _Length:
        curve = diameters.with_length_unit(log.curves[k])
        unit = diameters.stated_unit(given.units.get(role) or curve.unit, curve.title, log.file)
        return _Length(curve.title, np.where(columns[k] > 0, columns[k], np.nan), unit)

    readings = [length(k, f"caliper_{place % 2 + 1}") for place, k in enumerate(arms)]
    for reading in readings:
        if np.isnan(reading.values).all():
            remedy = f"Name two others {_AS_ARMS} {HOW_TO_NAME}"
            raise InputError(f"the caliper {reading.title} holds no data", remedy, file=log.file)
    values, north, declination = columns.__getitem__, given.north, given.declination
    pad = orientation.tool_azimuth(
        log, values, curve=given.curves.get("azimuth"), north=north, declination=declination, naming=AS_AZIMUTH
    )
    sizes = _bit_sizes(log, given, None if bit is None or given.bit_size is not None else length(bit, "bit_size"))
    share = 0.5 if len(arms) == 4 and diameters.is_radius(log.curves[arms[0]]) else 1.0
    sizes, readings = _in_metres(sizes, readings, share, log, notes)
    first, second = _diameters(readings, sizes[-1].typical)
    bit_size = _along(sizes, depth, np.fmin(first, second), log, notes)
    if "azimuth" not in chosen:
        is_oval = np.abs(first - second) > _UNEQUAL * bit_size
        is_enlarged = is_oval & (np.maximum(first, second) > _ENLARGED * bit_size)
        pad = cross_checked(pad, log, values, is_enlarged, north, declination)
    unknown = np.full(len(depth), np.nan)
    tilt, high_side = orientation.inclination(log, values), orientation.hole_azimuth(log, values, pad)
    curves = {
        "caliper_1": (first, "diameter along pad 1", "m", " + ".join(arm.title for arm in readings[::2])),
        "caliper_2": (second, "diameter across pad 1", "m", " + ".join(arm.title for arm in readings[1::2])),
        "bit_size": (bit_size, "bit size", "m", sizes[0].title),
        "pad_azimuth": (pad.degrees, "azimuth of pad 1", "degree", pad.curve),
        "inclination": (unknown if tilt is None else tilt, "inclination from the vertical", "degree", ""),
        "hole_azimuth": (unknown if high_side is None else high_side, "azimuth of the hole", "degree", ""),
    }
    depth_unit = parse_unit(given.units.get("depth") or log.curves[index].unit, UNITS["depth"]) or UNITS["depth"][0]
    shoe = _shoe(log, depth_unit, notes) if given.casing_shoe is None else given.casing_shoe
    calipers = xr.Dataset(
        {
            key: ("depth", data, described(title, unit) | ({"curve": origin} if origin else {}))
            for key, (data, title, unit, origin) in curves.items()
        },
        coords={"depth": ("depth", depth, described("measured depth", "m") | {"curve": log.curves[index].title})},
        attrs={"name": name, "file": log.file.name, "north": "true", "north_doubt": pad.doubt},
    )
    calipers.attrs["depth_unit"] = depth_unit.name
    calipers["casing_shoe"] = ((), float(shoe), described("depth of the casing shoe", "m"))
    return with_notes(calipers, [*log.notes, *notes, *pad.notes])


def _arms(log: Log, chosen: Mapping[str, int]) -> list[int]:
    found = diameters.caliper_curves(log.curves)
    named = [chosen.get("caliper_1"), chosen.get("caliper_2")]
    if named != [None, None]:
        defaults: Sequence[int | None] = found if len(found) == 2 else [None, None]
        first, second = (own if own is not None else usual for own, usual in zip(named, defaults, strict=True))
        if first is None or second is None or first == second:
            remedy = "Name two different curves, as caliper_1 and caliper_2"
            raise InputError("only one caliper is named", remedy, file=log.file)
        return [first, second]
    if len(found) in (3, 6):
        cause = f"{listing([log.curves[k] for k in found])} are of a six-arm caliper, which is not interpreted"
        remedy = (
            "Give a four-arm log, or fit an ellipse to the arms and name its two axes and the azimuth of the first "
            f"as caliper_1, caliper_2 and azimuth, {HOW_TO_NAME}"
        )
        raise InputError(cause, remedy, file=log.file)
    if not found:
        single = diameters.single_calipers(log.curves)
        cause = f"there is no caliper curve; the file has: {listing(log.curves)}"
        if single:
            cause = f"there is only one caliper ({listing(single)}), and a breakout shows in two at right angles"
        remedy = "Give a four-arm log with both diameters (such as C1 and C2), or name them"
        raise InputError(cause, f"{remedy} {_AS_ARMS} {HOW_TO_NAME}", file=log.file)
    return found


def _bit_sizes(log: Log, given: Overrides, curve: _Length | None) -> list[_Length]:
    """The user's sizes, or the curve, or the header's sizes."""

    def number(title: str, size: float, unit: str) -> _Length:
        stated = diameters.stated_unit(unit, "bit size", log.file)
        return _Length(title, np.array([size]), stated)

    if given.bit_size is not None:
        texts = [given.bit_size] if isinstance(given.bit_size, str | int | float) else given.bit_size
        found = [diameters.size_in(str(text)) for text in texts]
        if not found or not all(size and size[0] > 0 for size in found):
            raise InputError(f"{given.bit_size!r} is not a bit size", "Give a size and its unit, as in 8.5in or 216mm")
        default = given.units.get("bit_size", "")
        return [number("the given bit size", size, unit or default) for size, unit in filter(None, found)]
    if curve and np.isfinite(curve.values).any():
        return [curve]
    sizes = []
    for item in log.parameters:
        is_one = re.sub(r"\d+$", "", fold(item.name)) in diameters.BIT_SIZES
        is_one |= bool(re.fullmatch(r"(?i)bit (size|diameter)\W*\d*", item.description.strip()))
        if is_one and (size := diameters.size_in(item.value)) and size[0] > 0:
            unit = given.units.get("bit_size") or item.unit or size[1]
            sizes.append(number(f"the header's {item.name}", size[0], unit))
    if not sizes:
        remedy = 'Type it on the Breakouts tab, or give --bit-size 8.5in, or bit_size = "8.5 in" in a study or Python'
        raise InputError("there is no bit size, as a curve (BS) or in the header", remedy, file=log.file)
    return sizes


def _in_metres(
    sizes: Sequence[_Length], arms: Sequence[_Length], share: float, log: Log, notes: list[Note]
) -> tuple[list[_Length], list[_Length]]:
    """An unstated unit is the one in which the bit and the calipers agree. An arm reads `share` of the diameter."""

    def converted(length: _Length, unit: Unit | None, part: float) -> _Length:
        if unit is None:
            cause = f"{length.title} has no unit, and no usual one makes {length.typical:.4g} the size of this hole"
            raise InputError(cause, diameters.GIVE_UNIT, file=log.file)
        low, high = diameters.HOLE_SIZES
        if not low * min(part, 0.5) <= length.typical * unit.factor <= high * part:
            cause = f"{length.title} is about {length.typical:.4g} {unit.name}, which is not the size of a borehole"
            raise InputError(cause, diameters.GIVE_UNIT, file=log.file)
        if length.unit is None:
            text = f"{log.file.name}: {length.title} has no unit. It is read as {unit.name}, which fits the hole."
            notes.append(Note("assumption", text))
        return _Length(length.title, unit.to_si(length.values), unit)

    known = [converted(arm, arm.unit, share).typical / share for arm in arms if arm.unit]
    bits = []
    for size in sizes:
        unit = size.unit or (diameters.unit_near(size.typical, min(known)) if known and len(sizes) == 1 else None)
        bits.append(converted(size, unit or diameters.unit_of_bit(size.typical), 1.0))
    bits.sort(key=lambda bit: -bit.typical)

    def fitting(arm: _Length) -> Unit | None:
        return next(filter(None, (diameters.unit_near(arm.typical, bit.typical * share) for bit in bits[::-1])), None)

    return bits, [converted(arm, arm.unit or fitting(arm), share) for arm in arms]


def _diameters(arms: Sequence[_Length], bit: float) -> tuple[Array, Array]:
    """Opposite arms add up. Some contractors double each arm's radius, so that it plots beside the bit size."""
    if len(arms) == 2:
        return arms[0].values, arms[1].values
    share = 0.5 if np.median([arm.typical for arm in arms]) > 0.8 * bit else 1.0
    return share * (arms[0].values + arms[2].values), share * (arms[1].values + arms[3].values)


def _along(sizes: Sequence[_Length], depth: Array, short: Array, log: Log, notes: list[Note]) -> Array:
    """The bit size at each depth. Of several, it is the nearest to the hole, and never grows downward."""
    if len(sizes[0].values) > 1:
        known = np.flatnonzero(np.isfinite(sizes[0].values))
        return sizes[0].values[known[np.maximum(np.searchsorted(known, np.arange(len(depth)), "right") - 1, 0)]]
    choices = np.unique(np.round([size.typical for size in sizes], 6))
    is_open = short > 0.85 * choices[0]
    if len(choices) == 1 or not is_open.any():
        return np.full(len(depth), choices[0])
    from scipy.ndimage import median_filter

    window = min(int(_SECTION / np.median(np.diff(depth))), int(is_open.sum())) | 1
    hole = median_filter(short[is_open], window, mode="reflect")
    nearest = np.minimum.accumulate(choices[np.abs(hole[:, None] - choices).argmin(axis=1)])
    starts = np.flatnonzero(np.diff(nearest, prepend=0))
    parts = ", ".join(f"{1000 * nearest[k]:.0f} mm from {depth[is_open][k]:.0f} m" for k in starts)
    notes.append(Note("assumption", f"{log.file.name}: of several bit sizes, the calipers fit {parts}."))
    return np.asarray(nearest[np.minimum(np.searchsorted(depth[is_open], depth), len(nearest) - 1)])


def _shoe(log: Log, depth_unit: Unit, notes: list[Note]) -> float:
    """The header's casing shoe (m), or NaN. The logger's depth is on the log's own scale, so it comes first."""
    found = []
    for item in log.parameters:
        name, depth = fold(item.name), orientation.header_number(item)
        unit = parse_unit(item.unit, UNITS["depth"]) if item.unit else depth_unit
        if unit and depth and depth > 0 and (name in _SHOES or re.search(_SHOE_WORDS, item.description)):
            is_loggers = name in _SHOES[:4] or "logger" in item.description.lower()
            found.append((is_loggers, depth * unit.factor, item.name))
    if not found:
        return np.nan
    _, shoe, name = max(found)
    notes.append(Note("assumption", f"{log.file.name}: the hole is cased to {shoe:.6g} m, by the header's {name}."))
    return shoe
