"""The table of a study file that describes prestack gathers. Times are two-way ms, and lengths are in `xy_unit`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fracture_core.study.fields import Angle, Azimuth, Number, Table, as_file, in_metres_a_second, odd, wide

LONGEST_MS = 60_000
MOST_VELOCITIES = 2000

HeaderWord = Literal["source_x", "source_y", "receiver_x", "receiver_y", "scalar", "delay"]
Milliseconds = Annotated[Number, Field(gt=0, le=LONGEST_MS)]
Speed = Annotated[Number, Field(le=10_000), AfterValidator(in_metres_a_second)]
Length = Annotated[Number, Field(ge=0.01, le=100_000)]
Superbin = Annotated[int, Field(strict=True, ge=1, le=15), AfterValidator(odd)]
AngleRange = Annotated[tuple[Angle, Angle], AfterValidator(wide)]
Shift = Annotated[Number, Field(ge=-2000, le=2000)]
VelocityTable = Annotated[
    tuple[tuple[Annotated[Number, Field(ge=0, le=LONGEST_MS)], Speed], ...],
    Field(min_length=1, max_length=MOST_VELOCITIES),
]


def _file_name(value: object) -> object:
    return value["file"] if isinstance(value, dict) and set(value) == {"file"} else value


VelocityKey = Annotated[Speed | VelocityTable | str, BeforeValidator(_file_name)]


def _about_the_horizon(value: object) -> object:
    return (-abs(value), abs(value)) if isinstance(value, int | float) and not isinstance(value, bool) else value


class BinMap(Table):
    """A map that is resampled to the bins. The column may be left out when the file has only one."""

    file: str
    column: str | None = None


class Migration(Table):
    aperture: Length = 1000.0
    max_dip: Annotated[Number, Field(gt=0, le=80)] = 45.0
    angle_step: Annotated[Number, Field(ge=1, le=10)] = 5.0
    dimensions: Literal[2, 3] = 3


class Prestack(Table):
    file: str
    horizon: Annotated[Milliseconds | BinMap, BeforeValidator(as_file)]
    velocity: VelocityKey
    bin: Length
    header_bytes: dict[HeaderWord, Annotated[int, Field(strict=True, ge=1, le=239)]] = {}
    superbin: Superbin = 1
    sectors: Annotated[int, Field(strict=True, ge=3, le=36)] = 8
    max_angle: Annotated[Number, Field(ge=5, le=60)] = 30.0
    near_angle: AngleRange | None = None
    far_angle: AngleRange | None = None
    flattened: bool = True
    stretch_mute: Annotated[Number, Field(gt=0, le=10)] = 0.5
    window: Annotated[tuple[Shift, Shift], BeforeValidator(_about_the_horizon), AfterValidator(wide)] | None = None
    base: Annotated[Milliseconds | BinMap | None, BeforeValidator(as_file)] = None
    thickness: Annotated[Length | BinMap | None, BeforeValidator(as_file)] = None
    interval_velocity: Speed | None = None
    lines: Annotated[tuple[Azimuth, ...], Field(max_length=36)] = ()
    dip_correction: bool = False
    migration: Migration | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.base, float) and isinstance(self.horizon, float) and self.base <= self.horizon:
            raise ValueError(
                f"the base, at {self.base:g} ms, is not below the horizon, at {self.horizon:g} ms"
                "|Give the layer's top as the horizon, and a later time as the base"
            )
        if self.migration and self.flattened:
            raise ValueError(
                "migration needs the moveout that flattened gathers have lost"
                "|Give gathers without NMO and set flattened = false, or use dip_correction instead"
            )
        if self.migration and self.dip_correction:
            raise ValueError("migration and dip_correction would correct the dip twice|Remove one of them")
        for key in ("thickness", "interval_velocity", "lines"):
            if getattr(self, key) and self.base is None:
                raise ValueError(f"{key} serves the traveltime methods, which need a base|Add base, or remove {key}")
        if self.lines and len({round(azimuth % 180) % 180 for azimuth in self.lines}) < 3:
            raise ValueError("lines has fewer than three directions|Give three or more, such as [0, 45, 90, 135]")
        return self

    @property
    def maps(self) -> dict[str, BinMap]:
        """The keys that are given as maps."""
        return {key: value for key, value in self if isinstance(value, BinMap)}

    @property
    def files(self) -> list[tuple[str, str]]:
        """The name and the dotted key of every file."""
        named = [(self.file, "prestack.file")]
        named += [(source.file, f"prestack.{key}.file") for key, source in self.maps.items()]
        return named + ([(self.velocity, "prestack.velocity")] if isinstance(self.velocity, str) else [])
