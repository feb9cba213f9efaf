"""Posterior maps of a whole survey, a block of cells at a time.

posterior(e) ~ prior(e) * integral of Theta(d | e) Normal(d; observed, C) dd (Sava 2004, eqs. 5.4-5.5), with the
strike integrated out under its own prior.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.inference.axial import UNMEASURED
from fracture_core.inference.cells import Cells
from fracture_core.inference.columns import column_attrs, threshold_column
from fracture_core.inference.draws import Draws, arrange_draws, draw_order
from fracture_core.inference.facies import FACIES, Rival, RivalDraws, fractured_share
from fracture_core.inference.model import SMOOTHINGS, Model
from fracture_core.inference.model_fit import OUTSIDE_MODEL_P, FitScale, yardstick
from fracture_core.inference.porosity import POROSITY_COLUMNS, porosity_table
from fracture_core.inference.replicates import Replicates, replicate
from fracture_core.inference.solution import STRIKE_COLUMNS, Solution, with_thresholds
from fracture_core.inference.solver import FEWEST_DRAWS, solve
from fracture_core.inference.survey import Survey
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.parallel import Mapper

MOSTLY_PRIOR_BITS = 0.1
_BLOCK = 1 << 20
_KEPT_PDFS = 1 << 16  # 16 MB
_PILOT_CELLS = 400


@dataclass(frozen=True)
class Inversion:
    """A survey with the realisations that invert it, and others, `held_out`, that test the inversion."""

    survey: Survey
    realisations: xr.Dataset
    held_out: xr.Dataset
    rivals: tuple[Rival, ...] | None = None  # None without facies
    is_resolved: bool = False  # known to need no raising of the errors
    _kept: list[tuple[Solution, FitScale]] = field(default_factory=list, init=False)

    def with_survey(self, **changes: Any) -> "Inversion":
        return Inversion(replace(self.survey, **changes), self.realisations, self.held_out, self.rivals)

    @cached_property
    def alone(self) -> dict[str, "Inversion"]:
        """The inversion of each attribute by itself. More draws count for one than for all."""
        is_resolved = self.model.smoothing == SMOOTHINGS[0]
        singles = {name: self.with_survey(attributes=(name,)) for name in self.survey.attributes}
        return {name: replace(single, is_resolved=is_resolved) for name, single in singles.items()}

    @cached_property
    def sample(self) -> Cells:
        return self.survey.cells(self.survey.sample)

    @cached_property
    def test_rocks(self) -> Draws:
        return arrange_draws(self.held_out, self.survey.scalars, self.survey.density_range)

    @cached_property
    def test_rivals(self) -> tuple[RivalDraws, ...]:
        return tuple(self._arranged(rival, rival.held_out) for rival in self.rivals or ())

    def _arranged(self, rival: Rival, realisations: xr.Dataset) -> RivalDraws:
        draws = arrange_draws(realisations, self.survey.scalars, self.survey.density_range)
        return RivalDraws(rival.name, rival.share, draws)

    @property
    def fractured_share(self) -> float:
        return fractured_share(self.rivals or ())

    def replicate(self, count: int, seed: int) -> Replicates:
        """Cells simulated from the model, with the priors and errors of the survey's sample."""
        cells = self.sample.take(np.arange(count) % self.sample.size)
        return replicate(cells, self.test_rocks, self.survey.density_range, seed, self.test_rivals)

    def _covariances(self) -> NDArray[np.float64]:
        """The sample's errors. Where all cells share theirs, an inversion that needs no pilot needs no sample."""
        if self.is_resolved:
            twice = self.survey.cells(np.full(2, np.argmax(self.survey.has_data))).covariance
            if len(twice) == 1:
                return twice
        return self.sample.covariance

    @cached_property
    def model(self) -> Model:
        """Errors so small that a tenth of simulated cells would rest on too few draws are raised for all cells."""
        survey = self.survey
        draws = arrange_draws(self.realisations, survey.scalars, survey.density_range)
        rivals = tuple(self._arranged(rival, rival.realisations) for rival in self.rivals or ())
        typical = _typical(self._covariances())
        model = Model(draws, survey.density_range, typical, rivals=rivals, z_has_azimuth=survey.z_has_azimuth)
        if "splitting" in survey.attributes and len(survey.attributes) > 1:
            model = replace(model, spared=survey.scalars.index("splitting"))
        if self.is_resolved:
            return model
        pilot = self.replicate(_PILOT_CELLS, seed=0).cells
        for smoothing in SMOOTHINGS:
            model = replace(model, smoothing=smoothing)
            if np.quantile(solve(model, pilot, cure=False).maps["effective_draws"], 0.1) >= FEWEST_DRAWS:
                break
        return model

    @cached_property
    def fit_scale(self) -> FitScale:
        if self._kept:
            return self._kept[0][1]
        replicates = yardstick(self.model, self.sample, self.test_rocks, self.test_rivals)
        return replicates.scale(self.model, solve(self.model, replicates.cells, cure=False).maps["score"])

    @property
    def is_small(self) -> bool:
        return int(np.count_nonzero(self.survey.has_data)) <= _KEPT_PDFS

    def small_survey(
        self, on_done: Callable[[float], None], mapper: Mapper | None = None
    ) -> tuple[Solution, FitScale] | None:
        """The solution of a survey so small that its PDFs can be kept, which makes a new threshold free.

        Its replicates are solved in the same pass, since they fall into the same tiles.
        """
        if not self._kept and self.is_small:
            chosen = np.flatnonzero(self.survey.has_data)
            replicates = yardstick(self.model, self.sample, self.test_rocks, self.test_rivals)
            cells = self.survey.cells(chosen).followed_by(replicates.cells)
            both = solve(self.model, cells, keep_masses=True, on_done=on_done, mapper=mapper)
            scale = replicates.scale(self.model, both.maps["score"][len(chosen) :])
            self._kept[:] = [(both.part(slice(len(chosen))), scale)]
        return self._kept[0] if self._kept else None

    @cached_property
    def hypotheses(self) -> set[bool]:
        """True stands for aligned cracks, False for random ones."""
        return {bool(self.model.draws.aligned.any()), bool(self.model.draws.aligned.all())}

    @property
    def has_strike(self) -> bool:
        return self.survey.with_strike and True in self.hypotheses


