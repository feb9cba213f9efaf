"""The `survey` command."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

from app.cli import console
from app.cli.delivery import delivering
from app.cli.output_folder import check_writable
from app.cli.study_argument import study_to_run
from app.cli.survey_pictures import draw_pictures, is_survey_picture
from app.splitting_text import splitting_verdict
from fracture_core import Study, on_scheduler, run_survey, write_survey, write_survey_volume
from fracture_core.io.volumes import is_volume
from fracture_core.notes import notes_of
from fracture_core.parallel import Progress

VOLUME = "prestack.zarr"
# An interrupted run leaves its finished chunks here, and the next goes on from them.
_UNFINISHED = ".prestack-unfinished.zarr"
_ORDER = {"info": 0, "warning": 1, "assumption": 2}


def survey_to_folder(
    path: Path, overrides: Sequence[str], folder: Path, *, figures: bool, scheduler: str | None
) -> None:
    folder = folder.expanduser()
    with study_to_run(path, overrides) as study, console.progress_bars() as report, on_scheduler(scheduler):
        check_writable(folder)
        # The volume comes first: it leaves the window's sums in the cache, which saves a pass over the traces.
        volume = _window(study, folder, report)
        found = run_survey(study, progress=report)
        with delivering(study, folder, partial(_is_outdated, found)) as delivery:
            write_survey(found, delivery.staging)
            if figures:
                draw_pictures(found, delivery.staging, report)
            if volume:
                volume.rename(delivery.staging / VOLUME)
    console.say(study.settings.name)
    for table, maps in found.items():
        verdict = splitting_verdict(maps) if table == "splitting" else maps.attrs.get("sentence", "")
        if table != "prestack":
            console.say("", f"{table}: {verdict}".rstrip())
        notes = [note for note in notes_of(maps) if not (verdict and note.text == verdict)]
        console.say_notes(sorted(notes, key=lambda note: _ORDER[note.level]))
    console.say(*delivery.report)


def _window(study: Study, folder: Path, report: Progress) -> Path | None:
    if not (study.settings.prestack and study.settings.prestack.window):
        return None
    write_survey_volume(study, folder / _UNFINISHED, progress=report)
    return folder / _UNFINISHED


def _is_outdated(replaced: Collection[str], path: Path) -> bool:
    """What an earlier run made of a table that this run replaces. Other tables may be another study's."""
    if path.name in (VOLUME, _UNFINISHED):
        return "prestack" in replaced and is_volume(path)
    return is_survey_picture(path, replaced)
