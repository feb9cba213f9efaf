"""The direction of the greatest horizontal stress from the breakouts in a caliper log, alone or in a study."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.calipers import Overrides, read_calipers
from fracture_core.io.deviation import path_of
from fracture_core.io.text import FilePath
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.study.boreholes.breakout_results import interpreted
from fracture_core.study.boreholes.wells import well_names, well_number
from fracture_core.study.depths import bare_depth_notes, checked_depth, checked_interval, metres
from fracture_core.study.inputs import identity, locate
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.north import grid_turn
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study, placing
from fracture_core.study.well_sites import site_stage
from fracture_core.study.well_stages import UNSURVEYED, check_same_depths, frame_stage, side_key, survey_of


def find_breakouts(
    path: FilePath,
    *,
    bit_size: float | str | Sequence[float | str] | None = None,
    declination: float | None = None,
    north: Literal["true", "magnetic"] | None = None,
    casing_shoe: float | str | None = None,
    interval: tuple[float | str, float | str] | None = None,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    select: str | None = None,
) -> xr.Dataset:
    """The breakouts in an oriented four-arm caliper log, with azimuths from true north and lengths in metres.

    On `depth` are the diameters, `bit_size`, `long_azimuth` and `hole_class`, and on `zone` each breakout. The answer
    is `shmax_azimuth` (NaN where the log cannot tell), its spread `shmax_azimuth_std`, `breakout_length`, and the
    attributes `quality` and `sentence`.

    The arguments override the file. `bit_size` is such as "8.5 in", or a list. `north` is that of the azimuth curve,
    and `declination` (degrees, east positive) is added only if it is magnetic. `casing_shoe` and `interval` are
    measured depths, in metres or such as "5200 ft". `curves` and `units` are by role: depth, caliper_1, caliper_2,
    bit_size and azimuth. `select` names one well of many.
    """
    with placing("casing shoe"):
        shoe = None if casing_shoe is None else checked_depth(casing_shoe)
    with placing("interval"):
        limits = None if interval is None else checked_interval(interval)
    calipers = read_calipers(path, Overrides(bit_size, declination, north, shoe, curves or {}, units or {}, select))
    doubts = bare_depth_notes({"The casing shoe": casing_shoe, "The interval": interval}, calipers)
    return interpreted(with_notes(calipers, doubts), limits)


def well_breakouts(study: StudyOrPath, well: int | str = 0) -> xr.Dataset:
    """As `find_breakouts`, for the `caliper` of a study's well, by number or name. Azimuths are from grid north."""
    study = as_study(study)
    return breakouts_stage(study, well_number(study, well)).get()


def breakouts_stage(study: Study, number: int) -> Stage:
    settings, key = study.settings, f"wells.{number}.caliper"
    well, name = settings.wells[number], well_names(study)[number]
    if (source := well.caliper) is None:
        raise InputError(f"{name} has no caliper log", 'Add caliper = "FILE", an oriented four-arm log', place=key)
    site = site_stage(study, number) if settings.crs is not None and well.x is None else None
    depths, of_log = {f"{key}.casing_shoe": source.casing_shoe, f"{key}.interval": source.interval}, []
    if any(depths.values()):
        with suppress(InputError):  # Breakouts need no log.
            of_log = bare_depth_notes(depths, frame_stage(study, number).get())

    def compute() -> xr.Dataset:
        curves, units = ({str(role): text for role, text in table.items()} for table in (source.curves, source.units))
        shoe = None if source.casing_shoe is None else metres(source.casing_shoe)
        given = Overrides(source.bit_size, source.declination, source.north, shoe, curves, units, source.select)
        calipers = read_calipers(locate(study, source.file, key), given)
        x, y = (float(site.get()[axis]) for axis in "xy") if site else (well.x, well.y)
        turn, notes = grid_turn(study, x, y)
        for azimuth in ("pad_azimuth", "hole_azimuth"):
            calipers[azimuth] = calipers[azimuth].copy(data=(calipers[azimuth].values + turn) % 360)
        notes += of_log or bare_depth_notes(depths, calipers)
        calipers = with_notes(calipers.assign_attrs(name=name, north="grid"), notes)
        limits = source.interval and checked_interval(source.interval)
        return interpreted(_surveyed(study, number, calipers) if well.deviation else calipers, limits)

    files = identity(study, source.file, key), side_key(study, number, "deviation")
    return stage("breakouts", (files, well, settings.crs, settings.xy_unit, site and site.key, of_log), compute)


def _surveyed(study: Study, number: int, calipers: xr.Dataset) -> xr.Dataset:
    """The well's survey gives the hole's direction wherever it reaches."""
    survey = survey_of(study, number)
    check_same_depths(calipers, survey)
    depth, path = calipers["depth"].values, path_of(survey)
    east, north, _ = path.direction(depth).T
    is_reached = depth <= float(survey["depth"][-1]) + UNSURVEYED
    for name, values in (
        ("inclination", path.inclination(depth)),
        ("hole_azimuth", np.degrees(np.arctan2(east, north))),
    ):
        calipers[name] = calipers[name].copy(data=np.where(is_reached, values % 360, calipers[name].values))
    note = Note("assumption", f"{calipers.attrs['name']}: the hole's direction is that of {survey.attrs['file']}.")
    return with_notes(calipers, [*notes_of(survey), note])
