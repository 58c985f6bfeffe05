"""Rows at either end of a table that only look like readings: a setting above them, or a summary below."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.logs.cells.kinds import NUMBER, TEXT, are_one_size, quantity, rough_numbers
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.columns.column import KEYS, Column, Role
from daq_uncert.logs.series.numbers import read_numbers, written_digit
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.vocabulary import SUMMARY
from daq_uncert.metrology.distributions import Array

_MAX_SUMMARY_ROWS = 6
_ENDS = 20


def inner_rows(table: LogTable, columns: Sequence[Column], column: Column) -> tuple[int, int]:
    """Where the readings start and stop among a table's rows."""
    count = len(table.rows)
    if table.keyed or column.role == Role.SIDE:
        return 0, count
    keys = [key.position for key in columns if key.role in KEYS]
    start = _settings_above(table, column, keys)
    floor = max(start + 2, count - _MAX_SUMMARY_ROWS)  # no summary starts before it
    keys = [place for place in keys if all(table.sheet.cell(line, place) for line in table.rows[start:floor][:2])]
    stop = count
    while stop > floor and _is_footer(table, int(table.rows[stop - 1]), keys):
        stop -= 1
    rows = table.rows[start:stop]
    split = _first_odd_row(table, column, rows, range(floor - start, len(rows)), keys)
    if split and rows[1] == rows[0] + 1 and _sums_up(table, column, rows, split):
        stop = start + split
    return start, stop


def _first_odd_row(table: LogTable, column: Column, rows: Indexes, places: range, keys: Sequence[int]) -> int:
    """The first of these places where an unnamed summary could start, or 0."""
    for place in places:
        if _is_set_off(table, rows, place, keys):
            return place
    if not keys:
        for place in places:
            if place > 3 and _stands_out(table, column, rows, place):
                return place
    return 0


def _settings_above(table: LogTable, column: Column, keys: Sequence[int]) -> int:
    """How many of the first rows are no readings."""
    sheet, rows = table.sheet, table.rows
    if len(rows) < 3 or table.headings:
        return 0
    if table.pattern.first == TEXT and len(rows) > 3 and (named := _rows_above_the_usual_label(table)) is not None:
        return named
    first, *others = (quantity(sheet.cell(line, column.position)) for line in rows[:_ENDS])
    model_name = first and first[1] and not any(cell and cell[1] for cell in others)  # such as 34401A
    numbered = keys and not sheet.cell(rows[0], keys[0]) and first == ("0", "")  # pandas heads a column with 0
    return 1 if model_name or numbered else 0


def _rows_above_the_usual_label(table: LogTable) -> int | None:
    """Where a few rows with different labels are followed by rows that all have one label, how many the few are."""
    labels = [table.sheet.cell(line, 0) for line in (*table.rows[:_ENDS], *table.rows[_ENDS:][-_ENDS:])]
    usual, count = Counter(labels).most_common(1)[0]
    first = labels.index(usual)
    all_differ = len(set(labels[:first])) == first
    unbroken = count == len(labels) - first
    return first if count > len(labels) / 2 and first < _ENDS and all_differ and unbroken else None


def _is_footer(table: LogTable, line: int, keys: Sequence[int]) -> bool:
    """A last row with no count or time where the others have one, or with a word such as Mean behind its figures."""
    cells = table.sheet.cells(line)
    if keys:
        return not any(any(cells[place : place + 1]) for place in keys)
    kinds = table.sheet.pattern(line).kinds
    return len(kinds) > len(table.pattern.kinds) and kinds[-1] != NUMBER and bool(SUMMARY.fullmatch(cells[-1]))


def _is_set_off(table: LogTable, rows: Indexes, place: int, keys: Sequence[int]) -> bool:
    """By other lines or, where no count or time vouches for a row, by words that the row before does not have."""
    shape_of = table.sheet.lines.shape_of
    return bool(rows[place] > rows[place - 1] + 1 or (not keys and shape_of[rows[place]] != shape_of[rows[place - 1]]))


def _stands_out(table: LogTable, column: Column, rows: Indexes, place: int) -> bool:
    """Trailing zeros may be dropped, so only readings that vary show how many digits they have."""
    _, finer, larger = _contrast(table, column, rows[: place + 1], place)
    before = set(rough_numbers(table.sheet.cell(line, column.position) for line in rows[:place][-_ENDS:]))
    return bool(finer.any() or larger) and len(before) > 2 and are_one_size(before)


def _contrast(table: LogTable, column: Column, rows: Indexes, split: int) -> tuple[Array, Mask, bool]:
    """The last digits from the split on, which are finer than any before it, and whether a number is far larger."""
    before, after = (
        [table.sheet.cell(line, column.position) for line in lines] for lines in (rows[:split][-200:], rows[split:])
    )
    digits = np.array([written_digit([text]) for text in after])
    largest = [max(map(abs, rough_numbers(texts)), default=0) for texts in (before, after)]
    return digits, (digits > 0) & (digits < written_digit(before)), split > 3 and largest[1] > 3 * largest[0]


def _sums_up(table: LogTable, column: Column, rows: Indexes, split: int) -> bool:
    """Whether a number from the split on is the sum of those before it, or their mean to more digits than they have."""
    digits, finer, larger = _contrast(table, column, rows, split)
    with suppress(InputError):
        if finer.any() or larger:
            values, figures = np.split(read_numbers(table.sheet, rows, column.position).values, [split])
            if len(usable := values[np.abs(values) < 1e37]):
                means = finer & (np.abs(figures - usable.mean()) <= digits)
                return bool(means.any() or (larger and (np.abs(figures - usable.sum()) < digits / 2).any()))
    return False
