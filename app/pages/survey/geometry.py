"""The Geometry tab: how the bins are sampled in azimuth and offset, and the superbin that this calls for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Image, Panel, Series
from app.pages.bench.parts import Apply, Block
from app.pages.rock.shared import BLUE, GREY
from app.pages.survey.controls import AT, SECTORS, SUPERBIN, option
from app.pages.survey.maps import Map, map_chart
from app.pages.survey.shared import Survey, survey_tab
from fracture_core.notes import counted


def _draw(survey: Survey) -> Sequence[Block]:
    maps, by = survey.maps, survey.bench.options["fold_by"]
    overview = [Map("", maps["fold"], "Traces", limits=_limits(maps["fold"]))]
    fold = map_chart("fold", "Fold", maps, survey.cell, overview, "Click a bin to choose it.", wide=False, height=300)
    blocks = [
        *_advice(survey),
        fold,
        *([_offsets_and_azimuths(survey)] if survey.has_horizon else []),
        _split(survey, by),
        _mean_fold(maps),
    ]
    return survey.framed(_verdict(survey), blocks, ("footprint", "superbin", "dead", "coordinates"))


def _limits(fold: xr.DataArray) -> tuple[float, float]:
    return 0.0, max(float(fold.max()), 1.0)


def _verdict(survey: Survey) -> str:
    maps, listed = survey.maps, survey.maps["listed"].values
    fitted, side = np.isfinite(maps["intercept"].values).sum(), maps.attrs.get("recommended_superbin")
    size = f"{survey.given.bin:g} {survey.bench.study.settings.xy_unit}"
    if not side:
        advice = "No superbin fills every sector evenly."
    elif side == 1:
        advice = "Single bins fill the sectors evenly."
    else:
        advice = f"It takes superbins of {side} by {side} to fill the sectors evenly."
    return (
        f"{maps.attrs['traces']:,} traces in {counted(listed.sum(), 'bin')} of {size}, at a median fold of "
        f"{np.median(maps['fold'].values[listed]):.0f}; {fitted:,} can be fitted. {advice}"
    )


def _advice(survey: Survey) -> list[Block]:
    side = survey.maps.attrs.get("recommended_superbin")
    if not side or side == survey.given.superbin:
        return []
    effect = f"Saves prestack.superbin = {side}. Larger superbins are less noisy, and blur the maps."
    return [Apply("superbin", f"Use superbins of {side} by {side}", {"prestack.superbin": int(side)}, effect)]


def _offsets_and_azimuths(survey: Survey) -> Chart:
    gather, sectors = survey.gather, survey.given.sectors
    offset, azimuth, used = gather["offset"].values, gather["azimuth"].values, gather["used"].values.astype(bool)
    reach = 1.05 * max(offset.max(initial=0), 1)
    edges = np.radians((np.arange(sectors) + 0.5) * 180 / sectors)
    x, y = (reach * np.outer(part(edges), [-1, 1, np.nan]).ravel() for part in (np.sin, np.cos))
    series = [Series("", x, y, colour="#d5dae0", stroke=1)]
    for name, among, colour in (("Fitted", used, BLUE), ("Not fitted", ~used, GREY)):
        x, y = (np.outer([1, -1], (offset * part(np.radians(azimuth)))[among]).ravel() for part in (np.sin, np.cos))
        series += [Series(name, x, y, "points", colour)] if among.any() else []
    east, north = (Axis(f"Offset {way} (m)", (-reach, reach)) for way in ("east", "north"))
    panel = Panel(east, north, series, true_aspect=True)
    numbers = {"Offset (m)": offset, "Azimuth (degrees)": azimuth, "Fitted": used.astype(int)}
    caption = "Each trace is drawn in both directions. The spokes part the sectors."
    title = f"Offsets and azimuths in {survey.place}"
    return Chart("offset-azimuth", title, [panel], caption=caption, height=285, numbers=numbers)


def _split(survey: Survey, by: str) -> Chart:
    fold = survey.maps["sector_fold"].sum("offset" if by == "sector" else "sector")
    form = "{:g}°" if by == "sector" else "About {:.0f} m"
    panels = [Map(form.format(at), fold.sel({by: at}), "Traces", limits=_limits(fold)) for at in fold[by].values]
    height = 50 + 200 * -(-len(panels) // 4)
    caption = "Without superbins. Stripes here can print themselves on the anisotropy."
    return map_chart(
        f"fold-by-{by}", f"Fold by {by}", survey.maps, survey.cell, panels, caption, columns=4, height=height
    )


def _mean_fold(maps: xr.Dataset) -> Chart:
    mean = maps["sector_fold"].sum(("row", "col")).transpose("offset", "sector") / int(maps["listed"].sum())
    image = Image("Traces a bin", mean["sector"].values, mean["offset"].values, mean.values, cell_format=".1f")
    panel = Panel(Axis("Sector (degrees from north)"), Axis("Offset (m)"), image=image)
    return Chart("mean-fold", "Mean fold by sector and offset", [panel], height=220)


_BY = option(
    "fold_by",
    "Fold maps",
    "A map for each sector, or each class of offsets.",
    {"sector": "By sector", "offset": "By offset"},
)
TAB = survey_tab("geometry", "Geometry", _draw, [AT, _BY, SUPERBIN, SECTORS])
