"""Cross-dipole waveforms, with their geometry and the tool's orientation."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.logs import orientation
from fracture_core.io.logs.curves import FOOT, Array
from fracture_core.io.logs.dipole_names import COMPONENTS
from fracture_core.io.logs.dlis import dlis_channels, is_dlis, length_unit
from fracture_core.io.logs.log import Log
from fracture_core.io.source import Description, Source, span, summary
from fracture_core.io.tables.columns import fold
from fracture_core.io.text import FilePath, first_bytes
from fracture_core.io.waveform_files import NETCDF_OPENINGS, Stored, has_components, stored_in_dlis, stored_in_netcdf
from fracture_core.notes import Note, counted, with_notes

_OF_THE_DIPOLE = ("xazimuth", "xaz", "azx", "dipoleazimuth", "toolazimuth")
_MICROSECONDS = {"s": 1e6, "ms": 1e3, "us": 1.0, "\u03bcs": 1.0, "ns": 1e-3}
_IN_THE_HEADER = {
    "sampling": ("sampling", "sampleinterval", "dsix"),
    "spacing": ("spacing", "receiverspacing"),
    "offset": ("offset", "firstoffset"),
}
_WANTED = {
    "sampling": ("the time between samples", "microseconds"),
    "spacing": ("the distance between receivers", "metres"),
}
_NULL = -999.25
_NEAR = 0.5  # m: the farthest that another frame's azimuth may be from a firing


class Layout(NamedTuple):
    """What overrides the file: the keys of a well's `dipole`."""

    curves: Mapping[str, str] = {}
    sampling: float | None = None
    spacing: float | None = None
    offset: float | None = None
    receivers: int | None = None
    depth_unit: str | None = None
    north: orientation.North | None = None
    declination: float | None = None
    azimuth_offset: float | None = None
    y_axis: str = "clockwise"


def recognise_waveforms(path: Path, opening: bytes) -> Source | None:
    is_one = opening.startswith(NETCDF_OPENINGS) and has_components(path, opening)
    return Source(path, "cross-dipole waveforms in NetCDF", "waveforms") if is_one else None


def read_waveforms(path: FilePath, given: Layout) -> xr.Dataset:
    """xx, xy, yx and yy by increasing `depth` (m), receiver and time, with y clockwise from x.

    `tool_azimuth` is that of x from true north. The attributes `sampling`, `spacing` and `offset` are in microseconds
    and metres; the last may be NaN.
    """
    path = Path(path)
    stored = _stored(path, given)
    traces, notes = _traces(stored, given, path), list(stored.notes)
    geometry = _geometry(stored, given, notes)
    for name in _WANTED:
        if np.isnan(geometry[name]):
            raise _unstated(name, path)
    depth = _depths(stored.logs[0], given)
    azimuth, inclination = _orientation(stored.logs, depth, given, notes)
    rows = np.argsort(depth, kind="stable")[: np.isfinite(depth).sum()]
    signs = {key: -1 if given.y_axis == "anticlockwise" and key[0] != key[1] else 1 for key in COMPONENTS}
    data = xr.Dataset(
        {key: (("depth", "receiver", "time"), signs[key] * traces.pop(key)[rows]) for key in COMPONENTS},
        {"depth": ("depth", depth[rows], {"units": "m", "curve": _index_title(stored.logs[0])})},
        geometry,
    )
    data = data.assign(tool_azimuth=("depth", azimuth[rows]), inclination=("depth", inclination[rows]))
    return with_notes(data, [*stored.logs[0].notes, *notes])


def check_waveforms(path: FilePath) -> None:
    """Refuses a file that no keys could make readable. A DLIS file's channels may have any names."""
    if not is_dlis(first_bytes(path)):
        _stored(Path(path), Layout())
    elif not any(len(frame["traces"]) >= 4 for frame in json.loads(str(dlis_channels(Path(path))["frames"]))):
        raise InputError("no frame has four channels of waveforms", "Export xx, xy, yx and yy", file=path)


def _index_title(log: Log) -> str:
    return log.curves[log.depth or 0].title


