"""What the report says. The template lays it out, and escapes every text."""

import html
import json
import re
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from app import comparison
from app.figures.density_pdf import pdf_figure
from app.figures.layers import Layer
from app.figures.rose import not_fractured, rose_figure
from app.report import pictures
from app.report.boreholes import evidence_lines
from app.scene import Scene, setting_text
from app.source_watch import Sources, sources_now
from app.view import SETTINGS, as_text
from fracture_core import Note, along_path, find_targets
from fracture_core.cautions import CAUTIONS
from fracture_core.errors import InputError
from fracture_core.inference.targets import AREA_UNITS
from fracture_core.notes import bearing
from fracture_core.study.boreholes.shmax import shmax_of

LISTED_TARGETS = 15
_UNTYPED = {"faults": "as in its files", "near_far_correlation": "from the gathers"}


def report_html(scene: Scene, address: str = "") -> bytes:
    """The report of a scene, in UTF-8. `address` is the Map page's, to which the view's link is added."""
    result = scene.result
    notes = _notes(scene)
    targets = targets_of(scene) if scene.study.above else None
    listed = None if targets is None else targets.isel(target=slice(LISTED_TARGETS))
    page = _template().render(
        title=scene.study.settings.name,
        synthetic=scene.study.settings.synthetic,
        xy_unit=result.attrs["xy_unit"],
        made=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        version=result.attrs["source"],
        notes={level: [n.text for n in notes if n.level == level] for level in ("warning", "info", "assumption")},
        maps=_maps(scene, listed),
        compared=_compared(scene),
        view=replace(scene.view, stamp=scene.opened.stamp),
        place=_place(scene),
        section=_section(scene),
        targets=None if listed is None else _target_table(listed),
        evidence=evidence_lines(scene.study),
        changed=_changed_settings(scene),
        address=address,
        hashes=[(_file_name(name), digest) for name, digest in json.loads(result.attrs["input_hashes"]).items()],
    )
    return page.encode(errors="replace")


def targets_of(scene: Scene) -> xr.Dataset:
    """The targets of the view's first threshold and least chance. Raises InputError if there is no threshold."""
    threshold = next(iter(scene.study.above), None)
    return find_targets(scene.result, threshold=threshold, probability=scene.view.target_chance)


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("app.report", ".")
    strict = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return strict.get_template("report.html")


def _notes(scene: Scene) -> list[Note]:
    notes = [Note("assumption", scene.result.attrs["key_assumptions"]), *scene.notes]
    if scene.view.stamp not in (None, scene.opened.stamp):
        notes.insert(0, Note("warning", "The study changed after this view's link was made. This is it as it is now."))
    return notes + comparison.pinned_warnings(scene) + _sources(scene).warnings


def _sources(scene: Scene) -> Sources:
    """A report cannot be redrawn, so it waits for them all."""
    return sources_now(scene.study, scene.opened.files, wait=True)


def _map(scene: Scene, maps: xr.Dataset, layer: Layer, targets: xr.Dataset | None = None) -> dict[str, Any]:
    return {"layer": layer, "picture": pictures.map_picture(scene, maps, layer, targets), "ranked": targets is not None}


def _maps(scene: Scene, targets: xr.Dataset | None) -> list[dict[str, Any]]:
    exceedance = [f"prob_above_{threshold:g}" for threshold in scene.study.above[:1]]
    names = dict.fromkeys([scene.layer.name, "density_mean", *exceedance, "density_std"])
    ranked = dict.fromkeys(exceedance, targets) if targets is not None and targets.sizes["target"] else {}
    layers = scene.layers | ({scene.layer.name: comparison.shared_layer(scene, scene.pinned)} if scene.pinned else {})
    return [_map(scene, scene.maps, layers[name], ranked.get(name)) for name in names]


