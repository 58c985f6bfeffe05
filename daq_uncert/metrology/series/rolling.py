"""A series over the last N readings, or all of them, at constant cost a reading."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import mul
from typing import Self

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.sample import MAX_BLOCKS, Sample, block_means, block_size

MAX_WINDOW = 10_000_000
# An endless window keeps this many readings for plots and the outlier test, so memory stays flat.
KEPT = 65_536
_MAX_PENDING = 4096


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
        self._sums = _Sums()
        self._blocks = None if window else _Blocks()

    @property
    def n(self) -> int:
        return min(self._added, self.window or self._added)

    def extend(self, values: Sequence[float], times: Sequence[float], ranges: Sequence[float]) -> None:
        """Add finite readings."""
        done = 0
        while done < len(values):
            slot = self._added % self._capacity
            count = min(len(values) - done, self._capacity - slot, _MAX_PENDING)
            part = slice(done, done + count)
            self._ring[:, slot : slot + count] = values[part], times[part], ranges[part]
            self._added += count
            done += count
            if self._added - self._summed >= _MAX_PENDING:
                self._catch_up()

    def sample(self) -> Sample:
        self._catch_up()
        n = self.n
        mean, s, lag1 = self._sums.statistics()
        values, times = self._between(self._added - min(n, self._kept), self._added)[:2].copy()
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

    def rebuilt(
        self, window: int | None, since: float = -math.inf, last: int = MAX_WINDOW, drop_last: bool = False
    ) -> Self:
        """A new series from the readings still kept, which may reach back beyond this window."""
        kept = self._between(self._added - min(last, self._added, self._kept), self._added - drop_last)
        series = type(self)(window)
        series.extend(*kept[:, kept[1] >= since])
        return series

    def _catch_up(self) -> None:
        start, end = self._summed, self._added
        if start == end:
            return
        if self.window and end - start >= self.window:  # nothing that was summed is left
            self._sums, start = _Sums(), end - self.window
        new = self._between(start, end)
        self._sums.add(new[0].tolist(), new[2].tolist())
        if self._blocks:
            self._blocks.add(new[:2])
        elif (excess := self._sums.n - self.n) > 0:
            first = end - self._sums.n
            old = self._between(first, first + excess + 1)
            self._sums.remove(old[0].tolist(), old[2, :-1].tolist())
        self._summed = end

    def _between(self, start: int, end: int) -> Array:
        first = start % self._capacity
        if (last := first + end - start) <= self._capacity:
            return self._ring[:, first:last]
        return np.concatenate([self._ring[:, first:], self._ring[:, : last - self._capacity]], axis=1)


class _Sums:
    """Σx, Σx² and Σx_i·x_(i+1) as whole numbers of 1/unit, so that adding and removing never rounds."""

    def __init__(self) -> None:
        self.n = 0
        self._unit = 1
        self._total = self._squares = self._products = self._oldest = self._newest = 0
        self._ranges: dict[float, tuple[int, int]] = {}  # count and total

    def add(self, values: list[float], ranges: list[float]) -> None:
        wholes = self._wholes(values)
        if not self.n:
            self._oldest = wholes[0]
        self._products += sum(map(mul, wholes, [self._newest, *wholes]))
        self._newest = wholes[-1]
        self._count(wholes, ranges, 1)

    def remove(self, values: list[float], ranges: list[float]) -> None:
        """Remove the oldest readings. `values` ends with the first one that stays."""
        wholes = self._wholes(values)
        self._products -= sum(map(mul, wholes, wholes[1:]))
        self._oldest = wholes.pop()
        self._count(wholes, ranges, -1)

    def statistics(self) -> tuple[float, float, float | None]:
        n, total, unit = self.n, self._total, self._unit
        spread = n * self._squares - total * total  # n Σd²
        if not spread:
            return total / (n * unit), 0.0, None
        lagged = n * n * self._products - (n + 1) * total * total + n * total * (self._oldest + self._newest)
        return total / (n * unit), math.sqrt(spread / (n * (n - 1) * unit * unit)), lagged / (n * spread)

    def by_range(self) -> dict[float, tuple[int, float]]:
        return {key: (count, total / (count * self._unit)) for key, (count, total) in self._ranges.items() if count}

    def _count(self, wholes: list[int], ranges: list[float], sign: int) -> None:
        self.n += sign * len(wholes)
        self._squares += sign * sum(map(mul, wholes, wholes))
        start = 0
        for range_, run in groupby(ranges):
            length = len(list(run))
            part = sign * sum(wholes[start : start + length])
            count, total = self._ranges.get(range_, (0, 0))
            self._ranges[range_] = count + sign * length, total + part
            self._total += part
            start += length

    def _wholes(self, values: list[float]) -> list[int]:
        ratios = list(map(float.as_integer_ratio, values))
        if (finer := max([denominator for _, denominator in ratios]) // self._unit) > 1:
            self._unit *= finer
            self._total, self._oldest, self._newest = (x * finer for x in (self._total, self._oldest, self._newest))
            self._squares, self._products = self._squares * finer**2, self._products * finer**2
            self._ranges = {key: (count, total * finer) for key, (count, total) in self._ranges.items()}
        unit = self._unit
        return [numerator * (unit // denominator) for numerator, denominator in ratios]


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
