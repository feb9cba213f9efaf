"""The Well test and Splitting tabs: crack density from a measurement, against the posterior at its well."""

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Panel, Series
from app.pages.bench.parts import Bench, Block, Tab, Table, Words
from app.pages.bench.usual import depth_field
from app.pages.rock import geology_parts as parts
from fracture_core import geology_constraints

_LABELS = {"prior": "Apply to the prior", "storage": "Apply the storage capacity"}


def _constraints(bench: Bench, source: str) -> xr.Dataset:
    posterior = bench.options.get(parts.POSTERIOR.name) != "hide"
    return geology_constraints(bench.study, source, posterior=posterior, progress=bench.progress)


def _well_test(bench: Bench) -> list[Block]:
    data = _constraints(bench, "storage_ratio")
    blocks = parts.measured_charts(data, "storage-ratio", "Storage ratio", log=True)
    if not data.sizes["place"]:
        empty = Words("Type the storage ratio of a dual-porosity well test to get a crack density from it.", "empty")
        return parts.with_proposals(data, _LABELS, [empty, *blocks])
    shortcuts = {
        "Place": parts.places(data),
        "Exact ZN (1/GPa)": parts.intervals(data["normal_compliance"]),
        "Liquid shortcut": parts.intervals(data["liquid_compliance"]),
        "Liquid holds in": data["liquid_holds"].values.tolist(),
        "Exact fracture porosity": parts.intervals(data["fracture_porosity"]),
        "Gas shortcut": parts.intervals(data["gas_porosity"]),
        "Gas holds in": data["gas_holds"].values.tolist(),
    }
    caption = (
        "ZN is the dry normal compliance of all sets. A shortcut holds in the draws where what it neglects is under a "
        "tenth of what it keeps: the frame's storage, and the fractures' fluid (liquid) or their compliance (gas)."
    )
    formats = {"Liquid holds in": ".0%", "Gas holds in": ".0%"}
    tables = [
        parts.measured_table(data, "storage-ratio", "Storage ratio", {}),
        Table("storage-shortcuts", "The exact inverse and its shortcuts", shortcuts, formats, caption, wide=True),
    ]
    return parts.with_proposals(data, _LABELS, [*blocks, *tables])


def _splitting(bench: Bench) -> list[Block]:
    data = _constraints(bench, "splitting")
    blocks = parts.measured_charts(data, "splitting", "Splitting")
    series = [Series("The most in field surveys", data["trend_depth"].values, data["trend"].values, dash="dash")]
    if data.sizes["place"]:
        low, middle, high = parts.finite(data["density"])
        if np.isfinite(data["depth"].values).any():
            series.append(Series("From the splitting", data["depth"].values, middle, "points", low=low, high=high))
        more = {"First-order shortcut": [f"{value:.3g}" for value in data["first_order_density"].values]}
        blocks.append(parts.measured_table(data, "splitting", "Splitting", more))
    else:
        blocks.insert(0, Words("Type a splitting, as from a dipole sonic or a VSP, to get a crack density.", "empty"))
    trend = Panel(Axis("Depth (m)"), Axis(parts.DENSITY), series)
    caption = "A check of plausibility, from compilations of splitting. It is no law."
    return parts.with_proposals(
        data, _LABELS, [*blocks, Chart("depth-trend", "The depth trend", [trend], caption=caption)]
    )


WELL_TEST = Tab(
    "well-test",
    "Well test",
    _well_test,
    [
        *parts.for_wells("storage_ratio", "Storage ratio"),
        parts.number("geology.storage_ratio", "Storage ratio, field", "The fractures' share of storage, from 0 to 1."),
        parts.error("geology.storage_ratio_std"),
        parts.number(
            "geology.storage_capacity",
            "Total storage (1/GPa)",
            "Optional: porosity times total compressibility, from the test. 1e-6 per psi is 0.145 per GPa.",
            name="total_storage",
        ),
        parts.FRACTURE_POROSITY,
        parts.POSTERIOR,
    ],
)
SPLITTING = Tab(
    "splitting",
    "Splitting",
    _splitting,
    [
        *parts.for_wells("splitting", "Splitting"),
        parts.number("geology.splitting", "Splitting, field", "Of vertical shear waves, as a fraction: 0.05 for 5%."),
        parts.error("geology.splitting_std"),
        depth_field("geology.depth", "Depth", "Of the reservoir below ground or seabed. By default the logs'."),
        parts.POSTERIOR,
    ],
)
