"""The place on a well's wall whose failure, or soundness, the stress magnitudes rest on."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.notes import Note
from fracture_core.stress.breakouts import LEAST_ELONGATION, MOST_INCLINATION, Hole
from fracture_core.study.boreholes.breakout_results import left_out
from fracture_core.study.boreholes.breakouts import well_breakouts
from fracture_core.study.boreholes.profile import Column

_REACH = 1.0  # metres either side of a depth, over which medians are taken
_WEAK = 0.1  # the quantile of strength that stands for the weakest sound rock
_LEANING = 10.0  # degrees from the vertical
_LONGEST = 3.0  # bit sizes


class Wall(NamedTuple):
    """`radius` is the long diameter over the bit size; on an intact wall, the least that counts as a breakout."""

    depth: float
    strength: float
    radius: float | None = None
    is_intact: bool = False


def chosen_wall(
    column: Column,
    profile: xr.Dataset,
    depth: float | None,
    diameter: float | None,
    bit_size: float | None,
    width: float | None,
) -> tuple[Wall, xr.Dataset | None, list[Note]]:
    """The wall, the caliper's findings if they were used, and notes."""
    if width is not None and not 0 < width < 180:
        cause = f"a breakout cannot be {width:g} degrees wide"
        raise InputError(cause, "Give its full angle, between 0 and 180: a wall that fails all round is a washout")
    if depth is None and (diameter is not None or width is not None):
        raise InputError("the breakout's depth is missing", "Give the depth at which its diameter or width was read")
    if depth is not None:
        _check_depth(column, depth)
    if diameter is not None or bit_size is not None:
        radius = _typed_radius(diameter, bit_size)
        assert depth is not None
        return _typed(column, profile, depth, radius), None, []

    found, notes = None, []
    if column.well.caliper:
        try:
            found = well_breakouts(column.study, column.number)
        except InputError as error:
            if depth is not None:
                raise
            notes.append(Note("warning", f"The caliper is not used: {error}"))
    if depth is None:
        wall = None
        if found is not None:
            wall = _usual_breakout(column, profile, found) or _weakest_intact(column, profile, found)
        if found is not None and not wall:
            text = f"The caliper gives no limit in rock of known strength. {found.attrs['sentence']}"
            notes.append(Note("warning", text))
        if found is not None and wall and wall.is_intact and (enlarged := left_out(found)):
            text = f"The limit is that of the wall that held; {enlarged}. If that is breakout, type its diameter."
            notes.append(Note("warning", text))
        return wall or Wall(column.middle, _strength(profile, *column.reservoir)), found, notes
    if found is not None and (wall := _breakout_at(profile, found, depth)):
        _check_strength(column, wall)
        return wall, found, notes
    if width is None:
        remedy = "Give a depth within one of the caliper's, or type its long diameter and the bit size, or its width"
        raise InputError(f"no caliper measures a breakout at {depth:g} m in {column.name}", remedy)
    if found is not None and abs(found["depth"].values[_is_sound(found)] - depth).min(initial=np.inf) < _REACH:
        notes.append(Note("warning", f"The caliper is in gauge at {depth:g} m. Check the depth of the width."))
    return _typed(column, profile, depth, None), found, notes


def zone_strengths(profile: xr.Dataset, found: xr.Dataset) -> np.ndarray:
    spans = zip(found["zone_top"].values, found["zone_base"].values, strict=True)
    return np.array([_strength(profile, top, base) for top, base in spans])


def _median(curve: xr.DataArray, top: float, base: float) -> float:
    depth, values = curve["depth"].values, curve.values
    inside = values[np.searchsorted(depth, top) : np.searchsorted(depth, base, side="right")]
    return float(np.nanmedian(inside)) if np.isfinite(inside).any() else np.nan


def _strength(profile: xr.Dataset, top: float, base: float) -> float:
    return float(profile.attrs.get("typed_strength", _median(profile["strength"], top, base)))


def _is_sound(found: xr.Dataset) -> np.ndarray:
    return np.asarray(found["hole_class"].values == Hole.IN_GAUGE)


def _check_depth(column: Column, depth: float) -> None:
    first, last = column.log["depth"].values[[0, -1]]
    if column.study.settings.stress.strength is not None:
        first, last = column.air_gap + column.water + _REACH, 15_000
    if not first <= depth <= last:
        cause = f"a depth of {depth:g} m is not from {first:,.0f} to {last:,.0f} m, where {column.name}'s rock is known"
        raise InputError(cause, "Give the breakout's measured depth in metres")


def _check_strength(column: Column, wall: Wall) -> None:
    if np.isnan(wall.strength):
        cause = f"{column.name} lacks a sonic or the density at {wall.depth:g} m, so the strength there is unknown"
        raise InputError(cause, "Choose another breakout, or give one strength from core")


def _typed_radius(diameter: float | None, bit_size: float | None) -> float:
    if diameter is None or bit_size is None:
        missing = "bit size" if bit_size is None else "long diameter"
        raise InputError(f"the {missing} is missing", "Give the long diameter and the bit size together, in one unit")
    if not 0 < bit_size < diameter <= _LONGEST * bit_size:
        cause = f"a long diameter of {diameter:g} is not 1 to {_LONGEST:g} times the bit size, {bit_size:g}"
        raise InputError(cause, "Give both in the same unit")
    return diameter / bit_size


