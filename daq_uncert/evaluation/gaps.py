"""When an input's readings are missing."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from daq_uncert.metrology.distributions import Array

_LATE, _SLACK = 1.75, 1.5  # a step in a log is a gap where it is this many times the usual one, and seconds more
_NEIGHBOURS = 5


class Gaps:
    """Spans in order of time, none overlapping. One that has begun and not ended reaches to infinity."""

    def __init__(self) -> None:
        self.starts: list[float] = []
        self.ends: list[float] = []
        self._causes: set[str] = set()

    def add(self, start: float, end: float) -> None:
        while self.ends and start <= self.ends[-1]:
            start, end = min(start, self.starts.pop()), max(end, self.ends.pop())
        self.starts.append(start)
        self.ends.append(end)

    def begin(self, time: float, cause: str) -> None:
        self._causes.add(cause)
        self.add(time, math.inf)

    def end(self, time: float, cause: str | None = None) -> None:
        """With no cause, whatever the gap had."""
        self._causes -= {cause} if cause else self._causes
        if not self._causes and self.ends and math.isinf(self.ends[-1]):
            self.ends[-1] = max(time, self.starts[-1])

    def within(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The parts of gaps in [start, end)."""
        for index in range(bisect_left(self.ends, start), bisect_left(self.starts, end)):
            yield max(start, self.starts[index]), min(end, self.ends[index])

    def missing(self, start: float, end: float) -> float:
        """For how long between two readings. A single missing reading counts as an instant."""
        return sum(max(last - first, 1e-9) for first, last in self.within(start, end))


def gaps_in(times: Array) -> Iterator[tuple[float, float]]:
    """The spans of a log in which rows are plainly missing, from the first that is to the last."""
    steps = np.diff(times)
    if not len(forward := steps[steps > 0]):
        return
    typical = float(np.median(forward))
    for index in np.flatnonzero(steps > max(_LATE * typical, typical + _SLACK)).tolist():
        sides = steps[max(0, index - _NEIGHBOURS) : index], steps[index + 1 : index + 1 + _NEIGHBOURS]
        usual = max(
            [typical, *(float(side.min()) for side in sides if len(side) == _NEIGHBOURS)]
        )  # the rate may change
        if steps[index] > max(_LATE * usual, usual + _SLACK):
            first, last = float(times[index]) + usual, float(times[index + 1]) - usual
            yield min(first, last), max(first, last)
