"""The `stress` command."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from app.cli import console
from fracture_core.errors import InputError
from fracture_core.notes import notes_of
from fracture_core.stress.breakouts import Hole
from fracture_core.study.boreholes.breakout_results import class_lengths
from fracture_core.study.boreholes.breakouts import find_breakouts

_ZONE = ("top", "base", "length", "azimuth", "azimuth_std", "long_diameter", "short_diameter", "bit_size")
_MOST_ZONES_SHOWN = 40


def by_role(flag: str, pairs: Sequence[str], example: str) -> dict[str, str]:
    for pair in pairs:
        if not all(part.strip() for part in pair.partition("=")):
            raise InputError(f"'{pair}' is not a role and a value", f"Write it as {flag} {example}", place=flag)
    return {role.strip(): value.strip() for role, _, value in (pair.partition("=") for pair in pairs)}


def print_breakouts(path: Path, *, as_json: bool, **overrides: Any) -> None:
    data = find_breakouts(path.expanduser(), **overrides)
    report = _report(data)
    if as_json:
        console.say(*json.dumps(report, indent=2, allow_nan=False).splitlines())
        return
    console.say(report["sentence"])
    if zones := report["zones"]:
        console.say("", "   Top (m)  Base (m)  Long axis (deg)  Long diameter (mm)")
    for zone in zones[:_MOST_ZONES_SHOWN]:
        sizes = f"{zone['azimuth']:16.0f} {1000 * zone['long_diameter']:19.0f}"
        console.say(f"{zone['top']:10.1f}{zone['base']:10.1f} {sizes}")
    if len(zones) > _MOST_ZONES_SHOWN:
        console.say(f"  and {len(zones) - _MOST_ZONES_SHOWN:,} more, which --json lists")
    rest = [f"{kind.label} {metres:.1f} m" for kind, metres in class_lengths(data).items() if kind != Hole.BREAKOUT]
    console.say("", *([f"Not breakouts: {', '.join(rest)}."] if rest else []))
    console.say_notes(notes_of(data))


def _report(data: xr.Dataset) -> dict[str, Any]:
    def number(value: Any) -> float | None:
        return round(float(value), 4) if math.isfinite(value) else None

    scalars = ("shmax_azimuth", "shmax_azimuth_std", "breakout_length", "examined_length", "casing_shoe")
    zones = zip(*(data[f"zone_{name}"].values for name in _ZONE), strict=True)
    lengths = class_lengths(data)
    return {
        "well": data.attrs["name"],
        "sentence": data.attrs["sentence"],
        **{name: number(float(data[name])) for name in scalars},
        "north": data.attrs["north"],
        "quality": data.attrs["quality"],
        "zones": [dict(zip(_ZONE, map(number, zone), strict=True)) for zone in zones],
        "lengths": {kind.name.lower(): number(lengths.get(kind, 0.0)) for kind in Hole},
        "curves": {
            role: data[name].attrs["curve"]
            for role, name in (*((name, name) for name in ("caliper_1", "caliper_2")), ("azimuth", "pad_azimuth"))
        },
        "notes": [note._asdict() for note in notes_of(data)],
    }
