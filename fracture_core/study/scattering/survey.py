"""A study's shot gathers made ready for work: the shots, the top under each, and the settings that the data give."""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from fracture_core.errors import InputError
from fracture_core.io.prestack.checks import refuse_single_azimuth
from fracture_core.io.prestack.shots import ShotIndex, index_shots
from fracture_core.io.prestack.traces import METRES, TraceFile, open_traces
from fracture_core.io.source import span
from fracture_core.lattice import Lattice
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.backscatter import least_wavenumber
from fracture_core.seismic.backscatter_defaults import (
    MERGING_REACH,
    Wishes,
    band_and_window,
    choose_layout,
    merge_shots,
    neighbours_of,
)
from fracture_core.seismic.backscatter_picking import Search
from fracture_core.seismic.backscatter_sectors import WIDEST_BLIND, Array, Layout, Vectors, widest_blind
from fracture_core.study.inputs import identity, locate
from fracture_core.study.large_files import fingerprint
from fracture_core.study.prestack.overburden import two_way_times
from fracture_core.study.scattering.settings import Scattering
from fracture_core.study.stage import reporter, stage
from fracture_core.study.study import Study

_KEYS = {
    *("file", "top", "header_bytes", "band", "window", "offsets", "offset_step", "min_wavenumber"),
    *("apparent_velocity", "sectors", "sector_width", "min_traces", "merge"),
}
SHORTEST_WINDOW = 0.06  # s, or what the user asks for
_LONGEST_DEFAULT = 0.6  # s
_PROBED_SHOTS, _PROBED_TRACES = 5, 200
_LEAST_SHOT = 12  # traces
_MOST_SAMPLES = 1 << 25  # of one merged shot's window
_MOST_CELLS = 1 << 23  # of its spectra
_TOP_NODES = 200  # a side of the lattice through which a map of the top is read


class Window(NamedTuple):
    """The live traces of a shot from its top down."""

    samples: NDArray[np.float32]
    vectors: Vectors
    start: float  # s


@dataclass(frozen=True)
class ShotSurvey:
    """A row is a shot or a merged shot. Times are in seconds."""

    file: TraceFile
    index: ShotIndex
    row_of: NDArray[np.integer]  # by shot
    top: Array  # by row
    layout: Layout
    search: Search
    window: float
    notes: tuple[Note, ...]

    def traces(self, row: int) -> NDArray[np.integer]:
        return self.index.of(np.flatnonzero(self.row_of == row))[0]

    @property
    def centres(self) -> NDArray[np.complex128]:
        return _centres(self.index.source, self.row_of)


def scattering_of(study: Study) -> Scattering:
    """The study's [scattering] table, which it must have."""
    if study.settings.scattering is None:
        raise InputError("the study has no shot gathers", "Add [scattering] with file and top", place="scattering")
    if study.settings.xy_unit == "line":
        remedy = 'Set xy_unit = "m" or "ft"'
        raise InputError("offsets and azimuths cannot be measured in line numbers", remedy, place="xy_unit")
    return study.settings.scattering


def depends_on(study: Study) -> tuple[object, ...]:
    """All that the automatic picks follow from."""
    options, settings = scattering_of(study), study.settings
    top = [identity(study, name, key) for name, key in options.files if key == "scattering.top.file"]
    gathers = fingerprint(locate(study, options.file, "scattering.file"))
    return gathers, top, options.model_dump(include=_KEYS), settings.xy_unit, settings.crs


def shots_of(study: Study, progress: Progress | None = None) -> tuple[TraceFile, ShotIndex]:
    options = scattering_of(study)
    at = {str(name): byte for name, byte in options.header_bytes.items()}
    file = open_traces(locate(study, options.file, "scattering.file"), header_bytes=at, xy_unit=study.settings.xy_unit)

    def compute() -> xr.Dataset:
        on_done, index = reporter(progress, "Finding the shots"), index_shots(file)
        on_done(1.0)
        variables = {"source": ("xy", index.source.view(float)), "starts": ("start", index.starts)}
        variables |= {"traces": ("trace", index.traces), "vectors": ("part", index.vectors.view(np.float32))}
        return with_notes(xr.Dataset(variables, attrs={"times": list(index.times)}), index.notes)

    described = (fingerprint(file.path), file.path.name, json.dumps(file.header_bytes), file.xy_unit)
    kept = stage("shots", described, compute).get()
    source, vectors = kept["source"].values.view(complex), kept["vectors"].values.view(np.complex64)
    times = float(kept.attrs["times"][0]), float(kept.attrs["times"][1])
    return file, ShotIndex(source, kept["starts"].values, kept["traces"].values, vectors, times, tuple(notes_of(kept)))


