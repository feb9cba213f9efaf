"""Which of a well's picks count, their azimuths from grid north, and their Terzaghi weights."""

import re

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.deviation import path_of
from fracture_core.io.picks import picks_from
from fracture_core.io.well_rows import described, open_section
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.physics.media import Floats
from fracture_core.physics.well_path import WellPath
from fracture_core.stress.terzaghi import MeanStrike, directions, mean_strike, poles, terzaghi_weights, trend_and_plunge
from fracture_core.study.depths import bare_depth_notes, checked_interval
from fracture_core.study.north import grid_turn
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study
from fracture_core.study.well_stages import (
    UNSURVEYED,
    check_same_depths,
    frame_stage,
    reservoir_of,
    side_file,
    side_key,
    survey_of,
)

STEEP_DIP = 60.0


def picks_stage(study: Study, number: int) -> Stage:
    """The picks as their file has them."""
    well, frame = study.settings.wells[number], frame_stage(study, number)
    if not well.picks:
        remedy = 'Add picks = "FILE": a table or LAS file of depth, dip, dip azimuth and type'
        raise InputError(f"{well.label} has no image-log picks", remedy, place=f"wells.{number}.picks")

    def compute() -> xr.Dataset:
        path, wanted = side_file(study, number, "picks", log := frame.get())
        picks = picks_from(open_section(path, "picks"), wanted, with_hole=True)
        if well.reservoir:
            check_same_depths(log, picks)
        return picks.drop_vars("well", errors="ignore").rename_dims(row="pick")

    return stage("picks", (frame.key, side_key(study, number, "picks")), compute, on_disk=False)


def counting_key(study: Study, number: int) -> object:
    """All that `counted_picks` depends on."""
    settings = study.settings
    how = settings.image_logs.model_dump(exclude={"sets"})
    return picks_stage(study, number).key, side_key(study, number, "deviation"), how, settings.crs, settings.xy_unit


def type_key(written: str) -> str:
    """Types are matched whatever their case and punctuation, so that a link can list them.

    >>> type_key("Disc. Conductive, Fracture"), type_key("")
    ('disc-conductive-fracture', '-')
    """
    return re.sub(r"[\s.,;_-]+", "-", written.casefold()).strip("-") or "-"


def counted_picks(study: Study, number: int, x: float, y: float) -> xr.Dataset:
    """Every pick of a well at this place, with `counted`, `weight`, `tvd` and the hole's direction.

    The attribute `interval` is the logged part of the depths that count, in metres, and `where` names it.
    """
    settings, frame = study.settings.image_logs, frame_stage(study, number).get()
    picks, well = picks_stage(study, number).get(), study.settings.wells[number]
    name, depth = well.name or frame.attrs["name"] or picks.attrs["name"], picks["depth"].values
    turn, notes = grid_turn(study, x, y) if settings.north == "true" else (0.0, [])
    dip_azimuth = (picks["dip_azimuth"].values + turn) % 360
    hole, tvd = _hole(study, number, picks, turn, name, notes)

    reservoir = reservoir_of(frame)
    limits, where = depth[[0, -1]], "the whole log"
    if isinstance(settings.interval, tuple):
        limits = np.array(checked_interval(settings.interval))
        where = "the depths {:g} to {:g} m".format(*limits)
        notes += bare_depth_notes({"image_logs.interval": settings.interval}, frame, picks)
    elif settings.interval == "reservoir" and reservoir is not None:
        limits, where = reservoir, "the reservoir"
        if not well.file and picks.attrs["depth_unit"] == "ft" and not well.tops:
            text = f"{name} has no log, so its reservoir is read in metres, though its picks are in feet."
            notes.append(Note("assumption", text))
    counts = _of_chosen_kind(study, picks, notes) & (depth >= limits[0]) & (depth <= limits[1])
    weight = counts * terzaghi_weights(poles(picks["dip"].values, dip_azimuth), hole, settings.max_weight)
    azimuth, plunge = trend_and_plunge(hole)
    rises = hole[:, 2] < 0
    found = picks.assign(
        dip_azimuth=("pick", dip_azimuth, described("azimuth of the dip, from grid north", "degree")),
        strike=("pick", (dip_azimuth - 90) % 180, described("strike, from grid north", "degree")),
        tvd=("pick", tvd, described("true vertical depth", "m")),
        hole_inclination=("pick", 90 + np.where(rises, plunge, -plunge), described("hole from vertical", "degree")),
        hole_azimuth=("pick", (azimuth + 180 * rises) % 360, described("hole from grid north", "degree")),
        counted=("pick", counts, described("counts as a fracture")),
        weight=("pick", weight, described("Terzaghi weight")),
    )
    about = {"name": name, "interval": np.clip(limits, depth[0], depth[-1]).tolist()}
    about |= {"where": where, "max_weight": settings.max_weight}
    about |= {} if reservoir is None else {"reservoir": reservoir.tolist()}
    return with_notes(found.assign_attrs(about), notes)


