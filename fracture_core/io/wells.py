"""Well logs in SI units, from any format that holds them."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
import xarray as xr

from fracture_core.errors import InputError, suggest
from fracture_core.io.formats import recognise
from fracture_core.io.logs.curves import (
    MIN_VP_VS,
    NAMES,
    SAMPLE_RANGE,
    SI_UNITS,
    TITLES,
    Array,
    choose_unit,
    curves_for,
    vertical_depth_notes,
)
from fracture_core.io.logs.formats import log_of
from fracture_core.io.logs.log import Log
from fracture_core.io.logs.spikes import LEAST_JUMP, spikes
from fracture_core.io.logs.well_names import filled_down, same_wells
from fracture_core.io.tables.columns import find_column, fold, listing, plain
from fracture_core.io.tables.nulls import blank_sentinels, first_conflict, place_values, sentinel_phrase
from fracture_core.io.tables.table import Rows
from fracture_core.io.text import FilePath
from fracture_core.notes import Note, counted, with_notes

Selection = str | Mapping[str, str | int] | None
ELASTIC = ("vp", "vs", "density")


def read_well(
    path: FilePath,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    select: Selection = None,
) -> xr.Dataset:
    """vp, vs (m/s), density (kg/m3) and any gamma_ray against increasing depth (m). No data is NaN.

    `curves` and `units` override what is detected, by quantity. `select` picks rows of a table of many wells:
    a well's name, or {column: value}.
    """
    return well_from(open_log(path), curves or {}, units or {}, select, required=ELASTIC)


def open_log(path: FilePath) -> Log:
    source = recognise(path)
    if (log := log_of(source, "well")) is None:
        raise source.holds_no("well log", "a LAS or DLIS file, or a table of depth, sonic and density")
    return log


def well_from(
    log: Log,
    curves: Mapping[str, str],
    units: Mapping[str, str],
    select: Selection,
    *,
    required: Sequence[str],
) -> xr.Dataset:
    """Chooses, converts and checks a log's curves. A missing one is refused if it is `required`."""
    for key in {*curves, *units} - set(NAMES):
        raise InputError(f"'{key}' is not a quantity", suggest(key, NAMES, "quantities"), file=log.file)
    log, select = one_well(log, select)
    candidates = {quantity: _candidates(log, quantity, curves.get(quantity)) for quantity in NAMES}
    name, rows = _selected(log, [k for found in candidates.values() for k in found], select)
    chosen, notes = _choose(log, rows, candidates)
    for quantity in ("depth", *required):
        if quantity not in chosen:
            raise missing_curve(log, quantity, candidates[quantity])
    depth, columns = _by_depth(log, rows, chosen, notes)
    notes += vertical_depth_notes(log.curves[chosen["depth"]], log.file)

    well = xr.Dataset(attrs={"name": name})
    medians: dict[str, float] = {}
    for quantity in (key for key in ("depth", "density", "vp", "vs", "gamma_ray") if key in chosen):
        curve, values = log.curves[chosen[quantity]], columns.get(quantity, depth)
        unit, remarks = choose_unit(quantity, curve, values, units.get(quantity), medians, log.file)
        notes += remarks
        attrs = {"units": SI_UNITS[quantity], "long_name": TITLES[quantity]}
        well[quantity] = ("depth", unit.to_si(values), attrs | {"curve": curve.title, "file_unit": unit.name})
        if quantity == "depth":
            well.attrs.update(depth_unit=unit.name, metres_per_depth_unit=unit.factor)
        elif quantity in ELASTIC:
            medians[quantity] = float(np.nanmedian(unit.to_si(values[values != 0])))
    notes += _drop_unphysical(well, log)
    if log.position:
        well.attrs["x"], well.attrs["y"] = log.position
        well.attrs["xy_unit"] = log.position_unit or "1"
    return with_notes(well, [*log.notes, *notes])


def one_well(log: Log, select: Selection) -> tuple[Log, Selection]:
    """The log of one well of a DLIS file of several, and what is then left to select."""
    return (_one_of(log, select), None) if log.wells else (log, select)


