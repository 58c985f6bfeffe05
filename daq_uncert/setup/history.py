"""The whole of a run in little memory: each signal's extremes, excursions, days and periods."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.instruments.reading import Event
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.course import Course, Tracker, count_outside
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE
from daq_uncert.setup.gaps import Gaps
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.periods import Periods
from daq_uncert.setup.setup import Setup
from daq_uncert.setup.wall_clock import DAY, WallClock

_MAX_WAITING = 4096


class Day(NamedTuple):
    start: float
    end: float
    n: int
    total: float
    low: float
    high: float
    outside: int


class History:
    """`series` names the inputs whose readings arrive. A signal is one of them, or an output of one group of them.

    Readings wait until someone asks, or enough have come, since a few cost as much to take in as thousands.
    """

    def __init__(self, setup: Setup, inputs: Mapping[str, Input], series: Sequence[str], clock: WallClock) -> None:
        self.clock, self._setup, self._inputs = clock, setup, inputs
        self.gaps = {name: Gaps() for name in series}
        self.periods = Periods(setup, inputs, self.gaps, clock, setup.file.every) if setup.file.every else None
        self._waiting: dict[str, list[Array]] = {name: [] for name in series}
        self._waiting_count = 0
        self._lost = Counter[str]()
        self._leaders = {name: group[0] for group in setup.file.simultaneous for name in group}
        groups = [set(group) for group in setup.file.simultaneous]
        used = {name: setup.inputs_of(name) & set(series) for name in setup.units}
        self.sources = {
            name: sorted(each)
            for name, each in used.items()
            if len(each) == 1 or (each and any(each <= g for g in groups))
        }
        for name, tolerance in setup.tolerances.items():
            if tolerance and tolerance.judged in ("readings", "rms") and used[name] and name not in self.sources:
                advice = "Declare its series simultaneous, or judge periods."
                raise InputError(f"{setup.place(name)}: it has no readings of its own to judge. {advice}")
        self._trackers = {name: Tracker(setup.tolerances[name]) for name in self.sources}
        self.days: dict[str, list[Day]] = {name: [] for name in self.sources}
        self._constants: dict[str, Array] | None = None
        self.unreached_end = ""  # in words, while the run has an end that it has not reached
        self._watched_until = -math.inf

    def watch_until(self, time: float) -> None:
        """The run stands for the time up to this second, so a gap that is still open lasts that long."""
        self._watched_until = max(self._watched_until, time)

    def add(self, name: str, columns: Array) -> None:
        """Rows of times, values in the input's unit, and ranges. All of a group come before any other call."""
        if count := columns.shape[1]:
            self._waiting[name].append(columns)
            self._waiting_count += count

    def lose(self, name: str, times: Array) -> None:
        self._lost[name] += len(times)
        if self.periods:
            self.periods.lose(name, times)

    def note(self, event: Event) -> None:
        self.watch_until(event.time)
        for name, gaps in self.gaps.items():
            if event.source in ("", self._inputs[name].table.instrument):
                if event.kind in ("gap", "pause"):
                    gaps.begin(event.time, event.kind)
                elif event.kind in ("restored", "resume"):
                    gaps.end(event.time, "pause" if event.kind == "resume" else None)

    def tend(self) -> None:
        if self._waiting_count >= _MAX_WAITING:
            self.settle()

    def settle(self, finished: bool = False) -> None:
        """Take in the waiting readings. Once `finished`, the last period closes too."""
        columns = {
            name: parts[0] if len(parts) == 1 else np.hstack(parts) for name, parts in self._waiting.items() if parts
        }
        self._waiting, self._waiting_count = {name: [] for name in self._waiting}, 0
        for name, times, values in self._signals(columns):
            self._trackers[name].add(times, values, self.gaps[self.sources[name][0]].missing)
            self._count_days(name, times, values)
        if self.periods:
            for name, each in columns.items():
                leader = self._leaders.get(name, name)  # a set belongs to one period, that of its first member's time
                self.periods.add(name, each if leader == name else np.vstack([columns[leader][0], each[1:]]))
            self.periods.close(finished, self.unreached_end)

    def courses(self) -> dict[str, Course]:
        """Of each signal that has had a reading."""
        self.settle()
        return {name: course for name, tracker in self._trackers.items() if (course := tracker.course())}

    def runs(self) -> dict[str, WholeRun]:
        """What each result needs to know of the run beyond its window."""
        found = {}
        for name, course in self.courses().items():
            sources = self.sources[name]
            missing = self.gaps[sources[0]].missing(course.first, course.last)
            found[name] = WholeRun(course, lost=sum(self._lost[each] for each in sources), missing=missing)
        if periods := self.periods:
            for name, verdicts in periods.verdicts.items():
                empty, spoilt = periods.empty(name), periods.spoilt(name)
                found[name] = found.get(name, WholeRun())._replace(periods=dict(verdicts), empty=empty, spoilt=spoilt)
        return found

    def outline(self, name: str) -> Outline:
        self.settle()
        return self._trackers[name].outline()

    def _signals(self, columns: Mapping[str, Array]) -> Iterator[tuple[str, Array, Array]]:
        corrected = {name: each[1] + self._inputs[name].type_b.correction for name, each in columns.items()}
        for name, sources in self.sources.items():
            if sources[0] not in columns:
                continue
            times = columns[sources[0]][0]
            if name in columns:
                yield name, times, corrected[name]
                continue
            values = self._setup.outputs[name].expression.sample(self._fixed() | corrected)
            if (defined := np.abs(values) < MAX_MAGNITUDE).any():
                yield name, times[defined], values[defined]

    def _fixed(self) -> dict[str, Array]:
        """The inputs that do not change."""
        if self._constants is None:
            estimates = self._setup.estimate(self._setup.options, None, self._inputs).inputs
            self._constants = {name: np.array(each.value) for name, each in estimates.items()}
        return self._constants

    def _count_days(self, name: str, times: Array, values: Array) -> None:
        days, tolerance, at = self.days[name], self._setup.tolerances[name], 0
        while at < len(times):
            if not days or times[at] >= days[-1].end:
                days.append(Day(*self.clock.period(float(times[at]), DAY), 0, 0.0, np.inf, -np.inf, 0))
            day = days[-1]
            part = values[at : max(at + 1, int(np.searchsorted(times, day.end)))]
            extremes = min(day.low, float(part.min())), max(day.high, float(part.max()))
            outside = day.outside + (count_outside(tolerance, part) if tolerance else 0)
            days[-1] = Day(day.start, day.end, day.n + len(part), day.total + float(part.sum()), *extremes, outside)
            at += len(part)
