"""Noticing a jump in the readings, which may mean that somebody has used the meter's panel."""

from collections import deque
from collections.abc import Sequence
from operator import sub

from daq_uncert.instruments.reading import OVERLOAD, VALID, Reading

_MEMORY = 16
_FACTOR = 5


class JumpDetector:
    """A jump is a step far beyond the recent ones, or into or out of overload. A false alarm only costs a check.

    >>> detector = JumpDetector()
    >>> [detector.sees_one([Reading(0, value)]) for value in (5.1, 5.2, 5.0, 5.1, 0.0, 0.1)]
    [True, True, False, False, True, False]
    """

    def __init__(self) -> None:
        self._last: list[float] = []
        self._overloaded = False
        self._steps: deque[float] = deque(maxlen=_MEMORY)  # the largest of each batch

    def sees_one(self, readings: Sequence[Reading]) -> bool:
        values = [value for _, value, _, status in readings if status == VALID and value is not None]
        overloaded = len(values) < len(readings) and any(reading.status == OVERLOAD for reading in readings)
        changed, self._overloaded = overloaded != self._overloaded, overloaded
        return (bool(values) and self._is_steep(values)) or changed

    def _is_steep(self, values: list[float]) -> bool:
        series, self._last = self._last + values, values[-1:]
        if len(series) < 2:
            return True
        steps: list[float] = list(map(abs, map(sub, series[1:], series)))
        # Not the very largest, so that one real jump does not hide the next. A first burst is held against itself.
        known = sorted(self._steps or [0.0, *steps])
        self._steps.append(max(steps))
        return self._steps[-1] > _FACTOR * known[(len(known) - 1) * 7 // 8]
