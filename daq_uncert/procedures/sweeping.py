"""Running a sweep: its points in order, with pauses and repeats."""

import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from statistics import fmean

from daq_uncert.acquisition.connecting import Connections
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.acquisition.recording_files import is_begun
from daq_uncert.acquisition.resumption import require_no_change, require_the_setup
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.core.errors import InputError, remark_on_idle
from daq_uncert.core.messages import Message, option
from daq_uncert.evaluation.sweep_results import PointResults, SweepResults
from daq_uncert.instruments.failures import Cancelled, SourceChangedError, SourceError
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.procedures.engine import Engine
from daq_uncert.procedures.limits import check_steps
from daq_uncert.procedures.operator import Action, Leave, Operator, StepView
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.procedures.simulated_operator import SimulatedOperator
from daq_uncert.procedures.step import Step
from daq_uncert.procedures.sweep_steps import has_a_hand_set_source, steps_of
from daq_uncert.recordings.attempts import standing
from daq_uncert.recordings.recorder import refuse_to_overwrite
from daq_uncert.recordings.recording import Recording
from daq_uncert.setup.idle_keys import idle_in_a_run
from daq_uncert.setup.sweeps.points import Sweep


class SweepRun:
    """A sweep that is under way, with the points that are still `waiting`.

    The operator may leave a step with pause, skip, quit, or repeat with a point's number as its text.
    """

    def __init__(
        self,
        sweep: Sweep,
        steps: Sequence[Step],
        instruments: OpenInstruments,
        connections: Connections,
        procedure_recorder: ProcedureRecorder,
        run_options: RunOptions,
    ) -> None:
        self.sweep, self.steps, self.simulated_operator = sweep, steps, SimulatedOperator(instruments, sweep.units)
        self._instruments, self._connections = instruments, connections
        self._procedure_recorder, self._run_options = procedure_recorder, run_options
        self.results = procedure_recorder.read(lambda recording: SweepResults(recording, sweep.origin))
        overloaded = (point.number for point in self.results.points if point.mark == "overload")
        self.waiting = deque(sorted([*self.results.missing, *overloaded]))
        self._durations: list[float] = []
        self._began = time.monotonic()
        self._afresh: set[int] = set()

    @property
    def recording(self) -> Path | None:
        """The file that holds the points. It is another than `record` if that was deleted, renamed or replaced."""
        return self._procedure_recorder.recorder.surviving_path

    @property
    def seconds_left(self) -> float | None:
        if not (self._durations and self.waiting):
            return None
        usual = fmean(self._durations[-10:])
        return usual * len(self.waiting) - min(usual, time.monotonic() - self._began)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {message}" for name, message in self._connections.remarks]

    @property
    def hazards(self) -> list[str]:
        """What may be live although the sources have been told to go off."""
        hazards = self._connections.source_warnings
        if has_a_hand_set_source(self.sweep):
            hazards.append("What was set by hand is still as it was left.")
        return hazards

    def repeat(self, number: int) -> None:
        """Measure this point next. Its earlier result stands until the new one is there."""
        self.waiting = deque([number, *(other for other in self.waiting if other != number)])
        self._afresh.add(number)

    def stop(self) -> None:
        """From any thread. Outputs go off at once."""
        self._instruments.shutdown.trigger()

    def run(self, operator: Operator[StepView], on_point: Callable[[PointResults], None], stay: bool = False) -> None:
        """With `stay`, the operator is shown the phase `finished`, and may still repeat points."""
        engine = Engine(
            self._instruments, self._procedure_recorder, operator, self._run_options.give_up, self._connections
        )
        with suppress(Cancelled):
            while self.waiting or stay:
                try:
                    if self.waiting:
                        on_point(self._measure(engine, self.waiting[0]))
                    else:
                        self._rest(engine, operator, "finished")
                except Leave as leave:
                    if not self._follow(leave.action, engine, operator):
                        break
                except SourceError as error:
                    self._recover(error, operator)
            engine.disconnect()

    def _measure(self, engine: Engine, number: int) -> PointResults:
        self._began, step, afresh = time.monotonic(), self.steps[number - 1], number in self._afresh
        self._afresh.discard(number)
        self.simulated_operator.turn(self.sweep.points[number - 1])
        attempt = engine.measure(step, afresh)
        point = self.results.add(attempt, self._procedure_recorder.run_of(attempt), step.setup)
        self.waiting.popleft()
        self._durations.append(time.monotonic() - self._began)
        return point

    def _recover(self, error: SourceError, operator: Operator[StepView]) -> None:
        """Give up the point at hand. Returns only if the operator wants the output on and the point measured again."""
        if not self.waiting:
            raise error
        step = self.steps[self.waiting[0] - 1]
        self._procedure_recorder.abandon(step.id)
        view = StepView(step, "interrupted", trouble=error.message)
        while isinstance(error, SourceChangedError) and not self._instruments.shutdown.event.is_set():
            action = operator.act(view, wait=True)
            if action and action.kind == "enter":
                return
            if action and action.kind == "quit":
                break
        raise SourceError(
            "{error} Point {id} was not finished. {advice}", error=error, id=step.id, advice=self._how_to_go_on(step)
        ) from None

    def _how_to_go_on(self, step: Step) -> str:
        if not self._run_options.record:
            return Message("Check the generator and the circuit, and then run the sweep again.")
        options = [option("record", str(self._run_options.record)), option("resume", True)]
        if self._procedure_recorder.standing(step.id):
            options.append(option("repeat", int(step.id)))
        return Message(
            "Check the generator and the circuit, and then run the sweep again with {options}.",
            options=" ".join(options),
        )

    def _follow(self, action: Action, engine: Engine, operator: Operator[StepView]) -> bool:
        """Whether the sweep goes on."""
        if action.kind == "repeat":
            self.repeat(int(action.text))
        elif action.kind == "skip" and self.waiting:
            self._procedure_recorder.skip(str(self.waiting.popleft()))
        elif action.kind == "pause" and self.waiting:
            try:
                self._rest(engine, operator, "paused")
            except Leave as leave:
                return leave.action.kind == "pause" or self._follow(leave.action, engine, operator)
        return action.kind != "quit"

    def _rest(self, engine: Engine, operator: Operator[StepView], phase: str) -> None:
        """With the outputs off, until the operator leaves it."""
        engine.switch_off()
        view = StepView(self.steps[self.waiting[0] - 1 if self.waiting else -1], phase)
        while not self._instruments.shutdown.event.is_set():
            if (action := operator.act(view, wait=True)) and action.kind in ("enter", "pause", "repeat", "quit"):
                raise Leave(action)
        raise Cancelled


