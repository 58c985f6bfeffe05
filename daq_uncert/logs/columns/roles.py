"""What each column of a table is. Its content decides, and its name only where the content allows."""

import re
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, OVERLOAD, TEXT, TIME, kind, rough_number
from daq_uncert.logs.cells.sheet import SUMMARY
from daq_uncert.logs.cells.units import BARE_PREFIXES, SECONDS, unit_of
from daq_uncert.logs.columns import progressions
from daq_uncert.logs.columns.heading_units import HeadingUnit, heading_unit
from daq_uncert.logs.tables.table import Heading, Table
from daq_uncert.metrology.distributions import Array


class Role(StrEnum):
    READING = "readings"
    INDEX = "a counter"
    TIME = "times"
    CLOCK = "dates or clock times"
    CHANNEL = "a channel, mode or name"
    SETTING = "a setting"
    UNIT = "units"
    STATUS = "a status"
    SIDE = "cells beside the table"
    TEXT = "text"
    EMPTY = "nothing"


READING_NAME = r"readings?|values?|val|results?|measure(ment|d)?|samples?|rdg|odczyt|wynik|warto\w+|pomiar|messwert"
_INDEX = r"#|.*\s#|i|n|nr|no|lp|l\.p|id|idx|index|row|records?|point|scan|seq\w*|.*\b(number|no|nr)|numer"
_COUNT = r"count(er)?|trial|run|step|iteration|cycle|sweep"
_TIME = r"t|x_value|(unix|rel\w*|elapsed)?[ _]?(time|date|stamp|timestamp|datetime|elapsed|epoch|czas|zeit|ts|millis)"
_TIME += r"([ _]?(stamp|time|utc|s|ms|us|sec\w*|min|h))*|m?s|secs?|seconds|t[ _/]+(m?s|sec|min|h)|datum|data"
_TIME_WITHIN = r".*(time|date|stamp|elapsed|epoch|czas|zeit|seconds|millis|micros\b).*"
_CHANNEL = r"(ch|chan|channel|kana[lł]|sensor|device|node|probe|slot|entity|dut|meter|port|input|phase|addr|address)"
_CHANNEL += (
    r"([ _]?(id|no|nr|number|name|label|#))?|mode|function|func|tryb|label|name|topic|title|tag|quantity|_?field"
)
_SETTING = r".*(range|status|flag|digits|fraction|nplc|terminal|alarm).*|\w*hold|relative|battery([ _]?(low|level|%))?"
_STATUS = r"status|state|operation|flags?|condition"
_UNIT = r"units?|jednostka|einheit|unit[ _]of[ _]measure\w*|uom"


class Column(NamedTuple):
    position: int
    heading: Heading
    unit: HeadingUnit
    role: Role
    counts_up: bool = False  # its numbers are whole and never fall, so its name alone must not get it chosen
    keyed: bool = False  # it is a label or a key, and has no place that a user could count

    @property
    def name(self) -> str:
        return self.heading.name

    def __str__(self) -> str:
        if self.keyed:
            return repr(self.name)
        return f"{self.position + 1} ({self.name})" if self.name else str(self.position + 1)


def describe(table: Table) -> list[Column]:
    contents = [
        [row[place] for row in table.sample if place < len(row) and row[place]] for place in range(len(table.census))
    ]
    columns: list[Column] = []
    for place, content in enumerate(contents):
        heading = table.headings[place] if place < len(table.headings) else Heading()
        if not table.headings and _has_label(table, contents, place):
            heading = Heading(contents[place - 1][0])
        column = Column(place, heading, heading_unit(heading), Role.TEXT, keyed=table.keyed)
        if _is_beside(table, contents, column):
            columns.append(column._replace(role=Role.SIDE))
        elif _is_numeric(table.census[place]):
            numbers = np.array([number for cell in content if (number := rough_number(cell)) is not None])
            role = _role_of_numbers(column, content, numbers, table, columns)
            rising = len(numbers) > 1 and progressions.is_whole(numbers) and progressions.goes_forward(numbers)
            columns.append(column._replace(role=role, counts_up=rising))
        else:
            columns.append(column._replace(role=_role_of_text(column, table, contents)))
    return _with_readings(columns, contents)


