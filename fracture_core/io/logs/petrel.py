"""Petrel's well traces (.dev) and well tops: tables below a header of its own."""

import re
from dataclasses import replace
from pathlib import Path

from fracture_core.errors import InputError
from fracture_core.io.logs.headings import FORMATION_NAMES, MEASURED_DEPTHS, WELL_NAMES, kind_of
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.well_table import read_table_log
from fracture_core.io.points.horizons import petrel_header
from fracture_core.io.tables.columns import Column, fold
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import Layout
from fracture_core.io.text import TextFile


def read_trace(text: TextFile) -> Log:
    names = re.search(r"(?im)^[ \t]*MD[ \t].*", text.head)
    if names is None:
        raise _cut_short(text.path)
    depth_unit = _stated(r"DEPTH \(.*\) GIVEN IN (\S+)-UNITS", text)
    units = {"md": depth_unit} | dict.fromkeys("xy", _stated(r"X-COORDINATE:.*\((\S+)\)", text))
    angle_unit = _stated(r"ANGLES ARE GIVEN IN (\w+)", text)
    columns = [
        Column(name, angle_unit if fold(name).startswith(("azim", "incl")) else units.get(fold(name), ""))
        for name in names[0].split()
    ]
    log = _log(text, columns, names.end())
    return replace(log, name=_stated(r"WELL NAME:[ \t]*(.*\S)", text) or log.name)


def holds_well_tops(text: TextFile) -> bool:
    """Other programs write the format under a title of their own."""
    if re.match(r"(?i)\s*#\s*Petrel well tops", text.head):
        return True
    columns = _tops_columns(text)
    return any(fold(column.name) in WELL_NAMES for column in columns) and kind_of(columns) == "tops"


def read_well_tops(text: TextFile) -> Log:
    header, columns = petrel_header(text), _tops_columns(text)
    if not (header and columns):
        raise _cut_short(text.path)
    return _log(text, columns, header.end())


def _tops_columns(text: TextFile) -> list[Column]:
    if (header := petrel_header(text)) is None:
        return []
    units = dict.fromkeys(MEASURED_DEPTHS, _stated(r"Unit in depth:[ \t]*(\S+)", text))
    units |= dict.fromkeys("xy", _stated(r"Unit in X and Y direction:[ \t]*(\S+)", text))
    names = [line.rpartition(",")[2].strip() for line in header[1].split("\n") if line.strip()]
    names = [re.sub(r"^(REAL|STRING|INT) +", "", name) for name in names]  # version 1 gives each its type
    worded = (*FORMATION_NAMES, *WELL_NAMES)
    return [Column(name, units.get(fold(name), ""), fold(name) not in worded) for name in names]


def _log(text: TextFile, columns: list[Column], end: int) -> Log:
    return read_table_log(Table(text, Layout(tuple(columns), " ", text.head.count("\n", 0, end) + 1)))


def _stated(pattern: str, text: TextFile) -> str:
    found = re.search(pattern, text.head.replace("\u00a0", " "), re.I)
    return found[1] if found else ""


def _cut_short(file: Path) -> InputError:
    return InputError("the header does not name its columns", "Copy or export the file again", file=file)
