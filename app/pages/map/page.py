"""Where things are on the Map page."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from app.pages.map.controls import axis_controls, control_panel, tab_control
from app.pages.map.drawing import toolbar as drawing_toolbar
from app.pages.map.parts import BLANK, PANELS, Panel, warning_lines
from app.pages.map.tabs import PANES
from app.pages.map.tabs_parts import GRAPH_CONFIG
from app.scene import Scene

_TOOLS = {"pan": "Pan", "zoom": "Zoom box", "lasso": "Lasso a region"}


def layout(scene: Scene) -> Component:
    # In place from the start, so that the map is measured and drawn only once.
    warnings = html.Div(warning_lines(scene), id="warnings")
    return html.Main(
        [
            control_panel(scene),
            html.Section([warnings, _toolbar(scene), _comparison(), _map()], className="centre"),
            _side(scene),
            html.Footer([html.P(id="sentence", role="status"), _assumptions()], className="answer"),
            # Dash fetches Plotly only for a graph of its own.
            html.Div(dcc.Graph(figure=BLANK, config=GRAPH_CONFIG), hidden=True),
        ],
        className="map-page",
    )


def _graph(name: str, **config: object) -> Component:
    """A place for assets/figures.js to draw in."""
    settings: dict[str, Any] = {"data-config": json.dumps(GRAPH_CONFIG | config)}
    return html.Div(id=name, className="graph", disable_n_clicks=True, **settings)


def _button(label: str, name: str, changes: dict[str, str | None], **more: Any) -> Component:
    """assets/view.js asks for the changes when it is pressed."""
    more["data-request"] = json.dumps(changes)
    return html.Button(label, id=name, className="plain", disable_n_clicks=True, **more)


def _toolbar(scene: Scene) -> Component:
    tools = [{"value": tool, "label": label} for tool, label in _TOOLS.items()]
    pin = "Pin this scenario, then change a control to see both"
    return html.Div(
        [
            dmc.SegmentedControl(id="tool", data=tools, value="pan", size="xs"),
            _button("Whole survey", "whole-survey", {"zoom": None}),
            _button("Clear region", "clear-region", {"region": None}, disabled=True),
            _button("Compare", "compare", {"compare": "side"}, title=pin),
            drawing_toolbar(scene),
        ],
        className="toolbar",
    )


def _comparison() -> Component:
    ways = [
        _button("Side by side", "compare-side", {"compare": "side"}),
        _button("Difference", "compare-difference", {"compare": "difference"}),
        _button("Swap", "compare-swap", {"swap": "1"}, title="Pin the current scenario and edit the pinned one"),
        html.Span(id="compare-hint", role="status"),
        _button("Stop comparing", "compare-stop", {"compare": None}, title="Keep the current scenario"),
    ]
    names = [html.Span(id="pinned-name"), html.Span(id="current-name")]
    return html.Div([html.Div(ways, className="ways"), html.Div(names, className="names")], className="comparison")


def _map() -> Component:
    dismiss = html.Button("Dismiss", id="dismiss", disable_n_clicks=True)
    notice = html.Div([html.Span(id="notice", role="alert"), dismiss], className="notice")
    graph = _graph("map", scrollZoom=True, doubleClick=False, showAxisDragHandles=False)
    work = [
        html.Label(id="stage", htmlFor="share-done"),
        html.Progress(id="share-done"),
        html.Button("Cancel", id="cancel", disable_n_clicks=True),
    ]
    return html.Div([graph, notice, html.Div(work, className="computing")], id="map-frame", disable_n_clicks=True)


def _panel(panel: Panel) -> Component:
    heading = html.H2([panel.title, html.Span(id=f"{panel.name}-subject")])
    body = html.Div([_graph(panel.name), html.P(id=f"{panel.name}-why", className="why")], className="body")
    return html.Section([heading, body, html.P(id=f"{panel.name}-caption", className="caption")], className="panel")


def _side(scene: Scene) -> Component:
    panes = [html.Div([_panel(panel) for panel in PANELS], className="pane answer-pane")]
    for name, pane in PANES.items():
        parts = [
            *([axis_controls(scene)] if name == "joint" else []),
            html.Div(id=f"{name}-content", className="content"),
            html.Div(pane.waiting, className="working", role="status"),
            dcc.Store(id=f"{name}-request"),
            dcc.Store(id=f"{name}-drawn"),
        ]
        panes.append(html.Div(parts, id=f"{name}-pane", className=f"pane {name}-pane"))
    return html.Aside([tab_control(scene), html.Div(panes, id="panes", className="show-answer")], className="panels")


def _assumptions() -> Component:
    return dmc.Popover(
        [
            dmc.PopoverTarget(dmc.Button("Assumptions and summary", id="show-notes", size="xs", variant="default")),
            dmc.PopoverDropdown(html.Div(id="notes", tabIndex=0)),
        ],
        width=560,
        position="top-end",
        shadow="md",
        keepMounted=True,
        trapFocus=True,
        returnFocus=True,
    )
