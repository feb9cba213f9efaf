"""The Data page. `assets/data*.js` post each action to `api/data`, which does it and returns the page as it is now."""

from typing import Any

import dash
from dash import html
from dash.development.base_component import Component
from flask import request
from pydantic import ValidationError

from app.pages.data.actions import Request, act
from app.pages.data.files import message
from app.pages.data.page import render
from app.studies import Studies
from app.workspace.store import Conflict
from fracture_core.errors import InputError


def layout(studies: Studies, study_id: str | None) -> Component:
    study: dict[str, Any] = {"data-study": study_id or ""}
    return html.Main(id="data-page", className="data-page", disable_n_clicks=True, **study)


def register(app: dash.Dash, studies: Studies) -> None:

    @app.server.post("/api/data")
    def answer() -> tuple[dict[str, Any], int]:
        try:
            asked = Request.model_validate_json(request.get_data())
        except ValidationError:
            return {"error": "The page sent something that the server does not understand. Reload it."}, 400
        try:
            if (opened := act(studies, asked)) is not None:
                return {"open": opened}, 200
        except Conflict:
            pass  # The page shows the edit that was kept aside, with the choice.
        except InputError as error:
            asked.notice = message(error)
        return render(studies, asked), 200
