"""The tabs beside the map that take time. Each is computed only while it is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from dash import html

from app.figures.calibration import SPARSE_BIN, coverage_figure, reliability_figure
from app.figures.joint_pdf import joint_figure, reading_at
from app.figures.sensitivity import sensitivity_figure
from app.pages.map.section import section_pane
from app.pages.map.tabs_parts import graph, words
from app.pages.map.targets import targets_pane
from app.pages.map.well_table import well_comparison
from app.scene import Scene
from fracture_core import check_calibration, compare_wells, joint_pdf, sensitivity

_MANY_OUTSIDE = 0.05


@dataclass(frozen=True)
class Pane:
    """A tab's content. `depends` names fields of the view, and `waiting` is shown during the work."""

    depends: tuple[str, ...]
    draw: Callable[[Scene], list[Any]]
    waiting: str


def _joint(scene: Scene) -> list[Any]:
    x, y = scene.axes
    plot, cell = joint_pdf(scene.study, x, y), scene.cell
    readings = None if cell is None else (reading_at(scene.maps, cell, x), reading_at(scene.maps, cell, y))
    if readings and not np.isfinite([reading.value for reading in readings]).all():
        readings = None
    bars = "An attribute's bar is one standard error."
    if "density" in (x, y):
        bars += (
            " The survey's crack density is its posterior mean, so it is narrower than predicted and is no check of "
            "the model. The cell's bar is its 80% interval."
        )
    content = [
        graph("joint", joint_figure(plot, (x, y), readings)),
        words(f"Correlation in the model: {plot.attrs['correlation']:.2f}", "lead"),
        words("The contours add the prior and the errors to the model. They should hold 50% and 90% of the data."),
        words(bars if readings else "The chosen cell has no such data. Click a coloured part of the map."),
    ]
    if cell is not None and scene.result["outside_model"].values[cell] == 1:
        content.append(words("The model cannot explain the chosen cell.", "flagged"))
    return content


def _trust(scene: Scene) -> list[Any]:
    check = check_calibration(scene.study)
    reliability = [
        graph("reliability", reliability_figure(check)),
        words(f"Points on the line are honest. Hollow: under {SPARSE_BIN} cells."),
    ]
    return [
        words(check.attrs["caveat"], "caveat"),
        *_survey_misfit(scene.result),
        html.H2("Do the stated chances come true?"),
        *(reliability if check.sizes["event"] else [words("Set a threshold to have a chance to check.")]),
        graph("coverage", coverage_figure(check)),
        words(check.attrs["sentence"]),
        html.H2("Against the wells"),
        *well_comparison(compare_wells(scene.study), tied=scene.study.settings.seismic.scale == "wells"),
    ]


def _survey_misfit(result: xr.Dataset) -> list[html.P]:
    """Simulated data pass the check even when the real ones contradict the model, which must not reassure."""
    share = float(result["outside_model"].mean())
    text = f"The model cannot explain {share:.0%} of the real cells, whatever this check says."
    return [words(text, "flagged")] if share > _MANY_OUTSIDE else []


def _sensitivity(scene: Scene) -> list[Any]:
    scenarios = None if scene.cell is None else sensitivity(scene.study, *scene.cell)
    if scenarios is None:
        return [words("There are no data at this place. Click a coloured part of the map.", "lead")]
    figure = sensitivity_figure(scenarios, scene.result.attrs["density_range"], next(iter(scene.study.above), None))
    return [
        html.H2("The chosen cell under other assumptions"),
        graph("sensitivity", figure),
        *scenario_remarks(scenarios),
        words("One thing changes at a time; other priors ignore faults."),
    ]


def scenario_remarks(scenarios: xr.Dataset) -> list[html.P]:
    """The range of the answers that the data allow, then the scenarios that are flagged or refused."""
    names, refusals = scenarios["scenario"].values, scenarios["refusal"].values
    flags, remarks = scenarios["outside_model"].values, []
    if (explained := flags == 0).sum() > 1:
        means, kept = scenarios["density_mean"].values[explained], names[explained]
        low, high = (f"{means[k]:.3f} ({kept[k]})" for k in (means.argmin(), means.argmax()))
        remarks.append(words(f"The mean runs from {low} to {high}.", "lead"))
    if (flags == 1).any():
        remarks.append(words("✕ The model cannot explain this cell's data there: do not rely on the row.", "flagged"))
    for refusal in dict.fromkeys(refusals[refusals != ""]):
        remarks.append(words(f"Cannot be run with {', '.join(names[refusals == refusal])}: {refusal}."))
    return remarks


PANES = {
    "joint": Pane(("settings", "cell", "x_axis", "y_axis"), _joint, "Computing the joint PDF…"),
    "trust": Pane(("settings",), _trust, "Simulating the study from its own model, and inverting that…"),
    "sensitivity": Pane(
        ("settings", "cell"),
        _sensitivity,
        "Trying other fluids, aspect ratios, priors and errors. The first time takes some seconds; "
        "the map still works meanwhile.",
    ),
    "targets": Pane(("settings", "target_chance"), targets_pane, "Ranking the targets…"),
    "section": Pane(("settings", "path"), section_pane, "Following the line…"),
}
