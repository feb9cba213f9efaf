"""The state of stress that a study gives, in MPa, and the cracks that it closes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracture_core.errors import InputError
from fracture_core.notes import Note, counted
from fracture_core.physics.closure import closure_stress
from fracture_core.physics.media import Floats
from fracture_core.stress.tendency import StressState, open_share
from fracture_core.study.boreholes.profile import Column, pore_pressure, reservoir_overburden, share_of
from fracture_core.study.boreholes.shmax import SHMAX, required_shmax
from fracture_core.study.boreholes.wells import well_names
from fracture_core.study.rock_stages import mean_rock, rocks_stage
from fracture_core.study.study import Study
from fracture_core.study.well_stages import frame_stage, reservoir_of

_MPA = 1e6
_FAR = 0.25  # the change of effective stress past which one gradient is doubtful
_UNLIKE = 0.15  # more than an unlogged overburden explains
_USUAL_GRADIENTS = (18.0, 28.0)  # MPa/km of Sv
_LEAST_SCALE = 1e-3  # at the surface, where ratios of stress must still exist


class Closure(NamedTuple):
    """The study's cracks in its mean host."""

    per_aspect_ratio: float  # the stress that closes a crack, over its aspect ratio
    thin: float
    thick: float

    @property
    def stresses(self) -> list[float]:
        return [self.thin * self.per_aspect_ratio, self.thick * self.per_aspect_ratio]

    def least_open(self, normal: ArrayLike) -> Floats:
        return np.asarray(normal) / self.per_aspect_ratio

    def share(self, normal: ArrayLike) -> Floats:
        return open_share(self.least_open(normal), self.thin, self.thick)


def closure_of(study: Study) -> Closure:
    host = mean_rock(rocks_stage(study).get(), "host")
    return Closure(float(closure_stress(host, 1.0)) / _MPA, *study.settings.fractures.aspect_ratio)


def has_sv(study: Study) -> bool:
    return study.settings.stress.sv is not None or bool(study.settings.rock_wells)


def missing_stresses(study: Study) -> dict[str, str]:
    """What a whole state still needs: its key in [stress], and its name."""
    stress = study.settings.stress
    lacks = {
        ("shmax", "SHmax"): stress.shmax is None,
        ("shmin", "Shmin"): stress.shmin is None,
        ("sv", "Sv"): not has_sv(study),
        ("pore_pressure", "the pore pressure"): pore_pressure(study) is None,
        ("shmax_azimuth", "the azimuth of SHmax"): stress.shmax_azimuth is None,
    }
    return dict(pair for pair, is_missing in lacks.items() if is_missing)


def stress_state(study: Study, well: int = 0) -> tuple[StressState, list[Note]]:
    """At the middle of the reservoir. Unless Sv is typed, it is the weight of this well's overburden."""
    if missing := missing_stresses(study):
        keys = ", ".join(f"stress.{key}" for key in missing)
        remedy = f"Give {keys} (total stresses in MPa, degrees from grid north), or apply them from the Wells page"
        raise InputError(f"the study's stresses lack {', '.join(missing.values())}", remedy, place="stress")
    shmax, shmin, pressure, _ = horizontal_stresses(study)
    (sv, notes), direction = vertical_stress(study, pressure, well), required_shmax(study.settings)
    stress = study.settings.stress
    errors = error_in_megapascals(stress.shmax_std, shmax), error_in_megapascals(stress.shmin_std, shmin)
    state, friction = StressState(shmax, shmin, sv, pressure, *direction[:2], *errors), stress.friction
    notes += _against_logs(study, well)
    if stress.pore_pressure is None:
        notes.append(Note("assumption", f"The pore pressure is that of the study's fluids, {pressure:g} MPa."))
    if state.greatest_slip_tendency > 1.05 * friction:
        text = (
            f"These stresses need a friction of {state.greatest_slip_tendency:.2f}, and the study's is "
            f"{friction:g}: faults would have slipped and relieved them. Check the stresses and the pore pressure."
        )
        notes.append(Note("warning", text))
    if shmax == shmin:
        notes.append(Note("warning", "SHmax equals Shmin, so no strike is favoured."))
    return state, [*notes, *direction.notes]


def error_in_megapascals(error: float | str, stress: float) -> float:
    return share_of(error) * stress if isinstance(error, str) else error


def _against_logs(study: Study, well: int) -> list[Note]:
    """A typed Sv that the overburden contradicts hints that all of [stress] belongs to another depth."""
    if (typed := study.settings.stress.sv) is None or well not in study.settings.rock_wells:
        return []
    logged = reservoir_overburden(study, well)[0]
    text = (
        f"The study's Sv is {typed:g} MPa, but the overburden at {well_names(study)[well]} weighs {logged:.1f} MPa. "
        "Check that the stresses are those of this well's reservoir."
    )
    return [Note("warning", text)] if abs(typed - logged) > _UNLIKE * logged else []


