"""A chart as a PNG that can stand alone in a report."""

import io
import textwrap
from typing import Any

import numpy as np
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from app.charts import style
from app.charts.polar import flattened
from app.charts.spec import Axis, Chart, Image, Mark, Panel, Series
from app.charts.style import floats
from app.figures.report_map import ALERT, MARGIN, MATPLOTLIB_LOCK, MUTED, PAGE_WIDTH, TEXT_WIDTH
from app.figures.report_text import Paragraph, draw_paragraphs, one_line, plain

_DPI = 150
_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "ring": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "X"}
_MOST_FOOTER_LINES = 14


def png(chart: Chart, footer: str = "") -> bytes:
    """Each line of `footer` is a paragraph, in red if it starts with "Warning" or "SYNTHETIC". Thread-safe."""
    file = io.BytesIO()
    with MATPLOTLIB_LOCK:
        metadata = {"Title": chart.title, "Description": footer, "Software": "Fracscope"}
        page(chart, footer).savefig(file, format="png", dpi=_DPI, metadata=metadata, pil_kwargs={"compress_level": 3})
    return file.getvalue()


def page(chart: Chart, footer: str = "") -> Figure:
    chart = flattened(chart)
    heading = [Paragraph.fitted(chart.title, TEXT_WIDTH, size=14, max_lines=2, bold=True)]
    heading.append(Paragraph.fitted(chart.caption, TEXT_WIDTH, size=9, max_lines=4, color=MUTED))
    remarks = footer.splitlines()
    if len(remarks) > _MOST_FOOTER_LINES:
        remarks[_MOST_FOOTER_LINES:] = [f"{len(remarks) - _MOST_FOOTER_LINES} more remarks are on the page."]
    foot = [Paragraph.fitted(text, TEXT_WIDTH, size=8, max_lines=4, color=_ink(text)) for text in remarks]
    above, below = (MARGIN / 2 + sum(paragraph.height for paragraph in part) + 0.1 for part in (heading, foot))
    body = max(3.4, chart.height / (90 if chart.wide else 65))
    height = above + body + below
    figure = Figure((PAGE_WIDTH, height), facecolor="white")
    FigureCanvasAgg(figure)
    room = (MARGIN / PAGE_WIDTH, below / height, TEXT_WIDTH / PAGE_WIDTH, body / height)
    figure.set_layout_engine("constrained", rect=room)
    draw_paragraphs(figure, heading, MARGIN, height - MARGIN / 2)
    draw_paragraphs(figure, foot, MARGIN, below - 0.1)
    shared = {"sharex": "x" in chart.shared, "sharey": "y" in chart.shared}
    every: list[Axes] = list(figure.subplots(*style.grid(chart), squeeze=False, **shared).flat)  # type: ignore[call-overload]
    for index, axes in enumerate(every):
        if index < len(chart.panels):
            _panel(axes, chart, index)
        else:
            axes.remove()
    _legend(figure, chart, below / height, room)
    return figure


def _ink(text: str) -> str:
    return ALERT if text.startswith(("Warning", "SYNTHETIC")) else MUTED


