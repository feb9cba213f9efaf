"""The Corridors tab: maps from F-K backscatter and from the Scattering Index, and whether the two agree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.pages.bench.parts import Block, Control, Words
from app.pages.survey.controls import AT
from app.pages.survey.maps import Cell, Map, Points, azimuth_map, from_zero, map_chart, points_chart
from app.pages.survey.tables import Results, has, table_key, table_tab
from app.readers import one_of
from fracture_core.notes import counted
from fracture_core.study.scattering.index import AGREEING
from fracture_core.study.scattering.index_maps import REASONS, Reason

_GREY = "#9aa3ab"
_BY_FOLD = "Noise and low fold raise the post-stack index as fractures do, so read it against the fold."


def _draw(results: Results) -> Sequence[Block]:
    shots, maps = results.data, results.datasets.get("scattering_index")
    if maps is None:
        verdict = f"{_fk_verdict(shots)} There is no Scattering Index to check it against."
        return results.framed(verdict, [_fk_maps(shots)], ("scattering index",))
    tested = np.isfinite(maps["score"].values).any()
    cell = results.cell(maps, maps["score" if tested else "fold"])
    verdict = f"{_fk_verdict(shots)} {maps.attrs['sentence']} {shots.attrs['agreement']}"
    if not tested:
        return results.framed(verdict, [_fk_maps(shots), _poststack(maps, cell)], ("scattering.bin", "reflection"))
    blocks: list[Block] = [_strikes(shots, maps, cell), _sizes(shots, maps, cell), *_by_azimuth(maps, cell)]
    blocks += [_modal(maps, cell)]
    return results.framed(verdict, blocks, ("scattering.bin", "reflection"))


def _fk_verdict(shots: xr.Dataset) -> str:
    accepted, total = shots["accepted"].values == 1, counted(shots.sizes["shot"], "shot")
    if not accepted.any():
        return f"F-K: {shots.sentence[0].lower()}{shots.sentence[1:]}"
    low, high = (f"{value:.0f}" for value in np.nanpercentile(shots["spacing"].values[accepted], [10, 90]))
    apart = low if low == high else f"mostly {low} to {high}"
    return f"F-K finds corridors at {accepted.sum():,} of {total}, {apart} {shots.xy_unit} apart. {shots.spacing_bias}"


def _at_shots(shots: xr.Dataset, name: str, *, ticks: bool = False) -> list[Points]:
    """Shots without a value are small grey dots."""
    x, y, values = (shots[each].values for each in ("x", "y", name))
    known = np.isfinite(values)
    found = Points("", x[known], y[known], values[known], values[known] if ticks else None)
    return [Points("", x[~known], y[~known], colour=_GREY, size=4), found]


def _fk_panels(shots: xr.Dataset) -> list[Map]:
    own = shots["energy"].where(shots["accepted"] == 1)  # noise and surface echoes would look like strong corridors
    energy = shots.assign(energy=own / (np.nanmax(own.values, initial=0) or 1))
    return [
        replace(azimuth_map("F-K strike", ()), ticks=None, points=_at_shots(shots, "strike", ticks=True)),
        Map("F-K spacing", (), shots.attrs["xy_unit"], points=_at_shots(shots, "spacing")),
        Map("Backscattered energy", (), "Of the greatest accepted", limits=(0, 1), points=_at_shots(energy, "energy")),
    ]


def _shot_numbers(shots: xr.Dataset) -> dict[str, np.ndarray]:
    names = ("x", "y", "strike", "spacing", "spacing_min", "energy", "index_strike", "strike_difference")
    return {name: shots[name].values for name in names if name in shots}


def _fk_maps(shots: xr.Dataset) -> Chart:
    caption = "Grey dots are shots with no accepted pick. The Backscatter tab says why."
    return points_chart("corridors", "F-K at the shots", _fk_panels(shots), caption, numbers=_shot_numbers(shots))


def _over_bins(
    name: str, title: str, panels: list[Map], caption: str, shots: xr.Dataset, maps: xr.Dataset, cell: Cell
) -> Chart:
    """Panels of shots and panels of bins side by side, on axes that hold both. The CSV has the shots, then the bins."""
    of_bins = [each for each in panels if not each.points]
    chart = map_chart(name, title, maps, cell, of_bins * (len(panels) // len(of_bins)), caption)
    dots = points_chart(name, title, [each for each in panels if each.points])
    x, y = (_holding(getattr(chart.panels[0], side), getattr(dots.panels[0], side)) for side in "xy")
    from_bins, from_dots = iter(chart.panels), iter(dots.panels)
    drawn = [replace(next(from_dots if each.points else from_bins), x=x, y=y) for each in panels]
    own, count = dict(chart.numbers or {}), shots.sizes["shot"]
    at_shots, bins = _shot_numbers(shots), len(np.ravel(own["x"]))
    numbers = {
        heading: np.append(at_shots.get(heading, np.full(count, np.nan)), own.get(heading, np.full(bins, np.nan)))
        for heading in at_shots | own
    }
    return replace(chart, panels=drawn, numbers={"is_shot": np.repeat([1, 0], [count, bins])} | numbers)


def _holding(first: Axis, second: Axis) -> Axis:
    ends = [*(first.limits or ()), *(second.limits or ())]
    return replace(first, limits=(min(ends), max(ends)))


def _strikes(shots: xr.Dataset, maps: xr.Dataset, cell: Cell) -> Chart:
    apart = Map("Between the two", (), "Degrees apart", limits=(0, 90), points=_at_shots(shots, "strike_difference"))
    panels = [_fk_panels(shots)[0], azimuth_map("Scattering Index strike", maps["strike"]), apart]
    caption = (
        f"Grey shots and bins have no strike. Each shot is compared with the modal strike of the bins within 500 m; "
        f"up to {AGREEING:g} degrees apart is agreement."
    )
    return _over_bins("corridor-strikes", "Strike by both methods", panels, caption, shots, maps, cell)


def _sizes(shots: xr.Dataset, maps: xr.Dataset, cell: Cell) -> Chart:
    intensity = Map("Scattering Index intensity", maps["intensity"], "Of the greatest", limits=(0, 1))
    caption = "Energy and intensity are relative to this survey. Intensity is zero where chance explains the index."
    panels = [*_fk_panels(shots)[1:], intensity]
    return _over_bins("corridor-sizes", "Spacing and strength", panels, caption, shots, maps, cell)


def _poststack_maps(maps: xr.Dataset) -> list[Map]:
    return [
        Map("Post-stack index", maps["poststack_index"], "Index", limits=from_zero(maps["poststack_index"])),
        Map("Fold", maps["fold"], "Traces", limits=from_zero(maps["fold"])),
    ]


def _poststack(maps: xr.Dataset, cell: Cell) -> Chart:
    return map_chart("corridor-poststack", "The full stack", maps, cell, _poststack_maps(maps), _BY_FOLD, columns=2)


def _modal(maps: xr.Dataset, cell: Cell) -> Chart:
    panels = [azimuth_map("Modal strike", maps["modal_strike"]), *_poststack_maps(maps)]
    return map_chart("corridor-modal", "Upscaled strike, and the full stack", maps, cell, panels, _BY_FOLD)


def _by_azimuth(maps: xr.Dataset, cell: Cell) -> list[Block]:
    bin = maps.isel(row=cell[0], col=cell[1])
    place, reason = f"The bin at {float(bin['x']):.8g}, {float(bin['y']):.8g}", Reason(int(bin["reason"]))
    marks, said = [], f"{place} has no strike: {REASONS[reason]}."
    if reason == Reason.FRACTURED:
        marks = [Mark("Strike", "x", float(bin["strike"]))]
        said = (
            f"{place} has a strike of {float(bin['strike']):.0f}° \N{PLUS-MINUS SIGN} {float(bin['strike_std']):.0f}°."
        )
    azimuth, across = np.append(maps["sector"], 180), Axis("Azimuth (degrees from north)", (0, 180))
    index, chance, fold = (np.append(bin[name], bin[name][0]) for name in ("index", "chance_index", "sector_fold"))
    counts = Panel(across, Axis("Traces"), [Series("Fold", azimuth, fold, "columns")])
    caption = f"Sectors are {maps.attrs['sector_width']:g} degrees wide."
    folds = Chart("corridor-fold", "Fold by azimuth in the chosen bin", [counts], caption=caption, height=220)
    if np.isnan(index).all():
        return [Words(said), folds]
    series = [
        Series("Index", azimuth, index, "line and points"),
        Series("Reach of chance", azimuth, chance, colour=_GREY, dash="dash"),
    ]
    panel = Panel(across, Axis("Scattering Index", (0, 1.1 * float(np.nanmax([index, chance])))), series, marks=marks)
    return [Chart("corridor-index", "Index by azimuth in the chosen bin", [panel], caption=said, height=220), folds]


_MOVEOUT = {"auto": "As the data show", "off": "Need NMO", "on": "Already flat"}
_FLATTENED = Control(
    "scattering_flattened",
    "Shot gathers",
    "Whether NMO has been applied.",
    lambda text: {"on": True, "off": False}.get(one_of(tuple(_MOVEOUT))(text)),
    "scattering.flattened",
    kind="select",
    choices=_MOVEOUT,
    applies=has("scattering"),
    show=lambda study: {True: "on", False: "off", None: "auto"}[getattr(study.settings.scattering, "flattened", None)],
)
_CONTROLS = [
    AT,
    table_key("scattering.bin", "Bin size (map units)", "Larger bins detect a weaker coda. By default from the fold."),
    table_key("scattering.min_intensity", "Least intensity (0 to 1)", "Weaker bins get no strike."),
    table_key(
        "scattering.base",
        "Reservoir base (two-way ms)",
        "Where the lower window starts. By default the top.",
        when=lambda given: isinstance(given.base, float | None),
    ),
    _FLATTENED,
    table_key(
        "scattering.velocity",
        "RMS velocity (m/s)",
        "For NMO. By default that of the prestack gathers.",
        when=lambda given: isinstance(given.velocity, float | None) and not given.flattened,
    ),
]
TAB = table_tab("scattering", "corridors", "Corridors", _draw, _CONTROLS)
