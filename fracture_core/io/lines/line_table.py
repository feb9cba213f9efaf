"""Fault lines from tables with one row a vertex, IRAP/RMS polygons among them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.lines.line_columns import Roles, column_roles
from fracture_core.io.lines.properties import NAMES
from fracture_core.io.lines.sticks import gathered_sticks
from fracture_core.io.lines.traces import (
    DEGREES,
    LARGEST_COORDINATE,
    MAX_VERTICES,
    Floats,
    Indices,
    Traces,
    closed_rings,
    refuse_too_many_rows,
    run_starts,
)
from fracture_core.io.points.lattice_fit import recover_lattice
from fracture_core.io.tables.columns import listing
from fracture_core.io.tables.nulls import SENTINELS
from fracture_core.io.tables.table import Rows, Table
from fracture_core.io.text import TextFile
from fracture_core.notes import Note

_NINES = r"(?:999(?:[.,]0*)?|9\.990*[eE]\+?0*2)"
_SEPARATOR_ROW = re.compile(rf"^[ \t]*{_NINES}(?:[ \t,;]+{_NINES}){{1,2}}[ \t,;]*$", re.M)
_NINE_IN_A_ROW = re.compile(rf"(?:^|[\s,;]){_NINES}[ \t,;]")
_SAY_WHERE = "Add a column called fault that names each row's line, or end each line with a row of 999"


def has_separator_rows(text: TextFile) -> bool:
    """Whether a row of 999 ends a line, early in the file or as its last row. A map's cell there has neighbours."""
    with text.path.open("rb") as stream:
        stream.seek(max(0, text.path.stat().st_size - 1000))
        tail = stream.read().replace(b"\0", b"").replace(b"\r", b"\n").decode("latin-1")
    for part in (text.head, tail):
        if row := _SEPARATOR_ROW.search(part):
            before, after = part[: row.start()].rstrip().rpartition("\n")[2], part[row.end() :].lstrip()
            return not any(_NINE_IN_A_ROW.search(line) for line in (before, after.partition("\n")[0]))
    return False


