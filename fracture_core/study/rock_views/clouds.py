"""Draws of fractured and unfractured rock for each pair of host and crack fluid, and how well they separate."""

from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fracture_core.errors import InputError, suggest
from fracture_core.inference.attributes import Geometry, attributes_of
from fracture_core.inference.media_draws import Media, draw_media
from fracture_core.inference.rock_samples import MIN_SAMPLES
from fracture_core.inference.sampling import draw_rocks, unit_points
from fracture_core.notes import Note, with_notes
from fracture_core.physics import waves
from fracture_core.physics.media import HTI, Anisotropic, Floats, Isotropic
from fracture_core.physics.reflectivity import critical_angle
from fracture_core.study.loading import StudyOrPath, as_study
from fracture_core.study.rock_model import crack_model, rock_model
from fracture_core.study.rock_stages import rocks_stage
from fracture_core.study.rock_views import separation
from fracture_core.study.rock_views.typical import (
    FLUID_NAMES,
    across_first_set,
    as_hti,
    chosen_angle,
    chosen_density,
    described,
    is_aligned,
    taken,
    validity_notes,
)
from fracture_core.study.study import Study, naming

INTERFACE = {
    "near": ("near reflectivity", "1"),
    "far": ("far reflectivity", "1"),
    "intercept": ("AVO intercept", "1"),
    "gradient": ("AVO gradient", "1"),
    "anisotropy": ("azimuthal anisotropy", "1"),
}
ATTRIBUTES = INTERFACE | {
    "vp": ("vertical Vp", "m/s"),
    "vp_across": ("horizontal Vp across strike", "m/s"),
    "vs_along": ("Vs along strike (fast)", "m/s"),
    "vs_across": ("Vs across strike (slow)", "m/s"),
    "impedance": ("P impedance", "MPa s/m"),
    "poisson_along": ("Poisson's ratio, fast S", "1"),
    "poisson_across": ("Poisson's ratio, slow S", "1"),
    "epsilon_v": ("Thomsen's epsilon(V)", "1"),
    "delta_v": ("Thomsen's delta(V)", "1"),
    "splitting": ("shear splitting (gamma)", "1"),
    "p_time": ("two-way P time through 100 m", "ms"),
    "s_delay": ("two-way shear delay through 100 m", "ms"),
}
_DRAWS = {"hti": 512, "orthorhombic": 256, "monoclinic": 256, "lower": 64}
"""By symmetry, on which the cost of a reflection depends."""
_BINS = 160
_WARNED_SHARE = 0.01
_LEAST_SHARE = 0.5  # of a cloud's draws that must be rocks: fewer would be only the stiffest
_PAIRS = ("host_fluid", "crack_fluid")

Columns = dict[str, Floats]


def rock_clouds(
    study: StudyOrPath,
    x: str = "near",
    y: str = "anisotropy",
    *,
    crack_density: float | None = None,
    samples: int | None = None,
) -> xr.Dataset:
    """Each attribute on (`host_fluid`, `crack_fluid`, `facies`, `draw`), with its `pdf` at each `value`.

    `bayes_error` is the share of rocks that one `attribute` would class wrongly, between the fractured rock and an
    equally likely `rival`: 0.5 is a guess. `pair_error` is that of `x` and `y` together. Interface attributes include
    the study's errors, and interval attributes none. A draw that is not a rock is NaN, as is a cloud of mostly those.
    `samples` sets the draws: by default 512, or 256 for several sets, and 64 for dipping or corrugated ones.
    """
    study = as_study(study)
    with naming(study.path):
        for name in (x, y):
            if name not in ATTRIBUTES:
                raise InputError(f"there is no attribute '{name}'", suggest(name, ATTRIBUTES, "attributes"))
        if x == y:
            raise InputError(f"both axes are '{x}'", "Choose two different attributes")
        if samples is not None and not 16 <= samples <= 65_536:
            raise InputError(f"{samples} draws cannot make these clouds", "Give 16 to 65,536")
        density = chosen_density(study, crack_density)
        symmetry = rock_model(study).symmetry if is_aligned(study) else "hti"
        geometry = _geometry(study, with_gradient=symmetry != "lower" or bool({x, y} & {"intercept", "gradient"}))
        clouds, facies, notes = _clouds(study, density, samples or _DRAWS[symmetry], geometry)
    errors, error_note = _errors(study)
    names = [name for name in ATTRIBUTES if name in clouds]
    noise = ndtri(np.clip(unit_points(clouds[x].shape[-1], 24, 1, "sobol")[-len(errors) :], 1e-9, 1 - 1e-9))
    for (name, std), normal in zip(errors.items(), noise, strict=True):
        if name in clouds:
            clouds[name] = clouds[name] + std * normal
    found = xr.Dataset(
        {name: ((*_PAIRS, "facies", "draw"), clouds[name], described(*ATTRIBUTES[name])) for name in names},
        {pair: list(FLUID_NAMES) for pair in _PAIRS} | {"facies": facies, "rival": facies[1:], "attribute": names},
        {"chosen_density": density, "x": x, "y": y},
    )
    found = found.assign(_separations(np.array([clouds[name] for name in names]), clouds[x], clouds[y]))
    draws = found.sizes["draw"]
    text = (
        f"Each cloud is {draws} draws, so an error rate is good to about {max(50 / np.sqrt(2 * draws), 1):.0f} in 100. "
        f"Fractured rock has a crack density of {density:g} and the study's range of aspect ratios. The host's fluid "
        "replaces rock.log_fluid by Gassmann's equation; shaly rock stays as logged."
    )
    notes = [*notes, Note("assumption", text), error_note, *validity_notes(study, density)]
    return with_notes(found.assign_attrs(sentence=_verdict(found)), notes)


