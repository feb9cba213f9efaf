"""One shot, from its traces to its pick: the sectors' spectra and energies, the tests of a peak, strike and spacing."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracture_core.physics.directions import turn
from fracture_core.seismic.backscatter import (
    Spectrum,
    between_nodes,
    fk_spectrum,
    least_wavenumber,
    normalised_amplitudes,
    offset_taper,
    passes_amplitude_rules,
    spacing_of,
    time_taper,
)
from fracture_core.seismic.backscatter_ridge import Ridge, fit_ridge
from fracture_core.seismic.backscatter_sectors import (
    WIDEST_BLIND,
    Array,
    Layout,
    Sorted,
    Vectors,
    regular_sections,
    sort_traces,
    stand_ins,
    widest_blind,
)
from fracture_core.seismic.backscatter_significance import ACROSS, FALSE_ALARM, Contrast, contrast_of, false_alarm

BEYOND_DOUBT = 1e-6  # a false-alarm chance that outweighs the amplitude rules and the neighbours
PADDING = 2
BY_SHOT = (
    *("pick_strike", "pick_spacing", "strike_std", "azimuth", "frequency", "wavenumber", "anorm1", "anorm2", "energy"),
    *("false_alarm", "aliased", "on_edge", "harmonic", "weak", "valid_sectors", "reason"),
)
BY_SECTOR = ("sector_energy", "sector_frequency", "sector_wavenumber", "sector_anorm1", "sector_anorm2")
_LEAST_TWIN = 0.3  # of the peak's amplitude, in the opposite sector
_BROAD = 0.55  # of it, at frequencies 30% either side
_LEAST_FUNDAMENTAL = 0.2, 9.0  # of the peak's amplitude, and in power over the background
_OFF_THE_SECTORS = 21.0  # degrees that the pick's sector may lie from the fitted normal
_INSIDE = 0.6  # of k0: a summit may lie this near to the flat events


class Reason(IntEnum):
    ACCEPTED = 0
    NOT_SIGNIFICANT = 1
    WEAK = 2
    IMPLAUSIBLE = 3
    ONE_SIDED = 4
    NO_SINGLE_NORMAL = 5
    ALIASED = 6
    UNLIKE_NEIGHBOURS = 7
    REJECTED_BY_HAND = 8
    TOO_FEW_TRACES = 9
    GAPS_IN_OFFSET = 10
    TOO_FEW_SECTORS = 11
    NO_TOP = 12
    TOP_OUTSIDE_TRACES = 13


class Search(NamedTuple):
    band: tuple[float, float]  # Hz
    velocities: tuple[float, float]  # m/s: the plausible f / |k|
    least_wavenumber: float | None  # None: what each sector's offsets resolve


class Sectors(NamedTuple):
    """A shot's valid sectors."""

    azimuths: Array
    sections: NDArray[np.float32]  # (sector, offset, time)
    spectrum: Spectrum
    least: Array  # k0
    searched: NDArray[np.bool_]  # (sector, frequency, negative wavenumber)


def empty_pick(sectors: int, reason: Reason) -> dict[str, Array]:
    found = {name: np.array(np.nan) for name in BY_SHOT} | {name: np.full(sectors, np.nan) for name in BY_SECTOR}
    return found | {"reason": np.array(float(reason))}


