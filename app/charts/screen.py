"""A chart as a Plotly figure. Its legend is in `layout.meta`, for the page to write: Plotly's costs a second layout."""

from dataclasses import asdict

import numpy as np

from app.charts import style
from app.charts.polar import flattened
from app.charts.screen_room import category_lines, panel_width, places, title_lines
from app.charts.screen_traces import Json, cloud, heatmap, is_plain, missing_cells, series_traces
from app.charts.spec import Axis, Chart, Label, Mark, Panel
from app.charts.style import floats
from app.figures import theme
from app.figures.theme import Figure, plain

# Clouds are drawn as paths, since Plotly makes an element of every marker.
_MANY_POINTS, _FEW_POINTS = 300, 30  # in a chart, in a series
_CLOUD_PATHS = 40  # in a chart, and at most 3 a series: a path does not darken where it covers itself
_NARROW = 170  # pixels


def figure(chart: Chart, width: float | None = None) -> Figure:
    """`width` in pixels sets the room between the panels."""
    chart = flattened(chart)
    colours = style.colours(chart)
    traces: list[Json] = []
    panel_of: list[int] = []  # each trace
    layout: Json = {"shapes": [], "annotations": []}
    width = width or (1080 if chart.wide else 530)
    room = panel_width(chart, width)
    margin, domains = places(chart, width)
    sizes = [np.size(series.x) for panel in chart.panels for series in panel.series if series.kind == "points"]
    most_markers = _FEW_POINTS if sum(sizes) > _MANY_POINTS else _MANY_POINTS
    paths = min(3, max(1, _CLOUD_PATHS // max(len(sizes), 1)))
    for index, (panel, (across, up)) in enumerate(zip(chart.panels, domains, strict=True)):
        ids = _axis_ids(chart, index)
        on = {"xaxis": ids["x"], "yaxis": ids["y"]}
        names_of = {side: f"{side}axis{name[1:]}" for side, name in ids.items()}
        for side, other, axis, domain, labelled in zip(
            "xy", "yx", (panel.x, panel.y), (across, up), style.labelled_axes(chart, index), strict=True
        ):
            tied = {"matches": side} if ids[side] != side and side in chart.shared else {}
            if labelled or names_of[side] not in layout:
                layout[names_of[side]] = _axis(axis, labelled) | {"domain": domain, "anchor": ids[other]} | tied
        if panel.x.categories:
            names = ["<br>".join(map(plain, lines)) for lines in category_lines(panel.x, room)]
            layout[names_of["x"]] |= {"ticktext": names, "tickangle": 0}
        elif room < _NARROW and not panel.x.log:  # Plotly would slant the labels into the axis's title.
            layout[names_of["x"]] |= {"nticks": 5 if room > _NARROW * 0.75 else 3, "tickangle": 0}
        for side, axis in (("x", panel.x), ("y", panel.y)):
            layout[names_of[side]] |= _log_ticks(panel, side) if axis.log else {}
        if panel.true_aspect:
            layout[names_of["y"]] |= {"scaleanchor": ids["x"], "constrain": "domain"}
            layout[names_of["x"]] |= {"constrain": "domain"}
        shown = len(traces)
        if panel.image and panel.image.missing is not None and np.any(panel.image.missing):
            traces.append(missing_cells(panel, panel.image) | on)
        if panel.image:
            traces.append(heatmap(panel, panel.image, style.has_colour_bar(chart, index), across[1], up) | on)
        for series in sorted(panel.series, key=lambda series: not series.faint):
            colour = series.colour or colours[series.name]
            if series.kind == "points" and np.size(series.x) > most_markers and is_plain(series):
                layout["shapes"] += cloud(series, panel, colour, ids, paths)
            else:
                traces += [trace | on for trace in series_traces(series, panel, colour)]
        if len(traces) == shown:  # Plotly draws no axes without a trace.
            traces.append({"type": "scatter", "x": [], "y": [], **on})
        panel_of += [index] * (len(traces) - shown)
        for mark in panel.marks:
            layout["shapes"].append(_mark(mark, ids))
            layout["annotations"] += [_mark_label(mark, panel, ids)] if mark.name else []
        layout["annotations"] += [_label(label, ids) for label in panel.labels if label.text]
        if panel.title:
            place = {"xref": "paper", "yref": "paper", "x": sum(across) / 2, "y": up[1]}
            title = "<br>".join(map(plain, title_lines(panel, room)))
            text = {"text": f"<b>{title}</b>", "showarrow": False, "font": {"size": 10.5}}
            layout["annotations"].append(place | text | {"xanchor": "center", "yanchor": "bottom"})
    legend = [
        {"name": series.name, "colour": series.colour or colours[series.name], "kind": series.kind, "dash": series.dash}
        | ({} if series.marker == "circle" else {"marker": series.marker})
        for series in style.legend(chart)
    ]
    return theme.figure(
        traces,
        **layout,
        margin=margin,
        showlegend=False,
        hovermode="closest",
        barmode="overlay",
        meta={"legend": legend} | ({"chooser": asdict(chart.chooser) | {"panels": panel_of}} if chart.chooser else {}),
    )


def _label(label: Label, ids: dict[str, str]) -> Json:
    font = {"size": 9, "color": theme.MUTED} if label.faint else {"size": 11, "color": theme.INK}
    place = {"xref": ids["x"], "yref": ids["y"], "x": label.x, "y": label.y}
    backing = {"bgcolor": "white", "borderpad": 0} if label.backed else {}
    return place | backing | {"text": plain(label.text), "showarrow": False, "font": font}


def _axis_ids(chart: Chart, index: int) -> dict[str, str]:
    """A full grid on one scale has an axis for each row and column, since Plotly's time goes with their number."""
    rows, columns = style.grid(chart)
    is_lattice = chart.shared == "xy" and rows * columns == len(chart.panels)
    row, column = divmod(index, columns) if is_lattice else (index, index)
    return {side: f"{side}{place + 1}" if place else side for side, place in (("x", column), ("y", row))}


def _log_ticks(panel: Panel, side: str) -> Json:
    """Left to itself, Plotly labels the ticks between decades with bare digits, or crowds them."""
    values = [value for series in panel.series for value in floats(getattr(series, side))]
    values += [end for mark in panel.marks if mark.axis == side for end in (mark.at, mark.to or mark.at)]
    exponents = np.log10([value for value in getattr(panel, side).limits or values if value > 0] or [1])
    decades = np.ptp(exponents)
    if decades > 3 or exponents.min() < -5 or exponents.max() > 6:
        return {"dtick": 1} if 3 < decades < 7 else {}
    return {"tickformat": "~f", "dtick": "D2"} if decades > 0.7 else {"tickformat": "~f"}


def _axis(axis: Axis, labelled: bool) -> Json:
    drawn = theme.axis(plain(axis.label) if labelled else "", fixedrange=False, showticklabels=labelled)
    drawn |= {"ticklabelstandoff": 2, "ticks": ""} | ({"visible": False, "fixedrange": True} if axis.hidden else {})
    drawn |= {"type": "log" if axis.log else "linear", "exponentformat": "power" if axis.log else "none"}
    limits = axis.limits or ((-0.5, len(axis.categories) - 0.5) if axis.categories else None)
    if limits:
        ends = (np.log10(limits) if axis.log else np.asarray(limits, float)).tolist()
        drawn["range"] = ends[::-1] if axis.reversed else ends
    else:
        drawn["autorange"] = "reversed" if axis.reversed else True
    if axis.categories:
        names = [plain(name) for name in axis.categories]
        drawn |= {"tickvals": list(range(len(names))), "ticktext": names, "showgrid": False}
    return drawn


def _mark(mark: Mark, ids: dict[str, str]) -> Json:
    along, other = mark.axis, "y" if mark.axis == "x" else "x"
    colour = mark.colour or style.MARK
    place = {f"{along}ref": ids[along], f"{other}ref": f"{ids[other]} domain", f"{other}0": 0, f"{other}1": 1}
    place |= {f"{along}0": float(mark.at), f"{along}1": float(mark.at if mark.to is None else mark.to)}
    if mark.to is None:
        return place | {"type": "line", "line": {"color": colour, "width": 1.2, "dash": "4px,4px"}}
    return place | {"type": "rect", "fillcolor": colour, "opacity": style.SPAN, "line": {"width": 0}, "layer": "below"}


def _mark_label(mark: Mark, panel: Panel, ids: dict[str, str]) -> Json:
    axis = panel.x if mark.axis == "x" else panel.y
    at = style.label_place(mark, axis)
    at = float(np.log10(at)) if axis.log and at > 0 else at
    label = {"text": plain(mark.name), "showarrow": False, "font": {"size": 10, "color": style.MARK}}
    label["bgcolor"] = "rgba(255,255,255,0.85)"
    if mark.axis == "x":
        place = {"xref": ids["x"], "x": at, "yref": f"{ids['y']} domain", "y": 1, "xanchor": "left", "yanchor": "top"}
        return label | place | {"textangle": -90 if mark.to is None else 0}
    side = "bottom" if mark.to is None else "top"
    place = {"yref": ids["y"], "y": at, "xref": f"{ids['x']} domain", "x": 1, "xanchor": "right", "yanchor": side}
    return label | place