def survey_of(study: Study, progress: Progress | None = None) -> ShotSurvey:
    """Refuses traces and tops that can give no pick."""
    (file, index), options = shots_of(study, progress), scattering_of(study)
    kept = stage("shot_plan", depends_on(study), lambda: _plan(study, file, index)).get()
    (azimuths, *rest), band, window = json.loads(kept.attrs["plan"])
    search = Search((band[0], band[1]), options.apparent_velocity, options.min_wavenumber)
    layout, notes = Layout(tuple(azimuths), *rest), (*index.notes, *notes_of(kept))
    return ShotSurvey(file, index, kept["row_of"].values, kept["top"].values, layout, search, window, notes)


def read_window(file: TraceFile, traces: NDArray[np.integer], top: float, length: float) -> Window | None:
    """None if the records hold too little of the window. A window that runs past their end is cut there."""
    headers, samples = file.read_from(traces, np.full(len(traces), top), max(round(length / file.interval), 8))
    vectors, live = (headers.receiver - headers.source) * METRES[file.xy_unit], headers.live
    if not live.any():
        return Window(samples[live], vectors[live], top)
    recorded = np.isfinite(samples[live]).mean(axis=0) > 0.5
    count = len(recorded) if recorded.all() else int(recorded.argmin())
    if count < 8 or count * file.interval < min(SHORTEST_WINDOW, length - file.interval):
        return None
    live = live & np.isfinite(samples[:, :count]).all(axis=1) & samples[:, :count].any(axis=1)
    samples, delay = samples[live, :count], headers.delay[live]
    start = float(delay.max(initial=top - file.interval))
    if np.ptp(np.append(delay, start)) > 1e-3 * file.interval:  # delays that differ by part of a sample
        shift = np.exp(2j * np.pi * fft.rfftfreq(2 * count, file.interval) * (start - delay[:, None]))
        samples = fft.irfft(fft.rfft(samples, 2 * count) * shift)[:, :count].astype(np.float32)
    return Window(samples, vectors[live], start)


def _centres(source: NDArray[np.complex128], row_of: NDArray[np.integer]) -> NDArray[np.complex128]:
    total = np.bincount(row_of, source.real) + 1j * np.bincount(row_of, source.imag)
    return np.asarray(total / np.bincount(row_of), complex)


def _plan(study: Study, file: TraceFile, index: ShotIndex) -> xr.Dataset:
    options, metres, fold = scattering_of(study), METRES[file.xy_unit], np.diff(index.starts)
    _refuse_other_data(file, index)
    typical = np.flatnonzero(fold >= np.median(fold[fold >= _LEAST_SHOT]))
    typical = np.unique(typical[((np.arange(_PROBED_SHOTS) + 0.5) * len(typical) / _PROBED_SHOTS).astype(int)])
    layout = _layout(options, file, index, typical)
    groups = merge_shots(index.source * metres, lambda shots: index.of(np.array(shots))[1], layout, options.merge)
    row_of = np.empty(len(fold), np.int32)
    for row, shots in enumerate(groups):
        row_of[shots] = row
    top, notes = _top_under(study, _centres(index.source, row_of), layout.offsets[-1] / metres, index.times)
    row_fold = np.bincount(row_of, fold)
    band, window = _band_and_window(options, file, index, top[row_of])
    # No plausible wave has a higher frequency at these wavenumbers.
    fastest = float(np.ceil(options.apparent_velocity[1] * 0.5 / layout.step))
    band = options.band or (band[0], max(min(band[1], fastest), 2 * band[0]))
    cells = 4 * len(layout.azimuths) * layout.size * window * (min(band[1], 0.5 / file.interval) - band[0])
    if (
        cells > _MOST_CELLS
        or max(row_fold.max(), len(layout.azimuths) * layout.size) * window > _MOST_SAMPLES * file.interval
    ):
        cause = f"a shot of {int(row_fold.max()):,} traces is too large to transform over {1000 * window:g} ms"
        raise InputError(cause, "Give a shorter window, a narrower band or a larger offset_step", place="scattering")
    if (options.min_wavenumber or 0) >= 0.5 / layout.step:
        cause = f"{options.min_wavenumber:g} cycles/m is past the Nyquist wavenumber, {0.5 / layout.step:.3g}"
        raise InputError(cause, "Give a smaller one", place="scattering.min_wavenumber")
    notes += _settings_notes(options, layout, band, window, groups, file.xy_unit)
    plan = json.dumps([layout, band, window])
    return with_notes(xr.Dataset({"row_of": ("shot", row_of), "top": ("row", top)}, attrs={"plan": plan}), notes)


