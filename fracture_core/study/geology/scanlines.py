"""From a scanline table to a prior. A station is one bed at one place; the model's crack density is its total."""

from itertools import combinations

import numpy as np
import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.inference.fault_decay import LEAST_DISTANCES, fit_decay
from fracture_core.io.logs.curves import MAP_UNITS
from fracture_core.io.scanlines import read_scanlines
from fracture_core.notes import Note, counted, notes_of
from fracture_core.physics.directions import mean_strike, turn
from fracture_core.physics.media import Floats
from fracture_core.physics.scanlines import crack_porosity, strike_sets
from fracture_core.study.geology.proposals import HUDSON_LIMIT, Proposal, density_proposal, finished, rounded
from fracture_core.study.inputs import locate
from fracture_core.study.rock_settings import MAX_SETS
from fracture_core.study.study import Study

# An outcrop's strike is only an analogue of the reservoir's, so it is never held tighter than about 16 degrees.
_MOST_CONCENTRATION = 4.0
_MOST_SETS = 60
_FACTORS = ("site", "lithology", "proximity", "distance")


def scanline_constraints(study: Study) -> xr.Dataset:
    geology, fractures = study.settings.geology, study.settings.fractures
    if geology.scanlines is None:
        remedy = "Give a table with a row for each set in each bed: spacing, height, thickness and strike"
        raise InputError("the study has no scanlines", remedy, place="geology.scanlines")
    rows = read_scanlines(locate(study, geology.scanlines, "geology.scanlines"))
    notes = notes_of(rows)
    rows = _of_lithology(rows.assign(set=("row", _set_names(rows, notes))), geology.lithology)
    data = _by_station(rows, notes)
    aspect_ratio = float(np.sqrt(np.prod(fractures.aspect_ratio)))
    data = data.assign(fracture_porosity=crack_porosity(data["crack_density"], aspect_ratio))  # type: ignore[arg-type]
    data = data.assign(_groups(data, aspect_ratio)).assign_attrs(aspect_ratio=aspect_ratio)
    total = data["station_density"].values
    notes += [*_confounded(data), *_out_of_range(study, total)]
    data, prior, finding = _prior(study, data, notes)
    sentence = (
        f"Over {counted(len(total), 'station')}, the crack density of {counted(data.sizes['set'], 'set')} totals "
        f"{total.mean():.3g} on average ({total.min():.2g} to {total.max():.2g}), a fracture porosity of "
        f"{100 * crack_porosity(total.mean(), aspect_ratio):.2g}% at an aspect ratio of {aspect_ratio:.2g}.{finding}"
    )
    notes.append(Note("assumption", "Outcrops are unloaded and weathered: at depth fewer joints may be open."))
    return finished(study, data, sentence, {"prior": prior, **_orientation(data, notes)}, notes)


def _of_lithology(rows: xr.Dataset, wanted: str) -> xr.Dataset:
    if not wanted or wanted == "all":
        return rows
    names = rows["lithology"].values.tolist()
    if not any(chosen := [name.casefold() == wanted.strip().casefold() for name in names]):
        remedy = (
            suggest(wanted, filter(None, names), "lithologies") if any(names) else 'The table names none: choose "all"'
        )
        raise InputError(f"no scanline is in '{wanted[:40]}'", remedy, place="geology.lithology")
    return rows.isel(row=np.array(chosen))


def _set_names(rows: xr.Dataset, notes: list[Note]) -> np.ndarray:
    names, strike = rows["set"].values.astype(object), rows["strike"].values
    if (unnamed := (names == "") & np.isfinite(strike)).any():
        known = {name: strike[(names == name) & np.isfinite(strike)] for name in set(names) - {""}}
        centres = {name: mean_strike(strikes) for name, strikes in known.items() if strikes.size}
        if not centres:
            peak = strike_sets(strike[unnamed])
            means = [mean_strike(strike[unnamed][peak == k]) for k in np.unique(peak)]
            centres = {f"{round(mean) % 180:03d}": mean for mean in means}
        nearest = np.abs(turn(strike[unnamed, None], np.array(list(centres.values())))).argmin(axis=1)
        names[unnamed] = np.array(list(centres), object)[nearest]
        notes.append(Note("assumption", f"Rows that name no set are grouped by strike: {', '.join(sorted(centres))}."))
    if (names == "").any():
        notes.append(Note("assumption", "Rows with neither a set nor a strike are taken to be of one set."))
    if (count := len(set(names))) > _MOST_SETS:
        remedy = "Give the rows of one set the same name, or remove the column to group them by strike"
        raise InputError(f"the scanlines name {count:,} sets", remedy, place="geology.scanlines")
    return np.where(names == "", "unnamed", names).astype(str)


