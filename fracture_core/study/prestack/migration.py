"""Migration as a streaming stage: blocks of bins go to a Zarr volume, from which the fits read gathers."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from fracture_core.errors import InputError
from fracture_core.io.prestack.index import Chunk, TraceIndex, gathers_of
from fracture_core.io.prestack.traces import METRES, TraceFile
from fracture_core.io.volumes import Volume, create_volume, open_volume, write_region
from fracture_core.notes import Note, counted
from fracture_core.parallel import Arrays, Progress
from fracture_core.seismic.avaz import FALSE_ALARMS
from fracture_core.seismic.dip import Dip, Floats, dip_of
from fracture_core.seismic.gathers import Gathers, Velocity
from fracture_core.seismic.migration import (
    DIMMEST,
    SHARED_NOISE,
    Image,
    Operator,
    Targets,
    level_gathers,
    merged,
    migrate,
    peak_frequency,
    window_about,
)
from fracture_core.study.execution import run_tasks
from fracture_core.study.home import home
from fracture_core.study.prestack.settings import Migration, Prestack
from fracture_core.study.stage import reporter, stage

_BLOCK_BYTES, _READ_BYTES = 16 << 20, 8 << 20
_WIDEST_BLOCK = 32  # bins a side
_MARGIN = 0.1  # s that are read beyond those needed, so that the filters' ringing stays outside
_SAMPLED_BINS = 24
_VOLUMES_KEPT = 3
_CREATING = threading.Lock()
_CELL = ("row", "col", "sector", "angle")
_VARIABLES = dict(zip(Image._fields, ("amplitude", "incidence", "azimuth", "illumination"), strict=True))


class Migrated(NamedTuple):
    """What a task needs to read migrated gathers. Every bin's first sample is `lead` seconds above its horizon."""

    volume: Volume
    operator: Operator
    lead: float
    samples: int
    metres: float
    times: tuple[float, float]  # the recorded times that are migrated

    @property
    def bin_bytes(self) -> int:
        return 4 * self.operator.sectors * (self.operator.angles + 2) * self.samples


class _Block(NamedTuple):
    migrated: Migrated
    corner: tuple[int, int]
    live: NDArray[np.bool_]  # (row, col): the bins of `targets`
    targets: Targets
    file: TraceFile
    sources: tuple[Chunk, ...]  # shared between blocks, so that all the tasks take little more than the index


def migrate_survey(
    key: str,
    table: Prestack,
    file: TraceFile,
    index: TraceIndex,
    velocity: Velocity,
    horizon: Floats,
    span: tuple[float, float],
    progress: Progress | None,
) -> tuple[Migrated, list[Note]]:
    """Fills a volume from `span[0]` s above the `horizon` (a map of migrated time) to `span[1]` below."""
    options, lattice, metres = table.migration or Migration(), index.lattice, METRES[file.xy_unit]
    live = (index.fold > 0) & np.isfinite(horizon)
    widest = max([table.max_angle, *(table.near_angle or ()), *(table.far_angle or ())])
    operator = Operator(
        velocity,
        file.interval,
        spacing=table.bin * metres,
        aperture=options.aperture * metres,
        max_dip=options.max_dip,
        max_angle=widest,
        angles=max(round(widest / options.angle_step), 3),
        sectors=table.sectors,
        frequency=_frequency(file, index, np.where(live, horizon, np.nan)),
        line=options.dimensions == 2,
    )
    start, samples = window_about(np.zeros(1), *span, file.interval)
    lead = -float(start[0])
    side = int(np.clip((_BLOCK_BYTES / (4 * table.sectors * (operator.angles + 2) * samples)) ** 0.5, 1, _WIDEST_BLOCK))
    times = _times_reached(operator, np.min(horizon[live]) - lead, np.max(horizon[live]) + span[1], index)
    migrated = Migrated(_volume(key, index, operator, lead, samples, side), operator, lead, samples, metres, times)
    dip = dip_of(horizon, lattice, metres, velocity, migrated=True)

    def compute() -> xr.Dataset:
        blocks = list(_blocks(migrated, file, index, np.where(live, horizon, np.nan), dip, side))
        results = run_tasks(made.key, _migrate_block, blocks, reporter(progress, "Migrating"))
        return xr.Dataset(attrs={"lit": sum(int(done["lit"]) for _, done in results)})

    made = stage("migration", migrated.volume.stamp, compute)
    if not (lit := int(made.get().attrs["lit"])):
        remedy = "For 2-D lines set dimensions = 2. Otherwise widen aperture or max_dip, or give a larger bin"
        raise InputError("migration illuminates no bin of the horizon", remedy, place="prestack.migration")
    return migrated, _notes(operator, dip.angle[live], horizon[live], int(live.sum()) - lit)


