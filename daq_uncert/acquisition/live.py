"""A live measurement: the instruments of a setup, running."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from daq_uncert.acquisition.alarm_command import AlarmCommand, split_command
from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.collector import Collector
from daq_uncert.acquisition.connecting import Connections, typed_meters
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.reading_queue import ReadingQueue
from daq_uncert.acquisition.recording_files import claimed, definition_of
from daq_uncert.acquisition.resumption import Resumption
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.acquisition.waiting import MeterWait
from daq_uncert.acquisition.workers import Worker
from daq_uncert.core.errors import InputError, InstrumentError, remark_on_idle, unknown
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.wall_clock import require_longer
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meters.typed import read_typed
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.result import Result
from daq_uncert.recordings.recorder import Recorder
from daq_uncert.recordings.run import Definition
from daq_uncert.setup.idle_keys import idle_in_a_run
from daq_uncert.setup.setup import Setup

_POLL = 0.25  # a wait without an end would not notice Ctrl-C on Windows


class Live:
    """Iterating gives the results by name as they change, and the final ones last. A slow reader skips updates.

    With `every`, each period's results come among them, and none of those is skipped. Their `period` is set.
    If the readings behind the last results were withdrawn and no others came, the last item is an empty dict.
    """

    def __init__(self, collector: Collector, typed: list[str], recorder: Recorder | None = None) -> None:
        self.collector, self.typed, self._recorder = collector, typed, recorder
        self.setup, self.channels = collector.evaluator.setup, collector.evaluator.channels
        self.clock = collector.evaluator.history.clock

    def __iter__(self) -> Iterator[dict[str, Result]]:
        were_given = still_stand = False
        for snapshot in self.snapshots():
            for period in self.periods():
                if chosen := period.chosen():
                    yield {result.name: result for result in chosen}
            if results := self.results(snapshot):
                were_given = True
                yield results
            still_stand = bool(results)
        if were_given and not still_stand:
            yield {}

    @property
    def recording(self) -> Path | None:
        """The file that holds the readings. It is another than `record` if that was deleted, renamed or replaced."""
        return self._recorder.surviving_path if self._recorder else None

    def stop(self) -> None:
        """End the run. Iteration then gives the final results and stops."""
        self.collector.stop()

    def enter(self, name: str, text: str) -> None:
        """Give a typed reading, with a point or a comma. `undo` takes the last one back."""
        if name not in self.typed:
            raise unknown(Message("typed input"), name, self.typed)
        channel = self.channels[name]
        value = None if text.strip().lower() == "undo" else read_typed(channel, text)
        self.collector.submit(name, value, channel.settings.range or 0.0)

    def results(self, snapshot: Snapshot) -> dict[str, Result]:
        """The setup's results, once all of them can be had."""
        found, names = snapshot.evaluation.results, self.setup.result_names
        return {name: found[name] for name in names} if all(name in found for name in names) else {}

    def periods(self) -> Iterator[PeriodResults]:
        """Those that have closed for good, each only once."""
        while self.collector.periods:
            yield self.collector.periods.popleft()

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
def start(setup: Setup, run_options: RunOptions, seed: int | None = None, fast: bool = False) -> Iterator[Live]:
    """`seed` and `fast` apply to simulated instruments."""
    if not setup.live_inputs:
        raise InputError("{origin}: no input has an instrument. `daq-uncert budget` evaluates it.", origin=setup.origin)
    require_available(setup.options)
    remark_on_idle(idle_in_a_run(setup.file.instruments.values(), fast, run_options.trace))
    seed = setup.file.seed if seed is None else seed
    command = None if run_options.on_alarm is None else split_command(run_options.on_alarm)
    if setup.file.every:
        require_longer(setup.file.every, run_options.interval)
    with ExitStack() as alarms, ExitStack() as stack:  # no instrument waits for the last alarms
        claim = stack.enter_context(ExitStack())
        begun = run_options.record and claim.enter_context(claimed(run_options.record, run_options.resume))
        earlier = Resumption(run_options.record, setup, run_options) if run_options.record and begun else None
        queue, channels, workers = stack.enter_context(_connected(setup, run_options, earlier, seed, fast))
        clock = queue.clock
        clock.breaks.clear()  # nothing has been missed yet
        if earlier:
            evaluator, definition = earlier.evaluator, earlier.definition(run_options.duration)
            run_options = earlier.run_options
            queue.items.extend(earlier.gap())
        else:
            evaluator = RunningEvaluator(setup, channels, run_options.window(setup), run_options.count, clock.started)
            definition = _definition(setup, channels, run_options, clock)
        evaluator.check()
        evaluator.history.unreached_end = definition.planned_end
        recorder = None
        if run_options.record:
            so_far = earlier.recording if earlier else None
            recorder = stack.enter_context(
                closing(Recorder(run_options.record, definition, so_far, on_rescue=claim.close))
            )
        on_alarm = None
        if command:
            recording, warn = partial(_whole_path, recorder), partial(queue.event, "", "warning")
            on_alarm = alarms.enter_context(AlarmCommand(command, evaluator.history.clock, recording, warn))
        collector = Collector(evaluator, setup.options, queue, run_options, workers, recorder, on_alarm)
        if recorder:
            stack.callback(_record_the_ending, recorder, definition, collector)
        stack.callback(collector.shut_down)
        collector.launch()
        typed = list(typed_meters(setup))
        yield Live(collector, typed, recorder)
    if recorder and recorder.loss:  # after the last write, so nothing has said so yet
        raise InputError(recorder.loss)


