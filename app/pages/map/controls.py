"""The controls. Each bears the name of the part of the view that it sets, and holds that part's text."""

import math
from itertools import chain
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from app.figures.joint_pdf import axis_label
from app.pages.bench.parts import Control
from app.pages.rock_controls import CRACKS, ROCK_MODEL
from app.scene import Scene, setting_of, setting_text
from app.view import DRAWS, REFLECTIVITIES, SETTINGS, TABS, as_text, read_numbers
from fracture_core import Study
from fracture_core.study.boreholes.shmax import SHMAX, shmax_of
from fracture_core.study.prestack.feeding import seismic_of
from fracture_core.study.strike_sources.table import sources_of

STRIKE_FROM, OWN_STRIKE = "strike_from", "own"  # a second control of the link's `strike`, and its choice of no source
_OVERLAY_LABELS = {"faults": "Faults", "wells": "Wells", "ticks": "Strike"}
_TAB_LABELS = ("Answer", "Joint PDF", "Trust", "Sensitivity", "Targets", "Section")
_REFLECTIVITY_LABELS = ("Exact", "Rüger (linearised)", "Vavryčuk-Pšenčík (linearised)")
_SECTOR_ERROR_LABELS = {"given": "As the study gives them", "residuals": "From the fit's residuals"}
_NOISE_SLIDER = (0.25, 5.0, 0.25)  # from, to, step
_ROCK_NAMES = {control.name for controls in ROCK_MODEL.values() for control in controls}
_FIELD = {"size": "xs", "inputWrapperOrder": ["label", "input", "description"]}


def control_panel(scene: Scene) -> Component:
    state = control_state(scene)
    study = scene.study
    unit = "lines" if study.settings.xy_unit == "line" else study.settings.xy_unit

    def props(name: str) -> dict[str, Any]:
        return {"id": {"control": name}, **state[name]}

    def text(name: str, label: str, help: str) -> Component:
        if name not in state:
            return html.Div()
        field = dmc.TextInput(label=label, description=help, debounce=True, autoComplete="off", **props(name), **_FIELD)
        if f"{name}-slider" not in state:
            return html.Div(field, className=_shown_when(name))
        slider = dmc.Slider(size="sm", updatemode="mouseup", thumbLabel=label, **props(f"{name}-slider"))
        return html.Div([field, slider], className="with-slider")

    def select(name: str, label: str, **more: Any) -> Component:
        return dmc.Select(label=label, allowDeselect=False, **props(name), **_FIELD, **more)

    def shared(control: Control) -> Component:
        if control.kind == "select":
            return select(control.name, control.label, description=control.help)
        return text(control.name, control.label, control.help)

    def ticks(name: str, labels: dict[str, str], **more: Any) -> Component:
        boxes = [
            dmc.Checkbox(label=label, value=value, size="xs", className=_shown_when(value))
            for value, label in labels.items()
        ]
        return dmc.CheckboxGroup(html.Div(boxes, className="ticks"), **props(name), **_FIELD, **more)

    prior = [
        ("prior_mean", "Mean crack density", "Expected before the seismic data, away from any fault."),
        ("fault_mean", "Mean crack density at a fault", "Expected on the fault trace itself."),
        (
            "decay",
            f"Decay from faults ({unit})",
            "Where that excess is down to 37%. Two numbers: left, right.",
        ),
        ("strike", "Expected strike (degrees)", "Clockwise from grid north, from image logs or stress."),
        ("strike_concentration", "Confidence in it (kappa)", "0 knows nothing; 4 is about ±16°. Caps a source's own."),
    ]
    source_help = "Not from data that are inverted: untick their attribute first."
    sections: dict[str, list[Component]] = {
        "Thresholds": [
            text("above", "Target: crack density above", "The chance of this is a layer."),
            text("below", "Risk: crack density below", "Slide, or type and press Enter. Commas separate several."),
        ],
        "Cracks and fluid": [
            *map(shared, CRACKS),
            ticks(
                "fracture_porosity",
                {"1": "Map fracture porosity"},
                description="From crack density and aspect ratio together. Adds four layers, and takes longer.",
            ),
        ],
        "Rock model": [
            html.Fieldset([html.Legend(title), *map(shared, controls)], className="control-group")
            for title, controls in ROCK_MODEL.items()
        ],
        "Attributes": [
            ticks(
                "attributes",
                {name: name.capitalize().replace("_", " ") for name in study.available_attributes},
                description="The seismic measurements that are inverted together.",
            ),
            ticks(
                "independent",
                {"1": "Compare with the independence shortcut"},
                description="Multiplies the single-attribute posteriors. Adds a curve and three layers.",
            ),
        ],
        "Prior": [
            *(text(*field) for field in prior[:3]),
            *([select(STRIKE_FROM, "Take the strike from", description=source_help)] if STRIKE_FROM in state else []),
            *(text(*field) for field in prior[3:]),
        ],
        "Noise": [
            text("noise", "Error factor (times)", "Multiplies every seismic error. Larger leans on the prior."),
            text("near_far_correlation", "Near-far error correlation", "From -0.99 to 0.99; 0 is independent."),
            text("intercept_gradient_correlation", "Intercept-gradient correlation", "Of their errors; 0 is none."),
            *(
                [select("sector_errors", "Sector errors", description="Residuals need four or more sectors.")]
                if "sector_errors" in state
                else []
            ),
        ],
        "Scale and polarity": [
            text(
                "scale",
                "Amplitude scale",
                "Reflectivity per unit of amplitude; negative reverses the polarity. "
                'Or type "wells" to tie it to the logs, or "survey" to match the mean to the prior.',
            )
        ],
        "Simulation": [
            select("reflectivity", "Reflectivity", description="The linearised forms are for comparison."),
            text("draws", "Number of draws", f"{DRAWS[0]:,} to {DRAWS[1]:,}. More are smoother and slower."),
        ],
    }
    # Not an accordion: its closed panels are unmounted, and open again with stale values.
    folds = [
        html.Details([html.Summary(title), *fields], open=title == "Thresholds") for title, fields in sections.items()
    ]
    reset = dmc.Button("Reset settings", id="reset", size="xs", variant="default", fullWidth=True)
    return html.Aside(
        [
            select(
                "layer",
                "Layer",
                maxDropdownHeight="78vh",
                scrollAreaProps={"type": "auto"},
                comboboxProps={"width": 330, "position": "bottom-start", "shadow": "md"},
            ),
            ticks("overlays", {name: _OVERLAY_LABELS[name] for name in _overlays_of(scene)}),
            html.Div(folds, className="folds"),
            html.Div([html.Div(id="changed", className="changed"), reset], className="changes"),
        ],
        className="controls",
    )


