"""RS-232 and USB serial ports, here or on an RFC 2217 server, through pyserial."""

import errno
from contextlib import suppress

import serial

from daq_uncert.core.messages import Message
from daq_uncert.core.system_errors import system_reason
from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import SLICE, Link


class SerialLink(Link):
    """A serial port, on this computer or on a server that speaks RFC 2217."""

    serial = True

    def __init__(self, port: str, baud: int, framing: str) -> None:
        self.description = f"{port} at {baud} baud, {framing}"
        self.seconds_per_byte = seconds_per_byte(baud, framing)
        bits, parity, stops = int(framing[0]), framing[1], int(framing[2])
        remote = "://" in port
        write_timeout = None if remote else 2  # pyserial's RFC 2217 client refuses one
        try:
            # pyserial raises DTR on opening, which an HP instrument waits for; dsrdtr=True would skip that.
            self._port = serial.serial_for_url(
                port, baud, bits, parity, stops, SLICE, write_timeout=write_timeout, exclusive=True
            )
        except Exception as error:  # termios and ValueError come through unwrapped
            raise LinkError(
                "cannot open the port: {cause}", cause=_remote_cause(error) if remote else _cause(error)
            ) from None

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise _dropped(error) from None

    def receive(self, timeout: float) -> bytes:
        try:
            data = self._port.read(1)
            return data + self._port.read(self._port.in_waiting) if data else data
        except OSError as error:
            raise _dropped(error) from None

    def waiting(self) -> bool:
        try:
            return self._port.in_waiting > 0
        except OSError as error:
            raise _dropped(error) from None

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


def seconds_per_byte(baud: int, framing: str) -> float:
    """A start bit, the data, any parity and the stop bits.

    >>> round(1 / seconds_per_byte(9600, "8N1"))
    960
    """
    data_bits, stop_bits = int(framing[0]), int(framing[2])
    parity_bits = 0 if framing[1] == "N" else 1
    return (1 + data_bits + parity_bits + stop_bits) / baud


def _dropped(error: OSError) -> LinkError:
    return LinkError("the port stopped working ({reason}). Was the adapter unplugged?", reason=_reason(error))


def _cause(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return Message("there is no such port. Check the cable, and list the ports with `daq-uncert ports`.")
    if code == errno.EACCES:
        return Message("permission denied. Add yourself to the dialout (or uucp) group and log in again.")
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return Message("another program is using it. Close that program first.")
    return Message("it is no serial port, or refuses these settings ({reason}).", reason=_reason(error))


def _remote_cause(error: Exception) -> str:
    return Message(
        "{reason}. Check the address and the port. For a server without RFC 2217, write socket://.",
        reason=_reason(error),
    )


def _reason(error: Exception) -> str:
    """pyserial quotes the system's text in its own, so the error that it was handling is worded in its place."""
    return system_reason(error.__context__ if isinstance(error.__context__, OSError) else error)
