"""Emptying the queue: into the recording first, and then into the evaluator."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence

from daq_uncert.acquisition.alarms import Alarm, Alarms
from daq_uncert.acquisition.reading_queue import Batch, ReadingQueue, Retraction, SourceCheck
from daq_uncert.acquisition.snapshot import InputState
from daq_uncert.acquisition.workers import SourceWorker, Worker
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import SUSPECT, Event, Readings
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.wall_clock import require_longer
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.recordings.recorder import Recorder

_RECENT_EVENTS = 200
_PACE_KNOWN = 3  # readings
WORKED_OUT = ("crossing", "verdict")  # the events that follow from the readings


class Checks:
    """How far each input's readings have been vouched for by checks of the instruments' settings.

    A reading needs its meter's check, and every source's, since any of them may be what it measures.

    A reading is stamped at its middle, so it may have lasted beyond a source's check by up to its period.
    """

    def __init__(self, channels: Mapping[str, InputMetadata], sources: Sequence[str]) -> None:
        self._periods = {name: channel.period for name, channel in channels.items()}
        self.meters = dict.fromkeys(channels, -math.inf)  # by input: its last reading that was checked
        self._passed = dict.fromkeys(sources, -math.inf)
        self._wrong_until = dict.fromkeys(sources, -math.inf)

    def source_passed(self, source: str, time: float) -> None:
        self._passed[source] = time
        self._wrong_until[source] = min(time, self._wrong_until[source])

    def source_failed(self, source: str) -> None:
        self._wrong_until[source] = math.inf

    def by_source(self, source: str, name: str) -> float:
        return self._passed[source] - self._periods[name]

    def by_all(self, name: str) -> float:
        return min([self.meters[name], *(self.by_source(source, name) for source in self._passed)])

    def screened(self, name: str, readings: Readings) -> Readings:
        """With those marked as suspect that were taken while a source is known to have been wrong."""
        until = max(self._wrong_until.values(), default=-math.inf) + self._periods[name]
        if readings[0].time > until:
            return readings
        return readings.marked(SUSPECT, readings.time <= until)


class ReadingDispatcher:
    """Takes what is in the queue to the recording, then to the evaluator, and then to the alarms."""

    def __init__(
        self,
        evaluator: RunningEvaluator,
        queue: ReadingQueue,
        recorder: Recorder | None,
        workers: Sequence[Worker],
        on_alarm: Callable[[Alarm], None] | None = None,
    ) -> None:
        self.rollback = RollbackEvaluator(evaluator)
        self.alarms = Alarms(evaluator, on_alarm)
        self.states = dict.fromkeys(evaluator.accepted, InputState())
        self.events: deque[Event] = deque(maxlen=_RECENT_EVENTS)
        self.event_count = 0
        self._queue, self._recorder = queue, recorder
        self._instruments = list(dict.fromkeys(worker.name for worker in workers))  # a supply has two workers
        self._checks = Checks(evaluator.channels, [w.name for w in workers if isinstance(w, SourceWorker)])
        self._evaluator = evaluator
        self._unpaced = set(self.states if workers else ())  # a replay is judged beforehand
        self._breaks = self._setbacks = 0
        self._unwritten: list[Event] = []

    def collect(self) -> bool:
        """Whether anything came that could change a result."""
        batches: list[Batch] = []
        waiting, events, changed = self._queue.take_waiting(), list(self._clock_events()), False
        for item in waiting:
            if isinstance(item, Batch):
                batches.append(item)
            elif isinstance(item, Event):
                events.append(item)
            elif isinstance(item, SourceCheck) and item.passed:
                self._checks.source_passed(item.name, item.time)
            else:
                self._keep(batches, events)
                self._retract(item)
                batches, events, changed = [], [], True
        if changed := self._keep(batches, events) or changed:
            self._keep([], list(self.alarms.of_excursions()))
        return changed

    def restart(self, since: float) -> None:
        """Typed readings so far can then no longer be taken back."""
        for name, state in self.states.items():
            if state.last and not self._evaluator.channels[name].resource:
                self._checks.meters[name] = state.last.time
        self.rollback.restart(since)

    def require_longer_periods(self) -> None:
        """A meter is too slow for them if its settings say so and its first readings bear that out."""
        for name in [name for name in self._unpaced if self.states[name].total >= _PACE_KNOWN]:
            if rate := self.states[name].rate:
                self._unpaced.remove(name)
                spacing = min(1 / rate, self._evaluator.channels[name].period)
                require_longer(self._evaluator.setup.file.every or math.inf, spacing)

    def period_waits_for(self, name: str, time: float) -> bool:
        """Whether by then a period will have ended that this input's checked readings do not reach beyond."""
        if not (every := self._evaluator.setup.file.every):
            return False
        checked = self._checks.meters[name]
        return math.isinf(checked) or self._evaluator.history.clock.period(checked, every)[1] <= time

    def flush(self) -> None:
        if self._recorder and self._unwritten:
            self._recorder.append({}, self._unwritten)

    def record_failure(self, message: str) -> None:
        """For whoever comes later. Whoever is there gets the error itself."""
        self._record({}, [Event(self._queue.now(), "", "failure", message)])

    def _keep(self, batches: list[Batch], events: list[Event]) -> bool:
        delivered = self._by_input(batches)
        readings = {name: self._checks.screened(name, block) for name, block in delivered.items()}
        self._record(readings, events)
        for event in events:  # first, so that no period closes before its gap is known
            self.rollback.note(event)
        for name, block in readings.items():
            self.rollback.add(name, block)
            self.states[name] = self.states[name].after(delivered[name])
        for name in self.states:
            self.rollback.confirm(name, self._checks.by_all(name))
        self.alarms.of_gaps(events)
        self.events.extend(events)
        self.event_count += len(events)
        return bool(readings or events)

    def _by_input(self, batches: list[Batch]) -> dict[str, Readings]:
        """Each input's readings as one block. How far they have been checked is noted on the way."""
        blocks: defaultdict[str, list[Readings]] = defaultdict(list)
        for name, readings, checked in batches:
            if readings:
                blocks[name].append(readings)
            if checked and (last := blocks[name][-1][-1] if name in blocks else self.states[name].last):
                self._checks.meters[name] = last.time
        return {name: Readings.joined(own) for name, own in blocks.items()}

    def _record(self, readings: dict[str, Readings], events: list[Event]) -> None:
        """What follows from the readings can wait for the next commit and spare the disk one."""
        if self._recorder:
            self._unwritten += events
            if readings or any(event.kind not in WORKED_OUT for event in events):
                events, self._unwritten = self._unwritten, []
                self._recorder.append(readings, events)

    def _retract(self, cause: Retraction | SourceCheck) -> None:
        unchecked = self.rollback.unchecked
        if isinstance(cause, SourceCheck):
            self._checks.source_failed(cause.name)
            for name in self.states:
                self._withdraw(name, unchecked(name, self._checks.by_source(cause.name, name)), SUSPECT)
        elif cause.status == SUSPECT:
            self._withdraw(cause.name, unchecked(cause.name, self._checks.meters[cause.name]), SUSPECT)
        else:
            self._withdraw(cause.name, min(1, unchecked(cause.name)), cause.status)

    def _withdraw(self, name: str, how_many: int, status: int) -> None:
        if how_many:
            if self._recorder:
                self._recorder.withdraw(name, how_many, status)
            self.rollback.withdraw(name, how_many, status)

    def _clock_events(self) -> Iterator[Event]:
        clock = self._queue.clock
        for start, end, cause in clock.breaks[self._breaks :]:
            self._breaks += 1
            yield from gap_events(self._instruments, start, end, cause)
        for time, lead in clock.setbacks[self._setbacks :]:
            self._setbacks += 1
            message = Message(
                "the computer's clock is {lead:,.1f} s behind the run's. "
                "Times never run backwards, so they run slowly until it has caught up.",
                lead=lead,
            )
            yield Event(time, "", "warning", message)


def gap_events(instruments: Sequence[str], start: float, end: float, cause: str) -> Iterator[Event]:
    """A gap in the whole run is written as one of each instrument."""
    yield from (Event(start, name, "gap", cause) for name in instruments)
    yield from (
        Event(end, name, "restored", Message("back after {seconds:,.1f} s.", seconds=end - start))
        for name in instruments
    )
