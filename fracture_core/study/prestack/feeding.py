"""What the inversion takes from a study's gathers: stacks and delta_v with their errors, angles, and maps to show."""

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.columns import column_attrs
from fracture_core.inference.observations import LONG_NAMES, SLOW_AZIMUTH_ATTRS
from fracture_core.io.maps import onto
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.study.joining import joined
from fracture_core.study.prestack.stages import prestack_stage, window_stage
from fracture_core.study.prestack.strike import with_cross_check
from fracture_core.study.settings import Seismic
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study

SURVEY_PREFIX = "survey_"
_AXIAL = ("strike_candidate", "other_strike_candidate", "slow_azimuth")
_SHOWN = ("fold", "intercept", "gradient", "fracture_reflectivity", "delta_v", "false_anisotropy", "agreement")
_NEGLIGIBLE_CORRELATION = 0.1  # it changes an error by 5% at most, and would rule out the fast kernels
_FROM_THE_STACKS = ("near_angle", "far_angle", "sector_width")


def fed_stage(study: Study, progress: Progress | None = None) -> Stage:
    """The measured maps that the gathers give and the study lacks, on the bins' lattice, as `observe` takes them."""
    survey, prestack = prestack_stage(study, progress), study.settings.prestack
    assert prestack

    def compute() -> xr.Dataset:
        maps, columns = survey.get(), dict[str, tuple]()
        if study.settings.stacks_gathers:
            columns |= _measured("near", maps["near"], maps["near_std"], {"long_name": LONG_NAMES["near"]})
            for k, azimuth in enumerate(maps["sector"].values.tolist()):
                attrs = {"long_name": f"far amplitude at azimuth {azimuth:g}", "azimuth": azimuth}
                columns |= _measured(
                    f"sector_{k + 1}", maps["sector_amplitude"][k], maps["sector_amplitude_std"][k], attrs
                )
            _refuse_empty_stacks(maps)
        if study.settings.times_gathers:
            attrs = {"long_name": LONG_NAMES["delta_v"]}
            columns |= _measured("delta_v", -abs(maps["delta_v"]), maps["delta_v_std"], attrs)
            columns["slow_azimuth"] = (MAP_DIMS, maps["slow_azimuth"].values, SLOW_AZIMUTH_ATTRS)
        grid = {name: maps[name].variable for name in ("x", "y", "listed")}
        fed = xr.Dataset(columns, grid, Lattice.of(maps).attrs)
        return with_notes(fed, [*notes_of(maps), *_lost_to_delta_v(fed)])

    return stage(
        "fed", (survey.key, study.settings.stacks_gathers, study.settings.times_gathers), compute, on_disk=False
    )


def with_fed(own: xr.Dataset, fed: xr.Dataset) -> xr.Dataset:
    """Both sets of measured maps, on the lattice of the one with the amplitudes."""
    both = joined(fed, own, axial=_AXIAL) if "near" in fed else joined(own, fed, axial=_AXIAL)
    if not np.isfinite(both["delta_v"].values).any():
        remedy = "Check that the maps and the gathers are in the same coordinates, and that prestack.base is right"
        raise InputError("no cell has both amplitudes and a delta_v", remedy, place="prestack")
    return both


def seismic_of(study: Study) -> Seismic:
    """The study's [seismic] table, with the angles and the correlation of the stacks that its gathers give."""
    seismic = study.settings.seismic
    if not study.settings.stacks_gathers:
        return seismic
    maps = prestack_stage(study).get()
    found: dict[str, object] = {name: tuple(map(float, maps.attrs[name])) for name in ("near_angle", "far_angle")}
    found["sector_width"] = float(maps.attrs["sector_width"])
    if "near_far_correlation" not in seismic.model_fields_set:
        typical = _median(maps["near_far_correlation"])
        found["near_far_correlation"] = round(typical, 2) if abs(typical) > _NEGLIGIBLE_CORRELATION else 0.0
    return seismic.model_copy(update=found)


def delta_v_angle(study: Study) -> float:
    """The effective angle of the spread that measured delta_v."""
    if study.settings.times_gathers:
        return round(_median(prestack_stage(study).get()["delta_v_angle"]), 1)
    return study.settings.seismic.delta_v.angle if study.settings.seismic.delta_v else 0.0


