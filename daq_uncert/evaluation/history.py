"""The whole of a run in little memory: each signal's extremes, excursions, days and periods."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import Event, Readings
from daq_uncert.evaluation.gaps import Gaps
from daq_uncert.evaluation.overloads import StandIns, any_overloaded
from daq_uncert.evaluation.pairing import Pairer
from daq_uncert.evaluation.periods import Periods
from daq_uncert.evaluation.wall_clock import DAY, WallClock
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.excursions import Excursion
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE
from daq_uncert.metrology.series.signal_summary import SignalSummary, SignalTracker, count_outside
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.setup import Setup

_MAX_WAITING = 4096


class Day(NamedTuple):
    """The count, the sum and the extremes of a signal on one day, and how many readings lay outside its limits."""

    start: float
    end: float
    n: int
    total: float
    low: float
    high: float
    outside: int


class History:
    """What a run's signals did from its start. A signal is an input that is read, or an output of such inputs.

    `series` names the inputs whose readings arrive, and `pairable` gives the seconds between the readings of those
    that have a connected meter to themselves. `sources` has the series behind each signal.

    Readings wait until someone asks, or enough have come, since a few cost as much to take in as thousands.
    """

    def __init__(
        self,
        setup: Setup,
        inputs: Mapping[str, Input],
        series: Sequence[str],
        clock: WallClock,
        pairable: Mapping[str, float] | None = None,
    ) -> None:
        self.clock, self._setup, self._inputs = clock, setup, inputs
        self.gaps = {name: Gaps() for name in series}
        self._waiting: dict[str, list[Readings]] = {name: [] for name in series}
        self._waiting_count = 0
        self._lost = Counter[str]()
        self._groups = {name: group for group in setup.file.simultaneous for name in group}
        self.sources: dict[str, list[str]] = {}
        self._pairers: dict[str, Pairer[Readings]] = {}
        for name in setup.units:
            if used := sorted(setup.inputs_of(name) & set(series)):
                self._follow(name, used, pairable or {})
        self._trackers = {name: SignalTracker(setup.tolerances[name]) for name in self.sources}
        self.days: dict[str, list[Day]] = {name: [] for name in self.sources}
        self._stand_ins = StandIns(setup, inputs, series)
        self.periods = None
        if setup.file.every:
            self.periods = Periods(setup, inputs, self.gaps, clock, setup.file.every, self._stand_ins)
        self.unreached_end = ""  # in words, while the run has an end that it has not reached
        self._watched_until = -math.inf

    def _follow(self, name: str, used: list[str], pairable: Mapping[str, float]) -> None:
        """Make a signal of a result, if its series come in sets. Limits are watched on pairs that nobody declared."""
        tolerance = self._setup.tolerances[name]
        if set(used) <= set(self._groups.get(used[0], used[:1])):
            self.sources[name] = used
        elif tolerance and tolerance.judged != "rms" and set(used) <= pairable.keys():
            self.sources[name] = used
            self._pairers[name] = Pairer(used, [pairable[source] for source in used])
        elif tolerance and tolerance.judged in ("readings", "rms"):
            advice = Message("Declare its series simultaneous, or judge periods.")
            raise InputError(
                "{name}: it has no readings of its own to judge. {advice}", name=self._setup.place(name), advice=advice
            )

    def watch_until(self, time: float) -> None:
        """The run stands for the time up to this second, so a gap that is still open lasts that long."""
        self._watched_until = max(self._watched_until, time)

    def add(self, name: str, readings: Readings) -> None:
        """Valid readings in the input's unit, and overloads. All of a group come before any other call."""
        if count := len(readings):
            self._waiting[name].append(readings)
            self._waiting_count += count

    def lose(self, name: str, times: Array) -> None:
        """Readings that were taken at these times, and are garbled or suspect."""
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
            self.flush()

    def flush(self, finished: bool = False) -> None:
        """Take in the waiting readings. Once `finished`, the last period closes too."""
        arrived = {name: Readings.joined(blocks) for name, blocks in self._waiting.items() if blocks}
        self._waiting, self._waiting_count = {name: [] for name in self._waiting}, 0
        for name, sources in self.sources.items():
            if sets := self._sets(name, arrived):
                self._track(name, sources, sets)
        if self.periods:
            for name, own in arrived.items():
                group = self._groups.get(name, [name])
                if len(group) == 1:
                    self.periods.add(name, own)
                    continue
                # A set belongs to one period, that of its first member's time. An overload spoils its whole set.
                spoilt = any_overloaded(arrived[member] for member in group)
                self.periods.add(name, own.changed(time=arrived[group[0]].time), spoilt)
            self.periods.close(finished, self.unreached_end)

    def summaries(self) -> dict[str, SignalSummary]:
        """Of each signal that has had a reading."""
        self.flush()
        return {name: summary for name, tracker in self._trackers.items() if (summary := tracker.summary())}

    def excursions(self) -> dict[tuple[str, str], tuple[Excursion, ...]]:
        """Those of each signal that has limits, and apart from them its spells of overloads that may lie inside."""
        found = {}
        for name, tracker in self._trackers.items():
            if self._setup.tolerances[name]:
                self.flush()
                found[name, "excursions"], found[name, "overloads"] = tracker.excursions, tracker.overload_spells
        return found

    def runs(self) -> dict[str, WholeRun]:
        """What each result needs to know of the run beyond its window."""
        found = {}
        for name, summary in self.summaries().items():
            lost = max(self._lost[source] for source in self.sources[name])
            coverage = self._coverage(self.sources[name], summary.first, summary.last)
            found[name] = WholeRun(summary, summary.overloads, lost / (summary.n + lost), *coverage)
        if periods := self.periods:
            for name, tally in periods.tallies().items():
                if name not in found:
                    used = sorted(self._setup.inputs_of(name) & self.gaps.keys())
                    missing, span = self._coverage(used, *periods.span_of(used))
                    found[name] = WholeRun(missing=missing, span=span)
                found[name] = found[name]._replace(periods=tally)
        return found

    def _coverage(self, sources: Sequence[str], first: float, last: float) -> tuple[float, float]:
        """For how long readings are missing, and of how long. Gaps before the first or after the last count too."""
        gaps = [gap for source in sources for gap in self.gaps[source].within(-math.inf, math.inf)]
        together, until = Gaps(), max(last, self._watched_until)
        for start, end in sorted(gaps):
            together.add(start, max(start, until) if math.isinf(end) else end)
        first, last = min([first, *together.starts[:1]]), max([last, *together.ends[-1:]])
        return together.missing(first, last), last - first

    def outline(self, name: str) -> Outline:
        self.flush()
        return self._trackers[name].outline()

    def _sets(self, name: str, arrived: Mapping[str, Readings]) -> Mapping[str, Readings]:
        """The new readings behind a signal, equally many of each source."""
        new = {source: arrived[source] for source in self.sources[name] if source in arrived}
        if name not in self._pairers:
            return new
        paired = [sets for source, own in new.items() if (sets := self._pairers[name].add(source, own))]
        if not paired:
            return {}
        return {source: Readings.joined([sets[source] for sets in paired]) for source in self.sources[name]}

    def _track(self, name: str, sources: Sequence[str], sets: Mapping[str, Readings]) -> None:
        times, ranges = sets[sources[0]].time, sets[sources[0]].range
        corrected = {source: sets[source].value + self._inputs[source].type_b.correction for source in sources}
        overloaded = any_overloaded(sets.values())
        if name in corrected:
            values = corrected[name]
        else:
            values = self._setup.outputs[name].expression.sample(self._stand_ins.constants | corrected)
            kept = overloaded | (np.abs(values) < MAX_MAGNITUDE)  # the formula may be undefined
            times, values, ranges, overloaded = times[kept], values[kept], ranges[kept], overloaded[kept]
        if not len(times):
            return
        gaps = self.gaps[sources[0]]
        if not overloaded.any():
            self._trackers[name].add(times, values, gaps.missing)
            self._count_days(name, times, values)
            return
        values[overloaded] = self._stand_ins.values(name, ranges[overloaded])
        self._trackers[name].add(times, values, gaps.missing, overloaded)
        self._count_days(name, times[~overloaded], values[~overloaded])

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
