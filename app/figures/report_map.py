"""One layer as a map that can go into a report as it is. Lengths on the page are in inches."""

import io
import math
import threading
from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

from app.figures import report_overlays as overlays
from app.figures.layers import Layer
from app.figures.raster import Box, listed_box
from app.figures.report_text import INK, Paragraph, draw_paragraphs, plain
from app.figures.theme import map_axis_titles
from fracture_core import summarise
from fracture_core.lattice import Lattice
from fracture_core.notes import notes_of

DPI = 180
PAGE_WIDTH = 10.0
MARGIN = 0.35
TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
MAP_LEFT = 1.2
LARGEST_MAP = (7.2, 6.6)
SMALLEST_MAP = 3.0
# Between the map and the caption: the axis labels, the scale bar, the legend.
BELOW_MAP = 1.3
MOST_WARNINGS = 4
NO_DATA_COLOR = "#cfcfcf"
MUTED = "#555555"
ALERT = "#a3260c"

# Matplotlib shares its fonts and caches between figures, and is not thread-safe.
MATPLOTLIB_LOCK = threading.Lock()


def map_png(maps: xr.Dataset, layer: Layer, **options: Any) -> bytes:
    """`map_figure` as a PNG. Thread-safe."""
    png = io.BytesIO()
    with MATPLOTLIB_LOCK:
        figure = map_figure(maps, layer, **options)
        metadata = {"Title": layer.title, "Software": "Fracscope"}
        figure.savefig(png, format="png", dpi=DPI, metadata=metadata, pil_kwargs={"compress_level": 3})
    return png.getvalue()


def map_figure(
    maps: xr.Dataset,
    layer: Layer,
    *,
    faults: xr.Dataset | None = None,
    wells: xr.Dataset | None = None,
    strike_ticks: bool = False,
    extent: Box | None = None,
) -> Figure:
    """The layer over `extent`, or the whole survey. The first axes hold the map and the second the colour bar."""
    figure, axes = _page(maps, layer, _usable(extent) or listed_box(maps))
    values = maps[layer.name].to_numpy().astype(np.float32, copy=False)
    low, high = layer.limits
    image = overlays.draw_cells(axes, Lattice.of(maps), values, cmap=cm.cmaps[layer.colormap], vmin=low, vmax=high)
    _colour_bar(figure, axes, image, layer)

    entries: list[Artist] = [Patch(color=NO_DATA_COLOR, label="No data")]
    entries += overlays.mark_flags(axes, maps)
    strikes = "true_strike" if layer.name.startswith("true_") else "strike"
    if strike_ticks and strikes in maps:
        entries += overlays.draw_strike_ticks(axes, maps, strikes)
    entries += overlays.draw_faults(axes, faults)
    entries += overlays.draw_wells(axes, wells)
    figure.legend(
        handles=entries,
        loc="upper center",
        bbox_to_anchor=(PAGE_WIDTH / 2, axes.bbox.y0 / DPI - 0.88),
        bbox_transform=figure.dpi_scale_trans,
        ncols=len(entries) if len(entries) < 7 else 4,
        frameon=False,
        fontsize=8,
        handlelength=1.3,
        handletextpad=0.5,
        columnspacing=1.3,
    )

    unit = maps.attrs.get("xy_unit", "m")
    _label_axes(axes, unit)
    if unit != "line":
        _scale_bar(figure, axes, unit)
        _north_arrow(figure, axes)
    return figure


def _usable(extent: Box | None) -> Box | None:
    """The extent with its ends in order, or None if it has no area."""
    if extent is None or not np.isfinite(extent).all():
        return None
    (x0, x1), (y0, y1) = sorted(extent[:2]), sorted(extent[2:])
    return (x0, x1, y0, y1) if min(x1 - x0, y1 - y0) > 1e-9 * np.abs(extent).max() else None


def _page(maps: xr.Dataset, layer: Layer, extent: Box) -> tuple[Figure, Axes]:
    """A page as tall as its heading, map and caption need, and the map's axes at true aspect."""
    x0, x1, y0, y1 = extent
    inches_per_unit = min(LARGEST_MAP[0] / (x1 - x0), LARGEST_MAP[1] / (y1 - y0))
    width, height = (max(span * inches_per_unit, SMALLEST_MAP) for span in (x1 - x0, y1 - y0))
    heading, caption = _heading(maps, layer), _caption(maps)
    caption_top = MARGIN + sum(paragraph.height for paragraph in caption)
    left, bottom = MAP_LEFT + (LARGEST_MAP[0] - width) / 2, caption_top + BELOW_MAP
    heading_top = bottom + height + 0.2 + sum(paragraph.height for paragraph in heading)
    page_height = heading_top + MARGIN

    figure = Figure(figsize=(PAGE_WIDTH, page_height), dpi=DPI, facecolor="white")
    FigureCanvasAgg(figure)
    draw_paragraphs(figure, heading, MARGIN, heading_top)
    draw_paragraphs(figure, caption, MARGIN, caption_top)
    if maps.attrs.get("synthetic"):
        _synthetic_label(figure, heading_top)
    box = (left / PAGE_WIDTH, bottom / page_height, width / PAGE_WIDTH, height / page_height)
    axes = figure.add_axes(box, facecolor=NO_DATA_COLOR)
    # Limits that are set also turn autoscaling off, so that no overlay moves the view.
    axes.set_xlim((x0 + x1 - width / inches_per_unit) / 2, (x0 + x1 + width / inches_per_unit) / 2)
    axes.set_ylim((y0 + y1 - height / inches_per_unit) / 2, (y0 + y1 + height / inches_per_unit) / 2)
    return figure, axes


