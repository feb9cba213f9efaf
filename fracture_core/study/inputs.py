"""The files that a study names: where they are, what is in them, and their maps on one lattice."""

import json
import os
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import TypeVar

import numpy as np
import xarray as xr
from pydantic import BaseModel

from fracture_core.errors import InputError, suggest
from fracture_core.io.companions import companions
from fracture_core.io.hashing import file_hash
from fracture_core.io.map_coordinates import check_coordinates
from fracture_core.io.maps import onto, read_map
from fracture_core.lattice import Lattice
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.study.large_files import content_hash
from fracture_core.study.settings import MapSource, Settings, Surface, well_files
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study

T = TypeVar("T")

_OPTIONAL = ("scattering.", "splitting.", "seismic.splitting.")
_NOT_INVERTED = (".caliper", ".dipole", ".laboratory_curve")


def locate(study: Study, name: str, key: str) -> Path:
    """The file that `key` names, relative to the study file."""
    if any(character < " " for character in name):
        remedy = "Write the path with forward slashes, or put it in single quotes"
        raise InputError(f"a backslash in {name!r} was read as an escape", remedy, place=key)
    path = study.path.parent / name.replace("\\", "/")
    if study._confined:
        _check_inside(path, study.path.parent, name, key)
    try:
        if path.is_file():
            for part in companions(path).values() if study._confined else ():
                _check_inside(part, study.path.parent, part.name, key)
            return path
        siblings = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError:
        siblings = []
    hint = suggest(path.name, [other for other in siblings if other != path.name])
    remedy = hint if hint.startswith("Did") else "Paths are relative to the study file's folder"
    raise InputError(f"the file '{name}' does not exist", remedy, place=key)


def _check_inside(path: Path, folder: Path, name: str, key: str) -> None:
    """The name is judged first, since on Windows merely resolving a network path sends a request."""
    written = PureWindowsPath(name)
    if written.anchor or ".." in written.parts or not Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        raise InputError(f"'{name}' is outside the study's folder", "Add the file to the study", place=key)


def with_companions(study: Study, name: str, key: str) -> dict[str, Path]:
    """The file that `key` names and then those that are read with it, each by the name that the study would give."""
    path = locate(study, name, key)
    return {name: path} | {name.removesuffix(path.name) + part.name: part for part in companions(path).values()}


def identity(study: Study, name: str, key: str) -> tuple[tuple[str, str], ...]:
    """The name and the SHA-256 of a file and of each of its companions."""
    return tuple((member, file_hash(path)) for member, path in with_companions(study, name, key).items())


def named_files(study: Study) -> list[tuple[str, str]]:
    """The name and dotted key of every file that the inversion reads, companions included.

    A file of shots or of shear waves is left out if it is missing: whatever needs it says so.
    """
    settings = study.settings
    named = [(name, key) for name, key in well_files(settings) if not key.endswith(_NOT_INVERTED)]
    named += [(source.file, f"{key}.file") for key, source in map_sources(settings)]
    named += [(surface.file, f"{key}.file") for key, surface in _tables_of(Surface, settings, "")]
    named += [(settings.prior.faults, "prior.faults")] if settings.prior.faults else []
    for traces in (settings.prestack, settings.scattering, settings.splitting):
        named += traces.files if traces else []
    found = []
    for name, key in named:
        with suppress(InputError) if key.startswith(_OPTIONAL) else nullcontext():
            found += [(member, key) for member in with_companions(study, name, key)]
    return found


def input_hashes(study: Study) -> dict[str, str]:
    return {name: content_hash(locate(study, name, key)) for name, key in dict(named_files(study)).items()}


def provenance(settings: Settings, format_version: int, hashes: dict[str, str]) -> dict[str, object]:
    """The attributes that say where a result came from."""
    return {
        "Conventions": "CF-1.10",
        "title": settings.name,
        "source": f"Fracscope {version('fracscope')}",
        "format_version": format_version,
        "xy_unit": settings.xy_unit,
        "synthetic": int(settings.synthetic),
        "settings": settings.model_dump_json(exclude_none=True),
        "input_hashes": json.dumps(hashes),
        **({} if settings.crs is None else {"crs": f"EPSG:{settings.crs}"}),
    }


def map_sources(table: object, key: str = "") -> Iterator[tuple[str, MapSource]]:
    """Every map in some settings, with its dotted key."""
    return _tables_of(MapSource, table, key)


def _tables_of(kind: type[T], table: object, key: str) -> Iterator[tuple[str, T]]:
    if isinstance(table, kind):
        yield key, table
    items = table if isinstance(table, BaseModel) else enumerate(table) if isinstance(table, tuple) else ()
    for name, value in items:
        if isinstance(value, BaseModel | tuple):
            yield from _tables_of(kind, value, f"{key}.{name}".lstrip("."))