def _typed(column: Column, profile: xr.Dataset, depth: float, radius: float | None) -> Wall:
    if (inclination := _inclination(column, depth)) > MOST_INCLINATION:
        cause = (
            f"{column.name} is {inclination:.0f} degrees from the vertical at {depth:g} m, and the formulas for a "
            f"vertical hole hold to {MOST_INCLINATION:g}"
        )
        raise InputError(cause, "Give a breakout from a vertical part of this well, or from another well")
    strength = _strength(profile, depth - _REACH, depth + _REACH)
    _check_strength(column, wall := Wall(depth, strength, radius))
    return wall


def inclination_notes(column: Column, wall: Wall) -> list[Note]:
    if (shortfall := _unsurveyed_shortfall(column, wall.depth)) > 0.01 * wall.depth:
        text = f"By its caliper the hole is {shortfall:,.0f} m shallower here, so Sv is too high. Add its survey."
    elif np.isnan(inclination := _inclination(column, wall.depth)):
        text = f"Nothing gives {column.name}'s inclination here. Past {MOST_INCLINATION:g} degrees the answer is wrong."
    elif inclination > _LEANING:
        text = f"The hole is {inclination:.0f} degrees from the vertical here, an error that the intervals leave out."
    else:
        return []
    return [Note("warning", text)]


def _unsurveyed_shortfall(column: Column, depth: float) -> float:
    """Measured less vertical depth, as far as the caliper shows it, in a well that is taken as vertical."""
    if column.path or (logged := _caliper(column)) is None:
        return 0.0
    above = logged["inclination"].sel(depth=slice(None, depth)).dropna("depth")
    return float(np.trapezoid(1 - np.cos(np.radians(above.values)), above["depth"].values))


def _inclination(column: Column, depth: float) -> float:
    if column.path:
        return float(column.path.inclination(np.array([depth]))[0])
    logged = _caliper(column)
    return np.nan if logged is None else _median(logged["inclination"], depth - 10 * _REACH, depth + 10 * _REACH)


def _caliper(column: Column) -> xr.Dataset | None:
    try:
        return well_breakouts(column.study, column.number) if column.well.caliper else None
    except InputError:  # A typed breakout is the way round a caliper that cannot be used.
        return None


def _breakout_at(profile: xr.Dataset, found: xr.Dataset, depth: float) -> Wall | None:
    tops, bases = found["zone_top"].values, found["zone_base"].values
    outside = np.maximum(tops - depth, depth - bases)
    if outside.min(initial=np.inf) > _REACH / 2:
        return None
    zone = int(outside.argmin())
    span = max(tops[zone], depth - _REACH), min(bases[zone], depth + _REACH)
    radius = _median((found["long_diameter"] / found["bit_size"]).where(found["is_breakout"]), *span)
    if np.isnan(radius):
        radius = float(found["zone_long_diameter"][zone] / found["zone_bit_size"][zone])
    return Wall(depth, _strength(profile, *span), radius)


def _usual_breakout(column: Column, profile: xr.Dataset, found: xr.Dataset) -> Wall | None:
    """In the longest breakout, of the reservoir if it has one, a depth of usual elongation, away from its ends."""
    tops, bases, (top, base) = found["zone_top"].values, found["zone_base"].values, column.reservoir
    within = np.maximum(np.minimum(bases, base) - np.maximum(tops, top), 0)
    for zone in np.lexsort((tops - bases, -within)):
        first, last = (max(tops[zone], top), min(bases[zone], base)) if within[zone] else (tops[zone], bases[zone])
        tried = np.linspace(first, last, 17)[1:-1].round(1)
        walls = [wall for depth in tried if (wall := _breakout_at(profile, found, float(depth)))]
        if known := [wall for wall in walls if np.isfinite(wall.strength)]:
            usual = sorted(known, key=lambda wall: wall.radius or 0)[len(known) // 4 : len(known) - len(known) // 4]
            return min(usual, key=lambda wall: abs(wall.depth - (first + last) / 2))
    return None


def _weakest_intact(column: Column, profile: xr.Dataset, found: xr.Dataset) -> Wall | None:
    """Weak rock that held sets the tightest bound. The very weakest sample would be the logs' worst error."""
    if found.sizes["zone"]:
        return None
    depth = found["depth"].values[_is_sound(found)]
    strength = np.interp(depth, profile["depth"].values, profile["strength"].values, np.nan, np.nan)
    if "typed_strength" in profile.attrs:
        strength = np.full(len(depth), profile.attrs["typed_strength"])
    here = column.at(depth)
    known = np.isfinite(strength) & (here.sv > here.pore_pressure)
    in_reservoir = known & (depth >= column.reservoir[0]) & (depth <= column.reservoir[1])
    rows = np.flatnonzero(in_reservoir if in_reservoir.any() else known)
    if not len(rows):
        return None
    row = rows[np.argsort(strength[rows] / (here.sv - here.pore_pressure)[rows])[int(_WEAK * len(rows))]]
    return Wall(float(depth[row]), float(strength[row]), LEAST_ELONGATION, is_intact=True)