def _blocks(
    migrated: Migrated, file: TraceFile, index: TraceIndex, horizon: Floats, dip: Dip, side: int
) -> Iterator[_Block]:
    """Squares of bins, each with the chunks of traces within its aperture."""
    operator, lattice = migrated.operator, index.lattice
    slope = _slope(operator, horizon, dip)
    if not operator.line:
        # A reflection that surfaces beyond the survey leaves only a fringe of its Fresnel zone, and feigns fractures.
        covered, surfacing = ndimage.maximum_filter(index.fold, 3), _surfacing(migrated, index, horizon, slope)
        reached = ndimage.map_coordinates(covered, surfacing, order=0, mode="grid-constant")
        horizon = np.where(reached > 0, horizon, np.nan)
    sources = index.chunks(_READ_BYTES, samples=round(np.ptp(migrated.times) / file.interval) + 2)
    places = [np.array(np.divmod(chunk.cells, lattice.shape[1])) for chunk in sources]
    lowest, highest = (np.array([pick(place, 1) for place in places]) for pick in (np.min, np.max))
    for top in range(0, lattice.shape[0], side):
        for left in range(0, lattice.shape[1], side):
            if not (live := np.isfinite(horizon[top : top + side, left : left + side])).any():
                continue
            rows, cols = np.add(np.nonzero(live), [[top], [left]])
            xy, time = np.column_stack(lattice.xy(rows, cols)) * migrated.metres, horizon[rows, cols]
            gap = np.maximum(lowest - [rows.max(), cols.max()], [rows.min(), cols.min()] - highest) - 1
            near = np.flatnonzero(np.hypot(*gap.clip(0).T) * operator.spacing < operator.aperture)
            targets = Targets(xy, time, slope[rows, cols], time - migrated.lead, migrated.samples)
            yield _Block(migrated, (top, left), live, targets, file, tuple(sources[k] for k in near))


def _slope(operator: Operator, horizon: Floats, dip: Dip) -> Floats:
    """(row, col, 2): of the horizon's time, east and north."""
    rate = 2 * np.tan(np.radians(dip.angle)) / operator.velocity.interval_above(np.nan_to_num(horizon))
    return np.nan_to_num(rate[..., None] * np.stack([f(np.radians(dip.azimuth)) for f in (np.sin, np.cos)], -1))


def _surfacing(migrated: Migrated, index: TraceIndex, horizon: Floats, slope: Floats) -> Floats:
    """(2, row, col): the row and column at which each bin's zero-offset reflection is recorded."""
    time, lattice = np.nan_to_num(horizon), index.lattice
    east, north = np.moveaxis(slope, -1, 0) * migrated.operator.velocity.rms_at(time) ** 2 * time / 4 / migrated.metres
    x, y = lattice.xy(*np.indices(lattice.shape))
    return np.array(lattice.index(x + east, y + north))


