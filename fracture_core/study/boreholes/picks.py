"""The fractures that a well's image log saw: their rose, their sets, and the strike prior that they suggest."""

import numpy as np
import xarray as xr

from fracture_core.io.well_rows import described
from fracture_core.notes import Note, bearing, counted, with_notes
from fracture_core.parallel import Progress
from fracture_core.stress.fracture_sets import FEWEST_PICKS, FractureSet, find_sets
from fracture_core.stress.terzaghi import MeanStrike, blind_angle, mean_strike, poles
from fracture_core.study.boreholes.picks_counting import (
    STEEP_DIP,
    counted_picks,
    counting_key,
    hole_directions,
    steep_strike,
)
from fracture_core.study.boreholes.picks_seismic import strike_proposals, with_seismic
from fracture_core.study.boreholes.wells import well_number
from fracture_core.study.geology.proposals import finished
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study, naming
from fracture_core.study.well_sites import site_stage

MOSTLY_BLIND = 0.1  # of a set's weight in capped picks, which is about the share by which its spacing is too wide
_OF_SETS = {
    "strike": ("strike of the mean plane", "degree"),
    "strike_std": ("standard error of the strike", "degree"),
    "strike_spread": ("circular standard deviation of the strikes", "degree"),
    "dip": ("dip of the mean plane", "degree"),
    "dip_std": ("standard error of the dip", "degree"),
    "dip_azimuth": ("dip azimuth of the mean plane", "degree"),
    "concentration": ("Watson's kappa of the poles", "1"),
    "spacing": ("mean spacing at right angles to the fractures; too wide where weights are capped", "m"),
    "spacing_std": ("standard error of the spacing", "m"),
    "count": ("picks", "1"),
    "effective_count": ("equal picks that would be as sure", "1"),
    "blind_share": ("share of the weight that is capped", "1"),
}


def well_fractures(
    study: StudyOrPath, well: int | str = 0, *, seismic: bool = False, progress: Progress | None = None
) -> xr.Dataset:
    """A well's image-log picks, corrected for the hole's direction, and their sets. Azimuths are from grid north.

    On `pick`, for every pick: `depth`, `tvd`, `dip`, `dip_azimuth`, `strike`, `type`, `class`, `counted` (as
    [image_logs] chooses), the Terzaghi `weight`, and `pick_set` (0 for none). On `set`, densest first: `set_strike`,
    `set_dip`, `set_dip_azimuth`, `set_concentration`, `set_spacing`, `set_count` and their errors.

    `rose_strike` is the weighted axial mean of all that count. `well_strike`, which the maps use, is that of the steep
    ones. Each has a `_std`, a `_spread`, a `_resultant` and an `_effective_count`, and is NaN without a direction.
    With `seismic`, each `source` of strike round the well has a `seismic_strike` and a `seismic_difference`.
    `proposed_changes` gives the strike prior.
    """
    study = as_study(study)
    with naming(study.path):
        number = well_number(study, well)
        data = _fractures_stage(study, number).get()
        notes = _typed_strike(study, number, data)
        proposals = strike_proposals(study, number, data)
        if seismic:
            data = with_seismic(study, number, data, progress)
        return finished(study, data, _sentence(data), proposals, notes)


def _fractures_stage(study: Study, number: int) -> Stage:
    key, site, wanted = counting_key(study, number), site_stage(study, number), study.settings.image_logs.sets

    def compute() -> xr.Dataset:
        place = site.get()
        data = counted_picks(study, number, float(place["x"]), float(place["y"])).assign(x=place["x"], y=place["y"])
        counts, labels = data["counted"].values, np.zeros(data.sizes["pick"], int)
        normals, length = poles(data["dip"].values, data["dip_azimuth"].values), np.ptp(data.attrs["interval"])
        hole, most = hole_directions(data), data.attrs["max_weight"]
        sets, labels[counts] = find_sets(normals[counts], hole[counts], length or np.nan, most, wanted)
        data["pick_set"] = ("pick", labels, described("the pick's set, or 0"))
        for name, about in _OF_SETS.items():
            values = np.array([getattr(one, name) for one in sets], int if name == "count" else float)
            data[f"set_{name}"] = ("set", values, described(*about))
        data = data.assign(_mean("rose", mean_strike(data["strike"].values, data["weight"].values)))
        data = data.assign(_mean("well", steep_strike(data)[0]))
        return with_notes(data.assign_coords(set=np.arange(1, len(sets) + 1)), _remarks(data, sets, wanted))

    return stage("well_fractures", (key, site.key, wanted), compute, on_disk=False)


