"""The Targets tab. assets/draw-ranks.js reads its rows, to zoom to one and to show the ranks on the map."""

import math
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from dash import html
from numpy.typing import NDArray
from scipy.ndimage import find_objects

from app.pages.map.drawing import thinned
from app.pages.map.tabs_parts import words
from app.scene import Scene
from app.view import as_text
from fracture_core import find_targets
from fracture_core.inference.targets import AREA_UNITS
from fracture_core.lattice import Lattice

_DOWNLOADS = {"targets.csv": "CSV", "targets.geojson": "GeoJSON"}
_LEAST_ZOOM_CELLS = 12  # from the middle to the edge


def targets_pane(scene: Scene) -> list[Any]:
    if not scene.study.above:
        return [words("Targets need a threshold. Set “Target: crack density above” on the left.", "lead")]
    threshold, chance = scene.study.above[0], scene.view.target_chance
    targets = find_targets(scene.result, threshold=threshold, probability=chance)
    rule = f"a chance of {100 * chance:g}% or more of crack density above {threshold:g}"
    if not targets.sizes["target"]:
        return [words(f"No area has {rule}. {_remedy(scene, threshold)}", "lead")]
    links = [
        html.A(label, href=f"export/{name}{scene.view.link}", download=name, className="export")
        for name, label in _DOWNLOADS.items()
    ]
    return [
        words(f"Connected areas with {rule}. Click one to zoom to it.", "lead"),
        html.Div(target_table(targets, scene.result.attrs["xy_unit"], scene.lattice), className="scrolls"),
        words(_how_ranked(targets)),
        html.Div(["Download the table:", *links], className="words downloads"),
    ]


def _how_ranked(targets: xr.Dataset) -> str:
    shown, found = targets.sizes["target"], targets.attrs["found"]
    lead = f"The best {shown} of {found:,}, ranked" if found > shown else "Ranked"
    return (
        f"{lead} by the area expected above the threshold where the model explains the data. "
        "Density and chance are means over the area."
    )


def _remedy(scene: Scene, threshold: float) -> str:
    best = float(scene.result[f"prob_above_{threshold:g}"].max())
    if not best >= 0.01:
        return "No cell reaches 1%. Lower the threshold on the left."
    return f"The best cell has {math.floor(100 * best)}%. Lower the least chance above, or the threshold on the left."


def target_table(targets: xr.Dataset, xy_unit: str, lattice: Lattice) -> html.Table:
    unit, size = AREA_UNITS[xy_unit]
    columns = {name: values.values for name, values in targets.variables.items() if values.dims == ("target",)}
    has_strike = "strike" in columns and np.isfinite(columns["strike"]).any()
    heads = ["Rank", f"Area ({unit})", "Density", "Chance", *(["Strike"] if has_strike else [])]
    groups = []
    for outline, *values in zip(_outlines(targets["label"].values, lattice), *columns.values(), strict=True):
        target = dict(zip(columns, values, strict=True))
        area, chance = target["area"] / size, target["probability_mean"]
        texts = [
            f"{target['rank']}",
            f"{area:,.0f}" if area >= 100 else f"{area:.3g}",
            f"{target['density_mean']:.3f}",
            ">99%" if chance > 0.99 else f"{chance:.0%}",
            *([_strike(target)] if has_strike else []),
        ]
        rows = [html.Tr([html.Td(text) for text in texts])]
        if target["flags"]:
            rows.append(html.Tr([html.Td(), html.Td(str(target["flags"]), colSpan=len(heads) - 1, className="flags")]))
        groups.append(html.Tbody(rows, tabIndex=0, **_place(target, outline, lattice.cell_area)))
    return html.Table([html.Thead(html.Tr([html.Th(head) for head in heads])), *groups], id="target-table")


def _strike(target: dict[Any, Any]) -> str:
    if not np.isfinite(target["strike"]):
        return "none"
    return f"{round(target['strike']) % 180}° ± {target['strike_spread']:.0f}°"


def _outlines(label: NDArray, lattice: Lattice) -> list[NDArray]:
    """The outer boundary of each target, by rank, as rows of x and y."""
    outlines = []
    for rank, (rows, cols) in enumerate(find_objects(label), 1):
        # Just under a half, so that cells which touch at a corner share one outline.
        rings: Any = contour_generator(z=np.pad(label[rows, cols] == rank, 1), line_type="Separate").lines(0.49)
        col, row = min(rings, key=lambda ring: ring.min()).T - 1
        outlines.append(thinned(np.column_stack(lattice.xy(rows.start + row, cols.start + col))))
    return outlines


def _place(target: dict[Any, Any], outline: NDArray, cell_area: float) -> dict[str, Any]:
    """The target's best cell and outline, and a zoom that shows all of it with some surroundings."""
    zoom = []
    for axis in "xy":
        low, high = target[f"{axis}_min"], target[f"{axis}_max"]
        reach = max(0.7 * (high - low), _LEAST_ZOOM_CELLS * math.sqrt(cell_area))
        zoom += [round((low + high) / 2 + side * reach, 3) for side in (-1, 1)]
    texts = {"cell": [target["x"], target["y"]], "zoom": zoom, "outline": outline.round(1).ravel().tolist()}
    return {"data-rank": f"{target['rank']}"} | {f"data-{name}": as_text(value) for name, value in texts.items()}