def horizontal_stresses(study: Study) -> tuple[float, float, float, list[Note]]:
    """SHmax, Shmin and the pore pressure."""
    stress, pressure = study.settings.stress, pore_pressure(study)
    if stress.shmin is None or pressure is None:
        remedy = "Give the least horizontal stress and the pore pressure in MPa, and SHmax if it is known"
        raise InputError("the study has no stresses", remedy, place="stress")
    shmax = stress.shmin if stress.shmax is None else stress.shmax
    if shmax < stress.shmin:
        cause = f"SHmax, {shmax:g} MPa, is below Shmin, {stress.shmin:g} MPa"
        raise InputError(cause, "Give the greater horizontal stress as SHmax", place="stress.shmax")
    _check_held(pressure, "Shmin", stress.shmin)
    text = "SHmax is taken to equal Shmin, so the bound holds at every strike but none is favoured."
    return shmax, stress.shmin, pressure, [Note("assumption", text)] if stress.shmax is None else []


def vertical_stress(study: Study, pressure: float, well: int = 0) -> tuple[float, list[Note]]:
    if (sv := study.settings.stress.sv) is not None:
        _check_held(pressure, "Sv", sv)
        return sv, []
    logged = study.settings.rock_wells
    well = well if well in logged else logged[0]
    (sv, notes), name = reservoir_overburden(study, well), well_names(study)[well]
    _check_held(pressure, f"Sv by the logs of {name}", sv, "Check the pore pressure, or give Sv")
    return sv, [Note("assumption", f"Sv, {sv:.1f} MPa, is the overburden at {name}, from its logs."), *notes]


def _check_held(pressure: float, name: str, stress: float, remedy: str = "") -> None:
    if pressure >= stress:
        cause = f"a pore pressure of {pressure:g} MPa reaches {name}, {stress:.4g} MPa, the limit at which rock parts"
        raise InputError(cause, remedy or "Give total stresses, not effective ones", place="stress.pore_pressure")


def depth_scale(study: Study, well: int, depth: Floats, tvd: Floats, sv: float) -> tuple[Floats, list[Note]]:
    """The effective stresses at these measured and vertical depths, in order, over those of `stress_state`."""
    reservoir = reservoir_of(frame_stage(study, well).get())
    middle = float(np.median(depth) if reservoir is None else np.mean(reservoir))
    notes = []
    if study.settings.wells[well].has_rock:
        there = Column(study, well).at(np.r_[depth, middle])
        load, by = np.asarray(there.sv - there.pore_pressure), "the effective overburden"
    else:
        past_picks = middle - np.clip(middle, depth[0], depth[-1])
        load, by = np.r_[tvd, np.interp(middle, depth, tvd) + past_picks], "vertical depth"
        notes += _against_depth(well_names(study)[well], sv, float(load[-1]))
    scale = np.maximum(load[:-1] / load[-1], _LEAST_SCALE) if load[-1] > 0 else np.ones(len(depth))
    where = "the picks, as the well has no reservoir" if reservoir is None else "the reservoir"
    text = (
        f"The stresses hold at {middle:,.0f} m, the middle of {where}. At each pick the effective stresses are scaled "
        f"with {by}, so their ratios and the direction of SHmax do not change with depth."
    )
    notes.append(Note("assumption", text))
    if far := np.count_nonzero(np.abs(scale - 1) > _FAR):
        text = f"The stress at {counted(far, 'pick')} is scaled by over {_FAR:.0%} from the reservoir's, and is rough."
        notes.append(Note("warning", text))
    return scale, notes


def _against_depth(name: str, sv: float, tvd: float) -> list[Note]:
    """For a well without logs to weigh, whose Sv is typed or another well's."""
    least, most = (gradient * tvd / 1000 for gradient in _USUAL_GRADIENTS)
    text = (
        f"Sv is {sv:.1f} MPa, but at {name} the stresses are taken to hold {tvd:,.0f} m down, where the overburden "
        f"weighs {least:.0f} to {most:.0f} MPa (less under deep water). Give the stresses of that depth."
    )
    return [] if least <= sv <= most else [Note("warning", text)]


def set_planes(study: Study) -> tuple[Floats, Floats, list[Note]]:
    """The dips and dip azimuths of the study's own sets. The first dips to the right of its strike."""
    settings, notes = study.settings, []
    strike, azimuth = settings.prior.strike, settings.stress.shmax_azimuth
    if azimuth is None or not (isinstance(strike, float) or strike == SHMAX):
        text = "Without both an azimuth of SHmax and one prior strike, the first set is taken to run along SHmax."
        notes.append(Note("assumption", text))
    first = strike if isinstance(strike, float) and azimuth is not None else azimuth or 0.0
    turn, dip = np.array([(one.turn, one.dip) for one in settings.fractures.sets]).T
    return dip, (first + turn + 90) % 360, notes
