"""What the posterior's one strike means for several sets, and where that model breaks.

The posterior takes z = -a exp(2i strike) and a cos 4psi term about the same axis. Several sets add sine terms. Each
draw is referred to its own cos 2psi axis, so the size of z stays exact. What is left is the angle from that axis to
the sets' mean strike, and a sin 4psi term that leaks into the fit of uneven sectors.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from fracture_core.inference.axial import AZIMUTH_OF
from fracture_core.notes import Note
from fracture_core.physics.media import Floats
from fracture_core.physics.rock_model import FractureSet

_CANCELLED, _NEARLY_CANCELLED = 0.02, 0.25  # the length of the mean of exp(2i strike), over the sets
_NOTED_DRIFT, _WARNED_DRIFT, _BROKEN_DRIFT = 0.1, 2.0, 5.0  # degrees
_NOTED_SINE = 0.1  # as a share of the cos 4psi term
_NO_ANISOTROPY = 1e-9
_SURVEY_FIELDS = ("strike_turn", "strike_holds", "sine4_rms", "slow_azimuth_holds", "fast_azimuth_holds")
_NO_AXIS = {
    "delta_v": "The NMO ellipse of these sets has no fixed axis, so only the size of delta_v is used, not its slow "
    "azimuth.",
    "splitting": "These sets cancel each other's splitting, or its axis is not their mean strike. Only its size is "
    "used, not the fast azimuth, and a small splitting does not mean few cracks.",
}


def mean_turn(sets: Sequence[FractureSet]) -> float | None:
    """The share-weighted mean strike, in degrees clockwise from the first set's. None if the sets cancel.

    >>> round(mean_turn([FractureSet(2), FractureSet(1, 60)]), 6), mean_turn([FractureSet(), FractureSet(1, 90)])
    (15.0, None)
    """
    mean = _resultant(sets)
    return None if abs(mean) < _CANCELLED else float(np.degrees(np.angle(mean)) / 2)


def _resultant(sets: Sequence[FractureSet]) -> complex:
    return complex(np.average([np.exp(2j * np.radians(one.turn)) for one in sets], weights=[one.share for one in sets]))


def on_own_axes(
    columns: dict[str, Floats], sets: Sequence[FractureSet]
) -> tuple[dict[str, Floats], dict[str, float], list[Note]]:
    """Attributes measured about the mean strike, without their sine terms; what `strike_reading` needs; and notes."""
    columns, turn = dict(columns), mean_turn(sets)
    if "anisotropy" not in columns or len({one.turn % 180 for one in sets}) == 1:
        return {name: values for name, values in columns.items() if not name.endswith("_sine")}, {}, []
    second, fourth = (columns[name] + 1j * columns.pop(f"{name}_sine", 0) for name in ("anisotropy", "anisotropy4"))
    sign, size = np.where(second.real < 0, -1, 1), np.abs(second)
    doubled = np.where(size > _NO_ANISOTROPY, np.angle(sign * second), 0)
    fourth = fourth * np.exp(-2j * doubled)
    columns["anisotropy"], columns["anisotropy4"] = sign * size, fourth.real
    # Weighted as the evidence of a strike is: the axis of a rock that shows no anisotropy misleads no one.
    drift = float(np.degrees(np.sqrt(np.average(doubled**2, weights=size**2 + _NO_ANISOTROPY**2))) / 2)
    attrs = {
        "strike_turn": turn or 0.0,
        "strike_holds": int(turn is not None and drift <= _BROKEN_DRIFT),
        "sine4_rms": float(np.sqrt(np.mean(fourth.imag**2))),
    }
    notes = _notes(turn, drift)
    if attrs["sine4_rms"] > max(_NOTED_SINE * np.sqrt(np.mean(fourth.real**2)), _NO_ANISOTROPY):
        text = (
            f"The sets add a sin 4psi term of {attrs['sine4_rms']:.1g} (RMS) to the far amplitude. Where sectors are "
            "uneven it leaks into their fit. It is counted as an error there, but does not average out over cells."
        )
        notes.append(Note("info", text))
    if _CANCELLED <= (left := abs(_resultant(sets))) < _NEARLY_CANCELLED:
        text = (
            f"The sets nearly cancel, and leave {left:.0%} of one set's azimuthal anisotropy. A small error in their "
            "shares or turns then changes the crack density and the mean strike much, which the intervals leave out."
        )
        notes.append(Note("warning", text))
    return columns, attrs, notes


def axial_on_own_axes(
    columns: dict[str, Floats], sets: Sequence[FractureSet]
) -> tuple[dict[str, Floats], dict[str, float], list[Note]]:
    """The same for the NMO ellipse and the fast shear wave, whose axes need not be the amplitudes'."""
    columns, turn, attrs, notes = dict(columns), mean_turn(sets), dict[str, float](), []
    for name in (name for name in AZIMUTH_OF if f"{name}_sine" in columns):
        both = columns[name] + 1j * columns.pop(f"{name}_sine")
        sign, size = np.where(both.real < 0, -1, 1), np.abs(both)
        columns[name] = np.where(size > _NO_ANISOTROPY, sign * size, 0)
        squares = np.average(np.angle(sign * both) ** 2, weights=size**2 + _NO_ANISOTROPY**2)
        holds = turn is not None and np.degrees(np.sqrt(squares)) / 2 <= _BROKEN_DRIFT
        attrs |= {"strike_turn": turn or 0.0, f"{AZIMUTH_OF[name]}_holds": int(holds)}
        if not holds:
            notes.append(Note("warning", _NO_AXIS[name]))
        elif name == "splitting" and "anisotropy" not in columns and len({one.turn % 180 for one in sets}) > 1:
            notes += _notes(turn, 0.0)
    return columns, attrs, notes


def strike_reading(realisations: xr.Dataset) -> dict[str, Any]:
    """The fields of a `Survey` that these realisations decide."""
    return {name: realisations.attrs[name] for name in _SURVEY_FIELDS if name in realisations.attrs}


def _notes(turn: float | None, drift: float) -> list[Note]:
    instead = "No strike is given and prior.strike is not used. The size of the anisotropy is still inverted."
    if turn is None:
        text = (
            "The sets cancel each other's azimuthal anisotropy, so they have no mean strike, and crack density rests "
            f"on the amplitudes' mean over azimuth. {instead}"
        )
        return [Note("warning", text)]
    if drift > _BROKEN_DRIFT:
        text = (
            f"The axis of the amplitudes' anisotropy lies {drift:.0f} degrees (RMS) off the sets' mean strike, by an "
            f"angle that depends on the rock, and one strike holds only up to {_BROKEN_DRIFT:g}. {instead}"
        )
        return [Note("warning", text)]
    side = "clockwise" if turn > 0 else "anticlockwise"
    where = f"{abs(turn):.1f} degrees {side} of the first set's" if abs(turn) >= 0.05 else "the first set's"
    text = (
        f"The strike is the sets' share-weighted mean strike (the fast S direction), which is {where}. prior.strike "
        "and a well's strike are the first set's, and are turned by that angle before they are compared with it."
    )
    notes = [Note("assumption", text)]
    if drift > _NOTED_DRIFT:
        text = f"The amplitudes' axis is {drift:.1f} degrees (RMS) off that mean strike, which its error leaves out."
        notes.append(Note("warning" if drift > _WARNED_DRIFT else "info", text))
    return notes
