"""Breakouts in an oriented four-arm caliper log, and the direction of stress that they give.

The criteria on the two diameters are those of Grandi (2008); the limits on rotation, length and key seats are
Fracscope's own. All diameters here are ratios to the bit size.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.physics.directions import axial_spread, mean_strike, turn

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

MOST_INCLINATION = 20.0  # degrees
KEY_SEAT_INCLINATION = 5.0
LEAST_LENGTH = 1.0  # m
LEAST_ELONGATION = 1.10

_SHORT = (0.95, 1.15)
_CLEAR_DIFFERENCE, _LEAST_DIFFERENCE = 0.10, 0.04
_CLOSED = 0.85
_SATURATED, _SATURATED_IF_WIDE, _LEAST_REACH = 1.65, 1.42, 0.39  # the last in metres: few tools open to under 16 in
_HIGH_SIDE = 15.0  # degrees either side
_BELOW_SHOE = 3.0  # m in which steel still turns the compass
_BRIDGED = 0.5  # m of other readings that do not end a zone
_TURN_WINDOW, _TURN_RATE, _ZONE_SPREAD = 3.0, 5.0, 20.0  # m, degrees a metre, degrees
_CREEP = 1.5  # degrees a metre: the slowest steady turn that is told from a breakout's own wandering
_STALL = 1 / 3  # of its turn into and out of an enlargement: a tool that wanders by more there has not locked
_LOCK = 0.1  # the same, for an elongation that is too faint to be believed otherwise
_SMOOTH, _SMOOTH_WINDOW = 0.0015, 2.0  # the scatter of a caliper in steel, over so many metres
# The least zones and length (m), and the most spread, of each rank; then the degrees within which it places SHmax.
_RANKS = {"A": (10, 300, 12), "B": (6, 100, 20), "C": (4, 30, 25), "D": (1, 0, 40)}
RANK_BOUNDS = {"A": 15.0, "B": 20.0, "C": 25.0, "D": 40.0}


class Hole(IntEnum):
    """What a sample is taken for. The numbers are part of the results."""

    IN_GAUGE = 0
    BREAKOUT = 1
    WASHOUT = 2
    KEY_SEAT = 3
    TOOL_TURNING = 4
    TOO_SHORT = 5
    UNDER_GAUGE = 6
    ARMS_CLOSED = 7
    ARM_SATURATED = 8
    CASED = 9
    TOO_DEVIATED = 10
    NO_DATA = 11

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class Calipers(NamedTuple):
    """Against increasing depth (m). `first` lies along pad 1, and `high_side` is the hole's azimuth. NaN is unknown."""

    depth: Floats
    first: Floats
    second: Floats
    pad_azimuth: Floats
    inclination: Floats
    high_side: Floats
    bit_size: Floats  # m

    @property
    def long(self) -> Floats:
        return np.maximum(self.first, self.second)

    @property
    def short(self) -> Floats:
        return np.minimum(self.first, self.second)

    @property
    def is_enlarged(self) -> NDArray[np.bool_]:
        return (self.long > LEAST_ELONGATION) | ((self.long > 1.05) & (self.long - self.short > _CLEAR_DIFFERENCE))

    @property
    def long_azimuth(self) -> Floats:
        return np.where(np.isnan(self.long), np.nan, (self.pad_azimuth + 90 * (self.second > self.first)) % 180)


def thickness(depth: Floats) -> Floats:
    """The length of hole that each sample stands for. A gap in the log counts as one step."""
    steps = np.diff(depth)
    usual = np.median(steps)
    steps = np.where(steps > max(_BRIDGED, 2.5 * usual), usual, steps)
    return np.asarray((np.r_[steps[0], steps] + np.r_[steps, steps[-1]]) / 2)


def shmax_azimuth(long_azimuths: Floats, lengths: Floats) -> float:
    """Breakouts lie along the least horizontal stress."""
    return (mean_strike(long_azimuths, lengths) + 90) % 180


def quality(zones: int, length: float, spread: float) -> str:
    """The World Stress Map's rank of a well's breakouts, from A to E.

    >>> quality(6, 120.0, 9.0), quality(3, 400.0, 5.0), quality(12, 400.0, 41.0)
    ('B', 'D', 'E')
    """
    fits = (
        rank for rank, (count, metres, most) in _RANKS.items() if zones >= count and length >= metres and spread <= most
    )
    return next(fits, "E")


