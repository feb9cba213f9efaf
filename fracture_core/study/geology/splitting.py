"""From vertical shear-wave splitting to crack density, with the depth trend as a check."""

import numpy as np
import xarray as xr
from scipy import special

from fracture_core.notes import Note
from fracture_core.physics.media import Anisotropic
from fracture_core.physics.rock_model import fractured_rock
from fracture_core.physics.waves import vertical_waves
from fracture_core.study.depths import bare_depth_notes, metres
from fracture_core.study.geology import measured
from fracture_core.study.geology.rocks import rock_draws
from fracture_core.study.study import Study
from fracture_core.study.well_stages import frame_stage

# The greatest crack densities that field compilations of splitting give, by depth in m (Sava 2004, PhD thesis).
_TREND = {500.0: 0.12, 1000.0: 0.09, 2000.0: 0.07, 5000.0: 0.04, 6000.0: 0.02}


class Splitting:
    """`curves` holds (Vs1^2 - Vs2^2) / (2 Vs2^2) by crack density and draw."""

    def __init__(self, study: Study) -> None:
        self.study, self.notes = study, list[Note]()
        self._draws = draws = rock_draws(study)
        nodes = measured.NODES[:, None]
        rock = fractured_rock(draws.host, draws.model, nodes, draws.aspect_ratio, draws.fluid_modulus, draws.pores)
        # Near its limit a model can make the P wave the slower, which would pass for splitting.
        c = Anisotropic.of(rock).c
        is_ordered = c[..., 2, 2] > np.maximum(c[..., 3, 3], c[..., 4, 4])
        self.curves = np.where(is_ordered, vertical_waves(rock).splitting, np.nan)
        if study.settings.fractures.hypothesis == "random":
            text = "Randomly oriented cracks split no shear wave. These are the study's cracks as if they were aligned."
            self.notes.append(Note("warning", text))
        if len(draws.model.sets) > 1:
            text = (
                "The sets partly cancel each other's splitting, so the total density rests on their shares and strikes."
            )
            self.notes.append(Note("warning", text))
        else:
            text = "A crossing set would cancel splitting and hide cracks. Stress and fabric can split shear waves too."
            self.notes.append(Note("assumption", text))

    def dataset(self) -> xr.Dataset:
        study, host = self.study, self._draws.host
        places, score = measured.places_of(study, "splitting"), special.ndtri(measured.even_shares(study))
        densities = [measured.inverted(self.curves, np.maximum(p.value + p.std * score, 0)) for p in places]
        data = measured.measured_dataset(study, places, self.curves, densities)
        g = float(np.median(host.shear_modulus / host.p_modulus))
        depth = np.array([self._depth(place.well) for place in places], float)
        greatest = np.interp(depth, list(_TREND), list(_TREND.values()))
        for place, down, most, found in zip(places, depth, greatest, data["density"].values, strict=True):
            if found[1] > most:
                text = (
                    f"{place.name}: the crack density is above {most:.2g}, the most that field surveys show at "
                    f"{down:,.0f} m. That takes a fault zone or overpressure, or splitting that is not from cracks."
                )
                self.notes.append(Note("warning", text))
        if any(place.std == 0 for place in places):
            self.notes.append(Note("warning", "A percentage of no splitting is no error. Give the error as a number."))
        if np.isnan(depth).any():
            self.notes.append(Note("info", "Give the reservoir's depth to check the field's value against the trend."))
        return data.assign(
            first_order_density=3 * (3 - 2 * g) / 8 * data["measured"],
            depth=("place", depth, {"units": "m"}),
            greatest_density=("place", greatest),
            trend=("trend_depth", list(_TREND.values())),
        ).assign_coords(trend_depth=list(_TREND))

    def _depth(self, well: int) -> float:
        settings = self.study.settings
        logs = [frame_stage(self.study, k).get() for k in settings.rock_wells if well < 0 or k == well]
        if settings.geology.depth is not None:
            self.notes += bare_depth_notes({"geology.depth": settings.geology.depth}, *logs)
            return metres(settings.geology.depth)
        if not logs:
            return np.nan
        self.notes.append(Note("assumption", "Depth is the reservoir's middle along the hole, as no depth is typed."))
        return float(np.mean([np.mean(log.attrs["reservoir"]) * log.attrs["metres_per_depth_unit"] for log in logs]))
