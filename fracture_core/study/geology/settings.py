"""The tables of a study file that hold geological and engineering measurements. They change no result by themselves."""

from typing import Annotated

from pydantic import AfterValidator, Field

from fracture_core.study.depths import Depth, at_most
from fracture_core.study.fields import NotNegative, Number, Percentage, Positive, Table


def _storage_ratio(ratio: float) -> float:
    if not 0 < ratio < 1:
        raise ValueError(f"a storage ratio of {ratio:g} is not between 0 and 1|Give a fraction, such as 0.04")
    return ratio


def _splitting(splitting: float) -> float:
    if not 0 <= splitting <= 0.5:
        raise ValueError(f"a splitting of {splitting:g} is not from 0 to 0.5|Give a positive fraction: 0.05 for 5%")
    return splitting


def _in_megapascals(stress: float) -> float:
    if stress > 500:
        raise ValueError(f"no reservoir is under {stress:g} MPa|Give it in MPa: 1,000 psi is 6.895 MPa")
    return stress


def _per_gigapascal(capacity: float) -> float:
    if not 1e-4 <= capacity <= 1000:
        raise ValueError(
            f"a storage capacity of {capacity:g} is not from 0.0001 to 1000 per GPa"
            "|Give porosity times total compressibility in 1/GPa: 1e-6 per psi is 0.145 per GPa"
        )
    return capacity


StorageRatio = Annotated[Number, AfterValidator(_storage_ratio)]
Splitting = Annotated[Number, AfterValidator(_splitting)]
Megapascals = Annotated[NotNegative, AfterValidator(_in_megapascals)]


class Geology(Table):
    """Values of the field as a whole. A well may have a storage ratio and a splitting of its own."""

    scanlines: str | None = None
    lithology: str = "all"
    storage_ratio: StorageRatio | None = None
    storage_ratio_std: Annotated[Positive, Field(le=0.5)] | Percentage = "20%"
    storage_capacity: Annotated[Number, AfterValidator(_per_gigapascal)] | None = None
    splitting: Splitting | None = None
    splitting_std: Annotated[Positive, Field(le=0.5)] | Percentage = "20%"
    depth: Annotated[Depth, at_most(15_000)] | None = None
    spacing: Annotated[Number, Field(ge=0.001, le=1000)] | None = None
    normal_stiffness: Annotated[Number, Field(ge=0.001, le=1e6)] | None = None
    fracture_porosity: Annotated[Positive, Field(le=0.1)] | None = None
