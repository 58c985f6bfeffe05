"""A run's time: true to the computer's clock, but never running backwards."""

import threading
import time
from datetime import UTC, datetime
from typing import NamedTuple, Self

from daq_uncert.core.messages import Message

BREAK_SECONDS = 1.5
_HEARTBEAT = 0.2
_TOLERANCE = 0.1
_SLOWED = 0.1  # its pace while it waits for a clock that was set back
_NOTICEABLE = 1.0


class Break(NamedTuple):
    """A time in which the program did not run."""

    start: float
    end: float
    cause: str


class RunClock:
    """The clock that stamps a run's readings and events.

    Inside a `with` block it looks at the time several times a second, and so notices when it could not. `last_now` and
    `last_awake` are what `now` and `awake` were at the last look, for a caller that is short of microseconds.
    `breaks` lists those times, and `setbacks` when and by how much the computer's clock fell behind.
    """

    def __init__(self, started: datetime | None = None, not_before: float = 0.0) -> None:
        self.started = started or datetime.fromtimestamp(time.time(), UTC)
        self.breaks: list[Break] = []
        self.setbacks: list[tuple[float, float]] = []
        self._origin = self.started.timestamp()
        self.last_now, self.last_awake = max(not_before, time.time() - self._origin), 0.0
        self._counter = time.perf_counter()
        self._behind = False
        self._lock, self._stopped = threading.Lock(), threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat, name="clock", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()

    def now(self) -> float:
        """Seconds since `started`, for stamping."""
        with self._lock:
            counter, wall = time.perf_counter(), time.time() - self._origin
            passed, before = counter - self._counter, self.last_now
            now = before + passed  # the counter is the finer of the two, so it leads while they agree
            if not -_TOLERANCE <= wall - now <= _TOLERANCE:
                now = max(wall, before + _SLOWED * passed)
                self._note_lead(now, now - wall)
            self._counter, self.last_now = counter, now
            if passed > BREAK_SECONDS:
                self.breaks.append(Break(before, now, Message("the program was frozen, or the computer slept.")))
                return now
            if now - before > BREAK_SECONDS:  # on Linux the counter stands still in sleep
                self.breaks.append(Break(before, now, Message("the computer slept, or its clock was set forward.")))
            self.last_awake += passed
            return now

    def awake(self) -> float:
        """Seconds that the program has been running, for pacing and patience. Setting the clock changes nothing."""
        self.now()
        return self.last_awake

    def _note_lead(self, now: float, lead: float) -> None:
        if lead > _NOTICEABLE and not self._behind:
            self.setbacks.append((now, lead))
        self._behind = lead > (_NOTICEABLE / 2 if self._behind else _NOTICEABLE)

    def _beat(self) -> None:
        while not self._stopped.wait(_HEARTBEAT):
            self.now()
