"""The parse report: how a file was read, and what each of its lines was taken for. `--explain` shows it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from daq_uncert.logs.cells.lines import Indexes, Lines, Mask
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.splitting import SINGLE
from daq_uncert.logs.columns.column import Column
from daq_uncert.logs.columns.roles import describe
from daq_uncert.logs.series.readings import RowStatus
from daq_uncert.logs.tables.layout import Layout
from daq_uncert.logs.tables.records import MAX_COLUMNS
from daq_uncert.logs.tables.selection import Tables, caption
from daq_uncert.logs.tables.table import LogTable

_MAX_TABLES = 30
_MAX_RANGES = 40


@dataclass
class ParseReport:
    """A record of each decision that was taken while a log was read.

    It is filled in stage by stage, so that it is as complete as can be when a file is refused.
    """

    packing: list[str] = field(default_factory=list)  # archive, workbook and encoding, from the outside in
    layout: Layout | None = None
    tables: Tables | None = None
    table: LogTable | None = None
    column: Column | None = None
    row_statuses: dict[RowStatus, Indexes] = field(default_factory=dict)
    times: str = ""

    def __str__(self) -> str:
        kinds = list(self.packing)
        if self.layout:
            kinds.append(self.layout.description)
        lines = [f"File: {'; '.join(kinds)}"] if kinds else []
        if self.layout and self.tables:
            lines += self._tables(self.layout.noun, self.tables)
            if self.times:
                lines.append(f"Times: {self.times}")
            places = self.places()
            lines.append(f"{self.layout.noun.capitalize()}s: {sum(map(len, places.values())):,}")
            lines += [f"  {len(found):>7,}  {place}: {_ranges(found)}" for place, found in places.items()]
        return "\n".join(lines)

    def places(self) -> dict[str, Indexes]:
        """What each line was taken for. No line is in two places, and none is in none."""
        if not self.layout or not self.tables:
            return {}
        sheet = next((t.sheet for t in self.tables.all if not t.keyed), None) or Sheet(Lines(self.layout.text), SINGLE)
        free = np.ones(len(sheet.lines), bool)
        places: dict[str, Indexes] = {}
        for place, claimed in self._claims(sheet, self.tables):
            taken = np.zeros(len(free), bool)
            taken[claimed] = True
            if len(found := np.flatnonzero(taken & free).astype(np.int32)):
                places[place] = np.union1d(places[place], found) if place in places else found
            free &= ~taken
        return places

    def _claims(self, sheet: Sheet, tables: Tables) -> Iterator[tuple[str, Indexes | Mask]]:
        """The first claim on a line holds."""
        for status in RowStatus:
            if status in self.row_statuses:
                yield status, self.row_statuses[status]
        headings = np.array([line for table in tables.all for line in table.heading_lines], np.int32)
        yield "headings", headings
        for number, table in enumerate(tables.all[:_MAX_TABLES], 1):
            yield RowStatus.SUMMARY if table.pattern.summary is not None else f"rows of table {number}", table.rows
        yield "rows of further tables", np.concatenate([headings[:0], *(t.rows for t in tables.all[_MAX_TABLES:])])
        yield "headings", np.isin(sheet.lines.shape_of, sheet.lines.shape_of[headings])
        for place, patterns in (
            (RowStatus.SUMMARY, sheet.marked(lambda pattern: pattern.summary is not None)),
            ("comments", sheet.marked(lambda pattern: pattern.comment)),
            ("titles, settings and remarks", sheet.marked(lambda pattern: pattern.kinds)),
            ("blank", sheet.marked(lambda _: True)),
        ):
            yield place, patterns.take(sheet.pattern_of)

    def _tables(self, noun: str, tables: Tables) -> Iterator[str]:
        for number, table in enumerate(tables.all, 1):
            if number > _MAX_TABLES and table is not self.table:
                continue
            use = "read" if table is self.table else "not read" if table in tables.proper else "settings or summaries"
            span = f"{noun}s {table.rows[0] + 1} to {table.rows[-1] + 1}"
            yield f"Table {number}{caption(table)}: {len(table.rows):,} rows in {span}; {use}"
            if table.parted:
                yield f"  It is a table of its own because {table.parted}."
            if (table is self.table or table in tables.proper) and len(table.census) <= MAX_COLUMNS:
                for column in describe(table):
                    unit = f", in {column.unit.unit}" if column.unit.unit else ""
                    chosen = "  <- chosen" if table is self.table and column == self.column else ""
                    yield f"  Column {column}: {column.role}{unit}{chosen}"


def _ranges(lines: Indexes) -> str:
    """
    >>> _ranges(np.array([0, 1, 2, 6]))
    '1-3, 7'
    """
    breaks = np.flatnonzero(np.diff(lines) > 1)
    firsts, lasts = lines[np.append(0, breaks + 1)][:_MAX_RANGES], lines[np.append(breaks, -1)][:_MAX_RANGES]
    listed = ", ".join(f"{a + 1}-{b + 1}" if b > a else f"{a + 1}" for a, b in zip(firsts, lasts, strict=True))
    if len(breaks) >= _MAX_RANGES:
        listed += ", …"
    return listed
