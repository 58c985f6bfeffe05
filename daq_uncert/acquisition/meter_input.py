"""One input's readings on their way to the queue, and the checks of the meter's settings that vouch for them."""

import math
from collections import deque
from operator import sub

import numpy as np

from daq_uncert.acquisition.clock import BREAK_SECONDS
from daq_uncert.acquisition.reading_queue import Batch, ReadingQueue, Retraction
from daq_uncert.acquisition.settling import SettlingDetector
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import GARBLED, NO_READINGS, OVERLOAD, SUSPECT, VALID, Readings
from daq_uncert.instruments.meters.multimeter import Multimeter

_CHECK_SECONDS = 10.0

_MEMORY = 16
_FACTOR = 5


class JumpDetector:
    """Watches one input for a jump, which may mean that somebody has changed the meter's settings.

    A jump is a step far beyond the recent ones, or into or out of overload. A false alarm only costs a check.

    >>> from daq_uncert.core.readings import Reading
    >>> detector = JumpDetector()
    >>> [detector.sees_one(Readings.of([Reading(0, value)])) for value in (5.1, 5.2, 5.0, 5.1, 0.0, 0.1)]
    [True, True, False, False, True, False]
    """

    def __init__(self) -> None:
        self._last: list[float] = []
        self._overloaded = False
        self._steps: deque[float] = deque(maxlen=_MEMORY)  # the largest of each batch

    def sees_one(self, readings: Readings) -> bool:
        values = readings.valid_values()
        overloaded = len(values) < len(readings) and readings.count(OVERLOAD) > 0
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


class MeterInput:
    """One input of a meter, which passes its readings to the queue and has the meter's settings checked.

    The input is wanted until it has `taken` its `quota` of valid readings. Any that are withdrawn raise the quota.
    """

    def __init__(self, name: str, instrument: str, meter: Multimeter, queue: ReadingQueue) -> None:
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
        valid, room = readings.count(VALID), self.quota - self.taken
        if valid > room:
            readings = _until_valid(readings, int(room))
        now, self._held = self._queue.now(), readings
        # Beside readings as slow as this a check costs nothing, and it leaves none to be made at the end.
        slow, self._read_at = now - self._read_at > BREAK_SECONDS, now
        if self._jumps.sees_one(readings) or slow or valid >= room or now - self._checked_at > _CHECK_SECONDS:
            self.check()
        else:
            self._pass_on(checked=False)

    def check(self) -> None:
        """If this fails, the readings stay in doubt."""
        if self.in_doubt:
            self.meter.verify()
            self._checked_at = self._queue.now()
            self._pass_on(checked=True)

    def check_the_next(self) -> None:
        self._checked_at = -math.inf

    def withdraw(self, reason: InstrumentError) -> None:
        """Give up every reading since the last good check."""
        if count := self.in_doubt:
            self._queue.items.append(Retraction(self.name, SUSPECT))
            self._unchecked = 0
            self._refuse_the_held()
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
        self._refuse_the_held()

    def _show(self, settling_detector: SettlingDetector, readings: Readings) -> None:
        """These count for nothing, but a change at the panel must not pass for an overload or a restless signal."""
        now = self._queue.now()
        if readings.count(OVERLOAD) or now - self._checked_at > _CHECK_SECONDS:
            self.meter.verify()
            self._checked_at = now
        settling_detector.see(self.name, readings)
        if readings.count(GARBLED) < len(readings):
            self.good_at, self.batch = self._queue.clock.awake(), len(readings)

    def _refuse_the_held(self) -> None:
        self._held = self._held.marked(SUSPECT)
        self._pass_on(checked=True)

    def _pass_on(self, checked: bool) -> None:
        readings, self._held = self._held, NO_READINGS
        self._queue.items.append(Batch(self.name, readings, checked))
        self._unchecked = 0 if checked else self._unchecked + len(readings)
        if valid := readings.count(VALID):
            if not self.taken:
                self._queue.wake.set()
            self.taken += valid
            self.good_at = self._queue.clock.awake()
        if readings and readings[0].status != SUSPECT:
            self.batch = len(readings)

    def _say(self, kind: str, message: str) -> None:
        self._queue.event(self._instrument, kind, message)


def _until_valid(readings: Readings, count: int) -> Readings:
    """The first of the readings, up to and including this many valid ones."""
    if count <= 0:
        return NO_READINGS
    last = np.flatnonzero(readings.status == VALID)[count - 1]
    return readings.where(slice(last + 1))