def map_stage(study: Study, source: MapSource, key: str) -> Stage:
    """All the columns that its table, [seismic] or [prior], wants of a map's file, read in one go."""
    group = study.settings.prior if key.startswith("prior") else study.settings.seismic
    named = {other.column for _, other in map_sources(group) if other.file == source.file}
    columns = sorted(name for name in named if name is not None) if source.column else None
    path, settings = locate(study, source.file, f"{key}.file"), study.settings
    by_lines, header_bytes = settings.xy_unit == "line", {str(name): byte for name, byte in source.header_bytes.items()}
    surface = source.horizon if isinstance(source.horizon, Surface) else None

    def compute() -> xr.Dataset:
        horizon = _horizon(study, source.horizon, f"{key}.horizon")
        maps = read_map(path, columns, horizon=horizon, header_bytes=header_bytes, line_numbers=by_lines)
        return maps.assign({name: values.astype(np.float32) for name, values in maps.data_vars.items()})

    along = (source.horizon, header_bytes, surface and identity(study, surface.file, f"{key}.horizon.file"))
    contents = identity(study, source.file, f"{key}.file")
    return stage("map", (contents, columns, along, settings.xy_unit, settings.crs), compute)


def _horizon(study: Study, horizon: float | Surface | None, key: str) -> float | xr.Dataset | None:
    if not isinstance(horizon, Surface):
        return horizon
    settings, columns = study.settings, [horizon.column] if horizon.column else None
    times = read_map(locate(study, horizon.file, f"{key}.file"), columns, line_numbers=settings.xy_unit == "line")
    if settings.xy_unit != "line":
        check_coordinates(times, settings.xy_unit, settings.crs, horizon.file, key)
    return times


def map_identity(study: Study, source: MapSource | Surface, key: str) -> tuple[object, ...]:
    """Equal for two settings that name the same map, however they spell its path and column."""
    path = locate(study, source.file, f"{key}.file").resolve()
    horizon = source.horizon if isinstance(source, MapSource) else None
    if horizon is None:
        return path, (source.column or "value").strip().casefold()
    return path, map_identity(study, horizon, f"{key}.horizon") if isinstance(horizon, Surface) else abs(horizon)


def one_map(study: Study, source: MapSource, key: str, maps: xr.Dataset) -> xr.Dataset:
    """The source's column, out of its file's maps, as `value`."""
    names = [str(name) for name in maps.data_vars]
    if source.column is None and len(names) > 1:
        remedy = f"Add column = one of {', '.join(names[:20])}"
        raise InputError(f"'{source.file}' has {len(names)} value columns", remedy, place=key)
    # Without a header, line numbers are only a guess, and a stated xy_unit is the better one.
    is_known = maps.attrs.get("has_header", 1) or "xy_unit" not in study.settings.model_fields_set
    if is_known and maps.attrs.get("coordinate_kind") == "line" and study.settings.xy_unit != "line":
        cause = f"'{source.file}' is placed by inline and crossline numbers, not in {study.settings.xy_unit}"
        raise InputError(cause, 'Set xy_unit = "line", or export the map with x and y', place=key)
    check_coordinates(maps, study.settings.xy_unit, study.settings.crs, source.file, key)
    name = source.column or names[0]
    if not np.isfinite(maps[name].values).any():
        raise InputError(f"column '{name}' of '{source.file}' has no values", "Name another column", place=key)
    return xr.Dataset({"value": maps[name]}, attrs=maps.attrs)


def placed(own: xr.Dataset, lattice: Lattice, source: MapSource, key: str, *, axial: bool = False) -> xr.Dataset:
    """A map on the survey's lattice, which it must overlap. An `axial` one holds directions modulo 180."""
    moved = own if Lattice.of(own) == lattice else onto(own, lattice, axial=["value"] if axial else [])
    if not np.isfinite(moved["value"].values).any():
        raise InputError(
            f"'{source.file}' ({_extent(Lattice.of(own))}) does not overlap the other maps ({_extent(lattice)})",
            "Check that all maps are in the same coordinates",
            place=key,
        )
    notes = [
        Note(note.level, note.text if Path(source.file).name in note.text else f"{source.file}: {note.text}")
        for note in notes_of(moved)
    ]
    return with_notes(moved.assign_attrs(notes="[]"), notes)


def with_cf_coordinates(maps: xr.Dataset, xy_unit: str) -> xr.Dataset:
    for axis, direction, line in (("x", "easting", "inline"), ("y", "northing", "crossline")):
        projected = {
            "long_name": direction,
            "units": xy_unit,
            "standard_name": f"projection_{axis}_coordinate",
        }
        maps[axis].attrs = {"long_name": line, "units": "1"} if xy_unit == "line" else projected
    if "listed" in maps:
        maps["listed"].attrs = {"long_name": "the cell belongs to the survey", "units": "1"}
    return maps


def _extent(lattice: Lattice) -> str:
    rows, cols = lattice.shape
    x, y = lattice.xy([0, 0, rows - 1, rows - 1], [0, cols - 1, 0, cols - 1])
    return f"x {x.min():.0f} to {x.max():.0f}, y {y.min():.0f} to {y.max():.0f}"
