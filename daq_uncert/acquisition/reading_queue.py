"""What the workers hand to the collector."""

import threading
from collections import deque
from typing import NamedTuple

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.settling import SettlingDetector
from daq_uncert.acquisition.shutdown import Shutdown
from daq_uncert.core.readings import Event, Readings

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


class ReadingQueue:
    """The queue from the instruments' threads to the collector, and the state that they share.

    Meters rest while it is `paused` by the user, or `held` by the collector.

    Their readings go to the `settling_detector` instead, while there is one and it is shut.
    """

    def __init__(self, clock: RunClock, shutdown: Shutdown, settling_detector: SettlingDetector | None = None) -> None:
        self.clock, self.shutdown, self.settling_detector = clock, shutdown, settling_detector
        self.items: deque[Batch | Retraction | SourceCheck | Event] = deque()
        self.wake = threading.Event()
        self.paused = self.held = False
        self.failure: BaseException | None = None
        self.began = 0.0  # when the instruments were ready, by `clock.awake`

    def now(self) -> float:
        return self.clock.now()

    def event(self, source: str, kind: str, message: str) -> None:
        self.items.append(Event(self.now(), source, kind, message))
        self.wake.set()

    def stop(self, failure: BaseException | None = None) -> None:
        self.failure = self.failure or failure
        self.shutdown.trigger()
        self.wake.set()
