"""The stiffness of a fractured rock under each crack model, fluid regime and geometry. SI units and degrees.

Every model gives compliances ZN and ZT in proportion to the crack density e. "hudson" keeps the stiffness to first
order in them; the others add them to the host's compliance. The regime then says which host the cracks cut (the
saturated one, or its dry frame) and where their fluid can go. Cracks leave the density unchanged.
"""

from dataclasses import dataclass
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from fracture_core.errors import InputError, suggest
from fracture_core.physics import sparse
from fracture_core.physics.cracks import aligned_cracks, random_cracks
from fracture_core.physics.fracture_sets import FractureSet, excess_compliance, fabric, random_fabric, symmetry_of
from fracture_core.physics.media import HTI, Anisotropic, Floats, Isotropic, Values
from fracture_core.physics.saturation import (
    MINERALS,
    Pores,
    brown_korringa,
    fluid_compressibility,
    frame_of,
)

__all__ = [
    "MODELS",
    "REGIMES",
    "FractureSet",
    "RockModel",
    "compliance_ratio",
    "fractured_rock",
    "set_compliances",
]

MODELS = {
    "hudson": "Hudson's cracks",
    "linear-slip": "linear slip",
    "cracked-planes": "cracked planes",
    "welded-planes": "welded planes",
}
REGIMES = {
    "sealed": "sealed fluid",
    "connected": "connected fluid",
    "squirt": "fluid at the squirt limit",
    "equant": "equant porosity",
    "equant-high": "equant porosity at high frequency",
}
_MOST_OPEN = 0.2
"""The largest share of a plane that cracks may cover."""


@dataclass(frozen=True)
class RockModel:
    """Everything about the fractures that is chosen and not drawn.

    `scatter` is Fisher's sigma of each set's normals. `fill` is a mineral's name, or a solid's (bulk, shear) moduli
    in Pa; it fills `filled_share` of the cracks, and the rest hold fluid. `open_share` is the part of each plane that
    cracks cover, and counts only for "cracked-planes".

    Crack density is N a^3 / V summed over the sets, filled cracks too. Welded planes have no cracks to count: theirs
    is the density of dry cracks that would give the same shear compliance, and their aspect ratio is that which gives
    their porosity as 4 pi alpha e / 3. For planes H apart with n contacts of radius b in a unit area, that density is
    3 (3 - 2g)^2 / (128 (1 - g) n H b (1 + 2 b sqrt(n))), with g = mu / M. This definition is Fracscope's own.
    """

    model: str = "hudson"
    regime: str = "sealed"
    sets: tuple[FractureSet, ...] = (FractureSet(),)
    scatter: float = 0.0
    fill: str | tuple[float, float] | None = None
    filled_share: float = 1.0
    open_share: float = _MOST_OPEN

    def __post_init__(self) -> None:
        object.__setattr__(self, "sets", tuple(self.sets))
        if not (self.fill is None or isinstance(self.fill, str)):
            object.__setattr__(self, "fill", tuple(self.fill))
        for key, choices in (("model", MODELS), ("regime", REGIMES), ("fill", MINERALS)):
            if isinstance(name := getattr(self, key), str) and name not in choices:
                raise _refusal(key, f"there is no {key} '{name}'", suggest(name, choices))
        if not sum(one.share for one in self.sets) > 0:
            raise _refusal("sets", "no set has a share of the cracks", "Give at least one set a share above 0")
        if self.sets[0].turn != 0:
            cause = f"the first set has a turn of {self.sets[0].turn:g} degrees, but turns are measured from it"
            raise _refusal("sets", cause, "Give it a turn of 0, and the others their strike less its strike")
        if not (isfinite(self.scatter) and self.scatter >= 0):
            raise _refusal("scatter", f"the scatter is {self.scatter:g} degrees", "Give 0 or more")
        if not 0 <= self.filled_share <= 1:
            raise _refusal("filled_share", f"the filled share is {self.filled_share:g}", "Give a share from 0 to 1")
        if (moduli := self.fill_moduli) and not (all(map(isfinite, moduli)) and moduli[0] > 0 and moduli[1] >= 0):
            raise _refusal("fill", "the fill's stiffness is not positive", "Give positive bulk and shear moduli")
        if self.model == "cracked-planes" and not 0 < self.open_share <= _MOST_OPEN:
            cause = f"cracked planes hold for an open share above 0 and up to {_MOST_OPEN:g}, not {self.open_share:g}"
            raise _refusal("open_share", cause, 'For planes that are 0.8 or more open, use the model "welded-planes"')

    @property
    def fill_moduli(self) -> tuple[float, float] | None:
        """The bulk and shear modulus of the solid fill, in Pa."""
        return MINERALS[self.fill][:2] if isinstance(self.fill, str) else self.fill

    @property
    def fluid_share(self) -> float:
        """The share of the cracks that hold fluid, and so count as porosity."""
        return 1.0 if self.fill is None else 1 - self.filled_share

    @property
    def needs_pores(self) -> bool:
        """Whether the regime starts from the host's dry frame."""
        return self.regime != "sealed"

    @property
    def symmetry(self) -> str:
        """What holds in the first set's axes.

        "hti": symmetric about x1. "orthorhombic": mirror planes normal to x1, x2 and x3. "monoclinic": the
        horizontal mirror plane, but none along the first set. "lower": no horizontal mirror plane.
        """
        return symmetry_of(fabric(self.sets, self.scatter))

    def describe(self) -> str:
        """The model in a phrase.

        >>> RockModel(regime="connected", sets=(FractureSet(), FractureSet(turn=60, dip=70))).describe()
        "Hudson's cracks with connected fluid, 2 sets (50% vertical; 50% turned 60 degrees, dipping 70 degrees)"
        """
        total = sum(one.share for one in self.sets)
        parts = [f"{MODELS[self.model]} with {REGIMES[self.regime]}"]
        if len(self.sets) == 1:
            parts.append(f"one set ({_attitude(self.sets[0])})")
        else:
            each = "; ".join(f"{one.share / total:.0%} {_attitude(one)}" for one in self.sets)
            parts.append(f"{len(self.sets)} sets ({each})")
        if self.model == "cracked-planes":
            parts.append(f"{self.open_share:.0%} of each plane open")
        if self.scatter:
            parts.append(f"normals scattered by {self.scatter:g} degrees")
        if self.fluid_share < 1:
            parts.append(
                f"{self.filled_share:.0%} filled with {self.fill if isinstance(self.fill, str) else 'a solid'}"
            )
        return ", ".join(parts)


