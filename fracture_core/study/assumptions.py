"""What a study's settings assume, in words that go beside its result."""

import math
from collections import Counter

from fracture_core.inference.axial import AZIMUTH_OF
from fracture_core.notes import Note
from fracture_core.study.prestack.feeding import feeding_notes, seismic_of
from fracture_core.study.rock_model import fluid_moduli, rock_model
from fracture_core.study.rock_model_notes import fluid_words, model_caption, model_notes
from fracture_core.study.settings import MapSource
from fracture_core.study.splitting.feeding import splitting_notes
from fracture_core.study.study import Study

_HYPOTHESES = {"aligned": "aligned cracks", "random": "random cracks", "either": "aligned or random cracks"}


def rock_assumptions(study: Study) -> str:
    """The part of a figure's caption that needs no amplitudes."""
    fractures = study.settings.fractures
    low, high = fractures.density
    cracks = f"{_HYPOTHESES[fractures.hypothesis].capitalize()}, {_fluid(study)}, density {low:g} to {high:g}"
    return "; ".join([cracks, *model_caption(study)])


def key_assumptions(study: Study, scale: float) -> str:
    """One line for a figure's caption."""
    settings = study.settings
    prior, seismic, facies = settings.prior, settings.seismic, settings.facies
    mean = "from a map" if isinstance(study.prior_mean, MapSource) else f"{study.prior_mean:g}"
    at_faults = "" if prior.fault_mean is None else f" ({prior.fault_mean:g} at faults)"
    estimated = f" (from the {seismic.scale})" if isinstance(seismic.scale, str) else ""
    parts = [
        rock_assumptions(study),
        *([", ".join(f"{share:.0%} {name}" for name, share in facies.shares.items())] if facies else []),
        f"prior mean {mean}{at_faults}",
        *([f"strike prior from {prior.strike.replace('_', ' ')}"] if isinstance(prior.strike, str) else []),
        " + ".join(study.attributes),
        *([] if set(study.attributes) <= set(AZIMUTH_OF) else [f"amplitude scale {scale:.4g}{estimated}"]),
        *([f"errors times {seismic.error_factor:g}"] if seismic.error_factor != 1 else []),
        f"{settings.simulation.reflectivity} reflectivity",
    ]
    return "; ".join(parts)


def study_notes(study: Study) -> list[Note]:
    """Warnings and assumptions that follow from the settings alone."""
    settings, chosen = study.settings, set(study.attributes)
    (low, high), seismic = settings.fractures.density, seismic_of(study)
    outside = [threshold for threshold in (*study.above, *study.below) if not low < threshold < high]
    stacks, fits = chosen & {"near", "far", "difference"}, chosen & {"intercept", "gradient"}
    measured = (seismic.near, seismic.far, seismic.intercept, seismic.gradient, seismic.anisotropy, *seismic.sectors)
    shares = dict.fromkeys(m.std for m in measured if m and isinstance(m.std, str) and m.std.endswith("%"))
    far_angles = " to ".join(dict.fromkeys(f"{angle:g}" for angle in seismic.far_angle or ()))
    remarks = [
        (
            shares,
            Note(
                "assumption",
                f"Errors are taken as {' or '.join(shares)} of the mean amplitude. If that is a guess, so is the width "
                "of every interval.",
            ),
        ),
        (
            chosen & {"far", "difference", "anisotropy"},
            Note("assumption", f"The far amplitudes are taken to be at {far_angles} degrees of incidence."),
        ),
        (
            "delta_v" in chosen,
            Note(
                "assumption",
                "delta_v is a mean over its layer, and is taken to be that of the rock at the reflector. If only part "
                "of the layer is fractured, crack density is understated.",
            ),
        ),
        (
            settings.synthetic,
            Note("info", "This study is synthetic: its rocks and amplitudes were made by code."),
        ),
        (
            outside,
            Note(
                "warning",
                f"A threshold ({', '.join(f'{value:g}' for value in outside)}) is not inside the density range, "
                f"{low:g} to {high:g}, so its probability is 0 or 1 by assumption and not by evidence.",
            ),
        ),
        (
            stacks and fits,
            Note(
                "warning",
                "Stacks and AVO fits are inverted together as if their errors were independent. If they come from "
                "the same traces, the evidence counts twice and the answer is too sure.",
            ),
        ),
        (
            settings.simulation.reflectivity != "exact",
            Note(
                "warning",
                "Linearised reflectivity can bias crack density at strong contrasts. Use it to compare.",
            ),
        ),
        (
            "difference" in chosen and chosen & {"near", "far"},
            Note(
                "info",
                "The difference with near or far says just what near and far say, and is inverted as those.",
            ),
        ),
        (
            chosen & {"near", "difference"} and "near_angle" not in seismic.model_fields_set,
            Note(
                "assumption",
                "The study has no seismic.near_angle, so the near map is taken at normal incidence.",
            ),
        ),
        (
            fits and "gradient_angles" not in seismic.model_fields_set,
            Note(
                "assumption",
                "The study has no seismic.gradient_angles, so the fit is taken over 0 to 30 degrees.",
            ),
        ),
        (
            settings.xy_unit == "line" and seismic.sectors,
            Note(
                "assumption",
                "The maps have only line numbers, so strikes are from the sectors' own zero azimuth.",
            ),
        ),
    ]
    fed = (*feeding_notes(study), *splitting_notes(study))
    said = (note for applies, note in remarks if applies)
    return [*study._notes, *geometry_slips(study, chosen), *said, *fed, *model_notes(study)]


def geometry_slips(study: Study, chosen: set[str]) -> list[Note]:
    """Angles and azimuths of the chosen attributes that can be computed with, but are hardly what was meant."""
    seismic, texts = seismic_of(study), []
    far = seismic.far_angle[1] if seismic.far_angle and chosen & {"far", "difference", "anisotropy"} else math.inf
    fitted = seismic.gradient_angles[1] if chosen & {"intercept", "gradient"} else math.inf
    for key, angle in (("far_angle", far), ("gradient_angles", fitted)):
        if angle < math.pi / 2:
            texts.append(f"seismic.{key} reaches only {angle:g} degrees from the vertical. Give degrees, not radians.")
    if math.pi / 2 <= far <= seismic.near_angle[1]:
        texts.append("seismic.far_angle is no wider than seismic.near_angle. Check that they are not swapped.")
    azimuths = Counter(sector.azimuth for sector in seismic.sectors)
    if repeated := [f"{azimuth:g}" for azimuth, count in azimuths.items() if count > 1]:
        texts.append(
            f"Several sectors have the azimuth {' or '.join(repeated)}, and count as separate measurements. If one "
            "was copied from another in the study file, give it its own."
        )
    return [Note("warning", text) for text in texts]


def _fluid(study: Study) -> str:
    fluid = study.settings.fractures.fluid
    if rock_model(study).fluid_share == 0:
        return "no fluid"
    if isinstance(fluid, str | dict):
        return "any fluid from gas to brine" if fluid == "unknown" else fluid_words(fluid)
    moduli = dict.fromkeys(f"{modulus / 1e9:g}" for modulus in fluid_moduli(study)[0])
    return f"fluid of {' to '.join(moduli)} GPa"
