"""A study's plate: its outline on the plane about the site, and the motion of its edges."""

from typing import NamedTuple

import numpy as np

from fracture_core.errors import InputError
from fracture_core.io.formats import recognise
from fracture_core.io.lines.outline import outline_traces
from fracture_core.io.lines.projection import stated_crs
from fracture_core.io.lines.traces import DEGREES
from fracture_core.io.logs.curves import MAP_UNITS
from fracture_core.notes import Note, counted
from fracture_core.stress.globe import EARTH_RADIUS, Floats, Plane, along_great_circles
from fracture_core.stress.plate import Motion
from fracture_core.stress.plate_mesh import Ring, crossing, polygon
from fracture_core.study.boreholes.regional_settings import MOST_VERTICES
from fracture_core.study.boreholes.regional_site import Site, map_centre
from fracture_core.study.inputs import locate
from fracture_core.study.north import geographic, study_crs
from fracture_core.study.study import Study

VELOCITIES = "stress.plate.velocities"
_REACH = EARTH_RADIUS * np.radians(120)
_MOST_LINES = 500


class Outline(NamedTuple):
    """`plane` is None if it is flat. `slots` gives each written vertex its place in the ring, which has no repeats."""

    rings: list[Ring]
    slots: np.ndarray
    plane: Plane | None
    notes: list[Note]

    @property
    def numbers(self) -> np.ndarray:
        """Of the ring's vertices, as the user counts them."""
        return np.unique(self.slots, return_index=True)[1] + 1


def outline_key(study: Study) -> str:
    return "stress.plate.file" if study.settings.stress.plate.file else "stress.plate.points"


def written_lines(study: Study) -> tuple[list[Floats], list[int], bool, list[Note]]:
    """The lines, the polygon that each bounds, and whether they are in degrees."""
    model = study.settings.stress.plate
    points, counts, polygons, stated = np.array(model.points, float), np.array([len(model.points)]), [-1], ""
    notes: list[Note] = []
    if model.file:
        traces = outline_traces(recognise(locate(study, model.file, outline_key(study))))
        points, counts, polygons, stated = traces.points, traces.counts, traces.polygon.tolist(), traces.crs
        notes += [note for note in traces.notes if note.level == "warning"]
        notes += [Note("info", f"The outline is that of {model.file}, not the typed one.")] * bool(model.points)
    if len(counts) > _MOST_LINES:
        raise InputError(f"there are {len(counts):,} lines", "Export the one plate", place=outline_key(study))
    could_be_degrees, crs = bool(np.all(np.abs(points) <= (360, 90))), stated_crs(stated)
    in_degrees = could_be_degrees if model.coordinates is None else model.coordinates == "degrees"
    if crs is not None and crs.is_projected:
        in_degrees = model.coordinates != "map" and crs != study_crs(study)
        if in_degrees:
            from pyproj import Transformer, network

            network.set_network_enabled(False)
            points = np.column_stack(Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*points.T))
    elif in_degrees and model.coordinates is None and crs is None and stated != DEGREES:
        text = 'The outline is read as longitude and latitude. If not, put coordinates = "map" in [stress.plate].'
        notes.append(Note("assumption", text))
    is_swapped = model.coordinates is None and not could_be_degrees and np.all(np.abs(points) <= (90, 360))
    if is_swapped or (in_degrees and not np.all(np.abs(points) <= (360, 90))):
        remedy = 'Give the longitude first, or set stress.plate.coordinates = "map"'
        raise InputError("the outline is not within 360 by 90 degrees", remedy, place=outline_key(study))
    return np.split(points, np.cumsum(counts)[:-1]), polygons, in_degrees, notes


def plate_outline(study: Study, site: Site) -> Outline:
    """Of several lines, the widest about the site is the outline, and the others of its polygon are holes."""
    import shapely

    key, (lines, polygons, in_degrees, notes) = outline_key(study), written_lines(study)
    plane = site.on_globe("an outline in degrees") if in_degrees else None
    slots, written = zip(*(_without_repeats(line, in_degrees) for line in lines), strict=True)
    usable = [k for k, line in enumerate(written) if len(line) >= 3]
    if not usable:
        raise InputError("the outline has fewer than three different vertices", "Give a polygon", place=key)
    if plane:
        usable = [k for k in usable if plane.distance(*written[k].T).max() < _REACH]
        if not usable:
            remedy = "Check that the longitude comes first, or give only the part of the plate about the study"
            raise InputError("the outline reaches over 120 degrees from the study", remedy, place=key)
    rings = {k: _ring(study, site, written[k], plane) for k in usable}
    shapes = {k: polygon([ring]) for k, ring in rings.items()}
    chosen = max(shapes, key=lambda k: (bool(shapely.intersects_xy(shapes[k], 0, 0)), shapes[k].envelope.area))
    holes = [k for k in usable if k != chosen and polygons[k] == polygons[chosen] >= 0]
    outline = Outline([rings[k] for k in (chosen, *holes)], slots[chosen], plane, notes)
    if (count := sum(ring.vertex_count for ring in outline.rings)) > MOST_VERTICES:
        raise InputError(f"the outline has {count:,} vertices", f"Simplify it to {MOST_VERTICES:,} at most", place=key)
    _refuse_crossing(outline, written[chosen], key)
    if not (shape := polygon(outline.rings)).is_valid or shape.area < 1e-6 * shape.length**2:
        cause = "a hole crosses itself, another or the outline" if holes else "the outline encloses next to no area"
        raise InputError(cause, "Correct the polygon", place=key)
    if not shapely.intersects_xy(shape, 0, 0):
        gap = shape.distance(shapely.Point(0, 0))
        gap = 2 * EARTH_RADIUS * np.arctan(gap / (2 * EARTH_RADIUS)) if plane else gap
        remedy = "Give an outline that holds it, with the longitude or x first, or correct the study's place"
        raise InputError(f"the study lies {gap / 1000:,.1f} km outside the plate", remedy, place=key)
    if others := len(lines) - len(outline.rings):
        notes.append(Note("info", f"The plate is the outline about the study; {counted(others, 'other line')} unused."))
    return outline


