"""The `run` and `demo` commands."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from app.cli import console
from app.cli.delivery import delivering, differs, written_lines
from app.cli.output_folder import check_writable, staged
from app.cli.result_exports import ExportRequest, earlier_exports, write_exports
from app.cli.result_maps import is_result_map, write_maps
from app.cli.study_argument import study_to_run
from fracture_core import on_scheduler, run_study, summarise, write_demo, write_result
from fracture_core.errors import InputError


def say_summary(result: xr.Dataset) -> None:
    console.say(str(result.attrs["title"]))
    console.say_notes(summarise(result))


def run_to_folder(
    path: Path, overrides: Sequence[str], folder: Path, *, figures: bool, exports: ExportRequest, scheduler: str | None
) -> None:
    folder = folder.expanduser()
    with study_to_run(path, overrides) as study, console.progress_bars() as report, on_scheduler(scheduler):
        check_writable(folder)
        exported = earlier_exports(folder)
        result = run_study(study, progress=report)
        with delivering(study, folder, lambda file: file in exported or is_result_map(file)) as delivery:
            notes = write_exports(study, result, exports, delivery.staging, report)
            report("Writing the result", 0)
            write_result(result, delivery.staging)
            report("Writing the result", 1)
            if figures:
                write_maps(study, result, delivery.staging, report)
    say_summary(result)
    console.say_notes(notes)
    console.say(*delivery.report)


def copy_demo(folder: Path, *, prestack: bool = False) -> None:
    """Writes the demo, unless that would replace a file that someone has edited or put there."""
    folder = folder.expanduser()
    with staged(folder) as staging:
        study = folder / write_demo(staging, prestack=prestack).name
        names = sorted(file.name for file in staging.iterdir())
        for name in names:
            if differs(folder / name, staging / name):
                raise InputError(
                    "the demo would overwrite this file, which differs from its own",
                    "Choose another folder",
                    file=folder / name,
                )
    console.say("The demo is a synthetic field with a known truth.")
    console.say(*written_lines(folder, names), "", f'Next: fracscope serve "{study}"')
