"""From a well test's storage ratio to normal compliance and crack density, and back."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import special

from fracture_core.errors import InputError
from fracture_core.notes import Note
from fracture_core.physics import storage
from fracture_core.physics.media import Anisotropic, Floats, Isotropic
from fracture_core.physics.rock_model import fractured_rock
from fracture_core.physics.saturation import Frame, fluid_compressibility, frame_of, why_no_frame
from fracture_core.physics.scanlines import crack_porosity
from fracture_core.study.geology import measured
from fracture_core.study.geology.proposals import Proposal, rounded
from fracture_core.study.geology.rocks import RockDraws, rock_draws
from fracture_core.study.study import Study

_GPA = 1e9
_VAGUE = 5.0  # the ratio of the ends of an 80% interval
_SMALL = 0.1  # the share that a shortcut's neglected term may be of the one that it keeps


class WellTest:
    """`curves` holds the storage ratio by crack density and draw."""

    def __init__(self, study: Study) -> None:
        self.study, rock, self.notes = study, study.settings.rock, list[Note]()
        draws = rock_draws(study)
        self.frame = frame = _frame(draws, self.notes)
        is_stated = rock.fluid or rock.storage_capacity
        self.fluid = (draws.pores.fluid_modulus if is_stated else draws.fluid_modulus) + np.zeros(measured.DRAWS)
        flowing = "pores" if is_stated else "cracks"
        porosity = "from the density and the mineral" if rock.porosity is None else "as given"
        text = (
            f"In the test one fluid, that of the study's {flowing}, fills pores and fractures. The matrix porosity is "
            f"{np.nanmean(frame.porosity):.2g} on average, {'from its storage' if rock.storage_capacity else porosity}."
        )
        self.notes.append(Note("assumption", text))
        b = fluid_compressibility(self.fluid, frame.mineral_modulus)
        self.matrix = (
            frame.storage + b * frame.porosity if rock.storage_capacity is None else rock.storage_capacity / _GPA
        )
        geology, nodes = study.settings.geology, measured.NODES[:, None]
        self.porosities = np.asarray(crack_porosity(nodes * draws.model.fluid_share, draws.aspect_ratio))
        if geology.fracture_porosity is not None:
            self.porosities = np.full_like(self.porosities, geology.fracture_porosity)
        self.total = geology.storage_capacity and geology.storage_capacity / _GPA
        self._b, compliance = b, _dry_compliance(draws, frame, study.settings.fractures.hypothesis != "random")
        matrix = np.maximum(self.total - compliance - b * self.porosities, 0) if self.total else self.matrix
        self.curves = np.asarray(storage.storage_ratio(compliance, b * self.porosities, matrix))

    def dataset(self) -> xr.Dataset:
        places, score = measured.places_of(self.study, "storage_ratio"), special.ndtri(measured.even_shares(self.study))
        ratios = [_drawn_ratios(place, score) for place in places]
        densities = [measured.inverted(self.curves, ratio) for ratio in ratios]
        rows = [self._at(*each) for each in zip(places, ratios, densities, strict=True)]
        data = measured.measured_dataset(self.study, places, self.curves, densities)
        for name, unit in (
            ("normal_compliance", "1/GPa"),
            ("fracture_porosity", "1"),
            ("liquid_compliance", "1/GPa"),
            ("gas_porosity", "1"),
        ):
            data[name] = (*measured.by_place([row[name] for row in rows]), {"units": unit})
        for name in ("liquid_holds", "gas_holds"):
            data[name] = ("place", np.array([np.mean(row[name]) for row in rows], float))
        low, _, high = data["density"].values.T
        if (high > _VAGUE * low).any():
            text = (
                "The test says little of crack density. With gas it measures fracture porosity, so narrow the aspect "
                "ratio; otherwise narrow the fluid and the porosity, or give the total storage."
            )
            self.notes.append(Note("warning", text))
        return data

    def _at(self, place: measured.Place, ratio: Floats, density: Floats) -> dict[str, Floats]:
        given = self.study.settings.geology.fracture_porosity
        cracks = measured.along(self.porosities, density) if given is None else np.full(measured.DRAWS, given)
        matrix = (1 - ratio) * self.total if self.total else self.matrix
        compliance = np.asarray(storage.compliance_of_ratio(ratio, self._b * cracks, matrix))
        if given and (negative := np.mean(compliance < 0)) > 0.01:
            least = np.nanmedian(storage.storage_ratio(0.0, self._b * cracks, matrix))
            text = (
                f"{place.name}: the normal compliance is negative in {negative:.0%} of the draws, which are left out. "
                f"The fluid in a fracture porosity of {given:g} alone gives a storage ratio of {least:.2g}, the least "
                "possible. Check the ratio, the porosities and the fluid."
            )
            self.notes.append(Note("warning", text))
        compliance = np.where(compliance < 0, np.nan, compliance)
        pores, is_stiff = self.frame.porosity + cracks, self.fluid * self.frame.storage < _SMALL * self.frame.porosity
        return {
            "normal_compliance": compliance * _GPA,
            "fracture_porosity": cracks,
            "liquid_compliance": np.asarray(storage.liquid_shortcut(ratio, pores, self.fluid)) * _GPA,
            "gas_porosity": np.asarray(storage.gas_shortcut(ratio, pores)),
            "liquid_holds": is_stiff & (cracks < _SMALL * self.fluid * compliance),
            "gas_holds": is_stiff & (self.fluid * compliance < _SMALL * cracks),
        }

    def storage_proposal(self, ratios: Floats) -> Proposal | None:
        """The matrix's part of the measured storage capacity."""
        if not self.total:
            return None
        settings = self.study.settings
        capacity = rounded(self.total * _GPA * (1 - (ratios.mean() if ratios.size else 0)))
        changes: dict[str, object] = {"rock.storage_capacity": capacity}
        fluid, flowing = settings.rock.fluid, settings.fractures.fluid
        if fluid is None and flowing != "unknown" and isinstance(flowing, str | dict):
            changes["rock.fluid"] = flowing
        try:
            _frame(rock_draws(self.study.with_changes(changes)), [])
        except InputError as error:
            self.notes.append(Note("warning", f"A storage capacity of {capacity:g} per GPa is refused: {error.cause}."))
            return None
        part = "the matrix's part" if ratios.size else "all of it, as no storage ratio is given"
        effect = f"Sets the storage capacity to {capacity:g} per GPa ({part}), in place of porosity in substitution."
        if "rock.fluid" in changes:
            effect += " The pores then hold the cracks' fluid, as in the test."
        if settings.fractures.regime == "sealed" and changes.get("rock.fluid", fluid) in (
            None,
            settings.rock.log_fluid,
        ):
            effect += (
                " It changes the maps only once the regime is not sealed, or the pore fluid differs from the logs'."
            )
        return Proposal(changes, effect)


