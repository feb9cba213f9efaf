"""Which measurements a map or an attribute rests on, through any file that Fracscope itself wrote."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.netcdf import load_netcdf
from fracture_core.study.inputs import locate, map_stage, one_map
from fracture_core.study.large_files import content_hash, fingerprint
from fracture_core.study.settings import MapSource
from fracture_core.study.stage import stage
from fracture_core.study.study import Study

Origin = tuple[str, str]
"""A file's hash, and the part of it: a map's column, or the attribute that is measured on traces."""

Hasher = Callable[[str], str]

_WRITTEN = ("result.nc", "prestack.nc", "splitting.nc")
# The first pattern that matches a column of prestack.nc says what it was measured from.
_PRESTACK_COLUMNS = {
    "fold.*|horizon|base|dip.*|edge_flag|reason": (),
    "strike|ranking|agreement|azimuth_difference": ("anisotropy", "delta_v"),
    "(delta_v|slow_azimuth|crossing|top|base|interval|layer|pick).*": ("delta_v",),
    ".*(normal|candidate|reflectivity|significant).*": ("anisotropy",),
    "near.*": ("near",),
    ".*": ("near", "far"),
}
_NOT_FROM_DATA = re.compile("prior_mean|true_.*|dip_flag")


def attribute_origins(settings: Mapping[str, Any], attribute: str, hash_of: Hasher) -> dict[Origin, str]:
    """With the study's key for each. `settings` are as dumped, so that those stored in a result serve too."""
    if attribute == "difference":
        return attribute_origins(settings, "near", hash_of) | attribute_origins(settings, "far", hash_of)
    seismic = settings.get("seismic", {})
    if own := seismic.get(attribute):
        maps = {f"seismic.{attribute}": own}
        maps |= {f"seismic.{attribute}.{key}": own[key] for key in ("slow_azimuth", "fast_azimuth") if key in own}
        return {map_origin(one, hash_of): key for key, one in maps.items()}
    if attribute in ("far", "anisotropy") and (sectors := seismic.get("sectors")):
        return {map_origin(one, hash_of): f"seismic.sectors.{k}" for k, one in enumerate(sectors)}
    table, key = ("splitting", "xx") if attribute == "splitting" else ("prestack", "file")
    return {(hash_of(settings[table][key]), attribute): f"{table}.{key}"} if table in settings else {}


def map_origin(source: Mapping[str, Any], hash_of: Hasher) -> Origin:
    along = f" along {source['horizon']}" if "horizon" in source else ""
    return hash_of(source["file"]), source.get("column", "value").strip().casefold() + along


def records_beside(study: Study, source: MapSource, key: str) -> dict[str, Path]:
    """The NetCDF files that may tell how a map was made: its own, its namesake, and those that Fracscope writes."""
    name = Path(source.file.replace("\\", "/"))
    names = dict.fromkeys(str(it) for it in (name.with_suffix(".nc"), *map(name.with_name, _WRITTEN)))
    return {it: locate(study, it, f"{key}.file") for it in names if (study.path.parent / it).is_file()}


def made_from(study: Study, source: MapSource, key: str) -> set[Origin] | None:
    """What Fracscope made a map from. None if there is no record that it did."""
    records, read = records_beside(study, source, key), map_stage(study, source, key)
    if not records:
        return None

    def compute() -> xr.Dataset:
        values = one_map(study, source, key, read.get())["value"].values
        stem = Path(source.file).stem
        for path in records.values():
            if (record := _record(path)) is not None:
                named = source.column if path.stem == stem else None
                if (column := next(_columns_like(record, named, values), None)) is not None:
                    return xr.Dataset(attrs={"origins": json.dumps(sorted(_origins(record, column)))})
        return xr.Dataset()

    depends_on = (read.key, source, [fingerprint(path) for path in records.values()])
    found = stage("origins", depends_on, compute, on_disk=False).get().attrs.get("origins")
    return None if found is None else {(digest, part) for digest, part in json.loads(found)}


def hasher(study: Study) -> Hasher:
    return lambda name: content_hash(locate(study, name, "file"))


def _record(path: Path) -> xr.Dataset | None:
    try:
        record = load_netcdf(path)
        is_ours = all(isinstance(json.loads(record.attrs[name]), dict) for name in ("settings", "input_hashes"))
    except (InputError, KeyError, TypeError, ValueError):
        return None
    return record if is_ours else None


def _columns_like(record: xr.Dataset, named: str | None, values: NDArray) -> Iterator[str]:
    """By its name, or by its values in any order, since an export may have been renamed, turned or rounded."""
    yield from (str(name) for name in record.data_vars if named and str(name).casefold() == named.strip().casefold())
    ours = np.sort(values[np.isfinite(values)])
    if not (span := np.ptp(ours)):
        return
    # Those that no data went into come first: a result repeats the prior that it was given.
    for name in sorted(map(str, record.data_vars), key=lambda name: not _NOT_FROM_DATA.fullmatch(name)):
        if (theirs := record[name].values).dtype.kind == "f":
            theirs = theirs[np.isfinite(theirs)]
            if theirs.size == ours.size and np.abs(np.sort(theirs) - ours).max() <= 0.004 * span:
                yield name


def _origins(record: xr.Dataset, column: str) -> set[Origin]:
    settings, hashes = (json.loads(record.attrs[name]) for name in ("settings", "input_hashes"))
    table = record.attrs.get("survey_table")
    if table == "prestack":
        used = next(names for pattern, names in _PRESTACK_COLUMNS.items() if re.fullmatch(pattern, column))
    elif table == "splitting":
        used = ("splitting",)
    elif table is None and not _NOT_FROM_DATA.fullmatch(column):
        used = tuple(settings.get("inversion", {}).get("attributes", ()))
    else:
        used = ()
    if table:  # measured on the traces, whatever maps that study also had
        settings = {table: settings.get(table)}
    try:
        return {origin for name in used for origin in attribute_origins(settings, name, lambda file: hashes[file])}
    except (KeyError, TypeError, AttributeError):
        return set()