def _stored(path: Path, given: Layout) -> Stored:
    opening, names = first_bytes(path), {key: name for key, name in given.curves.items() if key in COMPONENTS}
    if is_dlis(opening):
        return stored_in_dlis(path, names)
    if opening.startswith(NETCDF_OPENINGS):
        return stored_in_netcdf(path, opening, names)
    remedy = "Give DLIS, or NetCDF with xx, xy, yx and yy by depth, receiver and time"
    raise InputError("this is no file of waveforms", remedy, file=path)


def _traces(stored: Stored, given: Layout, path: Path) -> dict[str, NDArray[np.float32]]:
    found = {}
    for key, channels in stored.traces.items():
        names, first = stored.names[key], channels[0]
        if len(channels) > 1 and all(channel.ndim == 2 and channel.shape == first.shape for channel in channels):
            numbers = [int(re.findall(r"\d+", f"0 {name}")[-1]) for name in names]
            if np.ptp(np.diff(numbers)):
                cause = f"the receivers of {key} are not numbered evenly: {', '.join(names)}"
                raise InputError(cause, "Export every receiver", file=path)
            traces = np.stack(channels, axis=1)
        elif len(channels) > 1 or first.ndim > 3:
            cause = f"{', '.join(names)} cannot be read as the one array of {key}"
            raise InputError(cause, "Name its channel under curves", file=path)
        elif first.ndim == 3:
            traces = first if first.shape[1] <= first.shape[2] else first.swapaxes(1, 2)
        elif given.receivers and first.shape[1] % given.receivers == 0:
            traces = first.reshape(len(first), given.receivers, -1)
        else:
            cause = f"{names[0]} has one row of {first.shape[1]:,} numbers at each depth"
            remedy = "If the receivers' traces follow one another in it, give their number as receivers"
            raise InputError(cause, remedy, file=path)
        with np.errstate(over="ignore", invalid="ignore"):
            found[key] = traces.astype(np.float32, copy=False)
        # Counts may pass through the null value, but not stay there.
        found[key][(found[key] == _NULL).sum(axis=2) > 1] = np.nan
    if len({traces.shape for traces in found.values()}) > 1 or not found["xx"].size:
        sizes = ", ".join(f"{key} {' x '.join(map(str, traces.shape))}" for key, traces in found.items())
        raise InputError(f"the components are empty or differ in size ({sizes})", "Export all four alike", file=path)
    return found


def _microseconds(unit: str) -> float | None:
    return _MICROSECONDS.get(re.sub("sec(ond)?s?$", "s", fold(unit)).replace("millis", "ms").replace("micros", "us"))


def _metres(unit: str) -> float | None:
    name, factor = length_unit(unit) or ("", 0)
    return factor * (FOOT if name == "ft" else 1) if name else None


def _geometry(stored: Stored, given: Layout, notes: list[Note]) -> dict[str, float]:
    """From the keys, or else the traces' axes, which their units tell apart, or else the header. NaN if unstated."""
    stated, log = {}, stored.logs[0]
    for axis in stored.axes:
        if factor := _microseconds(axis.unit):
            stated["sampling"] = factor * axis.step
        elif factor := _metres(axis.unit):
            last = axis.first + axis.step * (min(stored.traces["xx"][0].shape[1:]) - 1)
            stated |= {"spacing": factor * abs(axis.step), "offset": factor * min(abs(axis.first), abs(last))}
    for name, spellings in _IN_THE_HEADER.items():
        item = next((item for item in log.parameters if fold(item.name) in spellings), None)
        parts = re.fullmatch(r"([\d.]*\d(?:e[-+]?\d+)?)\.?\s*(\D*)", item.value.strip()) if item else None
        if item and parts and parts[1].count(".") < 2 and name not in stated and getattr(given, name) is None:
            unit, usual = item.unit or parts[2], "us" if name == "sampling" else "m"
            stated[name] = float(parts[1]) * ((_microseconds if usual == "us" else _metres)(unit or usual) or np.nan)
            notes += [Note("assumption", f"{log.file.name}: {item.name} is taken to be in {usual}.")] * (not unit)
    for name, (what, unit) in _WANTED.items():
        if (typed := getattr(given, name)) and abs(stated.get(name, typed) / typed - 1) > 0.01:
            text = f"{log.file.name} gives {what} as {stated[name]:g} {unit}, but the study's {typed:g} is used."
            notes.append(Note("warning", text))
    return {name: float(getattr(given, name) or stated.get(name, np.nan)) for name in _IN_THE_HEADER}


