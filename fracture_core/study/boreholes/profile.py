"""Moduli, strength, overburden and pressures along a well."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.deviation import path_of
from fracture_core.io.tables.columns import fold
from fracture_core.io.well_rows import described
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.physics.media import Floats
from fracture_core.stress.overburden import HYDROSTATIC, SURFACE_DENSITY, is_too_light, overburden
from fracture_core.stress.strength import CORE_ERROR, LAW_ERROR, gamma_ray_limits, rock_strength
from fracture_core.study.boreholes.mud import mud_pressure
from fracture_core.study.boreholes.wells import well_names
from fracture_core.study.depths import bare_depth_notes, metres
from fracture_core.study.study import Study
from fracture_core.study.well_stages import survey_of, zoned_stage

_CURVES = {
    "tvd": ("true vertical depth", "m"),
    "dynamic_young": ("dynamic Young's modulus", "GPa"),
    "poisson": ("Poisson's ratio", "1"),
    "static_young": ("static Young's modulus", "GPa"),
    "static_bulk": ("static bulk modulus", "GPa"),
    "shale_fraction": ("shale fraction", "1"),
    "strength": ("unconfined compressive strength", "MPa"),
    "overburden": ("vertical stress", "MPa"),
    "overburden_std": ("standard deviation of the vertical stress", "MPa"),
    "pore_pressure": ("pore pressure", "MPa"),
    "mud_pressure": ("mud pressure", "MPa"),
}


class Pressures(NamedTuple):
    """In MPa, at vertical depths in metres. Without a mud weight the mud's pressure is the pore pressure."""

    tvd: Floats
    sv: Floats
    sv_std: Floats
    pore_pressure: Floats
    mud_pressure: Floats


