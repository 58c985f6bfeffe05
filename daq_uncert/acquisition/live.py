"""A live measurement: the instruments of a setup, running."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from os import PathLike
from typing import Any

import daq_uncert
from daq_uncert.acquisition.collector import Collector
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.plan import Plan
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.acquisition.workers import GeneratorWorker, MeterWorker, ReadingQueue, Worker
from daq_uncert.errors import InputError, located, unknown
from daq_uncert.instruments.catalogue import load_driver, recognise
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.typed import read_typed, typed_channel
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.result import Result
from daq_uncert.recordings.recording import Recorder, refuse_to_overwrite
from daq_uncert.recordings.run import Definition
from daq_uncert.setup.loading import load_changed
from daq_uncert.setup.measurement import Measurement
from daq_uncert.setup.setup import Setup

_POLL = 0.25  # a wait without an end would not notice Ctrl-C on Windows


class Live:
    """Iterating gives the results by name as they change, and the final ones last. A slow reader skips updates."""

    def __init__(self, collector: Collector, typed: list[str]) -> None:
        self.collector, self.typed = collector, typed
        self.setup, self.channels = collector.measurement.setup, collector.measurement.channels

    def __iter__(self) -> Iterator[dict[str, Result]]:
        for snapshot in self.snapshots():
            if results := self.results(snapshot):
                yield results

    def stop(self) -> None:
        """End the run. Iteration then gives the final results and stops."""
        self.collector.stop()

    def enter(self, name: str, text: str) -> None:
        """Give a typed reading, with a point or a comma. `undo` takes the last one back."""
        if name not in self.typed:
            raise unknown("typed input", name, self.typed)
        channel = self.channels[name]
        value = None if text.strip().lower() == "undo" else read_typed(channel, text)
        self.collector.submit(name, value, channel.settings.range or 0.0)

    def results(self, snapshot: Snapshot) -> dict[str, Result]:
        """The setup's results, once all of them can be had."""
        found, names = snapshot.evaluation.results, self.setup.result_names
        return {name: found[name] for name in names} if all(name in found for name in names) else {}

    def snapshots(self) -> Iterator[Snapshot]:
        """Each new snapshot. At the end, raises whatever ended the run early."""
        collector, seen, finished = self.collector, None, False
        while not finished:
            with collector.published:
                if collector.snapshot is seen and not collector.finished:
                    collector.published.wait(_POLL)
                snapshot, finished = collector.snapshot, collector.finished
            if snapshot is not None and snapshot is not seen:
                yield (seen := snapshot)
        if collector.error:
            raise collector.error
        for name in self.setup.result_names:
            if seen and name in seen.evaluation.problems:
                raise InputError(seen.evaluation.problems[name])


@contextmanager
def monitor(setup: str | PathLike[str], **options: Any) -> Iterator[Live]:
    """Run a setup file's instruments. Options are those of `daq-uncert monitor`; only `record` writes a file."""
    plan = Plan.checked({key: value for key in Plan.model_fields if (value := options.pop(key, None)) is not None})
    with start(load_changed(setup, options), plan) as live:
        yield live


@contextmanager
def start(setup: Setup, plan: Plan, seed: int | None = None, fast: bool = False) -> Iterator[Live]:
    """`seed` and `fast` apply to simulated instruments."""
    if not setup.live_inputs:
        raise InputError(f"{setup.origin}: no input has an instrument. `daq-uncert budget` evaluates it.")
    require_available(setup.options)
    if plan.record:
        refuse_to_overwrite(plan.record)
    with ExitStack() as stack:
        queue = ReadingQueue()
        instruments = stack.enter_context(OpenInstruments(setup.folder, plan.trace, seed, fast))
        channels, workers, typed = _connect(setup, plan, instruments, queue)
        measurement = Measurement(setup, channels, plan.window(setup.file.window), plan.count)
        measurement.check()
        recorder = None
        if plan.record:
            recorder = stack.enter_context(closing(Recorder(plan.record, _definition(setup, channels, plan, queue))))
        collector = Collector(measurement, setup.options, queue, plan, workers, recorder)
        stack.callback(collector.shut_down)
        collector.launch()
        yield Live(collector, typed)


def _connect(
    setup: Setup, plan: Plan, instruments: OpenInstruments, queue: ReadingQueue
) -> tuple[dict[str, Channel], list[Worker], list[str]]:
    """Meters first, so that no output comes on for a run that cannot start."""
    channels: dict[str, Channel] = {}
    workers: list[Worker] = []
    typed: list[str] = []
    for name, instrument in sorted(setup.file.instruments.items(), key=lambda item: item[1].is_set):
        inputs = {key: each.table for key, each in setup.inputs.items() if each.table.instrument == name}
        with located(setup.origin and f"{setup.origin}: instruments.{name}"):
            if instrument.typed:
                driver = load_driver(instrument.driver or "", setup.folder)
                channels |= {key: typed_channel(driver, table) for key, table in inputs.items()}
                typed += inputs
            elif instrument.is_set:
                generator = instruments.open_generator(instrument, instrument.channel)
                with speaking_of(generator.session.label):
                    generator.apply(instrument)
                if generator.warning:
                    queue.event(name, "warning", generator.warning)
                channels |= {key: generator.channel(table) for key, table in inputs.items()}
                workers.append(GeneratorWorker(name, generator, queue))
            elif inputs:
                ((key, table),) = inputs.items()
                session, driver = instruments.open(instrument, "multimeter")
                meter = Multimeter(session, driver, _request(table, plan), queue.clock)
                instruments.on_close(session, meter.close)
                if (known := recognise(session.identity)) and known.model != driver.model:
                    queue.event(name, "warning", f"it calls itself {known.model}, but is used as {driver.model}.")
                with speaking_of(session.label):
                    meter.configure()
                channels[key] = meter.channel
                workers.append(MeterWorker(name, key, meter, queue, plan))
    return {name: channels[name] for name in setup.live_inputs}, workers, typed


def _request(table: Conditions, plan: Plan) -> Conditions:
    if plan.interval and (table.burst or 1) > 1:
        raise InputError("readings cannot be both paced by an interval and taken in bursts.")
    return table.model_copy(update={"burst": 1}) if plan.interval else table


def _definition(setup: Setup, channels: dict[str, Channel], plan: Plan, queue: ReadingQueue) -> Definition:
    keys, drivers = setup.stored()
    return Definition(
        program=f"daq-uncert {daq_uncert.__version__}",
        started=queue.started.isoformat(),
        setup=keys,
        channels=channels,
        drivers=drivers,
        count=plan.count,
    )
