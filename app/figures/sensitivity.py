"""One cell's crack density under other assumptions, a row for each."""

from typing import Any

import numpy as np
import xarray as xr

from app.figures.theme import (
    GRID,
    INK,
    MUTED,
    OUTSIDE_MODEL,
    POSTERIOR,
    PRIOR,
    TARGET,
    Figure,
    axis,
    figure,
    percent,
    plain,
    points,
    whiskers,
)


def sensitivity_figure(scenarios: xr.Dataset, density_range: tuple[float, float], threshold: float | None) -> Figure:
    """Mean and 80% interval by scenario, the first being as set, and in the margin the chance above `threshold`."""
    rows = np.arange(scenarios.sizes["scenario"])
    refused, flagged = scenarios["refusal"].values != "", scenarios["outside_model"].values == 1
    traces = [
        _rows(scenarios, ~refused & ~flagged, "Explained", POSTERIOR, "circle"),
        _rows(scenarios, flagged, "Outside the model", OUTSIDE_MODEL, "x"),
    ]
    factors = scenarios["factor"].values
    shapes = [_rule("y", row - 0.5, GRID, "solid") for row in rows[1:][factors[1:] != factors[:-1]].tolist()]
    shapes.append(_rule("x", float(scenarios["density_mean"][0]), PRIOR, "solid"))
    labels = [_text("cannot be run", 0.5, row, "center", MUTED) for row in rows[refused].tolist()]
    if threshold is not None:
        shapes.append(_rule("x", threshold, TARGET, "dot"))
        chances = scenarios[f"prob_above_{threshold:g}"].values
        labels.append(_text(f"Chance<br>&gt; {threshold:g}", 1, -1.1, "left", TARGET))
        for row in rows[~refused].tolist():
            labels.append(_text(percent(chances[row]), 1, row, "left", OUTSIDE_MODEL if flagged[row] else INK))
    names = [plain(str(name)).capitalize() for name in scenarios["scenario"].values]
    ticks = {"tickvals": rows.tolist(), "ticktext": [f"<b>{names[0]}</b>", *names[1:]], "tickfont": {"size": 10}}
    return figure(
        traces,
        xaxis=axis("Crack density: mean, 80% interval", range=list(density_range), nticks=6, tickangle=0),
        yaxis=axis("", range=[len(rows) - 0.5, -1.7], showgrid=False, showline=False, **ticks),
        shapes=shapes,
        annotations=labels,
        showlegend=False,
        margin={"l": 110, "r": 54, "t": 2, "b": 38, "autoexpand": False},
    )


def _rows(scenarios: xr.Dataset, chosen: Any, name: str, colour: str, symbol: str) -> dict[str, Any]:
    mean, low, high = (scenarios[f"density_{column}"].values[chosen] for column in ("mean", "q10", "q90"))
    return points(
        mean.tolist(),
        np.flatnonzero(chosen).tolist(),
        name,
        {"size": 8, "color": colour, "symbol": symbol},
        error_x=whiskers((mean - low).tolist(), (high - mean).tolist(), colour, 2),
        customdata=np.column_stack([low, high]).tolist(),
        hovertemplate="%{x:.3f} (%{customdata[0]:.3f} to %{customdata[1]:.3f})<extra></extra>",
        cliponaxis=False,
    )


def _rule(along: str, at: float, colour: str, dash: str) -> dict[str, Any]:
    other = "y" if along == "x" else "x"
    place = {f"{along}0": at, f"{along}1": at, f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    return {"type": "line", "layer": "below", "line": {"color": colour, "width": 1, "dash": dash}, **place}


def _text(text: str, x: float, row: float, anchor: str, colour: str) -> dict[str, Any]:
    place = {"xref": "paper", "x": x, "y": row, "xanchor": anchor, "xshift": 5}
    return {"text": text, "showarrow": False, "align": "left", "font": {"size": 10, "color": colour}, **place}
