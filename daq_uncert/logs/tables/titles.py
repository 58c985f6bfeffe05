"""Whether the text between two blocks of rows starts another series, or is only a remark."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from daq_uncert.logs.cells.kinds import NUMBER, STAMP, VALUES, rough_numbers
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.sheet import COMMENT, Sheet
from daq_uncert.logs.tables.blocks import Block
from daq_uncert.logs.vocabulary import EVENT

_ROWS = 10


def titles_in(sheet: Sheet, lines: Iterable[int]) -> list[str]:
    """The lines that could name a series, without what changes each time a logger repeats them."""
    titles = []
    for line in lines:
        pattern = sheet.pattern(line)
        sums = pattern.summary is not None and len(pattern.kinds) > 1 and "range" not in sheet.lines[line].lower()
        if not sums and not (pattern.kinds[:1] in VALUES and NUMBER in pattern.kinds[1:]):
            text = re.sub(STAMP, "", plain_title(sheet.lines[line]))
            titles.append(re.sub(r"\d+", "0", text) if EVENT.search(text) else text)
    return [title for title in titles if re.search(r"[^\W\d]", title)]


def plain_title(line: str) -> str:
    comment = COMMENT.match(line := line[:200])
    return " ".join(re.findall(r'[^\s,;|"]+', line[comment.end() if comment else 0 :])).strip("-=*_ ")


def resemble(one: str, other: str) -> bool:
    """As `Resistor A` and `Resistor B` do."""
    first, second = one.casefold().split(), other.casefold().split()
    if bool(EVENT.search(one)) != bool(EVENT.search(other)) or len(first) != len(second):
        return False
    shared = sum(a == b for a, b in zip(first, second, strict=True))
    if EVENT.search(one):  # Log started and Log stopped are no titles, but Before reset and After reset are
        return shared > 0 and [w for w in first if EVENT.search(w)] == [w for w in second if EVENT.search(w)]
    return 2 * shared >= len(first) or SequenceMatcher(None, one, other).ratio() >= 0.65


def restarts(sheet: Sheet, before: Indexes, block: Block) -> bool:
    """Whether a counter or a clock in the first column begins again."""
    old, new = _around(sheet, before, block, 0)
    return block.pattern.kinds.count(NUMBER) > 1 and _rises(old) and bool(new) and new[0] <= old[-1]


def jumps(sheet: Sheet, before: Indexes, block: Block) -> bool:
    """Whether a column of readings moves to a level far outside its scatter."""
    places = [place for place, kind in enumerate(block.pattern.kinds) if kind == NUMBER][:12]
    columns = [_around(sheet, before, block, place) for place in places]
    steady = [each for each in columns[:-1] if max(map(len, each)) > 1 and not any(map(_rises, each))]
    return any(apart(*each) for each in (*steady, *columns[-1:]))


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


def _around(sheet: Sheet, before: Indexes, block: Block, place: int) -> tuple[list[float], list[float]]:
    old, new = (
        rough_numbers(sheet.cell(line, place) for line in rows) for rows in (before[-_ROWS:], block.rows[:_ROWS])
    )
    return old, new


def _rises(numbers: Sequence[float]) -> bool:
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))
