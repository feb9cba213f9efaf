"""The interactive map: one layer, with what is drawn over it."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm
from numpy.typing import NDArray
from PIL import Image, ImageColor
from scipy.ndimage import binary_erosion

from app.figures.layers import Layer
from app.figures.raster import MAX_SAMPLES, Box, Raster, Window
from app.figures.strike_ticks import strike_tick_key, strike_tick_shapes
from app.figures.theme import (
    CAUTION_COLOURS,
    INK,
    MUTED,
    OUTSIDE_MODEL,
    Figure,
    axis,
    colour_scale,
    figure,
    line,
    map_axis_titles,
    packed,
    plain,
    points,
)
from fracture_core.cautions import CAUTIONS, raised_cautions
from fracture_core.lattice import Lattice
from fracture_core.notes import counted

MARGIN = {"l": 52, "r": 78, "t": 28, "b": 40}
GAP = 14  # pixels between maps side by side
_COLOURS = 255  # one more entry of a palette is for no data

Trace = dict[str, Any]


def map_figure(
    maps: xr.Dataset,
    layer: Layer,
    *,
    size: tuple[float, float],
    zoom: Box | None = None,
    faults: xr.Dataset | None = None,
    wells: xr.Dataset | None = None,
    strike_ticks: bool = False,
    survey: Box | None = None,
    most_samples: int = MAX_SAMPLES,
    outside: str = "Outside the model",
) -> Figure:
    """The map at true aspect for a figure of `size` pixels, holding only what those pixels can show.

    The layer is drawn as a picture, which a browser paints far sooner than a heatmap. Its exact values go along
    in a hidden trace, for assets/map.js to read under the pointer.
    """
    lattice = Lattice.of(maps)
    plot = max(size[0] - MARGIN["l"] - MARGIN["r"], 50), max(size[1] - MARGIN["t"] - MARGIN["b"], 50)
    window = Window.showing(maps, zoom, plot, survey)
    raster = Raster.of(lattice, window, most_samples)
    values = raster.sample(maps[layer.name].values)
    unit = maps.attrs["xy_unit"]
    x_title, y_title = map_axis_titles(unit)
    traces = [_values(values, layer, raster), _colour_bar(layer), _lasso_anchor(window)]
    shapes = []
    if strike_ticks and "strike" in maps:
        traces += strike_tick_key()
        shapes = strike_tick_shapes(maps, layer, window)
    if faults is not None:
        traces += _faults(faults)
    labels = [_orientation(unit)]
    if wells is not None and np.isfinite(wells["x"].values).any():
        traces.append(_wells(wells.isel(well=np.isfinite(wells["x"].values))))
        labels += map(_well_label, traces[-1]["x"], traces[-1]["y"], traces[-1]["text"])
    cautions = {name: CAUTION_COLOURS[name] for name in raised_cautions(maps)}
    traces += [_flag_key(maps[name], CAUTIONS[name].label, colour) for name, colour in cautions.items()]
    traces.append(_flag_key(maps["outside_model"], outside, OUTSIDE_MODEL))
    grid = {"fixedrange": False, "mirror": True, "tickformat": "~f", "showgrid": False, "nticks": 7}
    return figure(
        traces,
        xaxis=axis(x_title, range=window.box[:2], **grid),
        yaxis=axis(
            y_title,
            range=window.box[2:],
            scaleanchor="x",
            tickangle=-90,
            ticklabeloverflow="hide past domain",
            **grid,
        ),
        images=[_flags_image(maps, raster, cautions), _layer_image(values, layer, raster)],
        annotations=labels,
        shapes=shapes,
        margin=MARGIN | {"autoexpand": False},
        plot_bgcolor="#f4f6f8",
        hovermode=False,
        showlegend=True,
        legend={
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "itemclick": False,
            "itemdoubleclick": False,
            "bgcolor": "rgba(0,0,0,0)",
        },
    )


def side_by_side(left: Figure, right: Figure, width: float) -> Figure:
    """Two maps of one window and one colour scale, made for `half_size`, as a figure whose axes move together."""
    share = (1 - GAP / max(width - MARGIN["l"] - MARGIN["r"], 100)) / 2
    first, second = left["layout"], right["layout"]
    y2 = {name: value for name, value in second["yaxis"].items() if name not in ("scaleanchor", "title")}
    moved = {"xref": "x2", "yref": "y2"}
    labels = [label if "xref" in label else label | moved for label in second["annotations"]]
    layout = first | {
        "xaxis": first["xaxis"] | {"domain": [0, share], "nticks": 4},
        "xaxis2": second["xaxis"] | {"domain": [1 - share, 1], "nticks": 4, "matches": "x", "anchor": "y2"},
        "yaxis2": y2 | {"matches": "y", "anchor": "x2", "showticklabels": False},
        "images": first["images"] + [image | moved for image in second["images"]],
        "shapes": first["shapes"] + [shape | moved for shape in second["shapes"]],
        "annotations": [label for label in first["annotations"] if "xref" not in label] + labels,
    }
    # The right map's values come first, as they do without a comparison. Its key serves both.
    traces = [trace | {"xaxis": "x2", "yaxis": "y2"} for trace in right["data"]]
    traces += [trace | {"showlegend": False} for trace in left["data"] if trace.get("name") != "scale"]
    return {"data": traces, "layout": layout}


def half_size(size: tuple[float, float]) -> tuple[float, float]:
    """The size of a figure whose map is as wide as one of two side by side."""
    return (size[0] + MARGIN["l"] + MARGIN["r"] - GAP) / 2, size[1]


def choice_shapes(lattice: Lattice, cell: tuple[int, int] | None, region: Sequence[float] | None) -> list[Trace]:
    """Outlines of the chosen cell and region. They are apart from the map, so a click resends no pixels."""
    shapes = [] if region is None else [_outline("region", region[::2], region[1::2])]
    if cell is not None:
        corners = lattice.xy(cell[0] + np.array([-0.5, -0.5, 0.5, 0.5]), cell[1] + np.array([-0.5, 0.5, 0.5, -0.5]))
        x, y = (float(value) for value in lattice.xy(*cell))
        # A cell can be smaller than a pixel, so a ring of fixed size finds it.
        ring = {"type": "circle", "xsizemode": "pixel", "ysizemode": "pixel", "xanchor": x, "yanchor": y}
        shapes += [
            _outline("cell", *corners),
            ring | {"name": "ring", "x0": -10, "x1": 10, "y0": -10, "y1": 10},
        ]
    strokes = ({"color": "white", "width": 4.5}, {"color": INK, "width": 2})
    return [shape | {"line": stroke} for shape in shapes for stroke in strokes]


def _outline(name: str, x: Any, y: Any) -> Trace:
    path = "L".join(f"{east:.12g},{north:.12g}" for east, north in zip(x, y, strict=True))
    return {"type": "path", "name": name, "path": f"M{path}Z"}


def _values(values: NDArray[np.floating], layer: Layer, raster: Raster) -> Trace:
    return {
        "type": "heatmap",
        "visible": False,
        "name": layer.name,
        "meta": layer.label,
        "z": packed(values),
        "x0": raster.x0,
        "y0": raster.y0,
        "dx": raster.step,
        "dy": raster.step,
        "zmin": layer.limits[0],
        "zmax": layer.limits[1],
    }


def _colour_bar(layer: Layer) -> Trace:
    low, high = layer.limits
    bar = {
        "title": {"text": plain(layer.label), "side": "right", "font": {"size": 11}},
        "tickfont": {"size": 10},
        "thickness": 12,
        "exponentformat": "none",
        **({"tick0": 0, "dtick": 30} if layer.cyclic else {}),
        **({"tickvals": [*range(len(layer.classes))], "ticktext": layer.classes} if layer.classes else {}),
        "outlinewidth": 0,
        "x": 1,
        "xpad": 8,
        "ypad": 0,
    }
    scale = {"color": [low], "cmin": low, "cmax": high, "colorscale": colour_scale(layer.colormap), "colorbar": bar}
    return points([None], [None], "scale", scale | {"showscale": True}, showlegend=False)


def _layer_image(values: NDArray[np.floating], layer: Layer, raster: Raster) -> dict[str, Any]:
    low, high = layer.limits
    levels = np.clip(np.rint((values - low) * ((_COLOURS - 1) / (high - low))), 0, _COLOURS - 1) + 1
    levels[np.isnan(levels)] = 0
    colours = cm.cmaps[layer.colormap](np.linspace(0, 1, _COLOURS), bytes=True)[:, :3]
    return _image(levels, colours.tobytes(), raster) | {"layer": "below"}


def _lasso_anchor(window: Window) -> Trace:
    """Plotly reports a lasso only over a trace whose points can be selected, and a heatmap's cannot."""
    hidden = {"marker": {"color": "rgba(0,0,0,0)"}, "hoverinfo": "none", "showlegend": False}
    west, east, south, _ = window.box
    return {"type": "scatter", "mode": "markers", "x": [2 * west - east], "y": [south], **hidden}


