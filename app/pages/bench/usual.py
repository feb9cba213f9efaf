"""The usual field and the usual order of a tab's blocks, for any workbench page."""

from collections.abc import Sequence

import xarray as xr

from app.pages.bench.parts import Block, Control, Words
from app.readers import one_depth, one_number
from fracture_core.notes import notes_of


def number(key: str, label: str, help: str, name: str = "") -> Control:
    """A field for one number. By default the link calls it by the last part of its key."""
    return Control(name or key.rpartition(".")[2], label, help, one_number, key)


def depth_field(key: str, label: str, help: str) -> Control:
    """A field for a depth in metres, or with its unit."""
    return Control(key.rpartition(".")[2], f"{label} (m)", f"{help} For feet, add ft.", one_depth, key)


def framed(data: xr.Dataset, blocks: Sequence[Block], buttons: Sequence[Block] = ()) -> list[Block]:
    """The verdict, the buttons and the warnings come before the figures, and other notes after."""
    notes = notes_of(data)
    warnings = [note for note in notes if note.level == "warning"]
    others = [note for note in notes if note.level != "warning"]
    return [Words(data.attrs["sentence"], "verdict"), *buttons, *warnings, *blocks, *others]
