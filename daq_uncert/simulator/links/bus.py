"""An instrument on GPIB or VXI-11, where a reply waits until it is read (IEEE 488.2, section 6)."""

import threading
import time
from collections import deque
from typing import NamedTuple

from daq_uncert.simulator.faults import DROPS
from daq_uncert.simulator.links.servers import Dropped, Wire
from daq_uncert.simulator.scpi import VirtualInstrument

_MESSAGE_AVAILABLE = 16  # the status byte's MAV bit


class _Output(NamedTuple):
    """A piece of a reply in the output queue, and when it can be read."""

    ready_at: float
    data: bytes
    end: bool  # of the message


class BusDevice:
    """An instrument as a bus sees it, with an output queue and a status byte.

    A reply that was never read stays ahead of the next one, which is the worse case for a client.
    """

    def __init__(self, instrument: VirtualInstrument) -> None:
        self._instrument = instrument
        self._output: deque[_Output] = deque(maxlen=1000)
        self._busy_until = 0.0
        self._lock = threading.Lock()

    @property
    def status_byte(self) -> int:
        """Only the bit that says that a message is available."""
        with self._lock:
            if self._output and self._output[0].ready_at <= time.perf_counter():
                return _MESSAGE_AVAILABLE
            return 0

    def write(self, message: bytes) -> None:
        self._instrument.remote = True  # being addressed does that
        for line in filter(bytes.strip, message.split(b"\n")):
            with self._lock:
                self._execute(line.decode("latin-1"))

    def read(self, wire: Wire, timeout: float, count: int = 2**30, stop: bytes = b"") -> tuple[bytes, bool]:
        """Up to `count` bytes or the byte `stop`, and whether they end the message. Nothing, after a timeout."""
        deadline = time.perf_counter() + timeout
        if not self._output and self._busy_until < time.perf_counter():
            self._instrument.complain(-420, "Query UNTERMINATED")
        while True:
            with self._lock:
                now = time.perf_counter()
                ready_at = self._output[0].ready_at if self._output else deadline + 1
                if ready_at <= now:
                    return self._take(count, stop)
            if now >= deadline:
                return b"", False
            wire.listen(min(ready_at, deadline) - now)

    def clear(self) -> None:
        with self._lock:
            self._instrument.faults.settle(awaited=False)
            self._output.clear()
            self._busy_until = 0.0

    def set_remote(self, remote: bool) -> None:
        self._instrument.remote = remote

    def _execute(self, line: str) -> None:
        instrument = self._instrument
        instrument.faults.settle(awaited=False)
        text, delay, fault = instrument.respond(line)
        if fault in DROPS:
            raise Dropped(instrument.faults.plan.outage)
        self._busy_until = max(self._busy_until, time.perf_counter()) + delay
        if text is None or "?" not in line:  # a prompt or an OK belongs to a serial line
            return
        if self._output:
            instrument.complain(-410, "Query INTERRUPTED")
        reply_end = instrument.description.reply_end or instrument.reply_end
        pieces = instrument.faults.pieces(fault, text.encode("latin-1"), reply_end.encode())
        for number, (pause, data) in enumerate(pieces, 1):
            self._busy_until += pause
            self._output.append(_Output(self._busy_until, data, number == len(pieces)))

    def _take(self, count: int, stop: bytes) -> tuple[bytes, bool]:
        first = self._output.popleft()
        if stop and stop in first.data[:count]:
            count = first.data.index(stop) + 1
        if rest := first.data[count:]:
            self._output.appendleft(first._replace(data=rest))
        if not self._output:
            self._instrument.faults.settle(awaited=True)
        return first.data[:count], first.end and not rest
