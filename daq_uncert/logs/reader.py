"""From a log's text to one series of readings, or to a message that names what is unclear."""

from collections.abc import Sequence

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import VALID, NumberedReadings
from daq_uncert.logs import warnings
from daq_uncert.logs.cells.kinds import MARKER, NUMBER
from daq_uncert.logs.columns import choice
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.columns.roles import describe
from daq_uncert.logs.log import Log
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.parse_report import ParseReport
from daq_uncert.logs.series.conditions import Condition, labelled_by, parse_conditions
from daq_uncert.logs.series.readings import RowStatus, SeriesReader
from daq_uncert.logs.tables.commas import check_commas
from daq_uncert.logs.tables.layout import find_layout
from daq_uncert.logs.tables.records import MAX_COLUMNS
from daq_uncert.logs.tables.selection import Tables
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.times.timing import time_series

__all__ = ["Log", "LogOptions", "read_log"]


def read_log(text: str | bytes, options: LogOptions, parse_report: ParseReport | None = None) -> Log:
    """Bytes are UTF-8 with \\n line ends. Each stage tells the `parse_report` what it found, before it may refuse."""
    parse_report = parse_report or ParseReport()
    data = text.encode(errors="replace") if isinstance(text, str) else text
    if not data or data.isspace():
        raise InputError("the file is empty.")
    layout = parse_report.layout = find_layout(data, options)
    tables = parse_report.tables = Tables(layout.tables)
    table = parse_report.table = _chosen_table(tables, options)
    columns = describe(table)
    column, conditions = _chosen_column(table, columns, options)
    reader = SeriesReader(table, columns, column, options)
    parse_report.column, parse_report.row_statuses = column, reader.row_statuses
    series = reader.read(conditions)
    timing = time_series(layout, table, columns, series, options)
    parse_report.times = timing.parse_report

    chosen = "".join(f" where {condition}" for condition in conditions if condition.chooses)
    assumed = f", assumed to be in {series.unit}" if series.unit_assumed else ""
    count = len(series.values)
    readings = NumberedReadings(  # an array of one repeated number takes no memory
        time=np.broadcast_to(np.nan, count) if timing.times is None else timing.times,
        value=series.values,
        range=np.broadcast_to(0.0, count),
        status=np.broadcast_to(np.int64(VALID), count),
        position=np.add(reader.row_statuses[RowStatus.READING], 1, dtype=np.int64),
    )
    log = Log(
        name=next(
            (condition.values[0] for condition in conditions if condition.values == [options.column]), column.name
        ),
        unit=series.unit,
        readings=readings,
        left_out=timing.left_out(overloads=reader.row_statuses[RowStatus.OVERLOAD]),
        digit=series.digit,
        origin=f"column {column}{chosen}, from {layout.noun} {series.rows[0] + 1}{assumed}",
        warnings=[
            *warnings.rows_left_out(layout, table, reader.row_statuses, asked=isinstance(options.table, int)),
            *warnings.assumptions(column, series),
            *warnings.columns_passed_over(_unspoken(columns, conditions), column, options),
            *(warnings.levels_in_turn(series) if all(condition.chooses for condition in conditions) else ()),
            *timing.warnings,
            *warnings.uneven_times(series.values, timing.times),
        ],
        usable=series.usable,
        start=timing.start,
        offsets=timing.offsets,
        untimed=timing.untimed,
    )
    return log.oldest_first() if timing.newest_first else log


def _chosen_table(tables: Tables, options: LogOptions) -> LogTable:
    def has_column(table: LogTable) -> bool:
        columns = describe(table) if table.headings and len(table.census) <= MAX_COLUMNS else []
        return any(table.census[column.position][NUMBER] for column in choice.named(columns, options.column or ""))

    widest = max((table.margin + len(table.pattern.kinds) for table in tables.proper), default=0)
    by_name = options.column is not None and not 0 < options.position <= widest
    table = tables.select(options.table if isinstance(options.table, int) else None, has_column if by_name else None)
    if len(table.census) > MAX_COLUMNS:
        raise InputError(
            "its table has more than {max_columns:,} columns. Put each reading in its own row.", max_columns=MAX_COLUMNS
        )
    check_commas(table)
    return table


def _unspoken(columns: Sequence[Column], conditions: Sequence[Condition]) -> list[Column]:
    return [column for column in columns if column not in [condition.column for condition in conditions]]


def _chosen_column(table: LogTable, columns: Sequence[Column], options: LogOptions) -> tuple[Column, list[Condition]]:
    """A name that heads no column may be a label in the rows."""
    conditions = parse_conditions(options.where, columns)
    free = _unspoken(columns, conditions)
    if options.column is None:
        return choice.choose(free, options.unit), conditions
    if not choice.named(columns, options.column) and (rows := labelled_by(table, columns, str(options.column))):
        after = [candidate for candidate in free if rows.column and candidate.position == rows.column.position + 1]
        column = (
            after[0]
            if after and after[0].role == Role.READING and not after[0].name
            else choice.choose(free, options.unit)
        )
        return column, [*conditions, rows]
    column = choice.find(columns, options.column)
    if not table.census[column.position][NUMBER] + table.census[column.position][MARKER]:
        others = choice.listed([other for other in columns if other.role == Role.READING]) or "none"
        raise InputError(
            "column {column} holds {role}, not numbers. Columns of readings: {others}.",
            column=column,
            role=column.role,
            others=others,
        )
    return column, conditions
