"""A dotted key changes its own value and nothing beside it."""

from pathlib import Path

import pytest

from app.workspace.editing import is_file_key
from fracture_core import InputError, load_study
from fracture_core.study.inputs import input_hashes
from fracture_core.study.schema import is_short_for_file

FIXTURES = Path(__file__).parent.parent / "fixtures"
TRACES = {
    "prestack": {"file": "gathers.sgy", "horizon": 900, "base": 1000, "velocity": 3000, "bin": 25},
    "scattering": {"file": "shots.sgy", "top": 900},
    "splitting": dict.fromkeys(("xx", "xy", "yx", "yy"), "shear.sgy") | {"azimuth": 0, "top": 900, "base": 1000},
}
SHORT = {
    **dict.fromkeys(("prestack.horizon", "prestack.base", "prestack.thickness"), ("column", "twt")),
    **dict.fromkeys(("scattering.top", "scattering.base", "splitting.top", "splitting.base"), ("column", "twt")),
    **{f"wells.0.{side}": ("select", "A-1") for side in ("tops", "deviation", "picks", "caliper")},
    "splitting.overburden.0": ("column", "twt"),
    "wells.0.dipole": ("north", "true"),
    "stress.records": ("radius", 50),
    "stress.plate": ("coordinates", "map"),
}


@pytest.fixture(scope="module")
def study():
    return load_study(FIXTURES / "format-1" / "study.toml")


def test_a_key_set_or_removed_under_a_bare_file_name_keeps_the_file(study):
    traces = study.with_changes(TRACES | {"splitting.overburden": [500]})
    for key, (inner, value) in SHORT.items():
        short = traces.with_changes({key: "a.csv"})
        whole = traces.with_changes({key: {"file": "a.csv", inner: value}})
        assert short.with_changes({f"{key}.{inner}": value}).settings == whole.settings, key
        assert short.with_changes({f"{key}.{inner}": None}).settings == short.settings, key


def test_the_workspace_knows_every_bare_file_name():
    """Or else an archive would lack the file."""
    keys = [key.replace("wells.", "wells.0.") for key in (FIXTURES / "study-keys.txt").read_text().split()]
    short = [key for key in keys if is_short_for_file([int(part) if part == "0" else part for part in key.split(".")])]
    assert len(short) >= len(SHORT) and all(map(is_file_key, short))


def test_removing_a_key_that_is_not_there_changes_nothing(study):
    traces = study.with_changes(TRACES)
    absent = dict.fromkeys(("prestack.horizon.column", "prestack.migration.aperture", "wells.0.caliper.interval"))
    assert traces.with_changes(absent).settings == traces.settings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scattering.picks": {"x": 0, "y": 0, "action": "accept"}}, r"\[\[scattering.picks\]\], in double brackets"),
        ({"stress.plate.velocities": [{"vertex": 1, "east": 1}, {"vertex": 2}]}, "velocities.1: this velocity has no"),
        ({"prestack.superbin": 4}, "such as 5"),
        ({"splitting.superbin": 16}, "at most 15"),
    ],
)
def test_a_refusal_names_the_item_and_a_value_that_would_do(study, changes, message):
    with pytest.raises(InputError, match=message):
        study.with_changes(TRACES | changes)


def test_only_shots_and_shear_waves_may_be_missing(study):
    assert input_hashes(study.with_changes({"scattering": TRACES["scattering"]})) == input_hashes(study)
    with pytest.raises(InputError, match=r"gathers\.sgy' does not exist"):
        input_hashes(study.with_changes({"prestack": TRACES["prestack"]}))
