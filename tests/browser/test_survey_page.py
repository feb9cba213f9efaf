"""The Survey page in a browser."""

from selenium.webdriver import ActionChains, Keys

from app.server import PRIVATE
from app.workspace.store import Workspace
from fracture_core import load_study
from tests.app.live_server import live_server
from tests.app.made_survey import STUDY, write_survey
from tests.app.made_traces import PLACES, write_shots
from tests.browser.bench import BenchPage


def test_a_bin_is_chosen_and_picks_are_reviewed_by_clicks_and_keys(page, tmp_path, home):
    """In one test, since the page's load costs more than all the rest."""
    write_survey(tmp_path)
    path, workspace, bench = write_shots(tmp_path), Workspace(home), BenchPage(page)
    path.write_text(path.read_text() + STUDY)
    study_id = workspace.adopt(study := load_study(path))
    with live_server(study, PRIVATE) as port:
        bench.open(f"http://127.0.0.1:{port}/survey?study={study_id}&tab=gather&shot=0&v=1")
        area = page.find_element("#gather-chart-gather-map-1 .nsewdrag")
        with bench.answered():  # the middle column of five, and the third row of four
            ActionChains(page.driver).move_to_element_with_offset(area, 0, -area.size["height"] // 8).click().perform()
        assert "bin at 500200, 4000200" in page.text("#bench .verdict")
        with bench.answered():
            ActionChains(page.driver).send_keys(Keys.LEFT, Keys.DOWN).perform()
        assert "bin at 500100, 4000100" in page.text("#bench .verdict")
        assert "at=500100,4000100" in page.driver.current_url
        bench.show_tab("backscatter")
        review_picks(page, bench, lambda: workspace.read(study_id)[0]["scattering"]["picks"])


def review_picks(page, bench, saved):
    def click(chart, across, up):
        """At shares of the first panel's width and height."""
        area = page.find_element(f"#backscatter-chart-{chart}-1 .nsewdrag")
        east, south = (across - 0.5) * area.size["width"], (0.5 - up) * area.size["height"]
        with bench.answered():
            ActionChains(page.driver, 0).move_to_element_with_offset(area, east, south).click().perform()

    with bench.answered():
        ActionChains(page.driver).send_keys("r").perform()
    assert saved() == [{"x": PLACES[0].real, "y": PLACES[0].imag, "action": "reject"}]
    assert "Shot 0 is rejected on review" in page.text("#bench .verdict")
    click("shots", 0.93, 0.07)
    click("sectors", 0.5, 0.5)
    click("spectrum", 0.265, 0.5)  # half way to Nyquist, which for 10 m between traces is -0.025 cycles/m
    assert "Not saved yet" in page.text("#bench .verdict") and len(saved()) == 1
    with bench.answered():
        page.find_element("#press-move").click()
    moved = saved()[1]
    assert (moved["x"], moved["azimuth"]) == (PLACES[2].real, 0) and abs(moved["wavenumber"] + 0.025) < 0.002
    assert "Shot 2 is moved on review: strike 90" in page.text("#bench .verdict")
