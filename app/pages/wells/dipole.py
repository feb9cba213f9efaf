"""The Dipole tab: the fast shear azimuth along a well, and whether stress or fabric causes it."""

import numpy as np
import xarray as xr

from app.charts.spec import Axis, Chart, Chooser, Mark, Panel, Series
from app.charts.style import MARK, PALETTE
from app.pages.bench.parts import Bench, Block, Control, Table, Upload, Words
from app.pages.bench.usual import framed, number
from app.pages.wells.shared import NORTHS, Needs, apply_stress, select, well_tab
from app.readers import one_number
from fracture_core import InputError, Study, well_dipole
from fracture_core.io.waveforms import check_waveforms
from fracture_core.stress.crossover import Cause
from fracture_core.study.boreholes.dipole import firing, laboratory_curve
from fracture_core.study.boreholes.wells import well_names
from fracture_core.study.inputs import locate

_COLOURS = dict(zip(Cause, (PALETTE[7], PALETTE[4], PALETTE[2], PALETTE[0]), strict=True))
_LEAST_SPREAD = 5.0  # degrees: the tool's compass errs alike at every depth
_MOST_ROWS = 40
_ABOUT = "Give xx, xy, yx and yy with the tool's azimuth, in DLIS or NetCDF. They give SHmax in intact hole."


def _channels(text: str) -> dict[str, str]:
    if len(names := [name.strip() for name in text.split(",")]) not in (4, 5):
        raise InputError("four names are needed", "Type those of xx, xy, yx and yy, and then any azimuth curve's")
    return dict(zip(("xx", "xy", "yx", "yy", "azimuth"), names, strict=False))