@contextmanager
def _connected(
    setup: Setup, run_options: RunOptions, earlier: Resumption | None, seed: int | None, fast: bool
) -> Iterator[tuple[ReadingQueue, dict[str, InputMetadata], list[Worker]]]:
    """The run's queue, each input's channel, and the workers. Each attempt opens every instrument afresh."""
    wait = MeterWait(_longest_wait(setup, run_options, earlier))
    with earlier.clock if earlier else RunClock() as clock:
        while True:
            with OpenInstruments(setup.folder, run_options.trace, seed, fast) as instruments:
                queue = ReadingQueue(clock, instruments.shutdown)
                connections = Connections(instruments, run_options.interval)
                try:
                    channels = connections.arrange(setup, clock, earlier)
                except InstrumentError as error:
                    if wait.pause_after(error):
                        continue
                    raise
                yield queue, channels, connections.workers(setup, queue)
                return


def _longest_wait(setup: Setup, run_options: RunOptions, earlier: Resumption | None) -> float:
    """For a meter that is absent at the start, in seconds: until the run's end, or as long as `give_up` says."""
    channels = earlier.recording.definition.channels if earlier else {}
    if not run_options.waits_at_the_start(setup, channels):
        return 0.0
    duration = earlier.run_options.duration if earlier else run_options.duration
    return min(duration or math.inf, run_options.patience(setup, channels))


def _whole_path(recorder: Recorder | None) -> str:
    return str(recorder.absolute_path.resolve()) if recorder else ""


def _definition(
    setup: Setup, channels: dict[str, InputMetadata], run_options: RunOptions, clock: RunClock
) -> Definition:
    keys, drivers = setup.stored()
    ends = run_options.duration and clock.now() + run_options.duration
    ending = {
        "count": run_options.count,
        "duration": run_options.duration,
        "ends": ends,
        "until_U": run_options.until_U,
    }
    finished = False if run_options.bounded else None
    return definition_of(keys, clock, channels=channels, drivers=drivers, finished=finished, **ending)


def _record_the_ending(recorder: Recorder, definition: Definition, collector: Collector) -> None:
    """A recording without this mark was cut short, so no crash can make it look finished."""
    if collector.reached_its_end and not collector.error:
        recorder.redefine(definition.model_copy(update={"finished": True}))
