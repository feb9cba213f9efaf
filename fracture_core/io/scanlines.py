"""Scanline tables: a row for each joint set in each bed, with its mean spacing and height."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.formats import recognise
from fracture_core.io.scanline_headings import NAMES, column_of, is_scanlines, with_unit
from fracture_core.io.source import Description, Source, span
from fracture_core.io.tables.bearings import azimuth_in
from fracture_core.io.tables.columns import fold, listing
from fracture_core.io.tables.nulls import blank_sentinels
from fracture_core.io.tables.table import Table
from fracture_core.io.tables.table_layout import detect_layout
from fracture_core.io.tables.workbook import sheet_tables
from fracture_core.io.text import FilePath
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.physics.directions import turn
from fracture_core.physics.media import Floats
from fracture_core.physics.scanlines import joint_crack_density, saturation_class

_MAX_ROWS = 5000
_LEAST_ANGLE = 10.0  # degrees between scanline and strike; at fewer, 2 degrees of error are 20% of the spacing
_METRES = {
    "m|met(er|re)s?": 1.0,
    "cm|centimet(er|re)s?": 0.01,
    "mm|millimet(er|re)s?": 0.001,
    "km|kilomet(er|re)s?": 1000.0,
    "ft|feet|foot": 0.3048,
    "in|inch(es)?": 0.0254,
}
_LABELS = ("site", "bed", "set", "lithology")
_EXPECTED = "a table with a row for each set in each bed, and columns for spacing, height and thickness"


def read_scanlines(path: FilePath) -> xr.Dataset:
    """On `row`: site, bed, set, lithology, proximity, strike, distance, true spacing, height, thickness (m),
    crack_density and saturation. What the table lacks is "" or NaN."""
    source = recognise(path)
    table = source.table
    if source.kind != "scanlines":
        table = next((one for one in sheet_tables(source.path, detect_layout) if is_scanlines(one)), table)
    if table is None:
        raise source.holds_no("scanlines", _EXPECTED)
    return _Reader(table).scanlines()


def describe_scanlines(source: Source) -> Description:
    assert source.table
    rows = _Reader(source.table).scanlines()
    facts = [("Rows", f"{rows.sizes['row']:,}"), ("Columns", listing(source.table.layout.columns))]
    for name in (*_LABELS, "proximity"):
        if labels := [label for label in dict.fromkeys(rows[name].values) if label]:
            facts.append((name.capitalize(), ", ".join(labels[:30])))
    for name in ("strike", "distance", "spacing", "height", "thickness", "crack_density"):
        if np.isfinite(rows[name].values).any():
            unit = {"strike": " degrees", "crack_density": ""}.get(name, " m")
            facts.append((name.replace("_", " ").capitalize(), span(rows[name].values, 4) + unit))
    return Description(facts, notes_of(rows), pl.DataFrame({str(name): rows[name].values for name in rows.data_vars}))


class _Reader:
    def __init__(self, table: Table) -> None:
        self.file, self.columns = table.text.path, [with_unit(column) for column in table.layout.columns]
        self.notes = list(table.text.notes)
        self.at = {name: k for name in NAMES if (k := column_of(self.columns, name, self.file)) is not None}
        for name in ("spacing", "thickness"):
            if name not in self.at and not (name == "spacing" and "apparent" in self.at):
                cause = f"there is no column of {name} among {listing(self.columns)}"
                raise InputError(cause, f"Give {_EXPECTED}", file=self.file)
        # Strikes may be written as N60E, and a distance as near or far.
        worded = [name for name in ("strike", "trend", "distance") if name in self.at]
        self.worded = {*_LABELS, "proximity", *(name for name in worded if not self.columns[self.at[name]].numeric)}
        numbers = [k for name, k in self.at.items() if name not in self.worded]
        self.rows = table.read(numbers, [k for name, k in self.at.items() if name in self.worded], limit=_MAX_ROWS)

    def scanlines(self) -> xr.Dataset:
        strike = self._azimuths("strike")
        if "strike" not in self.at:
            strike = self._azimuths("dip_azimuth") - 90
        lengths = self._lengths(["spacing", "apparent", "height", "thickness"])
        spacing = self._true_spacing(lengths["spacing"], lengths["apparent"], strike)
        height, thickness = lengths["height"], lengths["thickness"]
        if "height" not in self.at:
            height = thickness
            self._note("warning", "there is no height, so joints are taken to cross the bed: an upper bound on density")
        kept = np.isfinite(spacing + height + thickness)
        if not kept.any():
            raise InputError("no row has a spacing, a height and a thickness", f"Give {_EXPECTED}", file=self.file)
        if not kept.all():
            self._note("warning", f"left out for want of a spacing, height or thickness: {counted(sum(~kept), 'row')}")
        if capped := np.count_nonzero(kept & (height > thickness)):
            self._note("assumption", f"the height is capped at the bed's thickness in {counted(capped, 'row')}")
        columns = {
            **{name: self._labels(name) for name in _LABELS},
            "proximity": self._proximity(),
            "strike": strike % 180,
            "distance": self._distance(),
            "spacing": spacing,
            "height": np.minimum(height, thickness),
            "thickness": thickness,
            "crack_density": np.asarray(joint_crack_density(spacing, height, thickness)),
            "saturation": saturation_class(spacing, thickness),
        }
        rows = xr.Dataset({name: ("row", values[kept]) for name, values in columns.items()})
        for name in ("distance", "spacing", "height", "thickness"):
            rows[name].attrs["units"] = "m"
        return with_notes(rows, self.notes)

    def _note(self, level: str, text: str) -> None:
        self.notes.append(Note(level, f"{self.file.name}: {text}."))  # type: ignore[arg-type]

    def _refuse(self, wrong: np.ndarray, cause: str, remedy: str) -> None:
        if wrong.any():
            raise InputError(cause, remedy, file=self.file, place=f"line {self.rows.lines[wrong.argmax()]}")

    def _numbers(self, name: str) -> Floats:
        if name not in self.at or name in self.worded:
            return np.full(len(self.rows.lines), np.nan)
        values = self.rows.numbers[self.at[name]].copy()
        blank_sentinels(values)
        return values

    def _labels(self, name: str) -> np.ndarray:
        """Labels that differ only in case, padding, Unicode form or a final full stop take their first spelling."""
        if name not in self.at or name not in self.worded:
            return np.full(len(self.rows.lines), "")
        first: dict[str, str] = {}
        texts = (" ".join((text or "").split()) for text in self.rows.texts[self.at[name]])
        keyed = ((unicodedata.normalize("NFKC", text).casefold().rstrip("."), text) for text in texts)
        return np.array([first.setdefault(key, text.rstrip(".")) for key, text in keyed], str)

    def _azimuths(self, name: str) -> Floats:
        values = self._numbers(name)
        if name in self.at and name in self.worded:
            texts = self._labels(name)
            values = np.array([azimuth_in(text) for text in texts])
            self._refuse(np.isnan(values) & (texts != ""), f"the {name} is no azimuth", "Write it as 060 or N60E")
        elif name in self.at and fold(self.columns[self.at[name]].unit).startswith("rad"):
            values = np.degrees(values)
        self._refuse(np.abs(values) > 360, f"the {name.replace('_', ' ')} is past 360 degrees", "Give an azimuth")
        return values

    def _metres(self, name: str) -> float | None:
        column = self.columns[self.at[name]]
        found = next((size for unit, size in _METRES.items() if re.fullmatch(unit, fold(column.unit))), None)
        if column.unit and found is None:
            cause = f"'{column.unit}', the unit of '{column.title}', is no known length"
            raise InputError(cause, "Use m, cm, mm, km, ft or in", file=self.file)
        return found

    def _lengths(self, names: Sequence[str]) -> dict[str, Floats]:
        units = {name: self._metres(name) for name in names if name in self.at}
        bare = [self.columns[self.at[name]] for name, size in units.items() if size is None]
        stated = {size for size in units.values() if size}
        if bare and len(stated) > 1:
            cause = f"'{bare[0].title}' has no unit, and the other lengths have different ones"
            raise InputError(cause, f"Head it as '{bare[0].name} (m)'", file=self.file)
        if bare:
            unit = "the unit of the other lengths" if stated else "metres (any one unit gives the same crack density)"
            self._note("assumption", f"no unit is given for {listing(bare)}: read in {unit}")
        lengths = {name: self._numbers(name) * (units.get(name) or min(stated, default=1.0)) for name in names}
        for name, values in lengths.items():
            cause = f"the {name.replace('apparent', 'apparent spacing')} is not a length from 0.01 mm to 10 km"
            self._refuse((values < 1e-5) | (values > 1e4), cause, "Correct it, or leave the cell empty")
        return lengths

    def _true_spacing(self, true: Floats, apparent: Floats, strike: Floats) -> Floats:
        is_doubtful = "apparent" not in self.at and ("trend" in self.at or "angle" in self.at)
        if is_doubtful and not re.search("true|corrected", fold(self.columns[self.at["spacing"]].name)):
            self._note("warning", "the spacing is taken as true. If it is along the line, head it apparent_spacing")
        angle = self._azimuths("angle")
        angle = np.abs(turn(np.where(np.isnan(angle), strike - self._azimuths("trend"), angle), 0.0))
        needed = np.isnan(true) & np.isfinite(apparent)
        remedy = "Add a column 'angle', or both 'strike' and 'scanline_azimuth'"
        self._refuse(needed & np.isnan(angle), "an apparent spacing needs the angle from scanline to strike", remedy)
        cause = f"the scanline runs within {_LEAST_ANGLE:g} degrees of the strike, too close to give a true spacing"
        self._refuse(needed & (angle < _LEAST_ANGLE), cause, "Remove the row, or give its true spacing")
        return np.where(needed, apparent * np.sin(np.radians(angle)), true)

    def _distance(self) -> Floats:
        distance = self._numbers("distance")
        if not np.isfinite(distance).any():
            return distance
        if (size := self._metres("distance")) is None:
            self._note("assumption", "the distance to a fault has no unit: read in metres")
        if (distance < 0).any():
            self._note("assumption", "negative distances are taken to be on the fault's other side, and pooled")
        return np.abs(distance) * (size or 1.0)

    def _proximity(self) -> np.ndarray:
        """ "near" or "far", from the first column that holds only those words."""
        for name in ("proximity", "distance", "site"):
            words = np.array([text.casefold().partition(" ")[0] for text in self._labels(name)])
            known = np.isin(words, ("near", "far", ""))
            if name != "site":
                self._refuse(
                    ~known,
                    "the distance to a fault is no number, 'near' or 'far'",
                    "Give one of those, with any unit in the heading",
                )
            if known.all() and (words != "").any():
                return words
        return np.full(len(self.rows.lines), "")
