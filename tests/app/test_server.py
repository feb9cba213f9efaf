"""The server's routes and its answer to a request, without a browser."""

import mimetypes
import re
import socket

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from app.navigation import navigate
from app.pages.map.callbacks import draw_pane, respond
from app.pages.map.controls import control_state
from app.scene import OpenStudy, cells_within
from app.server import create_app, serve
from app.studies import Studies
from app.view import View, as_text
from app.workspace.store import Workspace
from fracture_core import load_study
from fracture_core.errors import InputError
from fracture_core.lattice import Lattice
from fracture_core.study.demo import demo_study_path, write_demo


@pytest.fixture(scope="module")
def study():
    return load_study(demo_study_path(), {"simulation.samples": 10_000})


@pytest.fixture(scope="module")
def opened(study):
    return OpenStudy(study)


@pytest.fixture(scope="module")
def client(study):
    return create_app(study.with_changes({"name": '../Field "A"\r\n<b>'})).server.test_client()


def ask(opened, before=None, link="", **changes):
    """The values of all the messages together, and under "shown.data" and "stamps" what the browser then keeps."""
    link, stamps = (before["shown.data"]["link"], before["stamps"]) if before else (link, {})
    first, rest = respond(opened, link, changes, (700, 500), stamps)
    return first["values"] | rest["values"] | {"shown.data": rest["shown"], "stamps": first["stamps"] | rest["stamps"]}


def test_health_and_icon(client):
    assert client.get("/health").json == {"status": "ok"}
    assert "assets/favicon.ico" in client.get("/").text
    with client.get("/assets/favicon.ico") as icon:
        assert icon.data[:4] == b"\0\0\1\0"


def test_scripts_are_served_as_scripts_whatever_the_windows_registry_says(study, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    client = create_app(study).server.test_client()
    page = client.get("/").text
    for pattern, wanted in [
        (r'/assets/[^"?]+\.js', "text/javascript"),
        (r'/_dash-component-suites/[^"?]+\.js', "text/javascript"),
        (r'/assets/[^"?]+\.css', "text/css"),
    ]:
        with client.get(re.search(pattern, page)[0]) as file:
            assert file.mimetype == wanted


def test_a_download_has_a_safe_name(client):
    response = client.get("/export/layer.csv?layer=true_density&v=1")
    assert response.headers["Content-Disposition"] == "attachment; filename=field-a-b_true_density.csv"
    assert response.text.startswith("x,y,true_density,outside_model")


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("layer=strik&v=1", "Did you mean 'strike'"),
        ("noise=-1&v=1", "error_factor"),
        ("noise=2", "whole link"),
    ],
)
def test_a_bad_download_is_refused_in_plain_text(client, query, words):
    response = client.get(f"/export/layer.csv?{query}")
    assert (response.status_code, response.mimetype) == (400, "text/plain")
    assert words in response.text


def test_a_busy_port_is_bad_input(study):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another port"):
        serve(study, "127.0.0.1", taken.getsockname()[1], False, pytest.fail)


def test_a_study_that_cannot_run_is_never_announced(study):
    with pytest.raises(InputError, match="no_such_column"):
        serve(study.with_changes({"seismic.near.column": "no_such_column"}), "127.0.0.1", 0, False, pytest.fail)


def test_the_first_cell_is_a_target_that_the_model_explains(opened):
    scene = opened.scene(View())
    assert scene.result["outside_model"][scene.cell] == 0
    assert scene.result["prob_above_0.09"][scene.cell] > 0.5
    assert scene.maps["true_density"][scene.cell] > 0.09


def test_only_what_a_change_touches_is_sent_again(opened):
    first = ask(opened)
    x, y = opened.first_cell()
    assert set(ask(opened, first, layer="strike")) == {
        *("map.figure", "pinned-name.children", "current-name.children", "compare-hint.children"),
        *("shown.data", "stamps", "notice.children"),
    }
    assert not {"map.figure", "rose.figure"} & set(ask(opened, first, above="0.07"))
    after_click = ask(opened, first, cell=f"{x + 100},{y}")
    assert "pdf.figure" in after_click
    assert "map.figure" not in after_click


