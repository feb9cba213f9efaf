"""Will the seismic see these fractures, and what data would be enough? The answers, with their sentences."""

import numpy as np
import xarray as xr

from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.study.assumptions import geometry_slips
from fracture_core.study.feasibility.stages import ranking, sweeps
from fracture_core.study.feasibility.survey import judged_attributes
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.rock_model_notes import model_notes
from fracture_core.study.study import Study, naming

# Shares of the prior's RMS error that the best combination removes.
_HARDLY, _CLEARLY = 0.2, 0.5
_OFTEN = 0.25  # a share of one facies that is read as another
_CAVEAT = (
    "These are the errors to expect if the rock model, the prior and the stated data errors are right. Overburden, "
    "tuning and processing can only add to them."
)


def assess_feasibility(study: StudyOrPath, *, progress: Progress | None = None) -> xr.Dataset:
    """What each combination of attributes would tell of crack density and facies. It needs no amplitudes.

    By `attributes`, best first: `expected_rmse`, `information_bits`, `rank`, `rmse_std_error`, `error_reduction`,
    `bayes_error`, and `confusion` of the true `facies` with the `chosen`. With all attributes: `rmse_by_noise`,
    `rmse_by_far_angle` and `rmse_by_sectors`. The attributes `sentence` and `enough` say it in words.
    """
    study = as_study(study)
    ranked, swept = rank_attributes(study, progress), vary_quality(study, progress)
    both = ranked.assign(swept.drop_vars("prior_rmse").data_vars).assign_attrs(swept.attrs | ranked.attrs)
    return with_notes(both, notes_of(swept))


def rank_attributes(study: Study, progress: Progress | None = None) -> xr.Dataset:
    with naming(study.path):
        table = ranking(study, progress)
    return with_notes(table.assign_attrs(title=study.settings.name, sentence=_verdict(table)), _study_notes(study))


def vary_quality(study: Study, progress: Progress | None = None) -> xr.Dataset:
    with naming(study.path):
        swept = sweeps(study, progress)
    return with_notes(swept.assign_attrs(enough=_enough(swept)), _study_notes(study))


def _study_notes(study: Study) -> list[Note]:
    judged, notes = set(judged_attributes(study)), list(study._notes)
    if judged & {"near", "far", "difference"} and judged & {"intercept", "gradient"}:
        text = (
            "Stacks and AVO fits are combined as if their errors were independent. If they come from the same traces, "
            "combinations of both count the evidence twice and look too good."
        )
        notes.append(Note("warning", text))
    if study.settings.simulation.reflectivity != "exact":
        notes.append(Note("warning", "Linearised reflectivity can misjudge what strong contrasts show."))
    if study.settings.synthetic:
        notes.append(Note("info", "This study is synthetic: its rocks and amplitudes were made by code."))
    return [*notes, *geometry_slips(study, judged), *model_notes(study), Note("assumption", _CAVEAT)]


def spaced(attributes: object) -> str:
    return str(attributes).replace("+", " + ")


def _verdict(table: xr.Dataset) -> str:
    first, least = table.isel(attributes=0), table.sel(attributes=table.attrs["least_attributes"])
    gain, prior = float(first["error_reduction"]), float(table["prior_rmse"])
    change = f"the error of crack density from {prior:#.3g} to {float(first['expected_rmse']):#.3g} ({gain:.0%})"
    facies = ""
    if table.sizes["facies"] > 1:
        facies = (
            f"; the facies would be wrong in {float(first['bayes_error']):.0%} of cells against "
            f"{float(table['prior_bayes_error']):.0%} with no seismic{_false_alarm(first)}"
        )
    if gain < _HARDLY:
        if float(first["bayes_error"]) < float(table["prior_bayes_error"]) / 2 and _spots_fractures(first):
            opening = "The seismic will tell fractured from unfractured rock, but hardly how fractured it is"
        else:
            opening = "The seismic will hardly see these fractures"
        effect = f"only cut {change}" if gain >= 0.005 else f"leave the error of crack density at {prior:#.3g}"
        return f"{opening}: the best attributes {effect}{facies}."
    how = "in part" if gain < _CLEARLY else "clearly"
    best, fewer = (spaced(row["attributes"].item()) for row in (first, least))
    if best != fewer:
        needed = f", and {fewer} alone gets nearly all of that ({float(least['error_reduction']):.0%})"
    else:
        needed = ", and no smaller set comes close" if "+" in best else ", and no other attribute adds to it"
    needed = needed if table.sizes["attributes"] > 1 else ""
    return f"The seismic will see these fractures {how}: {best} cuts {change}{needed}{facies}."


