"""What the numbers show where two stretches of a table's rows meet."""

from collections.abc import Sequence
from itertools import pairwise

from daq_uncert.logs.cells.kinds import NUMBER, rough_numbers
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.tables.table import LogTable

_ROWS = 10


def restarts(table: LogTable, before: Indexes, after: Indexes) -> bool:
    """Whether a counter or a clock in the first column begins again."""
    old, new = _around(table, before, after, 0)
    return table.pattern.kinds.count(NUMBER) > 1 and _rises(old) and bool(new) and new[0] <= old[-1]


def jumps(table: LogTable, before: Indexes, after: Indexes) -> bool:
    """Whether a column of readings moves to a level far outside its scatter."""
    places = [place for place, kind in enumerate(table.pattern.kinds) if kind == NUMBER][:12]
    columns = [_around(table, before, after, place) for place in places]
    steady = [sides for sides in columns[:-1] if max(map(len, sides)) > 1 and not any(map(_rises, sides))]
    return any(apart(*sides) for sides in (*steady, *columns[-1:]))


def apart(one: Sequence[float], other: Sequence[float]) -> bool:
    """
    >>> apart([99.8, 99.9], [101.2, 101.3]), apart([1, 2, 3], [4, 5]), apart([5.001] * 3, [5.002] * 3)
    (True, False, False)
    """
    if not one or not other:
        return False
    gap = max(min(one) - max(other), min(other) - max(one))
    scatter = max(one) - min(one) + max(other) - min(other)
    if min(len(one), len(other)) == 1:
        return gap > max(10 * scatter, 0.02 * abs(one[0]))
    return gap > (3 * scatter or 0.02 * abs(one[0]))


def _around(table: LogTable, before: Indexes, after: Indexes, place: int) -> tuple[list[float], list[float]]:
    cell = table.sheet.cell
    old, new = (rough_numbers(cell(line, place) for line in rows) for rows in (before[-_ROWS:], after[:_ROWS]))
    return old, new


def _rises(numbers: Sequence[float]) -> bool:
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))
