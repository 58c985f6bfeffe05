"""A setup's rolling windows. A live run, a replay and a recording all feed this one class."""

import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import GARBLED, OVERLOAD, SUSPECT, VALID, Event, Reading
from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.overloads import any_overloaded
from daq_uncert.evaluation.pairing import Pairer
from daq_uncert.evaluation.wall_clock import run_clock
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.reading_warnings import cut_short_warning, overload_warning, suspect_warning
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.metrology.series.rolling import MAX_WINDOW, RollingSeries
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.recordings.run import Chunk
from daq_uncert.setup.inputs import Observed
from daq_uncert.setup.setup import Estimates, Setup

_HELD_WHOLE = 2_000_000


class Evaluation(NamedTuple):
    """`problems` says why a result is missing although its inputs are there."""

    results: dict[str, Result]
    problems: dict[str, str]
    estimates: Estimates
    samples: dict[str, Sample]


class RunningEvaluator:
    """`count` caps the valid readings taken from each input. A window of None holds them all.

    `started` is the moment of the run's second 0.
    """

    def __init__(
        self,
        setup: Setup,
        channels: Mapping[str, InputMetadata],
        window: int | None,
        count: int | None = None,
        started: datetime | None = None,
    ) -> None:
        self.setup, self.channels, self.window, self.count = setup, channels, window, count
        self._inputs = dict(setup.inputs)
        for name, channel in channels.items():
            with located(setup.place(name)):
                self._inputs[name] = setup.inputs[name].on_channel(channel)
        self._series = {name: RollingSeries(window) for name, each in channels.items() if each.setting is None}
        clock, pairable = run_clock(started, setup.file.timezone), setup.pairable_inputs
        spacings = {name: channels[name].period for name in self._series if name in pairable}
        self.history = History(setup, self._inputs, list(self._series), clock, spacings)
        self._looks_back = bool(setup.file.every or any(setup.tolerances.values()))
        self.accepted = dict.fromkeys(self._series, 0)
        self.rejected = {name: Counter[int]() for name in self._series}
        self.remarks: list[ResultWarning] = []  # warnings about the run as a whole
        self._gaps: dict[str, deque[Event]] = {name: deque(maxlen=1000) for name in channels}
        self._unchecked: dict[str, Event] = {}
        self._pairers: dict[str, Pairer] = {}
        for group in setup.file.simultaneous:
            if group[0] in channels:
                self._pairers |= dict.fromkeys(group, Pairer(group, [channels[name].period for name in group]))

    @property
    def complete(self) -> bool:
        return self.count is not None and all(n >= self.count for n in self.accepted.values())

    def check(self) -> None:
        """Fail now, and not at the first reading, where a Type B term lacks something."""
        for name, each in self._inputs.items():
            range_ = each.table.range
            if name in self._series and each.meter:
                function = each.meter.driver.function(each.table.function or "")
                range_ = range_ or next(
                    iter(function.ranges), None if function_named(each.table.function).counting else 1.0
                )
            with located(self.setup.place(name)):
                each.type_b.evaluate({range_: (1.0, each.value or range_ or 50.0)}, None, None)

    def is_paired(self, name: str) -> bool:
        return name in self._pairers

    def copy(self) -> Self:
        fixed = self.setup, self.channels, self._inputs
        return deepcopy(self, {id(each): each for each in fixed})

    def restore(self, earlier: Self) -> None:
        """Become a copy of another measurement of the same setup."""
        vars(self).update(vars(earlier.copy()))

    def add(self, name: str, readings: Sequence[Reading]) -> None:
        if readings:
            self.add_columns(name, columns_of(readings))

    def add_chunk(self, names: Sequence[str], chunk: Chunk) -> None:
        for index, part in chunk.by_input():
            self.add_columns(names[index], np.array([part.time, part.value, part.range, part.status]))

    def add_columns(self, name: str, columns: Array) -> None:
        """Rows of times, values, ranges and statuses."""
        times, _, _, statuses = columns
        if np.count_nonzero(statuses):
            self.rejected[name].update(statuses[statuses != VALID].astype(int).tolist())
            self.history.lose(name, times[(statuses == GARBLED) | (statuses == SUSPECT)])
            columns = columns[:, (statuses == VALID) | (statuses == OVERLOAD)]
        if columns.shape[1]:
            self._pair(name, columns[:3])

    def note(self, event: Event) -> None:
        self.history.note(event)
        if event.kind in ("gap", "unchecked"):
            for name in (name for name in self._gaps if self.setup.inputs[name].table.instrument == event.source):
                if event.kind == "gap":
                    self._gaps[name].append(event)
                else:
                    self._unchecked[name] = event

    def resize(self, window: int | None, since: float = -math.inf) -> None:
        self.window = window
        self._series = {name: series.rebuilt(window, since) for name, series in self._series.items()}

    def restart(self, since: float = math.inf) -> None:
        """Forget the readings before `since`. Simultaneous inputs keep equally many."""
        self.resize(self.window, since)
        for pairer in self._pairers.values():
            pairer.clear()
            fewest = min(self._series[name].n for name in pairer.names)
            for name in pairer.names:
                self._series[name] = self._series[name].rebuilt(self.window, last=fewest)
        for name, series in self._series.items():
            self.accepted[name] = series.n
            self.rejected[name].clear()

    def evaluate(self, options: Options, names: Sequence[str] | None = None) -> Evaluation:
        """The results that can be had so far: of `names`, or of every input and output."""
        observed = {name: self._observe(name, series) for name, series in self._series.items() if series.n}
        estimates = self.setup.estimate(options, observed, self._inputs)
        if self._looks_back or self.window is None:
            estimates = estimates._replace(runs=self.history.runs())
        results: dict[str, Result] = {}
        problems: dict[str, str] = {}
        for name in names or self.setup.units:
            if self.setup.is_ready(name, estimates):
                try:
                    results[name] = self.setup.result(name, estimates, options)
                except InputError as error:
                    problems[name] = error.message
        return Evaluation(results, problems, estimates, {name: each.sample for name, each in observed.items()})

    def _pair(self, name: str, readings: Array) -> None:
        """`readings` has the rows time, value and range. An overload has NaN for its value."""
        pairer = self._pairers.get(name)
        sets = pairer.add(name, readings) if pairer else {name: readings}
        if sets:
            spoilt = any_overloaded([columns[1] for columns in sets.values()])
            for member, columns in sets.items():
                self._accept(member, columns, ~spoilt)
        self.history.tend()

    def _accept(self, name: str, columns: Array, usable: NDArray[np.bool_]) -> None:
        """The window gets the `usable` readings, and the history the overloads and their partners too."""
        if self.count is not None and len(usable) > (wanted := self.count - self.accepted[name]):
            wanted_so_far = usable.cumsum() - usable < wanted
            columns, usable = columns[:, wanted_so_far], usable[wanted_so_far]
        if (scale := self._inputs[name].type_b.scale) != 1:
            columns = columns * [[1], [scale], [1]]
        times, values, ranges = columns if usable.all() else columns[:, usable]
        self.accepted[name] += len(values)
        self._series[name].extend(values, times, ranges)
        self.history.add(name, columns)

    def _observe(self, name: str, series: RollingSeries) -> Observed:
        sample = series.sample()
        ranges = {range_ or None: (count / series.n, mean) for range_, (count, mean) in series.ranges().items()}
        rejected, warnings = self.rejected[name], list(self.remarks)
        if self.history.unreached_end:
            warnings.append(cut_short_warning(self.history.unreached_end))
        if rejected[OVERLOAD]:
            warnings.append(overload_warning(rejected[OVERLOAD]))
        if rejected[GARBLED]:
            warnings.append(
                ResultWarning("garbled", Message("Garbled replies left out: {count:,}.", count=rejected[GARBLED]))
            )
        if rejected[SUSPECT]:
            warnings.append(suspect_warning(rejected[SUSPECT]))
        slid = sample.times is not None and self.accepted[name] > sample.n
        start = float(sample.times[0]) if slid and sample.times is not None else -math.inf
        if gaps := [gap for gap in self._gaps[name] if gap.time >= start]:
            last = gaps[-1]
            warnings.append(
                ResultWarning(
                    "gap",
                    Message(
                        "Gaps in the readings: {count}. At {time:.1f} s, {message}",
                        count=len(gaps),
                        time=last.time,
                        message=last.message,
                    ),
                )
            )
        if (event := self._unchecked.get(name)) and event.time >= start:
            warnings.append(
                ResultWarning(
                    "unconfirmed",
                    Message(
                        "{source}, at {time:.1f} s: {message}",
                        source=event.source,
                        time=event.time,
                        message=event.message,
                    ),
                )
            )
        return Observed(sample, ranges, warnings)


def columns_of(readings: Sequence[Reading]) -> Array:
    """A missing value becomes NaN."""
    return np.array(list(zip(*readings, strict=True)), float)


def window_for_all(each: int, together: int, options: Options) -> int | None:
    """The window for a run with up to `each` readings of an input, and `together` in all.

    A long run gets the endless one, whose statistics are complete in little memory. Removing outliers, or
    averaging results, needs them all.
    """
    fits = each <= MAX_WINDOW if options.removes_outliers or options.averages_results else together <= _HELD_WHOLE
    return max(1, each) if fits else None