def casing_shoe(log: Calipers) -> float:
    """Where a pipe, round and smooth and not of the bit's size, gives way to rough hole. NaN if none does."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    rows = np.flatnonzero(np.isfinite(log.long))
    if len(rows) < 10:
        return np.nan
    lengths, long, short = thickness(log.depth)[rows], log.long[rows], log.short[rows]
    window = max(int(_SMOOTH_WINDOW / np.median(lengths)), 5)
    scatter = [uniform_filter1d(arm**2, window) - uniform_filter1d(arm, window) ** 2 for arm in (long, short)]
    is_round, is_smooth = maximum_filter1d(long - short, window) < 0.04, np.maximum(*scatter) < _SMOOTH**2
    is_pipe = is_round & is_smooth & (np.abs((long + short) / 2 - 1) > 0.01)
    pipe, rough = np.cumsum(lengths * is_pipe), np.cumsum(lengths * (is_round & ~is_smooth))
    rough_below, round_below = rough[-1] - rough, np.cumsum((lengths * is_round)[::-1])[::-1]
    ends = np.flatnonzero(is_pipe & (pipe > _SMOOTH_WINDOW) & (pipe > 2 * rough) & (rough_below > round_below / 2))
    if not len(ends) or rough_below[ends[-1]] < 5:
        return np.nan
    # Below the shoe a smooth bed is not more pipe: that ends where it leads the rough hole by the most.
    return float(log.depth[rows[ends[np.argmax((pipe - rough)[ends])]]] + _SMOOTH_WINDOW / 2)


def classify(log: Calipers, shoe: float) -> tuple[NDArray[np.int8], list[Rows]]:
    """Each sample's `Hole`, and the rows of each breakout zone."""
    long, short, azimuth, lengths = log.long, log.short, log.long_azimuth, thickness(log.depth)
    difference = long - short
    is_enlarged = log.is_enlarged
    is_washed_out = (short > _SHORT[1]) | (difference < np.where(short > LEAST_ELONGATION, _CLEAR_DIFFERENCE, 0.02))
    rules = {
        Hole.CASED: log.depth <= shoe + _BELOW_SHOE * (shoe > 0),
        Hole.NO_DATA: np.isnan(azimuth),
        Hole.TOO_DEVIATED: log.inclination > MOST_INCLINATION,
        Hole.ARMS_CLOSED: short < _CLOSED,
        Hole.ARM_SATURATED: np.any([_saturated(arm, log.bit_size, lengths) for arm in (log.first, log.second)], axis=0),
        Hole.WASHOUT: is_enlarged & is_washed_out,
        Hole.BREAKOUT: is_enlarged,
        Hole.UNDER_GAUGE: short < _SHORT[0],
    }
    classes = np.select(list(rules.values()), list(rules), Hole.IN_GAUGE).astype(np.int8)
    least_short = _SHORT[0] * _gauge(short[np.isin(classes, (Hole.IN_GAUGE, Hole.UNDER_GAUGE)) & (difference < 0.05)])

    def verdict(rows: Rows) -> Hole:
        if lengths[rows].sum() < 0.9 * LEAST_LENGTH or len(rows) < 3:
            return Hole.TOO_SHORT
        # Arms differ by as much in round hole, so only the tool's stall tells so faint an elongation.
        if np.median(difference[rows]) < _LEAST_DIFFERENCE and not _locks(log, rows):
            return Hole.WASHOUT
        if np.median(short[rows]) < least_short:
            return Hole.KEY_SEAT  # a tool that rides in a groove spans a chord with its other arms
        is_scattered = axial_spread(azimuth[rows], lengths[rows]) > _ZONE_SPREAD
        return Hole.TOOL_TURNING if is_scattered or _keeps_turning(log, rows) else Hole.BREAKOUT

    for rows in _runs(classes == Hole.BREAKOUT, log.depth, lengths):
        if len(rows) >= 3:
            rates = _turn_rates(log.depth[rows], azimuth[rows])
            never_stalls = np.median(rates) > np.clip(_STALL * _turn_into(log, rows), _CREEP, _TURN_RATE)
            classes[rows[(rates > _TURN_RATE) | never_stalls]] = Hole.TOOL_TURNING
    zones = []
    for rows in _runs(classes == Hole.BREAKOUT, log.depth, lengths):
        off_high_side = np.abs(turn(mean_strike(azimuth[rows]), log.high_side[rows]))
        is_worn = (log.inclination[rows] > KEY_SEAT_INCLINATION) & (off_high_side < _HIGH_SIDE)
        classes[rows] = found = Hole.KEY_SEAT if is_worn.mean() > 0.5 else verdict(rows)
        zones += [rows] if found == Hole.BREAKOUT else []
    return classes, zones


