"""A validated study: its settings, its defaults resolved, and the rules that tie its keys together."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fracture_core.errors import InputError
from fracture_core.notes import Note
from fracture_core.study.schema import is_short_for_file
from fracture_core.study.schema_errors import as_input_error
from fracture_core.study.settings import STUDY_FORMAT, MapSource, Settings
from fracture_core.study.strike_sources.table import check_named_prior

_NEEDS = {
    "near": "[seismic.near]",
    "far": "[seismic.far] or [[seismic.sectors]]",
    "difference": "both a near and a far map",
    "intercept": "[seismic.intercept]",
    "gradient": "[seismic.gradient]",
    "anisotropy": "[[seismic.sectors]] or [seismic.anisotropy]",
    "delta_v": "[seismic.delta_v] or prestack.base",
    "splitting": "[seismic.splitting] or [splitting]",
}


@dataclass(frozen=True)
class Study:
    """A study file as loaded by `load_study`. It never changes: `with_changes` makes another."""

    path: Path
    settings: Settings
    _table: dict[str, Any] = field(repr=False, compare=False)
    _notes: tuple[Note, ...] = field(repr=False, compare=False)
    _confined: bool = field(default=False, repr=False)
    _overrides: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, compare=False)  # in the order applied

    def __hash__(self) -> int:
        return hash((self.path, self.settings.model_dump_json()))

    def with_changes(self, overrides: Mapping[str, Any]) -> "Study":
        """The study with these dotted keys set, as by `--set`. A value of None removes its key."""
        changed = build_study(self.path, self._table, self._notes, overrides, self._confined)
        return replace(changed, _overrides=(*self._overrides, *changed._overrides))

    @property
    def available_attributes(self) -> tuple[str, ...]:
        """The attributes that the study's maps or gathers provide."""
        seismic, sectors = self.settings.seismic, self.settings.sector_count
        near, far = seismic.near or self.settings.stacks_gathers, seismic.far or sectors
        sources = (near, far, near and far, seismic.intercept, seismic.gradient)
        axial = (seismic.delta_v or self.settings.times_gathers, seismic.splitting or self.settings.splitting)
        provided = (*sources, seismic.anisotropy or sectors, *axial)
        return tuple(name for name, source in zip(_NEEDS, provided, strict=True) if source)

    @property
    def attributes(self) -> tuple[str, ...]:
        """The attributes to invert. Intercept and gradient come from the same traces as near and far, so by
        default they are used only in their absence."""
        available = self.available_attributes
        if chosen := self.settings.inversion.attributes:
            return tuple(name for name in _NEEDS if name in chosen)
        repeated = ("difference", "intercept", "gradient") if "difference" in available else ()
        return tuple(name for name in available if name not in repeated)

    @property
    def above(self) -> tuple[float, ...]:
        """The thresholds of the `prob_above` maps."""
        return self._thresholds(self.settings.inversion.above, 0.09, 0.75)

    @property
    def below(self) -> tuple[float, ...]:
        """The thresholds of the `prob_below` maps."""
        return self._thresholds(self.settings.inversion.below, 0.04, 0.25)

    @property
    def prior_mean(self) -> float | MapSource:
        """The prior mean away from faults: by default the middle of the range, which makes the prior flat."""
        mean = self.settings.prior.mean
        return round(sum(self.settings.fractures.density) / 2, 12) if mean is None else mean

    def _thresholds(self, given: tuple[float, ...] | None, usual: float, share: float) -> tuple[float, ...]:
        low, high = self.settings.fractures.density
        if given is None:
            return (usual if low < usual < high else float(f"{low + share * (high - low):.3g}"),)
        return tuple(dict.fromkeys(float(f"{threshold:g}") for threshold in given))


def build_study(
    path: Path, table: dict[str, Any], notes: tuple[Note, ...], overrides: Mapping[str, Any], confined: bool
) -> Study:
    """Applies the overrides to a copy of the study file's table, and validates it."""
    with naming(path):
        table = copy.deepcopy(table)
        for key, value in overrides.items():
            _set(table, key, value)
        if isinstance(version := table.get("format"), int) and version > STUDY_FORMAT:
            raise InputError(f"format {version} is newer than this Fracscope", "Upgrade Fracscope", place="format")
        try:
            study = Study(path, Settings.model_validate(table), table, notes, confined, (dict(overrides),))
        except ValidationError as error:
            raise as_input_error(error, table) from None
        _check_prior(study.settings)
        return study


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Input errors that name no file are the study file's."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        raise


