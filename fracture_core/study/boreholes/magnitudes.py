"""The stresses at a well: its profile, and the SHmax and Shmin that its wall and its leak-off test allow."""

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.well_rows import described
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.stress.kirsch import Load, breakout_radius, breakout_width, depth_line, kirsch
from fracture_core.stress.magnitudes import (
    QUANTILES,
    Evidence,
    LeakOffTest,
    Magnitudes,
    stress_magnitudes,
)
from fracture_core.stress.polygon import REGIMES, on, outline, regime_limits
from fracture_core.study.boreholes.magnitude_words import magnitude_notes, verdict
from fracture_core.study.boreholes.mud import leak_off_pressure
from fracture_core.study.boreholes.profile import Column, share_of, stress_profile
from fracture_core.study.boreholes.wall import Wall, chosen_wall, inclination_notes, zone_strengths
from fracture_core.study.boreholes.wells import well_number
from fracture_core.study.depths import metres
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.study import naming

_MUD_ERROR, _UNKNOWN_MUD_ERROR = 0.02, 0.1
_GIVE_DEPTH = 'Give its measured depth, in metres or as in "5200 ft"'
_CORNERS = 6  # that any of the regions can have
_DEVIATIONS = 2.563  # of a normal error, from its 10% to its 90% quantile
_SHOWN_DRAWS = 400
_ANGLES = np.arange(0.0, 181, 2)


def well_stress(
    study: StudyOrPath,
    well: int | str = 0,
    *,
    depth: float | None = None,
    diameter: float | None = None,
    bit_size: float | None = None,
    width: float | None = None,
) -> xr.Dataset:
    """Moduli, strength and pressures on `depth`, and the horizontal stresses at one breakout. Stresses are in MPa.

    The breakout is the caliper's at this measured `depth` (m), by default its longest. Or it is typed, as its long
    `diameter` and the `bit_size`, in one unit. `width` is its full angle on an image log, in degrees.

    The attribute `outcome` is "point", "line", "region", or one of "outside", "all round" and "conflict", where no
    state fits. `shmax` and `shmin` (on `quantile`), `regime_probability`, `reservoir_shmax`, `reservoir_shmin` and
    their `_std` are NaN unless it is "point". A line or region has `shmax_bounds`, `shmin_bounds` and `regime_allowed`.
    Unless the attribute `strength_calibrated` is 1, the probabilities rest on a guessed error and name no regime.
    """
    study = as_study(study)
    with naming(study.path):
        column = Column(study, well_number(study, well))
        profile = stress_profile(column)
        wall, found, notes = chosen_wall(column, profile, depth, diameter, bit_size, width)
        evidence = _evidence(column, wall, profile, width, notes)
        if wall.radius or width:
            notes += inclination_notes(column, wall)
    answer = stress_magnitudes(evidence, study.settings.simulation.seed)
    data = profile.merge(_answer(column, wall, evidence, answer)).merge(_polygon(answer)).merge(_wall(answer))
    if found is not None:
        data = data.merge(_zones(column, profile, found, evidence, answer))
        notes += [note for note in notes_of(found) if note.level == "warning"]
    sentence = verdict(column.name, wall, evidence, answer)
    data = data.assign_attrs(profile.attrs, outcome=answer.outcome, sentence=sentence)
    return with_notes(data, [*magnitude_notes(column, wall, evidence, answer), *notes])


def _evidence(column: Column, wall: Wall, profile: xr.Dataset, width: float | None, notes: list[Note]) -> Evidence:
    tvd, sv, sv_std, pore, mud = map(float, column.at(wall.depth))
    if pore >= sv:
        cause = f"at {wall.depth:,.0f} m the pore pressure, {pore:.1f} MPa, would lift the overburden, {sv:.1f} MPa"
        raise InputError(cause, "Check the pore pressure, and the unit of the log's depths", place="stress")
    return Evidence(
        sv,
        sv_std / sv,
        pore,
        mud,
        _UNKNOWN_MUD_ERROR if column.well.mud_weight is None else _MUD_ERROR,
        wall.strength,
        profile.attrs["strength_std"],
        column.study.settings.stress.friction,
        wall.radius,
        wall.is_intact,
        width,
        _leak_off(column, tvd, notes),
        bool(profile.attrs["strength_calibrated"]),
    )


