"""A workbench page through its routes: links, refusals, exports and saves."""

import io
import json
import re
from unittest.mock import Mock
from urllib.parse import parse_qs, urlsplit

import pytest
from PIL import Image

from app.access.rules import Access
from app.cli.serving import serve_study
from app.page_link import PageLink
from app.pages import benches
from app.pages.bench.carrying import from_map
from app.pages.router import page_at
from app.server import create_app
from app.studies import Studies, study_in
from app.view import View
from app.workspace.store import Workspace
from fracture_core import load_study
from fracture_core.errors import InputError
from tests.app.made_page import PAGE, TYPED_ROCK


class User:
    def __init__(self, client, link="made"):
        self.client, self.shown = client, {"link": link, "held": {}, "blocks": []}
        self.change()

    def change(self, **changes):
        stamps = {block["id"]: block["stamp"] for block in self.shown["blocks"]}
        asked = {"link": self.shown["link"], "held": self.shown["held"], "changes": changes, "stamps": stamps}
        page = asked["link"].partition("?")[0]
        self.shown = json.loads(self.client.post(f"/api/bench/{page}", json=asked).text.splitlines()[-1])
        return self.shown

    @property
    def view(self):
        return {name: self.shown[name] for name in ("link", "revision")}

    def save(self, apply=None):
        return self.client.post(
            f"/api/bench/{self.shown['link'].partition('?')[0]}/save", json=self.view | {"apply": apply}
        )

    def upload(self, name, content):
        return self.client.put("/api/bench/made/files/faults", query_string=self.view | {"file": name}, data=content)

    def value(self, name):
        return next(c["value"] for section in self.shown["sections"] for c in section["controls"] if c["name"] == name)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACSCOPE_HOME", str(tmp_path / "home"))
    return Workspace(tmp_path / "home")


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(TYPED_ROCK)
    benches.PAGES.append(PAGE)
    yield load_study(tmp_path / "study.toml")
    benches.PAGES.remove(PAGE)


@pytest.fixture
def client(study, workspace):
    return create_app(study).server.test_client()


def test_the_link_holds_the_view_and_only_what_changed_is_sent_again(client):
    user = User(client)
    assert user.shown["address"] == "made"
    shown = user.change(slope="3", aspect_ratio="0.01, 0.02", parts="")
    assert shown["address"].endswith("&v=1")
    assert [block["name"] for block in shown["blocks"] if block.get("kind") == "chart"] == ["line"]
    other = User(client, shown["address"])
    assert [block["stamp"] for block in other.shown["blocks"]] == [block["stamp"] for block in shown["blocks"]]
    assert next(b["rows"] for b in other.shown["blocks"] if b["kind"] == "table") == [
        ["=left", "0.01"],
        ["right", "3.01"],
    ]
    assert (other.value("parts"), other.shown["notice"]) == ("", "")
    assert user.change(slope="2.0", aspect_ratio="0.001,0.1", parts="a")["address"] == "made"


@pytest.mark.parametrize(
    ("query", "why"),
    [
        ("slope=3", "end is missing"),
        ("slope=3&v=9", "not known here"),
        ("slope=steep&v=1", "not a usable number"),
        ("slop=3&v=1", "Did you mean"),
        ("tab=lin&v=1", "no tab"),
        ("aspect_ratio=7&v=1", "aspect_ratio"),
    ],
)
def test_a_damaged_link_is_told(client, query, why):
    shown = User(client, f"made?{query}").shown
    assert "damaged" in shown["notice"] and why in shown["notice"]
    assert shown["address"] == "made"


def test_a_refused_value_keeps_the_last_good_view(client):
    user = User(client)
    good = user.change(slope="3")["link"]
    shown = user.change(slope="-1")
    assert shown["notice"].startswith("Not applied. The slope is negative")
    assert (shown["link"], shown["held"]) == (good, {"slope": "-1"})
    assert not [block for block in shown["blocks"] if "kind" in block]
    shown = user.change(aspect_ratio="0.01")
    assert (user.value("slope"), user.value("aspect_ratio"), shown["held"]) == ("3", "0.01", {})


