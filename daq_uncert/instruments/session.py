"""Commands and replies over a link, kept in step. One thread owns a session."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress

from daq_uncert.core.errors import InstrumentError
from daq_uncert.instruments.driver import LinkDefaults
from daq_uncert.instruments.failures import Cancelled, GarbledError, NoReplyError, WrongInstrumentError
from daq_uncert.instruments.links.base import SLICE, Link
from daq_uncert.instruments.links.calls import finished, in_background
from daq_uncert.instruments.reading_parser import looks_like_identity, parse_error
from daq_uncert.instruments.trace import Trace

DEFAULT_TIMEOUT = 3.0
_MAX_ERRORS = 32
_MAX_REPLY = 64 * 2**20
_CHATTER = (b"", b"OK", b"=>", b"DCL")  # Owon's and Fluke's answers to any command, and Keithley's to a clear


class Session:
    """The conversation with one instrument: lines out and lines back, with echoes and chatter taken away."""

    def __init__(
        self,
        resource: str,
        open_link: Callable[[], Link],
        defaults: LinkDefaults,
        timeout: float | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.resource = self.label = resource  # the label is the resource as the user wrote it
        self.defaults = defaults
        self.timeout = timeout  # the user's, which replaces every derived one
        self.identity = ""
        self.cancel = threading.Event()
        self.needs_remote = False
        self.held = ExitStack()  # what outlasts a reopened link, and is given up at `close`
        self._closed = False
        self._echoes = False
        self._awaited_echoes: deque[bytes] = deque(maxlen=100)
        self._open_link, self._trace = open_link, trace
        self._lines: deque[bytes] = deque()
        self._partial = b""
        self.link = open_link()

    @property
    def description(self) -> str:
        return self.link.description

    def write(self, command: str) -> None:
        data = (command + self.defaults.terminator).encode("latin-1", "replace")
        if self._trace:
            self._trace.log(self.resource, ">", data)
        if self._echoes:
            self._awaited_echoes.append(data.strip())
        self.link.send(data)
        if self.defaults.write_delay:
            time.sleep(self.defaults.write_delay)

    def query(self, command: str, timeout: float = DEFAULT_TIMEOUT) -> str:
        if self.link.waiting():
            self._take(SLICE)
        if self._lines or (self._partial and not self._partial_is_harmless()):
            stray = b" ".join([*self._lines, self._partial]).strip()
            raise GarbledError("it sent {reply!r} unasked.", reply=stray[:40].decode("latin-1"))
        self.write(command)
        return self._line(command, self.timeout or timeout)

    def errors(self, query: str) -> list[str]:
        """Empty the error queue, judging by the code, since every maker words "no error" differently."""
        found = []
        for _ in range(_MAX_ERRORS if query else 0):
            code, text = parse_error(self.query(query))
            if not code:
                break
            found.append(f'{code}, "{text}"')
        return found

    def identify(self, timeout: float = DEFAULT_TIMEOUT) -> str:
        """Ask who is there and discard everything before the answer, which puts replies back in step."""
        self._forget()
        self.write("*IDN?")
        limit = self.timeout or timeout
        deadline, other = time.monotonic() + limit, None
        while True:
            try:
                line = self._line("*IDN?", deadline - time.monotonic())
            except NoReplyError:
                if other and looks_like_identity(other):
                    raise WrongInstrumentError(
                        "it was {identity!r}, but {other!r} answers now.", identity=self.identity, other=other
                    ) from None
                if other or self._partial:
                    heard = other or self._partial.decode("latin-1")
                    raise GarbledError(
                        "it answered *IDN? with {heard!r}, which is no identity.", heard=heard[:60]
                    ) from None
                raise NoReplyError("no reply to *IDN? within {limit:.2g} s.", limit=limit) from None
            if line.endswith(self.identity) if self.identity else looks_like_identity(line):
                self.identity = self.identity or line
                self._echoes |= bool(other and other.endswith("*IDN?"))
                return self.identity
            other = line

    def resynchronise(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        """Get back in step on the same link, and make sure that the same instrument answers."""
        self.clear()
        self.identify(timeout)
        if self.link.serial:  # an earlier, unanswered *IDN? may still be answered
            while self.link.receive(SLICE):
                if self.cancel.is_set():
                    raise Cancelled
            self._forget()

    def reopen(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.link.close()
        opening = in_background(self._open_link)  # a host that is gone takes seconds to fail
        while not finished(opening, SLICE):
            if self.cancel.is_set():
                opening.add_done_callback(_close_unwanted)
                raise Cancelled
        self.link, self._closed = opening.result(), False
        self.resynchronise(timeout)

    def clear(self) -> None:
        self.link.clear()
        if self.link.serial and self.defaults.clear_byte:
            self.write("\x03")

    def go_remote(self) -> None:
        wanted = self.link.serial or self.needs_remote or not self.defaults.remote_on_serial_only
        if self.defaults.remote and wanted:
            self.write(self.defaults.remote)

    def pause(self, seconds: float) -> None:
        if seconds > 0 and self.cancel.wait(seconds):
            raise Cancelled

    def close(self) -> None:
        """Return the instrument to local, if it can still be reached."""
        if self._closed:
            return
        self._closed = True
        with self.held, closing(self.link), suppress(InstrumentError):
            self.clear()
            if self.defaults.local and not (self.defaults.remote_on_serial_only and self.link.on_bus):
                self.write(self.defaults.local)
            self.link.release()

    def _partial_is_harmless(self) -> bool:
        """Whether the unfinished line may yet turn out to be chatter or an echo."""
        return any(line.startswith(self._partial.strip()) for line in (*_CHATTER, *self._awaited_echoes))

    def _forget(self) -> None:
        self._lines.clear()
        self._awaited_echoes.clear()
        self._partial = b""

    def _line(self, command: str, timeout: float) -> str:
        deadline, remaining = time.monotonic() + timeout, timeout
        while not self._lines:
            if remaining <= 0:
                raise NoReplyError("no reply to {command} within {timeout:.2g} s.", command=command, timeout=timeout)
            if self.cancel.is_set():
                raise Cancelled
            self._take(remaining)
            if not self._lines:
                remaining = deadline - time.monotonic()
        return self._lines.popleft().decode("latin-1")

    def _take(self, timeout: float) -> None:
        data = self.link.receive(timeout)
        if self._trace and data:
            self._trace.log(self.resource, "<", data)
        lines = (self._partial + data.replace(b"\r", b"\n")).split(b"\n")
        self._partial = lines.pop()
        if len(self._partial) > _MAX_REPLY:
            raise GarbledError("its reply never ends.")
        for line in lines:
            line = line.strip()
            if line in self._awaited_echoes:
                self._awaited_echoes.remove(line)
            elif line not in _CHATTER:
                self._lines.append(line)


def _close_unwanted(opened: Future[Link]) -> None:
    if not opened.exception():
        opened.result().close()
