"""The frame around every page: the study's name, the navigation and the menus, which assets/share.js brings to life."""

from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from app.exports import CONTOUR, EXPORTS, GRID
from app.figures.theme import FONT
from app.page_link import PageLink
from app.pages.benches import PAGES
from app.view import View
from fracture_core import Study

_BLUES = [
    "#e9f4fa",
    "#d3e6f2",
    "#a6cce4",
    "#75b0d6",
    "#4e98ca",
    "#2f82b8",
    "#14608c",
    "#10527a",
    "#0c4466",
    "#083551",
]
_THEME = {
    "fontFamily": FONT,
    "primaryColor": "deep",
    "colors": {"deep": _BLUES},
    "defaultRadius": "sm",
    "cursorType": "pointer",
}
_EXPORT_HINTS = {
    GRID: "Each comes with outside_model, the magenta cells. Load that too.",
    CONTOUR: "Choose a “Chance above” or “Chance below” layer.",
}
_COMPARED_EXPORTS = {
    "side": "The report shows both scenarios. The rest are of the current one.",
    "difference": "The picture, table and grids are of the difference. Contours, targets and NetCDF are of the "
    "current scenario.",
}


def shell(study: Study | None, page: Component, *, study_id: str | None = None, current: str = "map") -> Component:
    """`study` is None where it cannot be loaded."""
    skip = html.A("Skip to the page", href="#", id="skip", className="skip", disable_n_clicks=True)
    parts = [skip, _header(study, study_id, current), page]
    return dmc.MantineProvider(parts, theme=_THEME, forceColorScheme="light")


def _header(study: Study | None, study_id: str | None, current: str) -> Component:
    name = study.settings.name if study else ""
    is_synthetic = bool(study and study.settings.synthetic)
    why = "Made by a computer, not recorded in a field"
    badge = html.Span("Synthetic data", className="badge", title=why, hidden=not is_synthetic)
    return html.Header(
        [
            html.Span("Fracscope", className="brand"),
            _studies(study_id),
            html.H1(name, id="study-name", title=name),
            *([badge] if is_synthetic or current == "data" else []),  # the Data page can turn it on
            _navigation(study_id, current),
            *([_views(), _share()] if study and current != "data" else []),
            *([_export()] if study and current == "map" else []),
        ],
        className="top",
    )


def _navigation(study_id: str | None, current: str) -> Component:
    pages = {
        "map": ("Map", f"./{View(study=study_id).link}"),
        **{page.name: (page.title, f"./{PageLink(page.name, study_id).link}") for page in PAGES},
        "data": ("Data", data_address(study_id)),
    }
    here: dict[str, Any] = {"className": "current", "aria-current": "page"}
    links = [
        html.A(title, href=address, id=f"to-{page}", **(here if page == current else {}))
        for page, (title, address) in pages.items()
    ]
    return html.Nav(links, **{"aria-label": "Pages"})  # type: ignore[arg-type]


def data_address(study_id: str | None) -> str:
    return f"./data?{urlencode({'study': study_id})}" if study_id else "./data"


def _menu(name: str, label: str, content: list[Any]) -> Component:
    """A native disclosure, whose content follows its button in the order of the Tab key."""
    button = html.Summary(label, id=name, disable_n_clicks=True)
    sheet = html.Div(content, className="sheet")
    return html.Details([button, sheet], id=f"{name}-menu", className="top-menu", disable_n_clicks=True)


def _studies(study_id: str | None) -> Component:
    manage = html.A("New study, or manage studies…", href=data_address(study_id), className="entry manage")
    return _menu("studies", "Study ▾", [html.Div(id="studies-listed"), manage])


def _views() -> Component:
    status = html.P(id="views-status", role="status")
    return _menu("views", "Views ▾", [html.Div(id="views-form"), status, html.Div(id="views-listed")])


def _share() -> Component:
    field = dmc.TextInput(
        id="share-link",
        label="Link to this view",
        description="Opens exactly this view for anyone who can sign in to this server.",
        readOnly=True,
        size="xs",
    )
    return _menu("share", "Share", [html.P(id="share-status", role="status"), field])


def _export() -> Component:
    groups = [_export_group(group) for group in dict.fromkeys(export.group for export in EXPORTS.values())]
    compared = [html.P(text, className=f"when-{way}") for way, text in _COMPARED_EXPORTS.items()]
    return _menu("export", "Export ▾", [html.P(id="export-status", role="status"), *compared, *groups])


def _export_group(group: str) -> Component:
    # view.js keeps the view's link on the end of every address in this menu.
    links = [
        html.A(
            export.label, href=f"export/{name}", id=f"export-{name.replace('.', '-')}", className="export", download=""
        )
        for name, export in EXPORTS.items()
        if export.group == group
    ]
    hint = [html.P(_EXPORT_HINTS[group])] if group in _EXPORT_HINTS else []
    kind = "export-group contours" if group == CONTOUR else "export-group"
    return html.Section([html.H2(group), *links, *hint], className=kind)
