"""The threads that own the instruments, and bring them back after a failure."""

import threading
from contextlib import suppress
from typing import NoReturn

from daq_uncert.acquisition.halting import Output
from daq_uncert.acquisition.reading_queue import GeneratorCheck, ReadingQueue
from daq_uncert.errors import InstrumentError
from daq_uncert.instruments.failures import Cancelled, GarbledError, LinkError, NoReplyError, WrongInstrumentError
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.session import Session

_FIRST_RETRY, _LONGEST_RETRY = 0.1, 5.0
_GENERATOR_SECONDS, _GENERATOR_POLL = 1.0, 0.02


class Worker(threading.Thread):
    """`trouble` says what is wrong, while something is. Its times are those of `clock.awake`."""

    def __init__(self, name: str, session: Session, queue: ReadingQueue) -> None:
        super().__init__(name=name, daemon=True)
        self.session, self._queue = session, queue
        self.trouble: str | None = None
        self.last_failure: str | None = None
        self.lost = False  # an attempt to get it back has failed
        self.good_at = 0.0  # when it last did its job
        self.patience = 0.0  # how long that may normally take
        self._breaks = 0

    def run(self) -> None:
        try:
            with suppress(Cancelled):
                self._work()
            self.finish()
        except Exception as error:  # handed to the collector, which ends the run with it
            self._queue.stop(error)

    def step(self) -> None:
        raise NotImplementedError

    def restore(self, error: InstrumentError) -> str:
        """Reconnect and set the instrument up again. Returns anything more that there is to say."""
        raise NotImplementedError

    def finish(self) -> None:
        """Whatever is left to do after the halt."""

    def pause(self, seconds: float) -> None:
        if self._queue.halt.event.wait(max(0.0, seconds)):
            raise Cancelled

    def end_run(self, reason: str) -> NoReturn:
        self._queue.stop(InstrumentError(f"{self.session.label}: {reason}"))
        raise Cancelled

    def was_interrupted(self) -> bool:
        """Whether the program has slept or been frozen since this was last asked."""
        self._queue.now()
        seen, self._breaks = self._breaks, len(self._queue.clock.breaks)
        return seen != self._breaks

    def _work(self) -> None:
        self.was_interrupted()
        while not self._queue.halt.event.is_set():
            try:
                self.step()
            except InstrumentError as error:
                self._recover(error)

    def _recover(self, error: InstrumentError) -> None:
        if self.was_interrupted():  # on waking every deadline has passed, which is no fault of the instrument's
            with suppress(InstrumentError):
                self.restore(error)
                return
        self.trouble = self.last_failure = str(error)
        began = self._queue.now()
        self._queue.event(self.name, "gap", str(error))
        remark = self._restore_at_last(error)
        self.trouble, self.lost = None, False
        took = self._queue.now() - began
        self._queue.event(self.name, "restored", f"back after {took:.1f} s, with its settings restored.{remark}")
        if self._queue.clock.awake() - self.good_at > self.patience + 1:  # it keeps failing, so do not hammer it
            self.pause(_FIRST_RETRY)

    def _restore_at_last(self, error: InstrumentError) -> str:
        delay = _FIRST_RETRY
        while True:
            try:
                return self.restore(error)
            except InstrumentError as again:
                if isinstance(again, WrongInstrumentError) and self.trouble != str(again):
                    self._queue.event(self.name, "refused", str(again))
                self.trouble, error = str(again), LinkError(str(again))  # from now on, with a fresh link
                self.lost = True
                self.pause(delay)
                delay = min(2 * delay, _LONGEST_RETRY)


class GeneratorWorker(Worker):
    """Watches the output. A change at the panel ends the run, for nobody wants an output to come back on unasked.

    It checks once a second, and at once where its last check began before `wanted_since`.
    """

    def __init__(self, name: str, output: Output, queue: ReadingQueue) -> None:
        super().__init__(name, output.generator.session, queue)
        self._output, self._signal = output, output.generator.signal
        self.patience = _GENERATOR_SECONDS
        self.checked_at, self.wanted_since = queue.now(), 0.0

    def step(self) -> None:
        self.pause(_GENERATOR_POLL)
        if self.checked_at < self.wanted_since or self._queue.clock.awake() - self.good_at > _GENERATOR_SECONDS:
            with self._output.use() as generator:
                self._check(generator)
            self.was_interrupted()
            self.good_at = self._queue.clock.awake()

    def restore(self, error: InstrumentError) -> str:
        if not isinstance(error, LinkError | NoReplyError | GarbledError):
            self._distrust(error)
            self.end_run(f"{error} Was it changed at the panel?")
        with self._output.use() as generator:
            self.session.reopen()
            if generator.signal:
                try:
                    self._check(generator)
                    return ""
                except InstrumentError as change:
                    self._distrust(change)
            if self._signal:
                generator.apply(self._signal)
            self._check(generator)
        return ""

    def _check(self, generator: Generator) -> None:
        began = self._queue.now()
        generator.verify()
        self._queue.items.append(GeneratorCheck(self.name, began, passed=True))
        if self.checked_at < self.wanted_since:
            self._queue.wake.set()
        self.checked_at = began

    def _distrust(self, reason: InstrumentError) -> None:
        self._queue.items.append(GeneratorCheck(self.name, self._queue.now(), passed=False))
        self._queue.event(self.name, "suspect", f"readings since {self.checked_at:.1f} s withdrawn, because {reason}")