def curves_by_depth(
    log: Log, indices: Sequence[int], select: Selection, depth: int, unit: str | None
) -> tuple[str, Array, dict[int, Array], list[Note]]:
    """A well's name, its increasing depths (m), and these curves at them in the file's units, by index."""
    name, rows = _selected(log, [depth, *(k for k in indices if k != depth)], select)
    for values in rows.numbers.values():
        blank_sentinels(values)
    notes: list[Note] = []
    depths, columns = _by_depth(log, rows, {"depth": depth} | {str(k): k for k in indices}, notes)
    found, remarks = choose_unit("depth", log.curves[depth], depths, unit, {}, log.file)
    return name, found.to_si(depths), {k: columns[str(k)] for k in indices}, [*notes, *remarks]


def missing_curve(log: Log, quantity: str, empty: Sequence[int] = ()) -> InputError:
    cause = f"there is no {TITLES[quantity]}{' or sonic' if quantity in ('vp', 'vs') else ''} curve"
    if empty:
        cause = f"the {TITLES[quantity]} curve {log.curves[empty[0]].title} holds no data"
    remedy = f'If one of these is it, set curves = {{ {quantity} = "NAME" }} for this well'
    if law := {"vs": "limestone", "density": "gardner"}.get(quantity):
        remedy += f'. To predict it from Vp, set wells.predict, as in predict = {{ {quantity} = "{law}" }}'
    return InputError(f"{cause}; the file has: {listing(log.curves)}", remedy, file=log.file)


def well_names(log: Log) -> list[str]:
    """The wells in a table of many, in the file's order."""
    if log.well_names is None:
        return list(log.wells)
    return filled_down(log.read([], [log.well_names]).texts[log.well_names]).unique(maintain_order=True).to_list()


def _one_of(log: Log, select: Selection) -> Log:
    names = list(log.wells)
    found = same_wells(select, names) if isinstance(select, str) else []
    if len(found) != 1:
        cause = f"the file holds {len(names)} wells: {', '.join(names[:20])}"
        raise InputError(cause, f'Choose one with select = "{names[0]}"', file=log.file)
    return log.wells[found[0]]


def _candidates(log: Log, quantity: str, override: str | None) -> list[int]:
    if override is not None:
        return [find_column(log.curves, override, log.file, "curve")]
    if quantity == "depth":
        return [] if log.depth is None else [log.depth]
    return curves_for(quantity, log.curves)


def _selected(log: Log, numbers: Sequence[int], select: Selection) -> tuple[str, Rows]:
    """The name and the rows of the one well that is asked for."""
    if isinstance(select, str) and log.well_names is None:
        if fold(select) != fold(log.name):
            remedy = "Remove select, or give it as { column = value }"
            raise InputError(f"there is no column of well names to find '{select}' in", remedy, file=log.file)
        select = None
    if isinstance(select, str):
        wanted = {log.well_names or 0: select}
    else:
        wanted = {find_column(log.curves, key, log.file): str(value) for key, value in (select or {}).items()}
    rows = log.read(numbers, [*wanted, *([] if log.well_names is None else [log.well_names])])
    texts = {k: filled_down(column) if k == log.well_names else column for k, column in rows.texts.items()}
    keep = np.ones(len(rows.lines), bool)
    for index, value in wanted.items():
        keep &= _matching(texts[index], value, log, index)
    if not keep.any():
        raise InputError("no row meets every part of select", "Select by fewer columns", file=log.file)
    name = " ".join(wanted.values()) or log.name
    if log.well_names is not None:
        name, *others = texts[log.well_names].filter(keep).unique(maintain_order=True)
        if any(plain(other) != plain(name) for other in others):
            cause = f"the table holds {len(others) + 1} wells: {', '.join([name, *others][:20])}"
            raise InputError(cause, f'Choose one with select = "{name}"', file=log.file)
    return name or log.name, Rows(rows.lines[keep], {k: values[keep] for k, values in rows.numbers.items()}, {})


def _matching(column: pl.Series, value: str, log: Log, index: int) -> np.ndarray:
    present = column.unique(maintain_order=True).to_list()
    matches = [text for text in present if plain(value) in (plain(text), plain(text).removesuffix(".0"))]
    if not matches and index == log.well_names and len(alike := same_wells(value, present)) == 1:
        matches = alike
    if not matches:
        cause = f"no row has {log.curves[index].title} '{value}'"
        raise InputError(cause, f"The file has: {', '.join(present[:20])}", file=log.file)
    return column.is_in(matches).to_numpy()


