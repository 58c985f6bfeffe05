"""What a result must say of the way its log was read."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq_uncert.core.messages import Message, option
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.logs.cells.kinds import NUMBER, TEXT
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.sheet import Pattern
from daq_uncert.logs.columns import choice
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.series.readings import LogSeries, RowStatus
from daq_uncert.logs.tables.layout import Layout
from daq_uncert.logs.tables.levels import apart
from daq_uncert.logs.tables.records import text_lines
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import ResultWarning

_FIRST_ROWS = 200
_FIRST_STEPS = 5000
_MAX_TURNS = 8


def rows_left_out(
    layout: Layout, table: LogTable, row_statuses: dict[RowStatus, Indexes], asked: bool
) -> Iterator[ResultWarning]:
    """`asked` says that the user chose this table, and so knows of the others."""
    skipped = np.concatenate(
        [row_statuses[RowStatus.SETTING], row_statuses[RowStatus.SUMMARY], *_passed_over(layout, table, asked)]
    )
    if len(skipped):
        first = layout.quote(int(skipped.min()))
        yield ResultWarning(
            "skipped",
            Message(
                "Rows that are no part of the table were left out: {count:,}, first on {first}.",
                count=len(skipped),
                first=first,
            ),
        )
    if overloads := len(row_statuses[RowStatus.OVERLOAD]):
        yield overload_warning(overloads)
    if missing := len(row_statuses[RowStatus.MISSING]):
        yield ResultWarning("gap", Message("Blank or missing readings left out: {count:,}.", count=missing))
    if len(unreadable := row_statuses[RowStatus.UNREADABLE]):
        first = layout.quote(int(unreadable[0]))
        yield ResultWarning(
            "garbled",
            Message("Unreadable cells left out: {count:,}, first on {first}.", count=len(unreadable), first=first),
        )


def assumptions(column: Column, series: LogSeries) -> Iterator[ResultWarning]:
    yield from (ResultWarning("assumed", doubt) for doubt in series.doubts)
    if series.unit_assumed and column.name:  # bare numbers have nothing that could have been misread
        message = Message(
            "Column {column} gives no sure unit, so its readings are taken to be in {unit}.",
            column=column,
            unit=series.unit,
        )
        yield ResultWarning("assumed", message)
    if column.role != Role.READING:
        yield ResultWarning(
            "column", Message("Column {column} seems to hold {role}, not readings.", column=column, role=column.role)
        )


def columns_passed_over(columns: Sequence[Column], column: Column, options: LogOptions) -> Iterator[ResultWarning]:
    candidates = [other for other in columns if other.role == Role.READING]
    if options.column is None and not choice.evident(candidates, options.unit):
        others = choice.listed([other for other in candidates if other != column])
        yield ResultWarning(
            "column",
            Message(
                "Column {column} is taken for the readings. {column_option} could also choose {others}.",
                column=column,
                others=others,
                column_option=option("column"),
            ),
        )


def levels_in_turn(series: LogSeries) -> Iterator[ResultWarning]:
    """Channels that are printed in turn with no label. One signal can do the same, so they are not refused."""
    places = np.flatnonzero(series.usable[:_FIRST_ROWS])
    for count in range(2, _MAX_TURNS + 1):
        turns = [series.values[: len(places)][places % count == turn].tolist() for turn in range(count)]
        if min(map(len, turns)) > 2 and any(apart(turns[0], other) for other in turns[1:]):
            levels = ", ".join(f"{np.median(turn):.4g}" for turn in turns)
            message = Message(
                "The readings take turns at {count} levels ({levels}), and are taken as one series.",
                count=count,
                levels=levels,
            )
            yield ResultWarning(
                "assumed", Message("{message} If they are different things, give each its own column.", message=message)
            )
            return


def uneven_times(values: Array, times: Array | None) -> Iterator[ResultWarning]:
    """A logger that writes only on a change has most of its readings in the busy hours."""
    if times is None:
        return
    steps = np.diff(times[: _FIRST_STEPS + 1])
    if len(steps) < 10 or steps.min() < 0 or (steps > 3 * np.median(steps)).mean() < 0.05:
        return
    if (steps := np.diff(times)).min() >= 0 and np.median(steps) > 0:
        held = float(values[:-1] @ steps / steps.sum())
        mean = float(values.mean())
        deviation = float(values.std())
        if abs(held - mean) > 0.5 * deviation > 0:
            other = Message(
                "Holding each until the next would give a mean over time of {held:.6g}, not {mean:.6g}.",
                held=held,
                mean=mean,
            )
            yield ResultWarning(
                "assumed", Message("The readings are unevenly spaced, and each counts once. {other}", other=other)
            )


def _passed_over(layout: Layout, table: LogTable, asked: bool) -> Iterator[Indexes]:
    """Rows of numbers that a reader might have expected to count, and words in their place."""
    if table.keyed:
        yield _broken_records(layout, table)
        return
    sheet = table.sheet
    first = _opening_end(table)
    if not asked:
        for other in layout.tables:
            if other is not table:
                alike = other.pattern.kinds == table.pattern.kinds and table.pattern.first != TEXT
                yield other.rows if alike else _not_repeated(table, other.rows[other.rows >= first])
    if len(table.rows) <= table.rows[-1] - first:
        between = np.ones(table.rows[-1] + 1, bool)
        between[:first] = between[table.rows] = False
        for other in layout.tables:
            between[other.rows[other.rows < len(between)]] = False
        suspect = sheet.marked(lambda pattern: _could_be_a_row(pattern, table.pattern))
        lines = np.flatnonzero(between & suspect.take(sheet.pattern_of[: len(between)]))
        yield _not_repeated(table, lines.astype(np.int32))


def _broken_records(layout: Layout, table: LogTable) -> Indexes:
    """Lines that open a JSON object, and gave no row."""
    opened = [line for line, text in enumerate(text_lines(layout.text)) if "{" in text] if b"{" in layout.text else []
    return np.setdiff1d(np.array(opened, np.int32), table.rows)


def _could_be_a_row(line: Pattern, usual: Pattern) -> bool:
    """Where rows have no counter or time to tell them by, so could a line of words as wide as they are."""
    keyless = usual.is_single or (usual.first == TEXT and line.width == usual.width)
    return NUMBER in line.kinds or (keyless and bool(line.kinds))


def _opening_end(table: LogTable) -> int:
    return table.heading_lines[-1] + 1 if table.heading_lines else int(table.rows[0])


def _not_repeated(table: LogTable, lines: Indexes) -> Indexes:
    """Those that are no repeat of the settings and headings that opened the table."""
    shape_of = table.sheet.lines.shape_of
    opening = [
        shape_of[line] for line in table.above if line < _opening_end(table) and table.sheet.pattern(line).first == TEXT
    ]
    return lines[~np.isin(shape_of.take(lines), opening)] if opening else lines
