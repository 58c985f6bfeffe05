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
    READING = "readings"
    OVERLOAD = "overloads"
    MISSING = "missing readings"
    UNREADABLE = "unreadable readings"
    OTHER_SERIES = "of another series"
    SETTING = "settings above the readings"
    SUMMARY = "summaries"


class LogSeries(NamedTuple):
    """`rows` are all its lines, and `usable` marks those that gave the `values`."""

    rows: Indexes
    usable: Mask
    values: Array
    unit: str
    digit: float
    doubts: list[str]
    unit_assumed: bool


class SeriesReader:
    """`row_statuses` holds the lines that met each fate, as far as reading has come."""

    def __init__(self, table: LogTable, columns: Sequence[Column], column: Column, options: LogOptions) -> None:
        self.row_statuses: dict[RowStatus, Indexes] = {}
        self._table, self._columns, self._column, self._options = table, columns, column, options
        self._unit_column = units.unit_column(columns, column)

    def read(self, conditions: Sequence[Condition]) -> LogSeries:
        table, column = self._table, self._column
        rows = self._own_rows([each for each in conditions if each.chooses])
        numbers = read_numbers(table.sheet, rows, column.position, self._options.decimal, bool(self._unit_column))
        numbers = numbers._replace(units=units.row_units(table, self._columns, rows, self._unit_column, numbers.units))
        for condition in conditions:
            if condition.column is None and condition.chooses:
                chosen = matching(numbers.units, condition) | ~np.isfinite(numbers.values)
                rows, numbers = self._kept(rows, chosen), numbers.at(chosen)
        usable = self._usable(rows, numbers)
        if not usable.any():
            raise InputError(
                "column {column} has no valid reading: each is an overload, blank or marked missing.", column=column
            )
        every = bool(usable.all())
        values, written = (
            (numbers.values, numbers.units) if every else (numbers.values[usable], numbers.units.at(usable))
        )
        self.row_statuses[RowStatus.READING] = rows if every else rows[usable]
        spoken = [column, *(each.column for each in conditions)]
        others = [each for each in self._columns if each not in spoken]
        labels.check_one_series(table, others, column.position, self.row_statuses[RowStatus.READING], values)
        with located(f"column {column}"):
            if all(each.chooses for each in conditions if each.column in (None, self._unit_column)):
                labels.check_one_measure(written, self._unit_column)
            scale = units.to_one_unit(
                values, written, units.stated_unit(table, self._columns, column), self._options.unit
            )
        digit = self._digit(values) * scale.factor
        if scale.factor != 1:
            values *= scale.factor
        doubts = [numbers.doubt if table.sheet.separator != ";" else None, scale.doubt]
        factors = (each for each in others if vocabulary.FACTOR.fullmatch(each.name))
        doubts += [
            Message("The readings are taken as they stand, without the factor in column {column}.", column=factor)
            for factor in factors
        ]
        return LogSeries(rows, usable, values, scale.unit, digit, [doubt for doubt in doubts if doubt], scale.assumed)

    def _own_rows(self, conditions: Sequence[Condition]) -> Indexes:
        table, place = self._table, self._column.position
        start, stop = inner_rows(table, self._columns, self._column)
        self.row_statuses[RowStatus.SETTING], rows, self.row_statuses[RowStatus.SUMMARY] = np.split(
            table.rows, [start, stop]
        )
        if table.keyed or self._column.role == Role.SIDE:
            filled = table.sheet.marked(lambda each: each.kinds[place : place + 1] not in ("", EMPTY))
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
        for status in (each for each in self._columns if each.role == Role.STATUS):
            words = self._table.sheet.labels(rows, status.position)  # may say that the reading is an overload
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
