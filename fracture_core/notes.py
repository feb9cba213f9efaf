"""Remarks that travel with a dataset, so that a cached stage still says what it assumed or dropped."""

import json
from collections.abc import Iterable
from typing import Literal, NamedTuple, SupportsFloat, SupportsInt

import xarray as xr


class Note(NamedTuple):
    """A plain sentence for the user. A warning may change a decision; an assumption is part of the answer."""

    level: Literal["warning", "assumption", "info"]
    text: str


def notes_of(dataset: xr.Dataset) -> list[Note]:
    """The warnings, assumptions and remarks that a dataset carries."""
    return [Note(*pair) for pair in json.loads(dataset.attrs.get("notes", "[]"))]


def with_notes(dataset: xr.Dataset, notes: Iterable[Note]) -> xr.Dataset:
    """The dataset with these notes after its own, each kept once."""
    merged = dict.fromkeys([*notes_of(dataset), *notes])
    return dataset.assign_attrs(notes=json.dumps(list(merged)))


def bearing(axis: SupportsFloat) -> str:
    """A strike, or the azimuth of any other axis.

    >>> bearing(215.2), bearing(179.7)
    ('035°', '000°')
    """
    return f"{round(float(axis)) % 180:03d}°"


def counted(count: SupportsInt, noun: str) -> str:
    """
    >>> counted(1, "cell"), counted(2500, "cell")
    ('1 cell', '2,500 cells')
    """
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"
