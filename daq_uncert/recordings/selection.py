"""Several runs of one signal as one, and part of a run."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import Event
from daq_uncert.recordings.run import Chunk, Run, Withdrawal

_JUDGING = ("tolerance", "judge", "require", "decision", "accept", "hysteresis")


class FileSpan(NamedTuple):
    """The times of the first and the last reading in one of several files, all by one clock."""

    name: str
    first: float
    last: float


def require_apart(spans: Sequence[FileSpan]) -> None:
    """For logs and recordings alike, in order. Where stamps are coarse, a file may begin as the one before it ends."""
    for earlier, later in pairwise(spans):
        if later.first < earlier.last or later.first == earlier.first:
            raise InputError(
                "{earlier} and {later} overlap in time, so they are not one signal's.",
                earlier=earlier.name,
                later=later.name,
            )


class RunSpan(Run):
    """The readings and events in [start, end), in the run's seconds."""

    def __init__(self, run: Run, start: float, end: float) -> None:
        super().__init__(run.definition.model_copy(update={"count": None}), run.size)
        self._run, self._start, self._end = run, start, end

    @property
    def unreached_end(self) -> str:
        """A span that was wholly recorded is not cut short, whatever became of the run later."""
        return "" if self._end <= time_span(self._run)[1] else self._run.unreached_end

    @property
    def watched_until(self) -> float:
        times = [self._run.watched_until, time_span(self._run)[1], *(event.time for event in self._run.events)]
        return min(self._end, max(times))

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        for chunk in self._run.chunks(after):
            if kept := chunk.during(self._start, self._end):
                yield kept

    def events_after(self, count: int) -> list[Event]:
        within = [event for event in self._run.events if self._start <= event.time < self._end]
        return [*self._gaps_at_the_start(), *within][count:]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        return self._run.withdrawals_after(count)

    def _gaps_at_the_start(self) -> list[Event]:
        """A gap or a pause that began before the span, and lasts into it, begins with the span."""
        lasting: dict[str, Event] = {}
        for event in (event for event in self._run.events if event.time < self._start):
            if event.kind in ("gap", "pause"):
                lasting[event.source] = event
            elif event.kind == "resume":
                lasting.pop("", None)
            elif event.kind == "restored":
                lasting.pop(event.source, None)
                lasting.pop("", None)  # a run is resumed without its pause
        return [event._replace(time=self._start) for event in lasting.values()]


class Joined(Run):
    """Runs in order of time, with a gap between each and the next. The first one's setup serves all."""

    def __init__(self, runs: Sequence[tuple[str, Run]]) -> None:
        """Each run comes with its file's name, for messages."""
        ordered = sorted(runs, key=lambda named: _started(named[1]))
        leader, first = ordered[0]
        super().__init__(first.definition.model_copy(update={"count": None}), sum(run.size for _, run in runs))
        self._parts: list[tuple[Run, float, int]] = []  # each with what it adds to times and to positions
        self._events: list[Event] = []
        self._runs = [run for _, run in ordered]
        spans: list[FileSpan] = []
        position = 0
        for name, run in ordered:
            if not run.size:
                continue
            if _signal(run) != _signal(first):
                raise InputError(
                    "{leader} and {name} differ in their inputs, meters or settings. Take them one by one.",
                    leader=leader,
                    name=name,
                )
            shift, (start, end) = (_started(run) - _started(first)).total_seconds(), time_span(run)
            if spans:
                self._events += self._between(spans[-1].last, start + shift, name)
            spans.append(FileSpan(name, start + shift, end + shift))
            self._events += (event._replace(time=event.time + shift) for event in run.events)
            self._parts.append((run, shift, position))
            position += run.size
        require_apart(spans)

    @property
    def unreached_end(self) -> str:
        return next((end for run in self._runs if (end := run.unreached_end)), "")

    @property
    def watched_until(self) -> float:
        return max((run.watched_until + shift for run, shift, _ in self._parts), default=-math.inf)

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        for run, shift, before in self._parts:
            for chunk in run.chunks(max(0, after - before)):
                yield chunk.changed(position=chunk.position + before, time=chunk.time + shift)

    def events_after(self, count: int) -> list[Event]:
        return self._events[count:]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        moved = ((withdrawal, before) for run, _, before in self._parts for withdrawal in run.withdrawals_after(0))
        return [Withdrawal(name, first + before, last + before) for (name, first, last), before in moved][count:]

    def _between(self, start: float, end: float, name: str) -> Iterator[Event]:
        inputs = self.definition.setup["inputs"]
        for instrument in dict.fromkeys(inputs[input_name]["instrument"] for input_name in self.names):
            yield Event(start, instrument, "gap", Message("one recording ends here."))
            yield Event(end, instrument, "restored", Message("{name} begins.", name=name))


def time_span(run: Run) -> tuple[float, float]:
    """The times of the first and the last reading recorded."""
    first, last = next(run.chunks(), None), [chunk.time.max() for chunk in run.chunks(max(0, run.size - 1000))]
    return (float(first.time.min()), float(max(last))) if first and last else (0.0, 0.0)


def _started(run: Run) -> datetime:
    return datetime.fromisoformat(run.definition.started)


def _signal(run: Run) -> list[Any]:
    """All that decides what a reading means, and how far it can be trusted."""
    inputs = {
        name: {k: v for k, v in keys.items() if k not in _JUDGING}
        for name, keys in run.definition.setup["inputs"].items()
    }
    channels = [(name, channel.driver.model, channel.setting) for name, channel in run.definition.channels.items()]
    return [inputs, channels]
