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
    """Inside a `with` block it looks at the time several times a second, and so notices when it could not.

    `breaks` lists those times, and `setbacks` when and by how much the computer's clock fell behind.
    """

    def __init__(self, started: datetime | None = None, not_before: float = 0.0) -> None:
        self.started = started or datetime.fromtimestamp(time.time(), UTC)
        self.breaks: list[Break] = []
        self.setbacks: list[tuple[float, float]] = []
        self._origin = self.started.timestamp()
        self._now, self._awake = max(not_before, time.time() - self._origin), 0.0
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
            passed, before, self._counter = counter - self._counter, self._now, counter
            self._now += passed  # the counter is the finer of the two, so it leads while they agree
            if abs(wall - self._now) > _TOLERANCE:
                self._now = max(wall, before + _SLOWED * passed)
                self._note_lead(self._now - wall)
            if passed > BREAK_SECONDS:
                self.breaks.append(Break(before, self._now, Message("the program was frozen, or the computer slept.")))
                return self._now
            if self._now - before > BREAK_SECONDS:  # on Linux the counter stands still in sleep
                self.breaks.append(
                    Break(before, self._now, Message("the computer slept, or its clock was set forward."))
                )
            self._awake += passed
            return self._now

    def awake(self) -> float:
        """Seconds that the program has been running, for pacing and patience. Setting the clock changes nothing."""
        self.now()
        return self._awake

    def _note_lead(self, lead: float) -> None:
        if lead > _NOTICEABLE and not self._behind:
            self.setbacks.append((self._now, lead))
        self._behind = lead > (_NOTICEABLE / 2 if self._behind else _NOTICEABLE)

    def _beat(self) -> None:
        while not self._stopped.wait(_HEARTBEAT):
            self.now()
