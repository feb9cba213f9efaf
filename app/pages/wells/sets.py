"""The Sets tab: a well's fracture sets, and its strike against the seismic strikes round it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from app.charts.spec import Chart, Series
from app.charts.style import PALETTE
from app.pages.bench.parts import Apply, Bench, Block, Control, Table, Words
from app.pages.bench.usual import framed, number
from app.pages.wells import image_log_parts as parts
from app.pages.wells.shared import well_tab
from app.readers import one_of
from fracture_core import proposed_changes, well_fractures
from fracture_core.study.boreholes.picks import MOSTLY_BLIND
from fracture_core.study.boreholes.picks_counting import STEEP_DIP

_HEIGHT = 330
_COUNTS = {"auto": "As the picks say", **{str(count): str(count) for count in range(1, 7)}}


def _draw(bench: Bench, well: int) -> list[Block]:
    data = well_fractures(bench.study, well, seismic=True, progress=bench.progress)
    if empty := parts.nothing_counts(data):
        return [Words(data.attrs["sentence"], "verdict"), *empty]
    buttons = [
        Apply(name.replace(" ", "-"), f"Apply as the {name}", changes, effect, _said(changes))
        for name, (changes, effect) in proposed_changes(data).items()
    ]
    charts = [_poles(data), _well_rose(data), *([_seismic_rose(data)] if data.sizes["source"] else [])]
    blocks: list[Block] = [replace(chart, narrow=len(charts) == 3) for chart in charts]
    blocks += [_sets(data)] if data.sizes["set"] else []
    blocks += [_differences(data)] if data.sizes["source"] else []
    sentence = f"{data.attrs['sentence']} {data.attrs['seismic_sentence']}"
    return framed(data.assign_attrs(sentence=sentence), blocks, buttons)


def _said(changes: Mapping[str, float]) -> str:
    strike, concentration = changes["prior.strike"], changes["prior.strike_concentration"]
    return f"a strike prior of {strike:03.0f}°, with a concentration of {concentration:g}"


def _poles(data: xr.Dataset) -> Chart:
    picks = parts.drawn(counted := data.isel(pick=data["counted"].values))
    series = [
        parts.pole_points(f"Set {k}" if k else "No set", own, PALETTE[k - 1])
        for k in range(data.sizes["set"] + 1)
        if (own := picks.isel(pick=picks["pick_set"].values == k)).sizes["pick"]
    ]
    if data.sizes["set"]:
        means = (data["set_dip_azimuth"].values + 180) % 360, 90 - data["set_dip"].values
        series.append(Series("Mean pole", *means, "points", PALETTE[6], marker="diamond", size=8))
    caption = f"Lower hemisphere, equal area. A steep set shows on both sides.{parts.thinned(counted)}"
    panels = [parts.stereonet(data, series)]
    return Chart("set-poles", "Poles by set", panels, caption=caption, height=_HEIGHT)


def _well_rose(data: xr.Dataset) -> Chart:
    steep, strike = data["dip"].values >= STEEP_DIP, float(data["well_strike"])
    series = [parts.rose_of("Steep fractures", parts.weighted_petals(data, steep), PALETTE[0])]
    count = int((steep & data["counted"].values).sum())
    caption = f"{parts.mean_in_words(data, 'well_strike')}; {count:,} picks dip {STEEP_DIP:g}° or more."
    panels = [parts.rose(series, strike, "The well's strike")]
    return Chart("well-rose", "Strikes in the well", panels, caption=caption, height=_HEIGHT)


def _seismic_rose(data: xr.Dataset) -> Chart:
    roses = zip(data["source"].values, data["seismic_rose"].values, PALETTE[1:], strict=False)
    # Outlines, since petals that overlap would mix into a colour that the legend lacks.
    series = [parts.outline_of(str(name), shares, colour) for name, shares, colour in roses]
    panels = [parts.rose(series, float(data["well_strike"]), "The well's strike")]
    two = " Amplitudes fit two strikes equally." if "Amplitudes" in data["source"] else ""
    caption = f"Percent of the cells near the well.{two}"
    return Chart("seismic-rose", "Seismic strikes round it", panels, caption=caption, height=_HEIGHT)


def _sets(data: xr.Dataset) -> Table:
    headings = {
        "strike": ("Strike (°)", "03.0f"),
        "strike_std": ("Its error (°)", ".1f"),
        "strike_spread": ("Spread (°)", ".0f"),
        "dip": ("Dip (°)", ".0f"),
        "dip_azimuth": ("Dip azimuth (°)", "03.0f"),
        "concentration": ("Concentration", ".0f"),
        "spacing": ("Spacing (m)", ".3g"),
        "spacing_std": ("Its error (m)", ".2g"),
        "count": ("Picks", "d"),
        "effective_count": ("Effective picks", ".0f"),
        "blind_share": ("Weight capped", ".0%"),
    }
    columns = {heading: data[f"set_{name}"].values.tolist() for name, (heading, _) in headings.items()}
    caption = (
        "Errors are one standard deviation. Concentration is Watson's kappa of the poles. Spacing is at right angles "
        f"to the fractures, and is an upper limit where more than {MOSTLY_BLIND:.0%} of the weight is capped."
    )
    return Table(
        "sets", "Sets", {"Set": data["set"].values.tolist(), **columns}, dict(headings.values()), caption, True
    )


def _differences(data: xr.Dataset) -> Table:
    headings = {
        "cells": ("Cells", "d"),
        "strike": ("Strike (°)", "03.0f"),
        "spread": ("Spread (°)", ".0f"),
        "difference": ("From the well's (°)", "+.0f"),
        "difference_std": ("Its error (°)", ".0f"),
    }
    columns = {heading: data[f"seismic_{name}"].values.tolist() for name, (heading, _) in headings.items()}
    agrees = np.where(data["seismic_period"] == 90, "agrees, or is at right angles", "agrees")
    verdicts = np.where(
        data["seismic_disagrees"], "disagrees", np.where(data["seismic_difference"].isnull(), "", agrees)
    )
    columns = {"Source": data["source"].values.tolist(), **columns, "Verdict": verdicts.tolist()}
    caption = "Differences are clockwise. Of two strikes 90° apart, the nearer is compared."
    return Table(
        "well-against-seismic", "The well against the seismic", columns, dict(headings.values()), caption, True
    )


_SETS = Control(
    "pick_sets",
    "Number of sets",
    "By default, as many as the picks support.",
    lambda text: None if one_of(tuple(_COUNTS))(text) == "auto" else int(text),
    "image_logs.sets",
    kind="select",
    choices=_COUNTS,
    show=lambda study: str(study.settings.image_logs.sets or "auto"),
)
_RADIUS = number("image_logs.radius", "Seismic radius (map units)", "About the well. By default 250 m.", "pick_radius")
TAB = well_tab("sets", "Sets", _draw, [_SETS, _RADIUS, *parts.COUNTING], parts.NEEDS)
