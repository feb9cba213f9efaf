"""One well, written in metres and in feet."""

import json

import pytest
from pytest import approx

from app.cli import execute
from app.page_link import PageLink
from app.pages.bench.controls import text_in
from app.pages.bench.saving import save_settings
from app.pages.bench.sitting import Sitting, stamped
from app.pages.wells import PAGE
from app.studies import Studies
from app.workspace.store import Workspace
from fracture_core import InputError, load_study, well_breakouts, well_fractures, well_stress
from fracture_core.notes import notes_of
from fracture_core.study.depths import metres
from fracture_core.study.loading import parse_override

FEET = {
    "wells.0.leak_off_depth": 4800,
    "wells.0.water_depth": 1000,
    "wells.0.air_gap": 100,
    "wells.0.caliper.casing_shoe": 4920,
    "wells.0.caliper.interval": (4910, 5090),
    "image_logs.interval": (4945, 5045),
}


def written(as_text):
    return {key: [*map(as_text, feet)] if isinstance(feet, tuple) else as_text(feet) for key, feet in FEET.items()}


IN_FEET, IN_METRES = written("{} ft".format), written(lambda feet: round(0.3048 * feet, 6))


def well_in(folder, unit, per_foot):
    """Its hole is oval from 4,950 to 5,000 ft, and it has a fracture every 10 ft."""

    def table(name, header, feet, row):
        rows = "".join(f"{depth * per_foot:.4f},{row(depth)}\n" for depth in feet)
        (folder / name).write_text(f"Depth ({unit}),{header}\n{rows}")

    def arms(feet):
        return "10.2,8.5,30" if 4950 <= feet < 5000 else f"{8.5 + feet % 3 / 20},{8.5 + feet % 5 / 30},{feet * 7 % 360}"

    table("log.csv", "Vp (m/s),Vs (m/s),Density (kg/m3)", range(1101, 5300, 5), lambda _: "4000,2353,2300")
    table("arms.csv", "C1 (in),C2 (in),P1AZ (deg),DEVI (deg),BS (in)", range(4900, 5100), lambda k: f"{arms(k)},1,8.5")
    table("picks.csv", "Dip,Dip azimuth,Type", range(4900, 5100, 10), lambda k: f"80,{40 + k % 7},fracture")
    cap, top, base = (per_foot * feet for feet in (4700, 4900, 5100))
    (folder / "study.toml").write_text(
        f'[[wells]]\nfile = "log.csv"\ncap = [{cap}, {top}]\nreservoir = [{top}, {base}]\n'
        'caliper = "arms.csv"\npicks = "picks.csv"\nleak_off = 21.0\n[stress]\nstrength = 45.0\n'
    )
    return load_study(folder / "study.toml")


@pytest.fixture(scope="module")
def feet(tmp_path_factory):
    return well_in(tmp_path_factory.mktemp("feet"), "ft", 1)


@pytest.fixture(scope="module")
def metric(tmp_path_factory):
    return well_in(tmp_path_factory.mktemp("metric"), "m", 0.3048)


def answers(study):
    """Some numbers that each depth bears on, and the keys that were warned of."""
    stress, hole, picks = well_stress(study), well_breakouts(study), well_fractures(study)
    numbers = [stress["reservoir_sv"], *stress["shmax"], *stress["shmin"], hole["examined_length"], hole["casing_shoe"]]
    warned = {note.text.split()[0] for data in (stress, picks) for note in notes_of(data) if "is read as" in note.text}
    return [*map(float, numbers), int(picks["counted"].sum())], warned


def test_a_well_in_feet_has_the_stresses_of_the_same_well_in_metres(feet, metric):
    expected, warned = answers(metric.with_changes(IN_METRES))
    # 1,000 ft of sea and 3,900 ft of rock lie above the reservoir's middle.
    assert expected[0] == approx(9.80665e-6 * 0.3048 * (1000 * 1025 + 3900 * 2300), rel=2e-3)
    # The 3 m under the shoe are not examined.
    assert expected[-3:] == approx([170 * 0.3048 - 3, 4920 * 0.3048, 10], abs=0.4) and not warned
    assert answers(feet.with_changes(IN_FEET)) == (approx(expected, rel=1e-6), set())
    assert answers(feet.with_changes(IN_METRES)) == (approx(expected, rel=1e-6), set(FEET))


