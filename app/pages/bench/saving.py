"""Saves from a workbench page. They go through the workspace, so a study from elsewhere is copied in first."""

import filecmp
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import IO, Any

from app.page_link import PageLink
from app.pages.bench.carrying import to_map
from app.pages.bench.parts import Adopt, Apply, Buttons, Upload
from app.pages.bench.sitting import Sitting, stamp_of
from app.streaming import Message
from app.studies import Studies
from app.view import SETTINGS, View, as_text
from app.workspace.editing import differences, file_keys
from app.workspace.names import folded, upload_name
from app.workspace.store import Workspace
from app.workspace.uploads import receive
from fracture_core import Study
from fracture_core.errors import InputError
from fracture_core.study.inputs import locate
from fracture_core.study.study import check_invertible, is_invertible

_COPIED = (
    "The study that the server was started on is never edited, so this went into a copy in the workspace. "
    "You are now in that copy; the Study menu lists both. For the command line, press Download archive on the Data "
    "page, and give that zip to fracscope survey or fracscope run in place of the study file."
)


def revision_of(studies: Studies, study_id: str | None) -> str:
    """What a save is checked against. The served study is only ever copied, so its link's stamp is enough."""
    return studies.workspace.read(study_id)[1] if study_id else ""


def save_settings(studies: Studies, sitting: Sitting, revision: str) -> Message:
    if not sitting.settings:
        raise InputError("no setting differs from the study's", "Change a control first")
    if sitting.failure and not replace(sitting, bench=replace(sitting.bench, study=sitting.saved)).failure:
        raise sitting.failure
    changes = _edit(sitting.saved, sitting.bench.study)
    return _saved(studies, sitting, _own_copy(studies, sitting, revision), changes, list(sitting.settings))


def apply(studies: Studies, sitting: Sitting, name: str, revision: str) -> Message:
    in_rows = [button for row in sitting.blocks if isinstance(row, Buttons) for button in row.by_key.values()]
    offered = (block for block in (*sitting.blocks, *in_rows) if isinstance(block, Apply | Adopt))
    block = next((block for block in offered if block.name == name), None)
    if block is None:
        raise InputError("this view no longer offers that", "Reload the page")
    if isinstance(block, Adopt):
        return _adopted(studies, sitting, block.study())
    sitting.bench.study.with_changes(block.changes)
    if not (changes := _edit(sitting.saved, sitting.saved.with_changes(block.changes))):
        raise InputError("the study already has these values", "There is nothing to save")
    overruled = [name for name in sitting.settings if sitting.controls[name].key in block.changes]
    target = _own_copy(studies, sitting, revision)
    if block.then or not block.is_mapped:  # the work goes on here, so the map is not offered
        return _saved(studies, sitting.changed(block.then), target, changes, overruled, block.said) | {"map": None}
    return _saved(studies, sitting, target, changes, overruled, block.said)


def _adopted(studies: Studies, sitting: Sitting, study: Study) -> Message:
    study_id = studies.workspace.adopt(study)
    return {
        "link": PageLink(sitting.page.name, study_id, sitting.link.tab).link,
        "is_copy": True,
        "text": f"You are now in \N{LEFT DOUBLE QUOTATION MARK}{study.settings.name}\N{RIGHT DOUBLE QUOTATION MARK}, "
        "a new study of the workspace. The Study menu lists the others.",
        "map": f"./{View(study=study_id).link}",
    }


def upload(
    studies: Studies, sitting: Sitting, name: str, revision: str, file: str, body: IO[bytes], length: int | None
) -> Message:
    block = next((block for block in sitting.blocks if isinstance(block, Upload) and block.name == name), None)
    if block is None:
        raise InputError("this view no longer takes a file", "Reload the page")
    workspace = studies.workspace
    with workspace.disk.scratch() as scratch:
        receive(body, length, path := scratch / upload_name(file))
        _check(sitting.bench.study, block, path)
        study_id, revision = _own_copy(studies, sitting, revision)
        with path.open("rb") as checked:
            stored = workspace.add_file(study_id, _free_name(workspace, study_id, path), checked)
    return _saved(studies, sitting, (study_id, revision), {block.key: stored}, [], f"the file {stored}")


def _check(study: Study, block: Upload, path: Path) -> None:
    """The file is tried where it lies, outside the study's folder, so that a refused one leaves no trace."""
    for key, name in file_keys(study._table):
        if key != block.key:
            locate(study, name, key)  # none of the others may be outside
    try:
        block.check(replace(study, _confined=False).with_changes({block.key: str(path)}))
    except InputError as error:
        cause, remedy = (text.replace(str(path), path.name) for text in (error.cause, error.remedy))
        raise InputError(cause, remedy, file=path.name, place=error.place) from None


def _free_name(workspace: Workspace, study_id: str, path: Path) -> str:
    """Another key may name a file of this name, so an upload never replaces one."""
    taken = {folded(old.name) for old in workspace.files(study_id) if not filecmp.cmp(old, path, shallow=False)}
    names = (path.name if number == 1 else f"{path.stem}-{number}{path.suffix}" for number in count(1))
    return next(name for name in names if folded(name) not in taken)


def _edit(before: Study, after: Study) -> dict[str, Any]:
    """The keys to save. They must not take a study's map away."""
    if is_invertible(before):
        check_invertible(after)
    return differences(before._table, after._table)


def _own_copy(studies: Studies, sitting: Sitting, revision: str) -> tuple[str, str]:
    """The workspace study to edit, and the revision to save against."""
    study_id = sitting.link.study
    is_checked_later = study_id and revision != revision_of(studies, study_id)
    if sitting.link.stamp != stamp_of(sitting.saved) and not is_checked_later:
        raise InputError("the study changed after this view was drawn", "Look at it as it is now, then save again")
    if study_id:
        return study_id, revision
    study_id = studies.workspace.adopt(sitting.saved)
    return study_id, studies.workspace.rename(study_id, f"{sitting.saved.settings.name[:190]} (copy)")


def _saved(
    studies: Studies,
    sitting: Sitting,
    target: tuple[str, str],
    changes: Mapping[str, Any],
    spent: list[str],
    said: str = "",
) -> Message:
    """`spent` are the controls that the link no longer needs."""
    study_id, revision = target
    studies.workspace.save(study_id, changes, revision)
    texts = {name: text for name, text in sitting.link.texts.items() if name not in spent}
    # What was saved must not be hidden on the map by a setting that came from there.
    for_map = {name: text for name, text in sitting.link.for_map.items() if SETTINGS[name].key not in changes}
    link = PageLink(sitting.page.name, study_id, sitting.link.tab, texts, for_map=for_map)
    listed = said or "; ".join(f"{key} = {_value_text(value)}" for key, value in changes.items())
    is_copy = study_id != sitting.link.study
    return {
        "link": link.link,
        "is_copy": is_copy,
        "text": f"Saved to the study: {listed}. {_COPIED * is_copy}".strip(),
        "map": f"./{to_map(link, sitting.page).link}" if sitting.saved.available_attributes else None,
    }


def _value_text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_value_text(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value_text, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else as_text(value)
