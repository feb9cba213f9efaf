"""The routes for views and links, and what is inside the report."""

import base64
import csv
import hashlib
import io
from html.parser import HTMLParser
from importlib.metadata import version
from urllib.parse import urljoin

import flask
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from shapely.geometry import shape

from app.exports import EXPORTS, export_routes
from app.figures.rose import rose_figure
from app.report import report_html
from app.report.pictures import rose_picture
from app.scene import OpenStudy
from app.sharing import sharing_routes
from app.studies import Studies
from app.view import View, as_text
from app.workspace.store import Workspace
from fracture_core import load_study, run_study

MARKUP = '<script>alert("$x$")</script> {{7*7}} & <img src=//x>'
LONG = View(region=tuple(1000.125 + k for k in range(40))).link


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts += [text] if text.strip() else []

    def all(self, name, attribute):
        return [attributes[attribute] for tag, attributes in self.tags if tag == name]


def pixels(address):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.removeprefix("data:image/png;base64,")))))


@pytest.fixture(scope="module")
def study(samples):
    changes = {"simulation.samples": 4000, "name": MARKUP, "synthetic": True}
    return load_study(samples / "synthetic_carbonate" / "study.toml", changes)


@pytest.fixture(scope="module")
def studies(study, tmp_path_factory):
    return Studies(study, Workspace(tmp_path_factory.mktemp("workspace")))


@pytest.fixture(scope="module")
def own(studies, study):
    """The id of a copy in the workspace."""
    return studies.workspace.adopt(study)


@pytest.fixture(scope="module")
def client(studies):
    app = flask.Flask(__name__)
    for routes in (sharing_routes, export_routes):
        app.register_blueprint(routes(studies))
    return app.test_client()


def test_the_menu_lists_every_study(client, own):
    listed = client.get("/api/studies").json["studies"]
    assert (listed[0]["name"], listed[0]["link"]) == (MARKUP, "")
    assert f"?study={own}&v=1" in [entry["link"] for entry in listed]


def test_a_view_is_saved_edited_and_deleted_in_its_study(client, own):
    view = client.post("/api/views", json={"name": MARKUP, "note": "a\nb", "link": f"?study={own}&v=1"}).json
    assert (view["name"], view["note"]) == (MARKUP, "a\nb")
    assert client.get(f"/api/views?study={own}").json["views"] == [view]
    assert client.get("/api/views").json["views"] == []
    address = f"/api/views/{view['id']}?study={own}"
    assert client.put(address, json=view | {"name": "New"}).json["name"] == "New"
    assert client.put(address, json=view).status_code == 409
    assert [client.delete(address).status_code for _ in range(2)] == [200, 404]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ([], 400),
        ({"name": 1, "note": "", "link": ""}, 400),
        ({"name": "A", "note": "n" * 200_000, "link": ""}, 400),
        ({"name": "A", "note": "", "link": "?study=gone&v=1"}, 404),
    ],
)
def test_a_bad_request_is_refused_in_words(client, body, status):
    response = client.post("/api/views", json=body)
    assert response.status_code == status
    assert response.json["error"].endswith(".")


def test_only_a_long_link_is_shortened_and_it_keeps_a_prefix(client):
    assert client.post("/api/links", json={"link": "?layer=far&v=1"}).json == {"address": "./?layer=far&v=1"}
    assert "stamp=" in client.post("/api/links", json={"link": ""}).json["address"]
    assert client.post("/api/links", json={"link": "?token=secret&v=1"}).status_code == 400
    short = client.post("/api/links", json={"link": LONG}).json["address"]
    assert len(short) == len("s/") + 12
    location = client.get(f"/{short}").headers["Location"]
    assert urljoin(f"https://geo.example/tools/{short}", location) == f"https://geo.example/tools/{LONG}"
    unknown = client.get("/s/000000000000")
    assert unknown.status_code == 404
    assert "This link is not on this server" in unknown.text


