"""The tables of a study file that describe the rock, its fluids and its fractures."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fracture_core.study.fields import (
    AspectRatio,
    Density,
    Moduli,
    NotNegative,
    Number,
    Positive,
    Share,
    Table,
    as_pair,
    ascending,
    in_metres_a_second,
    wide,
)

MAX_SETS = 6

FluidName = Literal["gas", "oil", "brine"]
MineralName = Literal["calcite", "dolomite", "quartz"]
Regime = Literal["sealed", "connected", "squirt", "equant", "equant-high"]
Theory = Literal["hudson", "linear-slip", "cracked-planes", "welded-planes"]


def _in_kg_a_cubic_metre(density: float) -> float:
    if not 800 <= density <= 6000:
        raise ValueError(f"no rock has a density of {density:g} kg/m3|Give it in kg/m3, such as 2550")
    return density


def _in_gpa(modulus: float) -> float:
    if modulus > 500:
        raise ValueError(f"no mineral has a modulus of {modulus:g} GPa|Give it in GPa: calcite's bulk modulus is 70")
    return modulus


def _a_fraction(porosity: float) -> float:
    if porosity > 0.6:
        raise ValueError(f"no rock has a porosity of {porosity:g}|Give a fraction up to 0.6, not a percentage")
    return porosity


def _whole(mix: dict[str, float]) -> dict[str, float]:
    if abs((total := sum(mix.values())) - 1) > 0.011:
        raise ValueError(f"the saturations add up to {total:g}|Give fractions that add up to 1")
    return mix


Velocity = Annotated[Positive, Field(le=12_000), AfterValidator(in_metres_a_second)]
MassDensity = Annotated[Number, AfterValidator(_in_kg_a_cubic_metre)]
Modulus = Annotated[NotNegative, AfterValidator(_in_gpa)]
Porosity = Annotated[Positive, AfterValidator(_a_fraction)]
Mix = Annotated[dict[FluidName, Share], AfterValidator(_whole)]


class TypedRock(Table):
    """A rock in place of logs. `spread` is the standard deviation of each property, as a share of it."""

    vp: Velocity
    vs: Velocity
    density: MassDensity
    spread: Annotated[Number, Field(ge=0, le=0.15)] = 0.03

    @model_validator(mode="after")
    def _is_a_rock(self) -> Self:
        if 3 * self.vp**2 <= 4 * self.vs**2:
            raise ValueError(
                f"Vp {self.vp:g} and Vs {self.vs:g} m/s give a bulk modulus that is not positive"
                "|Give a Vp above 1.155 times Vs"
            )
        return self


class Mineral(Table):
    bulk_modulus: Annotated[Modulus, Field(ge=1)]
    density: MassDensity


class Fill(Table):
    bulk_modulus: Modulus
    shear_modulus: Modulus


class Rock(Table):
    backus_window: NotNegative = 10.0
    max_gamma_ray: Positive | None = None
    min_vp: Annotated[Positive, AfterValidator(in_metres_a_second)] | None = None
    cap: TypedRock | None = None
    host: TypedRock | None = None
    shale: TypedRock | None = None
    porosity: Annotated[tuple[Porosity, Porosity], BeforeValidator(as_pair), AfterValidator(ascending)] | None = None
    mineral: MineralName | Mineral = "calcite"
    log_fluid: FluidName | Mix = "brine"
    fluid: FluidName | Mix | None = None
    permeability: Annotated[Number, Field(ge=1e-9, le=1e6)] | None = None
    storage_capacity: Annotated[Number, Field(ge=1e-4, le=1000)] | None = None

    @property
    def upscaling(self) -> dict[str, Any]:
        """The keys that turn logs into rock samples."""
        return self.model_dump(include={"backus_window", "max_gamma_ray", "min_vp"})


class Fluids(Table):
    """With a pressure (MPa) and a temperature (Celsius), Batzle and Wang's relations define the named fluids."""

    pressure: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    temperature: Annotated[Number, Field(ge=0, le=200)] | None = None
    salinity: Annotated[Number, Field(ge=0, le=320_000)] = 35_000.0
    gas_gravity: Annotated[Number, Field(ge=0.55, le=1.8)] = 0.6
    oil_api: Annotated[Number, Field(ge=5, le=70)] = 30.0
    gas_oil_ratio: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    mixing: Literal["fine", "patchy"] = "fine"


class Set(Table):
    """`turn` is the strike, clockwise from the first set's. Shares are relative."""

    share: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    turn: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    dip: Annotated[Number, Field(ge=0, le=90)] = 90.0
    corrugation: Annotated[Number, Field(ge=-1, le=1)] = 0.0


def _from_the_first(sets: tuple[Set, ...]) -> tuple[Set, ...]:
    if sets[0].turn:
        raise ValueError(
            f"the first set is turned by {sets[0].turn:g} degrees from itself"
            "|Give it a turn of 0 and the others their angle from it; an azimuth belongs in prior.strike"
        )
    return sets


class Fractures(Table):
    hypothesis: Literal["aligned", "random", "either"] = "aligned"
    density: Annotated[tuple[Density, Density], AfterValidator(wide)] = (0.0, 0.12)
    aspect_ratio: Annotated[tuple[AspectRatio, AspectRatio], BeforeValidator(as_pair), AfterValidator(ascending)] = (
        0.001,
        0.1,
    )
    fluid: Literal["gas", "oil", "brine", "unknown"] | Positive | Moduli | Mix = "unknown"
    regime: Regime = "sealed"
    model: Theory = "hudson"
    open_share: Annotated[Number, Field(gt=0, le=1)] = 0.2
    scatter: Annotated[Number, Field(ge=0, le=90)] = 0.0
    fill: MineralName | Fill | None = None
    filled_share: Share = 1.0
    sets: Annotated[tuple[Set, ...], Field(min_length=1, max_length=MAX_SETS), AfterValidator(_from_the_first)] = (
        Set(),
    )
