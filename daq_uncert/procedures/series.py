"""Taking one step's readings, in runs of the monitor's workers and collector."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from daq_uncert.acquisition.collector import Collector
from daq_uncert.acquisition.connecting import Connections
from daq_uncert.acquisition.meter_worker import MeterWorker
from daq_uncert.acquisition.reading_queue import ReadingQueue
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.acquisition.settling import SettlingDetector
from daq_uncert.acquisition.shutdown import Shutdown
from daq_uncert.acquisition.workers import Worker
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD, SUSPECT
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.instruments.failures import Cancelled, SourceChangedError
from daq_uncert.instruments.meters.typed import TypedError, read_typed
from daq_uncert.procedures.operator import Action, Leave, Operator, StepView, heard
from daq_uncert.procedures.recorder import ProcedureRecorder, texts_of
from daq_uncert.procedures.step import PlausibilityWarning
from daq_uncert.recordings.run import AttemptOutcome, StepAttempt

_GLANCE_SECONDS = 0.05


class _Overloaded(Exception):
    """An input was overloaded, which ends the attempt: a mean of the readings in range would be too small."""


class _TakenBack(Exception):
    """The operator wants the last typed reading withdrawn."""


def with_readings(view: StepView, procedure_recorder: ProcedureRecorder, attempt: StepAttempt) -> StepView:
    """The view with the readings that have been recorded, since only those count."""
    series = procedure_recorder.readings(attempt, view.step.setup).series
    taken = {name: own.values for name, own in series.items()}
    texts = {name: own.used_texts for name, own in series.items() if name in view.typed}
    return replace(view, taken=taken, texts=texts)


class SeriesRunner:
    """The taking of one attempt's readings, from settling until the operator has accepted them.

    Connected meters need one run. With typed ones each row is a run, so that its readings stay close in time.
    """

    def __init__(
        self,
        view: StepView,
        attempt: StepAttempt,
        procedure_recorder: ProcedureRecorder,
        connections: Connections,
        shutdown: Shutdown,
        operator: Operator[StepView],
        give_up: float,
    ) -> None:
        self.view = view
        self._step = view.step
        self._attempt = attempt
        self._procedure_recorder = procedure_recorder
        self._connections = connections
        self._shutdown = shutdown
        self._operator = operator
        self._give_up = give_up
        series = {name: channel for name, channel in attempt.definition.channels.items() if channel.setting is None}
        meters = {name: channel for name, channel in series.items() if name not in view.typed}
        step, awake = view.step, procedure_recorder.clock.awake
        self._settling_detector = SettlingDetector(
            step.settling, meters, awake, attended=bool(step.plausibility_check), being_set=bool(step.adjust)
        )
        self._collector: Collector | None = None
        self._workers: list[Worker] = []

    def finish(self) -> StepAttempt:
        """Take the rest of the series. If it ends unsettled or overloaded, a note of that name gives the input."""
        outcome: AttemptOutcome = "done"
        try:
            while not self._is_accepted():
                pass
            if self._settling_detector.verdict and self._settling_detector.verdict[0] != "done":
                outcome = "unsettled"
                self._attempt = self._procedure_recorder.annotate(
                    self._attempt, unsettled=self._settling_detector.verdict[1]
                )
        except _Overloaded as overload:
            outcome = "overload"
            self._attempt = self._procedure_recorder.annotate(self._attempt, overload=overload.args[0])
        return self._procedure_recorder.change(self._attempt, outcome=outcome)

    def _is_accepted(self) -> bool:
        """Takes one more row, or at the end has the whole accepted."""
        step, typed = self._step, self.view.typed
        self._recall()
        rows = min((len(self.view.taken[name]) for name in typed), default=step.readings)
        try:
            self._run(min(rows + 1, step.readings))
            self._recall()
            if any(len(values) < step.readings for values in self.view.taken.values()):
                self._check_plausibility(self.view.taken)
                return False
            asked = step.plausibility_check and self._check_plausibility(
                self.view.taken, self._procedure_recorder.evaluate(self._attempt, step.setup)
            )
            if typed and not asked and self._ask("confirm", "enter", "undo").kind == "undo":
                raise _TakenBack
        except _TakenBack:
            self._recall()
            self._procedure_recorder.take_back(
                self._attempt, max(reversed(typed), key=lambda name: len(self.view.taken[name]))
            )
            return False
        return True

    def _recall(self) -> None:
        self.view = with_readings(self.view, self._procedure_recorder, self._attempt)

    def _run(self, count: int) -> None:
        with self._running(count) as collector:
            withdrawn_before = self._typed_suspects(collector)
            self._settle()
            for name in self.view.typed:
                if len(self.view.taken[name]) < count:
                    self._type(name, collector)
            while not collector.finished:
                self._glance("series")
                if self._typed_suspects(collector) > withdrawn_before and not self.view.trouble:
                    # Asking for one more reading would move every later line of a list into the wrong place.
                    withdrawn = Message("A typed reading was withdrawn, because the generator's check failed.")
                    collector.queue.stop(SourceChangedError(withdrawn))
        for name, rejected in collector.evaluator.rejected.items():
            if rejected[OVERLOAD]:
                self._overload(name)

    def _typed_suspects(self, collector: Collector) -> int:
        return sum(collector.evaluator.rejected[name][SUSPECT] for name in self.view.typed)

    @contextmanager
    def _running(self, count: int) -> Iterator[Collector]:
        setup, procedure_recorder = self._step.setup, self._procedure_recorder
        evaluator = procedure_recorder.evaluator(self._attempt, setup, count)
        for rejected in evaluator.rejected.values():
            del rejected[OVERLOAD]  # of an earlier session, and mended since
        queue = ReadingQueue(
            procedure_recorder.clock, self._shutdown.part(self._connections.meter_cancels), self._settling_detector
        )
        procedure_recorder.clock.breaks.clear()  # nothing is missed between two runs
        procedure_recorder.clock.setbacks.clear()
        self._workers = self._connections.workers(setup, queue)
        run_options = RunOptions(count=count, give_up=self._give_up)
        self._collector = collector = Collector(
            evaluator, setup.options, queue, run_options, self._workers, procedure_recorder.recorder
        )
        collector.launch()
        try:
            yield collector
        except (KeyboardInterrupt, SystemExit):
            self._shutdown.trigger()  # the outputs do not wait for the last checks
            raise
        finally:
            collector.shut_down()
            self._collector = None
            self._hand_back()
        self._require_no_failure(collector)

    def _hand_back(self) -> None:
        if not self._shutdown.part(self._connections.meter_cancels).event.is_set():
            for worker in self._workers:
                if isinstance(worker, MeterWorker):
                    with suppress(InstrumentError):  # whatever speaks to it next finds that out again
                        self._connections.take_over(worker)

    def _settle(self) -> None:
        settling_detector = self._settling_detector
        if settling_detector.being_set:
            self._ask("adjust", "enter")
            settling_detector.begin()
        settling_detector.judge()
        while not settling_detector.verdict:
            self._glance("settle")
            settling_detector.judge()
        if not settling_detector.is_open:
            code, name = settling_detector.verdict
            if code == "overload":
                self._overload(name)
            if settling_detector.live:
                self._check_plausibility(
                    {name: [reading.value or 0.0] for name, reading in settling_detector.live.items()}
                )
            if code == "unsettled":
                self._question(PlausibilityWarning(code, name))
            settling_detector.is_open = True

    def _type(self, name: str, collector: Collector) -> None:
        channel = self._attempt.definition.channels[name]
        self.view = replace(self.view, asking=name)
        try:
            while (action := self._ask("series", "type", *self._undo_if_possible)).kind == "type":
                if (text := action.text.strip()).upper() == "OL":
                    self._overload(name)
                try:
                    value = read_typed(channel, text)
                except TypedError as refusal:
                    self.view = replace(self.view, refusal=refusal)
                    continue
                self._keep_typed(name, text, value)
                collector.submit(name, value, channel.settings.range or 0.0)
                return
            raise _TakenBack
        finally:
            self.view = replace(self.view, asking=None, refusal=None)

    def _keep_typed(self, name: str, text: str, value: float) -> None:
        """Store the text, in the place that its reading is about to get, and show both."""
        count = len(self._procedure_recorder.run_of(self._attempt).readings_of(name))
        stored = self._attempt.texts | {name: [*texts_of(self._attempt, name, count), text]}
        self._attempt = self._procedure_recorder.change(self._attempt, texts=stored)
        taken, texts = self.view.taken, self.view.texts
        self.view = replace(
            self.view, taken=taken | {name: [*taken[name], value]}, texts=texts | {name: [*texts.get(name, ()), text]}
        )

    def _overload(self, name: str) -> None:
        if self._step.plausibility_check:
            self._question(PlausibilityWarning("overload", name, can_be_waived=False))
        raise _Overloaded(name)

    def _check_plausibility(self, values: dict[str, list[float]], evaluation: Evaluation | None = None) -> bool:
        """Whether any was asked."""
        found = (
            self._step.plausibility_check(values, evaluation)
            if self._step.plausibility_check and all(values.values())
            else None
        )
        warnings = [found] if isinstance(found, PlausibilityWarning) else found or ()
        asked = [self._question(warning) for warning in warnings]  # every one is asked, whatever the earlier answers
        return any(asked)

    def _question(self, warning: PlausibilityWarning) -> bool:
        """Whether it had to be asked. It returns only where the readings are kept."""
        if (warning.code, warning.name) in self._attempt.waived:
            return False
        self.view = replace(self.view, warning=warning, asking=None)
        answers = ["enter", "keep"] if warning.can_be_waived else ["enter"]
        action = self._ask("question", *answers, *self._undo_if_possible)
        if action.kind == "enter":
            raise Leave(Action("repeat"))
        self.view = replace(self.view, warning=None)
        if action.kind == "undo":
            raise _TakenBack
        self._attempt = self._procedure_recorder.change(
            self._attempt, waived=[*self._attempt.waived, (warning.code, warning.name)]
        )
        return True

    @property
    def _undo_if_possible(self) -> list[str]:
        return ["undo"] if self.view.can_undo else []

    def _ask(self, phase: str, *wanted: str) -> Action:
        while not (action := heard(self._operator, self._look(phase), *wanted)):
            pass
        return action

    def _glance(self, phase: str) -> None:
        heard(self._operator, self._look(phase))
        if collector := self._collector:
            with collector.published:
                collector.published.wait_for(lambda: collector.finished, _GLANCE_SECONDS)

    def _look(self, phase: str) -> StepView:
        """Also where a failure or an overload in the run is noticed."""
        live, taken, collector = self._settling_detector.live, self.view.taken, self._collector
        if self._shutdown.event.is_set() or (collector and collector.finished):
            self._require_no_failure(collector)
        if collector and (snapshot := collector.snapshot):
            connected = {name: state.last for name, state in snapshot.inputs.items() if name not in self.view.typed}
            live = live | {name: last for name, last in connected.items() if last}
            samples = snapshot.evaluation.samples
            taken = taken | {name: samples[name].values.tolist() for name in connected if name in samples}
            self._stop_at_an_overload(collector)
        if collector and self._step.plausibility_check:  # somebody is there to mend it, so there is no use in waiting
            self._require_no_lost_instrument()
        steady = self._settling_detector.steady
        self.view = replace(self.view, phase=phase, live=live, taken=taken, settled=steady, trouble=self._trouble())
        return self.view

    def _stop_at_an_overload(self, collector: Collector) -> None:
        if any(rejected[OVERLOAD] for rejected in collector.evaluator.rejected.values()) and not self.view.asking:
            collector.stop()

    def _trouble(self) -> str | None:
        for worker in self._workers:
            if trouble := worker.trouble:
                return Message("{name}: {trouble}", name=worker.name, trouble=trouble)
        return None

    def _require_no_lost_instrument(self) -> None:
        for worker in self._workers:
            if worker.lost:
                raise InstrumentError("{label}: {trouble}", label=worker.session.label, trouble=worker.trouble)

    def _require_no_failure(self, collector: Collector | None) -> None:
        if self._shutdown.event.is_set():
            raise Cancelled
        if collector and collector.error:
            raise collector.error
