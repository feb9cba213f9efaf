"""The rose of strikes: north-up, clockwise, axial and equal-area."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from app.figures.source_arcs import COLOURS, SHORT_LABELS, arc, stress_arrows
from app.figures.theme import GRID, INK, MUTED, POSTERIOR, PRIOR, TARGET, Figure, figure, percent, plain
from fracture_core.notes import bearing
from fracture_core.physics.directions import axial_mean, spread_of
from fracture_core.study.boreholes.shmax import Shmax
from fracture_core.study.strike_sources.comparing import Reading

PETAL = 10  # degrees
CENTRES = np.arange(0, 180, PETAL) + PETAL / 2
_FINE = np.arange(0.125, 180, 0.25)
_RING = 0.08  # of the radius, for each source
_ARROW, _ARROW_BY_RINGS = 0.22, 0.17  # of the radius


def _resampled(pdf: xr.DataArray) -> NDArray[np.float64]:
    return np.interp(_FINE, pdf["azimuth"].values, pdf.values, period=180)


def petal_probabilities(pdf: xr.DataArray) -> NDArray[np.float64]:
    """The probability in each petal from 0 to 180 degrees, given a density along `azimuth`."""
    sums = _resampled(pdf).reshape(len(CENTRES), -1).sum(axis=1)
    return sums / sums.sum()


def axial_mean_and_spread(pdf: xr.DataArray) -> tuple[float, float]:
    """Mean direction and circular standard deviation of the doubled angle, both halved, in degrees."""
    mean, resultant = axial_mean(_FINE, _resampled(pdf))
    return mean, min(float(spread_of(resultant)), 90)


def not_fractured(answer: xr.Dataset) -> bool:
    """Whether a cell, or most of a region, is probably without the fractures that a rose would describe."""
    return "prob_unfractured" in answer and float(answer["prob_unfractured"].sel(curve="joint")) > 0.5


def rose_figure(
    answer: xr.Dataset | None, wells: xr.Dataset, sources: Sequence[Reading] = (), shmax: Shmax | None = None
) -> Figure:
    """The rose of a cell or a region. A petal's area, not its length, is its probability.

    The `sources` lie in rings around it, and `shmax` presses on it from outside. Without an `answer` there is no
    posterior strike, and they stand alone.
    """
    traces, reach, facts = ([], 1.0, ["No posterior strike"]) if answer is None else _posterior(answer)
    traces += _well_strikes(wells, reach)
    if sources:
        ring = reach * _RING / (1 - _RING * (len(sources) + 0.3))
        traces += [_source(reading, reach + (k + 0.5) * ring, ring / 2) for k, reading in enumerate(sources)]
        reach += (len(sources) + 0.3) * ring
    if shmax:
        share = _ARROW_BY_RINGS if sources else _ARROW
        reach /= 1 - share
        theta, r = stress_arrows(shmax.azimuth, shmax.spread, 0.98 * reach, (share - 0.02) * reach)
        arrows = _polar_line(theta.tolist(), r.tolist(), f"SHmax {shmax.text.split()[0]}", INK, "solid", width=2)
        traces.append(arrows | {"hoverinfo": "text", "text": f"SHmax {shmax.text}", "meta": "SHmax"})
    compass = {"tickvals": list(range(0, 360, 45)), "ticktext": ["N", "", "E", "", "S", "", "W", ""]}
    frame = {"gridcolor": GRID, "linecolor": "#c5ccd4", "ticks": ""}
    width = 0.385 if sources else 0.53
    text = {"xref": "paper", "yref": "paper", "x": width + (0.055 if sources else 0.08), "xanchor": "left"}
    text |= {"align": "left", "showarrow": False}
    if sources:
        facts = [" ".join(facts[:2]).replace("Spread ", ""), *facts[2:]]
    annotations = [{"text": "<br>".join(facts), "y": 1, "yshift": 14, "yanchor": "top", **text}]
    if sources:
        key = {"text": _key(sources, traces, shmax), "font": {"size": 10}}
        annotations.append({"y": 0, "yshift": -16, "yanchor": "bottom", **key, **text})
    return figure(
        traces,
        polar={
            "domain": {"x": [0, width]},
            "angularaxis": {
                "rotation": 90,
                "direction": "clockwise",
                "tickfont": {"color": MUTED},
                **compass,
                **frame,
            },
            "radialaxis": {"range": [0, reach], "visible": False},
        },
        annotations=annotations,
        **({"showlegend": False} if sources else {}),
        legend={
            "x": 0.6,
            "y": 0,
            "yref": "container",
            "maxheight": 120,
            "yanchor": "bottom",
            "font": {"size": 10},
            "bgcolor": "rgba(0,0,0,0)",
        },
        margin={"l": 22, "r": 2, "t": 19, "b": 19, "autoexpand": False},
        dragmode=False,
    )


def _posterior(answer: xr.Dataset) -> tuple[list[dict[str, Any]], float, list[str]]:
    """Its traces, the radius that holds them, and its numbers."""
    posterior = petal_probabilities(answer["strike_pdf"])
    both_ways = np.concatenate([CENTRES, CENTRES + 180]).tolist()
    traces: list[dict[str, Any]] = [
        {
            "type": "barpolar",
            "name": "Posterior",
            "theta": both_ways,
            "r": np.sqrt(np.tile(posterior, 2)).tolist(),
            "width": PETAL,
            "customdata": np.tile(posterior, 2).tolist(),
            "marker": {"color": POSTERIOR, "line": {"color": "white", "width": 0.5}},
            "hovertemplate": f"%{{customdata:.1%}} within {PETAL / 2:g}° of %{{theta}}<extra></extra>",
        }
    ]
    reach = math.sqrt(posterior.max())
    if "strike_prior" in answer:
        radii = np.sqrt(np.tile(petal_probabilities(answer["strike_prior"]), 2)).tolist()
        traces.append(_polar_line([*both_ways, both_ways[0]], [*radii, radii[0]], "Prior", PRIOR, "dot"))
        reach = max(reach, *radii)
    reach *= 1.1
    mean, facts = _facts(answer)
    traces.append(_polar_line([mean, mean + 180], [reach, reach], "Mean", INK, "solid", width=1))
    return traces, reach, facts


def _source(reading: Reading, radius: float, tick: float) -> dict[str, Any]:
    source, (theta, r) = reading.source, arc(reading, radius, tick)
    name = f"{source.label} {reading.text}"
    over = f", over {reading.cells:,} cells" if reading.cells > 1 else ""
    line = _polar_line(theta.tolist(), r.tolist(), name, COLOURS[source.name], "solid", width=2.5)
    return line | {"hoverinfo": "text", "text": name + over, "meta": source.label}


def _key(sources: Sequence[Reading], traces: list[dict[str, Any]], shmax: Shmax | None) -> str:
    """In place of the legend, whose rows are too high for so many."""

    def entry(sign: str, colour: str, text: str) -> str:
        return f'<span style="color:{colour}">{sign}</span> {text}'

    lines = [
        entry("■", COLOURS[it.source.name], f"{SHORT_LABELS.get(it.source.name, it.source.label)} <b>{it.text}</b>")
        for it in sources
    ]
    lines += [entry("→", INK, f"SHmax <b>{shmax.text}</b>")] if shmax else []
    drawn = {trace["name"] for trace in traces}
    signs = {"Posterior": ("▼", POSTERIOR), "Prior": ("···", PRIOR), "At wells": ("◆", TARGET)}
    return "<br>".join([*lines, " ".join(entry(*signs[name], name) for name in signs if name in drawn)])


def _facts(answer: xr.Dataset) -> tuple[float, list[str]]:
    if "cells" in answer:
        mean, spread = axial_mean_and_spread(answer["strike_pdf"])
        count = int(answer["cells"])
        more = f"<b>{count:,}</b> cell{'' if count == 1 else 's'}"
    else:
        mean, spread, flipped = (float(answer[name]) for name in ("strike", "strike_std", "prob_strike_flipped"))
        more = f"Flip chance <b>{percent(flipped)}</b>"
    return mean, [f"Mean <b>{bearing(mean)}</b>", f"Spread <b>±{spread:.0f}°</b>", more]


def _well_strikes(wells: xr.Dataset, reach: float) -> list[dict[str, Any]]:
    known = wells.isel(well=np.isfinite(wells["strike"].values))
    strikes = (known["strike"].values % 180).tolist()
    trace = {
        "type": "scatterpolar",
        "mode": "markers",
        "name": "At wells",
        "theta": [*strikes, *(strike + 180 for strike in strikes)],
        "r": [0.92 * reach] * (2 * len(strikes)),
        "text": [
            f"{plain(str(name))}: {strike:.0f}°" for name, strike in zip(known["name"].values, strikes, strict=True)
        ]
        * 2,
        "marker": {"symbol": "diamond", "size": 7, "color": TARGET},
        "cliponaxis": False,
        "hovertemplate": "%{text}<extra></extra>",
    }
    return [trace] if strikes else []


def _polar_line(
    theta: list[float], r: list[float], name: str, colour: str, dash: str, width: float = 1.5
) -> dict[str, Any]:
    style = {"color": colour, "dash": dash, "width": width}
    return {
        "type": "scatterpolar",
        "mode": "lines",
        "theta": theta,
        "r": r,
        "name": name,
        "line": style,
        "hoverinfo": "skip",
    }
