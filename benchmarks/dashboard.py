"""Time from a change on the Map page until it is painted, against a bare Dash page that swaps a 500 x 500 heatmap.

    python -m benchmarks.dashboard [--demo-only | --rock-only]

Times are taken inside Chromium at 1366 x 768, and end two frames after the last figure is drawn. The bare page and
the demo take turns, so a busy machine slows both. Every threshold, cell, prior and zoom is new to the server.

Then every tab of the Rock physics and Wells pages, in turns with the Map page's change of layer. Its control gets a
new value each time, and a change that redraws nothing stops the run.
"""

import os
import statistics
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import dash
import numpy as np
import plotly.graph_objects as go
import waitress

from app.pages.rock import PAGE as ROCK
from app.pages.wells import PAGE as WELLS
from benchmarks.common import print_machine, print_table
from benchmarks.whole_run import write_large_maps
from fracture_core.study.demo import demo_study_path
from tests.browser.bench import BenchPage
from tests.browser.dashboard import Dashboard, serving
from tests.study.field import write_field

ROUNDS = 7  # and one more to warm up
LAYERS = ("density_std", "strike", "density_q90", "information_bits", "density_q10", "near", "far", "density_mean")

_TIMED = """
    const done = arguments[0], plot = document.querySelector("#map .js-plotly-plot");
    const control = (name, value) => window.dash_clientside.set_props({ control: name }, { value });
    const painted = () => requestAnimationFrame(() => requestAnimationFrame(() => {
        const sent = performance.getEntriesByType("resource").reduce((sum, entry) => sum + entry.encodedBodySize, 0);
        done([performance.now() - start, sent / 1e6]);
    }));
    if (window.fracscope) document.addEventListener("fracscope:view", painted, { once: true });
    else plot.once("plotly_afterplot", painted);
    performance.clearResourceTimings();
    const start = performance.now();
"""
_TIMED_TAB = """
    const [name, value, done] = arguments, field = document.getElementById(`control-${name}`);
    const stamps = () => JSON.stringify(window.fracscopeBlocks.stamps()), before = stamps();
    document.addEventListener("fracscope:bench", () => requestAnimationFrame(() => requestAnimationFrame(() => {
        const sent = performance.getEntriesByType("resource").reduce((sum, entry) => sum + entry.encodedBodySize, 0);
        const trouble = document.querySelector("#bench-notice:not(:empty), #bench .failure")?.textContent;
        done([performance.now() - start, sent / 1e6, trouble || (stamps() === before && "nothing was redrawn")]);
    })), { once: true });
    performance.clearResourceTimings();
    const start = performance.now();
    field.value = value;
    field.dispatchEvent(new Event("change"));
"""
# A control and its text in each round, for the tabs that the aspect ratio does not change.
_TAB_CHANGES: dict[str, tuple[str, Callable[[int], str]]] = {
    "logs": ("max_gamma_ray", lambda turn: f"{50 + turn}"),
    "image-log": ("pick_weight", lambda turn: f"{2 + turn}"),
    "sets": ("pick_weight", lambda turn: f"{2.5 + turn}"),
    "breakouts": ("casing_shoe_0", lambda turn: f"{2130 + turn}"),
    "strength": ("static_ratio", lambda turn: f"{0.5 + turn / 100}"),
    "magnitudes": ("strength_factor", lambda turn: f"{1.01 + turn / 100}"),
    "dipole": ("dipole_depth", lambda turn: f"{2120 + 4 * turn}"),
    "regional": ("records_radius", lambda turn: f"{210 + 10 * turn}"),
    "tendency": ("shmax", lambda turn: f"{63 + turn}"),
}
_SWAP = 'document.getElementById("swap").click()'

Timings = list[tuple[float, float]]  # milliseconds and megabytes


