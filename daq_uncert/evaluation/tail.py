"""Keeping an evaluator up with a growing recording, at a cost that does not grow with the run."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator, window_for_all
from daq_uncert.evaluation.stored import evaluator_for, restart_warnings, stored_setup
from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.metrology.series.rolling import KEPT
from daq_uncert.recordings.attempts import AttemptRun, standing
from daq_uncert.recordings.live_reader import LiveRecordingReader, pieces
from daq_uncert.recordings.run import Chunk, Definition, Withdrawal
from daq_uncert.setup.migration import unambiguous
from daq_uncert.setup.schema import SetupFile

# A meter is checked every 10 s, so a withdrawal seldom reaches further back than that.
_REVOCABLE_SECONDS = 30.0


class Follower:
    """Evaluates a recording as it grows, and gives what `analyze` would for the run as `recording` last saw it.

    `changes` are top-level keys of the setup. The latest readings of an open recording go through a rollback, and a
    withdrawal that reaches further back starts the evaluation afresh. Either way `on_period` may get a period again,
    and the later one holds.
    """

    def __init__(
        self,
        recording: LiveRecordingReader,
        changes: dict[str, Any] | None = None,
        on_period: Callable[[PeriodResults], None] | None = None,
    ) -> None:
        self.events: list[Event] = []
        self._recording, self._changes, self._on_period = recording, changes or {}, on_period
        self._generation = self._position = self._noted = self._withdrawals = 0
        self._evaluator: RunningEvaluator | None = None
        self._rollback: RollbackEvaluator | None = None
        self._restarts: list[Event] = []

    def catch_up(self) -> RunningEvaluator:
        """Its last period stays open."""
        run = self._recording.run
        self._read_events()
        for withdrawal in run.withdrawals_after(self._withdrawals):
            self._withdrawals += 1
            if self._evaluator and withdrawal.first <= self._position and not self._rolled_back(withdrawal):
                self._evaluator = None
        evaluator = self._fitting_evaluator()
        for event in self.events[self._noted :]:
            (self._rollback or evaluator).note(event)
        self._noted, evaluator.remarks = len(self.events), restart_warnings(self._restarts)
        for chunk in pieces(run, self._position, run.size):
            self._add(evaluator, chunk)
            self._position = int(chunk.position[-1])
        evaluator.history.unreached_end = run.unreached_end
        evaluator.history.watch_until(run.watched_until)
        evaluator.history.flush()
        return evaluator

    def _read_events(self) -> None:
        if self._generation != self._recording.generation:
            self._generation, self._evaluator, self._withdrawals = self._recording.generation, None, 0
            self.events, self._restarts = [], []
        self.events += (new := self._recording.run.events_after(len(self.events)))
        self._restarts += [event for event in new if event.kind == "restart"]

    def _rolled_back(self, withdrawal: Withdrawal) -> bool:
        """Read the input's readings again from the first that was withdrawn. False if that lies too far back."""
        if self._rollback is None:
            return False
        run = self._recording.run
        index = run.names.index(withdrawal.name)
        again = [chunk.where(chunk.input == index) for chunk in pieces(run, withdrawal.first - 1, self._position)]
        return any(again) and self._rollback.correct(withdrawal.name, Chunk.joined(again))

    def _fitting_evaluator(self) -> RunningEvaluator:
        """A new one where the run's count has changed, or it has outgrown a window that must hold all of it."""
        run, present = self._recording.run, self._evaluator
        count = None if self._restarts else run.definition.count
        if present and present.count == count and run.size <= (present.window or math.inf):
            return present
        require_self_contained(run.definition, self._recording.path)
        setup = stored_setup(run, self._recording.path.name, self._changes)
        room = 2 * run.size + KEPT
        self._evaluator = evaluator_for(run, setup, window_for_all(room, 2**62, setup.options), count)
        self._position = self._noted = 0
        self._rollback = None
        if (periods := self._evaluator.history.periods) and (tell := self._on_period):
            periods.on_close = lambda period: tell(period)  # a function, which is never copied
        return self._evaluator

    def _add(self, evaluator: RunningEvaluator, chunk: Chunk) -> None:
        """The rollback is made at the first reading that may yet be withdrawn, since it doubles the work."""
        names, horizon = self._recording.run.names, self._recording.end.time - _REVOCABLE_SECONDS
        if self._rollback is None:
            revocable = chunk.time > horizon
            if self._recording.state == "stopped" or not revocable.any():
                evaluator.add_chunk(names, chunk)
                return
            first = int(revocable.argmax())
            evaluator.add_chunk(names, chunk.where(slice(first)))
            self._rollback, chunk = RollbackEvaluator(evaluator), chunk.where(slice(first, None))
        for index, readings in chunk.by_input():
            self._rollback.add(names[index], readings)
            self._rollback.confirm(names[index], horizon)
        self._rollback.closed_periods()  # `on_period` has heard of them already


class SweepFollower:
    """Evaluates each point once, as its attempt is finished."""

    def __init__(self, recording: LiveRecordingReader) -> None:
        self._recording, self._generation = recording, 0
        self._sweep: SweepResults | None = None

    def catch_up(self) -> SweepResults:
        run, path = self._recording.run, self._recording.path
        sweep = self._sweep if self._generation == self._recording.generation else None
        known = {point.attempt.number for point in sweep.points} if sweep else set()
        for attempt in (attempt for attempt in standing(run.attempts).values() if attempt.number not in known):
            require_self_contained(attempt.definition, path)
            if sweep:
                sweep.add(attempt, AttemptRun(run, attempt))
        self._sweep, self._generation = sweep or SweepResults(run, path.name), self._recording.generation
        self._sweep.run = run
        return self._sweep


def as_ended(evaluator: RunningEvaluator) -> RunningEvaluator:
    """The evaluator as it stands with its last period closed. The one that was given can still go on."""
    if evaluator.history.periods is None:
        return evaluator
    ended = evaluator.copy()
    if periods := ended.history.periods:
        periods.on_close = None
    ended.history.flush(finished=True)
    return ended


def require_self_contained(definition: Definition, path: Path) -> None:
    """No run stores a setup that names a file. A forged one must not get a server to read and show that file."""
    with located(path.name):
        file = SetupFile.checked(unambiguous(definition.setup))
        named: list[object] = [file.noise and file.noise.file]
        for name, table in file.inputs.items():
            named += [table.file, table.noise and table.noise.file, name not in definition.drivers and table.driver]
        if any(named):
            raise InputError("the recording is damaged (its setup names another file).")
