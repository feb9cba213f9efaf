"""The Regional tab: SHmax from the World Stress Map's records and from a model of the plate."""

import re
from collections.abc import Callable
from typing import Any

from app.pages.bench.parts import Bench, Block, Control, Tab, Upload, Words
from app.pages.bench.usual import framed, number
from app.pages.wells.regional_charts import figures
from app.pages.wells.shared import apply_stress, select
from app.readers import one_number, read_numbers
from fracture_core import InputError, Note, Study
from fracture_core.study.boreholes.regional import RECORDS, has_regional, records_file, regional_findings
from fracture_core.study.boreholes.regional_outline import VELOCITIES, written_lines

_EMPTY = (
    "Regional stress needs no well. Upload the World Stress Map's CSV or Excel file (world-stress-map.org), or the "
    "outline of a plate, or both. Give the study's longitude and latitude, unless it has a crs."
)
_QUALITIES = {"A": "A only", "B": "A and B", "C": "A to C", "D": "A to D"}
_FREE = "free"
_MOST_SHOWN = 40  # vertices or velocities that a field can hold


def draw(bench: Bench) -> list[Block]:
    stress = bench.study.settings.stress
    uploads: list[Block] = [
        Upload(
            "records", f"{'Replace the' if stress.records.file else 'Upload'} stress records", RECORDS, records_file
        ),
        Upload("outline", "Upload a plate outline", "stress.plate.file", written_lines),
    ]
    if not has_regional(bench.study):
        return [Words(_EMPTY, "empty"), *uploads]
    refusals: list[InputError] = []
    data = regional_findings(bench.study, refusals)
    lead: list[Block] = []
    for source, label in (("records", "Apply the records' SHmax"), ("plate", "Apply the plate's SHmax")):
        if (spread := float(data.get(f"{source}_azimuth_std", 0))) > 0:
            values = {"shmax_azimuth": float(data[f"{source}_azimuth"]), "shmax_azimuth_std": spread}
            lead += apply_stress(label, values, source)
    lead += [Note("warning", _in_words(error)) for error in refusals]
    return [*framed(data, figures(data), lead), *uploads]


def _in_words(error: InputError) -> str:
    """A place in a file helps. A key of the study does not, beside the field that sets it."""
    if error.file:
        return str(error)
    return str(InputError(error.cause[:1].upper() + error.cause[1:], error.remedy))


def read_velocities(text: str) -> list[dict[str, Any]]:
    """
    >>> read_velocities("1-3: 10, free; 5: 0, -2")
    [{'edge': [1, 3], 'east': 10.0}, {'vertex': 5, 'east': 0.0, 'north': -2.0}]
    """
    velocities = []
    for part in filter(str.strip, text.split(";")):
        found = re.fullmatch(r"(\d{1,6})(?: ?(?:-|to) ?(\d{1,6}))? ?: ?([^\s,]+)[ ,]+([^\s,]+)", " ".join(part.split()))
        if not found:
            raise InputError(f"'{part.strip()[:40]}' is no velocity", "Write 1-3: 10, 0 for an edge, or 2: 10, 0")
        where: dict[str, Any] = {"edge": [int(found[1]), int(found[2])]} if found[2] else {"vertex": int(found[1])}
        components = {"east": found[3], "north": found[4]}
        velocities.append(where | {name: one_number(own) for name, own in components.items() if own.lower() != _FREE})
    return velocities


def read_points(text: str) -> list[tuple[float, ...]]:
    points = [read_numbers(part) for part in filter(str.strip, text.split(";"))]
    if any(len(point) != 2 for point in points):
        raise InputError("a vertex needs two numbers", "Write longitude, latitude; longitude, latitude; and so on")
    return points


def _velocities_text(study: Study) -> str:
    parts = []
    for own in study.settings.stress.plate.velocities:
        components = (_FREE if value is None else f"{value:.12g}" for value in (own.east, own.north))
        parts.append(f"{'-'.join(map(str, own.edge or [own.vertex]))}: {','.join(components)}")
    return ";".join(parts)


def _points_text(study: Study) -> str:
    return ";".join(f"{x:.12g},{y:.12g}" for x, y in study.settings.stress.plate.points)


def _fits(name: str) -> Callable[[Study], bool]:
    return lambda study: len(getattr(study.settings.stress.plate, name)) <= _MOST_SHOWN


TAB = Tab(
    "regional",
    "Regional",
    draw,
    [
        number("stress.longitude", "Longitude (degrees)", "West is negative. Not needed with a crs and a map or well."),
        number("stress.latitude", "Latitude (degrees)", "South is negative."),
        number("stress.records.radius", "Radius (km)", "Records within it count, the nearest most.", "records_radius"),
        select(
            "records_quality",
            "Quality",
            "The World Stress Map's ranks: A is good to 15°, B to 20°, C to 25° and D to 40°.",
            "stress.records.quality",
            _QUALITIES,
        ),
        Control(
            "plate_points",
            "Plate outline (x, y; …)",
            "Longitude and latitude, or map coordinates, in order round the plate.",
            read_points,
            "stress.plate.points",
            applies=lambda study: not study.settings.stress.plate.file and _fits("points")(study),
            show=_points_text,
        ),
        Control(
            "plate_velocities",
            "Velocities (east, north)",
            f"In any one unit. 1-3: 10, 0 moves the outline from vertex 1 on to 3; 4: 0, {_FREE} holds vertex 4 from "
            "moving east. Other edges are free.",
            read_velocities,
            VELOCITIES,
            applies=_fits("velocities"),
            show=_velocities_text,
        ),
    ],
    has_data=has_regional,
)
