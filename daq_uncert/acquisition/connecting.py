"""Opening a setup's instruments, and setting each up for its inputs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.meter_worker import MeterWorker
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.reading_queue import ReadingQueue
from daq_uncert.acquisition.resumption import Resumption
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.acquisition.shutdown import GuardedOutput
from daq_uncert.acquisition.workers import GeneratorWorker, Worker
from daq_uncert.core.errors import InputError, InstrumentError, located
from daq_uncert.core.messages import Message
from daq_uncert.instruments.catalogue import load_driver, recognise
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import source_channel
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings, check_conditions
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.request import MeterRequest
from daq_uncert.instruments.meters.typed import typed_channel
from daq_uncert.instruments.session import Session
from daq_uncert.setup.instrument_table import InstrumentTable
from daq_uncert.setup.setup import Setup

Inputs = Mapping[str, MeterSettings]


def connect_all(
    setup: Setup, run_options: RunOptions, instruments: OpenInstruments, queue: ReadingQueue, earlier: Resumption | None
) -> tuple[dict[str, InputMetadata], list[Worker], list[str]]:
    """Each input's channel, the workers, and the inputs that are typed in."""
    connections = Connections(instruments, run_options.interval)
    channels = connections.arrange(setup, queue.clock, earlier)
    typed = [name for name, channel in typed_channels(setup).items() if channel.setting is None]
    return channels, connections.workers(setup, queue), typed


def typed_channels(setup: Setup) -> dict[str, InputMetadata]:
    """Of the meters that are typed in, and of the sources that are set by hand, which have a `setting`."""
    channels = {}
    for name, table, inputs in _instruments_of(setup, typed=True):
        with _at(setup, name):
            driver = load_driver(table.driver or "", setup.folder)
            if table.is_set and driver.kind not in ("generator", "calibrator"):
                raise InputError("the {model} is a meter, so it has no signal to set.", model=driver.shown_model)
            for key, each in inputs.items():
                check_conditions(driver, each)
                channels[key] = source_channel(driver, table, each) if table.is_set else typed_channel(driver, each)
    return channels


