"""What a study's rock model assumes, which of its keys have no effect, and whether its regime is plausible."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fracture_core.inference.media_draws import LEAST_POROSITY, CrackModel, PoreModel, saturated_host
from fracture_core.notes import Note
from fracture_core.physics.fluids import Fluid
from fracture_core.physics.rock_model import RockModel, compliance_ratio
from fracture_core.physics.saturation import MILLIDARCY, characteristic_frequencies
from fracture_core.study.rock_model import FLOWING, crack_model, named_fluid, pores_follow_cracks
from fracture_core.study.rock_settings import Fluids
from fracture_core.study.rock_stages import mean_rock, rocks_stage
from fracture_core.study.study import Study

SEISMIC_BAND = (10.0, 100.0)  # Hz
APERTURES = (1e-5, 1e-3)  # m
_ANY_PERMEABILITY = (0.0, 1e6)  # mD
_WARNED_CHANGE = 0.02
_WARNED_RATIO = 0.1  # a difference in ZN/ZT, which is about 1 for dry cracks
_MADE_OF = {"salinity": "brine", "gas_gravity": "gas", "oil_api": "oil", "gas_oil_ratio": "oil"}


def model_caption(study: Study) -> list[str]:
    """The parts of a figure's caption that tell this rock model from the default one."""
    cracks, rock, fluids = crack_model(study), study.settings.rock, study.settings.fluids
    parts = [] if cracks.model == RockModel() else [_described(study, cracks.model)]
    if cracks.uses_pores and cracks.pores:
        mineral = rock.mineral if isinstance(rock.mineral, str) else f"a {rock.mineral.bulk_modulus:g} GPa mineral"
        porosity = _span(rock.porosity) if rock.porosity else "from density"
        now = f", now {fluid_words(rock.fluid) if rock.fluid else 'as in the cracks'}" * cracks.pores.substitutes
        parts.append(f"{mineral}, porosity {porosity}, logged with {fluid_words(rock.log_fluid)}{now}")
    if fluids.pressure is not None and fluids.temperature is not None and _fluids_in_use(study, cracks):
        parts.append(f"fluids at {fluids.pressure:g} MPa and {fluids.temperature:g} C")
    if typed := [role for role in ("cap", "host") if getattr(rock, role)]:
        parts.append(f"typed {' and '.join(typed)}")
    return parts


def model_notes(study: Study) -> list[Note]:
    """Nothing for a study with the default model."""
    cracks, notes = crack_model(study), []
    if cracks.model != RockModel():
        notes.append(Note("assumption", f"The rock model is {_described(study, cracks.model)}."))
    if cracks.uses_pores and cracks.pores:
        notes += _pore_notes(study, cracks, cracks.pores)
    notes += _fluid_notes(study, cracks)
    for keys, why in _idle_keys(study, cracks):
        if keys:
            notes.append(Note("warning", f"{', '.join(keys)} {'have' if keys[1:] else 'has'} no effect, since {why}."))
    return [*notes, *_regime_notes(study, cracks), *squirt_notes(study)]


def fluid_words(fluid: str | Mapping[Any, float]) -> str:
    """
    >>> fluid_words({"gas": 0.3, "brine": 0.7})
    '30% gas with 70% brine'
    """
    return fluid if isinstance(fluid, str) else " with ".join(f"{100 * v:g}% {k}" for k, v in fluid.items() if v)


def _described(study: Study, model: RockModel) -> str:
    if study.settings.fractures.hypothesis != "random":
        return model.describe()
    plain = RockModel(model.model, model.regime, fill=model.fill, filled_share=model.filled_share)
    return plain.describe().replace("one set (vertical)", "facing every way")


def _span(pair: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in pair))


def _density_porosity(study: Study, pores: PoreModel) -> float:
    return float(pores.porosity_from(mean_rock(rocks_stage(study).get(), "host").density))


def _impedance_change(study: Study, cracks: CrackModel) -> float:
    """Of the mean host, by substitution of the softest fluid, as a share."""
    logged = mean_rock(rocks_stage(study).get(), "host")
    host, _ = saturated_host(logged, cracks, cracks.fluid_modulus[0], 0.5)
    return float(np.abs(host.vp * host.density / (logged.vp * logged.density) - 1))