@contextmanager
def bare_page() -> Iterator[str]:
    """Its arrays are ready and in single precision, which favours it."""
    arrays = cycle(np.random.default_rng(0).random((ROUNDS, 500, 500), np.float32))
    app = dash.Dash("bare", include_assets_files=False, add_log_handler=False)
    app.layout = [dash.html.Button("Swap", id="swap"), dash.dcc.Graph(id="map", style={"width": 790, "height": 620})]
    app.callback(dash.Output("map", "figure"), dash.Input("swap", "n_clicks"))(
        lambda _: go.Figure(go.Heatmap(z=next(arrays)))
    )
    server = waitress.create_server(app.server, host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()
    yield f"http://127.0.0.1:{server.effective_port}/"


def users_browser(downloads: Path) -> Dashboard:
    """Without the tests' tuning of the script engine."""
    return Dashboard(downloads, script_flags="")


def timed(page: Dashboard, action: str) -> tuple[float, float]:
    return tuple(page.driver.execute_async_script(_TIMED + action))


def changes(box: list[float], turn: int) -> dict[str, list[str]]:
    """By name, the scripts of one round. The last of each is timed, and those before it set the scene."""
    west, east, south, north = box
    x, y, reach = (west + east) / 2, (south + north) / 2, (0.2 + turn / 50) * (east - west)
    zoom = {"xaxis.range": [x - reach, x + reach], "yaxis.range": [y - reach, y + reach]}
    return {
        "layer": [f'control("layer", "{LAYERS[turn]}")'],
        "zoom": [f"Plotly.relayout(plot, {zoom})"],
        "threshold": [
            'fracscope.request({ reset: true, zoom: null, layer: "prob_above_0.09" })',
            f'control("above", "{0.07 + turn / 1000:.3f}")',
        ],
        "cell": [f'fracscope.request({{ cell: "{x + reach / 3},{y}" }})'],
        "prior": [f'control("prior_mean", "{0.051 + turn / 1000:.3f}")'],
    }


def measure(page: Dashboard, url: str, names: tuple[str, ...], bare: Dashboard) -> dict[str, Timings]:
    page.open(url)
    box, timings = page.map_box(), {name: Timings() for name in ("bare", *names)}
    for turn in range(ROUNDS + 1):
        timings["bare"].append(timed(bare, _SWAP))
        for name in names:
            timings[name].append([timed(page, script) for script in changes(box, turn)[name]][-1])
        timed(page, "fracscope.request({ zoom: null })")
    page.driver.get("about:blank")
    return {name: values[1:] for name, values in timings.items()}


def large_study(folder: Path) -> Path:
    study = write_field(folder, (50, 100), azimuths=(0, 45, 90, 135)).path
    (folder / "maps.csv").rename(folder / "small.csv")
    write_large_maps(folder, (2000, 2000))
    return study


def row(label: str, timings: Timings, reference: Timings, against: str, bound: float | None) -> tuple[str, ...]:
    time, base = (statistics.median(ms for ms, _ in values) for values in (timings, reference))
    ratio = (f"{time / base:.2f} x {against}", f"{bound:g}" if bound else "")
    return label, f"{time:.0f}", *ratio, f"{max(megabytes for _, megabytes in timings):.2f}"


def rows(scratch: Path, with_large: bool) -> Iterator[tuple[str, ...]]:
    bounds = {"layer": 1.5, "zoom": None, "threshold": 1.5, "cell": 1.5, "prior": 3}
    with bare_page() as bare_url, users_browser(scratch) as bare, users_browser(scratch) as page:
        bare.driver.get(bare_url)
        bare.wait_for_element("#map .hm image")
        with serving(demo_study_path()) as url:
            demo = measure(page, url, tuple(bounds), bare)
        yield row("Bare Dash, one heatmap", demo["bare"], demo["bare"], "bare", None)
        for name, bound in bounds.items():
            yield row(f"Demo, new {name}", demo[name], demo["bare"], "bare", bound)
        if with_large:
            with serving(large_study(scratch / "large")) as url:
                large = measure(page, url, ("layer", "zoom"), bare)
            yield row("Bare Dash, during the next rows", large["bare"], demo["bare"], "bare", None)
            for name in ("layer", "zoom"):
                yield row(f"4 million cells, new {name}", large[name], demo[name], "demo", 2)


def timed_tab(page: BenchPage, tab: str, number: int, turn: int) -> tuple[float, float]:
    """No two tabs get the same aspect ratio, so none gains from what another has cached."""
    name, text = _TAB_CHANGES.get(tab, ("aspect_ratio", lambda turn: f"0.001, {0.09 - turn / 200 - number / 5000:.4f}"))
    milliseconds, megabytes, trouble = page.browser.driver.execute_async_script(_TIMED_TAB, name, text(turn))
    if trouble:
        sys.exit(f"{tab}, {name} = {text(turn)}: {trouble}")
    return milliseconds, megabytes


def rock_rows(scratch: Path) -> Iterator[tuple[str, ...]]:
    with serving(demo_study_path()) as url, users_browser(scratch) as map_page, users_browser(scratch) as browser:
        map_page.open(url)
        page, every_layer = BenchPage(browser), Timings()
        for number, (owner, tab) in enumerate((each, one) for each in (ROCK, WELLS) for one in each.tabs):
            page.open(f"{url}{owner.name}?tab={tab.name}&v=1")
            layers, timings = Timings(), Timings()
            for turn in range(ROUNDS + 1):
                layers.append(timed(map_page, f'control("layer", "{LAYERS[turn]}")'))
                timings.append(timed_tab(page, tab.name, number, turn))
            every_layer += layers[1:]
            control = _TAB_CHANGES.get(tab.name, ("aspect_ratio",))[0].replace("_", " ")
            yield row(f"{owner.title}, {tab.title}, new {control}", timings[1:], layers[1:], "layer", 3)
        yield row("Map, new layer, during those rows", every_layer, every_layer, "layer", None)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.environ["FRACSCOPE_HOME"] = folder
        print_machine()
        header = ("Change", f"Median of {ROUNDS}, ms", "Ratio", "Bound", "Most MB sent")
        of_map = () if "--rock-only" in sys.argv else rows(Path(folder), "--demo-only" not in sys.argv)
        print_table(header, chain(of_map, rock_rows(Path(folder))))
