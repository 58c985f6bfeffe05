"""Putting a bench's instruments on the link that was asked for."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

from daq_uncert.core.errors import InputError
from daq_uncert.simulator.links.adapter import VirtualAdapter
from daq_uncert.simulator.links.bus import BusDevice
from daq_uncert.simulator.links.servers import SocketServer, Talk, TerminalServer
from daq_uncert.simulator.links.stream import Stream
from daq_uncert.simulator.links.vxi11 import Vxi11Server
from daq_uncert.simulator.scpi import VirtualInstrument

_GPIB_ADDRESSES = (*range(22, 31), *range(1, 22))  # 22 is a 34401A's when new


@dataclass(frozen=True)
class Interface:
    """The kind of link on which a bench is served. By default each instrument has a raw socket on a free port."""

    serial: bool = False
    port: int = 0
    vxi11: bool = False
    adapter: bool = False

    def __post_init__(self) -> None:
        if self.vxi11 and (self.serial or self.adapter):
            raise InputError("vxi11 does not go with {key}.", key="serial" if self.serial else "adapter")

    def serve(
        self, instruments: dict[str, VirtualInstrument], stack: ExitStack
    ) -> tuple[dict[str, str], dict[str, int]]:
        """Each instrument's resource, and its GPIB address if it has one. They are served until `stack` closes."""
        if not self.adapter:
            resources = {}
            for index, (name, instrument) in enumerate(instruments.items()):
                resources[name] = self._serve_one(instrument, index, stack)
            return resources, {}
        if len(instruments) > len(_GPIB_ADDRESSES):
            raise InputError("an adapter has addresses for {count} instruments.", count=len(_GPIB_ADDRESSES))
        addresses = dict(zip(instruments, _GPIB_ADDRESSES, strict=False))
        adapter = VirtualAdapter({addresses[name]: BusDevice(instrument) for name, instrument in instruments.items()})
        can_drop = any(instrument.faults.plan.can_drop for instrument in instruments.values())
        return dict.fromkeys(instruments, self._serve_bytes(adapter.talk, 0, stack, can_drop)), addresses

    def _serve_one(self, instrument: VirtualInstrument, index: int, stack: ExitStack) -> str:
        if self.vxi11:
            port = self._listen(Vxi11Server(BusDevice(instrument)).talk, index, stack)
            return f"TCPIP::127.0.0.1,{port}::inst0::INSTR"
        talk = Stream(instrument, self.serial).talk
        return self._serve_bytes(talk, index, stack, instrument.faults.plan.can_drop, instrument.description.baud)

    def _serve_bytes(self, talk: Talk, index: int, stack: ExitStack, can_drop: bool, baud: int | None = None) -> str:
        if self.serial:
            return stack.enter_context(closing(TerminalServer(talk, can_drop, baud))).resource
        return f"TCPIP::127.0.0.1::{self._listen(talk, index, stack)}::SOCKET"

    def _listen(self, talk: Talk, index: int, stack: ExitStack) -> int:
        port = self.port + index if self.port else 0  # 0 asks for any free one
        return stack.enter_context(closing(SocketServer(talk, port))).port
