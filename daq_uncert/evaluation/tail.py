"""Keeping a measurement up with a growing recording, at a cost that does not grow with the run."""

import math
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator, window_for_all
from daq_uncert.evaluation.stored import evaluator_for, restart_warnings, stored_setup
from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.metrology.series.rolling import KEPT
from daq_uncert.recordings.attempts import standing
from daq_uncert.recordings.live_reader import LiveRecordingReader, pieces
from daq_uncert.recordings.run import Chunk, Definition
from daq_uncert.setup.migration import unambiguous
from daq_uncert.setup.schema import SetupFile

# A meter is checked every 10 s, so a withdrawal seldom reaches further back than that.
_CHECKPOINTS, _CHECKPOINT_SECONDS = 3, 30.0


class _Checkpoint(NamedTuple):
    position: int
    time: float
    events: int
    evaluator: RunningEvaluator


class Follower:
    """Gives what `analyze` would, for the run as `recording` last saw it. `changes` are top-level keys of the setup.

    When readings are withdrawn it goes back to a checkpoint before them, or else to the start, so `on_period` may get
    a period again, and the later one holds.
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
        self._checkpoints: deque[_Checkpoint] = deque(maxlen=_CHECKPOINTS)
        self._restarts: list[Event] = []

    def catch_up(self) -> RunningEvaluator:
        """Its last period stays open."""
        run = self._recording.run
        self._read_events()
        withdrawals = run.withdrawals_after(self._withdrawals)
        self._go_back_before(min((each.first for each in withdrawals), default=math.inf))
        self._withdrawals += len(withdrawals)
        evaluator = self._fitting_evaluator()
        for event in self.events[self._noted :]:
            evaluator.note(event)
        self._noted, evaluator.remarks = len(self.events), restart_warnings(self._restarts)
        for chunk in pieces(run, self._position, run.size):
            self._keep_a_checkpoint(evaluator, chunk)
            evaluator.add_chunk(run.names, chunk)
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

    def _go_back_before(self, position: float) -> None:
        if position > self._position or self._evaluator is None:
            return
        while self._checkpoints and self._checkpoints[-1].position >= position:
            self._checkpoints.pop()
        if self._checkpoints:
            self._position, _, self._noted, earlier = self._checkpoints[-1]
            self._evaluator = earlier.copy()
        else:
            self._evaluator = None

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
        self._checkpoints.clear()
        if (periods := self._evaluator.history.periods) and (tell := self._on_period):
            periods.on_close = lambda period: tell(period)  # a function, which is never copied
        return self._evaluator

    def _keep_a_checkpoint(self, evaluator: RunningEvaluator, coming: Chunk) -> None:
        near_the_end = coming.time[-1] > self._recording.end.time - _CHECKPOINT_SECONDS
        due = not self._checkpoints or coming.time[0] > self._checkpoints[-1].time + _CHECKPOINT_SECONDS
        if self._position and near_the_end and due and self._recording.state != "stopped":
            self._checkpoints.append(_Checkpoint(self._position, coming.time[0], self._noted, evaluator.copy()))


class SweepFollower:
    """Evaluates each point once, as its take is finished."""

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
                sweep.add(run, attempt)
        self._sweep, self._generation = sweep or SweepResults(run, path.name), self._recording.generation
        return self._sweep


def as_ended(evaluator: RunningEvaluator) -> RunningEvaluator:
    """With its last period closed. The measurement itself can still go on."""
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
