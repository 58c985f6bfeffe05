"""A series over the last N readings, or all of them, at constant cost a reading."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.sample import MAX_BLOCKS, Sample, block_means, block_size

MAX_WINDOW = 10_000_000
# An endless window keeps this many readings for plots and the outlier test, so memory stays flat.
KEPT = 65_536


class RollingSeries:
    """The sums are whole numbers in units of 2^-shift, so adding and removing a reading never rounds.

    >>> series = RollingSeries(window=3)
    >>> series.extend([1e30, 10000001.0, 10000003.0, 10000002.0], [0, 1, 2, 3])
    >>> sample = series.sample()
    >>> sample.mean, sample.s, sample.lag1
    (10000002.0, 1.0, -0.5)
    """

    def __init__(self, window: int | None = None) -> None:
        self.window = window
        self.n = 0
        self._capacity = max(window or 0, KEPT) + 1
        self._ring = np.empty((3, self._capacity))  # values, times, ranges
        self._values, self._times, self._ranges = (row.data for row in self._ring)
        self._added = 0
        self._shift = self._sum = self._squares = self._products = self._oldest = self._newest = 0
        self._by_range: dict[float, list[int]] = {}  # count and sum
        self._blocks = None if window else _Blocks()

    def extend(self, values: Sequence[float], times: Sequence[float], range_: float = 0.0) -> None:
        for value, time in zip(values, times, strict=True):
            self.add(value, time, range_)

    def add(self, value: float, time: float = 0.0, range_: float = 0.0) -> None:
        """Add a finite reading. A range of 0 means that it is unknown."""
        whole = self._whole(value)
        slot = self._added % self._capacity
        self._values[slot], self._times[slot], self._ranges[slot] = value, time, range_
        self._added += 1
        if self.n:
            self._products += whole * self._newest
        else:
            self._oldest = whole
        self.n += 1
        self._newest = whole
        self._sum += whole
        self._squares += whole * whole
        tally = self._by_range.setdefault(range_, [0, 0])
        tally[0] += 1
        tally[1] += whole
        if self._blocks:
            self._blocks.add(value, time)
        elif self.n > self.window:  # type: ignore[operator]  # there are blocks whenever there is no window
            self._drop_oldest()

    def sample(self) -> Sample:
        n, total = self.n, self._sum
        spread = n * self._squares - total * total  # n Σd²
        s = math.sqrt(spread / ((n * (n - 1)) << 2 * self._shift)) if spread else 0.0
        lagged = n * n * self._products - (n + 1) * total * total + n * total * (self._oldest + self._newest)
        mean = total / (n << self._shift)
        values, times, _ = self._latest(n)
        if self._blocks and n > len(values):
            block, blocks, block_times = self._blocks.means()
        else:
            block = block_size(n)
            blocks, block_times = block_means(values - mean, block), block_means(times, block)
        lag1 = lagged / (n * spread) if spread else None
        return Sample(n, mean, s, lag1, values, times, block, blocks, block_times)

    def ranges(self) -> dict[float, tuple[int, float]]:
        """For each range in the window, how many readings were taken on it and their mean."""
        return {
            key: (count, total / (count << self._shift)) for key, (count, total) in self._by_range.items()
        }

    def rebuilt(
        self, window: int | None, since: float = -math.inf, last: int = MAX_WINDOW, drop_last: bool = False
    ) -> Self:
        """A new series from the readings still kept, which may reach back beyond this window."""
        series = type(self)(window)
        kept = self._latest(min(last, self._added))
        for value, time, range_ in (kept[:, :-1] if drop_last else kept).T.tolist():
            if time >= since:
                series.add(value, time, range_)
        return series

    def _latest(self, count: int) -> Array:
        count = min(count, self._capacity - 1)
        end = self._added % self._capacity
        if count <= end:
            return self._ring[:, end - count : end].copy()
        return np.concatenate([self._ring[:, end - count :], self._ring[:, :end]], axis=1)

    def _whole(self, value: float) -> int:
        numerator, denominator = value.as_integer_ratio()
        spare = self._shift + 1 - denominator.bit_length()
        if spare >= 0:
            return numerator << spare
        self._refine(-spare)
        return numerator

    def _refine(self, bits: int) -> None:
        self._shift += bits
        self._sum <<= bits
        self._oldest <<= bits
        self._newest <<= bits
        self._squares <<= 2 * bits
        self._products <<= 2 * bits
        for tally in self._by_range.values():
            tally[1] <<= bits

    def _drop_oldest(self) -> None:
        slot = (self._added - self.n) % self._capacity
        leaving, range_ = self._oldest, self._ranges[slot]
        self._oldest = self._whole(self._values[(slot + 1) % self._capacity])
        self.n -= 1
        self._sum -= leaving
        self._squares -= leaving * leaving
        self._products -= leaving * self._oldest
        tally = self._by_range[range_]
        tally[0] -= 1
        tally[1] -= leaving
        if not tally[0]:
            del self._by_range[range_]


class _Blocks:
    """Block means of an endless series. Neighbours merge whenever there are too many."""

    def __init__(self) -> None:
        self._size = 1
        self._origin: float | None = None
        self._done: list[tuple[float, float]] = []
        self._count, self._value, self._time = 0, 0.0, 0.0

    def add(self, value: float, time: float) -> None:
        if self._origin is None:
            self._origin = value
        if len(self._done) == MAX_BLOCKS:
            pairs = zip(self._done[::2], self._done[1::2], strict=True)
            self._done = [(a[0] + b[0], a[1] + b[1]) for a, b in pairs]
            self._size *= 2
        self._value += value - self._origin
        self._time += time
        self._count += 1
        if self._count == self._size:
            self._done.append((self._value, self._time))
            self._count, self._value, self._time = 0, 0.0, 0.0

    def means(self) -> tuple[int, Array, Array]:
        values, times = np.array(self._done).T / self._size
        return self._size, values, times
