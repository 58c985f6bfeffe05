"""An instrument on a raw socket or a serial line, where it sends a reply as soon as it has one."""

import time

from daq_uncert.simulator.faults import DROPS
from daq_uncert.simulator.links.servers import Dropped, Wire
from daq_uncert.simulator.scpi import VirtualInstrument

_CLEAR = b"\x03"


class Stream:
    """An instrument's end of a byte stream, which cuts it into command lines and sends their replies."""

    def __init__(self, instrument: VirtualInstrument, serial: bool) -> None:
        self._instrument = instrument
        if serial:
            instrument.on_serial = True
        usual_end = instrument.serial_reply_end if serial else instrument.reply_end
        self._reply_end = (instrument.description.reply_end or usual_end).encode()
        self._command_end = instrument.serial_command_end if serial else b"\n"

    def talk(self, wire: Wire) -> None:
        while True:
            self._obey_clear(wire)
            line, found, rest = wire.unread.partition(self._command_end)
            if found:
                wire.unread = rest
                self._answer(wire, line.decode("latin-1"))
            else:
                wire.listen()

    def _answer(self, wire: Wire, line: str) -> None:
        faults = self._instrument.faults
        text, delay, fault = self._instrument.respond(line)
        if delay and not self._measure(wire, delay):
            return
        if fault in DROPS:
            raise Dropped(faults.plan.outage)
        if text is not None:
            for pause, data in faults.pieces(fault, text.encode("latin-1"), self._reply_end):
                if pause:
                    time.sleep(pause)
                    wire.listen(0)
                    faults.settle(awaited=not wire.unread)
                wire.send(data)

    def _measure(self, wire: Wire, seconds: float) -> bool:
        """Wait out a measurement, unless a clear cuts it short."""
        deadline = time.perf_counter() + seconds
        while (remaining := deadline - time.perf_counter()) > 0:
            wire.listen(remaining)
            if self._instrument.on_serial and _CLEAR in wire.unread:
                return False
        return True

    def _obey_clear(self, wire: Wire) -> None:
        if self._instrument.on_serial and wire.unread.lstrip().startswith(_CLEAR):
            wire.unread = wire.unread.lstrip()[1:]
            if self._instrument.clear_reply:
                wire.send(self._instrument.clear_reply.encode() + self._reply_end)