def test_a_link_holds_only_differences_from_the_study(opened):
    scene, _ = navigate(opened, "?noise=2&v=1", {"noise": "1.0", "above": "0.090", "layer": "density_mean"})
    assert scene.view.link == ""


@pytest.mark.parametrize(
    ("link", "changes", "layer"),
    [
        ("?layer=prob_above_0.09&v=1", {"above": "0.07"}, "prob_above_0.07"),
        ("?layer=prob_above_0.09&v=1", {"above": ""}, "density_mean"),
        ("?layer=strike&v=1", {"attributes": "near,far"}, "density_mean"),
    ],
)
def test_a_layer_that_a_change_removes_gives_way(opened, link, changes, layer):
    scene, notice = navigate(opened, link, changes)
    assert (scene.layer.name, notice) == (layer, "")


@pytest.mark.parametrize(
    "link",
    ["?layer=gone&v=1", "?prior_mean=0.4&v=1", "?attributes=&v=1", "?x_axis=gradient&v=1", "?y_axis=density&v=1"],
)
def test_a_link_that_does_not_fit_the_study_opens_the_default_view(opened, link):
    scene, notice = navigate(opened, link, {})
    assert scene.view == View()
    assert "default view" in notice


def test_a_refused_setting_does_not_take_a_zoom_with_it(opened):
    scene, notice = navigate(opened, "", {"noise": "-1", "zoom": "0,1,0,1"})
    assert scene.view == View(zoom=(0, 1, 0, 1))
    assert "error_factor" in notice


@pytest.mark.parametrize("changes", [{"cell": "0,0"}, {"region": "0,0,1,0,1,1"}, {"region": "0,0,0,0,0,0"}])
def test_a_choice_off_the_survey_says_what_to_do(opened, changes):
    values = ask(opened, **changes)
    assert "coloured part of the map" in values["sentence.children"]
    assert values["pdf-why.children"] == values["sentence.children"]


def test_random_cracks_say_why_they_have_no_rose(opened):
    values = ask(opened, hypothesis="random")
    assert "no strike" in values["rose-why.children"]
    assert values["notice.children"] == ""


def test_a_long_lasso_makes_a_short_link_with_the_same_cells(opened):
    turn = np.linspace(0, 2 * np.pi, 900)
    circle = tuple((np.column_stack([np.cos(turn), np.sin(turn)]) * 1000 + opened.first_cell()).round().ravel())
    scene, _ = navigate(opened, "", {"region": as_text(circle)})
    assert len(scene.view.link) < 1500
    kept, drawn = (cells_within(scene.result, corners).sum() for corners in (scene.view.region, circle))
    assert kept == pytest.approx(drawn, rel=0.02)


def test_a_lasso_that_crosses_itself_keeps_both_loops():
    grid = Lattice((0.5, 0.25), (1, 0), (0, 1), (100, 100)).empty_map()
    assert cells_within(grid, (0, 0, 100, 100, 100, 0, 0, 100)).mean() == pytest.approx(0.5, abs=0.01)


def test_the_axes_of_the_joint_pdf_are_never_the_same(opened):
    assert opened.scene(View()).axes == ("density", "anisotropy")
    assert navigate(opened, "?x_axis=near&y_axis=far&v=1", {"x_axis": "far"})[0].axes == ("far", "near")
    assert navigate(opened, "?x_axis=anisotropy&v=1", {})[0].axes == ("anisotropy", "far")


