"""What tops, picks and deviation surveys share: one well's rows out of a file, with their units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.io.formats import recognise
from fracture_core.io.logs.curves import UNITS, Array, Unit, map_unit, parse_unit, vertical_depth_notes
from fracture_core.io.logs.formats import log_of
from fracture_core.io.logs.headings import WellKind, heading, kind_of, without_unit
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.well_names import filled_down, same_wells
from fracture_core.io.tables.columns import XY_NAMES, fold, listing
from fracture_core.io.tables.nulls import blank_sentinels
from fracture_core.io.text import FilePath
from fracture_core.notes import Note, counted, with_notes

_TITLES = {"picks": "image-log picks", "tops": "formation tops", "deviation": "deviation survey"}


@dataclass(frozen=True)
class Wanted:
    """The names that the well goes by, if the file may hold many, and what is known of the depths' unit.

    `depth_unit` overrides the file's. `log_unit` is assumed where neither is stated.
    """

    names: Sequence[str] = ()
    depth_unit: str | None = None
    log_unit: str | None = None


def open_section(path: FilePath, kind: WellKind) -> Log:
    """The file's table, or the section of a LAS 3.0 file that holds this kind of data."""
    source = recognise(path)
    if (log := log_of(source, kind)) is None:
        raise source.holds_no(_TITLES[kind], "a table or a LAS file")
    return next((part for part in (log, *log.sections) if kind_of(part.curves) == kind), log)


class WellRows:
    """Reads columns of the wanted well, or of all wells if `wanted` is None, and gathers notes on the way."""

    def __init__(self, log: Log, kind: WellKind, wanted: Wanted | None) -> None:
        self.log, self.kind, self.wanted = log, kind, wanted or Wanted()
        self.notes = list(log.notes)
        self.name = log.name
        self._keep: slice | np.ndarray = slice(None)
        if wanted and log.well_names is not None:
            wells = self.texts(log.well_names)
            self.name = self._the_well(list(dict.fromkeys(wells.tolist())))
            self._keep = wells == self.name
        elif self.wanted.names and log.name != log.file.stem and not self._matches([log.name]):
            self.note("warning", f"it is of well '{log.name}', but is used for '{self.wanted.names[0]}'")

    def note(self, level: str, text: str) -> None:
        self.notes.append(Note(level, f"{self.log.file.name}: {text}."))  # type: ignore[arg-type]

    def refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.log.file)

    def find(self, names: Sequence[str], *, numeric: bool | None = True) -> int | None:
        return heading(self.log.curves, names, numeric=numeric)

    def require(self, names: Sequence[str], example: str, *, numeric: bool | None = True) -> int:
        if (index := self.find(names, numeric=numeric)) is None:
            cause = (
                f"there is no {example} column, so no {_TITLES[self.kind]}; the file has: {listing(self.log.curves)}"
            )
            raise self.refusal(cause, f"If one of these is it, rename it to '{example}'")
        return index

    def title(self, index: int) -> str:
        return self.log.curves[index].title

    def texts(self, index: int) -> np.ndarray:
        column = self.log.read([], [index]).texts[index]
        column = filled_down(column) if index == self.log.well_names else column.fill_null("")
        return np.array(column.to_list(), object)[self._keep]

    def numbers(self, index: int) -> Array:
        values = self.log.read([index], []).numbers[index].copy()
        blank_sentinels(values)
        return values[self._keep]

    def degrees(self, index: int) -> Array:
        unit = fold(without_unit(self.log.curves[index]).unit)
        if unit.startswith("rad"):
            return np.degrees(self.numbers(index))
        if unit.startswith(("gon", "grad", "mil")):
            raise self.refusal(f"{self.title(index)} is in {unit}", "Export angles in degrees")
        return self.numbers(index)

    def depth_unit(self, index: int) -> Unit:
        stated = self.wanted.depth_unit or without_unit(self.log.curves[index]).unit
        self.notes += vertical_depth_notes(self.log.curves[index], self.log.file)
        remedy = f'In a study set {self.kind} = {{ file = "...", depth_unit = "ft" }}, or "m"'
        if fold(stated) in ("", "md"):
            stated = self.wanted.log_unit or "m"
            assumed = f"the log's, {stated}, is" if self.wanted.log_unit else "metres are"
            level = "assumption" if self.wanted.log_unit else "warning"
            self.note(level, f"{self.title(index)} has no unit: {assumed} assumed. {remedy}")
        if (unit := parse_unit(stated, UNITS["depth"])) is None:
            raise self.refusal(f"'{stated}' is not a known unit of depth", remedy)
        return unit

    def positions(self) -> dict[str, tuple[str, Array, dict[str, str]]]:
        """Any x and y as written, on the dimension `row`. Their `units` are "1" if the file does not say."""
        for pair in XY_NAMES:
            x, y = (self.find([name]) for name in pair)
            if x is not None and y is not None:
                unit = map_unit(without_unit(self.log.curves[x]).unit) or "1"
                axes = (("x", x, "easting"), ("y", y, "northing"))
                return {axis: ("row", self.numbers(k), {"units": unit, "long_name": text}) for axis, k, text in axes}
        return {}

    def finished(self, data: xr.Dataset, usable: np.ndarray, lacking: str, depth: int, unit: Unit) -> xr.Dataset:
        """The usable rows in order of depth, with the notes."""
        if not usable.any():
            raise self.refusal(f"every row lacks {lacking}", "Check the columns with 'fracscope inspect'")
        if count := int((~usable).sum()):
            level = "warning" if count > len(usable) / 20 else "info"
            self.note(level, f"left out {counted(count, 'row')} without {lacking}")
        if self.log.well_names is not None:
            data["well"] = ("row", self.texts(self.log.well_names).astype(str), described("well"))
        order = np.flatnonzero(usable)[np.argsort(data["depth"].values[usable], kind="stable")]
        attrs = {"name": self.name, "file": self.log.file.name, "depth_column": self.title(depth)}
        return with_notes(data.isel(row=order).assign_attrs(attrs, depth_unit=unit.name), self.notes)

    def _matches(self, wells: Sequence[str]) -> list[str]:
        return next((found for name in self.wanted.names if (found := same_wells(name, wells))), [])

    def _the_well(self, wells: list[str]) -> str:
        names = self.wanted.names
        found = self._matches(wells) if names else wells
        if len(found) == 1:
            if names and found[0] not in names:
                self.note("assumption", f"well '{found[0]}' is taken to be '{names[0]}'")
            return found[0]
        remedy = f'Name it with select, as in {self.kind} = {{ file = "...", select = "NAME" }}'
        if found:
            raise self.refusal(f"{len(found)} wells could be meant: {', '.join(found[:20])}", remedy)
        raise self.refusal(f"there is no well '{names[0]}'", f"{remedy}. {suggest(names[0], wells, 'wells')}")


def described(long_name: str, units: str = "1") -> dict[str, str]:
    return {"units": units, "long_name": long_name}
