"""Run as a script: writes the one-number channels of a DLIS file to standard output as a NumPy archive.

Channels of many numbers a depth are only listed, but for those whose names match the third argument.

dlisio is native code, and a damaged file may crash it. It therefore runs in a process of its own, which imports
nothing of the product, so that it starts quickly.
"""

import json
import os
import re
import sys
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np


def main(path: Path, max_rows: int, wanted: str) -> None:
    from dlisio import common, dlis

    common.set_encodings(["cp1252", "latin1"])
    frames: list[dict[str, Any]] = []
    arrays: dict[str, Any] = {}
    with dlis.load(_openable_name(path)) as logical_files:
        for number, logical in enumerate(logical_files, 1):
            well = next((str(origin.well_name).strip() for origin in logical.origins if origin.well_name), "")
            parameters = [found for parameter in logical.parameters if (found := _parameter(parameter))]
            for frame in logical.frames:
                rows = len(logical.fdata_index.get(frame.fingerprint, ()))
                if not rows:
                    continue
                if rows > max_rows:
                    raise ValueError(f"there are more than {max_rows:,} rows")
                # No sample takes more than 8 times its stored size in memory.
                if rows * frame.dtype(strict=False).itemsize > 8 * path.stat().st_size:
                    raise ValueError(f"frame {frame.name} claims more data than the file holds")
                description = _frame(frame, f"{len(frames)}", arrays, wanted)
                description |= {"parameters": parameters, "logical": number}
                frames.append(description | {"well": well, "label": f"frame {frame.name} of logical file {number}"})
    archive = BytesIO()
    np.savez(archive, frames=json.dumps(frames), **arrays)
    sys.stdout.buffer.write(archive.getbuffer())


def _openable_name(path: Path) -> str:
    """dlisio takes every name for UTF-8, which on Linux it need not be. The descriptor lasts as long as the process."""
    if os.fsencode(path) == str(path).encode(errors="replace"):
        return str(path)
    return f"/dev/fd/{os.open(path, os.O_RDONLY)}"


def _long_name(item: Any) -> str:
    return item.long_name if isinstance(item.long_name, str) else ""


def _parameter(parameter: Any) -> list[str] | None:
    """Name, value, unit and description, if it has one value throughout. A damaged one does no harm."""
    try:
        stated = parameter.attic["VALUES"]
        values = {str(value).strip() for value in stated.value}
        unit = str(stated.units or "")
        return [str(parameter.name), values.pop(), unit, _long_name(parameter)] if len(values) == 1 else None
    except (KeyError, TypeError, ValueError, RuntimeError):
        return None


def _axes(channel: Any) -> list[dict[str, Any]]:
    """The coordinates and the spacing of each of a channel's axes, as (numbers, unit)."""
    axes = []
    for axis in filter(None, channel.axis):
        stated = {label.lower(): axis.attic[label] for label in {"COORDINATES", "SPACING"} & set(axis.attic.keys())}
        axes.append(
            {
                label: [[number for number in part.value or () if isinstance(number, int | float)], str(part.units)]
                for label, part in stated.items()
            }
        )
    return axes


def _frame(frame: Any, key: str, arrays: dict[str, Any], wanted: str) -> dict[str, Any]:
    data = frame.curves(strict=False)
    channels: list[list[str]] = []
    skipped, traces = [], {}
    for channel, field in zip(frame.channels, data.dtype.names[1:], strict=True):  # the first is FRAMENO
        values = data[field]
        if values.size == len(data) and values.dtype.kind in "fiu":
            arrays[f"{key} {len(channels)}"] = values.ravel()
            channels.append([str(channel.name), str(channel.units or ""), _long_name(channel)])
        else:
            skipped.append(name := str(channel.name))
            if values.dtype.kind in "fiu" and name not in traces:
                traces[name] = {"shape": values.shape[1:], "axes": []}
                if wanted and re.fullmatch(wanted, name.strip()):
                    arrays[f"{key} traces {name}"], traces[name]["axes"] = values, _axes(channel)
    limits = [frame.index_min, frame.index_max]
    is_stated = all(isinstance(limit, int | float) for limit in limits)
    return {
        "index_type": str(frame.index_type or ""),
        "channels": channels,
        "skipped": skipped,
        "traces": traces,
        "limits": limits if is_stated else None,
        "limits_unit": str(frame.attic["INDEX-MAX"].units or "") if is_stated else "",
    }


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
    except Exception as error:  # dlisio has no one exception for a damaged file
        sys.exit("\n" + " ".join(str(error).split())[:200])
