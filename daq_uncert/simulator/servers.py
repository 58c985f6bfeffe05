"""Serving a virtual instrument on a loopback socket or a pseudo-terminal."""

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

from daq_uncert.errors import InputError
from daq_uncert.simulator.faults import DROPS
from daq_uncert.simulator.scpi import VirtualInstrument

_CLEAR = b"\x03"
_MAX_LINE = 65536


class _Conversation:
    """One client's commands and replies. `receive` gives None on a timeout, and no bytes at the end."""

    def __init__(
        self,
        instrument: VirtualInstrument,
        serial: bool,
        receive: Callable[[float], bytes | None],
        send: Callable[[bytes], object],
    ) -> None:
        self._instrument, self._serial, self._receive, self._send = instrument, serial, receive, send
        usual_end = instrument.serial_reply_end if serial else instrument.reply_end
        self._reply_end = (instrument.description.reply_end or usual_end).encode()
        self._buffer = b""

    def run(self) -> bool:
        """Serve until the client leaves. True where a fault dropped the link instead."""
        end = self._instrument.serial_command_end if self._serial else b"\n"
        with suppress(OSError):
            while True:
                self._obey_clear()
                line, found, rest = self._buffer.partition(end)
                if not found:
                    self._listen(1.0)
                    continue
                self._buffer = rest
                if self._answer(line.decode("latin-1")) in DROPS:
                    return True
        return False

    def _answer(self, line: str) -> str | None:
        text, delay, fault = self._instrument.respond(line)
        if delay and not self._measure(delay):
            return None
        if text is not None:
            for pause, data in self._instrument.faults.pieces(fault, text.encode("latin-1"), self._reply_end):
                if pause:
                    time.sleep(pause)
                self._send(data)
        return fault

    def _measure(self, seconds: float) -> bool:
        """Wait out a measurement, unless a clear cuts it short."""
        deadline = time.perf_counter() + seconds
        while (remaining := deadline - time.perf_counter()) > 0:
            self._listen(remaining)
            if self._serial and _CLEAR in self._buffer:
                return False
        return True

    def _listen(self, timeout: float) -> None:
        data = self._receive(timeout)
        if data == b"":
            raise ConnectionResetError
        self._buffer = (self._buffer + (data or b""))[-_MAX_LINE:]

    def _obey_clear(self) -> None:
        if self._serial and self._buffer.lstrip().startswith(_CLEAR):
            self._buffer = self._buffer.lstrip()[1:]
            if self._instrument.clear_reply:
                self._send(self._instrument.clear_reply.encode() + self._reply_end)


class _Server:
    """`close` wakes every thread through one socket pair, which select accepts on Windows too."""

    resource: str

    def __init__(self, instrument: VirtualInstrument) -> None:
        self._instrument = instrument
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
        thread = threading.Thread(target=work, name=f"simulated {self._instrument.name}", daemon=True)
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
    def __init__(self, instrument: VirtualInstrument, port: int) -> None:
        super().__init__(instrument)
        self._down_until = 0.0
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            super().close()
            raise InputError(f"cannot serve on port {port}: {error}. Choose another port.") from None
        self.resource = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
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
            if _Conversation(self._instrument, False, receive, connection.sendall).run():
                self._down_until = time.monotonic() + self._instrument.faults.plan.outage


class TerminalServer(_Server):
    """A terminal that faults can drop comes back under a new name, behind a fixed link as in /dev/serial/by-id."""

    def __init__(self, instrument: VirtualInstrument) -> None:
        if sys.platform == "win32":
            raise InputError("simulated serial ports need pseudo-terminals, which Windows lacks. Use a socket.")
        super().__init__(instrument)
        instrument.on_serial = True
        self._folder = tempfile.TemporaryDirectory(prefix="daq-uncert-") if instrument.faults.plan.can_drop else None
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
            dropped = _Conversation(self._instrument, True, self._receive, self._send).run()
            if dropped:
                Path(self.resource).unlink()
            os.close(self._master)
            os.close(self._slave)
            if not dropped or self._closing.wait(self._instrument.faults.plan.outage):
                return
            self._open()

    def _receive(self, timeout: float) -> bytes | None:
        return os.read(self._master, 65536) if self._readable(self._master, timeout) else None

    def _send(self, data: bytes) -> None:
        import termios

        baud = self._instrument.description.baud
        if baud and termios.tcgetattr(self._slave)[4] != getattr(termios, f"B{baud}", None):
            data = b"\xf8\x80" * 4
        while data and select.select([], [self._master], [], 1)[1]:  # as on a wire, what nobody reads is lost
            data = data[os.write(self._master, data) :]
