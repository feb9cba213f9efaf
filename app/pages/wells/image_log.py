"""The Image log tab: a well's picks as tadpoles, as a rose of strikes and as poles."""

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.charts.style import PALETTE
from app.pages.bench.parts import Bench, Block, Table
from app.pages.bench.usual import framed
from app.pages.wells import image_log_parts as parts
from app.pages.wells.shared import select, well_tab
from fracture_core import well_fractures
from fracture_core.study.boreholes.picks_seismic import petals

_HEIGHT = 400
_COLUMNS = ("depth", "tvd", "dip", "dip_azimuth", "strike", "type", "class", "counted", "weight", "pick_set")
_OWN_COLOURS = 6


def _draw(bench: Bench, well: int) -> list[Block]:
    data = well_fractures(bench.study, well)
    groups = _groups(data)
    figures = [_rose(data), _stereonet(data, groups)] if data["counted"].any() else []
    return framed(data, [*parts.nothing_counts(data), _tadpoles(data, groups), *figures, _types(data)])


def _groups(data: xr.Dataset) -> list[tuple[str, str, xr.Dataset]]:
    """A name, a colour and the picks: by type, those that count first. Past six, the rest share one."""
    written, slots, counts = np.unique(data["type"].values, return_inverse=True, return_counts=True)
    order = np.lexsort((-counts, -np.bincount(slots, data["counted"].values)))
    shown = parts.drawn(data.assign(slot=("pick", slots)))
    groups = [
        (str(written[slot]) or "No type", colour, shown.isel(pick=shown["slot"].values == slot))
        for slot, colour in zip(order[:_OWN_COLOURS], PALETTE, strict=False)
    ]
    rest = shown.isel(pick=np.isin(shown["slot"].values, order[_OWN_COLOURS:]))
    return [group for group in (*groups, ("Other types", parts.GREY, rest)) if group[2].sizes["pick"]]


def _tadpoles(data: xr.Dataset, groups: list[tuple[str, str, xr.Dataset]]) -> Chart:
    series = [
        Series(
            name,
            own["dip"].values,
            own["depth"].values,
            "points",
            colour,
            marker="circle" if counts else "ring",
            size=5,
            tails=own["dip_azimuth"].values,
            texts=parts.pick_texts(own),
        )
        for counts in (False, True)
        for name, colour, picks in groups
        if (own := picks.isel(pick=picks["counted"].values == counts)).sizes["pick"]
    ]
    marks = [Mark("", "y", *data.attrs["reservoir"])] if "reservoir" in data.attrs else []
    panel = Panel(Axis("True dip (degrees)", (-5, 95)), Axis("Measured depth (m)", reversed=True), series, marks=marks)
    shaded = " The reservoir is shaded." * len(marks)  # A label would hide the steep picks.
    caption = f"A tail points down the dip, with north up. Filled picks count.{shaded}{parts.thinned(data)}"
    numbers = {name: data[name].values.astype(int) if name == "counted" else data[name].values for name in _COLUMNS}
    return Chart("tadpoles", "Picks by depth", [panel], caption=caption, height=_HEIGHT, numbers=numbers, narrow=True)


def _rose(data: xr.Dataset) -> Chart:
    weighted, raw = parts.weighted_petals(data), petals(data["strike"].values[data["counted"].values])
    series = [parts.rose_of("Corrected", weighted, PALETTE[0]), parts.outline_of("As picked", raw, PALETTE[1])]
    strike, count = float(data["rose_strike"]), int(data["counted"].sum())
    caption = (
        f"{parts.mean_in_words(data, 'rose_strike')}; {count:,} picks, which weigh as "
        f"{float(data['rose_strike_effective_count']):.0f} equal ones. A petal's area is its share, in percent."
    )
    numbers = {"strike": series[0].x, "corrected_share": weighted, "picked_share": raw}
    panels = [parts.rose(series, strike)]
    return Chart("rose", "Strikes that count", panels, caption=caption, height=_HEIGHT, numbers=numbers, narrow=True)


def _stereonet(data: xr.Dataset, groups: list[tuple[str, str, xr.Dataset]]) -> Chart:
    counted = [(name, picks.isel(pick=picks["counted"].values), colour) for name, colour, picks in groups]
    panel = parts.stereonet(data, [parts.pole_points(*group) for group in counted if group[1].sizes["pick"]])
    caption = f"Lower hemisphere, equal area. Planes in the blind zone run along the hole.{parts.thinned(data)}"
    return Chart("poles", "Poles that count", [panel], caption=caption, height=_HEIGHT, narrow=True)


def _types(data: xr.Dataset) -> Table:
    written, first, slots = np.unique(data["type"].values, return_index=True, return_inverse=True)
    counts = np.bincount(slots)
    order = np.argsort(-counts, kind="stable")[:100]
    columns = {
        "Type, as written": written,
        "Class": data["class"].values[first],
        "Picks": counts,
        "Counted": np.bincount(slots, data["counted"].values).astype(int),
        "Mean dip (degrees)": np.bincount(slots, data["dip"].values) / counts,
    }
    rows = {name: values[order].tolist() for name, values in columns.items()}
    return Table("pick-types", "Types", rows, {"Mean dip (degrees)": ".0f"}, wide=True)


_NORTHS = {"true": "True north", "grid": "Grid north"}
_NORTH = select("pick_north", "Azimuths are from", "In the pick files.", "image_logs.north", _NORTHS)
TAB = well_tab("image-log", "Image log", _draw, [*parts.COUNTING, _NORTH], parts.NEEDS)
