"""CPS-3 ASCII grids: FS keywords, then columns from west to east, each from north to south."""

import re
from functools import partial
from pathlib import Path

import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.grids.grid import AGAIN, Grid, Wanted, blank, checked_shape, grid_map, north_down, only_layer
from fracture_core.io.grids.numbers import body, header_numbers, read_values
from fracture_core.io.source import Source
from fracture_core.io.text import TextFile
from fracture_core.lattice import Lattice
from fracture_core.notes import Note

_KEYWORD = re.compile(r"(?im)^[ \t]*(FS(?:ASCI|ATTR|LIMI|NROW|XINC))\b(.*)")
_COMMENTS = rb"->|!"


def recognise_cps3(text: TextFile) -> Source | None:
    if any(match[1].upper() in ("FSASCI", "FSNROW") for match in _KEYWORD.finditer(text.head)):
        return Source(text.path, "a CPS-3 grid", "map", map=partial(_read, text))
    return None


def _read(text: TextFile, wanted: Wanted) -> xr.Dataset:
    path, matches = text.path, list(_KEYWORD.finditer(text.head))
    header = {match[1].upper(): [word.strip(",") for word in match[2].split()] for match in matches}
    if len(header) < len(matches):
        raise InputError("the file holds more than one grid", "Export one grid a file", file=path)
    if missing := [key for key in ("FSASCI", "FSLIMI", "FSNROW") if key not in header]:
        raise InputError(f"the CPS-3 header has no {missing[0]} line", AGAIN, file=path)
    # The null is the fifth field, which some writers follow with a sixth. A quoted name may hold spaces.
    stated = re.findall(r'"[^"]*"|\S+', " ".join(header["FSASCI"]))[:5][-1:]
    (null,) = header_numbers(stated, 1, "null value (the fifth field of FSASCI)", path)
    counts = header_numbers(header["FSNROW"], 2, "FSNROW", path)
    rows, cols = checked_shape(counts[0], counts[1], path)
    lattice = north_down(header_numbers(header["FSLIMI"], 4, "FSLIMI", path), (rows, cols), path)
    if "FSXINC" in header:
        _check_steps(lattice, header_numbers(header["FSXINC"], 2, "FSXINC", path), path)
    values = read_values(text, body(text, text.head.count("\n", 0, matches[-1].end()) + 1, _COMMENTS), rows * cols)
    blank(values, null)
    facts = [("Registration", "nodes"), ("Null value", stated[0])]
    notes = [*text.notes, *_rotation_notes(text)]
    return grid_map(Grid(path, lattice, only_layer(values.reshape(cols, rows).T), facts, notes), wanted)


def _rotation_notes(text: TextFile) -> list[Note]:
    """The keywords cannot turn a grid, and a comment does not say about which point or which way."""
    stated = re.search(r"(?im)^[ \t]*!.*Rotation\s+Angle\s*:\s*([-+]?[\d.]*[1-9][\d.]*)", text.head)
    if not stated:
        return []
    remark = f"a comment gives a rotation of {stated[1]}, which is not applied. If it is real, export x, y and z"
    return [Note("warning", f"{text.path.name}: {remark}.")]


def _check_steps(lattice: Lattice, stated: list[float], path: Path) -> None:
    """FSXINC is redundant, and so shows up swapped counts or wrong limits."""
    steps = (lattice.col_step[0], -lattice.row_step[1])
    for step, given, count in zip(steps, stated, lattice.shape[::-1], strict=True):
        if count > 1 and abs(step - given) > 0.01 * step:
            cause = f"FSXINC gives a step of {given:g}, but FSLIMI and FSNROW give {step:g}"
            raise InputError(cause, AGAIN, file=path)
