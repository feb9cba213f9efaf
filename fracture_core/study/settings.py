"""The schema of the study file. `docs/study-file.md` describes every key."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fracture_core.study.boreholes.mud import LeakOff, MudWeight
from fracture_core.study.boreholes.settings import Caliper, Dipole, ImageLogs, Stress
from fracture_core.study.depths import Depth, at_most
from fracture_core.study.facies_settings import Facies
from fracture_core.study.feasibility.settings import Feasibility
from fracture_core.study.fields import (
    Angle,
    Angles,
    Azimuth,
    Coordinate,
    Correlation,
    Density,
    Lithology,
    Number,
    Percentage,
    Positive,
    Table,
    Thresholds,
    Zone,
    as_file,
    as_list,
    epsg_code,
    wide,
)
from fracture_core.study.geology.settings import Geology, Splitting, StorageRatio
from fracture_core.study.prestack.settings import Prestack
from fracture_core.study.rock_settings import Fluids, Fractures, Rock
from fracture_core.study.scattering.settings import Scattering
from fracture_core.study.splitting.settings import SplittingSurvey

STUDY_FORMAT = 1
MAX_DRAWS = 2_000_000

Attribute = Literal["near", "far", "difference", "intercept", "gradient", "anisotropy", "delta_v", "splitting"]
StrikeSource = Literal["amplitudes", "moveout", "scattering", "scattering_index", "fast_shear", "shmax"]
Quantity = Literal["depth", "vp", "vs", "density", "gamma_ray"]


class Surface(Table):
    """A map of time or depth."""

    file: str
    column: str | None = None


class MapSource(Table):
    """One value column of a map file. The column may be left out when the file has only one.

    A post-stack SEG-Y file is read along `horizon`, in two-way ms.
    """

    file: str
    column: str | None = None
    horizon: Number | Surface | None = None
    header_bytes: dict[Literal["inline", "crossline", "x", "y"], Annotated[int, Field(strict=True, ge=1, le=237)]] = {}


class MeasuredMap(MapSource):
    std: Positive | Percentage | MapSource


class AnisotropyMap(MeasuredMap):
    signed: bool | None = None


class DeltaMap(MeasuredMap):
    """Interval delta_v, of either sign, and the error of each of its two components."""

    slow_azimuth: MapSource | None = None
    angle: Angle = 0.0


class SplittingMap(MeasuredMap):
    """Shear-wave splitting as a fraction, and the fast wave's polarisation with its error in degrees."""

    fast_azimuth: MapSource | None = None
    fast_azimuth_std: Positive | MapSource | None = None

    @model_validator(mode="after")
    def _has_its_azimuth(self) -> Self:
        if self.fast_azimuth_std and not self.fast_azimuth:
            raise ValueError("there is a fast_azimuth_std but no fast_azimuth|Name its map, or remove the error")
        return self


class Sector(MapSource):
    azimuth: Azimuth
    std: Positive | Literal["residuals"] | Percentage | MapSource


class WellFile(Table):
    """Tops, a survey or picks. `select` is the well's name there, if it cannot be matched to the log's."""

    file: str
    select: str | None = None
    depth_unit: Literal["m", "ft"] | None = None


class Lithologies(Table):
    cap: Lithology
    reservoir: Lithology


class Predict(Table):
    vs: Lithology | Lithologies | None = None
    density: Literal["gardner"] | None = None

    @property
    def laws(self) -> dict[str, dict[str, str]]:
        """The law of each zone, for each quantity that may be predicted."""
        return {
            quantity: law.model_dump() if isinstance(law, Lithologies) else {"cap": law, "reservoir": law}
            for quantity, law in self
            if law
        }


