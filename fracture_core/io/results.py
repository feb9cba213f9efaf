"""`result.nc` and `result.csv`, and the like files of a survey."""

import io
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.atomic import replacing
from fracture_core.io.netcdf import load_netcdf, save_netcdf
from fracture_core.io.writers.spreadsheets import safe_for_spreadsheets

RESULT_FORMAT = 1
SURVEY_FORMAT = 1
_ROWS_AT_ONCE = 1 << 19


def write_result(result: xr.Dataset, folder: str | PathLike[str]) -> None:
    """Write `result.nc` and `result.csv` into a folder. Earlier ones are replaced only once both are whole."""
    _write(result, folder, "result")


def write_survey(survey: Mapping[str, xr.Dataset], folder: str | PathLike[str]) -> None:
    """Write each dataset of `run_survey` into a folder, as a CSV and a NetCDF file named after its table."""
    for table, maps in survey.items():
        _write(maps, folder, table)


def _write(result: xr.Dataset, folder: str | PathLike[str], name: str) -> None:
    # The CSV goes first, since on Windows it is the one that a spreadsheet may hold open.
    with replacing(Path(folder, f"{name}.csv"), Path(folder, f"{name}.nc")) as (csv, netcdf):
        save_netcdf(result, netcdf)
        with csv.open("wb") as file:
            _write_csv(result, file)


def open_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a `result.nc`, or the one in a folder, as `run_study` returned it; or a dataset of `run_survey`."""
    path = Path(path) / "result.nc" if Path(path).is_dir() else Path(path)
    result = load_netcdf(path)
    is_survey = "survey_table" in result.attrs
    if "format_version" not in result.attrs or not (is_survey or "density_mean" in result):
        raise InputError("it is not a Fracscope result", "Give a result.nc that fracscope run wrote", file=path)
    if (version := result.attrs["format_version"]) > (SURVEY_FORMAT if is_survey else RESULT_FORMAT):
        raise InputError(f"format {version} is newer than this Fracscope", "Upgrade Fracscope", file=path)
    return result


def csv_bytes(maps: xr.Dataset) -> bytes:
    """x, y and every map, one row a listed cell or a shot. No data is an empty field."""
    buffer = io.BytesIO()
    _write_csv(maps, buffer)
    return buffer.getvalue()


def _write_csv(maps: xr.Dataset, file: IO[bytes]) -> None:
    own = (str(name) for name, values in maps.data_vars.items() if values.dims == maps["x"].dims)
    names = list(dict.fromkeys(["x", "y", *own]))
    flags = [name for name in names if "flag_values" in maps[name].attrs]
    listed = np.flatnonzero(maps["listed"].values) if "listed" in maps else np.arange(maps["x"].size)
    for start in range(0, max(len(listed), 1), _ROWS_AT_ONCE):
        rows = listed[start : start + _ROWS_AT_ONCE]
        table = pl.DataFrame({name: maps[name].values.ravel()[rows] for name in names}, nan_to_null=True)
        safe_for_spreadsheets(table.with_columns(pl.col(flags).cast(pl.Int8))).write_csv(
            file, include_header=start == 0
        )