def _by_station(rows: xr.Dataset, notes: list[Note]) -> xr.Dataset:
    """Rows of one set at one station are repeats, and are averaged. Different sets add up."""
    labels = [rows[name].values.astype(str) for name in ("site", "bed", "lithology", "proximity", "distance")]
    thickness = np.where(rows["bed"].values == "", rows["thickness"].values.round(6).astype(str), "")
    _, first, station = np.unique(np.column_stack([*labels, thickness]), axis=0, return_index=True, return_inverse=True)
    names, which = np.unique(rows["set"].values, return_inverse=True)
    sums, counts = np.zeros((2, len(first), len(names)))
    np.add.at(sums, (station, which), rows["crack_density"].values)
    np.add.at(counts, (station, which), 1)
    density = sums / np.maximum(counts, 1)
    if lacking := np.count_nonzero((counts == 0).any(axis=1)):
        text = (
            f"A set that a station does not list counts as absent there ({lacking} of {len(first)} stations). Rows "
            "are of one station if they share site, lithology, distance and bed (or, without one, thickness)."
        )
        notes.append(
            Note("warning" if len(names) > 1 and ((counts > 0).sum(axis=1) == 1).all() else "assumption", text)
        )
    strikes = [rows["strike"].values[(which == k) & np.isfinite(rows["strike"].values)] for k in range(len(names))]
    return (
        rows.rename(set="row_set")
        .assign(
            set_density=(("station", "set"), density),
            station_density=("station", density.sum(axis=1)),
            set_strike=("set", [mean_strike(one) if one.size else np.nan for one in strikes]),
            set_share=("set", density.sum(axis=0) / density.sum()),
        )
        .assign({f"station_{name}": ("station", rows[name].values[first]) for name in _FACTORS})
        .assign_coords(set=names)
        .isel(set=np.argsort(-density.sum(axis=0), kind="stable"))
    )


def _distance_classes(data: xr.Dataset) -> np.ndarray:
    """Each station's "near" or "far", or its third of the distances."""
    distance, classes = data["station_distance"].values, data["station_proximity"].values.astype(object)
    distinct = np.unique(distance[np.isfinite(distance)])
    for part in np.array_split(distinct, min(3, len(distinct))) if len(distinct) else ():
        classes[np.isin(distance, part)] = f"{part[0]:.4g} to {part[-1]:.4g} m" if len(part) > 1 else f"{part[0]:.4g} m"
    return classes.astype(str)


def _groups(data: xr.Dataset, aspect_ratio: float) -> dict[str, tuple[str, np.ndarray]]:
    total, order = data["station_density"].values, np.argsort(data["station_distance"].values, kind="stable")
    found = [
        ("set", name, values) for name, values in zip(data["set"].values, data["set_density"].values.T, strict=True)
    ]
    for factor, labels in (("lithology", data["station_lithology"].values), ("distance", _distance_classes(data))):
        found += [(factor, label, total[labels == label]) for label in dict.fromkeys(labels[order]) if label]
    factors, names, members = zip(*found, strict=True)
    mean = np.array([values.mean() for values in members])
    columns = {
        "factor": factors,
        "name": names,
        "stations": [np.count_nonzero(values) for values in members],
        "density": mean,
        "least": [values.min() for values in members],
        "most": [values.max() for values in members],
        "porosity": crack_porosity(mean, aspect_ratio),
    }
    return {f"group_{name}": ("group", np.array(values)) for name, values in columns.items()}


def _confounded(data: xr.Dataset) -> list[Note]:
    """Two lithologies can be told from distance only if both were measured at a like distance."""
    rock, place = data["station_lithology"].values, _distance_classes(data)
    known = (rock != "") & (place != "")
    places = {name: set(place[known & (rock == name)]) for name in list(dict.fromkeys(rock[known]))[:20]}
    apart = [f"{one} and {other}" for one, other in combinations(places, 2) if not places[one] & places[other]]
    if not apart:
        return []
    text = (
        f"Lithology and distance to a fault are confounded: {'; '.join(apart[:3])} were never measured at a like "
        "distance, so a difference may be due to either. Choose one lithology to see the fault's effect alone."
    )
    return [Note("warning", text)]


