"""Telling a list of settings or summaries from a table of readings."""

import re

from daq_uncert.logs.cells.kinds import NUMBER, TEXT, are_one_size, kind, rough_numbers
from daq_uncert.logs.cells.splitting import WHITESPACE
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.table import LogTable

_ROWS = 40


def is_settings(table: LogTable) -> bool:
    """Whether each row is about something else."""
    if table.pattern.summary is not None:
        return True
    return _may_name_its_rows(table) and _words_differ(table) and not _names_samples(table)


def _may_name_its_rows(table: LogTable) -> bool:
    """Under a heading, words behind a count or a time are only remarks."""
    usual = table.pattern
    return TEXT in usual.kinds and (usual.first == TEXT or not table.headings or _is_prose(table))


def _is_prose(table: LogTable) -> bool:
    rows = table.rows[:_ROWS]
    return table.sheet.separator == WHITESPACE and 2 * len(table.sheet.tally(rows)) >= len(rows)


def _words_differ(table: LogTable) -> bool:
    words = [re.sub(r"\d", "0", " ".join(_words(table.sheet.cells(line)))) for line in table.rows[:_ROWS].tolist()]
    return "" not in words and max(map(words.count, words)) <= max(1, len(words) // 3)


def _words(row: list[str]) -> list[str]:
    """The cells of text, less the units of numbers."""
    pairs = zip(["", *row], row, strict=False)
    return [cell for before, cell in pairs if kind(cell) == TEXT and not (kind(before) == NUMBER and unit_of(cell))]


def _names_samples(table: LogTable) -> bool:
    """Whether rows with different names hold one quantity: their heading has a unit, or they agree."""
    if not table.headings or len(table.rows) < 3 or NUMBER not in table.pattern.kinds:
        return False
    place = table.pattern.kinds.index(NUMBER)
    if any(map(unit_of, re.findall(r"[(\[].*?[)\]]", "".join(table.names[place : place + 1])))):
        return True
    numbers = rough_numbers(table.contents[place])
    return len(set(numbers)) > 1 and are_one_size(filter(None, numbers))
