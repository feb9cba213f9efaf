"""Horizons as interpretation programs export them: tables whose columns are named in a way of their own."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fracture_core.errors import InputError
from fracture_core.io.tables.columns import Column
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import Layout, detect_layout
from fracture_core.io.text import TextFile

_BOTH = ("Inline", "Crossline", "X", "Y", "Z")
_PETREL_HEADER = re.compile(r"(?ims)^[ \t]*BEGIN HEADER\s*?\n(.*?)^[ \t]*END HEADER[ \t]*$")
_PETREL_TYPE = re.compile(r"(?i)^(?:float|double|int|string|keyword|bool|date)\w*\s*[,\s]\s*")


@dataclass(frozen=True)
class _Stripped(TextFile):
    """A text without what matches `labels`. Its lines keep their numbers."""

    labels: bytes

    def blocks(self) -> Iterator[bytes]:
        return (re.sub(self.labels, b" ", block) for block in super().blocks())


def petrel_points(text: TextFile) -> Table | None:
    """Between BEGIN HEADER and END HEADER, a line for each column: `X`, or `FLOAT,Amplitude`."""
    if (header := petrel_header(text)) is None:
        return None
    lines = [line.strip() for line in header[1].split("\n")]
    names = [_PETREL_TYPE.sub("", line).strip('"') for line in lines if line and not line.startswith("#")]
    if [name.upper() for name in names[:2]] != ["X", "Y"]:
        return None
    unit = _stated(r"Unit in X and Y direction:[ \t]*(\S+)", text)
    return _named(text, names, text.head.count("\n", 0, header.end()) + 1, unit)


def petrel_header(text: TextFile) -> re.Match[str] | None:
    return _PETREL_HEADER.search(text.head) if "END HEADER" in text.head.upper() else None


def petrel_depth_unit(text: TextFile) -> str:
    return _stated(r"# Unit in depth:[ \t]*(\S+)", text)


def opendtect_horizon(text: TextFile) -> Table | None:
    """The multi-line header: `# 1: X`, `# 2: Y` and so on. A single-line header is a plain table's."""
    found = list(re.finditer(r"(?m)^[ \t]*#[ \t]*(\d{1,3}):[ \t]*(\S.*)$", text.head))
    if len(found) < 3 or [int(line[1]) for line in found] != list(range(1, len(found) + 1)):
        return None
    names = [line[2].strip(' \t"') for line in found]
    if not any(Column.labelled(name).name.lower() in ("x", "inline") for name in names):
        return None
    return _named(text, names, text.head.count("\n", 0, found[-1].end()) + 1)


def charisma_horizon(text: TextFile) -> Table | None:
    """Rows of `INLINE : 10 XLINE : 200 x y z`."""
    if not re.search(r"(?im)^[ \t]*INLINE[ \t]*:[ \t]*-?[\d.]+[ \t]+XLINE[ \t]*:[ \t]*-?[\d.]+[ \t]+-?\d", text.head):
        return None
    return _named(_stripped(text, rb"(?i)(?:IN|X)LINE[ \t]*:"), _BOTH, more=True)


def openworks_horizon(text: TextFile) -> Table | None:
    """A header of @ and # lines and remarks, rows of inline, crossline, x, y and z or of a position and z, then EOD."""
    if not re.search(r"(?im)^[ \t]*[@#](?:File_Version|Coordinate_Type_is|End_of_Horizon_ASCII_Header)", text.head):
        return None
    unit = _stated(r"#Export_XY_Unit_*->[ \t]*(.*\S)", text) or _stated(r"@Project_Unit_is:[ \t]*([^,\n]*\w)", text)
    is_depth = _stated(r"#Horizon_(?:type_is_|attribute_*->[ \t]*)(DEPTH_STRUCTURE)", text)
    depth_unit = is_depth and _stated(r"#Export_Z_Unit_*->[ \t]*(\w+)", text)
    z = f"Z ({depth_unit})" if depth_unit else "Z"
    end = re.search(r"(?i)#End_of_Horizon_ASCII_Header", text.head)
    skip = text.head.count("\n", 0, end.end()) + 1 if end else 0
    stripped = _stripped(text, rb"(?m)^[ \t]*(?:@|EOD\b).*")
    layout = _layout_after(stripped, skip)
    if not layout or len(layout.columns) >= len(_BOTH):
        return _named(stripped, (*_BOTH[:-1], z), skip, unit, more=True)
    if _stated(r"@Coordinate_Type_is:[ \t]*(\d+)", text) == "1":
        return _named(stripped, ("X", "Y", z), skip, unit, more=True)
    return Table(stripped, layout)


def _stated(pattern: str, text: TextFile) -> str:
    return found[1] if (found := re.search(pattern, text.head, re.IGNORECASE)) else ""


def _stripped(text: TextFile, labels: bytes) -> TextFile:
    return _Stripped(text.path, text.encoding, re.sub(labels, b" ", text.head.encode()).decode(), labels)


def _layout_after(text: TextFile, skip: int) -> Layout | None:
    return detect_layout(replace(text, head="\n" * skip + "\n".join(text.head.split("\n")[skip:])))


def _named(text: TextFile, names: Sequence[str], skip: int = 0, unit: str = "", *, more: bool = False) -> Table:
    """The rows after `skip` lines, under these names. With `more`, further columns may follow."""
    layout = _layout_after(text, skip)
    if layout is None:
        raise InputError("the header is followed by no rows of numbers", "Copy or export it again", file=text.path)
    found = layout.columns
    if len(found) < len(names) or (len(found) > len(names) and not more):
        cause = f"the rows have {len(found)} values where {len(names)} are expected: {', '.join(names[:20])}"
        raise InputError(cause, "Copy or export the file again", file=text.path)
    columns = [
        Column.labelled(name, unit if name.upper() in ("X", "Y") else "", numeric=column.numeric)
        for name, column in zip(names, found, strict=False)
    ]
    # Every line after the header is data, so a damaged first row is refused and not taken for a title.
    return Table(text, replace(layout, columns=(*columns, *found[len(names) :]), skip=skip, has_header=True))
