"""The Splitting tab: maps by both methods, and the chosen bin's four components before and after."""

from collections.abc import Sequence

import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.pages.bench.parts import Block, Control
from app.pages.rock.shared import BLACK, BLUE, GREEN, GREY, RED
from app.pages.survey.controls import AT, read_whole
from app.pages.survey.maps import Cell, Map, azimuth_map, class_map, from_zero, map_chart
from app.pages.survey.shared import plus_minus
from app.pages.survey.tables import Results, has, table_choice, table_key, table_tab
from app.readers import one_of
from app.splitting_text import splitting_verdict
from fracture_core import splitting_traces
from fracture_core.study.splitting.quality import REASONS, Reason

_LEADING = (
    "overburden",
    "not explain",
    "from times",
    "xy and yx",
    "as strong as",
    "periods thick",
    "no fractures detected",
)
_STAGES = {"recorded": "As recorded", "stripped": "Stripped", "rotated": "Rotated: xx fast, yy slow"}


def _draw(results: Results) -> Sequence[Block]:
    maps = results.data
    cell = results.cell(maps, maps["splitting"].values / maps["splitting_std"].values)
    here, limits = maps.isel(row=cell[0], col=cell[1]), from_zero(maps["splitting"])
    main = [
        Map("From interval times", maps["splitting"], "Splitting", limits=limits),
        azimuth_map("Fast azimuth, where significant", maps["fast_azimuth"]),
        Map("From reflectivities", maps["amplitude_splitting"], "Splitting", limits=limits),
    ]
    errors = [
        Map("Error of the splitting", maps["splitting_std"], "Splitting", limits=from_zero(maps["splitting_std"])),
        Map("Error of the fast azimuth", maps["fast_azimuth_std"], "Degrees"),
        class_map("Stands out from noise", maps["significant"], {0: "No", 1: "Yes"}),
    ]
    has_traces = not Reason.MEASURED < here["reason"] <= Reason.DEAD_TRACE
    blocks = [
        map_chart("splitting-maps", "Shear-wave splitting", maps, cell, main),
        *([_traces(results, cell, here)] if has_traces else []),
        map_chart("splitting-errors", "Standard errors from interval times, and the mask", maps, cell, errors),
    ]
    return results.framed(f"{splitting_verdict(maps)} {_of_the_bin(here)}", blocks, _LEADING)


def _of_the_bin(here: xr.Dataset) -> str:
    place = f"In the bin at {float(here['x']):.8g}, {float(here['y']):.8g}"
    if here["reason"] != Reason.MEASURED:
        return f"{place}, {REASONS[Reason(int(here['reason']))]}."
    size = f"{place} the splitting is {plus_minus(here, 'splitting')}"
    if here["significant"] != 1:
        return f"{size}, which noise could give."
    widened = ", an error widened for a poor fit" * bool(here["misfit_azimuth_std"] > 0)
    return f"{size}, fast along {plus_minus(here, 'fast_azimuth', '.1f')}°{widened}."


def _traces(results: Results, cell: Cell, here: xr.Dataset) -> Chart:
    traces = splitting_traces(results.bench.study, *cell)
    most = max(float(abs(traces[name]).max()) for name in _STAGES) or 1.0
    marks = [Mark(name.title(), "y", float(traces[name])) for name in ("top", "base")]
    across = Axis("Source and receiver", (-1, 4), categories=list(traces["component"].values))
    down, time, panels = Axis("Two-way time (ms)", reversed=True), traces["time"].values, []
    for name, title in _STAGES.items():
        inks = (RED, BLACK, BLACK, BLUE) if name == "rotated" else (BLACK,) * 4
        swings = 0.85 * traces[name].values / most
        series = [Series("", k + swings[k], time, colour=ink, stroke=1.3) for k, ink in enumerate(inks)]
        panels.append(Panel(across, down, series, marks=marks, title=title))
    curves = [
        Series("As recorded", traces["azimuth"].values, traces["mixed_energy_recorded"].values, colour=GREY),
        Series("Stripped", traces["azimuth"].values, traces["mixed_energy"].values, colour=GREEN),
    ]
    fast = [Mark("Fast", "x", float(here["fast_azimuth"]))] if here["significant"] == 1 else []
    axes = Axis("Azimuth of x (degrees)", (0, 180)), Axis("Share of energy in xy and yx")
    panels.append(Panel(*axes, curves, marks=fast, title="Rotating the base"))
    numbers = {"Two-way time (ms)": time}
    numbers |= {f"{it} {name}": traces[name].sel(component=it).values for name in _STAGES for it in across.categories}
    caption = "Rotation should leave only noise in xy and yx at the base, where yy then lags xx."
    return Chart("splitting-traces", "The chosen bin's four components", panels, 4, "", caption, True, 280, numbers)


_STRIP = Control(
    "splitting_strip",
    "Overburden",
    "Unless it is isotropic, it must be stripped.",
    lambda text: one_of(("on", "off"))(text) == "on",
    "splitting.strip",
    kind="select",
    choices={"on": "Stripped", "off": "Left in"},
    applies=has("splitting"),
    show=lambda study: "on" if getattr(study.settings.splitting, "strip", True) else "off",
)
_WAYS = {"clockwise": "Clockwise from x", "anticlockwise": "Anticlockwise from x"}
_CONTROLS = [
    AT,
    _STRIP,
    table_key("splitting.superbin", "Superbin (bins a side)", "Odd. Stacks neighbours, against noise.", read_whole),
    table_key("splitting.window", "Window (ms)", "About each reflection. By default up to two periods."),
    table_key("splitting.max_lag", "Greatest lag (ms)", "Of one layer. By default up to two periods."),
    table_key("splitting.significance", "Mask (standard errors)", "At 2, under 5% of the marked bins are false."),
    table_key("splitting.azimuth", "Azimuth of x (degrees)", "Clockwise from grid north."),
    table_choice("splitting.y_axis", "The y axis lies", "The wrong choice mirrors every azimuth.", _WAYS),
]
TAB = table_tab("splitting", "splitting", "Splitting", _draw, _CONTROLS)