class Column:
    """The rock and fluids above any depth of a well. Depths are measured, in metres."""

    def __init__(self, study: Study, number: int) -> None:
        self.study, self.number, self.well = study, number, study.settings.wells[number]
        self.name, self.log = well_names(study)[number], zoned_stage(study, number).get()
        depth, per_unit = self.log["depth"].values, self.log.attrs["metres_per_depth_unit"]
        self.path = path_of(survey_of(study, number)) if self.well.deviation else None
        top, base = np.clip(np.array(self.log.attrs["reservoir"]) * per_unit, depth[0], depth[-1])
        if top == base:
            cause = f"the log of {self.name} does not reach the reservoir"
            raise InputError(cause, "Give the zones in the log's depth unit", place=f"wells.{number}.reservoir")
        self.reservoir, self.middle = (float(top), float(base)), float(top + base) / 2
        self.air_gap, self.water = metres(self.well.air_gap or 0), metres(self.well.water_depth or 0)
        tvd, density = self.tvd(depth), self.log["density"].values
        if not (logged := np.isfinite(density) & (tvd > self.air_gap + self.water)).any():
            raise InputError(f"{self.name} has no density below the surface", _SURFACE, place=f"wells.{number}")
        if self.tvd(self.middle) <= self.air_gap + self.water:
            raise InputError(f"the reservoir of {self.name} is above the surface", _SURFACE, place=f"wells.{number}")
        setting = self.air_gap, self.water, study.settings.stress.overburden_density
        self.weight = self.as_logged = overburden(tvd, density, *setting)
        if (trusted := logged & ~is_too_light(tvd - self.air_gap - self.water, density)).any():
            logged, self.weight = trusted, overburden(tvd, np.where(trusted, density, np.nan), *setting)
        self.logged_from = float(tvd[logged].min())
        self.sea_gradient, self.gradient, self.pore_note = self._pore_gradient()

    def tvd(self, depth: Floats | float) -> Floats:
        along = np.asarray(depth, float)
        return self.path.offsets(np.atleast_1d(along))[:, 2].reshape(along.shape) if self.path else along

    def at(self, depth: Floats | float) -> Pressures:
        tvd = self.tvd(depth)
        in_sea, in_rock = np.clip(tvd - self.air_gap, 0, self.water), np.maximum(tvd - self.air_gap - self.water, 0)
        pore = (self.sea_gradient * in_sea + self.gradient * in_rock) / 1000
        mud = pore if self.well.mud_weight is None else mud_pressure(self.well.mud_weight, tvd)
        sv, sv_std = self.weight.at(tvd)
        return Pressures(tvd, sv, np.hypot(sv_std, sv - self.as_logged.at(tvd)[0]), pore, np.maximum(mud, 0))

    def _pore_gradient(self) -> tuple[float, float, Note]:
        """In MPa/km, through the sea and through the rock."""
        stress = self.study.settings.stress
        if stress.pore_gradient is not None:
            text = f"Pore pressure grows by {stress.pore_gradient:g} MPa/km{' from sea level' * bool(self.water)}."
            return stress.pore_gradient, stress.pore_gradient, Note("assumption", text)
        if (given := pore_pressure(self.study)) is None:
            text = f"Pore pressure is taken as hydrostatic, {HYDROSTATIC:g} MPa/km. Give it if it has been measured."
            return HYDROSTATIC, HYDROSTATIC, Note("assumption", text)
        below = float(self.tvd(self.middle)) - self.air_gap
        sea = min(HYDROSTATIC, 1000 * given / below)  # The sea holds no overpressure.
        gradient = (1000 * given - sea * self.water) / (below - self.water)
        text = (
            f"Pore pressure is the study's {given:g} MPa in the middle of the reservoir, and {gradient:.1f} MPa/km "
            "in the rock: a seal or depletion would make that wrong outside it."
        )
        return sea, gradient, Note("assumption", text)

    def unit_notes(self, *keys: str) -> list[Note]:
        return bare_depth_notes({f"wells.{self.number}.{key}": getattr(self.well, key) for key in keys}, self.log)

    def overburden_notes(self) -> list[Note]:
        here, above = self.at(self.middle), self.study.settings.stress.overburden_density
        share = np.interp(here.tvd, self.weight.tvd, self.weight.guessed) / here.sv
        how = f"grows from {SURFACE_DENSITY:,.0f} kg/m3 to the log's" if above is None else f"is {above:,.0f} kg/m3"
        texts = [
            f"{share:.0%} of Sv at the reservoir is not logged. Above {self.logged_from:,.0f} m density {how}; "
            "gaps in the log are bridged. Casing and washouts are noticed only where they read lighter than sediment."
        ]
        if self.well.water_depth is None:
            texts.append(f"{self.name} is taken to be on land. Offshore, Sv is too high without its water depth.")
        if self.water or self.air_gap:
            texts.append(f"Depths start {self.air_gap:,.0f} m above the surface, over {self.water:,.0f} m of water.")
        curve = fold(self.log["depth"].attrs.get("curve", ""))
        if not self.path and "tvd" not in curve:
            texts.append(f"{self.name} has no deviation survey, so its measured depths are taken as vertical.")
        notes = [*self.unit_notes("water_depth", "air_gap"), *(Note("assumption", text) for text in texts)]
        if abs((raw := self.as_logged.at(here.tvd)[0]) - here.sv) > 0.01 * here.sv:
            text = (
                f"Part of {self.name}'s density log is too light for rock, as in casing or a washout, and is left out. "
                f"If it is coal or ooze, Sv at the reservoir is {raw:.1f} MPa, not {here.sv:.1f}."
            )
            notes.append(Note("warning", text))
        if "tvdss" in curve and not self.water:
            text = "The log's depths are from sea level: on land, Sv lacks the rock above it. Use measured depths."
            notes.append(Note("warning", text))
        return notes


_SURFACE = 'Give depths downward from the rig floor, and the water depth and air gap in metres, or as in "300 ft"'


def pore_pressure(study: Study) -> float | None:
    typed = study.settings.stress.pore_pressure
    return study.settings.fluids.pressure if typed is None else typed


def reservoir_overburden(study: Study, number: int) -> tuple[float, list[Note]]:
    """Sv in MPa in the middle of the well's reservoir."""
    column = Column(study, number)
    return float(column.at(column.middle).sv), column.overburden_notes()


