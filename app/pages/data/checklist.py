"""What a study still lacks, and which of its values were proposed or defaulted rather than given."""

import copy
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from app.pages.data.boreholes import file_of, has_evidence
from app.pages.data.cubes import reading
from app.pages.data.draft import Table, tables_at, value_at
from app.pages.data.fields import QUANTITIES, SIDES, field_of
from app.pages.data.files import SIDE_KINDS, DataFile, map_columns, message
from app.pages.data.gathers import refusal_of
from app.pages.data.proposals import propose
from app.pages.data.roles import (
    ASSUMED_ERROR,
    ASSUMED_FAR_ANGLE,
    ROLES,
    SECTORS,
    keys_naming,
    named_files,
    role_of,
    uses,
)
from app.pages.data.traces import fill_gaps, lacking_keys
from app.pages.data.wells import ZONES, DraftWell, lacking
from app.pages.data.wording import in_page_words, key_in
from fracture_core.errors import InputError
from fracture_core.notes import notes_of
from fracture_core.study.study import Study, build_study, check_invertible
from fracture_core.study.well_sites import site_stage
from fracture_core.study.well_stages import zoned_stage

FAR_ANGLE = "seismic.far_angle"
_ADD_WELL = "Add a well log with P sonic, S sonic and density."
_ADD_MAPS = "Add amplitude maps of the reservoir's top."
_GIVE_ROLE = "Give an amplitude map its role."
FOR_A_MAP = (_ADD_WELL, _ADD_MAPS, _GIVE_ROLE)  # what the Survey page does without
_FOR_THE_WELLS_PAGE = re.compile(r"wells\.\d+\.(caliper|dipole.*)|stress\..+")
_DEFAULTS = {
    "prestack.flattened": "The gathers are already flat: no NMO is applied.",
    "seismic.scale": "Amplitudes are taken as reflectivity, a hard event positive.",
    "seismic.near_angle": "The near angle is 0°.",
    "seismic.gradient_angles": "The gradient was fitted from 0° to 30°.",
    "seismic.sector_width": "Each sector is a single azimuth.",
    "seismic.delta_v.angle": "delta_v was measured on a short spread.",
    "xy_unit": "The maps state no unit: metres.",
    "fractures.fluid": "The fluid is anything from gas to brine.",
    "fractures.hypothesis": "The fractures are one vertical set.",
    "fractures.density": "Crack density lies from 0 to 0.12.",
    "rock.backus_window": "The logs are upscaled over 10 m, which narrows the rocks' spread.",
    "prior.mean": "Every crack density in the range is equally likely.",
    "prior.fault_mean": "The faults are drawn, but do not shape the prior.",
    "prior.strike": "No strike is expected, so it may come out 90° off.",
}


class Item(NamedTuple):
    """`key` is the setting that settles it. Only a missing item stops a run.

    An item with the key of a `well` is also shown under its log, and a remark only there.
    """

    level: Literal["missing", "optional", "assumed", "default", "remark"]
    text: str
    key: str = ""
    well: str = ""


def checklist(path: Path, table: Table, files: dict[str, DataFile], wells: Sequence[DraftWell]) -> list[Item]:
    missing = [*_missing_files(table, files), *_missing_of_wells(table, wells), *_missing_of_maps(table, files)]
    missing += [*_missing_of_gathers(table, files), *_missing_scale(table, files)]
    found = list(_from_the_engine(path, table, wells, [item.key for item in missing if item.level == "missing"]))
    unset = [key for key in _DEFAULTS if applies(key, table) and value_at(table, key) is None]
    unset = [key for key in unset if key not in [item.key for item in missing]]
    defaults = (
        [Item("default", _DEFAULTS[key], key) for key in unset] if any(uses(table)) or "prestack" in table else []
    )
    return [*missing, *_assumed(table, files), *_assumed_of_wells(table, files, wells), *found, *defaults]