def tab_control(scene: Scene) -> Component:
    tabs = [dmc.TabsTab(label, value=tab) for tab, label in zip(TABS, _TAB_LABELS, strict=True)]
    chance = dmc.TextInput(
        id={"control": "target_chance"},
        label="Least chance of a target (0 to 1)",
        debounce=True,
        autoComplete="off",
        size="xs",
        **control_state(scene)["target_chance"],
    )
    # draw-tools.js reads and fills this field, since an empty one must clear the line.
    points = dmc.TextInput(
        id="path-text", label="Points of the line", placeholder="x, y; x, y; …", autoComplete="off", size="xs"
    )
    clear = dmc.Button("Clear", id="clear-path", size="xs", variant="default")
    return html.Div(
        [
            dmc.Tabs(dmc.TabsList(tabs, grow=True), id={"control": "tab"}, value=scene.view.tab),
            html.Div(chance, className="tab-fields for-targets"),
            html.Div([points, clear], className="tab-fields for-section"),
        ],
        className="tab-bar",
    )


def axis_controls(scene: Scene) -> Component:
    state = control_state(scene)
    selects = [
        dmc.Select(id={"control": name}, label=label, allowDeselect=False, size="xs", **state[name])
        for name, label in (("y_axis", "Plot"), ("x_axis", "against"))
    ]
    return html.Div(selects, className="axes")


