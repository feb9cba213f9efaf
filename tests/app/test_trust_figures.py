"""The joint-PDF, trust and sensitivity figures, on made-up data whose right picture is known."""

import numpy as np
import plotly.graph_objects as go
import pytest
import xarray as xr

from app.figures.amplitude_azimuth import amplitude_figure, bootstrap_caption
from app.figures.calibration import coverage_figure, reliability_figure
from app.figures.joint_pdf import enclosed_probability, joint_figure, reading_at
from app.figures.layers import layers_of, unsure_strike
from app.figures.sensitivity import sensitivity_figure
from app.pages.map.tabs import scenario_remarks
from app.pages.map.well_table import well_comparison
from tests.app.made_maps import made_maps

NAN = np.nan


def traces(figure):
    """By name, and through Plotly's validation."""
    return {trace.name: trace for trace in go.Figure(figure).data}


def along(dim, **columns):
    return xr.Dataset({name: (dim, list(values)) for name, values in columns.items()})


def test_contours_of_a_gaussian_enclose_what_the_closed_form_says():
    x, y = np.meshgrid(*[np.linspace(-5, 5, 801)] * 2)
    density = np.exp(-(x**2 + y**2) / 2)
    np.testing.assert_allclose(enclosed_probability(7 * density), 1 - density, rtol=0, atol=0.003)


def test_the_joint_pdf_shows_the_cell_with_its_interval_even_off_the_grid():
    grid = (("y", "x"), np.ones((3, 2)))
    plot = along("point", survey_x=[0.03], survey_y=[0.2]).assign(pdf=grid, predicted_pdf=grid)
    plot = plot.assign_coords(x=[0.03, 0.09], y=[0.1, 0.2, 0.3])
    maps = made_maps({"density_mean": 0.05, "density_q10": 0.04, "density_q90": 0.08, "far": -0.5, "far_std": 0.01})
    figure = joint_figure(plot, ("density", "far"), tuple(reading_at(maps, (0, 0), n) for n in ("density", "far")))
    cell, survey = traces(figure)["Chosen cell"], traces(figure)["Survey's data"]
    assert (*cell.x, *cell.error_x.arrayminus, *cell.error_x.array) == pytest.approx((0.05, 0.01, 0.03))
    assert (*cell.y, *cell.error_y.arrayminus, *cell.error_y.array) == pytest.approx((-0.5, 0.01, 0.01))
    assert (*survey.x, *survey.y) == (0.03, 0.2)
    assert figure["layout"]["yaxis"]["range"] == pytest.approx([-0.51, 0.35], abs=0.001)


def test_reliability_leaves_out_empty_bins_and_hollows_sparse_ones():
    table = {"stated": [0.1, NAN, 0.9], "frequency": [0.3, NAN, 0.8], "count": [99, 0, 100]}
    check = xr.Dataset({name: (("event", "bin"), [row]) for name, row in table.items()}, {"event": ["prob_above_0.09"]})
    drawn = traces(reliability_figure(check))["Above 0.09"]
    assert set(zip(drawn.x, drawn.y, drawn.marker.symbol, strict=True)) == {
        (0.1, 0.3, "circle-open"),
        (0.9, 0.8, "circle"),
    }


def test_coverage_is_drawn_against_the_stated_level():
    drawn = traces(coverage_figure(along("level", level=[0.5, 0.8], coverage=[0.4, 0.7])))["Coverage"]
    assert (drawn.x, drawn.y) == ((0.5, 0.8), (0.4, 0.7))