def _locks(log: Calipers, rows: Rows) -> bool:
    """Whether a tool that turns beside an enlargement stands still right through it."""
    beside, (drift, _), span = _turn_into(log, rows), _drift(log, rows), np.ptp(log.depth[rows])
    return bool(_CREEP < beside < np.inf and drift < min(_CREEP, _LOCK * beside) and drift * span < _ZONE_SPREAD)


def _drift(log: Calipers, rows: Rows) -> tuple[float, float]:
    """The degrees a metre by which the long axis turns steadily through a zone, either way, and their error."""
    along, angle = log.depth[rows] - log.depth[rows].mean(), np.unwrap(log.long_azimuth[rows], period=180)
    rate = along @ angle / (along @ along)
    return float(abs(rate)), float(np.std(angle - rate * along, ddof=2) / np.sqrt(along @ along))


def _gauge(round_hole: Floats) -> float:
    """What the tool reads in the narrower parts of the round hole. Mudcake or calibration may put it below 1."""
    return float(np.clip(np.quantile(round_hole, 0.05), 0.93, 1)) if len(round_hole) else 1.0


def _saturated(arm: Floats, bit_size: Floats, lengths: Floats) -> NDArray[np.bool_]:
    """An arm that stays at its greatest reading, far beyond the bit, is fully open and off the wall."""
    size = np.nan_to_num(arm * bit_size)
    at_most = (arm > np.where(size > _LEAST_REACH, _SATURATED_IF_WIDE, _SATURATED)) & (size > 0.999 * size.max())
    return np.asarray(at_most & (lengths[at_most].sum() >= LEAST_LENGTH))


def _runs(chosen: NDArray[np.bool_], depth: Floats, lengths: Floats) -> Iterator[Rows]:
    rows = np.flatnonzero(chosen)
    gaps = np.diff(depth[rows]) - (lengths[rows][1:] + lengths[rows][:-1]) / 2
    yield from np.split(rows, np.flatnonzero(gaps > _BRIDGED) + 1) if len(rows) else ()


def _turn_rates(depth: Floats, azimuth: Floats) -> Floats:
    """The degrees a metre by which the long axis turns, either way, less what the compass's noise may explain."""
    angle = np.unwrap(azimuth, period=180)
    noise = 1.4826 * np.median(np.abs(np.diff(angle, 2))) / np.sqrt(6)
    count = min(max(round(_TURN_WINDOW / np.median(np.diff(depth))), 3), len(depth))
    start = np.clip(np.arange(len(depth)) - count // 2, 0, len(depth) - count)

    def mean(values: Floats) -> Floats:
        total = np.r_[0, np.cumsum(values)]
        return np.asarray((total[start + count] - total[start]) / count)

    along = depth - depth.mean()
    variance = np.maximum(mean(along**2) - mean(along) ** 2, 1e-12)
    rate = (mean(along * angle) - mean(along) * mean(angle)) / variance
    return np.asarray(np.abs(rate) - 3 * noise / np.sqrt(count * variance))


def _turn_into(log: Calipers, rows: Rows) -> float:
    """The degrees a metre by which the tool turns into and out of an enlargement. Infinite if that was not logged."""
    top, base = np.searchsorted(log.depth, log.depth[rows[[0, -1]]] + [-_TURN_WINDOW, _TURN_WINDOW])
    sides = (log.pad_azimuth[top : rows[0] + 1], log.pad_azimuth[rows[-1] : base])
    turns = [abs(np.sum(turn(side[1:], side[:-1]))) for side in sides if len(side) > 1 and np.isfinite(side).all()]
    return float(np.mean(turns)) / _TURN_WINDOW if turns else np.inf


def _keeps_turning(log: Calipers, rows: Rows) -> bool:
    """Whether a slow tool turns through a zone as it does beside it, so that it has not stalled."""
    rate, error = _drift(log, rows)
    top, base = np.searchsorted(log.depth, log.depth[rows[[0, -1]]] + [-_TURN_WINDOW, _TURN_WINDOW])
    beside = []
    for side in (slice(top, rows[0]), slice(rows[-1] + 1, base)):
        steps = turn(log.pad_azimuth[side][1:], log.pad_azimuth[side][:-1]) / np.diff(log.depth[side])
        beside += [abs(np.nanmean(steps))] if np.isfinite(steps).any() else []
    return bool(rate - 3 * error > max(_CREEP, min(beside, default=0) / 2))
