"""Opening a setup's instruments, and setting each up for its inputs."""

from collections.abc import Mapping

from daq_uncert.acquisition.meter_worker import MeterWorker
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.plan import Plan
from daq_uncert.acquisition.reading_queue import ReadingQueue
from daq_uncert.acquisition.resumption import Resumption
from daq_uncert.acquisition.workers import GeneratorWorker, Worker
from daq_uncert.errors import InputError, located
from daq_uncert.instruments.catalogue import load_driver, recognise
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.typed import typed_channel
from daq_uncert.instruments.session import Session
from daq_uncert.setup.schema import InstrumentTable
from daq_uncert.setup.setup import Setup

Inputs = Mapping[str, Conditions]


def connect_all(
    setup: Setup, plan: Plan, instruments: OpenInstruments, queue: ReadingQueue, earlier: Resumption | None
) -> tuple[dict[str, Channel], list[Worker], list[str]]:
    """Each input's channel, the workers, and the inputs that are typed in.

    Meters come first, so that no output comes on for a run that cannot start.
    """
    connector = _Connector(plan, instruments, queue, earlier)
    typed: list[str] = []
    for name, table in sorted(setup.file.instruments.items(), key=lambda item: item[1].is_set):
        inputs = {key: each.table for key, each in setup.inputs.items() if each.table.instrument == name}
        with located(setup.origin and f"{setup.origin}: instruments.{name}"):
            if table.typed:
                driver = load_driver(table.driver or "", setup.folder)
                connector.keep({key: typed_channel(driver, each) for key, each in inputs.items()})
                typed += inputs
            elif table.is_set:
                connector.generator(name, table, inputs)
            elif inputs:
                connector.meter(name, table, inputs)
    return {name: connector.channels[name] for name in setup.live_inputs}, connector.workers, typed


class _Connector:
    def __init__(
        self, plan: Plan, instruments: OpenInstruments, queue: ReadingQueue, earlier: Resumption | None
    ) -> None:
        self.channels: dict[str, Channel] = {}
        self.workers: list[Worker] = []
        self._plan, self._instruments, self._queue, self._earlier = plan, instruments, queue, earlier

    def keep(self, channels: Mapping[str, Channel]) -> None:
        for name, channel in channels.items():
            if self._earlier:
                self._earlier.require_the_settings(name, channel)
            self.channels[name] = channel

    def generator(self, name: str, table: InstrumentTable, inputs: Inputs) -> None:
        output = self._instruments.open_generator(table, table.channel)
        with output.use() as generator, speaking_of(generator.session.label):
            self._require_the_same(generator.session, inputs)
            generator.apply(table)
        if generator.warning:
            self._queue.event(name, "warning", generator.warning)
        self.keep({key: generator.channel(each) for key, each in inputs.items()})
        self.workers.append(GeneratorWorker(name, output, self._queue))

    def meter(self, name: str, table: InstrumentTable, inputs: Inputs) -> None:
        session, driver = self._instruments.open(table, "multimeter")
        self._require_the_same(session, inputs)
        if (known := recognise(session.identity)) and known.model != driver.model:
            self._queue.event(name, "warning", f"it calls itself {known.model}, but is used as {driver.model}.")
        meters = {
            key: Multimeter(session, driver, self._request(each, len(inputs) > 1), self._queue.clock.now)
            for key, each in inputs.items()
        }
        for key, meter in meters.items():
            with speaking_of(session.label):
                meter.configure()
            self.keep({key: meter.channel})
        self.workers.append(worker := MeterWorker(name, meters, self._queue, self._plan.interval))
        self._instruments.on_close(session, worker.close_meter)

    def _request(self, conditions: Conditions, shared: bool) -> Conditions:
        """A turn on a shared meter is one reading, or the burst that was asked for."""
        if self._plan.interval and (conditions.burst or 1) > 1:
            raise InputError("readings cannot be both paced by an interval and taken in bursts.")
        single = self._plan.interval or (shared and not conditions.burst)
        return conditions.model_copy(update={"burst": 1}) if single else conditions

    def _require_the_same(self, session: Session, inputs: Inputs) -> None:
        for name in inputs:
            if self._earlier:
                self._earlier.require_the_instrument(name, session.identity)
