"""The result along a section or a planned lateral."""

from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fracture_core.cautions import CAUTIONS, raised_cautions
from fracture_core.errors import InputError
from fracture_core.inference.columns import thresholds_in
from fracture_core.inference.facies import FACIES
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.physics.directions import degrees_apart


def along_path(result: xr.Dataset, points: ArrayLike) -> xr.Dataset:
    """Every map of the result in each cell that a line of (x, y) `points` crosses, on the dimension `step`.

    `distance` is to the middle of a step, and `length` the line's length within it. Off the data, values are NaN.
    Neighbouring cells are not independent, so lengths above a threshold are expectations, with no interval.
    """
    corners = np.asarray(points, float)
    corners = corners.reshape(-1, 2) if corners.size % 2 == 0 else np.empty((0, 2))
    if not np.isfinite(corners).all() or not np.any(np.diff(corners, axis=0)):
        raise InputError("the path has no length", "Give two or more different (x, y) points", place="path")
    lattice, unit = Lattice.of(result), result.attrs["xy_unit"]
    legs = [_steps(lattice, start, end) for start, end in pairwise(corners) if any(start != end)]
    x, y, length, heading = np.concatenate(legs, axis=1)
    row, col = (np.rint(index) for index in lattice.index(x, y))
    on_lattice = (row >= 0) & (row < lattice.shape[0]) & (col >= 0) & (col < lattice.shape[1])
    cells = tuple(np.where(on_lattice, index, 0).astype(np.intp) for index in (row, col))

    def measured(values: ArrayLike, long_name: str, units: str = "1" if unit == "line" else unit) -> tuple:
        return ("step",)[: np.ndim(values)], values, {"long_name": long_name, "units": units}

    path = xr.Dataset(
        {
            name: ("step", np.where(on_lattice, values.values[cells], np.nan), values.attrs)
            for name, values in result.data_vars.items()
            if values.dims == MAP_DIMS
        }
    )
    path["distance"] = measured(np.cumsum(length) - length / 2, "distance along the path")
    path["length"] = measured(length, "length of the step")
    path["x"], path["y"] = measured(x, "x of the step's middle"), measured(y, "y of the step's middle")
    has_data = np.isfinite(path["density_mean"].values)
    # Line numbers do not say how the lattice lies, nor that its bins are square.
    strike = path["strike"].values if "strike" in path and unit != "line" else np.full(len(x), np.nan)
    angle = degrees_apart(heading, strike)
    if "prob_fractured" in path:
        angle[~(path["prob_fractured"].values >= 0.5)] = np.nan
    with_strike = np.isfinite(angle)
    mean_angle = np.average(angle[with_strike], weights=length[with_strike]) if with_strike.any() else np.nan
    path["angle_to_strike"] = measured(angle, "angle to the strike: 90 crosses the most fractures", "degree")
    path["mean_angle_to_strike"] = measured(mean_angle, "mean angle to the strike", "degree")
    path["total_length"] = measured(length.sum(), "length of the path")
    path["length_with_data"] = measured(length[has_data].sum(), "length with data")
    path["length_outside_model"] = measured(
        np.nansum(length * path["outside_model"].values), "length outside the model"
    )
    for name, threshold in thresholds_in(result, "above").items():
        expected = np.nansum(length * path[name].values)
        path[name.replace("prob", "expected_length")] = measured(expected, f"expected length above {threshold:g}")
    for name in FACIES if "prob_fractured" in path else ():
        expected = np.nansum(length * path[f"prob_{name}"].values)
        path[f"expected_length_{name}"] = measured(expected, f"expected length in {name} rock")
    return path.assign_attrs(sentence=_sentence(path, "line numbers" if unit == "line" else unit), xy_unit=unit)


def cautioned_lengths(path: xr.Dataset) -> dict[str, float]:
    """The length in cells with each caution, by words that follow it."""
    lengths = path["length"].values
    return {CAUTIONS[name].of_a_share: float(lengths[path[name].values == 1].sum()) for name in raised_cautions(path)}


def flip_chance(path: xr.Dataset) -> float:
    """The mean chance of a flipped strike, over the length that has an angle to the strike."""
    with_strike = path["length"].where(path["angle_to_strike"].notnull(), 0)
    return float(path["prob_strike_flipped"].weighted(with_strike).mean())


def _steps(lattice: Lattice, start: NDArray, end: NDArray) -> NDArray[np.float64]:
    """Rows of x, y, length and azimuth: a straight leg, cut where it crosses from cell to cell."""
    cuts = [np.array([0.0, 1.0])]
    for (first, last), size in zip(lattice.index(*np.transpose([start, end])), lattice.shape, strict=True):
        edges = np.arange(size + 1) - 0.5
        cuts.append((edges[(edges > min(first, last)) & (edges < max(first, last))] - first) / ((last - first) or 1))
    shares = np.unique(np.concatenate(cuts).round(12))
    x, y = (start + (shares[1:] + shares[:-1])[:, None] / 2 * (end - start)).T
    heading = np.full(len(x), np.degrees(np.arctan2(*(end - start))))
    return np.array([x, y, np.diff(shares) * np.hypot(*(end - start)), heading])


def _sentence(path: xr.Dataset, unit: str) -> str:
    def long(name: str) -> str:
        return f"{float(path[name]):,.0f} {unit}"

    if path["length_with_data"] == 0:
        return f"This path ({long('total_length')}) crosses no cell with data."
    lacking = path["length_with_data"] < 0.999 * path["total_length"]
    with_data = f", {long('length_with_data')} with data" if lacking else ""
    parts = [f"The path is {long('total_length')} long{with_data}."]
    for name, threshold in thresholds_in(path, "above").items():
        parts.append(f"Expected length above {threshold:g}: {long(name.replace('prob', 'expected_length'))}.")
    if "prob_fractured" in path:
        clean, shaly, fractured = (long(f"expected_length_{name}") for name in FACIES)
        parts.append(f"Expected in fractured rock: {fractured}; in clean: {clean}; in shaly: {shaly}.")
    if np.isfinite(angle := float(path["mean_angle_to_strike"])):
        parts.append(f"It runs at {angle:.0f}\N{DEGREE SIGN} to the strike on average.")
        if (flipped := flip_chance(path)) >= 0.2:
            parts.append(f"That strike has a {flipped:.0%} chance of being more than 45\N{DEGREE SIGN} off.")
    if path["length_outside_model"] > 0:
        parts.append(f"The model cannot explain {long('length_outside_model')} of it.")
    parts += [f"{length:,.0f} {unit} of it lie {words}." for words, length in cautioned_lengths(path).items()]
    return " ".join(parts)
