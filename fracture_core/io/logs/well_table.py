"""Well logs from tables with one row a depth, of one well or many."""

import csv
import re
from collections.abc import Sequence
from functools import partial

from fracture_core.io.logs.curves import curves_for, map_unit, split_unit_suffix
from fracture_core.io.logs.headings import FORMATION_NAMES, TOP_DEPTHS, WELL_NAMES, heading, kind_of
from fracture_core.io.logs.log import MAX_LOG_ROWS, Log
from fracture_core.io.tables.columns import Column, fold
from fracture_core.io.tables.quoted import unbroken
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import SEPARATORS, Layout, is_comment, number_style
from fracture_core.io.text import TextFile

_NUMBER = re.compile(r"[-+]?\d[\d.,\s]*([eE][-+]?\d+)?")
_OPENING_LINES = 30


def depth_column(columns: Sequence[Column]) -> int | None:
    return next(iter(curves_for("depth", [split_unit_suffix(column) for column in columns])), None)


def read_table_log(table: Table) -> Log:
    curves = [split_unit_suffix(column) for column in table.layout.columns]
    names = [fold(curve.name) for curve in curves]
    return Log(
        table.text.path,
        table.text.path.stem,
        curves,
        partial(table.read, limit=MAX_LOG_ROWS),
        depth_column(curves),
        well_names=next((names.index(name) for name in WELL_NAMES if name in names), None),
        notes=table.text.notes,
    )


def tops_layout(text: TextFile) -> Layout | None:
    """The layout of a list of tops whose rows may hold one number only, which is too few to detect a table by."""
    lines = unbroken(text.head.encode()).decode().split("\n", 10 * _OPENING_LINES)[: 10 * _OPENING_LINES]
    content = [(number, line) for number, line in enumerate(lines, 1) if re.search(r"\w", line)]
    for place, (number, line) in enumerate(content[:_OPENING_LINES]):
        separator = next((mark for mark in SEPARATORS if mark in line), " ")
        columns = [Column.labelled(cell) for cell in _cells(line.lstrip("# "), separator)]
        if heading(columns, TOP_DEPTHS) is None or heading(columns, FORMATION_NAMES) is None:
            continue
        below = [(k, _cells(row, separator)) for k, row in content[place + 1 :] if not is_comment(row)]
        if layout := _single_number_layout(columns, separator, number, below, text):
            return layout
    return None


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [
            cell.strip() for cell in next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return []


def _single_number_layout(
    named: Sequence[Column], separator: str, skip: int, below: Sequence[tuple[int, list[str]]], text: TextFile
) -> Layout | None:
    units = [""] * len(named)
    if below and len(below[0][1]) == len(named) and any(map_unit(cell) for cell in below[0][1]):
        (skip, units), below = below[0], below[1:]
    rows = [cells for _, cells in below if len(cells) == len(named)]
    numbers = [[row[k] for row in rows if _NUMBER.fullmatch(row[k])] for k in range(len(named))]
    if not rows or sum(len(found) == len(rows) for found in numbers) > 1:
        return None
    columns = tuple(
        Column.labelled(column.title, units[k], numeric=2 * len(numbers[k]) >= sum(bool(row[k]) for row in rows))
        for k, column in enumerate(named)
    )
    if kind_of(columns) != "tops":
        return None
    cells = [cell for found in numbers for cell in found]
    return Layout(columns, separator, skip, True, *number_style(cells, separator, text))
