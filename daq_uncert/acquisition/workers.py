"""The threads that own the instruments, and bring them back after a failure."""

import threading
from contextlib import suppress
from typing import NoReturn

from daq_uncert.acquisition.reading_queue import ReadingQueue, SourceCheck
from daq_uncert.acquisition.shutdown import GuardedOutput
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.failures import Cancelled, LinkError, SourceChangedError, WrongInstrumentError
from daq_uncert.instruments.roles import Connection

_FIRST_RETRY, _LONGEST_RETRY = 0.1, 5.0
_SOURCE_SECONDS, _SOURCE_POLL = 1.0, 0.02


class Worker(threading.Thread):
    """The thread that serves one role of one instrument, and brings the instrument back after a failure.

    `trouble` says what is wrong, while something is. Its times are those of `clock.awake`.
    """

    state_when_back = Message("with its settings restored")

    def __init__(self, name: str, session: Connection, queue: ReadingQueue) -> None:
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
        """Reconnect, and make the instrument fit to go on. Returns anything more that there is to say."""
        raise NotImplementedError

    def finish(self) -> None:
        """Whatever is left to do after the shutdown."""

    def pause(self, seconds: float) -> None:
        if self._queue.shutdown.event.wait(max(0.0, seconds)):
            raise Cancelled

    def end_run(self, reason: str) -> NoReturn:
        self._queue.stop(InstrumentError("{label}: {reason}", label=self.session.label, reason=reason))
        raise Cancelled

    def was_interrupted(self) -> bool:
        """Whether the program has slept or been frozen since this was last asked."""
        clock = self._queue.clock
        clock.now()
        seen, self._breaks = self._breaks, len(clock.breaks)
        return seen != self._breaks

    def _work(self) -> None:
        self.was_interrupted()
        while not self._queue.shutdown.event.is_set():
            try:
                self.step()
            except InstrumentError as error:
                self._recover(error)

    def _recover(self, error: InstrumentError) -> None:
        if self.was_interrupted():  # on waking every deadline has passed, which is no fault of the instrument's
            with suppress(InstrumentError):
                self.restore(error)
                return
        self.trouble = self.last_failure = error.message
        began = self._queue.now()
        self._queue.event(self.name, "gap", error.message)
        remark = self._restore_at_last(error)
        self.trouble, self.lost = None, False
        took = self._queue.now() - began
        self._queue.event(
            self.name,
            "restored",
            Message(
                "back after {took:.1f} s, {state_when_back}.{remark}",
                took=took,
                state_when_back=self.state_when_back,
                remark=remark,
            ),
        )
        if self._queue.clock.awake() - self.good_at > self.patience + 1:  # it keeps failing, so do not hammer it
            self.pause(_FIRST_RETRY)

    def _restore_at_last(self, error: InstrumentError) -> str:
        delay = _FIRST_RETRY
        while True:
            try:
                return self.restore(error)
            except InstrumentError as again:
                if isinstance(again, WrongInstrumentError) and self.trouble != again.message:
                    self._queue.event(self.name, "refused", again.message)
                self.trouble, error = again.message, LinkError(again.message)  # from now on, with a fresh link
                self.lost = True
                self.pause(delay)
                delay = min(2 * delay, _LONGEST_RETRY)


class SourceWorker(Worker):
    """The thread that watches a source. It never sets one, so no output can come back on unasked.

    It checks once a second, and at once where its last check began before `wanted_since`. A check that fails, or gets
    no answer, withdraws every reading from the last good check to the next. A source that is found changed, also
    after a reconnection, ends the run.
    """

    state_when_back = Message("with its output unchanged")

    def __init__(self, name: str, output: GuardedOutput, queue: ReadingQueue) -> None:
        super().__init__(name, output.source.session, queue)
        self._output = output
        self.patience = _SOURCE_SECONDS
        self.checked_at, self.wanted_since = queue.now(), 0.0
        self._trusted = True
        output.check_at_the_shutdown = True

    def step(self) -> None:
        self.pause(_SOURCE_POLL)
        if self.checked_at < self.wanted_since or self._queue.clock.awake() - self.good_at > _SOURCE_SECONDS:
            self._check()
            self.was_interrupted()
            self.good_at = self._queue.clock.awake()

    def restore(self, error: InstrumentError) -> str:
        self._output.interrupted = True
        self._check()
        return ""

    def finish(self) -> None:
        """The last check of a run that was stopped early, by Ctrl-C for example."""
        self._queue.shutdown.event.wait()
        if self._trusted and self._output.check_at_the_shutdown:
            try:
                self._check()
            except InstrumentError as error:
                self._queue.stop(InstrumentError("{label}: {error}", label=self.session.label, error=error))
            except Cancelled:  # the output is going off, which must not wait for a check
                if self._trusted and not self._output.held_to_the_end():
                    self._distrust(Message("it had lost its link or its settings when the run ended."))
        self._output.check_at_the_shutdown = False

    def _check(self) -> None:
        began = self._queue.now()
        try:
            self._output.check()
        except SourceChangedError as change:
            self._distrust(change.message)
            self._queue.stop(type(change)("{label}: {change}", label=self.session.label, change=change))
            raise Cancelled from None
        except InstrumentError as error:
            self._distrust(error.message)
            raise
        is_the_last = self._trusted and self.checked_at < self.wanted_since <= began
        self._output.check_at_the_shutdown = not is_the_last
        self._trusted = True
        self._queue.items.append(SourceCheck(self.name, began, passed=True))
        if self.checked_at < self.wanted_since:
            self._queue.wake.set()
        self.checked_at = began

    def _distrust(self, reason: str) -> None:
        if self._trusted:
            self._trusted = False
            self._queue.items.append(SourceCheck(self.name, self._queue.now(), passed=False))
            withdrawn = Message(
                "readings since {checked_at:.1f} s withdrawn, because {reason}",
                checked_at=self.checked_at,
                reason=reason,
            )
            self._queue.event(self.name, "suspect", withdrawn)
