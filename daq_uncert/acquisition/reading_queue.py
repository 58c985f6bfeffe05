"""What the workers hand to the collector."""

import threading
from collections import deque
from typing import NamedTuple

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.halting import Halt
from daq_uncert.instruments.reading import Event, Reading

MAX_BACKLOG = 50_000  # readings


class Batch(NamedTuple):
    """`checked` says that this input's readings so far, these included, will never be withdrawn."""

    name: str
    readings: list[Reading]
    checked: bool


class Retraction(NamedTuple):
    """An input's last `how_many` unchecked readings get this status."""

    name: str
    how_many: int
    status: int


class ReadingQueue:
    """Meters rest while it is `paused` by the user, or `held` by the collector."""

    def __init__(self, clock: RunClock, halt: Halt) -> None:
        self.clock, self.halt = clock, halt
        self.items: deque[Batch | Retraction | Event] = deque()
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
        self.halt.trigger()
        self.wake.set()
