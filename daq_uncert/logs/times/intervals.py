"""What the lines above a table say of time: the interval between its rows, and its start."""

import re
from collections.abc import Sequence
from datetime import timedelta, tzinfo

import numpy as np

from daq_uncert.logs.cells.kinds import STAMP, rough_number
from daq_uncert.logs.cells.lines import Indexes, Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.units import SECONDS, unit_of
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.series.numbers import read_numbers
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.times.clocks import dated_times
from daq_uncert.logs.times.stamps import read_stamps
from daq_uncert.logs.times.timeline import Timeline, Untimed

_STATED = re.compile(
    r"(?i)(?:^\W*|[,;\t]\W*)(?P<name>(?:(?:sampl\w+|log\w*|scan|record\w*|time)[\s_]?)?interval|sampl\w+[\s_]?period"
    r"|time[\s_]?step|dt|(?P<rate>sampl\w+[\s_]?(?:rate|freq\w*)))\s*(?:[(\[](?P<bracket>[^)\]]+)[)\]])?[\s:=,;\"]*"
    r"(?P<number>\d+:\d\d:\d\d(?:\.\d+)?|\d*[.,]?\d+(?:e[-+]?\d+)?)[\s,;\"]*(?P<unit>[^\s\d,;\"]*)"
    r"(?P<more>(?: ?\d+ ?[a-z]+)*)"
)
_HERTZ = re.compile(r"(?i:(k?)(?:hz|sa?/s|sps|samples/s))|(M)(?:Hz|Sa?/s)")


def interval_times(
    table: LogTable, columns: Sequence[Column], rows: Indexes, order: str | None, zone: tzinfo | None
) -> Timeline | None:
    """Rows are counted by their counter, which shows their gaps."""
    interval = table.interval or next(filter(None, map(_interval, _above(table))), None)
    if not interval or not 0 < interval < 1e8:
        return None
    counter = next((column for column in columns if column.role == Role.INDEX), None)
    if counter:
        counts = read_numbers(table.sheet, rows, counter.position).values
    else:
        counts = np.searchsorted(table.rows, rows).astype(float)
    broken = counter is None and (len(table.blocks) > 1 or (np.diff(counts) > 1).any())
    if broken or not np.isfinite(counts).all() or (np.diff(counts) <= 0).any():
        raise Untimed("The file states an interval, but its rows stop and start again, so it gives no times.")
    timeline = Timeline((counts - counts[0]) * interval, f"the stated interval of {interval:g} s")
    if first := _stated_start(table, order, zone):
        skipped = timedelta(seconds=interval * int(np.searchsorted(table.rows, rows[0])))
        timeline.start = first.start + skipped if first.start else None
        timeline.doubt = first.doubt
    return timeline


def _stated_start(table: LogTable, order: str | None, zone: tzinfo | None) -> Timeline | None:
    starts = [line for line in _above(table) if re.search(r"(?i)\bstart[ _]?(date|time|ed|\W)", line)]
    written = " ".join(stamp for line in starts for stamp in re.findall(STAMP, line))
    stamps = read_stamps(Sheet(Lines(written.encode()), "\t").column(np.zeros(1, np.int32), 0), 1)
    if stamps.dates is None or stamps.seconds is None or np.isnan([stamps.dates, stamps.seconds]).any():
        return None
    try:
        return dated_times(stamps.dates, stamps.seconds, stamps, order, zone, "the lines above the table")
    except Untimed:
        return None


def _above(table: LogTable) -> list[str]:
    return [table.sheet.lines[line][:300] for line in table.above if line not in table.heading_lines]


def _interval(line: str) -> float | None:
    """In seconds. With no unit, only an instrument's `Sample interval` with decimals is known to be in those."""
    if not (stated := _STATED.search(line)):
        return None
    unit = stated["bracket"] or stated["unit"]
    if ":" in stated["number"]:
        return sum(float(part) * 60**power for power, part in enumerate(stated["number"].split(":")[::-1]))
    if not (number := rough_number(stated["number"])):
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", stated["number"]):
        raise Untimed("The comma in {stated!r} could be a decimal mark or mark thousands.", stated=stated[0].strip())
    if stated["rate"] and unit_of(unit) not in SECONDS:  # some loggers call their interval a rate
        return _period(number, unit)
    if not unit and stated["name"].lower().startswith("sampl") and not stated["number"].isdecimal():
        return number
    return _duration(number, unit, stated["more"])


def _period(rate: float, unit: str) -> float | None:
    """The seconds between readings at a rate in Hz, kHz or MHz, or in as many samples a second."""
    hertz = _HERTZ.fullmatch(unit)
    if not hertz:
        return None
    kilo, mega = hertz.groups()
    if mega:
        return 1 / rate / 1e6
    return 1 / rate / 1e3 if kilo else 1 / rate


def _duration(number: float, unit: str, more: str) -> float | None:
    """The seconds in a number with its unit and any `more` terms, as in 1 min 30 s."""
    terms = [(number, unit), *re.findall(r"(\d+) ?([^\d ]+)", more)]
    seconds = [float(count) * SECONDS.get("min" if word == "m" else unit_of(word) or "", 0) for count, word in terms]
    return sum(seconds) if seconds[0] else None