def applies(key: str, table: Table) -> bool:
    """Whether a setting can change this study's answer."""
    roles = {role for role, _, _ in uses(table)}
    faults = value_at(table, "prior.faults") or value_at(table, "prior.drawn_faults")
    has_azimuths = "sector" in roles or {"prestack", "splitting"} & set(table)
    has_azimuths = has_azimuths or value_at(table, "seismic.delta_v.slow_azimuth")
    has_azimuths = has_azimuths or value_at(table, "seismic.splitting.fast_azimuth")
    needs = {
        "prestack.flattened": "prestack" in table,
        "seismic.delta_v.angle": "delta_v" in roles,
        FAR_ANGLE: roles & {"far", "sector", "anisotropy"},
        "seismic.near_angle": "near" in roles,
        "seismic.gradient_angles": roles & {"intercept", "gradient"},
        "seismic.sector_width": "sector" in roles,
        "seismic.near_far_correlation": "near" in roles and roles & {"far", "sector"},
        "seismic.intercept_gradient_correlation": {"intercept", "gradient"} <= roles,
        "seismic.anisotropy.signed": "anisotropy" in roles,
        "prior.fault_mean": faults,
        "prior.decay": faults,
        "prior.strike": has_azimuths,
        "prior.strike_concentration": has_azimuths,
    }
    return bool(needs.get(key, True))


def has_typed_rock(table: Table) -> bool:
    return bool(value_at(table, "rock.cap") and value_at(table, "rock.host"))


def _missing_files(table: Table, files: dict[str, DataFile]) -> Iterator[Item]:
    for name in named_files(table):
        if name not in files:
            is_needed = not all(map(_FOR_THE_WELLS_PAGE.fullmatch, keys_naming(table, name)))
            yield Item(
                "missing" if is_needed else "assumed",
                f"The study names {name}, which is not here. Add that file.",
                "files",
            )
    faults = files.get(str(value_at(table, "prior.faults")))
    if faults and "Sticks" in faults.facts and value_at(table, "prior.fault_level") is None:
        yield Item("missing", f"Give the level at which to cut {faults.name}.", "prior.fault_level")
    own_decay = faults and any(title.startswith("Property decay") for title in faults.facts)
    if value_at(table, "prior.fault_mean") is not None and value_at(table, "prior.decay") is None and not own_decay:
        yield Item("missing", "Give the distance over which a fault's effect decays.", "prior.decay")


def _missing_of_wells(table: Table, wells: Sequence[DraftWell]) -> Iterator[Item]:
    if not any(well.file for well in wells) and not has_typed_rock(table):
        yield Item("missing", _ADD_WELL, "files")
    for number, well in enumerate(wells):
        if not well.file:
            if not has_evidence(value_at(table, well.key)):
                yield Item("missing", f"{well.title} has no file. Choose one, or leave it out.", f"{well.key}.picks")
            continue
        if _does_without_rock(table, well):
            text = f"{well.title} has no cap, so it is on the Wells page but gives the map no rock."
            yield Item("assumed", text, f"{well.key}.cap")
            continue
        if well.refusal:
            yield Item(
                "missing", in_page_words(well.refusal), key_in(well.refusal, well.key) or f"{well.key}.curves.vp"
            )
        elif well.names and well.log is None:
            yield Item("missing", f"Choose the well in {well.file}.", f"{well.key}.select")
            continue
        if well.tops_refusal:
            key = key_in(well.tops_refusal, well.key) or f"{well.key}.tops"
            yield Item("missing", in_page_words(well.tops_refusal), key)
        if well.names and any((other.file, other.title) == (well.file, well.title) for other in wells[:number]):
            yield Item("missing", f"{well.title} is chosen twice. Choose another well.", f"{well.key}.select")
        for name in lacking(well, table):
            remedy = "Choose its curve" + ("" if name == "vp" else ", or predict it")
            yield Item(
                "missing", f"{well.title}: {QUANTITIES[name]} is missing. {remedy}.", f"{well.key}.curves.{name}"
            )
        for zone in ZONES:
            if value_at(table, f"{well.key}.{zone}") is None:
                yield Item("missing", f"Pick the {zone} of {well.title}.", f"{well.key}.{zone}")
            elif well.log is not None and zone in well.zones:
                first, last = well.log["depth"].values[[0, -1]] / well.log.attrs["metres_per_depth_unit"]
                if max(well.zones[zone]) < first or min(well.zones[zone]) > last:
                    extent = f"{first:.7g} to {last:.7g} {well.log.attrs['depth_unit']}"
                    yield Item("missing", f"The {zone} of {well.title} is off its log, {extent}.", f"{well.key}.{zone}")