def _unstated(name: str, path: Path) -> InputError:
    what, unit = _WANTED[name]
    return InputError(f"the file does not state {what}", f"Give {name} in {unit}, under the well's dipole", file=path)


def _values(log: Log) -> orientation.Values:
    def values(index: int) -> Array:
        numbers = log.read([index], []).numbers[index]
        return np.where(numbers == _NULL, np.nan, numbers)

    return values


def _depths(log: Log, given: Layout) -> Array:
    index = log.depth or 0
    if (factor := _metres(given.depth_unit or log.curves[index].unit)) is None:
        cause = f"{log.curves[index].name} has no known unit of depth"
        raise InputError(cause, 'Give depth_unit as "m" or "ft", under the well\'s dipole', file=log.file)
    if not np.isfinite(depth := factor * _values(log)(index)).any():
        raise InputError(f"{log.curves[index].name} holds no depths", "Export the file again", file=log.file)
    return depth


def _orientation(logs: Sequence[Log], depth: Array, given: Layout, notes: list[Note]) -> tuple[Array, Array]:
    """The x dipole's azimuth and the hole's inclination, each from the first frame that has it."""

    def at_firings(log: Log, values: Array) -> Array:
        if log is logs[0]:
            return values
        own = _depths(log, given)
        rows = np.argsort(own)[: np.isfinite(own).sum()]
        nearest = rows[np.round(np.interp(np.nan_to_num(depth), own[rows], np.arange(len(rows)))).astype(int)]
        return np.where(np.abs(own[nearest] - depth) <= _NEAR, values[nearest], np.nan)

    curve, names = given.curves.get("azimuth"), (*_OF_THE_DIPOLE, *orientation.PAD_AZIMUTHS)
    candidates = [
        log
        for log in logs
        if (
            any(fold(c.name) == fold(curve) for c in log.curves)
            if curve
            else orientation.tool_curves(log.curves, names)
        )
    ]
    log = (candidates or [log for log in logs if orientation.named(log.curves, orientation.BEARINGS)] or logs)[0]
    tool = orientation.tool_azimuth(
        log, _values(log), curve=curve, north=given.north, declination=given.declination, names=names, noun="the tool"
    )
    notes += tool.notes
    if given.azimuth_offset is None and not curve and not fold(tool.curve).startswith(_OF_THE_DIPOLE):
        text = (
            f"{log.file.name}: the x dipole is taken to point along {tool.curve}. Tools differ, often by 45 or 90 "
            "degrees, and SHmax turns by as much: set azimuth_offset from the contractor's tool sketch, or to 0."
        )
        notes.append(Note("warning", text))
    tilts = (at_firings(o, tilt) for o in logs if (tilt := orientation.inclination(o, _values(o))) is not None)
    return at_firings(log, tool.degrees) + (given.azimuth_offset or 0), next(tilts, np.full(len(depth), np.nan))


def describe_waveforms(source: Source) -> Description:
    """Whatever a study would have to supply is a warning."""
    path, given, facts, notes, columns = source.path, Layout(), [], [], {}
    try:
        stored = _stored(path, given)
        facts += [(key, ", ".join(names)) for key, names in stored.names.items()]
        count, receivers, samples = _traces(stored, given, path)["xx"].shape
        facts += [("Waveforms", f"{counted(count, 'depth')}, {receivers} receivers, {samples:,} samples")]
        notes += stored.notes
        for (name, value), unit in zip(_geometry(stored, given, notes).items(), ("us", "m", "m"), strict=True):
            facts.append((name.capitalize(), "not stated" if np.isnan(value) else f"{value:.6g} {unit}"))
            if np.isnan(value) and name in _WANTED:
                notes.append(Note("warning", str(_unstated(name, Path(path.name)))))
        columns["depth"] = depth = _depths(stored.logs[0], given)
        facts.append(("Firings", f"{span(depth, 7)} m"))
        columns["tool_azimuth"], columns["inclination"] = _orientation(stored.logs, depth, given, notes)
        facts += [("Tool azimuth", summary(columns["tool_azimuth"] % 360, "degrees"))]
        facts += [("Inclination", summary(columns["inclination"], "degrees"))]
    except InputError as error:
        notes.append(Note("warning", str(InputError(error.cause, error.remedy, file=path.name))))
    return Description(facts, notes, pl.DataFrame(columns))
