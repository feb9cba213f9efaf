"""Why a survey does not fit its model, found by trying each likely cause on a sample of its cells."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.errors import InputError
from fracture_core.inference.axial import AZIMUTH_OF
from fracture_core.inference.model_fit import OUTSIDE_MODEL_P
from fracture_core.inference.posterior import Inversion
from fracture_core.inference.scale import Tie, estimate_scale, survey_tie
from fracture_core.inference.solver import FEWEST_DRAWS, solve
from fracture_core.notes import Note, counted

_MANY = 0.05
_TRIAL_CELLS = 1000
_STRIKE_TRIAL_CELLS = 400
_FEWEST_CELLS = 30
_SUSPECT_OFFSET = 1.0  # of the survey's mean from the prediction, in spreads of the prediction
_SUSPECT_STRIKE_PRIOR = 0.15  # the mean log evidence that a cell gains when the prior is dropped
_ADVICE = {
    "splitting": "Check that it is a fraction and not a percentage, that it is the reservoir's own with the overburden "
    "stripped, and that the azimuth is the fast one, in degrees clockwise from grid north.",
    "delta_v": "Check the layer's thickness and velocity, that the azimuth is the slow one, and the dip.",
}


def diagnose(inversion: Inversion, result: xr.Dataset) -> list[Note]:
    """Warnings about the result as a whole."""
    survey = inversion.survey
    cells, outside = int(survey.has_data.sum()), int(np.nansum(result["outside_model"].values, dtype=float))
    # Anisotropy alone fits either polarity, with the strikes turned by 90 degrees. The sectors' mean does not.
    only_sectors = survey.anisotropy_kind == "vector" and set(survey.attributes) <= {"anisotropy", *AZIMUTH_OF}
    tie = survey_tie(
        survey.observations,
        ("far",) if only_sectors else survey.attributes,
        survey.sample,
        inversion.realisations,
        survey.density_range,
        inversion.sample.rate,
        inversion.rivals or (),
    )
    warnings = list(_beyond_the_rocks(inversion))
    # A few cells in a small survey are flagged by chance.
    if outside > max(_MANY * cells, OUTSIDE_MODEL_P * cells + 4 * np.sqrt(OUTSIDE_MODEL_P * cells)):
        cause = _likely_cause(inversion, tie, outside / cells)
        warnings.append(f"The model cannot explain {outside / cells:.0%} of the cells. {cause}")
    elif cells >= _FEWEST_CELLS:
        warnings += _silent_faults(inversion, tie)
    return [*(Note("warning", text) for text in warnings), *_draw_notes(result, cells)]


def _beyond_the_rocks(inversion: Inversion) -> Iterator[str]:
    """Larger errors would seem to cure such a splitting, and with them few cells are flagged at all."""
    survey = inversion.survey
    if "splitting" not in survey.attributes or not (most := float(abs(inversion.realisations["splitting"]).max())):
        return
    size, std = np.broadcast_arrays(*(survey.observations[name].values for name in ("splitting", "splitting_std")))
    if not (known := survey.has_data & np.isfinite(size + std)).any():
        return
    size, std = size[known], survey.error_factor * std[known]
    # Noise alone makes a size over 2.5 errors in 4% of cells, and over 1.2 in half.
    if np.mean(size > most + 2.5 * std) > 2 * _MANY or np.mean(size > np.hypot(most, 1.2 * std)) > 0.6:
        yield (
            f"The splitting is more than any simulated rock gives ({most:.2g}) in {np.mean(size > most):.0%} of the "
            f"cells, and its median is {np.median(size):.2g}. If it is in percent, divide it and its error by 100. "
            "Otherwise check that the overburden was stripped, then fractures.density."
        )


def _likely_cause(inversion: Inversion, tie: Tie | None, share: float) -> str:
    if inversion.survey.attributes == ("splitting",) and not inversion.realisations["splitting"].any():
        return "Random cracks and sets that cancel give no splitting. Check fractures.hypothesis and fractures.sets."
    for changes, cause, advice in _suspects(inversion, tie):
        trial = inversion.with_survey(**changes)
        cells = trial.survey.cells(trial.survey.sample[:_TRIAL_CELLS])
        p = trial.fit_scale.p_values(cells, solve(trial.model, cells, cure=False).maps["score"])
        if (left := np.mean(p < OUTSIDE_MODEL_P)) < min(max(_MANY, share / 5), share / 2):
            return f"The likely cause is {cause} only {left:.0%} are left. {advice}"
    if inversion.survey.attributes == ("splitting",):
        return f"The splitting is not what these rocks give. {_ADVICE['splitting']} Then check fractures.density."
    return (
        "Neither polarity nor scale cures that, so the likely cause is the wrong zone or the wrong rock model: check "
        "that the wells' cap and reservoir are those of the mapped horizon, then the angles, hypothesis, fluid, "
        "regime and sets. A long rock.backus_window or small errors also leave too little spread."
    ) + (" If the reservoir turns shaly in places, add [facies]." if inversion.rivals is None else "")


def _suspects(inversion: Inversion, tie: Tie | None) -> Iterator[tuple[dict[str, Any], str, str]]:
    """Changes to the survey that might cure it. The most particular come first, since large errors cure anything."""
    survey = inversion.survey
    scale, prior = survey.scale, survey.prior
    yield (
        {"scale": -scale},
        f"reversed polarity: with seismic.scale = {-scale:.3g}",
        "A positive amplitude must be an increase of impedance downward.",
    )
    if inversion.has_strike and prior["strike_prior"].any():
        yield (
            {"prior": prior.assign(strike_prior=("z_part", np.zeros(2)))},
            "the strike prior: without it",
            "Check that prior.strike is a strike and not a normal, and that the sectors' azimuths are from north.",
        )
    flat = prior["prior_mean"] * 0 + sum(survey.density_range) / 2
    yield (
        {"prior": prior.assign(prior_mean=flat)},
        "the prior of crack density: with a flat one",
        "A scale that is a little off, or the wrong zone, can look the same.",
    )
    if (matched := _matching_scale(tie)) and abs(matched / scale - 1) > 0.1:
        polarity = " and reversed polarity" if matched / scale < 0 else ""
        yield (
            {"scale": matched},
            f"the amplitude scale{polarity}: with seismic.scale = {matched:.3g}",
            "Zones that are not the mapped horizon's can look the same, so confirm it with a well tie.",
        )
    isotropic = tuple(name for name in survey.attributes if name not in ("anisotropy", *AZIMUTH_OF))
    if inversion.hypotheses == {False} and 0 < len(isotropic) < len(survey.attributes):
        yield (
            {"attributes": isotropic},
            "the hypothesis, since random cracks give no anisotropy: without that attribute",
            'Try fractures.hypothesis = "either".',
        )
    for suspect in (name for name in _ADVICE if name in survey.attributes and len(survey.attributes) > 1):
        yield (
            {"attributes": tuple(name for name in survey.attributes if name != suspect)},
            f"a {suspect} that disagrees with the amplitudes or the rock: without it",
            _ADVICE[suspect],
        )
    if _offset(inversion, tie) < _SUSPECT_OFFSET:
        for factor in (2, 5, 25, 125, 3000):
            yield (
                {"error_factor": factor * survey.error_factor},
                f"errors that are too small, or rocks that vary too little: at {factor:,} times the errors",
                "Check that each std is in its map's units. If they are right, look at rock.backus_window, the "
                "cut-offs, the zones and the fluid, and do not just raise them.",
            )


def _silent_faults(inversion: Inversion, tie: Tie | None) -> Iterator[str]:
    """Faults that move every cell the same way, and flag few."""
    if (offset := _offset(inversion, tie)) >= _SUSPECT_OFFSET:
        is_reversed = (matched := _matching_scale(tie)) and matched / inversion.survey.scale < 0
        yield (
            f"The survey's mean amplitude is {offset:.1f} standard deviations from what the logs and the prior predict."
            " Unless the whole field differs from the prior, the scale or the zones are off and bias every cell."
        ) + (
            " Its sign says that the polarity is reversed, which turns any strike by 90 degrees." if is_reversed else ""
        )
    if inversion.has_strike and inversion.sample.strike_prior[:, :2].any():
        gain = _gain_without_strike_prior(inversion)
        if gain.mean() > max(_SUSPECT_STRIKE_PRIOR, 3 * gain.std() / np.sqrt(len(gain))):
            yield (
                "Taken together, the amplitudes contradict the strike prior, so the strikes may be confidently wrong. "
                "Check that prior.strike is a strike and not a normal, the sectors' azimuths, and the fluid."
            )


def _gain_without_strike_prior(inversion: Inversion) -> NDArray[np.float32]:
    cells = inversion.survey.cells(inversion.survey.sample[:_STRIKE_TRIAL_CELLS])
    flat = cells._replace(strike_prior=cells.strike_prior.copy())
    flat.strike_prior[:, :2] = 0
    without, with_it = solve(inversion.model, flat.followed_by(cells), cure=False).maps["score"].reshape(2, -1)
    return np.clip(without - with_it, -5, 5)


def _matching_scale(tie: Tie | None) -> float | None:
    try:
        return estimate_scale([tie]).scale if tie else None
    except InputError:
        return None


def _offset(inversion: Inversion, tie: Tie | None) -> float:
    if tie is None:
        return 0.0
    spread = np.sqrt(np.diag(tie.expected_covariance) + tie.observed_variance * inversion.survey.scale**2)
    return float(np.max(np.abs(tie.observed * inversion.survey.scale - tie.expected) / spread))


def _draw_notes(result: xr.Dataset, cells: int) -> list[Note]:
    notes = []
    if smoothed := np.count_nonzero(result["smoothing"].values > 0):
        text = (
            f"In {counted(smoothed, 'cell')} the errors are finer than the simulation resolves, and were raised "
            f"until at least {FEWEST_DRAWS:.0f} effective draws count. More simulation.samples would sharpen them."
        )
        notes.append(Note("warning" if smoothed > _MANY * cells else "info", text))
    thin = (result["effective_draws"].values < FEWEST_DRAWS) & (result["prior_share"].values < 0.5)
    if still := np.count_nonzero(thin):
        text = f"Too few effective draws remain in {counted(still, 'cell')}. Raise simulation.samples."
        notes.append(Note("warning" if still > 0.01 * cells else "info", text))
    if given_up := np.count_nonzero(result["prior_share"].values >= 0.5):
        notes.append(Note("info", f"The prior is shown in {counted(given_up, 'cell')}, far from every simulated rock."))
    return notes
