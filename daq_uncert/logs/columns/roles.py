"""What each column of a table is. Its content decides, and its name only where the content allows."""

import re

from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, OVERLOAD, TEXT, TIME
from daq_uncert.logs.cells.units import BARE_PREFIXES, unit_of
from daq_uncert.logs.columns import progressions
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.columns.evidence import Evidence
from daq_uncert.logs.columns.heading_units import heading_unit
from daq_uncert.logs.columns.neighbours import has_label, is_beside, revised
from daq_uncert.logs.columns.number_roles import is_incidental, role_of_numbers
from daq_uncert.logs.tables.table import Heading, LogTable


def describe(table: LogTable) -> list[Column]:
    columns: list[Column] = []
    for place in range(len(table.census)):
        heading = _heading(table, place)
        column = Column(place, table.margin + place + 1, heading, heading_unit(heading), Role.TEXT, keyed=table.keyed)
        evidence = Evidence(column, table, columns)
        column = column._replace(counts_up=_counts_up(evidence), incidental=is_incidental(evidence))
        columns.append(column._replace(role=_role(evidence)))
    return revised(columns, table)


def _heading(table: LogTable, place: int) -> Heading:
    if table.headings:
        return table.headings[place] if place < len(table.headings) else Heading()
    return Heading(table.contents[place - 1][0]) if has_label(table, place) else Heading()


def _role(evidence: Evidence) -> Role:
    if is_beside(evidence.table, evidence.column):
        return Role.SIDE
    if not _is_numeric(evidence.census):
        return _role_of_text(evidence)
    return role_of_numbers(evidence) if evidence.census[NUMBER] else _role_of_markers(evidence)


def _counts_up(evidence: Evidence) -> bool:
    return (
        len(evidence.numbers) > 1
        and progressions.is_whole(evidence.numbers)
        and progressions.goes_forward(evidence.numbers)
    )


def _is_numeric(census: dict[str, int]) -> bool:
    numbers = census[NUMBER] or (census[MARKER] and not census[TEXT] + census[TIME])
    return bool(numbers) and census[TEXT] + census[TIME] + census[GARBLED] <= 2 * (census[NUMBER] + census[MARKER])


def _role_of_markers(evidence: Evidence) -> Role:
    """Dashes or NaN in every row are lost readings, unless the name says that the column is just not used."""
    if evidence.alone or evidence.is_called(vocabulary.READING):
        return Role.READING
    if evidence.is_called(vocabulary.STATUS):
        return Role.STATUS
    unused = evidence.is_called(vocabulary.CHANNEL, vocabulary.SETTING, vocabulary.REMARKS)
    return Role.EMPTY if unused and not any(map(OVERLOAD.fullmatch, evidence.content)) else Role.READING


def _role_of_text(evidence: Evidence) -> Role:
    if evidence.census[EMPTY] == len(evidence.table.rows):
        return Role.EMPTY
    if _are_stamps(evidence) and not evidence.is_called(vocabulary.CHANNEL):
        return Role.CLOCK
    if evidence.is_called(vocabulary.STATUS):
        return Role.STATUS
    if evidence.is_called(vocabulary.UNIT) or _are_prefixes(evidence) or _are_units(evidence):
        return Role.UNIT
    return Role.CHANNEL if evidence.is_called(vocabulary.CHANNEL) and evidence.content else Role.TEXT


def _are_stamps(evidence: Evidence) -> bool:
    """Times in a form of their own are still times, so that they are read or their absence is said."""
    mark = r"\d\D+\d" if evidence.is_called(vocabulary.TIME) else r"\d:\d\d"
    odd = {cell for cell in evidence.content if re.search(mark, cell)}
    return evidence.census[TIME] > evidence.census[TEXT] or 2 * len(odd) > len(evidence.content)


def _are_prefixes(evidence: Evidence) -> bool:
    return evidence.name == "prefix" and set(evidence.content) <= set(BARE_PREFIXES)


def _are_units(evidence: Evidence) -> bool:
    table = evidence.table
    after = evidence.column.position + 1
    units = [cell for cell in evidence.content if unit_of(cell) or cell in BARE_PREFIXES]
    if 3 * len(units) <= 2 * len(evidence.content):
        return False
    if table.headings:  # under another name, lone letters are phases or grades
        return any(len(unit) > 1 or unit in "VΩ" for unit in units) and "range" not in evidence.name
    names_next = after < len(table.contents) and table.census[after][NUMBER] and has_label(table, after)
    return not names_next and (len(set(units)) > 1 or not evidence.leads)