def _refuse_other_data(file: TraceFile, index: ShotIndex) -> None:
    try:
        refuse_single_azimuth(file)
    except InputError as error:
        cause = f"{error.cause.partition(':')[0]}: it gives no strike, and only an upper bound on the spacing"
        raise InputError(cause, "Give wide-azimuth shot gathers, in four directions or more", file=file.path) from None
    if (most := int(np.diff(index.starts).max())) < _LEAST_SHOT:
        cause = f"too few traces share a source position ({most} at most), as in CMP gathers or migrated data"
        raise InputError(cause, "Give unmigrated shot gathers with their true source coordinates", file=file.path)


def _layout(options: Scattering, file: TraceFile, index: ShotIndex, typical: NDArray[np.integer]) -> Layout:
    metres, singles = METRES[file.xy_unit], [index.of(np.array([shot]))[1] for shot in typical]
    near, far = (float(extreme(np.abs(np.concatenate(singles)))) for extreme in (np.min, np.max))
    offsets = options.offsets and (options.offsets[0] * metres, options.offsets[1] * metres)
    if offsets and (offsets[0] >= far or offsets[1] <= near):
        remedy = f"The shots have {near / metres:.0f} to {far / metres:.0f} {file.xy_unit}"
        raise InputError("no trace has such an offset", remedy, place="scattering.offsets")
    near_by = neighbours_of(index.source * metres, options.merge, MERGING_REACH * far)
    merged = [index.of(np.array(near_by[shot]))[1] for shot in typical if len(near_by[shot]) > 1]
    step = options.offset_step and options.offset_step * metres
    layout = choose_layout(
        singles, merged, Wishes(offsets, step, options.sectors, options.sector_width, options.min_traces)
    )
    if widest_blind(layout.azimuths) > WIDEST_BLIND:
        lines = ", ".join(f"{azimuth:g}" for azimuth in layout.azimuths[:12]) + " ..." * (len(layout.azimuths) > 12)
        cause = f"the receivers lie in too few sectors for a strike (azimuths {lines})"
        raise InputError(cause, "Give four directions or more, none over 60 degrees from the next", file=file.path)
    return layout


def _top_under(
    study: Study, centres: NDArray[np.complex128], reach: float, times: tuple[float, float]
) -> tuple[Array, list[Note]]:
    """A map is read at the nearest place to the shot that has a value, among its midpoints."""
    from scipy.spatial import KDTree

    given, points, reach = scattering_of(study).top, np.column_stack([centres.real, centres.imag]), max(reach / 2, 1)
    corner, side = points.min(axis=0) - reach, float(np.ptp(points, axis=0).max() + 2 * reach) / (_TOP_NODES - 2)
    nodes = 1 if isinstance(given, float) else _TOP_NODES
    lattice = Lattice((corner[0], corner[1]), (side, 0.0), (0.0, side), (nodes, nodes))
    mapped, notes = two_way_times(study, given, "scattering.top", lattice)
    top = np.full(len(centres), mapped[0, 0])
    if nodes > 1:
        known = np.nonzero(np.isfinite(mapped))
        nearest = KDTree(np.column_stack(lattice.xy(*known))).query(points, distance_upper_bound=reach + side)[1]
        top, notes = np.append(mapped[known], np.nan)[nearest], [note for note in notes if " cell" not in note.text]
    if np.isnan(top).all():
        remedy = "Check that it and the traces are in the same coordinates"
        raise InputError("the top has no value near any shot", remedy, place="scattering.top")
    if not ((top >= times[0] - 1e-9) & (top <= times[1] - SHORTEST_WINDOW)).any():
        extent = " to ".join(dict.fromkeys(span(1000 * top[np.isfinite(top)], 6).split(" to ")))
        where = "too near the end of" if ((top >= times[0]) & (top <= times[1])).any() else "outside"
        cause = f"the top, at {extent} ms, lies {where} the traces' {1000 * times[0]:g} to {1000 * times[1]:g} ms"
        remedy = "Give it in two-way ms, not as a depth, and check the traces' delay time"
        raise InputError(cause, remedy, place="scattering.top")
    return top, notes


