"""The Open fractures tab: the stress on each set and pick, and whether it slips or stays open."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
import xarray as xr

from app.charts.polar import stereonet
from app.charts.shapes import mohr_circles
from app.charts.spec import Axis, Chart, Image, Label, Marker, Panel, Series
from app.pages.bench.parts import Apply, Bench, Block, Control, Table, Words
from app.pages.bench.usual import framed, number
from app.pages.wells.image_log_parts import pick_texts
from app.pages.wells.shared import well_tab
from app.pages.wells.strength import percentage
from app.readers import one_number, one_of
from fracture_core import InputError, Study, fracture_tendency
from fracture_core.physics.directions import concentration_of
from fracture_core.stress.tendency import dilation_tendency, tractions
from fracture_core.study.boreholes.shmax import SHMAX, STRAY, shmax_of
from fracture_core.study.boreholes.state import missing_stresses
from fracture_core.study.boreholes.tendency import MOSTLY, about_chances, state_of
from fracture_core.study.strike_sources.table import directional
from fracture_core.study.study import check_invertible

_HEIGHT = 340
_INK, _PICKS, _SETS, _CEMENT = "#1d2733", "#3aa5e8", "#e66100", "#00875f"
_MARKERS: tuple[Marker, ...] = ("diamond", "square", "triangle", "circle", "cross", "ring")
_TENDENCIES = {"dilation": "Dilation tendency", "slip": "Slip tendency"}
# Each variable's heading and format.
_COLUMNS = {
    "strike": ("Strike", "03.0f"),
    "dip": ("Dip", ".0f"),
    "dip_azimuth": ("Dip azimuth", "03.0f"),
    "normal_stress": ("Effective normal (MPa)", ".1f"),
    "shear_stress": ("Shear (MPa)", ".1f"),
    "slip_tendency": ("Slip tendency", ".2f"),
    "dilation_tendency": ("Dilation tendency", ".2f"),
    "prob_critical": ("Chance critical", ".0%"),
    "pressure_to_slip": ("Pressure to slip (MPa)", ".1f"),
    "prob_open": ("Chance open (no cement)", ".0%"),
}
_FORMATS = dict(_COLUMNS.values()) | {"Depth (m)": ".1f", "Its picks critical": ".0%"}


def _draw(bench: Bench, well: int = 0) -> list[Block]:
    if missing := missing_stresses(bench.study):
        text = (
            f"Which fractures are open depends on the stress, and the study lacks {', '.join(missing.values())}. "
            "Type them on the left, or apply them from the Breakouts, Magnitudes, Dipole or Regional tab."
        )
        return [Words(text, "empty"), *_as_prior(bench.study)]
    data = fracture_tendency(bench.study, well)
    blocks: list[Block] = [_mohr(data), _net(data, bench.options["tendency"])]
    if data.sizes["set"]:
        blocks.append(_sets(data))
    if data.sizes["pick"]:
        blocks.append(_picks(data))
    return framed(data, blocks, _as_prior(bench.study))


def _as_prior(study: Study) -> list[Block]:
    """Nothing unless the study inverts for a strike."""
    if (shmax := shmax_of(study.settings)) is None:
        return []
    changes = {"prior.strike": SHMAX, "prior.strike_concentration": None}
    try:
        check_invertible(study.with_changes(changes))
    except InputError:
        return []
    if not directional(study.settings, study.attributes):
        return []
    if study.settings.prior.strike == SHMAX:
        return [Words(f"The strike prior is SHmax, {shmax.text}.")]
    kappa = concentration_of(shmax.strike_spread)
    effect = f"{shmax.text}, and {STRAY:g}° more since fractures stray from it: a concentration of {kappa:.1f}."
    return [Apply("prior-shmax", "Apply SHmax as the strike prior", changes, effect, "the strike prior is SHmax")]


def _points(data: xr.Dataset, picks: Sequence[np.ndarray], sets: Sequence[np.ndarray]) -> list[Series]:
    """The picks and the sets at these x and y."""
    series, cemented, texts = [], data["cemented"].values, np.array(pick_texts(data))
    for name, chosen, colour in (("Picks", ~cemented, _PICKS), ("Logged as cemented", cemented, _CEMENT)):
        if chosen.any():
            x, y = (values[chosen] for values in picks)
            series.append(Series(name, x, y, "points", colour, size=4, texts=texts[chosen].tolist()))
    for k, (x, y, marker) in enumerate(zip(sets[0], sets[1], cycle(_MARKERS))):
        text = f"Set {k + 1}, strike {data['set_strike'].values[k]:03.0f}°"
        series.append(Series(f"Set {k + 1}", [x], [y], "points", _SETS, marker=marker, size=12, texts=[text]))
    return series


def _mohr(data: xr.Dataset) -> Chart:
    state, friction = state_of(data), data.attrs["friction"]
    most, _, least = state.principal
    right = 1.1 * most
    top = max(0.7 * (most - least), 0.45 * right)
    end = min(right, top / friction)
    picks = [(data[name] / data["stress_scale"]).values for name in ("normal_stress", "shear_stress")]
    sets = [data[name].values for name in ("set_normal_stress", "set_shear_stress")]
    series = [
        mohr_circles("", state.principal),
        *_points(data, picks, sets),
        Series(f"Friction {friction:g}", [0, end], [0, friction * end], colour=_INK, dash="dash"),
    ]
    named: list[tuple[float, str]] = []
    for stress, name in sorted([(state.shmin, "Shmin"), (state.sv, "Sv"), (state.shmax, "SHmax")]):
        if named and stress - named[-1][0] < 0.11 * right:
            before, names = named.pop()
            stress, name = (before + stress) / 2, f"{names}, {name}"
        named.append((stress, name))
    labels = [Label(name, stress - state.pore_pressure, -0.028 * right) for stress, name in named]
    axes = Axis("Effective normal stress (MPa)", (0, right)), Axis("Shear stress (MPa)", (-0.055 * right, top))
    caption = "A plane above the line is critically stressed."
    caption += " Picks are scaled to the reservoir's stress." if data.sizes["pick"] else ""
    panel = Panel(*axes, series, true_aspect=True, labels=labels)
    return Chart("mohr", "Mohr circles in the reservoir", [panel], caption=caption, height=_HEIGHT)


def _net(data: xr.Dataset, kind: str) -> Chart:
    state, friction = state_of(data), data.attrs["friction"]
    trend, plunge = np.arange(1.0, 360, 2), np.arange(1.0, 90, 2)
    normal, shear = tractions(state, 90 - plunge[:, None], trend + 180)
    values = shear / normal if kind == "slip" else dilation_tendency(state, normal)
    most = max(friction, state.greatest_slip_tendency) if kind == "slip" else 1.0
    picks, sets = (
        [(data[f"{prefix}dip_azimuth"].values + 180) % 360, 90 - data[f"{prefix}dip"].values] for prefix in ("", "set_")
    )
    shmax = Series("SHmax", [state.azimuth, state.azimuth + 180], [0, 0], colour=_INK, dash="dash", stroke=1.5)
    image = Image(_TENDENCIES[kind], trend, plunge, values, "bilbao_r", (0, most))
    panel = stereonet([*_points(data, picks, sets), shmax], image=image)
    caption = "Poles on the lower hemisphere, at equal area: a steep plane's is near the rim."
    return Chart("tendency-net", f"{_TENDENCIES[kind]} of every plane", [panel], caption=caption, height=_HEIGHT)


def _columns(data: xr.Dataset, prefix: str) -> dict[str, list[object]]:
    columns: dict[str, list[object]] = {}
    for name, (heading, _) in _COLUMNS.items():
        if name == "prob_critical":
            columns["Critical"] = np.where(data[f"{prefix}critical"].values, "yes", "no").tolist()
        columns[heading] = data[prefix + name].values.tolist()
    share = data[f"{prefix}open_share"].values
    cemented = data["set_cemented_share" if prefix else "cemented"].values > MOSTLY
    cases = {"cemented": cemented, "yes": share == 1, "if thick": share > 0, "no": share == 0}
    columns["Stays open"] = np.select(list(cases.values()), list(cases), "").tolist()
    return columns


def _sets(data: xr.Dataset) -> Table:
    columns = {"Set": data["set"].values.tolist(), **_columns(data, "set_")}
    if data.sizes["pick"]:
        columns["Picks"] = data["set_count"].values.tolist()
        columns["Its picks critical"] = data["set_critical_share"].values.tolist()
    caption = f"Each set's mean plane, in the reservoir. {about_chances(state_of(data))}"
    caption += f" Past {state_of(data).principal[2]:.1f} MPa more pressure, the rock parts first."
    if "closure_stress" in data.attrs:
        closing = " The study's thinnest cracks close at {:,.1f} MPa, and its thickest at {:,.0f} MPa."
        caption += closing.format(*data.attrs["closure_stress"])
    title = f"Sets of {data.attrs['name'] or 'the study'}"
    return Table("tendency-sets", title, columns, _FORMATS, caption, wide=True)


def _picks(data: xr.Dataset) -> Table:
    columns = {"Depth (m)": data["depth"].values.tolist(), "Type": data["type"].values.tolist()}
    columns |= {"Set": data["pick_set"].values.tolist(), **_columns(data, "")}
    del columns["Strike"]
    caption = f"Each under the stress at its own depth. {about_chances(state_of(data))}"
    return Table("tendency-picks", "Picks", columns, _FORMATS, caption, wide=True)


def _has_stress(study: Study) -> bool:
    return not missing_stresses(study)


def _error(key: str, label: str) -> Control:
    def read(text: str) -> float | str:
        return percentage(text) if text.strip().endswith("%") else one_number(text)

    return Control(key, label, "One standard deviation, or as 10%.", read, f"stress.{key}")


_CONTROLS = [
    Control(
        "tendency",
        "Colour the stereonet by",
        "Dilation is 1 across the least stress. Slip is shear over normal stress.",
        one_of(tuple(_TENDENCIES)),
        default="dilation",
        kind="select",
        choices=_TENDENCIES,
    ),
    number("stress.shmax_azimuth", "SHmax azimuth (degrees)", "Clockwise from grid north."),
    number("stress.shmax_azimuth_std", "Its spread (degrees)", "One standard deviation; 10 if not set."),
    number("stress.shmax", "SHmax (MPa)", "Total stresses, in the reservoir."),
    _error("shmax_std", "SHmax error (MPa)"),
    number("stress.shmin", "Shmin (MPa)", "As from a leak-off test."),
    _error("shmin_std", "Shmin error (MPa)"),
    number("stress.sv", "Sv (MPa)", "By default from the well's logs."),
    number("stress.pore_pressure", "Pore pressure (MPa)", "By default the pressure of the fluids."),
    number("stress.friction", "Friction coefficient", "Most rock has 0.6 to 1; clay has less."),
]
_OF_WELL = well_tab(
    "tendency", "Open fractures", _draw, _CONTROLS, prefers=lambda study, well: bool(study.settings.wells[well].picks)
)
# The study's own sets need no well, and neither do the controls.
TAB = replace(
    _OF_WELL,
    draw=lambda bench: _OF_WELL.draw(bench) if bench.study.settings.wells else _draw(bench),
    controls=[_OF_WELL.controls[0], *_CONTROLS],
    has_data=_has_stress,
)