def _false_alarm(row: xr.Dataset) -> str:
    """A rare facies adds little to the Bayes error, however often it passes for fractures."""
    called = row["confusion"].isel(facies=slice(1, None), chosen=0)
    if (share := float(called.max())) < _OFTEN:
        return ""
    return f", but {share:.0%} of {called.idxmax().item()} rock would be read as fractured"


def _spots_fractures(row: xr.Dataset) -> bool:
    """Whether fractured rock is mostly called so, and no other rock is. Telling shale from the rest is not enough."""
    called = row["confusion"].values[:, 0]
    return bool(called[0] > 1 - _OFTEN and called[1:].max() < _OFTEN)


def _enough(swept: xr.Dataset) -> str:
    target, prior = float(swept["target_rmse"]), float(swept["prior_rmse"])
    noise, by_noise = swept["noise"].values, swept["rmse_by_noise"].values
    angles, by_angle = swept["far_angle"].values, swept["rmse_by_far_angle"].values
    now, own_angle, own_sectors = by_noise[noise == 1][0], swept.attrs["own_far_angle"], swept.attrs["own_sectors"]
    if np.isnan(now):
        best = np.nanargmin(by_angle)
        return (
            f"The far angle, {own_angle:g} degrees, is past the critical angle, where amplitudes cannot be inverted; "
            f"{angles[best]:g} degrees would give an error of {by_angle[best]:#.3g}, against a target of {target:g}."
        )
    if prior <= target:
        return f"The prior's own error, {prior:#.3g}, already meets the target of {target:g}, with no seismic at all."
    if now <= target:
        most = _first_reaching(np.log(noise[::-1]), by_noise[::-1], target)
        assert most is not None
        spare = f", and would with up to {np.exp(most):.2g} times the noise" if np.exp(most) >= 1.05 else ""
        return f"These data are enough: their error of {now:#.3g} meets the target of {target:g}{spare}."
    ways = []
    if (factor := _first_reaching(np.log(noise[noise <= 1][::-1]), by_noise[noise <= 1][::-1], target)) is not None:
        ways.append(f"{np.floor(100 * np.exp(factor)):.0f}% of the noise")
    if (angle := _first_reaching(angles[angles >= own_angle], by_angle[angles >= own_angle], target)) is not None:
        ways.append(f"a far angle of {np.ceil(angle):.0f} degrees")
    more = swept["rmse_by_sectors"][swept["sectors"] >= own_sectors]
    if (count := _first_reaching(np.log(more["sectors"].values), more.values, target)) is not None:
        ways.append(f"{np.ceil(np.exp(count) - 1e-9):.0f} even sectors, each as good as one is now")
    if ways:
        return f"To bring the error from {now:#.3g} to the target of {target:g} would take {', or '.join(ways)}."
    return (
        f"No single change tried brings the error from {now:#.3g} to the target of {target:g}: even {noise[0]:.1%} of "
        f"the noise leaves {by_noise[0]:#.3g}."
    )


def _first_reaching(steps: np.ndarray, errors: np.ndarray, target: float) -> float | None:
    """Where the errors first fall to the target, interpolated between the steps."""
    if not len(reached := np.flatnonzero(errors <= target)):
        return None
    pair = [reached[0], max(reached[0] - 1, 0)]
    return float(np.interp(target, errors[pair], steps[pair]))
