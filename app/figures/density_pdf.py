"""Crack density at a cell or over a region: the prior, each attribute alone, and all together."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from app.figures.theme import INK, POSTERIOR, PRIOR, TARGET, Figure, axis, figure, legend_above, line, percent

UNFRACTURED = "At 0"
# Mostly Okabe and Ito's colours, which colour-blind readers can tell apart.
_ATTRIBUTE_COLOURS = {
    "near": "#e69f00",
    "far": "#009e73",
    "difference": "#56b4e9",
    "intercept": "#d55e00",
    "gradient": "#7a5195",
    "anisotropy": "#cc79a7",
    "delta_v": "#8c6d31",
    "splitting": "#882255",
}


def pdf_figure(
    answer: xr.Dataset,
    above: Sequence[float],
    below: Sequence[float],
    truth: float | None = None,
    *,
    independent: bool = False,
) -> Figure:
    """The answer's PDFs with the thresholds, the true value where it is known, and the shortcut if asked for."""
    density = answer["density"].values.tolist()
    half_bin = 0.501 * (density[1] - density[0])  # a hair more, so that the ends get their ticks
    pdfs = dict(zip(answer["curve"].values.tolist(), answer["pdf"].values, strict=True))
    if not independent:
        pdfs.pop("independent", None)
    traces = [_curve(name, density, _calmed(pdf, pdfs["prior"]).tolist()) for name, pdf in pdfs.items()]
    tallest = max(max(trace["y"]) for trace in traces)
    span = [density[0] - half_bin, density[-1] + half_bin]
    if "prob_unfractured" in answer:
        # A point mass has no density, so its bar's height is its chance as a share of the plot's.
        chance, span[0] = float(answer["prob_unfractured"].sel(curve="joint")), -0.02 * span[1]
        name, tallest = f"{UNFRACTURED}: {percent(chance)}", max(tallest, 1 / span[1])
        traces.append(line([0, 0], [0, chance * tallest], name, POSTERIOR, 7, "solid", hoverinfo="skip", legendrank=3))
    shapes = [_upright(at, TARGET, "dot") for at in (*above, *below)]
    labels = _threshold_labels(above, below, density[-1] - density[0])
    if truth is not None:
        traces.append(line([truth, truth], [0, 1.05 * tallest], "Truth", INK, 1.2, hoverinfo="skip"))
    return figure(
        traces,
        xaxis=axis(
            "Crack density",
            hoverformat=".3f",
            nticks=8,
            range=span,
        ),
        yaxis=axis("Probability density", range=[0, 1.05 * tallest], hoverformat=".3~g"),
        shapes=shapes,
        annotations=labels,
        hovermode="x unified",
        legend=legend_above(entrywidth=0.33, entrywidthmode="fraction"),
        margin={"l": 42, "r": 16, "t": 20 + 19 * math.ceil(len(traces) / 3), "b": 36, "autoexpand": False},
    )


def _curve(name: str, density: list[float], pdf: list[float]) -> dict[str, Any]:
    if name == "joint":
        shade = {"fill": "tozeroy", "fillcolor": "rgba(20,96,140,0.13)"}
        return line(density, pdf, "Joint", POSTERIOR, 2.5, "solid", legendrank=1, **shade)
    if name == "prior":
        return line(density, pdf, "Prior", PRIOR, 1.5, "dot", legendrank=2)
    if name == "independent":
        return line(density, pdf, "Shortcut", INK, 1.2, "dash")
    return line(density, pdf, name.capitalize().replace("_", " "), _ATTRIBUTE_COLOURS.get(name, INK), 1.3)


def _calmed(pdf: NDArray[np.float64], prior: NDArray[np.float64]) -> NDArray[np.float64]:
    """Takes out the Monte Carlo jitter, which looks like structure, and widens the curve by about 2%.

    What is smoothed is the ratio to the prior, so data that say nothing still lie on the prior.
    """
    bins, masses = np.arange(len(pdf)), pdf / pdf.sum()
    std = math.sqrt(masses @ (bins - masses @ bins) ** 2)
    if not std > 1:
        return pdf
    smooth, smooth_prior = gaussian_filter1d([pdf, prior], 0.2 * std, mode="reflect")
    calmed = smooth * np.divide(prior, smooth_prior, out=np.ones(len(pdf)), where=smooth_prior > 0)
    return calmed * pdf.sum() / calmed.sum()


def _upright(at: float, colour: str, dash: str) -> dict[str, Any]:
    stroke = {"color": colour, "width": 1.2, "dash": dash}
    return {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": stroke}


def _threshold_labels(above: Sequence[float], below: Sequence[float], span: float) -> list[dict[str, Any]]:
    """Over the plot, where no curve runs. One that would touch its neighbour is left out."""
    style = {"y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    labels: list[dict[str, Any]] = []
    for at, sign in [*((t, "&gt;") for t in above), *((t, "&lt;") for t in below)]:
        if all(abs(at - label["x"]) > 0.15 * span for label in labels):
            labels.append({"x": at, "text": f"{sign} {at:g}", "font": {"size": 10, "color": TARGET}, **style})
    return labels
