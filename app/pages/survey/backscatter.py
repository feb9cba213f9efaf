"""The Backscatter tab: a shot's F-K spectra, and the review of its pick."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from app.pages.bench.parts import Block, Control, Way, Words
from app.pages.survey import backscatter_charts as charts
from app.pages.survey.backscatter_charts import PER_KM, Place
from app.pages.survey.backscatter_review import DOUBTS, PEAK, REVIEWS, SECTOR, SHOT, Review, second_looks
from app.pages.survey.controls import read_pair, read_whole
from app.pages.survey.tables import Results, has, table_key, table_tab
from app.readers import items, one_number
from fracture_core import shot_spectrum
from fracture_core.errors import InputError
from fracture_core.io.prestack.traces import METRES
from fracture_core.notes import Note
from fracture_core.physics.directions import turn
from fracture_core.seismic.backscatter import spacing_of
from fracture_core.study.scattering.columns import REASONS

_DEGREE = "\N{DEGREE SIGN}"
_TO_CSV = (
    "Reviews are saved in this study, and its maps use them. To get them into scattering.csv, download the study's "
    "archive and run: fracscope survey ARCHIVE.zip --out FOLDER"
)


def draw(results: Results) -> Sequence[Block]:
    study, options, shots = results.bench.study, results.bench.options, results.data
    assert study.settings.scattering
    shot = _chosen(shots, options[SHOT])
    row, review = shots.isel(shot=shot), Review(study.settings.scattering, shots, shot)
    summary, shot_map = str(shots.attrs["sentence"]), charts.shot_map(shots, shot)
    if not np.isfinite(row["sector_energy"]).any():
        return results.framed(f"{summary} {_about(row)}", [review.buttons(None), shot_map], ["review"])
    saved = _saved_pick(row)
    azimuth = saved.azimuth if options[SECTOR] is None else _nearest_sector(row, options[SECTOR])
    spectrum = shot_spectrum(study, shot, azimuth)
    pick, problem = _pick_in(spectrum, azimuth, options[PEAK], saved)
    is_moved = pick != saved
    # The automatic strike is fitted between the sectors, and holds while the pick stays in its own.
    is_fitted = azimuth == saved.azimuth and np.isfinite(row["pick_strike"])
    strike = float(row["pick_strike"]) if is_fitted else (azimuth + 90) % 180
    move = {name: float(f"{value:.6g}") for name, value in pick._asdict().items()} if is_moved else None
    blocks: list[Block] = [
        *problem,
        review.buttons(move),
        shot_map,
        charts.sector_spectrum(spectrum, pick, saved),
        charts.energy_rose(spectrum, strike),
        charts.all_spectra(spectrum, pick),
        charts.gathers(spectrum),
        Words(_settings_used(shots)),
    ]
    if study.settings.scattering.picks:
        blocks += [Words(_TO_CSV), Way("data", "Download it on the Data page")]
    about = _moving(shot, pick, strike, shots.attrs["xy_unit"]) if is_moved else _about(row)
    return results.framed(f"{summary} {about}", blocks, ["review"])


def _read_shot(text: str) -> int | tuple[float, ...]:
    return read_whole(text) if len(items(text)) == 1 else read_pair(text)


def _chosen(shots: xr.Dataset, asked: int | tuple[float, float] | None) -> int:
    """By default the first second look, or else the clearest pick."""
    if isinstance(asked, tuple):
        return int(np.hypot(shots["x"].values - asked[0], shots["y"].values - asked[1]).argmin())
    if asked is None:
        clarity = np.nan_to_num(shots["anorm2"].values, nan=-1) + 2 * (shots["accepted"].values == 1)
        return int(np.where(second_looks(shots), np.inf, clarity).argmax())
    if not 0 <= asked < (count := shots.sizes["shot"]):
        raise InputError(f"there is no shot {asked}", f"Give a number from 0 to {count - 1}", place="Shot")
    return asked


def _saved_pick(row: xr.Dataset) -> Place:
    """For a shot without one, the peak of its strongest sector."""
    if np.isfinite(row["azimuth"] + row["frequency"] + row["wavenumber"]):
        return Place(
            _nearest_sector(row, float(row["azimuth"])), float(row["frequency"]), -abs(float(row["wavenumber"]))
        )
    return _peak_of(row.isel(sector=int(np.nanargmax(row["sector_energy"].values))))


def _peak_of(sector: xr.Dataset) -> Place:
    return Place(float(sector["sector"]), float(sector["sector_frequency"]), -abs(float(sector["sector_wavenumber"])))


def _nearest_sector(row: xr.Dataset, azimuth: float) -> float:
    valid = row["sector"].values[np.isfinite(row["sector_energy"].values)]
    return float(valid[np.abs(turn(valid, azimuth, 360)).argmin()])


def _pick_in(
    spectrum: xr.Dataset, azimuth: float, peak: tuple[float, float] | None, saved: Place
) -> tuple[Place, list[Note]]:
    """Where the view has the pick, and why not where it was asked for."""
    own = saved if azimuth == saved.azimuth else _peak_of(spectrum.sel(sector=azimuth))
    if peak is None:
        return own, []
    asked = Place(azimuth, peak[1], peak[0] / PER_KM)
    nyquist, least = -float(spectrum["wavenumber"][0]), float(spectrum.attrs["min_wavenumber"])
    low, high = spectrum["frequency"].values[[0, -1]]
    # The browser gives a cell's centre in single precision.
    if -1.001 * nyquist <= asked.wavenumber <= -0.999 * least and 0.999 * low <= asked.frequency <= 1.001 * high:
        return asked, []
    where = f"from {-PER_KM * nyquist:.3g} to {-PER_KM * least:.3g} cycles/km, and from {low:.0f} to {high:.0f} Hz"
    return own, [Note("warning", f"The pick cannot go there: backscatter lies {where}.")]


def _about(row: xr.Dataset) -> str:
    shot, done = f"Shot {int(row['shot'])}", REVIEWS.get(int(row["reviewed"]))
    if row["accepted"] == 1:
        error = f" \N{PLUS-MINUS SIGN} {float(row['strike_std']):.0f}" if np.isfinite(row["strike_std"]) else ""
        found = f"strike {float(row['strike']):.0f}{error}{_DEGREE}, spacing {float(row['spacing']):.0f} {row.xy_unit}"
        if (least := round(float(row["spacing_min"]))) < round(float(row["spacing"])):
            found += f" (or as little as {least})"
        text = f"{shot} is {f'{done} on review' if done else 'accepted'}: {found}, at {float(row['frequency']):.0f} Hz."
    elif done:
        return f"{shot} is rejected on review."
    else:
        why = list(REASONS.values())[int(row["reason"])].rstrip(".")
        text = f"{shot} is rejected: {why[:1].lower()}{why[1:]}."
        if not second_looks(row):
            return text
        spacing = f"{float(row['pick_spacing']):.0f} {row.xy_unit}"
        text += f" It would give {float(row['pick_strike']):.0f}{_DEGREE} and {spacing}."
    doubts = [words for name, words in DOUBTS.items() if row[name] == 1]
    return text + f" The pick {', and '.join(doubts)}." * bool(doubts)


def _moving(shot: int, pick: Place, strike: float, unit: str) -> str:
    found = f"strike {strike:.0f}{_DEGREE}, spacing {float(spacing_of(pick.wavenumber)) / METRES[unit]:.0f} {unit}"
    return f"Not saved yet: moved here, shot {shot} would give {found}, at {pick.frequency:.0f} Hz."


def _settings_used(shots: xr.Dataset) -> str:
    used = shots.attrs
    unit, lengths = used["xy_unit"], [*used["offsets"], used["offset_step"], 0.5 / used["min_wavenumber"]]
    near, far, step, widest = np.divide(lengths, METRES[unit])
    return (
        f"Used: {used['band'][0]:.3g} to {used['band'][1]:.3g} Hz, {used['window']:.0f} ms from the top, and offsets "
        f"of {near:.0f} to {far:.0f} {unit} every {step:.3g} {unit}. "
        f"These offsets can show spacings from {step:.3g} to {widest:.0f} {unit}."
    )


_SHOTS = has("scattering")
CONTROLS = [
    Control(
        SHOT, "Shot (number, or x, y)", "By default the first that needs a second look.", _read_shot, applies=_SHOTS
    ),
    Control(SECTOR, "Sector (degrees)", "Across the strike. Or click one of the spectra.", one_number, applies=_SHOTS),
    Control(PEAK, "Peak (cycles/km, Hz)", "Or click the large spectrum.", read_pair, applies=_SHOTS),
    table_key(
        "scattering.top", "Top (two-way ms)", "Of the reservoir.", when=lambda given: isinstance(given.top, float)
    ),
    table_key("scattering.window", "Window (ms)", "From the top. A long one favours harmonics."),
    table_key("scattering.band", "Band (Hz from, to)", "By default the data's own.", read_pair),
    table_key("scattering.offsets", "Offsets (map units from, to)", "Leave out ground roll.", read_pair),
    table_key("scattering.min_wavenumber", "k0 (cycles/m)", "Keeps flat reflections out."),
    table_key("scattering.sectors", "Sectors", "Round the whole compass.", read_whole),
    table_key("scattering.merge", "Shots to merge", "At most, to fill gaps in offset.", read_whole),
]
TAB = table_tab("scattering", "backscatter", "Backscatter", draw, CONTROLS)