def _pore_notes(study: Study, cracks: CrackModel, pores: PoreModel) -> Iterator[Note]:
    rock, implied = study.settings.rock, _density_porosity(study, pores)
    given, mineral = rock.model_fields_set, rock.mineral if isinstance(rock.mineral, str) else "one mineral"
    grains = f"{mineral} ({pores.mineral_modulus / 1e9:g} GPa, {pores.mineral_density:g} kg/m3)"
    lead = "The" if "mineral" in given else "The study has no rock.mineral, so the"
    yield Note("assumption", f"{lead} host is taken to be {grains}.")
    lead = "The" if "log_fluid" in given else "The study has no rock.log_fluid, so the"
    yield Note("assumption", f"{lead} host is taken to have been measured with {fluid_words(rock.log_fluid)} in it.")
    if rock.porosity is None:
        text = (
            f"The study has no rock.porosity, so it comes from the host's density and that mineral: "
            f"{implied:.3f} on average, all of it connected."
        )
        yield Note("assumption", text)
        if implied <= LEAST_POROSITY:
            text = f"The host is too dense to be porous {mineral}. Give its rock.mineral or its rock.porosity."
            yield Note("warning", text)
    else:
        yield Note("assumption", f"The connected matrix porosity is {_span(rock.porosity)}.")
        if rock.porosity[0] > implied + 0.08:
            text = f"rock.porosity is {_span(rock.porosity)}, but the host's density allows {implied:.2f}."
            yield Note("warning", f"{text} Check it and rock.mineral.")
    if pores.substitutes:
        now = fluid_words(rock.fluid) if rock.fluid else "the cracks' fluid, since they are connected"
        yield Note("assumption", f"Gassmann's equation replaces the fluid in the host's pores with {now}.")
        if "log_fluid" not in given and (change := _impedance_change(study, cracks)) > _WARNED_CHANGE:
            text = (
                f"The host is assumed to have been measured in brine, and replacing that changes its impedance by "
                f"{change:.0%}. If it already held today's fluid, name that as rock.log_fluid."
            )
            yield Note("warning", text)
    if rock.storage_capacity:
        text = f"The storage capacity, {rock.storage_capacity:g} /GPa, is taken to be with today's pore fluid."
        yield Note("assumption", f"{text} It stands in for that fluid's modulus and the porosity.")
        if rock.porosity is None:
            text = "Two dry frames fit a storage capacity, and the porosity chooses between them. Give rock.porosity."
            yield Note("warning", text)
    is_shared = pores_follow_cracks(study) or (pores.now and (pores.now.modulus,) * 2 == cracks.fluid_modulus)
    if cracks.model.regime in FLOWING and cracks.model.fluid_share and not is_shared:
        text = "Cracks and pores hold different fluids at one pressure, so the cracks' own fluid counts for little."
        yield Note("assumption", text)


def _fluids_in_use(study: Study, cracks: CrackModel) -> list[Any]:
    """The named fluids and mixes on which the rock depends."""
    rock, fluid = study.settings.rock, study.settings.fractures.fluid
    used: list[Any] = [rock.log_fluid, rock.fluid] if cracks.uses_pores else []
    if cracks.model.fluid_share and isinstance(fluid, str | dict):
        used += ["gas", "brine"] if fluid == "unknown" else [fluid]
    return [one for one in used if one]


def _names(fluids: list[Any]) -> list[str]:
    return sorted({name for one in fluids for name in ([one] if isinstance(one, str) else one)})


def _fluid_notes(study: Study, cracks: CrackModel) -> Iterator[Note]:
    fluids, used = study.settings.fluids, _fluids_in_use(study, cracks)
    if fluids.pressure is not None and fluids.temperature is not None and used:
        made_of = {
            "brine": f"brine of {fluids.salinity:,g} ppm",
            "gas": f"gas of gravity {fluids.gas_gravity:g}",
            "oil": f"oil of {fluids.oil_api:g} API with a gas-oil ratio of {fluids.gas_oil_ratio:g}",
        }
        each = (f"{made_of[name]} is {named_fluid(study, name).modulus / 1e9:.3g} GPa" for name in _names(used))
        text = f"At {fluids.pressure:g} MPa and {fluids.temperature:g} C, by Batzle and Wang, {', and '.join(each)}."
        yield Note("assumption", text)
    if any(isinstance(one, dict) for one in used):
        how = "finely, which is their softest" if fluids.mixing == "fine" else "in patches, which is their stiffest"
        yield Note("assumption", f"Fluids are taken to be mixed {how}.")
    in_cracks = study.settings.fractures.fluid
    if fluids.mixing == "patchy" and isinstance(in_cracks, dict) and cracks.model.regime not in FLOWING:
        text = (
            "A patchy mix in cracks that do not drain is an upper bound, under which gas looks like brine. If the gas "
            "fills cracks of its own, they are far softer, and crack density is overstated. Compare with a fine mix."
        )
        yield Note("warning", text)


