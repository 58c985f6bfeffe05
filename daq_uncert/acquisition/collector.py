"""The thread that records readings, adds them to the windows, and publishes results, in that order."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from daq_uncert.acquisition.alarms import Alarm
from daq_uncert.acquisition.dispatcher import ReadingDispatcher
from daq_uncert.acquisition.reading_queue import ReadingQueue, Retraction, SourceCheck
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.acquisition.supervision import Supervisor, target_reached
from daq_uncert.acquisition.workers import Worker
from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import WITHDRAWN, Readings
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.traces import LiveTraces
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.options import Options
from daq_uncert.recordings.recorder import Recorder

_TICK = 0.2
# Evaluation rests for this many times its own duration, so that a costly method cannot starve acquisition.
_REST = 9
_LAST_CHECK_SECONDS = 3.5


class Collector(threading.Thread):
    """The thread that empties the queue, evaluates, publishes snapshots and decides when the run is over.

    Its public methods may be called from any thread, and return at once. `periods` wait there to be taken.
    """

    def __init__(
        self,
        evaluator: RunningEvaluator,
        options: Options,
        queue: ReadingQueue,
        run_options: RunOptions,
        workers: Sequence[Worker] = (),
        recorder: Recorder | None = None,
        on_alarm: Callable[[Alarm], None] | None = None,
    ) -> None:
        super().__init__(name="collector", daemon=True)
        self.evaluator, self.options, self.queue = evaluator, options, queue
        self.snapshot: Snapshot | None = None
        self.periods: deque[PeriodResults] = deque()
        self.error: BaseException | None = None
        self.published = threading.Condition()
        self.finished = False
        self.reached_its_end = False  # the end that the run was given, and with every instrument still there
        self._run_options, self._workers = run_options, workers
        self._dispatcher = ReadingDispatcher(evaluator, queue, recorder, workers, on_alarm)
        self._traces = LiveTraces(evaluator)
        self._commands: deque[Callable[[], None]] = deque()
        self._supervisor = Supervisor(run_options, evaluator, workers)
        self._stale, self._evaluate_at = True, 0.0
        self._counted = self._timed_out = False
        self._due_to_end: float | None = None  # since when

    @property
    def _time_left(self) -> float:
        return self.queue.began + (self._run_options.duration or math.inf) - self.queue.clock.awake()

    def launch(self) -> None:
        self._supervisor.set_quotas(self._dispatcher.states)
        self.queue.began = self.queue.clock.awake()
        for worker in self._workers:
            worker.good_at = self.queue.began
            worker.start()
        self.start()

    def shut_down(self) -> None:
        self.stop()
        try:
            if self.is_alive():
                self.join()
        except (KeyboardInterrupt, SystemExit):  # a second Ctrl-C does without the last check
            self._cancel_meters()
            with self.published:
                self.published.wait_for(lambda: self.finished)
            raise

    def stop(self) -> None:
        self.queue.stop()

    def toggle_pause(self) -> None:
        self.queue.paused = not self.queue.paused
        self.queue.event("", "pause" if self.queue.paused else "resume", Message("by the user."))

    def restart(self, since: float = math.inf) -> None:
        if since == math.inf:
            self.queue.event("", "restart", Message("the window was restarted."))
        else:
            self.queue.event("", "restart", Message("the window was restarted from {since:.1f} s.", since=since))
        self._command(lambda: self._dispatcher.restart(since))

    def resize(self, window: int | None) -> None:
        self._command(lambda: self._dispatcher.rollback.resize(window))

    def change(self, **options: Any) -> None:
        changed = self.options.updated(**options)
        require_available(changed)
        self.options = changed
        self._command(lambda: None)

    def submit(self, name: str, value: float | None, range_: float) -> None:
        """A typed reading. None takes back the one before."""
        if value is None:
            self.queue.items.append(Retraction(name, WITHDRAWN))
        else:
            self.queue.put(name, Readings.single(self.queue.now(), value, range_), checked=False)
        self._command(lambda: None)

    def run(self) -> None:
        for stage in (self._follow, self._wind_down, self._judge_the_ending, self._record_failure):
            try:
                stage()
            except Exception as error:  # raised again in the thread that reads the results
                self.error = self.error or error
            self.stop()
        with self.published:
            self.finished = True
            self.published.notify_all()

    def _follow(self) -> None:
        while not self.queue.shutdown.event.is_set():
            self.queue.wake.wait(_TICK if self._timed_out else min(_TICK, max(0.0, self._time_left)))
            self.queue.wake.clear()
            self._tick()

    def _tick(self) -> None:
        rested = self._supervisor.meters_rest  # asked first, so that all that they had to say is in the queue
        self._stale |= self._dispatcher.collect()
        while self._commands:
            self._commands.popleft()()
            self._stale, self._evaluate_at = True, 0.0
        self._dispatcher.require_longer_periods()
        self._announce_periods()
        self._supervisor.set_quotas(self._dispatcher.states)
        self._counted, self._timed_out = self.evaluator.complete and rested, self._time_left <= 0
        is_over, at_the_target = self._counted or self._timed_out, self.queue.held and rested
        if self._stale and not is_over and (time.perf_counter() >= self._evaluate_at or at_the_target):
            self._aim(self._publish())
        if is_over or (at_the_target and self.queue.held):
            self._end_once_checked()
        else:
            self._due_to_end = None
            self._supervisor.check(
                self.queue.clock.awake(), self._dispatcher.states, self.queue.paused or self.queue.held
            )

    def _announce_periods(self) -> None:
        """A period waits for its readings' check, so meters are asked for one as it ends."""
        for period in self._dispatcher.rollback.closed_periods():
            self._traces.add(period)
            self.periods.append(period)
            self._stale = True
        for worker in self._supervisor.meters:
            for meter_input in worker.inputs:
                if self._dispatcher.period_waits_for(meter_input.name, self.queue.now() + _TICK):
                    meter_input.check_the_next()

    def _aim(self, snapshot: Snapshot) -> None:
        """A target counts as reached only if it still is once the meters have stopped and been checked."""
        if target := self._run_options.until_U:
            self.queue.held = target_reached(target, self.evaluator.setup, snapshot.evaluation, snapshot.options)

    def _end_once_checked(self) -> None:
        """A source goes off at the shutdown, so its last check comes before. If that fails, it has more to say."""
        self._due_to_end = self._due_to_end or self.queue.now()
        checked = self._supervisor.sources_checked(self._due_to_end)
        if checked and (self._timed_out or not any(map(_withdraws, self.queue.items.copy()))):
            self.stop()

    def _wind_down(self) -> None:
        deadline = time.monotonic() + _LAST_CHECK_SECONDS
        for worker in self._workers:
            worker.join(max(0.0, deadline - time.monotonic()))
        self._cancel_meters()
        for worker in self._workers:
            worker.join()
        try:
            self._dispatcher.collect()
        finally:
            self.reached_its_end = self._has_reached_its_end()
            self._dispatcher.rollback.finish(self.reached_its_end)
            self._announce_periods()
            self._publish(running=False)
        self._dispatcher.collect()  # a last change of verdict
        self._dispatcher.flush()

    def _has_reached_its_end(self) -> bool:
        if self.error or self.queue.failure:
            return False
        lasted = self._timed_out and not any(worker.lost for worker in self._workers)
        on_target = bool(self._run_options.until_U) and self.queue.held
        return self.evaluator.complete or lasted or on_target

    def _judge_the_ending(self) -> None:
        if self.queue.failure:
            raise self.queue.failure
        self._supervisor.check_any_ending()
        if self._counted or self._timed_out:
            self._supervisor.check_planned_ending(self._dispatcher.states, self._counted)

    def _record_failure(self) -> None:
        if isinstance(self.error, DaqUncertError):
            self._dispatcher.record_failure(str(self.error))

    def _cancel_meters(self) -> None:
        for worker in self._supervisor.meters:
            if worker.is_alive():
                worker.meter.cancel.set()

    def _publish(self, running: bool = True) -> Snapshot:
        began, options, dispatcher = time.perf_counter(), self.options, self._dispatcher
        self.evaluator.history.watch_until(self.queue.now())
        evaluation = self.evaluator.evaluate(options)
        now = self.queue.now()
        self.queue.items.extend(dispatcher.alarms.of_results(now, evaluation.results, running))
        states = {
            name: state._replace(trouble=self._supervisor.trouble(name)) for name, state in dispatcher.states.items()
        }
        snapshot = Snapshot(
            now,
            evaluation,
            options,
            self.evaluator.window,
            self.queue.paused,
            states,
            events=tuple(dispatcher.events),
            event_count=dispatcher.event_count,
            traces=self._traces.now(),
            alarm=dispatcher.alarms.latest,
            alarm_count=dispatcher.alarms.count,
            running=running,
        )
        with self.published:
            self.snapshot = snapshot
            self.published.notify_all()
        self._stale = False
        self._evaluate_at = time.perf_counter() + min(5.0, _REST * (time.perf_counter() - began))
        return snapshot

    def _command(self, command: Callable[[], None]) -> None:
        self._commands.append(command)
        self.queue.wake.set()


def _withdraws(item: object) -> bool:
    return isinstance(item, SourceCheck) and not item.passed
