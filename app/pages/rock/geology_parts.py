"""What the geology tabs share."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.pages.bench.parts import Apply, Block, Control, Table
from app.pages.bench.usual import framed, number
from app.pages.rock.shared import DENSITY, choice
from app.readers import one_number
from fracture_core import Study, proposed_changes

_MOST_WELLS = 20
POSTERIOR = choice(
    "against_posterior",
    "Posterior at the wells",
    "Inverts the wells' cells, which takes a few seconds after a change of rock model.",
    {"show": "Show", "hide": "Hide"},
    lambda study: bool(study.available_attributes and study.settings.wells),
)


FRACTURE_POROSITY = number(
    "geology.fracture_porosity",
    "Fracture porosity (fraction)",
    "Optional: from core. Otherwise the aspect ratio gives it.",
)


def error(key: str) -> Control:
    return Control(
        key.rpartition(".")[2],
        "Its error",
        "One standard deviation: a number, or a percentage of the value such as 20%.",
        lambda text: f"{one_number(text.strip()[:-1]):g}%" if text.strip().endswith("%") else one_number(text),
        key,
    )


def for_wells(name: str, label: str) -> list[Control]:
    """A field for each of the study's wells."""

    def has(well: int) -> Callable[[Study], bool]:
        return lambda study: well < len(study.settings.wells)

    explanation = "As a fraction."
    return [
        Control(f"{name}_{k}", f"{label}, well {k + 1}", explanation, one_number, f"wells.{k}.{name}", applies=has(k))
        for k in range(_MOST_WELLS)
    ]


def finite(values: xr.DataArray) -> np.ndarray:
    """The 10, 50 and 90% values. An interval with no upper limit runs on above all the others."""
    found = values.where(np.isfinite(values)).transpose("quantile", ...).values
    found[2, np.isnan(found[2]) & np.isfinite(found[1])] = 1.25 * np.nanmax(found, initial=0)
    return found


def with_proposals(data: xr.Dataset, labels: Mapping[str, str], blocks: Sequence[Block]) -> list[Block]:
    """The framed blocks, with a button for each change that the dataset proposes."""
    buttons = [Apply(name, labels[name], *proposal) for name, proposal in proposed_changes(data).items()]
    return framed(data, blocks, buttons)


def band(name: str, x: xr.DataArray, values: xr.DataArray) -> Series:
    low, middle, high = values.transpose("quantile", ...).values
    return Series(name, x.values, middle, low=low, high=high)


def places(data: xr.Dataset) -> list[str]:
    pairs = zip(data["name"].values, data["well"].values, strict=True)
    return [f"{well + 1}: {name}" if well >= 0 else str(name) for name, well in pairs]


def measured_charts(data: xr.Dataset, name: str, label: str, *, log: bool = False) -> list[Block]:
    """The forward curve with the measurements on it, and what each gives beside the posterior."""
    curve = data.isel(crack_density=slice(int(log), None))
    predicted = band("Predicted, 10 to 90%", curve["crack_density"], curve["predicted"])

    def forward(*more: Series) -> Chart:
        panel = Panel(Axis(DENSITY), Axis(label, log=log), [predicted, *more])
        return Chart(f"{name}-curve", f"{label} against crack density", [panel])

    if not data.sizes["place"]:
        return [forward()]
    found = finite(data["density"])
    at = np.arange(data.sizes["place"])
    beside = [Series(f"From the {label.lower()}", at - 0.08, found[1], "points", low=found[0], high=found[2])]
    if np.isfinite(posterior := data["posterior"].transpose("quantile", ...).values).any():
        beside.append(Series("Posterior", at + 0.08, posterior[1], "points", low=posterior[0], high=posterior[2]))
    limits = [Mark("Study's range", "y", *data.attrs["density_range"])]
    where = Axis("", (-0.5, len(at) - 0.5), categories=places(data))
    return [
        forward(Series("Measured", found[1], data["measured"].values, "points")),
        Chart(
            f"{name}-wells",
            "Crack density at each place",
            [Panel(where, Axis(DENSITY), beside, marks=limits)],
            caption="Medians, with 80% intervals. A value that has been applied to the prior is no blind test.",
        ),
    ]


def intervals(values: xr.DataArray) -> list[str]:
    rows = values.transpose(..., "quantile").values
    return [
        "" if np.isnan(mid) else f"{mid:.3g} ({low:.3g} to {high:.3g})".replace("inf", "no limit")
        for low, mid, high in rows
    ]


def measured_table(data: xr.Dataset, name: str, label: str, more: Mapping[str, Sequence[object]]) -> Table:
    columns = {"Place": places(data), label: data["measured"].values.tolist(), **more}
    columns[DENSITY] = intervals(data["density"])
    if np.isfinite(data["posterior"].values).any():
        columns["Posterior there"] = intervals(data["posterior"])
        columns[f"{label} that it predicts"] = intervals(data["posterior_predicts"])
    return Table(f"{name}-values", "Medians, with 80% intervals", columns, {label: ".3g"}, wide=True)
