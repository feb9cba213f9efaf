"""A well's cross-dipole waveforms: the fast azimuth from grid north, its cause, and SHmax."""

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.deviation import path_of
from fracture_core.io.laboratory_curve import read_laboratory_curve
from fracture_core.io.logs.dipole_names import COMPONENTS
from fracture_core.io.waveforms import Layout, read_waveforms
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.stress.crossover import checked_curve
from fracture_core.stress.crossover_verdict import with_ratios
from fracture_core.stress.flexural import Floats, rotated
from fracture_core.stress.flexural_log import dipole_anisotropy
from fracture_core.study.boreholes.mud import mud_pressure
from fracture_core.study.boreholes.settings import Dipole, LaboratoryCurve
from fracture_core.study.boreholes.wells import well_names, well_number
from fracture_core.study.inputs import identity, locate
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.north import grid_turn
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study
from fracture_core.study.well_sites import site_stage
from fracture_core.study.well_stages import UNSURVEYED, check_same_depths, frame_stage, side_key, survey_of


def well_dipole(study: StudyOrPath, well: int | str = 0) -> xr.Dataset:
    """As `dipole_anisotropy`, for the `dipole` of a study's well, by number or name. Azimuths are from grid north."""
    study = as_study(study)
    number = well_number(study, well)
    data, weight = _analysis_stage(study, number).get(), study.settings.wells[number].mud_weight
    curve, notes = laboratory_curve(study, number)
    if curve is None:
        return data
    if weight is None:
        text = "No stress ratios: the laboratory curve is read at the mud's pressure. Give the well's mud weight."
        return with_notes(data, [Note("warning", text)])
    return with_ratios(with_notes(data, notes), curve, mud_pressure(weight, data["tvd"].values))


def laboratory_curve(study: Study, number: int) -> tuple[Floats | None, list[Note]]:
    given, key = _source(study, number).laboratory_curve, f"wells.{number}.dipole.laboratory_curve"
    if given is None:
        return None, []
    try:
        if isinstance(given, LaboratoryCurve):
            pairs, notes = read_laboratory_curve(locate(study, given.file, key))
            return checked_curve(pairs), notes
        return checked_curve(given), []
    except InputError as error:
        raise InputError(error.cause, error.remedy, file=error.file, place=error.place or key) from None


def firing(study: Study, number: int, row: int) -> xr.Dataset:
    """One depth's traces by component, receiver and time (ms): `recorded`, and `rotated` with x on the fast axis."""
    waveforms, angle = waveforms_stage(study, number).get(), _analysis_stage(study, number).get()["fast_angle"]
    recorded = np.array([waveforms[key].values[row] for key in COMPONENTS])
    dims = ("component", "receiver", "time")
    return xr.Dataset(
        {"recorded": (dims, recorded), "rotated": (dims, rotated(recorded[:, None], float(angle[row]))[:, 0])},
        {"component": list(COMPONENTS), "time": np.arange(recorded.shape[2]) * waveforms.attrs["sampling"] / 1000},
        {name: waveforms.attrs[name] for name in ("spacing", "offset")},
    )


def _source(study: Study, number: int) -> Dipole:
    if (source := study.settings.wells[number].dipole) is None:
        cause = f"{well_names(study)[number]} has no cross-dipole waveforms"
        raise InputError(cause, 'Add dipole = "FILE", in DLIS or NetCDF', place=f"wells.{number}.dipole")
    return source


def waveforms_stage(study: Study, number: int) -> Stage:
    source, key = _source(study, number), f"wells.{number}.dipole"
    layout = Layout(**source.model_dump(include=set(Layout._fields)))

    def compute() -> xr.Dataset:
        return read_waveforms(locate(study, source.file, key), layout)

    return stage("waveforms", (identity(study, source.file, key), layout), compute, on_disk=False)


def _analysis_stage(study: Study, number: int) -> Stage:
    settings, source, raw = study.settings, _source(study, number), waveforms_stage(study, number)
    well = settings.wells[number]
    site = site_stage(study, number) if settings.crs is not None and well.x is None else None
    frame = frame_stage(study, number) if well.deviation else None

    def compute() -> xr.Dataset:
        waveforms = raw.get()
        x, y = (float(site.get()[axis]) for axis in "xy") if site else (well.x, well.y)
        turn, notes = grid_turn(study, x, y)
        tvd = depth = waveforms["depth"].values
        inclination = waveforms["inclination"].values
        if frame:
            survey = survey_of(study, number)
            check_same_depths(waveforms, survey)
            path, is_reached = path_of(survey), depth <= float(survey["depth"][-1]) + UNSURVEYED
            # Past its end a survey still shows that a hole has left the vertical.
            along = path.inclination(depth)
            inclination, tvd = np.where(is_reached, along, np.fmax(along, inclination)), path.offsets(depth)[:, 2]
            notes += [*notes_of(survey), Note("assumption", f"The inclination is that of {survey.attrs['file']}.")]
        try:
            data = dipole_anisotropy(
                *(waveforms[key].values for key in COMPONENTS),
                sampling=waveforms.attrs["sampling"],
                spacing=waveforms.attrs["spacing"],
                tool_azimuth=waveforms["tool_azimuth"].values + turn,
                depth=depth,
                inclination=inclination,
                band=source.band,
            )
        except InputError as error:
            raise InputError(error.cause, error.remedy, file=source.file, place=f"wells.{number}.dipole") from None
        data["tvd"] = ("depth", tvd, {"units": "m", "long_name": "vertical depth; without a survey, the measured one"})
        return with_notes(data.assign_attrs(north="grid"), [*notes_of(waveforms), *notes])

    place = (well.x, well.y, settings.crs, settings.xy_unit, site and site.key)
    return stage(
        "dipole", (raw.key, source.band, place, frame and frame.key, side_key(study, number, "deviation")), compute
    )
