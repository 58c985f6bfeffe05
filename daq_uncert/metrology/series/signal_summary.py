"""What a signal did over a whole run, which may be far longer than the window of a result."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.series.envelope import Envelope, Outline
from daq_uncert.metrology.series.excursions import Excursion, ExcursionFinder, Missing

# Thirteen bits of a margin are far finer than any uncertainty is known, and keep the tally small.
_MARGIN_BITS = np.uint64(~((1 << 39) - 1) & (2**64 - 1))


class Moment(NamedTuple):
    """A value, and the time at which the signal had it."""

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


class Overloads(NamedTuple):
    """How many overloads are sure to lie outside a tolerance, are sure to lie inside, or may lie on either side.

    `last` is the time of the latest one that is not sure to lie inside.
    """

    outside: int = 0
    inside: int = 0
    unknown: int = 0
    last: float = -np.inf

    @property
    def total(self) -> int:
        return self.outside + self.inside + self.unknown

    def with_more(self, tolerance: Tolerance, stand_ins: Array, time: float) -> "Overloads":
        """`stand_ins` are values that lie where the overloads do, with NaN for an overload that may lie anywhere."""
        outside, unknown = count_outside(tolerance, stand_ins), int(np.isnan(stand_ins).sum())
        inside, last = len(stand_ins) - outside - unknown, time if outside or unknown else self.last
        return Overloads(self.outside + outside, self.inside + inside, self.unknown + unknown, last)


class SignalSummary(NamedTuple):
    """The summary of a signal's valid readings. `first` and `last` are times. `outside` counts those beyond a limit."""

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
    overloads: Overloads = Overloads()


class SignalTracker:
    """Follows one signal. Times must not decrease."""

    def __init__(self, tolerance: Tolerance | None) -> None:
        self._tolerance, self._envelope = tolerance, Envelope()
        self._finder = tolerance and ExcursionFinder(tolerance)
        self._margins = Margins(tolerance) if tolerance and tolerance.judged == "readings" else None
        self._n = self._outside = 0
        self._squares = self._first = self._last = 0.0
        self._lowest, self._highest = Moment(np.inf, 0.0), Moment(-np.inf, 0.0)
        self.overloads = Overloads()
        self._spells = ExcursionFinder(Tolerance(upper=0.5, hysteresis=0.0))  # of a signal that is 1 in an overload

    @property
    def excursions(self) -> tuple[Excursion, ...]:
        return self._finder.excursions if self._finder else ()

    @property
    def overload_spells(self) -> tuple[Excursion, ...]:
        """The runs of overloads that may lie inside the tolerance or outside."""
        return tuple(spell._replace(kind="overload", overloaded=True) for spell in self._spells.excursions)

    def add(self, times: Array, values: Array, missing: Missing, overloaded: NDArray[np.bool_] | None = None) -> None:
        """Where a reading is `overloaded`, its value stands in for the overload, or is NaN."""
        if overloaded is None:
            overloaded = np.zeros(len(times), bool)
        if not (has_overloads := overloaded.any()):
            self._add_valid(times, values)
        elif not overloaded.all():
            self._add_valid(times[~overloaded], values[~overloaded])
        if not (self._tolerance and self._finder):
            return
        unknown = np.isnan(values)
        if self._spells.count or unknown.any():
            self._spells.add(times, unknown.astype(float), missing)
        if not has_overloads:
            self._finder.add(times, values, missing)
            return
        self.overloads = self.overloads.with_more(self._tolerance, values[overloaded], float(times[overloaded][-1]))
        self._finder.add(times[~unknown], values[~unknown], missing)
        self._finder.mark_overloads(times[overloaded])

    def _add_valid(self, times: Array, values: Array) -> None:
        low, high = int(values.argmin()), int(values.argmax())
        if values[low] < self._lowest.value:
            self._lowest = Moment(float(values[low]), float(times[low]))
        if values[high] > self._highest.value:
            self._highest = Moment(float(values[high]), float(times[high]))
        self._first, self._last = self._first if self._n else float(times[0]), float(times[-1])
        self._n += len(values)
        self._squares += float(np.square(values).sum())
        self._envelope.add(times, values)
        if self._tolerance:
            self._outside += count_outside(self._tolerance, values)
        if self._margins:
            self._margins.add(values)

    def summary(self) -> SignalSummary | None:
        if not self._n:
            return None
        return SignalSummary(
            n=self._n,
            first=self._first,
            last=self._last,
            lowest=self._lowest,
            highest=self._highest,
            rms=float(np.sqrt(self._squares / self._n)),
            outside=self._outside,
            excursions=self.excursions,
            excursion_count=self._finder.count if self._finder else 0,
            margins=self._margins and self._margins.copy(),
            overloads=self.overloads,
        )

    def outline(self) -> Outline:
        return self._envelope.outline()


def count_outside(tolerance: Tolerance, values: Array) -> int:
    return int(np.count_nonzero(values < tolerance.lower)) + int(np.count_nonzero(values > tolerance.upper))
