"""A setup's rolling windows. A live run, a replay and a recording all feed this one class."""

import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import datetime
from typing import NamedTuple, Self

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import (
    GARBLED,
    OVERLOAD,
    SUSPECT,
    VALID,
    Event,
    Integers,
    Mask,
    NumberedReadings,
    Readings,
)
from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.overloads import any_overloaded
from daq_uncert.evaluation.pairing import Pairer
from daq_uncert.evaluation.positions import Positions
from daq_uncert.evaluation.wall_clock import run_clock
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.reading_warnings import cut_short_warning, overload_warning, suspect_warning
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.metrology.series.rolling import KEPT, MAX_WINDOW, RollingSeries
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.recordings.run import Chunk
from daq_uncert.setup.inputs import Observed
from daq_uncert.setup.setup import Estimates, Setup

_HELD_WHOLE = 2_000_000


class Evaluation(NamedTuple):
    """The results at one moment. `problems` says why a result is missing although its inputs are there."""

    results: dict[str, Result]
    problems: dict[str, str]
    estimates: Estimates
    samples: dict[str, Sample]


class RunningEvaluator:
    """Takes a setup's readings as they come, and gives its results at any moment.

    `count` caps the valid readings taken from each input. A window of None holds them all. `started` is the moment of
    the run's second 0.
    """

    def __init__(
        self,
        setup: Setup,
        channels: Mapping[str, InputMetadata],
        window: int | None,
        count: int | None = None,
        started: datetime | None = None,
    ) -> None:
        self.setup = setup
        self.channels = channels
        self.window = window
        self.count = count
        self._inputs = dict(setup.inputs)
        for name, channel in channels.items():
            with located(setup.place(name)):
                self._inputs[name] = setup.inputs[name].on_channel(channel)
        self._series = {name: RollingSeries(window) for name, channel in channels.items() if channel.setting is None}
        clock, pairable = run_clock(started, setup.file.timezone), setup.pairable_inputs
        spacings = {name: channels[name].period for name in self._series if name in pairable}
        self.history = History(setup, self._inputs, list(self._series), clock, spacings)
        self._looks_back = bool(setup.file.every or any(setup.tolerances.values()))
        self.accepted = dict.fromkeys(self._series, 0)
        self._received = dict.fromkeys(self._series, 0)
        self._has_had_overloads = False  # until then, nobody need look for them
        self._positions = {name: Positions() for name in self._series}
        self.rejected = {name: Counter[int]() for name in self._series}
        self.remarks: list[ResultWarning] = []  # warnings about the run as a whole
        self._gaps: dict[str, deque[Event]] = {name: deque(maxlen=1000) for name in channels}
        self._unchecked: dict[str, Event] = {}
        self._pairers: dict[str, Pairer[NumberedReadings]] = {}
        for group in setup.file.simultaneous:
            if group[0] in channels:
                self._pairers |= dict.fromkeys(group, Pairer(group, [channels[name].period for name in group]))

    @property
    def complete(self) -> bool:
        return self.count is not None and all(n >= self.count for n in self.accepted.values())

    def check(self) -> None:
        """Fail now, and not at the first reading, where a Type B term lacks something."""
        for name, quantity in self._inputs.items():
            range_ = quantity.table.range
            if name in self._series and quantity.meter:
                function = quantity.meter.driver.function(quantity.table.function or "")
                range_ = range_ or next(
                    iter(function.ranges), None if function_named(quantity.table.function).counting else 1.0
                )
            with located(self.setup.place(name)):
                quantity.type_b.evaluate({range_: (1.0, quantity.value or range_ or 50.0)}, None, None)

    def is_paired(self, name: str) -> bool:
        return name in self._pairers

    def copy(self) -> Self:
        fixed = self.setup, self.channels, self._inputs
        return deepcopy(self, {id(shared): shared for shared in fixed})

    def restore(self, earlier: Self) -> None:
        """Become a copy of another evaluator of the same setup."""
        vars(self).update(vars(earlier.copy()))

    def add(self, name: str, readings: Readings) -> None:
        """An input's next readings, whatever their statuses."""
        count = len(readings)
        numbered = readings.numbered(self._received[name])
        self._received[name] += count
        if readings.count(VALID) < count:
            status = numbered.status
            self.rejected[name].update(status[status != VALID].tolist())
            self.history.lose(name, numbered.time[(status == GARBLED) | (status == SUSPECT)])
            self._has_had_overloads |= OVERLOAD in self.rejected[name]
            numbered = numbered.where((status == VALID) | (status == OVERLOAD))
        if numbered:
            self._pair(name, numbered)

    def add_chunk(self, names: Sequence[str], chunk: Chunk) -> None:
        for index, readings in chunk.by_input():
            self.add(names[index], readings)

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
        return Evaluation(results, problems, estimates, {name: seen.sample for name, seen in observed.items()})

    def counted(self, name: str) -> Integers:
        """The positions of the readings in an input's window, among all that were added for that input, from 0.

        These readings are valid, within the count, and paired if the input is simultaneous with others. Of an endless
        window, only the positions of the latest readings are known: those that its sample holds as `values`.
        """
        return self._positions[name].last(min(self._series[name].n, self.window or KEPT))

    def used(self, name: str, evaluation: Evaluation) -> Integers:
        """The `counted` positions, less those of the gross errors that the latest evaluation removed."""
        estimate = evaluation.estimates.inputs.get(name)
        if estimate and estimate.series and estimate.series.kept is not None:
            return self.counted(name)[estimate.series.kept]
        return self.counted(name)

    def _pair(self, name: str, readings: NumberedReadings) -> None:
        """The readings are valid, or overloads. An overload spoils its whole set."""
        pairer = self._pairers.get(name)
        sets = pairer.add(name, readings) if pairer else {name: readings}
        if sets:
            spoilt = any_overloaded(sets.values()) if self._has_had_overloads else None
            for member, own in sets.items():
                self._accept(member, own, spoilt)
        self.history.tend()

    def _accept(self, name: str, readings: NumberedReadings, spoilt: Mask | None) -> None:
        """Up to the count, the history gets all the readings, and the window those that are not `spoilt`."""
        if (scale := self._inputs[name].type_b.scale) != 1:
            readings = readings.changed(value=readings.value * scale)
        usable = readings if spoilt is None else readings.where(~spoilt)
        if self.count is not None and len(usable) >= (wanted := self.count - self.accepted[name]):
            if wanted <= 0:
                return
            usable = usable.where(slice(wanted))
            readings = readings.where(readings.position <= usable.position[-1])
        self.accepted[name] += len(usable)
        self._series[name].extend(usable.value, usable.time, usable.range)
        self._positions[name].extend(usable.position, remembered=max(self.window or 0, KEPT))
        self.history.add(name, readings)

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


def window_for_all(per_input: int, together: int, options: Options) -> int | None:
    """The window for a run with up to `per_input` readings of an input, and `together` in all.

    A long run gets the endless one, whose statistics are complete in little memory. Removing outliers, or
    averaging results, needs them all.
    """
    fits = per_input <= MAX_WINDOW if options.removes_outliers or options.averages_results else together <= _HELD_WHOLE
    return max(1, per_input) if fits else None
