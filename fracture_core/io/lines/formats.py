"""Recognises the fault formats by their content."""

import re
import struct
from functools import partial
from pathlib import Path

from fracture_core.errors import InputError
from fracture_core.io.lines.geojson import read_geojson
from fracture_core.io.lines.line_columns import column_roles
from fracture_core.io.lines.line_table import has_separator_rows, read_line_table
from fracture_core.io.lines.records import read_charisma_sticks, read_zmap_lines, stick_pattern, zmap_layout
from fracture_core.io.lines.shape_parts import SIGNATURE, beside, loose_parts, zipped_names, zipped_parts
from fracture_core.io.lines.shapes import read_shapefile
from fracture_core.io.source import BinaryFormat, Kind, Source, TextFormat
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import detect_layout
from fracture_core.io.text import TextFile

_FIRST_OFFSET = struct.pack(">I", 50)  # an index starts with this, and the shapes with record number 1


def _sidecar(path: Path, what: str) -> InputError:
    main = beside(path, ".shp")
    remedy = f"Name '{main.name}' instead" if main and main != path else "Put the .shp beside it, and name that"
    return InputError(f"this is the {what} of a shapefile, without its lines", remedy, file=path)


def _shapefile(path: Path, opening: bytes) -> Source | None:
    if opening.startswith(SIGNATURE):
        if opening[100:104] == _FIRST_OFFSET:
            raise _sidecar(path, "index (.shx)")
        return Source(path, "a shapefile", "faults", traces=partial(read_shapefile, path, loose_parts))
    if opening.startswith(b"PK\x03\x04") and zipped_names(path):
        return Source(path, "a zipped shapefile", "faults", traces=partial(read_shapefile, path, zipped_parts))
    if re.match(rb"[\x03\x83].[\x01-\x0c][\x01-\x1f].{28}[^\0].{9}\0[CNFDL]", opening, re.S):
        raise _sidecar(path, "attribute table (.dbf)")
    return None


def _projection(text: TextFile) -> Source | None:
    if re.match(r'\s*(PROJ|GEOG)CR?S\["', text.head):
        raise _sidecar(text.path, "coordinate system (.prj)")
    return None


def _geojson(text: TextFile) -> Source | None:
    if not re.match(r'\s*(\[\s*)?\{\s*["}]', text.head):
        return None
    return Source(text.path, "GeoJSON", "faults", traces=partial(read_geojson, text))


def _zmap(text: TextFile) -> Source | None:
    if not (layout := zmap_layout(text)):
        return None
    return Source(text.path, "ZMAP+ lines", "faults", traces=partial(read_zmap_lines, text, layout))


def _charisma(text: TextFile) -> Source | None:
    if not (pattern := stick_pattern(text)):
        return None
    return Source(text.path, "Charisma fault sticks", "faults", traces=partial(read_charisma_sticks, text, pattern))


def _irap(text: TextFile) -> Source | None:
    if not (has_separator_rows(text) and (layout := detect_layout(text))):
        return None
    name = "a table of lines that end in rows of 999" if layout.has_header else "IRAP/RMS polygons"
    return Source(text.path, name, "faults", traces=partial(read_line_table, Table(text, layout)))


def table_kind(table: Table) -> Kind | None:
    """Whether a table holds lines. One that may as well be a map is left as that, until a study names it as faults."""
    if not (roles := column_roles(table)):
        return None
    if roles.says_faults or (roles.labels and not roles.has_values):
        return "faults"
    # With a column of values too, such as z, only reading it shows whether the labelled points fill a lattice.
    # With positions alone, it shows whether anything parts them into lines.
    if (roles.labels or not roles.has_values) and table.text.path.stat().st_size < 1 << 24:
        try:
            counts = read_line_table(table).counts
        except InputError:
            return None
        return "faults" if len(counts) > 1 and counts.min() > 1 else None
    return None


BINARY_FORMATS: tuple[BinaryFormat, ...] = (_shapefile,)
TEXT_FORMATS: tuple[TextFormat, ...] = (_geojson, _zmap, _charisma, _irap, _projection)
