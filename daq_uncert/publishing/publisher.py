"""Bringing a store up to date with a recording. Whatever a crash interrupts is done again, to the same effect."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import STATUS_NAMES, SUSPECT, VALID, WITHDRAWN, Integers
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.stored import require_longer_periods, stored_setup
from daq_uncert.evaluation.sweep_results import PointResults
from daq_uncert.evaluation.tail import Follower, SweepFollower, as_ended, require_self_contained
from daq_uncert.metrology.distributions import Array
from daq_uncert.publishing.cursor import Cursor
from daq_uncert.publishing.lines import StoreSeries, reading_lines, result_line, stamp_of, stamps_of
from daq_uncert.publishing.store import BATCH, Store
from daq_uncert.recordings.attempts import AttemptRun, by_input_and_unit
from daq_uncert.recordings.live_reader import LiveRecordingReader, pieces
from daq_uncert.recordings.run import Chunk, StepAttempt, Withdrawal

_PAIRED_WITHIN = 1.0  # seconds, or a reading's own length: a withdrawn reading takes its partners with it


class Publisher:
    """The sender of one recording's readings and results to a store.

    `every` replaces the run's own period. `sent` counts the readings and results.
    """

    def __init__(
        self, recording: LiveRecordingReader, store: Store, cursor: Cursor, bench: str, every: float | None
    ) -> None:
        self.sent = Counter[str]()
        self._recording, self._store, self._cursor = recording, store, cursor
        self._bench, self._every = bench, every
        self._periods = Follower(recording, {"every": every}, self._take_closed_period)
        self._sweep = SweepFollower(recording)
        self._generation = 0
        self._waiting: list[str] = []
        self._waiting_until = -math.inf
        self._tentative: list[str] = []
        self._gone: set[int] = set()  # the attempts whose results have been withdrawn

    @property
    def lacks_periods(self) -> bool:
        """Whether it has published a monitor's run that has none."""
        definition = self._recording.run.definition if self._generation else None
        return bool(definition and not (definition.procedure or self._every or definition.setup.get("every")))

    def check(self) -> None:
        """Refuse a period that does not suit the run."""
        run = self._recording.run
        if self._every and self._recording.kind != "monitor":
            raise InputError("--every is for a monitor's run, and this is a {kind}.", kind=self._recording.kind)
        if self._every:
            require_self_contained(run.definition, self._recording.path)
            require_longer_periods(run, stored_setup(run, str(self._recording.path), {"every": self._every}))

    def catch_up(self, ended: bool) -> None:
        """With `ended`, the period in progress is sent as it is. If the run goes on, the whole one replaces it."""
        run, mark = self._recording.run, self._cursor
        if self._generation != self._recording.generation:
            self._generation, self._gone = self._recording.generation, set()
            self._waiting, self._waiting_until, self._tentative = [], -math.inf, []
            mark.open(run)
        withdrawals = run.withdrawals_after(mark.place.withdrawals)
        withdrawn = [times for withdrawal in withdrawals for times in self._withdraw_readings(withdrawal)]
        self._send_readings()
        if self._recording.kind == "sweep":
            self._send_sweep(ended)
        elif self._recording.kind == "monitor" and not self.lacks_periods:
            self._send_periods(np.concatenate([[], *withdrawn]), ended)
        mark.place = mark.place._replace(withdrawals=mark.place.withdrawals + len(withdrawals))
        mark.save()

    def _stamped(self, chunk: Chunk) -> Iterator[tuple[StoreSeries, Chunk, Integers]]:
        stamps = stamps_of(self._recording.run, chunk)
        for name, unit, part in by_input_and_unit(self._recording.run, chunk):
            yield (
                StoreSeries("reading", self._bench, name, unit),
                part,
                stamps[chunk.position.searchsorted(part.position)],
            )

    def _send_readings(self) -> None:
        run, mark = self._recording.run, self._cursor
        for chunk in pieces(run, mark.place.position, run.size, BATCH):
            lines = []
            for series, part, stamps in self._stamped(chunk):
                valid = part.status == VALID
                lines += reading_lines(series, part.value[valid].tolist(), stamps[valid].tolist())
            self._store.write(lines)
            self.sent["reading"] += len(lines)
            mark.place = mark.place.after(chunk)
            if mark.place.position < run.size:
                mark.save()

    def _withdraw_readings(self, withdrawal: Withdrawal) -> Iterator[Array]:
        """Also those beyond the cursor, which an earlier `publish` may have sent. Gives their times."""
        for chunk in pieces(self._recording.run, withdrawal.first - 1, withdrawal.last):
            for series, part, stamps in self._stamped(chunk):
                if series.name != withdrawal.name:
                    continue
                for status in (WITHDRAWN, SUSPECT):
                    if (chosen := part.status == status).any():
                        self._store.withdraw(series, stamps[chosen].tolist(), STATUS_NAMES[status])
                        yield part.time[chosen]

    def _send_periods(self, withdrawn: Array, ended: bool) -> None:
        mark, channels = self._cursor, self._recording.run.definition.channels.values()
        reach = max(_PAIRED_WITHIN, *(channel.period for channel in channels))
        mark.results = min(mark.results, float(withdrawn.min(initial=math.inf)) - reach)
        going_on = self._periods.catch_up()
        evaluator = as_ended(going_on) if ended else going_on
        if (closed := going_on.history.periods) and (every := evaluator.history.periods):
            still_open = [period for period in every.recent if period.number >= closed.count]
            self._flush([line for period in still_open for line in self._lines(period)])
        self._withdraw_emptied_periods(evaluator, withdrawn)

    def _take_closed_period(self, period: PeriodResults) -> None:
        if period.end > self._cursor.results:
            self._waiting += self._lines(period)
            self._waiting_until = period.end
        if len(self._waiting) >= BATCH:
            self._flush([])

    def _lines(self, period: PeriodResults) -> list[str]:
        stamp, duration = stamp_of(self._recording.run, period.start), round(period.end - period.start, 6)
        return [result_line(self._bench, result, stamp, duration=duration) for result in period.chosen()]

    def _withdraw_emptied_periods(self, evaluator: RunningEvaluator, withdrawn: Array) -> None:
        """Those that have lost their result, and so were not replaced."""
        setup, clock, periods = evaluator.setup, evaluator.history.clock, evaluator.history.periods
        if not (periods and setup.file.every and len(withdrawn)):
            return
        starts = {clock.period(time, setup.file.every)[0] for time in withdrawn.tolist()}
        for name in setup.result_names:
            standing = set(periods.table(name).start.tolist())
            series = StoreSeries("result", self._bench, name, setup.units[name])
            for start in sorted(starts - standing):
                self._store.withdraw(series, [stamp_of(self._recording.run, start)], STATUS_NAMES[WITHDRAWN])

    def _send_sweep(self, ended: bool) -> None:
        """A point has the time of its last reading, and a fit that of the sweep's start."""
        run, sweep = self._recording.run, self._sweep.catch_up()
        for point in sweep.points:
            self._withdraw_earlier_takes(point)
            if point.results and (time := self._end_of(point.attempt)) > self._cursor.results:
                stamp, self._waiting_until = stamp_of(run, time), max(self._waiting_until, time)
                self._waiting += (result_line(self._bench, result, stamp) for result in point.results.values())
        fits = sweep.fit_results().values() if ended else ()
        self._flush([result_line(self._bench, result, stamp_of(run, 0)) for result in fits])

    def _withdraw_earlier_takes(self, point: PointResults) -> None:
        """A point that is repeated has only its last result."""
        for attempt in self._recording.run.attempts[: point.attempt.number - 1]:
            if (
                attempt.step == point.attempt.step
                and attempt.outcome in ("done", "unsettled")
                and attempt.number not in self._gone
            ):
                stamps = [stamp_of(self._recording.run, self._end_of(attempt))]
                for name in point.setup.result_names:
                    series = StoreSeries("result", self._bench, name, point.setup.units[name])
                    self._store.withdraw(series, stamps, STATUS_NAMES[WITHDRAWN])
                self._gone.add(attempt.number)

    def _end_of(self, attempt: StepAttempt) -> float:
        last = AttemptRun(run := self._recording.run, attempt).size
        return max((float(chunk.time[0]) for chunk in pieces(run, last - 1, last)), default=0.0)

    def _flush(self, tentative: list[str]) -> None:
        """`tentative` results may yet be replaced, and are sent whenever they change."""
        lines = list(self._waiting)
        if tentative != self._tentative:
            lines += tentative
        self._store.write(lines)
        self.sent["result"] += len(lines)
        self._cursor.results = max(self._cursor.results, self._waiting_until)
        self._waiting, self._waiting_until = [], -math.inf
        self._tentative = tentative
