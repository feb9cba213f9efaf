"""The keys of a study file that describe image logs, calipers, dipole waveforms and the state of stress."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fracture_core.study.boreholes.regional_settings import Latitude, Longitude, PlateModel, Records
from fracture_core.study.depths import Depth, Interval
from fracture_core.study.fields import Azimuth, NotNegative, Number, Percentage, Positive, Table, as_file, as_list, wide
from fracture_core.study.geology.settings import Megapascals

CaliperCurve = Literal["depth", "caliper_1", "caliper_2", "bit_size", "azimuth"]
PickClass = Literal["natural", "bedding", "induced", "other"]


class Caliper(Table):
    """An oriented four-arm caliper log. The other keys override what the file says."""

    file: str
    bit_size: Positive | str | Annotated[tuple[Positive | str, ...], Field(min_length=1, max_length=10)] | None = None
    north: Literal["true", "magnetic"] | None = None
    declination: Annotated[Number, Field(ge=-180, le=180)] | None = None
    casing_shoe: Depth | None = None
    interval: Interval | None = None
    curves: dict[CaliperCurve, str] = {}
    units: dict[Literal["depth", "caliper_1", "caliper_2", "bit_size"], str] = {}
    select: str | None = None


class LaboratoryCurve(Table):
    """A table of a core sample's shear velocity against pressure."""

    file: str


class Dipole(Table):
    """Cross-dipole waveforms. The other keys override what the file says; lengths are in metres."""

    file: str
    curves: dict[Literal["xx", "xy", "yx", "yy", "azimuth"], Annotated[str, Field(min_length=1, max_length=100)]] = {}
    sampling: Annotated[Number, Field(ge=1, le=1000)] | None = None  # microseconds
    spacing: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    offset: Annotated[Number, Field(gt=0, le=50)] | None = None
    receivers: Annotated[int, Field(strict=True, ge=4, le=64)] | None = None
    depth_unit: Literal["m", "ft"] | None = None
    north: Literal["true", "magnetic"] | None = None
    declination: Annotated[Number, Field(ge=-180, le=180)] | None = None
    azimuth_offset: Azimuth | None = None
    y_axis: Literal["clockwise", "anticlockwise"] = "clockwise"
    band: Annotated[tuple[Positive, Positive], AfterValidator(wide)] = (500.0, 10_000.0)
    laboratory_curve: Annotated[
        LaboratoryCurve | tuple[tuple[NotNegative, Positive], ...] | None, BeforeValidator(as_file)
    ] = None


class ImageLogs(Table):
    """Which of the wells' picks count as fractures, and how."""

    classes: Annotated[tuple[PickClass, ...], BeforeValidator(as_list)] = ("natural",)
    types: Annotated[tuple[str, ...], BeforeValidator(as_list), Field(max_length=100)] = ()
    interval: Literal["reservoir", "log"] | Interval = "reservoir"
    north: Literal["true", "grid"] = "true"
    max_weight: Annotated[Number, Field(ge=1, le=50)] = 10.0
    sets: Annotated[int, Field(strict=True, ge=1, le=6)] | None = None
    radius: Annotated[Number, Field(gt=0)] | None = None


class Stress(Table):
    """Total stresses and the pore pressure in the reservoir, and where to learn them from."""

    shmax: Megapascals | None = None
    shmin: Megapascals | None = None
    shmax_std: Megapascals | Percentage = 0.0
    shmin_std: Megapascals | Percentage = 0.0
    sv: Megapascals | None = None
    pore_pressure: Megapascals | None = None
    shmax_azimuth: Azimuth | None = None
    shmax_azimuth_std: Annotated[Number, Field(ge=0, le=90)] | None = None
    longitude: Longitude | None = None
    latitude: Latitude | None = None
    records: Annotated[Records, BeforeValidator(as_file)] = Records()
    plate: Annotated[PlateModel, BeforeValidator(as_file)] = PlateModel()
    friction: Annotated[Number, Field(ge=0.1, le=1.5)] = 0.6
    pore_gradient: Annotated[Number, Field(ge=2, le=25)] | None = None
    overburden_density: Annotated[Number, Field(ge=1200, le=3300)] | None = None
    static_ratio: Annotated[Number, Field(ge=0.05, le=1.5)] = 0.65
    strength: Annotated[Number, Field(ge=0.1, le=1000)] | None = None
    strength_factor: Annotated[Number, Field(ge=0.01, le=100)] | None = None
    strength_std: Percentage | None = None
