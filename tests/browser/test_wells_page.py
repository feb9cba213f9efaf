"""The Wells page in a browser."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import polars as pl
from PIL import Image

from app.workspace.store import Workspace
from fracture_core import load_study, well_fractures
from fracture_core.study.home import home
from tests.browser.bench import BenchPage


def test_the_link_holds_the_view_whose_figures_export_and_whose_stress_becomes_the_prior(url, page, demo):
    """In one test, since the page's load costs more than all the rest."""
    bench = BenchPage(page)
    bench.open(f"{url}wells")
    assert [link.text for link in page.find_elements("nav[aria-label=Pages] a")][-3:] == ["Survey", "Wells", "Data"]
    opening = bench.content()
    assert page.text("#bench .verdict").startswith("SYNTH-1") and len(opening[1]) == 3
    bench.show_tab("magnitudes")
    trials = "return document.querySelectorAll('#bench .layer-between path').length"
    assert page.js(trials)
    bench.choose("well", "1")
    assert not page.js(trials)  # This well has a line, and must not keep the other's cloud.
    bench.show_tab("image-log")
    natural = bench.content()
    with bench.answered():
        page.find_element("#control-pick_classes [value=induced]").click()
    changed, link = bench.content(), page.driver.current_url
    assert page.text("#bench .verdict").startswith("SYNTH-2") and opening != natural != changed
    bench.open(link)
    assert bench.content() == changed

    for ending in ("png", "csv"):
        page.find_element(f"#bench [id^=export-][id$=-{ending}]").click()
    files = Path(page.download_path).glob
    numbers, picture = page.until(lambda: len(found := sorted(files("*tadpoles.???"))) == 2 and found)
    expected = well_fractures(demo.with_changes({"image_logs.classes": ["natural", "induced"]}), 1)
    assert pl.read_csv(numbers).height == expected.sizes["pick"]
    assert expected.attrs["sentence"] in Image.open(picture).text["Description"]

    bench.show_tab("tendency")
    page.press("Apply SHmax as the strike prior")
    page.until(lambda: "study=" in page.driver.current_url)
    bench.settle()
    (study_id,) = parse_qs(urlsplit(page.driver.current_url).query)["study"]
    saved = load_study(Workspace(home()).study_file(study_id))
    assert saved.settings.prior.strike == "shmax" != demo.settings.prior.strike
    assert f"study={study_id}" in page.find_element("#to-map").get_attribute("href")
