"""A table, and the headings of its columns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.cells.kinds import EMPTY, TEXT
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.sheet import Pattern, Sheet

_SAMPLE_ROWS = 200


class Heading(NamedTuple):
    """What the lines above a table call one of its columns.

    `others` is what further heading rows say of the column, and `unit` is its cell in a row of units.
    """

    name: str = ""
    others: tuple[str, ...] = ()
    unit: str = ""


@dataclass(eq=False)
class LogTable:
    """The rows of a log that belong together, with the headings and titles above them.

    `blocks` are its stretches of rows, as line numbers from 0, and `pattern` is that of its usual row.
    """

    sheet: Sheet
    pattern: Pattern
    blocks: list[Indexes]
    headings: list[Heading] = field(default_factory=list)
    heading_lines: list[int] = field(default_factory=list)
    above: list[int] = field(default_factory=list)  # the titles, settings and headings that open it
    titles: list[str] = field(default_factory=list)  # what those lines say that could name a series
    remarks: set[str] = field(default_factory=set)  # the text between its blocks
    title: str = ""
    parted: str = ""  # why it does not go on with an earlier table that it fits
    sibling: "LogTable | None" = None  # the first of several that only their titles tell apart
    margin: int = 0  # empty columns at its left, which a user counts and its sheet does not have
    keyed: bool = False  # its columns are labels or keys, so an empty cell is no missing reading
    interval: float | None = None  # seconds between rows, where the format states it

    @cached_property
    def rows(self) -> Indexes:
        return self.blocks[0] if len(self.blocks) == 1 else np.concatenate(self.blocks)

    @property
    def last_row(self) -> int:
        return int(self.blocks[-1][-1])

    @property
    def is_long(self) -> bool:
        """Whether it is more than a few lines of settings."""
        return self.pattern.first != TEXT and (len(self.blocks) > 1 or len(self.blocks[0]) > 2)

    def follow(self, earlier: "LogTable") -> None:
        """Make it another series under the same columns."""
        self.sibling = earlier.sibling = earlier.sibling or earlier
        self.headings = self.headings or earlier.headings

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of its first rows."""
        return [self.sheet.cells(line) for line in self.rows[:_SAMPLE_ROWS].tolist()]

    @cached_property
    def contents(self) -> list[list[str]]:
        """Each column's filled cells in those rows."""
        places = range(len(self.census))
        return [[row[place] for row in self.sample if place < len(row) and row[place]] for place in places]

    @cached_property
    def census(self) -> list[dict[str, int]]:
        """How many cells of each kind each column has, in all its rows."""
        tally = self.sheet.tally(self.rows)
        width = max(len(self.headings), *(len(pattern.kinds) for pattern, _ in tally))
        columns = [dict.fromkeys("NTXEMG", 0) for _ in range(width)]
        for pattern, count in tally:
            for column, kind in zip(columns, pattern.kinds.ljust(width, EMPTY), strict=True):
                column[kind] += count
        return columns
