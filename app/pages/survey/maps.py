"""Maps of the bins as charts: north up, at true aspect, with the chosen bin outlined and open to a click."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from app.charts.spec import Axis, Chart, Chooser, Image, Marker, Panel, Series
from app.charts.style import floats
from app.figures.layer_entries import CYCLIC
from app.figures.raster import Raster, Window, listed_box, thinned_cells
from app.figures.theme import INK
from fracture_core.lattice import Lattice

CHOSEN = "at"  # the control that holds the chosen bin's position
_PIXELS = 900  # of all the panels of a row, across
_COLUMNS = 3
_TICK_SPACING, _TICK_LENGTH = 17, 11  # pixels
AZIMUTHS = {float(value): str(value) for value in range(0, 181, 45)}

Cell = tuple[int, int]


@dataclass(frozen=True)
class Points:
    """Places such as shots, in one `colour` or with `values` on their map's scale."""

    name: str  # in the legend
    x: ArrayLike
    y: ArrayLike
    values: ArrayLike | None = None
    ticks: ArrayLike | None = None  # azimuths, drawn as strokes
    colour: str | None = None
    marker: Marker = "circle"
    size: float = 9  # pixels
    texts: Sequence[str] = ()  # under the pointer


@dataclass(frozen=True)
class Map:
    """One panel. A bin that has traces and no value is grey."""

    title: str
    values: ArrayLike  # on (row, col); `points_chart` ignores it
    unit: str = ""  # labels the colour bar
    colormap: str = "batlow"
    limits: tuple[float, float] | None = None  # by default all but the outer hundredths of the values
    ticks: ArrayLike | None = None  # azimuths, drawn as strokes
    classes: Mapping[float, str] | None = None
    points: Sequence[Points] = ()


def nearest_cell(data: xr.Dataset, at: Sequence[float] | None, best: ArrayLike | None = None) -> Cell:
    """The listed bin nearest to a point. Without one, where the map `best` is largest, or else in the middle."""
    listed, x, y = data["listed"].values, data["x"].values, data["y"].values
    if at is not None and (cell := Lattice.of(data).cell_at(*at)) and listed[cell]:
        return cell
    if at is None and best is not None and not np.isnan(floats(best)[listed]).all():
        score = floats(best)
    else:
        east, north = (x.mean(), y.mean()) if at is None else at
        score = -np.hypot(x - east, y - north)
    row, col = np.unravel_index(np.where(listed & ~np.isnan(score), score, -np.inf).argmax(), listed.shape)
    return int(row), int(col)


def azimuth_map(title: str, values: ArrayLike) -> Map:
    return Map(title, values, "Degrees from north", CYCLIC, (0, 180), values, AZIMUTHS)


def class_map(title: str, values: ArrayLike, classes: Mapping[float, str]) -> Map:
    return Map(title, values, limits=(min(classes) - 0.5, max(classes) + 0.5), classes=classes)


def from_zero(*maps: ArrayLike) -> tuple[float, float]:
    """Limits that these maps of a size can share."""
    return 0.0, max(_spread(np.concatenate([np.ravel(values) for values in maps]))[1], 1e-12)


def about_zero(*maps: ArrayLike) -> tuple[float, float]:
    """Limits for a diverging scale, such as "vik"."""
    most = from_zero(*map(np.abs, maps))[1]
    return -most, most


def map_chart(
    name: str,
    title: str,
    data: xr.Dataset,
    cell: Cell,
    maps: Sequence[Map],
    caption: str = "",
    *,
    columns: int = _COLUMNS,
    wide: bool = True,
    height: int = 265,
) -> Chart:
    """`data` gives the lattice. The CSV has a row for each bin, whatever was resampled to draw."""
    lattice, listed = Lattice.of(data), data["listed"].values
    side = min(_PIXELS / min(columns, len(maps)) / (1 if wide else 2), height)
    window = Window.showing(data, None, (side, side))
    west, east, south, north = listed_box(data)
    across, up = Axis("Easting", (west, east)), Axis("Northing", (south, north))
    outline = _outline(lattice, cell, window)
    overlays = [[*_ticks(each, lattice, window), *_dots(each.points, window.pixel), *outline] for each in maps]
    panels = [
        Panel(across, up, over, image, title=each.title, true_aspect=True)
        for each, over, image in zip(maps, overlays, _images(maps, lattice, listed, window), strict=True)
    ]
    numbers = {"x": data["x"].values[listed], "y": data["y"].values[listed]}
    numbers |= {_heading(each, title): np.asarray(each.values, float)[listed] for each in maps}
    x, y = lattice.xy(*cell)
    chooser = Chooser(CHOSEN, (float(x), float(y)), (lattice.col_step, lattice.row_step))
    return Chart(name, title, panels, columns, "xy", caption, wide, height, numbers, chooser)


