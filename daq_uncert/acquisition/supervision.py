"""Keeping a run that is meant to end on course: enough readings and no more, or a reason to give up."""

import math
from collections.abc import Mapping, Sequence

from daq_uncert.acquisition.plan import Plan
from daq_uncert.acquisition.snapshot import InputState
from daq_uncert.acquisition.workers import MeterWorker, Worker
from daq_uncert.errors import InstrumentError
from daq_uncert.instruments.reading import OVERLOAD
from daq_uncert.setup.measurement import Measurement


class Supervisor:
    def __init__(self, plan: Plan, measurement: Measurement, workers: Sequence[Worker]) -> None:
        self._plan, self._measurement, self._workers = plan, measurement, workers
        self._meters = [worker for worker in workers if isinstance(worker, MeterWorker)]
        self._allowed = plan.give_up + max((worker.patience for worker in workers), default=0.0)
        self._pairs = {worker.input_name: (-1, 0.0) for worker in self._meters}  # how many, and since when

    def set_quotas(self, states: Mapping[str, InputState]) -> None:
        """A lone meter stops at exactly the count. Paired ones run on until there are enough pairs."""
        for worker in self._meters if self._plan.count else ():
            name = worker.input_name
            missing = (self._plan.count or 0) - self._measurement.accepted[name]
            if self._measurement.is_paired(name):
                worker.quota = math.inf if missing else 0
            else:
                worker.quota = states[name].valid + missing

    def check(self, now: float, states: Mapping[str, InputState], paused: bool) -> None:
        if not self._plan.bounded:
            return
        for worker in self._workers:
            if now - worker.good_at > self._allowed:
                raise InstrumentError(
                    f"{worker.session.label}: gave up after {self._plan.give_up:g} s "
                    f"without a valid reading: {self.reason(worker, states)}"
                )
        for worker in self._meters:
            name = worker.input_name
            count = self._measurement.accepted[name]
            if count != self._pairs[name][0] or paused or not worker.quota:
                self._pairs[name] = count, now
            elif self._measurement.is_paired(name) and now - self._pairs[name][1] > 2 * self._allowed:
                raise InstrumentError(f"gave up: the readings of {name} never coincide with its partner's.")

    def check_ending(self, states: Mapping[str, InputState]) -> None:
        for worker in self._workers:
            if worker.lost and not self._measurement.complete:
                raise InstrumentError(f"{worker.session.label}: still lost when the time was up: {worker.trouble}")
        for worker in self._meters:
            if not states[worker.input_name].valid:
                raise InstrumentError(f"{worker.session.label}: no valid reading came: {self.reason(worker, states)}")

    @staticmethod
    def reason(worker: Worker, states: Mapping[str, InputState]) -> str:
        state = states[worker.input_name] if isinstance(worker, MeterWorker) else InputState()
        if worker.trouble is None and state.last and state.last.status == OVERLOAD:
            return "the meter is overloaded. Choose a higher range."
        fallback = "its replies are garbled." if state.total else "the run was shorter than one reading."
        return worker.trouble or worker.last_failure or fallback
