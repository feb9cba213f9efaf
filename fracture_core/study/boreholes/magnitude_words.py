"""What the stress magnitudes say, and what should temper it."""

import numpy as np

from fracture_core.notes import Note
from fracture_core.stress.magnitudes import LEAST_ANGLE, WIDTH_ERROR, Evidence, Magnitudes
from fracture_core.stress.polygon import REGIMES
from fracture_core.study.boreholes.profile import Column
from fracture_core.study.boreholes.wall import Wall
from fracture_core.study.summary import chance_in_words

_SURE, _RULED_OUT = 0.9, 0.05
_UNNAMED = "No regime is named, since the strength is not calibrated."
_FAR = 300.0  # metres over which a stress ratio should not be trusted to hold
_RESCALED = 0.2  # of the logarithm of strength
_SOURCES = {"depth": "the breakout's diameter", "width": "the breakout's width", "leak-off": "the leak-off test"}


def _listed(words: list[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def verdict(name: str, wall: Wall, evidence: Evidence, answer: Magnitudes) -> str:
    place = f"{name} at {wall.depth:,.1f} m"
    sources = _listed([_SOURCES[line] for line in answer.used] or ["the leak-off test"])
    if evidence.width is not None:
        sources = sources.replace("width", f"width of {evidence.width:g} degrees")
    check = f"Check the strength ({evidence.strength:.3g} MPa), the mud weight and the pore pressure"
    match answer.outcome:
        case "point":
            shmax, shmin = (f"{mid:.1f} MPa (80%: {low:.1f} to {high:.1f})" for low, mid, high in answer.quantiles)
            return (
                f"{place}: SHmax is {shmax}, Shmin {shmin} and Sv {evidence.sv:.1f} MPa, from {sources}. "
                f"{_regime(answer) if evidence.is_calibrated else _UNNAMED}"
            )
        case "outside" if wall.is_intact:
            return f"{place}: no stresses fit. The hole is sound, yet any that are possible would break it. {check}."
        case "outside":
            return (
                f"{place}: no stresses fit. From {sources}, they lie outside the polygon that a friction of "
                f"{evidence.friction:g} allows. {check}."
            )
        case "all round":
            return (
                f"{place}: no stresses fit. From {sources}, the wall would fail all round, which is a washout and no "
                f"breakout. {check}."
            )
        case "conflict":
            low, _, high = answer.predicted_width
            return (
                f"{place}: the measurements disagree, so no stresses are given. The diameter and the leak-off test "
                f"make a breakout {low:.0f} to {high:.0f} degrees wide, not {evidence.width:g}. {check}, and the test."
            )
    return _open_verdict(place, wall, evidence, answer)


def _regime(answer: Magnitudes) -> str:
    order = np.argsort(-answer.regime_probability)
    if (chance := answer.regime_probability[order[0]]) >= _SURE:
        return f"The regime is {REGIMES[order[0]]} ({chance_in_words(chance)})."
    chances = [f"{REGIMES[k]} {answer.regime_probability[k]:.0%}" for k in order if answer.regime_probability[k] > 0.01]
    return f"The regime is uncertain: {', '.join(chances)}."


def _open_verdict(place: str, wall: Wall, evidence: Evidence, answer: Magnitudes) -> str:
    (least, most), (low, high) = answer.bounds
    allowed = [regime for regime, share in zip(REGIMES, answer.regime_allowed, strict=True) if share > _RULED_OUT]
    regime = f"The regime is not known: it may be {_listed(allowed, 'or')}."
    if len(allowed) == 1:
        regime = f"The regime is not settled, though at this strength only a {allowed[0]} one has room."
    if not evidence.is_calibrated and (answer.outcome == "line" or wall.is_intact):
        regime = _UNNAMED
    ranges = f"SHmax {least:.0f} to {most:.0f} MPa and Shmin {low:.0f} to {high:.0f} MPa"
    if answer.outcome == "line":
        wanted = ["a leak-off test"] * (evidence.leak_off is None) + ["the breakout's width"] * (evidence.width is None)
        wanted += ["the breakout's diameter"] * (evidence.radius is None)
        closing = f" For a point, give {_listed(wanted, 'or')}." if wanted else ""
        breakout = "the breakout" if evidence.width is None else f"a breakout {evidence.width:g} degrees wide"
        return f"{place}: {breakout} allows a line of stresses, not a point, within {ranges}. {regime}{closing}"
    if wall.is_intact:
        return f"{place}: no breakouts, so SHmax is at most {most:.0f} MPa, and Shmin {low:.0f} to {high:.0f}. {regime}"
    by = "friction and the leak-off test allow" if evidence.leak_off else "friction alone allows"
    return f"{place}: with no breakout to go on, {by} {ranges}. {regime}"


def magnitude_notes(column: Column, wall: Wall, evidence: Evidence, answer: Magnitudes) -> list[Note]:
    warnings, assumptions = [], []
    if answer.is_parallel:
        warnings.append(
            f"The two measurements' lines meet at under {LEAST_ANGLE:g} degrees, so their crossing is ill-conditioned "
            f"and only {_SOURCES[answer.used[0]]} is used."
        )
    if (test := evidence.leak_off) and answer.leak_off_is_floor:
        warnings.append(
            f"The leak-off, {test.pressure:.1f} MPa, is too near Sv there, {test.sv:.1f} MPa. It may have lifted "
            "the overburden, so it is only a lower bound on Shmin."
        )
    if test:
        assumptions.append(
            f"The leak-off, {test.pressure:.1f} MPa to {test.error:.0%}, is carried {abs(test.distance):,.0f} m at a "
            "fixed ratio of effective stresses. A change of rock on the way would alter that ratio."
        )
    if answer.outcome in ("point", "line", "region") and answer.possible < 0.5:
        warnings.append(
            f"Only {answer.possible:.0%} of the draws are possible states: the rest lie outside the polygon or fail "
            "the wall all round. The answer leans on those limits, so check the strength and the friction."
        )
    if answer.outcome == "point":
        warnings += _point_warnings(column, wall, evidence, answer)
        assumptions.append(
            "Beforehand the three regimes are equally likely. Where the measurements say little, the median therefore "
            "lies away from where their lines cross."
        )
        if abs(np.log(answer.strength / evidence.strength)) > _RESCALED:
            warnings.append(
                f"The states that fit have a median strength of {answer.strength:.3g} MPa, against the "
                f"{evidence.strength:.3g} given, and the hole is drawn with that."
            )
    if len(answer.used) == 3 and answer.outcome == "point":
        low, _, high = answer.predicted_width
        assumptions.append(
            f"The diameter and the leak-off test predict a width of {low:.0f} to {high:.0f} degrees. With an error of "
            f"{WIDTH_ERROR:g}, the {evidence.width:g} given does not contradict that, and all three are used."
        )
    if wall.is_intact:
        assumptions.append(
            f"A sound wall means no breakout past {wall.radius:g} bit sizes, in rock of {wall.strength:.3g} MPa. "
            "One narrower than the caliper's pad would be missed."
        )
    assumptions.append(
        "The rock is elastic and isotropic, and fails where the hoop stress passes its unconfined strength. Cooling "
        "by the mud, and a breakout's deepening with time, are left out."
    )
    return [*(Note("warning", text) for text in warnings), *(Note("assumption", text) for text in assumptions)]


def _point_warnings(column: Column, wall: Wall, evidence: Evidence, answer: Magnitudes) -> list[str]:
    shmax, shmin = answer.quantiles[:, 1]
    texts = []
    if evidence.mud_pressure > shmin:
        texts.append(f"The mud, at {evidence.mud_pressure:.1f} MPa, is above Shmin. If none was lost, Shmin is higher.")
    elif 3 * shmin - shmax - evidence.pore_pressure - evidence.mud_pressure < 0:
        texts.append("These stresses put the wall in tension along SHmax: an image log should show induced fractures.")
    if (distance := abs(float(column.tvd(column.middle) - column.tvd(wall.depth)))) > _FAR:
        texts.append(f"The breakout is {distance:,.0f} m from the reservoir, whose stresses are only extrapolated.")
    return texts