def bare(name: str) -> str:
    return re.sub(r"\s*[(\[].*[)\]]\s*$", "", name).strip(" .:=").casefold()


def _is_numeric(census: dict[str, int]) -> bool:
    numbers = census[NUMBER] or (census[MARKER] and not census[TEXT] + census[TIME])
    return bool(numbers) and census[TEXT] + census[TIME] + census[GARBLED] <= 2 * (census[NUMBER] + census[MARKER])


def _has_label(table: Table, contents: list[list[str]], place: int) -> bool:
    """In rows of label and value pairs, whether the column before is this one's name, and not another's unit."""
    if not place or not table.census[place - 1][TEXT] or len(set(contents[place - 1])) != 1:
        return False
    if not re.search(r"[^\W\d]", contents[place - 1][0]):  # an arrow or a dash
        return False
    after_bare_number = place > 1 and table.census[place - 2][NUMBER] and not _has_label(table, contents, place - 2)
    ends_in_unit = any(map(unit_of, contents[-1][:1]))
    return not (after_bare_number and ends_in_unit and unit_of(contents[place - 1][0]))


def _is_beside(table: Table, contents: list[list[str]], column: Column) -> bool:
    """Notes and sums at the side have no heading, and fill few rows or stand by words such as Mean."""
    place = column.position
    if SUMMARY.fullmatch(column.name) and table.census[place][TEXT] + table.census[place][NUMBER] == 0:
        return True
    if (column.name and table.headings) or not contents[place]:
        return False
    sparse = 2 * table.census[place][EMPTY] > len(table.rows) and table.pattern.kinds[place : place + 1] in ("", EMPTY)
    apart = place > 1 and NUMBER in table.pattern.kinds[: place - 1] and len(set(contents[place - 1])) > 1
    return sparse or (apart and any(map(SUMMARY.fullmatch, contents[place - 1])))


def _role_of_text(column: Column, table: Table, contents: list[list[str]]) -> Role:
    name, census, content = bare(column.name), table.census[column.position], contents[column.position]
    if census[EMPTY] == len(table.rows):
        return Role.EMPTY
    if census[TIME] > census[TEXT] and not re.fullmatch(_CHANNEL, name):
        return Role.CLOCK
    if re.fullmatch(_STATUS, name):
        return Role.STATUS
    prefixes = name == "prefix" and set(content) <= set(BARE_PREFIXES)
    if prefixes or re.fullmatch(_UNIT, name) or _holds_units(column, table, contents):
        return Role.UNIT
    return Role.CHANNEL if re.fullmatch(_CHANNEL, name) and content else Role.TEXT


def _holds_units(column: Column, table: Table, contents: list[list[str]]) -> bool:
    place = column.position
    units = [cell for cell in contents[place] if unit_of(cell) or cell in BARE_PREFIXES]
    if 3 * len(units) <= 2 * len(contents[place]):
        return False
    if table.headings:  # under another name, lone letters are phases or grades
        return any(len(unit) > 1 or unit in "VΩ" for unit in units) and "range" not in bare(column.name)
    names_next = (
        place + 1 < len(contents) and table.census[place + 1][NUMBER] and _has_label(table, contents, place + 1)
    )
    return not names_next and (len(set(units)) > 1 or place > 0)


