"""Records of the direction of SHmax, as the World Stress Map lists them."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.source import Description, Source, span
from fracture_core.io.tables.columns import DEGREE_NAMES, find_column, find_pair, fold, listing
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import NULL_WORDS, detect_layout
from fracture_core.io.tables.workbook import sheet_tables
from fracture_core.notes import Note, counted, notes_of, with_notes

REGIMES = {
    "NF": "normal",
    "NS": "normal with strike-slip",
    "SS": "strike-slip",
    "TS": "thrust with strike-slip",
    "TF": "thrust",
    "U": "unknown",
}
# All names are as `fold` leaves them, the preferred ones first.
_OF_SHMAX = ("azi", "shmaxazimuth", "shmaxazi", "shazimuth", "shazi", "azishmax", "shmaxorientation", "shmaxdirection")
_AZIMUTHS = (*_OF_SHMAX, "azimuth", "az", "orientation")
_TEXTS = {
    "quality": ("quality", "qual", "wsmquality", "qualityrank", "rank", "q"),
    "regime": ("regime", "stressregime", "reg"),
    "type": ("type", "indicator", "method"),
    "id": ("id", "wsmid", "iso", "site", "name"),
    "boundary_event": ("pbe", "plateboundaryevent", "possibleplateboundaryevent"),
}
_REGIME_OF = {fold(word): code for code, name in REGIMES.items() for word in (code, name)}
_REGIME_OF |= {"n": "NF", "s": "SS", "t": "TF", "r": "TF", "rf": "TF", "reverse": "TF"}
_FLAGGED = ("pbe", "y", "yes", "true", "1", "10", "x")  # 1.0 folds to 10
_EXPECTED = "a table with columns LAT, LON, AZI and QUALITY, such as the World Stress Map's CSV or Excel file"
_MOST_ROWS = 1_000_000


def is_stress_records(table: Table) -> bool:
    """Places on the globe with an azimuth, and with a sign that it is of stress."""
    names = {fold(column.name) for column in table.layout.columns}
    is_ranked = not (names.isdisjoint(_AZIMUTHS) or names.isdisjoint(("quality", "regime")))
    is_log = not names.isdisjoint(("md", "inc", "incl", "inclination", "dip"))
    return any(map(names.issuperset, DEGREE_NAMES)) and not is_log and (is_ranked or not names.isdisjoint(_OF_SHMAX))


def stress_records(source: Source) -> xr.Dataset:
    """On `record`: longitude, latitude, azimuth (0 to 180 from true north), depth (km), quality (A to E, or X),
    regime (a key of `REGIMES`), type, id and boundary_event. Records without a place or an azimuth are left out."""
    table = source.table
    if table is None or not is_stress_records(table):
        table = next(filter(is_stress_records, sheet_tables(source.path, detect_layout)), table)
    if table is None:
        raise source.holds_no("stress records", _EXPECTED)
    file, columns, notes = source.path, table.layout.columns, list(table.text.notes)
    place, direction = find_pair(columns, DEGREE_NAMES, file), _column(table, _AZIMUTHS)
    if not place or direction is None:
        lacks = "SHmax azimuth" if place else "longitude and latitude"
        raise InputError(
            f"there is no {lacks} among the columns {listing(columns, 12)}", f"Give {_EXPECTED}", file=file
        )
    if re.match(r"Sh(?![\W_]*(?i:max))", columns[direction].name):
        cause = f"{columns[direction].title} names the least horizontal stress, which is at right angles to SHmax"
        raise InputError(cause, "Give the azimuth of SHmax, in a column called AZI", file=file)
    depth = _column(table, ("depth", "depthkm"))
    at = {name: k for name, names in _TEXTS.items() if (k := _column(table, names)) is not None}
    rows = table.read([*place, direction, *([] if depth is None else [depth])], at.values(), limit=_MOST_ROWS)
    longitude, latitude, azimuth = (rows.numbers[k] for k in (*place, direction))
    if columns[direction].unit.lower().startswith("rad"):
        azimuth = np.degrees(azimuth)
    known = np.ones(len(azimuth), bool)
    for k, values, limit in ((place[1], latitude, 90), (place[0], longitude, 360), (direction, azimuth, 360)):
        known &= np.isfinite(values) & ~np.isin(np.abs(values), (999, 999.25, 9999, 99999))
        if (wrong := known & (np.abs(values) > limit)).any():
            cause = f"{values[wrong][0]:g} in column {columns[k].title} is not between -{limit} and {limit} degrees"
            remedy = "Correct it, or check that the columns are not swapped; 999 marks a value that is unknown"
            raise InputError(cause, remedy, file=file, place=f"line {rows.lines[wrong][0]}")
    if not known.any():
        raise InputError("no record has both a place and an azimuth", f"Give {_EXPECTED}", file=file)
    if lost := np.count_nonzero(~known):
        notes.append(Note("info", f"{file.name}: left out {counted(lost, 'record')} with no place or no azimuth."))
    texts = {name: rows.texts[at[name]] if name in at else pl.Series([""] * len(known)) for name in _TEXTS}
    texts = {name: column.filter(known).fill_null("").str.slice(0, 40) for name, column in texts.items()}
    folded = {name: column.str.to_lowercase().str.replace_all(r"[\W_]", "") for name, column in texts.items()}
    depths = np.full(len(known), np.nan) if depth is None else rows.numbers[depth]
    per_km = 1 if depth is None else {"m": 1000, "ft": 3280.84}.get(columns[depth].unit.lower(), 1)
    variables = {
        "longitude": ((longitude[known] + 180) % 360 - 180, "degree_east"),
        "latitude": (latitude[known], "degree_north"),
        "azimuth": (azimuth[known] % 180, "degree"),
        "depth": (depths[known] / per_km, "km"),
        "quality": (_qualities(texts["quality"], "quality" in at, source, notes), "1"),
        "regime": (_words(folded["regime"].replace_strict(_REGIME_OF, default="U")), "1"),
        "type": (_words(texts["type"]), "1"),
        "id": (_words(texts["id"]), "1"),
        "boundary_event": (folded["boundary_event"].is_in(_FLAGGED).to_numpy().astype(np.int8), "1"),
    }
    records = xr.Dataset({name: ("record", values, {"units": unit}) for name, (values, unit) in variables.items()})
    return with_notes(records.assign_attrs(azimuth_column=columns[direction].title), notes)


def describe_stress_records(source: Source) -> Description:
    records = stress_records(source)
    facts = [("Records", f"{records.sizes['record']:,}")]
    facts += [(name.capitalize(), f"{span(records[name].values, 6)} degrees") for name in ("longitude", "latitude")]
    facts.append(("SHmax", f"{records.attrs['azimuth_column']}, in degrees from true north"))
    for name in ("quality", "regime", "type"):
        tally = [f"{word} {n:,}" for word, n in zip(*np.unique(records[name], return_counts=True), strict=True) if word]
        facts += [(name.capitalize(), ", ".join(tally[:30]))] if tally else []
    return Description(facts, notes_of(records), pl.DataFrame({str(name): records[name].values for name in records}))


def _column(table: Table, names: Sequence[str]) -> int | None:
    columns = table.layout.columns
    name = next((name for name in names if any(fold(column.name) == name for column in columns)), None)
    return None if name is None else find_column(columns, name, table.text.path)


def _words(column: pl.Series) -> np.ndarray:
    return column.to_numpy().astype(str)


def _qualities(written: pl.Series, is_given: bool, source: Source, notes: list[Note]) -> np.ndarray:
    """The 2025 release says why a record has no rank, as in Xmi for missing information."""
    name, upper = source.path.name, written.str.to_uppercase()
    if not is_given or written.str.to_lowercase().is_in(NULL_WORDS).all():
        notes.append(Note("warning", f"{name} gives no quality, so every record is taken to be of quality C."))
        return np.full(len(written), "C")
    is_rank = upper.str.contains(r"^([A-E]|X[A-Z]{0,2})$")
    if not is_rank.any():
        cause = f"the qualities, such as '{written.sort()[-1]}', are not the World Stress Map's ranks"
        raise InputError(cause, "Rank the records from A to E, or remove the column", file=source.path)
    if odd := int((~is_rank).sum()):
        notes.append(Note("warning", f"{name}: {counted(odd, 'record')} with no quality from A to E cannot be used."))
    return np.where(is_rank.to_numpy(), _words(upper.str.slice(0, 1)), "X")
