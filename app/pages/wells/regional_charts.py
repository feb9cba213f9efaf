"""The Regional tab's map, rose, misfits and tables."""

import numpy as np
import xarray as xr

from app.charts.polar import rose
from app.charts.spec import Axis, Chart, Label, Mark, Panel, Series
from app.charts.style import MISSING, PALETTE
from app.pages.bench.parts import Block, Table
from app.pages.wells.image_log_parts import rose_of
from fracture_core.io.stress_records import REGIMES
from fracture_core.physics.directions import turn
from fracture_core.stress.globe import EARTH_RADIUS
from fracture_core.stress.records import CHANCE_MISFIT
from fracture_core.study.boreholes.picks_seismic import petals

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _INK, _GREY = PALETTE
_RANKS = {"A": (_BLUE, 1.0), "B": (_GREEN, 0.82), "C": (_SKY, 0.65), "D": (_PINK, 0.5)}  # colour, and length of a tick
_MOST_TICKS, _MOST_LABELS = 3000, 24
_HEIGHT = 380
_BIN = 10  # degrees


def figures(data: xr.Dataset) -> list[Block]:
    has_records, blocks = bool(data.sizes.get("record")), list[Block]()
    if has_records or "outline_x" in data:
        blocks.append(_map(data))
    if data.attrs.get("count"):
        blocks.append(_rose(data))
    if "plate_misfit" in data:
        blocks.append(_misfit(data))
    if data.attrs.get("count"):
        blocks += [_regimes(data), _listed(data)]
    return blocks


def _ticks(name: str, at: tuple[np.ndarray, ...], length: float, colour: str, stroke: float) -> list[Series]:
    x, y, azimuth = at
    reach, angle = np.array([-0.5, 0.5, np.nan]) * length, np.radians(azimuth)[:, None]
    east, north = x[:, None] + np.sin(angle) * reach, y[:, None] + np.cos(angle) * reach
    return [Series(name, east.ravel(), north.ravel(), colour=colour, stroke=stroke)] if len(x) else []


