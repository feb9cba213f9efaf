"""What the records and the plate say of SHmax, in words, and which of them may be used."""

import numpy as np
import xarray as xr

from fracture_core.io.stress_records import REGIMES
from fracture_core.io.well_rows import described
from fracture_core.notes import Note, bearing, counted, with_notes
from fracture_core.physics.directions import turn
from fracture_core.stress.breakouts import RANK_BOUNDS
from fracture_core.stress.records import CHANCE_MISFIT, LEAST_PLACES, SAME_PLACE, WIDEST_SPREAD

_UNTESTED = RANK_BOUNDS["D"]
_FAR = 100.0  # km


def with_verdict(data: xr.Dataset) -> xr.Dataset:
    notes: list[Note] = []
    sentences = [_of_records(data, notes)] if "records_azimuth" in data else []
    if "plate_azimuth" in data:
        spread, sentence = _of_plate(data, notes)
        data = data.assign(plate_azimuth_std=((), spread, described("its spread", "degree")))
        sentences.append(sentence)
    able = [name for name in ("records", "plate") if np.isfinite(data.get(f"{name}_azimuth_std", np.nan))]
    azimuth, spread = (float(data[f"{able[0]}_azimuth{end}"]) if able else np.nan for end in ("", "_std"))
    if (gap := abs(float(turn(float(data.get("plate_azimuth", np.nan)), azimuth)))) > spread:
        notes.append(Note("warning", f"The plate and the records differ by {gap:.0f}° here. Prefer the records."))
    answer = {
        "shmax_azimuth": ((), azimuth, described("SHmax, clockwise from grid north", "degree")),
        "shmax_azimuth_std": ((), spread, described("the scatter expected of a measurement at the study", "degree")),
    }
    sentence = " ".join(sentences) or "Cannot tell SHmax yet."
    return with_notes(data.assign(answer).assign_attrs(sentence=sentence, source=able[0] if able else ""), notes)


def _of_records(data: xr.Dataset, notes: list[Note]) -> str:
    about = data.attrs
    quality = "A" if about["quality"] == "A" else f"A to {about['quality']}"
    within = f"within {about['radius']:g} km"
    if not about["count"]:
        nearest = f" The nearest is {about['nearest']:,.0f} km away." if np.isfinite(about["nearest"]) else ""
        return f"The records cannot tell SHmax: none of quality {quality} is {within}.{nearest}"
    found = f"{counted(about['count'], 'record')} at {counted(about['places'], 'place')} {within}"
    text = (
        f"Records of quality {quality} count by quality and distance, and those within {SAME_PLACE / 1000:g} km of "
        f"each other as one: they are worth {about['effective_count']:.1f} equal ones. Their depth is ignored. "
        "The spread is that expected of one measurement at the study, and not the error of the mean."
    )
    notes.append(Note("assumption", text))
    if doubt := about["doubt"]:
        scatter = f" (± {about['scatter']:.0f}°)" if np.isfinite(about["scatter"]) else ""
        remedy = "Try another radius." if doubt == "too scattered" else "Widen the radius, or admit a lower quality."
        verb = "is" if about["count"] == 1 else "are"
        return f"The records cannot tell SHmax: {found} {verb} {doubt}{scatter}. {remedy}"
    if about["nearest"] > _FAR:
        text = f"The nearest record is {about['nearest']:.0f} km away. Salt, faults and relief can turn stress in less."
        notes.append(Note("warning", text))
    spread = float(data["records_azimuth_std"])
    return f"SHmax is {bearing(data['records_azimuth'])} ± {spread:.0f}°, from {found}{_regime(data)}."


def _regime(data: xr.Dataset) -> str:
    """One is named if it has most of both the records and the weight, among those that state theirs."""
    known = data[["regime_count", "regime_weight"]].drop_sel(regime_code="U")
    counts, weights = known["regime_count"].values, known["regime_weight"].values
    if counts.sum() < LEAST_PLACES:
        return ""
    leading = known["regime_code"].values[(2 * counts > counts.sum()) & (2 * weights > weights.sum())]
    return f", mostly {REGIMES[leading[0]]}" if len(leading) else ", of mixed regimes"


def _of_plate(data: xr.Dataset, notes: list[Note]) -> tuple[float, str]:
    """Its spread is how far it misses the records. It has none if they refute it."""
    if np.isnan(data["plate_azimuth"]):
        return np.nan, "The plate cannot tell SHmax: at the study its two horizontal stresses are nearly equal."
    about, gives = data.attrs, f"The plate gives {bearing(data['plate_azimuth'])}"
    if about.get("tested_effective", 0) < LEAST_PLACES:
        if about.get("plate_scatter", 0) > _UNTESTED:
            return np.nan, f"{gives}, but the few records in it disagree, by {float(data['plate_misfit']):.0f}°."
        text = f"Too few records lie in the plate to test it. Its spread is taken as {_UNTESTED:g}°, as for quality D."
        notes.append(Note("warning", text))
        return _UNTESTED, f"{gives}, untested."
    miss, uniform = float(data["plate_misfit"]), float(data["uniform_misfit"])
    misses = f"misses {counted(about['tested'], 'record')} by {miss:.0f}° on average"
    rivals = f"(one uniform direction misses by {uniform:.0f}°, and chance by {CHANCE_MISFIT:g}°)"
    if not about["beats_chance"]:
        return np.nan, f"{gives}, but {misses} {rivals}, which is not clearly better than chance: do not use it."
    if about["plate_scatter"] > WIDEST_SPREAD:
        scatter = f"scatters by {about['plate_scatter']:.0f}° about them, overall or near the study"
        return np.nan, f"{gives} and {misses} {rivals}, but {scatter}: do not use it."
    if miss > uniform + 1:
        notes.append(Note("warning", "One direction everywhere fits the records better than the plate does."))
    return about["plate_scatter"], f"{gives} ± {about['plate_scatter']:.0f}°, and {misses} {rivals}."