def _compared(scene: Scene) -> dict[str, Any] | None:
    """The view's layer under the pinned scenario, on the first map's scale, and the difference."""
    if (pinned := scene.pinned) is None:
        return None
    layer = comparison.shared_layer(scene, pinned)
    before = replace(layer, title=f"{layer.title}, pinned", help="On the same scale as the first map.")
    change = comparison.difference(scene, pinned)
    maps = [_map(pinned, comparison.maps_with(pinned, layer.name), before), _map(scene, *change)]
    return {"names": comparison.scenario_names(scene, pinned), "maps": maps}


def _place(scene: Scene) -> dict[str, Any] | None:
    """The chosen cell or region. None where it has no data."""
    answer, study, sources = scene.answer, scene.study, _sources(scene)
    if answer is None:
        return None
    independent = study.settings.inversion.compare_independent
    place = {
        "sentence": f"{answer.attrs['sentence']} {scene.disagreement(sources)}".strip(),
        "flagged": any(answer.get(flag, 0) > 0 for flag in ("outside_model", *CAUTIONS)),
        "pdf": pictures.pdf_picture(pdf_figure(answer, study.above, study.below, independent=independent)),
        "where": "" if scene.view.region else f"x {float(answer['x']):.10g}, y {float(answer['y']):.10g}",
        "rose": None,
    }
    shmax = shmax_of(study.settings)
    has_strike = "strike_pdf" in answer and answer["strike_pdf"].sum() > 0 and not not_fractured(answer)
    if (readings := scene.source_readings(sources)) or has_strike:
        rose = rose_figure(answer if has_strike else None, scene.rose_wells, readings, shmax)
        facts = rose["layout"]["annotations"][0]["text"].replace("<br>", " · ")
        facts += "".join(f" · {reading.source.label} {reading.text}" for reading in readings)
        facts += f" · SHmax {shmax.text}" if shmax else ""
        place |= {"rose": pictures.rose_picture(rose), "strike": html.unescape(re.sub("</?b>", "", facts))}
    return place


def _section(scene: Scene) -> dict[str, Any] | None:
    if scene.view.path is None:
        return None
    try:
        path = along_path(scene.result, scene.view.path)
    except InputError as error:
        return {"sentence": f"It cannot be drawn: {error.cause}.", "picture": None}
    picture = pictures.section_picture(path, scene) if path["length_with_data"] > 0 else None
    return {"sentence": path.attrs["sentence"], "picture": picture}


def _target_table(targets: xr.Dataset) -> dict[str, Any]:
    unit, size = AREA_UNITS[targets.attrs["xy_unit"]]
    columns = targets.drop_vars("label")

    def area(value: float) -> str:
        return np.format_float_positional(value / size, 3, fractional=False, trim="-")

    rows = []
    for k in range(targets.sizes["target"]):
        one = {name: values.values[k] for name, values in columns.items()}
        strike, chance = one["strike"], one["probability_mean"]
        rows.append(
            [
                one["rank"],
                f"{one['x']:.9g}, {one['y']:.9g}",
                area(one["area"]),
                area(one["expected_area"]),
                f"{one['density_mean']:.3f}",
                ">99%" if chance > 0.99 else f"{chance:.0%}",
                f"{bearing(strike)} ± {one['strike_spread']:.0f}°" if np.isfinite(strike) else "none",
                str(one["flags"]),
            ]
        )
    return {**targets.attrs, "rows": rows, "unit": unit}


def _changed_settings(scene: Scene) -> list[tuple[str, str, str]]:
    """Each setting's key, its value in the study file, and its value in the view."""
    return [
        (
            SETTINGS[name].key,
            setting_text(scene.opened.study, name) or _UNTYPED.get(name, "none, or a map"),
            as_text(value) or "none",
        )
        for name, value in scene.view.settings.items()
    ]


def _file_name(name: str) -> str:
    """As the study file writes it, but without the server's folders."""
    path = PureWindowsPath(name)
    return path.name if path.anchor else name
