"""Works out from a table's opening lines how it is written: separator, decimal mark, header and units."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracture_core.errors import InputError
from fracture_core.io.tables.columns import DEGREE_NAMES, DEPTH_NAMES, LINE_NAMES, XY_NAMES, Column, fold
from fracture_core.io.tables.quoted import unbroken
from fracture_core.io.text import TextFile

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_EXCEL_ERRORS = ("#n/a", "#num!", "#value!", "#div/0!", "#ref!", "#name?", "#null!")
COMMENT = r"^\s*(?:#|!|//|%)"
EXCEL_ERROR = rf"(?i)^\s*(?:{'|'.join(_EXCEL_ERRORS).replace('?', '[?]')})"  # starts a row, and not a comment
NULL_WORDS = (
    *("", "-", "--", ".", "?", "*", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "nd", "\\n"),
    *("undef", "undefined", "missing", "nodata", "<na>", "\u2013", "\u2014", *_EXCEL_ERRORS),
    *("(null)", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan", "nan(ind)", "-nan(ind)"),  # as C on Windows prints them
    *("*" * width for width in range(2, 21)),  # a number too wide for its Fortran field
)
GROUP_MARKS = " '\u2019\u00a0\u202f"

_PLAIN = re.compile(r"[-+\u2212]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_GROUPED = re.compile(rf"[-+\u2212]?[1-9]\d{{0,2}}([.,{GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*(?:(?!\1)[.,]\d*)?")
_UNIT = re.compile(r"[(\[].*[)\]]|\S+/\S+|m|ft?|s|ms|in|mm|%|pu|g?api|deg|feet|met(er|re)s?|ohm.?m|\w+less", re.I)
_INDEX_NAMES = {*DEPTH_NAMES, *(name for pair in (*XY_NAMES, *LINE_NAMES, *DEGREE_NAMES) for name in pair)}
_SAMPLE_LINES = 400


@dataclass(frozen=True)
class Layout:
    """How a table is written. Data start after `skip` lines; `grouped` numbers have thousands marks."""

    columns: tuple[Column, ...]
    separator: str
    skip: int
    has_header: bool = True
    decimal_comma: bool = False
    grouped: bool = False


class _Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line)) and not re.match(EXCEL_ERROR, line)


def detect_layout(text: TextFile) -> Layout | None:
    """The layout of a table with at least two columns of numbers, or None if the text is no such table."""
    head = unbroken(text.head.encode()).decode()
    lines = [(number, line) for number, line in enumerate(head.split("\n"), 1) if line.strip()]
    content = [(number, line) for number, line in lines if not is_comment(line)][:_SAMPLE_LINES]
    separator = _separator([line for _, line in content])
    if separator is None:
        return None
    rows = [row for number, line in content if any((row := _Row(number, _split(line, separator))).cells)]
    body = [row.cells for row in rows if _holds_values(row.cells)]
    width = Counter(len(cells) for cells in reversed(body)).most_common(1)[0][0]
    body = [cells for cells in body if len(cells) == width]
    numeric = [_is_numeric([cells[k] for cells in body[-(len(body) // 2 + 1) :]]) for k in range(width)]
    lead = next((k for k in range(width) if numeric[k] and _is_number(body[-1][k])), 0)
    first = _first_data_row(rows, width, lead)
    if first is None:
        return None
    comments = [pair for pair in lines if pair[0] < rows[first].line and is_comment(pair[1])]
    header, units = _header(rows[:first], width, separator)
    if header is None:
        header, units = _commented_header(comments, width, separator)
    if header is None:
        start = next(row for row in rows if row is rows[first] or _is_damaged_data(row.cells, width))
        columns = [Column(f"column_{k + 1}", numeric=numeric[k]) for k in range(_filled_width(body))]
        skip = start.line - 1
    else:
        columns = _columns(header.cells, units.cells if units else [], numeric)
        skip = (units or header).line
    cells = [cell for row in body for cell, wanted in zip(row, numeric, strict=True) if wanted]
    return Layout(tuple(columns), separator, skip, header is not None, *number_style(cells, separator, text))


def number_style(cells: Sequence[str], separator: str, text: TextFile) -> tuple[bool, bool]:
    """Whether these numbers have decimal commas, and whether they have thousands marks."""
    votes: Counter[str] = Counter()
    grouped, doubtful = False, ""
    for cell in cells:
        plain, groups = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
        if plain and groups:  # 1,234 is either
            doubtful = cell if "," in cell else doubtful
            votes["."] += "." in cell and separator != ";"
        elif plain or groups:
            grouped |= bool(groups)
            votes.update(mark for mark in ".," if mark in cell and not (groups and groups[1] == mark))
    if votes["."] or votes[","]:
        return votes[","] > votes["."], grouped
    if doubtful and separator != ";" and not grouped:
        cause = f"the comma in '{doubtful}' may be a decimal mark or a thousands mark"
        raise InputError(cause, "Save the table with decimal points and no thousands marks", file=text.path)
    return separator == ";" and not any("." in cell for cell in cells), grouped


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(map(_is_number, cells))


def _is_numeric(column: Sequence[str]) -> bool:
    filled = [cell for cell in column if cell.lower() not in NULL_WORDS]
    return 2 * _count_numbers(filled) >= len(filled)


def _separator(lines: Sequence[str]) -> str | None:
    """The first separator that splits about as many lines into separate numbers as any other does."""

    def splits(line: str, separator: str) -> bool:
        cells = _split(line, separator)
        joined = (cell.split() for cell in cells if " " in cell and (separator == "," or not _is_number(cell)))
        return _holds_values(cells) and not any(all(map(_is_number, words)) for words in joined)

    lines = lines[-100:]
    counts = {mark: sum(splits(line, mark) for line in lines if mark in line or mark == " ") for mark in SEPARATORS}
    best = max(counts.values())
    return next(mark for mark, count in counts.items() if count > best / 2) if best > len(lines) / 10 else None


def _holds_values(cells: Sequence[str]) -> bool:
    """Two numbers, or one and some nulls, as at the top of a log."""
    numbers = _count_numbers(cells)
    return numbers >= 2 or (numbers == 1 and sum(cell.lower() in NULL_WORDS for cell in cells) >= 2)


def _first_data_row(rows: Sequence[_Row], width: int, lead: int) -> int | None:
    """The first full row with a number in column `lead`. Numbers in a title above the header do not count."""
    full = [(k, row.cells) for k, row in enumerate(rows) if len(row.cells) == width]
    data = [k for k, cells in full if _is_number(cells[lead]) and _holds_values(cells)]
    header = next((k for k, cells in full[:20] if k not in data and _names_an_index(cells)), -1)
    # A row that has a null where the others have their first number is data too, and no header.
    nulls = (k for k, cells in full if cells[lead] and cells[lead].lower() in NULL_WORDS and _holds_values(cells))
    return next((k for k in sorted([*data, *nulls]) if k > header), None)


def _is_damaged_data(cells: Sequence[str], width: int) -> bool:
    numbers = _count_numbers(cells)
    return numbers == len(cells) or (len(cells) == width and numbers >= 2)


def _filled_width(body: Sequence[Sequence[str]]) -> int:
    return max(k for cells in body for k, cell in enumerate(cells) if cell) + 1


def _names_an_index(cells: Sequence[str]) -> bool:
    """A scanline table has no index, but its spacing and thickness mark its header as well."""
    names = [fold(Column.labelled(cell).name) for cell in cells]
    marks = [[k for k, name in enumerate(names) if re.search(mark, name)] for mark in ("spacing|^s$", "thick|^t$")]
    names += [fold(found[1]) for cell in cells if (found := re.fullmatch(r"(?i)(\w+)[_/. ](m|ft)", cell))]
    return any(name in _INDEX_NAMES for name in names) or (all(marks) and marks[0] != marks[1])


def _join_units(row: _Row, separator: str) -> _Row:
    """In `X (m) Y (m)`, a word in brackets belongs to the name before it."""
    if separator != " " or row.cells[0].startswith(("(", "[")):
        return row
    cells: list[str] = []
    for cell in row.cells:
        cells.append(f"{cells.pop()} {cell}" if cell.startswith(("(", "[")) else cell)
    return _Row(row.line, cells)


def _header(above: Sequence[_Row], width: int, separator: str) -> tuple[_Row | None, _Row | None]:
    """The rows of names and of units among those above the data."""
    rows = [_join_units(row, separator) for row in above]
    wordy = [row for row in rows if sum(bool(cell) and not _is_number(cell) for cell in row.cells) >= 2]
    fitting = [row for row in wordy if len(row.cells) == width]
    named = [row for row in wordy if _names_an_index(row.cells) and (separator != " " or row is rows[-1])]
    candidates = (
        [row for row in fitting if _names_an_index(row.cells)]
        or named
        or [row for row in fitting if not _is_units(row.cells)]
    )
    if not candidates:
        return None, None
    header = candidates[-1]
    below = next((row for row in above if row.line > header.line), None)
    if below is None or not _is_units(below.cells):
        return header, None
    # Where spaces separate, a short row of units does not say which columns it leaves out.
    return header, below if separator != " " or len(below.cells) == width else _Row(below.line, [])


def _is_units(cells: Sequence[str]) -> bool:
    words = [cell for cell in cells if cell != "1"]
    return not _count_numbers(words) and any(_UNIT.fullmatch(cell) or re.fullmatch("-+|=+", cell) for cell in words)


def _commented_header(
    comments: Sequence[tuple[int, str]], width: int, separator: str
) -> tuple[_Row | None, _Row | None]:
    below = None
    for number, line in reversed(comments):
        row = _join_units(_Row(number, _split(line.lstrip("#!/% \t"), separator) or [""]), separator)
        if len(row.cells) == width and _names_an_index(row.cells):
            return row, below if below and len(below.cells) == width and _is_units(below.cells) else None
        below = row
    return None, None


def _columns(labels: Sequence[str], units: Sequence[str], numeric: Sequence[bool]) -> list[Column]:
    count = max(k for k, label in enumerate(labels) if label) + 1
    return [
        Column.labelled(label, units[k] if k < len(units) else "", numeric=k >= len(numeric) or numeric[k])
        for k, label in enumerate(labels[:count])
    ]