def _row(data: xr.Dataset, asked: float | None) -> int:
    """By default the middle one of the depths that say most."""
    if asked is not None:
        return int(np.abs(data["depth"].values - asked).argmin())
    rows = np.flatnonzero(data["cause"].values == data["cause"].values.max())
    return int(rows[len(rows) // 2])


def _tracks(data: xr.Dataset, row: int) -> Chart:
    depth, cause = data["depth"].values, data["cause"].values
    down, here = Axis("Measured depth (m)", reversed=True), Mark("", "y", float(depth[row]))

    def points(values: np.ndarray) -> list[Series]:
        return [
            Series(kind.words.capitalize(), values[cause == kind], depth[cause == kind], "points", _COLOURS[kind])
            for kind in reversed(Cause)
            if (cause == kind).any()
        ]

    shmax = float(data["shmax_azimuth"])
    marks = [here, Mark("SHmax", "x", shmax)] if np.isfinite(shmax) else [here]
    panels = [
        Panel(Axis("Fast azimuth (degrees)", (0, 180)), down, points(data["fast_azimuth"].values), marks=marks),
        Panel(Axis("Anisotropy (%)"), down, points(100 * data["anisotropy"].values), marks=[here]),
    ]
    names = ("depth", "fast_azimuth", "fast_azimuth_std", "anisotropy", "crossover_frequency", "velocity_difference")
    numbers = {f"{name} ({data[name].attrs['units']})": data[name].values for name in names}
    numbers["cause"] = np.array([Cause(kind).words for kind in cause])
    numbers |= {f"{name} (heuristic)": data[name].values for name in ("shmax_ratio", "shmin_ratio") if name in data}
    return Chart(
        "dipole-track",
        "Fast azimuth and its cause",
        panels,
        columns=2,
        shared="y",
        caption="From grid north, at low frequency. Click a point to see its waves; the level line marks it.",
        height=320,
        numbers=numbers,
        chooser=Chooser("dipole_depth", only_y=True),
    )


def _dispersion(here: xr.Dataset) -> Block:
    at, kilohertz, cause = f"{float(here['depth']):,.1f} m", here["frequency"].values / 1000, Cause(int(here["cause"]))
    if np.isnan(here["fast_velocity"].values).all() and np.isnan(here["slow_velocity"].values).all():
        return Words(f"No coherent flexural wave at {at}.")
    (fast, fast_std), (slow, slow_std) = (
        (here[f"{wave}_velocity"].values, 2 * here[f"{wave}_velocity_std"].values) for wave in ("fast", "slow")
    )
    curves = [
        Series("Fast", kilohertz, fast, "line", PALETTE[0], low=fast - fast_std, high=fast + fast_std),
        Series("Slow", kilohertz, slow, "line", PALETTE[1], low=slow - slow_std, high=slow + slow_std),
    ]
    gap, error = fast - slow, np.hypot(fast_std, slow_std)
    difference = Series("Fast less slow", kilohertz, gap, "points", MARK, low=gap - error, high=gap + error)
    crossing = float(here["crossover_frequency"]) / 1000
    marks = [Mark("Crossover", "x", crossing)] if np.isfinite(crossing) else []
    across = Axis("Frequency (kHz)", (0, 1.05 * float(kilohertz[np.isfinite(np.fmax(fast, slow))].max())))
    panels = [
        Panel(across, Axis("Phase velocity (m/s)"), curves, marks=marks),
        Panel(across, Axis("Difference (m/s)"), [difference], marks=[Mark("", "y", 0)]),
    ]
    caption = "With two standard errors. Fast and slow are as at low frequency."
    title = f"Dispersion at {at}: {cause.words}"
    return Chart("dipole-dispersion", title, panels, columns=2, caption=caption, height=320)


def _waveforms(traces: xr.Dataset, here: xr.Dataset) -> Chart:
    time, spacing, offset = traces["time"].values, traces.attrs["spacing"], traces.attrs["offset"]
    recorded = np.nan_to_num(traces["recorded"].values)
    rotated, level = np.nan_to_num(traces["rotated"].values), recorded.mean(axis=2, keepdims=True)
    size = np.abs(recorded - level).max(axis=(0, 1))
    loud = np.flatnonzero(size >= 0.1 * size.max())
    shown = slice(max(loud[0] - 12, 0), loud[-1] + 12)
    places = np.nan_to_num(offset) + spacing * np.arange(recorded.shape[1])[:, None]
    up = Axis("From the source (m)" if np.isfinite(offset) else "Along the array (m)")

    def wiggles(name: str, values: np.ndarray, colour: str) -> Series:
        lines = places + 0.6 * spacing * (values - values.mean(axis=1, keepdims=True))[:, shown] / (size.max() or 1)
        broken = np.column_stack([lines, np.full(len(lines), np.nan)])
        return Series(name, np.tile(np.r_[time[shown], np.nan], len(lines)), broken.ravel(), colour=colour, stroke=1.2)

    def panel(title: str, four: np.ndarray, first: str, second: str) -> Panel:
        series = [wiggles("xy and yx", four[k], PALETTE[7]) for k in (1, 2)]
        series += [wiggles(first, four[0], PALETTE[0]), wiggles(second, four[3], PALETTE[1])]
        return Panel(Axis("Time (ms)"), up, series, title=title)

    names = ("xx, then fast", "yy, then slow")
    turned = f"Rotated by {float(here['fast_angle']):.0f}\N{DEGREE SIGN}"
    return Chart(
        "dipole-waveforms",
        f"Waveforms at {float(here['depth']):,.1f} m",
        [panel("As recorded", recorded, *names), panel(turned, rotated, *names)],
        columns=2,
        shared="y",
        caption="All to one scale. Rotation should leave only noise in xy and yx; in isotropic rock any angle does.",
        wide=True,
        height=360,
    )


def _ratios(data: xr.Dataset) -> list[Block]:
    if "shmax_ratio" not in data or not (rows := np.flatnonzero(np.isfinite(data["shmax_ratio"].values))).size:
        return []
    names = {
        "Depth (m)": "depth",
        "Fast less slow (m/s)": "velocity_difference",
        "SHmax / Sv (heuristic)": "shmax_ratio",
        "Shmin / Sv (heuristic)": "shmin_ratio",
    }
    some = rows[:: -(-len(rows) // _MOST_ROWS)]
    columns = {heading: data[name].values[some].tolist() for heading, name in names.items()}
    caption = "It presumes that Sv is the middle stress. The track's CSV has every depth."
    formats = dict(zip(names, (",.1f", ".0f", ".2f", ".2f"), strict=True))
    return [Table("dipole-ratios", "Stress ratios, by a heuristic", columns, formats, caption, wide=True)]


def draw(bench: Bench, well: int) -> list[Block]:
    data = well_dipole(bench.study, well)
    row = _row(data, bench.options["dipole_depth"])
    here = data.isel(depth=row)
    upload = Upload(
        "laboratory",
        "Upload a laboratory curve of pressure and shear velocity, for heuristic stress ratios",
        f"wells.{well}.dipole.laboratory_curve",
        lambda study: laboratory_curve(study, well),
    )
    blocks = [_tracks(data, row), _dispersion(here), _waveforms(firing(bench.study, well, row), here)]
    spread = float(np.maximum(data["shmax_azimuth_std"].values, _LEAST_SPREAD))
    values = {"shmax_azimuth": float(data["shmax_azimuth"]), "shmax_azimuth_std": spread}
    why = "The tool's compass allows no smaller spread." * (spread == _LEAST_SPREAD)
    buttons = apply_stress("Apply as the study's SHmax", values, remark=why)
    data = data.assign_attrs(sentence=f"{well_names(bench.study)[well]}: {data.attrs['sentence']}")
    return framed(data, [*blocks, *_ratios(data), upload], buttons)


def _check(study: Study, well: int) -> None:
    """Only that the file has waveforms: what it leaves unstated is then typed on the tab."""
    if source := study.settings.wells[well].dipole:
        check_waveforms(locate(study, source.file, f"wells.{well}.dipole"))


def _number(key: str, label: str, explanation: str) -> Control:
    return number(f"wells.N.dipole.{key}", label, explanation, f"dipole_{key}")


TAB = well_tab(
    "dipole",
    "Dipole",
    draw,
    [
        Control("dipole_depth", "Depth (m)", "Whose waveforms and dispersion curves are shown.", one_number),
        _number("azimuth_offset", "x dipole from the azimuth curve (degrees)", "Clockwise, by the tool's sketch."),
        select(
            "dipole_y_axis",
            "y from x",
            "Seen from above.",
            "wells.N.dipole.y_axis",
            {"clockwise": "90\N{DEGREE SIGN} clockwise", "anticlockwise": "90\N{DEGREE SIGN} anticlockwise"},
        ),
        select("dipole_north", "The azimuth curve's north", "By default the file's.", "wells.N.dipole.north", NORTHS),
        _number("declination", "Declination (degrees)", "East positive. Added only to a magnetic azimuth."),
        _number("sampling", "Sampling (microseconds)", "By default the file's."),
        _number("spacing", "Receiver spacing (m)", "By default the file's."),
        Control(
            "dipole_channels",
            "Channels of xx, xy, yx and yy",
            "Four names, with commas, if the file's are not recognised. Leave off any receiver number.",
            _channels,
            "wells.N.dipole.curves",
        ),
    ],
    Needs("cross-dipole waveforms", "dipole.file", _ABOUT, _check),
)