def _geometry(study: Study, with_gradient: bool) -> Geometry:
    seismic, far = study.settings.seismic, chosen_angle(study, None)
    gradient = seismic.gradient_angles if with_gradient else None
    return Geometry(seismic.near_angle, seismic.far_angle or (far, far), gradient, seismic.sector_width)


def _clouds(study: Study, density: float, draws: int, geometry: Geometry) -> tuple[Columns, list[str], list[Note]]:
    rocks, simulation, aligned = rocks_stage(study).get(), study.settings.simulation, is_aligned(study)
    has_shale = rocks.sizes.get("shale_sample", 0) >= MIN_SAMPLES
    facies = ["fractured", "unfractured", *["shaly"] * has_shale]
    clouds: Columns = {}
    widest = max(limits[1] for limits in (geometry.near_angle, geometry.far_angle, geometry.gradient_angles) if limits)
    past_critical = []

    def fill(place: tuple[int | slice, ...], cap: Isotropic, rock: HTI | Anisotropic, is_anisotropic: bool) -> float:
        valid = cap.is_rock() & rock.is_rock()
        if valid.mean() >= _LEAST_SHARE:
            cap, rock = taken(cap, valid), taken(rock, valid)
            past_critical.append(float(np.mean(critical_angle(cap, rock) < widest)))
            seen = attributes_of(cap, rock, geometry, method=simulation.reflectivity, aligned=is_anisotropic)
            if "anisotropy_sine" in seen:
                seen["anisotropy"] = np.copysign(
                    np.hypot(seen["anisotropy"], seen["anisotropy_sine"]), seen["anisotropy"]
                )
            for name, values in (seen | _interval(rock)).items():
                clouds.setdefault(name, np.full((3, 3, len(facies), draws), np.nan))[place][..., valid] = values
        return 1 - float(valid.mean())

    notes, no_host, no_rock, media = [], {}, {}, None
    for (row, host), (column, crack) in product(enumerate(FLUID_NAMES), repeat=2):
        try:
            media = _drawn(study.with_changes({"rock.fluid": host, "fractures.fluid": crack}), rocks, density, draws)
        except InputError as error:
            notes.append(Note("warning", f"Some pairs of fluids are left out: {error.cause}."))
            continue
        if host not in no_host:
            no_host[host] = fill((row, slice(None), 1), media.cap, as_hti(media.host), False)
        no_rock[host, crack] = fill((row, column, 0), media.cap, media.rock, aligned) - no_host[host]
    if media is None or not clouds or np.isnan(clouds["vp"][:, :, 0]).all():
        cause = f"most draws with a crack density of {density:g} are not rocks, whatever the fluids"
        raise InputError(cause, "Lower the crack density, or check rock.mineral and rock.porosity")
    if has_shale:
        unit = unit_points(draws, 6, simulation.seed + 2, "sobol")
        fill((slice(None), slice(None), 2), media.cap, as_hti(draw_rocks(rocks, "shale", unit[0], unit[1:])), False)
    if (share := max(no_host.values())) > _WARNED_SHARE:
        text = f"Up to {share:.0%} of a host's draws are outside Gassmann's equation, and are left out."
        notes.append(Note("warning", f"{text} Check rock.mineral, rock.porosity and rock.log_fluid."))
    if (share := max(no_rock.values())) > _WARNED_SHARE:
        text = f"Up to {share:.0%} of a pair's fractured draws are left out: their stiffness is not positive definite."
        notes.append(Note("warning", f"{text} Over half empties its plot. Lower the crack density."))
    if (share := max(past_critical)) > _WARNED_SHARE:
        text = f"Up to {share:.0%} of a cloud's draws are past the critical angle at {widest:g} degrees."
        notes.append(Note("warning", f"{text} They keep the real part of their reflectivity."))
    return clouds, facies, notes


def _drawn(study: Study, rocks: xr.Dataset, density: float, draws: int) -> Media:
    cracks = replace(crack_model(study, is_aligned(study)), density=(density, density))
    return draw_media(rocks, cracks, samples=draws, seed=study.settings.simulation.seed)


