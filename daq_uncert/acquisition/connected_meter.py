"""An instrument that is read, together with the switches in front of it."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress

from daq_uncert.acquisition.shutdown import GuardedOutput
from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.roles import Clock, Connection, InputReader, Readable, Switch
from daq_uncert.instruments.routing import Position, RoutedReader
from daq_uncert.setup.schema import InputTable

_NO_WAITING = nullcontext()


class ConnectedMeter:
    """A meter and its switches, which one thread uses at a time. Setting `cancel` ends that thread's waits.

    `readers` holds a reader for each input, and the meter is set for the last of them. The meter or a switch may also
    be a source, which other threads watch and switch off. So whatever speaks to them does it inside `turn()`.
    """

    def __init__(self, instrument: Readable, output: GuardedOutput | None, cancel: threading.Event) -> None:
        self.instrument, self.session, self.cancel = instrument, instrument.session, cancel
        self.readers: dict[str, InputReader] = {}
        self._set_for: Mapping[str, InputTable] | None = None
        self._switches: dict[str, Switch] = {}
        self._sessions: list[Connection] = []
        self._outputs: list[GuardedOutput] = []
        self._use(instrument.session, output)

    def add_switch(self, name: str, switch: Switch, output: GuardedOutput | None) -> None:
        self._switches[name] = switch
        self._use(switch.session, output)

    def turn(self) -> AbstractContextManager[None]:
        return self._borrowing_the_sources() if self._outputs else _NO_WAITING

    def set_up(self, inputs: Mapping[str, InputTable], clock: Clock, is_paced: bool) -> None:
        """Make a reader for each input, and try its settings. A meter that is set as it should be is left alone."""
        if inputs == self._set_for:
            return
        self.forget_settings()
        readers = {name: self._reader(table, inputs, clock, is_paced) for name, table in inputs.items()}
        with speaking_of(self.session.label), self.turn():
            for reader in readers.values():
                reader.configure()
                reader.rest()  # the sources have yet to be set
        self.readers, self._set_for = readers, inputs

    def forget_settings(self) -> None:
        """The next `set_up` makes every setting afresh."""
        self._set_for = None

    def take_over(self, set_for: str, was_resting: bool) -> None:
        """Get ready for another run, after one that may have ended in the middle of a reading of `set_for`."""
        self.readers[set_for] = reader = self.readers.pop(set_for)
        if not was_resting:
            self.forget_settings()
            with speaking_of(self.session.label), self.turn():
                self.resynchronise(reader)

    def resynchronise(self, reader: InputReader) -> None:
        """Get every link back in step, after this reader was interrupted."""
        for session in self._sessions:
            session.resynchronise(reader.timeout)
        reader.rest()

    def reopen(self) -> None:
        self.forget_settings()
        for session in self._sessions:
            with speaking_of(session.label), self.turn():
                session.reopen()

    def _use(self, session: Connection, output: GuardedOutput | None) -> None:
        if session in self._sessions:
            return
        self._sessions.append(session)
        if output:
            output.is_also_read = True
            self._outputs.append(output)
        else:
            session.cancel = self.cancel

    @contextmanager
    def _borrowing_the_sources(self) -> Iterator[None]:
        with ExitStack() as borrowed:
            for output in self._outputs:
                borrowed.enter_context(output.turn(self.cancel))
            yield

    def _reader(self, table: InputTable, inputs: Mapping[str, InputTable], clock: Clock, is_paced: bool) -> InputReader:
        reader = self.instrument.reader(_with_its_burst(table, is_paced, is_shared=len(inputs) > 1), clock)
        if not self._switches:
            return reader
        positions = [Position(switch, table.route.get(name)) for name, switch in self._switches.items()]
        changes_function = len(inputs) == 1 or any(other.function != table.function for other in inputs.values())
        return RoutedReader(reader, positions, changes_function)


def close_meter(session: Connection, reader: InputReader) -> None:
    """Stop the reader that was used last, and give the meter back."""
    with suppress(InstrumentError):
        reader.rest()
    session.close()


def _with_its_burst(settings: MeterSettings, is_paced: bool, is_shared: bool) -> MeterSettings:
    """A turn on a shared meter is one reading, or the burst that was asked for."""
    if is_paced and (settings.burst or 1) > 1:
        raise InputError("readings cannot be both paced by an interval and taken in bursts.")
    if is_paced or (is_shared and not settings.burst):
        return settings.model_copy(update={"burst": 1})
    return settings
