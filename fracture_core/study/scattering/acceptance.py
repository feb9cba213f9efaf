"""The rules that weigh a pick against the other shots, and what the picks then say of the survey."""

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.notes import Note, counted
from fracture_core.physics.directions import axial_mean
from fracture_core.seismic.backscatter_defaults import neighbours_of
from fracture_core.seismic.backscatter_picking import BEYOND_DOUBT, Reason
from fracture_core.seismic.backscatter_sectors import Array
from fracture_core.seismic.backscatter_significance import FALSE_ALARM
from fracture_core.seismic.false_discoveries import discoveries
from fracture_core.study.scattering.columns import REASONS

_NEIGHBOURS, _LEAST_NEIGHBOURS = 6, 3
_ALIKE = np.log(1.3)
_HARMONICS, _NEARLY = np.log([2, 3]), 0.12
_REMEDIES = {
    Reason.TOO_FEW_TRACES: "Give more traces, or widen sector_width, or raise merge",
    Reason.GAPS_IN_OFFSET: "Raise offset_step, sector_width or merge, or lower min_traces",
    Reason.TOO_FEW_SECTORS: "Give wide-azimuth gathers, with no more than 60 degrees between sectors",
}
_WARNINGS = {
    "aliased": "at the Nyquist wavenumber of the receivers or their lines: the strike and the spacing may be off",
    "on_edge": "on the edge of the wavenumbers searched: the true spacing may be larger",
    "harmonic": "on a likely harmonic: the true spacing may be two or three times as large",
    "unlike_neighbours": "at a frequency unlike the neighbours'",
}


def weigh_together(found: dict[str, Array]) -> None:
    """Tests significance over the whole survey, and each pick's frequency against its neighbours'."""
    reason = found["reason"]
    believed = discoveries(found["false_alarm"], FALSE_ALARM)
    reason[(reason < Reason.REJECTED_BY_HAND) & ~believed & np.isfinite(found["energy"])] = Reason.NOT_SIGNIFICANT
    for flag in ("aliased", "on_edge", "harmonic", "weak"):
        found[flag] = np.where(reason == Reason.NOT_SIGNIFICANT, 0, found[flag])
    found["unlike_neighbours"] = np.zeros(len(reason))
    if len(rows := np.flatnonzero(reason == Reason.ACCEPTED)) <= _LEAST_NEIGHBOURS:
        return
    near = np.array(neighbours_of((found["x"] + 1j * found["y"])[rows], _NEIGHBOURS + 1, np.inf))[:, 1:]
    pitch = np.log(found["frequency"][rows])
    above = pitch - np.median(pitch[near], axis=1)
    # One like neighbour is enough, so that the border between two sets keeps its picks.
    unlike = (np.abs(pitch[:, None] - pitch[near]) > _ALIKE).all(axis=1)
    found["unlike_neighbours"][rows] = unlike
    found["harmonic"][rows[unlike & (np.abs(above[:, None] - _HARMONICS) < _NEARLY).any(axis=1)]] = 1
    reason[rows[unlike & (found["false_alarm"][rows] > BEYOND_DOUBT)]] = Reason.UNLIKE_NEIGHBOURS


def refuse_empty(reason: Array, least_traces: int) -> None:
    """Refuses a survey of which no shot could be tested, by its commonest cause."""
    if (reason >= Reason.TOO_FEW_TRACES).all():
        most = Reason(int(np.bincount(reason.astype(int)).argmax()))
        need = f" (a sector needs {least_traces} regular offsets)" if most in _REMEDIES else ""
        cause = f"no shot can be analysed: {_clause(most)}{need}"
        raise InputError(cause, _REMEDIES.get(most, "Check the top"), place="scattering")


def verdict_of(found: dict[str, Array], xy_unit: str) -> str:
    reason, accepted = found["reason"], found["reason"] == Reason.ACCEPTED
    tested = counted(np.sum(reason < Reason.TOO_FEW_TRACES), "shot")
    if not accepted.any():
        for own, what in ((Reason.ALIASED, "is aliased"), (Reason.NO_SINGLE_NORMAL, "fits no single normal")):
            if count := np.sum(reason == own):
                return f"No strike or spacing: the backscatter of {count:,} of {tested} {what}."
        return f"No fractures detected: no pick is accepted in {tested}."
    mean, resultant = axial_mean(found["strike"][accepted])
    strike = f"strike {round(mean) % 180} degrees" if resultant > 0.5 else "strikes that differ"
    spacing = f"a median spacing of {np.median(found['spacing'][accepted]):.0f} {xy_unit}"
    return f"Corridors at {accepted.sum():,} of {tested}, with {strike} and {spacing}."


def findings(found: dict[str, Array], xy_unit: str) -> list[Note]:
    reason, notes = found["reason"], []
    accepted: NDArray[np.bool_] = reason == Reason.ACCEPTED
    if not accepted.any():
        notes.append(Note("warning", verdict_of(found, xy_unit)))
    for own in Reason:
        if own != Reason.ACCEPTED and (count := np.sum(reason == own)):
            untested = own >= Reason.TOO_FEW_TRACES
            text = f"{counted(count, 'shot')} {'left empty' if untested else 'not accepted'}: {_clause(own)}."
            notes.append(Note("warning" if untested or own == Reason.ALIASED else "info", text))
    for flag, what in _WARNINGS.items():
        if count := np.sum(accepted & (found[flag] == 1)):
            notes.append(Note("warning", f"{counted(count, 'accepted pick')} {what}."))
    if count := np.sum(accepted & (found["weak"] == 1) & (found["reviewed"] == 0)):
        text = f"{counted(count, 'pick')} below the amplitude rules (anorm1 > 0, anorm2 > 0.3)"
        notes.append(Note("info", f"{text} accepted on significance alone."))
    return notes


def _clause(reason: Reason) -> str:
    sentence = REASONS[reason.name.lower()]
    return sentence[0].lower() + sentence[1:-1]