def _refusal(key: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, place=f"fractures.{key}")


def _attitude(one: FractureSet) -> str:
    words = [f"turned {one.turn:g} degrees"] if one.turn else []
    words.append("vertical" if one.dip == 90 else f"dipping {one.dip:g} degrees")
    return ", ".join([*words, f"corrugation {one.corrugation:g}"] if one.corrugation else words)


def fractured_rock(
    host: Isotropic,
    model: RockModel,
    crack_density: Values,
    aspect_ratio: Values,
    crack_fluid_modulus: Values,
    pores: Pores | None = None,
    aligned: bool = True,
) -> HTI | Anisotropic:
    """The `host`, saturated as `pores` says, with its fractures; without `aligned` they face every way.

    The result is `HTI` whenever the symmetry allows. Where cracks and pores connect but hold different fluids, each
    fluid stays where it is and they share one pressure, so their storages add. A draw that is not a rock fails
    `is_rock`: either `saturation.why_no_frame` names the limit that its host passed, or the cracks left a stiffness
    that is not positive definite.
    """
    shapes = fabric(model.sets, model.scatter) if aligned else random_fabric()
    is_one_set = model.sets == (FractureSet(),) and model.scatter == 0
    if (model.model, model.regime, model.fluid_share) == ("hudson", "sealed", 1) and (is_one_set or not aligned):
        sound = (crack_density >= 0) & (aspect_ratio > 0) & (crack_fluid_modulus >= 0)
        density = crack_density if np.all(sound) else np.where(sound, crack_density, np.nan)
        return (aligned_cracks if aligned else random_cracks)(host, density, aspect_ratio, crack_fluid_modulus)
    c = _stiffness(host, model, shapes, crack_density, aspect_ratio, crack_fluid_modulus, pores)
    return (sparse.as_hti if symmetry_of(shapes) == "hti" else sparse.as_anisotropic)(c, host.density)


def set_compliances(
    host: Isotropic,
    model: RockModel,
    crack_density: Values,
    aspect_ratio: Values,
    crack_fluid_modulus: Values,
    pores: Pores | None = None,
) -> tuple[Values, Values]:
    """ZN and ZT (1/Pa) as a wave sees them, were all the cracks one plain vertical set: S11 - S22 and S55 - S44."""
    shapes = fabric((FractureSet(),), 0.0)
    s = sparse.inverse(_stiffness(host, model, shapes, crack_density, aspect_ratio, crack_fluid_modulus, pores))
    return s[0, 0] - s[1, 1], s[4, 4] - s[3, 3]


def compliance_ratio(
    host: Isotropic,
    model: RockModel,
    crack_density: Values,
    aspect_ratio: Values,
    crack_fluid_modulus: Values,
    pores: Pores | None = None,
) -> Values:
    """ZN / ZT of `set_compliances`: near 1 for gas, near 0 for a trapped liquid. With no cracks it is the limit."""
    some = np.where(crack_density == 0, 1e-6, crack_density)
    normal, tangential = set_compliances(host, model, some, aspect_ratio, crack_fluid_modulus, pores)
    return normal / tangential


