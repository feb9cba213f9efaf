"""Runs a study's tables of seismic traces, and stamps their datasets with where they came from."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from os import PathLike
from pathlib import Path

import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.io.results import SURVEY_FORMAT
from fracture_core.parallel import Progress
from fracture_core.study.inputs import provenance, with_cf_coordinates, with_companions
from fracture_core.study.large_files import content_hash
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.prestack.overburden import prestack_of
from fracture_core.study.prestack.results import prestack_results
from fracture_core.study.prestack.stages import prestack_stage, write_window
from fracture_core.study.scattering.results import scattering_results
from fracture_core.study.splitting.results import splitting_results
from fracture_core.study.study import Study, naming

_TABLES = {"prestack": prestack_results, "scattering": scattering_results, "splitting": splitting_results}
_LEAST_KEYS = {
    "prestack": "[prestack] with file, horizon, velocity and bin",
    "scattering": "[scattering] with file and top",
    "splitting": "[splitting] with xx, xy, yx, yy, azimuth, top and base",
}


def run_survey(
    study: StudyOrPath, *, tables: Iterable[str] | None = None, progress: Progress | None = None
) -> dict[str, xr.Dataset]:
    """The datasets of a study's tables of traces, by name: "prestack", "scattering", "scattering_index", "splitting".

    `tables` chooses among "prestack", "scattering" and "splitting". By default, all that the study has are run.
    The arrays are shared with the cache and are read-only. `progress` is called as by `run_study`.
    """
    study = as_study(study)
    with naming(study.path):
        chosen = _chosen(study, tables)
        return {name: found for table in chosen for name, found in _stamped(study, table, progress).items()}


def write_survey_volume(study: StudyOrPath, path: str | PathLike[str], *, progress: Progress | None = None) -> None:
    """Write the amplitude fit at each sample of `prestack.window` as a Zarr folder, which `xarray.open_zarr` reads.

    Called again after an interruption, it goes on from the chunks that were finished.
    """
    study = as_study(study)
    with naming(study.path):
        if prestack_of(study).window is None:
            remedy = "Give it in ms about the horizon, as in [-20, 40]"
            raise InputError("this key is missing", remedy, place="prestack.window")
        prestack_stage(study, progress).get()
        attrs = provenance(study.settings, SURVEY_FORMAT, _hashes(study, "prestack"))
        write_window(study, Path(path), attrs, progress)


def _chosen(study: Study, tables: Iterable[str] | None) -> list[str]:
    present = [table for table in _TABLES if getattr(study.settings, table)]
    if tables is None and not present:
        raise InputError("the study has no table of seismic traces", f"Add {', or '.join(_LEAST_KEYS.values())}")
    chosen = present if tables is None else [tables] if isinstance(tables, str) else list(tables)
    for table in chosen:
        if table not in _TABLES:
            raise InputError(f"'{table}' is no table of seismic traces", suggest(table, list(_TABLES)), place="tables")
        if table not in present:
            raise InputError("the study does not have this table", f"Add {_LEAST_KEYS[table]}", place=table)
    return chosen


def _stamped(study: Study, table: str, progress: Progress | None) -> dict[str, xr.Dataset]:
    pool = ThreadPoolExecutor(1)
    hashes = pool.submit(_hashes, study, table)  # while the headers are read, which takes one thread
    pool.shutdown(wait=False)
    found = _TABLES[table](study, progress)
    attrs, unit = provenance(study.settings, SURVEY_FORMAT, hashes.result()), study.settings.xy_unit
    return {name: with_cf_coordinates(own.assign_attrs(attrs, survey_table=name), unit) for name, own in found.items()}


def _hashes(study: Study, table: str) -> dict[str, str]:
    files = (with_companions(study, name, key) for name, key in getattr(study.settings, table).files)
    return {name: content_hash(path) for parts in files for name, path in parts.items()}
