"""Times from columns of written dates and clock times."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.columns.progressions import is_serial_date
from daq_uncert.logs.columns.roles import Column, Role, bare
from daq_uncert.logs.series.dates import DateRuns
from daq_uncert.logs.series.numbers import read_numbers
from daq_uncert.logs.series.stamps import DAY, Stamps, read_stamps
from daq_uncert.logs.series.timeline import Timeline, Untimed, on_the_clock
from daq_uncert.logs.tables.table import Table
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array

_DAY_ONE = datetime(1900, 1, 1)
_ZONE_IN_HEADING = re.compile(r"(?i)(?<![a-z])(UTC|GMT)( ?[-+](0?\d|1[0-4])(:?[0-5]\d)?)?(?![a-z\d]| ?[-+])")
_ELAPSED = re.compile(r"(?i)elapsed|duration|relative|run ?time|uptime")


def clock_times(
    table: Table, columns: Sequence[Column], rows: Indexes, order: str | None, zone: tzinfo | None
) -> Timeline:
    stamps, used = _gathered(table, columns, rows)
    source = "column" + "s" * (len(used) > 1) + " " + " and ".join(map(str, used))
    if stamps.seconds is None and stamps.dates is None:
        raise Untimed(f"The times in {source} are written in a way that is not understood", 0)
    seconds = np.zeros(len(rows)) if stamps.seconds is None else stamps.seconds
    if stamps.dates is None:
        _require(seconds, source)
        return _times_of_day(seconds, stamps, " ".join(f"{c.name} {c.heading.unit}" for c in used), source)
    if len(used) == 1:
        seconds[np.isnan(seconds) & _starts_a_day(stamps.dates)] = 0  # a spreadsheet writes midnight as a bare date
    elif not np.isnan(stamps.dates[0]):
        stamps.dates = _filled_down(stamps.dates)
    if stamps.offsets is None and (stated := _ZONE_IN_HEADING.search(" ".join(each.name for each in used))):
        offset = parse_zone(stated[0]).utcoffset(None) or timedelta()
        stamps.offsets = np.full(len(rows), offset.total_seconds())
    for part in (stamps.dates, seconds, stamps.offsets):
        if part is not None:
            _require(part, source)
    return dated_times(stamps.dates, seconds, stamps, order, zone, source)


def dated_times(
    dates: Array, seconds: Array, stamps: Stamps, order: str | None, zone: tzinfo | None, source: str
) -> Timeline:
    runs = DateRuns(dates, seconds)
    calendars = runs.calendars(order, stamps.dotted)
    if not calendars:
        raise Untimed(f"The dates in {source} do not all fit {f'the order {order}' if order else 'one order'}.")
    question = (
        f"The dates in {source} fit more than one order of day and month. "
        f"Say which with --date-order {' or '.join(calendar.order for calendar in calendars)}."
    )
    first = calendars[0]
    elapsed = {tuple(day - each.days[0] for day in each.days) for each in calendars}
    if len(elapsed) > 1 or (zone and len(calendars) > 1):  # a zone's offset depends on the date
        raise Untimed(question, ambiguous=True)
    wall = runs.seconds(first) + seconds if len(first.days) > 1 else _through_midnight(seconds, DAY)
    if len(calendars) > 1:
        wall -= 0 if stamps.offsets is None else stamps.offsets
        return Timeline(wall - wall[0], source, doubt=question)
    return on_the_clock(wall, first.days[0] * DAY, stamps.offsets, zone, source)


def _gathered(table: Table, columns: Sequence[Column], rows: Indexes) -> tuple[Stamps, list[Column]]:
    """The first column with both date and time, or else the first of each, and what stands beside the time."""
    found: list[tuple[Column, Stamps]] = []
    for column in [each for each in columns if each.role == Role.CLOCK][:3]:
        stamps = read_stamps(table.sheet.column(rows, column.position), len(rows))
        if stamps.dates is not None and stamps.seconds is not None and _changes(stamps):
            found = [(column, stamps)]
            break
        found.append((column, stamps))
    timed = [each for each in found if each[1].seconds is not None]
    clock, stamps = next((each for each in timed if _changes(each[1])), (timed or found)[0])
    used = [clock]
    for column, other in found:
        if stamps.dates is None and other.dates is not None:
            stamps.dates, stamps.dotted, used = other.dates, other.dotted, [column, clock]
    return stamps, used + _completed(stamps, table, columns, rows, clock)


def _completed(stamps: Stamps, table: Table, columns: Sequence[Column], rows: Indexes, clock: Column) -> list[Column]:
    """Add the parts of a time that have columns of their own: AM or PM, its fraction, or a date as a number."""
    used = []
    if stamps.seconds is None:
        return []
    for column in columns:
        name, first = bare(column.name), table.sheet.cell(rows[0], column.position)
        if column.position == clock.position + 1 and first.upper() in ("AM", "PM"):
            afternoon = table.sheet.labels(rows, column.position).among(("PM", "pm"))
            stamps.seconds = stamps.seconds % (DAY / 2) + DAY / 2 * afternoon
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


def _numbers(table: Table, column: Column, rows: Indexes) -> Array:
    try:
        return read_numbers(table.sheet.column(rows, column.position), len(rows), None).values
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


def _times_of_day(seconds: Array, stamps: Stamps, headings: str, source: str) -> Timeline:
    in_minutes = stamps.minutes_first or "mm:ss" in headings.lower().replace("hh:mm", "") or seconds.max() > DAY
    if stamps.short and in_minutes and "h:mm" not in headings.lower():
        times = _through_midnight(seconds / 60, 3600.0)
        return Timeline(times - times[0], source)
    elapsed = _ELAPSED.search(headings) or seconds.max() > DAY
    from_zero = seconds[0] == 0 and seconds.max() < DAY / 2
    if (elapsed or from_zero) and stamps.short and "h:mm" not in headings.lower():
        raise Untimed(f"The times in {source} may be hours or minutes. Put hh:mm or mm:ss in the heading.")
    times = seconds if elapsed else _through_midnight(seconds, DAY)
    return Timeline(times - times[0], source, None if elapsed else _DAY_ONE + timedelta(seconds=float(seconds[0])))


def _through_midnight(seconds: Array, day: float) -> Array:
    wraps = np.diff(seconds, prepend=seconds[0]) < -day / 2
    return seconds + day * np.cumsum(wraps) if wraps.any() else seconds


def _changes(stamps: Stamps) -> bool:
    return any(part is not None and (part != part[0]).any() for part in (stamps.seconds, stamps.dates))


def _starts_a_day(dates: Array) -> np.ndarray:
    return np.append(True, dates[1:] != dates[:-1])


def _filled_down(dates: Array) -> Array:
    """People write a date only where it changes."""
    missing = np.isnan(dates)
    return dates[np.maximum.accumulate(np.where(missing, 0, np.arange(len(dates))))] if missing.any() else dates


def _require(part: Array, source: str) -> None:
    if (missing := np.isnan(part)).any():
        raise Untimed(f"A time in {source} is missing or cannot be read", int(missing.argmax()))