def posterior_maps(
    inversion: Inversion,
    above: tuple[float, ...],
    below: tuple[float, ...],
    on_done: Callable[[float], None] | None = None,
    mapper: Mapper | None = None,
) -> xr.Dataset:
    """Every output of the inversion as a map, NaN where a cell lacks data."""
    survey, maps = inversion.survey, dict[str, NDArray[np.float32]]()
    for chosen, on_block in blocks(np.flatnonzero(survey.has_data), _BLOCK, on_done):
        cells, thresholds = survey.cells(chosen), (*above, *below)
        if kept := inversion.small_survey(on_block, mapper):
            solution, scale = with_thresholds(kept[0], inversion.model, cells, thresholds), kept[1]
            on_block(1.0)
        else:
            solution = solve(inversion.model, cells, thresholds, on_done=on_block, mapper=mapper)
            scale = inversion.fit_scale
        p = scale.p_values(cells, solution.maps["score"])
        for name, values in result_columns(inversion, solution, p, above, below).items():
            if name not in maps:
                maps[name] = np.full(survey.has_data.shape, np.nan, np.float32)
            maps[name].ravel()[chosen] = values
    prior_mean = survey.prior["prior_mean"].values.astype(np.float32)
    prior_mean *= inversion.fractured_share
    maps = {"prior_mean": prior_mean, **maps}
    variables = {name: (MAP_DIMS, values, column_attrs(name)) for name, values in maps.items()}
    return xr.Dataset(variables, survey.observations.coords, Lattice.of(survey.observations).attrs)


def porosity_maps(
    inversion: Inversion,
    porosity: NDArray,
    on_done: Callable[[float], None] | None = None,
    mapper: Mapper | None = None,
) -> xr.Dataset:
    """The mean and quantiles of fracture porosity, given the `porosity` of each of the realisations."""
    survey, order = inversion.survey, draw_order(inversion.realisations, inversion.survey.scalars)
    table = porosity_table(inversion.model.draws, inversion.realisations["aspect_ratio"].values[order], porosity[order])
    model = replace(inversion.model, porosity=table)
    maps = {name: np.full(survey.has_data.shape, np.nan, np.float32) for name in POROSITY_COLUMNS}
    for chosen, on_block in blocks(np.flatnonzero(survey.has_data), _BLOCK, on_done):
        solution = solve(model, survey.cells(chosen), on_done=on_block, mapper=mapper)
        for name, values in maps.items():
            values.ravel()[chosen] = solution.maps[name]
    return xr.Dataset({name: (MAP_DIMS, values, column_attrs(name)) for name, values in maps.items()})


def result_columns(
    inversion: Inversion, solution: Solution, p: NDArray, above: tuple[float, ...], below: tuple[float, ...]
) -> dict[str, NDArray]:
    """The result's columns for a batch of cells, solved with the thresholds `above` and then `below`."""
    maps = solution.maps
    columns: dict[str, NDArray] = {name: values for name, values in maps.items() if name.startswith("density_")}
    columns |= {threshold_column("above", t): 1 - solution.below[k] for k, t in enumerate(above)}
    columns |= {threshold_column("below", t): solution.below[k] for k, t in enumerate(below, len(above))}
    columns |= {
        "information_bits": maps["information_bits"],
        "model_fit_p": p,
        "outside_model": p < OUTSIDE_MODEL_P,
    }
    if inversion.has_strike:
        columns |= {name: maps[name] for name in STRIKE_COLUMNS}
    if len(inversion.hypotheses) > 1:
        columns["prob_aligned"] = maps["prob_aligned"]
    if inversion.rivals is not None:
        for name in FACIES:
            certain = np.full(len(p), name == "fractured", np.float32)
            columns[f"prob_{name}"] = maps.get(f"prob_{name}", certain)
    columns["mostly_prior"] = maps["information_bits"] < MOSTLY_PRIOR_BITS
    return columns | {name: maps[name] for name in ("effective_draws", "smoothing", "prior_share")}


def blocks(
    cells: NDArray[np.intp], size: int, on_done: Callable[[float], None] | None = None
) -> Iterator[tuple[NDArray[np.intp], Callable[[float], None]]]:
    """Blocks of equal length, each with a callback that turns its own progress into that of the whole."""
    parts = np.array_split(cells, -(-len(cells) // size))
    for index, part in enumerate(parts):

        def on_block(share: float, index: int = index) -> None:
            if on_done:
                on_done((index + share) / len(parts))

        yield part, on_block


def _typical(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """The median errors with the mean correlations."""
    std = np.sqrt(np.einsum("nii->ni", covariance))
    correlation = np.mean(covariance / (std[:, :, None] * std[:, None, :]), axis=0)
    median = np.median(std, axis=0)
    for k, column in enumerate(covariance.diagonal(axis1=1, axis2=2).T):
        if (column == UNMEASURED).any() and (column != UNMEASURED).any():
            median[k] = np.median(std[column != UNMEASURED, k])
    return correlation * np.outer(median, median)
