"""Which of a well's fractures, or of a study's sets, the stress tends to slip and to hold open."""

import re
from typing import Any

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.notes import Note, bearing, counted, notes_of, with_notes
from fracture_core.physics.media import Floats
from fracture_core.stress.tendency import StressState, dilation_tendency, tractions, tractions_under
from fracture_core.study.boreholes.picks import well_fractures
from fracture_core.study.boreholes.state import Closure, closure_of, depth_scale, set_planes, stress_state
from fracture_core.study.boreholes.wells import well_number
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.study import Study, check_rocks, naming
from fracture_core.study.summary import chance_in_words

MOSTLY = 0.5
_CEMENTED = re.compile(r"resist|(?<![a-z])res(?![a-z])|heal|seal|cement|mineral|closed|filled|vein", re.IGNORECASE)
_CLEAR_LEAD = 0.1  # of dilation tendency, by which one set must lead to be named
_PICKS_AT_ONCE = 200
_SURE = 0.01  # a chance this near 0 or 1 is worded as none or all
_MEANINGS = {
    "dip": ("dip", "degree"),
    "dip_azimuth": ("azimuth of the dip, from grid north", "degree"),
    "strike": ("strike, from grid north", "degree"),
    "normal_stress": ("effective normal stress", "MPa"),
    "shear_stress": ("shear stress", "MPa"),
    "slip_tendency": ("shear over effective normal stress", "1"),
    "dilation_tendency": ("(S1 - Sn) / (S1 - S3)", "1"),
    "dilation_tendency_std": ("its standard deviation under the spread of SHmax's azimuth", "1"),
    "critical": ("whether slip tendency reaches the friction", "1"),
    "prob_critical": ("chance of that, under the errors of SHmax, Shmin and the azimuth", "1"),
    "pressure_to_slip": ("rise of pore pressure that makes it slip, at fixed total stress", "MPa"),
    "least_aspect_ratio": ("thinnest smooth crack that stays open", "1"),
    "open_share": ("share of the study's aspect ratios that stay open", "1"),
    "prob_open": ("chance of being open, over the aspect ratios and the errors of SHmax, Shmin and the azimuth", "1"),
    "depth": ("measured depth", "m"),
    "stress_scale": ("effective stresses here over those in the reservoir", "1"),
    "cemented": ("whether its type says cemented, healed or resistive", "1"),
    "type": ("type, as written", "1"),
    "pick_set": ("its set, or 0 for none", "1"),
    "count": ("picks in the set", "1"),
    "critical_share": ("mean prob_critical of its picks", "1"),
    "cemented_share": ("share of its picks that are logged as cemented", "1"),
}


def fracture_tendency(study: StudyOrPath, well: int | str = 0) -> xr.Dataset:
    """The stress on each fracture set and each counted pick of a well, and whether it slips or stays open.

    On `pick`: `normal_stress` (effective) and `shear_stress` in MPa, `slip_tendency`, `dilation_tendency`, `critical`,
    `pressure_to_slip` and `open_share`; and `prob_critical` and `prob_open` under the errors of SHmax, Shmin and the
    azimuth. On `set`: the same for each mean plane at the reservoir, as `set_slip_tendency` and so on. Where the well
    has no picks, or the study no well, the sets are `fractures.sets`. The attributes hold the total stresses.

    These are tendencies of smooth, cohesionless planes. Cemented fractures do not follow them.
    """
    study = as_study(study)
    with naming(study.path):
        wells = study.settings.wells
        number = well_number(study, well) if wells or well != 0 else 0
        has_picks = bool(wells and wells[number].picks)
        # The study's own sets take the first well's Sv, as on the Rock physics page.
        state, notes = stress_state(study, number if has_picks else 0)
        judge = _Judge(state, study.settings.stress.friction, _closure(study, notes))
        data = _of_well(study, number, judge, notes) if has_picks else _of_study(study, judge, notes)
    data = data.assign_attrs(
        shmax=state.shmax,
        shmin=state.shmin,
        sv=state.sv,
        pore_pressure=state.pore_pressure,
        shmax_azimuth=state.azimuth,
        shmax_azimuth_std=state.azimuth_std,
        shmax_std=state.shmax_std,
        shmin_std=state.shmin_std,
        friction=judge.friction,
        regime=state.regime,
        **({"closure_stress": judge.closure.stresses} if judge.closure else {}),
    )
    return with_notes(data.assign_attrs(sentence=_sentence(data, state)), [*notes, *_cautions(study, data)])


def state_of(tendency: xr.Dataset) -> StressState:
    names = ("shmax", "shmin", "sv", "pore_pressure", "shmax_azimuth", "shmax_azimuth_std", "shmax_std", "shmin_std")
    return StressState(*(tendency.attrs[name] for name in names))


