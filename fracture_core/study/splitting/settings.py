"""The table of a study file that describes four-component stacks. Times are two-way ms of the fast shear wave."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fracture_core.study.fields import Azimuth, Number, Table, as_file, as_list, odd
from fracture_core.study.prestack.settings import BinMap, Milliseconds, Superbin

COMPONENTS = ("xx", "xy", "yx", "yy")
ShearTime = Annotated[Milliseconds | BinMap, BeforeValidator(as_file)]
HeaderWord = Literal["inline", "crossline", "x", "y"]


def _not_zero(coefficient: float) -> float:
    if abs(coefficient) < 1e-3:
        raise ValueError(f"a coefficient of {coefficient:g} gives no reflection|Give that of the shear impedance")
    return coefficient


class Components(Table):
    """A SEG-Y file for each direction of the source and then of the receiver."""

    xx: str
    xy: str
    yx: str
    yy: str


class SplittingSurvey(Components):
    azimuth: Azimuth  # of x
    top: ShearTime
    base: ShearTime
    y_axis: Literal["clockwise", "anticlockwise"] = "clockwise"  # from x, seen from above
    header_bytes: dict[HeaderWord, Annotated[int, Field(strict=True, ge=1, le=237)]] = {}
    # The bases of the layers to strip, from the top down. What is left above `top` is stripped as one more.
    overburden: Annotated[tuple[ShearTime, ...], BeforeValidator(as_list), Field(max_length=6)] = ()
    strip: bool = True
    window: Annotated[Number, Field(ge=4, le=600)] | None = None
    max_lag: Annotated[Number, Field(ge=1, le=200)] | None = None
    superbin: Superbin = 1
    sliding_bin: Annotated[int, Field(strict=True, ge=3, le=31), AfterValidator(odd)] = 9
    significance: Annotated[Number, Field(ge=1, le=5)] = 2.0
    reference_reflectivity: Annotated[Number, Field(ge=-0.7, le=0.7), AfterValidator(_not_zero)] | None = None
    monitor: Components | None = None

    @model_validator(mode="after")
    def _downward(self) -> Self:
        times = [(key, time) for key, time in self.horizons.items() if isinstance(time, float)]
        for (upper, early), (lower, late) in pairwise(times):
            if late <= early:
                raise ValueError(
                    f"{lower}, at {late:g} ms, is not below {upper}, at {early:g} ms"
                    "|Give the overburden's bases from the top down, then top, then base"
                )
        return self

    @property
    def horizons(self) -> dict[str, float | BinMap]:
        """By key, from the top down. The top may also be listed as the overburden's last base."""
        above = {f"overburden.{k}": base for k, base in enumerate(self.overburden) if base != self.top}
        return above | {"top": self.top, "base": self.base}

    @property
    def files(self) -> list[tuple[str, str]]:
        """The name and the dotted key of every file."""
        named = [(getattr(self, key), f"splitting.{key}") for key in COMPONENTS]
        named += [(name, f"splitting.monitor.{key}") for key, name in self.monitor or ()]
        times = [*self, *((f"overburden.{k}", base) for k, base in enumerate(self.overburden))]
        return named + [(value.file, f"splitting.{key}.file") for key, value in times if isinstance(value, BinMap)]
