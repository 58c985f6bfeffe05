"""Holding a step's readings back until its signal has settled."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from daq_uncert.core.readings import OVERLOAD, Reading, Readings
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.metrology.quantities.accuracy import parse_accuracy

FEWEST_READINGS = 3
_MEMORY = 2000
_OVERLOAD_SECONDS = 1.0  # a shorter one may be the last point's level, dying away


class Settling(NamedTuple):
    """The rule by which a signal counts as settled.

    Seconds to `wait` at least, and at most `timeout` more. `within` is how far the last readings may differ.
    """

    wait: float = 0.0
    within: float | str | None = None
    timeout: float = 30.0

    def allowed(self, channel: InputMetadata, value: float, range_: float | None) -> float | None:
        if not isinstance(self.within, str):
            return self.within
        function = channel.settings.function or ""
        digit = channel.settings.resolution or channel.driver.function(function).resolution(range_)
        return sum(
            size for _, size in parse_accuracy(self.within).limits(value, function_named(function).unit, range_, digit)
        )


def has_no_trend(values: Sequence[float]) -> bool:
    """Whether the latter half of the readings has moved no further than it does in one step.

    So noise passes at any size, and the longer a signal has crept, the smaller the creep that is noticed.

    >>> has_no_trend([5.0, 5.2, 5.1]), has_no_trend([5.0, 5.1, 5.11]), has_no_trend([0, 4, 4.9, 5.0, 5.0, 5.0])
    (True, False, True)
    """
    latest = values[-max(FEWEST_READINGS, len(values) // 2) :]
    return abs(latest[-1] - latest[0]) <= max(abs(b - a) for a, b in pairwise(latest))


class SettlingDetector:
    """Decides when the signals of a step have settled.

    The meters' threads show it their readings until it `is_open`. Those readings count for nothing.

    `verdict` is ("done", ""), or else "unsettled" or "overload" with the input. It opens at the verdict, unless it
    is `attended`. While the source is `being_set` there is none.
    """

    def __init__(
        self,
        rule: Settling,
        meters: Mapping[str, InputMetadata],
        clock: Callable[[], float],
        attended: bool,
        being_set: bool,
    ) -> None:
        self._rule = rule
        self._meters = meters
        self._clock = clock
        self._attended = attended
        self._lock = threading.Lock()
        self.live: dict[str, Reading] = {}
        self.is_open = False
        self.verdict: tuple[str, str] | None = None
        self.begin(being_set)

    def begin(self, being_set: bool = False) -> None:
        """Only what is read from now on can show that the signal has settled."""
        with self._lock:
            self.being_set, self._began = being_set, self._clock()
            self._values = {name: deque[float](maxlen=_MEMORY) for name in self._meters}
            self._seen, self._overloads = Counter[str](), Counter[str]()
            self._steady: set[str] = set()

    @property
    def steady(self) -> bool:
        return len(self._steady) == len(self._meters)

    @property
    def waits_for_a_person(self) -> bool:
        return not self.is_open and (self.being_set or self.verdict is not None)

    def see(self, name: str, readings: Readings) -> None:
        with self._lock:
            values = self._values[name]
            for reading in readings:
                if reading.status == OVERLOAD:
                    values.clear()
                    self._overloads[name] += 1
                elif reading.value is not None:
                    values.append(reading.value)
                    self._overloads[name] = 0
                else:
                    continue
                self.live = self.live | {name: reading}
            self._seen[name] += len(readings)
            if self.being_set or not values:
                self._steady.discard(name)
            if self._has_waited() and self._is_steady(name, list(values)[-FEWEST_READINGS if self.being_set else 0 :]):
                self._steady.add(name)
        self.judge()

    def judge(self) -> None:
        with self._lock:
            if not (self.verdict or self.being_set) and self._has_waited():
                self.verdict = self._verdict()
                self.is_open = bool(self.verdict) and not self._attended

    def _has_waited(self) -> bool:
        return self._clock() - self._began >= self._rule.wait

    def _is_steady(self, name: str, values: list[float]) -> bool:
        if len(latest := values[-FEWEST_READINGS:]) < FEWEST_READINGS:
            return False
        allowed = self._rule.allowed(self._meters[name], latest[-1], self.live[name].range or None)
        return has_no_trend(values) if allowed is None else max(latest) - min(latest) <= allowed

    def _verdict(self) -> tuple[str, str] | None:
        for name in (name for name in self._meters if name not in self._steady):
            # A fast simulation gives a minute's readings in a moment.
            waited = max(self._clock() - self._began, self._seen[name] * self._meters[name].period) - self._rule.wait
            if self._overloads[name] >= FEWEST_READINGS and waited >= _OVERLOAD_SECONDS:
                return "overload", name
            if self._seen[name] >= FEWEST_READINGS and name in self.live and waited >= self._rule.timeout:
                return "unsettled", name
        return ("done", "") if self.steady else None
