"""The one table reader. Polars parses a block of lines at a time, and only the wanted columns are kept."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.io.tables.quoted import unbroken_blocks
from fracture_core.io.tables.table_layout import COMMENT, EXCEL_ERROR, GROUP_MARKS, NULL_WORDS, Layout
from fracture_core.io.text import TextFile, first_bytes

MAX_ROWS = 25_000_000
_LINE = "line"
_SPACE, _NEWLINE = b" \n"
_NOT_COUNTED = bytes(code for code in range(256) if code not in b"0123456789\n#!%/")


@dataclass(frozen=True)
class Rows:
    """Columns by their index in the layout, and each row's line in the file. Null words are NaN or ""."""

    lines: NDArray[np.uint32]
    numbers: dict[int, NDArray[np.float64]]
    texts: dict[int, pl.Series]


@dataclass(frozen=True)
class Table:
    text: TextFile
    layout: Layout

    def read(self, numbers: Iterable[int], texts: Iterable[int] = (), *, limit: int = MAX_ROWS) -> Rows:
        if has_more_rows(self.text, limit, self.layout.skip):
            raise too_many_rows(limit, self.text.path)
        return read_rows(unbroken_blocks(self.text.blocks()), self.layout, self.text.path, numbers, texts, limit=limit)


def read_rows(
    blocks: Iterable[bytes],
    layout: Layout,
    file: Path,
    numbers: Iterable[int],
    texts: Iterable[int] = (),
    *,
    limit: int,
) -> Rows:
    """Parses blocks of whole lines. A ragged row, or a word among numbers, is refused by its line."""
    parser = _Parser(layout, file, sorted(set(numbers)), sorted(set(texts)))
    pieces: dict[str, list[pl.Series]] = {}
    line, count = 1, 0
    for block in blocks:
        if (skip := layout.skip + 1 - line) > 0:
            *skipped, block = block.split(b"\n", skip)
            line += len(skipped)
            if len(skipped) < skip or not block:
                continue
        if not block.endswith(b"\n"):
            _refuse_cut_number(block, line, file)
            block += b"\n"
        line_count = block.count(b"\n")
        frame = parser.parse(block, line, line_count)
        line, count = line + line_count, count + frame.height
        if count > limit:
            raise too_many_rows(limit, file)
        for series in frame:
            pieces.setdefault(series.name, []).append(series)
    if not count:
        raise InputError("there are no rows of data", "Copy or export the file again", file=file)
    return Rows(
        _joined(pieces.pop(_LINE)),
        {k: _joined(pieces.pop(str(k))) for k in parser.numbers},
        {k: pl.concat(pieces.pop(f"text {k}")) for k in parser.texts},
    )


def too_many_rows(limit: int, file: Path) -> InputError:
    return InputError(f"there are more than {limit:,} rows", "Export a part of the data", file=file)


def count_rows(block: bytes) -> int:
    """The lines that hold a digit and are no comment."""
    codes = np.frombuffer(b"\n" + block.translate(None, _NOT_COUNTED), np.uint8)
    return int(np.count_nonzero((codes[:-1] == _NEWLINE) & (codes[1:] >= ord("0"))))


def has_more_rows(text: TextFile, limit: int, skip: int, counter: Callable[[bytes], int] = count_rows) -> bool:
    """Counts the rows after the first `skip` lines, keeping none. Most files are cleared without decoding."""
    if text.path.stat().st_size < 2 * limit:
        return False
    mark = ord("\n") if b"\n" in first_bytes(text.path) else ord("\r")
    with text.path.open("rb") as stream:
        chunks = iter(lambda: stream.read(1 << 20), b"")
        if sum(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark) for chunk in chunks) < limit:
            return False
    header = counter("\n".join(text.head.split("\n")[:skip]).encode())
    return any(count - header > limit for count in accumulate(map(counter, text.blocks())))


def _joined(pieces: Sequence[pl.Series]) -> NDArray:
    return np.concatenate([piece.to_numpy() for piece in pieces])


def _refuse_cut_number(block: bytes, first_line: int, file: Path) -> None:
    """A last line with no line end, and fewer decimals than the lines before it all have, was cut."""
    lines = block.rsplit(b"\n", 51)[1:]
    endings = [re.search(rb"\.(\d+)\s*$", line) for line in lines[:-1]]
    decimals = {len(ending[1]) if ending else 0 for ending in endings}
    if len(lines) <= 50 or len(decimals) > 1:
        return
    last = re.search(rb"(?:^|[\s,;|])(-?\d+(?:\.(\d*))?)$", lines[-1])
    # A writer that drops trailing zeros makes short numbers itself, and never ends one in a zero.
    padded = any(ending and ending[1].endswith(b"0") for ending in endings)
    if last and padded and len(last[2] or b"") < decimals.pop() and not last[1].startswith(b"-999"):
        cause = f"the file is cut short in the middle of the number '{last[1].decode()}'"
        place = f"line {first_line + block.count(_NEWLINE)}"
        raise InputError(cause, "Copy or export it again", file=file, place=place)


def _single_spaces(block: bytes) -> bytes:
    """Runs of spaces and tabs as one space, and none at either end of a line."""
    codes = np.frombuffer(block.replace(b"\t", b" "), np.uint8)
    repeated = codes == _SPACE
    repeated[1:] &= (codes[:-1] == _SPACE) | (codes[:-1] == _NEWLINE)
    return codes[~repeated].tobytes().replace(b" \n", b"\n")


