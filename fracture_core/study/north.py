"""Where a study's map coordinates lie on the globe, and how far its grid north is from true north."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracture_core.errors import InputError
from fracture_core.io.lines.projection import map_crs
from fracture_core.notes import Note
from fracture_core.study.study import Study

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_UNIT_WORDS = {"m": "metre", "ft": "foot", "line": "line"}
_STEP = 1e-5  # degrees of latitude: about a metre
_MARGIN = 6.0  # degrees: surveys often keep a UTM zone one zone beyond its edge


def grid_turn(study: Study, x: float | None, y: float | None) -> tuple[float, list[Note]]:
    """The degrees to add to an azimuth from true north, to have it from grid north at this place on the maps.

    Where that cannot be known (no `crs`, or a place of None or NaN) it is 0, and a note says so.
    """
    if study_crs(study) is None:
        why = "The study has no crs" if study.settings.crs is None else "The maps are in line numbers"
        return 0.0, [Note("assumption", f"{why}, so grid north is taken to be true north.")]
    if x is None or y is None or not math.isfinite(x + y):
        return 0.0, [Note("assumption", "No position is known, so grid north is taken to be true north.")]
    try:
        longitude, latitude = (float(part) for part in geographic(study, x, y))
    except InputError as error:
        text = f"The position {error.cause}, so grid north is taken to be true north. {error.remedy}."
        return 0.0, [Note("warning", text)]
    return turn_at(study, longitude, latitude)


def turn_at(study: Study, longitude: float, latitude: float) -> tuple[float, list[Note]]:
    """As `grid_turn`, for a place on the globe."""
    if (crs := study_crs(study)) is None:
        return grid_turn(study, None, None)
    if not _is_near(crs, np.array(longitude), np.array(latitude)):
        cause = f"longitude {longitude:g}, latitude {latitude:g} is far outside the area of EPSG:{study.settings.crs}"
        raise InputError(cause, "Check the crs, and that west and south are negative", place="stress.longitude")
    meridian = np.clip([latitude - _STEP, latitude + _STEP], -90, 90)
    east, north = _from_degrees(crs).transform(np.full(2, longitude), meridian)
    turn = math.degrees(math.atan2(east[1] - east[0], north[1] - north[0]))
    text = f"Azimuths from true north are turned by {turn:+.1f}° to the grid north of EPSG:{study.settings.crs}."
    return turn, [Note("info", text)]


def study_crs(study: Study) -> "CRS | None":
    """The projection that the study's x and y are in, if it names one and they are lengths."""
    settings = study.settings
    if settings.crs is None or settings.xy_unit == "line":
        return None
    crs = map_crs(settings.crs)
    check_xy_unit(study, f"EPSG:{settings.crs} ({crs.name})", crs.axis_info[0].unit_name, "crs")
    return crs


def check_xy_unit(study: Study, system: str, unit: str, key: str) -> None:
    if _UNIT_WORDS[study.settings.xy_unit] not in unit.lower().split():
        cause = f"the unit of {system} is the {unit}, but xy_unit is '{study.settings.xy_unit}'"
        raise InputError(cause, "Set xy_unit and crs to those of the maps", place=key)


def geographic(study: Study, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The longitude and latitude of places on the maps, of which one at least must be in the area of the `crs`."""
    if (crs := study_crs(study)) is None:
        raise InputError("map coordinates cannot be put on the globe", "Give the EPSG code of the maps", place="crs")
    longitude, latitude = (np.asarray(part) for part in _from_degrees(crs).transform(x, y, direction="INVERSE"))
    if not (_is_near(crs, longitude, latitude) and np.isfinite(longitude + latitude).all()):
        place = f"({np.ravel(x)[0]:.0f}, {np.ravel(y)[0]:.0f})"
        cause = f"{place} lies far outside the area of EPSG:{study.settings.crs} ({crs.name})"
        raise InputError(cause, "Check the study's crs, and that x is the easting", place="crs")
    return longitude, latitude


def _is_near(crs: "CRS", longitude: NDArray, latitude: NDArray) -> bool:
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    width = east - west if east > west else east - west + 360
    with np.errstate(invalid="ignore"):
        near = (longitude - west + _MARGIN) % 360 <= width + 2 * _MARGIN
    return bool(np.any(near & (latitude >= south - _MARGIN) & (latitude <= north + _MARGIN)))


def _from_degrees(crs: "CRS") -> "Transformer":
    """From WGS 84 rather than the system's own datum, whose meridian may be that of Paris and whose unit the grad."""
    from pyproj import Transformer, network

    network.set_network_enabled(False)
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)