def _does_without_rock(table: Table, well: DraftWell) -> bool:
    """Whether it is there for its picks, caliper or waveforms, and the map has its rock from elsewhere."""
    entry = value_at(table, well.key)
    has_other = has_typed_rock(table) or any(other.get("cap") for other in tables_at(table, "wells"))
    return well.log is not None and has_evidence(entry) and not entry.get("cap") and has_other


def _missing_of_maps(table: Table, files: dict[str, DataFile]) -> Iterator[Item]:
    if not {"prestack", "splitting"} & set(table) and not any(role != "prior" for role, _, _ in uses(table)):
        text = _GIVE_ROLE if map_columns(files) else _ADD_MAPS
        yield Item("missing", text, "roles" if map_columns(files) else "files")
    for role, key, entry in uses(table):
        name, file = entry.get("column") or entry.get("file"), files.get(str(entry.get("file")))
        if file and file.kind == "seismic" and reading(file, entry).refusal:
            part = "header_bytes.inline" if file.columns else ""
            text = f"{file.name} could not be read." + (" Check its header bytes." if part else "")
            yield Item("missing", text, f"{key}.{part}" if part else f"file-{file.name}")
        needed = {"azimuth": role == "sector", "std": role != "prior", "horizon": file and file.kind == "seismic"}
        for part in (part for part in needed if needed[part] and part not in entry):
            yield Item("missing", f"Give the {field_of(f'{key}.{part}').label.lower()} of {name}.", f"{key}.{part}")
    azimuths = [sector.get("azimuth") for sector in tables_at(table, SECTORS)]
    directions = {azimuth % 180 for azimuth in azimuths if isinstance(azimuth, int | float)}
    if azimuths and None not in azimuths and len(directions) < 3:
        text = f"Sectors need three different directions, and these have {len(directions)}."
        yield Item("missing", text, f"{SECTORS}.0.azimuth")
    if applies(FAR_ANGLE, table) and value_at(table, FAR_ANGLE) is None:
        yield Item("missing", "Give the far angle of incidence.", FAR_ANGLE)


def _missing_of_gathers(table: Table, files: dict[str, DataFile]) -> Iterator[Item]:
    for key in ("prestack", "scattering"):
        file = files.get(str(value_at(table, f"{key}.file")))
        if file and (refusal := refusal_of(file, table, key)):
            yield Item("missing", in_page_words(refusal), f"file-{file.name}")
    for key, words in lacking_keys(table):
        yield Item("missing", f"Give {words}.", key)


def _missing_scale(table: Table, files: dict[str, DataFile]) -> list[Item]:
    """No reflection coefficient is past 1, so the default scale cannot be meant. A gradient may be."""
    if value_at(table, "seismic.scale") is not None:
        return []
    for column in map_columns(files):
        (role, key), file = role_of(table, column), files[column.file]
        if role in ("near", "far", "sector", "intercept"):
            reach = max(column.reach, reading(file, value_at(table, key)).reach if file.kind == "seismic" else 0)
            if reach > 1:
                text = f"{column.label} reaches {reach:.5g}, which is no reflectivity. Give the amplitude scale"
                return [Item("missing", f"{text}, or type “wells” or “survey” to estimate it.", "seismic.scale")]
    return []


def _assumed(table: Table, files: dict[str, DataFile]) -> Iterator[Item]:
    if applies(FAR_ANGLE, table) and value_at(table, FAR_ANGLE) == ASSUMED_FAR_ANGLE:
        text = f"The far angle is the usual {ASSUMED_FAR_ANGLE:g}°. Check it: crack density depends strongly on it."
        yield Item("assumed", text, FAR_ANGLE)
    guessed = [(role, key) for role, key, entry in uses(table) if entry.get("std") == ASSUMED_ERROR]
    for role in dict(guessed):
        key = next(key for other, key in guessed if other == role)
        text = f"{ROLES[role]}: the error is {ASSUMED_ERROR} of the amplitude. It sets how sure the map is."
        yield Item("assumed", text, f"{key}.std")
    columns = map_columns(files)
    keys = [(f"{role_of(table, c)[1]}.azimuth", p.azimuth) for c, p in zip(columns, propose(columns), strict=True)]
    if read := [key for key, azimuth in keys if azimuth is not None and value_at(table, key) == azimuth]:
        yield Item("assumed", "The azimuths in the sectors' names run clockwise from grid north.", read[0])
    if "splitting" in table:
        text = "Each shear stack is named by the source's direction, then the receiver's. Check xy against yx."
        yield Item("assumed", text, "splitting.xy")
    roles = {role for role, _, _ in uses(table)}
    if {"far", "sector"} <= roles:
        yield Item("assumed", "The far map is used in place of the sectors' mean.", "seismic.far.std")
    has_both = "near" in roles and roles & {"far", "sector"} and roles & {"intercept", "gradient"}
    if has_both and value_at(table, "inversion.attributes") is None:
        text = "Intercept and gradient are left out, since near and far come from the same traces."
        yield Item("assumed", text, "inversion.attributes")
    for file in files.values():
        if file.kind == "gathers" and "prestack" not in table and file.name not in named_files(table):
            yield Item("assumed", f"{file.name} is not used: tick “Use these gathers”.", f"file-{file.name}")
        elif file.refusal and file.name not in named_files(table):
            yield Item("assumed", f"{file.name} is not used: it could not be read.", f"file-{file.name}")
        elif file.kind in SIDE_KINDS and file.name not in named_files(table):
            yield Item("assumed", f"{file.name} is not used: no well has it attached.", f"wells.0.{file.kind}")