def _out_of_range(study: Study, total: Floats) -> list[Note]:
    fractures, notes = study.settings.fractures, []
    low, high = fractures.density
    if fractures.model == "hudson" and (past := np.count_nonzero(total > HUDSON_LIMIT)):
        text = f"{past} of {len(total)} stations total more than {HUDSON_LIMIT:g}, the limit of Hudson's theory."
        notes.append(Note("warning", text))
    if outside := np.count_nonzero((total < low) | (total > high)):
        text = f"{outside} of {len(total)} stations lie outside the density range, {low:g} to {high:g}"
        notes.append(Note("warning", f"{text}, where no answer can."))
    return notes


def _prior(study: Study, data: xr.Dataset, notes: list[Note]) -> tuple[xr.Dataset, Proposal | None, str]:
    settings, prior = study.settings, study.settings.prior
    total, distance, proximity = (data[f"station_{name}"].values for name in ("density", "distance", "proximity"))
    placed, has_faults = np.isfinite(distance), bool(prior.faults or prior.drawn_faults)
    means, finding, decay = {"prior.mean": float(total.mean())}, "", None
    if fit := fit_decay(distance[placed], total[placed]):
        along = np.linspace(0, distance[placed].max(), 80)
        data = data.assign(fitted_density=("fault_distance", fit.at(along))).assign_coords(fault_distance=along)
        finding = f" It runs from {fit.fault_mean:.3g} on a fault to {fit.mean:.3g}, with a decay of {fit.decay:.0f} m."
        if has_faults and settings.xy_unit in MAP_UNITS:
            means = {"prior.mean": fit.mean, "prior.fault_mean": fit.fault_mean}
            decay = rounded(fit.decay / MAP_UNITS[settings.xy_unit])
        else:
            text = "The decay needs a study with faults, and maps in m or ft. The stations' mean is offered instead."
            notes.append(Note("info", text))
    elif {"near", "far"} <= set(proximity):
        near, far = (float(total[proximity == word].mean()) for word in ("near", "far"))
        finding = f" It is {near:.3g} near a fault and {far:.3g} far from one."
        if has_faults and prior.decay:
            means = {"prior.mean": far, "prior.fault_mean": near}
        notes.append(
            Note("info", "Near and far give no decay. They set two means if the study has faults and a decay.")
        )
    elif placed.any():
        text = (
            f"The distances resolve no decay. That takes {LEAST_DISTANCES} or more, from inside the decay to past "
            "twice it, and a trend that stands out from the scatter."
        )
        notes.append(Note("info", text))
    proposal = density_proposal(study, means, notes)
    if proposal and decay:
        effect = f"{proposal.effect} Sets the decay to {decay:g} {settings.xy_unit} on both sides."
        proposal = Proposal({**proposal.changes, "prior.decay": decay}, effect)
    return data, proposal, finding


def _orientation(data: xr.Dataset, notes: list[Note]) -> dict[str, Proposal]:
    strikes, shares = data["set_strike"].values, data["set_share"].values
    if np.isnan(strikes[0]):
        return {}
    own = data["strike"].values[data["row_set"].values == data["set"].values[0]]
    variance = np.nanmean(np.radians(2 * np.asarray(turn(own, strikes[0]))) ** 2)
    first, concentration = float(round(strikes[0]) % 180), rounded(1 / max(variance, 1 / _MOST_CONCENTRATION))
    strike = {"prior.strike": first, "prior.strike_concentration": concentration}
    words = f"the prior strike to {first:03.0f}, the densest set's, with a concentration of {concentration:g}"
    proposals = {"strike": Proposal(strike, f"Sets {words}.")}
    if len(strikes) > MAX_SETS or np.isnan(strikes).any():
        notes.append(Note("info", f"The sets can be applied only if each has a strike, and up to {MAX_SETS}."))
    elif len(strikes) > 1:
        turns = np.rint(turn(strikes, strikes[0])) + 0.0
        sets = [{"share": rounded(share), "turn": float(angle)} for share, angle in zip(shares, turns, strict=True)]
        listed = ", ".join(f"{one['share']:.0%} at {(first + one['turn']) % 180:03.0f}" for one in sets)
        proposals["sets"] = Proposal({"fractures.sets": sets, **strike}, f"Sets vertical sets ({listed}), and {words}.")
    return proposals
