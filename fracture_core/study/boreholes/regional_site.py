"""Where a study is: on its maps, on the globe, or both."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fracture_core.errors import InputError
from fracture_core.lattice import Lattice
from fracture_core.notes import Note
from fracture_core.stress.globe import Plane
from fracture_core.study.inputs import map_sources, map_stage
from fracture_core.study.north import geographic, study_crs, turn_at
from fracture_core.study.seismic_stages import measured_stage
from fracture_core.study.study import Study
from fracture_core.study.well_sites import site_stage

_FAR = 50_000.0  # m


class Site(NamedTuple):
    """The y axis of the plane about it is the study's grid north."""

    plane: Plane | None
    notes: list[Note]

    def on_globe(self, thing: str) -> Plane:
        if self.plane is None:
            remedy = "Give its longitude and latitude, or a crs and a map or a well's x and y"
            cause = f"the study's place on the globe is not known, so {thing} cannot be placed"
            raise InputError(cause, remedy, place="stress.longitude")
        return self.plane


def study_site(study: Study) -> Site:
    stress, has_crs = study.settings.stress, study_crs(study) is not None
    if (stress.longitude is None) != (stress.latitude is None):
        missing = "longitude" if stress.longitude is None else "latitude"
        raise InputError(f"the study's place has no {missing}", "Give both, in degrees", place=f"stress.{missing}")
    notes = []
    if stress.longitude is not None and stress.latitude is not None:
        longitude, latitude = (stress.longitude + 180) % 360 - 180, stress.latitude
        if has_crs and (wells := _typed_wells(study)) is not None:
            gap = Plane(longitude, latitude).distance(*geographic(study, wells.real, wells.imag))[0]
            if gap > _FAR:
                text = (
                    f"The typed longitude and latitude are used, but lie {gap / 1000:,.0f} km from the study's wells."
                )
                notes.append(Note("warning", text))
    elif has_crs and (centre := map_centre(study)) is not None:
        longitude, latitude = (float(part) for part in geographic(study, centre.real, centre.imag))
        text = f"By its crs, the study is at longitude {longitude:.3f}, latitude {latitude:.3f}."
        notes.append(Note("info", text))
    else:
        return Site(None, [])
    turn, turned = turn_at(study, longitude, latitude)
    return Site(Plane(longitude, latitude, turn), notes + turned)


def map_centre(study: Study) -> complex | None:
    """x + iy of the middle of the wells, or else of the maps: whichever is known with the least reading."""
    settings = study.settings
    if settings.xy_unit == "line":
        return None
    if (typed := _typed_wells(study)) is not None:
        return typed
    for key, source in map_sources(settings.seismic, "seismic"):
        return _middle(Lattice.of(map_stage(study, source, key).get()))
    for number in range(len(settings.wells)):
        with suppress(InputError):
            site = site_stage(study, number).get()
            if np.isfinite(place := complex(float(site["x"]), float(site["y"]))):
                return place
    return _middle(Lattice.of(measured_stage(study).get())) if study.available_attributes else None


def _typed_wells(study: Study) -> complex | None:
    places = [complex(well.x, well.y) for well in study.settings.wells if well.x is not None and well.y is not None]
    return sum(places) / len(places) if places else None


def _middle(lattice: Lattice) -> complex:
    x, y = lattice.xy((lattice.shape[0] - 1) / 2, (lattice.shape[1] - 1) / 2)
    return complex(float(x), float(y))