def _interval(rock: HTI | Anisotropic) -> Columns:
    c, density = Anisotropic.of(rock)
    if isinstance(rock, HTI):
        vp, fast, slow, across = (np.sqrt(c[:, k, k] / density) for k in (2, 3, 4, 0))
    else:
        vp, fast, slow, *_ = waves.vertical_waves(rock)
        across = waves.phase_velocities(rock, 90.0, 0.0)[..., 0]
    epsilon, delta, _ = across_first_set(rock)

    def poisson(vs: Floats) -> Floats:
        return (vp**2 - 2 * vs**2) / (2 * (vp**2 - vs**2))

    return {
        "vp": vp,
        "vp_across": across,
        "vs_along": fast,
        "vs_across": slow,
        "impedance": density * vp / 1e6,
        "poisson_along": poisson(fast),
        "poisson_across": poisson(slow),
        "epsilon_v": np.round(epsilon, 12),
        "delta_v": np.round(delta, 12),
        "splitting": (fast**2 - slow**2) / (2 * slow**2),
        "p_time": 2e5 / vp,
        "s_delay": 2e5 * (1 / slow - 1 / fast),
    }


def _errors(study: Study) -> tuple[dict[str, float], Note]:
    """Errors that the study states as plain numbers; for any other, that of [feasibility]."""
    seismic, plan = study.settings.seismic, study.settings.feasibility
    scale = abs(seismic.scale) if isinstance(seismic.scale, float) else None

    def stated(*sources: object) -> float | None:
        errors = [getattr(source, "std", None) for source in sources]
        numbers = [error for error in errors if isinstance(error, float)]
        return scale * float(np.mean(numbers)) if scale and numbers else None

    sector, count = stated(*seismic.sectors) or plan.std.sector, len(seismic.sectors) or plan.sectors
    errors = {
        "near": stated(seismic.near) or plan.std.near,
        "far": stated(seismic.far) or plan.std.far or sector / np.sqrt(count),
        "intercept": stated(seismic.intercept) or plan.std.intercept,
        "gradient": stated(seismic.gradient) or plan.std.gradient,
        "anisotropy": stated(seismic.anisotropy) or sector * np.sqrt(8 / count),
    }
    errors = {name: seismic.error_factor * std for name, std in errors.items()}
    text = (
        f"Independent errors are added: {', '.join(f'{name} {std:.2g}' for name, std in errors.items())}. They are the "
        "maps' where those are plain numbers, or else those of [feasibility]. The strike is taken as known, and "
        "interval attributes have no error, so both separate better here than they will in data."
    )
    return errors, Note("assumption", text)


def _separations(values: Floats, x: Floats, y: Floats) -> dict[str, tuple[tuple[str, ...], Floats, dict[str, str]]]:
    low, high = separation.edges_of(values, (1, 2, 3, 4))
    shares = separation.cell_shares(((values - low) / (high - low))[..., None], _BINS)
    step = (high - low) / _BINS
    points = np.stack([x, y], axis=-1)
    joint = [[[separation.joint_error(pair[0], rival) for rival in pair[1:]] for pair in row] for row in points]
    return {
        "value": (
            ("attribute", "bin"),
            (low + step * (np.arange(_BINS) + 0.5)).reshape(-1, _BINS),
            {"long_name": "the attribute, in its own unit"},
        ),
        "pdf": (
            ("attribute", *_PAIRS, "facies", "bin"),
            shares / step,
            {"long_name": "density, per unit of attribute"},
        ),
        "bayes_error": (
            ("attribute", *_PAIRS, "rival"),
            separation.bayes_error(shares[..., :1, :], shares[..., 1:, :]),
            described("share classed wrongly by one attribute"),
        ),
        "pair_error": ((*_PAIRS, "rival"), np.array(joint), described("share classed wrongly by x and y together")),
    }


def _verdict(found: xr.Dataset) -> str:
    errors = found["pair_error"].values
    if np.isnan(errors[..., 0]).all():
        return "Too few draws are rocks to tell how well they separate."

    def case(index: np.intp) -> str:
        row, column = divmod(int(index), 3)
        return f"{errors[row, column, 0]:.0%} ({FLUID_NAMES[column]} cracks, {FLUID_NAMES[row]} host)"

    x, y = (ATTRIBUTES[found.attrs[axis]][0] for axis in "xy")
    best, worst = np.nanargmin(errors[..., 0]), np.nanargmax(errors[..., 0])
    often = f"between {case(best)} and {case(worst)} of the time"
    if (least := f"{np.nanmin(errors[..., 0]):.0%}") == f"{np.nanmax(errors[..., 0]):.0%}":
        often = f"{least} of the time with any fluids"
    text = (
        f"With {x} and {y}, rock with a crack density of {found.attrs['chosen_density']:g} and unfractured rock are "
        f"confused {often}; 50% is a guess."
    )
    if errors.shape[-1] > 1 and np.isfinite(errors[..., 1]).any():
        text += f" With shaly rock it is up to {np.nanmax(errors[..., 1]):.0%}."
    return text
