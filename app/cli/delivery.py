"""Puts a study's outputs into a folder, and says what became of the files that were there."""

import filecmp
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from app.cli.output_folder import staged
from app.workspace.editing import file_keys
from fracture_core import Study
from fracture_core.errors import InputError
from fracture_core.io.netcdf import netcdf_attrs
from fracture_core.study.inputs import with_companions

# A command writes `<table>.csv` and files that go with it.
_TABLES = ("result", "feasibility", "prestack", "scattering", "scattering_index", "splitting")

Origin = Mapping[str, Any]  # a table's `title`, and where it records them its `settings` and `input_hashes`


@dataclass
class Delivery:
    staging: Path  # where to write
    report: list[str] = field(default_factory=list)  # lines for the user, once the files are in place


@contextmanager
def delivering(study: Study, folder: Path, is_outdated: Callable[[Path], bool]) -> Iterator[Delivery]:
    """`is_outdated` knows the pictures and exports that an earlier run made of the tables that this one writes.

    Those are removed, unless the study reads them. A run that repeats the last one reports only what it wrote.
    """
    inputs = _inputs_in(study, folder)
    with staged(folder, lambda path: path.name not in inputs and is_outdated(path)) as staging:
        yield (delivery := Delivery(staging))
        written, earlier = _names_in(staging), _origins(folder)
        outdated = {name for name in _names_in(folder) if is_outdated(folder / name)}
        tables = {f"{table}.{ending}" for table in earlier for ending in ("csv", "nc")}
        for name in sorted(written & set(inputs) - outdated - tables):
            cause = f"the results would overwrite this file, which the study reads as {inputs[name]}"
            raise InputError(cause, "Choose another folder for --out", file=folder / name)
        # A table's CSV stands for the files that go with it, whose bytes may differ for the same numbers.
        compared = written - outdated - {f"{table}.nc" for table in earlier}
        delivery.report += [
            *written_lines(folder, written),
            *_replaced([name for name in sorted(compared) if differs(folder / name, staging / name)], earlier, study),
            *_kept(study, earlier, _origins(staging)),
        ]
        if removed := sorted(outdated - written - set(inputs)):
            delivery.report.append(f"Removed, since they showed the tables that were replaced: {', '.join(removed)}.")


def written_lines(folder: Path, names: Iterable[str]) -> list[str]:
    return ["", f"Wrote in {folder}:", *(f"  {name}" for name in sorted(names))]


def differs(earlier: Path, new: Path) -> bool:
    return earlier.is_file() and not filecmp.cmp(earlier, new, shallow=False)


def _names_in(folder: Path) -> set[str]:
    return {path.name for path in folder.glob("[!.]*")}


def _inputs_in(study: Study, folder: Path) -> dict[str, str]:
    """The study's own files in the folder, each with the key that names it."""
    inputs: dict[str, str] = {}
    for key, name in file_keys(study._table):
        with suppress(InputError):  # The command has no use for it, or would have said so.
            paths = with_companions(study, name, key).values()
            inputs |= {path.name: key for path in paths if path.parent.resolve() == folder.resolve()}
    return inputs


def _origins(folder: Path) -> dict[str, Origin]:
    """Of each table that Fracscope wrote in the folder."""
    origins = {table: netcdf_attrs(folder / f"{table}.nc") for table in _TABLES}
    origins = {table: attrs for table, attrs in origins.items() if {"title", "settings", "input_hashes"} <= set(attrs)}
    if title := _study_in_footer(folder / "feasibility.png"):  # It has no NetCDF file.
        origins["feasibility"] = {"title": title}
    return dict(origins)


def _study_in_footer(picture: Path) -> str | None:
    if not picture.is_file():
        return None
    from PIL import Image

    with suppress(OSError, ValueError), Image.open(picture) as image:
        if named := re.search(r"^Study: (.*)", image.info.get("Description", ""), re.MULTILINE):
            return named[1]
    return None


def _replaced(names: list[str], earlier: Mapping[str, Origin], study: Study) -> Iterator[str]:
    titles = {f"{table}.csv": origin["title"] for table, origin in earlier.items()}
    for name in filter(titles.__contains__, names):
        whose = "an earlier run of" if titles[name] == study.settings.name else "another study,"
        yield f"Replaced: {name} and the files that go with it, which held other numbers, of {whose} '{titles[name]}'."
    if others := [name for name in names if name not in titles]:
        yield f"Replaced, and not the same as before: {', '.join(others)}."


def _kept(study: Study, earlier: Mapping[str, Origin], new: Mapping[str, Origin]) -> Iterator[str]:
    """Several commands may share a folder for one study. Only the tables that do not fit this run are named."""
    settings = json.loads(study.settings.model_dump_json(exclude_none=True))
    hashes = {name: digest for origin in new.values() for name, digest in _json(origin, "input_hashes").items()}
    for table, origin in earlier.items():
        section, theirs = table.removesuffix("_index"), _json(origin, "settings") or settings
        # A result holds the thresholds and attributes that it used, where the study may leave them to their defaults.
        keys = {*settings, *theirs} - {"inversion", "feasibility"} if table == "result" else {section}
        fits = (
            origin["title"] == study.settings.name
            and section not in new
            and all(theirs.get(key) == settings.get(key) for key in keys)
            and all(hashes.get(name, digest) == digest for name, digest in _json(origin, "input_hashes").items())
        )
        if table not in new and not fits:
            other = ", with other settings or data" * (origin["title"] == study.settings.name)
            yield (
                f"Kept, but not from this run: {table}.csv and the files that go with it, "
                f"of the study '{origin['title']}'{other}."
            )


def _json(origin: Origin, name: str) -> dict[str, Any]:
    with suppress(ValueError, TypeError):
        return dict(json.loads(origin.get(name, "{}")))
    return {}
