"""The error of a measured map, as a study states it."""

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.notes import Note
from fracture_core.robust import is_ordinary

_WIDEST_RATIO = 1e15  # to 1, of an error whose square is kept in single precision


def check_computable(std: NDArray, key: str) -> None:
    least = float(np.fmin.reduce(std, axis=None))
    if least < 1 / _WIDEST_RATIO or least > _WIDEST_RATIO:
        remedy = f"Give one from {1 / _WIDEST_RATIO:g} to {_WIDEST_RATIO:g}, rescaling the map if need be"
        raise InputError(f"an error of {least:g} is too extreme to compute with", remedy, place=key)


def stated_error(std: float | str, amplitudes: NDArray, key: str) -> float:
    """A percentage is of the mean absolute amplitude, which a map of both signs cannot bring to zero."""
    if not isinstance(std, str):
        return std
    if not len(ordinary := amplitudes[is_ordinary(amplitudes)]):
        raise InputError(f"the map is zero, so {std} of it is no error", "Give a number", place=f"{key}.std")
    return float(std.rstrip("% ")) / 100 * float(np.mean(np.abs(ordinary), dtype=float))


def checked_error_map(std: NDArray, amplitudes: NDArray, key: str, notes: list[Note]) -> NDArray[np.float32]:
    has_amplitude = np.isfinite(amplitudes)
    if wrong := np.count_nonzero((std <= 0) & has_amplitude):
        cause = f"the error map is zero or negative in {wrong:,} cells, down to {np.nanmin(std):g}"
        raise InputError(cause, "Give positive errors, or leave those cells empty", place=key)
    if missing := np.count_nonzero(np.isnan(std) & has_amplitude):
        notes.append(Note("warning", f"{key} has no value at {missing:,} cells, so their amplitudes are not used."))
    return np.where(std > 0, std, np.nan).astype(np.float32)