@dataclass(frozen=True)
class _Parser:
    layout: Layout
    file: Path
    numbers: list[int]
    texts: list[int]

    def parse(self, block: bytes, first_line: int, line_count: int) -> pl.DataFrame:
        if self.layout.separator == " ":
            block = _single_spaces(block)
        frame = self._parse_regular(block, line_count)
        if frame is not None:
            return frame.with_row_index(_LINE, first_line)
        cells = self._cells(block, first_line)
        return pl.DataFrame(
            [
                cells[_LINE],
                *(self._as_numbers(cells, k) for k in self.numbers),
                *(cells[str(k)].alias(f"text {k}") for k in self.texts),
            ]
        )

    def _parse_regular(self, block: bytes, line_count: int) -> pl.DataFrame | None:
        """The quick way, for a block of nothing but full rows of plain numbers. None if it is not one."""
        layout, width = self.layout, len(self.layout.columns)
        unusual = (b'"', b"#", b"!", b"%", b"/", *([b"."] if layout.decimal_comma else []))
        if self.texts or layout.grouped or any(mark in block for mark in unusual):
            return None
        codes = np.frombuffer(block, np.uint8)
        marks = np.flatnonzero(codes == ord(layout.separator))
        before_line_ends = np.searchsorted(marks, np.flatnonzero(codes == _NEWLINE))
        if not np.array_equal(before_line_ends, np.arange(1, line_count + 1) * (width - 1)):
            return None
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=layout.separator,
                schema={str(k): pl.Float64 if k in self.numbers else pl.String for k in range(width)},
                decimal_comma=layout.decimal_comma and layout.separator != ",",
            ).select(map(str, self.numbers))
        except pl.exceptions.PolarsError:
            return None
        has_empty_row = frame.select(pl.all_horizontal(pl.all().is_null()).any()).item()
        return None if has_empty_row or frame.height != line_count else frame

    def _cells(self, block: bytes, first_line: int) -> pl.DataFrame:
        """The wanted cells as trimmed text, without comments and empty rows."""
        separator, width = self.layout.separator, len(self.layout.columns)
        mark, text, cells = f"\\x{ord(separator):02x}", pl.col("text"), pl.col("cells")
        lines = pl.DataFrame({"text": block.decode().split("\n")}).with_row_index(_LINE, first_line)
        is_comment = text.str.contains(COMMENT) & ~text.str.contains(EXCEL_ERROR)
        lines = lines.filter(text.str.contains(rf'[^\s"{mark}]') & ~is_comment)
        if b"#" in block:
            lines = lines.with_columns(text.str.replace(r'(\d) +# [^"]*$', "${1}"))
        if b'"' in block:
            fields = (text + separator).str.extract_all(rf'(?: *"(?:[^"]|"")*" *?|[^{mark}]*){mark}')
            split = fields.list.eval(pl.element().str.strip_suffix(separator))
        else:
            split = text.str.split(separator)
        rows = lines.select(_LINE, "text", cells=split)
        surplus = cells.list.slice(width).list.join("").str.contains(r'[^\s"]')
        for line, content, found in rows.filter((cells.list.len() < width) | surplus).head(1).iter_rows():
            raise InputError(
                f"the row '{_shortened(content)}' has {len(found)} values where {width} are expected",
                "Complete or remove the row; if the file was cut short, copy or export it again",
                file=self.file,
                place=f"line {line}",
            )
        return rows.select(
            _LINE,
            *(
                _unquoted(cells.list.get(k), is_text=k in self.texts).alias(str(k))
                for k in sorted({*self.numbers, *self.texts})
            ),
        )

    def _as_numbers(self, cells: pl.DataFrame, index: int) -> pl.Series:
        written = cells[str(index)]
        if not self.layout.decimal_comma:
            values = written.cast(pl.Float64, strict=False)
            if values.null_count() == (written == "").sum():
                return values
        values = self._respelled(written).cast(pl.Float64, strict=False)
        wrong = values.is_null() & ~written.str.to_lowercase().is_in(NULL_WORDS)
        if wrong.any():
            row = wrong.arg_true()[0]
            mark = "comma" if self.layout.decimal_comma else "point"
            raise InputError(
                f"'{_shortened(written[row])}' in column {self.layout.columns[index].title} is not a number",
                f"Write a number with a decimal {mark}, or mark it as having no data with NaN",
                file=self.file,
                place=f"line {cells[_LINE][row]}",
            )
        return values

    def _respelled(self, written: pl.Series) -> pl.Series:
        """Numbers as Polars reads them: no thousands marks, a decimal point, an ASCII minus, E not D."""
        decimal, group = (",", ".") if self.layout.decimal_comma else (".", ",")
        cell = pl.first().str.replace("\u2212", "-", literal=True).str.replace(r"(\d)[dD]([-+]?\d)", "${1}e${2}")
        marks = f"[{group}{GROUP_MARKS}]"
        # Unless the table is known to group digits, 1,234 could be either and is left to be refused.
        decimals = rf"(?:[{decimal}]\d*){'?' if self.layout.grouped else ''}"
        is_grouped = cell.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{marks}\d{{3}})+{decimals}$")
        cell = pl.when(is_grouped).then(cell.str.replace_all(marks, "")).otherwise(cell)
        if self.layout.decimal_comma:
            doubtful = cell.str.contains(r"^[-+]?[1-9]\d{0,2}\.\d{3}$")
            cell = pl.when(~doubtful).then(cell.str.replace(",", ".", literal=True))
        return written.to_frame().select(cell.alias(written.name)).to_series()


def _shortened(text: str) -> str:
    shown = "".join(character if character.isprintable() else " " for character in text[:60])
    return shown + ("..." if len(text) > 60 else "")


def _unquoted(cell: pl.Expr, *, is_text: bool) -> pl.Expr:
    inner = cell.str.strip_chars().str.strip_prefix('"').str.strip_suffix('"').str.strip_chars()
    return inner.str.replace_all('""', '"', literal=True) if is_text else inner
