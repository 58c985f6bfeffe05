"""What each column of a table is. Its content decides, and its name only where the content allows."""

import re

import numpy as np

from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, OVERLOAD, TEXT, TIME, kind, rough_numbers
from daq_uncert.logs.cells.units import BARE_PREFIXES, SECONDS, unit_of
from daq_uncert.logs.columns import progressions
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.logs.columns.heading_units import heading_unit, quantity_named
from daq_uncert.logs.columns.neighbours import revised
from daq_uncert.logs.tables.table import Heading, Table
from daq_uncert.metrology.distributions import Array

_SAMPLES = re.compile(f"samples?|readings?|{vocabulary.COUNT.pattern}")


def describe(table: Table) -> list[Column]:
    columns: list[Column] = []
    for place, content in enumerate(table.contents):
        heading = table.headings[place] if place < len(table.headings) else Heading()
        if not table.headings and _has_label(table, place):
            heading = Heading(table.contents[place - 1][0])
        column = Column(place, heading, heading_unit(heading), Role.TEXT, keyed=table.keyed)
        if _is_beside(table, column):
            columns.append(column._replace(role=Role.SIDE))
        elif _is_numeric(table.census[place]):
            numbers = np.array(rough_numbers(content))
            role = _role_of_numbers(column, content, numbers, table, columns)
            rising = len(numbers) > 1 and progressions.is_whole(numbers) and progressions.goes_forward(numbers)
            columns.append(column._replace(role=role, counts_up=rising))
        else:
            columns.append(column._replace(role=_role_of_text(column, table)))
    return revised(columns, table)


def _is_numeric(census: dict[str, int]) -> bool:
    numbers = census[NUMBER] or (census[MARKER] and not census[TEXT] + census[TIME])
    return bool(numbers) and census[TEXT] + census[TIME] + census[GARBLED] <= 2 * (census[NUMBER] + census[MARKER])


def _has_label(table: Table, place: int) -> bool:
    """In rows of label and value pairs, whether the column before is this one's name, and not another's unit."""
    if not place or not table.census[place - 1][TEXT] or len(set(table.contents[place - 1])) != 1:
        return False
    if not re.search(r"[^\W\d]", table.contents[place - 1][0]):  # an arrow or a dash
        return False
    after_bare_number = place > 1 and table.census[place - 2][NUMBER] and not _has_label(table, place - 2)
    ends_in_unit = any(map(unit_of, table.contents[-1][:1]))
    return not (after_bare_number and ends_in_unit and unit_of(table.contents[place - 1][0]))


def _is_beside(table: Table, column: Column) -> bool:
    """Notes and sums at the side fill few rows or stand by words such as Mean, and have no heading of the table's."""
    place, census, content = column.position, table.census[column.position], table.contents[column.position]
    filled, summary = len(table.rows) - census[EMPTY], bool(vocabulary.SUMMARY.fullmatch(column.name))
    if (summary and not census[TEXT] + census[NUMBER]) or (table.keyed and filled == 1 and _recurs(table)):
        return True
    sparse = 0 < 2 * filled < len(table.rows)
    if not content or (column.name and table.headings):
        on_top = sparse and filled == sum(any(row[place : place + 1]) for row in table.sample[: filled + 1])
        return on_top and (summary or _is_past_a_gap(table, place))
    sparse = sparse and table.pattern.kinds[place : place + 1] in ("", EMPTY)
    apart = place > 1 and NUMBER in table.pattern.kinds[: place - 1] and len(set(table.contents[place - 1])) > 1
    return sparse or (apart and any(map(vocabulary.SUMMARY.fullmatch, table.contents[place - 1])))


def _recurs(table: Table) -> bool:
    return any(census[NUMBER] > 2 for census in table.census)


def _is_past_a_gap(table: Table, place: int) -> bool:
    return any(not name and not table.contents[before] for before, name in enumerate(table.names[:place]) if before)


def _role_of_text(column: Column, table: Table) -> Role:
    name, census, content = bare(column.name), table.census[column.position], table.contents[column.position]
    if census[EMPTY] == len(table.rows):
        return Role.EMPTY
    if (census[TIME] > census[TEXT] or _are_odd_stamps(name, content)) and not vocabulary.CHANNEL.fullmatch(name):
        return Role.CLOCK
    if vocabulary.STATUS.fullmatch(name):
        return Role.STATUS
    prefixes = name == "prefix" and set(content) <= set(BARE_PREFIXES)
    if prefixes or vocabulary.UNIT.fullmatch(name) or _holds_units(column, table):
        return Role.UNIT
    return Role.CHANNEL if vocabulary.CHANNEL.fullmatch(name) and content else Role.TEXT


def _are_odd_stamps(name: str, content: list[str]) -> bool:
    """Times in a form of their own are still times, so that they are read or their absence is said."""
    mark = r"\d\D+\d" if vocabulary.TIME.fullmatch(name) else r"\d:\d\d"
    return 2 * len({cell for cell in content if re.search(mark, cell)}) > len(content)


def _holds_units(column: Column, table: Table) -> bool:
    place = column.position
    units = [cell for cell in table.contents[place] if unit_of(cell) or cell in BARE_PREFIXES]
    if 3 * len(units) <= 2 * len(table.contents[place]):
        return False
    if table.headings:  # under another name, lone letters are phases or grades
        return any(len(unit) > 1 or unit in "VΩ" for unit in units) and "range" not in bare(column.name)
    names_next = place + 1 < len(table.contents) and table.census[place + 1][NUMBER] and _has_label(table, place + 1)
    return not names_next and (len(set(units)) > 1 or place > 0)


