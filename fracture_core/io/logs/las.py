"""LAS 1.2, 2.0 and 3.0. lasio parses header lines. The table reader parses the data, since it names a bad line."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import lasio
import numpy as np

from fracture_core.errors import InputError
from fracture_core.io.logs.curves import UNITS, curves_for, map_unit, parse_unit
from fracture_core.io.logs.dlis import length_unit
from fracture_core.io.logs.headings import TYPES, kind_of
from fracture_core.io.logs.log import MAX_LOG_ROWS, Log, Parameter, check_end
from fracture_core.io.logs.splice import spliced
from fracture_core.io.tables.columns import Column, fold
from fracture_core.io.tables.table import Rows, count_rows, read_rows, too_many_rows
from fracture_core.io.tables.table_layout import Layout, number_style
from fracture_core.io.text import BLOCK_CHARACTERS, TextFile
from fracture_core.notes import Note

_POSITIONS = (
    ("x", "y"),
    ("xcoord", "ycoord"),
    ("xwell", "ywell"),
    ("easting", "northing"),
    ("east", "north"),
)
_TIMES = ("time", "etim", "tim", "twt", "owt", "date", "datetime")
_GENERAL_V3 = r"(v|ver[a-z]*|w|well|p|par[a-z]*)(_?(info|block|section)\w*)?|log_parameter.*"
_LOG_V3 = r"a|ascii.*|log(_data)?(\[\d+\])?"
_GAPS_AS_ZERO = bytes(code not in b" \t\n," for code in range(256))
_AGAIN = "Copy or export the file again"

# Without a handler, Python prints lasio's remarks about a header to standard error.
logging.getLogger("lasio").addHandler(logging.NullHandler())


class _Section(NamedTuple):
    """`name` and the `definition` that it refers to are in lower case. The body starts after `skip` lines."""

    name: str
    definition: str
    body: str
    skip: int


def read_las(text: TextFile) -> Log:
    is_v3 = bool(re.search(r"(?im)^\s*VERS\s*\.\s+3", text.head))
    log_title = _LOG_V3 if is_v3 else "a.*"
    _refuse_too_long(text, log_title)
    file, sections = text.path, _sections(text.read())
    # lasio mistakes the further sections of LAS 3.0 for the main ones, so it is given those alone.
    general = "".join(
        f"~{section.name[0]}\n{section.body}\n"
        for section in sections
        if re.fullmatch(_GENERAL_V3 if is_v3 else "[vwp].*", section.name)
    ).replace("~l\n", "~p\n")
    header = _parse_header(re.sub(r"(?im)^(\s*VERS\s*\.\s+)3\S*", r"\g<1>2.0", general), file)
    items = {fold(item.original_mnemonic): item for item in (*header.params, *header.well, *header.version)}
    values = {name: str(item.value).strip() for name, item in items.items()}
    wrapped = values.get("wrap", "").upper().startswith("Y")
    start_unit = items["strt"].unit if "strt" in items else ""

    runs, others = {}, []
    for section in sections:
        if re.fullmatch(log_title, section.name):
            curves = _curves(section, sections, file, is_log=True)
            log = _data(section, curves, values, text, wrapped=wrapped)
            runs[f"the data from line {section.skip + 1}"] = _with_index(log, start_unit)
        elif is_v3 and ("_data" in section.name or section.definition):
            curves = _curves(section, sections, file, is_log=False)
            if kind_of(curves) != "well":
                others.append(_data(section, curves, values, text, wrapped=False))
    if not runs and not others:
        raise InputError("there is no ~A section, so the file is cut short or holds no data", _AGAIN, file=file)
    if not is_v3 and len(runs) > 1:
        raise InputError("there are several ~A sections, as if files were joined", "Keep one log a file", file=file)
    first = next(iter(runs.values()), None) or others[0]  # STRT and STOP are those of ~Log_Data[1]
    others += [run for run in runs.values() if kind_of(run.curves) != "well"]
    runs = {label: run for label, run in runs.items() if kind_of(run.curves) == "well"}
    by_depth = {label: run for label, run in runs.items() if run.depth is not None}
    log = spliced(by_depth) if by_depth else [*runs.values(), *others][0]

    null, limits = _number(values.get("null", "")), [_number(values.get(name, "")) for name in ("strt", "stop")]
    notes = list(log.notes)
    if by_depth and (timed := [label for label in runs if label not in by_depth]):
        notes.append(Note("info", f"{file.name}: left out, as indexed by time: {', '.join(timed[:20])}."))
    if null not in limits and first.depth == 0:
        # The header of a file of picks may give the interval that was logged, and not the last pick.
        notes += check_end(first.read([0], []).numbers[0], limits, file, refuse=kind_of(first.curves) == "well")
    log = _in_usual_unit(log, start_unit, notes)
    name, (position, axis) = _well_name(general, values) or file.stem, _position(values, null)
    version = "3.0" if is_v3 else values.get("vers", "not stated")
    return replace(
        log,
        name=name,
        position=position,
        position_unit=map_unit(items[axis].unit) if position else "",
        facts=[("Version", version + (", wrapped" if wrapped else ""))],
        notes=[*text.notes, *notes],
        sections=[replace(other, name=name) for other in others if other is not log],
        parameters=[
            Parameter(item.original_mnemonic, str(item.value).strip(), item.unit, item.descr)
            for item in (*header.params, *header.well)
            if _number(str(item.value)) != null
        ],
    )


def _sections(content: str) -> list[_Section]:
    titles = list(re.finditer(r"(?m)^[ \t]*~([^\s|]*)[^|\n]*(?:\|[ \t]*~?(\S*).*)?\n?", content))
    sections, skip, counted = [], 0, 0
    for title, end in zip(titles, [*(title.start() for title in titles[1:]), len(content)], strict=False):
        skip, counted = skip + content.count("\n", counted, title.end()), title.end()
        sections.append(_Section(title[1].lower(), (title[2] or "").lower(), content[title.end() : end], skip))
    return sections


def _curves(data: _Section, sections: Sequence[_Section], file: Path, *, is_log: bool) -> list[Column]:
    """The columns of a data section, from the definition that it names, or else the one named like it."""
    patterns = [re.escape(name) for name in (data.definition, data.name.replace("_data", "_definition"))]
    patterns += [r"c|curves?(_info\w*)?|log_definition", "c[^_]*"] if is_log else []
    patterns += [r"log_definition\[1\]"] if is_log and "[" not in data.name else []
    candidates = [section for section in sections if section.name and section.name != data.name]
    candidates.sort(key=lambda section: (section.skip > data.skip, abs(data.skip - section.skip)))  # nearest above
    found = (section for pattern in patterns for section in candidates if re.fullmatch(pattern, section.name))
    definition = next(found, None)
    items = _parse_header(f"~V\nVERS. 2.0 :\n~C\n{definition.body}", file).curves if definition else []
    if is_log and not items:
        raise InputError(f"the ~{data.definition.title() or 'Curve'} section is missing or empty", _AGAIN, file=file)

    def is_text(item: lasio.CurveItem) -> bool:
        name = fold(item.original_mnemonic)
        return "{S" in item.descr.upper() or (not item.unit and name in ("topn", "formation", *TYPES))

    return [Column(item.original_mnemonic, _unit(item), not is_text(item), item.mnemonic, item.descr) for item in items]


def _unit(item: lasio.CurveItem) -> str:
    """Some writers put a space after the dot, which leaves the unit in the place of the value."""
    value = str(item.value).strip()
    is_unit = any(parse_unit(value, units) for units in UNITS.values())
    return str(item.unit) or (value if is_unit else "")


def _with_index(log: Log, start_unit: str) -> Log:
    curves = list(log.curves)
    depths, is_timed = curves_for("depth", curves), fold(curves[0].name) in _TIMES
    if is_timed and not depths:
        return log
    unit, _ = length_unit(curves[0].unit) or ("", 1)
    if unit and not is_timed:  # a first curve of any name is a better depth than a later TVD
        depths = [k for k in depths if fold(curves[k].name) != "tvd"]
    depth = 0 if 0 in depths or not depths else depths[0]
    curves[depth] = replace(curves[depth], unit=curves[depth].unit or ("" if is_timed else start_unit))
    return replace(log, curves=curves, depth=depth)


def _in_usual_unit(log: Log, start_unit: str, notes: list[Note]) -> Log:
    """Depths in tenths of an inch or the like become feet or metres, as those of DLIS do."""
    if log.depth is None:
        return log
    index, curves = log.depth, list(log.curves)
    stated = curves[index].unit
    if len(both := {map_unit(stated), map_unit(start_unit)} - {""}) > 1 and "m" in both:
        text = f"{log.file.name}: {curves[index].title} is in {stated}, which is used, but STRT is in {start_unit}."
        notes.append(Note("warning", text))
    unit, factor = length_unit(stated) or ("", 1)
    if not unit or factor == 1:
        return log

    def read(numbers: Sequence[int], texts: Sequence[int]) -> Rows:
        rows = log.read(numbers, texts)
        return replace(rows, numbers={k: row * factor if k == index else row for k, row in rows.numbers.items()})

    curves[index] = replace(curves[index], unit=unit)
    notes.append(Note("info", f"{log.file.name}: depths in {stated} are given in {unit}, as zones must be."))
    return replace(log, curves=curves, read=read)


def _refuse_too_long(text: TextFile, log_title: str) -> None:
    """Counts the rows before the file is held. Wrapped ones are the values over the curves last defined."""
    if text.path.stat().st_size < 2 * MAX_LOG_ROWS:
        return
    wrapped = re.search(r"(?im)^[ \t]*wrap\s*\.\s*y", text.head)
    name, width, rows = "", 0, 0.0
    for block in text.blocks():
        end = block.find(b"\n", last) + 1 or len(block) if (last := block.rfind(b"~")) >= 0 else 0
        parts = re.split(rb"(?m)^[ \t]*~([^\s|]*).*", block[:end])
        parts[-1] += block[end:]
        for title, body in zip([None, *parts[1::2]], parts[::2], strict=True):
            name = name if title is None else title.decode(errors="replace").lower()
            if re.fullmatch(r"c|curve.*|log_definition.*", name):
                width = (0 if title else width) + len(re.findall(rb"(?m)^[ \t]*[^#\s]", body))
            elif re.fullmatch(log_title, name):
                rows += _count_values(body) / max(width, 1) if wrapped else count_rows(body)
        if round(rows) > MAX_LOG_ROWS:
            raise too_many_rows(MAX_LOG_ROWS, text.path)


def _count_values(data: bytes) -> int:
    if b"#" in data or b'"' in data:
        data = re.sub(rb'"[^"\n]*"', b"0", re.sub(rb"#.*", b"", data))
    filled = np.frombuffer(b"\0" + data.translate(_GAPS_AS_ZERO), bool)
    return int(np.count_nonzero(filled[1:] > filled[:-1]))


def _data(section: _Section, curves: list[Column], values: dict[str, str], text: TextFile, *, wrapped: bool) -> Log:
    file, data, skip = text.path, section.body, section.skip
    separator = {"COMMA": ",", "TAB": "\t"}.get(values.get("delimiter", "").upper(), " ")
    if not wrapped and len(curves) > 1 and (row := re.search(r"(?m)^[ \t]*[^#\s].*", data[:20_000])):
        # The first row shows a delimiter that the header omits or mistakes, or repeats the curves' names.
        fitting = [mark for mark in (separator, " ", ",") if len(_cells(row[0], mark)) == len(curves)]
        separator = "," if re.search(r"\d, +[-\d]", row[0]) and "," in fitting else [*fitting, separator][0]
        if [fold(cell) for cell in _cells(row[0], separator)] == [fold(curve.name) for curve in curves]:
            data = data[: row.start()] + data[row.end() :]
    if separator == " " and re.search(r"\d-\d", data):  # a minus sign fills the gap in fixed-width columns
        data = re.sub(r"(\.\d+)-(?=\d)", r"\1 -", data)
    if wrapped:
        data = _unwrapped(data, separator, len(curves), skip, file)
    decimal_comma, _ = number_style(
        re.sub('"[^"]*"', "", data[:20_000]).replace(separator, " ").split(), separator, text
    )
    layout = Layout(tuple(curves), separator, skip, decimal_comma=decimal_comma)
    null = _number(values.get("null", ""))

    def read(numbers: Sequence[int], texts: Sequence[int]) -> Rows:
        rows = read_rows(_blocks(data, skip), layout, file, numbers, texts, limit=MAX_LOG_ROWS)
        for column in rows.numbers.values():
            column[column == null] = np.nan
        return replace(rows, texts={k: cells.replace(f"{null:g}", "") for k, cells in rows.texts.items()})

    return Log(file, file.stem, curves, read, None)


def _cells(row: str, separator: str) -> list[str]:
    return re.sub('"[^"]*"', "0", row).split(None if separator == " " else separator)


def _parse_header(header: str, file: Path) -> lasio.LASFile:
    header = re.sub(r"(?m)^[ \t]*~(\w)", lambda title: f"~{title[1].upper()}", header)
    header = re.sub(r"(?im)^[ \t]*DLM(?=\s*\.)", "DELIMITER", header)  # lasio fails on an empty or lower-case one
    header = re.sub(r"(?im)^([ \t]*\w+[ \t]*\.)(?=\.1IN\b)", r"\g<1>0", header)  # lasio gives that dot to the name
    try:
        # lasio takes a string for a URL, a path or content, so it is only ever given a stream.
        return lasio.read(StringIO(header), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio has no one exception for a damaged header
        raise InputError("the LAS header is damaged", _AGAIN, file=file) from error


def _well_name(header: str, values: dict[str, str]) -> str:
    """lasio turns a name such as 0012 into a number, so the name is taken as written where it did."""
    name = values.get("well", "")
    line = re.search(r"(?im)^[ \t]*WELL[ \t]*\.(.*)", header)
    fields = [field.strip() for field in line[1].split(":")] if line and name.isdigit() else []
    return next((field for field in fields if field.lstrip("0") == name), name)  # LAS 1.2 has it after the colon


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _position(values: dict[str, str], null: float) -> tuple[tuple[float, float] | None, str]:
    """The position, and the header item that holds its x."""
    for names in _POSITIONS:
        x, y = (_number(values.get(name, "")) for name in names)
        if np.isfinite([x, y]).all() and null not in (x, y) and (x, y) != (0, 0):
            return (x, y), names[0]
    return None, ""


def _blocks(data: str, skip: int) -> Iterator[bytes]:
    yield b"\n" * skip
    start = 0
    while start < len(data):
        end = data.find("\n", start + BLOCK_CHARACTERS) + 1 or len(data)
        yield data[start:end].encode()
        start = end


def _unwrapped(data: str, separator: str, width: int, skip: int, file: Path) -> str:
    """Each depth step on the line where it starts, with its other lines left empty to keep the numbering."""
    lines = data.split("\n")
    cell = re.compile(r'"[^"]*"|\S+' if separator == " " else rf'(?:^|(?<={separator})) *(?:"[^"]*"|[^{separator}]*)')
    step: list[str] = []
    first = 0
    for number, line in enumerate(lines):
        lines[number] = ""
        if line.strip() and not line.lstrip().startswith("#"):
            first = first if step else number
            step += cell.findall(line.rstrip(" ").removesuffix(separator))
        if len(step) > width:
            break
        if len(step) == width:
            lines[first], step = separator.join(step), []
    if step:
        cause = f"the depth step that starts with {step[0][:30]} does not have {width} values"
        raise InputError(cause, _AGAIN, file=file, place=f"line {skip + first + 1}")
    return "\n".join(lines) + "\n"
