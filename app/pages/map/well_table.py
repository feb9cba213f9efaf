"""What was measured in the wells, beside the prediction at their cells."""

from typing import Any

import numpy as np
import xarray as xr
from dash import html

from fracture_core.notes import bearing

_HOW_TO_ADD = (
    "No well has a measurement to compare with. On the Data page, under a well's “Other files, and position”, "
    "give its x and y, and a crack density or a strike from core or image logs. "
    "A storage ratio or a splitting can be typed on the Rock physics page."
)
_TIED = "The amplitude scale was estimated at these wells, so this is not a blind test."


def well_comparison(wells: xr.Dataset, *, tied: bool) -> list[Any]:
    """`wells` is what `compare_wells` gives; `tied` says that the amplitude scale came from them."""
    groups = [rows for k in range(wells.sizes["well"]) if (rows := _rows(wells.isel(well=k)))]
    if not groups:
        return [html.P(_HOW_TO_ADD, className="words")]
    head = html.Thead(html.Tr([html.Th(title) for title in ("Well", "Measured", "Predicted", "")]))
    table = html.Table([head, *map(html.Tbody, groups)], id="well-table")
    return [table, *([html.P(_TIED, className="words")] if tied else [])]


def _rows(well: xr.Dataset) -> list[html.Tr]:
    at = {str(name): float(value) for name, value in well.data_vars.items() if name != "name"}
    rows = []
    if np.isfinite(at["measured_density"]):
        predicted = f"{at['density_q10']:.3f} to {at['density_q90']:.3f}"
        verdict = "inside 80%" if at["within_interval"] == 1 else "outside 80%"
        rows.append((f"density {at['measured_density']:g}", predicted, verdict, at["density_mean"]))
    if np.isfinite(at["measured_strike"]):
        predicted = f"{np.rint(at['strike']) % 180:03.0f}° ± {at['strike_std']:.0f}°"
        verdict = f"{abs(at['strike_error']):.0f}° off"
        rows.append((f"strike {bearing(at['measured_strike'])}", predicted, verdict, at["strike"]))
    for source, title in (("storage_ratio", "well test"), ("splitting", "splitting")):
        low, middle, high = (at.get(f"{source}_density_q{q}", np.nan) for q in (10, 50, 90))
        if np.isfinite(middle):
            measured = f"{title} {low:.3f} {f'to {high:.3f}' if np.isfinite(high) else 'or more'}"
            verdict = "overlaps 80%" if low <= at["density_q90"] and at["density_q10"] <= high else "outside 80%"
            rows.append((measured, f"{at['density_q10']:.3f} to {at['density_q90']:.3f}", verdict, at["density_mean"]))
    names = [well["name"].item(), *[""] * len(rows)]
    return [
        html.Tr([html.Th(name), html.Td(measured), *_prediction(at, predicted, verdict, value)])
        for name, (measured, predicted, verdict, value) in zip(names, rows, strict=False)
    ]


def _prediction(at: dict[str, float], predicted: str, verdict: str, value: float) -> list[html.Td]:
    if np.isnan(at["x"]):
        return [html.Td("the well has no x and y", colSpan=2)]
    if np.isnan(value):
        return [html.Td("none at this well", colSpan=2)]
    if at["outside_model"] == 1:
        return [html.Td(predicted), html.Td("outside the model", className="flagged")]
    return [html.Td(predicted), html.Td(verdict)]
