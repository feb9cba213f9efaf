"""The layers of a set of maps: their entries in the catalogue, and the limits of their colours.

Scales are fixed wherever the quantity has a natural range. Stretching each map over its own values would
turn a result that says nothing into a vivid one.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from app.figures.layer_entries import (
    ANSWER,
    CATALOGUE,
    CYCLIC,
    DIVERGING,
    GROUPS,
    SEQUENTIAL,
    SURVEY,
    TRUST,
    Entry,
    Scale,
)
from fracture_core.lattice import MAP_DIMS
from fracture_core.notes import notes_of
from fracture_core.physics.directions import UNIFORM_STRIKE_STD
from fracture_core.study.boreholes.alignment import ALIGNMENT
from fracture_core.study.strike_sources.comparing import FLAG, MISMATCH
from fracture_core.study.strike_sources.table import NOT_PARALLEL, SOURCES

# A strike is drawn as unsure past this chance of being over 45 degrees off.
UNSURE_FLIP = 0.2
# One bit halves the range of crack densities that remain plausible.
SMALLEST_INFORMATION_SPAN = 1.0
# As a share of the density range, so that a change too small to matter looks small.
SMALLEST_SHIFT_SPAN = 0.1
# A few spikes must not set an amplitude scale.
CLIPPED_PERCENT = 0.5
LARGEST_SAMPLE = 200_000
_CLASSES = {
    "symmetry": ("too weak", "one set", "two at 90°", "lower"),
    "symmetry_flag": ("no", "yes"),
    "dip_flag": ("no", "yes"),
    FLAG: ("no", "yes"),
}


@dataclass(frozen=True)
class Layer:
    """How to show the map variable `name`. `colormap` is a name in cmcrameri; `units` is "" for a ratio."""

    name: str
    title: str
    units: str
    help: str
    group: str
    colormap: str
    limits: tuple[float, float]

    @property
    def label(self) -> str:
        return f"{self.title} ({self.units})" if self.units else self.title

    @property
    def cyclic(self) -> bool:
        """Whether the two ends of the scale are the same value, so that cells must not be averaged."""
        return self.colormap == CYCLIC

    @property
    def classes(self) -> tuple[str, ...]:
        """What 0, 1 and so on stand for, if the values are codes. A difference of two such maps has none."""
        names = _CLASSES.get(self.name, ())
        return names if self.limits == (0, len(names) - 1) else ()


# These are described ahead of their maps, which may take a pass over traces and are made only when chosen.
SOURCE_LAYERS = {
    layer.name: layer
    for layer in (
        Layer(
            FLAG,
            "Sources of strike disagree",
            "",
            f"1 where two differ by more than their errors; empty with fewer than two. {NOT_PARALLEL}",
            TRUST,
            "lajolla_r",
            (0.0, 1.0),
        ),
        Layer(
            MISMATCH,
            "Angle between sources of strike",
            "degrees",
            "Between the two that are most errors apart. Amplitudes count by the nearer of their two strikes.",
            TRUST,
            "lajolla_r",
            (0.0, 90.0),
        ),
        *(
            Layer(
                f"{name}_strike",
                f"Strike: {source.label}{' (or 90° more)' * (source.period == 90)}",
                "degrees",
                "From this source alone, without the prior. Empty where it is insignificant or has no data.",
                SURVEY,
                CYCLIC,
                (0.0, float(source.period)),
            )
            for name, source in SOURCES.items()
        ),
    )
}


def alignment_layer(*, is_circular: bool) -> Layer:
    """Like those, it is described ahead of its map."""
    help = "1 along SHmax, where fractures tend to be open; 0 across it; 0.5 if oblique or unsure."
    help += " Partly circular: the strike prior rests on SHmax." * is_circular
    return Layer(ALIGNMENT, "Alignment with SHmax", "", help, ANSWER, SEQUENTIAL, (0.0, 1.0))


def layers_of(maps: xr.Dataset, known: Mapping[str, Layer] | None = None) -> dict[str, Layer]:
    """Every map variable of a result, alone or merged with its input maps, by name and in display order.

    Layers that are already `known` are taken as they are.
    """
    known = known or {}
    names = [str(name) for name in maps.data_vars if _is_map(maps.variables[name])]
    entries = {
        name: entry._replace(title=entry.title.format(*match.groups()))
        for pattern, entry in CATALOGUE.items()
        for name in names
        if (match := re.fullmatch(pattern, name))
    }
    entries |= {name: _default_entry(name, maps[name]) for name in names if name not in entries}
    sectors = _sample(maps[name] for name, entry in entries.items() if entry.scale == "sector" and name not in known)
    ordered = sorted(entries, key=lambda name: GROUPS.index(entries[name].group))
    return {name: known.get(name) or _layer(maps, name, entries[name], sectors) for name in ordered}


def difference_limits(change: xr.DataArray, layer: Layer) -> tuple[float, float]:
    """A scale about zero for a change in a layer, wide enough that a change too small to matter looks small."""
    sizes = np.abs(_sample([change]))
    reach = float(np.percentile(sizes, 100 - CLIPPED_PERCENT)) if sizes.size else 0.0
    reach = max(reach, SMALLEST_SHIFT_SPAN * (layer.limits[1] - layer.limits[0]))
    return -reach, reach


def unsure_strike(maps: xr.Dataset, cells: tuple[NDArray[np.intp], NDArray[np.intp]]) -> NDArray[np.bool_]:
    """Where the strike may be flipped, aligned cracks are unlikely, or the model does not explain the cell."""

    def at_cells(name: str, if_absent: float) -> NDArray[np.floating]:
        return maps[name].values[cells] if name in maps else np.full(cells[0].shape, if_absent)

    flipped = at_cells("prob_strike_flipped", 0) > UNSURE_FLIP
    aligned = at_cells("prob_aligned", 1) * at_cells("prob_fractured", 1)
    return flipped | (aligned < 0.5) | (at_cells("outside_model", 0) == 1)


def _is_map(values: xr.Variable) -> bool:
    return values.dims == MAP_DIMS and values.dtype.kind in "biuf"


def _default_entry(name: str, values: xr.DataArray) -> Entry:
    """For a variable that the catalogue does not list, what its name and attributes suggest."""
    words = str(values.attrs.get("long_name") or name.replace("_", " "))
    entry = Entry(words[:1].upper() + words[1:], str(values.attrs.get("comment", words)), TRUST, "data")
    parts = set(name.split("_"))
    if "prob" in parts:
        return entry._replace(scale="probability", colormap="lajolla_r")
    if parts & {"difference", "change", "error", "residual"}:
        return entry._replace(scale="centred")
    if parts & {"strike", "normal"}:
        if "std" in parts:
            return entry._replace(scale="strike_std", colormap="lapaz_r")
        if _units(values) == "degrees":
            return entry._replace(scale="strike", colormap=CYCLIC)
    if "density" in parts and not _units(values):
        return entry._replace(scale="std", colormap="lapaz_r") if "std" in parts else entry._replace(scale="density")
    return entry


def _layer(maps: xr.Dataset, name: str, entry: Entry, sectors: NDArray[np.float64]) -> Layer:
    values = maps[name]
    title = entry.title
    if entry.scale == "sector" and "azimuth" in values.attrs:
        title += f", azimuth {float(values.attrs['azimuth']):g}°"
    fixed = entry.scale in ("probability", "strike") or (entry.scale == "density" and "density_range" in maps.attrs)
    low, high = _limits(entry.scale, sectors if entry.scale == "sector" else _sample([] if fixed else [values]), maps)
    colormap = DIVERGING if low == -high else entry.colormap
    help = entry.help
    if name.startswith("independent_"):
        help = " ".join([help, *(note.text for note in notes_of(maps) if "shortcut ignores" in note.text)])
    if "prob_fractured" in maps and name in ("strike", "strike_std", "prob_strike_flipped", "prob_aligned"):
        help += " It holds only if the rock is fractured."
    return Layer(name, title, _units(values), help, entry.group, colormap, (float(low), float(high)))


def _units(values: xr.DataArray) -> str:
    units = str(values.attrs.get("units", ""))
    return {"1": "", "degree": "degrees", "bit": "bits"}.get(units, units)


def _sample(variables: Iterable[xr.DataArray]) -> NDArray[np.float64]:
    """Enough of the finite values to set a scale by."""
    parts = [np.empty(0)]
    for variable in variables:
        values = variable.to_numpy()
        finite = values[np.isfinite(values)]
        parts.append(finite[:: 1 + finite.size // LARGEST_SAMPLE])
    return np.concatenate(parts)


def _limits(scale: Scale, values: NDArray[np.float64], maps: xr.Dataset) -> tuple[float, float]:
    low, high = np.percentile(values, [CLIPPED_PERCENT, 100 - CLIPPED_PERCENT]) if values.size else (0.0, 0.0)
    least, most = maps.attrs.get("density_range", (0.0, high or 1.0))
    match scale:
        case "density":
            return least, most
        case "std":
            # The floor is the uncertainty of knowing only the range.
            return 0.0, max(high, (most - least) / math.sqrt(12))
        case "shift":
            reach = max(abs(low), abs(high), SMALLEST_SHIFT_SPAN * (most - least))
            return -reach, reach
        case "information":
            return 0.0, max(high, SMALLEST_INFORMATION_SPAN)
        case "probability":
            return 0.0, 1.0
        case "agreement":
            return -1.0, 1.0
        case "symmetry":
            return 0.0, 3.0
        case "strike":
            return 0.0, 180.0
        case "strike_std":
            return 0.0, max(high, UNIFORM_STRIKE_STD)
        case "error":
            return 0.0, max(high, 2 * low) or 1.0
        case "porosity":
            return 0.0, high or 1e-3
        case "count":
            return 0.0, max(high, 1.0)
    if scale == "centred" or low < 0 < high or low == high:
        reach = max(abs(low), abs(high)) or 1.0
        return -reach, reach
    return low, high
