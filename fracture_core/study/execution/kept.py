"""The finished chunks of a stage that is not yet whole, as files in the cache's folder."""

import dataclasses
import hashlib
import io
import json
import pickle
import threading
import time
import zlib
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from fracture_core.errors import InputError
from fracture_core.io.atomic import replacing
from fracture_core.parallel import Arrays
from fracture_core.study.cache import CHUNK_SUFFIX, current_cache
from fracture_core.study.stage import engine_version

_CHECKSUM_BYTES = 4
_TRIMS = 16  # while a cache's worth is written: trimming reads the whole folder


class KeptChunks:
    """Results by what made them: the engine, the stage, the function and the task. Threads may share it.

    A file holds a line of names, a `.npy` array for each, and a checksum. Whatever cannot be written or read back is
    merely computed again. One stage takes at most half of the cache, and keeps nothing for `after_seconds`.
    """

    def __init__(self, name: str, after_seconds: float = 0.0) -> None:
        self._cache, self._lock = current_cache(), threading.Lock()
        self._prefix = hashlib.sha256(f"{engine_version()} {name}".encode()).hexdigest()[:32]
        self._earlier = set(self._files())
        self._from = time.monotonic() + (0.0 if self._earlier else after_seconds)
        self._bytes = self._untrimmed = 0

    def load(self, job: object) -> Arrays | None:
        if not self._earlier or (path := self._path(job)) not in self._earlier:
            return None
        try:
            data = path.read_bytes()
            if data[-_CHECKSUM_BYTES:] != _checksum(path, memoryview(data)[:-_CHECKSUM_BYTES]):
                return None
            stream = io.BytesIO(data)
            names = json.loads(stream.readline())
            arrays = {name: np.lib.format.read_array(stream, allow_pickle=False) for name in names}
        except (OSError, ValueError):
            return None
        with self._lock:
            self._bytes += len(data)
        with suppress(OSError):
            path.touch()
        return arrays

    def save(self, job: object, arrays: Arrays) -> None:
        if time.monotonic() < self._from:
            return
        stream = io.BytesIO()
        stream.write(json.dumps(list(arrays)).encode() + b"\n")
        try:
            for values in arrays.values():
                np.lib.format.write_array(stream, np.asarray(values), allow_pickle=False)
        except ValueError:  # objects, which only unpickling could read
            return
        size = stream.tell() + _CHECKSUM_BYTES
        with self._lock:
            if self._bytes + size > self._cache.disk_bytes / 2:
                return
            self._bytes, self._untrimmed = self._bytes + size, self._untrimmed + size
            if is_due := self._untrimmed > self._cache.disk_bytes / _TRIMS:
                self._untrimmed = 0
        path = self._path(job)
        with stream.getbuffer() as data:  # The stream cannot grow while a view lives, as in a profiler's stack.
            checksum = _checksum(path, data)
        stream.write(checksum)
        with suppress(OSError, InputError):
            with replacing(path) as (draft,):
                draft.write_bytes(stream.getbuffer())
            if is_due:
                self._cache.trim()

    def leave(self) -> None:
        """The stage was interrupted: its chunks stay, within the cache's size."""
        if self._untrimmed:
            with suppress(OSError):
                self._cache.trim()

    def remove(self) -> None:
        for path in self._files():
            with suppress(OSError):
                path.unlink()

    def _files(self) -> list[Path]:
        try:
            return list(self._cache.folder.glob(f"{self._prefix}-*{CHUNK_SUFFIX}"))
        except OSError:
            return []

    def _path(self, job: object) -> Path:
        digest = hashlib.sha256()
        describer = _Describer(SimpleNamespace(write=digest.update), protocol=4)
        describer.fast = True  # Equal tasks then give equal bytes, whichever of their parts are one object.
        describer.dump(job)
        return self._cache.folder / f"{self._prefix}-{digest.hexdigest()[:32]}{CHUNK_SUFFIX}"


class _Describer(pickle.Pickler):
    """Bytes to hash, never to load. They leave out what a dataclass has cached, and change when a file does."""

    def persistent_id(self, part: Any) -> str | None:
        """A set's order differs from process to process, and the cache may turn a number into NumPy's kind."""
        if isinstance(part, int | float | np.number):
            return repr(np.asarray(part).item())
        return repr(sorted(map(repr, part))) if isinstance(part, set | frozenset) else None

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, Path):
            return tuple, ([str(part.absolute()), file_stamp(part)],)
        if dataclasses.is_dataclass(part) and not isinstance(part, type):
            return tuple, ([type(part), *(getattr(part, field.name) for field in dataclasses.fields(part))],)
        return NotImplemented


def file_stamp(path: Path) -> tuple[int, int] | None:
    """A file's size and time of change in ns, zeros for a folder, and None for what is not there."""
    try:
        status = path.stat()
        return (0, 0) if path.is_dir() else (status.st_size, status.st_mtime_ns)
    except OSError:
        return None


def _checksum(path: Path, data: memoryview) -> bytes:
    """It covers the name too, so that one chunk cannot pass for another."""
    return zlib.crc32(data, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES)
