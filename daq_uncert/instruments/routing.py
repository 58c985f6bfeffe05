"""Reading an input that reaches its meter through switches."""

from collections.abc import Sequence
from typing import NamedTuple

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.readings import Readings
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.failures import LINK_FAILURES
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.readback import SettingsChangedError
from daq_uncert.instruments.roles import InputReader, Switch


class Position(NamedTuple):
    """The position that a switch must have for one input. With no `channel`, all its channels must be open."""

    switch: Switch
    channel: int | None


class RoutedReader(InputReader):
    """An input's reader that also sets and checks every switch in front of the meter.

    With `changes_function`, the meter is given this input's function while nothing is connected to it. A meter that was
    left measuring current would otherwise short the next input's voltage.
    """

    def __init__(self, reader: InputReader, positions: Sequence[Position], changes_function: bool) -> None:
        self._reader, self._positions, self._changes_function = reader, positions, changes_function
        self.period, self.burst, self.timeout = reader.period, reader.burst, reader.timeout

    @property
    def channel(self) -> InputMetadata:
        return self._reader.channel

    def configure(self) -> None:
        for switch, _ in self._positions:
            with speaking_of(switch.session.label):
                switch.session.go_remote()
                switch.select(None)
        if self._changes_function:
            self._reader.configure()
        for switch, channel in self._positions:
            if channel is not None:
                with speaking_of(switch.session.label):
                    switch.select(channel)
        self._verify_the_route()
        self._reader.configure()  # after the switches, so that no reading is of the last input

    def verify(self) -> None:
        self._verify_the_route()
        self._reader.verify()

    def read(self) -> Readings:
        return self._reader.read()

    def rest(self) -> None:
        self._reader.rest()

    def reconnect(self, error: InstrumentError) -> list[str]:
        if isinstance(error, LINK_FAILURES):
            for switch, _ in self._positions:
                with speaking_of(switch.session.label):
                    switch.session.reopen()
        return self._reader.reconnect(error)

    def _verify_the_route(self) -> None:
        for switch, channel in self._positions:
            with speaking_of(switch.session.label):
                if switch.selected() == channel:
                    continue
                if channel is None:
                    raise SettingsChangedError("a channel is closed, but all should be open.")
                raise SettingsChangedError("its channel {channel} is not closed, but should be.", channel=channel)