def _faults(faults: xr.Dataset) -> list[Trace]:
    breaks = np.flatnonzero(np.diff(faults["line"].values)) + 1
    x, y = (np.insert(faults[name].values.astype(float), breaks, np.nan).tolist() for name in "xy")
    halo = line(x, y, "", "rgba(255,255,255,0.55)", 3.4, hoverinfo="skip", showlegend=False)
    return [halo, line(x, y, "Fault", "#a3150f", 1.8, hoverinfo="skip")]


def _wells(wells: xr.Dataset) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Well",
        "x": wells["x"].values.tolist(),
        "y": wells["y"].values.tolist(),
        "text": [plain(str(name)) for name in wells["name"].values],
        "marker": {"size": 10, "symbol": "diamond", "color": "white", "line": {"color": INK, "width": 2}},
        "unselected": {"marker": {"opacity": 1}},  # or a lasso fades the wells outside it
    }


def _well_label(x: float, y: float, text: str) -> dict[str, Any]:
    style = {"font": {"size": 10, "weight": 700}, "bgcolor": "rgba(255,255,255,0.85)", "showarrow": False}
    return {"x": x, "y": y, "text": text, "yanchor": "top", "yshift": -9, **style}


def _flag_key(flag: xr.DataArray, words: str, colour: str) -> Trace:
    count = np.count_nonzero(flag.values == 1)
    marker = {"symbol": "square", "size": 9, "color": colour}
    return points([None], [None], f"{words} ({counted(count, 'cell')})", marker)


