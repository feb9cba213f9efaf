import json
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from app.figures.section import angle_figure, section_figure
from app.pages.map.drawing import drawing_facts, fault_defaults
from app.pages.map.section import section_pane
from app.pages.map.targets import targets_pane
from app.view import MAX_REGION_VERTICES, View, read_numbers
from fracture_core import along_path, load_study
from fracture_core.lattice import Lattice
from tests.app.made_maps import made_maps

NAN = np.nan
# Five cells of 100 m from west to east; the third has no data.
STRIP = Lattice((0.0, 0.0), (100.0, 0.0), (0.0, 100.0), (1, 5))
ALONG_STRIP = (-50.0, 0.0, 450.0, 0.0)


def strip(**attrs):
    mean = np.array([0.02, 0.04, NAN, 0.10, 0.08])
    columns = {
        "density_mean": mean,
        "density_q10": mean - 0.01,
        "density_q90": mean + 0.015,
        "prior_mean": [0.03] * 5,
        "prob_above_0.09": [0.1, 0.6, NAN, 0.901, 0.699],
        "outside_model": [0, 1, NAN, 0, 0],
        "mostly_prior": [1, 0, NAN, 1, 1],
        "strike": [30, 150, NAN, 0, 0],
        "strike_std": [5, 5, NAN, 5, 5],
        "prob_strike_flipped": [0, 0, NAN, 0, 0],
    }
    return made_maps({name: np.reshape(values, (1, 5)) for name, values in columns.items()}, STRIP, **attrs)


def scene_of(result, above=(0.09,), **view):
    prior = SimpleNamespace(fault_mean=None, decay=None)
    settings = SimpleNamespace(fractures=SimpleNamespace(density=(0.0, 0.12)), prior=prior)
    study = SimpleNamespace(above=above, settings=settings)
    return SimpleNamespace(result=result, study=study, view=View(**view), lattice=Lattice.of(result))


def text_of(part):
    if isinstance(part, list):
        return "|".join(filter(None, map(text_of, part)))
    return part if isinstance(part, str) else text_of(getattr(part, "children", None) or "")


def numbers(values):
    return np.array(values, float)


def test_the_section_steps_from_cell_to_cell_and_bridges_no_gap():
    steps = along_path(strip(), ALONG_STRIP)
    traces = {trace["name"]: trace for trace in section_figure(steps, (0, 0.12), [0.09], "m")["data"]}
    expected = {
        "Mean": (
            [0, 100, 100, 200, NAN, 300, 400, 400, 500, NAN],
            [0.02, 0.02, 0.04, 0.04, NAN, 0.1, 0.1, 0.08, 0.08, NAN],
        ),
        "Threshold": ([0, 500], [0.09, 0.09]),
        "Outside the model": ([100, 200, NAN], [0.12, 0.12, NAN]),
    }
    for name, curve in expected.items():
        np.testing.assert_allclose(numbers([traces[name]["x"], traces[name]["y"]]), curve, atol=1e-6)
    assert traces["Prior"]["y"][:-1] == pytest.approx([0.03] * 10)

    band = numbers([traces["80% band"]["x"], traces["80% band"]["y"]]).T
    pieces = [piece[:-1] for piece in np.split(band, np.flatnonzero(np.isnan(band[:, 0]))[:-1] + 1)]
    np.testing.assert_allclose(
        [shapely.Polygon(piece).bounds for piece in pieces], [(0, 0.01, 200, 0.055), (300, 0.07, 500, 0.115)], atol=1e-6
    )
    assert [shapely.Polygon(piece).area for piece in pieces] == pytest.approx([200 * 0.025] * 2)
    angles = numbers(angle_figure(steps, "m")["data"][0]["y"])
    np.testing.assert_allclose(angles, [60, 60, 60, 60, NAN, 90, 90, 90, 90, NAN])


def test_the_section_tab_gives_expectations_only():
    text = text_of(section_pane(scene_of(strip(), path=ALONG_STRIP)))
    for fact in ("A to B|500 m", "above 0.09|230 m", "not counted)|100 m", "rely on it)|100 m", "strike|75°"):
        assert fact in text
    assert "of which outside the model|60 m" in text
    assert "mostly the prior|300 m" in text
    assert "not independent" in text
    assert "%" not in text


