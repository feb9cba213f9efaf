"""The Magnitudes tab: the stress polygon, and the stresses round the hole."""

import numpy as np
import xarray as xr

from app.charts.polar import hole_section
from app.charts.spec import Axis, Chart, Image, Label, Mark, Panel, Series
from app.charts.style import MARK, PALETTE
from app.pages.bench.parts import Bench, Block, Control, Table, Words
from app.pages.bench.usual import depth_field, framed, number
from app.pages.wells.shared import apply_stress, well_tab
from app.pages.wells.strength import (
    FACTOR,
    MUD_WEIGHT,
    STRENGTH,
    STRENGTH_ERROR,
    has_rock,
    no_log,
    number_or_text,
    percentage,
)
from app.readers import one_number
from fracture_core import Study, well_stress
from fracture_core.stress.kirsch import Load, kirsch
from fracture_core.stress.polygon import REGIMES
from fracture_core.study.depths import metres

_, _RED, _GREEN, _PINK, _, _SKY, _INK = PALETTE[:7]
_LINES = {"depth": ("Diameter", _RED), "leak-off": ("Leak-off", _GREEN), "width": ("Width", _PINK)}
_TYPED = {
    "depth": Control("breakout_depth", "Breakout depth (m)", "Blank: the longest. For feet, add ft.", metres),
    "width": Control("breakout_width", "Breakout width (degrees)", "Its full angle. Give its depth too.", one_number),
    "diameter": Control("breakout_diameter", "Typed long diameter", "In place of the caliper's.", one_number),
    "bit_size": Control("breakout_bit_size", "And the bit size", "In the same unit as the diameter.", one_number),
}
_HEIGHT = 330


def draw(bench: Bench, well: int) -> list[Block]:
    if not has_rock(bench.study, well):
        return no_log(bench.study, well)
    data = well_stress(bench.study, well, **{name: bench.options[control.name] for name, control in _TYPED.items()})
    blocks: list[Block] = [_polygon(data)]
    if data.sizes["state"]:
        blocks += [_plan(data, bench.study.settings.stress.shmax_azimuth), _hoop(data)]
    if np.isfinite(data["shmax_bounds"].values).all():
        blocks += _tables(data)
    if data.sizes.get("zone"):
        blocks.append(_zones(data))
    return framed(data, blocks, _buttons(data))


def _buttons(data: xr.Dataset) -> list[Block]:
    if data.attrs["outcome"] != "point":
        return []
    if not data.attrs["strength_calibrated"]:
        return [Words("To apply these stresses, give a strength or a strength factor from core.")]
    keys = ("shmax", "shmax_std", "shmin", "shmin_std", "sv", "pore_pressure")
    values = {key: float(data[f"reservoir_{key}"]) for key in keys}
    return apply_stress("Apply to the reservoir", values, remark="They are medians, at the middle of the reservoir.")


def _polygon(data: xr.Dataset) -> Chart:
    def corners(part: str) -> tuple[np.ndarray, np.ndarray]:
        x, y = (data[f"polygon_{name}"].sel(part=part).dropna("corner").values for name in ("shmin", "shmax"))
        return x, y

    series, labels = [], []
    for regime in REGIMES:
        x, y = corners(regime)
        series.append(Series("Friction", np.r_[x, x[0]], np.r_[y, y[0]], colour=MARK, stroke=1))
        labels.append(Label(regime.capitalize(), *_label_place(regime, x, y), faint=True))
    for part in (str(part) for part in data["part"].values[len(REGIMES) :]):
        x, y = corners(part)
        if part == "allowed":
            series.append(Series("Allowed", x, y, "area" if len(x) > 2 else "line and points", _SKY))
        elif len(x):
            series.append(Series(_LINES[part][0], x, y, colour=_LINES[part][1]))
    if data.sizes["draw"]:
        draws = data["shmin_draws"].values, data["shmax_draws"].values
        series.insert(0, Series("Trials", *draws, "points", _SKY, faint=True, size=4))
        series.append(Series("Median", data["shmin"].values[1:2], data["shmax"].values[1:2], "points", _INK, size=9))
    panel = Panel(Axis("Shmin (MPa)"), Axis("SHmax (MPa)"), series, labels=labels)
    caption = "Friction allows the polygon. Each measurement is a line, at its stated value."
    return Chart("stress-polygon", "Stress polygon", [panel], caption=caption, height=_HEIGHT, narrow=_is_shared(data))


