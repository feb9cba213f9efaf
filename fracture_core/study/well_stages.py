"""From the files of one well to its log, with its zones as depths, its inclination and any predicted curves."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.predicted_logs import with_predicted
from fracture_core.inference.rock_samples import ZonedWell, zone_rows
from fracture_core.io.deviation import path_of, read_deviation
from fracture_core.io.logs.headings import kind_of
from fracture_core.io.tables.columns import fold
from fracture_core.io.tops import base_of, find_top, read_tops, tops_from
from fracture_core.io.well_rows import Wanted, open_section
from fracture_core.io.wells import ELASTIC, open_log, well_from
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.study.inputs import identity, locate
from fracture_core.study.settings import Well
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study, placing

SideFile = Literal["tops", "deviation", "picks"]
STEEP = 30.0  # degrees from the vertical
UNSURVEYED = 100.0  # metres of hole past the last station that may be taken as straight


def log_stage(study: Study, number: int, *, elastic: bool = True) -> Stage:
    """Unless it must be `elastic`, the log may lack any curve."""
    well, key = study.settings.wells[number], f"wells.{number}.file"
    if not well.file:
        raise InputError(f"{well.label} has no log", "Give the well a file with sonic and density curves", place=key)
    required = [quantity for quantity in ELASTIC if elastic and quantity not in well.predict.laws]
    path = locate(study, well.file, key)

    def compute() -> xr.Dataset:
        curves, units = ({str(k): v for k, v in table.items()} for table in (well.curves, well.units))
        return well_from(open_log(path), curves, units, well.select, required=required)

    return stage("log", (identity(study, well.file, key), well.curves, well.units, well.select, required), compute)


def side_key(study: Study, number: int, kind: SideFile) -> object:
    """All that reading a well's tops, survey or picks depends on, besides its log."""
    well = study.settings.wells[number]
    source = getattr(well, kind)
    return source and (source, well.name, identity(study, source.file, f"wells.{number}.{kind}"))


def side_file(study: Study, number: int, kind: SideFile, log: xr.Dataset) -> tuple[Path, Wanted]:
    well = study.settings.wells[number]
    source = getattr(well, kind)
    names = [source.select] if source.select else [name for name in (log.attrs["name"], well.name) if name]
    path = locate(study, source.file, f"wells.{number}.{kind}")
    return path, Wanted(names, source.depth_unit, log.attrs["depth_unit"] if well.file else None)


def zoned_stage(study: Study, number: int) -> Stage:
    """The log, with the attributes `cap` and `reservoir` in its file's depth unit.

    If the reservoir starts at a top that has coordinates, they are the 0-d variables `top_x` and `top_y`.
    """
    well, raw = study.settings.wells[number], log_stage(study, number)
    if not well.has_rock:
        raise InputError(f"{well.label} lacks a zone", "Give it a cap and a reservoir", place=f"wells.{number}")

    def compute() -> xr.Dataset:
        log = raw.get()
        log = _with_zones(log, well, number, _tops(study, number, log))
        if well.deviation:
            with placing(f"wells.{number}.deviation"):
                log = _with_inclination(log, read_deviation(*side_file(study, number, "deviation", log)), well)
        for quantity, laws in well.predict.laws.items():
            log = with_predicted(as_zoned(log, well), quantity, laws)
        return log

    sides = [side_key(study, number, kind) for kind in ("tops", "deviation")]
    return stage("zoned", (raw.key, well.cap, well.reservoir, well.predict, sides), compute, on_disk=False)


def frame_stage(study: Study, number: int) -> Stage:
    """The name, depth unit and any zones of a well, as `zoned_stage` has them, for work that needs no curve."""
    well = study.settings.wells[number]
    raw = log_stage(study, number, elastic=False) if well.file else None
    zoned = zoned_stage(study, number) if well.has_rock else None

    def compute() -> xr.Dataset:
        if zoned:
            with suppress(InputError):  # What else is wrong is said below, or where it matters.
                return zoned.get()
        attrs = {"name": well.name or "", "depth_unit": "m", "metres_per_depth_unit": 1.0}
        log = raw.get() if raw else xr.Dataset(coords={"depth": ("depth", [], {"curve": "MD"})}, attrs=attrs)
        return _with_zones(log, well, number, _tops(study, number, log))

    depends_on = (raw and raw.key, zoned and zoned.key, well, side_key(study, number, "tops"))
    return stage("frame", depends_on, compute, on_disk=False)


def survey_of(study: Study, number: int) -> xr.Dataset:
    return read_deviation(*side_file(study, number, "deviation", frame_stage(study, number).get()))


def reservoir_of(log: xr.Dataset) -> np.ndarray | None:
    """Its top and base in metres."""
    if "reservoir" not in log.attrs:
        return None
    return np.array(log.attrs["reservoir"], float) * log.attrs["metres_per_depth_unit"]


def as_zoned(log: xr.Dataset, well: Well) -> ZonedWell:
    return ZonedWell(log, tuple(log.attrs["cap"]), tuple(log.attrs["reservoir"]), well.file)


def check_same_depths(log: xr.Dataset, other: xr.Dataset) -> None:
    """Refuses to mix vertical and measured depths."""
    own, theirs = log["depth"].attrs["curve"], other.attrs["depth_column"]
    if ("tvd" in fold(own)) != ("tvd" in fold(theirs)):
        cause = f"the log is against {own} but {other.attrs['file']} is against {theirs}"
        raise InputError(cause, "Give both in measured depth")


