"""Between crack density and fracture porosity, spacing and specific stiffness."""

from dataclasses import replace

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.notes import Note
from fracture_core.physics.attenuation import group_velocity
from fracture_core.physics.media import Floats, Isotropic
from fracture_core.physics.rock_model import FractureSet, fractured_rock, set_compliances
from fracture_core.physics.scanlines import crack_porosity
from fracture_core.study.geology.proposals import Proposal, density_proposal, finished
from fracture_core.study.geology.rocks import rock_draws
from fracture_core.study.study import Study

_GPA = 1e9
_SPACINGS = (0.1, 1.0, 10.0)  # m, shown where none is given
_SEISMIC = 100.0  # Hz, the top of the seismic band


def spacing_constraints(study: Study) -> xr.Dataset:
    """Stiffness is that of the first set's planes, in the mean host, at the middle aspect ratio and fluid."""
    geology, fractures, notes = study.settings.geology, study.settings.fractures, list[Note]()
    draws = rock_draws(study)
    host = Isotropic(*(float(np.nanmean(values)) for values in draws.host))
    thin, thick = fractures.aspect_ratio
    alpha, fluid = float(np.sqrt(thin * thick)), float(np.exp(np.mean(np.log(draws.fluid_modulus))))
    share = draws.model.sets[0].share / sum(one.share for one in draws.model.sets)
    model = replace(draws.model, regime="sealed", sets=(FractureSet(),), scatter=0.0)

    def products(density: Floats, fluid: float) -> Floats:
        """H kN and H kT in GPa, NaN past the model's limit."""
        valid = fractured_rock(host, model, share * density, alpha, fluid).is_rock()
        compliances = np.array(set_compliances(host, model, np.where(valid, share * density, np.nan), alpha, fluid))
        return 1 / compliances / _GPA

    proposals: dict[str, Proposal | None] = {}
    density = study.prior_mean if isinstance(study.prior_mean, float) else sum(fractures.density) / 2
    opening = f"At {'the prior mean' if isinstance(study.prior_mean, float) else 'a crack density'} of {density:g}"
    if geology.fracture_porosity is not None and model.fluid_share:
        ends = geology.fracture_porosity / np.asarray(crack_porosity(model.fluid_share, np.array([thick, alpha, thin])))
        text = (
            f"A fracture porosity of {geology.fracture_porosity:g} is a crack density of {ends[1]:.2g} at an aspect "
            f"ratio of {alpha:.2g}, and {ends[0]:.2g} to {ends[2]:.2g} over the study's aspect ratios."
        )
        notes.append(Note("warning" if thick > 3 * thin else "info", text))
        proposals["porosity"] = density_proposal(study, {"prior.mean": float(ends[1])}, notes)
    elif geology.fracture_porosity is not None:
        text = "The fracture porosity is not used, since a solid fills every crack."
        notes.append(Note("warning", text))
    if geology.normal_stiffness is not None and geology.spacing is not None:
        tried = np.geomspace(1e-7, 0.5, 4000)
        density = _density_of(geology.spacing * geology.normal_stiffness, tried, products(tried, 0.0)[0])
        opening = f"At the crack density of this spacing and stiffness, {density:.3g}"
        proposals["stiffness"] = density_proposal(study, {"prior.mean": density}, notes)
    elif geology.normal_stiffness is not None:
        notes.append(Note("warning", "The stiffness is not used without a spacing: only their product sets a density."))

    (dry, shear), (filled, _) = products(np.array(density), 0.0), products(np.array(density), fluid)
    if np.isnan(dry):
        cause = f"a crack density of {density:g} is past the limit at which dry cracks leave this rock no stiffness"
        raise InputError(cause, "Lower the prior mean, or choose the linear-slip model", place="prior.mean")
    spacing, frequency = np.array([geology.spacing] if geology.spacing else _SPACINGS), np.geomspace(1, 1e6, 121)
    velocity = np.asarray(group_velocity(host, spacing[:, None], filled * _GPA / spacing[:, None], frequency))
    slow, seismic = (group_velocity(host, spacing[-1], filled * _GPA / spacing[-1], f) for f in (0.0, _SEISMIC))
    curve = np.linspace(0, max(fractures.density[1], density), 61)[1:]
    alphas = np.array([thin, alpha, thick])
    percent = 100 * np.asarray(crack_porosity(model.fluid_share * density, alphas))
    stiffnesses = {"normal_stiffness": dry, "shear_stiffness": shear, "filled_stiffness": filled}
    data = xr.Dataset(
        {
            "density": density,
            "fracture_porosity": (
                ("crack_density", "aspect_ratio"),
                crack_porosity(model.fluid_share * curve[:, None], alphas),
            ),
            "normal_product": ("crack_density", products(curve, 0.0)[0], {"units": "GPa"}),
            "shear_product": ("crack_density", products(curve, 0.0)[1], {"units": "GPa"}),
            "filled_product": ("crack_density", products(curve, fluid)[0], {"units": "GPa"}),
            **{name: ("spacing", product / spacing, {"units": "GPa/m"}) for name, product in stiffnesses.items()},
            "group_velocity": (("spacing", "frequency"), velocity, {"units": "m/s"}),
        },
        {"crack_density": curve, "aspect_ratio": alphas, "spacing": spacing, "frequency": frequency},
    )
    sentence = (
        f"{opening}, fracture porosity is {percent[1]:.2g}% ({percent[0]:.2g} to {percent[2]:.2g}%) and spacing times "
        f"dry normal stiffness is {dry:,.0f} GPa. Planes {spacing[-1]:g} m apart pass P waves at {slow:,.0f} m/s, "
        f"and {seismic / slow - 1:.1%} faster at {_SEISMIC:g} Hz."
    )
    if seismic > 1.01 * slow:
        text = (
            "At this spacing velocity changes by over 1% in the seismic band: past the long-wave limit of the models."
        )
        notes.append(Note("warning", text))
    text = (
        "Seismic data give only the product of spacing and stiffness. Both are the first set's"
        f"{f' ({share:.0%} of the cracks)' if share < 1 else ''}, and the group velocity is with its fluid sealed in."
    )
    return finished(study, data, sentence, proposals, [*notes, Note("assumption", text)])


def _density_of(product: float, densities: Floats, products: Floats) -> float:
    valid = np.isfinite(products)
    if product < (least := products[valid].min()):
        cause = (
            f"spacing times stiffness is {product:g} GPa, below {least:.2g} GPa, the limit of the model in this rock"
        )
        raise InputError(cause, "Give the stiffness in GPa/m and the spacing in m", place="geology.normal_stiffness")
    return float(np.interp(1 / product, np.r_[0, 1 / products[valid]], np.r_[0, densities[valid]]))