def edge_motion(study: Study, outline: Outline) -> Motion:
    """An edge with no velocity of its own is free, unless both of its vertices have one."""
    velocities, count = study.settings.stress.plate.velocities, outline.rings[0].vertex_count
    if not velocities:
        remedy = "Give those of two edges at least, by the numbers of their vertices; 0, 0 holds an edge still"
        raise InputError("the plate has no velocities", remedy, place=VELOCITIES)
    vertices, edges = np.full((2, count, 2), np.nan)
    for index, velocity in enumerate(velocities):
        place, named = f"{VELOCITIES}.{index}", velocity.edge or (velocity.vertex or 1,)
        if max(named) > len(outline.slots):
            cause = f"the outline has no vertex {max(named)}"
            raise InputError(cause, f"Count them from 1 to {len(outline.slots)}", place=place)
        first, last = outline.slots[[named[0] - 1, named[-1] - 1]]
        table, own = (edges, np.arange(first, first + (last - first) % count)) if velocity.edge else (vertices, [first])
        for axis, value in enumerate((velocity.east, velocity.north)):
            if value is not None:
                before = table[np.mod(own, count), axis]
                if (clash := np.isfinite(before) & (before != value)).any():
                    where = f"{'the edge from ' * bool(velocity.edge)}vertex "
                    cause = f"{where}{outline.numbers[own[clash.argmax()] % count]} is given two different velocities"
                    raise InputError(cause, "Keep one. An edge runs onward in the outline's order", place=place)
                table[np.mod(own, count), axis] = value
    ends = np.stack([vertices, np.roll(vertices, -1, axis=0)], axis=1)
    ends = np.where(np.isfinite(ends).all(axis=1, keepdims=True), ends, np.nan)
    return Motion(np.where(np.isfinite(edges[:, None]), edges[:, None], ends), vertices)


def _without_repeats(line: Floats, in_degrees: bool) -> tuple[np.ndarray, Floats]:
    same = line.copy()
    if in_degrees:
        same[:, 0] = np.where(np.abs(line[:, 1]) == 90, 0, line[:, 0] % 360)
    kept = np.r_[True, np.abs(np.diff(same, axis=0)).max(axis=1) > 1e-9]
    slots, count = np.cumsum(kept) - 1, int(kept.sum())
    count -= int(count > 1 and np.abs(same[0] - same[-1]).max() <= 1e-9)
    return slots % count, line[kept][:count]


def _ring(study: Study, site: Site, line: Floats, plane: Plane | None) -> Ring:
    if plane:
        longitude, latitude, along = along_great_circles(*line.T)
        return Ring(plane.project(longitude, latitude), along)
    if site.plane and study_crs(study) is not None:
        return Ring.straight(site.plane.project(*geographic(study, *line.T)))
    if (centre := map_centre(study)) is None:
        remedy = "Give it in longitude and latitude, or give a well's x and y, or a crs and the study's longitude"
        cause = "the outline is in map coordinates, and the study has no place in them"
        raise InputError(cause, remedy, place=outline_key(study))
    return Ring.straight((line @ np.array([1, 1j]) - centre) * MAP_UNITS[study.settings.xy_unit])


def _refuse_crossing(outline: Outline, written: Floats, key: str) -> None:
    if (found := crossing(ring := outline.rings[0])) is None:
        return
    *edges, along = found
    one, other = (f"from vertex {outline.numbers[k]} to {outline.numbers[(k + 1) % ring.vertex_count]}" for k in edges)
    if outline.plane:
        place = np.interp([along], np.r_[ring.along, ring.vertex_count], np.r_[ring.points, ring.points[0]])
        where = "longitude {:.2f}, latitude {:.2f}".format(*np.ravel(outline.plane.degrees(place.astype(complex))))
    else:
        start, end = written[edges[0]], written[(edges[0] + 1) % ring.vertex_count]
        where = "x {:.0f}, y {:.0f}".format(*(start + (along - edges[0]) * (end - start)))
    cause = f"the outline crosses itself at {where}, where the edge {one} meets that {other}"
    raise InputError(cause, "List the vertices in their order round the plate", place=key)