def _tops(study: Study, number: int, log: xr.Dataset) -> xr.Dataset | None:
    well, key = study.settings.wells[number], f"wells.{number}.tops"
    if well.tops:
        return read_tops(*side_file(study, number, "tops", log))
    if not any(isinstance(limit, str) for zone in (well.cap, well.reservoir) for limit in zone or ()):
        return None
    if not well.file:
        raise InputError("a zone is given by name, but the well has no tops", 'Add tops = "FILE"', place=key)
    section = open_section(locate(study, well.file, key), "tops")
    if kind_of(section.curves) != "tops":
        cause = f"a zone is given by name, but '{well.file}' holds no formation tops"
        remedy = 'Add tops = "FILE", or give the zones as [top, base] in numbers, in the log\'s unit and without quotes'
        raise InputError(cause, remedy, place=key)
    return tops_from(section, Wanted(log_unit=log.attrs["depth_unit"]))


def _with_zones(log: xr.Dataset, well: Well, number: int, tops: xr.Dataset | None) -> xr.Dataset:
    zones = {name: zone for name in ("cap", "reservoir") if (zone := getattr(well, name))}
    if tops is None or not well.reservoir:
        return log.assign_attrs({name: list(zone) for name, zone in zones.items()})
    notes, unit = notes_of(tops), log.attrs["depth_unit"]
    for name, zone in zones.items():
        with placing(f"wells.{number}.{name}"):
            check_same_depths(log, tops)
            (top, upper), (base, lower) = _limits(zone, tops, log.attrs["metres_per_depth_unit"])
            span = f"from {top:.7g} {unit} ({upper}) to {base:.7g} {unit} ({lower})"
            if top >= base:
                raise InputError(f"the {name} runs {span}, which is not downward", "Give the upper one first")
        log = log.assign_attrs({name: [top, base]})
        notes.append(Note("assumption", f"{log.attrs['name']}: the {name} runs {span}."))
    if well.cap and (end := log.attrs["cap"][1]) > (start := log.attrs["reservoir"][0]) + 1e-6:
        cause = f"the cap ends at {end:.7g}, below the reservoir's top at {start:.7g}"
        raise InputError(cause, "Give a cap that lies above the reservoir", place=f"wells.{number}")
    first = well.reservoir if isinstance(well.reservoir, str) else well.reservoir[0]
    if isinstance(first, str) and "x" in tops:
        pick = tops.isel(row=find_top(tops, first))
        log = log.assign(top_x=pick["x"], top_y=pick["y"])
    return with_notes(log, [*notes, *([] if well.deviation else _unsurveyed(log, tops))])


def _limits(zone: str | tuple[float | str, float | str], tops: xr.Dataset, metres: float) -> list[tuple[float, str]]:
    """A zone's top and base in the log's depth unit, each with what marks it."""

    def limit(given: float | str) -> tuple[float, str]:
        if not isinstance(given, str):
            return given, "as given"
        row = find_top(tops, given)
        return float(tops["depth"][row]) / metres, str(tops["formation"].values[row])

    if not isinstance(zone, str):
        return [limit(given) for given in zone]
    base, marker = base_of(tops, find_top(tops, zone))
    return [limit(zone), (base / metres, marker)]


def _unsurveyed(log: xr.Dataset, tops: xr.Dataset) -> list[Note]:
    """A warning if the tops' vertical depths show a steep well, for which the study has no survey."""
    if "tvd" not in tops or not (known := np.isfinite(tops["tvd"].values)).any():
        return []
    depth, tvd = tops["depth"].values[known], tops["tvd"].values[known]
    limits = np.clip(np.array(log.attrs["reservoir"]) * log.attrs["metres_per_depth_unit"], depth[0], depth[-1])
    along, down = np.ptp(limits), np.ptp(np.interp(limits, depth, tvd))
    if down >= along * np.cos(np.radians(STEEP)):
        return []
    text = (
        f"{log.attrs['name']}: by its tops the well is about {np.degrees(np.arccos(down / along)):.0f} degrees from "
        "the vertical in the reservoir, so its sonic may not give vertical velocities. Without a deviation survey, "
        "thicknesses are taken along the hole."
    )
    return [Note("warning", text)]


def _with_inclination(log: xr.Dataset, survey: xr.Dataset, well: Well) -> xr.Dataset:
    check_same_depths(log, survey)
    name, last = log.attrs["name"], float(survey["depth"][-1])
    base = min(log.attrs["reservoir"][1] * log.attrs["metres_per_depth_unit"], float(log["depth"][-1]))
    ending = f"{survey.attrs['file']} ends at {last:.7g} m, above the reservoir's base at {base:.7g} m"
    if base > last + UNSURVEYED:
        raise InputError(ending, "Give the whole survey, and check its depth unit")
    notes = [*notes_of(survey), Note("assumption", f"{name}: thicknesses are vertical, by its survey, in flat beds.")]
    if base > last:
        notes.append(Note("assumption", f"{ending}. The hole is taken to run straight on."))
    inclination = path_of(survey).inclination(log["depth"].values)
    for zone, inside in zone_rows(as_zoned(log, well)).items():
        if inside.any() and (angle := float(np.median(inclination[inside]))) > STEEP:
            text = (
                f"{name} is {angle:.0f} degrees from the vertical in the {zone}. Its sonic is measured along the hole, "
                "and in layered or fractured rock differs from the vertical velocities that it is taken for."
            )
            notes.append(Note("warning", text))
    attrs = {"units": "degree", "long_name": "inclination from the vertical"}
    return with_notes(log.assign(inclination=("depth", inclination, attrs)), notes)
