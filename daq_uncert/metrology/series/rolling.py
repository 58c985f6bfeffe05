"""A series over the last N readings, or all of them, at constant cost a reading."""

import math
from collections.abc import Sequence
from copy import copy, deepcopy
from typing import Self

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.exact_sums import ExactSums
from daq_uncert.metrology.series.sample import MAX_BLOCKS, Sample, block_means, block_size

MAX_WINDOW = 10_000_000
# An endless window keeps this many readings for plots and the outlier test, so memory stays flat.
KEPT = 65_536
_MAX_PENDING = 16_384
_Column = Sequence[float] | Array


class RollingSeries:
    """New readings wait in a ring, and join the exact sums in batches. A range of 0 is unknown.

    >>> series = RollingSeries(window=3)
    >>> series.extend([1e30, 10000001.0, 10000003.0, 10000002.0], [0, 1, 2, 3], [0, 0, 0, 0])
    >>> sample = series.sample()
    >>> sample.mean, sample.s, sample.lag1
    (10000002.0, 1.0, -0.5)
    """

    def __init__(self, window: int | None = None) -> None:
        self.window = window
        self._kept = max(window or 0, KEPT)
        self._capacity = self._kept + 2 * _MAX_PENDING
        self._ring = np.empty((3, self._capacity))  # values, times, ranges
        self._added = self._summed = 0
        self._sums = ExactSums()
        self._blocks = None if window else _Blocks()

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """The part of the ring that is not yet filled takes no memory, so long as nothing is written to it."""
        memo[id(self._ring)] = ring = np.empty_like(self._ring)
        ring[:, : self._added] = self._ring[:, : self._added]
        twin = copy(self)
        vars(twin).update(deepcopy(vars(self), memo))
        return twin

    @property
    def n(self) -> int:
        return min(self._added, self.window or self._added)

    def extend(self, values: _Column, times: _Column, ranges: _Column) -> None:
        """Add finite readings."""
        done = 0
        while done < len(values):
            slot = self._added % self._capacity
            count = min(len(values) - done, self._capacity - slot, _MAX_PENDING)
            part, slots = slice(done, done + count), slice(slot, slot + count)
            self._ring[0, slots], self._ring[1, slots], self._ring[2, slots] = values[part], times[part], ranges[part]
            self._added += count
            done += count
            if self._added - self._summed >= _MAX_PENDING:
                self._catch_up()

    def sample(self) -> Sample:
        self._catch_up()
        n = self.n
        mean, s, lag1 = self._sums.statistics()
        kept = self._between(self._added - min(n, self._kept), self._added)
        values, times = kept[0].copy(), kept[1].copy()
        if self._blocks and n > len(values):
            block, blocks, block_times = self._blocks.means()
        else:
            block = block_size(n)
            blocks, block_times = block_means(values - mean, block), block_means(times, block)
        return Sample(n, mean, s, lag1, values, times, block, blocks, block_times)

    def ranges(self) -> dict[float, tuple[int, float]]:
        """For each range in the window, how many readings were taken on it and their mean."""
        self._catch_up()
        return self._sums.by_range()

    def rebuilt(self, window: int | None, since: float = -math.inf, last: int = MAX_WINDOW) -> Self:
        """A new series from the readings still kept, which may reach back beyond this window."""
        kept = self._between(self._added - min(last, self._added, self._kept), self._added)
        series = type(self)(window)
        series.extend(*kept[:, kept[1] >= since])
        return series

    def _catch_up(self) -> None:
        start, end = self._summed, self._added
        if start == end:
            return
        if self.window and end - start >= self.window:  # nothing that was summed is left
            self._sums, start = ExactSums(), end - self.window
        new = self._between(start, end)
        self._sums.add(new[0], new[2])
        if self._blocks:
            self._blocks.add(new[:2])
        elif (excess := self._sums.n - self.n) > 0:
            first = end - self._sums.n
            old = self._between(first, first + excess + 1)
            self._sums.remove(old[0], old[2, :-1])
        self._summed = end

    def _between(self, start: int, end: int) -> Array:
        first = start % self._capacity
        if (last := first + end - start) <= self._capacity:
            return self._ring[:, first:last]
        return np.concatenate([self._ring[:, first:], self._ring[:, : last - self._capacity]], axis=1)


class _Blocks:
    """Block means of an endless series, of values and of times. Neighbours merge whenever there are too many."""

    def __init__(self) -> None:
        self._size, self._count = 1, 0
        self._origin = 0.0
        self._totals = np.zeros((2, MAX_BLOCKS))

    def add(self, readings: Array) -> None:
        if not self._count:
            self._origin = float(readings[0, 0])
        count = self._count + readings.shape[1]
        while self._size < block_size(count):
            merged = self._totals[:, ::2] + self._totals[:, 1::2]
            self._totals = np.concatenate([merged, np.zeros_like(merged)], axis=1)
            self._size *= 2
        blocks = np.arange(self._count, count) // self._size
        self._totals[0] += np.bincount(blocks, readings[0] - self._origin, MAX_BLOCKS)
        self._totals[1] += np.bincount(blocks, readings[1], MAX_BLOCKS)
        self._count = count

    def means(self) -> tuple[int, Array, Array]:
        values, times = self._totals[:, : self._count // self._size] / self._size
        return self._size, values, times
