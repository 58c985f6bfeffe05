"""Working out what separates the columns: each mark is tried, and those that give a sound table are compared."""

import re
from collections.abc import Sequence

from daq_uncert.logs.cells.kinds import MARKER, NUMBER, kind
from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.splitting import SINGLE, WHITESPACE
from daq_uncert.logs.tables import commas
from daq_uncert.logs.tables.finding import find_tables
from daq_uncert.logs.tables.settings import is_settings
from daq_uncert.logs.tables.table import LogTable

_SURE_MARKS = "\t;|"  # no number holds one


def detect_separator(sample: Sequence[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=([!-~\t])"?\W*', sample[0], re.IGNORECASE):
        return declared[1]
    tables = _sound_tables(sample)
    for mark in (mark for mark in _SURE_MARKS if mark in tables):
        if 2 * sum(mark in sample[line] for line in tables[mark].rows) > len(tables[mark].rows):
            return mark
    return _comma_or(_without_marks(tables), tables, sample, decimal)


def _sound_tables(sample: Sequence[str]) -> dict[str, LogTable]:
    """Each separator's largest table, if it gives more than half as many sound rows as the best one does."""
    lines = Lines("\n".join(sample).encode())
    marks = [mark for mark in f"{_SURE_MARKS}," if mark.encode() in lines.data]
    found = {
        separator: tables for separator in (*marks, WHITESPACE, SINGLE) if (tables := _largest(Sheet(lines, separator)))
    }
    sizes = {separator: sum(map(_sound_rows, tables)) for separator, tables in found.items()}
    return {separator: tables[0] for separator, tables in found.items() if 2 * sizes[separator] > max(sizes.values())}


def _without_marks(tables: dict[str, LogTable]) -> str:
    """A line is one cell, unless blanks part several numbers in it, or it has a serial monitor's clock."""
    words, whole = tables.get(WHITESPACE), tables.get(SINGLE)
    if whole is None:
        return WHITESPACE
    return WHITESPACE if words and (words.pattern.kinds.count(NUMBER) > 1 or not whole.pattern.is_single) else SINGLE


def _comma_or(rival: str, tables: dict[str, LogTable], sample: Sequence[str], decimal: str | None) -> str:
    """Under the `rival`, any comma is a decimal mark."""
    table = tables.get(",")
    if table and decimal != "." and commas.cut_numbers(table):
        return rival
    if rival not in tables:
        return ","
    if table is None or decimal == ",":
        return rival
    return "," if commas.part_cells(table, [sample[line] for line in table.rows], rival, decimal) else rival


def _largest(sheet: Sheet) -> list[LogTable]:
    """The largest table, and then the others like it."""
    tables = [table for table in find_tables(sheet, titles_part=False) if NUMBER in table.pattern.kinds]
    proper = [table for table in tables if not is_settings(table)]
    if sheet.separator == WHITESPACE:  # prose has numbers between its words
        tables = proper or tables[-1:]
    ranked = sorted(proper or tables, key=lambda table: len(table.rows))[::-1]
    return [
        table for table in ranked if table.pattern.kinds == ranked[0].pattern.kinds and (proper or table is ranked[0])
    ]


def _sound_rows(table: LogTable) -> int:
    """Rows with a true number or a marker. In a line's shape, 1,230.4 and 1,2,3 would pass for one."""
    rows = map(table.sheet.cells, table.rows.tolist())
    return sum(any(kind(cell) in (NUMBER, MARKER) for cell in row) for row in rows)