def edge_flag(
    migrated: Migrated, index: TraceIndex, horizon: Floats, dip: Dip, fitted: NDArray[np.bool_]
) -> tuple[Floats, list[Note]]:
    """1 where the survey's edge cuts the Fresnel zone, which is the part of the aperture that makes the image."""
    operator, time = migrated.operator, np.nan_to_num(horizon)
    radius = operator.velocity.rms_at(time) / 2 * np.sqrt(time / operator.frequency) / operator.spacing  # in bins
    # Gaps narrower than the zone, as between lines, are closed: they are no edge.
    rim = int(min(radius.max(), max(time.shape))) + 2
    closed = ndimage.distance_transform_edt(np.pad(index.fold == 0, rim, constant_values=True)) < rim
    inside = ndimage.distance_transform_edt(np.pad(closed, 1)) - rim + 0.5
    surfacing = _surfacing(migrated, index, horizon, _slope(operator, horizon, dip))
    cut = fitted & (ndimage.map_coordinates(inside, surfacing + rim + 1, order=1) < radius)
    text = (
        f"The survey's edge cuts the migration's aperture in {cut.sum():,} of {counted(fitted.sum(), 'fitted bin')} "
        f"(edge_flag in prestack.nc), within a Fresnel zone of {radius.max() * operator.spacing:.0f} m. They are "
        "unfocused blends of their neighbours, which their errors leave out: do not rely on the anisotropy or its "
        "azimuth there."
    )
    return np.where(fitted, cut, np.nan), [Note("warning", text)] if cut.any() else []


def with_shared_noise(columns: Arrays) -> Arrays:
    """What was fitted to migrated gathers, with errors that allow for the noise that neighbouring angles share."""
    columns = {name: values * SHARED_NOISE if name.endswith("_std") else values for name, values in columns.items()}
    if "significant" in columns:
        size, error = columns["fracture_reflectivity"], columns["fracture_reflectivity_std"]
        columns["significant"] = columns["significant"] * (size**2 > -2 * np.log(FALSE_ALARMS) * error**2)
        for name in ("normal", "other_normal", "normal_std"):
            columns[name] = np.where(size < error, np.nan, columns[name])
    return columns


def migrated_gathers(migrated: Migrated, chunk: Chunk, horizon: Floats, superbin: int = 1) -> Gathers:
    """Flattened gathers of `chunk.cells`, whose horizon times these are. A trace is one sector and angle.

    A superbin is the mean of its bins along the horizon.
    """
    reach, (rows, cols) = superbin // 2, np.divmod(chunk.cells, chunk.lattice.shape[1])
    top, left = max(rows.min() - reach, 0), max(cols.min() - reach, 0)
    with open_volume(migrated.volume.path) as volume:
        box = volume.isel(row=slice(top, rows.max() + reach + 1), col=slice(left, cols.max() + reach + 1))
        held = [box[name].values for name in _VARIABLES.values()]
    if reach:
        rim = [(reach, reach)] * 2
        held = [np.pad(part, rim + [(0, 0)] * (part.ndim - 2), constant_values=np.nan) for part in held]
    images = (
        Image(*(part[rows - top + down, cols - left + right] for part in held))
        for down in range(superbin)
        for right in range(superbin)
    )
    xy = np.column_stack(chunk.xy) * migrated.metres
    targets = Targets(xy, horizon, 0 * xy, horizon - migrated.lead, migrated.samples)
    return level_gathers(merged(images) if reach else next(images), targets, migrated.operator, migrated.metres)


def _migrate_block(block: _Block) -> Arrays:
    migrated = block.migrated
    batches = (gathers_of(block.file, chunk, times=migrated.times) for chunk in block.sources)
    image = migrate(batches, block.targets, migrated.operator, migrated.metres)
    values = {}
    for name, part in zip(_VARIABLES.values(), image, strict=True):
        values[name] = np.full((*block.live.shape, *part.shape[1:]), np.nan, np.float32)
        values[name][block.live] = part
    write_region(migrated.volume, dict(zip(("row", "col"), block.corner, strict=True)), values)
    return {"lit": np.asarray(np.sum((image.illumination >= DIMMEST).any((1, 2))))}