def _flags_image(maps: xr.Dataset, raster: Raster, cautions: dict[str, str]) -> dict[str, Any]:
    """Flagged cells are outlined and hatched: a lone one is a dot, and an area still shows its values.

    All flags share one picture, since Plotly draws only the first of several in one place.
    """
    colours = {"outside_model": OUTSIDE_MODEL} | cautions
    height, width = raster.cells.shape
    levels = np.zeros((height, width), np.uint8)
    for level, name in enumerate(colours, 1):
        flagged = raster.sample(maps[name].values) == 1
        hatch = np.add.outer(np.arange(height), np.arange(width) * (-1 if name in cautions else 1)) % 6 < 2
        levels[flagged & (hatch | ~binary_erosion(flagged))] = level
    palette = b"".join(bytes(ImageColor.getrgb(colour)) for colour in colours.values())
    return _image(levels, palette, raster) | {"layer": "above"}


def _image(levels: NDArray[Any], palette: bytes, raster: Raster) -> dict[str, Any]:
    """Level 0 is clear, and the others count through the palette's red, green and blue."""
    height, width = levels.shape
    image = Image.fromarray(levels[::-1].astype(np.uint8))
    image.putpalette(bytes(3) + palette)
    png = io.BytesIO()
    image.save(png, "PNG", transparency=0, compress_level=1)
    return {
        "source": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "xref": "x",
        "yref": "y",
        "x": raster.x0 - raster.step / 2,
        "y": raster.y0 + (height - 0.5) * raster.step,
        "sizex": width * raster.step,
        "sizey": height * raster.step,
        "sizing": "stretch",
    }


def _orientation(unit: str) -> dict[str, Any]:
    corner = {
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "xanchor": "right",
        "yanchor": "top",
        "showarrow": False,
    }
    if unit == "line":
        words = "Line numbers: not to scale, north unknown"
        return corner | {"text": words, "y": 0, "yshift": -19, "font": {"size": 10, "color": MUTED}}
    arrow = {"text": "<b>↑<br>N</b>", "y": 1, "xshift": -4, "yshift": -4, "font": {"size": 13}}
    return corner | arrow | {"bgcolor": "rgba(244,246,248,0.85)"}
