"""Stopping at once, from any thread, with every generator's output going off."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.failures import LINK_FAILURES, Cancelled, SourceAdjustedError, SourceChangedError
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.readback import SettingsChangedError
from daq_uncert.instruments.session import Session

_STAYS_OFF = Message("The output is not switched on again unasked.")


class Shutdown:
    """Triggering it cancels every wait for an instrument, and only then sets `event`.

    So a reading that ends uncancelled was taken before any output went off.
    """

    def __init__(self) -> None:
        self.event = threading.Event()
        self.sessions: list[Session] = []
        self._once = threading.Lock()
        self._part: Shutdown | None = None

    def part(self, sessions: list[Session]) -> "Shutdown":
        """The halt of one step, which leaves the outputs on. This one triggers it too, until the next is made."""
        self._part = part = Shutdown()
        part.sessions = sessions
        for session in sessions:
            session.cancel.clear()
        if self._once.locked():
            part.trigger()
        return part

    def trigger(self) -> None:
        """Returns at once. A second call cancels nothing, since by then the sessions are busy closing."""
        if self._once.acquire(blocking=False):
            try:
                for session in self.sessions:
                    session.cancel.set()
                if part := self._part:
                    part.trigger()
            finally:
                self.event.set()


class GuardedOutput:
    """A generator, with a thread that does nothing but wait for the halt and then switch it off.

    `interrupted` says that its link has failed, and that it has not since been found as it was set. With
    `check_at_the_halt`, its settings are read back once it is off.
    """

    def __init__(self, generator: Generator, shutdown: Shutdown) -> None:
        self.generator, self._shutdown = generator, shutdown
        self.interrupted = self.check_at_the_shutdown = self._held_to_the_end = False
        self._in_use, self._closed = threading.Lock(), threading.Event()
        self._failure: str | None = Message("its output may STILL BE ON. Switch it off by hand.")
        threading.Thread(target=self._close_at_the_shutdown, name="output", daemon=True).start()

    @contextmanager
    def use(self) -> Iterator[Generator]:
        """The only way to send it commands, so that nothing can switch it on again after the halt."""
        with self._in_use:
            if self.generator.session.cancel.is_set() or self._shutdown.event.is_set():
                raise Cancelled
            try:
                yield self.generator
            except LINK_FAILURES:
                self.interrupted = True
                raise

    def check(self) -> None:
        """Require the generator to be as it was set, reconnecting after an interruption. Nothing is set again."""
        with self.use() as generator:
            if self.interrupted:
                generator.session.reopen()
                generator.session.go_remote()
                if generator.signal is None:
                    raise SourceChangedError(
                        "its link was lost while it was being set. {stays_off}", stays_off=_STAYS_OFF
                    )
            try:
                generator.verify()
            except SettingsChangedError as change:
                if not self.interrupted and generator.is_switched_on():
                    raise SourceAdjustedError("{change} Was it changed at the panel?", change=change) from None
                causes = Message("Was it changed at the panel? A loss of power has the same effect.")
                raise SourceChangedError(
                    "{change} {causes} {stays_off}", change=change, causes=causes, stays_off=_STAYS_OFF
                ) from None
            self.interrupted = False

    def held_to_the_end(self) -> bool:
        """After the halt: waits until it is off, and says whether it still had its link and its settings."""
        self._closed.wait()
        return self._held_to_the_end

    def outcome(self) -> str | None:
        """After the halt: waits until it is off, or says why it may not be."""
        self._closed.wait()
        return self._failure and f"{self.generator.session.label}: {self._failure}"

    def _close_at_the_shutdown(self) -> None:
        self._shutdown.event.wait()
        try:
            with self._in_use:
                self._held_to_the_end = self.generator.close(self.check_at_the_shutdown)
            self._failure = None
        except InstrumentError as error:
            self._failure = error.message
        finally:
            self._closed.set()
