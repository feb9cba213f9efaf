"""What the interactive figures share. They are plain dicts, because Plotly's validation is slow."""

import base64
import html
from functools import cache
from typing import Any

import numpy as np
from cmcrameri import cm
from numpy.typing import NDArray

Figure = dict[str, Any]

INK = "#1d2733"
MUTED = "#5b6775"
GRID = "#e7ebef"
POSTERIOR = "#14608c"
PRIOR = "#8a949f"
TARGET = "#c2570c"
OUTSIDE_MODEL = "#ff1fb4"
CAUTION_COLOURS = {"dip_flag": "#00e5ff", "symmetry_flag": "#9d5cff"}
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"


def plain(text: str) -> str:
    """Text that Plotly shows as written, not as markup or a template.

    >>> plain("<b>A & B</b> %{x}")
    '&lt;b&gt;A &amp; B&lt;/b&gt; &#37;{x}'
    """
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def percent(chance: float) -> str:
    """For Plotly's text, where `chance_in_words` would be too long."""
    return "&lt;1%" if chance < 0.01 else "&gt;99%" if chance > 0.99 else f"{chance:.0%}"


def map_axis_titles(xy_unit: str) -> tuple[str, str]:
    return ("Inline", "Crossline") if xy_unit == "line" else (f"Easting ({xy_unit})", f"Northing ({xy_unit})")


def packed(values: NDArray[np.floating]) -> dict[str, str]:
    """A 2-D array in Plotly's binary form."""
    data = base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()
    return {"dtype": "f4", "bdata": data, "shape": f"{values.shape[0]},{values.shape[1]}"}


@cache
def colour_scale(name: str) -> list[tuple[float, str]]:
    """One of Crameri's scientific colour maps as a Plotly colour scale."""
    positions = np.linspace(0, 1, 33)
    colours = cm.cmaps[name](positions, bytes=True)
    return [(float(at), "#{:02x}{:02x}{:02x}".format(*rgba)) for at, rgba in zip(positions, colours, strict=True)]


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 5, "font": {"size": 11, "color": MUTED}},
        "tickfont": {"size": 10, "color": MUTED},
        "gridcolor": GRID,
        "linecolor": "#c5ccd4",
        "showline": True,
        "zeroline": False,
        "fixedrange": True,
        **more,
    }


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "font": {"family": FONT, "size": 11, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hoverlabel": {"bgcolor": "white", "bordercolor": PRIOR, "font": {"family": FONT, "color": INK}},
    }
    return {"data": traces, "layout": shared | layout}


def legend_above(**more: Any) -> dict[str, Any]:
    """A compact legend in the top margin, from the figure's left edge."""
    place = {"xref": "container", "yref": "container", "x": 0.02, "y": 1, "xanchor": "left", "yanchor": "top"}
    return {"orientation": "h", "font": {"size": 10}, "bgcolor": "rgba(0,0,0,0)", **place, **more}


def points(x: Any, y: Any, name: str, marker: dict[str, Any], **more: Any) -> dict[str, Any]:
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **more}


def whiskers(minus: Any, plus: Any, colour: str, thickness: float = 1.5) -> dict[str, Any]:
    """Error bars that reach so far below and above each point."""
    return {"symmetric": False, "arrayminus": minus, "array": plus, "color": colour, "thickness": thickness, "width": 0}


def line(x: Any, y: Any, name: str, colour: str, width: float, dash: str = "solid", **more: Any) -> dict[str, Any]:
    style = {"color": colour, "width": width, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}
