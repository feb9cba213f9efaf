"""What the Survey page's tabs have in common: the survey's maps, the chosen bin, and the notes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from app.pages.bench.parts import Adopt, Bench, Block, Control, Tab, Way, Words
from app.pages.survey.maps import CHOSEN, Cell, nearest_cell
from fracture_core import Study, load_study, run_survey, survey_gather
from fracture_core.notes import Note, notes_of
from fracture_core.seismic.avaz import REASONS
from fracture_core.study.demo import demo_study_path, is_served_demo
from fracture_core.study.prestack.settings import Prestack
from fracture_core.study.study import is_invertible

_MOST_POINTS = 2000


@dataclass(frozen=True)
class Survey:
    """A view of a study that has gathers."""

    bench: Bench
    maps: xr.Dataset

    @property
    def given(self) -> Prestack:
        assert self.bench.study.settings.prestack
        return self.bench.study.settings.prestack

    @cached_property
    def cell(self) -> Cell:
        """The bin with traces that is nearest to the chosen point. By default, one with a clear signal."""
        if (at := self.bench.options[CHOSEN]) is not None:
            return nearest_cell(self.maps, at)
        fold, error = self.maps["fold"].values, self.maps["fracture_reflectivity_std"].values
        is_full = fold >= np.nanmedian(fold[self.maps["listed"].values])
        score = np.where(is_full, self.maps["fracture_reflectivity"].values / error, np.nan)
        return nearest_cell(self.maps, None, fold if np.isnan(score).all() else score)

    @cached_property
    def bin(self) -> xr.Dataset:
        """Every map's value in the chosen bin."""
        return self.maps.isel(row=self.cell[0], col=self.cell[1])

    @property
    def has_horizon(self) -> bool:
        """Without one the chosen bin has no gather to show."""
        return bool(np.isfinite(self.bin["horizon"]))

    @cached_property
    def gather(self) -> xr.Dataset:
        return survey_gather(self.bench.study, *self.cell)

    @property
    def place(self) -> str:
        return f"the bin at {float(self.bin['x']):.8g}, {float(self.bin['y']):.8g}"

    def framed(self, verdict: str, blocks: Sequence[Block], about: Sequence[str] = ()) -> list[Block]:
        """Warnings that hold one of the words `about` lead the tab. The others follow its figures."""
        return framed([self.maps], verdict, [*blocks, *_way_on(self.bench.study)], about)


def framed(datasets: Sequence[xr.Dataset], verdict: str, blocks: Sequence[Block], about: Sequence[str]) -> list[Block]:
    notes = list(dict.fromkeys(note for data in datasets for note in notes_of(data)))
    leading = [n for n in notes if n.level == "warning" and any(word in n.text.lower() for word in about)]
    rest: list[Note] = [note for note in notes if note not in leading]
    return [Words(verdict, "verdict"), *leading, *blocks, *rest]


def survey_tab(
    name: str, title: str, draw: Callable[[Survey], Sequence[Block]], controls: Sequence[Control] = ()
) -> Tab:
    """A tab that draws the survey, or says how to get one."""

    def drawn(bench: Bench) -> Sequence[Block]:
        if not has_gathers(bench.study):
            return _no_gathers(bench.study)
        return draw(Survey(bench, run_survey(bench.study, tables=["prestack"], progress=bench.progress)["prestack"]))

    return Tab(name, title, drawn, controls, has_data=has_gathers)


def has_gathers(study: Study) -> bool:
    return study.settings.prestack is not None


def has_traces(study: Study) -> bool:
    return any((study.settings.prestack, study.settings.scattering, study.settings.splitting))


def demo_survey() -> Study:
    return load_study(demo_study_path(prestack=True))


def stand_in(study: Study) -> Study:
    """The served demo has no gathers of its own, so that it starts quickly. They are written when first looked at."""
    return demo_survey() if not has_traces(study) and is_served_demo(study.path) else study


def _no_gathers(study: Study) -> list[Block]:
    text = (
        "This study has no prestack gathers. Upload a SEG-Y file on the Data page, or add a [prestack] table with "
        "its file, horizon, velocity and bin to the study file. This page then turns them into azimuthal maps."
    )
    return [
        Words(text, "empty"),
        Way("data", "Upload gathers on the Data page"),
        *([Way("map", "Go to this study's map")] if is_invertible(study) else []),
        Adopt("demo", "Open the demo's gathers", demo_survey, "Adds a synthetic survey to the workspace."),
    ]


def _way_on(study: Study) -> list[Block]:
    if is_served_demo(study.path):
        effect = "The demo's Map is of the whole field. This adds the survey to the workspace, with a map of its own."
        return [Adopt("demo", "Open as a study", demo_survey, effect)]
    if not is_invertible(study):
        return [Way("data", "Add a well on the Data page, to turn these maps into crack density")]
    return [Way("map", "Go on to crack density and strike on the Map page")]


def plus_minus(bin: xr.Dataset, name: str, form: str = "") -> str:
    """By default both end at the error's second digit."""
    value, error = float(bin[name]), float(bin[f"{name}_std"])
    form = form or (f".{max(0, 1 - math.floor(math.log10(error)))}f" if 1e-9 < error < math.inf else ".3g")
    return f"{value:{form}} \N{PLUS-MINUS SIGN} {error:{form}}"


def no_fit(survey: Survey) -> str:
    """Why the chosen bin has no fit of its amplitudes. Empty if it has one."""
    if np.isfinite(survey.bin["intercept"]):
        return ""
    reasons = {float(code): text for code, text in REASONS.items()}
    why = reasons.get(float(survey.bin["reason"]), "no usable traces") if survey.has_horizon else "no horizon"
    return f"There is no fit in {survey.place}: it has {why}."


def thinned(maps: xr.Dataset, *names: str) -> list[np.ndarray]:
    """The values of as many bins as a cross-plot can show, of those that have them all."""
    columns = np.array([maps[name].values.ravel() for name in names], float)
    known = np.flatnonzero(np.isfinite(columns).all(axis=0))
    return list(columns[:, np.random.default_rng(0).permutation(known)[:_MOST_POINTS]])
