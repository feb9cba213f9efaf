"""Writes that either happen whole or not at all, even if the process is killed or the disk is full."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from fracture_core.errors import InputError
from fracture_core.io.toml import read_toml

WORKSPACE_FORMAT = 1
BLOCK_BYTES = 1 << 18
_PATIENCE_SECONDS = 60


class WriteFailed(InputError):
    """The disk refused. What was saved before is as it was."""


class NotFound(InputError):
    """No such study, file or job."""


@contextmanager
def writing() -> Iterator[None]:
    """Turns the system's refusal into a message, which names none of its paths."""
    try:
        yield
    except Timeout:
        raise WriteFailed("another server is holding the workspace", "Try again in a moment") from None
    except UnicodeEncodeError:
        remedy = "Use plain letters and digits, or start Fracscope with PYTHONUTF8=1"
        raise WriteFailed("a name has a letter that this system's encoding lacks", remedy) from None
    except OSError as error:
        cause = f"this could not be written ({(error.strerror or 'the disk refused').lower()})"
        remedy = "What was saved before is intact. Free some space or check the folder's permissions, and try again"
        raise WriteFailed(cause, remedy) from None


@contextmanager
def synced(path: Path) -> Iterator[IO[bytes]]:
    """A new file, which has reached the disk when the block ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def copy_file(source: Path, target: Path) -> None:
    with source.open("rb") as original, synced(target) as copy:
        shutil.copyfileobj(original, copy, BLOCK_BYTES)


def move(source: Path, target: Path) -> None:
    """Renames a file or a folder in one step, and makes the new name last."""
    target.parent.mkdir(parents=True, exist_ok=True)
    inside = [Path(folder) for folder, _, _ in os.walk(source)]
    _sync_folders(*inside)
    source.replace(target)
    _sync_folders(target.parent, target.parent.parent)


def _sync_folders(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):  # Windows and some network drives cannot
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def check_format(path: Path, newest: int, what: str) -> None:
    version = read_toml(path)[0].get("format")
    if not isinstance(version, int) or version < 1:
        raise InputError(f"this {what} does not state its format", "Restore the line `format = 1`", file=path.name)
    if version > newest:
        raise InputError(f"this {what} is of format {version}, newer than this Fracscope", "Upgrade Fracscope")


class Disk:
    """A workspace's folder: its format, its lock, and room for work in progress."""

    def __init__(self, root: Path) -> None:
        self._root, self._marker, self._scratch = root, root / "workspace.toml", root / "scratch"
        self._lock = FileLock(root / "workspace.lock", timeout=_PATIENCE_SECONDS)

    def check(self) -> None:
        if os.path.isfile(self._marker):  # noqa: PTH113 (a folder that cannot be read is no error here)
            check_format(self._marker, WORKSPACE_FORMAT, "workspace")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Excludes other threads and processes. The system frees the lock of a process that dies."""
        self.check()
        with writing():
            self._root.mkdir(parents=True, exist_ok=True)
            with self._lock.acquire(poll_interval=0.005):
                if not self._marker.exists():
                    self.write(self._marker, f"format = {WORKSPACE_FORMAT}\n".encode())
                yield

    def write(self, path: Path, content: bytes) -> None:
        """Replaces a small file. The caller holds the lock."""
        draft = self._scratch / "draft"
        try:
            with synced(draft) as file:
                file.write(content)
            move(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def discard(self, folder: Path) -> None:
        """Deletes a folder, which is never seen half deleted. It writes no data, so it works on a full disk.

        The caller holds the lock.
        """
        if folder.is_dir():
            move(folder, doomed := self._scratch / uuid.uuid4().hex[:12])
            shutil.rmtree(doomed)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder on the workspace's disk. A lock of its own tells other servers that it is in use."""
        folder = self._scratch / uuid.uuid4().hex[:12]
        try:
            with writing(), ExitStack() as stack:
                with self.locked():
                    self.sweep()
                    (folder / "work").mkdir(parents=True)
                    stack.enter_context(FileLock(folder / "lock", thread_local=False))
                yield folder / "work"
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def sweep(self) -> None:
        """Removes what killed processes left half done."""
        with suppress(OSError, InputError):
            if not any(self._scratch.iterdir()):
                return
            with self.locked():
                (self._scratch / "draft").unlink(missing_ok=True)
                for folder in self._scratch.iterdir():
                    with suppress(OSError):  # Timeout is one: the folder is in use
                        FileLock(folder / "lock").acquire(timeout=0).lock.release()
                        shutil.rmtree(folder)
