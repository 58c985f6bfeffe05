"""Stopping at once, from any thread, with every generator's output going off."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq_uncert.errors import InstrumentError
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.session import Session


class Halt:
    """Triggering it cancels every wait for an instrument, and only then sets `event`.

    So a reading that ends uncancelled was taken before any output went off.
    """

    def __init__(self) -> None:
        self.event = threading.Event()
        self.sessions: list[Session] = []
        self._once = threading.Lock()
        self._part: Halt | None = None

    def part(self, sessions: list[Session]) -> "Halt":
        """The halt of one step, which leaves the outputs on. This one triggers it too, until the next is made."""
        self._part = part = Halt()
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


class Output:
    """A generator, with a thread that does nothing but wait for the halt and then switch it off."""

    def __init__(self, generator: Generator, halt: Halt) -> None:
        self.generator, self._halt = generator, halt
        self._in_use, self._closed = threading.Lock(), threading.Event()
        self._failure: str | None = "its output may STILL BE ON. Switch it off by hand."
        threading.Thread(target=self._close_at_the_halt, name="output", daemon=True).start()

    @contextmanager
    def use(self) -> Iterator[Generator]:
        """The only way to send it commands, so that nothing can switch it on again after the halt."""
        with self._in_use:
            if self._halt.event.is_set():
                raise Cancelled
            yield self.generator

    def outcome(self) -> str | None:
        """After the halt: waits until it is off, or says why it may not be."""
        self._closed.wait()
        return self._failure and f"{self.generator.session.label}: {self._failure}"

    def _close_at_the_halt(self) -> None:
        self._halt.event.wait()
        try:
            with self._in_use:
                self.generator.close()
            self._failure = None
        except InstrumentError as error:
            self._failure = str(error)
        finally:
            self._closed.set()
