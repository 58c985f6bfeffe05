"""Where rows get their times from: a clock, a column of numbers, or a stated interval."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import partial

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.logs.cells.kinds import EMPTY
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.units import SECONDS, unit_of
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.logs.columns.progressions import epoch_scale, is_serial_date
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.series.numbers import read_numbers
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.times.clocks import clock_times
from daq_uncert.logs.times.intervals import interval_times
from daq_uncert.logs.times.stamps import DAY
from daq_uncert.logs.times.timeline import Timeline, Untimed, on_the_clock
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array

_SERIAL_1970 = 25569  # a spreadsheet's number for that year's first day
_NAMED_UNITS = {"x_value": "s", "millis": "ms", "micros": "µs", "ms": "ms", "s": "s"}


def read_times(table: LogTable, columns: Sequence[Column], rows: Indexes, options: LogOptions) -> Timeline | None:
    """None where the table says nothing of time. Raises `Untimed` where what it says cannot be used."""
    zone = parse_zone(options.timezone) if options.timezone else None
    columns = [column for column in columns if table.census[column.position][EMPTY] < len(table.rows)]
    timers = [column for column in columns if column.role == Role.TIME][:3]
    sources = [partial(_numbered_times, table, timer, timers, rows, zone) for timer in timers]
    if any(column.role in (Role.CLOCK, Role.DATE_PART) for column in columns):
        sources.append(partial(clock_times, table, columns, rows, options.date_order, zone))
    found = []
    fault = None
    for source in sources:
        try:
            found.append(_running(source()))
        except Untimed as reason:
            fault = reason
    best = _best(found) if found else interval_times(table, columns, rows, options.date_order, zone)
    if best is None and fault:
        raise fault
    return best


def _running(timeline: Timeline) -> Timeline:
    if not timeline.times.any():
        raise Untimed("The times in {source} are all the same.", source=timeline.source)
    return timeline


def _best(found: Sequence[Timeline]) -> Timeline:
    """Elapsed times are the finer, and a clock knows the start. Where they disagree, the clock holds."""
    clock = max(found, key=_knows_its_start)
    for timer in found:
        if timer is not clock and not timer.start and (np.diff(timer.times) >= 0).all():
            steps = np.diff(clock.times)
            tick = 60 if (steps % 60 == 0).all() else 1
            if np.abs(timer.times - clock.times).max() <= 2 * tick:
                return replace(clock, times=timer.times, source=f"{timer.source}, from the start in {clock.source}")
    return clock


def _knows_its_start(timeline: Timeline) -> tuple[bool, int]:
    """Ranks a true date above a time of day, which is put in 1900; that above a doubtful date; and that above none."""
    if timeline.start:
        return True, timeline.start.year
    return bool(timeline.doubt), 0


def _numbered_times(
    table: LogTable, column: Column, timers: Sequence[Column], rows: Indexes, zone: tzinfo | None
) -> Timeline:
    source = f"column {column}"
    values, unit = _numbers(table, column, rows)
    first = float(values[0])
    if 19e12 < first < 22e12 and first // 1e8 % 100 <= 12:  # 20250314091200
        return clock_times(table, [column._replace(role=Role.CLOCK)], rows, None, zone)
    if re.fullmatch(r"2[1-9](0\d|1[0-2])[0-3]\d[0-2]\d[0-5]\d", f"{first:.0f}") and (values % 100 < 60).all():
        raise Untimed(
            "The times in {source} may be seconds since 1970, or dates and times run together.", source=source
        )
    if (scale := epoch_scale(first)) and SECONDS.get(unit, 1 / scale) * scale == 1:
        return on_the_clock((values - first) / scale, first / scale, np.zeros(len(values)), zone, source)
    if not unit and _are_days(column, values):
        days = values - np.floor(first) + _fractions_of_days(table, values, timers, rows)
        return on_the_clock(np.round(days * DAY, 3), (np.floor(first) - _SERIAL_1970) * DAY, None, zone, source)
    if unit not in SECONDS:
        raise Untimed("The times in {source} have no unit. Put one in the heading, as in time [s].", source=source)
    values *= SECONDS[unit]
    values -= float(values[0])
    return Timeline(values, source)


def _numbers(table: LogTable, column: Column, rows: Indexes) -> tuple[Array, str]:
    try:
        numbers = read_numbers(table.sheet, rows, column.position)
    except InputError as error:
        raise Untimed("The times in column {column} cannot be read: {error}", column=column, error=error) from None
    if not (readable := np.abs(numbers.values) < 1e37).all():
        raise Untimed(
            "A time in column {column} is missing or cannot be read", row=int(readable.argmin()), column=column
        )
    in_cells = {unit_of(text) or text for text in numbers.units.texts[1:]}
    if len(in_cells) > 1:
        raise Untimed("The times in column {column} are in several units.", column=column)
    return numbers.values, "".join(in_cells) or column.unit.unit or _NAMED_UNITS.get(bare(column.name), "")


def _are_days(column: Column, values: Array) -> bool:
    """A count of seconds can pass through the same numbers, but not in such small steps."""
    if not is_serial_date(values) or len(values) < 2:
        return False
    fine = bool((np.abs(values * 1e3 - np.round(values * 1e3)) > 1e-4).any()) and np.median(np.diff(values)) < 0.05
    return bool(fine or re.search("dat[eua]|day", bare(column.name)))


def _fractions_of_days(table: LogTable, days: Array, timers: Sequence[Column], rows: Indexes) -> Array | float:
    """The time of day, where a spreadsheet keeps it in a column of its own."""
    if (days != np.floor(days)).any():
        return 0.0
    for timer in timers:
        values, _ = _numbers(table, timer, rows)
        if values.min() >= 0 and values.max() < 1:
            return values
    return 0.0
