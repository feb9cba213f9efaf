"""Runs a study, and gives the maps and lines that go with its result."""

import numpy as np
import xarray as xr

from fracture_core.inference.observations import error_maps, in_reflectivity, sector_names
from fracture_core.inference.predicted_logs import PREDICTABLE
from fracture_core.io.maps import onto, read_map
from fracture_core.io.results import RESULT_FORMAT
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.study.assumptions import key_assumptions, study_notes
from fracture_core.study.inputs import identity, input_hashes, locate, provenance, with_cf_coordinates
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.pipeline import Pipeline
from fracture_core.study.prestack.feeding import survey_layers, with_dip_flag
from fracture_core.study.prior_stages import faults_stage
from fracture_core.study.seismic_stages import measured_stage
from fracture_core.study.splitting.symmetry import with_symmetry_flag
from fracture_core.study.stage import stage
from fracture_core.study.study import Study, naming
from fracture_core.study.well_sites import site_stage
from fracture_core.study.well_stages import zoned_stage

_TRUTHS = {"density": ("true crack density", "1"), "strike": ("true strike", "degree")}


def run_study(study: StudyOrPath, *, progress: Progress | None = None) -> xr.Dataset:
    """Invert a study, given as a `Study` or as its file, and return its maps on the survey's lattice.

    The arrays are shared with the cache and are read-only: call `.copy(deep=True)` before changing them.
    `progress` is called with the name of a stage and the share of it that is done.
    """
    study = as_study(study)
    with naming(study.path):
        return result_of(Pipeline(study, progress))


def result_of(pipeline: Pipeline) -> xr.Dataset:
    study, settings = pipeline.study, pipeline.study.settings
    with naming(study.path):
        result = with_symmetry_flag(study, with_dip_flag(study, pipeline.posterior.get()))
        if settings.inversion.compare_independent:
            shortcut = pipeline.independence.get()
            result = with_notes(result.assign(shortcut.data_vars), notes_of(shortcut))
        if settings.inversion.fracture_porosity:
            porosity = pipeline.porosity.get()
            result = with_notes(result.assign(porosity.data_vars), notes_of(porosity))
        hashes = input_hashes(study)
        result = with_notes(result, [note for site in _sites(study) for note in notes_of(site)])
        predicted = _predicted(study)
    resolved = {"attributes": study.attributes, "above": study.above, "below": study.below}
    full = settings.model_copy(update={"inversion": settings.inversion.model_copy(update=resolved)})
    result = result.assign_attrs(
        provenance(full, RESULT_FORMAT, hashes),
        density_range=list(density_span(study)),
        key_assumptions=key_assumptions(study, float(result.attrs["amplitude_scale"])) + predicted,
    )
    return with_notes(with_cf_coordinates(result, settings.xy_unit), study_notes(study))


def density_span(study: Study) -> tuple[float, float]:
    """The crack densities that a result can hold. Unfractured rock has 0, whatever the range of the fractured."""
    facies, (low, high) = study.settings.facies, study.settings.fractures.density
    return (0.0 if facies and facies.shares["fractured"] < 1 else low), high


def input_maps(study: StudyOrPath) -> xr.Dataset:
    """The measured attributes, their errors and the sectors as reflectivities, on the result's lattice.

    A synthetic study that names its `truth` adds `true_density` and `true_strike`. One with [prestack] adds
    the main maps of `run_survey`, as `survey_fold`, `survey_intercept` and so on.
    """
    study = as_study(study)
    with naming(study.path):
        pipeline = Pipeline(study)
        scale, measured = float(pipeline.scale.get()["scale"]), measured_stage(study).get()
        observations, error_factor = pipeline.observations.get(), study.settings.seismic.error_factor
        maps = in_reflectivity(observations, scale).assign(error_maps(observations, scale, error_factor))
        for name in ("slow_azimuth", "fast_azimuth"):
            if name in observations:
                maps[name] = observations[name].variable
        for name in sector_names(measured):
            values = measured[name].values if scale == 1 else measured[name].values * np.float32(scale)
            maps[name] = (MAP_DIMS, values, measured[name].attrs)
        maps = maps.assign(survey_layers(study, Lattice.of(measured)))
        maps = maps.assign(_truth(study, Lattice.of(maps)).data_vars).drop_attrs(deep=False)
    return with_cf_coordinates(maps.assign_attrs(Lattice.of(measured).attrs), study.settings.xy_unit)


def study_faults(study: StudyOrPath) -> xr.Dataset | None:
    """The study's fault lines, as `read_faults` gives them, or None."""
    study = as_study(study)
    with naming(study.path):
        faults = faults_stage(study)
        return faults.get() if faults else None


def study_wells(study: StudyOrPath) -> xr.Dataset:
    """Each well's name, x and y, and measured `crack_density` and `strike`. NaN stands for unknown."""
    study = as_study(study)
    with naming(study.path):
        sites = _sites(study)
    x, y, strike = (np.array([float(site[key]) for site in sites]) for key in ("x", "y", "strike"))
    names = np.array([site.attrs["name"] for site in sites], str)
    density = np.array([well.crack_density for well in study.settings.wells], float)
    columns = {"name": names, "x": x, "y": y, "crack_density": density, "strike": strike}
    return xr.Dataset({name: ("well", values) for name, values in columns.items()})


def _sites(study: Study) -> list[xr.Dataset]:
    return [site_stage(study, number).get() for number in range(len(study.settings.wells))]


def _predicted(study: Study) -> str:
    """The end of a figure's caption, if any curve is not measured."""
    logs = [zoned_stage(study, k).get() for k in study.settings.rock_wells if study.settings.wells[k].predict.laws]
    titles = [title for name, (title, _) in PREDICTABLE.items() if any("predicted" in log[name].attrs for log in logs)]
    return f"; {' and '.join(titles)} predicted from Vp" if titles else ""


def _truth(study: Study, lattice: Lattice) -> xr.Dataset:
    if (name := study.settings.truth) is None:
        return xr.Dataset()

    def compute() -> xr.Dataset:
        own = read_map(locate(study, name, "truth"), list(_TRUTHS), line_numbers=study.settings.xy_unit == "line")
        maps = onto(own, lattice, axial=["strike"])
        return xr.Dataset(
            {
                f"true_{column}": (
                    MAP_DIMS,
                    maps[column].values.astype(np.float32),
                    {"long_name": text, "units": unit},
                )
                for column, (text, unit) in _TRUTHS.items()
            }
        )

    return stage("truth", (identity(study, name, "truth"), lattice), compute).get()
