"""Checks on a result: against its own model, against the wells, and against other assumptions."""

from typing import Any

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.calibration import CAVEAT, simulate_and_invert
from fracture_core.inference.columns import column_attrs
from fracture_core.inference.posterior import result_columns
from fracture_core.inference.solver import solve
from fracture_core.lattice import Lattice
from fracture_core.parallel import Progress
from fracture_core.study.geology.constraints import densities_at_wells
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.pipeline import Pipeline
from fracture_core.study.results import run_study, study_wells
from fracture_core.study.stage import reporter, stage
from fracture_core.study.study import Study, naming
from fracture_core.study.well_sites import model_turn

_CALIBRATION_CELLS = 8000
_AT_WELLS = ("density_mean", "density_q10", "density_q90", "strike", "strike_std", "prob_strike_flipped")
_ERROR_FACTORS = (0.5, 2, 4)


def check_calibration(study: StudyOrPath) -> xr.Dataset:
    """Simulate cells from the study's own prior, rocks and errors, invert them, and compare with their truth.

    Gives `coverage` by interval `level`, and a reliability table: `stated`, `frequency` and `count` by `event` and
    `bin`. It checks the computation, not the geology.
    """
    study = as_study(study)
    with naming(study.path):
        pipeline = Pipeline(study)
        check = stage(
            "calibration",
            (pipeline.inversion_key, study.above, study.below),
            lambda: simulate_and_invert(pipeline.inversion, study.above, study.below, _CALIBRATION_CELLS),
        ).get()
    sentence = (
        f"In {_CALIBRATION_CELLS:,} simulated cells, the 80% intervals held the truth in "
        f"{float(check['coverage'].sel(level=0.8)):.1%}, and the RMS error was {float(check['rmse']):.4f} against the "
        f"prior's {float(check['prior_rmse']):.4f}."
    )
    return check.assign_attrs(sentence=sentence, caveat=CAVEAT)


def compare_wells(study: StudyOrPath) -> xr.Dataset:
    """Each well's `measured_density` and `measured_strike` beside the prediction at its cell. NaN is unknown.

    `within_interval` is 1 where the 80% interval holds the measurement, and `strike_error` is predicted minus
    measured, from -90 to 90 degrees. With several sets the measured strike is the first set's, and the error is that
    of the first set's strike which the predicted mean strike implies. Storage ratios and splittings at wells add
    `storage_ratio_density_q10`, `_q50` and `_q90`, and the same for `splitting`.
    """
    study = as_study(study)
    result = run_study(study)
    wells = study_wells(study).rename(crack_density="measured_density", strike="measured_strike")
    cells = [Lattice.of(result).cell_at(x, y) for x, y in zip(wells["x"].values, wells["y"].values, strict=True)]
    for name in (*_AT_WELLS, "outside_model"):
        values = [result[name].values[cell] if cell and name in result else np.nan for cell in cells]
        wells[name] = ("well", np.array(values, float), column_attrs(name))
    measured, turn = wells["measured_density"], model_turn(study)
    within = (wells["density_q10"] <= measured) & (measured <= wells["density_q90"])
    return wells.assign(densities_at_wells(study)).assign(
        within_interval=within.where((measured + wells["density_mean"]).notnull()).drop_attrs(),
        strike_error=((wells["strike"] - turn - wells["measured_strike"] + 90) % 180 - 90).drop_attrs(),
    )


def sensitivity(study: StudyOrPath, row: int, col: int, *, progress: Progress | None = None) -> xr.Dataset | None:
    """A cell's answer as set, and with the fluid, aspect ratio, prior and noise changed one at a time.

    A study that describes its pores also tries other fluid regimes, and one with several sets a single set.
    Every column of the result is given by `scenario`, with the changed `factor` as a coordinate. A scenario that
    cannot be run, such as one past the critical angle, is NaN and has its reason in `refusal`. None without data.
    """
    study = as_study(study)
    with naming(study.path):
        chosen = Pipeline(study).inversion.survey.cell_at(row, col)
    if chosen is None:
        return None
    scenarios, on_done, answers, refusals = _scenarios(study), reporter(progress, "Trying other assumptions"), [], []
    for _, _, changes in scenarios:
        try:
            inversion = Pipeline(study.with_changes(changes)).inversion
            cell = inversion.survey.cells(chosen)
            solution = solve(inversion.model, cell, (*study.above, *study.below))
            p = inversion.fit_scale.p_values(cell, solution.maps["score"])
            answers.append(result_columns(inversion, solution, p, study.above, study.below))
            refusals.append("")
        except InputError as error:
            answers.append({})
            refusals.append(error.cause)
        on_done(len(answers) / len(scenarios))
    columns = {name: [answer[name][0] if name in answer else np.nan for answer in answers] for name in answers[0]}
    variables = {name: ("scenario", np.array(values, float), column_attrs(name)) for name, values in columns.items()}
    factors, labels, _ = zip(*scenarios, strict=True)
    coords = {"scenario": list(labels), "factor": ("scenario", list(factors)), "refusal": ("scenario", refusals)}
    return xr.Dataset(variables, coords)


def _scenarios(study: Study) -> list[tuple[str, str, dict[str, Any]]]:
    settings = study.settings
    low, high = settings.fractures.density
    priors = {f"{low + share * (high - low):.3g}": low + share * (high - low) for share in (0.2, 0.5, 0.8)}
    errors = {factor: min(max(settings.seismic.error_factor * factor, 0.001), 1000) for factor in _ERROR_FACTORS}
    # A study that says nothing of its pores would try the regimes on guesses.
    has_pores = settings.fractures.regime != "sealed" or settings.rock.porosity or settings.rock.permeability
    regimes = ("sealed", "connected", "squirt") if has_pores else ()
    one_set = [("sets", "one set", {"fractures.sets": None})] if settings.fractures.sets[1:] else []
    return [
        ("none", "as set", {}),
        *(("fluid", name, {"fractures.fluid": name}) for name in ("gas", "oil", "brine")),
        ("fluid", "unknown fluid", {"fractures.fluid": "unknown"}),
        *(("aspect ratio", f"aspect ratio {a:g}", {"fractures.aspect_ratio": a}) for a in (0.001, 0.01, 0.1)),
        *(("regime", f"{name} regime", {"fractures.regime": name}) for name in regimes),
        *(one_set if settings.fractures.hypothesis != "random" else []),
        *(("prior", f"prior mean {t}", {"prior.mean": m, "prior.fault_mean": None}) for t, m in priors.items()),
        *(("noise", f"errors times {f:g}", {"seismic.error_factor": total}) for f, total in errors.items()),
    ]
