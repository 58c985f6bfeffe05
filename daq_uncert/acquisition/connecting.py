"""Opening a setup's instruments, and setting each up in the roles that the setup needs."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.connected_meter import ConnectedMeter
from daq_uncert.acquisition.meter_worker import MeterWorker
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.reading_queue import ReadingQueue
from daq_uncert.acquisition.resumption import Resumption
from daq_uncert.acquisition.shutdown import GuardedOutput
from daq_uncert.acquisition.workers import SourceWorker, Worker
from daq_uncert.core.errors import InputError, InstrumentError, located
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.kinds import is_a_source, require_kind
from daq_uncert.instruments.meter_settings import check_conditions
from daq_uncert.instruments.meters.streaming import readable
from daq_uncert.instruments.meters.typed import typed_channel
from daq_uncert.instruments.roles import Instrument, Source, Switch
from daq_uncert.instruments.tables import InstrumentTable
from daq_uncert.setup.schema import InputTable
from daq_uncert.setup.setup import Setup

Channels = dict[str, InputMetadata]


class InstrumentUse(NamedTuple):
    """What a setup wants of one instrument: the inputs that are `read` from it, and those that are its `settings`."""

    name: str
    table: InstrumentTable
    read: Mapping[str, InputTable]
    settings: Mapping[str, InputTable]


def typed_channels(setup: Setup) -> Channels:
    """Of the meters that are typed in, and of the sources that are set by hand, which have a `setting`."""
    channels = {}
    for use in _uses(setup):
        if not use.table.typed:
            continue
        with _at(setup, use.name):
            driver = load_driver(use.table.driver or "", setup.folder)
            if use.table.is_source and not is_a_source(driver):
                raise InputError("the {model} is a meter, so it has no signal to set.", model=driver.shown_model)
            for name, table in use.read.items():
                channels[name] = typed_channel(driver, table)
            for name, table in use.settings.items():
                check_conditions(driver, table)
                channels[name] = use.table.describe_setting(driver, table)
    return channels


def typed_meters(setup: Setup) -> Channels:
    """Of the inputs whose readings are typed in."""
    return {name: channel for name, channel in typed_channels(setup).items() if channel.setting is None}


class Connections:
    """The connected instruments of one setup after another, known by their labels.

    They stay open from one setup to the next, and one that is set as it should be is left alone. `remarks` holds the
    warnings, by instrument, that no run has been given yet.
    """

    def __init__(self, instruments: OpenInstruments, interval: float | None = None) -> None:
        self._instruments, self._interval = instruments, interval
        self.outputs: dict[str, GuardedOutput] = {}
        self.remarks: list[tuple[str, str]] = []
        self._open: dict[str, Instrument] = {}
        self._meters: dict[str, ConnectedMeter] = {}
        self._applied: dict[str, InstrumentTable] = {}  # what each source is known to be set to

    @property
    def meter_cancels(self) -> list[threading.Event]:
        """The events that end every wait for a reading, and leave the sources as they are."""
        return [meter.cancel for meter in self._meters.values()]

    @property
    def source_warnings(self) -> list[str]:
        """Of each source whose output cannot be switched off."""
        return [warning for output in self.outputs.values() if (warning := output.source.warning)]

    @property
    def has_an_interrupted_output(self) -> bool:
        return any(output.interrupted for output in self.outputs.values())

    def open(self, setup: Setup) -> Channels:
        """The channels as they should turn out. Nothing is set, and what an instrument cannot do is refused."""
        channels = typed_channels(setup)
        for use in _connected_uses(setup):
            with _at(setup, use.name):
                instrument = self._instrument(use.name, use.table)
                own = {
                    name: use.table.describe_setting(instrument.driver, table) for name, table in use.settings.items()
                }
                if use.read:
                    meter = self._meter(setup, use).instrument
                    own |= {name: meter.describe_input(table) for name, table in use.read.items()}
            known = {"identity": instrument.session.identity, "resource": instrument.session.label}
            channels |= {name: channel.model_copy(update=known) for name, channel in own.items()}
        return {name: channels[name] for name in setup.live_inputs}

    def arrange(self, setup: Setup, clock: RunClock, earlier: Resumption | None = None) -> Channels:
        """Meters come first, so that no output comes on for a run that cannot start."""
        uses = _connected_uses(setup)
        wanted = {use.table.label: use.table for use in uses}
        for label in self.outputs:
            if self._applied.get(label) != wanted.get(label):
                self._switch_off(label)  # never over a fresh link, which would hide a loss of power
        channels = _as_before(typed_channels(setup), earlier)
        for use in uses:
            if use.read:
                with _at(setup, use.name):
                    self._require_the_same_instrument(use, earlier)
                    channels |= _as_before(self._set_up_meter(setup, use, clock), earlier)
        for use in uses:
            if use.table.is_source:
                with _at(setup, use.name):
                    self._require_the_same_instrument(use, earlier)
                    channels |= _as_before(self._set_up_source(use), earlier)
        return {name: channels[name] for name in setup.live_inputs}

    def workers(self, setup: Setup, queue: ReadingQueue) -> list[Worker]:
        """For one run of the setup that was arranged last. An instrument gets a worker for each role that needs one."""
        while self.remarks:
            instrument, message = self.remarks.pop(0)
            queue.event(instrument, "warning", message)
        workers: list[Worker] = []
        for use in _connected_uses(setup):
            if use.read:
                worker = MeterWorker(use.name, self._meters[use.table.label], queue, self._interval)
                self._instruments.on_close(worker.session, worker.close_meter)
                workers.append(worker)
            if use.table.is_source:
                workers.append(SourceWorker(use.name, self.outputs[use.table.label], queue))
        return workers

    def take_over(self, worker: MeterWorker) -> None:
        """Make a meter ready for another run, after one that may have ended in the middle of a reading."""
        worker.meter.take_over(worker.set_for, worker.resting)

    def switch_off(self) -> None:
        """Before anybody touches a lead, or a panel: so every setting is made afresh afterwards."""
        self._applied.clear()
        for meter in self._meters.values():
            meter.forget_settings()
        for label, output in self.outputs.items():
            self._switch_off(label, or_reopen=True)
            output.interrupted = False

    def check_outputs(self) -> None:
        """Raises `SourceChangedError` where a source is not as the last step left it."""
        for label, output in self.outputs.items():
            with speaking_of(label):
                output.check()

    def reopen_meters(self) -> None:
        for meter in self._meters.values():
            meter.reopen()

    @contextmanager
    def source(self, label: str) -> Iterator[Source]:
        """A source, to be changed. Its settings are made afresh afterwards."""
        with speaking_of(label), self.outputs[label].use() as source:
            self._applied.pop(label, None)
            yield source

    def _switch_off(self, label: str, or_reopen: bool = False) -> None:
        with self.source(label) as source:
            try:
                source.session.go_remote()
                source.switch_off()
            except InstrumentError:
                if not or_reopen:
                    raise
                source.session.reopen()
                source.session.go_remote()
                source.switch_off()

    def _instrument(self, name: str, table: InstrumentTable) -> Instrument:
        """The instrument, which is opened at its first use."""
        if table.label not in self._open:
            self._open[table.label] = instrument = self._instruments.open(table)
            if table.is_source:
                self.outputs[table.label] = self._instruments.guard(instrument)
            if instrument.warning:
                self.remarks.append((name, instrument.warning))
        require_kind(self._open[table.label].driver, table.kind)
        return self._open[table.label]

    def _meter(self, setup: Setup, use: InstrumentUse) -> ConnectedMeter:
        """The instrument in its role as a meter, with the switches that its inputs are routed through."""
        label, instrument = use.table.label, self._instrument(use.name, use.table)
        if label not in self._meters:
            cancel = self._instruments.shutdown.new_cancel()
            self._meters[label] = ConnectedMeter(readable(instrument), self.outputs.get(label), cancel)
        for table in use.read.values():
            for name, channel in table.route.items():
                switch_table = setup.file.instruments[name]
                with located(f"route.{name}"):
                    switch = self._switch(name, switch_table)
                    switch.require_channel(channel)
                self._meters[label].add_switch(name, switch, self.outputs.get(switch_table.label))
        return self._meters[label]

    def _switch(self, name: str, table: InstrumentTable) -> Switch:
        instrument = self._instrument(name, table)
        if not isinstance(instrument, Switch):
            raise InputError("the {model} is no switch. Take it out of the route.", model=instrument.driver.shown_model)
        return instrument

    def _require_the_same_instrument(self, use: InstrumentUse, earlier: Resumption | None) -> None:
        identity = self._instrument(use.name, use.table).session.identity
        if earlier:
            for name in (*use.read, *use.settings):
                earlier.require_the_instrument(name, identity)

    def _set_up_meter(self, setup: Setup, use: InstrumentUse, clock: RunClock) -> Channels:
        meter = self._meter(setup, use)
        meter.set_up(use.read, clock.now, is_paced=bool(self._interval))
        return {name: reader.channel for name, reader in meter.readers.items()}

    def _set_up_source(self, use: InstrumentUse) -> Channels:
        label = use.table.label
        if self._applied.get(label) != use.table:
            with self.source(label) as source:
                source.apply(use.table)
            self._applied[label] = use.table
        return {name: self.outputs[label].source.channel(table) for name, table in use.settings.items()}


def _uses(setup: Setup) -> Iterator[InstrumentUse]:
    """Of every instrument, with the sources last."""
    file = setup.file
    for name, table in sorted(file.instruments.items(), key=lambda item: item[1].is_source):
        inputs = {key: given.table for key, given in setup.inputs.items() if given.table.instrument == name}
        settings = {key: given for key, given in inputs.items() if file.is_setting(given)}
        read = {key: given for key, given in inputs.items() if key not in settings}
        yield InstrumentUse(name, table, read, settings)


def _connected_uses(setup: Setup) -> list[InstrumentUse]:
    """Of the instruments that the program reads or sets. A switch is opened with the meter that it serves."""
    return [use for use in _uses(setup) if not use.table.typed and (use.read or use.table.is_source)]


@contextmanager
def _at(setup: Setup, instrument: str) -> Iterator[None]:
    with located(setup.origin and f"{setup.origin}: instruments.{instrument}"):
        yield


def _as_before(channels: Channels, earlier: Resumption | None) -> Channels:
    if earlier:
        for name, channel in channels.items():
            earlier.require_the_settings(name, channel)
    return channels