def control_state(scene: Scene) -> dict[str, dict[str, Any]]:
    """The properties that make each control show the scene."""
    study, own = scene.study, scene.opened.study
    state: dict[str, dict[str, Any]] = {
        name: {
            "value": (setting_text(study, name) or "").replace(",", ", "),
            "placeholder": _placeholder(own, name),
        }
        for name in SETTINGS
        if _applies(own, name)
    }
    state["sets"]["value"] = state["sets"]["value"].replace(";", "; ")
    for control in chain(CRACKS, *ROCK_MODEL.values()):
        if control.kind == "select":
            offered = control.choices
            labels = {**offered(own), **offered(study)} if callable(offered) else offered
            data = [{"value": value, "label": label} for value, label in labels.items()]
            state[control.name] = {"value": setting_text(study, control.name), "data": data}
    if "sector_errors" in state:
        sources = dict.fromkeys([setting_of(own, "sector_errors"), "residuals"])
        choices = [{"value": source, "label": _SECTOR_ERROR_LABELS[source]} for source in sources]
        state["sector_errors"] = {"value": setting_of(study, "sector_errors"), "data": choices}
    if "strike" in state and (len(sources_of(own.settings)) > 1 or shmax_of(own.settings)):
        state[STRIKE_FROM] = _strike_sources(study, own)
    axes = [{"value": name, "label": axis_label(name)} for name in scene.axis_choices]
    forms = [{"value": form, "label": label} for form, label in zip(REFLECTIVITIES, _REFLECTIVITY_LABELS, strict=True)]
    return state | {
        **_sliders(study),
        "tab": {"value": scene.view.tab},
        "target_chance": {"value": as_text(scene.view.target_chance)},
        "x_axis": {"value": scene.axes[0], "data": axes},
        "y_axis": {"value": scene.axes[1], "data": axes},
        **{name: {"value": ["1"] if setting_of(study, name) else []} for name in ("independent", "fracture_porosity")},
        "reflectivity": {"value": setting_of(study, "reflectivity"), "data": forms},
        "layer": {"value": scene.layer.name, "data": _layer_choices(scene), "description": scene.layer.help},
        "overlays": {"value": list(scene.view.overlays)},
        "attributes": {"value": list(study.attributes)},
    }


def _strike_sources(study: Study, own: Study) -> dict[str, Any]:
    """A study file that names a source has no strike of its own to go back to, until one is typed."""
    strike = study.settings.prior.strike
    labels = {source.name: source.label for source in sources_of(own.settings)}
    labels |= {SHMAX: f"SHmax, {shmax.text}"} if (shmax := shmax_of(own.settings)) else {}
    if not (isinstance(strike, str) and isinstance(own.settings.prior.strike, str)):
        labels = {OWN_STRIKE: "The field below"} | labels
    data = [{"value": value, "label": label} for value, label in labels.items()]
    return {"value": strike if isinstance(strike, str) else OWN_STRIKE, "data": data}


def _sliders(study: Study) -> dict[str, dict[str, Any]]:
    """Densities stay inside the study's range, so that no place on a slider is refused."""
    low, high = study.settings.fractures.density
    step = 10.0 ** math.floor(math.log10((high - low) / 30))
    densities = (round((round(low / step) + 1) * step, 12), round((round(high / step) - 1) * step, 12), step)
    sliders = {}
    for name in ("above", "below", "prior_mean", "noise"):
        least, most, stride = _NOISE_SLIDER if name == "noise" else densities
        first = next(iter(read_numbers(setting_text(study, name) or "")), least)
        sliders[f"{name}-slider"] = {"value": min(max(first, least), most), "min": least, "max": most, "step": stride}
    return sliders


def _applies(study: Study, name: str) -> bool:
    if name.endswith("_correlation"):
        return set(name.split("_")[:2]) <= set(study.available_attributes)
    if name == "faults":
        return False  # drawn on the map
    if name.startswith("strike"):
        return study.settings.has_azimuths
    return bool(study.settings.seismic.sectors) or not name.startswith("sector")


def _shown_when(name: str) -> str:
    """The class that hides a control of the faults until there is one (see assets/draw-lines.js)."""
    return "needs-faults" if name in ("faults", "fault_mean", "decay") else ""


def _overlays_of(scene: Scene) -> list[str]:
    present = {
        "faults": True,  # one may be drawn at any time
        "wells": bool(scene.wells["x"].notnull().any()),
        "ticks": scene.study.settings.has_azimuths,
    }
    return [name for name, is_there in present.items() if is_there]


def _layer_choices(scene: Scene) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, str]]] = {}
    for layer in scene.layers.values():
        label = layer.title.replace("Chance of crack density", "Chance")  # or the threshold is cut off
        groups.setdefault(layer.group, []).append({"value": layer.name, "label": label})
    return [{"group": group, "items": items} for group, items in groups.items()]


def _placeholder(study: Study, name: str) -> str:
    """What an empty field stands for: nothing, or a value of the study's that a field cannot hold."""
    value = setting_of(study, name)
    if name == "near_far_correlation" and value is None:
        return f"{seismic_of(study).near_far_correlation:g}, from the gathers"
    if hasattr(value, "file"):
        return "from the study's map"
    if value is not None and name in _ROCK_NAMES:
        return (setting_text(study, name) or "").replace(",", ", ")
    if hasattr(value, "model_dump"):
        return ", ".join(f"{side.replace('_', ' ')} {decay:g}" for side, decay in value.model_dump().items())
    return "none"
