"""Columns and curves by name, as people spell them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fracture_core.errors import InputError

# All names are as `fold` leaves them, the preferred ones first.
DEPTH_NAMES = (
    *("dept", "depth", "md", "measureddepth", "depthmd", "dep", "tdep"),
    *("mdepth", "mddepth", "mdrkb", "mdkb", "mdrt", "ahdepth", "tvd"),
)
XY_NAMES = (
    ("x", "y"),
    ("easting", "northing"),
    ("east", "north"),
    ("cdpx", "cdpy"),
    ("utmx", "utmy"),
    ("xutm", "yutm"),
    ("utme", "utmn"),
    ("xcoord", "ycoord"),
    ("xcoordinate", "ycoordinate"),
    ("binx", "biny"),
    ("xm", "ym"),
    ("xft", "yft"),
    ("eastingm", "northingm"),
    ("xutme", "yutmn"),
    ("pointx", "pointy"),
)
DEGREE_NAMES = (("lon", "lat"), ("longitude", "latitude"), ("long", "lat"), ("lng", "lat"), ("londeg", "latdeg"))
LINE_NAMES = tuple(
    (inline, crossline)
    for inline in ("inline", "iline", "il", "inl", "inline3d", "line")
    for crossline in ("crossline", "xline", "xl", "crl", "crossline3d", "trace")
)


def fold(name: str) -> str:
    """A name without case, spaces or punctuation.

    >>> fold(" CDP_X ")
    'cdpx'
    """
    return re.sub(r"[\W_]", "", plain(name))


def plain(name: str) -> str:
    """A name without case or padding, whichever way its accents are encoded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Column:
    """A table's column or a log's curve. `label` is the heading in full, such as `DT (us/ft)`."""

    name: str
    unit: str = ""
    numeric: bool = True
    label: str = ""
    description: str = field(default="", compare=False)

    @classmethod
    def labelled(cls, label: str, unit: str = "", *, numeric: bool = True) -> "Column":
        unit = unit.strip("()[]-= ")
        if parts := re.fullmatch(r"(.*\S)\s*[(\[]([^(\[]*)[)\]]", label):
            return cls(parts[1], unit or parts[2].strip(), numeric, label)
        return cls(label, unit, numeric, label)

    @property
    def title(self) -> str:
        return self.label or self.name


def find_column(columns: Sequence[Column], wanted: str, file: Path, noun: str = "column") -> int:
    """The index of the one column called `wanted`, ignoring case, padding and a unit in brackets."""
    for matches in (
        [k for k, column in enumerate(columns) if column.title == wanted],
        [k for k, column in enumerate(columns) if plain(column.title) == plain(wanted)],
        [k for k, column in enumerate(columns) if plain(column.name) == plain(wanted)],
        [k for k, column in enumerate(columns) if fold(column.name) == fold(wanted) != ""],
    ):
        if len(matches) > 1:
            raise InputError(f"{len(matches)} {noun}s are called '{wanted}'", "Rename all but one", file=file)
        if matches:
            return matches[0]
    raise InputError(f"there is no {noun} '{wanted}'", f"The file has: {listing(columns)}", file=file)


def find_pair(columns: Sequence[Column], pairs: Sequence[tuple[str, str]], file: Path) -> list[int]:
    """The indices of the first pair of names that the columns hold, or an empty list."""
    names = {fold(column.name) for column in columns}
    pair = next((pair for pair in pairs if names.issuperset(pair)), ())
    return [find_column(columns, name, file) for name in pair]


def listing(columns: Sequence[Column], limit: int = 60) -> str:
    titles = [column.title for column in columns if column.title]
    return ", ".join(titles[:limit]) + (", ..." if len(titles) > limit else "")
