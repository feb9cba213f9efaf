"""What a command says of the files that were in its folder."""

import json
from pathlib import Path

import pytest
import xarray as xr

from app.cli.delivery import delivering
from fracture_core import InputError, load_study
from fracture_core.io.netcdf import save_netcdf

STUDY = load_study(Path(__file__).parent.parent / "fixtures" / "survey-1" / "study.toml", {"name": "North"})


def deliver(folder, table, numbers="1", *, changes=None, more=(), data="a"):
    """Returns what was said beyond the list of files."""
    study = STUDY.with_changes(changes or {})
    with delivering(study, folder, lambda path: path.suffix == ".png" and path.stem.startswith(table)) as delivery:
        settings, hashes = study.settings.model_dump_json(exclude_none=True), json.dumps({"input": data})
        attrs = {"title": study.settings.name, "settings": settings, "input_hashes": hashes}
        save_netcdf(xr.Dataset(attrs=attrs), delivery.staging / f"{table}.nc")
        for name in (f"{table}.csv", *more):
            (delivery.staging / name).write_text(numbers)
    return "\n".join(line for line in delivery.report[2:] if not line.startswith("  "))


def test_one_study_fills_a_folder_and_repeats_itself_in_silence(tmp_path):
    for table in ("scattering", "result", "scattering", "result"):
        assert deliver(tmp_path, table, more=[f"{table}.png"]) == ""
    assert deliver(tmp_path, "result", changes={"prior.mean": 0.05}, more=["result.png"]) == ""


def test_other_numbers_are_not_replaced_without_a_word(tmp_path):
    deliver(tmp_path, "result", more=["result.png"])
    (tmp_path / "far.zmap").write_text("the user's own")
    assert deliver(tmp_path, "result", "2", more=["far.zmap"]).splitlines() == [
        "Replaced: result.csv and the files that go with it, which held other numbers, of an earlier run of 'North'.",
        "Replaced, and not the same as before: far.zmap.",
        "Removed, since they showed the tables that were replaced: result.png.",
    ]
    assert "of another study, 'North'" in deliver(tmp_path, "result", "3", changes={"name": "South"})
    assert (tmp_path / "result.csv").read_text() == "3"


@pytest.mark.parametrize(
    ("kept", "table", "how"),
    [
        ("result", "scattering", {"changes": {"name": "South"}}),
        ("result", "scattering", {"changes": {"prior.mean": 0.05}}),
        ("scattering", "result", {"changes": {"scattering.top": 777}}),
        ("scattering", "result", {"data": "b"}),
        ("scattering_index", "scattering", {}),
    ],
)
def test_a_table_that_does_not_fit_this_run_is_named(tmp_path, kept, table, how):
    deliver(tmp_path, kept)
    assert deliver(tmp_path, table, **how).startswith(f"Kept, but not from this run: {kept}.csv")
    assert (tmp_path / f"{kept}.csv").exists()


def test_the_studys_own_files_are_neither_overwritten_nor_removed(tmp_path):
    for name in ("splitting.csv", "result.png"):
        (tmp_path / name).write_text("an input")
    with pytest.raises(InputError, match=r"would overwrite.*prior\.faults"):
        deliver(tmp_path, "splitting", changes={"prior.faults": str(tmp_path / "splitting.csv")})
    assert deliver(tmp_path, "result", changes={"prior.faults": str(tmp_path / "result.png")}) == ""
    assert {(tmp_path / name).read_text() for name in ("splitting.csv", "result.png")} == {"an input"}
