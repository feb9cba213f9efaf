"""The compact texts by which controls and links hold a rock model's tables."""

import re
from collections.abc import Callable
from typing import Any, get_args

from app.readers import Reader, items, number_or_pair, one_number, one_of, read_numbers
from fracture_core.errors import InputError
from fracture_core.inference.facies import FACIES
from fracture_core.study.boreholes.settings import CaliperCurve
from fracture_core.study.rock_settings import MAX_SETS, FluidName, MineralName, Set, TypedRock

NONE = "none"  # removes a key that the study file sets
PORE_FLUIDS = get_args(FluidName)
FLUIDS = (*PORE_FLUIDS, "unknown")
MINERALS = get_args(MineralName)
_SET_PARTS = ("turn", "share", "dip", "corrugation")


def or_none(read: Reader) -> Reader:
    return lambda text: None if text.strip().lower() == NONE else read(text)


def pore_fluid(text: str) -> str | dict[str, float]:
    """
    >>> pore_fluid("brine: 0.7, gas: 0.3")
    {'gas': 0.3, 'brine': 0.7}
    """
    if ":" not in text:
        return one_of(PORE_FLUIDS)(text.strip().lower())
    parts = [item.partition(":") for item in items(re.sub(r":\s+", ":", text.lower()))]
    shares = {one_of(PORE_FLUIDS)(name): one_number(share) for name, _, share in parts}
    if len(shares) < len(parts):
        raise InputError("the mix names a fluid twice", "Write it as gas:0.3, brine:0.7")
    return {name: shares[name] for name in PORE_FLUIDS if name in shares}


def crack_fluid(text: str) -> Any:
    if ":" in text:
        return pore_fluid(text)
    return one_of(FLUIDS)(text) if text[:1].isalpha() else number_or_pair(text)


def sets(text: str) -> tuple[dict[str, float], ...]:
    """Each set as turn:share:dip:corrugation, of which the last three may be left out.

    >>> sets("0:2; 60")[1]
    {'turn': 60.0, 'share': 1.0, 'dip': 90.0, 'corrugation': 0.0}
    """
    parts = [item.split(":") for item in items(":".join(part.strip() for part in text.split(":")))]
    if not 1 <= len(parts) <= MAX_SETS:
        raise InputError(f"there are {len(parts)} sets", f"Give 1 to {MAX_SETS}, as in 0:2; 60:1")
    if any(len(part) > len(_SET_PARTS) for part in parts):
        raise InputError("a set has more than four numbers", "Write turn:share:dip:corrugation, and ; between sets")
    usual = {name: getattr(Set(), name) for name in _SET_PARTS}
    return tuple(usual | dict(zip(_SET_PARTS, map(one_number, part), strict=False)) for part in parts)


def typed_rock(text: str) -> dict[str, float]:
    numbers = read_numbers(text)
    if len(numbers) not in (3, 4):
        remedy = "Give Vp, Vs and density, and if you like their spread, as in 5400, 2850, 2650, 0.03"
        raise InputError(f"a rock needs 3 or 4 numbers, not {len(numbers)}", remedy)
    return dict(zip(TypedRock.model_fields, (*numbers, TypedRock.model_fields["spread"].default), strict=False))


def facies(text: str) -> dict[str, float]:
    if len(numbers := read_numbers(text)) != len(FACIES):
        remedy = f"Give the shares of clean, shaly and fractured rock, as in 0.1, 0.2, 0.7, or {NONE}"
        raise InputError(f"the facies need 3 numbers, not {len(numbers)}", remedy)
    return dict(zip(FACIES, numbers, strict=True))


def _solid(second: str) -> Reader:
    def read(text: str) -> str | dict[str, float]:
        if text.strip()[:1].isalpha():
            return one_of(MINERALS)(text.strip().lower())
        if len(numbers := read_numbers(text)) != 2:
            remedy = f"Name a mineral, or give its bulk modulus and its {second.replace('_', ' ')}"
            raise InputError(f"a mineral needs 2 numbers, not {len(numbers)}", remedy)
        return {"bulk_modulus": numbers[0], second: numbers[1]}

    return read


mineral, fill = _solid("density"), _solid("shear_modulus")


def table_text(table: dict[str, Any], number_text: Callable[[float], str], separator: str) -> str:
    """The text that one of the readers above turns into this table."""
    if "turn" in table:
        parts = list(_SET_PARTS)
        while len(parts) > 2 and table[parts[-1]] == getattr(Set(), parts[-1]):
            parts.pop()
        return ":".join(number_text(table[name]) for name in parts)
    if set(table) <= set(PORE_FLUIDS):
        return separator.join(f"{name}:{number_text(table[name])}" for name in PORE_FLUIDS if name in table)
    if set(table) <= set(get_args(CaliperCurve)):
        return separator.join(f"{role}={name}" for role, name in table.items())
    return separator.join(number_text(value) for value in table.values())
