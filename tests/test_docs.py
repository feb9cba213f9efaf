"""The docs' examples run, their links lead somewhere, and their tables are complete."""

import re
from pathlib import Path

import pytest
import xarray as xr

import fracture_core
from fracture_core.inference.columns import _COLUMNS
from tests.pins import assert_names_kept, pins
from tests.test_interface import study_keys

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PINNED_ELSEWHERE = {
    *("corridor_visibility", "dipole_anisotropy", "find_breakouts", "read_picks"),
    *("shot_spectrum", "splitting_traces", "survey_gather"),
}


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL)


def checked(name, unseen):
    function = getattr(fracture_core, name)

    def call(*arguments, **options):
        dataset = function(*arguments, **options)
        if name in unseen:
            unseen.remove(name)
            assert_names_kept(name, dataset)
        return dataset

    return call


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, unseen = {}, set(pins()["datasets"]) & set(fracture_core.__all__) - PINNED_ELSEWHERE
    for name in unseen:
        monkeypatch.setattr(fracture_core, name, checked(name, unseen))
    exec(compile("\n".join(examples(page)), page.name, "exec"), names)
    assert any(isinstance(value, xr.Dataset) for value in names.values())
    assert page.name != "python.md" or not unseen, "No example calls these, so pin them in a test of their own"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_key_column_and_function_is_documented():
    for page, names in {
        "docs/study-file.md": {key.rpartition(".")[2] for key in study_keys()},
        "docs/results.md": _COLUMNS,
        "docs/python.md": set(fracture_core.__all__) - {"Note", "Study"},
    }.items():
        assert [name for name in names if not re.search(rf"\b{name}\b", text_of(page))] == []
