"""What the schema says of a key of the study file, so that no list of keys has to be kept in step with it."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, BeforeValidator

from fracture_core.study.fields import as_file
from fracture_core.study.settings import Settings

Keys = Sequence[str | int]


def known_keys(keys: Keys) -> list[str]:
    """Of the table at these keys, or of each table in the list there."""
    names: list[str] = []
    for part in _parts_at(keys):
        if get_origin(part) is dict:
            names += get_args(get_args(part)[0])
        elif _is_table(part):
            names += part.model_fields
    return names


def is_short_for_file(keys: Keys) -> bool:
    """As dipole = "a.dlis" is short for dipole = {file = "a.dlis"}."""
    return BeforeValidator(as_file) in _parts_at(keys)


def is_list_of_tables(keys: Keys) -> bool:
    lists = (part for part in _parts_at(keys) if get_origin(part) is tuple)
    return bool(keys) and isinstance(keys[-1], str) and any(_is_table(get_args(one)[0]) for one in lists)


def _parts_at(keys: Keys) -> list[Any]:
    """The types and validators that make up a key's annotation. The numbers of list items are passed over."""
    parts: list[Any] = [Settings]
    for key in (key for key in keys if isinstance(key, str)):
        fields = [part.model_fields[key] for part in parts if _is_table(part) and key in part.model_fields]
        parts = [part for field in fields for part in (*_parts(field.annotation), *field.metadata)]
    return parts


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _is_table(part: Any) -> bool:
    return isinstance(part, type) and not get_origin(part) and issubclass(part, BaseModel)
