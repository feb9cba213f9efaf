"""The Breakouts tab: a caliper log, what was kept of it and why, and the SHmax that it gives."""

import re

import numpy as np
import xarray as xr

from app.charts.polar import rose
from app.charts.shapes import zones
from app.charts.spec import Axis, Chart, Panel, Series
from app.charts.style import MARK, PALETTE, Floats
from app.pages.bench.parts import Bench, Block, Control, Table, Upload, Words
from app.pages.bench.sitting import in_a_sentence
from app.pages.bench.usual import depth_field, framed, number
from app.pages.wells.shared import NORTHS, Needs, apply_stress, select, well_tab
from app.readers import two_depths
from fracture_core import InputError, Study, well_breakouts
from fracture_core.io.calipers import ROLES, check_calipers
from fracture_core.io.logs.diameters import size_in
from fracture_core.io.logs.pad_curves import HOW_TO_NAME
from fracture_core.stress.breakouts import MOST_INCLINATION, RANK_BOUNDS, Hole, thickness
from fracture_core.study.boreholes.breakout_results import class_lengths
from fracture_core.study.inputs import locate

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _INK, _GREY = PALETTE
_MOST_DRAWN = 4000  # samples of a track
_PETAL = 10  # degrees
# Each class's shade on the tracks, and what makes a sample one of it.
_CLASSES = {
    Hole.BREAKOUT: (_RED, "One diameter enlarged, and the tool stalled"),
    Hole.IN_GAUGE: ("", "Both diameters near the bit"),
    Hole.UNDER_GAUGE: ("", "Narrower than the bit, as with mudcake"),
    Hole.WASHOUT: (_SKY, "Both diameters enlarged"),
    Hole.KEY_SEAT: (_PINK, "Worn along the high side, or the tool is off centre"),
    Hole.TOOL_TURNING: (_ORANGE, "Elongated, but the tool does not stall"),
    Hole.TOO_SHORT: (_GREEN, "Elongated over less than 1 m"),
    Hole.ARM_SATURATED: (_BLUE, "An arm is fully open"),
    Hole.ARMS_CLOSED: ("#7b52ab", "A diameter is under 85% of the bit"),
    Hole.CASED: (_GREY, "Above the shoe, or within 3 m of it"),
    Hole.TOO_DEVIATED: ("#8c6d31", f"Over {MOST_INCLINATION:g}° from the vertical"),
    Hole.NO_DATA: ("", "A caliper or the azimuth is missing"),
}


def _draw(bench: Bench, well: int) -> list[Block]:
    try:
        data = well_breakouts(bench.study, well)
    except InputError as error:
        source = bench.study.settings.wells[well].caliper
        if HOW_TO_NAME not in error.remedy or (source and source.curves):
            raise
        # The upload took the file on trust, so it may be the wrong one.
        key = f"wells.{well}.{_NEEDS.key}"
        upload = Upload("file", "Upload another caliper log", key, lambda study: _check(study, well))
        return [Words(in_a_sentence(error, bench.study), "empty"), upload]
    if not data.sizes["zone"]:
        return framed(data, [_tracks(data), _classes(data)])
    buttons: list[Block] = []
    if bound := RANK_BOUNDS.get(data.attrs["quality"]):
        # A few short zones can agree closely and still be local, so the rank's bound counts as two deviations.
        spread = max(float(data["shmax_azimuth_std"]), bound / 2)
        values = {"shmax_azimuth": float(data["shmax_azimuth"]), "shmax_azimuth_std": spread}
        why = f"Quality {data.attrs['quality']} allows no smaller spread." if spread == bound / 2 else ""
        buttons = apply_stress("Apply as the study's SHmax", values, remark=why)
    return framed(data, [_tracks(data), _rose(data, bench), _zones(data), _classes(data)], buttons)


