"""The empty frame of a workbench page, which assets/bench.js fills."""

import json
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from app.pages.bench.parts import Page
from app.pages.map.parts import BLANK
from app.pages.map.tabs_parts import GRAPH_CONFIG


def layout(page: Page) -> Component:
    config = GRAPH_CONFIG | {"doubleClick": "reset", "showTips": False, "showAxisDragHandles": False}
    about = {"page": page.name, "title": page.title, "tabs": [[tab.name, tab.title] for tab in page.tabs]}
    data: dict[str, Any] = {"data-about": json.dumps(about | {"config": config})}
    # Dash fetches Plotly only for a graph of its own.
    plotly = html.Div(dcc.Graph(figure=BLANK, config=GRAPH_CONFIG), hidden=True)
    return html.Main([html.Div(id="bench", disable_n_clicks=True, **data), plotly], disable_n_clicks=True)
