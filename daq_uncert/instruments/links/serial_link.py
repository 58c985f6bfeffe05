"""RS-232 and USB serial ports, through pyserial."""

import errno
import os
import re
from contextlib import suppress
from pathlib import Path

import serial

from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import SLICE

_BY_ID = Path("/dev/serial/by-id")


def port_name(resource: str) -> str | None:
    """The serial port that a resource names, if it names one.

    >>> port_name("COM3"), port_name("ASRL/dev/ttyUSB0::INSTR"), port_name("GPIB0::22::INSTR")
    ('COM3', '/dev/ttyUSB0', None)
    """
    if match := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", resource, re.IGNORECASE):
        if not match[1].isdigit():
            return match[1]
        return f"COM{match[1]}" if os.name == "nt" else f"/dev/ttyS{int(match[1]) - 1}"
    return resource if re.fullmatch(r"(?i:COM\d+)|\\\\\.\\.+|\.*/.+", resource) else None


def stable_name(port: str, by_id: Path = _BY_ID) -> str:
    """The name under which a USB adapter comes back after it is unplugged, where the system gives one."""
    links = by_id.iterdir() if by_id.is_dir() else ()
    return next((str(link) for link in links if link.resolve() == Path(port).resolve()), port)


class SerialLink:
    serial = True

    def __init__(self, port: str, baud: int, framing: str) -> None:
        self.description = f"{port} at {baud} baud, {framing}"
        bits, parity, stops = int(framing[0]), framing[1], int(framing[2])
        self.seconds_per_byte = (1 + bits + (parity != "N") + stops) / baud
        try:
            # pyserial raises DTR on opening, which an HP instrument waits for; dsrdtr=True would skip that.
            self._port = serial.Serial(port, baud, bits, parity, stops, SLICE, write_timeout=2, exclusive=True)
        except Exception as error:  # termios and ValueError come through unwrapped
            raise LinkError(f"cannot open the port: {_cause(error)}") from None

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

    def clear(self) -> None:
        """A serial line has no device clear. The session sends a model's clear byte."""

    def release(self) -> None:
        """A serial instrument goes to local by command only."""

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


def _dropped(error: OSError) -> LinkError:
    return LinkError(f"the port stopped working ({error}). Was the adapter unplugged?")


def _cause(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return "there is no such port. Check the cable, and list the ports with `daq-uncert ports`."
    if code == errno.EACCES:
        return "permission denied. Add yourself to the dialout (or uucp) group and log in again."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "another program is using it. Close that program first."
    return f"it is no serial port, or refuses these settings ({text})."
