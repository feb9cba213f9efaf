"""What the Image log and Sets tabs share: which picks count, the rose and the stereonet."""

from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

import numpy as np
import xarray as xr

from app.charts import polar
from app.charts.spec import Panel, Series
from app.charts.style import MARK, PALETTE
from app.pages.bench.parts import Block, Control, Words
from app.pages.bench.usual import number
from app.pages.wells.shared import Needs
from app.readers import items, some_of, two_depths
from fracture_core import InputError, Study
from fracture_core.notes import bearing
from fracture_core.stress.terzaghi import blind_plunges, poles, trend_and_plunge
from fracture_core.study.boreholes.picks_counting import hole_directions, picks_stage, type_key
from fracture_core.study.boreholes.picks_seismic import PETAL, petals
from fracture_core.study.boreholes.settings import PickClass

_SHARE = "Share of the fractures (%)"
GREY = PALETTE[-1]
_MOST_TYPES, _MOST_DRAWN = 30, 3000
_CLASSES = get_args(PickClass)
_CENTRES = np.arange(PETAL / 2, 180, PETAL)


def _types(study: Study) -> dict[str, str]:
    """Those of all the wells, since the choice holds for all."""
    found: dict[str, str] = {}
    for well in range(len(study.settings.wells)):
        with suppress(InputError):
            written = np.unique(picks_stage(study, well).get()["type"].values)[:_MOST_TYPES]
            found |= {type_key(text): str(text) or "No type" for text in written}
    return dict(list(found.items())[:_MOST_TYPES]) | {
        type_key(text): found.get(type_key(text), text) for text in study.settings.image_logs.types
    }


def _depths(text: str) -> str | tuple[str, ...]:
    if (word := text.strip().lower()) in ("reservoir", "log"):
        return word
    with suppress(InputError):
        return two_depths(text)
    raise InputError(f"'{text[:40]}' is not a range of depths", "Write top, base in m or ft; or reservoir; or log")


NEEDS = Needs(
    "image-log picks",
    "picks",
    "Give a table or a LAS file with each pick's depth, true dip, dip azimuth and type.",
    lambda study, well: picks_stage(study, well).get(),
)
COUNTING = [
    Control(
        "pick_interval",
        "Depths that count (m)",
        "Top, base (for feet, add ft); or reservoir; or log. A well with no reservoir counts its whole log.",
        _depths,
        "image_logs.interval",
    ),
    Control(
        "pick_classes",
        "Classes that count",
        "Guessed from each type's name.",
        some_of(_CLASSES),
        "image_logs.classes",
        kind="ticks",
        choices={name: name.capitalize() for name in _CLASSES},
    ),
    Control(
        "pick_types",
        "Or only these types",
        "As written in the files. If any is ticked, the classes are not used.",
        lambda text: tuple(dict.fromkeys(map(type_key, items(text)))),
        "image_logs.types",
        kind="ticks",
        choices=_types,
        show=lambda study: ",".join(map(type_key, study.settings.image_logs.types)),
    ),
    number("image_logs.max_weight", "Largest weight", "Caps the Terzaghi correction. 1 turns it off.", "pick_weight"),
]


def nothing_counts(data: xr.Dataset) -> list[Block]:
    if data["counted"].any():
        return []
    top, base = data["depth"].values[[0, -1]]
    text = f"The picks run from {top:.0f} to {base:.0f} m"
    if data.attrs["where"] == "the reservoir":
        text += ", and the reservoir from {:.0f} to {:.0f} m".format(*data.attrs["reservoir"])
    first = "Tick" if data.attrs["where"] == "the whole log" else "Type other depths, or log for all; or tick"
    return [Words(f"{text}. {first} the classes or types that are fractures.", "empty")]


def drawn(data: xr.Dataset) -> xr.Dataset:
    """Evenly thinned, if there are more picks than a chart can hold."""
    return data.isel(pick=slice(None, None, -(-data.sizes["pick"] // _MOST_DRAWN) or 1))


def thinned(data: xr.Dataset) -> str:
    return " Not every pick is drawn." if data.sizes["pick"] > _MOST_DRAWN else ""


def pick_texts(data: xr.Dataset) -> list[str]:
    rows = zip(*(data[name].values for name in ("depth", "dip", "dip_azimuth")), strict=True)
    return [f"{depth:.1f} m: dips {dip:.0f}° toward {azimuth:03.0f}°" for depth, dip, azimuth in rows]


def mean_in_words(data: xr.Dataset, name: str) -> str:
    strike, std, spread = (float(data[name + end]) for end in ("", "_std", "_spread"))
    return (
        f"Mean {bearing(strike)} ±{max(std, 1):.0f}°, spread {spread:.0f}°"
        if np.isfinite(strike)
        else "No preferred strike"
    )


def rose_of(name: str, shares: np.ndarray, colour: str) -> Series:
    return Series(name, _CENTRES, 100 * shares, "petals", colour, width=PETAL)


def outline_of(name: str, shares: np.ndarray, colour: str) -> Series:
    edges = (_CENTRES[:, None] + PETAL * np.array([-0.5, 0, 0.5])).ravel()
    return Series(name, np.r_[edges, 180], 100 * np.r_[np.repeat(shares, 3), shares[0]], colour=colour)


def weighted_petals(data: xr.Dataset, chosen: np.ndarray | bool = True) -> np.ndarray:
    return petals(data["strike"].values, data["weight"].values * chosen)


def rose(series: Sequence[Series], mean: float, name: str = "Mean strike") -> Panel:
    most = max(float(np.max(each.y)) for each in series) or 1.0
    line = [Series(name, [mean, mean], [0, most], colour=PALETTE[6], dash="dash")] if np.isfinite(mean) else []
    return polar.rose(_SHARE, [*series, *line], most=most, unit="%")


def pole_points(name: str, data: xr.Dataset, colour: str) -> Series:
    trend, plunge = trend_and_plunge(poles(data["dip"].values, data["dip_azimuth"].values))
    return Series(name, trend, plunge, "points", colour, size=4, texts=pick_texts(data))


def stereonet(data: xr.Dataset, series: Sequence[Series]) -> Panel:
    """With the hole's track through the depths that count, and the blind zone of its mean direction there."""
    top, base = data.attrs["interval"]
    holes, inside = hole_directions(data), (data["depth"].values >= top) & (data["depth"].values <= base)
    holes = holes[inside] if inside.any() else holes
    trends = np.arange(0, 361, 2.0)
    bands = blind_plunges(holes.mean(axis=0), data.attrs["max_weight"], trends) if data.attrs["max_weight"] > 1 else []
    outlines = [(np.r_[trends, trends[::-1]], np.r_[high, low[::-1]]) for low, high in bands]
    blind = [Series("Blind zone", *outline, "area", MARK, faint=True) for outline in outlines]
    track = trend_and_plunge(holes[np.unique(np.linspace(0, len(holes) - 1, 8).astype(int))])
    return polar.stereonet([*blind, *series, Series("The hole", *track, "points", PALETTE[6], marker="cross", size=9)])
