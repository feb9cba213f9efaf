"""Polar panels: north up, azimuths clockwise. They are projected onto bare square axes only to be drawn."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.charts.spec import Axis, Chart, Image, Label, Panel, Polar, Series
from app.charts.style import MARK, Floats, colours, floats, image_limits

AZIMUTH = Axis("Azimuth (degrees from north)")
_GRID = "#d5dbe1"
_COMPASS = {0: "N", 90: "E", 180: "S", 270: "W"}
_REACH = 1.24  # of the axes, in radii: room for the compass
_PIXELS = 181  # across an image


def rose(
    quantity: str,
    series: Sequence[Series],
    title: str = "",
    *,
    most: float | None = None,
    axial: bool = True,
    unit: str = "",
) -> Panel:
    """A rose in which a petal's area goes with its value. `most` is at the rim, by default the longest.

    `unit` follows the numbers on the rings.
    """
    petals = [each for each in series if each.kind == "petals"]
    values = np.concatenate([[0.0], *(floats(each.y) for each in petals or series)])
    most = most or float(np.nanmax(values)) or 1.0
    rings = {ring: f"{ring:{'.2g' if most < 99.5 else '.0f'}}{unit}" for ring in (most / 4, most)}
    return Panel(AZIMUTH, Axis(quantity, (0, most)), series, title=title, polar=Polar("area", axial, rings))


def stereonet(series: Sequence[Series], title: str = "", image: Image | None = None) -> Panel:
    """The lower hemisphere at equal area. The x of a series or the image is the trend, and its y the plunge."""
    axes = Axis("Trend (degrees from north)"), Axis("Plunge (degrees)", (0, 90))
    return Panel(*axes, series, image, title=title, polar=Polar("plunge", rings={30: "", 60: ""}))


def hole_section(series: Sequence[Series], reach: float, title: str = "", image: Image | None = None) -> Panel:
    """The rock about a borehole, from above, out to `reach`. An x is an azimuth, and a y is in radii of the hole."""
    radius = Axis("Distance from the axis (radii of the hole)", (0, reach))
    return Panel(AZIMUTH, radius, series, image, title=title, polar=Polar("length", rings={1: ""}))


def flattened(chart: Chart) -> Chart:
    if not any(panel.polar for panel in chart.panels):
        return chart
    inks = colours(chart)
    return replace(chart, panels=[_flat(panel, panel.polar, inks) if panel.polar else panel for panel in chart.panels])


def _flat(panel: Panel, polar: Polar, inks: Mapping[str, str]) -> Panel:
    rings = _radius(list(polar.rings), panel, polar)
    placed = [Label(text, azimuth, 1.13) for azimuth, text in _COMPASS.items()]
    for radius, text in zip(rings, polar.rings.values(), strict=True):
        placed.append(Label(text, 135, radius + 0.13 * (radius > 0.99), faint=True, backed=bool(radius <= 0.99)))
    placed += [replace(label, y=_radius(label.y, panel, polar)[0]) for label in panel.labels]
    x, y = _xy([label.x for label in placed], [label.y for label in placed])
    labels = [replace(label, x=float(x[k]), y=float(y[k])) for k, label in enumerate(placed)]
    series = [_projected(replace(each, colour=each.colour or inks[each.name]), panel, polar) for each in panel.series]
    bare = Axis("", (-_REACH, _REACH), hidden=True)
    image = panel.image and _resampled(panel.image, panel, polar)
    return Panel(bare, bare, [*_graticule(rings), *series], image, title=panel.title, true_aspect=True, labels=labels)


def _resampled(image: Image, panel: Panel, polar: Polar) -> Image:
    """Each square pixel takes the value of the nearest azimuth and radius, so that no value is invented."""
    side = np.linspace(-1, 1, _PIXELS)
    east, north = np.meshgrid(side, side)
    distance, radii = np.hypot(east, north), _radius(image.y, panel, polar)
    period = 180 if polar.axial else 360
    azimuths = floats(image.x) % period
    about = np.r_[azimuths - period, azimuths, azimuths + period]
    column = _nearest(about, np.degrees(np.arctan2(east, north)) % period) % azimuths.size
    row = _nearest(radii, distance)
    # A net is covered to its centre and its rim. Rock ends at the wall.
    low, high = (0, 1) if polar.scale == "plunge" else (radii.min(), radii.max() + np.ptp(radii) / radii.size)
    is_inside = (distance >= low) & (distance <= min(high, 1))
    values = np.where(is_inside, np.atleast_2d(floats(image.values))[row, column], np.nan)
    missing = None if image.missing is None else np.asarray(image.missing, bool)[row, column] & is_inside
    values = values if missing is None else np.where(missing, np.nan, values)
    return replace(image, x=side, y=side, values=values, missing=missing, limits=image_limits(image))


def _nearest(given: Floats, wanted: Floats) -> NDArray[np.intp]:
    order = np.argsort(given)
    return order[np.searchsorted((given[order][1:] + given[order][:-1]) / 2, wanted)]


def _radius(values: ArrayLike, panel: Panel, polar: Polar) -> Floats:
    if polar.scale == "plunge":
        return np.sqrt(2) * np.sin(np.radians(90 - np.clip(floats(values), 0, 90)) / 2)
    low, high = panel.y.limits or (0, 1)
    share = np.clip((floats(values) - low) / (high - low), 0, 1)
    return np.sqrt(share) if polar.scale == "area" else share


def _xy(azimuth: ArrayLike, radius: ArrayLike) -> tuple[Floats, Floats]:
    angle, length = np.radians(floats(azimuth)), floats(radius)
    return np.sin(angle) * length, np.cos(angle) * length


def _graticule(rings: Floats) -> Iterator[Series]:
    circle = np.r_[np.arange(0, 361, 4), np.nan]
    inner = [_xy(circle, radius) for radius in rings]
    spokes = _xy(np.repeat(np.arange(0, 180, 30), 3), np.tile([-1, 1, np.nan], 6))
    x, y = np.concatenate([*inner, spokes], axis=1)
    yield Series("", x, y, colour=_GRID, stroke=0.8)
    yield Series("", *_xy(circle, 1), colour=MARK, stroke=1)


def _projected(series: Series, panel: Panel, polar: Polar) -> Series:
    azimuth, value = np.broadcast_arrays(floats(series.x), floats(series.y))
    radius = _radius(value, panel, polar)
    texts = list(series.texts or (f"{a:.0f}\N{DEGREE SIGN}: {v:.3g}" for a, v in zip(azimuth, value, strict=True)))
    if series.kind == "petals":
        known = np.isfinite(azimuth + radius)
        arc = np.r_[0, np.linspace(-0.5, 0.5, 9), 0, np.nan] * series.width
        reach = np.r_[0, np.ones(9), 0, np.nan]
        azimuth, radius = (azimuth[known, None] + arc).ravel(), (radius[known, None] * reach).ravel()
        series, texts = replace(series, kind="area"), []
    if polar.axial:
        azimuth, radius = np.r_[azimuth, np.nan, azimuth + 180], np.r_[radius, np.nan, radius]
        texts = [*texts, "", *texts] if texts else []
        if series.values is not None:
            series = replace(series, values=np.r_[floats(series.values), np.nan, floats(series.values)])
    x, y = _xy(azimuth, radius)
    return replace(series, x=x, y=y, texts=texts)