def _map(data: xr.Dataset) -> Chart:
    series, labels, extent, numbers = list[Series](), [], 0.0, {}
    if "outline_x" in data:
        x, y = data["outline_x"].values, data["outline_y"].values
        extent = max(np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y))
        series.append(Series("Free edge", x, y, colour=_GREY, dash="dash", stroke=1))
        corners = data[["vertex_x", "vertex_y"]].isel(
            vertex=slice(None, None, data.sizes["vertex"] // _MOST_LABELS + 1)
        )
        places = corners["vertex_x"].values + 1j * corners["vertex_y"].values
        places = places + 0.035 * extent * np.exp(1j * np.angle(places - places.mean()))
        labels = [Label(str(k), z.real, z.imag) for k, z in zip(corners["vertex"].values, places, strict=True)]
        series.append(Series("", places.real, places.imag, "points", colour="#ffffff", size=1))  # room for them
    if "field_x" in data:
        x, y, azimuth = field = tuple(data[f"field_{name}"].values for name in ("x", "y", "azimuth"))
        series.append(Series("Driven edge", data["moved_x"].values, data["moved_y"].values, colour=_INK, stroke=2))
        series += _ticks("Plate", field, 0.7 * data.attrs["field_step"], _ORANGE, 1)
        if (masked := np.isnan(azimuth)).any():
            series.append(Series("No direction", x[masked], y[masked], "points", colour=_ORANGE, size=3))
        numbers = {"east_km": x, "north_km": y, "plate_shmax": azimuth}
        if "field_true_azimuth" in data:
            numbers |= {name: data[f"field_{name}"].values for name in ("longitude", "latitude", "true_azimuth")}
    if data.sizes.get("record"):
        radius = 2 * EARTH_RADIUS / 1000 * np.tan(data.attrs["radius"] * 500 / EARTH_RADIUS)
        extent, circle = max(extent, 3 * radius), radius * np.exp(1j * np.linspace(0, 2 * np.pi, 91))
        near = data.isel(record=np.argsort(data["distance"].values)[:_MOST_TICKS])
        at, usable = np.array([near[name].values for name in ("x", "y", "site_azimuth")]), near["usable"].values == 1
        series += _ticks("Left out", tuple(at[:, ~usable]), 0.025 * extent, MISSING, 1)
        for rank, (colour, length) in _RANKS.items():
            own = usable & (near["quality"].values == rank)
            series += _ticks(
                f"Quality {rank}" if rank == "A" else rank,
                tuple(at[:, own]),
                0.06 * length * extent,
                colour,
                2 if usable.sum() < 200 else 1.2,
            )
        series.append(Series("", circle.real, circle.imag, colour=_GREY, dash="dot", stroke=1))
    series.append(Series("Study", [0], [0], "points", colour=_RED, marker="diamond", size=10))
    axes = Axis("East of the study (km)"), Axis("North of the study (km)")
    caption = "Ticks lie along SHmax, on an equal-angle map." + " Records count within the circle." * ("x" in data)
    if data.sizes.get("record", 0) > _MOST_TICKS:
        caption += f" Only the nearest {_MOST_TICKS:,} are drawn."
    panel = Panel(*axes, series, true_aspect=True, labels=labels)
    return Chart(
        "regional-map", "SHmax about the study", [panel], caption=caption, height=_HEIGHT, numbers=numbers or None
    )


def _rose(data: xr.Dataset) -> Chart:
    shares = petals(data["site_azimuth"].values, data["weight"].values)
    series, most = [rose_of("Records", shares, _BLUE)], float(np.ceil(100 * shares.max() / 4) * 4)
    if np.isfinite(mean := float(data["records_azimuth"])):
        arc = mean + float(data["records_azimuth_std"]) * np.linspace(-1, 1, 21)
        series.append(Series("Mean and spread", np.r_[mean, mean, np.nan, arc], np.r_[0, [most] * 23], colour=_INK))
    if np.isfinite(plate := float(data.get("plate_azimuth", np.nan))):
        series.append(Series("Plate", [plate, plate], [0, most], colour=_ORANGE, dash="dash"))
    caption = "Each record is carried to the study along its great circle. A petal's area is its weight, in percent."
    panel = rose("Weight (%)", series, most=most, unit="%")
    return Chart("regional-rose", "The records within the radius", [panel], caption=caption, height=_HEIGHT)


def _misfit(data: xr.Dataset) -> Chart:
    tested = data.isel(record=(data["usable"].values == 1) & np.isfinite(data["predicted"].values))
    miss = np.abs(turn(tested["site_azimuth"].values, tested["predicted"].values))
    edges = np.arange(0, 91, _BIN)
    counts = np.histogram(miss, edges)[0]
    series = [
        Series("Records in the plate", edges[:-1] + _BIN / 2, counts, "columns", colour=_BLUE),
        Series("By chance", [0, 90], [counts.mean()] * 2, colour=_GREY, dash="dash"),
    ]
    marks = [Mark("", "x", float(data["plate_misfit"]))]
    caption = (
        f"Weighted by quality and place, the plate misses by {float(data['plate_misfit']):.1f}° (the upright line), "
        f"the records' own mean by {float(data['uniform_misfit']):.1f}°, and chance by {CHANCE_MISFIT:g}°. "
        "Velocities that were tuned to these records make this no blind test."
    )
    panel = Panel(Axis("Miss (degrees)", (0, 90)), Axis("Records"), series, marks=marks)
    return Chart("plate-misfit", "The plate against the records", [panel], caption=caption)


def _regimes(data: xr.Dataset) -> Table:
    columns = {
        "Regime": [f"{name.capitalize()} ({code})" for code, name in REGIMES.items()],
        "Records": data["regime_count"].values.tolist(),
        "Weight": data["regime_weight"].values.tolist(),
    }
    caption = "Earthquakes give most regimes, and usually lie deeper than a reservoir."
    return Table("regimes", "Regimes within the radius", columns, {"Weight": ".0%"}, caption)


def _listed(data: xr.Dataset) -> Table:
    used = data.isel(record=np.argsort(-data["weight"].values, kind="stable")[: data.attrs["count"]])
    names = {
        "Record": ("id", ""),
        "Longitude": ("longitude", ".3f"),
        "Latitude": ("latitude", ".3f"),
        "Distance (km)": ("distance", ".0f"),
        "Depth (km)": ("depth", ".1f"),
        "Type": ("type", ""),
        "Quality": ("quality", ""),
        "Regime": ("regime", ""),
        "SHmax, true": ("azimuth", "03.0f"),
        "At the study": ("site_azimuth", "03.0f"),
        "Plate": ("predicted", "03.0f"),
        "Weight": ("weight", ".1%"),
    }
    columns = {title: used[name].values.tolist() for title, (name, _) in names.items() if name in used}
    formats = {title: form for title, (_, form) in names.items() if form}
    return Table("stress-records", "The records that count, heaviest first", columns, formats, wide=True)
