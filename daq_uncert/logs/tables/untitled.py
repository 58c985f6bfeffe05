"""Series that stand one under another with no text between them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from daq_uncert.logs.cells.kinds import NUMBER, TIME, rough_number
from daq_uncert.logs.tables.levels import jumps, restarts
from daq_uncert.logs.tables.table import LogTable

_MAX_ROWS = 2000  # a longer log was written by a program, and a change of its level is a step in one signal
_FEWEST = 3


def parted_where_levels_jump(table: LogTable) -> list[LogTable]:
    """The level alone proves nothing, so a counter must restart there or, in a single column, a line be blank."""
    if len(table.rows) > _MAX_ROWS or TIME in table.pattern.kinds:
        return [table]
    single = table.pattern.is_single
    stretches = np.split(table.rows, _after_blanks(table) if single else _after_falls(table))
    groups = [stretches[:1]]
    for before, after in pairwise(stretches):
        broken = min(len(before), len(after)) >= _FEWEST and (single or restarts(table, before, after))
        if broken and jumps(table, before, after):
            groups.append([])
        groups[-1].append(after)
    if len(groups) == 1:
        return [table]
    first, *others = (replace(table, blocks=group) for group in groups)
    for other in others:
        other.parted = f"its level jumps {'after a blank line' if single else 'where the counter restarts'}"
        other.follow(first)
    return [first, *others]


def _after_blanks(table: LogTable) -> list[int]:
    gaps = np.flatnonzero(np.diff(table.rows) > 1).tolist()
    return [place + 1 for place in gaps if table.sheet.pattern(table.rows[place] + 1).is_blank]


def _after_falls(table: LogTable) -> list[int]:
    """Where the first column goes back to 0 or 1."""
    if table.pattern.first != NUMBER:
        return []
    counts = [rough_number(table.sheet.cell(line, 0)) for line in table.rows.tolist()]
    return [place for place, (old, new) in enumerate(pairwise(counts), 1) if new in (0, 1) and (old or 0) > 1]
