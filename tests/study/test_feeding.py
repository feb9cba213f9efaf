"""From the demo's prestack SEG-Y to the posterior, with no manual step."""

import numpy as np
import pytest

from app.figures.layer_entries import CATALOGUE, SURVEY
from app.figures.layers import layers_of
from app.page_link import PageLink
from app.pages.bench.sitting import Sitting
from app.pages.survey import PAGE
from fracture_core import InputError, explain_cell, input_maps, load_study, read_map, run_study, run_survey
from fracture_core.notes import notes_of
from fracture_core.study.demo.store import demo_study_path
from fracture_core.study.explain import _cell_sentence
from fracture_core.study.prestack import feeding
from fracture_core.study.prestack.feeding import feeding_notes
from fracture_core.study.rock_stages import measured_geometry
from fracture_core.study.seismic_stages import measured_stage
from fracture_core.study.stage import stage


@pytest.fixture(scope="module")
def study():
    return load_study(demo_study_path(prestack=True)).with_changes({"simulation.samples": 16_384})


@pytest.mark.parametrize("attributes", [None, ["near", "far", "anisotropy"]])
def test_gathers_give_a_calibrated_posterior(study, attributes):
    result, truth = run_study(study.with_changes({"inversion.attributes": attributes})), input_maps(study)
    solved = result["density_mean"].notnull().values
    inside = (result["density_q10"] < truth["true_density"]) & (truth["true_density"] < result["density_q90"])
    assert solved.mean() > 0.99
    assert 0.76 < inside.values[solved].mean() < 0.84
    assert abs((result["strike"] - truth["true_strike"] + 90) % 180 - 90).median() < 10


def test_the_result_carries_the_survey_s_sectors_and_layers(study):
    result, survey, maps = run_study(study), run_survey(study)["prestack"], input_maps(study)
    assert study.settings.prestack.file in result.attrs["input_hashes"]
    assert np.allclose(
        explain_cell(study, 9, 9)["sector_amplitude"], survey["sector_amplitude"][:, 9, 9], equal_nan=True
    )
    shown = [name.removeprefix("survey_") for name, layer in layers_of(maps).items() if layer.group == SURVEY]
    assert {"fold", "fracture_reflectivity", "strike_candidate", "delta_v", "agreement", "ranking"} <= set(shown)
    for name in shown:
        assert np.array_equal(maps[f"survey_{name}"], survey[name], equal_nan=True)


def test_a_bin_flagged_for_dip_is_flagged_in_the_result(study, monkeypatch):
    result, survey = run_study(study), feeding.prestack_stage(study).get().copy(deep=True)
    survey["dip_flag"].values[:] = 0
    survey["dip_flag"].values[9, 12] = 1
    monkeypatch.setattr(feeding, "prestack_stage", lambda _: stage("dipping", 0, lambda: survey, on_disk=False))
    flagged = feeding.with_dip_flag(study, result)
    assert np.argwhere(flagged["dip_flag"].values == 1).tolist() == [[9, 12]]
    assert notes_of(flagged)[-1].text.startswith(f"{CATALOGUE['dip_flag'].title} in 1 cell (the layer")
    assert _cell_sentence(flagged.isel(row=9, col=12)).startswith("Dip may pass for fractures")


def test_the_study_s_own_maps_win_and_the_gathers_give_the_rest(study, tmp_path):
    survey = run_survey(study)["prestack"]
    x, y = (survey[axis].values[4:20:2, 6:30:2].ravel() for axis in "xy")
    np.savetxt(tmp_path / "near.csv", np.c_[x, y, 0.1 + 0 * x], delimiter=",", header="x,y,value", comments="")
    own = study.with_changes({"seismic.near": {"file": tmp_path / "near.csv", "std": 0.01}})
    assert own.attributes == ("near", "delta_v", "splitting")
    assert measured_geometry(own).near_angle == (0, 0)
    assert np.allclose(measured_stage(own).get()["delta_v"], survey["delta_v"][4:20:2, 6:30:2], atol=0.03)
    assert "own amplitude maps are inverted" in feeding_notes(own)[0].text
    assert any("not independent" in note.text for note in feeding_notes(own.with_changes({"prestack.superbin": 3})))


def test_angles_that_the_stacks_overrule_are_named(study):
    result = run_study(study.with_changes({"seismic.far_angle": 12}))
    assert np.array_equal(result["density_mean"], run_study(study)["density_mean"], equal_nan=True)
    assert any("seismic.far_angle is not used" in note.text for note in notes_of(result))


def test_the_posterior_is_warned_of_one_velocity_in_place_of_the_nmo_table(study):
    for changes, warned in (({}, False), ({"prestack.velocity": 4000, "prestack.window": None}, True)):
        notes = notes_of(feeding.fed_stage(study.with_changes(changes)).get())
        assert any(note.level == "warning" and "one number" in note.text for note in notes) == warned


def test_the_demo_s_second_set_and_its_monitor_s_patch_are_found(study):
    truth = read_map(study.path.with_name("prestack-truth.csv"))
    crossed, change = truth["sets"].values == 2, truth["splitting_change"].values
    flag, maps = run_study(study)["symmetry_flag"].values == 1, run_survey(study, tables=["splitting"])["splitting"]
    assert flag[crossed].mean() > 0.75
    assert flag[~crossed].mean() < 0.01
    assert np.array_equal(maps["symmetry"] > 1, flag)
    passes = maps["change_significant"].values == 1
    assert passes[change > 6 * maps["splitting_change_std"].values].all()
    assert passes.sum() > 25
    assert passes[change == 0].mean() < 0.005
    for name in ("splitting_change", "amplitude_splitting_change"):
        assert 0.85 < ((maps[name] - change) / maps[f"{name}_std"]).std() < 1.15
    verdict, prediction, *_ = Sitting.of(PAGE, study, PageLink.from_link("survey?v=1&tab=time-lapse")).blocks
    assert f"rose in {passes[change > 0].sum()}" in verdict.text
    assert "exactly nothing" in prediction.text
    with pytest.raises(InputError, match="same contents as the baseline"):
        run_survey(study.with_changes({"splitting.monitor.xx": "shear-xx.sgy"}), tables=["splitting"])
