"""The Sources tab: every source of strike side by side, how far they agree, and each as the strike prior."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from app.charts.polar import AZIMUTH
from app.charts.spec import Axis, Chart, Panel, Polar, Series
from app.figures.layer_entries import CYCLIC
from app.figures.source_arcs import COLOURS, arc
from app.pages.bench.parts import Apply, Bench, Block, Tab, Table, Way, Words
from app.pages.survey.controls import AT
from app.pages.survey.maps import CHOSEN, Cell, Map, azimuth_map, class_map, map_chart, nearest_cell
from app.pages.survey.shared import framed, has_traces
from fracture_core import Study, strike_sources
from fracture_core.errors import InputError
from fracture_core.notes import counted
from fracture_core.study.strike_sources import comparing
from fracture_core.study.strike_sources.comparing import FALSE_ALARMS, FLAG, Reading, sources_in, strike_of
from fracture_core.study.strike_sources.double_use import shared_traces
from fracture_core.study.strike_sources.prior import can_choose_candidate
from fracture_core.study.strike_sources.table import NOT_PARALLEL, Source, directional, sources_of
from fracture_core.study.study import check_invertible

_NONE = (
    "This study has no source of strike. It takes amplitudes in three or more azimuth sectors, prestack gathers, shot "
    "gathers or four-component shear stacks."
)
_MANY = 0.2  # of the compared cells


def _draw(bench: Bench) -> Sequence[Block]:
    study = bench.study
    if not sources_of(study.settings):
        return [Words(_NONE, "empty"), Way("data", "Add them on the Data page")]
    maps = strike_sources(study, progress=bench.progress)
    sources = [source for source in sources_in(maps) if np.isfinite(strike_of(maps, source)[0]).any()]
    if not sources:
        return framed([maps], "No source gives a strike. The tab of each says why.", [], ["strike"])
    count = np.isfinite([strike_of(maps, source)[0] for source in sources]).sum(axis=0)
    cell = nearest_cell(maps, bench.options[CHOSEN], _best(maps, count))
    blocks = [_maps(maps, sources, cell), _roses(maps, cell), *_pairs(maps)]
    blocks += [block for source in sources for block in _as_prior(study, source)]
    return framed([maps], _verdict(maps, sources), blocks, ["strike"])


def _best(maps: xr.Dataset, count: np.ndarray) -> np.ndarray:
    """The most sources, and then the middle."""
    off = np.hypot(*(maps[axis].values - maps[axis].values.mean() for axis in "xy"))
    return np.asarray(count - off / (2 * off.max() + 1))


def _verdict(maps: xr.Dataset, sources: list[Source]) -> str:
    flags = maps[FLAG].values
    if len(sources) == 1:
        two = " Alone it leaves two strikes, 90 degrees apart." if sources[0].period == 90 else ""
        return f"One source gives a strike ({sources[0].label}), so there is nothing to check it against.{two}"
    if not (compared := int(np.isfinite(flags).sum())):
        return "No two sources have a strike in the same cell, so they cannot be compared."
    share = np.sum(flags == 1) / compared
    where = f"of the {counted(compared, 'cell')} with two or more"
    if not (words := comparing.disagreement_in_words(maps, np.isfinite(flags))):
        return f"The sources agree within their errors: {share:.1%} {where} differ, and chance gives about 1%."
    worst = words.partition(", most of all ")[2]
    if share < _MANY:
        return f"The sources agree in {1 - share:.0%} {where}. Elsewhere they differ, most of all {worst}"
    return f"The sources disagree in {share:.0%} {where}, most of all {worst} Find out why before relying on a strike."


def _map(source: Source, strike: np.ndarray) -> Map:
    """Two strikes get no strokes, which would show only one of them."""
    if source.period == 180:
        return azimuth_map(source.label, strike)
    both = {float(value): f"{value} or {value + 90}" for value in (0, 30, 60, 90)}
    return Map(f"{source.label}: two strikes", strike, "Degrees from north", CYCLIC, (0, 90), classes=both)


def _maps(maps: xr.Dataset, sources: list[Source], cell: Cell) -> Chart:
    panels = [_map(source, strike_of(maps, source)[0]) for source in sources]
    if len(sources) > 1:
        panels.append(class_map("Beyond their errors", maps[FLAG], {0: "agree", 1: "disagree"}))
    caption = "Each from its own data alone. Grey cells are insignificant, or too far from that source's data."
    height = 460 if len(panels) > 3 else 265
    return map_chart("sources", "Strike by source", maps, cell, panels, caption, height=height)


def _roses(maps: xr.Dataset, cell: Cell) -> Chart:
    places = {
        "Whole survey": comparing.readings(maps, maps["listed"].values),
        "Chosen cell": comparing.readings(maps, cell),
    }
    rings = [reading.source for reading in places["Whole survey"]]

    def series(reading: Reading) -> Series:
        source = reading.source
        azimuths, radii = arc(reading, 0.92 - 0.13 * rings.index(source), 0.055, turn=180)
        return Series(source.label, azimuths, radii, colour=COLOURS[source.name], texts=[reading.text] * len(radii))

    panels = [
        Panel(AZIMUTH, Axis("Ring", (0, 1)), [*map(series, readings)], title=title, polar=Polar("length", True))
        for title, readings in places.items()
    ]
    rows = [(title, reading) for title, readings in places.items() for reading in readings]
    numbers: dict[str, ArrayLike] = {
        "Place": [title for title, _ in rows],
        "Source": [reading.source.label for _, reading in rows],
        "Strike (degrees)": [reading.strike for _, reading in rows],
        "Or (degrees)": [it.strike + 90 if it.source.period == 90 else np.nan for _, it in rows],
        "Spread (degrees)": [reading.spread for _, reading in rows],
        "Cells": [reading.cells for _, reading in rows],
    }
    caption = "Each source has a ring: a tick at its mean, and an arc of one spread to either side."
    return Chart("sources-rose", "All sources on one rose", panels, 2, caption=caption, numbers=numbers)


def _pairs(maps: xr.Dataset) -> list[Block]:
    rows = []
    for pair in comparing.pairs(maps):
        if (known := np.isfinite(pair.errors)).any():
            times = 360 / min(pair.first.period, pair.second.period)
            mean = np.degrees(np.angle(np.exp(1j * times * np.radians(pair.turn[known])).mean())) / times
            beyond = np.mean(pair.errors[known] > comparing.limit(1))
            rows.append((pair.label, int(known.sum()), float(np.median(np.abs(pair.turn[known]))), mean, beyond))
    if not rows:
        return []
    formats = {"Pair": "", "Cells": ",", "Median apart (°)": ".0f", "Mean turn (°)": "+.0f", "Beyond errors": ".0%"}
    caption = (
        f"The turn is clockwise from the first to the second: a steady one suggests a wrong north. Chance puts about "
        f"{FALSE_ALARMS:.0%} beyond their errors, and more where the signal is weak."
    )
    columns = dict(zip(formats, zip(*rows, strict=True), strict=True))
    return [Table("sources-pairs", "Pair by pair", columns, {k: v for k, v in formats.items() if v}, caption)]


def _as_prior(study: Study, source: Source) -> list[Block]:
    """The button, or why there is none. Nothing for a study that has no map."""
    try:
        check_invertible(study.with_changes({"prior.strike": 0.0}))
    except InputError:
        return []
    kept = [name for name in study.attributes if name != source.attribute]
    changes: dict[str, object] = {"prior.strike": source.name, "prior.strike_concentration": None}
    changes |= {"inversion.attributes": kept} if source.attribute in study.attributes else {}
    why_not = ""
    if not directional(study.settings, kept):
        why_not = "nothing else that is inverted has a direction"
    elif source.period == 90 and not can_choose_candidate(study):
        why_not = "it takes a well's strike or the azimuth of SHmax to choose between the two strikes"
    else:
        try:
            shared_traces(study.with_changes(changes))
        except InputError as error:
            why_not = error.cause
    if why_not:
        return [Words(f"{source.label} cannot be the strike prior: {why_not}.")]
    if study.settings.prior.strike == source.name and "inversion.attributes" not in changes:
        return [Words(f"The strike prior is from {source.label}.")]
    effect = f"Expects its strike in each cell, with its own spread and {source.least_spread:g}° more."
    said = f"the strike prior is from {source.label}"
    if "inversion.attributes" in changes:
        effect += f" Unticks {source.attribute}, which would count twice, and so loses what it says of crack density."
        said += f", and {source.attribute} is no longer inverted"
    effect += f" {NOT_PARALLEL}" * source.sees_corridors
    name = f"prior-{source.name.replace('_', '-')}"
    return [Apply(name, f"Apply {source.label} as the prior", changes, effect, said)]


def _has_sources(study: Study) -> bool:
    return has_traces(study) or len(sources_of(study.settings)) > 1


TAB = Tab("sources", "Sources", _draw, [AT], sections=(), has_data=_has_sources)
