"""Recognises the well formats by their content."""

import re
from functools import partial
from pathlib import Path

from fracture_core.io.logs.curves import curves_for
from fracture_core.io.logs.dlis import is_dlis, read_dlis
from fracture_core.io.logs.headings import WELL_NAMES, heading, kind_of
from fracture_core.io.logs.las import read_las
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.petrel import holds_well_tops, read_trace, read_well_tops
from fracture_core.io.logs.well_table import depth_column, read_table_log, tops_layout
from fracture_core.io.source import BinaryFormat, Kind, Source, TextFormat
from fracture_core.io.tables.columns import LINE_NAMES, XY_NAMES, find_pair
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import SEPARATORS, detect_layout
from fracture_core.io.tables.workbook import sheet_tables
from fracture_core.io.text import TextFile

_GEOGRAPHIC = tuple((east, north) for east in ("lon", "long", "longitude") for north in ("lat", "latitude"))
_ALONG_HOLE = ("md", "measureddepth", "depthmd", "topmd")


def _dlis(path: Path, opening: bytes) -> Source | None:
    return Source(path, "DLIS", "well", log=partial(read_dlis, path)) if is_dlis(opening) else None


def _las(text: TextFile) -> Source | None:
    if not re.search(r"(?im)^[ \t]*~[VWC]", text.head):
        return None
    log = read_las(text)
    return Source(text.path, "LAS", kind_of(log.curves), log=lambda: log)


def _petrel(text: TextFile) -> Source | None:
    if re.match(r"(?i)\s*#\s*WELL TRACE FROM PETREL", text.head):
        return Source(text.path, "a Petrel well trace", "deviation", log=partial(read_trace, text))
    if holds_well_tops(text):
        return Source(text.path, "Petrel well tops", "tops", log=partial(read_well_tops, text))
    return None


def _tops_list(text: TextFile) -> Source | None:
    if (layout := tops_layout(text)) is None:
        return None
    name = f"a table separated by {SEPARATORS[layout.separator]}"
    return Source(text.path, name, "tops", log=partial(read_table_log, Table(text, layout)))


def table_kind(table: Table) -> Kind | None:
    """What well data a table holds, if any. Maps, faults and stress data have depths too, but also positions."""
    columns = table.layout.columns
    kind = kind_of(columns)
    has_positions = any(find_pair(columns, names, table.text.path) for names in (XY_NAMES, LINE_NAMES, _GEOGRAPHIC))
    if kind == "well":
        has_sonic = curves_for("vp", columns) and any(curves_for(other, columns) for other in ("vs", "density"))
        return "well" if depth_column(columns) is not None and (not has_positions or has_sonic) else None
    is_of_wells = kind == "deviation" or heading(columns, (*WELL_NAMES, *_ALONG_HOLE), numeric=None) is not None
    return kind if is_of_wells or not has_positions else None


def log_of(source: Source, kind: Kind) -> Log | None:
    """A file's log. In a workbook that opens with something else, that of the first sheet of this kind."""
    if source.kind != kind:
        for table in sheet_tables(source.path, lambda sheet: tops_layout(sheet) or detect_layout(sheet)):
            if table_kind(table) == kind:
                return read_table_log(table)
    return source.log() if source.log else None


BINARY_FORMATS: tuple[BinaryFormat, ...] = (_dlis,)
TEXT_FORMATS: tuple[TextFormat, ...] = (_las, _petrel, _tops_list)
