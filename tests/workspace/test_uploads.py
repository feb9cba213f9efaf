import io
import tracemalloc
from pathlib import PureWindowsPath
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.workspace import uploads
from app.workspace.names import portable
from app.workspace.store import Workspace
from fracture_core import InputError
from tests.workspace.folders import everything_in


@pytest.fixture
def north(workspace):
    return workspace.create("North")


def put(client, study_id, name, data=b"1", **options):
    return client.put(f"/api/studies/{study_id}/files/{quote(name, safe='')}", data=data, **options)


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("Brønn 15_9 é.las", "Brønn 15_9 é.las"),
        ("e\u0301.las", "\xe9.las"),
        ("../../up.las", "up.las"),
        ("C:\\logs\\a.las", "a.las"),
        ("CON", "_CON"),
        ("aux.tar.gz", "_aux.tar.gz"),
        ("com¹ .csv", "_com¹ .csv"),
        ("console.csv", "console.csv"),
        ("a.csv:stream", "a.csv_stream"),
        (".history", "history"),
        ("STUDY~1.TOM", "STUDY_1.TOM"),
        ("a\0\u202eb.csv. ", "a__b.csv"),
        ("é" * 300 + ".las", "é" * 73 + ".las"),
    ],
    ids=lambda name: ascii(name[:12]),
)
def test_an_upload_gets_a_name_that_is_safe_everywhere(client, workspace, north, sent, stored):
    assert put(client, north, sent).json == {"name": stored}
    assert workspace.files(north) == [workspace.study_file(north).with_name(stored)]


@given(st.text(max_size=300))
def test_a_safe_name_stays_as_it_is(text):
    name = portable(text)
    assert portable(name) == name
    assert PureWindowsPath(name).name == name


@pytest.mark.parametrize("name", ["study.toml", "STUDY.TOML", "study.toml. ", "x/study.toml", ".study.toml", "..."])
def test_the_study_file_is_never_replaced(client, workspace, north, name):
    before = everything_in(workspace.root)
    response = put(client, north, name)
    assert response.status_code == 400 and response.json["error"]
    assert everything_in(workspace.root) == before


def test_a_replaced_or_removed_file_stays_in_the_history(client, workspace, north):
    put(client, north, "well.las", b"first")
    assert put(client, north, "WELL.las", b"second").json == {"name": "well.las"}
    put(client, north, "well.las", b"second")
    assert [path.read_bytes() for path in workspace.files(north)] == [b"second"]
    workspace.remove_file(north, "well.las")
    assert workspace.files(north) == []
    history = everything_in(workspace.study_file(north).parent / ".history" / "files")
    assert [history[name] for name in sorted(history)] == [b"first", b"second"]


@pytest.mark.parametrize("name", ["study.toml", "../../workspace.toml", "", "absent.las"])
def test_only_a_data_file_can_be_removed(workspace, north, name):
    with pytest.raises(InputError, match="has no file"):
        workspace.remove_file(north, name)


@pytest.mark.parametrize("terminated", [{}, {"wsgi.input_terminated": True}])
def test_a_body_cut_short_leaves_nothing(client, workspace, north, terminated):
    put(client, north, "a.csv", b"whole")
    before = everything_in(workspace.root)
    response = put(client, north, "a.csv", b"half", environ_overrides={"CONTENT_LENGTH": "8"} | terminated)
    assert response.status_code == 400 and "stopped" in response.json["error"]
    assert everything_in(workspace.root) == before


def test_the_size_cap_holds_whether_or_not_the_length_is_stated(client, workspace, north, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 10)
    assert put(client, north, "a.csv", b"x" * 11).status_code == 413
    with pytest.raises(uploads.TooLarge):
        workspace.add_file(north, "a.csv", io.BytesIO(b"x" * 11))
    assert workspace.files(north) == []
    assert put(client, north, "a.csv", b"x" * 10).status_code == 200
    assert put(client, "absent", "a.csv").status_code == 404


def test_an_upload_is_never_held_in_memory(client, workspace, north, tmp_path):
    def peak_memory(size):
        with (tmp_path / "large").open("w+b") as body:
            body.truncate(size)
            tracemalloc.start()
            try:
                put(client, north, "large.sgy", None, input_stream=body)
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    small = peak_memory(1)
    assert peak_memory(32 << 20) - small < 1 << 20
    assert workspace.files(north)[0].stat().st_size == 32 << 20


def test_a_sweep_spares_an_upload_in_progress(workspace, north):
    class SweptMeanwhile(io.BytesIO):
        def read(self, size):
            Workspace(workspace.root)
            return super().read(2)

    workspace.add_file(north, "a.csv", SweptMeanwhile(b"abcdef"))
    assert workspace.files(north)[0].read_bytes() == b"abcdef"


def test_a_name_that_the_locale_cannot_spell_is_refused_in_words(client, north, monkeypatch):
    monkeypatch.setattr("pathlib.Path.replace", lambda source, target: str(target).encode("ascii"))
    assert "PYTHONUTF8=1" in put(client, north, "Brønn.las").json["error"]
