"""Joining blocks of rows into tables.

A block goes on with the latest table that it fits, unless a table break parts them.
"""

from itertools import islice

from daq_uncert.logs.cells.kinds import MARKER, NUMBER, TEXT
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.tables.blocks import Block, find_blocks, fits
from daq_uncert.logs.tables.headings import read_headings
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.tables.table_breaks import TableBreak
from daq_uncert.logs.tables.titles import title_of, titles_in

_MAX_ABOVE = 60
_MAX_OPEN = 8


def find_tables(sheet: Sheet, titles_part: bool = True) -> list[LogTable]:
    finder = _Finder(sheet, titles_part)
    for block in find_blocks(sheet):
        finder.take(block)
    return [table for table in finder.found if {NUMBER, MARKER} & set(table.pattern.kinds)]


class _Finder:
    """The tables found so far in a sheet, which takes the sheet's blocks in the order of the file."""

    def __init__(self, sheet: Sheet, titles_part: bool) -> None:
        self.found: list[LogTable] = []
        self._sheet = sheet
        self._titles_part = titles_part
        self._open: list[LogTable] = []  # those that a block may still join, the latest first
        self._by_opening: dict[tuple[str, ...], LogTable] = {}

    def take(self, block: Block) -> None:
        if self._opens_the_next(block):
            self._begin(self._as_table(block, None))
            return
        host = next((table for table in self._open if self._fits(table, block)), None)
        new = self._as_table(block, host)
        if earlier := self._opened_alike(new, host):
            self._extend(earlier, new)
        elif host is None:
            self._begin(new)
        else:
            self._join_or_part(TableBreak(host, new, between=self._open[: self._open.index(host)]))

    def _opens_the_next(self, block: Block) -> bool:
        """A few named rows just after rows of numbers are the next block's settings, and must not add up to a table."""
        last = self._open[0] if self._open else None
        if last is None or block.pattern.first != TEXT or last.pattern.first == TEXT:
            return False
        return len(block.rows) <= max(3, len(last.blocks[-1]))

    def _fits(self, table: LogTable, block: Block) -> bool:
        narrower = block.pattern.width < len(table.pattern.kinds.rstrip(TEXT)) and len(block.rows) > 1
        follows = table.last_row < block.rows[0]
        return follows and not narrower and fits(table.pattern, block.pattern, self._sheet.separator, lone=True)

    def _as_table(self, block: Block, host: LogTable | None) -> LogTable:
        sheet = self._sheet
        above = self._lines_above(int(block.rows[0]), host)
        headings, heading_lines = read_headings(sheet, block.pattern, above)
        return LogTable(
            sheet,
            block.pattern,
            blocks=[block.rows],
            headings=headings,
            heading_lines=heading_lines,
            above=above,
            titles=titles_in(sheet, above),
        )

    def _lines_above(self, first: int, host: LogTable | None) -> list[int]:
        """The filled lines above a row, back to the rows of the table that it could join, or of another long one."""
        ends = (table.last_row for table in self._open if table is host or table.is_long)
        floor = max((end for end in ends if end < first), default=-1)
        lines = range(first - 1, max(floor, first - 10 * _MAX_ABOVE), -1)
        filled = (line for line in lines if not self._sheet.pattern(line).is_blank)
        return sorted(islice(filled, _MAX_ABOVE))

    def _opened_alike(self, new: LogTable, host: LogTable | None) -> LogTable | None:
        """Titles may take turns, and then each block belongs with the last one under its own."""
        if not new.titles or (host and set(new.titles) <= set(host.titles)):
            return None
        earlier = self._by_opening.get(_opening(new))
        return earlier if earlier and earlier.last_row < new.blocks[0][0] else None

    def _join_or_part(self, table_break: TableBreak) -> None:
        host, new = table_break.host, table_break.new
        new.parted = table_break.other_table()
        if not new.parted and self._titles_part:
            new.parted = table_break.other_series()
        if not new.parted:
            host.remarks.update(new.titles)
            self._extend(host, new)
            return
        if table_break.keeps_the_columns:
            new.follow(host)
        self._begin(new)

    def _extend(self, table: LogTable, new: LogTable) -> None:
        table.blocks += new.blocks
        self._open = [table, *(other for other in self._open if other is not table)][:_MAX_OPEN]

    def _begin(self, table: LogTable) -> None:
        table.title = title_of(table)
        if not table.headings:
            _drop_short_first_rows(table)
        self._by_opening[_opening(table)] = table
        self.found.append(table)
        self._open = [table, *self._open][:_MAX_OPEN]


def _opening(table: LogTable) -> tuple[str, ...]:
    return table.pattern.kinds, *table.titles


def _drop_short_first_rows(table: LogTable) -> None:
    """A count or a setting above rows with no heading is not a row that has lost its end."""
    rows = table.blocks[0]
    last = max(table.pattern.value_places, default=0)
    short = next(n for n, line in enumerate(rows) if table.sheet.pattern(line).width > last)
    if short < 4:
        table.blocks[0] = rows[short:]
