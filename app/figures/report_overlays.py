"""What an exported map draws in map coordinates. Each overlay returns its entries for the legend."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from app.figures.layers import unsure_strike
from app.figures.raster import Window, thinned_cells
from app.figures.report_text import INK, Paragraph, plain
from app.figures.theme import CAUTION_COLOURS
from fracture_core.cautions import CAUTIONS, raised_cautions
from fracture_core.lattice import Lattice
from fracture_core.notes import counted

# No colour scale of the catalogue comes near this magenta.
OUTSIDE_COLOR = "#ff00e6"
SMALLEST_MARK_PIXELS = 2.5
TICK_SPACING_INCHES = 0.24


def _draw_lines(axes: Axes, lines: list[NDArray[np.float64]], width: float, gid: str) -> None:
    """Dark lines edged with white, which show on any colour."""
    axes.add_collection(LineCollection(lines, colors="white", linewidths=2 * width))
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=width, gid=gid))


def _units_per_pixel(axes: Axes) -> float:
    left, right = axes.get_xlim()
    return (right - left) / axes.bbox.width


def draw_cells(axes: Axes, lattice: Lattice, values: NDArray[Any], block: int = 1, **style: Any) -> AxesImage:
    """Paints values on the lattice, each covering `block` x `block` cells.

    Nothing is interpolated: the mean of strikes of 179 and 1 degrees is not 90.
    """
    to_map = np.eye(3)
    to_map[:2] = np.column_stack([lattice.col_step, lattice.row_step, lattice.origin])
    rows, cols = values.shape
    return axes.imshow(
        values,
        origin="lower",
        extent=(-0.5, cols * block - 0.5, -0.5, rows * block - 0.5),
        transform=Affine2D(to_map) + axes.transData,
        interpolation="nearest",
        interpolation_stage="data",
        aspect="equal",
        **style,
    )


def mark_flags(axes: Axes, maps: xr.Dataset) -> list[Artist]:
    """Covers the cells that the model cannot explain, and over them those with a caution, which says why."""
    flags = [("outside_model", "Outside the model", OUTSIDE_COLOR)] if "outside_model" in maps else []
    flags += [(name, CAUTIONS[name].label, CAUTION_COLOURS[name]) for name in raised_cautions(maps)]
    return [entry for flag in flags for entry in _mark(axes, maps, *flag)]


def _mark(axes: Axes, maps: xr.Dataset, name: str, label: str, color: str) -> list[Artist]:
    """In blocks, if a cell would be too small to see."""
    outside = maps[name].to_numpy() == 1
    count = int(outside.sum())
    if not count:
        return []
    lattice = Lattice.of(maps)
    cell_pixels = min(math.hypot(*lattice.col_step), math.hypot(*lattice.row_step)) / _units_per_pixel(axes)
    block = math.ceil(SMALLEST_MARK_PIXELS / cell_pixels)
    for axis in (0, 1):
        outside = np.logical_or.reduceat(outside, np.arange(0, outside.shape[axis], block), axis=axis)
    marks = np.where(outside, np.float32(1), np.float32("nan"))
    draw_cells(axes, lattice, marks, block, cmap=ListedColormap([color]), vmin=0, vmax=1)
    return [Patch(color=color, label=f"{label} ({counted(count, 'cell')})")]


def draw_faults(axes: Axes, faults: xr.Dataset | None) -> list[Artist]:
    if faults is None or not faults.sizes.get("vertex"):
        return []
    vertices = np.column_stack([faults["x"], faults["y"]])
    lines = np.split(vertices, np.flatnonzero(np.diff(faults["line"])) + 1)
    _draw_lines(axes, lines, 1.4, "faults")
    return [Line2D([], [], color=INK, linewidth=1.4, label="Fault")]


def draw_wells(axes: Axes, wells: xr.Dataset | None) -> list[Artist]:
    """Draws and names the wells whose position is known and in view."""
    if wells is None or not wells.sizes.get("well"):
        return []
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    x, y = wells["x"].to_numpy(), wells["y"].to_numpy()
    shown = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
    if not shown.any():
        return []
    for name, east, north in zip(wells["name"].to_numpy()[shown], x[shown], y[shown], strict=True):
        on_left = east > (left + right) / 2
        axes.annotate(
            "".join(Paragraph.fitted(str(name), 1.5, size=8.5, max_lines=1).lines),
            (east, north),
            xytext=(-6 if on_left else 6, 4),
            textcoords="offset points",
            horizontalalignment="right" if on_left else "left",
            color=INK,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
            zorder=5,
            gid="well",
            **plain(8.5),
        )
    style: dict[str, Any] = {"markerfacecolor": "white", "markeredgecolor": INK, "markeredgewidth": 1.4}
    return list(axes.plot(x[shown], y[shown], "o", markersize=7, zorder=4, label="Well", **style))


def draw_strike_ticks(axes: Axes, maps: xr.Dataset, name: str) -> list[Artist]:
    """Ticks along the strikes `name` at evenly spread cells; a cross where the strike is unsure."""
    lattice, window = Lattice.of(maps), Window((*axes.get_xlim(), *axes.get_ylim()), _units_per_pixel(axes))
    spacing = max(TICK_SPACING_INCHES * axes.figure.dpi * window.pixel, math.sqrt(lattice.cell_area))
    cells = thinned_cells(lattice, window, spacing / window.pixel)
    strike = maps[name].to_numpy()[cells]
    known = np.isfinite(strike)
    doubtful = unsure_strike(maps, cells) & (name == "strike")
    if name == "strike" and "outside_model" in maps:
        known &= maps["outside_model"].to_numpy()[cells] != 1
    sure, crossed = known & ~doubtful, known & doubtful
    centres = np.column_stack(lattice.xy(*cells))
    ticks = [_ticks(centres[sure], strike[sure], 0.7 * spacing)]
    ticks += [_ticks(centres[crossed], strike[crossed] + turn, 0.35 * spacing) for turn in (0, 90)]
    _draw_lines(axes, list(np.concatenate(ticks)), 0.85, "strike-ticks")
    entries = [
        (sure, "|", "Strike" if name == "strike" else "True strike"),
        (crossed, "+", "Strike unsure"),
    ]
    return [
        Line2D([], [], color=INK, linestyle="", marker=marker, markersize=9, label=label)
        for drawn, marker, label in entries
        if drawn.any()
    ]


def _ticks(centres: NDArray[np.float64], strike: NDArray[np.float64], length: float) -> NDArray[np.float64]:
    half = np.column_stack([np.sin(np.radians(strike)), np.cos(np.radians(strike))]) * length / 2
    return np.stack([centres - half, centres + half], axis=1)
