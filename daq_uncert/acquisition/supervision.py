"""Keeping a run that is meant to end on course: enough readings and no more, or a reason to give up."""

import math
from collections.abc import Mapping, Sequence

from daq_uncert.acquisition.meter_worker import MeterWorker
from daq_uncert.acquisition.run_options import DEFAULT_GIVE_UP, RunOptions
from daq_uncert.acquisition.snapshot import InputState
from daq_uncert.acquisition.workers import SourceWorker, Worker
from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD, SUSPECT
from daq_uncert.evaluation.running import Evaluation, RunningEvaluator
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.series.spectrum import MIN_READINGS
from daq_uncert.setup.setup import Setup

States = Mapping[str, InputState]


class Supervisor:
    """Watches a run's workers: tells the meters how many readings to take, and decides when to give up."""

    def __init__(self, run_options: RunOptions, evaluator: RunningEvaluator, workers: Sequence[Worker]) -> None:
        self._run_options, self._evaluator, self._workers = run_options, evaluator, workers
        self.meters = [worker for worker in workers if isinstance(worker, MeterWorker)]
        self._inputs = {
            meter_input.name: (meter_input, worker) for worker in self.meters for meter_input in worker.inputs
        }
        self._patience = run_options.patience(evaluator.setup, evaluator.channels)
        self._slowest = max((worker.patience for worker in workers), default=0.0)
        self._pairs = dict.fromkeys(self._inputs, (-1, 0.0))  # how many, and since when

    @property
    def meters_rest(self) -> bool:
        """Whether every check that can be made has been."""
        return all(worker.resting or worker.lost for worker in self.meters)

    def sources_checked(self, since: float) -> bool:
        """Whether each has been, or cannot be. Any other is asked to hurry."""
        sources = [worker for worker in self._workers if isinstance(worker, SourceWorker)]
        for worker in sources:
            worker.wanted_since = since
        return all(worker.checked_at >= since or worker.lost for worker in sources)

    def trouble(self, name: str) -> str | None:
        return self._inputs[name][1].trouble if name in self._inputs else None

    def set_quotas(self, states: States) -> None:
        """A lone meter stops at exactly the count. Paired ones run on until there are enough pairs."""
        if not (count := self._run_options.count):
            return
        for name, (meter_input, _) in self._inputs.items():
            missing = count - self._evaluator.accepted[name]
            if self._evaluator.is_paired(name):
                meter_input.quota = math.inf if missing else 0
            else:
                meter_input.quota = states[name].valid + missing

    def check(self, awake: float, states: States, resting: bool) -> None:
        for worker in self._workers:
            if awake - worker.good_at > self._patience + self._slowest:
                state = states[worker.neediest.name] if isinstance(worker, MeterWorker) else InputState()
                raise InstrumentError(
                    "{label}: gave up after {patience:g} s without a valid reading: {reason}",
                    label=worker.session.label,
                    patience=self._patience,
                    reason=_reason(worker, state),
                )
        if self._run_options.bounded:
            self._require_pairs(awake, resting)

    def _require_pairs(self, awake: float, resting: bool) -> None:
        """Meters that all give readings, but never together, will not mend by waiting. One that is away may."""
        allowed = self._slowest + (self._patience if math.isfinite(self._patience) else DEFAULT_GIVE_UP)
        is_one_away = any(awake - worker.good_at > allowed for worker in self._workers)
        for name, (meter_input, _) in self._inputs.items():
            count = self._evaluator.accepted[name]
            is_excused = resting or is_one_away or meter_input.settling or not meter_input.quota
            if count != self._pairs[name][0] or is_excused:
                self._pairs[name] = count, awake
            elif self._evaluator.is_paired(name) and awake - self._pairs[name][1] > 2 * allowed:
                raise InstrumentError("gave up: the readings of {name} never coincide with its partner's.", name=name)

    def check_planned_ending(self, states: States, counted: bool) -> None:
        """After the last checks of a run that reached its count, or else its duration."""
        complete = self._evaluator.complete
        for worker in self._workers:
            if worker.lost and not complete:
                raise InstrumentError(
                    "{label}: still lost when the time was up: {trouble}",
                    label=worker.session.label,
                    trouble=worker.trouble,
                )
        for name, (_, worker) in self._inputs.items():
            if not states[name].valid and not self._evaluator.accepted[name]:
                raise InstrumentError(
                    "{label}: no valid reading came: {reason}",
                    label=worker.session.label,
                    reason=_reason(worker, states[name]),
                )
        if counted and not complete:
            raise InstrumentError("the last check withdrew readings, so there are fewer than were asked for.")

    def check_any_ending(self) -> None:
        """Results that were reported on the way must not pass for the final ones."""
        for name, (_, worker) in self._inputs.items():
            if self._evaluator.rejected[name][SUSPECT] and not self._evaluator.accepted[name]:
                raise InstrumentError(
                    "{label}: every reading of {name} was withdrawn as suspect.", label=worker.session.label, name=name
                )


def _reason(worker: Worker, state: InputState) -> str:
    if worker.trouble is None and state.last and state.last.status == OVERLOAD:
        return Message("the meter is overloaded. Choose a higher range.")
    fallback = Message("its replies are garbled.") if state.total else Message("the run was shorter than one reading.")
    return worker.trouble or worker.last_failure or fallback


def target_reached(target: float, setup: Setup, evaluation: Evaluation, options: Options) -> bool:
    """Whether the last result's U is down to `target`. Fails where Type B alone exceeds it.

    A short series can look steady by luck, so none counts until it is long enough to test for correlation.
    """
    name = setup.result_names[-1]
    if (result := evaluation.results.get(name)) is None:
        return False
    if target >= result.U:
        return all(sample.n >= MIN_READINGS for sample in evaluation.samples.values())
    without_scatter = {
        key: estimate._replace(terms=tuple(term for term in estimate.terms if term.type == "B"))
        for key, estimate in evaluation.estimates.inputs.items()
    }
    floor = setup.result(name, evaluation.estimates._replace(inputs=without_scatter), options).U
    if floor > target:
        wanted, least = engineering(target, result.unit), engineering(floor, result.unit)
        raise InputError(
            "U = {wanted} is out of reach: Type B alone gives {least} for {name}, and more readings will not "
            "help. Use a lower range, a better meter or a calibration certificate.",
            wanted=wanted,
            least=least,
            name=name,
        )
    return False
