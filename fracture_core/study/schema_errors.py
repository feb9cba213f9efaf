"""Turns the schema's validation errors into one message about one key."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fracture_core.errors import InputError, suggest
from fracture_core.study.schema import is_list_of_tables, known_keys
from fracture_core.study.settings import Settings

_MAP = 'a map, {file = "...", column = "..."}'
_KINDS = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
    "string_pattern_mismatch": 'a percentage such as "10%"',
}
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}

Keys = tuple[str | int, ...]


def as_input_error(error: ValidationError, data: Mapping[str, Any]) -> InputError:
    """The first fault. An unknown key comes before all others, since a typing slip also leaves a key missing."""
    faults = [(_keys(fault["loc"], data), fault) for fault in error.errors()]
    for keys, fault in faults:
        if fault["type"] == "extra_forbidden" or fault["loc"][-1] == "[key]":
            known = known_keys(keys[:-1])
            if keys[-1] not in known:
                return InputError("this key is unknown", _key_remedy(keys, known), place=_dotted(keys))
    first = faults[0][0]
    keys, fault = min((pair for pair in faults if _related(pair[0], first)), key=_vagueness)
    alternatives = [other for other_keys, other in faults if other_keys == keys]
    return _describe(keys, fault, alternatives)


def _vagueness(pair: tuple[Keys, ErrorDetails]) -> tuple[bool, int]:
    """Of a union's complaints, the one from the branch that the user meant is the most particular."""
    keys, fault = pair
    return fault["type"] in (*_KINDS, "literal_error", "extra_forbidden"), -len(keys)


def _related(keys: Keys, other: Keys) -> bool:
    return keys[: len(other)] == other or other[: len(keys)] == keys


def _describe(keys: Keys, fault: ErrorDetails, alternatives: Sequence[ErrorDetails]) -> InputError:
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if isinstance(keys[-1] if keys else None, int) and not is_list_of_tables(keys[:-1]):
        keys = keys[:-1]
    place = _dotted(keys)
    if kind == "missing" and isinstance(name := fault["loc"][-1], str):
        return InputError("this key is missing", f"Add {name} = ...", place=_dotted((*keys, name)))
    if isinstance(error := context.get("error"), InputError):
        return InputError(error.cause, error.remedy, place=place)
    if kind == "value_error":
        cause, _, remedy = str(context["error"]).partition("|")
        return InputError(cause, remedy, place=place)
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        if keys[-1] == "std":
            return InputError(f"an error of {value:g} is not positive", "Give a number above 0", place=place)
        return InputError(f"{value} is out of range", f"Give a value {words} {context[bound]:,.10g}", place=place)
    if kind in ("missing", "too_short", "too_long"):
        most = context.get("max_length", 2)
        wanted = "at least one value" if kind == "too_short" else f"at most {most} values"
        remedy = "Give two values, [from, to]" if most == 2 and kind != "too_short" else f"Give {wanted}"
        return InputError(f"{_shown(value)} has the wrong length", remedy, place=place)
    return InputError(f"{_shown(value)} is not allowed here", _choices(keys, value, alternatives), place=place)


def _choices(keys: Keys, value: object, alternatives: Sequence[ErrorDetails]) -> str:
    if is_list_of_tables(keys):
        return f"Start each one with [[{_dotted(keys)}]], in double brackets"
    words, kinds = [], []
    for fault in alternatives:
        if fault["type"] == "literal_error":
            words += fault["ctx"]["expected"].split("'")[1::2]
        elif "MapSource" in fault["loc"] and fault["type"] == "model_type":
            kinds.append(_MAP)
        else:
            kinds.append(_KINDS.get(fault["type"], fault["msg"]))
    if isinstance(value, str) and words and (hint := suggest(value, words)).startswith("Did"):
        return hint
    return "Give " + " or ".join(dict.fromkeys([*(f'"{word}"' for word in words), *kinds]))


def _key_remedy(keys: Keys, known: list[str]) -> str:
    hint = suggest(str(keys[-1]), known, "keys here")
    homes = [table for table in Settings.model_fields if keys[-1] in known_keys((table,))]
    if 1 <= len(homes) <= 2 and not hint.startswith("Did"):
        return "It belongs under " + " or ".join(f"[{home}]" for home in homes)
    return hint


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(list(value) if isinstance(value, tuple) else value)
    return text if len(text) < 60 else f"{text[:57]}..."


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def _keys(location: Keys, data: Any) -> Keys:
    """The location without the names of union branches, which are no part of the file."""
    keys: list[str | int] = []
    for part in location:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            keys.append(part)
            data = data[part]
    return tuple(keys)
