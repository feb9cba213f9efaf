"""The Section tab: the posterior along a section or a planned lateral."""

from typing import Any

import numpy as np
import xarray as xr
from dash import html

from app.figures.section import angle_figure, section_figure
from app.pages.map.tabs_parts import graph, words
from app.scene import Scene
from fracture_core import along_path
from fracture_core.study.section import cautioned_lengths, flip_chance

_OFTEN_FLIPPED = 0.2
_HOW = "Press “Draw lateral” above the map and click along a section or a planned well, or type its points here."
_EXPECTATIONS = (
    "Neighbouring cells are not independent, so these are expectations only: the band holds for one cell at a time, "
    "and no probability is given for the whole path."
)


def section_pane(scene: Scene) -> list[Any]:
    if scene.view.path is None:
        return [words(_HOW, "lead")]
    steps = along_path(scene.result, np.reshape(scene.view.path, (-1, 2)).tolist())
    if not steps["length_with_data"] > 0:
        return [words("The line crosses no cell with data. Move it onto a coloured part of the map.", "lead")]
    study, unit = scene.study, scene.result.attrs["xy_unit"]
    content = [
        _totals(steps, study.above, "lines" if unit == "line" else unit),
        words(_EXPECTATIONS, "caveat"),
        graph("section", section_figure(steps, scene.result.attrs["density_range"], study.above, unit)),
    ]
    if not study.above:
        content.append(words("Set a target threshold on the left to get the expected length above it."))
    if not _has_strike(steps):
        why = "line numbers give no directions" if unit == "line" else "this result has no strike along the line"
        return [*content, words(f"No angle to the strike: {why}.")]
    if (flipped := flip_chance(steps)) >= _OFTEN_FLIPPED:
        content.insert(1, words(f"The strike here has a {flipped:.0%} chance of being more than 45° off.", "flagged"))
    return [
        *content,
        html.H2("Angle to the strike (90° is across)"),
        graph("angle", angle_figure(steps, unit)),
    ]


def _has_strike(steps: xr.Dataset) -> bool:
    return "angle_to_strike" in steps and bool(steps["angle_to_strike"].notnull().any())


def _totals(steps: xr.Dataset, thresholds: tuple[float, ...], unit: str) -> html.Table:
    def row(label: str, length: xr.DataArray | float, kind: str = "") -> html.Tr:
        return html.Tr([html.Td(label, className=kind), html.Td(f"{float(length):,.0f} {unit}", className=kind)])

    total = steps["total_length"]
    rows = [row("Length, A to B", total)]
    for threshold in thresholds:
        rows.append(row(f"Expected length above {threshold:g}", steps[f"expected_length_above_{threshold:g}"], "key"))
        # Cells that the model cannot explain often look the most fractured, and can make up most of that length.
        if (doubtful := (steps["length"] * steps[f"prob_above_{threshold:g}"] * steps["outside_model"]).sum()) > 0:
            rows.append(row("of which outside the model", doubtful, "flagged part"))
    if (without := total - steps["length_with_data"]) > 1e-6 * total:
        rows.append(row("Without data (gaps; not counted)", without))
    if steps["length_outside_model"] > 0:
        rows.append(row("Outside the model (do not rely on it)", steps["length_outside_model"], "flagged"))
    rows += [row(where.capitalize(), length, "flagged") for where, length in cautioned_lengths(steps).items()]
    if (from_prior := (steps["length"] * steps["mostly_prior"]).sum()) > 0:
        rows.append(row("Where the answer is mostly the prior", from_prior))
    if _has_strike(steps):
        angle = f"{float(steps['mean_angle_to_strike']):.0f}°"
        rows.append(html.Tr([html.Td("Mean angle to the strike"), html.Td(angle)]))
    return html.Table(html.Tbody(rows), id="section-totals")