def points_chart(
    name: str,
    title: str,
    maps: Sequence[Map],
    caption: str = "",
    *,
    numbers: Mapping[str, ArrayLike] | None = None,
    chooser: Chooser | None = None,
    wide: bool = True,
    height: int = 265,
) -> Chart:
    """Maps of their `points` alone, which need no lattice. `numbers` are the CSV's columns."""
    every = [points for each in maps for points in each.points]
    x, y = (np.concatenate([floats(getattr(points, side)) for points in every]) for side in "xy")
    reach = max(np.ptp(x), np.ptp(y)) or 100.0
    # Points along one line still get a map, not a sliver.
    halves = [max(np.ptp(along) / 2, reach / 4) + reach / 12 for along in (x, y)]
    middles = [(along.min() + along.max()) / 2 for along in (x, y)]
    east, north = ((float(middle - half), float(middle + half)) for middle, half in zip(middles, halves, strict=True))
    width = _PIXELS / min(_COLUMNS, len(maps)) / (1 if wide else 2)
    pixel = max(2 * halves[0] / width, 2 * halves[1] / (height - 50))
    across, up = Axis("Easting", east), Axis("Northing", north)
    panels = [
        Panel(across, up, _dots(each.points, pixel), _scale(each, east, north), title=each.title, true_aspect=True)
        for each in maps
    ]
    return Chart(name, title, panels, _COLUMNS, "xy", caption, wide, height, numbers, chooser)


def _scale(each: Map, east: tuple[float, float], north: tuple[float, float]) -> Image | None:
    """An image far outside the axes, for its colour bar: Plotly draws none for an empty one."""
    if not (values := [floats(points.values) for points in each.points if points.values is not None]):
        return None
    limits, is_classes = each.limits or _spread(np.concatenate(values)), bool(each.classes) and each.colormap != CYCLIC
    away, zeros = np.add(east, 100 * np.ptp(east)), np.zeros((2, 2))
    return Image(each.unit, away, north, zeros, each.colormap, limits, ticks=each.classes, is_classes=is_classes)


def _dots(every: Sequence[Points], pixel: float) -> list[Series]:
    series = []
    for each in every:
        if each.ticks is not None:
            series += _strokes(floats(each.x), floats(each.y), each.ticks, (2 * each.size + 8) * pixel, 1.4)
        look: dict[str, Any] = {"marker": each.marker, "size": each.size, "values": each.values, "texts": each.texts}
        series.append(Series(each.name, each.x, each.y, "points", each.colour, **look))
    return series


def _heading(each: Map, title: str) -> str:
    classes = (each.classes or {}).items()
    unit = each.unit or "; ".join(f"{value:g}: {name}" for value, name in classes)
    return (each.title or title) + f" ({unit})" * bool(unit)


def _spread(values: NDArray) -> tuple[float, float]:
    known = values[np.isfinite(values)].astype(float)
    low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
    return (float(low), float(high)) if low < high else (low - (abs(low) / 10 or 0.5), high + (abs(high) / 10 or 0.5))


def _images(maps: Sequence[Map], lattice: Lattice, listed: NDArray[np.bool_], window: Window) -> list[Image]:
    """A small lattice along the axes is drawn as it is. Any other is resampled to the panel's pixels."""
    size = math.sqrt(lattice.cell_area)
    is_upright = abs(lattice.col_step[1]) + abs(lattice.row_step[0]) < 1e-6 * size
    if is_upright and min(lattice.shape) > 1 and size >= window.pixel:
        x, y = lattice.xy(0, np.arange(lattice.shape[1]))[0], lattice.xy(np.arange(lattice.shape[0]), 0)[1]
        cells: NDArray[np.intp] = np.arange(listed.size).reshape(listed.shape)
        inside = listed
    else:
        raster = Raster.of(lattice, window)
        cells, inside = raster.cells, raster.inside & listed.take(raster.cells)
        x, y = raster.x0 + raster.step * np.arange(cells.shape[1]), raster.y0 + raster.step * np.arange(cells.shape[0])
    images = []
    for each in maps:
        values = np.asarray(each.values, float)
        drawn, limits = np.where(inside, values.take(cells), np.nan), each.limits or _spread(values[listed])
        missing = inside & ~np.isfinite(drawn)
        is_classes = bool(each.classes) and each.colormap != CYCLIC
        images.append(Image(each.unit, x, y, drawn, each.colormap, limits, None, missing, each.classes, is_classes))
    return images


def _ticks(each: Map, lattice: Lattice, window: Window) -> list[Series]:
    if each.ticks is None:
        return []
    cells = thinned_cells(lattice, window, _TICK_SPACING)
    return _strokes(*lattice.xy(*cells), np.asarray(each.ticks, float)[cells], _TICK_LENGTH * window.pixel, 1.1)


def _strokes(x: NDArray, y: NDArray, azimuths: ArrayLike, length: float, width: float) -> list[Series]:
    azimuth, ends = np.radians(floats(azimuths))[:, None], length * np.array([-0.5, 0.5, np.nan])
    east, north = x[:, None] + np.sin(azimuth) * ends, y[:, None] + np.cos(azimuth) * ends
    return _edged(east.ravel(), north.ravel(), INK, width)


def _outline(lattice: Lattice, cell: Cell, window: Window) -> list[Series]:
    """Never smaller than can be seen."""
    half = max(0.5, 4.5 * window.pixel / math.sqrt(lattice.cell_area))
    corners = half * np.array([[-1, -1, 1, 1, -1], [-1, 1, 1, -1, -1]])
    return _edged(*lattice.xy(*(np.array(cell)[:, None] + corners)), "#e0001b", 2)


def _edged(x: ArrayLike, y: ArrayLike, colour: str, width: float) -> list[Series]:
    """On white, so that it shows on any colour."""
    return [Series("", x, y, colour="#ffffff", stroke=2.1 * width), Series("", x, y, colour=colour, stroke=width)]
