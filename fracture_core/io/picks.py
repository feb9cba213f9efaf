"""Planes picked on a borehole image: their true orientation, their type and its class."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from fracture_core.io.logs import headings
from fracture_core.io.logs.curves import Array
from fracture_core.io.logs.log import Log
from fracture_core.io.tables.bearings import COMPASS, azimuth_in
from fracture_core.io.tables.columns import fold, plain
from fracture_core.io.text import FilePath
from fracture_core.io.well_rows import Wanted, WellRows, described, open_section
from fracture_core.notes import counted

# The first that fits decides, so a bed-bound fracture is a fracture and a conductive bed is bedding.
_CLASSES = (
    ("natural", r"(non|not) ?induc"),
    ("induced", r"induc|drill|enhanc|break ?out|petal|cent(er|re) ?line|\b(di|dif|ditf|dtf|bo)s?\b"),
    ("induced", r"(non|not) ?natural|artificial|(hydraulic|mechanical) (frac|break)"),
    ("natural", r"natural.*tensile|tensile.*natural"),
    ("induced", r"tensile"),
    ("natural", r"frac|joint|vein|fault|fissure|crack|cleat"),
    ("bedding", r"bed|lamin|scour|erosion|accretion|unconform|foreset|layer|strat"),
    ("other", r"styl|nodul|vug|clast|foliat|patch|spot"),
    ("natural", r"natural"),
    ("natural", r"shear|\b(cond|res|conductive|resistive|open|closed|healed|sealed|cemented|minerali[sz]ed|nf)\b"),
)
_HOLE_INCLINATIONS = (
    *("hdev", "devi", "sdev", "holedeviation", "holedev", "holeinclination", "boreholedeviation"),
    *("wellinclination", "welldeviation", "deviation", "inclination", "incl", "inc", "dev"),
)
_HOLE_AZIMUTHS = ("hazi", "hazim", "haz", "holeazimuth", "holeazi", "holeazim", "boreholeazimuth", "wellazimuth")
_SIDES = (*headings.DIP_AZIMUTHS, "quadrant", "dipquadrant", "dipside")
_NO_TYPES = (*headings.WELL_NAMES, "formation", "fm", "zone", "member", "field")  # "Red Beds" is no bedding plane


def read_picks(path: FilePath, *, select: str | None = None, depth_unit: str | None = None) -> xr.Dataset:
    """Image-log picks from a table or a LAS file, on `row` in order of depth.

    Gives depth (m), true dip, dip_azimuth (0 to 360) and strike (0 to 180) in degrees, the `type` as written and
    its `class`: natural, bedding, induced or other. `select` names one well of many, and `depth_unit`, "m" or "ft",
    overrides the file's.
    """
    return picks_from(open_section(path, "picks"), Wanted([select] if select else [], depth_unit))


def picks_from(log: Log, wanted: Wanted | None, *, with_hole: bool = False) -> xr.Dataset:
    """`with_hole` adds `hole_inclination` and `hole_azimuth`, if the file has both."""
    rows = WellRows(log, "picks", wanted)
    _refuse_apparent(rows)
    index, dip_column = rows.require(headings.MEASURED_DEPTHS, "depth"), rows.require(headings.DIPS, "dip")
    unit = rows.depth_unit(index)
    depth, dip, azimuth = unit.to_si(rows.numbers(index)), rows.degrees(dip_column), _dip_azimuth(rows)
    is_dip = (dip >= 0) & (dip <= 90)
    if 2 * is_dip.sum() < np.isfinite(dip).sum():
        cause = f"most of {rows.title(dip_column)} is not between 0 and 90 degrees"
        raise rows.refusal(cause, "Check that the dip and azimuth columns are not swapped")
    if rows.find(headings.TRUE_DIPS) is None:
        rows.note("assumption", f"{rows.title(dip_column)} is taken as true dip, not as dip relative to the hole")
    if past := int(((azimuth > 360) | (azimuth < 0)).sum()):
        rows.note("info", f"wrapped {counted(past, 'azimuth')} into 0 to 360 degrees")
    for name in (rows.title(k) for k in _directions(rows) if k is not None):
        if re.search(r"\bmag(n|netic)?\b", plain(name)):
            rows.note("warning", f"{name} is from magnetic north, but is used as true. Add the declination in the file")
    types, classes = _types(rows, len(depth))
    picks = xr.Dataset(
        {
            "depth": ("row", depth, described("measured depth", "m")),
            "dip": ("row", dip, described("true dip", "degree")),
            "dip_azimuth": ("row", azimuth % 360, described("azimuth of the dip", "degree")),
            "strike": ("row", (azimuth - 90) % 180, described("strike", "degree")),
            "type": ("row", types, described("type, as written")),
            "class": ("row", classes, described("natural, bedding, induced or other")),
        },
        attrs={"dip_column": rows.title(dip_column)},
    )
    picks = picks.assign(_hole(rows)) if with_hole else picks
    usable = np.isfinite(depth + azimuth) & is_dip
    return rows.finished(picks, usable, "a depth, an azimuth or a dip from 0 to 90", index, unit)


def class_of(pick_type: str) -> str:
    """
    >>> [class_of(text) for text in ("Cond_FTCC", "Bed Boundary", "Drilling-Induced Fracture", "Stylolite")]
    ['natural', 'bedding', 'induced', 'other']
    """
    words = re.sub(r"[\W_]+", " ", plain(pick_type))
    return next((name for name, pattern in _CLASSES if re.search(pattern, words)), "other")


def _refuse_apparent(rows: WellRows) -> None:
    for true, apparent in (
        (headings.DIPS, headings.APPARENT_DIPS),
        ((*headings.DIP_AZIMUTHS, *headings.STRIKES), headings.APPARENT_AZIMUTHS),
    ):
        index = _direction(rows, true)
        if index is None or rows.log.curves[index].unit.lower().startswith("app"):
            index = rows.find(apparent) if index is None else index
            if index is not None:
                cause = f"{rows.title(index)} is an apparent angle, relative to the hole, and there is no true one"
                raise rows.refusal(cause, "Export the picks with true dip and true azimuth")


def _direction(rows: WellRows, names: Sequence[str]) -> int | None:
    """A column of numbers, or else of bearings such as N40E. Bare points of the compass are too coarse to be one."""
    if (index := rows.find(names)) is not None:
        return index
    index = rows.find(names, numeric=False)
    return index if index is not None and np.isfinite(_azimuths(rows, index)).any() else None


def _directions(rows: WellRows) -> tuple[int | None, int | None]:
    return _direction(rows, headings.DIP_AZIMUTHS), _direction(rows, headings.STRIKES)


def _azimuths(rows: WellRows, index: int) -> Array:
    if rows.log.curves[index].numeric:
        return rows.degrees(index)
    return np.array([azimuth_in(text) for text in rows.texts(index)], float)


def _dip_azimuth(rows: WellRows) -> Array:
    index, strike_column = _directions(rows)
    if strike_column is None:
        if (
            index is None
            and (worded := rows.find((*headings.STRIKES, *headings.DIP_AZIMUTHS), numeric=False)) is not None
        ):
            raise rows.refusal(f"{rows.title(worded)} holds no azimuths", "Write them as 040 or N40E")
        index = rows.require(headings.DIP_AZIMUTHS, "dip azimuth") if index is None else index
        if not re.search("dip|dp", plain(rows.title(index))):
            rows.note("assumption", f"{rows.title(index)} is taken as the azimuth of the dip, not the strike")
        return _azimuths(rows, index)
    strike = _azimuths(rows, strike_column)
    if index is not None and np.isfinite(azimuth := _azimuths(rows, index)).any():
        if 2 * (np.abs((azimuth - strike) % 180 - 90) > 5).sum() > np.isfinite(azimuth + strike).sum():
            cause = f"{rows.title(index)} is not at right angles to {rows.title(strike_column)}"
            raise rows.refusal(cause, "Remove or rename the one that is not of the picked plane")
        return azimuth
    if (side := rows.find(_SIDES, numeric=False)) is not None:
        points = (re.sub("orth|outh|ast|est", "", fold(text)) for text in rows.texts(side))
        toward = np.array([COMPASS.get(point, np.nan) for point in points])
        if unknown := int((np.isfinite(strike) & np.isnan(toward)).sum()):
            text = f"{rows.title(side)} is no point of the compass in {counted(unknown, 'row')}"
            rows.note("warning", f"{text}, where the right-hand rule is used")
        rows.note("info", f"the dip azimuth is at right angles to the strike, toward {rows.title(side)}")
        return (strike + 90 * np.where(np.sin(np.radians(toward - strike)) < 0, -1, 1)) % 360
    rows.note("assumption", f"{rows.title(strike_column)} is read by the right-hand rule: dip azimuth = strike + 90")
    if not rows.log.curves[strike_column].numeric and not (np.cos(np.radians(strike)) < -1e-9).any():
        rows.note("warning", "every strike is from north, so the dip azimuths may be reversed. Add a column Dip dir")
    elif len(strike) >= 10 and not (strike > 180).any():
        rows.note("warning", "no strike exceeds 180, so the dip azimuths may be reversed. The strikes are unaffected")
    return (strike + 90) % 360


def _hole(rows: WellRows) -> dict[str, tuple[str, Array]]:
    first, second = rows.find(_HOLE_INCLINATIONS), rows.find(_HOLE_AZIMUTHS)
    if first is None or second is None:
        return {}
    inclination, azimuth = rows.degrees(first), rows.degrees(second)
    inclination = np.where((inclination >= 0) & (inclination < 140), inclination, np.nan)
    azimuth = np.where(np.isnan(azimuth) & (inclination == 0), 0.0, azimuth)
    if not np.isfinite(inclination + azimuth).any():
        return {}
    return {"hole_inclination": ("row", inclination), "hole_azimuth": ("row", azimuth)}


def _types(rows: WellRows, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A type may be spread over columns, as `Conductive` and `Bedding`, or stand under any heading."""
    columns = [k for name in headings.TYPES if (k := rows.find([name], numeric=False)) is not None]
    if not any(_holds_types(rows, k) for k in columns):
        texts = (
            k for k, curve in enumerate(rows.log.curves) if not curve.numeric and fold(curve.name) not in _NO_TYPES
        )
        if (other := next((k for k in texts if _holds_types(rows, k)), None)) is not None:
            rows.note("assumption", f"{rows.title(other)} is taken as the picks' type")
            columns.append(other)
    if not columns and (code := rows.find(headings.TYPES)) is not None:
        columns.append(code)
    written = [column for column in map(rows.texts, columns) if column.any()]
    if not written:
        rows.note("warning", "there is no type column, so every pick is taken as a natural fracture")
        return np.full(count, ""), np.full(count, "natural")
    types = written[0]
    for more in written[1:]:
        if (_classes(joined := types + " " + more) != _classes(types)).any():
            types = joined
    return np.char.strip(types.astype(str)), _classes(types)


def _holds_types(rows: WellRows, index: int) -> bool:
    return bool((_classes(rows.texts(index)) != "other").mean() > 0.5)


def _classes(types: np.ndarray) -> np.ndarray:
    distinct, slots = np.unique(types.astype(str), return_inverse=True)
    return np.array([class_of(text) for text in distinct], str)[slots]
