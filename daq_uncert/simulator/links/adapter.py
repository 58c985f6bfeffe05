"""A GPIB adapter with the Prologix commands (its manual, sections 7 and 8), which an AR488 shares."""

import re

from daq_uncert.simulator.links.bus import BusDevice
from daq_uncert.simulator.links.servers import Wire

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ALLOWED = {
    "addr": range(31),
    "auto": range(2),
    "eoi": range(2),
    "eos": range(4),
    "eot_char": range(256),
    "eot_enable": range(2),
    "mode": range(2),
    "read_tmo_ms": range(1, 3001),
    "savecfg": range(2),
}


class VirtualAdapter:
    """A GPIB adapter with the instruments on its bus.

    It starts as a terminal's user leaves one, reading after every command. `saves` counts writes to its memory.
    """

    version = "daq-uncert simulated GPIB adapter version 1"

    def __init__(self, devices: dict[int, BusDevice]) -> None:
        self._devices = devices
        self.settings = dict.fromkeys(_ALLOWED, 0) | {"auto": 1, "eoi": 1, "mode": 1, "read_tmo_ms": 500, "savecfg": 1}
        self.saves = 0

    def talk(self, wire: Wire) -> None:
        while True:
            if not (match := _LINE.match(wire.unread)):
                wire.listen()
                continue
            line, wire.unread = match[1], wire.unread[match.end() :]
            if line.startswith(b"++"):
                if answer := self._obey(wire, *line[2:].decode("latin-1").lower().split() or [""]):
                    wire.send(f"{answer}\r\n".encode())
            elif line and self._device:
                self._device.write(re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL))  # a bare + is lost
                if self.settings["auto"]:
                    self._read(wire)

    @property
    def _device(self) -> BusDevice | None:
        return self._devices.get(self.settings["addr"]) if self.settings["mode"] else None

    def _obey(self, wire: Wire, command: str, *arguments: str) -> str | None:
        if command in _ALLOWED:
            return self._set(command, arguments[0]) if arguments else str(self.settings[command])
        if command == "ver":
            return self.version
        if command not in ("read", "clr", "loc", "spoll", "ifc"):
            return "Unrecognized command"
        if not (device := self._device):
            return None
        if command == "read":
            self._read(wire)
        elif command == "clr":
            device.clear()
        elif command == "loc":
            device.set_remote(False)
        return str(device.status_byte) if command == "spoll" else None

    def _set(self, key: str, text: str) -> str | None:
        if not re.fullmatch("[0-9]{1,5}", text) or int(text) not in _ALLOWED[key]:
            return "Invalid value"
        self.settings[key] = int(text)
        if self.settings["savecfg"]:
            self.saves += 1
        return None

    def _read(self, wire: Wire) -> None:
        """Until the end of the message, or a silence of `read_tmo_ms`. It obeys nothing meanwhile."""
        device = self._device
        end = False
        while device and not end:
            data, end = device.read(wire, self.settings["read_tmo_ms"] / 1000)
            if not data:
                return
            if end and self.settings["eot_enable"]:
                data += bytes([self.settings["eot_char"]])
            wire.send(data)