def feeding_notes(study: Study) -> list[Note]:
    prestack, seismic, notes = study.settings.prestack, study.settings.seismic, []
    if prestack is None:
        return []
    if study.settings.stacks_gathers:
        text = (
            f"The amplitudes are stacks of {prestack.file}. Their errors are the scatter of the traces, which leaves "
            "out faults of processing."
        )
        notes.append(Note("assumption", text))
        if idle := [f"seismic.{key}" for key in _FROM_THE_STACKS if key in seismic.model_fields_set]:
            notes.append(Note("warning", f"The stacks of [prestack] have their own, so {', '.join(idle)} is not used."))
    else:
        notes.append(
            Note("info", "The study's own amplitude maps are inverted, not stacks of the gathers in [prestack].")
        )
    if prestack.base is not None and seismic.delta_v:
        notes.append(Note("info", "The map in [seismic.delta_v] is inverted, not the delta_v of the gathers."))
    if prestack.superbin > 1 and _inverts_gathers(study):
        text = (
            f"Superbins of {prestack.superbin} by {prestack.superbin} share traces, so neighbouring cells are not "
            "independent evidence, and each is a mean over its superbin."
        )
        notes.append(Note("assumption", text))
    return notes


def with_dip_flag(study: Study, result: xr.Dataset) -> xr.Dataset:
    """The result with `dip_flag`, if it rests on the gathers and their horizon is a map."""
    if not _inverts_gathers(study) or "dip_flag" not in prestack_stage(study).get():
        return result
    survey, lattice = prestack_stage(study), Lattice.of(result)
    moved = stage("dip_flag", (survey.key, lattice), lambda: onto(survey.get()[["dip_flag"]], lattice), on_disk=False)
    flag = np.where(np.isfinite(result["density_mean"].values), np.round(moved.get()["dip_flag"].values), np.nan)
    text = (
        f"Dip may pass for fractures in {counted(count := np.nansum(flag), 'cell')} (the layer of that name), which "
        "the intervals leave out: do not rely on crack density or strike there."
    )
    result = result.assign(dip_flag=(MAP_DIMS, flag.astype(np.float32), column_attrs("dip_flag")))
    return with_notes(result, [Note("warning", text)] if count else [])


def survey_layers(study: Study, lattice: Lattice) -> dict[str, xr.Variable]:
    """The survey's own maps on a result's lattice. None of them depends on the prior."""
    if (prestack := study.settings.prestack) is None:
        return {}
    maps = prestack_stage(study).get()
    if prestack.window and "delta_v" in maps:  # for the ranking
        maps = maps.assign(window_stage(study).get().data_vars)
    maps = with_cross_check(maps)
    names = [name for name in (*_SHOWN, "ranking", *_AXIAL) if name in maps]
    moved = onto(maps[names].astype(np.float32), lattice, axial=_AXIAL)
    return {SURVEY_PREFIX + name: xr.Variable(MAP_DIMS, moved[name].values, maps[name].attrs) for name in names}


def _lost_to_delta_v(fed: xr.Dataset) -> list[Note]:
    if not {"near", "delta_v"} <= set(fed.data_vars):
        return []
    stacked = np.isfinite(fed["near"].values)
    lost = np.count_nonzero(stacked & np.isnan(fed["delta_v"].values))
    text = (
        f"With delta_v among inversion.attributes, there is no answer in {counted(lost, 'bin')} with amplitudes only."
    )
    return [Note("warning" if lost > 0.05 * stacked.sum() else "info", text)] if lost else []


def _inverts_gathers(study: Study) -> bool:
    chosen = set(study.attributes)
    return bool(
        (study.settings.stacks_gathers and chosen - {"delta_v", "splitting"})
        or (study.settings.times_gathers and "delta_v" in chosen)
    )


def _median(values: xr.DataArray) -> float:
    sample = values.values.ravel()[:: 1 + values.size // 10_007]
    return float(np.median(sample[np.isfinite(sample)])) if np.isfinite(sample).any() else 0.0


def _measured(name: str, values: xr.DataArray, std: xr.DataArray, attrs: dict) -> dict[str, tuple]:
    usable = np.isfinite(values.values) & (std.values > 0)
    value, error = (np.where(usable, one.values, np.nan).astype(np.float32) for one in (values, std))
    return {
        name: (MAP_DIMS, value, attrs | {"units": "1"}),
        f"{name}_std": (MAP_DIMS, error, {"long_name": f"error of {name}", "units": "1"}),
    }


def _refuse_empty_stacks(maps: xr.Dataset) -> None:
    if not (np.isfinite(maps["sector_amplitude"].values).sum(axis=0) >= 3).any():
        remedy = "Use a larger prestack.bin or a prestack.superbin, or check prestack.far_angle against the offsets"
        raise InputError("no bin has enough traces for far stacks in three sectors", remedy, place="prestack")
