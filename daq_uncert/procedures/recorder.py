"""A procedure's recording: its takes, written before they are shown."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.recording_files import claimed, definition_of
from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import VALID, Reading
from daq_uncert.evaluation.running import Evaluation, RunningEvaluator
from daq_uncert.evaluation.stored import evaluator_of, setup_of
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.procedures.step import Step
from daq_uncert.recordings.attempts import AttemptRun, standing
from daq_uncert.recordings.recorder import Recorder
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import AttemptOutcome, Definition, Procedure, StepAttempt
from daq_uncert.recordings.selection import time_span
from daq_uncert.setup.setup import Setup

_Found = TypeVar("_Found")
_log = logging.getLogger("daq_uncert")


class ProcedureRecorder:
    """`steps` are the ids of all that is to be done, and `setup` the keys that describe the whole."""

    def __init__(
        self, path: Path, kind: str, steps: Sequence[str], setup: dict[str, Any], resume: bool = False
    ) -> None:
        with ExitStack() as stack:
            claim = stack.enter_context(ExitStack())
            earlier = Recording(path) if claim.enter_context(claimed(path, resume)) else None
            before = earlier.definition.procedure if earlier else Procedure(kind=kind, steps=[])
            if not before or before.kind != kind:
                raise InputError("cannot resume {path}: it is not the recording of a {kind}.", path=path, kind=kind)
            self.attempts = list(earlier.attempts) if earlier else []
            self.clock = stack.enter_context(_clock_of(earlier))
            self._procedure = before.model_copy(update={"steps": list(steps)})
            self._definition = definition_of(setup, self.clock, procedure=self._procedure)
            # The lab's next sitting looks for the progress under this one name.
            recorder = Recorder(path, self._definition, earlier, on_rescue=claim.close, keep_name=kind == "lab")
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
        """What `reader` finds in the recording. If the file goes meanwhile, it reads the rescued one afresh."""
        while True:
            before = self._whereabouts()
            try:
                found = reader(Recording(before[0]))
            except InputError:
                if self._whereabouts() == before:
                    raise
            else:
                if self._whereabouts() == before:
                    return found

    def note(self, **notes: Any) -> None:
        self._procedure = self._procedure.model_copy(update={"notes": self.notes | notes})
        self.recorder.redefine(self._definition.model_copy(update={"procedure": self._procedure}))

    def standing(self, step: str) -> StepAttempt | None:
        return standing(self.attempts).get(step)

    def open(self, step: str) -> StepAttempt | None:
        return next((attempt for attempt in self.attempts if attempt.step == step and attempt.outcome == "open"), None)

    def begin(self, step: Step, channels: Mapping[str, InputMetadata]) -> StepAttempt:
        """A new take, to which readings go from now on. The step's open one is given up."""
        if unfinished := self.open(step.id):
            self.change(unfinished, outcome="abandoned")
        keys, drivers = step.setup.stored()
        definition = definition_of(keys, self.clock, channels=channels, drivers=drivers, count=step.readings)
        return self._add(step.id, "open", definition, set=dict(step.set), notes=dict(step.notes))

    def go_on(self, attempt: StepAttempt) -> None:
        """Readings go to this take again."""
        self.recorder.keep(attempt, from_here=True)

    def skip(self, step: str) -> None:
        self._add(step, "skipped", definition_of({}, self.clock))

    def enter(
        self,
        step: Step,
        channels: Mapping[str, InputMetadata],
        readings: Mapping[str, Sequence[Reading]],
        texts: Mapping[str, list[str]] = {},
        outcome: AttemptOutcome = "done",
        waived: Sequence[tuple[str, str]] = (),
    ) -> StepAttempt:
        """A take whose readings were made elsewhere."""
        attempt = self.begin(step, channels)
        self.recorder.append(readings, [])
        return self.change(attempt, texts=dict(texts), outcome=outcome, waived=list(waived))

    def change(self, attempt: StepAttempt, **keys: Any) -> StepAttempt:
        changed = self.attempts[attempt.number - 1].model_copy(update=keys)
        self.recorder.keep(changed)
        self.attempts[attempt.number - 1] = changed
        return changed

    def annotate(self, attempt: StepAttempt, **notes: Any) -> StepAttempt:
        return self.change(attempt, notes=self.attempts[attempt.number - 1].notes | notes)

    def take_back(self, attempt: StepAttempt, name: str) -> None:
        """Withdraw the input's last valid reading."""
        if positions := self.read(lambda whole: _valid_positions(AttemptRun(whole, attempt), name)):
            self.recorder.take_back(name, positions[-1])

    def readings(self, attempt: StepAttempt) -> dict[str, list[Reading]]:
        """Every one, whatever its status. One that was withdrawn keeps its value."""
        return self.read(lambda whole: _readings_of(whole, attempt))

    def counted(self, attempt: StepAttempt, setup: Setup | None = None) -> dict[str, list[Reading]]:
        """The readings that a result uses: valid, paired where they are simultaneous, and no more than the count."""
        valid = {name: [each for each in rows if each.status == VALID] for name, rows in self.readings(attempt).items()}
        if attempt.definition.setup.get("simultaneous"):
            evaluator = self.evaluator(attempt, setup := setup or setup_of(attempt, {}))
            samples = evaluator.evaluate(setup.options, list(valid)).samples
            for name in filter(evaluator.is_paired, valid):
                times = samples[name].times if name in samples else None
                paired = set(() if times is None else times.tolist())
                valid[name] = [each for each in valid[name] if each.time in paired]
        return {name: rows[: attempt.definition.count] for name, rows in valid.items()}

    def evaluator(self, attempt: StepAttempt, setup: Setup, count: int | None = None) -> RunningEvaluator:
        return self.read(lambda whole: evaluator_of(whole, attempt, setup, count=count))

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
        self.attempts.append(attempt)
        return attempt


def _valid_positions(run: AttemptRun, name: str) -> list[int]:
    own = (chunk.where((chunk.input == run.names.index(name)) & (chunk.status == VALID)) for chunk in run.chunks())
    return [position for chunk in own for position in chunk.position.tolist()]


def _readings_of(whole: Recording, attempt: StepAttempt) -> dict[str, list[Reading]]:
    run, readings = AttemptRun(whole, attempt), dict[str, list[Reading]]()
    for name, channel in attempt.definition.channels.items():
        if channel.setting is None:
            readings[name] = [reading for bounds in run.bounds for reading in whole.as_recorded(name, *bounds)]
    return readings


def _clock_of(earlier: Recording | None) -> RunClock:
    if earlier is None:
        return RunClock()
    return RunClock(datetime.fromisoformat(earlier.definition.started), time_span(earlier)[1])
