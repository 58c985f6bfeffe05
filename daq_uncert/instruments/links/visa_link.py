"""GPIB, USBTMC, VXI-11 and sockets, through pyvisa."""

import select
import socket
import warnings
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa import constants, rname

from daq_uncert.errors import InputError
from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import SLICE

_OPEN_TIMEOUT_MS = 5000
_ADVICE = {
    "USB": "Install the USB library with the usb extra, pip install '.[usb]'. If it is there, check the cable, "
    "and that you may use the device (a udev rule on Linux, the WinUSB driver on Windows).",
    "GPIB": "Check the address and the cable. GPIB needs the gpib extra, pip install '.[gpib]', "
    "or the adapter's own VISA (--visa-library @ivi).",
    "TCPIP": "Check the address, the port and the network cable.",
}


def check_resource(resource: str) -> str:
    """The bus of a well-formed VISA resource."""
    try:
        parsed = rname.parse_resource_name(resource)
        port = str(getattr(parsed, "port", 1))
        if not (port.isdigit() and 0 < int(port) < 65536):
            raise ValueError(port)
    except (ValueError, IndexError):
        raise InputError(
            f"{resource!r} is not a resource. Write a serial port (/dev/ttyUSB0, COM3), a VISA string "
            "(GPIB0::22::INSTR, TCPIP::host::5025::SOCKET), or sim:34401a for a simulated meter."
        ) from None
    return str(parsed.interface_type)


def discover_resources(library: str) -> list[str]:
    """Search every bus, which broadcasts on the network. Only for a user who asked for that."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(pyvisa.ResourceManager(library).list_resources())
    except Exception as error:
        raise LinkError(f"VISA could not search: {error}") from None


def _manager(library: str) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(library)
    except (OSError, ValueError):
        raise LinkError(f"the VISA library {library} cannot be loaded. Install it, or leave the option out.") from None


class VisaLink:
    serial = False
    seconds_per_byte = 1e-6

    def __init__(self, resource: str, library: str) -> None:
        self._bus = check_resource(resource)
        self.description = f"{resource} through {'pyvisa-py' if library == '@py' else library}"
        self._timeout = 0.0
        try:
            with warnings.catch_warnings(action="ignore"):  # about libraries for buses that are not in use
                manager = _manager(library)
                self._resource: Any = manager.open_resource(
                    resource, open_timeout=_OPEN_TIMEOUT_MS, read_termination="\n"
                )
        except LinkError:
            raise
        except Exception as error:  # pyvisa-py raises bare Exception, ValueError and OSError alike
            raise self._failure("cannot open it", error) from None
        # On a pyvisa-py socket a closed peer looks like a timeout and spins the processor, clear() never
        # returns, and the no-delay attribute cannot be set. So the socket itself is watched and tuned.
        self._session = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        interface = getattr(self._session, "interface", None)
        self._socket = interface if isinstance(interface, socket.socket) else None
        if self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self._resource.write_raw(data)
        except Exception as error:
            raise self._failure("cannot reach it", error) from None

    def receive(self, timeout: float) -> bytes:
        try:
            if self._socket and not self._readable(self._socket, min(timeout, SLICE)):
                return b""
            if not self._timeout <= timeout * 1.01 <= 1.25 * self._timeout:
                self._timeout = timeout
                self._resource.timeout = 1000 * timeout
            data: bytes = self._resource.read_raw()
        except pyvisa.VisaIOError as error:
            if error.error_code == constants.StatusCode.error_timeout:
                # pyvisa throws away the part that did arrive, so the stream is out of step for good.
                raise LinkError(f"no whole reply came within {timeout:.2g} s.") from None
            raise self._failure("the link dropped", error) from None
        except Exception as error:
            raise self._failure("the link dropped", error) from None
        return data if data.endswith(b"\n") else data + b"\n"  # a message may also end with the bus's END

    def waiting(self) -> bool:
        if not self._socket:
            return False  # on the other buses an instrument speaks only when it is read
        return self._buffered() or bool(select.select([self._socket], [], [], 0)[0])

    def clear(self) -> None:
        if not self._socket:
            with suppress(Exception):  # USB sessions have none
                self._resource.clear()

    def release(self) -> None:
        if not self._socket:
            with suppress(Exception):  # not every bus or backend has a go-to-local
                self._resource.control_ren(constants.RENLineOperation.address_gtl)

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _buffered(self) -> bool:
        return bool(getattr(self._session, "_pending_buffer", b""))

    def _readable(self, connection: socket.socket, timeout: float) -> bool:
        if self._buffered():
            return True
        if not select.select([connection], [], [], timeout)[0]:
            return False
        if not connection.recv(1, socket.MSG_PEEK):
            raise ConnectionResetError("the instrument closed the connection")
        return True

    def _failure(self, what: str, error: Exception) -> LinkError:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        return LinkError(f"{what}: {reason.rstrip('.')}. {_ADVICE.get(self._bus, '')}".strip())
