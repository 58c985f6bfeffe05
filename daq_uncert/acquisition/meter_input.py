"""One input's readings on their way to the queue, and the checks of the meter's settings that vouch for them."""

import math
from collections import deque
from operator import sub

import numpy as np

from daq_uncert.acquisition.clock import BREAK_SECONDS
from daq_uncert.acquisition.reading_queue import ReadingQueue, Retraction
from daq_uncert.acquisition.settling import SettlingDetector
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import GARBLED, NO_READINGS, OVERLOAD, SUSPECT, VALID, Readings
from daq_uncert.instruments.roles import InputReader

_CHECK_SECONDS = 10.0

_MEMORY = 16
_FACTOR = 5


class JumpDetector:
    """Watches one input for a jump, which may mean that somebody has changed the meter's settings.

    A jump is a step far beyond the recent ones, or into or out of overload. A false alarm only costs a check.

    >>> detector = JumpDetector()
    >>> [detector.sees_one([value], overloaded=False) for value in (5.1, 5.2, 5.0, 5.1, 0.0, 0.1)]
    [True, True, False, False, True, False]
    """

    def __init__(self) -> None:
        self._last: float | None = None
        self._overloaded = False
        self._steps: deque[float] = deque(maxlen=_MEMORY)  # the largest of each batch

    def sees_one(self, values: list[float], overloaded: bool) -> bool:
        """Takes the values of a batch's valid readings, and whether the batch held an overload."""
        changed, self._overloaded = overloaded != self._overloaded, overloaded
        if not values:
            return changed
        last, self._last = self._last, values[-1]
        if len(values) > 1:
            series = values if last is None else [last, *values]
            steps: list[float] = list(map(abs, map(sub, series[1:], series)))
            largest = max(steps)
        elif last is None:
            return True
        else:
            largest = abs(values[0] - last)
            steps = [largest]
        # Not the very largest, so that one real jump does not hide the next. A first burst is held against itself.
        known = sorted(self._steps or [0.0, *steps])
        self._steps.append(largest)
        return changed or largest > _FACTOR * known[(len(known) - 1) * 7 // 8]


class MeterInput:
    """One input of a meter, which passes its readings to the queue and has the meter's settings checked.

    The input is wanted until it has `taken` its `quota` of valid readings. Any that are withdrawn raise the quota.
    """

    def __init__(self, name: str, instrument: str, meter: InputReader, queue: ReadingQueue) -> None:
        self.name, self.meter = name, meter
        self.quota, self.taken = math.inf, 0
        self.good_at = 0.0  # when it last gave a valid reading, or was not asked for one
        self.batch = 0  # the size of the latest
        self._instrument, self._queue = instrument, queue
        self._jumps = JumpDetector()
        self._held = NO_READINGS  # these wait for a check
        self._unchecked = 0  # these were passed on, since the last one
        self._checked_at = self._read_at = queue.now()

    @property
    def wanted(self) -> bool:
        return self.taken < self.quota or self.settling

    @property
    def settling(self) -> bool:
        return bool(self._queue.settling_detector and not self._queue.settling_detector.is_open)

    @property
    def in_doubt(self) -> int:
        """How many readings no check vouches for yet."""
        return self._unchecked + len(self._held)

    def take(self, readings: Readings) -> None:
        """Pass readings on: at once, or after a check where one is due."""
        if self._queue.settling_detector and self.settling:
            self._show(self._queue.settling_detector, readings)
            return
        values, room = readings.valid_values(), self.quota - self.taken
        valid = len(values)
        if valid > room:
            readings = _until_valid(readings, int(room))
            values = readings.valid_values()
        size, now = len(readings), self._queue.clock.last_now
        jumped = self._jumps.sees_one(values, len(values) < size and readings.count(OVERLOAD) > 0)
        # Beside readings as slow as this a check costs nothing, and it leaves none to be made at the end.
        slow, self._read_at = now - self._read_at > BREAK_SECONDS, now
        if jumped or slow or valid >= room or now - self._checked_at > _CHECK_SECONDS:
            self._held = readings
            self.check()
        else:
            self._pass_on(readings, valid, checked=False)
            self._unchecked += size
            self.batch = size

    def check(self) -> None:
        """If this fails, the readings stay in doubt."""
        if self.in_doubt:
            self.meter.verify()
            self._checked_at = self._queue.now()
            self.batch = len(self._held) or self.batch
            self._release(self._held)

    def check_the_next(self) -> None:
        self._checked_at = -math.inf

    def withdraw(self, reason: InstrumentError) -> None:
        """Give up every reading since the last good check."""
        if count := self.in_doubt:
            self._queue.items.append(Retraction(self.name, SUSPECT))
            self._release(self._held.marked(SUSPECT))
            self._say(
                "suspect",
                Message(
                    "readings of {name} withdrawn: {count:,}, because {reason}",
                    name=self.name,
                    count=count,
                    reason=reason,
                ),
            )

    def leave_unchecked(self) -> None:
        """The run ends, and the meter cannot be asked. Only readings that gave cause for a check are withdrawn."""
        if self._held:
            self._say(
                "suspect",
                Message(
                    "readings of {name} withdrawn: {count:,}, whose check got no answer.",
                    name=self.name,
                    count=len(self._held),
                ),
            )
        if self._unchecked:
            self._say(
                "unchecked",
                Message(
                    "its settings could not be checked after its last readings: {unchecked:,}.",
                    unchecked=self._unchecked,
                ),
            )
        self._release(self._held.marked(SUSPECT))

    def _show(self, settling_detector: SettlingDetector, readings: Readings) -> None:
        """These count for nothing, but a change at the panel must not pass for an overload or a restless signal."""
        now = self._queue.now()
        if readings.count(OVERLOAD) or now - self._checked_at > _CHECK_SECONDS:
            self.meter.verify()
            self._checked_at = now
        settling_detector.see(self.name, readings)
        if readings.count(GARBLED) < len(readings):
            self.good_at, self.batch = self._queue.clock.awake(), len(readings)

    def _release(self, held: Readings) -> None:
        """Pass on the readings that waited for a check. None is in doubt after that."""
        self._held, self._unchecked = NO_READINGS, 0
        self._pass_on(held, held.count(VALID), checked=True)

    def _pass_on(self, readings: Readings, valid: int, checked: bool) -> None:
        self._queue.put(self.name, readings, checked)
        if valid:
            if not self.taken:
                self._queue.wake.set()
            self.taken += valid
            self.good_at = self._queue.clock.last_awake

    def _say(self, kind: str, message: str) -> None:
        self._queue.event(self._instrument, kind, message)


def _until_valid(readings: Readings, count: int) -> Readings:
    """The first of the readings, up to and including this many valid ones."""
    if count <= 0:
        return NO_READINGS
    last = np.flatnonzero(readings.status == VALID)[count - 1]
    return readings.where(slice(last + 1))
