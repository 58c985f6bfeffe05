"""What pyvisa-py lacks or gets wrong, mended through its private parts. Nothing else may lean on them.

A session of pyvisa-py keeps its bus's client in `interface`. A vendor's library has neither, and needs no mending.
tests/instruments/links/test_visa.py fails where any of this changes.
"""

import atexit
import socket
from typing import Any

from pyvisa import ResourceManager, constants

from daq_uncert.core.messages import Message

_LOCAL_MS = 1000
_USB_CLASS_REQUEST_IN, _USB488_GO_TO_LOCAL = 0xA1, 161


class _EndingSocket(socket.socket):
    """The VXI-11 client takes the end of the stream for silence, and spins the processor until its timeout."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError(Message("the instrument closed the connection"))


def silence_hislip() -> None:
    """Its client prints on standard output. Redirecting that would also catch the results of other threads."""
    from pyvisa_py.protocols import hislip

    vars(hislip)["print"] = lambda *_: None


def notice_closed_peer(resource: Any) -> None:
    client = _client(resource)
    if hasattr(client, "device_local") and hasattr(client, "sock"):
        client.sock = _EndingSocket(fileno=client.sock.detach())


def go_to_local(resource: Any) -> None:
    """pyvisa-py's own `control_ren` does nothing on a network or USB, and on GPIB sends the text "0x1"."""
    client = _client(resource)
    if hasattr(client, "device_local"):
        client.device_local(_session(resource).link, 0, _LOCAL_MS, _LOCAL_MS)
    elif hasattr(client, "async_remote_local_control"):
        client.async_remote_local_control("justGTL")
    elif hasattr(client, "usb_dev"):
        client.usb_dev.ctrl_transfer(
            _USB_CLASS_REQUEST_IN, _USB488_GO_TO_LOCAL, 0, client.usb_intf.index, 1, timeout=_LOCAL_MS
        )
    elif hasattr(client, "ibloc"):
        client.ibloc()
    else:
        resource.control_ren(constants.RENLineOperation.address_gtl)


def interrupt(resource: Any) -> bool:
    """End a call that another thread is blocked in, where that can be done. True if it has cost the connection."""
    client = _client(resource)
    if connection := getattr(client, "sock", None) or getattr(client, "_sync", None):  # VXI-11, HiSLIP
        connection.shutdown(socket.SHUT_RDWR)
        return True
    resource.visalib.terminate(resource.session, 0, 0)
    return False


def skip_closing_at_exit(manager: ResourceManager) -> None:
    """pyvisa would close a generator's link before it is switched off, and wait for any call that is blocked."""
    if hasattr(manager, "_atexit_handler"):
        atexit.unregister(manager._atexit_handler)


def _session(resource: Any) -> Any:
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def _client(resource: Any) -> Any:
    return getattr(_session(resource), "interface", None)
