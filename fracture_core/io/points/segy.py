"""The layout of a SEG-Y file, and its traces a block at a time. Byte positions count from 1, as in the standard.

segyio is not used: it takes the sample count from the binary header alone, reads header words only at the standard's
positions, and cannot convert IBM floats until it has opened a file.
"""

import codecs
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.notes import Note

ByteOrder = Literal["big", "little"]
_TEXT, _FILE_HEADER, _TRACE_HEADER = 3200, 3600, 240
_BLOCK_BYTES = 1 << 23
_SAMPLED_BYTES = 1 << 17
_IBM, _IEEE = 1, 5
# An IBM float is a 24-bit fraction times this, by its first byte: a sign, and a power of 16 biased by 64.
_IBM_SCALES = np.outer([1, -1], 16.0 ** (np.arange(128) - 64) / 2**24).ravel()
_TYPES = {_IBM: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_UNREAD_TYPES = (4, 7, 15)
_PAIRS_SWAPPED = b"\2\1\4\3"
_END_TEXT = re.compile(r"(?i)\(\(\s*SEG\s*:\s*End\s*Text\s*\)\)")
_MOST_TEXT_RECORDS = 32767
_AGAIN = "Copy or export it again"


class _Revision2(NamedTuple):
    """What revision 2 adds to the binary header. Zero stands for not stated, and so for every earlier revision."""

    samples: int = 0
    interval: float = 0
    more_headers: int = 0
    traces: int = 0
    start: int = 0
    trailers: int = 0


@dataclass(frozen=True)
class Segy:
    """`count` traces from byte offset `start`, each of `header_bytes` and then `samples`, `interval` ms apart."""

    path: Path
    order: ByteOrder
    code: int
    start: int
    count: int
    header_bytes: int
    samples: int
    interval: float
    length_unit: str
    has_time_scalar: bool
    notes: tuple[Note, ...]

    @property
    def holds_integers(self) -> bool:
        return self.code != _IBM and not _TYPES[self.code].startswith("f")

    @property
    def sample_type(self) -> str:
        kind = "integers" if self.holds_integers else "IBM floats" if self.code == _IBM else "IEEE floats"
        return f"{8 * _width(self.code)}-bit {kind}, {self.order}-endian"

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * _width(self.code)

    def blocks(self) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
        """Which traces, and their bytes with a row for each."""
        length = self.trace_bytes
        step = max(1, min(_BLOCK_BYTES // length, 10_000))
        with self.path.open("rb") as stream:
            stream.seek(self.start)
            for first in range(0, self.count, step):
                count = min(step, self.count - first)
                yield slice(first, first + count), np.frombuffer(stream.read(count * length), "u1").reshape(count, -1)

    def word(self, block: NDArray[np.uint8], byte: int, size: int = 4) -> NDArray[np.float64]:
        """A signed integer from each trace's header."""
        return self._view(block[:, byte - 1 : byte - 1 + size], f"i{size}")[:, 0].astype(float)

    def amplitudes(self, block: NDArray[np.uint8]) -> NDArray[np.float64]:
        values = self._view(block[:, self.header_bytes :], _TYPES[self.code])
        if self.code == _IBM:
            values = self.single_precision(values)
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(values), values.astype(float), np.nan)

    def stored_samples(self, block: NDArray[np.uint8]) -> NDArray:
        """A view of the samples as they are in the file."""
        return block[:, self.header_bytes :].view((">" if self.order == "big" else "<") + _TYPES[self.code])

    def single_precision(self, stored: NDArray) -> NDArray[np.float32]:
        """The values of some of `stored_samples`, with NaN for what is not finite."""
        with np.errstate(invalid="ignore", over="ignore"):
            values = _from_ibm(stored) if self.code == _IBM else stored.astype(np.float32)
        if not (finite := np.isfinite(values)).all():
            values[~finite] = np.nan
        return values

    def _view(self, raw: NDArray[np.uint8], kind: str) -> NDArray:
        return np.ascontiguousarray(raw).view((">" if self.order == "big" else "<") + kind)


def _from_ibm(stored: NDArray) -> NDArray[np.float32]:
    words = stored.astype(np.uint32, order="C")
    values = _IBM_SCALES.take(words >> 24)
    values *= words & 0xFFFFFF
    return values.astype(np.float32)


def segy_byte_order(opening: bytes) -> ByteOrder | None:
    """None unless 3200 bytes of EBCDIC or ASCII precede a binary header that names a sample format."""
    # A tab or a line end in UTF-16 looks like a format code, but such text never has three zero bytes in a row.
    if b"\0\0\0" not in opening[_TEXT:_FILE_HEADER] or opening.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return None
    text = opening[:_TEXT].translate(None, b"\0\r\n")
    legible = max(sum(" " <= letter <= "~" for letter in text.decode(page)) for page in ("cp037", "latin-1"))
    orders: tuple[ByteOrder, ...] = ("big", "little") if legible >= 0.7 * len(text) else ()
    return next((order for order in orders if _number(opening, 3225, order) in (*_TYPES, *_UNREAD_TYPES)), None)


def open_seismic_unix(path: Path, opening: bytes) -> Segy | None:
    """Traces of IEEE floats with no file header, in the byte order that fits them. None if this is something else."""
    size, stated = path.stat().st_size, opening[114:118]
    if b"\0\0\0\0" not in opening[:_TRACE_HEADER] or len(stated) < 4 or not (any(stated[:2]) and any(stated[2:])):
        return None
    orders: tuple[ByteOrder, ...] = ("big", "little")
    lengths = {order: _TRACE_HEADER + 4 * _number(opening, 115, order) for order in orders}
    repeating = [order for order in orders if _bytes_at(path, lengths[order] + 114, 4) == stated]
    whole = [order for order in orders if size == lengths[order] or (order in repeating and not size % lengths[order])]
    # Other binary files repeat four bytes by chance, but hardly those of a usual sample interval.
    if not whole and any(_number(opening, 117, order) % 250 == 0 for order in repeating):
        cause = "the Seismic Unix file is cut short, or its traces differ in length: it holds no whole number of them"
        raise InputError(cause, f"{_AGAIN}, with traces of one length", file=path)
    if not whole:
        return None
    # A count such as 257 reads alike both ways. The interval then decides, being a round number.
    order = min(whole, key=lambda order: (_number(opening, 117, order) % 50 > 0, _number(opening, 117, order)))
    extent = (0, size // lengths[order], _TRACE_HEADER, _number(opening, 115, order))
    return Segy(path, order, 5, *extent, _number(opening, 117, order) / 1000, "", False, ())


def open_segy(path: Path) -> Segy:
    """Checks the headers against the file's size, and against a few of its samples."""
    header = _bytes_at(path, 0, _FILE_HEADER)
    if len(header) < _FILE_HEADER:
        raise InputError("the SEG-Y file is cut short within its file header", _AGAIN, file=path)
    order = segy_byte_order(header) or "big"
    if (code := _number(header, 3225, order)) not in _TYPES:
        raise InputError(f"SEG-Y sample format {code} cannot be read", "Export it with IBM or IEEE floats", file=path)
    if header[3296:3300] == _PAIRS_SWAPPED:
        raise InputError("its bytes are swapped in pairs, which is not read", "Export it big-endian", file=path)
    added = _revision_2(header, order)
    start, samples, count = _extent(path, header, order, _width(code), added)
    trace = _bytes_at(path, start, _TRACE_HEADER)
    intervals = {added.interval} if added.interval else {_number(header, 3217, order), _number(trace, 117, order)} - {0}
    if len(intervals) != 1 or not 1e-3 < min(intervals) < 1e9:
        stated = " and ".join(f"{interval / 1000:g} ms" for interval in sorted(intervals)) or "zero"
        cause = f"the binary and trace headers give the sample interval as {stated}"
        raise InputError(cause, "Correct the headers, or export the file again", file=path)
    notes = [
        Note("assumption", f"{path.name}: {where} {stated} samples a trace; {samples} are read, which fit its size.")
        for where, stated in (
            ("the binary header says", added.samples or _number(header, 3221, order)),
            ("the trace headers say", _number(trace, 115, order)),
        )
        if stated not in (0, samples)
    ]
    if added.more_headers:
        notes.append(Note("info", f"{path.name}: only the first 240 bytes of each trace's headers are read."))
    unit = {1: "m", 2: "ft"}.get(_number(header, 3255, order), "")
    extent = (start, count, _TRACE_HEADER * (1 + added.more_headers), samples)
    segy = Segy(path, order, code, *extent, intervals.pop() / 1000, unit, any(header[3500:3502]), ())
    return replace(segy, notes=(*notes, *_float_notes(segy)))


def _float_notes(segy: Segy) -> list[Note]:
    """Headers often name the wrong kind of float, and the amplitudes then look plausible but are distorted.

    An IBM fraction starts with a hex digit other than zero. In IEEE data of both signs, about 8% have a zero there.
    """
    count = min(segy.count, _SAMPLED_BYTES // segy.trace_bytes)
    if segy.code not in (_IBM, _IEEE) or not count:
        return []
    raw = _bytes_at(segy.path, segy.start + (segy.count - count) // 2 * segy.trace_bytes, count * segy.trace_bytes)
    stored = segy.stored_samples(np.frombuffer(raw, "u1").reshape(count, -1))
    words = np.unique(stored.view(stored.dtype.str.replace("f", "u")))
    words = words[(words & 0xFFFFFF) > 0]
    if len(words) < 200 or not 0.02 < np.mean(words >> 31) < 0.98:
        return []
    share = np.mean((words & 0xF00000) == 0)
    if share < 0.02 if segy.code == _IBM else share > 0:
        return []
    stated, seen = ("IBM", "IEEE") if segy.code == _IBM else ("IEEE", "IBM")
    text = (
        f"{segy.path.name} is read as {stated} floats, as its header says, but its samples look like {seen} floats. "
        "If they are, the amplitudes are wrong: correct the format code at byte 3225 (1 for IBM, 5 for IEEE)."
    )
    return [Note("warning", text)]


def _revision_2(header: bytes, order: ByteOrder) -> _Revision2:
    # Some little-endian files hold the revision as one 16-bit number, as revision 1 did.
    major, minor = header[3500:3502] if header[3500] or order == "big" else (header[3501], 0)
    if major != 2:
        return _Revision2()
    mark = ">" if order == "big" else "<"
    samples, interval = struct.unpack_from(f"{mark}Id", header, 3268)
    # Revision 2.1 gives half of this field to the survey's type.
    more_headers = _number(header, 3507, order, 2 if minor else 4)
    return _Revision2(samples, interval, more_headers, *struct.unpack_from(f"{mark}QQi", header, 3512))


def _extent(path: Path, header: bytes, order: ByteOrder, width: int, added: _Revision2) -> tuple[int, int, int]:
    """The first trace's offset, the sample count and the trace count that fill the file exactly."""
    end, stated = path.stat().st_size - _TEXT * max(added.trailers, 0), added.samples or _number(header, 3221, order)
    fits = []
    # Before revision 1, the count of extended text headers was unassigned and may hold anything.
    for start in (min(added.start, max(end, 0)),) if added.start else (_end_of_text(path, header, order), _FILE_HEADER):
        first = _bytes_at(path, start + 114, 4)
        for samples in (stated, _number(first, 1, order), _number(header, 3269, order, 4)):
            length = _TRACE_HEADER * (1 + added.more_headers) + samples * width
            count, rest = divmod(end - start, length)
            if added.trailers < 0 and 0 < added.traces <= count:
                count, rest = added.traces, (end - start - added.traces * length) % _TEXT
            if samples and count > 0 and not rest:
                repeats = all(_bytes_at(path, start + k * length + 114, 4) == first for k in (count // 2, count - 1))
                if repeats or samples == stated:
                    fits.append((not repeats, (start, samples, count)))
    if added.trailers < 0 and not added.traces:
        cause = "the SEG-Y header gives the number of neither its traces nor the trailer records after them"
        raise InputError(cause, "Export it without a data trailer", file=path)
    if not fits:
        cause = f"the SEG-Y file is cut short, or its traces differ in length: it holds no whole number of {stated:,}"
        raise InputError(f"{cause}-sample traces", f"{_AGAIN}, with traces of one length", file=path)
    start, samples, count = min(fits, key=lambda fit: fit[0])[1]
    if added.traces not in (0, count):
        raise InputError(
            f"the SEG-Y file holds {count:,} traces, but its header gives {added.traces:,}", _AGAIN, file=path
        )
    return start, samples, count


def _end_of_text(path: Path, header: bytes, order: ByteOrder) -> int:
    """Where the extended text headers end. With a count of -1, the last holds an EndText stanza."""
    if (count := _number(header, 3505, order)) != 0xFFFF:
        return _FILE_HEADER + _TEXT * count
    with path.open("rb") as stream:
        stream.seek(_FILE_HEADER)
        for _ in range(min(_MOST_TEXT_RECORDS, path.stat().st_size // _TEXT)):
            record = stream.read(_TEXT)
            if any(_END_TEXT.search(record.decode(page)) for page in ("cp037", "latin-1")):
                return stream.tell()
    return _FILE_HEADER


def _width(code: int) -> int:
    return int(_TYPES[code][1])


def _number(raw: bytes, byte: int, order: ByteOrder, size: int = 2) -> int:
    return int.from_bytes(raw[byte - 1 : byte - 1 + size], order)


def _bytes_at(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as stream:
        stream.seek(offset)
        return stream.read(size)