@contextmanager
def start(
    sweep: Sweep, run_options: RunOptions, *, fast: bool = False, ask_first: bool = False, repeat: Sequence[int] = ()
) -> Iterator[SweepRun]:
    """Everything is checked before a file is made or an output comes on."""
    steps, options = steps_of(sweep, ask_first), sweep.points[0].setup.options
    require_available(options)
    remark_on_idle(idle_in_a_run(sweep.points[0].setup.file.instruments.values(), fast, run_options.trace))
    if repeat and not run_options.resume:
        raise InputError("repeat needs resume, and the recording to go on in.")
    for number in repeat:
        if not 1 <= number <= len(steps):
            raise InputError(
                "there is no point {number} to repeat: the sweep has {count}.", number=number, count=len(steps)
            )
    with ExitStack() as stack:
        path = (
            run_options.record or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="daq-uncert-"))) / "sweep"
        )
        if not (earlier := Recording(path) if run_options.resume and is_begun(path) else None):
            refuse_to_overwrite(path)
        instruments = stack.enter_context(OpenInstruments(sweep.folder, run_options.trace, options.seed, fast))
        connections = Connections(instruments)
        check_steps(steps, connections)
        if earlier:
            _require_the_same_points(path, earlier, steps, connections, repeat)
        ids = [step.id for step in steps]
        procedure_recorder = stack.enter_context(
            closing(ProcedureRecorder(path, "sweep", ids, sweep.stored(), run_options.resume))
        )
        procedure_recorder.note(units=sweep.units)
        run = SweepRun(sweep, steps, instruments, connections, procedure_recorder, run_options)
        for number in reversed(repeat):
            run.repeat(number)
        yield run


def _require_the_same_points(
    path: Path, earlier: Recording, steps: Sequence[Step], connections: Connections, repeat: Sequence[int]
) -> None:
    """What has been measured must still be what the setup asks for. Later points, and the fits, may change."""
    if not (procedure := earlier.definition.procedure) or procedure.kind != "sweep":
        raise InputError("cannot resume {path}: it is not the recording of a sweep.", path=path)
    by_id = {step.id: step for step in steps}
    for name, attempt in standing(earlier.attempts).items():
        if (step := by_id.get(name)) is None:
            raise InputError(
                "cannot resume {path}: it holds a point {name}, and the setup does not.", path=path, name=name
            )
        if attempt.outcome != "overload" and int(name) not in repeat:  # those are measured again
            before, channels = attempt.definition, connections.open(step.setup)
            require_the_setup(path, before.setup, step.setup.stored()[0], Message("point {name}", name=name))
            was = {"set": attempt.set, "readings": before.count} | {n: c.identity for n, c in before.channels.items()}
            now = {"set": step.set, "readings": step.readings} | {n: c.identity for n, c in channels.items()}
            require_no_change(path, Message("point {name} has changed", name=name), was, now)