def hole_directions(picks: xr.Dataset) -> Floats:
    return directions(picks["hole_inclination"].values, picks["hole_azimuth"].values)


def steep_strike(picks: xr.Dataset) -> tuple[MeanStrike, str]:
    """The well's strike as waves see it, the weighted axial mean of its steep fractures, and what those are."""
    weights = picks["weight"].values * (picks["dip"].values >= STEEP_DIP)
    found = f"{counted(np.count_nonzero(weights), 'counted pick')} in {picks.attrs['where']}"
    return mean_strike(picks["strike"].values, weights), f"{found} dipping {STEEP_DIP:g} degrees or more"


def _of_chosen_kind(study: Study, picks: xr.Dataset, notes: list[Note]) -> np.ndarray:
    settings = study.settings.image_logs
    if not settings.types:
        return np.isin(picks["class"].values, settings.classes)
    written, slots = np.unique(picks["type"].values, return_inverse=True)
    keys = [type_key(text) for text in written]
    if absent := [text for text in settings.types if type_key(text) not in keys]:
        text = f"{picks.attrs['file']} has no pick of the type {', '.join(absent[:10])}. It has: "
        notes.append(Note("warning", f"{text}{', '.join(written[:20])}."))
    return np.isin(keys, [type_key(text) for text in settings.types])[slots]


def _hole(
    study: Study, number: int, picks: xr.Dataset, turn: float, name: str, notes: list[Note]
) -> tuple[Floats, Floats]:
    """The hole's direction and the vertical depth at each pick."""
    depth = picks["depth"].values
    if study.settings.wells[number].deviation:
        survey = survey_of(study, number)
        check_same_depths(survey.assign(depth=survey["depth"].assign_attrs(curve=survey.attrs["depth_column"])), picks)
        if depth[-1] > (last := float(survey["depth"][-1])) + UNSURVEYED:
            text = f"{survey.attrs['file']} ends at {last:.0f} m, and the picks at {depth[-1]:.0f} m"
            notes.append(Note("warning", f"{text}. The hole is taken to run straight on: check both depth units."))
        notes += notes_of(survey)
        path = path_of(survey)
        return path.direction(depth), path.offsets(depth)[:, 2]
    if "hole_inclination" in picks:
        inclination, azimuth = picks["hole_inclination"].values, picks["hole_azimuth"].values + turn
        known = np.flatnonzero(np.isfinite(inclination + azimuth))
        known = known[np.unique(depth[known], return_index=True)[1]]
        path = WellPath.through(depth[known], inclination[known], azimuth[known])
        text = f"{name}: the hole's direction is from the picks' own columns, and above them it is taken as one arc."
        notes.append(Note("assumption", text))
        return path.direction(depth), path.offsets(depth)[:, 2]
    text = f"{name} has no deviation survey, so its picks are weighted as in a vertical hole."
    notes.append(Note("assumption", text))
    return directions(np.zeros(len(depth)), 0), depth