def _leak_off(column: Column, breakout_tvd: float, notes: list[Note]) -> LeakOffTest | None:
    well, key = column.well, f"wells.{column.number}.leak_off"
    if well.leak_off is None:
        return None
    if well.leak_off_depth is None:
        notes.append(Note("warning", f"The leak-off test is not used. {_GIVE_DEPTH}."))
        return None
    tvd, sv, _, pore, _ = map(float, column.at(metres(well.leak_off_depth)))
    notes += (doubts := column.unit_notes("leak_off_depth"))
    if tvd <= column.air_gap + column.water or sv <= pore:
        raise InputError("the test is not under rock", _GIVE_DEPTH, place=f"{key}_depth")
    pressure = leak_off_pressure(well.leak_off, tvd)
    if not pore < pressure < 1.5 * sv:
        cause = (
            f"a leak-off of {pressure:.3g} MPa at {tvd:,.0f} m is not between the pore pressure there, {pore:.1f} MPa, "
            f"and 1.5 times Sv, {1.5 * sv:.1f} MPa"
        )
        remedy = 'Give the pressure downhole, not at the surface, or a mud weight such as "1.8 sg"; and check the depth'
        raise InputError(cause, doubts[0].text if doubts else remedy, place=key)
    return LeakOffTest(pressure, share_of(well.leak_off_std), sv, pore, tvd - breakout_tvd)


def _megapascals(dims: str | tuple[str, ...], values: object, text: str) -> tuple[object, object, dict[str, str]]:
    return dims, values, described(text, "MPa")


def _answer(column: Column, wall: Wall, evidence: Evidence, answer: Magnitudes) -> xr.Dataset:
    middle = column.at(column.middle)
    # Each effective stress keeps its ratio to the vertical one.
    growth = (middle.sv - middle.pore_pressure) / (evidence.sv - evidence.pore_pressure)
    carried = middle.pore_pressure + growth * (answer.quantiles[:, 1] - evidence.pore_pressure)
    errors = growth * (answer.quantiles[:, 2] - answer.quantiles[:, 0]) / _DEVIATIONS
    radius = np.nan if wall.is_intact or wall.radius is None else wall.radius
    variables = {
        "wall_depth": ((), wall.depth, described("measured depth at which the stresses hold", "m")),
        "wall_elongation": ((), radius, described("long diameter over bit size", "1")),
        "wall_strength": _megapascals((), wall.strength, "strength there"),
        "wall_pore_pressure": _megapascals((), evidence.pore_pressure, "pore pressure there"),
        "wall_mud_pressure": _megapascals((), evidence.mud_pressure, "mud pressure there"),
        "sv": _megapascals((), evidence.sv, "vertical stress there"),
        "regime_probability": ("regime", answer.regime_probability, described("probability of the regime", "1")),
        "regime_allowed": ("regime", answer.regime_allowed, described("share of draws that allow the regime", "1")),
        "possible_share": ((), answer.possible, described("share of draws that are possible states", "1")),
        "predicted_width": ("quantile", answer.predicted_width, described("width of the breakout", "degree")),
        "reservoir_sv": _megapascals((), middle.sv, "vertical stress in the middle of the reservoir"),
        "reservoir_pore_pressure": _megapascals((), middle.pore_pressure, "pore pressure in the reservoir"),
    }
    for k, (name, title) in enumerate((("shmax", "SHmax"), ("shmin", "Shmin"))):
        variables |= {
            name: _megapascals("quantile", answer.quantiles[k], title),
            f"{name}_crossing": _megapascals((), answer.crossing[k], f"{title} where the stated lines cross"),
            f"{name}_bounds": _megapascals("end", answer.bounds[k], f"bounds of {title}, each with 90% confidence"),
            f"{name}_draws": _megapascals("draw", answer.draws[k, :_SHOWN_DRAWS], f"some draws of {title}"),
            f"reservoir_{name}": _megapascals((), carried[k], f"median {title} in the middle of the reservoir"),
            f"reservoir_{name}_std": _megapascals((), errors[k], "its standard deviation, from the 80% interval"),
        }
    return xr.Dataset(variables, {"quantile": list(QUANTILES), "end": ["low", "high"], "regime": list(REGIMES)})


