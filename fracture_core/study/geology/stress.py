"""From the stress in the reservoir to the thinnest cracks, and the strikes and sets, that can be open."""

import numpy as np
import xarray as xr

from fracture_core.notes import Note
from fracture_core.physics.directions import axial_spread, concentration_of
from fracture_core.physics.media import Floats, Values
from fracture_core.stress.tendency import StressState, tractions
from fracture_core.study.boreholes.state import closure_of, has_sv, horizontal_stresses, set_planes, vertical_stress
from fracture_core.study.geology.proposals import Proposal, finished, rounded
from fracture_core.study.study import Study

_THINNEST, _THICKEST = 1e-6, 0.3  # that a study may give
_LEAST_CONCENTRATION = 0.05


def stress_constraints(study: Study) -> xr.Dataset:
    stress, fractures = study.settings.stress, study.settings.fractures
    shmax, shmin, pressure, notes = horizontal_stresses(study)
    closure, (dips, dip_azimuths, about_sets) = closure_of(study), set_planes(study)
    per_aspect_ratio, thin, thick = closure
    notes += about_sets
    sv = shmin  # It does not press on vertical cracks.
    if (dips != 90).any() and not has_sv(study):
        dips = np.full(dips.shape, 90.0)
        notes.append(Note("warning", "Dipping sets are treated as vertical: give Sv, or a well's logs for it."))
    elif (dips != 90).any():
        sv, about_sv = vertical_stress(study, pressure)
        notes += [*about_sv, Note("info", "The curves are of vertical cracks. Sv presses on the dipping sets too.")]
    azimuth, strikes = stress.shmax_azimuth or 0.0, np.arange(181.0)
    state = StressState(shmax, shmin, sv, pressure, azimuth)

    def across(dip: Values, dip_azimuth: Floats, prefix: str, dim: str) -> dict[str, tuple[str, Floats, dict]]:
        pressing = tractions(state, dip, dip_azimuth)[0]
        return {
            f"{prefix}normal_stress": (dim, pressing, {"units": "MPa"}),
            f"{prefix}least_aspect_ratio": (dim, closure.least_open(pressing), {"units": "1"}),
            f"{prefix}open_share": (dim, closure.share(pressing), {"units": "1"}),
        }

    data = xr.Dataset(
        across(90.0, strikes + 90, "", "strike") | across(dips, dip_azimuths, "set_", "set"),
        {"strike": strikes, "set_strike": ("set", (dip_azimuths - 90) % 180)},
        {"closure_stress": closure.stresses},
    )
    if fractures.fill is not None and fractures.filled_share:
        notes.append(Note("warning", "The study's mineral fill props cracks open: the bounds are for unfilled ones."))
    notes.append(Note("assumption", "Cracks are smooth and unpropped. Rough or partly cemented ones stay open longer."))

    along, normal = (shmin - pressure) / per_aspect_ratio, (shmax - pressure) / per_aspect_ratio
    shares = data["open_share"].values
    outcome = (
        "open at every strike"
        if shares.min() == 1
        else "closed at every strike"
        if shares.max() == 0
        else f"{shares.max():.0%} open along SHmax and {shares.min():.0%} across it"
    )
    sentence = (
        f"Open cracks need an aspect ratio above {along:.2g} along SHmax and {normal:.2g} across it. "
        f"The study's ({thin:g} to {thick:g}) are {outcome}."
    )
    if stress.shmax is None:
        sentence = (
            f"Open cracks need an aspect ratio above {along:.2g}, and more unless they run along SHmax. "
            f"At most {shares.max():.0%} of the study's ({thin:g} to {thick:g}) are open."
        )
    proposals = {"aspect-ratio": _aspect_ratio(study, data, notes), "sets": _sets(study, data)}
    if stress.shmax_azimuth is not None and len(fractures.sets) == 1:
        proposals["strike"] = _strike(data, azimuth)
    return finished(study, data, sentence, proposals, notes)


def _aspect_ratio(study: Study, data: xr.Dataset, notes: list[Note]) -> Proposal | None:
    """The sets share one range, so its end is the bound of the least stressed."""
    thin, thick = study.settings.fractures.aspect_ratio
    least = max(rounded(float(data["set_least_aspect_ratio"].min())), _THINNEST)
    if least > _THICKEST:
        notes.append(
            Note("warning", f"No crack stays open below an aspect ratio of {_THICKEST:g}, the theory's limit.")
        )
        return None
    if least == thin or least < thin == thick:
        return None
    top = thick if least < thick else min(rounded(10 * least), _THICKEST)
    why = (
        "Thinner cracks are closed" if least > thin else "This widens it: the study leaves out cracks that can be open"
    )
    return Proposal({"fractures.aspect_ratio": [least, top]}, f"Sets the aspect ratio to {least:g} to {top:g}. {why}.")


def _sets(study: Study, data: xr.Dataset) -> Proposal | None:
    """Drops the closed sets. Scaling the others' shares instead would shrink them again at every click."""
    sets, is_open = study.settings.fractures.sets, data["set_open_share"].values > 0
    if is_open.all() or not is_open.any():
        return None
    kept = [one for one, stays in zip(sets, is_open, strict=True) if stays]
    # Half a turn gives a dipping or corrugated set's conjugate, and only a plain one back.
    periods = [180 if one.dip == 90 and not one.corrugation else 360 for one in kept]
    turned = [
        one.model_dump() | {"turn": (one.turn - kept[0].turn) % period}
        for one, period in zip(kept, periods, strict=True)
    ]
    closed = ", ".join(f"{strike:03.0f}" for strike in data["set_strike"].values[~is_open])
    changes: dict[str, object] = {"fractures.sets": turned}
    effect = f"Removes the closed sets ({closed})"
    if kept[0].turn and isinstance(strike := study.settings.prior.strike, float):
        changes["prior.strike"] = first = (strike + kept[0].turn) % 180
        effect += f", and sets the prior strike to {first:03.0f}, the first that stays open"
        if any(well.strike is not None for well in study.settings.wells):
            effect += ". The wells' strikes are then read as that set's"
    return Proposal(changes, f"{effect}.")


def _strike(data: xr.Dataset, azimuth: float) -> Proposal | None:
    """The von Mises law of the doubled strike with the mean resultant of the open cracks."""
    share, strikes = data["open_share"].values[:-1], data["strike"].values[:-1]
    if not share.any():
        return None
    concentration = rounded(float(concentration_of(axial_spread(strikes, share))))
    if concentration < _LEAST_CONCENTRATION:
        return None
    effect = (
        f"Replaces the strike prior with what closure alone gives: {azimuth % 180:03.0f}, "
        f"with a concentration of {concentration:g}."
    )
    return Proposal({"prior.strike": azimuth % 180, "prior.strike_concentration": concentration}, effect)