class Connections:
    """Instruments stay open from one setup to the next, and one that is set as it should be is left alone.

    They are known by their labels. `remarks` holds the warnings, by instrument, that no run has been given yet.
    """

    def __init__(self, instruments: OpenInstruments, interval: float | None = None) -> None:
        self._instruments, self._interval = instruments, interval
        self.outputs: dict[str, GuardedOutput] = {}
        self.remarks: list[tuple[str, str]] = []
        self._sessions: dict[str, tuple[Session, Driver]] = {}
        self._meters: dict[str, dict[str, Multimeter]] = {}
        self._set_to: dict[str, object] = {}

    def open(self, setup: Setup) -> dict[str, InputMetadata]:
        """The channels as they should turn out. Nothing is set, and what an instrument cannot do is refused."""
        channels = typed_channels(setup)
        for name, table, inputs in _instruments_of(setup):
            with _at(setup, name):
                if table.is_set:
                    generator = self._output(name, table).generator
                    session = generator.session
                    own = {key: source_channel(generator.driver, table, each) for key, each in inputs.items()}
                else:
                    session, driver = self._session(name, table)
                    own = {key: _meter_channel(driver, each) for key, each in inputs.items()}
            known = {"identity": session.identity, "resource": session.label}
            channels |= {key: each.model_copy(update=known) for key, each in own.items()}
        return {name: channels[name] for name in setup.live_inputs}

    def arrange(self, setup: Setup, clock: RunClock, earlier: Resumption | None = None) -> dict[str, InputMetadata]:
        """Meters come first, so that no output comes on for a run that cannot start."""
        used = {table.label: table for _, table, _ in _instruments_of(setup)}
        for label in [label for label in self.outputs if self._set_to.get(label) != used.get(label)]:
            with self.generator(label) as generator:  # never over a fresh link, which would hide a loss of power
                generator.session.go_remote()
                generator.switch_off()
        channels = _as_before(typed_channels(setup), earlier)
        for name, table, inputs in _instruments_of(setup):
            with _at(setup, name):
                session = self._output(name, table).generator.session if table.is_set else self._session(name, table)[0]
                for key in inputs:
                    if earlier:
                        earlier.require_the_instrument(key, session.identity)
                own = self._generator(table, inputs) if table.is_set else self._meter(table, inputs, clock)
                channels |= _as_before(own, earlier)
        return {name: channels[name] for name in setup.live_inputs}

    def workers(self, setup: Setup, queue: ReadingQueue) -> list[Worker]:
        """For one run of the setup that was arranged last."""
        workers: list[Worker] = []
        while self.remarks:
            source, message = self.remarks.pop(0)
            queue.event(source, "warning", message)
        for name, table, _ in _instruments_of(setup):
            if table.is_set:
                workers.append(GeneratorWorker(name, self.outputs[table.label], queue))
            else:
                workers.append(worker := MeterWorker(name, self._meters[table.label], queue, self._interval))
                self._instruments.on_close(worker.session, worker.close_meter)
        return workers

    @property
    def meter_sessions(self) -> list[Session]:
        return [session for session, _ in self._sessions.values()]

    def take_over(self, worker: MeterWorker) -> None:
        """Make a meter ready for another run, after one that may have ended in the middle of a reading."""
        meters = self._meters[worker.session.label]
        meters[worker.set_for] = meter = meters.pop(worker.set_for)
        if not worker.resting:
            self._set_to.pop(worker.session.label, None)
            with speaking_of(worker.session.label):
                worker.session.resynchronise(meter.timeout)
                meter.rest()

    def switch_off(self) -> None:
        """Before anybody touches a lead, or a panel: so every setting is made afresh afterwards."""
        self._set_to.clear()
        for label in self.outputs:
            self._switch_off(label)

    def check_outputs(self) -> None:
        """Raises `SourceChangedError` where a generator is not as the last step left it."""
        for label, output in self.outputs.items():
            with speaking_of(label):
                output.check()

    @property
    def has_an_interrupted_output(self) -> bool:
        return any(output.interrupted for output in self.outputs.values())

    def reopen_meters(self) -> None:
        for session in self.meter_sessions:
            self._set_to.pop(session.label, None)
            with speaking_of(session.label):
                session.reopen()

    @contextmanager
    def generator(self, label: str) -> Iterator[Generator]:
        with self.outputs[label].use() as generator, speaking_of(label):
            self._set_to.pop(label, None)
            yield generator

    def _switch_off(self, label: str) -> None:
        with self.generator(label) as generator:
            try:
                generator.session.go_remote()
                generator.switch_off()
            except InstrumentError:
                generator.session.reopen()
                generator.session.go_remote()
                generator.switch_off()
        self.outputs[label].interrupted = False

    def _output(self, name: str, table: InstrumentTable) -> GuardedOutput:
        if table.label not in self.outputs:
            self.outputs[table.label] = output = self._instruments.open_generator(table, table.channel)
            self.remarks += [(name, output.generator.warning)] if output.generator.warning else []
        return self.outputs[table.label]

    def _session(self, name: str, table: InstrumentTable) -> tuple[Session, Driver]:
        if table.label not in self._sessions:
            session, driver = self._sessions[table.label] = self._instruments.open(table, "multimeter")
            if (known := recognise(session.identity)) and known.model != driver.model:
                self.remarks.append(
                    (
                        name,
                        Message(
                            "it calls itself {model}, but is used as {used}.", model=known.model, used=driver.model
                        ),
                    )
                )
        return self._sessions[table.label]

    def _generator(self, table: InstrumentTable, inputs: Inputs) -> dict[str, InputMetadata]:
        if self._set_to.get(table.label) != table:
            with self.generator(table.label) as generator:
                generator.apply(table)
            self._set_to[table.label] = table
        return {key: self.outputs[table.label].generator.channel(each) for key, each in inputs.items()}

    def _meter(self, table: InstrumentTable, inputs: Inputs, clock: RunClock) -> dict[str, InputMetadata]:
        label = table.label
        if self._set_to.pop(label, None) != inputs:
            requests = {key: self._request(each, len(inputs) > 1) for key, each in inputs.items()}
            meters = {key: Multimeter(*self._sessions[label], each, clock.now) for key, each in requests.items()}
            for meter in meters.values():
                with speaking_of(label):
                    meter.configure()
            self._meters[label] = meters
        self._set_to[label] = inputs
        return {key: meter.channel for key, meter in self._meters[label].items()}

    def _request(self, conditions: MeterSettings, shared: bool) -> MeterSettings:
        """A turn on a shared meter is one reading, or the burst that was asked for."""
        if self._interval and (conditions.burst or 1) > 1:
            raise InputError("readings cannot be both paced by an interval and taken in bursts.")
        single = self._interval or (shared and not conditions.burst)
        return conditions.model_copy(update={"burst": 1}) if single else conditions


def _instruments_of(setup: Setup, typed: bool = False) -> Iterator[tuple[str, InstrumentTable, Inputs]]:
    """Those that have something to do, meters first."""
    for name, table in sorted(setup.file.instruments.items(), key=lambda item: item[1].is_set):
        inputs = {key: each.table for key, each in setup.inputs.items() if each.table.instrument == name}
        if table.typed == typed and (inputs or table.is_set or typed):
            yield name, table, inputs


@contextmanager
def _at(setup: Setup, instrument: str) -> Iterator[None]:
    with located(setup.origin and f"{setup.origin}: instruments.{instrument}"):
        yield


def _meter_channel(driver: Driver, conditions: MeterSettings) -> InputMetadata:
    request = MeterRequest(driver, conditions)
    return InputMetadata(driver=driver.only(request.name), settings=SourceSettings.of(request.wanted))


def _as_before(channels: dict[str, InputMetadata], earlier: Resumption | None) -> dict[str, InputMetadata]:
    for name, channel in channels.items():
        if earlier:
            earlier.require_the_settings(name, channel)
    return channels
