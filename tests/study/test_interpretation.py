"""Targets, sections, drawn faults and confined studies."""

import json

import numpy as np
import polars as pl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fracture_core import InputError, along_path, find_targets, load_study, run_study, study_faults
from fracture_core.io.writers.targets import targets_csv, targets_geojson
from fracture_core.lattice import MAP_DIMS, Lattice
from tests.pins import assert_columns_kept
from tests.study.field import PRIOR_MEAN

LATTICE = Lattice((1000, 2000), (8, 6), (-12, 16), (5, 7))  # bins of 10 x 20
CHANCE = np.array(
    [
        [0.9, 0.9, 0.0, 0.0, 0.0, 0.0, 0.0],
        [0.9, 0.9, 0.0, 0.0, 0.6, 0.7, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.8, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0],
        [np.nan, 0.4, 0.0, 0.0, 0.0, 0.0, 0.0],
    ]
)


@pytest.fixture(scope="module")
def result():
    """The corner target is the larger, but half of it is outside the model."""
    outside, strike = np.zeros((5, 7)), np.full((5, 7), 179.0)
    outside[0, :2], strike[1, 4:6] = 1, 3
    maps = {"prob_above_0.09": CHANCE, "density_mean": CHANCE / 10, "outside_model": outside, "strike": strike}
    maps |= dict.fromkeys(("mostly_prior", "strike_std", "prob_strike_flipped"), 0)
    variables = {name: (MAP_DIMS, values + 0 * CHANCE) for name, values in maps.items()}
    return LATTICE.empty_map().assign(variables).assign_attrs(xy_unit="m")


def test_targets_are_ranked_by_what_the_model_explains(result):
    targets = find_targets(result)
    assert targets["area"].values.tolist() == [800, 800]
    assert targets["expected_area"].values == pytest.approx([520, 720])
    assert_columns_kept("targets.csv", pl.read_csv(targets_csv(targets)).columns)
    assert targets["density_mean"].values == pytest.approx([0.065, 0.09])
    assert (targets["strike"][0], targets["strike_spread"][0]) == pytest.approx((1, 2), abs=0.01)
    assert targets["flags"].values.tolist() == ["", "50% outside the model; at the edge of the data"]
    assert LATTICE.cell_at(targets["x"][0], targets["y"][0]) == (2, 5)
    assert LATTICE.cell_at(targets["x"][1], targets["y"][1])[0] == 1
    assert find_targets(result, probability=0.3)["cells"].values.tolist() == [4, 4, 1]


def test_exported_targets(result):
    targets = find_targets(result)
    assert pl.read_csv(targets_csv(targets))["expected_area"].to_list() == pytest.approx([520, 720])
    for feature in json.loads(targets_geojson(targets, result))["features"]:
        outline = shapely.geometry.shape(feature["geometry"])
        assert outline.area == pytest.approx(800)
        inside = shapely.contains_xy(outline, result["x"].values, result["y"].values)
        np.testing.assert_array_equal(inside, targets["label"] == feature["properties"]["rank"])


def test_no_target(result):
    targets = find_targets(result, probability=0.95)
    assert len(pl.read_csv(targets_csv(targets))) == 0
    assert json.loads(targets_geojson(targets, result))["features"] == []
    with pytest.raises(InputError, match=r"no threshold of 0\.1"):
        find_targets(result, threshold=0.1)


@given(st.lists(st.tuples(st.integers(900, 1100), st.integers(1950, 2150)), min_size=2, max_size=4, unique=True))
def test_the_expected_length_is_the_sum_over_the_cells_crossed(result, points):
    points = np.array(points) + np.array([0.123, 0.456])
    legs, expected = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)), 0
    for (row, col), chance in np.ndenumerate(np.nan_to_num(CHANCE)):
        corners = LATTICE.xy(row + np.array([-0.5, -0.5, 0.5, 0.5]), col + np.array([-0.5, 0.5, 0.5, -0.5]))
        expected += chance * shapely.length(shapely.intersection(shapely.Polygon(np.transpose(corners)), legs)).sum()
    path = along_path(result, points)
    assert path["expected_length_above_0.09"] == pytest.approx(expected, abs=1e-6)
    assert path["total_length"] == pytest.approx(shapely.length(legs).sum())


def test_a_paths_angle_to_the_strike_and_its_gaps(result):
    path = along_path(result, np.transpose(LATTICE.xy([4, 4], [-0.5, 3.5])))
    assert (path["total_length"], path["length_with_data"]) == pytest.approx((40, 30))
    assert path["mean_angle_to_strike"] == pytest.approx(np.degrees(np.arctan2(8, 6)) + 1)
    assert "40 m long, 30 m with data. Expected length above 0.09: 4 m." in path.attrs["sentence"]
    assert "no cell with data" in along_path(result, [0, 0, 1, 1]).attrs["sentence"]
    with pytest.raises(InputError, match="no length"):
        along_path(result, [(1, 1), (1, 1)])


def northward(x):
    return [[x, 3_990_000], [x, 4_010_000]]


def prior_of(field, changes):
    study = load_study(field.path, {"prior.fault_mean": 0.09, "simulation.samples": 2000, **changes})
    found = field.at_cells(run_study(study))
    return found["x"], (found["prior_mean"] - PRIOR_MEAN) / (0.09 - PRIOR_MEAN), study


def test_a_fault_drawn_where_there_was_none(field):
    x, nearness, _ = prior_of(field, {"prior.decay": 200, "prior.drawn_faults": [{"points": northward(500_400)}]})
    assert nearness == pytest.approx(np.exp(-abs(x - 500_400) / 200), abs=1e-5)


def test_an_edited_fault_keeps_its_walls_and_a_removed_one_is_gone(field):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "dip_azimuth": 90},
            "geometry": {"type": "LineString", "coordinates": northward(x)},
        }
        for name, x in (("gone", 500_000), ("far", 400_000), ("moved", 500_800))
    ]
    (field.path.parent / "f.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    drawn = [{"points": [], "replaces": 0}, {"points": northward(500_400), "replaces": 2}, {"points": northward(0)}]
    changes = {"prior.faults": "f.json", "prior.decay": {"hanging_wall": 400, "footwall": 100}}
    x, nearness, study = prior_of(field, changes | {"prior.drawn_faults": drawn})
    assert nearness == pytest.approx(np.exp(-abs(x - 500_400) / np.where(x > 500_400, 400, 100)), abs=1e-5)
    faults = study_faults(study)
    assert faults["name"].values.tolist() == ["far", "moved", "Drawn fault 3"]
    assert (faults["source_line"].values.tolist(), faults["drawn_line"].values.tolist()) == ([1, 2, -1], [-1, 1, 2])
    with pytest.raises(InputError, match="not there"):
        prior_of(field, changes | {"prior.drawn_faults": [{"points": [], "replaces": 3}]})


@pytest.mark.parametrize("name", ["../outside.csv", "..\\outside.csv", "ABSOLUTE", "C:/a.csv", "//host/a", "link.csv"])
def test_a_confined_study_reads_nothing_outside_its_folder(field, name):
    outside = field.path.parent.parent / "outside.csv"
    outside.write_bytes((field.path.parent / "maps.csv").read_bytes())
    (field.path.parent / "link.csv").symlink_to(outside)
    study = load_study(field.path, confined=True)
    with pytest.raises(InputError, match="outside the study's folder"):
        run_study(study.with_changes({"seismic.near.file": str(outside) if name == "ABSOLUTE" else name}))
