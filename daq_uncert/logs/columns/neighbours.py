"""Roles that show only beside the other columns."""

import re

import numpy as np

from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.kinds import EMPTY, NUMBER, TEXT, rough_numbers
from daq_uncert.logs.cells.units import BARE_PREFIXES, SECONDS, measure_of, unit_of
from daq_uncert.logs.columns import progressions
from daq_uncert.logs.columns.column import KEYS, Column, Role, bare
from daq_uncert.logs.tables.table import LogTable

LARGEST = {"year": 2200, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 60, "millisecond": 999}


def revised(columns: list[Column], table: LogTable) -> list[Column]:
    roles = dict.fromkeys(_parts_of_dates(columns, table), Role.DATE_PART)
    roles |= dict.fromkeys(_modes_beside_units(columns, table), Role.CHANNEL)
    return _with_readings([column._replace(role=roles.get(column, column.role)) for column in columns], table)


def date_parts(columns: list[Column]) -> dict[str, Column]:
    """The first column that is named for column part."""
    words = vocabulary.DATE_PARTS.items()
    return {part: column for column in columns[::-1] for part, names in words if names.fullmatch(bare(column.name))}


def has_label(table: LogTable, place: int) -> bool:
    """In rows of label and value pairs, whether the column before is this one's name, and not another's unit."""
    if not place or not table.census[place - 1][TEXT] or len(set(table.contents[place - 1])) != 1:
        return False
    if not re.search(r"[^\W\d]", table.contents[place - 1][0]):  # an arrow or a dash
        return False
    after_bare_number = place > 1 and table.census[place - 2][NUMBER] and not has_label(table, place - 2)
    ends_in_unit = any(map(unit_of, table.contents[-1][:1]))
    return not (after_bare_number and ends_in_unit and unit_of(table.contents[place - 1][0]))


def is_beside(table: LogTable, column: Column) -> bool:
    """Notes and sums at the side fill few rows or stand by words such as Mean, and have no heading of the table's."""
    census = table.census[column.position]
    filled = len(table.rows) - census[EMPTY]
    if vocabulary.SUMMARY.fullmatch(column.name) and not census[TEXT] and not census[NUMBER]:
        return True
    if table.keyed and filled == 1 and _recurs(table):
        return True
    sparse = 0 < 2 * filled < len(table.rows)
    if not table.contents[column.position] or (column.name and table.headings):
        return sparse and _is_note_at_the_top(table, column, filled)
    usually_empty = table.pattern.kinds[column.position : column.position + 1] in ("", EMPTY)
    return (sparse and usually_empty) or _follows_summary_words(table, column.position)


def _is_note_at_the_top(table: LogTable, column: Column, filled: int) -> bool:
    """Whether its filled cells are all in the first rows, under a word such as Mean or beyond an empty column."""
    place = column.position
    if filled != sum(any(row[place : place + 1]) for row in table.sample[: filled + 1]):
        return False
    return bool(vocabulary.SUMMARY.fullmatch(column.name)) or _is_past_a_gap(table, place)


def _follows_summary_words(table: LogTable, place: int) -> bool:
    """Whether the column before it has different words, such as Mean, and numbers stand before those."""
    if place <= 1 or NUMBER not in table.pattern.kinds[: place - 1]:
        return False
    words = table.contents[place - 1]
    return len(set(words)) > 1 and any(map(vocabulary.SUMMARY.fullmatch, words))


def _recurs(table: LogTable) -> bool:
    return any(census[NUMBER] > 2 for census in table.census)


def _is_past_a_gap(table: LogTable, place: int) -> bool:
    return any(not name and not table.contents[before] for before, name in enumerate(table.names[:place]) if before)


def _parts_of_dates(columns: list[Column], table: LogTable) -> list[Column]:
    """One column called Day or min may be anything. Year, month and day together are a date."""
    parts = {part: column for part, column in date_parts(columns).items() if _fits(part, column, table)}
    names = {"year", "month", "day"} if {"year", "month", "day"} <= parts.keys() else set()
    if names or any(column.role == Role.CLOCK for column in columns):
        names |= {"hour", "millisecond"}
    if {"hour", "minute"} <= parts.keys():
        names |= {"hour", "minute", "second", "millisecond"}
    found = [column for part, column in parts.items() if part in names]
    return found if any(column.role == Role.READING and column not in found for column in columns) else []


def _fits(part: str, column: Column, table: LogTable) -> bool:
    numbers = np.array(rough_numbers(table.contents[column.position]))
    if not len(numbers) or column.unit.unit not in ("", *SECONDS):
        return False
    return 0 <= numbers.min() <= numbers.max() <= LARGEST[part] and (part == "second" or progressions.is_whole(numbers))


def _modes_beside_units(columns: list[Column], table: LogTable) -> list[Column]:
    """DCV names the unit only if no other column does. Beside mV, it is the meter's mode."""
    units = [column for column in columns if column.role == Role.UNIT]
    modes = [column for column in units if _could_be_a_mode(column, columns, table)]
    others = (set(table.contents[column.position]) - set(BARE_PREFIXES) for column in units if column not in modes)
    enough = sum(any(map(unit_of, texts)) for texts in others) >= sum(column.role == Role.READING for column in columns)
    return modes if enough and len(units) > len(modes) else []


def _could_be_a_mode(column: Column, columns: list[Column], table: LogTable) -> bool:
    """It has no prefix, and is not the only word between readings and further numbers."""
    place = column.position
    if vocabulary.UNIT.fullmatch(bare(column.name)):
        return False
    is_inner = 0 < place < len(columns) - 1
    if is_inner and columns[place - 1].role == Role.READING and columns[place + 1].role != Role.UNIT:
        return False
    return all(unit_of(cell) in (measure_of(cell)[0], None) and unit_of(cell) != cell for cell in table.contents[place])


def _with_readings(columns: list[Column], table: LogTable) -> list[Column]:
    """Readings can rise evenly. Behind another counter or a clock, with no other readings, they are that."""
    keys = [column for column in columns if column.role in KEYS]
    if (
        len(keys) < 2
        or keys[-1].role in (Role.CLOCK, Role.DATE_PART)
        or any(column.role == Role.READING for column in columns)
    ):
        return columns
    last = keys[-1]
    named = vocabulary.INDEX.fullmatch(bare(last.name)) if last.role == Role.INDEX else last.name
    first = next(iter(rough_numbers(table.contents[last.position])), 0)
    if named or first in (0, 1) or progressions.epoch_scale(first):
        return columns
    return [column._replace(role=Role.READING) if column is last else column for column in columns]
