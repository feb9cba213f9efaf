"""The routes behind the Study, Views and Share menus. A refusal is JSON: `{"error": text}`."""

import json
from dataclasses import asdict
from typing import Any

import flask

from app.messages import reason
from app.page_link import PageLink, any_view
from app.pages.bench.sitting import check_link
from app.pages.benches import page_named
from app.studies import Studies, study_in
from app.view import View
from app.workspace.disk import WriteFailed
from app.workspace.store import NotFound
from app.workspace.views import MAX_NAME, MAX_NOTE, EditedMeanwhile, NamedViews, ShortLinks, checked_link
from fracture_core.errors import InputError

LONG_LINK = 120  # characters after the question mark; mail programs break longer lines
MAX_REQUEST_BYTES = 100_000
_STATUS = {NotFound: 404, EditedMeanwhile: 409, WriteFailed: 507}
_NO_SUCH_LINK = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Unknown link · Fracscope</title>
<link rel="icon" href="../assets/favicon.ico"><body style="font: 15px system-ui, sans-serif; margin: 3em">
<h1>This link cannot be opened</h1><p>{{ reason }}</p>
<p>Ask for the link again, or <a href="../">open the map</a>.</p>"""

Answer = tuple[dict[str, Any], int]


def sharing_routes(studies: Studies) -> flask.Blueprint:
    routes = flask.Blueprint("sharing", __name__)
    short_links = ShortLinks(studies.workspace)

    def sentence(error: InputError) -> str:
        text = reason(error, studies.workspace.root)
        return text if error.place or error.file else text[:1].upper() + text[1:]

    @routes.errorhandler(InputError)
    def refused(error: InputError) -> Answer:
        return {"error": sentence(error)}, _STATUS.get(type(error), 400)

    def stamped(link: str) -> str:
        """The address bar leaves the stamp off the default view, but a kept link must notice new data."""
        if link and isinstance(view := any_view(link), PageLink):
            check_link(page_named(view.page), view)
        return link or View(stamp=studies.served.stamp).link

    def views_of(study_id: str | None) -> NamedViews:
        if study_id:
            studies.workspace.study_file(study_id)  # raises for a study that is not here
        return NamedViews(studies.workspace, study_id or studies.served.study.path)

    @routes.get("/api/studies")
    def list_studies() -> Answer:
        own = [(entry.id, entry.name) for entry in studies.workspace.studies()]
        named = [(None, studies.served.study.settings.name), *own]
        return {"studies": [{"id": id, "name": name, "link": View(study=id).link} for id, name in named]}, 200

    @routes.get("/api/views")
    def list_views() -> Answer:
        views, unreadable = views_of(flask.request.args.get("study")).listing()
        limits = {"name": MAX_NAME, "note": MAX_NOTE}
        return {"views": [asdict(view) for view in views], "unreadable": unreadable, "limits": limits}, 200

    @routes.post("/api/views")
    def save_view() -> Answer:
        name, note, link = _texts("name", "note", "link")
        return asdict(views_of(study_in(link)).save(name, note, stamped(link))), 201

    @routes.put("/api/views/<view_id>")
    def edit_view(view_id: str) -> Answer:
        return asdict(views_of(flask.request.args.get("study")).edit(view_id, *_texts("name", "note", "saved"))), 200

    @routes.delete("/api/views/<view_id>")
    def delete_view(view_id: str) -> Answer:
        views_of(flask.request.args.get("study")).delete(view_id)
        return {}, 200

    @routes.post("/api/links")
    def share() -> Answer:
        link = checked_link(stamped(*_texts("link")))
        return {"address": f"s/{short_links.shorten(link)}" if len(link) > LONG_LINK else f"./{link}"}, 200

    @routes.get("/s/<short_id>")
    def follow(short_id: str) -> Any:
        try:
            # Relative, so that it keeps whatever path prefix a proxy has put in front.
            return flask.redirect(f"../{short_links.expand(short_id)}")
        except InputError as error:
            return flask.render_template_string(_NO_SUCH_LINK, reason=sentence(error)), 404

    return routes


def _texts(*names: str) -> list[str]:
    """These fields of the request's JSON body."""
    body = flask.request.stream.read(MAX_REQUEST_BYTES + 1)
    if len(body) > MAX_REQUEST_BYTES:
        raise InputError("this is too much to keep", "Shorten the note, or remove some of the drawn lines")
    try:
        fields = json.loads(body) if flask.request.is_json else None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not all(isinstance(fields.get(name), str) for name in names):
        raise InputError("the request is not understood", f"Send a JSON object with the texts {', '.join(names)}")
    return [fields[name] for name in names]
