"""The threads that own the instruments, and bring them back after a failure."""

import math
import threading
import time
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple, NoReturn

from daq_uncert.acquisition.plan import Plan
from daq_uncert.errors import InstrumentError
from daq_uncert.instruments.failures import Cancelled, GarbledError, LinkError, NoReplyError, WrongInstrumentError
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.reading import Event, Reading
from daq_uncert.instruments.session import Session

_FIRST_RETRY, _LONGEST_RETRY = 0.1, 5.0
_VERIFY_SECONDS = 10.0
_GENERATOR_SECONDS = 1.0
MAX_BACKLOG = 50_000  # readings
_FIRST_TRIES = 3


class Batch(NamedTuple):
    name: str
    readings: list[Reading]


class ReadingQueue:
    """What the workers share with the collector. Time runs from the start, on a clock that is never set."""

    def __init__(self) -> None:
        self.items: deque[Batch | Event] = deque()
        self.wake = threading.Event()
        self.paused = False
        self.failure: BaseException | None = None
        self.started = datetime.now(UTC)
        self._origin = time.perf_counter()
        self.began = 0.0  # when the instruments were ready

    def begin(self) -> None:
        self.began = self.clock()

    def clock(self) -> float:
        return time.perf_counter() - self._origin

    def event(self, source: str, kind: str, message: str) -> None:
        self.items.append(Event(self.clock(), source, kind, message))
        self.wake.set()


class Worker(threading.Thread):
    """`trouble` says what is wrong, while something is."""

    def __init__(self, name: str, session: Session, queue: ReadingQueue) -> None:
        super().__init__(name=name, daemon=True)
        self.session, self._queue = session, queue
        self.trouble: str | None = None
        self.last_failure: str | None = None
        self.lost = False  # an attempt to get it back has failed
        self.good_at = 0.0  # when it last did its job
        self.patience = 0.0  # how long that may normally take

    def run(self) -> None:
        self.good_at = self._queue.began
        try:
            while not self.session.cancel.is_set():
                try:
                    self.step()
                except InstrumentError as error:
                    self._recover(error)
        except Cancelled:
            pass
        except Exception as error:  # handed to the collector, which ends the run with it
            self._queue.failure = error
            self._queue.wake.set()

    def step(self) -> None:
        raise NotImplementedError

    def restore(self, error: InstrumentError) -> str:
        """Reconnect and set the instrument up again. Returns anything more that there is to say."""
        raise NotImplementedError

    def end_run(self, reason: str) -> NoReturn:
        self._queue.failure = InstrumentError(f"{self.session.label}: {reason}")
        self._queue.wake.set()
        raise Cancelled

    def _recover(self, error: InstrumentError) -> None:
        self.trouble = self.last_failure = str(error)
        began, delay = self._queue.clock(), _FIRST_RETRY
        self._queue.event(self.name, "gap", str(error))
        while True:
            try:
                remark = self.restore(error)
                break
            except InstrumentError as again:
                if isinstance(again, WrongInstrumentError) and self.trouble != str(again):
                    self._queue.event(self.name, "refused", str(again))
                self.trouble, error = str(again), LinkError(str(again))  # from now on, with a fresh link
                self.lost = True
                self.session.pause(delay)
                delay = min(2 * delay, _LONGEST_RETRY)
        self.trouble, self.lost = None, False
        took = self._queue.clock() - began
        self._queue.event(self.name, "restored", f"back after {took:.1f} s, with its settings restored.{remark}")
        if self._queue.clock() - self.good_at > self.patience + 1:  # it keeps failing, so do not hammer it
            self.session.pause(_FIRST_RETRY)


class MeterWorker(Worker):
    """It rests once it has `taken` its `quota` of valid readings."""

    def __init__(self, name: str, input_name: str, meter: Multimeter, queue: ReadingQueue, plan: Plan) -> None:
        super().__init__(name, meter.session, queue)
        self.input_name, self._meter, self._interval = input_name, meter, plan.interval
        self.patience = max(plan.interval or 0.0, meter.period * meter.burst)
        self.quota, self.taken = math.inf, 0
        self._slot, self._verified_at = 0, 0.0
        self._batch = self._failures = 0

    def step(self) -> None:
        queue = self._queue
        if queue.paused or self.taken >= self.quota:
            self._meter.rest()
            self.good_at = queue.clock()
            self.session.pause(0.02)
            return
        if len(queue.items) * self._batch > MAX_BACKLOG:
            queue.wake.set()
            self.session.pause(0.002)
            return
        if self._interval:
            # Slots are counted from the start, so delays never add up. One that is past is skipped.
            self._slot = max(self._slot, math.floor((queue.clock() - queue.began) / self._interval + 0.5))
            self.session.pause(queue.began + self._slot * self._interval - queue.clock())
            self._slot += 1
            if queue.paused:
                return
        if readings := self._meter.read():
            self._deliver(readings)

    def restore(self, error: InstrumentError) -> str:
        complaints = self._meter.recover(error)
        remark = f" Its error queue held: {'; '.join(complaints)}." if complaints else ""
        self._failures += 1
        if not self._batch and self._failures >= _FIRST_TRIES:
            advice = f"It has never given a reading. Try: daq-uncert check {self.session.label}"
            self.end_run(f"{self.last_failure}{remark} {advice}")
        return remark

    def _deliver(self, readings: list[Reading]) -> None:
        valid = [index for index, reading in enumerate(readings) if not reading.status]
        if len(valid) > self.quota - self.taken:
            valid = valid[: int(self.quota - self.taken)]
            readings = readings[: valid[-1] + 1] if valid else []
        now = self._queue.clock()
        last = self.taken + len(valid) >= self.quota
        if last or now - self._verified_at > _VERIFY_SECONDS:  # somebody may have used the panel
            since, self._verified_at = self._verified_at, now
            try:
                self._meter.verify()
            except InstrumentError as error:
                if type(error) is InstrumentError:
                    raise InstrumentError(f"{error} Readings since {since:.0f} s may be wrong.") from None
                raise
        self._queue.items.append(Batch(self.input_name, readings))
        self._batch = max(1, len(readings))
        if valid:
            first, self.good_at = not self.taken, now
            self.taken += len(valid)
            if first or self.taken >= self.quota:
                self._queue.wake.set()


class GeneratorWorker(Worker):
    """Watches the output. A change at the panel ends the run, for nobody wants an output to come back on unasked."""

    def __init__(self, name: str, generator: Generator, queue: ReadingQueue) -> None:
        super().__init__(name, generator.session, queue)
        self._generator, self._signal = generator, generator.signal
        self.patience = _GENERATOR_SECONDS

    def step(self) -> None:
        self.session.pause(_GENERATOR_SECONDS)
        self._generator.verify()
        self.good_at = self._queue.clock()

    def restore(self, error: InstrumentError) -> str:
        if not isinstance(error, LinkError | NoReplyError | GarbledError):
            self.end_run(f"{error} Was it changed at the panel?")
        self.session.reopen()
        with suppress(InstrumentError):
            if self._generator.signal:
                self._generator.verify()
                return ""
        if self._signal:
            self._generator.apply(self._signal)
        return ""