def sectors_of(
    samples: NDArray[np.float32], interval: float, order: Sorted, layout: Layout, search: Search, padding: int = PADDING
) -> Sectors:
    valid, sections = order.valid, regular_sections(samples, order)[order.valid]
    spectrum = fk_spectrum(sections, interval, layout.step, search.band, padding)
    spreads = layout.step * (order.live[valid].sum(axis=1) - 1)
    least = np.array([search.least_wavenumber or least_wavenumber(spread) for spread in spreads])
    back = -spectrum.wavenumber[: len(spectrum.wavenumber) // 2]
    velocity = spectrum.frequency[:, None] / back
    searched = (velocity >= search.velocities[0]) & (velocity <= search.velocities[1]) & (back >= least[:, None, None])
    return Sectors(np.compress(valid, layout.azimuths), sections, spectrum, least, searched)


def pick_shot(
    samples: NDArray[np.float32], interval: float, vectors: Vectors, layout: Layout, search: Search
) -> dict[str, Array]:
    """`BY_SHOT` and `BY_SECTOR`, from (trace, time) cut to the window. What needs other shots is not yet applied."""
    order, count = sort_traces(vectors, layout), len(layout.azimuths)
    if widest_blind(np.compress(order.valid, layout.azimuths)) > WIDEST_BLIND:
        return empty_pick(count, _shortfall(vectors, layout)) | {"valid_sectors": np.array(float(order.valid.sum()))}
    scale = float(np.abs(samples).max())
    samples = samples / np.float32(scale)  # single precision cannot square every file's amplitudes
    sectors = sectors_of(samples, interval, order, layout, search)
    if not sectors.searched.any():
        return empty_pick(count, Reason.IMPLAUSIBLE)
    spectrum, footprint = sectors.spectrum, None
    if not layout.spokes or order.recorded.sum() < 0.9 * order.live.sum():
        footprint = sectors_of(samples, interval, stand_ins(vectors, order, layout, ACROSS), layout, search).spectrum
    contrast = contrast_of(spectrum.values, sectors.azimuths, footprint and footprint.values)
    peaks = _Peaks(sectors, contrast, int(order.recorded.sum()), search)
    # By Parseval's theorem, the mean square amplitude of the backscatter, whatever the sector's length.
    gain = (offset_taper(order.live[order.valid]) ** 2).sum(axis=1) * len(spectrum.wavenumber) * 2 * PADDING
    energy = scale**2 * peaks.power.astype(float) / gain
    sector, reason = peaks.choose(energy)
    ridge = Ridge(sectors.azimuths[sector], abs(peaks.summits[sector, 1]), False)
    if reason == Reason.ACCEPTED:
        frequency, noise = peaks.summits[sector, 0], float(contrast.noise[sector, peaks.rows[sector]])
        bounds = max(_INSIDE * sectors.least.min(), frequency / search.velocities[1]), frequency / search.velocities[0]
        fitted = fit_ridge(
            _at_frequency(samples, frequency * interval), vectors, order, layout, ridge.normal, bounds, noise
        )
        reach = max(_OFF_THE_SECTORS, widest_blind(layout.azimuths) / 2 + 1)
        ridge, reason = (fitted, Reason.ALIASED) if fitted else (ridge, Reason.NO_SINGLE_NORMAL)
        if fitted and not fitted.aliased:
            sector, reason = peaks.settle_on(fitted, sector, reach, energy)
    found = empty_pick(count, reason)
    for name, values in zip(BY_SECTOR, (energy, *peaks.summits.T, peaks.anorm1, peaks.anorm2), strict=True):
        found[name][order.valid] = values
    (frequency, wavenumber), azimuth, own = peaks.summits[sector], sectors.azimuths[sector], ridge.wavenumber
    std = np.hypot(ridge.normal_std, widest_blind(layout.azimuths) / np.sqrt(12))
    cell = 1 / (layout.step * order.live[order.valid][sector].sum())
    by_shot = {
        **{
            "pick_strike": (ridge.normal + 90) % 180,
            "pick_spacing": spacing_of(own),
            "strike_std": std,
            "azimuth": azimuth,
        },
        **{"frequency": frequency, "wavenumber": wavenumber, "energy": energy[sector], "reason": reason},
        **{"anorm1": peaks.anorm1[sector], "anorm2": peaks.anorm2[sector], "weak": not peaks.strong[sector]},
        **{
            "aliased": ridge.aliased or ridge.near_alias or own > 0.5 / layout.step - cell,
            "on_edge": own < sectors.least[sector] + cell / 4,
        },
        **{"harmonic": peaks.has_fundamental(sector), "false_alarm": peaks.chance[sector]},
        "valid_sectors": len(sectors.azimuths),
    }
    return found | {name: np.array(value, float) for name, value in by_shot.items()}


class _Peaks:
    """Each sector's backscatter peak: its strongest significant one, or else its most nearly significant."""

    def __init__(self, sectors: Sectors, contrast: Contrast, traces: int, search: Search) -> None:
        self.sectors, self.contrast, self.search = sectors, contrast, search
        amplitude, searched = sectors.spectrum.amplitude, sectors.searched
        back, places = amplitude[..., : searched.shape[-1]] * searched, int(searched.sum())
        ratio, excess = contrast.ratio * searched, contrast.excess[..., : searched.shape[-1]]
        levels = np.geomspace(1, 1e3, 300)
        significant = ratio >= levels[false_alarm(levels, places, traces) > FALSE_ALARM].max(initial=1.0)
        self.power, self.chance = (back**2).sum(axis=(1, 2)), false_alarm(ratio.max(axis=(1, 2)), places, traces)
        self._amplitude, self._tops, self._ratio = amplitude, amplitude.max(axis=(1, 2)), ratio
        self._trials, count = (places, traces), len(amplitude)
        self.rows, self.cols = np.zeros((2, count), np.intp)
        self.summits, self.strong = np.zeros((count, 2)), np.zeros(count, bool)
        self.anorm1, self.anorm2 = np.zeros((2, count))
        for own, passed in enumerate(significant):
            ranked = excess[own] * passed if passed.any() else ratio[own] if ratio[own].any() else back[own]
            row, col = (int(index) for index in np.unravel_index(ranked.argmax(), ranked.shape))
            self._place(own, *(_uphill(contrast.excess[own], row, col) if passed.any() else (row, col)))

    def _place(self, sector: int, row: int, col: int) -> None:
        self.rows[sector], self.cols[sector] = row, col
        self.summits[sector] = between_nodes(self.sectors.spectrum, self.contrast.excess[sector], row, col)
        scaled = normalised_amplitudes(self._amplitude[sector, row, col], self._tops)
        (self.anorm1[sector], self.anorm2[sector]), self.strong[sector] = scaled, passes_amplitude_rules(*scaled)

    def settle_on(self, ridge: Ridge, first: int, reach: float, energy: Array) -> tuple[int, Reason]:
        """The sector nearest to the normal that has a significant peak on the ridge, at the frequency of `first`."""
        wavenumbers, row = self.sectors.spectrum.wavenumber, int(self.rows[first])
        away = np.abs(turn(self.sectors.azimuths, ridge.normal, 180))
        nearest = np.lexsort((-energy, np.rint(away)))
        for sector in nearest[away[nearest] <= reach].tolist():
            col = int(np.abs(wavenumbers + ridge.wavenumber * np.cos(np.radians(away[sector]))).argmin())
            near = self._ratio[sector, max(row - 1, 0) : row + 2, max(col - PADDING, 0) : col + PADDING + 1]
            if (chance := false_alarm(near.max(initial=0), *self._trials)) <= FALSE_ALARM:
                self.chance[sector] = chance
                self._place(sector, *_uphill(self.contrast.excess[sector], row, col))
                if (fault := self._fault(sector)) == Reason.ACCEPTED or sector == first:
                    return sector, fault
        return first, Reason.NO_SINGLE_NORMAL

    def choose(self, energy: Array) -> tuple[int, Reason]:
        """The sector of greatest energy; if it fails, the opposite one, the adjacent ones, and then any other."""
        azimuths, significant = self.sectors.azimuths, np.flatnonzero(self.chance <= FALSE_ALARM)
        if not significant.size:
            return int(self.chance.argmin() if self.chance.min() < 1 else energy.argmax()), Reason.NOT_SIGNIFICANT
        first = int(significant[energy[significant].argmax()])
        away = np.rint(np.abs(turn(azimuths, azimuths[first], 180)))
        if self._fault(first) == Reason.ONE_SIDED:  # the flanks of that event may face each other
            significant = significant[np.abs(self.rows[significant] - self.rows[first]) > PADDING]
        for sector in sorted(significant.tolist(), key=lambda sector: (away[sector], -energy[sector])):
            if self._fault(sector) == Reason.ACCEPTED:
                return sector, Reason.ACCEPTED
        return first, self._fault(first)

    def has_fundamental(self, sector: int) -> bool:
        """Whether the sector has another peak at a half or a third of this one's frequency and wavenumber."""
        excess, noise = self.contrast.excess[sector], self.contrast.noise[sector]
        for place in (self.summits[sector] / order for order in (2, 3)):
            axes = (self.sectors.spectrum.frequency, self.sectors.spectrum.wavenumber)
            start = [int(np.abs(axis - value).argmin()) for axis, value in zip(axes, place, strict=True)]
            row, col = _uphill(excess, *start)
            if abs(axes[0][row] / place[0] - 1) < 0.15 and abs(axes[1][col] / place[1] - 1) < 0.25:
                share, ratio = _LEAST_FUNDAMENTAL
                least = max(share * excess[self.rows[sector], self.cols[sector]], np.sqrt(ratio * noise[row]))
                if excess[row, col] > least:
                    return True
        return False

    def _is_one_arrival(self, sector: int) -> bool:
        """Corridors ring at one frequency, but a dipping reflection has the wavelet's whole band at one velocity."""
        spectrum, excess = self.sectors.spectrum, self.contrast.excess[sector]
        along = [
            excess[np.abs(spectrum.frequency - frequency).argmin(), np.abs(spectrum.wavenumber - wavenumber).argmin()]
            for frequency, wavenumber in np.outer((0.7, 1.3), self.summits[sector])
        ]
        return bool(min(along) > _BROAD * excess[self.rows[sector], self.cols[sector]])

    def _fault(self, sector: int) -> Reason:
        (frequency, wavenumber), row, col = self.summits[sector], self.rows[sector], self.cols[sector]
        excess, azimuths, (slowest, fastest) = self.contrast.excess, self.sectors.azimuths, self.search.velocities
        # A summit out of bounds shows that the peak was only the flank of something else.
        inside = 0 < row < excess.shape[1] - 1 and wavenumber < -_INSIDE * self.sectors.least[sector]
        if not (inside and slowest <= frequency / -wavenumber <= fastest):
            return Reason.IMPLAUSIBLE
        if (opposite := np.abs(turn(azimuths, azimuths[sector] + 180, 360))).min() < 5:
            near = np.abs(self.sectors.spectrum.wavenumber / wavenumber - 1) < 0.25
            if excess[opposite < 25, row][:, near].max(initial=0) < _LEAST_TWIN * excess[sector, row, col]:
                return Reason.ONE_SIDED
        elif self._is_one_arrival(sector):
            return Reason.IMPLAUSIBLE
        return Reason.ACCEPTED if self.strong[sector] or self.chance[sector] <= BEYOND_DOUBT else Reason.WEAK


def _at_frequency(samples: NDArray[np.float32], cycles: float) -> NDArray[np.complexfloating]:
    """Each trace's term of the spectrum, at a frequency in cycles a sample."""
    taper = time_taper(samples.shape[1])
    wave = (2 * taper / taper.sum() * np.exp(-2j * np.pi * cycles * np.arange(len(taper)))).astype(np.complex64)
    return np.asarray(samples @ wave.view(np.float32).reshape(-1, 2)).view(np.complex64)[:, 0]


def _uphill(amplitude: NDArray[np.float32], row: int, col: int) -> tuple[int, int]:
    while True:
        top, left = max(row - 1, 0), max(col - 1, 0)
        around = amplitude[top : row + 2, left : col + 2]
        down, right = divmod(int(around.argmax()), around.shape[1])
        if not around[down, right] > amplitude[row, col]:
            return row, col
        row, col = top + down, left + right


def _shortfall(vectors: Vectors, layout: Layout) -> Reason:
    """Why a shot's valid sectors are too few for a strike."""
    held = sort_traces(vectors, layout._replace(least_traces=0), whole=True).recorded
    recorded, spanned = held.sum(axis=1), layout.size - held.argmax(axis=1) - held[:, ::-1].argmax(axis=1)
    broken = (spanned >= layout.least_traces) & (recorded >= layout.least_traces / 2)
    if widest_blind(np.compress(broken, layout.azimuths)) <= WIDEST_BLIND:
        return Reason.GAPS_IN_OFFSET
    seen = widest_blind(np.compress(recorded > 1, layout.azimuths)) <= WIDEST_BLIND
    return Reason.TOO_FEW_TRACES if seen or not recorded.any() else Reason.TOO_FEW_SECTORS