def _band_and_window(
    options: Scattering, file: TraceFile, index: ShotIndex, top: Array
) -> tuple[tuple[float, float], float]:
    length, found = options.window / 1000 if options.window else _LONGEST_DEFAULT, []
    usable = np.flatnonzero((top >= index.times[0] - 1e-9) & (top <= index.times[1] - SHORTEST_WINDOW))
    for shot in np.random.default_rng(0).permutation(usable):
        traces, vectors = index.of(np.array([shot]))
        # Chosen by their places, so that the order of the traces leaves no mark.
        traces = np.sort(traces[np.argsort(vectors)[:: 1 + len(traces) // _PROBED_TRACES]])
        if (window := read_window(file, traces, float(top[shot]), length)) and len(window.samples):
            band, periods = band_and_window(window.samples, file.interval)
            found.append((*band, min(length if options.window else periods, window.samples.shape[1] * file.interval)))
        if len(found) == _PROBED_SHOTS:
            break
    if not found:
        raise InputError("the traces hold only zeros below the top", "Check the top and the mute", file=file.path)
    (low, _, _), (_, high, longest) = np.min(found, axis=0), np.max(found, axis=0)
    if options.band and min(options.band[1], 0.5 / file.interval) - options.band[0] < 3 / longest:
        cause = f"the band holds too few frequencies below the traces' Nyquist, {0.5 / file.interval:g} Hz"
        raise InputError(cause, f"Give one at least {3 / longest:.0f} Hz wide", place="scattering.band")
    return (float(low), float(high)), round(float(longest), 6)


def _settings_notes(
    options: Scattering, layout: Layout, band: tuple[float, float], window: float, groups: list[list[int]], unit: str
) -> list[Note]:
    offsets, step = layout.offsets / METRES[unit], layout.step / METRES[unit]
    least = options.min_wavenumber or least_wavenumber(max(np.ptp(layout.offsets), layout.step))
    used = {
        "band": f"{band[0]:g} to {band[1]:g} Hz",
        "window": f"{1000 * window:g} ms",
        "offsets": f"{max(offsets[0], 0):.0f} to {offsets[-1]:.0f} {unit}",
        "offset_step": f"{step:.4g} {unit}",
        "min_wavenumber": f"{least:.2g} cycles/m",
        "sectors": f"{len(layout.azimuths)}",
        "sector_width": f"{layout.width:.3g} degrees",
        "min_traces": f"{layout.least_traces}",
    }
    chosen = ", ".join(f"{key} {value}" for key, value in used.items() if getattr(options, key) is None)
    notes = [Note("info", f"From the data's sampling and bandwidth: {chosen}.")] if chosen else []
    apart = f"{step:.3g} to {0.5 / least / METRES[unit]:.0f} {unit} apart"
    text = f"Backscatter is read as one vertical, regular set of corridors, {apart}."
    text += " Closer sets alias, wider ones hide among the reflections, and two that cross can hide each other."
    text += " A set that runs along the receiver lines must also be farther apart than they are." * (not layout.spokes)
    notes.append(Note("assumption", text))
    if merged := [shots for shots in groups if len(shots) > 1]:
        text = f"{counted(sum(map(len, merged)), 'shot')} with gaps in offset were merged into {len(merged):,}"
        notes.append(Note("info", f"{text}, of up to {max(map(len, merged))} neighbours each."))
    return notes
