"""The kinds of value that a study file holds. A refusal reads "cause|remedy"."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] runs backward|Write the smaller number first")
    return pair


def wide(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] == pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] is empty|Give two different numbers, [from, to]")
    return ascending(pair)


def _downward(zone: tuple[float | str, float | str]) -> tuple[float | str, float | str]:
    top, base = zone
    return zone if isinstance(top, str) or isinstance(base, str) else wide((top, base))


def as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


def as_pair(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def odd(size: int) -> int:
    if size % 2 == 0:
        raise ValueError(f"a square of {size} bins a side has no central bin|Give an odd number, such as {size + 1}")
    return size


def _positive_percentage(text: str) -> str:
    if float(text.rstrip("% ")) <= 0:
        raise ValueError(f"an error of {text} is not positive|Give a percentage above 0")
    return text


def in_metres_a_second(velocity: float) -> float:
    if velocity < 100:
        raise ValueError(f"no rock is as slow as {velocity:g} m/s|Give it in m/s, not km/s")
    return velocity


def epsg_code(crs: int | str) -> int:
    if not (code := str(crs).upper().removeprefix("EPSG:").strip()).isdecimal():
        raise ValueError(f'{crs!r} is no EPSG code|Give one such as 32631 or "EPSG:32631"')
    return int(code)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Coordinate = Annotated[Number, Field(ge=-1e12, le=1e12)]
Angle = Annotated[Number, Field(ge=0, lt=90)]
Azimuth = Annotated[Number, Field(ge=-360, le=360)]
Density = Annotated[Number, Field(ge=0, le=0.5)]
AspectRatio = Annotated[Number, Field(ge=1e-6, le=0.3)]
Correlation = Annotated[Number, Field(ge=-0.99, le=0.99)]
TopName = Annotated[str, Field(min_length=1)]
Zone = Annotated[tuple[Number | TopName, Number | TopName], AfterValidator(_downward)] | TopName
Lithology = Literal["limestone", "dolomite", "sandstone", "shale"]
Angles = Annotated[tuple[Angle, Angle], BeforeValidator(as_pair), AfterValidator(ascending)]
Moduli = Annotated[tuple[Positive, Positive], AfterValidator(ascending)]
Thresholds = Annotated[tuple[Density, ...], BeforeValidator(as_list), Field(max_length=20)]
Percentage = Annotated[str, Field(pattern=r"^(\d+\.?\d*|\.\d+) ?%$"), AfterValidator(_positive_percentage)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
