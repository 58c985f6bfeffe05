"""From a run's seconds to the time of day and back, and periods aligned to that clock."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.quantities.durations import duration_text, parse_duration

_EPOCH = datetime(1970, 1, 5, tzinfo=UTC)  # a Monday, so that weeks start on one
_HOUR, DAY = 3600.0, 86400.0
_NO_DATE = 1900  # the year of a log that has only times of day


class _CalendarError(InputError):
    """A time that no date can express."""


class WallClock:
    """Turns a run's seconds into dates, times of day and periods of the clock, and back.

    `start` is the moment of second 0: naive where times have no zone, and None where they only count seconds.

    An aware one is shown in `zone`, or else by a log's own `offsets`, or else in this computer's zone.
    """

    def __init__(
        self, start: datetime | None = None, zone: tzinfo | None = None, offsets: Sequence[tuple[float, int]] = ()
    ) -> None:
        self.start, self._zone, self._offsets = start, zone, offsets
        self._aware = bool(start and start.tzinfo)
        self._origin = (start or _EPOCH) if self._aware or not start else start.replace(tzinfo=UTC)
        with _within_the_calendar("the first reading's time"):
            self._origin = self._origin.astimezone(UTC)
        self._zero = (self._origin - _EPOCH).total_seconds()
        self._first_offset = self._offset(0.0)

    @property
    def has_dates(self) -> bool:
        return self.start is not None and self.start.year != _NO_DATE

    def moment(self, seconds: float) -> datetime:
        with _within_the_calendar("a time"):
            try:
                return self._moment(seconds)
            except ValueError as error:  # this computer's zone says "year 0 is out of range" in this way
                raise OverflowError from error

    def _moment(self, seconds: float) -> datetime:
        exact = self._origin + timedelta(seconds=seconds)
        if not self._aware:
            return exact.replace(tzinfo=None)
        if self._zone or not self._offsets:
            return exact.astimezone(self._zone)
        index = max(0, bisect_right(self._offsets, seconds, key=lambda change: change[0]) - 1)
        return exact.astimezone(timezone(timedelta(seconds=self._offsets[index][1])))

    def iso(self, seconds: float) -> str:
        """ISO 8601: a date and time, a time of day, or a duration since the start."""
        if self.start is None:
            sign = "-" if seconds < 0 else ""
            digits = f"{abs(seconds):.6f}".rstrip("0").rstrip(".")
            return f"{sign}PT{digits}S"
        moment = self.moment(seconds)
        return moment.isoformat() if self.has_dates else moment.timetz().isoformat()

    def text(self, seconds: float) -> str:
        """For a person, to the second."""
        if self.start is None:
            return f"{seconds:,.10g} s" if seconds == round(seconds) else f"{seconds:,.1f} s"
        return f"{self.day_text(seconds)} {self.moment(seconds):%H:%M:%S}"

    def day_text(self, seconds: float) -> str:
        moment = self.moment(seconds)
        return f"{moment:%Y-%m-%d}" if self.has_dates else f"day {(moment.date() - self.moment(0).date()).days + 1}"

    def zone_text(self, first: float, last: float) -> str:
        """What the times between two are given in."""
        if not self._aware:
            return "as they stand in the file" if self.start else "in seconds from the start"
        ends = dict.fromkeys(str(timezone(timedelta(seconds=self._offset(end)))) for end in (first, last))
        return "in " + ", then ".join(ends)

    def period(self, seconds: float, length: float) -> tuple[float, float]:
        """The [start, end) that holds a time. One of over an hour follows the wall, so a day may have 23 hours."""
        follows = length > _HOUR and self._aware
        offset = self._offset(seconds) if follows else self._first_offset
        # Counting from the day's start keeps the microseconds that seconds since 1970 would lose.
        shift = math.fmod(self._zero + offset, length if DAY % length else DAY)
        start = math.floor((seconds + shift + 5e-7) / length) * length - shift
        ends = [start, start + length]
        if follows:  # the clock may have jumped over an end
            near = [self._by_the_wall(start + offset + step * length) for step in range(-1, 3)]
            ends = near[bisect_right(near, seconds + 5e-7) - 1 :]
        return round(ends[0], 6), round(ends[1], 6)

    def seconds_at(self, text: str, first: float, after: float, last: float) -> float:
        """A date, a date and time, a duration from the `first` reading, or a time of day.

        That is the next from `after` on, or that day's own where the next would come after the `last` reading.
        """
        with _within_the_calendar(repr(text)):
            return self._seconds_at(text, first, after, last)

    def _seconds_at(self, text: str, first: float, after: float, last: float) -> float:
        text = re.sub(r"(?<![\d:+-])(?=\d:\d\d)", "0", text.strip())
        if not re.match(r"\d{4}-\d\d-\d\d|\d\d:\d\d", text):
            return self._elapsed(text, first)
        if self.start is None or (not self.has_dates and ":" not in text[:3]):
            if self.start:
                raise InputError("these times have no date, so {text!r} is not among them.", text=text)
            raise InputError("these times have no clock, so {text!r} is not among them.", text=text)
        text, midnight = re.subn(r"(?<![\d:+-])24(?=:00(:00)?(?![\d:.]))", "00", text)
        try:
            if ":" not in text[:3]:
                return self._seconds_of(datetime.fromisoformat(text) + timedelta(midnight))
            moment = datetime.combine(self.moment(after).date(), time.fromisoformat(text)) + timedelta(midnight)
        except _CalendarError:
            raise
        except ValueError:
            raise _unreadable(text) from None
        today, tomorrow = self._seconds_of(moment), self._seconds_of(moment + timedelta(1))
        return today if today >= after or tomorrow > last else tomorrow

    def _elapsed(self, text: str, first: float) -> float:
        try:
            seconds = 0.0 if text == "0" else parse_duration(text)
        except InputError:
            raise _unreadable(text) from None
        return seconds + (first if self.start else 0.0)

    def _seconds_of(self, moment: datetime) -> float:
        if moment.tzinfo and not self._aware:
            raise InputError(
                "{time} has a zone, and the file's times have none. Give {timezone_option}.",
                time=moment.isoformat(),
                timezone_option=option("timezone"),
            )
        as_utc = (moment.replace(tzinfo=moment.tzinfo or UTC) - self._origin).total_seconds()
        return as_utc if moment.tzinfo else self._by_the_wall(as_utc)

    def _by_the_wall(self, seconds: float) -> float:
        """When the wall first shows what UTC shows at `seconds`. A time that it skips counts by the earlier offset."""
        before, after = self._offset(seconds - DAY), self._offset(seconds + DAY)
        changed = self._offset(seconds - before) != before and self._offset(seconds - after) == after
        return seconds - (after if changed else before)

    def _offset(self, seconds: float) -> float:
        offset = self.moment(seconds).utcoffset() if self._aware else None
        return offset.total_seconds() if offset else 0.0


def run_clock(started: datetime | None, zone: str | None) -> WallClock:
    return WallClock(started, parse_zone(zone) if zone else None)


def require_longer(every: float, spacing: float | None) -> None:
    if spacing and every < spacing * 0.999:
        raise InputError(
            "a period of {period} is shorter than the {spacing} between readings. Give a longer {every_option}.",
            period=duration_text(every),
            spacing=duration_text(spacing),
            every_option=option("every"),
        )


@contextmanager
def _within_the_calendar(what: str) -> Iterator[None]:
    """Dates run from the year 1 to 9999. Windows knows its own zone only from 1970 to 3000, and raises OSError."""
    try:
        yield
    except (OverflowError, OSError, _CalendarError):
        raise _CalendarError(
            "{what} lies too far in the past or the future for the calendar. Check the year.", what=what
        ) from None


def _unreadable(text: str) -> InputError:
    return InputError(
        "cannot read the time {text!r}. Write it like 2026-03-29, '2026-03-29 14:30', 14:30 or 2h.", text=text
    )
