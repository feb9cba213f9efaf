"""The Dip tab: how much of the anisotropy is only structure, and the two remedies."""

from collections.abc import Sequence

import numpy as np

from app.charts.spec import Axis, Chart, Panel, Series
from app.pages.bench.parts import Block, Way
from app.pages.rock.shared import BLUE, RED
from app.pages.survey.controls import AT, key, switch
from app.pages.survey.maps import Map, class_map, from_zero, map_chart
from app.pages.survey.shared import Survey, survey_tab, thinned
from fracture_core.notes import counted


def _draw(survey: Survey) -> Sequence[Block]:
    maps = survey.maps
    if isinstance(survey.given.horizon, float):
        text = "The horizon is one number, so it is taken as flat, and dip could pass for fractures unnoticed."
        return survey.framed(text, [Way("data", "Give the horizon as a map on the Data page")], ("dip", "migrat"))
    feigned, measured = maps["false_anisotropy"], maps["fracture_reflectivity"]
    panels = [
        Map("Horizon", maps["horizon"], "Two-way ms", "batlow_r"),
        Map("Dip, with its direction", maps["dip"], "Degrees", limits=from_zero(maps["dip"]), ticks=_direction(survey)),
        Map("False NMO ellipticity", 100 * maps["false_ellipticity"], "Per cent"),
        Map("False fracture reflectivity", feigned, "Amplitude", limits=from_zero(feigned)),
        Map("Measured fracture reflectivity", measured, "Amplitude", limits=from_zero(measured)),
        class_map("Dip rivals the signal", maps["dip_flag"], {0.0: "no", 1.0: "yes"}),
    ]
    caption = (
        "The false values are what isotropic rock at this dip would show, uncorrected. Each map has its own scale."
    )
    chart = map_chart("dip", "Anisotropy that dip feigns", maps, survey.cell, panels, caption, height=520)
    return survey.framed(_verdict(survey), [chart, _against(survey)], ("dip", "migrat"))


def _direction(survey: Survey) -> np.ndarray:
    return survey.maps["dip_azimuth"].where(survey.maps["dip"] > 0).values


def _verdict(survey: Survey) -> str:
    given, dip, flag = survey.given, survey.maps["dip"].values, survey.maps["dip_flag"].values
    if np.isnan(dip).all():
        return "The horizon gives no dip in any bin."
    state = "After migration" if given.migration else "After the correction" if given.dip_correction else "Uncorrected"
    flagged = f"{np.nansum(flag):,.0f} of {counted(np.isfinite(flag).sum(), 'bin')}"
    return (
        f"The steepest dip is {np.nanmax(dip):.1f}°. {state}, it may explain half the anisotropy or more in {flagged}."
    )


def _against(survey: Survey) -> Chart:
    dip, feigned, measured = thinned(survey.maps, "dip", "false_anisotropy", "fracture_reflectivity")
    series = [Series("Measured", dip, measured, "points", BLUE), Series("False", dip, feigned, "points", RED)]
    panel = Panel(Axis("Dip (degrees)"), Axis("Fracture reflectivity"), series)
    caption = "Measured values that rise along with the false ones are structure."
    return Chart("dip-against-anisotropy", "Anisotropy against dip", [panel], caption=caption, height=230)


TAB = survey_tab(
    "dip",
    "Dip",
    _draw,
    [
        switch("dip_correction", "Planar correction", "Takes each trace's angle on the dipping plane.", ("Off", "On")),
        switch(
            "migration",
            "Migration",
            "Common-angle Kirchhoff, by sector. It is slow, and needs gathers without NMO.",
            ("Off", "On"),
            (None, {}),
        ),
        key("migration.aperture", "Aperture (map units)", "How far a trace is spread.", when=lambda p: p.migration),
        key("migration.max_dip", "Steepest dip (degrees)", "Steeper ones are not imaged.", when=lambda p: p.migration),
        AT,
    ],
)