@np.errstate(divide="ignore", invalid="ignore")
def _stiffness(
    host: Isotropic, model: RockModel, shapes: Floats, e: Values, alpha: Values, fluid: Values, pores: Pores | None
) -> sparse.Entries:
    e = np.where(host.is_rock() & (e >= 0) & (alpha > 0) & (fluid >= 0), e, np.nan)
    shear = host.shear_modulus
    if not model.needs_pores:
        excess = excess_compliance(shapes, *_compliances(host.bulk_modulus, shear, model, e, alpha, fluid))
        if model.model == "hudson":
            return sparse.first_order_stiffness(host.bulk_modulus, shear, excess)
        return sparse.inverse(sparse.added(sparse.isotropic_compliance(host.bulk_modulus, shear), excess))
    if pores is None:
        raise _refusal("regime", f"the regime '{model.regime}' needs the host's pores", "Give a porosity and a mineral")

    frame = frame_of(host, pores)
    b = fluid_compressibility(fluid, frame.mineral_modulus)
    is_trapped = model.regime in ("squirt", "equant-high")
    dry_bulk = frame.bulk_modulus
    excess = excess_compliance(shapes, *_compliances(dry_bulk, shear, model, e, alpha, 1 / b if is_trapped else 0.0))
    uncracked = sparse.isotropic_compliance(dry_bulk, shear)
    if model.model == "hudson":
        dry = sparse.inverse(sparse.first_order_stiffness(dry_bulk, shear, excess))
        excess = sparse.added(dry, uncracked, -1.0)
    else:
        dry = sparse.added(uncracked, excess)

    fluid_storage = frame.fluid_storage + (0.0 if is_trapped else b * model.fluid_share * 4 * np.pi / 3 * alpha * e)
    if model.regime in ("connected", "squirt"):
        return sparse.inverse(brown_korringa(dry, frame.mineral_modulus, fluid_storage))
    if model.regime == "equant":
        excess = _with_equant_pores(excess, frame.storage, fluid_storage, e > 0)
    return sparse.inverse(sparse.added(sparse.isotropic_compliance(host.bulk_modulus, shear), excess))


def _with_equant_pores(
    excess: sparse.Entries, frame_storage: Values, fluid_storage: Values, is_cracked: NDArray[np.bool_] | bool
) -> sparse.Entries:
    """Thomsen's ZN (1 - Kf/Km) D = ZN b phi / St, applied to the part of any sets' compliance that changes volume.

    The extension to several sets is Fracscope's own.
    """
    strain = sparse.under_pressure(excess)
    normal = sparse.trace(strain)
    held = (normal + frame_storage) / (normal + frame_storage + fluid_storage)
    return sparse.added(excess, sparse.outer(strain), np.where(is_cracked & (normal != 0), -held / normal, 0.0))


def _compliances(
    bulk: Values, shear: Values, model: RockModel, e: Values, alpha: Values, fluid: Values
) -> tuple[Values, Values, Values, Values]:
    """The arguments of `excess_compliance`. Cemented cracks do not ride over their corrugations."""
    g = shear / (bulk + 4 / 3 * shear)
    u1 = 16 / (3 * (3 - 2 * g))
    u3 = u1 * 2 / (3 - 2 * g) if model.model == "welded-planes" else 4 / (3 * (1 - g))
    crowding = np.pi * (model.open_share / np.pi) ** 1.5 if model.model == "cracked-planes" else 0.0

    def response(dry: Values, fill_modulus: Values, interaction: Values) -> Values:
        """Hudson's U for cracks whose fill is a spring beside their walls, with their neighbours' effect."""
        u = dry / (1 + dry * fill_modulus / (4 * np.pi / 3 * alpha * shear))
        return u * (1 + crowding * interaction * u) if crowding else u

    opening, slip = response(u3, fluid, 1 - g), response(u1, 0.0, (3 - 2 * g) / 4)
    per_response = e * model.fluid_share / shear
    normal, tangential = per_response * opening, per_response * slip
    coupling: Values = 0.0
    locked: Values = 0.0
    if any(one.corrugation for one in model.sets):
        free = opening / response(u3, 0.0, 1 - g)
        coupling, locked = np.sqrt(normal * tangential * free), tangential * (1 - free)
    if moduli := model.fill_moduli:
        per_response = e * model.filled_share / shear
        normal = normal + per_response * response(u3, moduli[0] + 4 / 3 * moduli[1], 1 - g)
        tangential = tangential + per_response * response(u1, moduli[1], (3 - 2 * g) / 4)
    return normal, tangential, coupling, locked
