"""The thread that records readings, adds them to the windows, and publishes results, in that order."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from daq_uncert.acquisition.crossings import Crossings
from daq_uncert.acquisition.plan import Plan
from daq_uncert.acquisition.snapshot import InputState, Snapshot
from daq_uncert.acquisition.supervision import Supervisor
from daq_uncert.acquisition.target import target_reached
from daq_uncert.acquisition.workers import Batch, MeterWorker, ReadingQueue, Worker
from daq_uncert.instruments.reading import VALID, WITHDRAWN, Event, Reading
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.options import Options
from daq_uncert.recordings.recording import Recorder
from daq_uncert.setup.measurement import Measurement

_TICK = 0.2
# Evaluation rests for this many times its own duration, so that a costly method cannot starve acquisition.
_REST = 9
_RECENT_EVENTS = 200


class Collector(threading.Thread):
    """Its public methods may be called from any thread, and return at once."""

    def __init__(
        self,
        measurement: Measurement,
        options: Options,
        queue: ReadingQueue,
        plan: Plan,
        workers: Sequence[Worker] = (),
        recorder: Recorder | None = None,
    ) -> None:
        super().__init__(name="collector", daemon=True)
        self.measurement, self.options, self.queue = measurement, options, queue
        self.snapshot: Snapshot | None = None
        self.error: BaseException | None = None
        self.published = threading.Condition()
        self.finished = False
        self._plan, self._workers, self._recorder = plan, workers, recorder
        self._crossings = Crossings(measurement.setup)
        self._commands: deque[Callable[[], None]] = deque()
        self._events: deque[Event] = deque(maxlen=_RECENT_EVENTS)
        self._event_count = 0
        self._states = dict.fromkeys(measurement.accepted, InputState())
        self._supervisor = Supervisor(plan, measurement, workers)
        self._stopping, self._stale = False, True
        self._evaluate_at = 0.0

    @property
    def _deadline(self) -> float:
        return self.queue.began + (self._plan.duration or math.inf)

    def launch(self) -> None:
        self._supervisor.set_quotas(self._states)
        self.queue.begin()
        for worker in self._workers:
            worker.start()
        self.start()

    def shut_down(self) -> None:
        self.stop()
        for worker in self._workers:
            worker.session.cancel.set()
        if self.is_alive():
            self.join()

    def stop(self) -> None:
        self._stopping = True
        self.queue.wake.set()

    def toggle_pause(self) -> None:
        self.queue.paused = not self.queue.paused
        self.queue.event("", "pause" if self.queue.paused else "resume", "by the user.")

    def restart(self, since: float = math.inf) -> None:
        origin = "" if since == math.inf else f" from {since:.1f} s"
        self.queue.event("", "restart", f"the window was restarted{origin}.")
        self._command(lambda: self.measurement.restart(since))

    def resize(self, window: int | None) -> None:
        self._command(lambda: self.measurement.resize(window))

    def change(self, **options: Any) -> None:
        changed = self.options.updated(**options)
        require_available(changed)
        self.options = changed
        self._command(lambda: None)

    def submit(self, name: str, value: float | None, range_: float) -> None:
        """A typed reading. None takes back the one before."""
        reading = Reading(self.queue.clock(), value, range_, WITHDRAWN if value is None else VALID)
        self.queue.items.append(Batch(name, [reading]))
        self._command(lambda: None)

    def run(self) -> None:
        try:
            while not self._stopping:
                self.queue.wake.wait(min(_TICK, max(0.0, self._deadline - self.queue.clock())))
                self.queue.wake.clear()
                self._tick()
        except Exception as error:  # raised again in the thread that reads the results
            self.error = error
        try:
            self._wind_down()
        except Exception as error:
            self.error = self.error or error
        with self.published:
            self.finished = True
            self.published.notify_all()

    def _tick(self) -> None:
        self._collect()
        while self._commands:
            self._commands.popleft()()
            self._stale, self._evaluate_at = True, 0.0
        self._supervisor.set_quotas(self._states)
        now = self.queue.clock()
        if self.queue.failure:
            raise self.queue.failure
        if self.measurement.complete or now >= self._deadline:
            self._stopping = True
            self._supervisor.check_ending(self._states)
            return
        if self._stale and time.perf_counter() >= self._evaluate_at:
            snapshot = self._publish()
            target = self._plan.until_U
            if target and target_reached(target, self.measurement.setup, snapshot.evaluation, snapshot.options):
                self._stopping = True
                self._halt_workers()
                self.queue.items.clear()  # readings taken since then could push U back over the target
        self._supervisor.check(now, self._states, self.queue.paused)

    def _wind_down(self) -> None:
        self._halt_workers()
        try:
            self._collect()
        finally:
            self._publish()
        self._collect()  # a last change of verdict

    def _halt_workers(self) -> None:
        for worker in self._workers:
            worker.session.cancel.set()
        for worker in self._workers:
            worker.join()

    def _collect(self) -> None:
        readings: dict[str, list[Reading]] = {}
        events: list[Event] = []
        for _ in range(len(self.queue.items)):
            item = self.queue.items.popleft()
            if isinstance(item, Event):
                events.append(item)
            elif item.readings:
                readings.setdefault(item.name, []).extend(item.readings)
        if not readings and not events:
            return
        for name, rows in readings.items():
            events += self._crossings.of_readings(name, rows)
        if self._recorder:
            self._recorder.append(readings, events)
        for name, rows in readings.items():
            self.measurement.add(name, rows)
            self._states[name] = self._states[name].after(rows)
        for event in events:
            self.measurement.note(event)
        self._events.extend(events)
        self._event_count += len(events)
        self._stale = True

    def _publish(self) -> Snapshot:
        began, options = time.perf_counter(), self.options
        evaluation = self.measurement.evaluate(options)
        now = self.queue.clock()
        self.queue.items.extend(self._crossings.of_results(now, evaluation.results))
        troubles = {w.input_name: w.trouble for w in self._workers if isinstance(w, MeterWorker)}
        states = {name: state._replace(trouble=troubles.get(name)) for name, state in self._states.items()}
        window, events = self.measurement.window, tuple(self._events)
        snapshot = Snapshot(now, evaluation, options, window, self.queue.paused, states, events, self._event_count)
        with self.published:
            self.snapshot = snapshot
            self.published.notify_all()
        self._stale = False
        self._evaluate_at = time.perf_counter() + min(5.0, _REST * (time.perf_counter() - began))
        return snapshot

    def _command(self, command: Callable[[], None]) -> None:
        self._commands.append(command)
        self.queue.wake.set()
