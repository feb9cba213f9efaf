"""Shot gathers and four-component stacks, from the Data page to the files of the `survey` command."""

from unittest.mock import Mock

import polars as pl
import pytest
import xarray as xr

from app import cli
from app.cli.serving import serve_study
from app.cli.survey_pictures import DRAWN
from app.pages.survey import PAGE
from app.server import create_app
from app.workspace.editing import file_keys
from app.workspace.store import Workspace
from fracture_core import load_study, open_result, run_survey
from fracture_core.errors import InputError
from fracture_core.study.study import build_study
from tests.app.made_traces import FAST, SPACING, SPLITTING, STRIKE, write_shots, write_stacks
from tests.app.test_data_flows import Page
from tests.pins import assert_columns_kept
from tests.workspace.folders import FIXTURES

SHEAR = {"splitting.azimuth": "0", "splitting.top": "100", "splitting.base": "300"}
FOUR = {name: f"{name}.sgy" for name in ("xx", "xy", "yx", "yy")}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_shots(tmp_path_factory.mktemp("traces"), [SPACING, None]).parent
    write_stacks(folder)
    (folder / "shear.toml").write_text(SPLITTING)
    (folder / "both.toml").write_text((folder / "study.toml").read_text() + SPLITTING)
    return folder


def test_uploaded_traces_find_their_tables_and_lead_to_the_survey_page(folder, home):
    page = Page(create_app(load_study(folder / "study.toml")).server.test_client(), Workspace(home))
    page.add(*sorted(folder.glob("*.sgy")))
    assert {key for key, _ in page.listed("missing")} == {"scattering.top", *SHEAR}
    assert "Add a well" in dict(page.listed("optional"))["files"]
    assert "traces-ready" not in page.answer["html"]
    page.fill({"scattering.top": "290", **SHEAR})
    assert "traces-ready" in page.answer["html"] and "Still needed" not in page.answer["html"]
    assert page.study.settings.splitting == load_study(folder / "shear.toml").settings.splitting
    assert page.study.settings.scattering == load_study(folder / "study.toml").settings.scattering
    page.fill({"splitting.overburden.0": "50", "splitting.monitor.xx": "s-xx.sgy"})
    assert page.table["splitting"]["overburden"] == [50]
    assert "splitting.monitor.yy" in dict(page.listed("missing"))
    page.fill({"splitting.monitor.xx": ""})
    page.do("remove-file", "s-yx.sgy")
    assert [key for key, _ in page.listed("missing")] == ["splitting.yx"]
    page.do("shots", "shots.sgy", "")
    assert "scattering" not in page.table


def test_every_file_of_a_table_of_traces_is_carried_and_confined(tmp_path):
    """In the short form, where only the key tells that the text is a file's name."""
    table = {
        "prestack": {"bin": 25.0} | {key: f"{key}.csv" for key in ("file", "horizon", "velocity", "base", "thickness")},
        "scattering": {"file": "shots.sgy", "top": "p-top.csv", "base": "p-base.csv", "velocity": "rms.csv"},
        "splitting": FOUR | {"azimuth": 0.0, "top": "s-top.csv", "base": "s-base.csv", "overburden": ["marker.csv"]},
    }
    table["splitting"]["monitor"] = {key: f"m-{name}" for key, name in FOUR.items()}
    study, workspace = build_study(tmp_path / "study.toml", table, (), {}, False), Workspace(tmp_path / "home")
    named = {name for key in table for name, _ in getattr(study.settings, key).files}
    for name in (*named, "study.toml"):
        (tmp_path / name).write_text("# only its name matters")
    study_id = workspace.adopt(study)
    assert {path.name for path in workspace.files(study_id)} == named and len(named) == 20
    for key, name in file_keys(table):
        with pytest.raises(InputError, match="outside the study's folder"):
            workspace.save(study_id, {key: f"../{name}"}, workspace.read(study_id)[1])


@pytest.mark.parametrize(
    "key", ["scattering.file", "scattering.top", "splitting.yx", "splitting.base", "splitting.monitor.yy"]
)
def test_a_confined_study_reads_no_traces_from_outside(folder, key):
    monitor = {"splitting.monitor": {name: f"s-{name}.sgy" for name in FOUR}}
    study = load_study(folder / "both.toml", monitor | {key: f"../{folder.name}/s-yy.sgy"}, confined=True)
    with pytest.raises(InputError, match="outside the study's folder"):
        run_survey(study, tables=[key.split(".")[0]])


def test_the_command_writes_each_table_and_keeps_those_of_another_study(folder, tmp_path, capfd, monkeypatch):
    monkeypatch.setitem(DRAWN, "splitting", ("fast_azimuth",))  # a picture takes half a second
    monkeypatch.setitem(DRAWN, "scattering_index", ())
    assert cli.execute(["survey", str(folder / "both.toml"), "--out", str(tmp_path)]) == 0
    assert {"scattering_strike.png", "splitting_fast_azimuth.png"} < {path.name for path in tmp_path.iterdir()}
    lines = (tmp_path / "scattering.csv").read_text().splitlines()
    assert lines[0].startswith("x,y,strike,spacing,accepted,") and lines[2].startswith("500000.0,4000700.0,,,0,")
    assert pl.read_csv(tmp_path / "splitting.csv")["fast_azimuth"].median() == pytest.approx(FAST, abs=3)
    for name, found in run_survey(folder / "both.toml").items():
        xr.testing.assert_equal(open_result(tmp_path / f"{name}.nc"), found)
        assert_columns_kept(f"{name}.csv", pl.read_csv(tmp_path / f"{name}.csv").columns)
        stored = open_result(FIXTURES / "survey-1" / f"{name}.nc")
        assert set(stored.variables) <= set(found.variables) and set(stored.attrs) <= set(found.attrs)

    (tmp_path / "prestack.csv").write_text("the user's own")
    noise = write_shots(tmp_path / "noise", [None])
    assert "splitting: Shear waves split in" in capfd.readouterr().out
    assert cli.execute(["survey", str(noise), "--out", str(tmp_path), "--no-figures"]) == 0
    said = " ".join(capfd.readouterr().out.split())
    assert "no fractures detected" in said.lower() and "Kept, but not from this run: splitting.csv" in said
    assert "were replaced: scattering_spacing.png, scattering_strike.png." in said
    left = {path.name for path in tmp_path.glob("*.*") if path.stem != "scattering_index"}
    assert left - {"prestack.csv", "scattering.csv", "scattering.nc"} == {
        "splitting.csv",
        "splitting.nc",
        "splitting_fast_azimuth.png",
    }
    assert (tmp_path / "prestack.csv").read_text() == "the user's own"


def test_a_study_of_shear_stacks_alone_is_served_on_their_tab(folder, monkeypatch, capfd):
    monkeypatch.setattr("app.cli.serving.serve", served := Mock())
    serve_study(folder / "shear.toml", [], "127.0.0.1", 0, open_browser=False)
    assert "opens on the Survey page" in capfd.readouterr().out
    assert PAGE.opening_tab(served.call_args.args[0]).name == "splitting"


def test_files_of_the_first_format_still_open():
    shots, index, shear = (
        open_result(FIXTURES / "survey-1" / f"{name}.nc") for name in ("scattering", "scattering_index", "splitting")
    )
    assert shots["accepted"].values.tolist() == [1, 0] and float(shots["strike"][0]) == pytest.approx(STRIKE, abs=5)
    assert index["index"].dims == ("sector", "row", "col")
    assert float(shear["fast_azimuth"].median()) == pytest.approx(FAST, abs=3)
