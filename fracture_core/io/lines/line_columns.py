"""What each column of a table of fault lines is for."""

from typing import NamedTuple

from fracture_core.io.lines.properties import NAMES, PROPERTY_KEYS
from fracture_core.io.tables.columns import LINE_NAMES, XY_NAMES, find_pair, fold
from fracture_core.io.tables.table import Table

# All names are as `fold` leaves them. Maps have the loose labels too.
_FAULT_LABELS = (
    *("fault", "faultname", "faultid", "faultno", "faultnumber"),
    *("poly", "polyid", "polygon", "polygonid", "segid"),
)
_LINE_LABELS = ("line", "lineid", "lineno", "linenumber", "polyline", "segment", "segmentid", "traceid", "trace")
_LOOSE_LABELS = (*_LINE_LABELS, "name", "id", "fid", "shapeid", "part", "partid", "vertexpart")
_ORDERS = ("order", "vertex", "vertexindex", "vertexid", "vertexno", "sequence", "seq", "point", "pointid", "pointno")
_STICKS = ("stick", "stickid", "stickno", "sticknumber", "stickindex")
_HEIGHTS = ("z", "ztvdss", "depth", "tvdss", "tvd", "twt", "time", "elevation")
_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))


class Roles(NamedTuple):
    """Column indices; a list is empty where the table has no such column. `stick` is the stick number."""

    axes: list[int]
    labels: list[int]
    order: list[int]
    stick: list[int]
    height: list[int]
    polygon: list[int]
    properties: dict[str, int]
    in_degrees: bool = False
    says_faults: bool = False
    has_values: bool = True


def column_roles(table: Table) -> Roles | None:
    """None if the table has no positions. Without a header, a column of words labels the lines."""
    columns, file = table.layout.columns, table.text.path
    if not table.layout.has_header:
        numbers, words = ([k for k, column in enumerate(columns) if column.numeric is kind] for kind in (True, False))
        if len(numbers) < 2:
            return None
        name = {NAMES[0]: words[0]} if words else {}
        return Roles(numbers[:2], words[:1], [], [], numbers[2:3], [], name, has_values=len(numbers) > 2)
    projected = find_pair(columns, XY_NAMES, file)
    if not (axes := projected or find_pair(columns, _GEOGRAPHIC, file)):
        return None
    index = {fold(column.name): k for k, column in reversed(list(enumerate(columns)))}

    def named(*names: str) -> list[int]:
        return [index[name] for name in names if name in index]

    is_survey = any(inline in index and crossline in index for inline, crossline in LINE_NAMES)
    labels = named(*_FAULT_LABELS, *(() if is_survey else _LOOSE_LABELS))
    order, polygon, height = named(*_ORDERS)[:1], named("polygonindex"), named(*_HEIGHTS)[:1]
    height = [k for k in height if columns[k].numeric]
    stick = named(*_STICKS)[:1] if height else []
    properties = {key: k for key, k in index.items() if key in PROPERTY_KEYS}
    used = {*axes, *labels, *order, *stick, *polygon, *properties.values()}
    in_degrees = not projected or columns[axes[0]].unit.lower().startswith(("deg", "\u00b0"))
    has_values = any(column.numeric and column.name and k not in used for k, column in enumerate(columns))
    # A map may flag its faulted cells in a column called `fault`.
    says_faults = bool(stick) or any(
        not (k == index.get("fault") and columns[k].numeric) for k in named(*_FAULT_LABELS)
    )
    return Roles(axes, labels, order, stick, height, polygon, properties, in_degrees, says_faults, has_values)
