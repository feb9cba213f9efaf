"""Rules from the documents that `fracture_core.io` cites, beyond those of test_grid_dialects, on files made here."""

import io

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
import xarray as xr
from pyproj import CRS

from fracture_core import InputError
from fracture_core.io.maps import read_map
from tests.io import grid_files as files
from tests.io.grid_files import DX, DY, SURFACE, X0, Y0, assert_surface
from tests.io.surveys import said, write

NORTH = Y0 + 2 * DY
SCALE, TIE, MATRIX = 33550, 33922, 34264
AREA = {SCALE: (DX, DY, 0), TIE: (0, 0, 0, X0 - DX / 2, NORTH + DY / 2, 0)}
POINT = {SCALE: (DX, DY, 0), TIE: (0, 0, 0, X0, NORTH, 0)}
AREA_MATRIX = {MATRIX: (DX, 0, 0, X0 - DX / 2, 0, -DY, 0, NORTH + DY / 2, 0, 0, 0, 0, 0, 0, 0, 1)}


@pytest.fixture
def read(tmp_path):
    def read(content):
        return read_map(write(tmp_path, content if isinstance(content, bytes) else bytes(content.to_netcdf())))

    return read


def test_zmap_is_placed_as_gdal_places_points(read, tmp_path):
    grid = read(files.zmap(SURFACE))
    with rasterio.Env(ZMAP_PIXEL_IS_POINT=True), rasterio.open(tmp_path / "data.txt") as file:
        np.testing.assert_array_equal(grid["value"], file.read(1, masked=True).filled(np.nan)[::-1])
        assert file.xy(2, 3) == (grid["x"][0, 3], grid["y"][0, 3])


def test_zmap_fields_start_at_the_stated_column(read):
    header, data = files.zmap(SURFACE, "7, -99.000, , 3, 4", "{:07.3f}".format, "-99.000").split(b"\n@\n")
    assert_surface(read(header + b"\n@\n" + b"".join(b"   " + line for line in data.splitlines(keepends=True))))


def test_zmap_ignores_its_decimals_where_numbers_have_a_point(read):
    assert_surface(read(files.zmap(SURFACE, "15, -99999.0, , 2, 1")))


@pytest.mark.parametrize("separator", [b" ", b"\n"])
def test_esri_rows_end_by_count_and_not_by_line(read, separator):
    header, null, data = files.esri(SURFACE).partition(b"-32000\n")
    assert_surface(read(header + null + separator.join(data.split())))


def test_a_projection_file_that_is_not_understood_is_reported(read, tmp_path):
    write(tmp_path, "Projection UTM\nZone 31\nUnits FEET\n", "data.prj")
    assert "data.prj is not well-known text" in said(read(files.esri(SURFACE)))


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfer_grids_are_refused_by_name(tmp_path, driver):
    rasterio.shutil.copy(write(tmp_path, files.geotiff(SURFACE)), tmp_path / "top.grd", driver=driver)
    with pytest.raises(InputError, match="a Surfer grid"):
        read_map(tmp_path / "top.grd")


def tiff(tags, keys=(), after=(), z=SURFACE[::-1], extra=()):
    """A key is (id, value), or (id, the tag that holds it, its index there)."""
    entries = [number for key, *at in keys for number in (key, at[0] if at[1:] else 0, 1, at[-1])]
    directory = (1, 1, 1, len(keys), *entries, *after)
    tags = [(tag, "d", len(values), values) for tag, values in tags.items()]
    tifffile.imwrite(content := io.BytesIO(), z, extratags=[*tags, (34735, "H", len(directory), directory), *extra])
    return content.getvalue()


GEOTIFFS = {
    "area by default": tiff(AREA),
    "area": tiff(AREA, [(1025, 1)]),
    "point": tiff(POINT, [(1025, 2)]),
    "tied elsewhere": tiff({**POINT, TIE: (3, 2, 0, X0 + 3 * DX, Y0, 0)}, [(1025, 2)]),
    "matrix": tiff(AREA_MATRIX),
    "matrix of points": tiff({MATRIX: (0, DX, 0, X0, DY, 0, 0, Y0, *[0] * 7, 1)}, [(1025, 2)], z=SURFACE.T),
    "scale and matrix that agree": tiff(AREA | AREA_MATRIX),
    "signs reversed": tiff({SCALE: (-DX, -DY, 0), TIE: (0, 0, 0, X0 + 3 * DX, Y0, 0)}, [(1025, 2)], z=SURFACE[:, ::-1]),
    "orientation tag ignored": tiff(AREA, extra=[(274, "H", 1, 4)]),
    "key held after the entries": tiff(POINT, [(1025, 34735, 8)], after=[2]),
    "values after the entries are no keys": tiff(AREA, after=[1025, 0, 1, 2]),
    "z scale": tiff(
        {SCALE: (DX, DY, 0.5), TIE: (0, 0, 2, *AREA[TIE][3:5], 11)}, [(4096, 5703)], z=SURFACE[::-1] * 2 - 20
    ),
}


@pytest.mark.parametrize("case", GEOTIFFS)
def test_geotiff_placing(read, case):
    assert_surface(read(GEOTIFFS[case]))


def test_geotiff_assumptions_are_reported(read):
    grid = read(tiff(AREA | {SCALE: (DX, DY, 0.5)}, [(1025, 32767)]))
    assert_surface(grid)
    assert "z scale of 0.5" in said(grid) and "read as pixel is area" in said(grid)


