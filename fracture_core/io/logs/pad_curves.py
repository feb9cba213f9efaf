"""The azimuth of pad 1 in a log that has it more than once, as P1AZ and P1NO."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.logs import orientation
from fracture_core.io.logs.curves import Array
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.orientation import Azimuths, North, Values
from fracture_core.notes import Note
from fracture_core.physics.directions import turn

HOW_TO_NAME = "under Curves on the Breakouts tab, with --curve, or under curves in a study or Python"
AS_AZIMUTH = f"as azimuth=NAME {HOW_TO_NAME}"
_APART = 20.0  # degrees. The two of a sound log may differ by 15
_MOST_APART = 0.2  # of the samples
_LEAST_SAMPLES = 3


def cross_checked(
    pad: Azimuths,
    log: Log,
    values: Values,
    is_enlarged: NDArray[np.bool_],
    north: North | None,
    declination: float | None,
) -> Azimuths:
    """The log's other such curves stand in for the usual one, fill its gaps, or are named where they differ."""
    for other in _others(log, values, pad.curve, north, declination):
        if _is_dead(pad):
            text = f"{log.file.name}: {pad.curve} is 0 at every depth, so {other.curve} is used."
            pad = other._replace(notes=[Note("warning", text), *other.notes])
        else:
            pad = _beside(pad, other, is_enlarged, log.file.name)
    if _is_dead(pad):
        cause = f"the azimuth of pad 1 ({pad.curve}) is 0 at every depth, as when no compass was run"
        remedy = f"Export the log with the tool's orientation. If the curve is right, name it {AS_AZIMUTH}"
        raise InputError(cause, remedy, file=log.file)
    return pad


def _is_dead(pad: Azimuths) -> bool:
    return not (np.abs(turn(pad.degrees, pad.turn, 360)) > 1e-6).any()


def _others(log: Log, values: Values, used: str, north: North | None, declination: float | None) -> Iterator[Azimuths]:
    for index in orientation.tool_curves(log.curves, orientation.PAD_AZIMUTHS):
        with suppress(InputError):  # A curve whose north cannot be told is no check.
            added, doubt, notes = orientation.true_north_turn(log, index, north, declination, values)
            angles = (orientation.degrees(log, values, index) + added) % 360
            other = Azimuths(angles, log.curves[index].title, notes, added, doubt)
            if other.curve != used and not _is_dead(other):
                yield other


def _beside(pad: Azimuths, other: Azimuths, is_enlarged: NDArray[np.bool_], file: str) -> Azimuths:
    apart = np.abs(turn(pad.degrees, other.degrees))
    is_gap = np.isnan(pad.degrees) & np.isfinite(other.degrees)
    remedy = f"To use {other.curve}, give azimuth={other.curve} {HOW_TO_NAME}."
    if _disagree(apart[is_enlarged]) or (is_gap[is_enlarged].any() and _disagree(apart)):
        text = (
            f"{file}: {pad.curve} and {other.curve} are both the azimuth of pad 1, but differ by up to "
            f"{np.nanmax(apart):.0f}°. {pad.curve} is used: if it is wrong, breakouts are missed or turned. {remedy}"
        )
        return pad._replace(notes=[*pad.notes, Note("warning", text)])
    if not is_gap[is_enlarged].any():
        return pad
    text = f"{file}: {pad.curve} is null where the hole is enlarged, so its gaps are filled from {other.curve}."
    notes = [*pad.notes, Note("assumption", text), *other.notes]
    filled = np.where(is_gap, other.degrees, pad.degrees)
    return pad._replace(degrees=filled, notes=notes, doubt=float(np.maximum(pad.doubt, other.doubt)))


def _disagree(apart: Array) -> bool:
    count = np.count_nonzero(apart > _APART)
    return bool(count >= max(_LEAST_SAMPLES, _MOST_APART * np.isfinite(apart).sum()))
