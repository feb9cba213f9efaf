"""The `feasibility` command and its two tabs."""

import zipfile

import polars as pl
import pytest
import tomli_w

from app import cli
from app.charts.spec import Chart
from app.pages.bench.parts import Bench, Table, Words
from app.pages.rock import feasibility, quality
from fracture_core import load_study
from tests.pins import assert_columns_kept
from tests.study.test_feasibility import TYPED


@pytest.fixture(autouse=True)
def no_disk_cache(monkeypatch):
    """Writing these small stages takes longer than computing them."""
    monkeypatch.setenv("FRACSCOPE_CACHE_MB", "0")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "study.toml").write_text(tomli_w.dumps(TYPED))
    return tmp_path / "study.toml"


def drawn(tab, study, kind, confusion="best"):
    return [block for block in tab.draw(Bench(study, {"confusion": confusion})) if isinstance(block, kind)]


def test_the_command_writes_the_numbers_of_the_page(path, tmp_path, capfd):
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        archive.write(path, "study.toml")
    out = tmp_path / "out"
    arguments = ["feasibility", str(tmp_path / "study.zip"), "--out", str(out), "--set", "feasibility.sectors=4"]
    assert cli.execute(arguments) == 0
    study, table = load_study(path, {"feasibility.sectors": 4}), pl.read_csv(out / "feasibility.csv")
    assert table.columns[:3] == ["attributes", "expected_rmse", "information_bits"]
    for name in ("feasibility.csv", "feasibility_confusion.csv", "feasibility_quality.csv"):
        assert_columns_kept(name, pl.read_csv(out / name).columns)
    pairs = {"near+far", "near+anisotropy", "far+anisotropy"}
    assert set(table["attributes"]) == {"near", "far", "anisotropy", *pairs, "near+far+anisotropy"}
    assert table["expected_rmse"].to_list() == drawn(feasibility.TAB, study, Table)[0].columns["Expected RMS error"]
    printed = capfd.readouterr().out
    assert all(drawn(tab, study, Words)[0].text in printed for tab in (feasibility.TAB, quality.TAB))

    shares = pl.read_csv(out / "feasibility_confusion.csv").filter(attributes="near+far")["share"]
    assert (
        shares.to_list() == drawn(feasibility.TAB, study, Chart, "near-far")[1].panels[0].image.values.ravel().tolist()
    )
    by_angle = pl.read_csv(out / "feasibility_quality.csv").filter(varied="far_angle")["expected_rmse"]
    assert by_angle.to_list() == drawn(quality.TAB, study, Chart)[0].panels[1].series[0].y.tolist()
    assert [file.read_bytes()[:4] for file in out.glob("*.png")] == [b"\x89PNG"] * 3


@pytest.mark.parametrize(
    ("setting", "place"),
    [
        ("feasibility.sectors=2", "feasibility.sectors"),
        ("feasibility.std.near=0", "feasibility.std.near"),
        ("feasibility.attributes=nearr", "feasibility.attributes"),
        ("facies.fractured=0", "facies.fractured"),
        ("rock={}", "wells"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(path, tmp_path, capfd, setting, place):
    assert cli.execute(["feasibility", str(path), "--out", str(tmp_path / "out"), "--set", setting]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert f"study.toml, {place}" in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("tab", [feasibility.TAB, quality.TAB], ids=lambda tab: tab.name)
def test_rock_that_cannot_be_inverted_is_explained(path, tab):
    assert "dipping set" in drawn(tab, load_study(path, {"fractures.sets": [{"dip": 60}]}), Words)[0].text
    assert "past the critical angle" in drawn(tab, load_study(path, {"seismic.far_angle": 75}), Words)[0].text
