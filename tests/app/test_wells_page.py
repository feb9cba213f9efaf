"""The Wells page as a whole, through its routes, on the demo."""

import io

import numpy as np
import polars as pl
import pytest
from PIL import Image

from app.charts import picture, polar, screen, shapes, table
from app.charts.spec import Axis, Chart, Panel, Series
from app.charts.spec import Image as Field
from app.page_link import PageLink
from app.pages.bench import answer
from app.pages.bench.parts import Table, Upload, Words
from app.pages.bench.routes import _exported
from app.pages.bench.sitting import Sitting
from app.pages.wells import PAGE
from app.pages.wells.shared import apply_stress
from app.report.boreholes import evidence_lines
from fracture_core import load_study
from fracture_core.study.demo import demo_study_path
from tests.app.made_page import TYPED_ROCK


@pytest.fixture(scope="module")
def demo():
    """Without amplitudes, so that no tab waits for an inversion."""
    return load_study(demo_study_path(), {"seismic": None, "inversion": None, "prior": None})


def sitting_at(study, query=""):
    return Sitting.of(PAGE, study, PageLink.from_link(f"wells?v=1&{query}"))


def fields(sitting):
    return {
        c["name"]: c["value"] for part in answer.shown(sitting, sitting.link, [])["sections"] for c in part["controls"]
    }


@pytest.mark.parametrize("tab", [tab.name for tab in PAGE.tabs])
def test_a_tab_leads_with_a_verdict_and_exports_all_that_it_shows(demo, tab, monkeypatch):
    # Laying a picture out takes far longer than making its marks. The browser test saves one in full.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, file, **_: file.write(b"laid out"))
    sitting = sitting_at(demo, f"tab={tab}")
    assert sitting.blocks[0].tone == "verdict" and "nan" not in sitting.blocks[0].text.split()
    shown = [block for block in sitting.blocks if isinstance(block, Chart | Table)]
    assert len({block.name for block in shown}) == len(shown) > 1
    assert "failure" not in [block.get("tone") for block in answer.blocks(sitting, (1100, 680), {})]
    for block in shown:
        assert pl.read_csv(_exported(sitting, block.name, "csv"), infer_schema=False).height, block.name
        assert isinstance(block, Table) or _exported(sitting, block.name, "png") == b"laid out"


def test_a_wells_own_setting_stays_with_it_when_another_is_chosen(demo):
    assert sitting_at(demo).tab.name == "image-log"
    first = sitting_at(demo, "tab=breakouts").changed({"casing_shoe_0": "2160"})
    second = sitting_at(demo, first.changed({"well": "1"}).link.query[1:].removesuffix("&v=1"))
    assert [well.caliper.casing_shoe for well in second.bench.study.settings.wells] == ["2160 m", None]
    assert fields(second)["casing_shoe_1"] == "" and "casing_shoe_0" not in fields(second)
    assert fields(second.changed({"well": "0"}))["casing_shoe_0"] == "2160"


def test_a_tab_opens_on_the_well_that_has_its_file_and_the_others_ask_for_one(demo):
    study = demo.with_changes({"wells.0.caliper": None})
    assert fields(sitting_at(study, "tab=breakouts"))["well"] == "1"
    words, upload = sitting_at(study, "tab=breakouts&well=0").blocks
    assert "SYNTH-1 has no" in words.text and "SYNTH-2" in words.text
    assert isinstance(upload, Upload) and upload.key == "wells.0.caliper.file"


def test_no_tab_fails_on_a_study_without_wells(tmp_path):
    (tmp_path / "study.toml").write_text(TYPED_ROCK)
    for tab in PAGE.tabs:
        first = sitting_at(load_study(tmp_path / "study.toml"), f"tab={tab.name}").blocks[0]
        assert isinstance(first, Words) and first.tone == "empty", tab.name


def test_a_well_of_waveforms_alone_opens_on_them(demo):
    assert sitting_at(demo.with_changes({"wells": [{"dipole": "synth-1-dipole.nc"}]})).tab.name == "dipole"


def test_only_an_azimuth_is_promised_to_the_map():
    (azimuth,), (sizes,) = (apply_stress("Apply", values) for values in ({"shmax_azimuth": 10}, {"shmin": 40}))
    assert azimuth.is_mapped and "Map" in azimuth.effect
    assert not sizes.is_mapped and "Map" not in sizes.effect


def test_the_report_names_the_evidence(demo):
    state, picks, *_ = evidence_lines(demo)
    assert "SHmax at 100°" in state and "Shmin 40 MPa" in state and picks == "Image-log picks: SYNTH-1, SYNTH-2."


def test_a_field_on_a_stereonet_lies_where_its_poles_would():
    trend, plunge = np.arange(0, 360, 2.0), np.arange(0, 91, 2.0)
    eastward = np.sin(np.radians(trend)) * np.cos(np.radians(plunge))[:, None]
    chart = Chart("net", "", [polar.stereonet([], image=Field("East", trend, plunge, eastward))])
    flat = polar.flattened(chart).panels[0].image
    x, y = np.meshgrid(flat.x, flat.y)
    lambert = x * np.sqrt(2 - x**2 - y**2)  # the inverse of the equal-area projection
    assert np.array_equal(np.isnan(flat.values), np.hypot(x, y) > 1)
    assert np.nanmax(abs(flat.values - lambert)) < np.radians(1.5)


def test_a_tadpoles_tail_points_down_the_dip_on_a_reversed_axis():
    tadpole = Series("Pick", [45], [100], "points", "#ff0000", tails=[45], size=2)
    chart = Chart("dips", "", [Panel(Axis("Dip", (0, 90)), Axis("Depth", (0, 200), reversed=True), [tadpole])])
    pixels = np.asarray(Image.open(io.BytesIO(picture.png(chart))).convert("RGB"), int)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 1] > 100)
    assert np.polyfit(columns, rows, 1)[0] == pytest.approx(-1, abs=0.1)  # north-east is up and to the right
    assert screen.figure(chart)["data"][0]["marker"]["angle"] == [-135]  # Plotly stands it off the other way
    assert pl.read_csv(table.csv(chart))["Dip azimuth (degrees)"].to_list() == [45]


def test_mohrs_largest_circle_peaks_at_half_the_difference():
    circles = shapes.mohr_circles("", (40, 10, 20))
    assert (circles.x[np.nanargmax(circles.y)], np.nanmax(circles.y)) == pytest.approx((25, 15))