def _drawn_ratios(place: measured.Place, score: Floats) -> Floats:
    """Normal in the log odds, so that they stay between 0 and 1."""
    log_odds = special.logit(place.value) + score * place.std / (place.value * (1 - place.value))
    return np.asarray(special.expit(np.clip(log_odds, -30, 30)))


def _frame(draws: RockDraws, notes: list[Note]) -> Frame:
    frame = frame_of(draws.host, draws.pores)
    if (lost := np.isnan(frame.storage).mean()) > 0.01:
        reasons = why_no_frame(draws.host, draws.pores)
        reason = max(reasons, key=lambda name: reasons[name].sum())
        cause = f"{lost:.0%} of the rocks have no dry frame, mostly because {reason}"
        if lost > 0.5:
            raise InputError(cause, "Check the porosity, the mineral and the fluid", place="rock")
        notes.append(Note("warning", f"{cause}. They are left out."))
    return frame


def _dry_compliance(draws: RockDraws, frame: Frame, is_aligned: bool) -> Floats:
    """What the empty fractures add to the dry frame's compressibility: ZN, summed over the sets."""
    shear, density = draws.host.shear_modulus, draws.host.density
    dry = Isotropic(np.sqrt((frame.bulk_modulus + 4 / 3 * shear) / density), draws.host.vs, density)
    model = replace(draws.model, regime="sealed")
    rock = Anisotropic.of(
        fractured_rock(dry, model, measured.NODES[:, None], draws.aspect_ratio, 0.0, None, is_aligned)
    )
    valid, compressibility = rock.is_rock(), np.full(rock.c.shape[:2], np.nan)
    strain = np.linalg.solve(rock.c[valid], np.array([1.0, 1, 1, 0, 0, 0]))
    compressibility[valid] = strain[:, :3].sum(axis=1)
    return compressibility - compressibility[0]
