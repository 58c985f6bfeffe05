"""The lowest and highest reading against time, in constant memory however long the run."""

from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array

_BINS = 16_384
_FINEST = 2.0**-10


class Outline(NamedTuple):
    """A signal's lowest and highest value in each of equal bins of time.

    Bin i starts at `start` + i·`width`. One with no readings holds NaN.
    """

    start: float
    width: float
    lows: Array
    highs: Array

    def columns(self, start: float, end: float, count: int) -> tuple[Array, Array, Array]:
        """The middle, lowest and highest of each of `count` equal stretches that has readings, so no spike is lost."""
        middles = self.start + self.width * (np.arange(len(self.lows)) + 0.5)
        kept = ~np.isnan(self.lows) & (middles >= start - self.width / 2) & (middles <= end + self.width / 2)
        if not kept.any():
            return np.empty(0), np.empty(0), np.empty(0)
        step = (end - start) / count or 1.0
        places = ((middles[kept] - start) / step).clip(0, count - 1).astype(int)
        firsts = np.flatnonzero(np.diff(places, prepend=-1))
        lows, highs = np.minimum.reduceat(self.lows[kept], firsts), np.maximum.reduceat(self.highs[kept], firsts)
        return start + step * (places[firsts] + 0.5), lows, highs


class Envelope:
    """Builds the `Outline` of a growing signal in constant memory.

    Neighbouring bins merge whenever the run outgrows them.
    """

    def __init__(self) -> None:
        self._start, self._width, self._used = 0.0, _FINEST, 0
        self._lows, self._highs = np.full((2, _BINS), np.nan)

    def add(self, times: Array, values: Array) -> None:
        """Times must not decrease."""
        if not self._used:
            self._start = float(times[0])
        while times[-1] - self._start >= _BINS * self._width:
            self._merge()
        bins = ((times - self._start) / self._width).astype(np.int64).clip(0, _BINS - 1)
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        places = bins[firsts]
        self._lows[places] = np.fmin(self._lows[places], np.minimum.reduceat(values, firsts))
        self._highs[places] = np.fmax(self._highs[places], np.maximum.reduceat(values, firsts))
        self._used = max(self._used, int(places[-1]) + 1)

    def outline(self) -> Outline:
        return Outline(self._start, self._width, self._lows[: self._used].copy(), self._highs[: self._used].copy())

    def _merge(self) -> None:
        for bins, pick in ((self._lows, np.fmin), (self._highs, np.fmax)):
            bins[: _BINS // 2], bins[_BINS // 2 :] = pick(bins[::2], bins[1::2]), np.nan
        self._width, self._used = 2 * self._width, (self._used + 1) // 2
