"""A table of a core sample's shear velocity against pressure."""

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.formats import recognise
from fracture_core.io.logs.curves import UNITS, curves_for, parse_unit
from fracture_core.io.tables.columns import fold, listing
from fracture_core.io.text import FilePath
from fracture_core.notes import Note, counted

_MEGAPASCALS = {"": 1.0, "mpa": 1.0, "kpa": 1e-3, "pa": 1e-6, "gpa": 1e3, "bar": 0.1, "psi": 0.006894757}
_REMEDY = "Give two columns, headed 'pressure (MPa)' and 'vs (m/s)'"


def read_laboratory_curve(path: FilePath) -> tuple[NDArray[np.float64], list[Note]]:
    """Pairs of MPa and m/s, in the file's order. Units in the header are converted."""
    source = recognise(path)
    if source.table is None:
        raise source.holds_no("laboratory curve", "a table of pressure and shear velocity")
    columns, notes = source.table.layout.columns, []
    numeric = {k: fold(column.name) for k, column in enumerate(columns) if column.numeric}
    pressures = [k for k, name in numeric.items() if name in ("p", "pc") or "pressure" in name or "stress" in name]
    speeds = curves_for("vs", columns) or [k for k, name in numeric.items() if name in ("velocity", "shearvelocity")]
    if len(numeric) == 2 and not source.table.layout.has_header:
        pressures, speeds = ([k] for k in numeric)
    if len(pressures) != 1 or not speeds:
        raise InputError(f"one pressure and a shear velocity are not among {listing(columns)}", _REMEDY, file=path)
    pressure, speed = columns[pressures[0]], columns[speeds[0]]
    factor, unit = _MEGAPASCALS.get(fold(pressure.unit)), parse_unit(speed.unit or "m/s", UNITS["vs"])
    if factor is None or unit is None:
        raise InputError(f"the unit of {(speed if factor else pressure).title} is not known", _REMEDY, file=path)
    if not (pressure.unit and speed.unit):
        notes.append(Note("assumption", f"{source.path.name}: where no unit is stated, it is MPa or m/s."))
    numbers = source.table.read([pressures[0], speeds[0]], limit=10_000).numbers
    pairs = np.column_stack([factor * numbers[pressures[0]], unit.to_si(numbers[speeds[0]])])
    is_whole = np.isfinite(pairs).all(axis=1)
    if lost := np.count_nonzero(~is_whole):
        notes.append(Note("info", f"{source.path.name}: left out {counted(lost, 'row')} without both values."))
    return pairs[is_whole], notes