def about_chances(state: StressState) -> str:
    """What the chances allow for, and what they leave out."""
    errors = {"SHmax": state.shmax_std, "Shmin": state.shmin_std}
    held = "".join(f", {name} ±{error:.1f} MPa" for name, error in errors.items() if error)
    exact = "".join(f"{name}, " for name, error in errors.items() if not error)
    return (
        f"The chances allow for SHmax's azimuth ±{state.azimuth_std:.0f}°{held}. They take {exact}Sv, the pore "
        "pressure, the friction and each plane's orientation as exact, so are somewhat too near 0 or 100%."
    )


def _caution(state: StressState) -> str:
    if exact := [name for name, error in (("SHmax", state.shmax_std), ("Shmin", state.shmin_std)) if not error]:
        return f"With {' and '.join(exact)} taken as exact, all this is too sure. Cemented fractures may differ."
    return "Errors of Sv, pore pressure and friction are left out. Cemented fractures may differ."


class _Judge:
    def __init__(self, state: StressState, friction: float, closure: Closure | None) -> None:
        self.state, self.friction, self.closure = state, friction, closure
        self.draws = state.draws()

    def planes(self, dip: Floats, dip_azimuth: Floats, scale: Floats | float = 1.0) -> dict[str, Any]:
        """`scale` multiplies every effective stress."""
        normal, shear = tractions(self.state, dip, dip_azimuth)
        planes = np.column_stack(np.broadcast_arrays(dip, dip_azimuth, scale))
        parts = np.array_split(planes, 1 + len(planes) // _PICKS_AT_ONCE)
        dilation_std, prob_critical, prob_open = np.hstack([self._under_spread(*part.T[..., None]) for part in parts])
        return {
            "dip": dip,
            "dip_azimuth": dip_azimuth,
            "strike": (dip_azimuth - 90) % 180,
            "normal_stress": scale * normal,
            "shear_stress": scale * shear,
            "slip_tendency": shear / normal,
            "dilation_tendency": dilation_tendency(self.state, normal),
            "dilation_tendency_std": dilation_std,
            "critical": shear >= self.friction * normal,
            "prob_critical": prob_critical,
            "pressure_to_slip": scale * np.maximum(normal - shear / self.friction, 0),
            "least_aspect_ratio": self.closure.least_open(scale * normal) if self.closure else normal * np.nan,
            "open_share": self._open(scale * normal),
            "prob_open": prob_open,
        }

    def _under_spread(self, dip: Floats, dip_azimuth: Floats, scale: Floats) -> Floats:
        shmax, shmin, turns = self.draws
        normal, shear = tractions_under(self.state, shmax, shmin, dip, dip_azimuth + turns)
        turned, _ = tractions(self.state, dip, dip_azimuth + self.state.turns)
        critical, is_open = shear >= self.friction * normal, self._open(scale * normal)
        return np.array([dilation_tendency(self.state, turned).std(1), critical.mean(1), is_open.mean(1)])

    def _open(self, normal: Floats) -> Floats:
        return self.closure.share(normal) if self.closure else normal * np.nan


def _closure(study: Study, notes: list[Note]) -> Closure | None:
    try:
        check_rocks(study)
    except InputError:
        text = "Whether fractures stay open is not judged: it takes a well with sonic logs, or a typed rock."
        notes.append(Note("warning", text))
        return None
    return closure_of(study)


def _of_study(study: Study, judge: _Judge, notes: list[Note]) -> xr.Dataset:
    dip, dip_azimuth, about_sets = set_planes(study)
    text = "There are no picks, so these are the study's own fracture sets: an assumption, not a measurement."
    notes += [Note("warning", text), *about_sets]
    none = np.empty(0)
    picks = judge.planes(none, none) | {"depth": none, "stress_scale": none, "cemented": none > 0}
    picks |= {"type": none.astype(str), "pick_set": none.astype(int)}
    sets = {"count": np.zeros(len(dip), int), "critical_share": dip * np.nan, "cemented_share": dip * np.nan}
    return _dataset(picks, judge.planes(dip, dip_azimuth) | sets).assign_attrs(name="")


def _of_well(study: Study, well: int, judge: _Judge, notes: list[Note]) -> xr.Dataset:
    found = well_fractures(study, well)
    chosen = found.isel(pick=found["counted"].values.astype(bool))
    depth, tvd, dip, dip_azimuth, types, members = (
        chosen[name].values for name in ("depth", "tvd", "dip", "dip_azimuth", "type", "pick_set")
    )
    scale, about_depth = depth_scale(study, well, depth, tvd, judge.state.sv) if len(depth) else (depth, [])
    notes += [*about_depth, *(note for note in notes_of(found) if note.level == "warning")]
    cemented = np.array([bool(_CEMENTED.search(text)) for text in types], bool)
    picks = judge.planes(dip, dip_azimuth, scale) | {"depth": depth, "stress_scale": scale, "cemented": cemented}
    picks |= {"type": types, "pick_set": members}
    sets = judge.planes(found["set_dip"].values, found["set_dip_azimuth"].values)
    size = found.sizes["set"] + 1
    sets["count"] = np.bincount(members, minlength=size)[1:]
    for name, values in (("critical_share", picks["prob_critical"]), ("cemented_share", cemented)):
        sets[name] = np.bincount(members, values, size)[1:] / np.maximum(sets["count"], 1)
    return _dataset(picks, sets).assign_attrs(name=found.attrs["name"])


def _dataset(picks: dict[str, Any], sets: dict[str, Any]) -> xr.Dataset:
    variables = {
        prefix + name: (dim, values, dict(zip(("long_name", "units"), _MEANINGS[name], strict=True)))
        for prefix, dim, columns in (("", "pick", picks), ("set_", "set", sets))
        for name, values in columns.items()
    }
    return xr.Dataset(variables, {"set": 1 + np.arange(len(sets["dip"]))})


def _sentence(data: xr.Dataset, state: StressState) -> str:
    if not (data.sizes["set"] or data.sizes["pick"]):
        return f"{data.attrs['name']} has no counted pick to judge. Check the classes on the Image log tab."
    prefix, noun = ("", "pick") if data.sizes["pick"] else ("set_", "set")
    critical, chance, share = (data[prefix + name].values for name in ("critical", "prob_critical", "prob_open"))
    count = np.count_nonzero(critical)
    slipping = f"Critically stressed: {f'{count:,}' if count else 'none'} of {counted(len(critical), noun)}"
    if abs(chance.sum() - critical.sum()) >= 0.5:
        slipping += f" (about {chance.sum():,.0f} given the stresses' errors)"
    elif not count and chance.max() > _SURE:
        slipping += f" (with a chance of up to {chance_in_words(chance.max())})"
    if not critical.any():
        slipping += f"; the first would slip at {data[prefix + 'pressure_to_slip'].values.min():.1f} MPa more pressure"
    if np.isnan(share).all():
        closing = ""
    elif (is_open := share.min() > 1 - _SURE) or share.max() < _SURE:
        closing = f" At the study's aspect ratios the stress closes {'none' if is_open else 'all'}"
        least = data[f"{prefix}least_aspect_ratio"].values
        closing += f": that takes a ratio under {least.max():.2g}." if is_open else "."
    else:
        closing = f" At the study's aspect ratios a {noun}'s chance of being open is {chance_in_words(share.mean())}."
    return f"{_leading_set(data, state)} {slipping}.{closing} {_caution(state)}"


def _leading_set(data: xr.Dataset, state: StressState) -> str:
    place = f" at {data.attrs['name']}" if data.attrs["name"] else ""
    dilation, regime = data["set_dilation_tendency"].values, f"In the {state.regime} regime{place}"
    if not len(dilation):
        return f"The picks{place} form no set."
    if np.isnan(dilation).all():
        return "The three stresses are equal, so no set is favoured."
    order = np.argsort(-dilation)
    named = [_set_in_words(data.isel(set=k)) for k in order]
    best = dilation[order[0]]
    if len(order) == 1:
        return f"{regime}, {named[0]} has a dilation tendency of {best:.2f}, on a scale of 0 to 1."
    if best < 0.5:
        return f"{regime} no set is favoured: the highest dilation tendency, of {named[0]}, is {best:.2f}."
    second, doubt = dilation[order[1]], data["set_dilation_tendency_std"].values[order[:2]].sum()
    rival = f"{second:.2f} for set {order[1] + 1}"
    if best - second < max(_CLEAR_LEAD, doubt):
        return f"{regime}, {named[0]} and {named[1]} tend alike to be open: dilation {best:.2f} and {second:.2f}."
    return f"{regime}, {named[0]} tends most to be open: dilation tendency {best:.2f}, against {rival}."


def _set_in_words(one: xr.Dataset) -> str:
    cemented = ", but logged as cemented" * bool(one["set_cemented_share"] > MOSTLY)
    return f"set {int(one['set'])} (strike {bearing(one['set_strike'])}{cemented})"


def _cautions(study: Study, data: xr.Dataset) -> list[Note]:
    notes, fractures = [], study.settings.fractures
    if count := np.count_nonzero(data["cemented"].values):
        text = (
            f"Logged as cemented, healed or resistive: {counted(count, 'pick')}, for which stress may decide nothing."
        )
        notes.append(Note("warning", text))
    if fractures.fill is not None and fractures.filled_share:
        notes.append(Note("warning", "The study's mineral fill props cracks open: closure is for unfilled ones."))
    text = (
        f"Planes are smooth and cohesionless, with a friction of {data.attrs['friction']:g}, and one principal stress "
        "is vertical. Cement may seal a favoured fracture, or prop open one that the stress would close. "
        f"{about_chances(state_of(data))}"
    )
    return [*notes, Note("assumption", text)]
