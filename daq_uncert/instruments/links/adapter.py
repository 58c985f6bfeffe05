"""GPIB through a Prologix or AR488 adapter, which its instruments share.

The adapter does not say when a read has ended, nor whose bytes it passes on. So every exchange closes with `++ver`:
what comes before the answer is the addressed instrument's, and after it the adapter is idle.
"""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import OPEN_SECONDS, SLICE, Link
from daq_uncert.instruments.links.calls import ORDER_SECONDS, CallQueue, QueuedLink, finished
from daq_uncert.instruments.links.locks import exclusive_use, in_use
from daq_uncert.instruments.links.resources import Resource

ADAPTER_BAUD = 115200  # an AR488's; a Prologix takes any
# A slow reading is asked for again and again, so that the adapter is free for a generator this often.
_READ_SECONDS = 0.2
_LONGEST_SILENCE = 3.5  # more than the longest wait that a Prologix can be set to
_GREETING_SECONDS = 0.5
# Controller; read only when told; end commands with LF and EOI; add nothing to replies.
_SETTINGS = ("mode 1", "auto 0", "eoi 1", "eos 2", "eot_enable 0", f"read_tmo_ms {1000 * _READ_SECONDS:.0f}")


def escaped(data: bytes) -> bytes:
    r"""Data as the adapter must get it, so that none of it can be taken for a command of its own.

    >>> escaped(b"FREQ 1E+3\n++rst")
    b'FREQ 1E\x1b+3\x1b\n\x1b+\x1b+rst'
    """
    return re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", data)


class Adapter:
    """A GPIB adapter, which the instruments on its bus share.

    Only the thread of `calls` touches the port. After a failure, the next exchange opens it again.
    """

    def __init__(self, resource: Resource, open_port: Callable[[], Link]) -> None:
        self.addresses: set[int] = set()
        self._open_port = open_port
        self._port: Link | None = None
        self._version = b""
        self._addressed: int | None = None
        with ExitStack() as held:
            held.enter_context(exclusive_use(resource.place))  # all of it, for two programs would cross addresses
            held.callback(self._disconnect)
            self.description = f"{self._connect().description} ({self._version.decode('latin-1')})"
            self._held = held.pop_all()
        self.calls = CallQueue()

    def tell(self, address: int, line: bytes) -> None:
        with self._addressing(address) as port:
            port.send(line + b"\n")
            self._finish(port)

    def read(self, address: int) -> bytes:
        """What the instrument has to say within one short wait, which may be nothing or a part."""
        with self._addressing(address) as port:
            port.send(b"++read eoi\n")
            # Nothing is sent meanwhile, in case the firmware ends a read when it hears from the computer.
            return self._finish(port, _listen(port, _READ_SECONDS))

    def close(self) -> None:
        with self._held:
            finished(self.calls.stop(self._disconnect), ORDER_SECONDS)

    @contextmanager
    def _addressing(self, address: int) -> Iterator[Link]:
        try:
            port = self._port or self._connect()
            if address != self._addressed:
                port.send(b"++addr %d\n" % address)
                # An AR488 refuses its own address, and would go on talking to the instrument before.
                if complaint := self._finish(port).strip():
                    raise LinkError(
                        "the adapter refuses the address {address}: {reply!r}.",
                        address=address,
                        reply=complaint[:60].decode("latin-1"),
                    )
                self._addressed = address
            yield port
        except LinkError:
            self._disconnect()
            raise

    def _connect(self) -> Link:
        self._port = port = self._open_port()
        self._addressed, self._version = None, _version_of(port)
        # A Prologix would wear out its memory by saving every change of address. To an AR488 this means "save now".
        unsaved = () if b"AR488" in self._version else ("savecfg 0",)
        for setting in (*unsaved, *_SETTINGS):
            port.send(f"++{setting}\n".encode())
            self._finish(port)
        return port

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _finish(self, port: Link, heard: bytes = b"") -> bytes:
        """Everything up to the end of the exchange. Waiting for it also keeps an AR488's small buffer from filling."""
        port.send(b"++ver\n")
        while not (end := re.search(re.escape(self._version) + rb"\s*\n", heard)):
            if not (more := _listen(port, _LONGEST_SILENCE)):
                raise LinkError("the adapter has stopped answering. Was it unplugged?")
            heard += more
        return heard[: end.start()]


def _listen(port: Link, silence: float, enough: int = 2**16) -> bytes:
    """Collect bytes until they end a line, or none has come for `silence` seconds."""
    heard, deadline = b"", time.monotonic() + silence
    while not heard.endswith(b"\n") and len(heard) < enough and (remaining := deadline - time.monotonic()) > 0:
        if data := port.receive(remaining):
            heard, deadline = heard + data, time.monotonic() + silence
    return heard


def _version_of(port: Link) -> bytes:
    """The line that answers `++ver` twice running.

    Opening the port restarts an Arduino, which is then deaf for a while. The last user's replies may also be waiting.
    """
    deadline, previous = time.monotonic() + OPEN_SECONDS, b""
    while time.monotonic() < deadline:
        port.send(b"\n++ver\n")
        line = _listen(port, _GREETING_SECONDS, enough=256)
        if line.strip() and line.endswith(b"\n") and line == previous:
            while time.monotonic() < deadline and port.receive(SLICE / 2):  # answers to earlier tries
                pass
            return line.strip()
        previous = line
    raise LinkError(
        "no Prologix or AR488 adapter answers ++ver. Check the port and the baud rate; "
        "if the instrument is connected directly, leave out gpib_address."
    )


class AdapterLink(QueuedLink):
    """The link to one instrument behind a GPIB adapter."""

    seconds_per_byte = 10 / ADAPTER_BAUD
    longest_reply = 0.5 / seconds_per_byte  # a reply cannot be interrupted

    def __init__(self, adapter: Adapter, address: int) -> None:
        super().__init__(adapter.calls)
        self.description = f"GPIB address {address} on {adapter.description}"
        self._adapter, self._address = adapter, address

    def send(self, data: bytes) -> None:
        self._tell(escaped(data.rstrip(b"\r\n")))

    def clear(self) -> None:
        self._tell(b"++clr")

    def release(self) -> None:
        self._tell(b"++loc")

    def close(self) -> None:
        self._give_up_reading()
        if self._orders:
            finished(self._orders[-1], ORDER_SECONDS)

    def _tell(self, line: bytes) -> None:
        self._order(partial(self._adapter.tell, self._address, line))

    def _read(self, timeout: float) -> bytes:
        return self._adapter.read(self._address)


_adapters: dict[str, Adapter] = {}
_changing = threading.Lock()


@contextmanager
def shared_adapter(resource: Resource, address: int, open_port: Callable[[], Link]) -> Iterator[Adapter]:
    """The adapter at a resource, which stays open while any of its addresses is in use."""
    with _changing:
        if resource.place not in _adapters:
            _adapters[resource.place] = Adapter(resource, open_port)
        adapter = _adapters[resource.place]
        if address in adapter.addresses:
            raise in_use()
        adapter.addresses.add(address)
    try:
        yield adapter
    finally:
        with _changing:
            adapter.addresses.remove(address)
            if not adapter.addresses:
                _adapters.pop(resource.place).close()