def test_a_section_through_cells_with_a_caution_says_so():
    flags = {"dip_flag": [0, 0, NAN, 1, 1], "symmetry_flag": [0, 0, NAN, 0, 0]}
    result = strip().assign({name: (("row", "col"), [values]) for name, values in flags.items()})
    text = text_of(section_pane(scene_of(result, path=ALONG_STRIP)))
    assert "Where dip may pass for fractures|200 m" in text
    assert "one set" not in text
    assert (
        along_path(result, ALONG_STRIP).attrs["sentence"].endswith("200 m of it lie where dip may pass for fractures.")
    )


def test_the_section_tab_takes_the_flip_chance_where_there_are_fractures():
    """The strike that matters is doubtful, and unfractured rock beside it must not average that away."""
    columns = {
        "prob_strike_flipped": [0, 0, NAN, 0, 0.4],
        "prob_fractured": [0, 0, NAN, 0, 1],
        "prob_clean": [1, 1, NAN, 1, 0],
        "prob_shaly": [0, 0, NAN, 0, 0],
    }
    result = strip().assign({name: (("row", "col"), [values]) for name, values in columns.items()})
    assert "has a 40% chance of being more than 45° off" in text_of(section_pane(scene_of(result, path=ALONG_STRIP)))


def test_the_section_tab_says_what_is_missing():
    assert "Draw lateral" in text_of(section_pane(scene_of(strip())))
    assert "no cell with data" in text_of(section_pane(scene_of(strip(), path=(0, 900, 400, 900))))
    assert "line numbers give no" in text_of(section_pane(scene_of(strip(xy_unit="line"), path=ALONG_STRIP)))


def test_targets_are_listed_by_rank_with_their_place_and_flags():
    pane = targets_pane(scene_of(strip(), target_chance=0.55))
    _, first, second = pane[1].children.children
    assert text_of(first).startswith("1|2|0.090|80%|0° ± 5°|")
    assert text_of(second).startswith("2|1|0.040|60%|150° ± 5°|100% outside the model")
    assert getattr(first, "data-cell") == "300,0"
    outline = np.reshape(read_numbers(getattr(first, "data-outline")), (-1, 2))
    assert shapely.Polygon(outline).bounds == pytest.approx((250, -50, 450, 50), abs=2)
    west, east, south, north = View().changed({"zoom": getattr(first, "data-zoom")}).zoom
    assert shapely.box(west, south, east, north).contains(shapely.box(250, -50, 450, 50))
    assert [link.href for link in pane[-1].children[1:]] == [
        "export/targets.csv?target_chance=0.55&v=1",
        "export/targets.geojson?target_chance=0.55&v=1",
    ]


def test_without_targets_the_tab_says_what_to_change():
    assert "The best cell has 90%. Lower" in text_of(targets_pane(scene_of(strip(), target_chance=0.95)))
    assert "need a threshold" in text_of(targets_pane(scene_of(strip(), above=())))


def test_a_first_fault_starts_between_the_background_and_the_greatest_density():
    scene = scene_of(strip())
    assert fault_defaults(scene.study, scene.result) == {"fault_mean": "0.075", "decay": "200"}


def test_a_long_fault_is_simplified_to_fit_a_link_and_keeps_its_shape(tmp_path):
    x = np.linspace(1000, 6000, 1500)
    wavy = np.column_stack([x, 1000 + 200 * np.sin(x / 300)])
    short = [[1000.0, 2000.0], [1500.0, 2500.0], [2000.0, 3000.0]]
    lines = {"type": "MultiLineString", "coordinates": [wavy.tolist(), short]}
    (tmp_path / "faults.geojson").write_text(json.dumps(lines))
    (tmp_path / "study.toml").write_text(
        '[prior]\nfaults = "faults.geojson"\nfault_mean = 0.07\ndecay = 300\n'
        "drawn_faults = [{points = [], replaces = 0}]\n"
    )
    opened = SimpleNamespace(study=load_study(tmp_path / "study.toml"))
    facts = drawing_facts(SimpleNamespace(opened=opened, result=strip()))
    long, kept = facts["file"]
    assert long["count"] == 1500
    assert len(long["points"]) < MAX_REGION_VERTICES
    assert shapely.LineString(long["points"]).hausdorff_distance(shapely.LineString(wavy)) < 2
    assert kept["points"] == short
    assert (facts["drawn"], facts["defaults"]) == ([{"points": [], "count": 0, "replaces": 0}], {})
