"""Plain TCP. Through pyvisa-py a closed peer would look like a timeout, and unread bytes could not be seen."""

import select
import socket

from daq_uncert.core.messages import Message
from daq_uncert.core.system_errors import system_reason
from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import OPEN_SECONDS, SLICE, Link
from daq_uncert.instruments.links.resources import Endpoint

LAN_ADVICE = Message("Check the address, the port and the network cable.")


class SocketLink(Link):
    """A TCP connection to an instrument. The socket never blocks, which saves a system call at each command."""

    def __init__(self, resource: str, endpoint: Endpoint) -> None:
        self.description = resource
        try:
            self._socket = socket.create_connection(endpoint, OPEN_SECONDS)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise _failure(Message("cannot open it"), error) from None
        self._socket.setblocking(False)

    def send(self, data: bytes) -> None:
        try:
            while data:
                try:
                    data = data[self._socket.send(data) :]
                except BlockingIOError:
                    if not select.select([], [self._socket], [], SLICE)[1]:
                        raise TimeoutError("timed out") from None
        except OSError as error:
            raise _failure(Message("cannot reach it"), error) from None

    def receive(self, timeout: float) -> bytes:
        try:
            if not self._readable(min(timeout, SLICE)):
                return b""
            if data := self._socket.recv(65536):
                return data
            raise ConnectionResetError(Message("the instrument closed the connection"))
        except (BlockingIOError, TimeoutError):
            return b""
        except OSError as error:
            raise _failure(Message("the link dropped"), error) from None

    def waiting(self) -> bool:
        return self._readable(0)

    def close(self) -> None:
        self._socket.close()

    def _readable(self, timeout: float) -> bool:
        try:
            return bool(select.select([self._socket], [], [], timeout)[0])
        except (OSError, ValueError) as error:  # closed by an attempt to reopen it
            raise _failure(Message("the link dropped"), error) from None


class BridgeLink(SocketLink):
    """A serial instrument behind a server that passes bytes on as they are."""

    serial = True

    def __init__(self, resource: str, endpoint: Endpoint, seconds_per_byte: float) -> None:
        super().__init__(resource, endpoint)
        self.seconds_per_byte = seconds_per_byte


def _failure(what: str, error: Exception) -> LinkError:
    return LinkError("{what}: {reason}. {advice}", what=what, reason=system_reason(error), advice=LAN_ADVICE)
