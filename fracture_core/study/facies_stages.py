"""The unfractured rocks that compete with fractures to explain a study's amplitudes."""

from typing import Literal

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.inference.attributes import Geometry, attributes_of
from fracture_core.inference.facies import Rival
from fracture_core.inference.media_draws import Media, saturated_host, why_no_host
from fracture_core.inference.rock_samples import MIN_SAMPLES
from fracture_core.inference.sampling import draw_rocks, log_uniform, unit_points
from fracture_core.notes import Note, counted, with_notes
from fracture_core.physics.cracks import random_cracks
from fracture_core.physics.media import Isotropic
from fracture_core.physics.reflectivity import critical_angle
from fracture_core.study.rock_model import crack_model
from fracture_core.study.rock_stages import measured_geometry, rocks_stage
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study

Unfractured = Literal["clean", "shaly"]
_UNFRACTURED: tuple[Unfractured, ...] = ("clean", "shaly")
# A rival has no crack density to resolve, so this share of the fractured rock's draws is as fine.
_SHARE_OF_DRAWS, _FEWEST_DRAWS, _HELD_OUT_DRAWS = 1 / 3, 4096, 8192
_THIN_SHALE = 3.0  # metres
_WARNED_SHARE, _FEWEST_VALID = 0.01, 0.4


def rival_stage(study: Study, facies: Unfractured, geometry: Geometry | None = None, held_out: bool = False) -> Stage:
    """The attributes of unfractured draws, laid out like the realisations, with a `density` and `aligned` of 0."""
    simulation, rocks, angles = study.settings.simulation, rocks_stage(study), geometry or measured_geometry(study)
    samples, seed, sampling = int(simulation.samples * _SHARE_OF_DRAWS), simulation.seed, simulation.sampling
    samples, seed, sampling = (_HELD_OUT_DRAWS, seed + 1, "random") if held_out else (samples, seed, sampling)
    samples, cracks = max(samples, _FEWEST_DRAWS), crack_model(study)

    def compute() -> xr.Dataset:
        rows = rocks.get()
        notes = _check_shale(study, rows) if facies == "shaly" else []
        unit = unit_points(samples, 14, seed, sampling)
        rock = logged = draw_rocks(rows, "shale" if facies == "shaly" else "host", unit[0], unit[4:9])
        cap, pores = draw_rocks(rows, "cap", unit[1], unit[9:]), None
        if facies == "clean":  # Shale keeps the water that it was logged with.
            rock, pores = saturated_host(logged, cracks, log_uniform(cracks.fluid_modulus, unit[2]), unit[3])
        with np.errstate(divide="ignore", invalid="ignore"):
            media = Media(cap, rock, random_cracks(rock, 0.0, 0.01, 0.0), pores, {}, logged)
        # The same hosts as are left out of the fractured rock, whose notes count them.
        valid = np.all([cap.is_rock(), rock.is_rock(), *(~out for out in why_no_host(media, cracks).values())], axis=0)
        return _attributes(media, valid, angles, simulation.reflectivity, facies, notes)

    fluids = (cracks.pores, cracks.fluid_modulus, cracks.model.needs_pores) if cracks.uses_pores else None
    depends_on = (facies, rocks.key, fluids, angles, samples, seed, sampling, simulation.reflectivity)
    return stage("rival", depends_on, compute)


class RivalStages:
    """Those of a study's unfractured facies that have a share."""

    def __init__(self, study: Study) -> None:
        self._shares = study.settings.facies.shares if study.settings.facies else {}
        self._stages = {
            name: (rival_stage(study, name), rival_stage(study, name, held_out=True))
            for name in _UNFRACTURED
            if self._shares.get(name)
        }
        self.parts = tuple(own for own, _ in self._stages.values())
        self.key = (self._shares, [part.key for part in self.parts])

    def get(self) -> tuple[Rival, ...] | None:
        """None for a study without facies."""
        if not self._shares:
            return None
        return tuple(
            Rival(name, self._shares[name], own.get(), held_out.get()) for name, (own, held_out) in self._stages.items()
        )

    @property
    def notes(self) -> list[Note]:
        if not self._shares:
            return []
        shares = ", ".join(f"{100 * share:.3g}% {name}" for name, share in self._shares.items())
        text = (
            f"Before the seismic data, every cell is {shares}. Clean and shaly rock have a crack density of 0, which "
            "every density map counts. The prior's mean and the strike are those of the rock if it is fractured."
        )
        if self._shares["fractured"] == 0:
            return [Note("assumption", text), Note("warning", "facies.fractured is 0, so no data can show fractures.")]
        return [Note("assumption", text)]


def _attributes(
    media: Media, valid: np.ndarray, geometry: Geometry, method: str, facies: str, notes: list[Note]
) -> xr.Dataset:
    if valid.mean() < _FEWEST_VALID:
        cause = f"most draws of {facies} rock have a modulus that is not positive, or are outside Gassmann's equation"
        remedy = "Check the logs or the typed rock, and rock.mineral, rock.porosity and rock.log_fluid"
        raise InputError(cause, remedy, place=f"facies.{facies}")
    cap, rock = (Isotropic(*(np.asarray(curve)[valid] for curve in medium)) for medium in (media.cap, media.host))
    zeros = np.zeros(int(valid.sum()))
    uncracked = random_cracks(rock, zeros, zeros + 0.01, zeros)
    angles = (geometry.near_angle, geometry.far_angle, geometry.gradient_angles)
    widest = max((limits[1] for limits in angles if limits), default=0.0)
    if (past := np.mean(critical_angle(cap, uncracked) < widest)) > _WARNED_SHARE:
        text = (
            f"{past:.1%} of the draws of {facies} rock are past the critical angle at {widest:g} degrees. They are "
            "kept, with the real part of their reflectivity."
        )
        notes = [*notes, Note("warning", text)]
    columns = attributes_of(cap, uncracked, geometry, method=method, aligned=False)
    columns |= {"density": zeros, "aligned": zeros.astype(np.int8)}
    return with_notes(xr.Dataset({name: ("draw", values) for name, values in columns.items()}), notes)


def _check_shale(study: Study, rows: xr.Dataset) -> list[Note]:
    rock, count = study.settings.rock, rows.sizes.get("shale_sample", 0)
    if rock.shale:
        return []
    otherwise = "type rock.shale = {vp, vs, density}, or set facies.shaly = 0"
    if rock.cap and rock.host:
        cause = "the cap and the host are typed, but the shaly facies has no rock"
        raise InputError(cause, otherwise[0].upper() + otherwise[1:], place="facies.shaly")
    if rock.max_gamma_ray is None and rock.min_vp is None:
        cause = "no cut-off tells shaly rock from clean rock in the logs"
        raise InputError(cause, f"Set rock.max_gamma_ray or rock.min_vp, {otherwise}", place="facies.shaly")
    if count < MIN_SAMPLES:
        cause = f"the cut-offs leave {counted(count, 'sample')} of the reservoir as shaly, and {MIN_SAMPLES} are needed"
        raise InputError(cause, f"Lower rock.max_gamma_ray, raise rock.min_vp, {otherwise}", place="facies.shaly")
    thickness = float(rows["shale_weight"].sum())
    text = f"Shaly rock is the {count:,} samples ({thickness:.1f} m) of the reservoir that fail the cut-offs."
    if thickness < _THIN_SHALE:
        return [Note("warning", f"{text} So little may not show how shale varies: consider typing rock.shale.")]
    return [Note("info", text)]