def test_the_report_holds_the_view(client, studies, study, own):
    result = run_study(study.with_changes({"seismic.error_factor": 1.5}))
    (x, y), (row, col) = (result[axis].values for axis in "xy"), np.array(result["x"].shape) // 2
    path = (x[row, col], y[row, col], x[row, col] + 300, y[row, col] + 400)
    changes = {"study": own, "layer": "strike", "noise": "1.5", "cell": as_text(path[:2]), "path": as_text(path)}
    link = View(stamp=studies.open(own).stamp).changed(changes).link
    asking = {"Referer": "https://geo.example/tools/?token=secret", "Sec-Fetch-Site": "same-origin"}
    response = client.get(f"/export/report.html{link}", headers=asking, base_url="http://localhost/tools")
    page = Page(response.text)

    assert response.headers["Content-Disposition"].startswith("attachment")
    assert MARKUP in page.texts
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe", "object"}
    assert "token" not in page.text
    assert "The study changed" not in page.text
    assert page.all("a", "href") == [f"https://geo.example/tools/{link}"]
    assert page.all("img", "alt") == [
        "Map: Fracture strike",
        "Map: Crack density",
        "Map: Chance of crack density above 0.09",
        "Map: Uncertainty of crack density",
        "Probability density of crack density",
        "Rose of strikes",
        "Crack density along the section",
    ]
    assert all(pixels(source).std() > 10 for source in page.all("img", "src"))
    for words in (
        "Synthetic data",
        f"crack density {result['density_mean'].values[row, col]:.3f}",
        "The path is 500 m long",
        "seismic.error_factor 1 1.5",
        f"Fracscope {version('fracscope')}",
        hashlib.sha256((study.path.parent / study.settings.wells[0].file).read_bytes()).hexdigest(),
    ):
        assert words in page.text
    assert page.texts.index("Warnings") < page.texts.index("Summary") < page.texts.index("Maps")


def test_a_report_with_little_to_show_says_so(samples):
    study = load_study(samples / "heimdal.toml", {"simulation.samples": 4000})
    view = View().changed({"above": "", "cell": "0,0", "path": "5,5,5,5"})
    page = Page(report_html(OpenStudy(study).scene(view)).decode())
    assert page.text.index("hardly constrain crack density") < page.text.index("Summary")
    assert "Synthetic data" not in page.text
    for words in ("no data at this place", "the path has no length", "no threshold", "cell=0,0", "north are unknown"):
        assert words in page.text


def test_a_report_shows_a_comparison_and_notices_an_old_link(client):
    page = Page(client.get("/export/report.html?compare=side&pinned.noise=1.5&above=&stamp=0000&v=1").text)
    assert "Pinned: error factor 1.5. Current: error factor 1." in page.text
    pictures = dict(zip(page.all("img", "alt"), page.all("img", "src"), strict=True))
    assert len({pictures[f"Map: Crack density{which}"] for which in ("", ", pinned", ", current minus pinned")}) == 3
    assert page.text.index("The study changed") < page.text.index("Summary")


def test_the_printed_rose_is_north_up_and_clockwise(studies):
    scene = studies.served.scene(View())
    answer = scene.answer.copy(deep=True)
    answer["strike_pdf"][:] = abs(answer["azimuth"] - 35) < 4
    rows, cols = np.nonzero(
        ndimage.binary_erosion((pixels(rose_picture(rose_figure(answer, scene.wells))) == (20, 96, 140)).all(axis=2))
    )
    above_legend = rows < 0.85 * rows.max()
    east_per_north = np.polyfit(-rows[above_legend], cols[above_legend], 1)[0]
    assert np.degrees(np.arctan(east_per_north)) == pytest.approx(35, abs=2)


def test_targets_follow_the_view(client, study, own):
    link = f"?study={own}&target_chance=0.7&v=1"
    rows = list(csv.DictReader(io.StringIO(client.get(f"/export/targets.csv{link}").text)))
    assert sum(int(row["cells"]) for row in rows) == (run_study(study)["prob_above_0.09"] >= 0.7).sum() > 0
    outlines = [shape(one["geometry"]).area for one in client.get(f"/export/targets.geojson{link}").json["features"]]
    assert outlines == pytest.approx([float(row["area"]) for row in rows], rel=1e-3)


@pytest.mark.parametrize("name", sorted(set(EXPORTS) - {"report.html"}))
def test_every_export_serves_a_workspace_study(client, own, name):
    response = client.get(f"/export/{name}?study={own}&layer=prob_above_0.09&v=1")
    assert (response.status_code, response.mimetype) == (200, EXPORTS[name].media_type)


def test_a_refusal_names_no_folder(client, studies, study):
    broken = studies.workspace.adopt(study)
    well = study.settings.wells[0].file
    (studies.workspace.study_file(broken).parent / well).write_text("not a log")
    for query, words in ((f"study={broken}", well), ("noise=-1", "error_factor"), ("study=gone", "not on this server")):
        response = client.get(f"/export/report.html?{query}&v=1")
        assert response.status_code == 400
        assert words in response.text
        assert str(studies.workspace.root) not in response.text
        assert str(study.path.parent) not in response.text
