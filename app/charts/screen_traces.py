"""A panel's series and images as Plotly's traces and shapes."""

import base64
from typing import Any

import numpy as np

from app.charts import style
from app.charts.spec import Image, Panel, Series
from app.charts.style import Floats, floats
from app.figures import theme
from app.figures.theme import plain

_SYMBOLS = {"ring": "circle-open", "triangle": "triangle-up", "cross": "x"}

Json = dict[str, Any]


def series_traces(series: Series, panel: Panel, colour: str) -> list[Json]:
    x, y = floats(series.x), floats(series.y)
    trace: Json = {
        "name": plain(series.name),
        "x": _binary(x),
        "y": _binary(y),
        "opacity": style.FAINT if series.faint else 1,
        "hovertemplate": f"<b>{plain(series.name)}</b><br>{_hover(panel)}<extra></extra>",
        "meta": series.name,
    }
    if series.texts:
        trace["text"] = [plain(text) for text in series.texts]
        trace["hovertemplate"] = f"<b>{plain(series.name)}</b><br>" * bool(series.name) + "%{text}<extra></extra>"
    if series.kind == "area":
        trace |= {"type": "scatter", "mode": "lines", "fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
        trace |= {"line": {"color": colour, "width": 1}, "hovertemplate": None}
        trace["opacity"] = style.BAND if series.faint else style.AREA
    elif series.kind in ("bars", "columns"):
        offset, width = style.bar_slot(series, list(panel.series))
        trace |= {"type": "bar", "orientation": "h" if series.kind == "bars" else "v", "marker": {"color": colour}}
        trace |= {"width": width, "offset": offset - width / 2}
    else:
        mode = {"line": "lines", "points": "markers"}.get(series.kind, "lines+markers")
        line = {"color": colour, "width": series.stroke or (1 if series.faint else 2), "dash": series.dash}
        trace |= {"hoverinfo": "skip", "hovertemplate": None} if series.stroke else {}
        trace |= {"type": "scatter", "mode": mode, "line": line}
        trace["marker"] = _marker(series, panel, colour)
    if series.tails is not None:
        return [trace | _tails(series, colour), trace]
    if series.low is None or series.high is None:
        return [trace]
    low, high = (np.broadcast_to(floats(edge), y.shape) for edge in (series.low, series.high))
    if series.kind == "line":
        return [_band(x, low, high, colour) | {"meta": series.name}, trace]
    side, middle = ("x", x) if series.kind == "bars" else ("y", y)
    ink = theme.INK if trace["type"] == "bar" else colour
    return [trace | {f"error_{side}": theme.whiskers(_binary(middle - low), _binary(high - middle), ink)}]


def _tails(series: Series, colour: str) -> Json:
    """Markers, so that a zoom does not turn them. Plotly stands a marker off against its angle."""
    azimuth = floats(series.tails)
    marker = {"symbol": "line-ns", "size": style.TAIL / 1.4, "standoff": style.TAIL / 2, "color": colour}
    look = marker | {"angle": (np.nan_to_num(azimuth) % 360 - 180).tolist(), "line": {"color": colour, "width": 1.2}}
    x = _binary(np.where(np.isnan(azimuth), np.nan, floats(series.x)))
    return {"x": x, "marker": look, "hoverinfo": "skip", "hovertemplate": None, "text": None}


def _marker(series: Series, panel: Panel, colour: str) -> Json:
    marker: Json = {"color": colour, "size": series.size or (4 if series.faint else 7)}
    if series.marker != "circle":
        marker["symbol"] = _SYMBOLS.get(series.marker, series.marker)
    if series.marker == "ring":
        marker["line"] = {"width": 2}
    if series.values is not None and panel.image:
        marker |= {"color": style.point_colours(series, panel.image), "line": {"color": theme.INK, "width": 0.7}}
    return marker


def _band(x: Floats, low: Floats, high: Floats, colour: str) -> Json:
    """One closed outline for each unbroken run."""
    known = np.flatnonzero(np.isfinite(x + low + high))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    xs = np.concatenate([np.r_[x[run], x[run][::-1], np.nan] for run in runs])
    ys = np.concatenate([np.r_[low[run], high[run][::-1], np.nan] for run in runs])
    look = {"fill": "toself", "fillcolor": colour, "opacity": style.BAND, "line": {"width": 0}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "x": _binary(xs), "y": _binary(ys), **look}


def is_plain(series: Series) -> bool:
    """Whether its points may be drawn as a cloud, which has one look and takes no clicks."""
    has_more = any(more is not None for more in (series.low, series.values, series.tails))
    return not has_more and series.marker == "circle" and not series.texts


def cloud(series: Series, panel: Panel, colour: str, ids: dict[str, str], paths: int) -> list[Json]:
    """Strokes of no length, which the page's round line caps turn into dots."""
    x, y = floats(series.x), floats(series.y)
    known = np.isfinite(x + y) & ((x > 0) | (not panel.x.log)) & ((y > 0) | (not panel.y.log))
    dots = [f"M{a:.6g},{b:.6g}Z" for a, b in zip(x[known].tolist(), y[known].tolist(), strict=True)]
    look: Json = {"line": {"color": colour, "width": 3.5 if series.faint else 4.5}, "layer": "between"}
    look |= {"type": "path", "xref": ids["x"], "yref": ids["y"], "opacity": style.FAINT if series.faint else 0.6}
    layers = ("".join(dots[k::paths]) for k in range(paths))
    return [look | {"path": path, "name": series.name} for path in layers if path]


def heatmap(panel: Panel, image: Image, with_bar: bool, right: float, up: list[float]) -> Json:
    values = np.atleast_2d(floats(image.values))
    low, high = style.image_limits(image)
    bar: Json = {
        "x": right,
        "xpad": 6,
        "y": sum(up) / 2,
        "len": up[1] - up[0],
        "ypad": 0,
        "thickness": 9,
        "outlinewidth": 0,
    }
    bar |= {"tickfont": {"size": 10, "color": theme.MUTED}, "xanchor": "left", "exponentformat": "none"}
    bar["title"] = {"text": plain(image.name), "side": "right", "font": {"size": 11, "color": theme.MUTED}}
    trace = {
        "type": "heatmap",
        "x": _binary(floats(image.x)),
        "y": _binary(floats(image.y)),
        "z": theme.packed(values),
        "zmin": low,
        "zmax": high,
        "colorscale": theme.colour_scale(image.colormap),
        "showscale": with_bar,
        "colorbar": bar,
        "hoverongaps": False,
        "hovertemplate": f"{_hover(panel)}<br>{plain(image.name)}: %{{z:.4~g}}<extra></extra>",
    }
    if inks := style.class_colours(image):
        trace["colorscale"] = [((k + end) / len(inks), ink) for k, ink in enumerate(inks) for end in (0, 1)]
    if image.ticks:
        bar |= {"tickvals": list(image.ticks), "ticktext": [plain(text) for text in image.ticks.values()]}
    if image.cell_format:
        bar["tickformat"] = "~%" if image.cell_format.endswith("%") else ""
        text = [["" if np.isnan(value) else format(value, image.cell_format) for value in row] for row in values]
        trace |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": 11}}
    return trace


def missing_cells(panel: Panel, image: Image) -> Json:
    place = {"x": _binary(floats(image.x)), "y": _binary(floats(image.y))}
    look = {"colorscale": [(0, style.MISSING), (1, style.MISSING)], "showscale": False, "hoverongaps": False}
    z, hover = theme.packed(np.where(np.asarray(image.missing), 0.0, np.nan)), f"{_hover(panel)}<br>Empty"
    return {"type": "heatmap", "z": z, "hovertemplate": f"{hover}<extra></extra>", **place, **look}


def _hover(panel: Panel) -> str:
    digits = 7 if panel.true_aspect and panel.image else 5  # a map's coordinates are long
    lines = (
        f"%{{{side}}}" if axis.categories else f"{plain(axis.label)}: %{{{side}:.{digits}~g}}"
        for side, axis in (("x", panel.x), ("y", panel.y))
    )
    return "<br>".join(lines)


def _binary(values: Floats) -> Json:
    return {"dtype": "f4", "bdata": base64.b64encode(values.astype("<f4").tobytes()).decode()}