def _heading(maps: xr.Dataset, layer: Layer) -> list[Paragraph]:
    width = TEXT_WIDTH - (1.5 if maps.attrs.get("synthetic") else 0)
    return [
        Paragraph.fitted(layer.title, width, size=16, max_lines=2, bold=True),
        Paragraph.fitted(str(maps.attrs.get("title", "")), width, size=12, max_lines=2),
        Paragraph.fitted(layer.help, TEXT_WIDTH, size=9, max_lines=2, color=MUTED),
    ]


def _warnings(maps: xr.Dataset) -> list[str]:
    """Verdicts on the whole result come first, so that remarks on single files never crowd them out."""
    carried = notes_of(maps)
    is_result = "information_bits" in maps
    notes = sorted(summarise(maps), key=carried.__contains__) if is_result else carried
    warnings = [f"Warning: {note.text}" for note in notes if note.level == "warning"]
    if len(warnings) > MOST_WARNINGS:
        shown = MOST_WARNINGS - 1
        warnings[shown:] = [f"{len(warnings) - shown} more warnings are in the study's summary."]
    return warnings


def _caption(maps: xr.Dataset) -> list[Paragraph]:
    remarks = []
    if assumptions := maps.attrs.get("key_assumptions"):
        remarks.append(f"Assumed: {assumptions}")
    if maps.attrs.get("xy_unit") == "line":
        remarks.append("Positions are line numbers, so the scale, the true shape and north are unknown.")
    return [
        *(Paragraph.fitted(text, TEXT_WIDTH, size=8.5, max_lines=3, color=ALERT) for text in _warnings(maps)),
        *(Paragraph.fitted(text, TEXT_WIDTH, size=8.5, max_lines=3, color=MUTED) for text in remarks),
    ]


def _synthetic_label(figure: Figure, top: float) -> None:
    figure.text(
        PAGE_WIDTH - MARGIN - 0.06,
        top - 0.08,
        "SYNTHETIC",
        transform=figure.dpi_scale_trans,
        horizontalalignment="right",
        verticalalignment="top",
        color=ALERT,
        fontsize=11,
        fontweight="bold",
        bbox={"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": ALERT},
    )


def _colour_bar(figure: Figure, axes: Axes, image: AxesImage, layer: Layer) -> None:
    """A bar beside the map, pointed at an end that some cells exceed."""
    box = axes.get_position(original=True)
    bar_axes = figure.add_axes(
        (box.x1 + 0.25 / PAGE_WIDTH, box.y0, 0.2 / PAGE_WIDTH, box.height - 0.85 / figure.get_figheight())
    )
    values, (low, high) = np.asarray(image.get_array()), layer.limits
    slack = 1e-6 * (high - low)
    below, above = (values < low - slack).any(), (values > high + slack).any()
    extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
    bar = figure.colorbar(image, cax=bar_axes, extend=extend, format="{x:g}")
    if layer.cyclic:
        bar.set_ticks(list(np.linspace(low, high, 7)))
    if layer.classes:
        bar.set_ticks(range(len(layer.classes)), labels=layer.classes, rotation=90, va="center")
    lines = Paragraph.fitted(layer.label, bar_axes.bbox.height / DPI, size=9, max_lines=2).lines
    bar.set_label("\n".join(lines), **plain(9))
    bar_axes.tick_params(labelsize=8.5)


def _label_axes(axes: Axes, unit: str) -> None:
    lengths = (axes.bbox.width / DPI, axes.bbox.height / DPI)
    for axis, name, length in zip((axes.xaxis, axes.yaxis), map_axis_titles(unit), lengths, strict=True):
        axis.set_label_text(name, **plain(9))
        axis.set_major_locator(MaxNLocator(int(length), steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter("{x:.10g}")
    axes.tick_params(labelsize=8.5)


def _scale_bar(figure: Figure, axes: Axes, unit: str) -> None:
    """A bar of a round length under the map's left corner, where it hides no data."""
    left, right = axes.get_xlim()
    longest = (right - left) / 4
    power = 10.0 ** math.floor(math.log10(longest))
    length = max(factor * power for factor in (1, 2, 5) if factor == 1 or factor * power <= longest)
    label = f"{length / 1000:g} km" if unit == "m" and length >= 1000 else f"{length:,g} {unit}"
    under_map = blended_transform_factory(axes.transData, figure.dpi_scale_trans)
    level = axes.bbox.y0 / DPI - 0.72
    axes.plot(
        [left, left + length],
        [level, level],
        transform=under_map,
        color=INK,
        linewidth=4,
        solid_capstyle="butt",
        clip_on=False,
        gid="scale-bar",
    )
    axes.text(left + length, level, f"  {label}", transform=under_map, verticalalignment="center", **plain(9))


def _north_arrow(figure: Figure, axes: Axes) -> None:
    x, top = axes.bbox.x1 / DPI + 0.35, axes.bbox.y1 / DPI
    inches = figure.dpi_scale_trans
    east, north = np.array([0, 0.09, 0, -0.09]), np.array([0.2, 0.62, 0.52, 0.62])
    axes.fill(x + east, top - north, transform=inches, color=INK, clip_on=False, gid="north-arrow")
    figure.text(x - 0.055, top - 0.14, "N (grid)", transform=inches, **plain(10))
