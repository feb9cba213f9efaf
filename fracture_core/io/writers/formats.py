"""The export formats, and the functions that write a layer in one of them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.io.atomic import replacing
from fracture_core.io.writers.geojson import DEFAULT_PROBABILITIES, write_geojson
from fracture_core.io.writers.geotiff import write_geotiff
from fracture_core.io.writers.irap import write_irap_ascii, write_irap_binary
from fracture_core.io.writers.layer import ExportLayer
from fracture_core.io.writers.xyz import write_xyz
from fracture_core.io.writers.zmap import write_zmap
from fracture_core.notes import Note

Writer = Callable[[ExportLayer, IO[bytes]], list[Note]]


class Format(NamedTuple):
    """The first suffix is the one written. A format that cannot hold the flags gets a second file for them."""

    suffixes: tuple[str, ...]
    write: Writer
    holds_flags: bool


CONTOURS = "geojson"
FORMATS = {
    "zmap": Format((".zmap", ".zmp"), write_zmap, holds_flags=False),
    "irap": Format((".gri",), write_irap_binary, holds_flags=False),
    "irap-ascii": Format((".fgr", ".irap"), write_irap_ascii, holds_flags=False),
    "geotiff": Format((".tif", ".tiff"), write_geotiff, holds_flags=True),
    "xyz": Format((".xyz",), write_xyz, holds_flags=True),
    CONTOURS: Format((".geojson",), write_geojson, holds_flags=True),
}


def format_named(name: str) -> Format:
    if name.lower() not in FORMATS:
        raise InputError(f"there is no format {name!r}", suggest(name, FORMATS, "formats"))
    return FORMATS[name.lower()]


def write_layer(maps: xr.Dataset, name: str, path: str | PathLike[str], *, format: str | None = None) -> list[Note]:
    """Write one map as "zmap", "irap", "irap-ascii", "geotiff" or "xyz"; by default as the suffix says.

    ZMAP+ and IRAP hold one map a file, so `outside_model` goes beside it, as `<stem>_outside_model<suffix>`,
    and so does any other flag that is raised. An input map gets the study's `crs` and flags if it is first assigned
    to the result. Maps may be cropped or thinned with `isel`.
    Returns what the user should know, such as that the map had to be resampled.
    """
    path, layer = Path(path), ExportLayer(maps, name)
    chosen = _format_of(path) if format is None else format_named(format)
    files = {path: layer}
    if not chosen.holds_flags:
        files = {path.parent / f"{path.stem}_{flag.name}{path.suffix}": flag for flag in layer.with_flags[1:]} | files
    return _write_whole(files, chosen.write)


def write_contours(
    maps: xr.Dataset, name: str, path: str | PathLike[str], *, probabilities: Sequence[float] = DEFAULT_PROBABILITIES
) -> list[Note]:
    """Write as GeoJSON the areas where a `prob_above_...` or `prob_below_...` layer reaches each probability."""
    return _write_whole({Path(path): ExportLayer(maps, name)}, partial(write_geojson, probabilities=probabilities))


def _format_of(path: Path) -> Format:
    for candidate in FORMATS.values():
        if path.suffix.lower() in candidate.suffixes:
            return candidate
    raise InputError("its suffix names no format", f"Give format= one of {', '.join(FORMATS)}", file=path)


def _write_whole(files: Mapping[Path, ExportLayer], write: Writer) -> list[Note]:
    notes: list[Note] = []
    with replacing(*files) as drafts:
        for draft, layer in zip(drafts, files.values(), strict=True):
            with draft.open("wb") as file:
                notes += write(layer, file) + layer.reference.notes
    return list(dict.fromkeys(notes))
