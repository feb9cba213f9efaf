"""Reads a study file, and the `KEY=VALUE` overrides of the command line."""

import re
import tomllib
from collections.abc import Mapping
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

from fracture_core.errors import InputError
from fracture_core.io.toml import read_toml
from fracture_core.study.study import Study, build_study

StudyOrPath = Study | str | PathLike[str]


def load_study(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None, *, confined: bool = False
) -> Study:
    """Read and validate a study file. `overrides` maps dotted keys, such as `"prior.mean"`, to new values.

    A `confined` study, such as one that someone else sent, can read no file outside its own folder.
    """
    path = Path(path).absolute()
    table, notes = read_toml(path)
    return build_study(path, table, tuple(notes), overrides or {}, confined)


def as_study(study: StudyOrPath) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def reloaded(study: Study) -> Study:
    """The study as its file is now, with the same overrides."""
    first, *later = study._overrides
    return reduce(Study.with_changes, later, load_study(study.path, first, confined=study._confined))


def parse_override(text: str) -> tuple[str, Any]:
    """A dotted key and a TOML value. A bare word is text, since shells strip the quotes around it.

    >>> parse_override("inversion.above=[0.08, 0.1]"), parse_override("fractures.fluid=brine")
    (('inversion.above', [0.08, 0.1]), ('fractures.fluid', 'brine'))
    >>> parse_override("inversion.attributes=near+delta_v"), parse_override("fractures.density=[.02, .1]")
    (('inversion.attributes', ['near', 'delta_v']), ('fractures.density', [0.02, 0.1]))
    """
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"'{text}' is not KEY=VALUE", "Write it as in --set prior.mean=0.05", place="--set")
    return key, _value(key, value)


def _value(key: str, value: str) -> Any:
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"-?\.\d+", value):
            return float(value)
        if re.fullmatch(r"[a-z_]+(,[a-z_]+)+", value) or (key.endswith("attributes") and value[0].isalpha()):
            return re.split(r"\s*[,+]\s*", value) if re.search(r"[,+]", value) else value
        if re.fullmatch(r"\[[\w\s.,-]+\]", value):
            return [_value(key, item) for part in value[1:-1].split(",") if (item := part.strip())]
        if value[0] not in "[{\"'":
            return value
        remedy = 'Write it as in the study file: 0.05, "gas", [0.02, 0.12] or {file = "prior.csv"}'
        raise InputError(f"{value} is not a TOML value", remedy, place=f"--set {key}") from None