def stress_profile(column: Column) -> xr.Dataset:
    """The curves on measured `depth`. The attribute `strength_std` is the error of the strength's logarithm."""
    log, stress = column.log, column.study.settings.stress
    depth, gamma_ray = log["depth"].values, log["gamma_ray"].values if "gamma_ray" in log else None
    rock = rock_strength(
        depth, log["vp"].values, log["vs"].values, log["density"].values, gamma_ray, stress.static_ratio
    )
    strength = rock.strength * (stress.strength_factor or 1)
    if stress.strength is not None:
        strength = np.full(len(depth), stress.strength)
    is_calibrated = stress.strength is not None or stress.strength_factor is not None
    error = share_of(stress.strength_std) if stress.strength_std else CORE_ERROR
    if not is_calibrated:
        error = max(error, LAW_ERROR)

    along = column.at(depth)
    curves = rock._asdict() | along._asdict() | {"strength": strength}
    curves |= {"overburden": along.sv, "overburden_std": along.sv_std}
    data = xr.Dataset(
        {name: ("depth", curves[name], described(*words)) for name, words in _CURVES.items()},
        {"depth": ("depth", depth, described("measured depth", "m"))},
        {"name": column.name, "reservoir": list(column.reservoir), "strength_std": error},
    )
    data.attrs["strength_calibrated"] = int(is_calibrated)
    if stress.strength is not None:
        data.attrs["typed_strength"] = stress.strength  # It holds beyond the log too.
    notes = [*_strength_notes(column, data, is_calibrated), *column.overburden_notes(), column.pore_note]
    if column.well.mud_weight is None:
        notes.append(Note("assumption", f"{column.name} has no mud weight, so the mud is taken to balance the pores."))
    if (here := column.at(column.middle)).pore_pressure >= here.sv:
        text = f"The pore pressure, {here.pore_pressure:.1f} MPa, would lift the overburden. Check it and the depths."
        notes.append(Note("warning", text))
    if stress.sv is not None and abs(stress.sv - here.sv) > 2 * here.sv_std:
        text = (
            f"The study's Sv is {stress.sv:g} MPa, but this well's density gives {here.sv:.1f}, which is used here. "
            "Check the water depth and the density above the log."
        )
        notes.append(Note("warning", text))
    return with_notes(data.assign_attrs(profile_sentence=_sentence(column, data)), [*notes, *notes_of(log)])


def share_of(percentage: str) -> float:
    """An error past 100% says no more than 100% does."""
    return min(float(percentage.rstrip("% ")) / 100, 1.0)


def _strength_notes(column: Column, data: xr.Dataset, is_calibrated: bool) -> list[Note]:
    stress, error = column.study.settings.stress, data.attrs["strength_std"]
    notes = [Note("assumption", f"Static moduli are {stress.static_ratio:g} of the dynamic ones.")]
    if stress.strength is not None:
        unused = ", and the factor is not used" * (stress.strength_factor is not None)
        return [*notes, Note("assumption", f"Strength is {stress.strength:g} MPa throughout, to {error:.0%}{unused}.")]
    if is_calibrated:
        notes.append(Note("assumption", f"Strength is {stress.strength_factor:g} times the law's, to {error:.0%}."))
    else:
        text = (
            "Strength is NOT calibrated: it comes from a law for sandstones, and SHmax follows it. Its error is taken "
            f"as a factor of {np.exp(error):.2g}, until you give a strength or a factor from tests on core."
        )
        notes.append(Note("warning", text))
    if np.isfinite(data["shale_fraction"].values).any():
        clean, shale = gamma_ray_limits(column.log["gamma_ray"].values)
        notes.append(Note("assumption", f"Shale fraction runs from 0 at {clean:.0f} API to 1 at {shale:.0f} API."))
    if (np.isnan(data["shale_fraction"].values) & np.isfinite(data["strength"].values)).any():
        text = "Where there is no gamma ray the rock is taken as clean. The law makes shale up to 1.8 times stronger."
        notes.append(Note("assumption", text))
    return notes


def _sentence(column: Column, data: xr.Dataset) -> str:
    here, inside = column.at(column.middle), data.sel(depth=slice(*column.reservoir))
    text = (
        f"In the reservoir of {column.name}, {here.tvd:,.0f} m down, Sv is {here.sv:.1f} \N{PLUS-MINUS SIGN} "
        f"{here.sv_std:.1f} MPa and the pore pressure {here.pore_pressure:.1f} MPa. "
    )
    if not np.isfinite(inside["static_young"].values).any():
        return f"{text}It has no depth with both sonics and density, so no moduli."
    young, strength = (np.nanmedian(inside[name].values) for name in ("static_young", "strength"))
    doubt = "" if data.attrs["strength_calibrated"] else ", which is uncalibrated and may be out twofold or more"
    return f"{text}Its median static Young's modulus is {young:.3g} GPa, and its strength {strength:.3g} MPa{doubt}."
