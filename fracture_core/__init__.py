"""Crack density and fracture strike from well logs and seismic amplitudes.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from fracture_core import kernel_cache  # noqa: F401 (before any kernel is defined)
from fracture_core.errors import InputError
from fracture_core.inference.targets import find_targets
from fracture_core.io.faults import read_faults
from fracture_core.io.maps import read_map
from fracture_core.io.picks import read_picks
from fracture_core.io.results import open_result, write_result, write_survey
from fracture_core.io.wells import read_well
from fracture_core.io.writers.formats import write_contours, write_layer
from fracture_core.notes import Note
from fracture_core.stress.flexural_log import dipole_anisotropy
from fracture_core.study.boreholes.alignment import stress_alignment
from fracture_core.study.boreholes.breakouts import find_breakouts, well_breakouts
from fracture_core.study.boreholes.dipole import well_dipole
from fracture_core.study.boreholes.magnitudes import well_stress
from fracture_core.study.boreholes.picks import well_fractures
from fracture_core.study.boreholes.regional import regional_stress
from fracture_core.study.boreholes.tendency import fracture_tendency
from fracture_core.study.cross_plot import joint_pdf, simulate_study
from fracture_core.study.demo import write_demo
from fracture_core.study.execution import on_scheduler
from fracture_core.study.explain import explain_cell, explain_region
from fracture_core.study.feasibility.assessment import assess_feasibility
from fracture_core.study.geology.constraints import geology_constraints
from fracture_core.study.geology.proposals import proposed_changes
from fracture_core.study.loading import load_study
from fracture_core.study.prestack.gather import survey_gather
from fracture_core.study.results import input_maps, run_study, study_faults, study_wells
from fracture_core.study.rock_views.clouds import rock_clouds
from fracture_core.study.rock_views.fluids import rock_fluids
from fracture_core.study.rock_views.gather import rock_gather
from fracture_core.study.rock_views.reflectivity import rock_reflectivity
from fracture_core.study.rock_views.time_lapse import rock_time_lapse
from fracture_core.study.rock_views.tracks import rock_tracks
from fracture_core.study.rock_views.velocities import rock_velocities
from fracture_core.study.scattering.spectrum import shot_spectrum
from fracture_core.study.scattering.visibility import corridor_visibility
from fracture_core.study.section import along_path
from fracture_core.study.splitting.traces import splitting_traces
from fracture_core.study.strike_sources.results import strike_sources
from fracture_core.study.study import Study
from fracture_core.study.summary import summarise
from fracture_core.study.surveys import run_survey, write_survey_volume
from fracture_core.study.trust import check_calibration, compare_wells, sensitivity

__all__ = [
    "InputError",
    "Note",
    "Study",
    "along_path",
    "assess_feasibility",
    "check_calibration",
    "compare_wells",
    "corridor_visibility",
    "dipole_anisotropy",
    "explain_cell",
    "explain_region",
    "find_breakouts",
    "find_targets",
    "fracture_tendency",
    "geology_constraints",
    "input_maps",
    "joint_pdf",
    "load_study",
    "on_scheduler",
    "open_result",
    "proposed_changes",
    "read_faults",
    "read_map",
    "read_picks",
    "read_well",
    "regional_stress",
    "rock_clouds",
    "rock_fluids",
    "rock_gather",
    "rock_reflectivity",
    "rock_time_lapse",
    "rock_tracks",
    "rock_velocities",
    "run_study",
    "run_survey",
    "sensitivity",
    "shot_spectrum",
    "simulate_study",
    "splitting_traces",
    "stress_alignment",
    "strike_sources",
    "study_faults",
    "study_wells",
    "summarise",
    "survey_gather",
    "well_breakouts",
    "well_dipole",
    "well_fractures",
    "well_stress",
    "write_contours",
    "write_demo",
    "write_layer",
    "write_result",
    "write_survey",
    "write_survey_volume",
]