class Well(Table):
    file: str
    cap: Zone | None
    reservoir: Zone | None
    name: str | None = None
    x: Number | None = None
    y: Number | None = None
    head: tuple[Number, Number] | None = None
    tops: Annotated[WellFile | None, BeforeValidator(as_file)] = None
    deviation: Annotated[WellFile | None, BeforeValidator(as_file)] = None
    picks: Annotated[WellFile | None, BeforeValidator(as_file)] = None
    caliper: Annotated[Caliper | None, BeforeValidator(as_file)] = None
    dipole: Annotated[Dipole | None, BeforeValidator(as_file)] = None
    predict: Predict = Predict()
    curves: dict[Quantity, str] = {}
    units: dict[Quantity, str] = {}
    select: str | dict[str, str | int] | None = None
    crack_density: Density | None = None
    strike: Azimuth | None = None
    storage_ratio: StorageRatio | None = None
    splitting: Splitting | None = None
    mud_weight: MudWeight | None = None
    leak_off: LeakOff | None = None
    leak_off_std: Percentage = "5%"
    leak_off_depth: Depth | None = None
    water_depth: Annotated[Depth, at_most(11_000)] | None = None
    air_gap: Annotated[Depth, at_most(500)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _may_lack_rock(cls, given: object) -> object:
        """A well that is there for its picks, caliper or waveforms needs no log and no zones."""
        if isinstance(given, dict) and not given.get("cap") and any(map(given.get, ("picks", "caliper", "dipole"))):
            return {"file": "", "cap": None, "reservoir": None} | given
        return given

    @property
    def has_rock(self) -> bool:
        return bool(self.file and self.cap and self.reservoir)

    @property
    def label(self) -> str:
        """Its name, or else that of its first file."""
        return self.name or self.file or next((it.file for it in (self.picks, self.caliper, self.dipole) if it), "")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("the well has only one of x and y|Give both, or neither")
        if self.cap is None or self.reservoir is None:
            return self
        end, start = self.cap[-1], self.reservoir[0]
        if not isinstance(end, str) and not isinstance(start, str) and end > start:
            raise ValueError(
                f"the cap ends at {end:g}, below the reservoir's top at {start:g}"
                "|Give a cap that lies above the reservoir"
            )
        return self


class Simulation(Table):
    samples: Annotated[int, Field(strict=True, ge=1000, le=MAX_DRAWS)] = 50_000
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    reflectivity: Literal["exact", "rueger", "vavrycuk-psencik"] = "exact"
    sampling: Literal["sobol", "random"] = "sobol"


class DecayBySide(Table):
    """Left and right of a fault, looking along it from its first vertex."""

    left: Positive
    right: Positive


class DecayByWall(Table):
    hanging_wall: Positive
    footwall: Positive


class DrawnFault(Table):
    """A line of [x, y] points. One that `replaces` a line of the fault file may have none, to remove it."""

    points: Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(max_length=10_000)]
    replaces: Annotated[int, Field(strict=True, ge=0)] | None = None

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        if len(set(self.points)) < 2 and (self.points or self.replaces is None):
            raise ValueError("this fault has no length|Give two or more different points")
        return self


class Prior(Table):
    mean: Number | MapSource | None = None
    faults: str | None = None
    fault_level: Number | Surface | None = None
    drawn_faults: Annotated[tuple[DrawnFault, ...], Field(max_length=200)] = ()
    fault_mean: Number | None = None
    decay: Positive | tuple[Positive, Positive] | DecayBySide | DecayByWall | None = None
    strike: Azimuth | StrikeSource | MapSource | None = None
    strike_concentration: Annotated[Number, Field(ge=0, le=1000)] | MapSource | None = None


class Inversion(Table):
    attributes: Annotated[tuple[Attribute, ...], BeforeValidator(as_list), Field(min_length=1)] | None = None
    above: Thresholds | None = None
    below: Thresholds | None = None
    compare_independent: bool = False
    fracture_porosity: bool = False


