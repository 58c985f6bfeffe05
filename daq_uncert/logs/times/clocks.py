"""Times from columns of written dates and clock times."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.digits import filled_down
from daq_uncert.logs.cells.kinds import ZONES
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.logs.columns.neighbours import LARGEST, date_parts
from daq_uncert.logs.columns.progressions import is_serial_date
from daq_uncert.logs.series.numbers import read_numbers
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.times.dates import DateRuns
from daq_uncert.logs.times.stamps import DAY, Stamps, read_stamps
from daq_uncert.logs.times.timeline import Timeline, Untimed, on_the_clock
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array

_DAY_ONE = datetime(1900, 1, 1)
_ZONE_IN_HEADING = re.compile(r"(?i)(?<![a-z])(UTC|GMT)( ?[-+](0?\d|1[0-4])(:?[0-5]\d)?)?(?![a-z\d]| ?[-+])")
_ORDER_IN_HEADING = re.compile(r"([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3+")
_ELAPSED = re.compile(r"(?i)elapsed|duration|relative|run ?time|uptime")


def clock_times(
    table: LogTable, columns: Sequence[Column], rows: Indexes, order: str | None, zone: tzinfo | None
) -> Timeline:
    stamps, used = _gathered(table, columns, rows)
    source = ("columns " if len(used) > 1 else "column ") + " and ".join(map(str, used))
    if stamps.seconds is None and stamps.dates is None:
        raise Untimed("The times in {source} are written in a way that is not understood", row=0, source=source)
    seconds = np.zeros(len(rows)) if stamps.seconds is None else stamps.seconds
    if stamps.dates is None:
        _require(seconds, source)
        _check_days(table, [column for column in columns if column not in used], rows, seconds)
        return _times_of_day(seconds, stamps, _headings(used), source)
    if len(used) == 1:
        seconds[np.isnan(seconds) & _starts_a_day(stamps.dates)] = 0  # a spreadsheet writes midnight as a bare date
    elif not np.isnan(stamps.dates[0]):
        stamps.dates = stamps.dates[filled_down(np.isnan(stamps.dates))]
    if stamps.offsets is None and (stated := _ZONE_IN_HEADING.search(" ".join(column.name for column in used))):
        stamps.offsets = np.full(len(rows), _offset(stated[0]))
    for part in (stamps.dates, seconds, stamps.offsets):
        if part is not None:
            _require(part, source)
    return dated_times(stamps.dates, seconds, stamps, order or _stated_order(used), zone, source)


def dated_times(
    dates: Array, seconds: Array, stamps: Stamps, order: str | None, zone: tzinfo | None, source: str
) -> Timeline:
    runs = DateRuns(dates, seconds)
    calendars = runs.calendars(order, stamps.dotted)
    if not calendars:
        if order:
            raise Untimed("The dates in {source} do not all fit the order {order}.", source=source, order=order)
        raise Untimed("The dates in {source} do not all fit one order.", source=source)
    first_order, *other_orders = (calendar.order for calendar in calendars)
    question = Message(
        "The dates in {source} fit more than one order of day and month. Say which with {choices}.",
        source=source,
        choices=" or ".join([option("date_order", first_order), *other_orders]),
    )
    first = calendars[0]
    elapsed = {tuple(day - calendar.days[0] for day in calendar.days) for calendar in calendars}
    if len(elapsed) > 1 or (zone and len(calendars) > 1):  # a zone's offset depends on the date
        raise Untimed(question)
    wall = runs.seconds(first) + seconds if len(first.days) > 1 else _through_midnight(seconds, DAY)
    if len(calendars) > 1:
        if stamps.offsets is not None:
            wall -= stamps.offsets
        return Timeline(wall - wall[0], source, doubt=question)
    return on_the_clock(wall, first.days[0] * DAY, stamps.offsets, zone, source)


def _headings(columns: Sequence[Column]) -> str:
    return " ".join(f"{column.name} {column.heading.unit}" for column in columns)


def _stated_order(columns: Sequence[Column]) -> str | None:
    """As in `Date (MM/DD/YYYY)`."""
    stated = _ORDER_IN_HEADING.search(_headings(columns).lower())
    return "".join(stated.groups()) if stated and "".join(stated.groups()) in ("dmy", "mdy", "ymd") else None


def _gathered(table: LogTable, columns: Sequence[Column], rows: Indexes) -> tuple[Stamps, list[Column]]:
    """The first column with both date and time, or else the first of each, and what stands beside the time."""
    found = _clock_columns(table, columns, rows)
    used: list[Column] = []
    stamps = Stamps()
    if found:
        timed = [column for column in found if found[column].seconds is not None]
        running = [column for column in timed if _changes(found[column])]
        clock = (running or timed or list(found))[0]
        stamps = found[clock]
        for column, other in found.items():
            if stamps.dates is None and other.dates is not None:
                stamps.dates, stamps.dotted = other.dates, other.dotted
                used.append(column)
        used.append(clock)
        used += _completed(stamps, table, columns, rows, clock)
    return stamps, used + _from_parts(stamps, table, columns, rows)


def _clock_columns(table: LogTable, columns: Sequence[Column], rows: Indexes) -> dict[Column, Stamps]:
    """The stamps of the first few such columns, or only of the first that has both a date and a time, and changes."""
    clocks = [column for column in columns if column.role == Role.CLOCK]
    found = {}
    for column in clocks[:3]:
        stamps = read_stamps(table.sheet.column(rows, column.position), len(rows))
        if stamps.dates is not None and stamps.seconds is not None and _changes(stamps):
            return {column: stamps}
        found[column] = stamps
    return found


def _completed(
    stamps: Stamps, table: LogTable, columns: Sequence[Column], rows: Indexes, clock: Column
) -> list[Column]:
    """Add what has a column of its own beside a clock: AM or PM, the zone, a fraction, or a date as a number."""
    used = []
    if stamps.seconds is None:
        return []
    for column in columns:
        name, first = bare(column.name), table.sheet.cell(rows[0], column.position)
        if column.position == clock.position + 1 and first.upper() in ("AM", "PM"):
            afternoon = table.sheet.labels(rows, column.position).among(("PM", "pm"))
            stamps.seconds = stamps.seconds % (DAY / 2) + DAY / 2 * afternoon
        elif column.position > clock.position and stamps.offsets is None and not np.isnan(_offset(first)):
            zones = table.sheet.labels(rows, column.position)
            stamps.offsets = np.array([_offset(text) for text in zones.texts])[zones.codes]
        elif name.startswith("fraction") and ((part := _numbers(table, column, rows)) < 1).all():
            stamps.seconds = np.floor(stamps.seconds) + part
        elif name.startswith("dat") and column.role != Role.CLOCK and stamps.dates is None:
            stamps.dates = _as_dates(_numbers(table, column, rows))
            if stamps.dates is None:
                continue
        else:
            continue
        used.append(column)
    return used


def _from_parts(stamps: Stamps, table: LogTable, columns: Sequence[Column], rows: Indexes) -> list[Column]:
    """Add what the stamps lack from columns such as Year, Month and Day."""
    named = date_parts([column for column in columns if column.role == Role.DATE_PART])
    parts = {part: _numbers(table, column, rows) for part, column in named.items()}
    for part, numbers in parts.items():
        numbers[~((numbers >= 0) & (numbers <= LARGEST[part]))] = np.nan
    if stamps.dates is None and {"year", "month", "day"} <= parts.keys():
        years = np.where(parts["year"] < 100, parts["year"] + 2000, parts["year"])
        stamps.dates = years * 1e8 + parts["month"] * 1e4 + parts["day"]
    if stamps.seconds is None and "hour" in parts:
        stamps.seconds = 3600 * parts["hour"] + 60 * parts.get("minute", 0) + parts.get("second", 0)
    if stamps.seconds is not None and "millisecond" in parts:
        stamps.seconds = np.floor(stamps.seconds) + parts["millisecond"] / 1e3
    return sorted(named.values())


def _offset(text: str) -> float:
    """In seconds, for a zone's abbreviation or an offset such as UTC+01:00; NaN for anything else."""
    if text in ZONES and text != "Z":
        return 3600.0 * ZONES[text]
    if not re.fullmatch(rf"{_ZONE_IN_HEADING.pattern}|[-+](0\d|1[0-4]):[0-5]\d", text):
        return np.nan
    return (parse_zone(text).utcoffset(None) or timedelta()).total_seconds()


