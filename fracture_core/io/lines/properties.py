"""A fault's name, dip azimuth and decays, from properties as people spell them."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from fracture_core.errors import InputError
from fracture_core.io.lines.traces import Floats, Traces
from fracture_core.io.tables.bearings import COMPASS
from fracture_core.io.tables.nulls import SENTINELS
from fracture_core.io.tables.table_layout import NULL_WORDS

# As `fold` leaves them, the preferred one first. A shapefile cuts names to ten characters.
NAMES = ("name", "faultname", "fault")
NUMBERS = {
    "dip_azimuth": ("dipazimuth", "dipazimut", "dipdirection", "dipdirect", "dipdirecti", "dipdir"),
    "decay_left": ("decayleft", "decay"),
    "decay_right": ("decayright", "decayrigh", "decay"),
}
PROPERTY_KEYS = frozenset(NAMES).union(*NUMBERS.values())
_BLANK = frozenset(NULL_WORDS)


def line_names(traces: Traces) -> list[str]:
    """A line without a name is called by its place in the file."""
    return [
        text.encode(errors="replace").decode() or traces.place(feature).capitalize()
        for feature, text in zip(traces.feature.tolist(), _texts(traces, NAMES), strict=True)
    ]


def line_numbers(traces: Traces, name: str, file: Path) -> Floats:
    """One of `NUMBERS` for each line, NaN where it is not given."""
    is_azimuth = name == "dip_azimuth"
    parse: Callable[[str], float] = cache(_azimuth if is_azimuth else _distance)
    values = np.full(len(traces.counts), np.nan)
    for line, text in enumerate(_texts(traces, NUMBERS[name])):
        try:
            if text:
                values[line] = parse(text)
        except ValueError:
            remedy = "Give degrees clockwise from north" if is_azimuth else "Give a positive distance"
            place = traces.place(int(traces.feature[line]))
            raise InputError(f"{name} is '{text[:40]}'", remedy, file=file, place=place) from None
    return values


def _texts(traces: Traces, keys: tuple[str, ...]) -> list[str]:
    """For each line, the first of these properties that is filled in, or ""."""
    texts = [""] * len(traces.feature)
    for column in (traces.properties[key] for key in keys if key in traces.properties):
        cells = (str(column[feature]).strip() for feature in traces.feature.tolist())
        texts = [text or ("" if cell.lower() in _BLANK else cell) for text, cell in zip(texts, cells, strict=True)]
    return texts


def _azimuth(text: str) -> float:
    if text.lower() in COMPASS:
        return COMPASS[text.lower()]
    if (value := float(text)) in SENTINELS:
        return np.nan
    if not abs(value) <= 720:
        raise ValueError
    return value % 360


def _distance(text: str) -> float:
    if (value := float(text)) in SENTINELS:
        return np.nan
    if not 0 < value < np.inf:
        raise ValueError
    return value
