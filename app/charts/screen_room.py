"""How a chart on screen shares its pixels between the panels and their labels."""

import textwrap

import numpy as np

from app.charts import style
from app.charts.spec import Axis, Chart, Image, Panel

_LETTER, _TITLE_LETTER, _LINE = 5.8, 7.2, 13  # pixels
_LEFT, _BELOW, _BAR, _GAP = 58, 38, 66, 14  # pixels


def panel_width(chart: Chart, width: float) -> float:
    return (width - _LEFT) / style.grid(chart)[1]


def places(chart: Chart, width: float) -> tuple[dict[str, float], list[tuple[list[float], list[float]]]]:
    """The margins, and each panel's share of what they leave."""
    (rows, columns), room = style.grid(chart), panel_width(chart, width)
    lefts, rights = [float(_GAP)] * columns, [0.0] * columns
    for index, panel in enumerate(chart.panels):
        column = index % columns
        if style.labelled_axes(chart, index)[1] and not panel.y.hidden:
            names = _LETTER * max(map(len, panel.y.categories), default=0) + (26 if panel.y.label else 10)
            left = min(names, width / columns / 2) if panel.y.categories else _room_for_numbers(panel.y)
            lefts[column] = max(lefts[column], left)
        if panel.image and style.has_colour_bar(chart, index):
            rights[column] = max(rights[column], _room_for_bar(panel.image))
    title = _LINE * max((len(title_lines(panel, room)) for panel in chart.panels), default=0)
    title += 5 * bool(title)
    names_below = [len(lines) for panel in chart.panels for lines in category_lines(panel.x, room)]
    below = _BELOW + _LINE * (max(names_below, default=1) - 1)
    below = 4 if all(panel.x.hidden for panel in chart.panels) else below
    margin = {"l": lefts[0], "r": rights[-1] or _GAP, "t": title + 6, "b": below, "autoexpand": False}
    gaps = [right + left + 4 for right, left in zip(rights, lefts[1:], strict=False)]
    across = _shares(width - margin["l"] - margin["r"], gaps)
    between = title + (_GAP if "x" in chart.shared else below + 4)
    up = _shares(chart.height - margin["t"] - margin["b"], [between] * (rows - 1))[::-1]
    return margin, [(across[index % columns], up[index // columns]) for index in range(len(chart.panels))]


def title_lines(panel: Panel, room: float) -> list[str]:
    return textwrap.wrap(panel.title, max(8, int(room / _TITLE_LETTER)))


def category_lines(axis: Axis, room: float) -> list[list[str]]:
    """Names along the foot of a panel are wrapped, since slanted ones would be cut off."""
    letters = max(3, int(room / max(len(axis.categories), 1) / _LETTER))
    return [textwrap.wrap(name, letters, break_long_words=False) for name in axis.categories]


def _room_for_numbers(axis: Axis) -> float:
    """Left of a panel, for its tick labels and title. A northing is longer than most numbers."""
    letters = 0 if axis.log else max((len(f"{end:,.0f}") for end in axis.limits or ()), default=0)
    return max(_LEFT, _LETTER * letters + 28)


def _room_for_bar(image: Image) -> float:
    """A colour bar's title stands beyond its labels, which are long if the values are small."""
    if image.ticks or image.cell_format:
        return _BAR
    low, high = style.image_limits(image)
    decimals = max(0, -np.floor(np.log10((high - low) / 7))) if high > low else 0
    letters = max(len(f"{end:.{int(decimals)}f}") for end in (low, high))
    return max(_BAR, _LETTER * min(letters, 9) + 42)


def _shares(length: float, gaps: list[float]) -> list[list[float]]:
    length = max(length, 1.5 * sum(gaps), 1)
    each = (length - sum(gaps)) / (len(gaps) + 1)
    starts = np.cumsum([0, *(each + gap for gap in gaps)])
    return [[round(start / length, 4), min(1.0, round((start + each) / length, 4))] for start in starts.tolist()]