def _idle_keys(study: Study, cracks: CrackModel) -> Iterator[tuple[list[str], str]]:
    """Keys that differ from their defaults, with the reason why they change nothing."""
    settings, used = study.settings, _fluids_in_use(study, cracks)
    rock, fluids, fractures = settings.rock, settings.fluids, settings.fractures

    def changed(table: str, *keys: str) -> list[str]:
        own = getattr(settings, table)
        return [f"{table}.{key}" for key in keys if getattr(own, key) != type(own).model_fields[key].default]

    if not cracks.uses_pores:
        # Well tests and the regime's check use the pores too.
        is_tested = rock.permeability or any(well.storage_ratio for well in settings.wells)
        keys = ("log_fluid",) * (not rock.fluid) + (() if is_tested else ("porosity", "mineral", "storage_capacity"))
        yield changed("rock", *keys), "the cracks are sealed and rock.fluid names no other fluid for the pores"
    if rock.cap and rock.host:
        yield changed("rock", "max_gamma_ray", "min_vp"), "the cap and the host are typed"
    if not (settings.prior.faults or settings.prior.drawn_faults):
        yield changed("prior", "decay"), "the study names no prior.faults"
    if not settings.facies:
        yield changed("rock", "shale"), "the study has no [facies]"
    if fractures.hypothesis == "random":
        yield changed("fractures", "sets", "scatter"), "random cracks face every way"
    if fractures.model != "cracked-planes":
        yield changed("fractures", "open_share"), 'fractures.model is not "cracked-planes"'
    if fractures.fill is None:
        yield changed("fractures", "filled_share"), "there is no fractures.fill"
    elif fractures.filled_share == 0:
        yield ["fractures.fill"], "fractures.filled_share is 0"
    elif fractures.filled_share == 1:
        yield changed("fractures", "fluid"), "a solid fills every crack (see fractures.filled_share)"
    conditions = [key for key in Fluids.model_fields if key != "mixing"]
    if fluids.pressure is None or fluids.temperature is None:
        yield changed("fluids", *conditions), "Batzle and Wang's fluids need both a pressure and a temperature"
    elif not used:
        yield changed("fluids", *conditions), "the model has no named fluid"
    else:
        names = _names(used) + ["gas"] * bool(fluids.gas_oil_ratio and "oil" in _names(used))
        absent = [key for key, name in _MADE_OF.items() if name not in names]
        yield changed("fluids", *absent), "the model has no such fluid"
    if not any(isinstance(one, dict) for one in used):
        yield changed("fluids", "mixing"), "no fluid is a mix"


def _regime_notes(study: Study, cracks: CrackModel) -> Iterator[Note]:
    """A warning only if no aspect ratio, fluid, aperture and seismic frequency of the study allows its regime."""
    rock, pores, regime = study.settings.rock, cracks.pores, cracks.model.regime
    if pores is None or not cracks.model.fluid_share or (regime == "sealed" and rock.permeability is None):
        return
    porosity = np.mean(rock.porosity) if rock.porosity else _density_porosity(study, pores)
    ratio, aperture, permeability, end = np.meshgrid(
        cracks.aspect_ratio, APERTURES, [rock.permeability] if rock.permeability else _ANY_PERMEABILITY, [0, -1]
    )
    viscosities = np.array([fluid.viscosity for fluid in pores.named])
    fluid = Fluid(np.array(cracks.fluid_modulus)[end], 0.0, viscosities[end])
    squirt, matrix = characteristic_frequencies(
        fluid, pores.mineral_modulus, ratio, float(porosity), permeability * MILLIDARCY, aperture
    )
    slowest, (low, high) = np.minimum(squirt, matrix), SEISMIC_BAND
    if regime in FLOWING and slowest.max() < low:
        verdict = f'only below {slowest.max():.2g} Hz, so seismic waves see it trapped. Consider "sealed" or "squirt"'
    elif regime not in FLOWING and slowest.min() > high:
        verdict = f'up to {slowest.min():.2g} Hz or more, so seismic waves see it flow. Consider "connected"'
    else:
        if rock.permeability:
            text = (
                f"Fluid has time to flow between cracks and pores below a frequency of {slowest.min():.2g} to "
                f"{slowest.max():.2g} Hz, for apertures of 0.01 to 1 mm. That does not rule out the regime."
            )
            yield Note("info", text)
        return
    text = f'The characteristic frequencies contradict fractures.regime = "{regime}": fluid has time to flow {verdict}.'
    yield Note("warning", text)


def squirt_notes(study: Study) -> Iterator[Note]:
    """Brown-Korringa lets the pores' fluid resist whatever compliance the trapped cracks have left."""
    if study.settings.fractures.regime != "squirt":
        return
    cracks = crack_model(study)
    ratio, fluid = (ends.ravel() for ends in np.meshgrid(cracks.aspect_ratio, cracks.fluid_modulus))
    host, pores = saturated_host(mean_rock(rocks_stage(study).get(), "host"), cracks, fluid, 0.5)
    squirt, isolated = (
        np.asarray(
            compliance_ratio(host, replace(cracks.model, regime=regime), sum(cracks.density) / 2, ratio, fluid, pores)
        )
        for regime in ("squirt", "equant-high")
    )
    gap = np.nan_to_num(isolated - squirt)
    if gap[worst := gap.argmax()] > _WARNED_RATIO:
        text = (
            "The squirt limit holds for cracks that their own fluid makes stiff. At an aspect ratio of "
            f"{ratio[worst]:g} with a fluid of {fluid[worst] / 1e9:.2g} GPa they stay soft, and its equation lets the "
            f"pores' fluid stiffen them: ZN/ZT is {squirt[worst]:.2f}, against {isolated[worst]:.2f} for isolated "
            'cracks. Choose the regime "equant-high", which keeps them isolated.'
        )
        yield Note("warning", text)