def test_feet_without_their_unit_are_pointed_out(feet, metric):
    with pytest.raises(InputError, match='Write "4800 ft" for feet'):
        well_stress(feet.with_changes({"wells.0.leak_off_depth": 4800}))
    for log, arms in ((feet, metric), (metric, feet)):
        caliper = {"file": arms.path.parent / "arms.csv", "casing_shoe": 400}
        assert "400 metres" in well_breakouts(log.with_changes({"wells.0.caliper": caliper})).attrs["notes"]
    assert "is read as" not in well_breakouts(feet.with_changes({"wells.0.caliper.casing_shoe": 0})).attrs["notes"]


def test_the_command_line_takes_feet(feet, capsys):
    def said(*flags):
        assert execute(["stress", str(feet.path.parent / "arms.csv"), "--json", *flags]) == 0
        report = json.loads(capsys.readouterr().out)
        return report["casing_shoe"], report["breakout_length"], sum("is read as" in n["text"] for n in report["notes"])

    assert said("--casing-shoe", "4920ft", "--interval", "4910ft", "5090 ft") == approx((1499.616, 15.24, 0))
    assert said("--casing-shoe", "1499.616", "--interval", "1497", "1551") == approx((1499.616, 15.24, 2))
    changes = dict(map(parse_override, ["wells.0.air_gap=100ft", "image_logs.interval=[4945ft, 5045 ft]"]))
    settings = feet.with_changes(changes).settings
    assert [*map(metres, (settings.wells[0].air_gap, *settings.image_logs.interval))] == approx(
        [30.48, 1507.236, 1537.716]
    )


def test_a_typed_depth_keeps_its_unit_through_a_link_and_a_save(feet, tmp_path):
    typed = {"water_depth_0": "1000 feet", "air_gap_0": "30.48", "caliper_interval_0": "4910, 5090 ft"}
    link, _ = stamped(Sitting.of(PAGE, feet, PageLink("wells", tab="strength")).changed(typed))
    sitting = Sitting.of(PAGE, feet, PageLink.from_link(link.link))
    assert not any("is read as" in getattr(block, "text", "") for block in sitting.blocks)
    studies = Studies(feet, Workspace(tmp_path))
    saved_id = PageLink.from_link(save_settings(studies, sitting, "")["link"]).study
    saved = load_study(studies.workspace.study_file(saved_id))
    shown = {name: text_in(saved, sitting.controls[name]) for name in typed}
    assert list(shown.values()) == ["1000 ft", "30.48 m", "4910 ft,5090 ft"]
    assert not Sitting.of(PAGE, saved, PageLink("wells")).changed(shown).settings


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("wells.0.water_depth", "5,200 ft", "is no depth"),
        ("wells.0.water_depth", "1.5 km", "is no depth"),
        ("wells.0.leak_off_depth", "5200 ft TVD", "is no depth"),
        ("wells.0.air_gap", "2000 ft", "609.6 m is not from 0 to 500 m"),
        ("geology.depth", -1, "not from 0 to"),
        ("wells.0.caliper.casing_shoe", True, "a number or text"),
        ("wells.0.caliper.interval", [1000, "5300 ft"], "only one of the two"),
        ("image_logs.interval", ["1600 m", "5000 ft"], "from 1600 to 1524 m is not downward"),
        ("image_logs.interval", ["top", "5000 ft"], "is no depth"),
    ],
)
def test_a_doubtful_depth_is_refused_at_its_key(feet, key, value, message):
    with pytest.raises(InputError, match=message) as refusal:
        feet.with_changes({key: value})
    assert refusal.value.place == key