def test_values_that_are_valid_only_together_can_be_typed_in_turn(client):
    user = User(client)
    assert "Not applied" in user.change(slope="-1")["notice"]
    assert user.change(parts="a,b")["notice"] == ""
    assert (user.value("slope"), user.value("parts")) == ("-1", "a,b")


def test_a_tab_that_fails_leaves_the_controls_usable(client):
    user = User(client)
    (block,) = user.change(tab="broken")["blocks"]
    assert block["tone"] == "failure" and "division" not in block["text"]
    assert "fluid=gas" in user.change(fluid="gas")["link"]


def test_a_link_tells_that_the_study_has_changed(client, study):
    link = User(client).shown["link"]
    study.path.write_text(TYPED_ROCK.replace("5400", "5500"))
    user = User(client, link)
    assert "changed after this link was made" in user.shown["notice"]
    assert user.change()["notice"] == ""


def test_the_maps_settings_survive_a_trip_to_another_page(client):
    view = View().changed({"fluid": "gas:0.3,brine:0.7", "sets": "0:2;60:1", "prior_mean": "0.05", "layer": "strike"})
    user = User(client, from_map(view, PAGE).link)
    back = View.from_link(user.change(slope="3")["pages"]["map"])
    assert back == View(settings=view.settings)
    assert user.shown["waiting"] == ["prior.mean"]
    assert set(PageLink.from_link(user.shown["pages"]["rock"]).texts) == {"fluid", "sets"}
    assert user.change(reset="1")["pages"]["map"] == ""


def test_a_saved_key_is_not_hidden_by_the_maps_old_setting(client):
    link = from_map(View().changed({"prior_mean": "0.05", "draws": "2000"}), PAGE).link
    assert PageLink.from_link(User(client, link).save("mean").json["link"]).for_map == {"draws": "2000"}


def test_a_long_link_is_shortened_and_a_view_can_be_named(client):
    link = User(client).change(slope="3." + "0" * 150 + "1")["link"]
    address = client.post("/api/links", json={"link": link}).json["address"]
    assert len(address) < 20 and client.get(f"/{address}").location == f"../{link}"
    assert client.post("/api/views", json={"name": "Steep", "note": "", "link": link}).json["link"] == link
    for bad in ("made?token=secret&v=1", "nowhere?v=1"):
        assert client.post("/api/links", json={"link": bad}).status_code in (400, 404)


def test_exports_are_of_the_links_view(client):
    query = "?slope=3&aspect_ratio=0.01&v=1"
    assert client.get(f"/export/made/line.csv{query}").text.splitlines()[1:] == ["Line,0.0,0.01", "Line,1.0,3.01"]
    assert client.get(f"/export/made/ends.csv{query}").text.splitlines()[1] == "'=left,0.01"
    footer = Image.open(io.BytesIO(client.get(f"/export/made/line.png{query}").data)).text["Description"]
    for words in ("Typed <b>rock</b>", "SYNTHETIC", "Slope (m/m): 3", "Warning: Too steep.", "It is straight."):
        assert words in footer
    assert client.get(f"/export/made/ends.png{query}").status_code == 404
    assert "negative" in client.get("/export/made/line.csv?slope=-1&v=1").json["error"]


def test_a_served_study_is_copied_and_never_edited(client, study, workspace):
    user = User(client)
    user.change(slope="3", fluid="gas")
    saved = user.save("mean").json
    assert saved["is_copy"] and "prior.mean = 0.03" in saved["text"]
    assert study.path.read_text() == TYPED_ROCK
    copy = User(client, saved["link"])
    assert not copy.save().json["is_copy"]
    settings = load_study(workspace.study_file(study_in(saved["link"]))).settings
    assert (settings.prior.mean, settings.fractures.fluid, settings.rock.host.vp) == (0.03, "gas", 5400)


def test_nothing_is_saved_that_the_study_refuses_or_that_was_not_seen(client, study, workspace):
    user = User(client)
    user.change(slope="50")
    assert "not inside the density range" in user.save("mean").json["error"]
    user.change(slope="3")
    study.path.write_text(TYPED_ROCK.replace("5400", "5500"))
    assert "changed after this view" in user.save("mean").json["error"]
    assert workspace.studies() == []


