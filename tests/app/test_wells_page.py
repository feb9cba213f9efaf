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
from app.pages.bench.sitting import Sitting, navigate
from app.pages.wells import PAGE
from app.pages.wells.shared import apply_stress
from app.report.boreholes import evidence_lines
from fracture_core import InputError, load_study
from fracture_core.study.demo import demo_study_path
from tests.app.made_page import TYPED_ROCK
from tests.stress.caliper_logs import made_hole, write_las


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


def test_a_caliper_that_lacks_something_says_what_and_its_well_can_be_chosen_to_supply_it(tmp_path):
    depth, first, second, pad = made_hole(azimuth=30)
    whole = {"DEPT.M": depth, "C1.MM": first, "C2.MM": second, "P1AZ.DEG": pad, "BS.MM": 216}
    logs = {
        "sound": whole,
        "no bit size": {name: curve for name, curve in whole.items() if name != "BS.MM"},
        "no azimuth": {name: curve for name, curve in whole.items() if name != "P1AZ.DEG"},
        "too deviated": whole | {"DEVI.DEG": 48},
        "on the Breakouts tab": {"DEPT.M": depth, "ONE.MM": first, "TWO.MM": second, "SPIN.DEG": pad, "BS.MM": 216},
    }
    files = [write_las(tmp_path / f"{k}.las", curves).name for k, curves in enumerate(logs.values())]
    (tmp_path / "study.toml").write_text("".join(f'[[wells]]\ncaliper = "{file}"\n' for file in files))
    study = load_study(tmp_path / "study.toml")
    for well, fault in list(enumerate(logs))[1:]:
        chosen, notices, _ = navigate(PAGE, study, "wells?v=1", {"well": str(well)}, {})
        assert not notices and f"caliper_bit_{well}" in fields(chosen)
        assert fault in answer.blocks(chosen, (1100, 680), {})[0]["text"]
    assert "SHmax is at 120°" in sitting_at(study, "well=1&caliper_bit_1=8.5in").blocks[0].text
    assert isinstance(sitting_at(study, "well=4").blocks[1], Upload)
    typed = {"caliper_curves_4": "caliper_1=ONE, caliper_2 = TWO azimuth=SPIN"}
    named, _, _ = navigate(PAGE, study, "wells?v=1&tab=breakouts&well=4", typed, {})
    assert "SHmax is at 120°" in named.blocks[0].text
    saved = sitting_at(named.bench.study, "tab=breakouts&well=4")
    assert fields(saved)["caliper_curves_4"] == "caliper_1=ONE, caliper_2=TWO, azimuth=SPIN"

    upload = sitting_at(study.with_changes({"wells": [{"picks": "none.csv"}]}), "tab=breakouts").blocks[1]
    upload.check(study.with_changes({upload.key: files[1]}))
    upload.check(study.with_changes({upload.key: files[4]}))
    with pytest.raises(InputError, match="no azimuth"):
        upload.check(study.with_changes({upload.key: files[2]}))


def test_refusals_name_the_field_and_not_its_key(demo):
    _, (notice,), _ = navigate(PAGE, demo, "wells?v=1&tab=tendency", {"shmax": "10"}, {})
    assert notice.startswith("Not applied. SHmax (MPa): SHmax, 10 MPa, is below Shmin")
    bow_tie = {"stress.records": None, "stress.plate.points": [[-99, 28], [-90, 35], [-90, 28], [-99, 35]]}
    warning = sitting_at(demo.with_changes(bow_tie), "tab=regional").blocks[1]
    assert warning.text.startswith("The outline crosses itself") and "in their order" in warning.text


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
