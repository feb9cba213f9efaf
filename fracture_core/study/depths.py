"""Depths as users write them: a number of metres, or text with its unit. Only a well's zones are in its log's unit."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated

import xarray as xr
from pydantic import AfterValidator

from fracture_core.errors import InputError
from fracture_core.io.logs.curves import FOOT, UNITS, parse_unit
from fracture_core.notes import Note
from fracture_core.study.fields import Number

Written = float | str

_DEEPEST = 20_000.0  # m, along the hole
_REMEDY = 'Give metres, or a number and its unit, as in "5200 ft" or "1585 m"'


def number_and_unit(given: Written) -> tuple[float, str]:
    """The unit is "m", "ft", or "" for a bare number.

    >>> number_and_unit("5200ft"), number_and_unit("1585")
    ((5200.0, 'ft'), (1585.0, ''))
    """
    if not isinstance(given, str):
        return float(given), ""
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*?)\s*", given.lower()[:100])
    if found and found[2] in ("", "'"):
        return float(found[1]), "ft" if found[2] else ""
    if found and found[2][0].isalpha() and (unit := parse_unit(found[2], UNITS["depth"])):
        return float(found[1]), unit.name
    raise InputError(f"'{given[:40]}' is no depth", _REMEDY)


def metres(given: Written) -> float:
    """
    >>> metres("5000 ft"), metres("1524 m"), metres(1524)
    (1524.0, 1524.0, 1524.0)
    """
    number, unit = number_and_unit(given)
    return number * FOOT if unit == "ft" else number


def checked_depth(given: Written, most: float = _DEEPEST) -> float:
    """In metres."""
    if not 0 <= (depth := metres(given)) <= most:
        raise InputError(f"{depth:g} m is not from 0 to {most:,.0f} m", _REMEDY)
    return depth


def checked_interval(given: Sequence[Written]) -> tuple[float, float]:
    """Its top and base in metres."""
    top, base = map(checked_depth, given)
    if any(map(_is_bare, given)) and any(number_and_unit(end)[1] == "ft" for end in given):
        raise InputError("only one of the two depths is in feet", 'Give each its unit, as in "5200 ft" and "5300 ft"')
    if top >= base:
        raise InputError(f"from {top:g} to {base:g} m is not downward", "Give the top, and then a deeper base")
    return top, base


def bare_depth_notes(given: Mapping[str, Written | Sequence[Written] | None], *files: xr.Dataset) -> list[Note]:
    """A warning for each depth, by its key, that has no unit though one of these files of its well is in feet."""
    if not any(file.attrs.get("depth_unit") == "ft" for file in files):
        return []
    notes = []
    for key, value in given.items():
        ends = () if value is None else (value,) if isinstance(value, str) or not isinstance(value, Sequence) else value
        if bare := [f"{metres(end):.10g}" for end in ends if _is_bare(end)]:
            feet, metric = (" and ".join(f'"{number} {unit}"' for number in bare) for unit in ("ft", "m"))
            text = f"{key} is read as {' to '.join(bare)} metres, though the well was logged in feet."
            notes.append(Note("warning", f"{text} Write {feet} for feet, or {metric} to confirm."))
    return notes


def _is_bare(given: Written) -> bool:
    number, unit = number_and_unit(given)
    return number != 0 and not unit


def at_most(most: float) -> AfterValidator:
    """Checks a depth of the schema against a limit in metres, and keeps it as it was written."""

    def check(given: Written) -> Written:
        checked_depth(given, most)
        return given

    return AfterValidator(check)


def _interval(given: tuple[Written, Written]) -> tuple[Written, Written]:
    checked_interval(given)
    return given


Depth = Annotated[Number | str, at_most(_DEEPEST)]
Interval = Annotated[tuple[Depth, Depth], AfterValidator(_interval)]