def _numbers(table: LogTable, column: Column, rows: Indexes) -> Array:
    try:
        return read_numbers(table.sheet, rows, column.position).values
    except InputError:
        return np.full(len(rows), np.nan)


def _as_dates(numbers: Array) -> Array | None:
    """Dates written as 20250314, or as a spreadsheet's days."""
    if is_serial_date(numbers):
        days, places = np.unique(numbers.astype(int), return_inverse=True)
        numbers = np.array([float(f"{_DAY_ONE + timedelta(day - 2):%Y%m%d}") for day in days.tolist()])[places]
    if not ((numbers > 19e6) & (numbers < 22e6)).all():
        return None
    return np.asarray(numbers // 1e4 * 1e8 + numbers // 100 % 100 * 1e4 + numbers % 100)


def _check_days(table: LogTable, unused: Sequence[Column], rows: Indexes, seconds: Array) -> None:
    """Times of day alone are right only if a day that is written in some other way changes just at midnight."""
    for column in unused:
        if vocabulary.DATE_PARTS["day"].fullmatch(name := bare(column.name)) or name in ("date", "datum"):
            days = table.sheet.labels(rows, column.position)
            changes = np.diff(days.codes[filled_down(days.among([""]))]) != 0
            if (changes & (np.diff(seconds) >= -DAY / 2)).any():
                raise Untimed("The days in column {column} are not whole dates.", column=column)


def _times_of_day(seconds: Array, stamps: Stamps, headings: str, source: str) -> Timeline:
    unsure = stamps.short and not re.search(r"(?i)\b(hh?|hr|hours?):m", headings)
    if unsure and (stamps.minutes_first or re.search(r"(?i)\bm(m|in\w*)?:s", headings) or seconds.max() > DAY):
        times = _through_midnight(seconds / 60, 3600.0)
        return Timeline(times - times[0], source)
    elapsed = _ELAPSED.search(headings) or seconds.max() > DAY
    from_zero = seconds[0] == 0 and seconds.max() < DAY / 2
    if (elapsed or from_zero) and unsure:
        raise Untimed(
            "The times in {source} may be hours or minutes. Put hh:mm or mm:ss in the heading.", source=source
        )
    times = seconds if elapsed else _through_midnight(seconds, DAY)
    return Timeline(times - times[0], source, None if elapsed else _DAY_ONE + timedelta(seconds=float(seconds[0])))


def _through_midnight(seconds: Array, day: float) -> Array:
    wraps = np.diff(seconds, prepend=seconds[0]) < -day / 2
    return seconds + day * np.cumsum(wraps) if wraps.any() else seconds


def _changes(stamps: Stamps) -> bool:
    return any(part is not None and (part != part[0]).any() for part in (stamps.seconds, stamps.dates))


def _starts_a_day(dates: Array) -> np.ndarray:
    return np.append(True, dates[1:] != dates[:-1])


def _require(part: Array, source: str) -> None:
    if (missing := np.isnan(part)).any():
        raise Untimed("A time in {source} is missing or cannot be read", row=int(missing.argmax()), source=source)