@contextmanager
def placing(place: str) -> Iterator[None]:
    """Input errors that name no place are at this one."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise


def check_rocks(study: Study) -> None:
    """The cap and the host each come from the wells, or are typed."""
    rock = study.settings.rock
    if study.settings.rock_wells or (rock.cap and rock.host):
        return
    if rock.cap or rock.host:
        missing = "host" if rock.cap else "cap"
        remedy = f"Type the {missing}'s vp, vs and density too, or add a well"
        raise InputError(f"the study has no well and no typed {missing}", remedy, place=f"rock.{missing}")
    remedy = "Add [[wells]] with a file, a cap and a reservoir, or type rock.cap and rock.host"
    cause = "no well has a log and both zones" if study.settings.wells else "the study has no well"
    raise InputError(cause, remedy, place="wells")


def is_invertible(study: Study) -> bool:
    try:
        check_invertible(study)
    except InputError:
        return False
    return True


def check_invertible(study: Study) -> None:
    """The tables that an inversion needs. Other work on a study may do without them."""
    seismic = study.settings.seismic
    check_rocks(study)
    if not study.available_attributes:
        remedy = "Add [seismic.near], [[seismic.sectors]] or another map, or gathers as [prestack]"
        raise InputError("the study has no amplitude map", remedy, place="seismic")
    for name in study.attributes:
        if name not in study.available_attributes:
            remedy = f"Add {_NEEDS[name]}, or choose among {', '.join(study.available_attributes)}"
            raise InputError(f"no map gives '{name}'", remedy, place="inversion.attributes")
    check_named_prior(study.settings, study.attributes)
    if seismic.far_angle is None and (seismic.far or seismic.sectors or seismic.anisotropy):
        remedy = "Give the far amplitudes' angle of incidence in degrees, or their [from, to] range"
        raise InputError("this key is missing", remedy, place="seismic.far_angle")
    if seismic.anisotropy and seismic.sectors:
        remedy = "Remove the map: the sectors also give the strike"
        raise InputError("the sectors already give the anisotropy", remedy, place="seismic.anisotropy")
    if isinstance(seismic.scale, float) and not 1e-30 <= abs(seismic.scale) <= 1e30:
        remedy = 'Give the reflectivity per unit of amplitude, "wells" or "survey"'
        raise InputError(f"a scale of {seismic.scale:g} erases the data", remedy, place="seismic.scale")


def _check_prior(settings: Settings) -> None:
    prior, (low, high) = settings.prior, settings.fractures.density
    for key, mean in (("mean", prior.mean), ("fault_mean", prior.fault_mean)):
        if isinstance(mean, float) and not low < mean < high:
            raise InputError(
                f"the prior mean {mean:g} is not inside the density range, {low:g} to {high:g}",
                "Give a mean between those, or widen fractures.density",
                place=f"prior.{key}",
            )
    if prior.fault_mean is not None and prior.faults is None and not prior.drawn_faults:
        remedy = "Name the file of fault lines, or remove prior.fault_mean"
        raise InputError("there is a fault_mean but no faults", remedy, place="prior.faults")
    if prior.strike is None and prior.strike_concentration:
        remedy = "Give the expected strike in degrees, or set prior.strike_concentration = 0"
        raise InputError("there is a strike_concentration but no strike", remedy, place="prior.strike")


def _set(table: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = (part.strip() for part in key.replace("[", ".").replace("]", "").split("."))
    node: Any = table
    slots = []
    for part in parents:
        slots.append(slot := _slot(node, part, key))
        if not isinstance(child := node[slot] if isinstance(node, list) else node.get(slot), dict | list):
            is_file = isinstance(child, str) and is_short_for_file(slots)
            if value is None and not is_file:
                return
            node[slot] = {"file": child} if is_file else {}
        node = node[slot]
    slot = _slot(node, last, key)
    if value is not None:
        node[slot] = _plain(value)
    elif isinstance(node, list) or slot in node:
        del node[slot]


def _slot(node: dict[str, Any] | list[Any], part: str, key: str) -> Any:
    if isinstance(node, dict):
        return part
    if part.isdecimal() and int(part) < len(node):
        return int(part)
    remedy = f"Name an item by its number, from 0 to {len(node) - 1}, as in wells.0.cap"
    raise InputError(f"'{part}' is no item of this list", remedy, place=key)


def _plain(value: Any) -> Any:
    """What TOML would have given, from a notebook's tuples, paths and NumPy numbers."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
