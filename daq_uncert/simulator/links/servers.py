"""Serving on a loopback socket or a pseudo-terminal, whatever is spoken there."""

import os
import select
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daq_uncert.core.errors import InputError

_MAX_UNREAD = 2**17


class Dropped(Exception):
    """A fault cuts the link, which stays down for `outage` seconds."""

    def __init__(self, outage: float) -> None:
        self.outage = outage


class Wire:
    """One client's bytes. `receive` gives None on a timeout, and no bytes at the end."""

    def __init__(self, receive: Callable[[float], bytes | None], send: Callable[[bytes], object]) -> None:
        self._receive = receive
        self.send = send
        self.unread = b""

    def listen(self, timeout: float = 1.0) -> None:
        """Wait for more bytes. Raises `OSError` once the client has left."""
        data = self._receive(timeout)
        if data == b"":
            raise ConnectionResetError
        self.unread = (self.unread + (data or b""))[-_MAX_UNREAD:]

    def take(self, count: int) -> bytes:
        while len(self.unread) < count:
            self.listen()
        taken, self.unread = self.unread[:count], self.unread[count:]
        return taken


Talk = Callable[[Wire], None]  # serves one client, and ends by raising


def _outage_after(talk: Talk, wire: Wire) -> float | None:
    """None where the client left."""
    try:
        with suppress(OSError):
            talk(wire)
    except Dropped as drop:
        return drop.outage
    return None


class _Server:
    """The threads that serve one port.

    `close` wakes every thread through one socket pair, which select accepts on Windows too.
    """

    def __init__(self, talk: Talk) -> None:
        self._talk = talk
        self._wake, self._waker = socket.socketpair()
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def close(self) -> None:
        self._closing.set()
        self._waker.close()
        for thread in list(self._threads):
            thread.join(1)
        self._wake.close()

    def _spawn(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, name="simulator", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def _readable(self, source: socket.socket | int, timeout: float | None) -> bool:
        """What a client has already sent is still served while closing."""
        try:
            ready = select.select([source, self._wake], [], [], timeout)[0]
        except ValueError:  # closed while this thread slept in a fault
            raise ConnectionAbortedError from None
        if ready == [self._wake]:
            raise ConnectionAbortedError
        return bool(ready)


class SocketServer(_Server):
    """A server on a loopback TCP port, with a thread for each client."""

    def __init__(self, talk: Talk, port: int) -> None:
        super().__init__(talk)
        self._down_until = 0.0
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            super().close()
            raise InputError(
                "cannot serve on port {port}: {error}. Choose another port.", port=port, error=error
            ) from None
        self.port: int = self._listener.getsockname()[1]
        self._spawn(self._accept)

    def _accept(self) -> None:
        with self._listener, suppress(OSError):
            while self._readable(self._listener, None):
                connection = self._listener.accept()[0]
                if time.monotonic() < self._down_until:
                    connection.close()
                else:
                    self._spawn(lambda connection=connection: self._serve(connection))  # type: ignore[misc]

    def _serve(self, connection: socket.socket) -> None:
        def receive(timeout: float) -> bytes | None:
            return connection.recv(65536) if self._readable(connection, timeout) else None

        with connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if outage := _outage_after(self._talk, Wire(receive, connection.sendall)):
                self._down_until = time.monotonic() + outage


class TerminalServer(_Server):
    """A server on a pseudo-terminal, which a client opens as a serial port.

    A terminal that faults can drop comes back under a new name, behind a fixed link as in /dev/serial/by-id.
    """

    def __init__(self, talk: Talk, can_drop: bool, baud: int | None = None) -> None:
        if sys.platform == "win32":
            raise InputError("simulated serial ports need pseudo-terminals, which Windows lacks. Use a socket.")
        super().__init__(talk)
        self._baud = baud
        self._folder = tempfile.TemporaryDirectory(prefix="daq-uncert-") if can_drop else None
        self._open()
        self._spawn(self._serve)

    def close(self) -> None:
        super().close()
        if self._folder:
            self._folder.cleanup()

    def _open(self) -> None:
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.resource = os.ttyname(self._slave)
        if self._folder:
            link = Path(self._folder.name, "port")
            link.symlink_to(self.resource)
            self.resource = str(link)

    def _serve(self) -> None:
        while True:
            outage = _outage_after(self._talk, Wire(self._receive, self._send))
            if outage is not None:
                Path(self.resource).unlink()
            os.close(self._master)
            os.close(self._slave)
            if outage is None or self._closing.wait(outage):
                return
            self._open()

    def _receive(self, timeout: float) -> bytes | None:
        return os.read(self._master, 65536) if self._readable(self._master, timeout) else None

    def _send(self, data: bytes) -> None:
        import termios

        if self._baud and termios.tcgetattr(self._slave)[4] != getattr(termios, f"B{self._baud}", None):
            data = b"\xf8\x80" * 4
        while data and select.select([], [self._master], [], 1)[1]:  # as on a wire, what nobody reads is lost
            data = data[os.write(self._master, data) :]
