"""Recording a procedure: each attempt at a step is written to the file before anybody sees it."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.recording_files import claimed, definition_of
from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import VALID, Event, Reading, Readings
from daq_uncert.evaluation.running import Evaluation, RunningEvaluator
from daq_uncert.evaluation.stored import evaluator_for, evaluator_of, feed, setup_of
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.procedures.step import Step
from daq_uncert.procedures.step_readings import InputSeries, StepReadings
from daq_uncert.recordings.attempts import AttemptInMemory, AttemptRun
from daq_uncert.recordings.recorder import Recorder
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import AttemptOutcome, Definition, Procedure, StepAttempt
from daq_uncert.recordings.selection import time_span
from daq_uncert.setup.setup import Setup

_Found = TypeVar("_Found")
_log = logging.getLogger("daq_uncert")


class _CopyingRecorder(Recorder):
    """A recorder that keeps a copy of what it has written for the attempt at hand."""

    at_hand: AttemptInMemory | None = None

    def append(self, readings: Mapping[str, Iterable[Reading]], events: Sequence[Event]) -> None:
        blocks = {name: Readings.of(given) for name, given in readings.items()}
        super().append(blocks, events)
        if self.at_hand:
            self.at_hand.append(blocks, events)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        super().withdraw(name, how_many, status)
        if self.at_hand:
            self.at_hand.withdraw(name, how_many, status)


class ProcedureRecorder:
    """The recording of a sweep or a lab while it is being made: its notes, its attempts and their readings.

    `steps` are the ids of all that is to be done, and `setup` has the keys that describe the whole procedure. The
    attempts, and the readings of the attempt at hand, are also held in memory. So a step never reads the file back, and
    a late step costs no more than an early one.
    """

    def __init__(
        self, path: Path, kind: str, steps: Sequence[str], setup: dict[str, Any], resume: bool = False
    ) -> None:
        with ExitStack() as stack:
            claim = stack.enter_context(ExitStack())
            earlier = Recording(path) if claim.enter_context(claimed(path, resume)) else None
            before = earlier.definition.procedure if earlier else Procedure(kind=kind, steps=[])
            if not before or before.kind != kind:
                raise InputError("cannot resume {path}: it is not the recording of a {kind}.", path=path, kind=kind)
            self.attempts: list[StepAttempt] = []
            self._places: dict[str, list[int]] = {}  # where in that list each step's attempts are
            if earlier:
                for attempt in earlier.attempts:
                    self._remember(attempt)
            self.clock = stack.enter_context(_clock_of(earlier))
            self._procedure = before.model_copy(update={"steps": list(steps)})
            self._definition = definition_of(setup, self.clock, procedure=self._procedure)
            keep_name = kind == "lab"  # the lab's next session looks for the progress under this one name
            recorder = _CopyingRecorder(path, self._definition, earlier, on_rescue=claim.close, keep_name=keep_name)
            self.recorder = stack.enter_context(closing(recorder))
            self._cleanup = stack.pop_all()

    @property
    def path(self) -> Path:
        return self.recorder.path

    @property
    def started(self) -> datetime:
        return self.clock.started

    @property
    def notes(self) -> dict[str, Any]:
        return self._procedure.notes

    def close(self) -> None:
        self._cleanup.close()
        if self.recorder.loss:
            _log.warning(printable(self.recorder.loss))
        elif self.recorder.rescues:
            _log.warning(printable(Message("The readings are in {path}", path=self.path)))

    def read(self, reader: Callable[[Recording], _Found]) -> _Found:
        """What `reader` finds in the file. If the file goes meanwhile, the rescued copy is read afresh."""
        while True:
            path, rescues = self._whereabouts()
            try:
                found = reader(Recording(path))
            except InputError:
                if self._whereabouts() == (path, rescues):
                    raise
            else:
                if self._whereabouts() == (path, rescues):
                    return found

    def note(self, **notes: Any) -> None:
        """Store notes on the procedure as a whole."""
        if self.notes | notes != self.notes:
            self._procedure = self._procedure.model_copy(update={"notes": self.notes | notes})
            self.recorder.redefine(self._definition.model_copy(update={"procedure": self._procedure}))

    def attempts_at(self, step: str) -> list[StepAttempt]:
        return [self.attempts[place] for place in self._places.get(step, ())]

    def standing(self, step: str) -> StepAttempt | None:
        """The step's last finished attempt."""
        return next((attempt for attempt in reversed(self.attempts_at(step)) if attempt.finished), None)

    def open(self, step: str) -> StepAttempt | None:
        """The step's attempt that is begun, and neither finished nor given up."""
        return next((attempt for attempt in self.attempts_at(step) if attempt.outcome == "open"), None)

    def abandon(self, step: str) -> None:
        """Give up the step's open attempt, if it has one. Its readings stay in the file."""
        if attempt := self.open(step):
            self.change(attempt, outcome="abandoned")

    def begin(self, step: Step, channels: Mapping[str, InputMetadata]) -> StepAttempt:
        """A new attempt, to which readings go from now on. The step's open attempt is given up."""
        self.abandon(step.id)
        keys, drivers = step.setup.stored()
        definition = definition_of(keys, self.clock, channels=channels, drivers=drivers, count=step.readings)
        return self._add(step.id, "open", definition, set=dict(step.set), notes=dict(step.notes))

    def go_on(self, attempt: StepAttempt) -> None:
        """Readings go to this attempt again."""
        held = self.run_of(attempt)
        self.recorder.keep(attempt, from_here=True)
        held.begin_stretch()
        self.recorder.at_hand = held

    def skip(self, step: str) -> None:
        self._add(step, "skipped", definition_of({}, self.clock))

    def enter(self, step: Step, measured: StepReadings, outcome: AttemptOutcome = "done") -> StepAttempt:
        """Store an attempt whose readings were made elsewhere."""
        attempt = self.begin(step, measured.channels)
        self.recorder.append({name: series.readings for name, series in measured.series.items()}, [])
        texts = {name: series.texts for name, series in measured.series.items() if any(series.texts)}
        return self.change(attempt, texts=texts, outcome=outcome, waived=list(measured.waived))

    def change(self, attempt: StepAttempt, **keys: Any) -> StepAttempt:
        changed = self.attempts[attempt.number - 1].model_copy(update=keys)
        self.recorder.keep(changed)
        self.attempts[attempt.number - 1] = changed
        return changed

    def annotate(self, attempt: StepAttempt, **notes: Any) -> StepAttempt:
        return self.change(attempt, notes=self.attempts[attempt.number - 1].notes | notes)

    def take_back(self, attempt: StepAttempt, name: str) -> None:
        """Withdraw the input's last valid reading. Only the file knows in which row that reading is."""
        held = self.run_of(attempt)
        if positions := self.read(lambda whole: _valid_positions(AttemptRun(whole, attempt), name)):
            self.recorder.take_back(name, positions[-1])
            held.take_back(name)

    def run_of(self, attempt: StepAttempt) -> AttemptInMemory:
        """The attempt's readings and events. Only those of an earlier attempt have to be read from the file."""
        at_hand = self.recorder.at_hand
        if at_hand and at_hand.number == attempt.number:
            return at_hand
        return self.read(lambda whole: AttemptInMemory.read_from(whole, attempt))

    def readings(self, attempt: StepAttempt, setup: Setup | None = None) -> StepReadings:
        """What the attempt has measured so far. Its `setup`, if at hand, saves building that again."""
        run = self.run_of(attempt)
        count = attempt.definition.count
        # A window for the whole series, since an endless window remembers only its latest readings.
        evaluator = evaluator_for(run, setup or setup_of(attempt, {}), window=count, count=count)
        feed(evaluator, run)
        series = {}
        for name in evaluator.accepted:
            readings = run.readings_of(name)
            used = np.zeros(len(readings), bool)
            used[evaluator.counted(name)] = True
            series[name] = InputSeries(readings, texts_of(attempt, name, len(readings)), used)
        return StepReadings(channels=dict(attempt.definition.channels), series=series, waived=tuple(attempt.waived))

    def evaluator(self, attempt: StepAttempt, setup: Setup, count: int | None = None) -> RunningEvaluator:
        return evaluator_of(self.run_of(attempt), setup, count)

    def evaluate(self, attempt: StepAttempt, setup: Setup) -> Evaluation:
        return self.evaluator(attempt, setup).evaluate(setup.options)

    def _whereabouts(self) -> tuple[Path, int]:
        if (path := self.recorder.surviving_path) is None:
            raise InputError(self.recorder.loss)
        return path, self.recorder.rescues

    def _add(self, step: str, outcome: str, definition: Definition, **keys: Any) -> StepAttempt:
        number = len(self.attempts) + 1
        attempt = StepAttempt.checked(
            {"number": number, "step": step, "outcome": outcome, "definition": definition, **keys}
        )
        self.recorder.keep(attempt, from_here=True)
        self.recorder.at_hand = AttemptInMemory(attempt)
        self._remember(attempt)
        return attempt

    def _remember(self, attempt: StepAttempt) -> None:
        self._places.setdefault(attempt.step, []).append(len(self.attempts))
        self.attempts.append(attempt)


def texts_of(attempt: StepAttempt, name: str, count: int) -> list[str]:
    """One text for each of the input's `count` readings, also where a crash or an older program left more or fewer."""
    texts = attempt.texts.get(name, [])[:count]
    return texts + [""] * (count - len(texts))


def _valid_positions(run: AttemptRun, name: str) -> list[int]:
    positions = []
    for chunk in run.chunks():
        positions += chunk.position[(chunk.input == run.names.index(name)) & (chunk.status == VALID)].tolist()
    return positions


def _clock_of(earlier: Recording | None) -> RunClock:
    if earlier is None:
        return RunClock()
    return RunClock(datetime.fromisoformat(earlier.definition.started), time_span(earlier)[1])
