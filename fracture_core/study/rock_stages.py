"""From a study's wells to its rock samples and realisations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fracture_core.errors import InputError
from fracture_core.inference.media_draws import Media, media_of, why_no_host
from fracture_core.inference.rock_samples import rock_samples
from fracture_core.inference.sampling import log_uniform
from fracture_core.inference.simulation import Geometry, simulate
from fracture_core.inference.typed_rock import typed_samples
from fracture_core.notes import Note, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.physics.media import Isotropic
from fracture_core.study.prestack.feeding import delta_v_angle, seismic_of
from fracture_core.study.rock_model import check_vertical, crack_model, fluid_moduli
from fracture_core.study.stage import Stage, reporter, stage
from fracture_core.study.study import Study, check_rocks
from fracture_core.study.well_stages import as_zoned, zoned_stage

_HELD_OUT_DRAWS = 16_384


def rocks_stage(study: Study, numbers: Sequence[int] | None = None) -> Stage:
    """The cap and host rocks of the numbered wells, or of all. A typed rock takes the place of its rows."""
    check_rocks(study)
    rock = study.settings.rock
    typed = {role: given for role in ("cap", "host", "shale") if (given := getattr(rock, role))}
    wells = {k: study.settings.wells[k] for k in study.settings.rock_wells if numbers is None or k in numbers}
    unzoned = [well.label for well in study.settings.wells if well.file and not well.has_rock]
    logs = {} if rock.cap and rock.host else {k: zoned_stage(study, k) for k in wells}

    def compute() -> xr.Dataset:
        zoned = [as_zoned(log.get(), wells[k]) for k, log in logs.items()]
        rocks = rock_samples(zoned, **rock.upscaling) if zoned else xr.Dataset()
        notes = [Note("warning", f"{name} has no cap, so its log is not among the rocks.") for name in unzoned]
        for role, given in typed.items():
            rows = typed_samples(role, Isotropic(given.vp, given.vs, given.density), given.spread)
            rocks = rocks.drop_dims(f"{role}_sample", errors="ignore").assign(rows)
            text = (
                f"The {role} is typed{', in place of the logs' if wells else ''}: Vp {given.vp:g} m/s, Vs {given.vs:g} "
                f"m/s and {given.density:g} kg/m3, each varying independently by {100 * given.spread:g}%."
            )
            notes.append(Note("assumption", text))
        return with_notes(rocks, notes) if notes else rocks

    return stage("rocks", ([log.key for log in logs.values()], rock.upscaling, typed, bool(wells), unzoned), compute)


def realisations_stage(
    study: Study,
    progress: Progress | None = None,
    *,
    held_out: bool = False,
    wells: Sequence[int] | None = None,
    geometry: Geometry | None = None,
    samples: int | None = None,
) -> Stage:
    """The draws of each hypothesis, one after the other, told apart by `aligned`.

    Those `held_out` come from another seed, to test the inversion with rocks that it has not seen.
    """
    fractures, options = study.settings.fractures, study.settings.simulation.model_dump()
    if held_out:
        options |= {"samples": _HELD_OUT_DRAWS, "seed": options["seed"] + 1, "sampling": "random"}
    options["samples"] = samples or options["samples"]
    rocks, angles, (_, notes) = rocks_stage(study, wells), geometry or measured_geometry(study), fluid_moduli(study)
    if fractures.hypothesis != "random" and not angles.is_shear_alone:
        check_vertical(study)

    def one_hypothesis(aligned: bool) -> Stage:
        cracks = crack_model(study, aligned)

        def compute() -> xr.Dataset:
            on_done = None if held_out else reporter(progress, f"Simulating {cracks.name}")
            draws = simulate(rocks.get(), cracks, angles, **options, on_done=on_done)
            flag = np.full(draws.sizes["draw"], aligned, np.int8)
            return draws.assign(aligned=("draw", flag, {"long_name": "aligned (1) or random (0)", "units": "1"}))

        return stage("realisations", (rocks.key, cracks, angles, options), compute)

    hypotheses = {"aligned": [True], "random": [False], "either": [True, False]}[fractures.hypothesis]
    parts = [one_hypothesis(aligned) for aligned in hypotheses]
    return stage("draws", ([part.key for part in parts], notes), lambda: _joined(parts, notes), on_disk=False)


def typical_rock(
    study: Study,
    crack_density: ArrayLike,
    *,
    aligned: bool = True,
    aspect_ratio: ArrayLike | None = None,
    fluid_modulus: ArrayLike | None = None,
    **changes: Any,
) -> Media:
    """The mean cap and host at these crack densities, with porosity, aspect ratio and fluid (Pa) in mid-range.

    `changes` are keys of [fractures], or dotted keys of the study. Every field has the shape of the densities.
    """
    if changes:
        study = study.with_changes({k if "." in k else f"fractures.{k}": value for k, value in changes.items()})
    rocks, cracks = rocks_stage(study).get(), crack_model(study, aligned)
    given = {
        "density": crack_density,
        "aspect_ratio": log_uniform(cracks.aspect_ratio, np.array(0.5)) if aspect_ratio is None else aspect_ratio,
        "fluid_modulus": log_uniform(cracks.fluid_modulus, np.array(0.5)) if fluid_modulus is None else fluid_modulus,
    }
    zeros = np.zeros(np.broadcast(*given.values()).shape)
    cap, host = (Isotropic(*(mean + zeros for mean in mean_rock(rocks, role))) for role in ("cap", "host"))
    media = media_of(cap, host, cracks, {name: zeros + np.asarray(values) for name, values in given.items()}, 0.5)
    for reason, passed in why_no_host(media, cracks).items():
        if passed.any():
            remedy = "Check rock.mineral, rock.porosity, rock.log_fluid and any rock.storage_capacity"
            raise InputError(f"the mean host is outside Gassmann's equation, as {reason}", remedy, place="rock")
    return media


def mean_rock(rocks: xr.Dataset, role: str) -> Isotropic:
    """The mean of the "cap", "host" or "shale" rows, by thickness."""
    weights = rocks[f"{role}_weight"].values
    return Isotropic(*(np.average(rocks[f"{role}_{name}"].values, weights=weights) for name in Isotropic._fields))


def measured_geometry(study: Study) -> Geometry:
    """The angles of every attribute that has a map, so that choosing among them reruns no simulation."""
    seismic, available = seismic_of(study), set(study.available_attributes)
    return Geometry(
        seismic.near_angle if "near" in available else None,
        seismic.far_angle if {"far", "anisotropy"} & available else None,
        seismic.gradient_angles if {"intercept", "gradient"} & available else None,
        seismic.sector_width,
        "delta_v" in available,
        delta_v_angle(study),
        "splitting" in available,
    )


def _joined(parts: Sequence[Stage], notes: list[Note]) -> xr.Dataset:
    draws = [part.get() for part in parts]
    counts = {name: sum(int(one.attrs[name]) for one in draws) for name in ("requested", "not_rock", "past_critical")}
    joined = xr.concat(draws, "draw").assign_attrs(counts)
    return with_notes(joined, [*(note for one in draws for note in notes_of(one)), *notes])
