"""A series' times are right, or absent with a reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from daq_uncert.core.messages import Message, joined, option
from daq_uncert.core.readings import GARBLED, OVERLOAD, NumberedReadings
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.columns.column import Column
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.series.readings import LogSeries
from daq_uncert.logs.tables.layout import Layout
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.times.sources import read_times
from daq_uncert.logs.times.timeline import Timeline, Untimed
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import ResultWarning

_NO_TIMES = Message("The file has no times. They need a column of dates, of clock times, or of time with its unit.")
_MAX_UNTIMED_ROWS = 2  # dropped one by one; after that, all that gave no value are


@dataclass
class Timing:
    """The times of a series' readings, or the reason why it has none.

    `times` are those of the rows that gave a value, and `lost` those of the others. The rest goes to the `Log`, and
    a line to the parse report.
    """

    parse_report: str
    untimed: str
    warnings: list[ResultWarning] = field(default_factory=list)
    times: Array | None = None
    lost: Array = field(default_factory=lambda: np.empty(0))
    start: datetime | None = None
    offsets: list[tuple[float, int]] = field(default_factory=list)
    newest_first: bool = False
    lost_rows: Indexes = field(default_factory=lambda: np.empty(0, np.int32))  # the rows whose times are `lost`

    def left_out(self, overloads: Indexes) -> NumberedReadings:
        """The `lost` rows, and after them those of the rows of `overloads` that have no time."""
        untimed = np.setdiff1d(overloads, self.lost_rows)
        rows = np.concatenate([self.lost_rows, untimed], dtype=np.int64)
        return NumberedReadings(
            time=np.append(self.lost, np.full(len(untimed), np.nan)),
            value=np.full(len(rows), np.nan),
            range=np.zeros(len(rows)),
            status=np.where(np.isin(rows, overloads), OVERLOAD, GARBLED),
            position=rows + 1,
        )


def time_series(
    layout: Layout, table: LogTable, columns: Sequence[Column], series: LogSeries, options: LogOptions
) -> Timing:
    try:
        timeline, rows, usable = _timeline(layout, table, columns, series, options)
    except Untimed as fault:
        reason = fault.message
        notice = ResultWarning("times", Message("{reason} Any drift is per reading.", reason=reason))
        warnings = [notice] if len(series.values) > 1 else []
        return Timing(parse_report=f"none. {reason}", untimed=reason, warnings=warnings)
    if timeline is None:
        return Timing(parse_report="none", untimed=_NO_TIMES)
    times = timeline.times if usable.all() else timeline.times[usable]
    newest_first = not timeline.offsets and _only_fall(times)
    return Timing(
        parse_report=f"from {timeline.source}. {timeline.doubt}".rstrip(". "),
        untimed=timeline.doubt,
        warnings=[] if newest_first else list(_backward_steps(times, series, layout.noun, options)),
        times=times,
        lost=timeline.times[~usable],
        start=timeline.start,
        offsets=timeline.offsets,
        newest_first=newest_first,
        lost_rows=rows[~usable],
    )


def _timeline(
    layout: Layout, table: LogTable, columns: Sequence[Column], series: LogSeries, options: LogOptions
) -> tuple[Timeline | None, Indexes, Mask]:
    """With its rows, and which of them gave a value. A row that gave none, as one cut short, need not have a time."""
    rows, usable = series.rows, series.usable
    attempt = 0
    while True:
        try:
            return read_times(table, columns, rows, options), rows, usable
        except Untimed as fault:
            if fault.row is None:
                raise
            if usable[fault.row]:
                raise Untimed(
                    "{fault}, first on {line}.", fault=fault.message, line=layout.quote(int(rows[fault.row]))
                ) from None
            kept = usable if attempt == _MAX_UNTIMED_ROWS else np.arange(len(rows)) != fault.row
            rows, usable = rows[kept], usable[kept]
            attempt += 1


def _only_fall(times: Array) -> bool:
    """One step back could be a clock that was set."""
    return times[0] > times[-1] and not (times[1:] > times[:-1]).any() and int((times[1:] < times[:-1]).sum()) > 1


def _backward_steps(times: Array, series: LogSeries, noun: str, options: LogOptions) -> Iterator[ResultWarning]:
    if (back := times[1:] < times[:-1]).any():
        row = int(back.argmax()) + 1
        step = float(times[row - 1] - times[row])
        line = series.rows[series.usable][row] + 1
        message = Message(
            "The times go back by {step:g} s on {noun} {line}, so any drift is per reading.",
            step=step,
            noun=noun,
            line=line,
        )
        if 1800 <= step <= 3600 and not options.timezone:
            message = joined(
                " ", [message, Message("If summer time ended there, give {option}.", option=option("timezone"))]
            )
        yield ResultWarning("times", message)