def _role_of_numbers(column: Column, content: list[str], numbers: Array, table: Table, before: list[Column]) -> Role:
    name, unit = bare(column.name), column.unit.unit
    alone = len(table.census) == 1
    if not table.census[column.position][NUMBER]:
        return _role_of_markers(name, content, alone)
    in_cells = {unit_of(re.sub(r"^[-+\d.,eE ]+", "", cell)) for cell in content[:20] if kind(cell) == NUMBER} - {None}
    if re.fullmatch(_CHANNEL, name) and not alone and progressions.period(numbers):
        return Role.CHANNEL
    if not len(numbers) or any(each not in SECONDS for each in (unit, *in_cells) if each):
        return Role.SETTING if "range" in name and progressions.is_round(numbers) and not alone else Role.READING
    if not unit and not in_cells and _is_named_counter(column, numbers):
        return Role.INDEX
    if _is_named_time(column, numbers) or _is_part_of_a_day(name, numbers, before):
        return Role.TIME
    if alone and not (re.fullmatch(f"sample|{_COUNT}", name) and numbers[0] <= 1):
        return Role.READING
    if re.fullmatch(_CHANNEL, name) and progressions.names_few(numbers, name.startswith(("ch", "kana"))):
        return Role.CHANNEL
    if _is_setting(name, numbers):
        return Role.SETTING
    leading = not column.position or bool(re.fullmatch(f"{READING_NAME}|{_COUNT}", name))
    if not unit and not in_cells and progressions.counts(numbers, leading):
        return Role.INDEX
    if not column.position and re.fullmatch(f"samples?|readings?|{_COUNT}", name) and progressions.skips(numbers):
        return Role.INDEX
    return Role.TIME if not name and progressions.runs_like_a_clock(numbers) else Role.READING


def _role_of_markers(name: str, content: list[str], alone: bool) -> Role:
    if not alone and re.fullmatch(_STATUS, name):
        return Role.STATUS
    unused = re.fullmatch(f"{_CHANNEL}|{_SETTING}|notes?|comments?|errors?", name)
    return Role.EMPTY if unused and not alone and not any(map(OVERLOAD.fullmatch, content)) else Role.READING


def _is_setting(name: str, numbers: Array) -> bool:
    if name == "battery" and not progressions.is_whole(numbers):  # its voltage
        return not np.ptp(numbers)
    return bool(re.fullmatch(_SETTING, name)) and ("fraction" in name or progressions.is_round(numbers))


def _is_named_counter(column: Column, numbers: Array) -> bool:
    name = bare(column.name)
    if not progressions.is_whole(numbers):
        return False
    if re.fullmatch(_INDEX, name):
        return len(name) > 1 or (progressions.goes_forward(numbers) and (column.name != "I" or not column.position))
    return bool(re.fullmatch("count(er)?", name)) and progressions.goes_forward(numbers)


def _is_named_time(column: Column, numbers: Array) -> bool:
    name, steps = bare(column.name), np.diff(numbers)
    if name == "data":  # Polish for date
        return progressions.is_serial_date(numbers) and progressions.goes_forward(numbers)
    if name == "t" and (len(steps) < 2 or (column.name[0] == "T" and not column.unit.unit)):  # or a temperature
        return len(steps) > 1 and progressions.goes_forward(numbers) and numbers[0] <= 2 * steps.max()
    if re.fullmatch(_TIME, name):
        one_day = name.startswith("dat") and progressions.is_serial_date(numbers)
        return (
            one_day or progressions.goes_forward(numbers) or progressions.runs_like_a_clock(numbers[::-1], named=True)
        )
    return bool(re.fullmatch(_TIME_WITHIN, name) and (steps >= 0).all() and (steps.any() or not len(steps)))


def _is_part_of_a_day(name: str, numbers: Array, before: list[Column]) -> bool:
    """A spreadsheet's time of day, behind its date."""
    dated = bool(before) and before[-1].role == Role.TIME
    return dated and bool(re.fullmatch(_TIME, name)) and name != "t" and 0 <= numbers.min() <= numbers.max() < 1


def _with_readings(columns: list[Column], contents: list[list[str]]) -> list[Column]:
    """Readings can rise evenly. Behind another counter or a clock, with no other readings, they are that."""
    keys = [each for each in columns if each.role in (Role.INDEX, Role.TIME, Role.CLOCK)]
    if len(keys) < 2 or keys[-1].role == Role.CLOCK or any(each.role == Role.READING for each in columns):
        return columns
    last = keys[-1]
    named = re.fullmatch(_INDEX, bare(last.name)) if last.role == Role.INDEX else last.name
    first = rough_number(contents[last.position][0]) or 0
    if named or first in (0, 1) or progressions.epoch_scale(first):
        return columns
    return [each._replace(role=Role.READING) if each is last else each for each in columns]
