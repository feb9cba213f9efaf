import numpy as np
import pytest

from app.charts.polar import flattened
from app.charts.screen import figure
from app.charts.spec import Chart
from app.pages.bench.parts import Apply, Bench, Words
from app.pages.wells import image_log, sets
from tests.study.test_well_fractures import fan, table
from tests.study.test_well_stages import study_of


@pytest.fixture
def study(tmp_path):
    picks = table(*fan(30, kind='"Open, large fracture"'), *fan(100, 5, "Bed"))
    return study_of(tmp_path, 'picks = "picks"\nreservoir = [1050, 1100]', picks=picks)


def drawn(tab, study, **texts):
    typed = {control.key: control.read(texts[control.name]) for control in tab.controls if control.name in texts}
    return tab.draw(Bench(study.with_changes(typed), {"well": None}))


def test_the_rose_is_of_the_types_that_are_ticked(study):
    control = next(control for control in image_log.TAB.controls if control.name == "pick_types")
    ticks = {label: value for value, label in control.choices(study).items()}
    for label, strikes in (("Open, large fracture", [25, 35]), ("Bed", [95, 105])):
        charts = {it.name: it for it in drawn(image_log.TAB, study, pick_types=ticks[label]) if isinstance(it, Chart)}
        rose = charts["rose"].numbers
        assert rose["strike"][rose["corrected_share"] > 0].tolist() == strikes
    assert [bool(figure(chart)["data"]) for chart in charts.values()] == [True] * 3


def test_sets_offers_the_wells_strike_as_the_prior(study):
    (button,) = [block for block in drawn(sets.TAB, study, pick_sets="auto") if isinstance(block, Apply)]
    assert study.with_changes(button.changes).settings.prior.strike == 30


def test_typed_depths_choose_the_picks(study):
    verdict = drawn(sets.TAB, study, pick_interval="1060, 1080")[0]
    assert "7 of 24 picks count as fractures in the depths 1060 to 1080 m" in verdict.text


@pytest.mark.parametrize("tab", [image_log.TAB, sets.TAB], ids=lambda tab: tab.name)
def test_a_reservoir_without_picks_says_where_they_are(tab, study):
    blocks = drawn(tab, study.with_changes({"wells.0.reservoir": [2000, 2100]}))
    assert any(isinstance(block, Words) and "run from 1055 to 1088 m" in block.text for block in blocks)
    assert not any(isinstance(block, Apply) for block in blocks)


def test_the_stereonet_shades_the_blind_zone(study):
    blocks = drawn(image_log.TAB, study.with_changes({"image_logs.max_weight": 2}))
    (net,) = (it for it in blocks if isinstance(it, Chart) and "blind zone" in it.caption)
    (zone,) = (series for series in flattened(net).panels[0].series if series.name == "Blind zone")
    # A vertical hole caps planes steeper than 60 degrees, whose poles lie beyond sqrt(2) sin(30) of the radius.
    radii = np.hypot(zone.x, zone.y)
    assert zone.kind == "area" and (radii.min(), radii.max()) == pytest.approx((0.5**0.5, 1))
    assert "Blind zone" in [trace.get("name") for trace in figure(net)["data"]]
