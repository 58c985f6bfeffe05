"""The core channel of VXI-11, over ONC RPC (RFC 5531). It has no port mapper, so a client names the port."""

import struct

from daq_uncert.simulator.links.bus import BusDevice
from daq_uncert.simulator.links.servers import Wire

_CORE_PROGRAM = 0x0607AF
_CREATE_LINK, _WRITE, _READ, _READ_STB = 10, 11, 12, 13
_CLEAR, _REMOTE, _LOCAL, _DESTROY_LINK = 15, 16, 17, 23
_NOT_SUPPORTED, _IO_TIMEOUT = 8, 15
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4
_LAST_FRAGMENT = 1 << 31
_MAX_MESSAGE = 65536


class Vxi11Server:
    """An instrument's end of VXI-11, which turns each RPC call into an action on the device."""

    def __init__(self, device: BusDevice) -> None:
        self._device = device
        self._message = b""

    def talk(self, wire: Wire) -> None:
        try:
            while True:
                self._serve_call(wire, _record(wire))
        except struct.error:
            raise ConnectionAbortedError from None

    def _serve_call(self, wire: Wire, call: bytes) -> None:
        xid, _, _, program, _, procedure = _numbers(call, 6)
        _, rest = _opaque(call[28:])  # the credentials and the verifier, each after its flavour
        _, arguments = _opaque(rest[4:])
        result = _packed(0) + self._result(wire, procedure, arguments) if program == _CORE_PROGRAM else _packed(1)
        reply = _packed(xid, 1, 0, 0, 0) + result  # a reply, accepted, with no verifier
        wire.send(_packed(_LAST_FRAGMENT | len(reply)) + reply)

    def _result(self, wire: Wire, procedure: int, arguments: bytes) -> bytes:
        """It starts with the error code."""
        if procedure == _CREATE_LINK:
            return _packed(0, 1, 0, _MAX_MESSAGE)
        if procedure == _WRITE:
            return self._write(arguments)
        if procedure == _READ:
            return self._read(wire, arguments)
        if procedure == _READ_STB:
            return _packed(0, self._device.status_byte)
        if procedure == _CLEAR:
            self._message = b""
            self._device.clear()
        elif procedure in (_REMOTE, _LOCAL):
            self._device.set_remote(procedure == _REMOTE)
        elif procedure != _DESTROY_LINK:
            return _packed(_NOT_SUPPORTED)
        return _packed(0)

    def _write(self, arguments: bytes) -> bytes:
        *_, flags = _numbers(arguments, 4)
        data, _ = _opaque(arguments[16:])
        message = (self._message + data)[-_MAX_MESSAGE:]
        self._message = b""
        if flags & _END_FLAG:
            self._device.write(message)
        else:
            self._message = message
        return _packed(0, len(data))

    def _read(self, wire: Wire, arguments: bytes) -> bytes:
        _, count, timeout_ms, _, flags, terminator = _numbers(arguments, 6)
        stop = bytes([terminator & 0xFF]) if flags & _TERMINATOR_FLAG else b""
        data, end = self._device.read(wire, timeout_ms / 1000, count, stop)
        reason = 0
        if end:
            reason |= _END_SEEN
        if stop and data.endswith(stop):
            reason |= _TERMINATOR_SEEN
        if len(data) == count:
            reason |= _COUNT_REACHED
        return _packed(0 if data else _IO_TIMEOUT, reason, len(data)) + data + bytes(-len(data) % 4)


def _record(wire: Wire) -> bytes:
    record = b""
    header = 0
    while not header & _LAST_FRAGMENT:
        (header,) = _numbers(wire.take(4), 1)
        size = header & ~_LAST_FRAGMENT
        if len(record) + size > _MAX_MESSAGE + 1024:  # such as plain SCPI, sent to the wrong kind of port
            raise ConnectionAbortedError
        record += wire.take(size)
    return record


def _numbers(data: bytes, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f">{count}I", data)


def _packed(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _opaque(data: bytes) -> tuple[bytes, bytes]:
    """Counted bytes, and what follows their padding."""
    (size,) = _numbers(data, 1)
    return data[4 : 4 + size], data[4 + size + -size % 4 :]
