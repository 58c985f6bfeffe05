"""What the workers hand to the collector."""

import threading
from collections import defaultdict, deque
from itertools import groupby
from typing import Any, NamedTuple

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.settling import SettlingDetector
from daq_uncert.acquisition.shutdown import Shutdown
from daq_uncert.core.readings import Event, Fields, Readings

MAX_BACKLOG = 50_000  # readings


class Batch(NamedTuple):
    """New readings of one input.

    `checked` says that the meter's settings were checked after this input's readings so far, these included.
    """

    name: str
    readings: Readings
    checked: bool


class Retraction(NamedTuple):
    """A request to take back readings of one input.

    SUSPECT is for the readings since the meter's last check, and WITHDRAWN for the last typed reading.
    """

    name: str
    status: int


class SourceCheck(NamedTuple):
    """Whether a source was as it had been set, at this time."""

    name: str
    time: float
    passed: bool


Item = Batch | Retraction | SourceCheck | Event
# A polled reading waits as a plain tuple with its input's name in front. Python's garbage collector soon ignores such
# a tuple, whereas thousands of waiting objects make it stop every thread to search the whole memory.
_Polled = tuple[str, float, float | None, float, int]


class ReadingQueue:
    """The queue from the instruments' threads to the collector, and the state that they share.

    Meters rest while it is `paused` by the user, or `held` by the collector.

    Their readings go to the `settling_detector` instead, while there is one and it is shut.
    """

    def __init__(self, clock: RunClock, shutdown: Shutdown, settling_detector: SettlingDetector | None = None) -> None:
        self.clock, self.shutdown, self.settling_detector = clock, shutdown, settling_detector
        self.items: deque[Item | _Polled] = deque()
        self.wake = threading.Event()
        self.paused = self.held = False
        self.failure: BaseException | None = None
        self.began = 0.0  # when the instruments were ready, by `clock.awake`

    def now(self) -> float:
        return self.clock.now()

    def put(self, name: str, readings: Readings, checked: bool) -> None:
        if readings.polled and not checked:
            self.items.append((name, *readings.polled))
        else:
            self.items.append(Batch(name, readings, checked))

    def take_waiting(self) -> list[Item]:
        """Everything that is in the queue now. Polled readings that follow each other become one batch an input."""
        waiting: list[Any] = [self.items.popleft() for _ in range(len(self.items))]
        taken: list[Item] = []
        for kind, neighbours in groupby(waiting, type):
            if kind is tuple:
                rows: defaultdict[str, list[Fields]] = defaultdict(list)
                for polled in neighbours:
                    rows[polled[0]].append(polled[1:])
                taken += [Batch(name, Readings.of(own), checked=False) for name, own in rows.items()]
            else:
                taken += neighbours
        return taken

    def event(self, source: str, kind: str, message: str) -> None:
        self.items.append(Event(self.now(), source, kind, message))
        self.wake.set()

    def stop(self, failure: BaseException | None = None) -> None:
        self.failure = self.failure or failure
        self.shutdown.trigger()
        self.wake.set()
