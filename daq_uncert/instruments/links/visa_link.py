"""GPIB, USBTMC, VXI-11 and HiSLIP through pyvisa, and sockets through a vendor's library."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import pyvisa
from pyvisa import constants, rname

from daq_uncert.core.messages import Message, joined, option
from daq_uncert.core.system_errors import system_reason
from daq_uncert.instruments.failures import LinkError, NoReplyError
from daq_uncert.instruments.links import visa_internals
from daq_uncert.instruments.links.base import OPEN_SECONDS, SLICE
from daq_uncert.instruments.links.calls import ORDER_SECONDS, CallQueue, QueuedLink, finished, in_background
from daq_uncert.instruments.links.socket_link import LAN_ADVICE

_WRITE_SECONDS = 2.0
_MAX_UNASKED = 256  # bytes


def _advice(bus: str) -> str:
    if bus == "USB":
        return Message(
            "Install the USB library with the usb extra, pip install '.[usb]'. If it is there, check the cable, "
            "and that you may use the device (a udev rule on Linux, the WinUSB driver on Windows)."
        )
    if bus == "GPIB":
        return Message(
            "Check the address and the cable. GPIB needs the gpib extra, pip install '.[gpib]', "
            "or the adapter's own VISA ({library}).",
            library=option("visa_library", "@ivi"),
        )
    return LAN_ADVICE if bus == "TCPIP" else ""


def discover_resources(library: str) -> list[str]:
    """Search every bus, which broadcasts on the network. Only for a user who asked for that."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(pyvisa.ResourceManager(library).list_resources())
    except Exception as error:
        raise LinkError("VISA could not search: {error}", error=error) from None


def _manager(library: str) -> pyvisa.ResourceManager:
    try:
        with warnings.catch_warnings(action="ignore"):  # about libraries for buses that are not in use
            visa_internals.silence_hislip()
            manager = pyvisa.ResourceManager(library)
    except (OSError, ValueError):
        raise LinkError(
            "the VISA library {library} cannot be loaded. Install it, or leave the option out.", library=library
        ) from None
    visa_internals.skip_closing_at_exit(manager)
    return manager


class VisaLink(QueuedLink):
    """A VISA call blocks until its timeout, so all are made in the link's own thread."""

    def __init__(self, resource: str, library: str) -> None:
        parsed = rname.parse_resource_name(resource)
        self.description = f"{resource} through {'pyvisa-py' if library == '@py' else library}"
        self.on_bus = parsed.resource_class != "SOCKET"
        self._name, self._bus, self._manager = resource, str(parsed.interface_type), _manager(library)
        # Where every message has an END, it is read whole, so that no second line is left over for the next query.
        self._termination = None if parsed.resource_class == "INSTR" and self._bus in ("TCPIP", "USB") else "\n"
        self._unasked = b""
        self._closed = False
        self._open()
        super().__init__(CallQueue())

    def send(self, data: bytes) -> None:
        self._order(partial(self._write, data))

    def receive(self, timeout: float) -> bytes:
        unasked, self._unasked = self._unasked, b""
        return unasked or super().receive(timeout)

    def waiting(self) -> bool:
        if self.on_bus:
            return False
        looking = self._calls.submit(self._take_unasked)
        if not finished(looking, _WRITE_SECONDS):
            raise LinkError("the VISA library has stopped answering.")
        self._unasked += looking.result()
        return bool(self._unasked)

    def clear(self) -> None:
        if self.on_bus:
            self._order(self._clear)

    def release(self) -> None:
        if self.on_bus:
            self._order(self._go_to_local)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._give_up_reading()
        if not finished(self._calls.stop(self._close), ORDER_SECONDS):
            self._interrupt()
            finished(in_background(self._go_to_local), SLICE)  # on USB this passes a read that is blocked

    def _interrupt(self) -> None:
        with suppress(Exception):  # pyvisa-py has no means on USB and GPIB
            if visa_internals.interrupt(self._resource) and not self._closed:
                self._orders.append(self._calls.submit(self._reopen, urgent=True))

    def _open(self) -> None:
        with self._failing(Message("cannot open it")):
            self._resource: Any = self._manager.open_resource(
                self._name, open_timeout=round(1000 * OPEN_SECONDS), read_termination=self._termination
            )
            visa_internals.notice_closed_peer(self._resource)
        self._timeout = math.nan

    def _reopen(self) -> None:
        self._close()
        self._open()

    def _write(self, data: bytes) -> None:
        with self._failing(Message("cannot reach it")):
            if not self._timeout >= _WRITE_SECONDS:
                self._allow(_WRITE_SECONDS)
            self._resource.write_raw(data)

    def _read(self, timeout: float) -> bytes:
        with self._failing(Message("the link dropped")):
            self._allow(timeout)
            with _until_timeout():
                data: bytes = self._resource.read_raw()
                return data if data.endswith(b"\n") else data + b"\n"  # a message may also end with the bus's END
        # pyvisa throws away the part that did arrive, so reading on would give the tail of a number.
        raise NoReplyError("no whole reply came within {timeout:.2g} s.", timeout=timeout)

    def _take_unasked(self) -> bytes:
        """Byte by byte, since a longer read that times out loses what it got."""
        data = b""
        with self._failing(Message("the link dropped")), _until_timeout():
            self._allow(0)
            while len(data) < _MAX_UNASKED:
                data += self._resource.read_bytes(1)
        return data

    def _clear(self) -> None:
        with suppress(Exception):  # USB sessions have none
            self._allow(_WRITE_SECONDS)
            self._resource.clear()

    def _go_to_local(self) -> None:
        with suppress(Exception):  # not every instrument takes it
            visa_internals.go_to_local(self._resource)

    def _close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _allow(self, seconds: float) -> None:
        if seconds != self._timeout:
            self._resource.timeout = math.ceil(1000 * seconds)
            self._timeout = seconds

    @contextmanager
    def _failing(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyvisa-py raises bare Exception, ValueError and OSError alike
            failure = Message("{what}: {reason}.", what=what, reason=system_reason(error))
            raise LinkError(joined(" ", [failure, _advice(self._bus)])) from None


@contextmanager
def _until_timeout() -> Iterator[None]:
    try:
        yield
    except pyvisa.VisaIOError as error:
        if error.error_code != constants.StatusCode.error_timeout:
            raise
