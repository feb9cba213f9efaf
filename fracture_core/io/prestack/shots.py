"""The shots of a file, found from the source coordinates in one pass over the headers, in any trace order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from fracture_core.errors import InputError
from fracture_core.io.prestack.checks import check_geometry
from fracture_core.io.prestack.traces import METRES, REMAP, TraceFile
from fracture_core.notes import Note, counted

_SAME_PLACE = 0.25  # m: sources this close are one shot
_LONGEST_OFFSET = 30_000.0  # m

Indices = NDArray[np.integer]


@dataclass(frozen=True)
class ShotIndex:
    """Shots are in the order of x, then y. Those of shot k are `traces[starts[k] : starts[k + 1]]`, rising."""

    source: NDArray[np.complex128]  # x + iy, in `xy_unit`
    starts: Indices
    traces: Indices
    vectors: NDArray[np.complex64]  # beside `traces`: from source to receiver, east + i north, in metres
    times: tuple[float, float]  # s: of the earliest and the latest sample of any trace
    notes: tuple[Note, ...]  # with those of the file

    def of(self, shots: Indices) -> tuple[Indices, NDArray[np.complex64]]:
        """The traces of these shots, rising, and their vectors."""
        places = np.concatenate([np.arange(self.starts[shot], self.starts[shot + 1]) for shot in shots])
        places = places[np.argsort(self.traces[places], kind="stable")]
        return self.traces[places], self.vectors[places]


def index_shots(file: TraceFile) -> ShotIndex:
    """Refuses a stack and empty coordinates. Dead, auxiliary and misplaced traces belong to no shot."""
    notes, metres = [*file.notes, *_geometry_notes(file)], METRES[file.xy_unit]
    vectors = np.empty(file.count, np.complex64)
    shot = np.full(file.count, -1, np.int64)
    places, delays, seen, dead = [], [], 0, 0
    for part, headers in file.header_blocks(range(file.count)):
        vectors[part] = (headers.receiver - headers.source) * metres
        kept = headers.live & (np.abs(vectors[part]) < _LONGEST_OFFSET)
        dead += int((~headers.live).sum())
        if kept.any():
            own, which = np.unique(headers.source[kept], return_inverse=True)
            shot[part][kept] = seen + which
            places.append(own)
            seen += len(own)
            delays += [headers.delay[kept].min(), headers.delay[kept].max()]
    if not places:
        cause = f"every receiver is over {_LONGEST_OFFSET / 1000:g} km from its source"
        raise InputError(cause, f"Check the coordinate scalar, or say where they are, as in {REMAP}", file=file.path)
    if dead:
        notes.append(Note("info", f"{file.path.name}: {counted(dead, 'dead or auxiliary trace')} left out."))
    source, cluster = _distinct(np.concatenate(places), _SAME_PLACE / metres)
    shot = np.append(cluster, len(source)).astype(np.int64)[shot]
    for origin in np.flatnonzero(source == 0).tolist():
        if len(source) > 1 and not vectors[shot == origin].any():  # empty headers, and no shot
            shot = np.where(shot == origin, len(source), shot)
            source, shot = np.delete(source, origin), shot - (shot > origin)
    if misplaced := int((shot == len(source)).sum()) - dead:
        text = f"{file.path.name}: {counted(misplaced, 'trace')} with missing or impossible coordinates left out."
        notes.append(Note("warning", text))
    # Compressing a sparse matrix is a counting sort: its time is linear, whatever the order of the traces.
    table = coo_array((np.ones(file.count, bool), (shot, np.arange(file.count))), (len(source) + 1, file.count)).tocsr()
    traces = table.indices[: table.indptr[-2]].astype(np.int32 if file.count < 2**31 else np.int64)
    times = float(min(delays)), float(max(delays) + (file.samples - 1) * file.interval)
    return ShotIndex(source, table.indptr[:-1], traces, vectors[traces], times, tuple(notes))


def _geometry_notes(file: TraceFile) -> list[Note]:
    try:
        return check_geometry(file)
    except InputError as error:
        if "post-stack" not in error.cause:
            raise
        raise InputError(error.cause, "Give unmigrated shot gathers", file=file.path) from None


def _distinct(places: NDArray[np.complex128], within: float) -> tuple[NDArray[np.complex128], Indices]:
    """One of each cluster of places, and the cluster of each."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    places, which = np.unique(places, return_inverse=True)
    _, first, cell = np.unique(np.rint(places * (4 / within)), return_index=True, return_inverse=True)
    pairs = KDTree(np.column_stack([places.real, places.imag])[first]).query_pairs(within, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (len(first), len(first)))
    cluster = connected_components(links, directed=False)[1][cell]
    _, first, cluster = np.unique(cluster, return_index=True, return_inverse=True)
    return places[np.sort(first)], np.argsort(np.argsort(first))[cluster][which]