def _volume(key: str, index: TraceIndex, operator: Operator, lead: float, samples: int, side: int) -> Volume:
    """The volume of this key, new or as it was left. Only the few that were used last are kept."""
    coords = {
        "row": np.arange(index.lattice.shape[0]),
        "col": np.arange(index.lattice.shape[1]),
        "sector": np.arange(operator.sectors) * 180 / operator.sectors,
        "angle": np.degrees(np.arcsin(operator.sines)),
        "time": np.round(1000 * (np.arange(samples) * operator.interval - lead), 6),
    }
    described = {
        "time": {"long_name": "Migrated two-way time below the horizon", "units": "ms"},
        "amplitude": {"long_name": "Migrated amplitude over the illumination"},
        "incidence": {"long_name": "Mean angle of incidence at the horizon", "units": "degree"},
        "azimuth": {"long_name": "Mean azimuth at the horizon", "units": "degree"},
        "illumination": {"long_name": "Migrated amplitude of a unit reflector along the horizon"},
    }
    variables: dict[str, tuple[str, ...]] = dict.fromkeys(_VARIABLES.values(), _CELL)
    variables["amplitude"] = (*_CELL, "time")
    chunks, attrs = {"row": side, "col": side}, index.lattice.attrs
    path = home() / "cache" / "migrated" / f"{key}.zarr"
    with _CREATING:
        volume = create_volume(path, variables, coords, chunks, key=key, attrs=attrs, variable_attrs=described)
        with suppress(OSError):
            path.touch()
            for old in sorted(path.parent.glob("*.zarr"), key=lambda one: one.stat().st_mtime_ns)[:-_VOLUMES_KEPT]:
                shutil.rmtree(old)
    return volume


def _frequency(file: TraceFile, index: TraceIndex, horizon: Floats) -> float:
    """The peak frequency about the horizon, in some bins spread over the survey."""
    rows, cols = np.nonzero(np.isfinite(horizon))
    picked = np.unique(np.linspace(0, len(rows) - 1, _SAMPLED_BINS).astype(int))
    parts = []
    for row, col in zip(rows[picked], cols[picked], strict=True):
        # Dip lifts a reflection above its migrated time, and moveout delays it.
        times = 0.75 * horizon[row, col] - _MARGIN, 1.25 * horizon[row, col] + _MARGIN
        parts.append(gathers_of(file, index.chunk_of(row, col), times=times).samples)
    width = max(part.shape[1] for part in parts)
    return peak_frequency(np.vstack([np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in parts]), file.interval)


def _times_reached(operator: Operator, first: float, last: float, index: TraceIndex) -> tuple[float, float]:
    """The recorded times that can reach an image between these two."""
    dip, angle = operator.max_dip, operator.max_angle * (1 + 1 / operator.angles)
    latest = last * np.mean(1 / np.cos(np.radians(np.minimum([dip + angle, dip - angle], 89))))
    return max(float(first) - _MARGIN, index.times[0]), min(float(latest) + _MARGIN, index.times[1])


def _notes(operator: Operator, dip: Floats, horizon: Floats, dark: int) -> list[Note]:
    text = (
        f"Migrated in {2 if operator.line else 3}-D, taking the traces as corrected for spreading and the horizon as "
        f"migrated time. Illumination is measured with a {operator.frequency:.0f} Hz Ricker wavelet."
    )
    notes = [Note("assumption", text)]
    shift = operator.velocity.rms_at(horizon) * horizon / 2 * np.tan(np.radians(dip))
    for count, limit in (
        (np.sum(dip > 0.75 * operator.max_dip), "max_dip"),
        (np.sum(shift > 0.8 * operator.aperture), "aperture"),
    ):
        if count:
            text = f"The horizon is too steep for prestack.migration.{limit} in {counted(count, 'bin')}: raise it."
            notes.append(Note("warning", text))
    if dark:
        text = f"Migration leaves {counted(dark, 'bin')} empty: their reflections lie off the survey or the record."
        notes.append(Note("warning", text))
    return notes