def _mean(name: str, mean: MeanStrike) -> dict[str, tuple[tuple[()], float, dict[str, str]]]:
    of = "the counted picks" if name == "rose" else "the steep counted picks"
    angles = {"": (mean.strike, "mean"), "_std": (mean.std, "error of the mean"), "_spread": (mean.spread, "spread of")}
    found = {
        f"{name}_strike{end}": ((), value if mean.is_clear else np.nan, described(f"{words} strike of {of}", "degree"))
        for end, (value, words) in angles.items()
    }
    found[f"{name}_strike_resultant"] = ((), mean.resultant, described(f"mean resultant of {of}"))
    found[f"{name}_strike_effective_count"] = ((), mean.effective_count, described(f"effective count of {of}"))
    return found


def _remarks(data: xr.Dataset, sets: list[FractureSet], wanted: int | None) -> list[Note]:
    most, notes = data.attrs["max_weight"], []
    if others := sorted(set(data["class"].values[data["counted"].values]) & {"bedding", "induced"}):
        text = f"Picks classed as {' and '.join(others)} are counted, here and in the well's strike on the maps."
        notes.append(Note("warning", text))
    if wanted:
        text = f"The study asks for {counted(wanted, 'set')}"
        text += (
            ", which the picks may not support."
            if wanted == len(sets)
            else f", and gets {len(sets)}, which may be chance."
        )
        notes.append(Note("warning", text))
    if most == 1:
        notes.append(Note("warning", "The largest weight is 1, so nothing is corrected: spacings are along the hole."))
    for k, one in enumerate(sets, start=1):
        if one.blind_share > MOSTLY_BLIND:
            text = (
                f"Set {k} runs nearly along the hole: {one.blind_share:.0%} of its weight is capped. Its spacing is "
                "too wide by about as much, so is an upper limit, and its dip is poorly sampled."
            )
            notes.append(Note("assumption", text))
    steep = [one.strike for one in sets if one.dip >= STEEP_DIP]
    if np.isfinite(strike := float(data["well_strike"])) and len(steep) > 1:
        listed = " and ".join(map(bearing, steep))
        text = f"The well's strike, {bearing(strike)}, blends steep sets at {listed}, as waves do."
        notes.append(Note("warning", f"{text} To invert for them all, give the rock model several sets."))
    top, base = data.attrs["interval"]
    text = (
        f"Each pick weighs 1 / cos of the angle between its pole and the hole, at most {most:g}: planes within "
        f"{blind_angle(most):.0f} degrees of the hole stay undercounted. Spacing takes {top:.0f} to {base:.0f} m as "
        "imaged throughout. Its error takes the picks as independent, so is too small for swarms."
    )
    return [*notes, Note("assumption", text)] if data["counted"].any() else notes


def _typed_strike(study: Study, number: int, data: xr.Dataset) -> list[Note]:
    if (typed := study.settings.wells[number].strike) is None:
        return []
    text = f"The maps use the strike typed for {data.attrs['name']}, {bearing(typed)}, and not that of these picks."
    return [Note("warning", f"{text} Clear the well's strike to use them.")]


def _sentence(data: xr.Dataset) -> str:
    count, where = int(data["counted"].sum()), data.attrs["where"]
    start = f"{data.attrs['name']}: {count:,} of {counted(data.sizes['pick'], 'pick')} count as fractures in {where}."
    if count < FEWEST_PICKS:
        return f"{start} That is too few for a set." if count else start
    if not (sets := data.sizes["set"]):
        strike = float(data["rose_strike"])
        lean = "and have no preferred strike" if np.isnan(strike) else f"though their strikes lean to {bearing(strike)}"
        return f"{start} They form no set, {lean}."
    main = {name: float(data[f"set_{name}"][0]) for name in _OF_SETS}
    lead = "They form one set, which" if sets == 1 else f"They form {sets} sets. The densest"
    apart = f"{'at most ' if main['blind_share'] > MOSTLY_BLIND else ''}{main['spacing']:.2g} m"
    strike_text = f"{bearing(main['strike'])} ±{max(main['strike_std'], 1):.0f}°"
    return f"{start} {lead} strikes {strike_text} and dips {main['dip']:.0f}°, with a mean spacing of {apart}."
