"""What the grid readers share: the limits, nulls, the choice of layers and the order of nodes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.grids.reference import Reference
from fracture_core.io.limits import check_expansion
from fracture_core.io.points.lattice_fit import MAX_CELLS, skew
from fracture_core.io.source import Facts
from fracture_core.io.tables.columns import Column, find_column, plain
from fracture_core.io.tables.nulls import HUGE, SENTINELS, blank_markers
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, counted, with_notes

Array = NDArray[np.float64]
Wanted = Sequence[str] | None

AGAIN = "Copy or export the grid again"
_RESERVED = ("x", "y", "listed", *MAP_DIMS)
_LARGEST_COORDINATE = 1e12


class Layer(NamedTuple):
    """One quantity of a grid. `load` gives its values in the file's node order, with NaN for stated nulls."""

    column: Column
    load: Callable[[], Array]


@dataclass
class Grid:
    """A grid as its file states it: `lattice` may run in any direction. `exact` holds stated node coordinates."""

    path: Path
    lattice: Lattice
    layers: Sequence[Layer]
    facts: Facts
    notes: list[Note] = field(default_factory=list)
    reference: Reference = field(default_factory=Reference)
    exact: tuple[Array, Array] | None = None


def only_layer(values: Array) -> list[Layer]:
    return [Layer(Column("value"), lambda: values)]


def checked_shape(rows: float, cols: float, path: Path) -> tuple[int, int]:
    """A header's counts of rows and columns, if a map can have them."""
    if not all(count >= 1 and float(count).is_integer() for count in (rows, cols)):
        raise InputError(f"the header gives {rows:g} rows and {cols:g} columns", AGAIN, file=path)
    if rows * cols > MAX_CELLS:
        cause = f"the header gives {rows:,.0f} x {cols:,.0f} cells, more than the limit of {MAX_CELLS:,}"
        raise InputError(cause, "Crop or decimate the grid", file=path)
    return int(rows), int(cols)


def check_room(least_bytes: int, path: Path) -> None:
    """Refuses a file that is too small for what its header claims. Call it before allocating."""
    if (size := path.stat().st_size) < least_bytes:
        cause = f"the file is cut short: its header needs at least {least_bytes:,} bytes, and it has {size:,}"
        raise InputError(cause, AGAIN, file=path)


def north_down(extent: Sequence[float], shape: tuple[int, int], path: Path, *, edges: bool = False) -> Lattice:
    """The lattice whose first row is northmost, over (x min, x max, y min, y max) of its nodes or cell `edges`."""
    west, east, south, north = extent
    if east < west or north < south:
        raise InputError("the header's least x or y is above its greatest", AGAIN, file=path)
    rows, cols = (count - (not edges) for count in shape)
    dx, dy = (east - west) / max(cols, 1), (north - south) / max(rows, 1)
    # A single line of nodes has no width of its own.
    dx, dy = dx if cols else (dy if rows else 1.0), dy if rows else (dx if cols else 1.0)
    return Lattice((west + edges * dx / 2, north - edges * dy / 2), (dx, 0.0), (0.0, -dy), shape)


def blank(values: Array, null: float) -> None:
    """Sets a text grid's null to NaN. Header and body often print one single-precision number to different digits."""
    is_rounded = abs(null) > 1e6 or _single(null) != null
    tolerance = 2e-7 * abs(null) if is_rounded and np.isfinite(null) else 0.0
    for low, high in ((null - tolerance, null + tolerance), (_single(null),) * 2):
        values[(values >= low) & (values <= high)] = np.nan