def _assumed_of_wells(table: Table, files: dict[str, DataFile], wells: Sequence[DraftWell]) -> Iterator[Item]:
    for well in wells:
        for side, name in _side_files(table, well).items():
            if name in files and not files[name].wells:
                text = f"{name} names no well. It is taken as the {SIDES[side]} of {well.title}."
                yield Item("assumed", text, f"{well.key}.{side}")
        for level, text in [] if well.log is None else notes_of(well.log):
            if level == "assumption" or key_in(text, well.key):
                yield Item("assumed", in_page_words(text), key_in(text, well.key) or f"{well.key}.curves.vp")


def _side_files(table: Table, well: DraftWell) -> dict[str, str]:
    given = {side: value_at(table, f"{well.key}.{side}") for side in SIDES}
    return {side: file_of(source) for side, source in given.items() if source}


def _from_the_engine(path: Path, table: Table, wells: Sequence[DraftWell], missing: list[str]) -> Iterator[Item]:
    """Its first objection to the study, or what it makes of each well that lacks nothing."""
    try:
        study = build_study(path, _with_stand_ins(table), (), {}, True)
        for number, well in enumerate(wells):
            is_zoned = well.log is not None and study.settings.wells[number].has_rock
            if is_zoned and not any(key.startswith(f"{well.key}.") for key in missing):
                yield from _of_a_finished_well(study, number, well, _side_files(table, well))
        if not missing:
            check_invertible(study)
    except InputError as error:
        if (refusal := _objection(error)).key not in missing:
            yield refusal


def _objection(error: InputError, well: str = "", otherwise: str = "") -> Item:
    if re.fullmatch(r"wells\.\d+", error.place):
        error.place += ".y" if "x and y" in error.cause else ".cap"
    return Item("missing", in_page_words(message(error)), key_in(message(error), well) or otherwise)


def _of_a_finished_well(study: Study, number: int, well: DraftWell, sides: dict[str, str]) -> Iterator[Item]:
    assert well.log is not None
    try:
        notes = [*notes_of(zoned_stage(study, number).get()), *notes_of(site_stage(study, number).get())]
    except InputError as error:
        at_fault = (side for side, name in sides.items() if Path(name).name == Path(error.file or "").name)
        yield _objection(error, well.key, f"{well.key}.{next(at_fault, 'cap')}")
        return
    for level, text in dict.fromkeys(note for note in notes if note not in notes_of(well.log)):
        key = next((f"{well.key}.{side}" for side, name in sides.items() if Path(name).name in text), well.key)
        yield Item("assumed" if level == "warning" else "remark", in_page_words(text), key, well.key)


def _with_stand_ins(table: Table) -> Table:
    """They fill the gaps, so that a bad value is told as soon as it is typed."""
    filled = copy.deepcopy(table)
    for well in tables_at(filled, "wells"):
        for zone in ZONES if well.get("cap") or not has_evidence(well) else ():
            well.setdefault(zone, zone)
    for role, _, entry in uses(filled):
        if role != "prior":
            entry.setdefault("std", 1.0)
        if role == "sector":
            entry.setdefault("azimuth", 0.0)
    fill_gaps(filled)
    return filled