@pytest.mark.parametrize(
    ("keys", "crs", "unit"),
    [
        ([(3072, 32631), (3076, 9001)], "EPSG:32631", "m"),
        ([(3072, 32631), (3076, 9003)], "", "ft"),
        ([(3072, 2314)], "EPSG:2314", "ft"),  # Trinidad, in Clarke's feet
        ([(3072, 32767), (3076, 9005)], "", "ft"),
        ([(3072, 32767), (3076, 32767), (3077, 34736, 1)], "", "ft"),
    ],
)
def test_geotiff_units(read, keys, crs, unit):
    grid = read(tiff(AREA | {34736: (7.0, 0.3048)}, [(1024, 1), *keys]))
    assert (grid.attrs["crs"], grid.attrs["coordinate_unit"]) == (crs, unit)


@pytest.mark.parametrize(
    ("tags", "keys", "cause"),
    [
        (POINT | AREA_MATRIX, [], "place it differently"),
        ({TIE: (0, 0, 0, X0, Y0, 0, 3, 0, 0, X0 + 75, Y0, 0, 0, 2, 0, X0, Y0 - 25, 0)}, [], "control points"),
        (AREA, [(1024, 3)], "geocentric"),
        (AREA, [(1024, 1), (3076, 9096)], r"units of 0\.9144 m"),
        (AREA, [(1024, 1), (3072, 30200)], r"units of 0\.201166 m"),  # Trinidad, in Clarke's links
    ],
)
def test_geotiff_refusals(read, tags, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(tiff(tags, keys))


def cf_row(stored, **attrs):
    return xr.Dataset({"z": (("y", "x"), stored[None], attrs)}, {"x": 25.0 * np.arange(len(stored)), "y": [0.0]})


@pytest.mark.parametrize(
    ("kind", "stored", "attrs", "expected"),
    [
        ("i2", [4, 7, 8], {"_FillValue": np.int16(7), "scale_factor": 0.5, "add_offset": 5.0}, [7, np.nan, 9]),
        ("i2", [4, 7, 8], {"missing_value": np.int16([7, 8])}, [4, np.nan, np.nan]),
        ("i2", [-1, 0, 8, 9], {"valid_range": np.int16([0, 8]), "scale_factor": 10.0}, [np.nan, 0, 80, np.nan]),
        ("f4", [1, 2, 3], {"valid_min": np.float32(2)}, [np.nan, 2, 3]),
        ("f4", [1, 2, 3], {"valid_max": np.float32(2)}, [1, 2, np.nan]),
        ("i1", [1, -56, -1], {"valid_range": np.int16([0, 254])}, [1, 200, np.nan]),
        ("i1", [1, -56], {"_Unsigned": "true"}, [1, 200]),
        ("i2", [1, -32767], {}, [1, np.nan]),
        ("i8", [1, 2 - 2**63], {}, [1, np.nan]),
        ("f4", [1, 9.9692099683868690e36], {}, [1, np.nan]),
    ],
)
def test_cf_missing_values_are_judged_before_unpacking(read, kind, stored, attrs, expected):
    content = bytes(cf_row(np.array(stored, kind), **attrs).to_netcdf(engine="h5netcdf"))
    np.testing.assert_array_equal(read(content)["value"], [expected])


def with_axes(east, north, names=("a", "b")):
    dataset = files.cf_dataset(SURFACE)
    dataset["x"].attrs, dataset["y"].attrs = east, north
    return dataset.rename(x="_", y=names[1]).rename(_=names[0])


@pytest.mark.parametrize(
    ("key", "east", "north", "geographic"),
    [
        ("standard_name", "projection_x_coordinate", "projection_y_coordinate", 0),
        ("axis", "X", "Y", 0),
        ("standard_name", "longitude", "latitude", 1),
        ("units", "degrees_east", "degree_north", 1),
        ("units", "degree_E", "degreesN", 1),
    ],
)
def test_cf_axes_are_known_by_their_attributes(read, key, east, north, geographic):
    grid = read(with_axes({key: east}, {key: north}))
    assert_surface(grid)
    assert grid.attrs["geographic"] == geographic


def test_cf_axis_outranks_a_name(read):
    assert_surface(read(with_axes({"axis": "X"}, {"axis": "Y"}, names=("y", "x"))))


def test_cf_projected_axes_beside_latitude_and_longitude(read):
    dataset = with_axes({"axis": "X", "units": "m"}, {"axis": "Y", "units": "m"})
    row, col = np.indices(SURFACE.shape)
    dataset.coords["lon"] = (("b", "a"), 2 + col / 100, {"units": "degrees_east"})
    dataset.coords["lat"] = (("b", "a"), 61 + row / 100, {"units": "degrees_north"})
    dataset = dataset.assign(
        crs=((), 0, {"crs_wkt": CRS(4326).to_wkt()}), utm=((), 0, {"crs_wkt": CRS(23031).to_wkt()})
    )
    dataset["z"].attrs["grid_mapping"] = "crs: lat lon utm: a b"
    grid = read(dataset)
    assert_surface(grid)
    assert grid.attrs["crs"] == "EPSG:23031"


def test_cf_units_that_differ_or_are_not_known(read):
    with pytest.raises(InputError, match="x is in km, but y is in m"):
        read(with_axes({"units": "km"}, {"units": "m"}, "xy"))
    assert "the unit of x, 'furlong', is not known" in said(read(with_axes(*[{"units": "furlong"}] * 2, "xy")))
