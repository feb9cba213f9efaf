"""Datasets to and from NetCDF-4."""

import math
import mmap
import struct
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from fracture_core.errors import InputError
from fracture_core.io.limits import check_expansion

# xarray locks single reads and writes, but not the opening and describing of a file.
HDF5_LOCK = threading.RLock()


def save_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """By way of memory, since HDF5 crashes the process when a write of its own fails, as on a full disk."""
    path.write_bytes(_encoded(dataset))


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    return bytes(_encoded(dataset))


def _encoded(dataset: xr.Dataset) -> bytes | memoryview:
    with HDF5_LOCK:
        return dataset.drop_encoding().to_netcdf(engine="h5netcdf")


def load_netcdf(path: Path) -> xr.Dataset:
    """The whole file, in memory."""
    try:
        with HDF5_LOCK:
            check_hdf5(path)
            return xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("the file does not exist", "Check the path", file=path) from None
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError("it is not a whole NetCDF-4 file", "Copy or write it again", file=path) from None


def netcdf_attrs(path: Path) -> dict[str, Any]:
    """The file's own attributes, without its variables. A missing or damaged file has none."""
    import h5py

    with suppress(OSError, ValueError, KeyError, RuntimeError), HDF5_LOCK:
        check_hdf5(path)
        with h5py.File(path, "r") as file:
            return dict(file.attrs)
    return {}


def check_hdf5(path: Path) -> None:
    """Refuses a file that would pull in other files, or a variable that would expand past the limit."""
    import h5py

    with h5py.File(path, "r") as file:
        if file.id.get_create_plist().get_sizes()[1] == 8:
            _check_heaps(path)
        links: list[tuple[bytes, int]] = []
        file.id.links.visit(lambda name, info: links.append((name, info.type)), info=True)
        if any(kind not in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT) for _, kind in links):
            raise _not_self_contained("an external link", path)
        for name, kind in links:
            if kind == h5py.h5l.TYPE_HARD and isinstance(item := file[name], h5py.Dataset):
                _check_dataset(item, path)


def _check_heaps(path: Path) -> None:
    """Walks each global heap, which has no checksum: on a damaged one the HDF5 library can loop for ever."""
    with Path(path).open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = 0
        while 0 <= (start := data.find(b"GCOL\1", at)) <= len(data) - 16:
            at, end = start + 16, start + struct.unpack_from("<Q", data, start + 8)[0]
            while at + 16 <= end <= len(data):
                index, size = struct.unpack_from("<H6xQ", data, at)
                # Object 0 is the free space, whose size includes its header.
                length = 16 + (size + 7) // 8 * 8 if index else size
                if not 16 <= length <= end - at:
                    raise InputError("the NetCDF file is damaged", "Copy or write it again", file=path)
                at += length


def _check_dataset(dataset: Any, path: Path) -> None:
    if dataset.is_virtual or dataset.external:
        raise _not_self_contained("a virtual dataset" if dataset.is_virtual else "external storage", path)
    cells = max(math.prod(dataset.shape or ()), math.prod(dataset.chunks or ()))
    check_expansion(Path(path).stat().st_size, cells * dataset.dtype.itemsize, path)


def _not_self_contained(what: str, path: Path) -> InputError:
    return InputError(f"it refers to other files, through {what}", "Save it as one self-contained file", file=path)