def test_a_tab_is_out_of_date_only_after_what_it_depends_on(opened):
    first = ask(opened)

    def outdated(**changes):
        after = ask(opened, first, **changes)["shown.data"]["panes"]
        return {name for name, stamp in first["shown.data"]["panes"].items() if after[name] != stamp}

    assert outdated(layer="strike", tab="trust") == set()
    assert outdated(y_axis="near") == {"joint"}
    assert outdated(cell="0,0") == {"joint", "sensitivity"}
    assert outdated(above="0.07") == {"joint", "trust", "sensitivity", "targets", "section"}


@pytest.mark.parametrize(
    ("tab", "link", "words"),
    [
        ("sensitivity", "?cell=0,0&v=1", "no data"),
        ("joint", "?cell=0,0&v=1", "no such data"),
        ("trust", "?v=9", "version"),
    ],
)
def test_a_tab_with_nothing_to_show_says_why(study, tmp_path, tab, link, words):
    assert words in to_json_plotly(draw_pane(Studies(study, Workspace(tmp_path)), tab, {"link": link})[0])


def test_the_seismic_and_simulation_controls_reach_the_study(opened):
    link = "?near_far_correlation=0.3&sector_errors=residuals&scale=survey&reflectivity=rueger&draws=2,000&v=1"
    values = ask(opened, link=link)
    settings = opened.scene(View.from_link(values["shown.data"]["link"])).study.settings
    assert {sector.std for sector in settings.seismic.sectors} == {"residuals"}
    assert (settings.seismic.near_far_correlation, settings.seismic.scale) == (0.3, "survey")
    assert (settings.simulation.reflectivity, settings.simulation.samples) == ("rueger", 2000)
    assert "prior is right on average" in values["warnings.children"][-1].children


@pytest.mark.parametrize("draws", ["999", "200001", "1500.5"])
def test_a_view_cannot_ask_for_any_number_of_draws(opened, draws):
    assert "1,000 to 200,000" in navigate(opened, "", {"draws": draws})[1]


def test_reversed_polarity_is_named_above_the_map(opened):
    warning, *_, assumed = (line.children for line in ask(opened, scale="-1")["warnings.children"])
    assert "reversed polarity" in warning
    assert "times -1" in assumed


def test_controls_show_settings_that_are_not_plain_numbers(study):
    odd = study.with_changes({"fractures.fluid": [0.05, 0.4], "prior.decay": {"left": 200, "right": 500}})
    state = control_state(OpenStudy(odd).scene(View()))
    assert {"value": state["fluid"]["value"], "label": "0.05 to 0.4 GPa"} in state["fluid"]["data"]
    assert state["decay"] == {"value": "", "placeholder": "left 200, right 500"}


def test_a_prior_map_can_be_replaced_and_restored_and_an_edited_file_is_redrawn(tmp_path, opened):
    def write_prior(mean):
        x, y = (opened.scene(View()).result[name].values.ravel() for name in "xy")
        table = np.column_stack([x, y, np.full(x.size, mean)])
        np.savetxt(tmp_path / "prior.csv", table, "%.3f", ",", header="x,y,mean", comments="")

    write_prior(0.05)
    changes = {"simulation.samples": 10_000, "prior": {"mean": {"file": "prior.csv"}}}
    mapped = OpenStudy(load_study(write_demo(tmp_path), changes))
    first = ask(mapped, layer="prior_mean")
    assert first["shown.data"]["controls"]["prior_mean"] == {
        "value": "",
        "placeholder": "from the study's map",
    }
    assert first["shown.data"]["controls"]["fault_mean"]["value"] == ""

    def prior_after(link, changes):
        return float(navigate(mapped, link, changes)[0].maps["prior_mean"].mean())

    assert prior_after("", {"prior_mean": "0.07"}) == pytest.approx(0.07, rel=1e-4)
    assert prior_after("?prior_mean=0.07&v=1", {"prior_mean": ""}) == pytest.approx(0.05, rel=1e-4)
    write_prior(0.03)
    mapped = OpenStudy(mapped.study)  # as Studies does for every request
    assert "map.figure" in ask(mapped, first)
    assert prior_after("", {}) == pytest.approx(0.03, rel=1e-4)
