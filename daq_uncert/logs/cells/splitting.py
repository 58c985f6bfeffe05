"""Finding where each cell of a line starts and ends."""

import re
from functools import cache

from daq_uncert.logs.cells.kinds import MARKER, NUMBER, STAMP, kind_of_shape

WHITESPACE, SINGLE = " ", ""  # as separators
Span = tuple[int, int]

# A serial monitor puts its own clock before each line, whatever separates the rest.
MONITOR_PREFIX = re.compile(rf"\s*({STAMP}) -> ?|\s*\[({STAMP})\] ")
_WORD = re.compile(rf'"([^"]*)"|(\[?{STAMP}\]?(?![^ \t])|[^ \t]+)')


def spans(line: str, separator: str) -> list[Span]:
    """Each cell, without its quotes and the blanks around it.

    >>> spans('1, "2,5",', ",")
    [(0, 1), (4, 7), (9, 9)]
    """
    if separator == WHITESPACE:
        return _words(line)
    found: list[Span] = []
    start = 0
    if prefix := MONITOR_PREFIX.match(line):
        found.append(prefix.span(prefix.lastindex or 0))
        start = prefix.end()
    if separator == SINGLE:
        return [*found, _trimmed(line, start, len(line.rstrip().rstrip(";,")), '"')]
    pattern = _cell_pattern(separator)
    while start <= len(line) and (cell := pattern.match(line, start)):
        found.append(_trimmed(line, *cell.span(cell.lastindex or 0)))
        start = cell.end() + 1
    return found


def split(line: str, separator: str) -> list[str]:
    return [line[start:end] for start, end in spans(line, separator)]


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf' *"((?:[^"]|"")*+)" *(?={mark}|$)|([^{mark}]*)')


def _trimmed(line: str, start: int, end: int, marks: str = "") -> Span:
    text = line[start:end]
    inner = text.strip().strip(marks).strip()
    start += text.find(inner)
    return start, start + len(inner)


def _words(line: str) -> list[Span]:
    """Split on blanks, keeping a unit with its number or its heading, and a time with its date."""
    cells: list[Span] = []
    for match in _WORD.finditer(line):
        start, end = match.span(match.lastindex or 0)
        if cells and match[2] and _belongs_behind(line[cells[-1][0] : start], match[2]):
            start = cells.pop()[0]
        cells.append((start, end))
    return cells


def _belongs_behind(before: str, word: str) -> bool:
    if '"' in before or re.match(r"\[?[-+]?\.?\d", word):
        return False
    return word.startswith(("(", "[")) or kind_of_shape(before + word) in (NUMBER, MARKER)
