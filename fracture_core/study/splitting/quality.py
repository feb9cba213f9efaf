"""The fits of every bin as maps, with their noise, and the reason wherever one cannot be trusted."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fracture_core.seismic.alford import PERIOD, Complex, Floats
from fracture_core.seismic.splitting_statistics import pooled_power, sliding_mean, sliding_median
from fracture_core.study.splitting.probe import WAVELET_REACH
from fracture_core.study.splitting.settings import SplittingSurvey


class Reason(IntEnum):
    MEASURED = 0
    MISSING_COMPONENT = 1
    NO_HORIZON = 2
    DEAD_TRACE = 3
    OUTSIDE_RECORD = 4
    TOO_THIN = 5
    WEAK_REFLECTION = 6
    UNLIKE_WAVES = 7
    LAG_AT_LIMIT = 8
    CYCLE_SKIP = 9


REASONS = {
    Reason.MISSING_COMPONENT: "a component has no trace",
    Reason.NO_HORIZON: "a horizon has no value",
    Reason.DEAD_TRACE: "a component's trace is dead",
    Reason.OUTSIDE_RECORD: "a window runs off the record",
    Reason.TOO_THIN: "the base's window holds the top's reflection",
    Reason.WEAK_REFLECTION: "a reflection does not stand above the noise",
    Reason.UNLIKE_WAVES: "the fast and slow waves are unlike",
    Reason.LAG_AT_LIMIT: "the lag is at the limit of the search",
    Reason.CYCLE_SKIP: "the lag may be a cycle off",
}
LEAST_CLARITY = 4.5  # noise alone reaches about 3, since the scan finds its likest part
_OWN_CLARITY = 3.0
_LEAST_ERROR = 1e-3 * PERIOD  # what tapers and neighbouring reflections leave, with no noise at all
_POOR_FIT = 2.0  # times the misfit of noise
_LEAST_UNEXPLAINED = 1e-4  # of a reflection's energy: tapers and neighbouring reflections leave as much


@dataclass(frozen=True)
class Fits:
    """Arrays are on (horizon, row, col). Lags are in samples of `step` seconds."""

    stored: xr.Dataset
    options: SplittingSurvey

    def __getitem__(self, name: str) -> Floats:
        packed = self.stored["fits"]
        return packed.values[packed.attrs["names"].split().index(name)].astype(float)

    def vector(self, name: str) -> Complex:
        return self[f"{name}_cos"] + 1j * self[f"{name}_sin"]

    @property
    def step(self) -> float:
        return float(self.stored.attrs["step"])

    @property
    def side(self) -> int:
        """Superbins overlap, so it takes more of them to pool as much noise."""
        return max(self.options.sliding_bin, 3 * self.options.superbin)

    def pooled(self, name: str) -> Floats:
        return np.array([pooled_power(values, self.side) for values in self[name]])

    @cached_property
    def _level(self) -> Floats:
        """The misfit over that of pure noise. It holds what xy - yx cannot show: louder xx and yy, and a poor model."""
        pure = np.array([sliding_mean(values, self.side) for values in self["skew_misfit"]])
        return np.maximum(self.pooled("misfit"), 0.6 * self.pooled("skew_misfit")) / (pure + 1e-30)

    def noise(self, name: str) -> Floats:
        return self._level * np.array([sliding_mean(values, self.side) for values in self[f"{name}_noise"]])

    @cached_property
    def _lag_noise(self) -> Floats:
        return np.sqrt(self.noise("lag"))

    def errors(self, horizon: int, *, inherited: bool = False) -> Complex:
        """Independent errors of a horizon's lag, on the first axis; with those of the horizon above."""
        found = [self.vector(f"error{k}")[horizon] * self._lag_noise[horizon] for k in (0, 1)]
        found += [np.full(found[0].shape, _LEAST_ERROR * way) for way in (1, 1j)]
        if inherited and self.options.strip and horizon != 0:
            name, row = ("inherited", horizon) if horizon == -1 else ("error", horizon - 1)
            found += [self.vector(f"{name}{k}")[row] * self._lag_noise[horizon - 1] for k in (0, 1)]
        return np.array(found)

    @cached_property
    def clarity(self) -> Floats:
        """Each reflection's amplitude, in standard errors."""
        return PERIOD / np.pi / (np.abs(self.vector("error0")) * self._lag_noise + 1e-30)

    @cached_property
    def unexplained(self) -> Floats:
        """The share of each reflection's energy that neither one fast direction nor noise accounts for; mostly zero.

        Bin by bin, since a layer that the study does not list may lie over only a part of the survey.
        """
        shares = np.zeros(self.clarity.shape)
        if self.stored.attrs["symmetric"]:  # with no xy - yx, noise cannot be told from a poor fit
            return shares
        for horizon, (misfit, energy) in enumerate(zip(self["misfit"], self["energy"], strict=True)):
            noise = sliding_mean(self["skew_misfit"][horizon], self.side)
            share = sliding_median((misfit - noise) / energy)
            poor = (sliding_median(misfit) > _POOR_FIT * noise) & (share > _LEAST_UNEXPLAINED)
            shares[horizon] = np.where(poor & (self.clarity[horizon] > LEAST_CLARITY / 2), share, 0)
        return shares

    @cached_property
    def reasons(self) -> NDArray[np.int8]:
        """What is wrong with each reflection by itself."""
        attrs, lag, times = self.stored.attrs, np.abs(self.vector("lag")), self["time"]
        reach, start = attrs["window"] / 2000, self.stored["delay"].values
        latest = times + np.cumsum(lag, axis=0) * self.step
        around = np.array([np.exp(sliding_mean(np.log(values + 1e-30), self.side)) for values in self.clarity])
        faint = self["energy"] <= 1e-4 * self["energy"].max(axis=0)
        strays = np.abs(lag - np.array([sliding_median(values) for values in lag])) > 0.7 * PERIOD
        unsettled = np.abs(self.vector("step")) > np.maximum(PERIOD / np.pi / self.clarity, 0.01 * PERIOD)
        thin = np.zeros(lag.shape, bool)
        thin[-1] = times[-1] - times[-2] < reach + (WAVELET_REACH - 0.05) * attrs["period"] / 1000
        faults = {
            Reason.OUTSIDE_RECORD: (times - reach / 2 < start) | (latest + reach / 2 > start + attrs["duration"]),
            Reason.TOO_THIN: thin,
            Reason.WEAK_REFLECTION: faint | ~(self.clarity > _OWN_CLARITY) | ~(around > LEAST_CLARITY),
            Reason.UNLIKE_WAVES: (np.abs(self.vector("contrast")) > 0.8) | (self["opposite"] > self["likeness"] + 0.1),
            Reason.LAG_AT_LIMIT: lag > np.reshape(attrs["most"], (-1, 1, 1)),
            Reason.CYCLE_SKIP: strays | unsettled | (self["rival"] > 0.9 * self["likeness"]),
        }
        unread = self.stored["unread"].values
        return np.where(unread > 0, unread, np.select(list(faults.values()), list(faults), 0)).astype(np.int8)

    def reason(self, horizon: int) -> NDArray[np.int8]:
        """The first fault on the way down to a horizon."""
        last = horizon % len(self.reasons)
        chain = self.reasons[0 if self.options.strip else last : last + 1]
        return np.asarray(np.take_along_axis(chain, (chain > 0).argmax(axis=0)[None], axis=0)[0])
