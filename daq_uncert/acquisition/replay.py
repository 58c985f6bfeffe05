"""Playing a stored run back as if it were live."""

import heapq
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.collector import Collector
from daq_uncert.acquisition.dispatcher import WORKED_OUT
from daq_uncert.acquisition.live import Live
from daq_uncert.acquisition.reading_queue import MAX_BACKLOG, Batch, ReadingQueue
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.acquisition.shutdown import Shutdown
from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.readings import WITHDRAWN, Event, Readings
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.stored import evaluator_for, require_longer_periods
from daq_uncert.recordings.run import Run
from daq_uncert.setup.setup import Setup

_STEP = 0.02


class _Player(ReadingQueue):
    """A queue whose clock is the recording's."""

    def __init__(self, run: Run, speed: float) -> None:
        super().__init__(RunClock(), Shutdown())
        self._run, self._speed, self._now = run, speed, 0.0
        self.played_all = False

    def now(self) -> float:
        return self._now

    def play(self) -> None:
        try:
            for time, item in self._timeline():
                if isinstance(item, Event) and item.kind in (
                    "restored",
                    "failure",
                ):  # nobody wants to sit through a gap
                    self._now = max(self._now, time)
                while time > self._now or self.paused or len(self.items) > MAX_BACKLOG:
                    if self.shutdown.event.wait(_STEP):
                        return
                    self._now += 0 if self.paused or time <= self._now else _STEP * self._speed
                self.items.append(item)
            self._now = max(time if self._run.size else 0.0, self._run.watched_until)
            self.played_all = True
        except DaqUncertError as error:
            self.failure = error
        finally:
            self.stop()

    def _timeline(self) -> Iterator[tuple[float, Batch | Event]]:
        rows = (row for chunk in self._run.chunks() for row in chunk.where(chunk.status != WITHDRAWN).rows())
        readings = (
            (reading.time, Batch(self._run.names[index], Readings.single(*reading), checked=True))
            for index, reading in rows
        )
        events = sorted((event.time, event) for event in self._run.events if event.kind not in WORKED_OUT)
        return heapq.merge(readings, events, key=lambda pair: pair[0])


class _ReplayCollector(Collector):
    """A replay has reached its end once it has played all of a run that reached its own."""

    def __init__(self, evaluator: RunningEvaluator, player: _Player, run_options: RunOptions, run: Run) -> None:
        evaluator.history.unreached_end = run.unreached_end or "the whole recording has been played"
        super().__init__(evaluator, evaluator.setup.options, player, run_options)
        self._player, self._is_cut_short = player, bool(run.unreached_end)

    def _has_reached_its_end(self) -> bool:
        return not self._is_cut_short and (self._player.played_all or self.evaluator.complete)


@contextmanager
def play_back(run: Run, setup: Setup, speed: float) -> Iterator[Live]:
    require_longer_periods(run, setup)
    restarted = any(event.kind == "restart" for event in run.events)  # and so holds more than its count
    run_options = RunOptions(count=None if restarted else run.definition.count)
    player = _Player(run, speed)
    evaluator = evaluator_for(run, setup, run_options.window(setup), run_options.count)
    collector = _ReplayCollector(evaluator, player, run_options, run)
    thread = threading.Thread(target=player.play, name="replay", daemon=True)
    collector.launch()
    thread.start()
    try:
        yield Live(collector, [])
    finally:
        collector.shut_down()
        thread.join()
