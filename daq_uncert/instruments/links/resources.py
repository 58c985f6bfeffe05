"""What a resource string names, whichever way it is spelt."""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from daq_uncert.core.errors import InputError

Endpoint = tuple[str, int]

_BY_ID = Path("/dev/serial/by-id")
# Under all of these a LAN instrument serves itself. Any other port or device may be one of a gateway's many.
_OWN_SERVICES = {"inst0", "hislip0", "hislip0,4880", "5024", "5025", "5555", "3490"}


class Resource(NamedTuple):
    """A resource string, parsed into what is opened and the instrument's place."""

    name: str  # what is opened
    place: str  # the same for every spelling
    serial: bool = False  # the instrument's end is a serial port
    endpoint: Endpoint | None = None  # where it is reached by plain TCP


def parse_resource(text: str) -> Resource:
    try:
        return _url(text) or _serial_port(text) or _socket(text) or _visa(text)
    except (ValueError, IndexError):
        raise InputError(
            "{text!r} is not a resource. Write a serial port (/dev/ttyUSB0, COM3, socket://host:4001), a "
            "VISA string (GPIB0::22::INSTR, TCPIP::host::5025::SOCKET), or sim:34401a for a simulated meter.",
            text=text,
        ) from None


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


def _url(text: str) -> Resource | None:
    match = re.fullmatch(r"(?:ASRL)?((socket|rfc2217)://.*?)(?:::INSTR)?", text, re.IGNORECASE)
    if not match:
        return None
    url = urlsplit(match[1])
    endpoint = _endpoint(url.hostname or "", url.port or 0)
    return Resource(match[1], _lan_place(*endpoint), True, endpoint if url.scheme == "socket" else None)


def _serial_port(text: str) -> Resource | None:
    """A link to a port stays unresolved, since it may lead elsewhere tomorrow. The port has its own lock too."""
    if not (port := port_name(text)):
        return None
    name = stable_name(port)
    return Resource(name, os.path.normcase(name.removeprefix("\\\\.\\")), serial=True)


def _socket(text: str) -> Resource | None:
    if not (match := re.fullmatch(r"TCPIP\d*::(.+)::(.+)::SOCKET", text, re.IGNORECASE)):
        return None
    endpoint = _endpoint(match[1].strip("[]"), int(match[2]))
    return Resource(text, _lan_place(*endpoint), endpoint=endpoint)


def _visa(text: str) -> Resource:
    from pyvisa import rname  # pyvisa is slow to load

    name = re.sub("::instr$", "::INSTR", text, flags=re.IGNORECASE)
    parsed = rname.parse_resource_name(name)
    if isinstance(parsed, rname.TCPIPInstr):
        host, _, port = parsed.host_address.partition(",")
        _endpoint(host, int(port or 111))
        return Resource(name, _lan_place(host, parsed.lan_device_name.lower(), port))
    if isinstance(parsed, rname.USBInstr):
        maker, model = (int(code, 0) for code in (parsed.manufacturer_id, parsed.model_code))
        return Resource(name, f"usb {maker:04x}:{model:04x} {parsed.serial_number.upper()}")
    return Resource(name, re.sub(r"(?<!\d)0+(?=\d)", "", str(parsed).upper()))


def _endpoint(host: str, port: int) -> Endpoint:
    if not host or not 0 < port < 65536:
        raise ValueError(host, port)
    return host, port


def _lan_place(host: str, service: str | int, core_port: str = "") -> str:
    with suppress(OSError):  # an unknown host is reported when it is opened
        host = socket.gethostbyname(host)
    if host.startswith("127."):  # simulators and tunnels: every port is another instrument
        return f"{host} {service} {core_port}"
    return host.lower() if str(service) in _OWN_SERVICES else f"{host.lower()} {service}"