def unpacked(stored: NDArray[Any], nulls: Sequence[float], scale: float, offset: float) -> Array:
    """A binary grid's values, `stored * scale + offset`. Nulls are compared before scaling, in the stored precision."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float64)
        for null in nulls:
            values[values == (stored.dtype.type(null) if stored.dtype.kind == "f" else null)] = np.nan
        values *= scale
        values += offset
    return values


def _single(number: float) -> float:
    return float(np.float32(number)) if abs(number) < HUGE else number


def grid_map(grid: Grid, wanted: Wanted) -> xr.Dataset:
    """A map dataset of the `wanted` layers, or of all, with columns running nearest east and rows nearest north."""
    if grid.reference.unit == "km":
        grid = _in_metres(grid)
    if grid.reference.unit not in ("", "m", "ft", "degree", "line"):
        raise InputError(f"its coordinates are in {grid.reference.unit}", "Export it in metres or feet", file=grid.path)
    _check_lattice(grid.lattice, grid.path)
    chosen = _chosen(grid, wanted)
    rows, cols = grid.lattice.shape
    check_expansion(grid.path.stat().st_size, 8 * rows * cols * len(chosen), grid.path)
    lattice, turn = _oriented(grid.lattice)
    dataset, notes = lattice.empty_map(), []
    for name, stated in zip("xy", grid.exact or (), strict=False):
        np.copyto(dataset[name].values, turn(stated), where=np.isfinite(turn(stated)))
    listed = dataset["listed"].values
    listed[:] = False
    for name, (column, load) in chosen.items():
        values = np.ascontiguousarray(turn(load()))
        notes += _blank_unstated_nulls(values, f"{grid.path.name}, {column.name}")
        present = ~np.isnan(values)
        if not present.any():
            notes.append(Note("warning", f"{grid.path.name}: column {column.name} holds no data."))
        listed |= present
        dataset[name] = (MAP_DIMS, values, {"units": column.unit or "1", "long_name": column.name})
    if not listed.any():
        raise InputError("every node of the grid is null", "Export a grid that holds data", file=grid.path)
    if (angle := skew(lattice.col_step, lattice.row_step)) > 1:
        notes.append(
            Note("warning", f"{grid.path.name}: the lattice's axes are {angle:.1f} degrees off a right angle.")
        )
    dataset.attrs.update(
        coordinate_kind="line" if grid.reference.unit == "line" else "xy",
        coordinate_columns="the grid's header",
        coordinate_unit="" if grid.reference.unit == "line" else grid.reference.unit,
        has_header=1,
        crs=grid.reference.crs,
        geographic=int(grid.reference.unit == "degree"),
        facts=json.dumps(grid.facts),
    )
    return with_notes(dataset, [*grid.notes, *notes])


def _in_metres(grid: Grid) -> Grid:
    """No study is in kilometres."""
    old = grid.lattice
    origin, col_step, row_step = ((1000 * x, 1000 * y) for x, y in (old.origin, old.col_step, old.row_step))
    notes = [*grid.notes, Note("info", f"{grid.path.name}: coordinates were converted from km to m.")]
    lattice = Lattice(origin, col_step, row_step, old.shape)
    return replace(grid, lattice=lattice, notes=notes, reference=Reference("", "m"), exact=None)


def _check_lattice(lattice: Lattice, path: Path) -> None:
    numbers = np.abs([lattice.origin, lattice.col_step, lattice.row_step])
    if not (numbers < _LARGEST_COORDINATE).all():
        raise InputError("the grid's origin or cell size is not a usable number", AGAIN, file=path)
    if not lattice.cell_area > 1e-12 * max(numbers[0].max(), 1.0) * numbers[1:].max() or lattice.cell_area < 1e-24:
        raise InputError("the grid's cells have no area", AGAIN, file=path)


def _chosen(grid: Grid, wanted: Wanted) -> dict[str, Layer]:
    columns, single = [layer.column for layer in grid.layers], len(grid.layers) == 1
    if wanted is None:
        if single:
            return {"value": grid.layers[0]}
        return {f"{c.name}_value" if c.name in _RESERVED else c.name: grid.layers[k] for k, c in enumerate(columns)}
    chosen = {}
    for name in wanted:
        if name in _RESERVED:
            remedy = f"Choose among: {', '.join(column.name for column in columns)}"
            raise InputError(f"'{name}' names a position, not a value", remedy, file=grid.path)
        chosen[name] = grid.layers[0 if single and plain(name) == "value" else find_column(columns, name, grid.path)]
    return chosen


def _oriented(lattice: Lattice) -> tuple[Lattice, Callable[[Array], Array]]:
    """The lattice as one recovered from a table would run, and the view that puts the file's arrays on it."""
    steps = np.array([lattice.row_step, lattice.col_step])
    options = [(axis, sign) for axis in (0, 1) for sign in (1, -1)]
    # At 45 degrees, columns run north-east.
    axis, col_sign = min(options, key=lambda o: abs(np.arctan2(*(o[1] * steps[o[0]])[::-1]) - 1e-3))
    row_sign = 1 if np.linalg.det([col_sign * steps[axis], steps[1 - axis]]) > 0 else -1
    shape = (lattice.shape[1 - axis], lattice.shape[axis])
    start = [0 if sign > 0 else count - 1 for sign, count in zip((row_sign, col_sign), shape, strict=True)]
    origin, col_step, row_step = (
        (float(x) + 0.0, float(y) + 0.0)
        for x, y in (lattice.xy(start[1 - axis], start[axis]), col_sign * steps[axis], row_sign * steps[1 - axis])
    )
    return Lattice(origin, col_step, row_step, shape), lambda a: (a if axis else a.T)[::row_sign, ::col_sign]


def _blank_unstated_nulls(values: Array, label: str) -> list[Note]:
    """Blanks 1e30, and a usual null such as -999.25 if it outnumbers all the values within 10 of it."""
    masks = {"1e29 or more in size": (values >= HUGE) | (values <= -HUGE)}
    if ((values <= -999) | (values == 9999900)).any():
        for number in SENTINELS:
            same = (values == number) | (values == _single(number))
            if same.any() and 2 * same.sum() > np.count_nonzero((values >= number - 10) & (values <= number + 10)):
                masks[f"{number:.7g}"] = same
    counts = {what: int(np.count_nonzero(mask)) for what, mask in masks.items()}
    for mask in masks.values():
        values[mask] = np.nan
    counts |= {f"{number:.7g}": count for number, count in blank_markers(values).items()}
    notes = []
    for what, count in counts.items():
        if count:
            text = f"{label}: {what} is not the file's stated null, but was read as no data ({counted(count, 'node')})."
            notes.append(Note("assumption", text))
    return notes
