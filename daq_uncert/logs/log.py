"""One series from another program's file."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from daq_uncert.core.readings import OVERLOAD, Integers, NumberedReadings
from daq_uncert.logs.cells.lines import Mask
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import ResultWarning


@dataclass(frozen=True)
class Log:
    """One series from a log, with what is known of its unit, its times and the rows that gave no value.

    A reading's position is its line in the file, from 1; for readings in a row, its cell. Times are true seconds, and
    are never sorted, even where they go backwards. A time that the file does not give is NaN.
    """

    name: str
    unit: str
    readings: NumberedReadings  # the valid ones, of which there is at least one
    left_out: NumberedReadings  # the overloads, and as GARBLED the other rows that have a time but gave no value
    digit: float
    origin: str  # what was read, in words
    warnings: list[ResultWarning]
    usable: Mask  # which of the series' rows gave a value
    start: datetime | None  # when the time is 0; with only times of day, on 1900-01-01
    offsets: list[tuple[float, int]]  # each change of the UTC offset: its time, and the new offset in seconds
    untimed: str  # why there are no times, or no start although the file has dates
    span: tuple[float, float] | None = None  # the times that it stands for, where it is a part of a longer log

    @property
    def values(self) -> Array:
        return self.readings.value

    @property
    def lines(self) -> Integers:
        return self.readings.position

    @property
    def times(self) -> Array | None:
        """Either every valid reading has a time, or none has."""
        return None if math.isnan(self.readings.time[0]) else self.readings.time

    @property
    def lost(self) -> Array:
        """The times of the rows that gave no value, as far as they are known."""
        return self.left_out.time[~np.isnan(self.left_out.time)]

    @property
    def overloads(self) -> NumberedReadings:
        return self.left_out.where(self.left_out.status == OVERLOAD)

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
        oldest, backwards = float(self.readings.time[-1]), slice(None, None, -1)
        return replace(
            self,
            readings=self.readings.where(backwards).shifted(-oldest),
            left_out=self.left_out.where(backwards).shifted(-oldest),
            usable=self.usable[backwards],
            start=self.start and self.start + timedelta(seconds=oldest),
            origin=f"{self.origin}, which is the newest",
        )

    def on_lines(self, lines: Integers) -> Array:
        """The values of some of its lines, in the order of the file."""
        order = np.argsort(self.lines, kind="stable")
        return self.values[order][np.isin(self.lines[order], lines)]

    def latest(self, count: int) -> "Log":
        return replace(self, readings=self.readings.where(slice(-count, None)))