def read_line_table(table: Table) -> Traces:
    file, roles = table.text.path, column_roles(table)
    if roles is None:
        cause = f"no columns give the vertices' positions; the file has: {listing(table.layout.columns)}"
        raise InputError(cause, "Call them x and y, easting and northing, or longitude and latitude", file=file)
    numeric = [k for k in roles.properties.values() if table.layout.columns[k].numeric and k not in roles.labels]
    numbers = [*roles.axes, *roles.order, *roles.stick, *roles.height, *roles.polygon, *numeric]
    texts = {*roles.labels, *roles.properties.values()} - set(numeric)
    refuse_too_many_rows(table.text, table.layout.skip)
    rows = table.read(numbers, texts, limit=MAX_VERTICES * 3 // 2)  # a separator may follow every second vertex
    points = np.column_stack([rows.numbers[k] for k in roles.axes])
    traces = _sticks(rows, roles, points, file) if roles.stick else _lines(table, rows, roles, points)
    return replace(traces, crs=DEGREES if roles.in_degrees else "").noting(*table.text.notes)


def _sticks(rows: Rows, roles: Roles, points: Floats, file: Path) -> Traces:
    stick, z = (rows.numbers[k] for k in (*roles.stick, *roles.height))
    name = next((rows.texts[roles.properties[key]] for key in NAMES if key in roles.properties), "")
    columns = {"line": rows.lines, "x": points[:, 0], "y": points[:, 1], "z": z, "stick": stick, "name": name}
    return gathered_sticks(pl.DataFrame(columns), file)


def _lines(table: Table, rows: Rows, roles: Roles, points: Floats) -> Traces:
    file = table.text.path
    x, y = points.T
    null = ~(np.abs(points) < LARGEST_COORDINATE)
    ends = null.all(axis=1) | ((x == y) & np.isin(x, (999.0, *SENTINELS)))
    if len(halves := np.flatnonzero(null.any(axis=1) & ~ends)):
        place = f"line {rows.lines[halves[0]]}"
        raise InputError("a vertex has only one coordinate", "Complete or remove the row", file=file, place=place)
    counted = np.zeros_like(ends) if table.layout.has_header else _count_rows(points)
    if (ends := ends | counted).all():
        raise InputError("no row has a position", "Export the faults again", file=file)
    label = _labels(rows, roles, ~ends)
    taken, starts = _arranged(rows, roles, label, ends, file)
    counts, points = np.diff(starts, append=len(taken)), points[taken]
    polygon = closed_rings(points, counts)
    if roles.polygon:
        polygon = np.where(polygon >= 0, np.nan_to_num(rows.numbers[roles.polygon[0]][taken[starts]], nan=-1), -1)
    notes = _ending_notes(ends, polygon, file) if not (table.layout.has_header or counted.any()) else []
    if not ((roles.says_faults and label is not None) or counted.any() or has_separator_rows(table.text)):
        if (label is None or roles.has_values) and _fills_a_lattice(points):
            raise InputError("this file holds no faults; it is a map", "Give a file of fault lines", file=file)
        if label is None and len(starts) == 1 and polygon[0] < 0:
            if len(table.layout.columns) > 2 and not roles.order:
                raise InputError("this file holds no faults, only points: nothing joins them", _SAY_WHERE, file=file)
            notes.append(Note("assumption", f"{file.name}: nothing parts the rows, so they are read as one line."))
    if roles.height and _are_steep(points, rows.numbers[roles.height[0]][taken], starts, counts):
        text = (
            f"{file.name}: the lines plunge steeply, like fault sticks, but are read as traces. "
            "If they are sticks, give the columns fault, stick, x, y and z."
        )
        notes.append(Note("warning", text))
    properties, varying = _properties(rows, roles, taken, starts)
    if varying:
        text = f"{file.name}: {', '.join(varying)} changes along a line. Each line's first value is used."
        notes.append(Note("warning", text))
    if roles.labels and not properties.keys() & set(NAMES):
        properties["name"] = [name and f"Fault {name}" for name in rows.texts[roles.labels[0]].gather(taken[starts])]
    lines, features = rows.lines[taken[starts]], np.arange(len(starts))
    return Traces(
        points, counts, features, polygon.astype(np.intp), lambda k: f"line {lines[k]}", properties, "", notes
    )


def _count_rows(points: Floats) -> NDArray[np.bool_]:
    """The rows that open each line of a Surfer blanking file with its number of vertices, and a 0 or 1."""
    opens, row = np.zeros(len(points), bool), 0
    while row < len(points) and points[row, 0] >= 2 and points[row, 0].is_integer() and points[row, 1] in (0, 1):
        opens[row] = True
        row += int(points[row, 0]) + 1
    return opens & (row == len(points))


def _labels(rows: Rows, roles: Roles, is_vertex: NDArray[np.bool_]) -> Indices | None:
    """For each row, the first row with the same labels. A row without any goes with the one above."""
    columns = {str(k): rows.texts[k] for k in roles.labels if (rows.texts[k] != "").any()}
    # A column such as `id` may number the points, not the lines.
    columns = {k: cells for k, cells in columns.items() if cells.filter(is_vertex).n_unique() < is_vertex.sum()}
    if not columns:
        return None
    joined = pl.concat_str(list(columns), separator="\0")
    key = pl.when(joined.str.contains(r"[^\x00]")).then(joined).forward_fill()
    frame = pl.DataFrame(columns).with_columns(key=key).with_row_index("row")
    return frame.select(pl.col("row").min().over("key"))["row"].to_numpy().astype(np.intp)


def _arranged(
    rows: Rows, roles: Roles, label: Indices | None, ends: NDArray[np.bool_], file: Path
) -> tuple[Indices, Indices]:
    """The rows that are vertices, in order, and where among them each line starts."""
    taken = np.flatnonzero(~ends)
    keys = [np.cumsum(ends)[taken]] + ([] if label is None else [label[taken]])
    if not ends.any() and len(taken) > 1:
        gaps = np.diff(rows.lines.astype(np.int64))
        after_blank = np.r_[False, gaps > gaps.min()]
        changes = run_starts(keys[-1])[1:]
        # Beside labels, empty rows are separators only if the file puts one between all its lines.
        if label is None or (len(changes) and after_blank[changes].all()):
            keys[0] = np.cumsum(after_blank)
    if roles.order:
        order = rows.numbers[roles.order[0]][taken]
        ranks = np.lexsort((order, *keys[::-1]))
        taken, order, keys = taken[ranks], order[ranks], [key[ranks] for key in keys]
        wrong = np.isnan(order)
        wrong[np.setdiff1d(np.arange(len(taken)), run_starts(*keys, order))] = True
        if wrong.any():
            cause = "a vertex has no order number, or that of another vertex of its line"
            place = f"line {rows.lines[taken[wrong.argmax()]]}"
            raise InputError(cause, "Give each line a name of its own, and number its vertices", file=file, place=place)
    starts = run_starts(*keys)
    if label is not None:
        owners = label[taken[starts]]
        strays = (np.diff(starts, append=len(taken)) == 1) & (np.bincount(owners)[owners] > 1)
        if strays.any():
            cause = "the rows of a line are scattered among others, so the order of its vertices is unknown"
            place = f"line {rows.lines[taken[starts[strays.argmax()]]]}"
            raise InputError(cause, "Keep them together, or add a column called order", file=file, place=place)
    return taken, starts


def _ending_notes(ends: NDArray[np.bool_], polygon: Indices, file: Path) -> list[Note]:
    """IRAP ends every line with a separator, the last one too."""
    if ends[-1] or not ends.any():
        return []
    if polygon[-1] < 0 and np.all(polygon[:-1] >= 0):
        cause = "the file is cut short: its last polygon is not closed, and has no closing row of 999"
        raise InputError(cause, "Copy or export it again, or add that row if it is whole", file=file)
    return [Note("warning", f"{file.name}: the last line has no closing row of 999, so the file may be cut short.")]


def _are_steep(points: Floats, z: Floats, starts: Indices, counts: Indices) -> bool:
    """Whether most lines fall by over 15 degrees from end to end, as few traces on a horizon do."""
    last = starts + counts - 1
    steep = np.abs(z[last] - z[starts]) > np.tan(np.radians(15)) * np.hypot(*(points[last] - points[starts]).T)
    return bool(steep.mean() > 0.5)


def _fills_a_lattice(points: Floats) -> bool:
    if len(points) < 9:
        return False
    try:
        lattice, nodes = recover_lattice(*points.T)
    except InputError:
        return False
    return min(lattice.shape) >= 3 and len(np.unique(nodes)) > max(0.4 * np.prod(lattice.shape), 8)


def _properties(rows: Rows, roles: Roles, taken: Indices, starts: Indices) -> tuple[dict[str, list], list[str]]:
    """Each line's first value of each property, and the properties that change along a line."""
    if not roles.properties:
        return {}, []
    frame = pl.DataFrame(
        {
            key: rows.texts[k].replace("", None) if k in rows.texts else pl.Series(rows.numbers[k], nan_to_null=True)
            for key, k in roles.properties.items()
        }
    )[taken]
    line = pl.Series("line", np.repeat(np.arange(len(starts)), np.diff(starts, append=len(taken))))
    by_line = frame.with_columns(line).group_by("line", maintain_order=True)
    kinds = by_line.agg(pl.all().drop_nulls().n_unique())
    first = by_line.agg(pl.all().drop_nulls().first())
    return {key: first[key].to_list() for key in frame.columns}, [k for k in frame.columns if (kinds[k] > 1).any()]
