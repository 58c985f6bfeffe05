"""What a front end sees of a run at one moment."""

from typing import NamedTuple

from daq_uncert.acquisition.alarms import Alarm
from daq_uncert.core.readings import VALID, Event, Reading, Readings
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.evaluation.traces import SignalTrace
from daq_uncert.metrology.options import Options
from daq_uncert.setup.setup import Setup


class InputState(NamedTuple):
    """How many readings an input has given, how fast, and what is wrong with its instrument, if anything."""

    last: Reading | None = None
    total: int = 0
    valid: int = 0
    rate: float = 0.0  # readings a second
    trouble: str | None = None

    def after(self, readings: Readings) -> "InputState":
        elapsed = readings[-1].time - self.last.time if self.last else 0.0
        latest = elapsed / len(readings)
        period = 0.7 / self.rate + 0.3 * latest if self.rate else latest
        valid = self.valid + readings.count(VALID)
        return InputState(readings[-1], self.total + len(readings), valid, 1 / period if period > 0 else 0.0)


class Snapshot(NamedTuple):
    """The state of a run at one moment: its results, inputs, events, traces and alarms."""

    elapsed: float
    evaluation: Evaluation
    options: Options
    window: int | None
    paused: bool
    inputs: dict[str, InputState]
    events: tuple[Event, ...]  # the latest
    event_count: int
    traces: dict[str, SignalTrace]
    alarm: Alarm | None  # the latest to begin
    alarm_count: int
    running: bool  # false in the last snapshot of a run

    def under(self, options: Options, setup: Setup) -> "Snapshot":
        """The same readings at another probability or by another coverage method, without waiting for the disk."""
        estimates = self.evaluation.estimates
        results = {name: setup.result(name, estimates, options) for name in self.evaluation.results}
        return self._replace(evaluation=self.evaluation._replace(results=results), options=options)
