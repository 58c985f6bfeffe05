"""Rows at either end of a table that only look like readings: a setting above them, or a summary below."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.logs.cells.kinds import NUMBER, TEXT, quantity
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.sheet import SUMMARY
from daq_uncert.logs.columns.roles import Column, Role
from daq_uncert.logs.series.numbers import read_numbers, written_digit
from daq_uncert.logs.tables.table import Table

_MAX_SUMMARY_ROWS = 6
_ENDS = 20


def inner_rows(table: Table, columns: Sequence[Column], column: Column) -> tuple[int, int]:
    """Where the readings start and stop among a table's rows."""
    count = len(table.rows)
    if table.keyed or column.role == Role.SIDE:
        return 0, count
    keys = [each.position for each in columns if each.role in (Role.INDEX, Role.TIME, Role.CLOCK)]
    start = _settings_above(table, column, keys)
    floor, stop = max(start + 2, count - _MAX_SUMMARY_ROWS), count
    keys = [place for place in keys if table.sheet.cell(table.rows[start], place)]
    while stop > floor and _is_footer(table, int(table.rows[stop - 1]), keys):
        stop -= 1
    rows = table.rows[start:stop]
    breaks = [place for place in range(floor - start, len(rows)) if rows[place] > rows[place - 1] + 1]
    if breaks and rows[1] == rows[0] + 1 and _holds_the_mean(table, column, rows, breaks[0]):
        stop = start + breaks[0]
    return start, stop


def _settings_above(table: Table, column: Column, keys: Sequence[int]) -> int:
    sheet, rows = table.sheet, table.rows
    if len(rows) < 3 or table.headings:
        return 0
    if table.pattern.kinds[0] == TEXT and len(rows) > 3:
        labels = [sheet.cell(line, 0) for line in (*rows[:_ENDS], *rows[_ENDS:][-_ENDS:])]
        label, count = Counter(labels).most_common(1)[0]
        above = labels[: labels.index(label)]
        if (
            count > len(labels) / 2
            and len(set(above)) == len(above) < _ENDS
            and labels[len(above) :].count(label) == len(labels) - len(above)
        ):
            return len(above)
    first, *others = (quantity(sheet.cell(line, column.position)) for line in rows[:_ENDS])
    model_name = first and first[1] and not any(each and each[1] for each in others)  # such as 34401A
    numbered = keys and not sheet.cell(rows[0], keys[0]) and first == ("0", "")  # pandas heads a column with 0
    return int(bool(model_name or numbered))


def _is_footer(table: Table, line: int, keys: Sequence[int]) -> bool:
    """A last row with no count or time where the others have one, or with a word such as Mean behind its figures."""
    cells = table.sheet.cells(line)
    if keys:
        return not any(any(cells[place : place + 1]) for place in keys)
    kinds = table.sheet.pattern(line).kinds
    return len(kinds) > len(table.pattern.kinds) and kinds[-1] != NUMBER and bool(SUMMARY.fullmatch(cells[-1]))


def _holds_the_mean(table: Table, column: Column, rows: Indexes, split: int) -> bool:
    """Whether a number after the last blank line is the mean of those before it, to more digits than they have."""
    texts = [table.sheet.cell(line, column.position) for line in (*rows[:split][-200:], *rows[split:])]
    coarse = written_digit(texts[: split - len(rows)])
    digits = np.array([written_digit([text]) for text in texts[split - len(rows) :]])
    finer = (digits > 0) & (digits < coarse)
    with suppress(InputError):
        if finer.any():
            values = read_numbers(table.sheet.column(rows, column.position), len(rows), None).values
            usable = values[:split][np.abs(values[:split]) < 1e37]
            return len(usable) > 0 and bool((finer & (np.abs(values[split:] - usable.mean()) <= digits)).any())
    return False
