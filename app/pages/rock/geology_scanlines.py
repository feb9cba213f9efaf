"""The Scanlines tab: crack density from joints in outcrop."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.pages.bench.parts import Bench, Block, Control, Tab, Table, Upload, Words
from app.pages.rock.geology_parts import with_proposals
from app.pages.rock.shared import DENSITY
from fracture_core import InputError, Study, geology_constraints
from fracture_core.io.scanlines import read_scanlines
from fracture_core.study.inputs import locate

_EMPTY = (
    "Upload a scanline table (CSV or Excel) with a row for each joint set in each bed. It needs the columns spacing "
    "and thickness, and should have height and strike. It may have set, site, bed, lithology and distance_to_fault."
)
_LABELS = {"prior": "Apply the density", "strike": "Apply the strike", "sets": "Apply the sets"}
_MOST_ROWS = 200
_ROW_COLUMNS = {
    "site": "Site",
    "lithology": "Lithology",
    "distance": "To fault (m)",
    "row_set": "Set",
    "strike": "Strike",
    "spacing": "True spacing (m)",
    "height": "Height (m)",
    "thickness": "Bed (m)",
    "crack_density": DENSITY,
    "fracture_porosity": "Fracture porosity",
    "saturation": "Saturation",
}
_GROUP_COLUMNS = {
    "factor": "By",
    "name": "Group",
    "stations": "Stations",
    "density": "Mean crack density",
    "least": "Least",
    "most": "Most",
    "porosity": "Fracture porosity",
}


def _check(study: Study) -> object:
    return geology_constraints(study.with_changes({"geology.lithology": None}), "scanlines")


def _lithologies(study: Study) -> dict[str, str]:
    names: list[str] = []
    with suppress(InputError):  # the tab itself says what is wrong with the file
        if name := study.settings.geology.scanlines:
            names = read_scanlines(locate(study, name, "geology.scanlines"))["lithology"].values.tolist()
    return {"all": "All", **{name: name for name in sorted(set(names) - {""})[:50]}}


def draw(bench: Bench) -> list[Block]:
    name = bench.study.settings.geology.scanlines
    upload = Upload("scanlines", "Another scanline table" if name else "Scanline table", "geology.scanlines", _check)
    if name is None:
        return [Words(_EMPTY, "empty"), upload]
    try:
        data = geology_constraints(bench.study, "scanlines")
    except InputError as error:  # the chooser must stay, to replace the file
        return [Words(str(InputError(error.cause, error.remedy, file=name, place=error.place)), "empty"), upload]
    span = Mark("Study's range", "y", *bench.study.settings.fractures.density)
    return with_proposals(data, _LABELS, [_stations(data, span), _by_group(data, span), upload, *_tables(data)])


def _stations(data: xr.Dataset, span: Mark) -> Chart:
    x, total, rock = (data[f"station_{name}"].values for name in ("distance", "density", "lithology"))
    axis = Axis("Distance to a fault (m)")
    if np.isnan(x).all():
        x, axis = np.arange(1.0, len(total) + 1), Axis("Station")
    names = list(dict.fromkeys(rock))
    if len(names) > 8:
        rock, names = np.full(len(rock), ""), [""]
    series = [Series(str(name) or "Stations", x[rock == name], total[rock == name], "points") for name in names]
    if "fitted_density" in data:
        series.append(Series("Fit", data["fault_distance"].values, data["fitted_density"].values))
    return Chart(
        "scanline-stations", "All sets together, by station", [Panel(axis, Axis(DENSITY), series, marks=[span])]
    )


def _by_group(data: xr.Dataset, span: Mark) -> Chart:
    factor, name, mean = (data[f"group_{key}"].values for key in ("factor", "name", "density"))
    series = [
        Series(f"By {one}", mean[factor == one], np.flatnonzero(factor == one), "bars") for one in dict.fromkeys(factor)
    ]
    groups = Axis("", (-0.5, len(name) - 0.5), reversed=True, categories=name.tolist())
    panel = Panel(Axis("Mean crack density"), groups, series, marks=[replace(span, axis="x")])
    caption = "Lithologies and distances total all sets."
    return Chart("scanline-groups", "By set, lithology and distance", [panel], caption=caption)


def _tables(data: xr.Dataset) -> list[Table]:
    groups = {title: data[f"group_{name}"].values.tolist() for name, title in _GROUP_COLUMNS.items()}
    rows = {title: data[name].values[:_MOST_ROWS].tolist() for name, title in _ROW_COLUMNS.items()}
    rows = {title: values for title, values in rows.items() if any(v != "" and v == v for v in values)}
    formats = {title: ".3g" for title, values in (groups | rows).items() if isinstance(values[0], float)}
    formats |= {"Fracture porosity": ".3%", "To fault (m)": ".0f", "Strike": "03.0f"}
    porosity = f"Porosity is at an aspect ratio of {data.attrs['aspect_ratio']:.2g}, and in proportion to it."
    cut = f"The first {_MOST_ROWS} of {data.sizes['row']:,} rows. " if data.sizes["row"] > _MOST_ROWS else ""
    saturation = f"{cut}A set is saturated at a spacing of 0.8 to 1.2 bed thicknesses."
    return [
        Table("scanline-means", "Groups", groups, formats, porosity, wide=True),
        Table("scanline-rows", "Rows", rows, formats, saturation, wide=True),
    ]


_LITHOLOGY = Control(
    "lithology",
    "Lithology",
    "Uses only the beds that are like the reservoir.",
    lambda text: text[:100],
    "geology.lithology",
    kind="select",
    choices=_lithologies,
    applies=lambda study: study.settings.geology.scanlines is not None,
)
TAB = Tab("scanlines", "Scanlines", draw, [_LITHOLOGY])