def test_sensitivity_marks_unexplained_scenarios_and_gives_the_reason_for_refused_ones():
    scenarios = along(
        "scenario",
        scenario=["as set", "oil", "brine", "errors times 2"],
        factor=["none", "fluid", "fluid", "noise"],
        refusal=["", "", "past the critical angle", ""],
        density_mean=[0.06, 0.11, NAN, 0.05],
        density_q10=[0.05, 0.1, NAN, 0.02],
        density_q90=[0.08, 0.12, NAN, 0.09],
        outside_model=[0, 1, NAN, 0],
        **{"prob_above_0.09": [0.04, 0.999, NAN, 0.1]},
    )
    figure = sensitivity_figure(scenarios, (0, 0.12), 0.09)
    explained, outside = traces(figure)["Explained"], traces(figure)["Outside the model"]
    assert (explained.x, explained.y, outside.x, outside.y) == ((0.06, 0.05), (0, 3), (0.11,), (1,))
    assert (*explained.error_x.arrayminus, *explained.error_x.array) == pytest.approx((0.01, 0.03, 0.02, 0.04))
    labels = {label["y"]: label["text"] for label in figure["layout"]["annotations"]}
    assert [labels[row] for row in range(4)] == ["4%", "&gt;99%", "cannot be run", "10%"]
    spread, flagged, refused = (remark.children for remark in scenario_remarks(scenarios))
    assert "0.050 (errors times 2) to 0.060 (as set)" in spread
    assert "cannot explain" in flagged
    assert "brine: past the critical angle" in refused


def test_wells_are_set_against_the_prediction_or_say_why_not():
    wells = along(
        "well",
        name=["A", "B", "C", "D"],
        x=[1, NAN, 1, 1],
        measured_density=[0.1, 0.05, 0.06, NAN],
        measured_strike=[5, NAN, NAN, NAN],
        density_mean=[0.06, NAN, 0.06, 0.06],
        density_q10=[0.04, NAN, 0.04, 0.04],
        density_q90=[0.08, NAN, 0.08, 0.08],
        within_interval=[0, NAN, 1, NAN],
        strike=[175, NAN, 0, 0],
        strike_std=[6, NAN, 6, 6],
        strike_error=[-10, NAN, NAN, NAN],
        outside_model=[0, NAN, 1, 0],
    )
    table, caveat = well_comparison(wells, tied=True)
    assert [[cell.children for cell in row.children] for well in table.children[1:] for row in well.children] == [
        ["A", "density 0.1", "0.040 to 0.080", "outside 80%"],
        ["", "strike 005°", "175° ± 6°", "10° off"],
        ["B", "density 0.05", "the well has no x and y"],
        ["C", "density 0.06", "0.040 to 0.080", "outside the model"],
    ]
    assert "not a blind test" in caveat.children
    assert "a crack density or a strike" in well_comparison(wells.isel(well=[3]), tied=False)[0].children


def test_the_bootstrap_band_lies_between_its_quantiles():
    fit = along("fit_azimuth", fit_azimuth=[0, 90], fitted_amplitude=[2, 5], fitted_q10=[1, 4], fitted_q90=[3, 6])
    answer = fit.merge(along("sector", sector_azimuth=[0], sector_amplitude=[2], sector_std=[1]))
    band = traces(amplitude_figure(answer))["Fit, 80% band"]
    assert list(zip(band.x, band.y, strict=True)) == [(0, 1), (90, 4), (90, 6), (0, 3)]
    assert "0.0051 by bootstrap, 0.005 exact" in bootstrap_caption(
        answer.assign(bootstrap_z_std=0.0051, exact_z_std=0.005)
    )


@pytest.mark.parametrize(
    ("values", "unsure"),
    [
        ({"prob_strike_flipped": 0.19, "prob_aligned": 0.6, "outside_model": 0}, False),
        ({"prob_strike_flipped": 0.21}, True),
        ({"prob_aligned": 0.4}, True),
        ({"outside_model": 1}, True),
    ],
)
def test_when_a_strike_is_unsure(values, unsure):
    assert unsure_strike(made_maps(values), (np.array([0]), np.array([0]))).tolist() == [unsure]


def test_a_negligible_effect_of_the_shortcut_is_not_stretched_over_the_colours():
    layer = layers_of(made_maps({"independent_difference": 1e-4}))["independent_difference"]
    assert layer.limits == pytest.approx((-0.012, 0.012))
