"""What a signal did over a whole run, which may be far longer than the window of a result."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.series.envelope import Envelope, Outline
from daq_uncert.metrology.series.excursions import Excursion, ExcursionFinder, Missing

# Thirteen bits of a margin are far finer than any uncertainty is known, and keep the tally small.
_MARGIN_BITS = np.uint64(~((1 << 39) - 1) & (2**64 - 1))


class Moment(NamedTuple):
    value: float
    time: float


class Margins:
    """How many readings lay how far inside their nearer limit, so that they can be judged without being kept."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self.lower, self.upper = Counter[float](), Counter[float]()

    def add(self, values: Array) -> "Margins":
        below, above = values - self._tolerance.lower, self._tolerance.upper - values
        for tally, margins in ((self.lower, below[below <= above]), (self.upper, above[below > above])):
            coarse, counts = np.unique((margins.view(np.uint64) & _MARGIN_BITS).view(float), return_counts=True)
            tally.update(dict(zip(coarse.tolist(), counts.tolist(), strict=True)))
        return self

    def copy(self) -> "Margins":
        twin = Margins(self._tolerance)
        twin.lower, twin.upper = self.lower.copy(), self.upper.copy()
        return twin


class Course(NamedTuple):
    """`first` and `last` are times. `outside` counts the readings beyond a limit."""

    n: int
    first: float
    last: float
    lowest: Moment
    highest: Moment
    rms: float
    outside: int
    excursions: tuple[Excursion, ...]  # the latest
    excursion_count: int
    margins: Margins | None


class Tracker:
    """Follows one signal. Times must not decrease."""

    def __init__(self, tolerance: Tolerance | None) -> None:
        self._tolerance, self._envelope = tolerance, Envelope()
        self._finder = tolerance and ExcursionFinder(tolerance)
        self._margins = Margins(tolerance) if tolerance and tolerance.judged == "readings" else None
        self._n = self._outside = 0
        self._squares = self._first = self._last = 0.0
        self._lowest, self._highest = Moment(np.inf, 0.0), Moment(-np.inf, 0.0)

    def add(self, times: Array, values: Array, missing: Missing) -> None:
        low, high = int(values.argmin()), int(values.argmax())
        if values[low] < self._lowest.value:
            self._lowest = Moment(float(values[low]), float(times[low]))
        if values[high] > self._highest.value:
            self._highest = Moment(float(values[high]), float(times[high]))
        self._first, self._last = self._first if self._n else float(times[0]), float(times[-1])
        self._n += len(values)
        self._squares += float(np.square(values).sum())
        self._envelope.add(times, values)
        if self._tolerance and self._finder:
            self._outside += count_outside(self._tolerance, values)
            self._finder.add(times, values, missing)
        if self._margins:
            self._margins.add(values)

    def course(self) -> Course | None:
        if not self._n:
            return None
        found = (self._finder.excursions, self._finder.count) if self._finder else ((), 0)
        span, rms = (self._n, self._first, self._last), float(np.sqrt(self._squares / self._n))
        return Course(
            *span, self._lowest, self._highest, rms, self._outside, *found, self._margins and self._margins.copy()
        )

    def outline(self) -> Outline:
        return self._envelope.outline()


def count_outside(tolerance: Tolerance, values: Array) -> int:
    return int(np.count_nonzero(values < tolerance.lower)) + int(np.count_nonzero(values > tolerance.upper))
