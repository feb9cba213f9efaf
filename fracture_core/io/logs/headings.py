"""The usual headings of tops, picks and deviation surveys, and what kind of well data a set of headings makes."""

import re
from collections.abc import Sequence
from typing import Literal

from fracture_core.io.logs.curves import NAMES, UNITS, curves_for, parse_unit
from fracture_core.io.logs.diameters import caliper_curves
from fracture_core.io.tables.columns import DEPTH_NAMES, Column, fold

WellKind = Literal["well", "picks", "tops", "deviation"]

# All names are as `fold` leaves them, the preferred ones first.
WELL_NAMES = ("well", "wellname", "wellbore", "wellborename", "wlbname", "wellid", "wellidentifier", "uwi", "borehole")
MEASURED_DEPTHS = ("md", "measureddepth", "depthmd", "mddepth", "mdepth", *DEPTH_NAMES)
TOP_DEPTHS = (
    *("topt", "topmd", "mdtop", "topdepth", "depthtop", "lsutopdepth", "pickdepth", "top", "from"),
    *MEASURED_DEPTHS,
)
BASE_DEPTHS = ("topb", "basemd", "mdbase", "basedepth", "bottomdepth", "lsubottomdepth", "base", "bottom", "to")
_MARKER_NAMES = (
    *("topn", "topname", "horizonname", "picks", "pickname"),
    *("surface", "surfacename", "marker", "markername", "horizon"),
)
FORMATION_NAMES = (
    *_MARKER_NAMES,
    *("formation", "formationname", "formationtop", "fm", "stratunit", "lithostratunit", "lsuname"),
    *("top", "tops", "pick", "zone", "zonename", "unit", "name"),
)
INCLINATIONS = ("inclination", "incl", "inc", "devi", "deviation", "dev", "hdev", "sdev", "drift", "devangle", "angle")
_AZIMUTHS = ("azimuth", "azim", "azi", "azm", "az")
HOLE_AZIMUTHS = (
    *(name for azimuth in _AZIMUTHS for name in (f"{azimuth}gn", f"{azimuth}grid", f"grid{azimuth}")),
    *(name for azimuth in _AZIMUTHS for name in (azimuth, f"{azimuth}tn", f"{azimuth}true", f"true{azimuth}")),
    *("hazi", "holeazimuth", "direction"),
)
_DIPS = ("dip", "dipangle", "dipmagnitude", "dipmag")
_DIP_AZIMUTHS = (*(f"dip{name}" for name in (*_AZIMUTHS, "direction", "dir")), "dpaz", "ddir", *_AZIMUTHS)
_STRIKES = ("strike", "strikeazimuth", "strikerhr", "rhrstrike")
TYPES = (
    *("type", "diptype", "picktype", "fracturetype", "featuretype"),
    *("class", "dipclass", "featureclass", "classification", "category", "feature"),
)
_ANGLE_UNIT = re.compile(r"deg(a|s|rees?)?|rad(ians?)?")


def _marked(names: Sequence[str], marks: Sequence[str]) -> tuple[str, ...]:
    return tuple(form for name in names for mark in marks for form in (name + mark, mark + name))


_TRUE, _APPARENT = ("true", "tru"), ("apparent", "app")
TRUE_DIPS = (*_marked(_DIPS, _TRUE), "dptr", "tdip")
DIPS = (*TRUE_DIPS, *_DIPS)
DIP_AZIMUTHS = (*_marked(_DIP_AZIMUTHS, _TRUE), "tazi", *_DIP_AZIMUTHS)
STRIKES = (*_marked(_STRIKES, _TRUE), *_STRIKES)
APPARENT_DIPS = (*_marked(_DIPS, _APPARENT), "dpap", "adip")
APPARENT_AZIMUTHS = (*_marked((*_DIP_AZIMUTHS, *_STRIKES), _APPARENT), "dpaa")
_GAP = re.compile(r"(?<=.)[_. ]")
_LONGEST_UNIT = 30  # any long line is tried as a header, such as a whole GeoJSON file


def without_unit(column: Column) -> Column:
    """Reads a heading such as `dip_deg` or `Top ft` as a name and a unit."""
    for gap in () if column.unit else _GAP.finditer(column.name, len(column.name) - _LONGEST_UNIT):
        name, suffix = column.name[: gap.start()], column.name[gap.end() :]
        if _ANGLE_UNIT.fullmatch(fold(suffix)) or parse_unit(suffix, UNITS["depth"]):
            return Column(name, suffix, column.numeric, column.title)
    return column


def heading(columns: Sequence[Column], names: Sequence[str], *, numeric: bool | None = True) -> int | None:
    """The index of the column with the most preferred of these names, among those of numbers, of text or of either."""
    found = {
        fold(without_unit(column).name): index
        for index, column in reversed(list(enumerate(columns)))
        if numeric in (None, column.numeric) and not fold(column.unit).startswith("tvd")  # as in Top (TVDSS)
    }
    return next((found[name] for name in names if name in found), None)


def kind_of(columns: Sequence[Column]) -> WellKind:
    """Tops may carry dips, picks the hole's inclination, and a log any of these, hence the order."""

    def has(*names: str, numeric: bool | None = True) -> bool:
        return heading(columns, names, numeric=numeric) is not None

    plain = [without_unit(column) for column in columns]
    is_survey = has(*MEASURED_DEPTHS) and has(*INCLINATIONS) and has(*HOLE_AZIMUTHS)
    logged = {quantity for quantity in NAMES if curves_for(quantity, plain)} - {"depth"}
    if logged - ({"vs"} if is_survey else set()):  # a survey's VS is its vertical section
        return "well"
    if has(*TOP_DEPTHS) and has(*_MARKER_NAMES, numeric=False):
        return "tops"
    has_direction = has(*DIP_AZIMUTHS, *STRIKES, *APPARENT_AZIMUTHS, numeric=None)  # such as N40E
    if has(*MEASURED_DEPTHS) and has(*DIPS, *APPARENT_DIPS) and has_direction:
        return "picks"
    if caliper_curves(columns):
        return "well"
    if is_survey:
        return "deviation"
    return "tops" if has(*TOP_DEPTHS) and has(*FORMATION_NAMES, numeric=False) else "well"