def _choose(log: Log, rows: Rows, candidates: Mapping[str, Sequence[int]]) -> tuple[dict[str, int], list[Note]]:
    """For each quantity the most usual curve, unless another has more than twice its samples."""
    chosen, notes = {}, []
    for quantity, indices in candidates.items():
        sentinels = {k: blank_sentinels(rows.numbers[k]) for k in indices}
        counts = {k: count for k in indices if (count := np.isfinite(rows.numbers[k]).sum())}
        if not counts:
            continue
        best = chosen[quantity] = next(k for k, count in counts.items() if 2 * count >= max(counts.values()))
        title = log.curves[best].title
        if sentinels[best]:
            text = f"{log.file.name}, {title}: read as no data: {sentinel_phrase(sentinels[best])}."
            notes.append(Note("info", text))
        if others := [log.curves[k] for k in counts if k != best]:
            text = f"{log.file.name}: {TITLES[quantity]} comes from {title}, not from {listing(others)}."
            notes.append(Note("assumption", text))
    return chosen, notes


def _by_depth(log: Log, rows: Rows, chosen: Mapping[str, int], notes: list[Note]) -> tuple[Array, dict[str, Array]]:
    """Increasing depths, each once, and the other curves at them."""
    known = np.isfinite(rows.numbers[chosen["depth"]])
    if not known.all():
        notes.append(Note("warning", f"{log.file.name}: {(~known).sum():,} rows without a depth were left out."))
    depth, slots = np.unique(rows.numbers[chosen["depth"]][known], return_inverse=True)
    columns = {}
    for quantity in (key for key in chosen if key != "depth"):
        values = rows.numbers[chosen[quantity]][known]
        columns[quantity] = place_values(values, slots, len(depth))
        if pair := first_conflict(values, slots, columns[quantity]):
            raise InputError(
                f"depth {depth[slots[pair[0]]]:.10g} is given twice, with "
                f"{log.curves[chosen[quantity]].title} {values[pair[0]]:.10g} and {values[pair[1]]:.10g}",
                "Keep one row for each depth; if the table holds several wells, choose one with select",
                file=log.file,
                place="lines {} and {}".format(*rows.lines[known][list(pair)]),
            )
    if columns and (repeats := len(slots) - len(depth)):
        notes.append(Note("info", f"{log.file.name}: {repeats:,} rows repeat a depth and agree, so were merged."))
    return depth, columns


def _drop_unphysical(well: xr.Dataset, log: Log) -> list[Note]:
    """Sets samples that no rock has, and spikes, to NaN, in place."""
    notes = []

    def drop(bad: np.ndarray, quantities: Sequence[str], reason: str) -> None:
        for quantity in quantities:
            well[quantity].values[bad] = np.nan
        if count := int(bad.sum()):
            text = f"{log.file.name}: dropped {counted(count, 'sample')} with {reason}."
            notes.append(Note("warning" if count > len(bad) / 20 else "info", text))

    for quantity, (low, high) in SAMPLE_RANGE.items():
        if quantity in well:
            values = well[quantity].values
            reason = f"{TITLES[quantity]} outside {low} to {high} {SI_UNITS[quantity]}"
            drop((values < low) | (values > high), [quantity], reason)
    if "vp" in well and "vs" in well:
        ratio = well["vp"].values / well["vs"].values
        if 2 * (ratio < MIN_VP_VS).sum() > np.isfinite(ratio).sum():
            raise InputError(
                f"Vs ({well['vs'].attrs['curve']}) is above or too near Vp ({well['vp'].attrs['curve']}) "
                f"throughout: the median Vp/Vs is {np.nanmedian(ratio):.2f}",
                'If they are swapped or mislabelled, set curves = { vp = "NAME", vs = "NAME" } or units',
                file=log.file,
            )
        drop(ratio < MIN_VP_VS, ["vp", "vs"], f"Vp/Vs below {MIN_VP_VS:.3f}")
    for quantity in (name for name in LEAST_JUMP if name in well):
        found = spikes(well["depth"].values, well[quantity].values, LEAST_JUMP[quantity])
        drop(found, [quantity], f"an isolated spike in {TITLES[quantity]}")
    return notes
