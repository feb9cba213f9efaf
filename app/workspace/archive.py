"""A study as one zip file, which opens on another machine."""

import io
import shutil
import stat
import uuid
import zipfile
import zlib
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO

from app.workspace.contents import Contents, of_study
from app.workspace.disk import BLOCK_BYTES, check_format, move, synced, writing
from app.workspace.editing import check_inside
from app.workspace.names import MANIFEST, STUDY_FILE, VIEWS_FILE, folded, leaves_folder, portable
from fracture_core import Study
from fracture_core.errors import InputError
from fracture_core.io import limits
from fracture_core.io.toml import read_toml

ARCHIVE_FORMAT = 1
MAX_ENTRIES = 2000
_LARGEST_INDEX_BYTES = 8 << 20
_DEEPEST = 16
_AGAIN = "Download the study again, or zip a folder that holds its study.toml and its files"
_TOO_MANY = f"it holds more than {MAX_ENTRIES:,} entries"


def pack(study: Study, file: str | PathLike[str] | IO[bytes]) -> None:
    """Writes the study, with its overrides and every file that it names, to a path or an open file."""
    contents = of_study(study)
    if not isinstance(file, str | PathLike):
        write_archive(contents, file)
        return
    target = Path(file)
    if target.exists() and any(target.samefile(path) for path in (study.path, *contents.files.values())):
        raise InputError("this is one of the study's own files", "Give the archive another name", file=target)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    with writing():
        try:
            with synced(draft) as stream:
                write_archive(contents, stream)
            move(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def write_archive(contents: Contents, file: IO[bytes], views: bytes = b"") -> None:
    size = sum(path.stat().st_size for path in contents.files.values()) + len(contents.text.encode()) + len(views)
    # Compressed, a very large study would be refused on arrival for expanding too far.
    method = zipfile.ZIP_DEFLATED if size + BLOCK_BYTES < limits.MAX_EXPANDED_BYTES else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(MANIFEST, f"format = {ARCHIVE_FORMAT}\n")
        archive.writestr(STUDY_FILE, contents.text)
        if views:
            archive.writestr(VIEWS_FILE, views)
        for name, path in contents.files.items():
            archive.write(path, name)


def unpack(archive: str | PathLike[str], folder: str | PathLike[str]) -> Path:
    """Extracts a study into a new or empty folder, whole or not at all, and returns its study file."""
    archive, folder = Path(archive), Path(folder).resolve()
    if not archive.is_file():
        raise InputError("this file does not exist", "Name the study's .zip file", file=archive)
    draft = folder.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        with writing():
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise InputError("this is not an empty folder", "Name a new one", file=folder)
            _extract(archive, draft)
            if folder.exists():  # It may be someone's working folder, so it is filled and not replaced.
                for path in sorted(draft.iterdir(), key=lambda path: path.name == STUDY_FILE):
                    move(path, folder / path.name)
            else:
                move(draft, folder)
    except InputError as error:
        if error.file and Path(error.file).is_relative_to(draft):
            error.file = Path(error.file).name
        error.file = error.file or str(archive)
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder / STUDY_FILE


class _Guarded(io.BufferedReader):
    """zipfile reads the whole index at once and makes an object of each entry, before any can be counted."""

    def read(self, size: int | None = -1) -> bytes:
        if size is not None and size > _LARGEST_INDEX_BYTES:
            raise InputError(_TOO_MANY, _AGAIN)
        return super().read(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET and offset < 0:
            raise zipfile.BadZipFile
        return super().seek(offset, whence)


def _extract(path: Path, folder: Path) -> None:
    stored, expanded = path.stat().st_size, 0
    try:
        with _Guarded(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            entries = _entries(archive.infolist())
            limits.check_expansion(stored, sum(entry.file_size for entry in entries.values()), path)
            for name, entry in entries.items():
                with archive.open(entry) as source, synced(folder / name) as target:
                    while block := source.read(BLOCK_BYTES):
                        expanded += len(block)
                        limits.check_expansion(stored, expanded, path)
                        target.write(block)
    except (InputError, UnicodeEncodeError):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError):
        raise InputError("this is not a zip file, or it is damaged", _AGAIN) from None
    if (folder / MANIFEST).is_file():
        check_format(folder / MANIFEST, ARCHIVE_FORMAT, "archive")
        (folder / MANIFEST).unlink()
    check_inside(read_toml(folder / STUDY_FILE)[0], {})


def _entries(listed: list[zipfile.ZipInfo]) -> dict[str, zipfile.ZipInfo]:
    """The files to extract, by their paths from the study file's folder."""
    if len(listed) > MAX_ENTRIES:
        raise InputError(_TOO_MANY, _AGAIN)
    files = [(parts, entry) for entry in listed if (parts := _parts(entry))]
    # A folder zipped by hand has its own name in front of every entry.
    while files and all(len(parts) > 1 and parts[0] == files[0][0][0] for parts, _ in files):
        files = [(parts[1:], entry) for parts, entry in files]
    seen: dict[str, str] = {}
    for parts, entry in files:
        for depth in range(1, len(parts) + 1):
            name, is_file = "/".join(parts[:depth]), depth == len(parts)
            known = seen.get(folded(name))
            if known is not None and (is_file or known != f"{name}/"):
                raise InputError(f"it holds {entry.filename!r} twice, if case is ignored", "Rename one of them")
            seen[folded(name)] = name if is_file else f"{name}/"
    entries = {"/".join(parts): entry for parts, entry in files}
    if STUDY_FILE not in entries:
        raise InputError(f"it holds no {STUDY_FILE}", _AGAIN)
    return entries


def _parts(entry: zipfile.ZipInfo) -> tuple[str, ...]:
    """The checked path of an entry, or nothing for a folder or a hidden file other than the views."""
    name = _name_of(entry).replace("\\", "/")
    parts, shown = PurePosixPath(name).parts, repr(name[:200])
    if leaves_folder(name):
        raise InputError(f"its entry {shown} would leave the study's folder", _AGAIN)
    if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        raise InputError(f"its entry {shown} is a link or a device", "Put the file itself in the archive")
    views = (VIEWS_FILE,) if parts[-1:] == (VIEWS_FILE,) else ()
    parts = parts[: len(parts) - len(views)]
    if name.endswith("/") or any(part.startswith(".") or part == "__MACOSX" for part in parts):
        return ()
    if len(parts) > _DEEPEST or any(folded(portable(part)) != folded(part) for part in parts):
        raise InputError(f"its entry {shown} has a name that not every system allows", "Rename it")
    if entry.flag_bits & 1:
        raise InputError("it is locked with a password", "Zip it again without one")
    # zipfile expands the other methods without bound, in memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is compressed in an unusual way", "Zip it again with the ordinary method, Deflate")
    return (*(portable(part) for part in parts), *views)


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Some zip programs write UTF-8 without setting the flag that says so."""
    try:
        return entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename
