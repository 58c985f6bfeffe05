"""A result for each period of the clock, from the same readings and by the same path as any other."""

import math
from array import array
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD, Mask, Readings
from daq_uncert.evaluation.gaps import Gaps
from daq_uncert.evaluation.overloads import StandIns
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.instruments.reading_warnings import cut_short_warning, overload_warning
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.budget.period_tally import PeriodTally
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Period, Result, ResultWarning
from daq_uncert.metrology.series.rolling import RollingSeries
from daq_uncert.metrology.series.sample import sample_of
from daq_uncert.metrology.series.signal_summary import Overloads
from daq_uncert.setup.inputs import Input, Observed
from daq_uncert.setup.setup import Setup

_HELD_WHOLE = 1_000_000
_RECENT = 2000
_EARLY = 5e-7  # times are good to a microsecond, so one this close to a boundary is on it
_INCOMPLETE = ResultWarning("gap", Message("Readings are missing in this period. Its figures are those of the rest."))


class PeriodResults(NamedTuple):
    """The results of one period.

    `number` counts the periods before it, and `label` is its start in words. `names` are the setup's results.
    """

    number: int
    start: float
    end: float
    label: str
    results: dict[str, Result]
    names: list[str]
    options: Options

    def chosen(self, name: str | None = None) -> list[Result]:
        """The result of that name, or else the setup's own."""
        if name in self.results:
            return [self.results[name]]
        return [self.results[own] for own in self.names if own in self.results]


class PeriodTable(NamedTuple):
    """A result's periods as columns. A period is `inside` by the decision rule alone, whatever its reservations."""

    start: Array
    end: Array
    value: Array
    low: Array
    high: Array
    rms: Array
    complete: Array
    inside: Array


class _PeriodReadings:
    """One input's readings in one period. So many that they would not fit go into exact sums."""

    def __init__(self) -> None:
        self.lost = False
        self.overloads = Counter[float]()  # by range
        self._parts: list[Readings] = []
        self._n = 0
        self._endless: RollingSeries | None = None
        self.first = self.last = self.longest_step = 0.0
        self.low, self.high = math.inf, -math.inf

    def add(self, readings: Readings) -> None:
        times, values = readings.time, readings.value
        if not self._n:
            self.first = self.last = float(times[0])
        self.longest_step = max(self.longest_step, times[0] - self.last, (times[1:] - times[:-1]).max(initial=0))
        self.last, self._n = float(times[-1]), self._n + len(times)
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        self._parts.append(readings)
        if self._n > _HELD_WHOLE:
            self._endless = self._endless or RollingSeries()
            for part in self._parts:
                self._endless.extend(part.value, part.time, part.range)
            self._parts.clear()

    def observed(self, digit: float | None) -> Observed | None:
        if self._endless:
            sample, by_range = self._endless.sample(), self._endless.ranges()
        elif self._parts:
            readings = Readings.joined(self._parts)
            values, ranges = readings.value, readings.range
            sample = sample_of(values.copy(), readings.time)
            kinds = [float(ranges[0])] if (ranges == ranges[0]).all() else np.unique(ranges).tolist()
            parts = {kind: values[ranges == kind] for kind in kinds} if len(kinds) > 1 else {kinds[0]: values}
            by_range = {
                kind: (len(part), float(part.mean()) if len(parts) > 1 else 0.0) for kind, part in parts.items()
            }
        else:
            return None
        shares = {range_ or None: (count / sample.n, mean) for range_, (count, mean) in by_range.items()}
        warnings = [overload_warning(self.overloads.total())] if self.overloads else []
        return Observed(sample, shares, warnings, digit)


class Periods:
    """The results of a run period by period.

    A period closes once every input has gone beyond it. `on_close` then gets its results.

    `recent` holds the latest ones whole, and `table` the main figures of all.
    """

    def __init__(
        self,
        setup: Setup,
        inputs: Mapping[str, Input],
        gaps: Mapping[str, Gaps],
        clock: WallClock,
        every: float,
        stand_ins: StandIns,
    ) -> None:
        self.on_close: Callable[[PeriodResults], None] | None = None
        self.digit: float | None = None  # a log's last digit
        self.spacing = 0.0  # and its usual step, which a period of one reading cannot show
        self.recent: deque[PeriodResults] = deque(maxlen=_RECENT)
        self.count = 0
        self._setup = setup
        self._inputs = inputs
        self._gaps = gaps
        self._clock = clock
        self._every = every
        self._options = replace(setup.options, type_a="successive", outliers="flag")
        self._needs = {name: used for name in setup.units if (used := setup.inputs_of(name) & gaps.keys())}
        self._open: dict[tuple[float, float], dict[str, _PeriodReadings]] = {}
        self._stand_ins = stand_ins
        self._firsts: dict[str, float] = {}
        self._lasts = dict.fromkeys(gaps, -math.inf)
        self._rows = {name: array("d") for name in self._needs}
        self._tallies = {name: PeriodTally() for name in self._needs}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        memo[id(self.recent)] = self.recent.copy()  # results never change
        twin = copy(self)
        vars(twin).update(deepcopy(vars(self), memo))
        return twin

    def add(self, name: str, new: Readings, spoilt: Mask | None = None) -> None:
        """Valid readings and overloads. `spoilt` marks the overloads' partners in a simultaneous set too."""
        times, ranges, overloaded = new.time, new.range, new.status == OVERLOAD
        left_out = overloaded if spoilt is None else spoilt
        self._firsts.setdefault(name, float(times[0]))
        self._lasts[name] = float(times[-1])
        at = 0
        while at < len(times):
            span = self._clock.period(float(times[at]), self._every)
            part = slice(at, max(at + 1, int(np.searchsorted(times, span[1] - _EARLY))))
            readings, usable = self._readings(span, name), new.where(part)
            if left_out[part].any():
                readings.lost = True
                readings.overloads.update(ranges[part][overloaded[part]].tolist())
                usable = usable.where(~left_out[part])
            if usable:
                readings.add(usable)
            at = part.stop

    def lose(self, name: str, times: Array) -> None:
        """Readings that were taken at these times, and have no value."""
        at = 0
        while at < len(times):
            span = self._clock.period(float(times[at]), self._every)
            readings = self._readings(span, name)
            readings.lost = True
            at = max(at + 1, int(np.searchsorted(times, span[1] - _EARLY)))

    def close(self, finished: bool = False, unreached_end: str = "") -> None:
        """Once `finished`, the last period closes too. Only that period can be cut short by an `unreached_end`."""
        reached = min(self._lasts.values()) + _EARLY
        for span in sorted(span for span in self._open if finished or span[1] <= reached):
            if results := self._evaluate(*span, self._open.pop(span), unreached_end if span[1] > reached else ""):
                label, names = self._clock.text(span[0]), self._setup.result_names
                self.recent.append(closed := PeriodResults(self.count, *span, label, results, names, self._options))
                self.count += 1
                if self.on_close:
                    self.on_close(closed)

    def table(self, name: str) -> PeriodTable:
        return PeriodTable(*np.array(self._rows.get(name, ())).reshape(-1, len(PeriodTable._fields)).T)

    def tallies(self) -> dict[str, PeriodTally]:
        """The verdicts of each result's periods. A period that is still open counts only if it holds an overload."""
        found = {}
        for name, tally in self._tallies.items():
            spoilt = sum(
                any(readings[used].overloads for used in self._needs[name]) for readings in self._open.values()
            )
            found[name] = tally.copy()
            found[name].unknown += spoilt
        return found

    def span_of(self, names: Sequence[str]) -> tuple[float, float]:
        """The times of the first and the last reading of these inputs."""
        read = [name for name in names if name in self._firsts]
        first = min((self._firsts[name] for name in read), default=0.0)
        return first, max((self._lasts[name] for name in read), default=0.0)

    def _readings(self, span: tuple[float, float], name: str) -> _PeriodReadings:
        if span not in self._open:
            self._open[span] = {input_name: _PeriodReadings() for input_name in self._gaps}
        return self._open[span][name]

    def _evaluate(
        self, start: float, end: float, readings: Mapping[str, _PeriodReadings], unreached_end: str
    ) -> dict[str, Result]:
        observed = {name: seen for name, gathered in readings.items() if (seen := gathered.observed(self.digit))}
        for name, seen in observed.items():
            if unreached_end and self._ends_early(name, readings[name], end):
                observed[name] = seen._replace(warnings=(*seen.warnings, cut_short_warning(unreached_end)))
        overloads = {name: self._overloads(name, readings) for name in self._needs}
        runs = {name: WholeRun(overloads=counted) for name, counted in overloads.items() if counted.total}
        estimates = self._setup.estimate(self._options, observed, self._inputs)._replace(runs=runs)
        whole = {name for name in observed if self._is_whole(name, readings[name], start, end)}
        stamps, results = (self._clock.iso(start), self._clock.iso(end)), {}
        for name, needed in self._needs.items():
            if needed <= observed.keys():
                with suppress(InputError):  # the formula is undefined here, as a resistance is during an outage
                    result = self._setup.result(name, estimates, self._options)
                    results[name] = self._stamped(result, Period(*stamps, needed <= whole), readings.get(name))
                    self._keep(start, end, results[name])
            self._tallies[name].add(round(start / self._every, 3), results.get(name), overloads[name])
        return results

    def _overloads(self, name: str, readings: Mapping[str, _PeriodReadings]) -> Overloads:
        ranges = [range_ for used in self._needs[name] for range_ in readings[used].overloads.elements()]
        if not (ranges and (tolerance := self._setup.tolerances[name])):
            return Overloads()
        return Overloads().with_more(tolerance, self._stand_ins.values(name, np.array(ranges)), math.inf)

    def _stamped(self, result: Result, period: Period, own: _PeriodReadings | None) -> Result:
        if own and result.min is None:
            correction = self._inputs[result.name].type_b.correction
            result = replace(result, min=own.low + correction, max=own.high + correction)
        warnings = result.warnings if period.complete else (*result.warnings, _INCOMPLETE)
        return replace(result, period=period, warnings=warnings)

    def _keep(self, start: float, end: float, result: Result) -> None:
        rms = math.nan if result.rms is None else result.rms
        inside = bool(result.conformity and result.conformity.meets_the_rule)
        complete = bool(result.period and result.period.complete)
        self._rows[result.name].extend((start, end, result.value, *result.interval, rms, complete, inside))

    def _is_whole(self, name: str, readings: _PeriodReadings, start: float, end: float) -> bool:
        """Whether no reading is missing, also where the run begins or ends inside the period."""
        step = readings.longest_step or self.spacing
        late = readings.first == self._firsts[name] and readings.first - start >= step - _EARLY
        early = self._ends_early(name, readings, end)
        return not (readings.lost or late or early or any(self._gaps[name].within(start, end - _EARLY)))

    def _ends_early(self, name: str, readings: _PeriodReadings, end: float) -> bool:
        """Whether the input's last reading of all lies in this period, and more were due in it."""
        step = readings.longest_step or self.spacing
        return readings.last == self._lasts[name] and end - readings.last > step + _EARLY
