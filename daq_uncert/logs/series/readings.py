"""The rows of a table that make up one series, and what became of each of the others."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD_FROM
from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.digits import Labels
from daq_uncert.logs.cells.kinds import EMPTY, OVERLOAD
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.units import BARE_PREFIXES, unit_of
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.series import labels, units
from daq_uncert.logs.series.conditions import Condition, labels_in, matching
from daq_uncert.logs.series.edges import inner_rows
from daq_uncert.logs.series.numbers import Numbers, read_numbers, written_digit
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.sample import last_digit


class RowStatus(StrEnum):
    """What became of a row of the chosen table. Each value is the wording that `--explain` uses."""

    READING = "readings"
    OVERLOAD = "overloads"
    MISSING = "missing readings"
    UNREADABLE = "unreadable readings"
    OTHER_SERIES = "of another series"
    SETTING = "settings above the readings"
    SUMMARY = "summaries"


class LogSeries(NamedTuple):
    """The readings of one thing in one unit, before their times are known.

    `rows` are all its lines, and `usable` marks those that gave the `values`.
    """

    rows: Indexes
    usable: Mask
    values: Array
    unit: str
    digit: float
    doubts: list[str]
    unit_assumed: bool


class SeriesReader:
    """The reader of one column, which picks its rows and brings their numbers to one unit.

    `row_statuses` holds the lines that have each status, as far as reading has come.
    """

    def __init__(self, table: LogTable, columns: Sequence[Column], column: Column, options: LogOptions) -> None:
        self.row_statuses: dict[RowStatus, Indexes] = {}
        self._table = table
        self._columns = columns
        self._column = column
        self._options = options
        self._unit_column = units.unit_column(columns, column)

    def read(self, conditions: Sequence[Condition]) -> LogSeries:
        table, column = self._table, self._column
        rows, numbers = self._chosen_numbers([condition for condition in conditions if condition.chooses])
        usable = self._usable(rows, numbers)
        if not usable.any():
            raise InputError(
                "column {column} has no valid reading: each is an overload, blank or marked missing.", column=column
            )
        if usable.all():  # the usual case, which needs no copies
            reading_rows, values, written = rows, numbers.values, numbers.units
        else:
            reading_rows, values, written = rows[usable], numbers.values[usable], numbers.units.at(usable)
        self.row_statuses[RowStatus.READING] = reading_rows
        spoken = [column, *(condition.column for condition in conditions)]
        others = [other for other in self._columns if other not in spoken]
        labels.check_one_series(table, others, column.position, reading_rows, values)
        conversion = self._to_one_unit(values, written, conditions)
        digit = self._digit(values) * conversion.factor
        if conversion.factor != 1:
            values *= conversion.factor
        return LogSeries(
            rows=rows,
            usable=usable,
            values=values,
            unit=conversion.unit,
            digit=digit,
            doubts=self._doubts(numbers, conversion, others),
            unit_assumed=conversion.assumed,
        )

    def _chosen_numbers(self, conditions: Sequence[Condition]) -> tuple[Indexes, Numbers]:
        """The rows that meet the conditions, and their numbers. A condition on the unit needs the numbers first."""
        table = self._table
        rows = self._own_rows(conditions)
        ranged = bool(self._unit_column)
        numbers = read_numbers(table.sheet, rows, self._column.position, self._options.decimal, ranged)
        numbers = numbers._replace(units=units.row_units(table, self._columns, rows, self._unit_column, numbers.units))
        for condition in conditions:
            if condition.column is None:
                chosen = matching(numbers.units, condition) | ~np.isfinite(numbers.values)
                rows, numbers = self._kept(rows, chosen), numbers.at(chosen)
        return rows, numbers

    def _to_one_unit(self, values: Array, written: Labels, conditions: Sequence[Condition]) -> units.UnitConversion:
        """Converts `values` in place to the file's usual unit."""
        on_the_unit = [condition for condition in conditions if condition.column in (None, self._unit_column)]
        with located(f"column {self._column}"):
            if all(condition.chooses for condition in on_the_unit):
                labels.check_one_measure(written, self._unit_column)
            stated = units.stated_unit(self._table, self._columns, self._column)
            return units.to_one_unit(values, written, stated, self._options.unit)

    def _doubts(self, numbers: Numbers, conversion: units.UnitConversion, others: Sequence[Column]) -> list[str]:
        doubts = []
        if numbers.doubt and self._table.sheet.separator != ";":
            doubts.append(numbers.doubt)
        if conversion.doubt:
            doubts.append(conversion.doubt)
        for other in others:
            if vocabulary.FACTOR.fullmatch(other.name):
                doubts.append(
                    Message(
                        "The readings are taken as they stand, without the factor in column {column}.", column=other
                    )
                )
        return doubts

    def _own_rows(self, conditions: Sequence[Condition]) -> Indexes:
        table, place = self._table, self._column.position
        start, stop = inner_rows(table, self._columns, self._column)
        self.row_statuses[RowStatus.SETTING] = table.rows[:start]
        self.row_statuses[RowStatus.SUMMARY] = table.rows[stop:]
        rows = table.rows[start:stop]
        if table.keyed or self._column.role == Role.SIDE:
            filled = table.sheet.marked(lambda pattern: pattern.kinds[place : place + 1] not in ("", EMPTY))
            rows = self._kept(rows, filled.take(table.sheet.pattern_of.take(rows)))
        for condition in conditions:
            if condition.column:
                rows = self._kept(rows, matching(labels_in(table, condition.column, rows), condition))
        return rows

    def _kept(self, rows: Indexes, chosen: Mask) -> Indexes:
        self.row_statuses[RowStatus.OTHER_SERIES] = np.append(
            self.row_statuses.get(RowStatus.OTHER_SERIES, rows[:0]), rows[~chosen]
        )
        return rows[chosen]

    def _usable(self, rows: Indexes, numbers: Numbers) -> Mask:
        values = numbers.values
        for column in self._columns:
            if column.role == Role.STATUS:  # it may say that the reading is an overload
                words = self._table.sheet.labels(rows, column.position)
                values[words.among(filter(OVERLOAD.fullmatch, words.texts))] = np.inf
        marked = np.isin(values, self._options.missing) if self._options.missing else np.zeros(len(values), bool)
        overload = ((values >= OVERLOAD_FROM) | (values <= -OVERLOAD_FROM)) & ~marked
        absent = np.isnan(values) | marked
        unreadable = (numbers.unreadable | (_has_garbled_unit(numbers.units) & ~absent)) & ~overload
        self.row_statuses |= {
            RowStatus.OVERLOAD: rows[overload],
            RowStatus.MISSING: rows[absent & ~unreadable],
            RowStatus.UNREADABLE: rows[unreadable],
        }
        return ~(overload | absent | unreadable)

    def _digit(self, values: Array) -> float:
        digit = last_digit(values)
        if len(set(values[:200].tolist())) < 5 and not self._unit_column:  # too few to show their own last digit
            texts = [
                self._table.sheet.cell(line, self._column.position)
                for line in self.row_statuses[RowStatus.READING][:200]
            ]
            digit = min(digit, written_digit(texts) or digit)
        return digit


def _has_garbled_unit(written: Labels) -> Mask | bool:
    """One cell that is no unit, in a column of known ones."""
    unknown = [text for text in written.texts if text and text not in BARE_PREFIXES and not unit_of(text)]
    if not unknown:
        return False
    counts = written.counts()
    return written.among(text for text in unknown if counts.get(text) == 1 and len(written.codes) > 2 * len(unknown))
