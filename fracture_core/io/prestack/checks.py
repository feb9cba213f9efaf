"""Whether traces are gathers at all, and whether their headers can be believed."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.prestack.traces import REMAP, Array, Headers, Labels, TraceFile, open_traces
from fracture_core.notes import Note

_COMPONENTS = range(11, 18)
_LONGEST = 50_000  # no offset is, in metres or feet
_ONE_WAY = 5.0  # degrees either side


def is_prestack(headers: Headers, labels: Labels) -> bool:
    """From some of the traces. A stack may keep one trace's source and receiver, or anything as its offset."""
    source, receiver, offset = headers.source, headers.receiver, labels.offset
    lines = labels.lines[:, 0] + 1j * labels.lines[:, 1]
    if not np.ptp(offset) and len(np.unique(lines)) == len(lines):
        return False
    vectors = (receiver - source)[(source != 0) & (receiver != 0)]
    # Stacks also keep line numbers, or their own coordinates again, in the place of the receiver's.
    if len(np.unique(np.rint(vectors))) > 1 and 2 < np.median(np.abs(vectors)) < (np.inf if offset.any() else _LONGEST):
        return True
    bins = next((place for place in (lines, labels.centre) if place.any()), source)
    return len(np.unique(np.column_stack([bins.real, bins.imag, offset]), axis=0)) >= 2 * len(np.unique(bins))


def holds_gathers(path: Path) -> bool:
    """Whether a SEG-Y or Seismic Unix file is prestack, as far as its headers can be read."""
    try:
        headers, labels = _live_probe(replace(open_traces(path, xy_unit=None), checked=False))
    except InputError:
        return False
    return is_prestack(headers, labels) or _is_shot_at_origin(headers, labels)


def _live_probe(file: TraceFile) -> tuple[Headers, Labels]:
    probe = file.probe()
    headers, labels = file.headers_at(probe), file.labels_at(probe)
    if not (live := headers.live).any():
        cause = "the traces are all marked dead or auxiliary (byte 29)"
        raise InputError(cause, "Give seismic traces, with the code 1", file=file.path)
    return Headers._make(part[live] for part in headers), Labels._make(part[live] for part in labels)


def check_geometry(file: TraceFile) -> list[Note]:
    """Refuses a stack and empty coordinates, from a few thousand headers, and says what else is amiss in them."""
    headers, labels = _live_probe(file)
    if _is_shot_at_origin(headers, labels):
        text = f"{file.path.name} is read as one shot, at (0, 0)."
        doubt = Note("warning", f"{text} If its source coordinates are only missing, every result is wrong.")
        return [Note("assumption", text) if labels.offset.any() else doubt, *_component_notes(file, labels)]
    empty = [name for name, end in (("source", headers.source), ("receiver", headers.receiver)) if not end.any()]
    places = np.column_stack([labels.lines, labels.centre.real, labels.centre.imag, *headers[:4]])
    repeats = len(np.unique(places, axis=0)) <= len(places) / 2
    if empty and (repeats or is_prestack(headers, labels) or np.ptp(labels.offset)):
        cause = f"the {' and '.join(empty)} coordinates are empty (zero), so the traces have no midpoints or azimuths"
        raise InputError(cause, f"Load the geometry, or say where it is, as in {REMAP}", file=file.path)
    if np.ptp(labels.offset) and np.array_equal(headers.source, headers.receiver) and is_prestack(headers, labels):
        cause = "the source and receiver coordinates are the same in every trace, so the traces have no azimuths"
        raise InputError(cause, f"Load the geometry, or say where it is, as in {REMAP}", file=file.path)
    if not is_prestack(headers, labels):
        cause = "this is post-stack data: it has no gathers of traces at several offsets and azimuths"
        raise InputError(cause, "Give prestack gathers. Stacks by azimuth sector belong in [seismic]", file=file.path)
    return [*_offset_notes(file, headers, labels), *_component_notes(file, labels)]


def _is_shot_at_origin(headers: Headers, labels: Labels) -> bool:
    """Models put their one shot there, which is then no sign of empty headers."""
    receiver, distance = headers.receiver, np.abs(headers.receiver)
    if headers.source.any() or not len(np.unique(receiver)) > len(receiver) / 2 > 1:
        return False
    if labels.offset.any():
        return bool(_differs(np.abs(labels.offset), distance).mean() < 0.1)
    # A stack may keep its bins in the receiver's place, but it numbers its lines or repeats them as its centres.
    is_stack = labels.lines.any() or np.array_equal(labels.centre, receiver)
    return not is_stack and bool(distance.min() < np.ptp(distance))


def _differs(stated: Array, measured: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(stated - measured) > 0.03 * measured + 3)


def refuse_single_azimuth(file: TraceFile) -> None:
    """Refuses traces that all run one way, as those of a 2-D line do. Short offsets have no firm azimuth."""
    headers = file.headers_at(file.probe())
    vectors = (headers.receiver - headers.source)[headers.live & (headers.source != 0) & (headers.receiver != 0)]
    if not vectors.any():
        return
    lengths = np.abs(vectors)
    vectors = vectors[lengths >= 0.5 * np.median(lengths[lengths > 0])]
    doubled = np.exp(2j * np.arctan2(vectors.real, vectors.imag))
    mean = np.angle(doubled.mean())
    if np.mean((doubled * np.exp(-1j * mean)).real > np.cos(np.radians(2 * _ONE_WAY))) > 0.99:
        azimuth = round(np.degrees(mean) / 2) % 180
        cause = f"the traces have a single azimuth, {azimuth} degrees, as on a 2-D line: no azimuthal fit is possible"
        raise InputError(cause, "Give wide-azimuth 3-D gathers, or lines in three directions or more", file=file.path)


def _offset_notes(file: TraceFile, headers: Headers, labels: Labels) -> list[Note]:
    stated, measured = np.abs(labels.offset), np.abs(headers.receiver - headers.source)
    differs = _differs(stated, measured)
    if not stated.any() or differs.mean() < 0.05:
        return []
    both = differs & (stated > 0) & (measured > 0)
    ratio = f", typically {np.median(stated[both] / measured[both]):.3g} times as long" if both.any() else ""
    text = (
        f"{file.path.name}: in {differs.mean():.0%} of the traces the offset header disagrees with the distance from "
        f"source to receiver{ratio}. The coordinates are used: check their scalar and unit, since the angles follow."
    )
    return [Note("warning", text)]


def _component_notes(file: TraceFile, labels: Labels) -> list[Note]:
    codes = np.intersect1d(labels.kind, _COMPONENTS)
    if len(codes) < 2:
        return []
    text = f"{file.path.name} mixes sensor components (codes {', '.join(map(str, codes))} at byte 29); all are used."
    return [Note("warning", f"{text} Export the P-wave component alone.")]
