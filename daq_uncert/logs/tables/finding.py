"""Joining blocks of rows into tables."""

import re
from dataclasses import dataclass, field
from itertools import islice

from daq_uncert.logs.cells.kinds import MARKER, NUMBER, STAMP, TEXT, are_one_size, kind, rough_numbers
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.splitting import WHITESPACE
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.blocks import Block, find_blocks, fits, value_places
from daq_uncert.logs.tables.headings import read_headings
from daq_uncert.logs.tables.table import Table
from daq_uncert.logs.tables.titles import jumps, plain_title, resemble, restarts, titles_in
from daq_uncert.logs.vocabulary import EVENT

_MAX_ABOVE = 60
_MAX_OPEN = 8


@dataclass
class _Open:
    """A table that later blocks may join."""

    table: Table
    titles: list[str]
    remarks: set[str] = field(default_factory=set)


def find_tables(sheet: Sheet, titles_part: bool = True) -> list[Table]:
    finder = _Finder(sheet, titles_part)
    for block in find_blocks(sheet):
        finder.take(block)
    return [each.table for each in finder.found if {NUMBER, MARKER} & set(each.table.pattern.kinds)]


def is_settings(table: Table) -> bool:
    """Whether each row is about something else, as in a list of settings or of summaries."""
    if table.pattern.summary is not None:
        return True
    prose = table.sheet.separator == WHITESPACE and 2 * len(table.sheet.tally(table.rows[:40])) >= len(table.rows[:40])
    if TEXT not in table.pattern.kinds or (table.headings and table.pattern.kinds[0] != TEXT and not prose):
        return False
    rows = [table.sheet.cells(line) for line in table.rows[:40].tolist()]
    words = [re.sub(r"\d", "0", " ".join(_words(row))) for row in rows]
    return "" not in words and max(map(words.count, words)) <= max(1, len(words) // 3) and not _named_samples(table)


def _words(row: list[str]) -> list[str]:
    """The cells of text, less the units of numbers."""
    pairs = zip(["", *row], row, strict=False)
    return [cell for before, cell in pairs if kind(cell) == TEXT and not (kind(before) == NUMBER and unit_of(cell))]


def _named_samples(table: Table) -> bool:
    """Whether rows with different names hold one quantity: their heading has a unit, or they agree."""
    if not table.headings or len(table.rows) < 3 or NUMBER not in table.pattern.kinds:
        return False
    place = table.pattern.kinds.index(NUMBER)
    if any(map(unit_of, re.findall(r"[(\[].*?[)\]]", "".join(table.names[place : place + 1])))):
        return True
    numbers = rough_numbers(table.contents[place])
    return len(set(numbers)) > 1 and are_one_size(filter(None, numbers))


class _Finder:
    def __init__(self, sheet: Sheet, titles_part: bool) -> None:
        self.found: list[_Open] = []
        self._sheet, self._titles_part = sheet, titles_part
        self._open: list[_Open] = []  # since the last heading, the latest first
        self._by_opening: dict[tuple[str, ...], _Open] = {}

    def take(self, block: Block) -> None:
        setting = self._is_setting(block)
        host = None if setting else next((each for each in self._open if self._fits(each.table, block)), None)
        above = self._lines_above(block, host)
        headings, heading_lines = read_headings(self._sheet, block.pattern, above)
        new = _Open(
            Table(self._sheet, block.pattern, [block.rows], headings, heading_lines, above),
            titles_in(self._sheet, above),
        )
        opening = (block.pattern.kinds, *new.titles)
        repeats_host = host is not None and set(new.titles) <= set(host.titles)
        same = None if setting or repeats_host or not new.titles else self._by_opening.get(opening)
        if same is None and host and self._goes_on(host, new, block):
            host.remarks.update(new.titles)
            same = host
        if same and same.table.blocks[-1][-1] < block.rows[0]:
            same.table.blocks.append(block.rows)
            self._open = [same, *(each for each in self._open if each is not same)][:_MAX_OPEN]
        else:
            self._by_opening[opening] = new
            self._begin(new, host)

    def _begin(self, new: _Open, host: _Open | None) -> None:
        table = new.table
        single = host is not None and len(table.pattern.kinds) == len(host.table.pattern.kinds) == 1
        table.title = _title(table)
        if host and not self._under_summary_word(table) and (single or table.names in ([], host.table.names)):
            table.sibling = host.table.sibling = host.table.sibling or host.table
            table.headings = table.headings or host.table.headings
        if not table.headings:
            _drop_short_first_rows(table)
        self.found.append(new)
        self._open = [new, *self._open][:_MAX_OPEN]

    def _is_setting(self, block: Block) -> bool:
        """Named rows just after rows of numbers open the next block, and must not add up to a table."""
        last = self._open[0].table if self._open else None
        if last is None or block.pattern.kinds[0] != TEXT or last.pattern.kinds[0] == TEXT:
            return False
        return len(block.rows) <= max(3, len(last.blocks[-1]))

    def _fits(self, table: Table, block: Block) -> bool:
        separator, usual = self._sheet.separator, table.pattern
        if table.blocks[-1][-1] > block.rows[0]:
            return False
        narrower = block.pattern.width < len(usual.kinds.rstrip(TEXT)) and len(block.rows) > 1
        return fits(usual, block.pattern, separator, lone=True) and not narrower

    def _lines_above(self, block: Block, host: _Open | None) -> list[int]:
        """The filled lines above a block, back to the rows of the table that it could join, or of another long one."""
        ends = (each.table.blocks[-1] for each in self._open if each is host or _is_long(each.table))
        first = int(block.rows[0])
        floor = max((int(rows[-1]) for rows in ends if rows[-1] < first), default=-1)
        lines = range(first - 1, max(floor, first - 10 * _MAX_ABOVE), -1)
        filled = (line for line in lines if any(self._sheet.pattern(line)))
        return sorted(islice(filled, _MAX_ABOVE))

    def _goes_on(self, host: _Open, new: _Open, block: Block) -> bool:
        if self._under_summary_word(new.table) and new.table.names != host.table.names:
            return False
        single = len(block.pattern.kinds) == 1
        if not single and new.table.names not in ([], host.table.names):
            if not self._is_mere_remark(host, new.table, block):
                return False
            return not any(resemble(title, old) for title in new.titles for old in host.titles if title != old)
        later = self._open[: self._open.index(host)]
        if not new.table.headings and any(each.table.headings and _is_long(each.table) for each in later):
            return False
        return not (self._titles_part and self._is_titled_anew(host, new, block))

    def _under_summary_word(self, table: Table) -> bool:
        if not table.above or re.search(r"\d", self._sheet.lines[table.above[-1]]):
            return False
        last = self._sheet.pattern(table.above[-1])
        return last.summary is not None and last.kinds == TEXT

    def _is_mere_remark(self, host: _Open, table: Table, block: Block) -> bool:
        """Whether text with a separator in it only looks like another heading."""
        line, before = table.heading_lines[0], host.table.blocks[-1]
        alike = {name for name in table.names if name} & set(host.table.names)
        if alike or line != before[-1] + 1 or any("[" in name or "(" in name for name in table.names):
            return False
        said = self._sheet.pattern(line).comment or EVENT.search(self._sheet.lines[line])
        return bool(said or not restarts(self._sheet, before, block)) and not jumps(self._sheet, before, block)

    def _is_titled_anew(self, host: _Open, new: _Open, block: Block) -> bool:
        sheet, before = self._sheet, host.table.blocks[-1]
        fresh = [title for title in new.titles if title not in host.titles and title not in host.remarks]
        if len(block.rows) == 1 and block.pattern.kinds.count(NUMBER) > 1 and not new.table.headings:
            return bool(fresh) and jumps(sheet, before, block)  # a note on each row
        if any(resemble(title, old) for title in fresh for old in host.titles):
            return True
        if all(map(EVENT.search, fresh)):  # but `Session 2` at another level is no mere restart
            own, old = (_last_words(each.table) for each in (new, host))
            renamed = any(resemble(one, other) for one in own - old for other in old)
            return renamed and jumps(sheet, before, block)
        titled = bool(host.table.title)
        if all(sheet.pattern(line).comment for line in new.table.above):
            return jumps(sheet, before, block)
        set_off = new.table.above[0] > before[-1] + 1
        if len(block.pattern.kinds) == 1:
            return set_off or (titled and new.table.names == host.table.names) or jumps(sheet, before, block)
        if titled and (new.table.headings or (set_off and not host.table.headings)):
            return True
        return restarts(sheet, before, block) or jumps(sheet, before, block)


def _title(table: Table) -> str:
    lines = (line for line in table.above[::-1] if line not in table.heading_lines and titles_in(table.sheet, [line]))
    return next((plain_title(table.sheet.lines[line]) for line in lines), "")


def _last_words(table: Table) -> set[str]:
    return {re.sub(STAMP, "", plain_title(table.sheet.lines[line])) for line in table.above[-3:]}


def _is_long(table: Table) -> bool:
    return table.pattern.kinds[0] != TEXT and (len(table.blocks) > 1 or len(table.blocks[0]) > 2)


def _drop_short_first_rows(table: Table) -> None:
    """A count or a setting above rows with no heading is not a row that has lost its end."""
    rows, last = table.blocks[0], max(value_places(table.pattern), default=0)
    short = next(n for n, line in enumerate(rows) if table.sheet.pattern(line).width > last)
    table.blocks[0] = rows[short:] if short < 4 else rows