def _role_of_numbers(column: Column, content: list[str], numbers: Array, table: Table, before: list[Column]) -> Role:
    name, unit = bare(column.name), column.unit.unit
    alone = len(table.census) == 1
    if not table.census[column.position][NUMBER]:
        return _role_of_markers(name, content, alone)
    in_cells = {unit_of(re.sub(r"^[-+\d.,eE ]+", "", cell)) for cell in content[:20] if kind(cell) == NUMBER} - {None}
    if vocabulary.CHANNEL.fullmatch(name) and not alone and progressions.period(numbers):
        return Role.CHANNEL
    if not len(numbers) and not alone and vocabulary.ABOUT_TIME.fullmatch(name):
        return Role.CLOCK
    if not len(numbers) or any(each not in SECONDS for each in (unit, *in_cells) if each):
        return Role.SETTING if "range" in name and progressions.is_round(numbers) and not alone else Role.READING
    plain = not unit and not in_cells
    if plain and _is_named_counter(column, numbers):
        return Role.INDEX
    if (
        _is_named_time(column, numbers)
        or _is_part_of_a_day(name, numbers, before)
        or _is_elapsed(column, numbers, table)
    ):
        return Role.TIME
    if alone and not ((name == "sample" or vocabulary.COUNT.fullmatch(name)) and numbers[0] <= 1):
        return Role.READING
    if vocabulary.CHANNEL.fullmatch(name) and progressions.names_few(numbers, name.startswith(("ch", "kana"))):
        return Role.CHANNEL
    if _is_setting(name, numbers):
        return Role.SETTING
    if plain and _counts(column, numbers):
        return Role.INDEX
    return Role.TIME if not name and progressions.runs_like_a_clock(numbers) else Role.READING


def _counts(column: Column, numbers: Array) -> bool:
    """Less evidence will do in the first column, unless it names a quantity, and under a word such as Sample."""
    name = bare(column.name)
    first = not column.position and not (len(name) > 1 and quantity_named(name))
    if first and _SAMPLES.fullmatch(name) and progressions.skips(numbers):
        return True
    return progressions.counts(numbers, first or bool(vocabulary.READING.fullmatch(name) or _SAMPLES.fullmatch(name)))


def _is_elapsed(column: Column, numbers: Array, table: Table) -> bool:
    """Seconds that run on from near zero, at the left of other numbers, are times in any language."""
    leads = not column.position and any(census[NUMBER] for census in table.census[1:])
    return leads and column.unit.unit in SECONDS and progressions.starts_a_span(numbers)


def _role_of_markers(name: str, content: list[str], alone: bool) -> Role:
    if not alone and vocabulary.STATUS.fullmatch(name):
        return Role.STATUS
    unused = any(words.fullmatch(name) for words in (vocabulary.CHANNEL, vocabulary.SETTING, vocabulary.REMARKS))
    unused = unused and not vocabulary.READING.fullmatch(name)
    return Role.EMPTY if unused and not alone and not any(map(OVERLOAD.fullmatch, content)) else Role.READING


def _is_setting(name: str, numbers: Array) -> bool:
    if vocabulary.BATTERY.fullmatch(name):  # its level, but not its voltage
        return not np.ptp(numbers) or (progressions.is_whole(numbers) and numbers.max() <= 100)
    if vocabulary.CODE.fullmatch(name) and progressions.is_whole(numbers):
        return True
    return bool(vocabulary.SETTING.fullmatch(name)) and ("fraction" in name or progressions.is_round(numbers))


def _is_named_counter(column: Column, numbers: Array) -> bool:
    name = bare(column.name)
    if not progressions.is_whole(numbers):
        return False
    if vocabulary.INDEX.fullmatch(name):
        return len(name) > 1 or (progressions.goes_forward(numbers) and (column.name != "I" or not column.position))
    return bool(re.fullmatch("count(er)?", name)) and progressions.goes_forward(numbers)


def _is_named_time(column: Column, numbers: Array) -> bool:
    name, steps = bare(column.name), np.diff(numbers)
    if name == "data":  # Polish for date
        return progressions.is_serial_date(numbers) and progressions.goes_forward(numbers)
    if name == "t" and (len(steps) < 2 or (column.name[0] == "T" and not column.unit.unit)):  # or a temperature
        return len(steps) > 1 and progressions.goes_forward(numbers) and numbers[0] <= 2 * steps.max()
    if vocabulary.TIME.fullmatch(name):
        one_day = name.startswith("dat") and progressions.is_serial_date(numbers)
        return (
            one_day or progressions.goes_forward(numbers) or progressions.runs_like_a_clock(numbers[::-1], named=True)
        )
    return bool(vocabulary.ABOUT_TIME.fullmatch(name) and (steps >= 0).all() and (steps.any() or not len(steps)))


def _is_part_of_a_day(name: str, numbers: Array, before: list[Column]) -> bool:
    """A spreadsheet's time of day, behind its date."""
    dated = bool(before) and before[-1].role == Role.TIME
    return dated and bool(vocabulary.TIME.fullmatch(name)) and name != "t" and 0 <= numbers.min() <= numbers.max() < 1
