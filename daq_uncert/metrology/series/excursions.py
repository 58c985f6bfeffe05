"""Excursions: runs of readings on one side of a tolerance."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance

MAX_KEPT = 10_000
_OUTAGE = 0.05  # of the nominal value
_OF_WIDTH, _OF_LIMIT, _WIDEST = 0.05, 0.01, 0.25
_NOISE_MULTIPLE, _NOISE_READINGS, _FEWEST = 6, 33, 9
_LONG_GAP = 3600.0
_QUIET_READINGS = 20  # so many in a row inside, and for as long as a long gap, are no noise at a limit

# How long the readings were missing between two times.
Missing = Callable[[float, float], float]


class Excursion(NamedTuple):
    """A spell in which a signal lay outside its limits.

    From the first reading beyond a limit to the one after the last. `n` counts those beyond it.

    Where the readings stop instead, it ends with its own last one. `ended` is false while it may still go on.
    Where the meter was `overloaded`, the `extreme` is its full scale, and the signal went further.
    """

    kind: str  # above, below or outage; or overload, for overloads that may as well lie inside
    start: float
    end: float
    n: int
    extreme: float
    extreme_time: float
    hysteresis: float
    ended: bool = False
    overloaded: bool = False


class ExcursionFinder:
    """An excursion ends once a reading is back inside by the hysteresis, so noise at a limit makes only one.

    The outcome does not depend on how the readings are split into batches.
    """

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._past: deque[Excursion] = deque(maxlen=MAX_KEPT)
        self._open: Excursion | None = None
        self._side = 0
        self._last_was_outside = False
        self._quiet = 0, 0.0  # how many readings have come since the last beyond the limit, and its time
        self._recent, self._last_time = np.empty(0), -math.inf
        self.count = 0

    @property
    def excursions(self) -> tuple[Excursion, ...]:
        """The latest ones, in order."""
        return (*self._past, self._open) if self._open else tuple(self._past)

    def add(self, times: Array, values: Array, missing: Missing) -> None:
        cuts = np.flatnonzero(np.diff(times, prepend=self._last_time) > _LONG_GAP).tolist()
        start = 0
        for cut in cuts:
            self._add(times[start:cut], values[start:cut], missing)
            if missing(self._last_time, float(times[cut])) > _LONG_GAP:
                self._close()
            start = cut
        self._add(times[start:], values[start:], missing)

    def mark_overloads(self, times: Array) -> None:
        """Say which of the readings that were added last only stand in for overloads."""

        def marked(excursion: Excursion) -> Excursion:
            return excursion._replace(overloaded=True) if excursion.extreme_time in times else excursion

        self._open = self._open and marked(self._open)
        for back in range(1, len(self._past) + 1):
            if self._past[-back].end < times[0]:
                break
            self._past[-back] = marked(self._past[-back])

    def _add(self, times: Array, values: Array, missing: Missing) -> None:
        if not len(times):
            return
        outside = np.flatnonzero((values > self._tolerance.upper) | (values < self._tolerance.lower))
        at = 0
        while at < len(values):
            if self._open is None:
                if (following := int(np.searchsorted(outside, at))) == len(outside):
                    break
                at = int(outside[following])
                self._begin(float(times[at]), float(values[at]), values[max(0, at - _NOISE_READINGS) : at])
            at = self._follow(times, values, at, missing)
        self._recent = np.concatenate([self._recent, values[-_NOISE_READINGS:]])[-_NOISE_READINGS:]
        self._last_time = float(times[-1])

    def _begin(self, time: float, value: float, before: Array) -> None:
        self._side, self._last_was_outside, self._quiet = self._tolerance.side(value), False, (0, time)
        hysteresis = self._hysteresis(np.concatenate([self._recent, before])[-_NOISE_READINGS:])
        self._open = Excursion("above" if self._side > 0 else "below", time, time, 0, value, time, hysteresis)
        self.count += 1

    def _follow(self, times: Array, values: Array, at: int, missing: Missing) -> int:
        """Extend the open excursion from `at`. Returns where it ended, or the number of readings."""
        if (found := self._open) is None:
            return at
        side, limit = self._side, self._tolerance.upper if self._side > 0 else self._tolerance.lower
        depth = found.hysteresis
        back = _first(lambda part: side * (limit - part) >= depth, values, at)
        beyond = at + np.flatnonzero(side * (values[at:back] - limit) > 0)
        if self._tolerance.hysteresis is None:
            back = self._end_of_quiet(times, beyond, at, back)
            beyond = beyond[beyond < back]
        after = at if self._last_was_outside else None
        if len(beyond):
            peak, after = int(beyond[(side * values[beyond]).argmax()]), int(beyond[-1]) + 1
            if side * values[peak] > side * found.extreme:
                found = found._replace(extreme=float(values[peak]), extreme_time=float(times[peak]), overloaded=False)
            found = found._replace(end=float(times[after - 1]), n=found.n + len(beyond))
        self._last_was_outside = after == len(values)
        if after is not None and after < len(values) and not missing(found.end, float(times[after])):
            found = found._replace(end=float(times[after]))
        self._open = found._replace(kind="outage") if self._is_outage(found.extreme) else found
        if back < len(values):
            self._close()
        return back

    def _end_of_quiet(self, times: Array, beyond: np.ndarray, at: int, back: int) -> int:
        """Where the readings have long been inside, though by less than the hysteresis, or else `back`."""
        marks = np.concatenate([[at - 1 - self._quiet[0]], beyond])
        moments, following = np.concatenate([[self._quiet[1]], times[beyond]]), np.concatenate([beyond, [back]])
        self._quiet = len(times) - 1 - int(marks[-1]), float(moments[-1])
        lulls = following - marks > _QUIET_READINGS
        due = np.maximum(marks[lulls] + _QUIET_READINGS, np.searchsorted(times, moments[lulls] + _LONG_GAP))
        return int(due[due < following[lulls]].min(initial=back))

    def _close(self) -> None:
        if self._open:
            self._past.append(self._open._replace(ended=True))
        self._open = None

    def _is_outage(self, extreme: float) -> bool:
        lower, upper, nominal = self._tolerance[:3]
        if lower <= 0 <= upper:
            return False
        return extreme / (nominal or (lower if lower > 0 else upper)) < _OUTAGE

    def _hysteresis(self, before: Array) -> float:
        if self._tolerance.hysteresis is not None:
            return self._tolerance.hysteresis
        lower, upper = self._tolerance[:2]
        width, limit = upper - lower, upper if self._side > 0 else lower
        # The median of |x_i+1 − x_i| is 0.954 σ for white noise, and ignores a step.
        noise = float(np.median(np.abs(np.diff(before)))) / 0.954 if len(before) >= _FEWEST else 0.0
        if math.isinf(width):
            return min(max(_OF_LIMIT * abs(limit), _NOISE_MULTIPLE * noise), 2 * _WIDEST * abs(limit) or math.inf)
        return min(max(_OF_WIDTH * width, _NOISE_MULTIPLE * noise), _WIDEST * width)


def _first(holds: Callable[[Array], np.ndarray], values: Array, start: int) -> int:
    """The first place from `start` where it holds, or else the end. It looks no further than it must."""
    reach = 256
    while start < len(values):
        if (found := holds(values[start : start + reach])).any():
            return start + int(found.argmax())
        start, reach = start + reach, 4 * reach
    return len(values)
