"""Symmetry screening of a study's maps, and the flag's way into the result, targets and exports."""

import base64
import io

import numpy as np
import polars as pl
import pytest
from PIL import Image, ImageColor

from app.charts import screen
from app.charts.spec import Chart
from app.figures.layer_entries import CATALOGUE
from app.figures.layers import layers_of
from app.figures.map_view import map_figure
from app.figures.report_map import map_png
from app.figures.theme import CAUTION_COLOURS
from app.page_link import PageLink
from app.pages.bench.sitting import Sitting
from app.pages.survey import PAGE
from fracture_core import explain_cell, explain_region, find_targets, load_study, run_study, write_layer
from fracture_core.io.results import csv_bytes
from fracture_core.notes import notes_of
from fracture_core.study.splitting import symmetry
from fracture_core.study.stage import stage

STUDY = """
[rock]
cap = { vp = 4000, vs = 2100, density = 2500 }
host = { vp = 5400, vs = 2950, density = 2600 }
[fractures]
fluid = "gas"
[simulation]
samples = 2048
[inversion]
attributes = ["splitting"]
above = [0.03]
[seismic.splitting]
file = "shear.csv"
column = "size"
std = 0.003
fast_azimuth = { file = "shear.csv", column = "fast" }
[seismic.delta_v]
file = "moveout.csv"
column = "delta"
std = 0.004
slow_azimuth = { file = "moveout.csv", column = "slow" }
"""
# Strips from west to east, each 400 m wide: (splitting, delta_v, slow azimuth) under a fast shear wave at 179 degrees.
STRIPS = np.array([(0.001, -0.002, 20), (0.06, -0.12, 90), (0.06, -0.05, 0), (0.06, -0.12, 125), (0.06, np.nan, 90)])
MIDDLES = [1, 5, 9, 13, 17]


def write_map(path, step, header, columns):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 2000, step), np.arange(0, 401, step)))
    np.savetxt(path, np.column_stack([x, y, *columns(STRIPS[x // 400].T)]), "%g", ",", header=header, comments="")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("symmetry")
    write_map(folder / "shear.csv", 100, "x,y,size,fast", lambda strip: [strip[0], 179 + 0 * strip[0]])
    write_map(folder / "moveout.csv", 80, "x,y,delta,slow", lambda strip: strip[1:])
    (folder / "study.toml").write_text(STUDY)
    return load_study(folder / "study.toml")


def test_maps_on_two_lattices_are_screened_with_the_study_s_rock(study):
    maps = symmetry.symmetry_stage(study).get()
    np.testing.assert_array_equal(maps["symmetry"][2, MIDDLES], [0, 1, 2, 3, np.nan])
    np.testing.assert_allclose(maps["azimuth_mismatch"][2, MIDDLES[1:4]], [1, -89, 36], atol=0.01)
    assert symmetry.REASONS[int(maps["symmetry_reason"][2, 17])] == "no P-NMO ellipse"
    low, high = maps.attrs["vp_vs"]
    assert 1.5 < low < 5400 / 2950 < high < 2.2
    assert symmetry.symmetry_stage(study.with_changes({"rock": None})).get().attrs["vp_vs"] == [1.5, 2.9]


def test_without_an_azimuth_the_screening_says_what_it_cannot_see(study):
    maps = symmetry.symmetry_stage(study.with_changes({"seismic.delta_v.slow_azimuth": None})).get()
    assert maps["symmetry"][2, 13] == 1
    assert any(note.level == "warning" and "sizes alone" in note.text for note in notes_of(maps))


def test_dip_is_ruled_out_first(study, monkeypatch):
    moveout = symmetry._delta_v_stage(study).get()
    moveout = moveout.assign(dip_flag=(moveout["x"] > 1100).astype(float))
    monkeypatch.setattr(
        symmetry, "_delta_v_stage", lambda _: stage("dipping ellipse", 0, lambda: moveout, on_disk=False)
    )
    maps = symmetry.symmetry_stage(study).get()
    np.testing.assert_array_equal(maps["symmetry"][2, MIDDLES], [0, 1, 2, np.nan, np.nan])
    assert "dip" in symmetry.REASONS[int(maps["symmetry_reason"][2, 13])]


def test_the_flag_reaches_the_table_the_sentences_and_the_targets(study):
    result = run_study(study)
    table = pl.read_csv(csv_bytes(result)).filter(pl.col("y") == 160).sort("x")
    assert table.filter(pl.col("x").is_in([160.0, 560.0, 960.0, 1360.0]))["symmetry_flag"].to_list() == [0, 0, 1, 1]
    label = CATALOGUE["symmetry_flag"].title
    assert any(note.level == "warning" and f'the layer "{label}"' in note.text for note in notes_of(result))
    assert "One fracture set is not defensible" in explain_cell(study, 2, 17).attrs["sentence"]
    assert "defensible" not in explain_cell(study, 2, 7).attrs["sentence"]
    assert "where one set is not defensible" in explain_region(study, result["listed"]).attrs["sentence"]
    assert "% where one set is not defensible" in find_targets(result)["flags"].values[0]


def test_the_flag_is_marked_on_other_layers_and_travels_with_them(study, tmp_path):
    result, colour = run_study(study), CAUTION_COLOURS["symmetry_flag"]
    layer, count = layers_of(result)["density_std"], int(result["symmetry_flag"].sum())
    figure = map_figure(result, layer, size=(500, 300))
    assert f"Not one set ({count} cells)" in [trace.get("name") for trace in figure["data"]]
    (marks,) = (image["source"] for image in figure["layout"]["images"] if image["layer"] == "above")
    for png in (base64.b64decode(marks.split(",")[1]), map_png(result, layer)):
        pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))
        assert (pixels == ImageColor.getcolor(colour, "RGBA")).all(axis=-1).mean() > 0.02
    write_layer(result, "density_mean", tmp_path / "mean.zmap")
    assert (tmp_path / "mean_symmetry_flag.zmap").is_file()


def test_the_tab_draws_maps_alone_and_says_what_is_missing(study):
    def blocks(study):
        return Sitting.of(PAGE, study, PageLink.from_link("survey?v=1&tab=symmetry")).blocks

    verdict, *rest = blocks(study)
    assert "not defensible" in verdict.text
    assert {"symmetry", "symmetry-clouds", "azimuth-mismatch"} <= {getattr(block, "name", "") for block in rest}
    assert "prestack.base" in blocks(study.with_changes({"seismic.delta_v": None}))[0].text
    study.path.with_name("far.csv").write_text("x,y,value\n9000,0,-0.1\n9100,0,-0.1\n9000,100,-0.1\n9100,100,-0.1\n")
    verdict, *rest = blocks(study.with_changes({"seismic.delta_v": {"file": "far.csv", "std": 0.01}}))
    assert "unknown in every bin" in verdict.text
    assert any("same coordinates" in getattr(block, "text", "") for block in rest)
    assert all(screen.figure(block)["data"] for block in rest if isinstance(block, Chart))