def test_the_second_of_two_edits_is_told_and_kept(client, study, workspace):
    study_id = workspace.adopt(study)
    first, second = (User(client, f"made?study={study_id}") for _ in range(2))
    first.change(fluid="gas"), second.change(fluid="oil")
    assert (first.save().status_code, second.save().status_code) == (200, 409)
    assert workspace.read(study_id)[0]["fractures"] == {"fluid": "gas"}
    assert [edit.changes for edit in workspace.conflicts(study_id)] == [{"fractures.fluid": "oil"}]


def test_an_upload_is_checked_first_and_replaces_no_file(client, workspace):
    user = User(client)
    assert user.upload("lines.csv", b"nonsense").json["error"].startswith("lines.csv: it has no x and y")
    assert workspace.studies() == []
    user = User(client, user.upload("../lines.csv", b"x,y\n0,0\n1,1\n").json["link"])
    assert user.upload("lines.csv", b"x,y\n0,0\n2,2\n").status_code == 200
    study_id = study_in(user.shown["link"])
    assert [path.name for path in workspace.files(study_id)] == ["lines-2.csv", "lines.csv"]
    assert workspace.read(study_id)[0]["prior"] == {"faults": "lines-2.csv"}


def test_an_empty_study_gets_typed_rock(client, study, workspace):
    study_id = workspace.create("Empty")
    studies = Studies(study, workspace)
    assert "Type the rock" in str(page_at(studies, "/", f"?study={study_id}"))
    user = User(client, f"rock?study={study_id}&tab=velocities&v=1")
    assert user.shown["sections"][0]["title"] == "Typed rock"
    assert "Fill in “Typed rock” on the left" in user.change(tab="feasibility")["blocks"][0]["text"]
    user.change(cap="4000, 2100, 2500")
    assert "chart" in [block.get("kind") for block in user.change(host="5400, 2850, 2650")["blocks"]]
    assert user.save().status_code == 200
    assert load_study(workspace.study_file(study_id)).settings.rock.cap.vs == 2100
    assert "Its rock is enough" in str(page_at(studies, "/", f"?study={study_id}"))


def test_a_link_survives_sign_in_under_a_prefix(study, workspace, monkeypatch):
    monkeypatch.setenv("FRACSCOPE_TOKEN", token := "a-long-enough-token-for-a-test")
    client = create_app(study, Access.for_address("127.0.0.1", "http://localhost/tools")).server.test_client()
    for refused in (client.post("/tools/api/bench/made/save", json={}), client.get("/tools/export/made/line.csv")):
        assert refused.status_code == 401
    sign_in = client.get("/tools/made?slope=3&v=1", headers={"Accept": "text/html"}).location
    (onward,) = parse_qs(urlsplit(sign_in).query)["next"]
    assert client.post(sign_in, data={"token": token, "next": onward}).location.endswith("/tools/made?slope=3&v=1")
    assert client.get("/tools/export/made/line.csv").status_code == 200


@pytest.mark.parametrize("page", benches.PAGES[:], ids=lambda page: page.name)
def test_a_name_means_one_thing_on_a_page(page):
    controls = [c for group in (*(tab.controls for tab in page.tabs), *page.sections.values()) for c in group]
    meanings = {(control.name, control.key, repr(control.default), control.kind) for control in controls}
    names = sorted(name for name, *_ in meanings)
    assert names == sorted(set(names) - {"study", "tab", "stamp", "reset", "token", "v"})


def test_serving_a_study_without_amplitudes_opens_the_rock_page(study, workspace, monkeypatch, capsys):
    monkeypatch.setattr("app.server.http_server", lambda *given: create_app(given[0]) and Mock())
    monkeypatch.setattr("app.server.current_cache", Mock())
    serve_study(study.path, [], "127.0.0.1", 0, open_browser=False)
    assert re.search(r"http://127\.0\.0\.1:\d+/rock\b", capsys.readouterr().out)
    with pytest.raises(InputError, match="no typed host"):
        serve_study(study.path, ["rock={cap={vp=4000,vs=2100,density=2500}}"], "127.0.0.1", 0, open_browser=False)