def _shades(data: xr.Dataset, across: tuple[float, float]) -> list[Series]:
    stride = -(-data.sizes["depth"] // _MOST_DRAWN)
    depth, classes = data["depth"].values[::stride], data["hole_class"].values[::stride]
    half, shades = thickness(depth) / 2, []
    for kind, (colour, _) in _CLASSES.items():
        edges = np.flatnonzero(np.diff(classes == kind, prepend=False, append=False))
        tops, bases = (depth - half)[edges[::2]], (depth + half)[edges[1::2] - 1]
        if kind == Hole.BREAKOUT:
            tops, bases = data["zone_top"].values, data["zone_base"].values
        if colour and len(tops):
            shades.append(zones(kind.label.capitalize(), tops, bases, across, colour))
    return shades


def _tracks(data: xr.Dataset) -> Chart:
    drawn = data.isel(depth=slice(None, None, -(-data.sizes["depth"] // _MOST_DRAWN)))
    depth = drawn["depth"].values
    first, second, bit = (1000 * drawn[name].values for name in ("caliper_1", "caliper_2", "bit_size"))
    every = np.r_[first, second, bit]
    sizes = (0.95 * float(np.nanmin(every)), 1.03 * float(np.nanmax(every)))
    diameters = [
        *_shades(data, sizes),
        Series("Bit size", bit, depth, colour=MARK, dash="dash"),
        Series(data["caliper_1"].attrs["curve"], first, depth, colour=_BLUE),
        Series(data["caliper_2"].attrs["curve"], second, depth, colour=_GREEN),
    ]
    pad, kept = drawn["pad_azimuth"].values % 180, drawn["is_breakout"].values
    azimuths = [*_shades(data, (0, 180)), Series("Pad 1", pad, depth, "points", _INK, size=2)]
    if kept.any():
        azimuths.append(Series("Long axis", drawn["long_azimuth"].values[kept], depth[kept], "points", _RED, size=4))
    down = Axis("Measured depth (m)", (float(depth[0]), float(depth[-1])), reversed=True)
    return Chart(
        "calipers",
        f"Calipers of {data.attrs['name']}",
        [Panel(Axis("Diameter (mm)", sizes), down, diameters), Panel(Axis("Azimuth (°)", (0, 180)), down, azimuths)],
        columns=2,
        shared="y",
        caption="In a breakout one diameter opens and the tool stops turning. Azimuths are folded to 180°.",
        height=400,
        numbers=_numbers(data),
    )


def _numbers(data: xr.Dataset) -> dict[str, Floats]:
    names = ("depth", "caliper_1", "caliper_2", "bit_size", "pad_azimuth", "long_azimuth")
    labels = np.array([kind.label for kind in Hole])[data["hole_class"].values]
    return {f"{name} ({data[name].attrs['units']})": data[name].values for name in names} | {"class": labels}


def _rose(data: xr.Dataset, bench: Bench) -> Chart:
    kept = data["is_breakout"].values
    azimuths, lengths = data["long_azimuth"].values[kept], thickness(data["depth"].values)[kept]
    metres, edges = np.histogram((azimuths + _PETAL / 2) % 180, np.arange(0, 181, _PETAL), weights=lengths)
    series = [Series("Breakouts (along Shmin)", edges[:-1], metres, "petals", _RED, width=_PETAL)]
    reach, shmax = [0, metres.max()], float(data["shmax_azimuth"])
    if np.isfinite(shmax):
        series.append(Series(f"SHmax {round(shmax) % 180}°", [shmax, shmax], reach, colour=_BLUE))
    if (own := bench.study.settings.stress.shmax_azimuth) is not None:
        series.append(Series(f"The study's {own % 180:.0f}°", [own, own], reach, colour=MARK, dash="dot"))
    caption = "Metres of breakout by long axis, from grid north. SHmax is at right angles to their mean."
    panels = [rose("Length (m)", series, unit=" m")]
    return Chart("breakout-rose", "Breakouts and SHmax", panels, caption=caption, height=400)


def _zones(data: xr.Dataset) -> Table:
    columns = {
        "Top (m)": data["zone_top"],
        "Base (m)": data["zone_base"],
        "Long axis (°)": data["zone_azimuth"],
        "Spread (°)": data["zone_azimuth_std"],
        "Long (mm)": 1000 * data["zone_long_diameter"],
        "Short (mm)": 1000 * data["zone_short_diameter"],
    }
    formats = {heading: ".1f" if heading.endswith("(m)") else ".0f" for heading in columns}
    caption = (
        "Quality C needs 4 zones and 30 m, B 6 and 100 m, A 10 and 300 m, with spreads of 25°, 20° and 12° at most."
    )
    values = {heading: column.values.tolist() for heading, column in columns.items()}
    return Table("breakout-zones", "Breakout zones", values, formats, caption)


def _classes(data: xr.Dataset) -> Table:
    lengths = class_lengths(data)
    kinds = [kind for kind in _CLASSES if kind in lengths]
    columns: dict[str, list[str] | list[float]] = {
        "Taken for": [kind.label.capitalize() for kind in kinds],
        "Length (m)": [lengths[kind] for kind in kinds],
        "Why": [_CLASSES[kind][1] for kind in kinds],
    }
    return Table("hole-classes", "What was kept and left out", columns, {"Length (m)": ".1f"})


def _bit_sizes(text: str) -> str | tuple[str, ...]:
    sizes = tuple(part.strip() for part in text.split(","))
    if not all(map(size_in, sizes)):
        raise InputError(f"'{text[:40]}' is not a bit size", "Write it as 8.5 in or 216 mm, with commas between bits")
    return sizes[0] if len(sizes) == 1 else sizes


def _curves(text: str) -> dict[str, str]:
    # A name ends only where the next role starts, since it may hold spaces and commas.
    lead, *parts = re.split(rf"(?:^|[,;\s]+|\band )({'|'.join(ROLES)}) *[=:]", text.strip())
    curves = {role: name.strip() for role, name in zip(parts[::2], parts[1::2], strict=True)}
    if lead.strip() or not curves or not all(curves.values()):
        remedy = f"Write it as caliper_1=CX, caliper_2=CY, azimuth=PAD. The roles are {', '.join(ROLES)}"
        raise InputError(f"'{text[:40]}' does not name a curve", remedy)
    return curves


def _check(study: Study, well: int) -> None:
    if source := study.settings.wells[well].caliper:
        check_calipers(locate(study, source.file, f"wells.{well}.caliper"))


_KEY = "wells.N.caliper."
_CONTROLS = (
    Control("caliper_bit", "Bit size (in or mm)", "Such as 8.5 in. Blank: the log's.", _bit_sizes, f"{_KEY}bit_size"),
    select("caliper_north", "North of the azimuth", "If not set, as the log says.", f"{_KEY}north", NORTHS),
    number(f"{_KEY}declination", "Declination (°)", "East positive. Added only if magnetic.", "caliper_declination"),
    depth_field(f"{_KEY}casing_shoe", "Casing shoe", "Blank: from the log. 0: no casing."),
    Control("caliper_interval", "Depths (m)", "Top, base, or blank. For feet, add ft.", two_depths, f"{_KEY}interval"),
    Control("caliper_curves", "Curves", "As caliper_1=CX, caliper_2=CY, azimuth=PAD.", _curves, f"{_KEY}curves"),
)
_NEEDS = Needs(
    "caliper log",
    "caliper.file",
    "An oriented four-arm caliper (two diameters and the azimuth of pad 1, as LAS, DLIS or a table) gives SHmax.",
    _check,
)
TAB = well_tab("breakouts", "Breakouts", _draw, _CONTROLS, _NEEDS)
