"""Blocks: the rows of one layout that stand between two lines of text."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.cells.kinds import EMPTY, MARKER, NUMBER, TEXT, TIME
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.sheet import Pattern, Sheet
from daq_uncert.logs.cells.splitting import WHITESPACE
from daq_uncert.logs.tables.text_lines import text_among

_MAX_LAYOUTS = 8


class Block(NamedTuple):
    """The rows of one layout between two lines of text."""

    pattern: Pattern  # of its usual row
    rows: Indexes


def find_blocks(sheet: Sheet) -> Iterator[Block]:
    filled = sheet.marked(lambda pattern: not pattern.is_blank)[sheet.pattern_of]
    lines = np.arange(len(filled), dtype=np.int32)[filled]
    if not len(lines):
        return
    text = text_among(sheet, lines)
    for section in np.split(lines[~text], _cuts(sheet, lines, text)):
        blocks = _by_layout(sheet, section) if len(section) else []
        yield from sorted((block for block in blocks if block.pattern.value_places), key=lambda block: block.rows[0])


@lru_cache(maxsize=4096)
def fits(usual: Pattern, row: Pattern, separator: str, lone: bool = False) -> bool:
    """Whether a line can be a row among those of the usual pattern. A lone one is the only line of its kind."""
    if (usual.summary is None) != (row.summary is None) and not _summary_is_beside(usual, row):
        return False
    if NUMBER in row.kinds and _start_differently(usual, row):
        return False
    if separator == WHITESPACE:  # a missing cell would shift the rest
        return len(row.kinds) > max(usual.value_places, default=0) and row.kinds[usual.width :][:1] != NUMBER
    # One longer row with no gap is two rows run together, or a number split at its decimal comma.
    return not (lone and row.kinds[usual.width :][:1] == NUMBER)


def _start_differently(usual: Pattern, row: Pattern) -> bool:
    """Whether one has a number, a time or a word in the table's first column, and the other has another of these."""
    place = len(usual.kinds) - len(usual.kinds.lstrip(EMPTY))
    kinds = {usual.kinds[place], row.kinds[place : place + 1]}
    return len(kinds) == 2 and kinds <= {NUMBER, TIME, TEXT}


def _summary_is_beside(usual: Pattern, row: Pattern) -> bool:
    """Whether a word such as Mean belongs to cells at the side, in a row that also holds a reading."""
    own = usual.value_places
    if row.summary is None or not any(row.kinds[place : place + 1] in (NUMBER, MARKER) for place in own):
        return False
    figure = row.kinds.find(NUMBER, row.summary)
    return figure not in own if figure >= 0 else row.summary > len(usual.kinds)


def _by_layout(sheet: Sheet, section: Indexes) -> list[Block]:
    """The commonest pattern gathers the rows that fit it, and then the commonest of the rest does."""
    tally = sheet.tally(section)
    if len(tally) == 1:
        return [Block(tally[0][0], section)]
    layouts: list[Pattern] = []
    chosen = {}
    for pattern, count in sorted(tally, key=lambda entry: _rank(*entry)):
        for number, usual in enumerate(layouts[:_MAX_LAYOUTS]):
            if fits(usual, pattern, sheet.separator, count == 1):
                chosen[pattern] = number
                break
        else:
            chosen[pattern] = len(layouts)
            layouts.append(pattern)
    if len(layouts) == 1:
        return [Block(layouts[0], section)]
    numbers, places = np.unique(sheet.pattern_of[section], return_inverse=True)
    layout_of = np.array([chosen[sheet.patterns[number]] for number in numbers], np.int32).take(places)
    return [Block(usual, section[layout_of == number]) for number, usual in enumerate(layouts)]


def _rank(pattern: Pattern, count: int) -> tuple[bool, bool, int, int]:
    """Sorts summaries and rows without a number last, and otherwise the commonest and plainest pattern first."""
    odd_cells = pattern.width - pattern.kinds.count(NUMBER) - pattern.kinds.count(TIME)
    return pattern.summary is not None, NUMBER not in pattern.kinds, -count, odd_cells


def _cuts(sheet: Sheet, lines: Indexes, text: Mask) -> Indexes:
    """Where text stands among the rows. Between like rows, text that repeats the text before it parts nothing."""
    places = np.flatnonzero(text)
    if len(places) in (0, len(lines)):
        return np.empty(0, np.int32)
    rows_before = places - np.arange(len(places))
    starts = np.flatnonzero(np.diff(rows_before, prepend=-1))
    shapes = sheet.lines.shape_of.take(lines.take(places))
    hashes = np.add.reduceat(np.array([hash(shape) for shape in sheet.lines.shapes]).take(shapes), starts)
    numbered = np.logical_or.reduceat(np.array(["0" in shape for shape in sheet.lines.shapes]).take(shapes), starts)
    cuts = rows_before[starts]
    ends = np.append(starts[1:], len(places)) - 1
    above, below = (lines.take(beside, mode="clip") for beside in (places[starts] - 1, places[ends] + 1))
    changed = sheet.pattern_of[above] != sheet.pattern_of[below]
    return np.asarray(cuts[numbered | changed | np.append(True, hashes[1:] != hashes[:-1])], np.int32)
