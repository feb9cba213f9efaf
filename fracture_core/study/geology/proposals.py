"""Changes to a study that a measurement suggests. They travel with its dataset, as notes do."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import xarray as xr

from fracture_core.errors import InputError
from fracture_core.notes import Note, with_notes
from fracture_core.study.study import Study

HUDSON_LIMIT = 0.1
_LARGEST_DENSITY = 0.5
_MEANS = {"prior.mean": "the prior mean", "prior.fault_mean": "the mean on faults"}


class Proposal(NamedTuple):
    """`changes` are dotted keys for `Study.with_changes`, and `effect` says them in words."""

    changes: dict[str, Any]
    effect: str


def proposed_changes(constraint: xr.Dataset) -> dict[str, Proposal]:
    """What a dataset of `geology_constraints` suggests for its study, by name. Each has `changes` and an `effect`."""
    return {name: Proposal(*pair) for name, pair in json.loads(constraint.attrs.get("proposals", "{}")).items()}


def finished(
    study: Study, data: xr.Dataset, sentence: str, proposals: Mapping[str, Proposal | None], notes: list[Note]
) -> xr.Dataset:
    """The dataset with its verdict, its notes and the proposals that the study accepts."""
    valid = {}
    for name, proposal in proposals.items():
        try:
            if proposal:
                study.with_changes(proposal.changes)
                valid[name] = proposal
        except InputError as error:
            notes = [*notes, Note("warning", f"The {name} cannot be applied: {error.cause}.")]
    return with_notes(data.assign_attrs(sentence=sentence, proposals=json.dumps(valid)), notes)


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def density_proposal(study: Study, means: Mapping[str, float], notes: list[Note]) -> Proposal | None:
    """Sets these prior means, and widens the density range to hold them if the study's model reaches that far."""
    fractures, means = study.settings.fractures, {key: rounded(mean) for key, mean in means.items()}
    (low, high), least, most = fractures.density, min(means.values()), max(means.values())
    is_hudson = fractures.model == "hudson"
    if is_hudson and most > HUDSON_LIMIT:
        text = (
            f"A crack density of {most:g} is past the limit of Hudson's theory, {HUDSON_LIMIT:g} over all sets. "
            "The linear-slip model stays a rock there, though it too leaves out how cracks interact."
        )
        notes.append(Note("warning", text))
        if most >= high:
            return None
    if least <= 0 or most >= _LARGEST_DENSITY:
        text = (
            f"A prior mean must lie above 0 and below {_LARGEST_DENSITY:g}, "
            f"so {least if least <= 0 else most:g} cannot be applied."
        )
        notes.append(Note("warning", text))
        return None
    changes: dict[str, Any] = dict(means)
    effect = f"Sets {' and '.join(f'{_MEANS[key]} to {mean:g}' for key, mean in means.items())}"
    if least <= low or most >= high:
        top = min(2 * most, 1.2 * HUDSON_LIMIT if is_hudson else _LARGEST_DENSITY)
        wider = changes["fractures.density"] = [0.0 if least <= low else low, rounded(top) if most >= high else high]
        outside = least if least <= low else most
        notes.append(Note("warning", f"{outside:g} is not inside the density range, {low:g} to {high:g}."))
        effect += f", and widens the density range to run from {wider[0]:g} to {wider[1]:g}"
    prior = study.settings.prior
    if not isinstance(prior.mean, float | None):
        effect += ", in place of the map of prior means"
    if prior.fault_mean is not None and "prior.fault_mean" not in means:
        if means["prior.mean"] < prior.fault_mean:
            effect += f". That is the mean far from faults; on them it stays {prior.fault_mean:g}"
        else:
            changes["prior.fault_mean"] = None
            effect += f", and removes the lower mean on faults, {prior.fault_mean:g}"
    return Proposal(changes, f"{effect}.")
