"""One series from another program's file."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import ResultWarning


@dataclass(frozen=True)
class Log:
    name: str
    unit: str
    values: Array
    digit: float
    origin: str  # what was read, in words
    warnings: list[ResultWarning]
    lines: Indexes  # each value's line in the file, from 1; for readings in a row, its cell
    usable: Mask  # which of the series' rows gave a value
    times: Array | None  # true seconds, never sorted, even where they go backwards
    start: datetime | None  # when `times` is 0; with only times of day, on 1900-01-01
    offsets: list[tuple[float, int]]  # each change of the UTC offset: its time, and the new offset in seconds
    lost: Array  # the times of the rows that gave no value
    overloads: Array  # of those, the times of the overloads; NaN for each where the file gives it no time
    untimed: str  # why there are no times, or no start although the file has dates
    span: tuple[float, float] | None = None  # the times that it stands for, where it is a part of a longer log

    @property
    def rows(self) -> Array:
        """Each reading's row, so that gaps show where there are no times."""
        return np.flatnonzero(self.usable)[-len(self.values) :].astype(float)

    @property
    def ordered_times(self) -> Array | None:
        """The times, unless they go backwards, when a slope against them would mislead."""
        return None if self.times is None or (self.times[1:] < self.times[:-1]).any() else self.times

    def oldest_first(self) -> "Log":
        """A log that runs from its newest reading to its oldest, turned round."""
        times = np.empty(0) if self.times is None else self.times[::-1]
        start = self.start and self.start + timedelta(seconds=float(times[0]))
        turned = replace(self, values=self.values[::-1], lines=self.lines[::-1], usable=self.usable[::-1])
        origin = f"{self.origin}, which is the newest"
        lost, overloads = self.lost[::-1] - times[0], self.overloads[::-1] - times[0]
        return replace(turned, times=times - times[0], lost=lost, overloads=overloads, start=start, origin=origin)

    def on_lines(self, lines: Indexes) -> Array:
        """The values of some of its lines, in the order of the file."""
        order = np.argsort(self.lines, kind="stable")
        return self.values[order][np.isin(self.lines[order], lines)]

    def latest(self, count: int) -> "Log":
        times = None if self.times is None else self.times[-count:]
        lost = self.lost if times is None or count >= len(self.values) else self.lost[self.lost >= times[0]]
        return replace(self, values=self.values[-count:], lines=self.lines[-count:], times=times, lost=lost)