def _polygon(answer: Magnitudes) -> xr.Dataset:
    """The corners of each regime, of each measurement's line within them, and of what a bound leaves."""
    case = answer.stated
    shapes = {name: case.polygon + limits for name, limits in zip(REGIMES, regime_limits(case.sv), strict=True)}
    shapes |= {name: case.polygon + on(line) for name, line in case.lines.items()}
    if answer.outcome == "region" and case.limits:
        shapes["allowed"] = case.polygon + case.limits + [limit for line in case.lines.values() for limit in on(line)]
    points = np.full((2, len(shapes), _CORNERS), np.nan)
    for k, limits in enumerate(shapes.values()):
        found = np.array(outline(limits))
        points[:, k, : found.shape[1]] = found + case.pore_pressure
    dims = ("part", "corner")
    variables = {"polygon_shmax": _megapascals(dims, points[0], "SHmax")}
    return xr.Dataset(variables | {"polygon_shmin": _megapascals(dims, points[1], "Shmin")}, {"part": list(shapes)})


def _states(answer: Magnitudes) -> dict[str, Load]:
    """The states whose wall is worth drawing: the answer, or the two ends of its line."""
    case = answer.stated
    if answer.outcome == "point":
        shmax, shmin = answer.quantiles[:, 1] - case.pore_pressure
        return {"median": Load(shmax, shmin, case.overbalance)}
    if answer.outcome != "line":
        return {}
    shmax, shmin = outline(case.polygon + case.limits + on(case.lines[answer.used[0]]))
    ends = zip(("least Shmin", "greatest Shmin"), np.argsort(shmin), strict=False)
    return {name: Load(shmax[k], shmin[k], case.overbalance) for name, k in ends}


def _wall(answer: Magnitudes) -> xr.Dataset:
    states, case = _states(answer), answer.stated
    strength = answer.strength if answer.outcome == "point" else case.strength
    loads = np.array(list(states.values()), float).reshape(-1, 3)
    load = Load(*loads.T)
    hoop = kirsch(Load(*loads.T[..., None]), 1.0, _ANGLES)[1]
    return xr.Dataset(
        {
            "state_shmax": _megapascals("state", load.shmax + case.pore_pressure, "SHmax"),
            "state_shmin": _megapascals("state", load.shmin + case.pore_pressure, "Shmin"),
            "state_strength": _megapascals((), strength, "strength that goes with these stresses"),
            "state_width": ("state", breakout_width(load, strength), described("width of failure", "degree")),
            "state_elongation": ("state", breakout_radius(load, strength), described("reach of failure", "1")),
            "effective_hoop_stress": _megapascals(("state", "angle"), hoop, "effective hoop stress at the wall"),
        },
        {"state": list(states), "angle": ("angle", _ANGLES, described("angle from SHmax", "degree"))},
    )


def _zones(
    column: Column, profile: xr.Dataset, found: xr.Dataset, evidence: Evidence, answer: Magnitudes
) -> xr.Dataset:
    """The SHmax that each of the caliper's breakouts gives with the answer's Shmin: a check on the chosen one."""
    here = column.at((found["zone_top"].values + found["zone_base"].values) / 2)
    radius, strength = (found["zone_long_diameter"] / found["zone_bit_size"]).values, zone_strengths(profile, found)
    ratio = (answer.quantiles[1, 1] - evidence.pore_pressure) / (evidence.sv - evidence.pore_pressure)
    fitted = 1.0 if evidence.is_calibrated else answer.strength / evidence.strength
    line = depth_line(radius, fitted * strength, here.mud_pressure - here.pore_pressure)
    shmax = (line.equals - line.of_shmin * ratio * (here.sv - here.pore_pressure)) / line.of_shmax
    return xr.Dataset(
        {
            **{name: ("zone", found[name].values, found[name].attrs) for name in ("zone_top", "zone_base")},
            "zone_elongation": ("zone", radius, described("long diameter over bit size", "1")),
            "zone_strength": _megapascals("zone", strength, "median strength"),
            "zone_shmax": _megapascals("zone", shmax + here.pore_pressure, "SHmax with the answer's Shmin"),
        }
    )
