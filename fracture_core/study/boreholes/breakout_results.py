"""From a caliper log to its classified samples, its breakout zones, and a verdict in words."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.flags import flag_attrs
from fracture_core.io.well_rows import described
from fracture_core.notes import Note, counted, with_notes
from fracture_core.physics.directions import axial_spread, mean_strike
from fracture_core.stress import breakouts
from fracture_core.stress.breakouts import KEY_SEAT_INCLINATION, MOST_INCLINATION, Calipers, Floats, Hole, Rows

_EXAMINED = (Hole.IN_GAUGE, Hole.BREAKOUT, Hole.UNDER_GAUGE, Hole.KEY_SEAT, Hole.TOOL_TURNING, Hole.TOO_SHORT)
_OVAL = 0.1  # of the bit size, between two diameters
_LEANING = 10.0  # degrees from the vertical, past which a breakout may be turned from Shmin
_LEAST_ROTATION = 10.0  # degrees of spread in the azimuth of a tool that is free to turn


def interpreted(calipers: xr.Dataset, interval: tuple[float, float] | None) -> xr.Dataset:
    """The dataset of `find_breakouts`, from that of `read_calipers`."""
    file, notes = calipers.attrs["file"], []
    if np.isnan(shoe := float(calipers["casing_shoe"])):
        shoe = breakouts.casing_shoe(_as_ratios(calipers))
        text = f"it is taken as cased to {shoe:.0f} m, where the calipers stop reading as in a pipe"
        text = "the hole is taken as open throughout" if np.isnan(shoe) else text
        notes.append(Note("assumption", f"{file} states no casing shoe, and {text}."))
    data = _within(calipers, interval)
    log = _as_ratios(data)
    classes, zones = breakouts.classify(log, shoe)
    lengths, bit = breakouts.thickness(log.depth), data["bit_size"].values
    flags = flag_attrs(Hole, classes.dtype)
    data = data.assign(
        long_diameter=("depth", log.long * bit, described("longer diameter", "m")),
        short_diameter=("depth", log.short * bit, described("shorter diameter", "m")),
        long_azimuth=("depth", log.long_azimuth, described("azimuth of the longer diameter", "degree")),
        hole_class=("depth", classes, described("what the sample is taken for", "1") | flags),
        is_breakout=("depth", classes == Hole.BREAKOUT, described("whether the sample is in a breakout", "1")),
        casing_shoe=data["casing_shoe"].copy(data=shoe),
    )
    _refuse_unusable(data, bool(zones))
    data = _with_zones(data, zones, lengths)

    kept = classes == Hole.BREAKOUT
    azimuths, length = log.long_azimuth[kept], float(lengths[kept].sum())
    spread = axial_spread(azimuths, lengths[kept]) if zones else np.nan
    spread = float(np.hypot(spread, np.nan_to_num(doubt := data.attrs.pop("north_doubt", 0.0))))
    rank = breakouts.quality(len(zones), length, spread)
    free = np.isin(classes, (Hole.IN_GAUGE, Hole.UNDER_GAUGE, Hole.WASHOUT))
    if zones and free.any() and axial_spread(log.pad_azimuth[free], lengths[free]) < _LEAST_ROTATION:
        rank = max(rank, "D")
        text = f"{file}: the tool hardly turns in round hole either, so its arms may not have found the long axis."
        notes.append(Note("warning", f"{text} The quality is D at best."))
    shmax = np.nan if rank == "E" else breakouts.shmax_azimuth(azimuths, lengths[kept])
    examined = float(lengths[np.isin(classes, _EXAMINED)].sum())
    data = data.assign(
        shmax_azimuth=((), shmax, described("azimuth of the greatest horizontal stress", "degree")),
        shmax_azimuth_std=((), spread, described("circular standard deviation of the breakouts", "degree")),
        breakout_length=((), length, described("length of the breakouts", "m")),
        examined_length=((), examined, described("length of hole in which a breakout would show", "m")),
    ).assign_attrs(quality=rank)
    data.attrs["sentence"] = f"{data.attrs['name']}: {_sentence(data)}{_guessed_north(doubt) * (rank != 'E')}"
    return with_notes(data, [*notes, *_cautions(data)])


def class_lengths(data: xr.Dataset) -> dict[Hole, float]:
    """The metres of each class that occurs."""
    totals = np.bincount(data["hole_class"].values, breakouts.thickness(data["depth"].values), len(Hole))
    return {kind: float(totals[kind]) for kind in Hole if totals[kind]}


def left_out(data: xr.Dataset) -> str:
    """The enlarged hole that is no breakout, and why, in words. Empty if there is none."""
    log, classes = _as_ratios(data), data["hole_class"].values
    # A pipe may be wider than the bit, but is round. One caliper is enough to show an enlargement.
    is_enlarged = log.is_enlarged | (np.fmax(log.first, log.second) > breakouts.LEAST_ELONGATION)
    is_enlarged &= (classes != Hole.BREAKOUT) & ((classes != Hole.CASED) | (log.long - log.short > _OVAL))
    totals = np.bincount(classes, breakouts.thickness(log.depth) * is_enlarged)
    reasons = ", ".join(f"{Hole(k).label} {_metres(totals[k])}" for k in np.argsort(-totals) if totals[k])
    return reasons and f"{_metres(totals.sum())} is enlarged but left out ({reasons})"


def _metres(length: float) -> str:
    return f"{length:.{int(length < 10)}f} m"


def _as_ratios(data: xr.Dataset) -> Calipers:
    first, second = (data[name].values / data["bit_size"].values for name in ("caliper_1", "caliper_2"))
    others = (data[name].values for name in ("pad_azimuth", "inclination", "hole_azimuth", "bit_size"))
    return Calipers(data["depth"].values, first, second, *others)


def _within(calipers: xr.Dataset, interval: tuple[float, float] | None) -> xr.Dataset:
    if interval is None:
        return calipers
    (top, base), depth = interval, calipers["depth"].values
    if np.count_nonzero(inside := (depth >= top) & (depth <= base)) < 3:
        cause = f"the log runs from {depth[0]:.6g} to {depth[-1]:.6g} m, and has no data from {top:g} to {base:g} m"
        remedy = 'Give an interval within the log, in metres or as in "5200 ft"'
        raise InputError(cause, remedy, file=calipers.attrs["file"])
    return calipers.isel(depth=inside)


def _refuse_unusable(data: xr.Dataset, has_zones: bool) -> None:
    lengths, file = class_lengths(data), data.attrs["file"]
    if set(lengths) == {Hole.CASED}:
        cause = f"the whole log is in casing, whose shoe is at {float(data['casing_shoe']):.6g} m"
        remedy = 'Give a log of open hole, or the depth of the shoe when it was run, in metres or as in "5200 ft"'
        raise InputError(cause, remedy, file=file)
    logged = sum(length for kind, length in lengths.items() if kind not in (Hole.CASED, Hole.NO_DATA))
    if not logged:
        cause = "no depth of open hole has both calipers and an azimuth"
        raise InputError(cause, "Give curves of one run, on the same depths", file=file)
    if not has_zones and lengths.get(Hole.TOO_DEVIATED, 0) > logged / 2:
        steep = data.isel(depth=data["hole_class"].values == Hole.TOO_DEVIATED)
        cause = (
            f"the well is too deviated: its inclination is about {float(steep['inclination'].median()):.0f} degrees "
            f"from {float(steep['depth'][0]):.0f} m, and breakouts give SHmax only in a hole near the vertical"
        )
        remedy = f"Give a log, or an interval of this one, within {MOST_INCLINATION:g} degrees of the vertical"
        raise InputError(cause, remedy, file=file)


def _with_zones(data: xr.Dataset, zones: Sequence[Rows], lengths: Floats) -> xr.Dataset:
    depth, azimuth = data["depth"].values, data["long_azimuth"].values
    columns = {
        "top": ([depth[rows[0]] - lengths[rows[0]] / 2 for rows in zones], "top", "m"),
        "base": ([depth[rows[-1]] + lengths[rows[-1]] / 2 for rows in zones], "base", "m"),
        "length": ([lengths[rows].sum() for rows in zones], "length", "m"),
        "azimuth": ([mean_strike(azimuth[rows], lengths[rows]) for rows in zones], "long axis", "degree"),
        "azimuth_std": ([axial_spread(azimuth[rows], lengths[rows]) for rows in zones], "spread", "degree"),
    }
    for name in ("long_diameter", "short_diameter", "bit_size"):
        values = data[name].values
        columns[name] = ([np.median(values[rows]) for rows in zones], f"median {name.replace('_', ' ')}", "m")
    return data.assign(
        {
            f"zone_{name}": ("zone", np.array(values, float), described(f"{title} of the breakout", unit))
            for name, (values, title, unit) in columns.items()
        }
    )


def _sentence(data: xr.Dataset) -> str:
    length, spread, rank = float(data["breakout_length"]), float(data["shmax_azimuth_std"]), data.attrs["quality"]
    behind = f"{_metres(length)} of breakouts in {counted(data.sizes['zone'], 'zone')}"
    if not length:
        examined = float(data["examined_length"])
        if not examined:
            return "No breakouts can be seen: the calipers are nowhere near the bit size. SHmax is unknown."
        also = f", but the hole is not in gauge: {enlarged}" if (enlarged := left_out(data)) else ""
        return f"There are no breakouts in {examined:.0f} m of open hole{also}. This log cannot tell SHmax."
    if rank == "E":
        return f"The {behind} scatter by {spread:.0f}°, too widely to tell SHmax: World Stress Map quality E."
    trust = f"within {breakouts.RANK_BOUNDS[rank]:g}°" if rank != "D" else "questionable, within 40°"
    return (
        f"SHmax is at {round(float(data['shmax_azimuth'])) % 180}° from {data.attrs['north']} north, with a spread of "
        f"{spread:.0f}°, from {behind}: World Stress Map quality {rank} ({trust})."
    )


def _guessed_north(doubt: float) -> str:
    if np.isnan(doubt):
        return " The log names no north: if that is magnetic, SHmax is off by the declination."
    return f" The log names no north, so the spread includes the declination of {doubt:.0f}°." if doubt else ""


def _cautions(data: xr.Dataset) -> list[Note]:
    file, lengths, notes = data.attrs["file"], class_lengths(data), []
    kept = data.isel(depth=data["is_breakout"].values)
    tilt = kept["inclination"].values
    if np.isnan(tilt).any():
        notes.append(Note("assumption", f"{file} gives no inclination in breakouts, so the hole is taken as vertical."))
    if ((tilt > KEY_SEAT_INCLINATION) & np.isnan(kept["hole_azimuth"].values)).any():
        text = f"{file}: the hole leans but its azimuth is unknown, so key seats may have been taken for breakouts."
        notes.append(Note("warning", text))
    if (tilt > _LEANING).any():
        text = f"{file}: the hole is up to {np.nanmax(tilt):.0f}° from the vertical in breakouts, which may turn them"
        notes.append(Note("warning", f"{text} from Shmin, most where the two horizontal stresses are alike."))
    if steep := lengths.get(Hole.TOO_DEVIATED):
        text = f"{file}: {steep:.0f} m of hole is over {MOST_INCLINATION:g}° from the vertical, and is left out."
        notes.append(Note("warning", text))
    off_gauge = sum(lengths.get(kind, 0) for kind in (Hole.WASHOUT, Hole.ARMS_CLOSED))
    if off_gauge > float(data["examined_length"]):
        hole, bit = (1000 * float(data[name].median()) for name in ("short_diameter", "bit_size"))
        text = f"{file}: most of the hole is off gauge, at about {hole:.0f} mm for a bit of {bit:.0f} mm."
        notes.append(Note("warning", f"{text} Check the bit size."))
    return notes
