"""The thread that reads one meter, for one input or for several in turn."""

import math
from collections import deque

from daq_uncert.acquisition.connected_meter import ConnectedMeter, close_meter
from daq_uncert.acquisition.meter_input import MeterInput
from daq_uncert.acquisition.reading_queue import MAX_BACKLOG, ReadingQueue
from daq_uncert.acquisition.workers import Worker
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import NO_READINGS
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.instruments.readback import SettingsChangedError

_FIRST_TRIES = 3
_REST_SECONDS = 0.02
_LONGEST_WAIT = 0.25  # so that a pause or an ending is noticed within a long interval


class MeterWorker(Worker):
    """The thread that reads one meter. While it is `resting`, every reading that it has passed on is checked."""

    def __init__(self, name: str, meter: ConnectedMeter, queue: ReadingQueue, interval: float | None) -> None:
        super().__init__(name, meter.session, queue)
        self.meter = meter
        self.inputs = [MeterInput(key, name, reader, queue) for key, reader in meter.readers.items()]
        self._current = self.inputs[-1]
        readers = meter.readers.values()
        changes = sum(reader.timeout for reader in readers) if len(readers) > 1 else 0.0
        self.patience = max(interval or 0.0, changes + sum(reader.period * reader.burst for reader in readers))
        self.resting = False
        self._interval = interval
        self._round: deque[MeterInput] = deque()
        self._slot = self._failures = 0

    @property
    def neediest(self) -> MeterInput:
        """The input that has gone longest without a valid reading."""
        return min(self.inputs, key=lambda meter_input: meter_input.good_at)

    def step(self) -> None:
        queue, rested, self.resting = self._queue, self.resting, False
        is_stopped = queue.paused or queue.held
        wanted, good_at = [], math.inf
        for meter_input in self.inputs:
            if meter_input.wanted and not is_stopped:
                wanted.append(meter_input)
            else:
                meter_input.good_at = queue.clock.awake()
            if meter_input.good_at < good_at:  # as `neediest` would find, but this runs for every reading
                good_at = meter_input.good_at
        self.good_at = max(queue.began, good_at)
        if not wanted:
            self._rest(announce=not rested)
        elif len(queue.items) * self._current.batch > MAX_BACKLOG:
            queue.wake.set()
            self.pause(0.002)
        elif self._round or self._reach_the_slot():
            if not self._round:
                self._round.extend(wanted)
            with self.meter.turn():
                self._read(self._round.popleft())
            if queue.settling_detector and queue.settling_detector.waits_for_a_person:
                self.pause(_REST_SECONDS)

    def restore(self, error: InstrumentError) -> str:
        current = self._current
        if isinstance(error, SettingsChangedError):
            current.withdraw(error)
        with self.meter.turn():
            complaints = current.meter.reconnect(error)
            self._check_before_setting_up()
            current.meter.configure()
        current.check_the_next()
        remark = Message(" Its error queue held: {names}.", names="; ".join(complaints)) if complaints else ""
        self._failures += 1
        if not current.batch and self._failures >= _FIRST_TRIES:
            advice = Message("It has never given a reading. Try: daq-uncert check {label}", label=self.session.label)
            self.end_run(
                Message("{last_failure}{remark} {advice}", last_failure=self.last_failure, remark=remark, advice=advice)
            )
        return remark

    def finish(self) -> None:
        """The last check. Cancelling the meter a second time cuts it short."""
        current = self._current
        if current.in_doubt and not self.lost:
            self._queue.shutdown.event.wait()
            self.meter.cancel.clear()
            try:
                with self.meter.turn():
                    self.meter.resynchronise(current.meter)
                    current.check()
            except SettingsChangedError as change:
                current.withdraw(change)
            except (InstrumentError, Cancelled):
                pass
        current.leave_unchecked()

    @property
    def set_for(self) -> str:
        """The input that the meter is set for now."""
        return self._current.name

    def close_meter(self) -> None:
        close_meter(self.session, self._current.meter)

    def _rest(self, announce: bool) -> None:
        with self.meter.turn():
            self._current.meter.rest()
            self._current.check()
        self._current.check_the_next()
        self._round.clear()
        self.resting = True
        if announce:
            self._queue.wake.set()
        self.pause(_REST_SECONDS)

    def _reach_the_slot(self) -> bool:
        """Slots are counted from the start, so delays never add up. One that is past is skipped."""
        if not self._interval:
            return True
        elapsed = self._queue.clock.awake() - self._queue.began
        self._slot = max(self._slot, math.floor(elapsed / self._interval + 0.5))
        wait = self._slot * self._interval - elapsed
        self.pause(min(wait, _LONGEST_WAIT))
        if wait > _LONGEST_WAIT:
            return False
        self._slot += 1
        return True

    def _read(self, turn: MeterInput) -> None:
        if turn is not self._current:
            self._current.meter.rest()
            self._current.check()
            self._current = turn
            turn.meter.configure()
        if len(self.inputs) > 1:  # a check must come before the next change anyway
            turn.check_the_next()
        readings = turn.meter.read()
        if self.meter.cancel.is_set():  # a source may have gone off under them
            raise Cancelled
        if self.was_interrupted():  # nobody knows when they were taken
            turn.meter.rest()
            readings = NO_READINGS
        if readings:
            turn.take(readings)
        else:
            self._round.appendleft(turn)

    def _check_before_setting_up(self) -> None:
        """Setting the meter up again would hide a change. One that answers, but not the check, is not trusted."""
        try:
            self._current.check()
        except InstrumentError as error:
            self._current.withdraw(error)
            if not isinstance(error, SettingsChangedError):
                raise