class Seismic(Table):
    scale: Number | Literal["wells", "survey"] = 1.0
    error_factor: Annotated[Number, Field(ge=0.001, le=1000)] = 1.0
    near_far_correlation: Correlation = 0.0
    intercept_gradient_correlation: Correlation = 0.0
    near_angle: Angles = (0.0, 0.0)
    far_angle: Angles | None = None
    gradient_angles: Annotated[tuple[Angle, Angle], AfterValidator(wide)] = (0.0, 30.0)
    sector_width: Annotated[Number, Field(ge=0, le=90)] = 0.0
    near: MeasuredMap | None = None
    far: MeasuredMap | None = None
    intercept: MeasuredMap | None = None
    gradient: MeasuredMap | None = None
    anisotropy: AnisotropyMap | None = None
    delta_v: DeltaMap | None = None
    splitting: SplittingMap | None = None
    sectors: tuple[Sector, ...] = ()


class Settings(Table):
    """Everything in a study file. Each command asks only for the tables that it needs."""

    format: Annotated[int, Field(strict=True, ge=1)] = 1  # a file that does not say is of the first
    name: str = "Untitled study"
    xy_unit: Literal["m", "ft", "line"] = "m"
    crs: Annotated[int | str, AfterValidator(epsg_code)] | None = None
    synthetic: bool = False
    truth: str | None = None
    wells: tuple[Well, ...] = ()
    rock: Rock = Rock()
    fluids: Fluids = Fluids()
    fractures: Fractures = Fractures()
    facies: Facies | None = None
    simulation: Simulation = Simulation()
    prior: Prior = Prior()
    inversion: Inversion = Inversion()
    seismic: Seismic = Seismic()
    prestack: Prestack | None = None
    scattering: Scattering | None = None
    splitting: SplittingSurvey | None = None
    feasibility: Feasibility = Feasibility()
    geology: Geology = Geology()
    image_logs: ImageLogs = ImageLogs()
    stress: Stress = Stress()

    @property
    def stacks_gathers(self) -> bool:
        """Whether the amplitudes are stacked from [prestack], as they are if the study has no map of any."""
        own = self.seismic
        has_maps = own.near or own.far or own.intercept or own.gradient or own.anisotropy or own.sectors
        return self.prestack is not None and not has_maps

    @property
    def times_gathers(self) -> bool:
        """Whether delta_v is measured on [prestack]."""
        prestack = self.prestack
        return prestack is not None and prestack.base is not None and self.seismic.delta_v is None

    @property
    def measures_splitting(self) -> bool:
        """Whether the splitting to invert is measured on the stacks in [splitting]."""
        return self.splitting is not None and self.seismic.splitting is None

    @property
    def sector_count(self) -> int:
        prestack = self.prestack
        return prestack.sectors if prestack and self.stacks_gathers else len(self.seismic.sectors)

    @property
    def rock_wells(self) -> list[int]:
        """The numbers of the wells that have a log and both zones."""
        return [number for number, well in enumerate(self.wells) if well.has_rock]

    @property
    def has_azimuths(self) -> bool:
        """Whether any of the study's data can tell a strike."""
        delta_v, splitting = self.seismic.delta_v, self.seismic.splitting
        has_map = (delta_v and delta_v.slow_azimuth) or (splitting and splitting.fast_azimuth)
        return bool(self.sector_count or self.times_gathers or self.measures_splitting or has_map)


def well_files(settings: Settings) -> list[tuple[str, str]]:
    """The name and the dotted key of every file of every well."""
    named = []
    for number, well in enumerate(settings.wells):
        sides = {kind: getattr(well, kind) for kind in ("tops", "deviation", "picks", "caliper", "dipole")}
        named += [(well.file, f"wells.{number}.file")] if well.file else []
        named += [(source.file, f"wells.{number}.{kind}") for kind, source in sides.items() if source]
        if curve := getattr(well.dipole and well.dipole.laboratory_curve, "file", None):
            named.append((curve, f"wells.{number}.dipole.laboratory_curve"))
    return named
