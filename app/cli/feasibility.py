"""The `feasibility` command."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from app.charts.picture import png
from app.cli import console
from app.cli.delivery import delivering
from app.cli.output_folder import check_writable
from app.cli.result_maps import is_our_picture
from app.cli.study_argument import study_to_run
from app.figures.feasibility import confusion_chart, quality_chart, ranking_chart
from fracture_core import assess_feasibility
from fracture_core.notes import notes_of

_COLUMNS = (
    "attributes",
    "expected_rmse",
    "information_bits",
    "rank",
    "rmse_std_error",
    "error_reduction",
    "bayes_error",
)
_LEVERS = ("noise", "far_angle", "sectors")
_ROWS_PRINTED = 15


def assess_to_folder(path: Path, overrides: Sequence[str], folder: Path) -> None:
    folder = folder.expanduser()
    with study_to_run(path, overrides) as study, console.progress_bars() as report:
        check_writable(folder)
        found = assess_feasibility(study, progress=report)
        notes = notes_of(found)
        warnings = [f"Warning: {note.text}" for note in notes if note.level == "warning"]
        footer = [*(["SYNTHETIC DATA"] if study.settings.synthetic else []), f"Study: {study.settings.name}"]
        figures = {
            "feasibility": (ranking_chart(found), found.attrs["sentence"]),
            "feasibility_confusion": (confusion_chart(found, found["attributes"].values[0]), found.attrs["sentence"]),
            "feasibility_quality": (quality_chart(found), found.attrs["enough"]),
        }
        with delivering(study, folder, lambda file: file.stem in figures and is_our_picture(file)) as delivery:
            for name, table in _tables(found).items():
                (delivery.staging / f"{name}.csv").write_bytes(table.write_csv().encode())
            for done, (name, (chart, sentence)) in enumerate(figures.items(), 1):
                (delivery.staging / f"{name}.png").write_bytes(png(chart, "\n".join([*footer, sentence, *warnings])))
                report("Drawing figures", done / len(figures))
    console.say(found.attrs["title"], found.attrs["sentence"], "", *_printed(found), "", found.attrs["enough"])
    console.say_notes(sorted(notes, key=lambda note: note.level != "warning"))
    console.say(*delivery.report)


def _tables(found: xr.Dataset) -> dict[str, pl.DataFrame]:
    ranking = pl.DataFrame({name: found[name].values for name in _COLUMNS})
    shares = found["confusion"].stack(row=("attributes", "facies", "chosen"))
    confusion = {name: shares[name].values.astype(str) for name in ("attributes", "facies", "chosen")}
    sweeps = [
        (lever, float(step), None if np.isnan(error) else float(error), int(np.isnan(error)))
        for lever in _LEVERS
        for step, error in zip(found[lever].values, found[f"rmse_by_{lever}"].values, strict=True)
    ]
    return {
        "feasibility": ranking.with_columns(prior_rmse=float(found["prior_rmse"])),
        "feasibility_confusion": pl.DataFrame(confusion | {"share": shares.values}),
        "feasibility_quality": pl.DataFrame(
            sweeps, ["varied", "value", "expected_rmse", "past_critical"], orient="row"
        ),
    }


def _printed(found: xr.Dataset) -> list[str]:
    names = ("rank", "expected_rmse", "information_bits", "bayes_error", "attributes")
    rows = zip(*(found[name].values[:_ROWS_PRINTED] for name in names), strict=True)
    lines = [f"{rank:4d} {rmse:10.4f} {bits:5.2f} {wrong:12.0%}  {name}" for rank, rmse, bits, wrong, name in rows]
    more = found.sizes["attributes"] - len(lines)
    return ["Rank  RMS error  Bits  Bayes error  Attributes", *lines, *([f"and {more} more"] if more else [])]
