"""The Strength tab: moduli, strength, overburden and pressures along a well."""

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.charts.style import PALETTE
from app.pages.bench.parts import Bench, Block, Control, Way, Words
from app.pages.bench.usual import depth_field, framed, number
from app.pages.wells.shared import other_wells, well_tab
from app.readers import one_number
from fracture_core import Study
from fracture_core.study.boreholes.profile import Column, stress_profile
from fracture_core.study.boreholes.wells import well_names

_MOST_POINTS = 2000


def number_or_text(text: str) -> float | str:
    """The study reads a number that has a unit."""
    try:
        float(text)
    except ValueError:
        return text.strip()[:40]
    return one_number(text)


def percentage(text: str) -> str:
    return f"{one_number(text.strip().removesuffix('%')):g}%"


def has_rock(study: Study, well: int) -> bool:
    return study.settings.wells[well].has_rock


def no_log(study: Study, well: int) -> list[Block]:
    text = (
        f"{well_names(study)[well]} has no log with a cap and a reservoir. Strength, overburden and the stresses' "
        f"magnitudes need its sonics and density.{other_wells(study, study.settings.rock_wells)}"
    )
    return [Words(text, "empty"), Way("data", "Add a log and its zones on the Data page")]


FACTOR = number("stress.strength_factor", "Strength factor", "Core's strength over the log's. 1 if they agree.")
STRENGTH = number("stress.strength", "Or one strength (MPa)", "Unconfined, from core. It replaces the log's.")
STRENGTH_ERROR = Control(
    "strength_std", "Strength error (%)", "Once calibrated; by default 15%.", percentage, "stress.strength_std"
)
MUD_WEIGHT = Control(
    "mud_weight", "Mud weight", "In g/cm3, or with a unit: 9.2 ppg, 1100 kg/m3.", number_or_text, "wells.N.mud_weight"
)


def draw(bench: Bench, well: int) -> list[Block]:
    if not has_rock(bench.study, well):
        return no_log(bench.study, well)
    column = Column(bench.study, well)
    data = stress_profile(column)
    blocks = [_tracks(data, column), _pressures(column)]
    return framed(data.assign_attrs(sentence=data.attrs["profile_sentence"]), blocks)


def _tracks(data: xr.Dataset, column: Column) -> Chart:
    shown = data.isel(depth=slice(None, None, -(-data.sizes["depth"] // _MOST_POINTS)))
    down, top, base = Axis("True vertical depth (m)", reversed=True), *column.tvd(np.array(column.reservoir))
    tracks = {
        "Shale fraction": {"shale_fraction": "Shale fraction"},
        "Young's modulus (GPa)": {"dynamic_young": "Dynamic", "static_young": "Static"},
        "Poisson's ratio": {"poisson": "Poisson's ratio"},
        "Strength (MPa)": {"strength": "Strength"},
    }
    panels = [
        Panel(
            Axis(label),
            down,
            [
                Series(name, shown[key].values, shown["tvd"].values)
                if len(curves) > 1
                else Series("", shown[key].values, shown["tvd"].values, colour=PALETTE[6])
                for key, name in curves.items()
            ],
            marks=[Mark("" if k else "Reservoir", "y", float(top), float(base))],
        )
        for k, (label, curves) in enumerate(tracks.items())
    ]
    curves = [data[name] for name in ("depth", *data.data_vars)]
    numbers = {f"{curve.name} ({curve.units})".removesuffix(" (1)"): curve.values for curve in curves}
    caption = "Averaged over a metre. The CSV has every sample, with the bulk modulus and the pressures."
    return Chart("strength", "Moduli and strength", panels, 4, "y", caption, wide=True, height=380, numbers=numbers)


def _pressures(column: Column) -> Chart:
    here = column.at(np.linspace(0, float(column.log["depth"][-1]), 200))
    band = np.r_[here.sv - here.sv_std, (here.sv + here.sv_std)[::-1]], np.r_[here.tvd, here.tvd[::-1]]
    series = [
        Series("Overburden, Sv", *band, "area", faint=True),
        Series("Overburden, Sv", here.sv, here.tvd),
        Series("Pore pressure", here.pore_pressure, here.tvd),
    ]
    if column.well.mud_weight is not None:
        series.append(Series("Mud pressure", here.mud_pressure, here.tvd, dash="dash"))
    marks = [Mark("Density is logged from here", "y", column.logged_from)]
    panel = Panel(Axis("Stress or pressure (MPa)"), Axis("True vertical depth (m)", reversed=True), series, marks=marks)
    caption = "Above the log, density is extrapolated. The band is one standard deviation."
    return Chart("overburden", "Overburden and pressures", [panel], caption=caption, height=360)


TAB = well_tab(
    "strength",
    "Strength",
    draw,
    [
        FACTOR,
        STRENGTH,
        number("stress.static_ratio", "Static over dynamic modulus", "From core. Strength goes with its square."),
        MUD_WEIGHT,
        number("stress.pore_pressure", "Pore pressure (MPa)", "In the reservoir. Without one it is hydrostatic."),
        number("stress.pore_gradient", "Or its gradient (MPa/km)", "It comes first. 0.45 psi/ft is 10.2 MPa/km."),
        number("stress.overburden_density", "Density above the log (kg/m3)", "Its mean. By default extrapolated."),
        depth_field("wells.N.water_depth", "Water depth", "Leave it empty on land."),
        depth_field("wells.N.air_gap", "Air gap", "From depth zero down to the ground or the sea."),
    ],
    prefers=has_rock,
)
