"""What is known of a column when its role is judged."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq_uncert.logs.cells.kinds import NUMBER, kind, rough_numbers
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.columns.column import Column, bare
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.metrology.distributions import Array


@dataclass
class Evidence:
    """A column's heading and first cells, from which its role is judged.

    `before` are the columns at its left, which have their roles.
    """

    column: Column
    table: LogTable
    before: Sequence[Column]

    @cached_property
    def name(self) -> str:
        return bare(self.column.name)

    def is_called(self, *words: re.Pattern[str]) -> bool:
        return any(word.fullmatch(self.name) for word in words)

    @property
    def alone(self) -> bool:
        return len(self.table.census) == 1

    @property
    def leads(self) -> bool:
        return not self.column.position

    @property
    def census(self) -> dict[str, int]:
        return self.table.census[self.column.position]

    @property
    def content(self) -> list[str]:
        return self.table.contents[self.column.position]

    @cached_property
    def numbers(self) -> Array:
        return np.array(rough_numbers(self.content))

    @cached_property
    def units(self) -> frozenset[str]:
        """Those of its heading and its first cells."""
        written = (re.sub(r"^[-+\d.,eE ]+", "", cell) for cell in self.content[:20] if kind(cell) == NUMBER)
        return frozenset(filter(None, [self.column.unit.unit, *map(unit_of, written)]))