def _label_place(regime: str, x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The two narrow regimes have their names beside them, clear of the lines."""
    top = float(y.max() - 0.14 * np.ptp(y))
    if regime == "normal":
        return float(x.min() + 0.7 * np.ptp(x)), float(y.min() + 0.15 * np.ptp(y))
    if regime == "reverse":
        return float(x.min() + 0.35 * np.ptp(x)), top
    return float(x.min() + 0.3 * np.ptp(x)), float(y.max() - 0.02 * np.ptp(y))


def _is_shared(data: xr.Dataset) -> bool:
    return data.sizes["state"] == 1


def _state_name(data: xr.Dataset, k: int) -> str:
    return f"SHmax {data['state_shmax'].values[k]:.0f}, Shmin {data['state_shmin'].values[k]:.0f} MPa"


def _plan(data: xr.Dataset, azimuth: float | None) -> Chart:
    pore, strength = float(data["wall_pore_pressure"]), float(data["state_strength"])
    reach = float(np.clip(1.3 * data["state_elongation"].values.max(), 1.8, 4))
    angles, radii = np.arange(0.0, 361), np.linspace(1, reach, 240)
    overbalance, turn = float(data["wall_mud_pressure"]) - pore, azimuth or 0.0
    shmax, shmin = data["state_shmax"].values - pore, data["state_shmin"].values - pore
    hoops = kirsch(Load(shmax[:, None, None], shmin[:, None, None], overbalance), radii[:, None], angles)[1]
    panels = []
    for k, hoop in enumerate(hoops):
        series = [Series("SHmax", [turn] * 2 + [np.nan] + [turn + 180] * 2, [1, reach, np.nan, 1, reach], colour=_INK)]
        for name, fails, colour in (("Breakout", hoop >= strength, _RED), ("In tension", hoop < 0, _GREEN)):
            if (depth := np.logical_and.accumulate(fails).sum(axis=0)).any():
                series.append(Series(name, *_rim(angles + turn, radii[np.maximum(depth - 1, 0)], depth), colour=colour))
        limits = min(float(hoops.min()), 0), float(hoops.max())
        image = Image("Hoop stress (MPa)", angles[:-1:2] + turn, radii[::6], hoop[::6, :-1:2], "oslo_r", limits)
        panels.append(hole_section(series, reach, "" if _is_shared(data) else _state_name(data, k), image))
    caption = "Effective stress, " + ("at the medians." if _is_shared(data) else "at the line's two ends: no estimate.")
    caption += " SHmax is drawn to the north: the study has no azimuth." * (azimuth is None)
    return Chart(
        "hole", "Round the hole, from above", panels, len(panels), "", caption, height=_HEIGHT, narrow=_is_shared(data)
    )


def _rim(angles: np.ndarray, radii: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outline of a failed zone, which comes down to the wall on either side."""
    is_drawn = np.convolve(depth, np.ones(3), "same") > 0
    return angles, np.where(is_drawn, radii, np.nan)


def _hoop(data: xr.Dataset) -> Chart:
    hoops = data["effective_hoop_stress"].values
    series = [Series(_state_name(data, k), data["angle"].values, hoop) for k, hoop in enumerate(hoops)]
    marks = [Mark("Strength", "y", float(data["state_strength"]), colour=_RED), Mark("Tension below", "y", 0)]
    axes = Axis("Angle from SHmax (degrees)", (0, 180)), Axis("Effective hoop stress (MPa)")
    widths = " or ".join(f"{width:.0f}" for width in data["state_width"].values)
    caption = f"These stresses make each breakout {widths} degrees wide."
    panel = Panel(*axes, series, marks=marks)
    return Chart("hoop-stress", "At the wall", [panel], caption=caption, height=_HEIGHT, narrow=_is_shared(data))


def _tables(data: xr.Dataset) -> list[Block]:
    is_point = data.attrs["outcome"] == "point"
    headings = ("Low", "Median", "High") if is_point else ("At least", "At most")
    rows = np.array([data[name if is_point else f"{name}_bounds"].values for name in ("shmax", "shmin")])
    columns = {f"{heading} (MPa)": values.tolist() for heading, values in zip(headings, rows.T, strict=True)}
    if is_point:
        columns["Lines cross (MPa)"] = [float(data[f"{name}_crossing"]) for name in ("shmax", "shmin")]
    given = "With Sv {:.1f}, pore pressure {:.1f}, mud {:.1f} and strength {:.1f} MPa.".format(
        *(float(data[name]) for name in ("sv", "wall_pore_pressure", "wall_mud_pressure", "wall_strength"))
    )
    given = f"Each limit has about a 10% chance of being passed. {given}"
    title = f"Stresses at {float(data['wall_depth']):,.1f} m"
    heading = "Probability" if is_point else "Trials that allow it"
    regimes = {"Regime": [name.capitalize() for name in REGIMES], heading: data["regime_allowed"].values.tolist()}
    caption = "" if is_point else "These are not probabilities: a line or a region can cross every regime."
    caption += " They rest on a strength that is not calibrated." * (not data.attrs["strength_calibrated"])
    return [
        Table("stresses", title, {"Stress": ["SHmax", "Shmin"], **columns}, dict.fromkeys(columns, ".1f"), given),
        Table("regimes", "Regime", regimes, {heading: ".0%"}, caption.strip()),
    ]


def _zones(data: xr.Dataset) -> Table:
    names = {
        "zone_top": "Top (m)",
        "zone_base": "Base (m)",
        "zone_elongation": "Diameter over bit size",
        "zone_strength": "Strength (MPa)",
        "zone_shmax": "SHmax (MPa)",
    }
    columns = {label: data[name].values.tolist() for name, label in names.items() if data[name].notnull().any()}
    formats = dict.fromkeys(columns, ",.1f") | {names["zone_elongation"]: ".2f"}
    caption = "Type a depth to choose one." + " They should agree on SHmax." * (names["zone_shmax"] in columns)
    return Table("breakout-stresses", "The caliper's breakouts", columns, formats, caption, wide=True)


def _is_ready(study: Study, well: int) -> bool:
    """The tab opens on a well with a caliper or a leak-off test, if the study has one."""
    given = study.settings.wells[well]
    return has_rock(study, well) and bool(given.caliper or given.leak_off)


TAB = well_tab(
    "magnitudes",
    "Magnitudes",
    draw,
    [
        _TYPED["depth"],
        _TYPED["width"],
        Control("leak_off", "Leak-off", "MPa downhole, or with a unit: 1.9 sg.", number_or_text, "wells.N.leak_off"),
        depth_field("wells.N.leak_off_depth", "Leak-off depth", "Along the hole."),
        MUD_WEIGHT,
        FACTOR,
        STRENGTH,
        STRENGTH_ERROR,
        Control("leak_off_std", "Leak-off error (%)", "One standard deviation.", percentage, "wells.N.leak_off_std"),
        _TYPED["diameter"],
        _TYPED["bit_size"],
        number("stress.friction", "Friction", "Of faults. It sets the polygon."),
    ],
    prefers=_is_ready,
    per_well=[control.name for control in _TYPED.values()],
)