def _panel(axes: Axes, chart: Chart, index: int) -> None:
    panel, colours = chart.panels[index], style.colours(chart)
    if panel.image:
        _image(axes, panel.image, style.has_colour_bar(chart, index), panel.true_aspect)
    for series in sorted(panel.series, key=lambda series: not series.faint):
        _series(axes, series, panel, series.colour or colours[series.name])
    for mark in panel.marks:
        written = len(axes.texts)
        _mark(axes, mark, panel)
        for label in axes.texts[written:]:
            label.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1})
    for word in panel.labels:
        look: dict[str, Any] = plain(7.5 if word.faint else 9) | {"color": MUTED if word.faint else "black"}
        look |= {"bbox": {"facecolor": "white", "edgecolor": "none", "pad": 1}} if word.backed else {}
        axes.text(word.x, word.y, one_line(word.text), ha="center", va="center", **look)
    for side, axis, labelled in zip("xy", (panel.x, panel.y), style.labelled_axes(chart, index), strict=True):
        _axis(axes, side, axis, labelled)
    if (chart.columns > 2 or chart.chooser) and not (panel.x.log or panel.x.categories):
        bins = 4 if chart.columns < 7 else 2  # more would touch in a narrow panel
        axes.locator_params(axis="x", nbins=bins, min_n_ticks=bins // 2)
    title = textwrap.fill(one_line(panel.title), 26) if chart.chooser else one_line(panel.title)
    axes.set_title(title, fontweight="bold", **plain(9))
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if panel.true_aspect:
        axes.set_aspect("equal")
    if panel.x.hidden and panel.y.hidden:
        axes.set_axis_off()


def _axis(axes: Axes, side: str, axis: Axis, labelled: bool) -> None:
    drawn = axes.xaxis if side == "x" else axes.yaxis
    if axis.log:
        axes.set(**{f"{side}scale": "log"})
    elif not axis.categories:
        axes.ticklabel_format(axis=side, useOffset=False, scilimits=(-5, 9))  # type: ignore[arg-type]
    if axis.categories:
        is_crowded = side == "x" and sum(map(len, axis.categories)) > 60
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if is_crowded else {}
        drawn.set_ticks(range(len(axis.categories)), [one_line(name) for name in axis.categories], **plain(8), **slant)
    else:
        drawn.grid(color="#e7ebef")
    if limits := axis.limits or ((-0.5, len(axis.categories) - 0.5) if axis.categories else None):
        axes.set(**{f"{side}lim": limits})
    if axis.log and np.ptp(np.log10(drawn.get_view_interval())) < 3:  # matplotlib's own labels would overlap
        drawn.set_major_locator(LogLocator(subs=(1, 2, 5)))
        drawn.set_major_formatter("{x:g}")
        drawn.set_minor_formatter(NullFormatter())
    drawn.set_inverted(axis.reversed)
    drawn.set_label_text(one_line(axis.label) if labelled else "", **plain(9))
    drawn.set_tick_params(which="both", labelsize=8, label1On=labelled)


def _look(series: Series, colour: str) -> dict[str, Any]:
    is_cloud = series.faint or np.size(series.x) > 300
    return {
        "color": colour,
        "linestyle": "none" if series.kind == "points" else _DASHES[series.dash],
        "linewidth": 0.7 * series.stroke if series.stroke else 0.7 if series.faint else 1.6,
        "marker": "none" if series.kind == "line" else _MARKERS[series.marker],
        "markersize": 0.8 * series.size if series.size else 2.8 if is_cloud else 5.5,
        "markeredgewidth": 1.4 if series.marker == "ring" else 0,
        "markerfacecolor": "none" if series.marker == "ring" else colour,
    }


def _series(axes: Axes, series: Series, panel: Panel, colour: str) -> None:
    x, y = floats(series.x), floats(series.y)
    alpha = style.FAINT if series.faint else 1
    if series.kind == "bars":
        offset, width = style.bar_slot(series, list(panel.series))
        axes.barh(y := y + offset, x, width, color=colour, alpha=alpha)
    elif series.kind == "columns":
        offset, width = style.bar_slot(series, list(panel.series))
        axes.bar(x := x + offset, y, width, color=colour, alpha=alpha)
    elif series.kind == "area":
        known = np.flatnonzero(np.isfinite(x + y))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else ():
            axes.fill(x[run], y[run], color=colour, alpha=style.BAND if series.faint else style.AREA, zorder=2)
    elif series.values is not None and panel.image:
        inks, area = style.point_colours(series, panel.image), (0.8 * (series.size or 7)) ** 2
        axes.scatter(x, y, area, inks, marker=_MARKERS[series.marker], edgecolors="black", linewidths=0.5, zorder=2)
    else:
        axes.plot(x, y, alpha=alpha, **_look(series, colour))
    if series.tails is not None and x.size:
        azimuth = np.radians(floats(series.tails))
        size: dict[str, Any] = {"units": "inches", "scale_units": "inches", "scale": 96 / style.TAIL, "width": 0.011}
        headless: dict[str, Any] = {"headwidth": 1, "headlength": 0, "headaxislength": 0}
        axes.quiver(x, y, np.sin(azimuth), np.cos(azimuth), color=colour, alpha=alpha, **size, **headless)
    if series.low is None or series.high is None:
        return
    low, high = floats(series.low), floats(series.high)
    if series.kind == "line":
        axes.fill_between(x, low, high, color=colour, alpha=style.BAND, linewidth=0)
    elif series.kind == "bars":
        axes.hlines(y, low, high, color="black", linewidth=1)
    else:
        axes.vlines(x, low, high, color="black" if series.kind == "columns" else colour, linewidth=1)


def _image(axes: Axes, image: Image, with_bar: bool, true_aspect: bool) -> None:
    x, y, values = floats(image.x), floats(image.y), np.atleast_2d(floats(image.values))
    low, high = style.image_limits(image)
    if image.missing is not None:
        gaps = np.where(np.asarray(image.missing), 0.0, np.nan)
        axes.pcolormesh(x, y, gaps, shading="nearest", cmap=ListedColormap([style.MISSING]), vmin=0, vmax=1)
    colours = ListedColormap(style.class_colours(image)) if image.is_classes else cm.cmaps[image.colormap]
    mesh = axes.pcolormesh(x, y, values, shading="nearest", cmap=colours, vmin=low, vmax=high)
    if with_bar:
        # A map may not fill its place, and the bar should be no taller than the map.
        beside = axes.inset_axes((1.03, 0, 0.04, 1)) if true_aspect else None
        bar = axes.figure.colorbar(mesh, beside, axes, aspect=30, pad=0.02)
        bar.set_label(one_line(image.name), **plain(9))
        bar.ax.tick_params(labelsize=8)
        if image.ticks:
            bar.set_ticks(list(image.ticks), labels=[one_line(text) for text in image.ticks.values()], **plain(8))
    for row, column in np.argwhere(np.isfinite(values)) if image.cell_format else ():
        value = values[row, column]
        is_dark = np.dot(mesh.to_rgba(value)[:3], (0.3, 0.59, 0.11)) < 0.5
        text, ink = format(value, image.cell_format or ""), "white" if is_dark else "black"
        axes.text(x[column], y[row], text, ha="center", va="center", color=ink, **plain(9))


def _mark(axes: Axes, mark: Mark, panel: Panel) -> None:
    colour, is_x = mark.colour or style.MARK, mark.axis == "x"
    axis = panel.x if is_x else panel.y
    if mark.to is None:
        (axes.axvline if is_x else axes.axhline)(mark.at, color=colour, linewidth=1, linestyle="--")
    else:
        (axes.axvspan if is_x else axes.axhspan)(mark.at, mark.to, color=colour, alpha=style.SPAN, linewidth=0)
    at = style.label_place(mark, axis)
    look = {"color": style.MARK, "textcoords": "offset points", "annotation_clip": True, **plain(7.5)}
    if is_x:
        is_narrow = mark.to is None or (axis.limits and mark.to - mark.at < (axis.limits[1] - axis.limits[0]) / 4)
        look |= {"xycoords": ("data", "axes fraction"), "rotation": 90 if is_narrow else 0}
        label = axes.annotate(one_line(mark.name), (at, 1), (3, -3), ha="left", va="top", **look)
    else:
        rise, side = (2, "bottom") if mark.to is None else (-2, "top")
        look |= {"xycoords": ("axes fraction", "data")}
        label = axes.annotate(one_line(mark.name), (1, at), (-3, rise), ha="right", va=side, **look)
    label.set_in_layout(False)


def _legend(figure: Figure, chart: Chart, bottom: float, room: tuple[float, float, float, float]) -> None:
    """Under the panels, which give up the room for it."""
    if not (entries := style.legend(chart)):
        return
    colours = style.colours(chart)
    handles: list[Artist] = [
        Patch(color=series.colour or colours[series.name])
        if series.kind in ("bars", "columns", "area")
        else Line2D([], [], **_look(series, series.colour or colours[series.name]))
        for series in entries
    ]
    names = [one_line(series.name)[:120] for series in entries]
    columns = max(1, min(len(names), 140 // (max(map(len, names)) + 9)))
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, bottom), "borderaxespad": 0}
    legend = figure.legend(handles, [" "] * len(names), ncols=columns, frameon=False, fontsize=8.5, **place)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **plain(8.5))
    for line in legend.get_lines():
        line.set_markersize(5.5)
    legend.set_in_layout(False)
    taken = (0.18 * -(-len(names) // columns) + 0.1) / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(room[0], room[1] + taken, room[2], room[3] - taken))
