"""Other people's ends of a VISA link: a vendor's library, linux-gpib, and a HiSLIP server."""

import struct
import sys
import time
from types import SimpleNamespace

from pyvisa.highlevel import VisaLibraryBase
from pyvisa.util import LibraryPath

_FUNCTIONS = ("open_default_resource_manager", "open", "close", "read", "write", "clear")


class VendorLibrary(VisaLibraryBase):
    """Offers the functions of the VISA standard and nothing else. pyvisa-py does the work behind them."""

    ren_operations = []

    @staticmethod
    def get_library_paths():
        return (LibraryPath("vendor"),)

    def _init(self):
        from pyvisa_py import PyVisaLibrary

        hidden = PyVisaLibrary("behind the vendor's")
        for name in (*_FUNCTIONS, "get_attribute", "set_attribute", "disable_event", "discard_events"):
            setattr(self, name, getattr(hidden, name))
        self.ignore_warning = hidden.ignore_warning

    def gpib_control_ren(self, session, mode):
        self.ren_operations.append(mode)


class Gpib:
    """A device of linux-gpib that answers *IDN?, and blocks in any other read."""

    def __init__(self, *_, **__):
        self._asked = b""

    timeout = ask = config = clear = ibcnt = lambda *_: 0

    def write(self, data):
        self._asked = data

    def read(self, _):
        if not self._asked.startswith(b"*IDN?"):
            time.sleep(600)
        return b"HEWLETT-PACKARD,34401A,0,11-5-2\n"

    def ibsta(self):
        return 0x2000  # END

    def ibloc(self):
        print("ibloc", flush=True)

    def close(self):
        if self._asked.startswith(b"READ?"):
            time.sleep(600)  # the bus is still taken


def install_linux_gpib():
    """Before pyvisa-py is first imported."""
    sys.modules["gpib_ctypes"] = None
    sys.modules["gpib"] = SimpleNamespace(GpibError=type("GpibError", (Exception,), {}), close=lambda _: None)
    sys.modules["Gpib"] = SimpleNamespace(Gpib=Gpib)


class Hislip:
    """The messages of IVI-6.1 that a client needs, from a server that prefers overlapped mode."""

    HEADER = struct.Struct("!2sBBIQ")
    # Initialize, AsyncInitialize, AsyncMaxMsgSize, AsyncDeviceClear, DeviceClearComplete, AsyncRemoteLocalControl
    ANSWERS = {0: 1, 17: 18, 15: 16, 19: 23, 8: 9, 10: 11}
    DATA_END = 7

    def __init__(self, instrument):
        self._instrument = instrument
        self.remote_local_codes = []

    def talk(self, wire):
        while True:
            _, kind, code, parameter, size = self.HEADER.unpack(wire.take(self.HEADER.size))
            payload = wire.take(size)
            if kind == 10:
                self.remote_local_codes.append(code)
            if kind != self.DATA_END:
                self._send(wire, self.ANSWERS[kind], int(kind == 0), 0, payload if kind == 15 else b"")
            elif (text := self._instrument.respond(payload.decode()).text) is not None:
                self._send(wire, self.DATA_END, 0, parameter, f"{text}\n".encode())

    def _send(self, wire, kind, code, parameter, payload):
        wire.send(self.HEADER.pack(b"HS", kind, code, parameter, len(payload)) + payload)
