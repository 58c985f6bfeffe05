"""Which of a date's numbers is the day. The whole column decides, and where it cannot, the user does."""

from datetime import date
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.times.stamps import DAY
from daq_uncert.logs.times.timeline import EPOCH
from daq_uncert.metrology.distributions import Array


class Calendar(NamedTuple):
    """One way to read the dates: the days since 1970, for each run of rows with one date."""

    order: str
    days: list[int]


class DateRuns:
    """A column of dates, which has few different ones. `dates` are as `Stamps` has them, with no gaps."""

    def __init__(self, dates: Array, seconds: Array) -> None:
        self._starts = np.append(0, np.flatnonzero(dates[1:] != dates[:-1]) + 1)
        self._lengths = np.diff(self._starts, append=len(dates))
        self._written = [(code // 10**8, code // 10**4 % 10**4, code % 10**4) for code in map(int, dates[self._starts])]
        self._clock_steps = seconds[self._starts[1:]] - seconds[self._starts[1:] - 1]

    def calendars(self, order: str | None, dotted: bool) -> list[Calendar]:
        """The orders that fit best. One is the answer, none is an error, and more are a question."""
        orders = [order] if order else ["dmy", "mdy", "ymd"]
        found = [Calendar(candidate, days) for candidate in orders if (days := self._days(candidate))]
        found = list({tuple(calendar.days): calendar for calendar in reversed(found)}.values())[::-1]
        found = [calendar for calendar in found if self._is_unbroken(calendar, 3600 if dotted else 0.9 * DAY)] or found
        if dotted:  # then the day is first, unless only the year would change
            yearly = len({numbers[:2] for numbers in self._written}) == 1 < len(self._written)
            return [calendar for calendar in found if yearly and calendar.order != "mdy"] or found[:1]
        return list(filter(self._is_in_order, found)) or found

    def seconds(self, calendar: Calendar) -> Array:
        """Each row's midnight, in seconds after the first."""
        return np.repeat((np.array(calendar.days) - calendar.days[0]) * DAY, self._lengths)

    def _days(self, order: str) -> list[int]:
        days = []
        for numbers in self._written:
            fields = dict(zip("ymd" if numbers[0] > 99 else order, numbers, strict=True))
            year = fields["y"]
            if year < 100:
                year += 2000 if year < 69 else 1900
            try:
                days.append(date(year, fields["m"], fields["d"]).toordinal() - EPOCH.toordinal())
            except ValueError:
                return []
        return days

    def _steps(self, calendar: Calendar) -> Array:
        return np.asarray(np.diff(calendar.days) * DAY + self._clock_steps)

    def _is_unbroken(self, calendar: Calendar, pause: float) -> bool:
        """Whether each change of date takes less than this pause, as when a log runs through midnight."""
        return bool((np.abs(self._steps(calendar)) <= pause).all())

    def _is_in_order(self, calendar: Calendar) -> bool:
        return bool((self._steps(calendar) >= 0).all())
