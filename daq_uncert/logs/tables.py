"""Finding the tables among a file's titles, comments, settings and summaries."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from daq_uncert.logs import cells
from daq_uncert.logs.cells import EMPTY, MARKER, NUMBER, TEXT, TIME

_SUMMARY = re.compile(
    r"(?i)(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance|range"
    r"|st(?:andar)?d\.? ?dev\w*|std|sd|sigma|summary|statistics|[sś\W]rednia|suma|razem|odchylenie|mittelwert|summe)"
    r"(?:[\W_].*)?"
)
_COMMENT = re.compile(r"\s*\"?(?:#+(?![A-Z/0]+(?:[!?]|A\b))|//|%)\s*")
_RULER = re.compile(r"\s*[-=_*#]{5}[-=_*#+|,;\s]*")
_ZEROS = str.maketrans("123456789", "000000000")
_MAX_SHAPES = 50_000
_MAX_OPEN = 8


class _Shape(NamedTuple):
    kinds: str
    summary: bool
    comment: bool


@dataclass(eq=False)
class Table:
    """`lines` are the indexes of its rows in the file, and `kinds` says what each column holds."""

    kinds: str
    header: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    labelled: bool = False  # its rows are summaries: mean, minimum and so on

    def accepts(self, kinds: str, separator: str) -> bool:
        if kinds == self.kinds:
            return True
        first, own = kinds[0], self.kinds[0]
        if first not in (EMPTY, MARKER) and own not in (EMPTY, MARKER, first):
            return False
        beyond = kinds[max(len(self.kinds), len(self.header)) :]
        if separator == cells.WHITESPACE:  # a missing cell would shift the rest
            return len(kinds) >= len(self.kinds.rstrip(TEXT)) and (NUMBER not in beyond or TEXT in beyond[:1])
        return NUMBER not in beyond or len(self.kinds.replace(EMPTY, "").replace(MARKER, "")) == 0

    def add(self, line: int, kinds: str) -> None:
        self.lines.append(line)
        if kinds != self.kinds:
            padded = self.kinds.ljust(len(kinds), EMPTY), kinds.ljust(len(self.kinds), EMPTY)
            self.kinds = "".join(min(pair, key="NTMXE".index) for pair in zip(*padded, strict=True))


def find_tables(lines: Sequence[str], separator: str) -> list[Table]:
    scanner = _Scanner(lines, separator)
    shapes: dict[str, _Shape] = {}
    for index, line in enumerate(lines):
        key = line.translate(_ZEROS)  # lines that differ only in their digits are classified once
        if (shape := shapes.get(key)) is None:
            shape = _shape(line, separator)
            if len(shapes) < _MAX_SHAPES:
                shapes[key] = shape
        scanner.take(index, shape)
    return [table for table in scanner.tables if table.lines and {NUMBER, MARKER} & set(table.kinds)]


def is_settings(table: Table, lines: Sequence[str], separator: str) -> bool:
    """Whether the rows each carry a different word, as a list of settings or of summaries does."""
    if table.labelled:
        return True
    words = Counter(
        " ".join(cell for cell in cells.split(lines[index], separator) if cells.kind(cell) == TEXT).translate(_ZEROS)
        for index in table.lines[:40]
    )
    prose = table.kinds[0] == TEXT or not table.header
    return prose and "" not in words and max(words.values()) <= max(1, min(40, len(table.lines)) // 3)


def _shape(line: str, separator: str) -> _Shape:
    if _RULER.fullmatch(line):
        return _Shape("", False, False)
    if _COMMENT.match(line):
        return _Shape("", False, True)
    row = cells.split(line, separator)
    kinds = "".join(map(cells.kind, row))
    indexed = kinds[:1] in (NUMBER, TIME) and NUMBER in kinds[1:]  # then a word is only a remark on the row
    return _Shape(kinds, not indexed and any(_SUMMARY.fullmatch(cell) for cell in row), False)


class _Scanner:
    def __init__(self, lines: Sequence[str], separator: str) -> None:
        self.tables: list[Table] = []
        self._lines, self._separator = lines, separator
        self._open: list[Table] = []  # since the last header
        self._words: list[int] = []  # the lines of text since the last row
        self._blank = self._after_summary = False

    def take(self, index: int, shape: _Shape) -> None:
        kinds = shape.kinds
        if not kinds and not shape.comment:
            self._blank = True
        elif NUMBER in kinds or (TEXT not in kinds and kinds) or (kinds[:1] == TIME and self._open):
            self._row(index, shape)
        elif len(kinds) == 1 and self._is_mistyped(index):
            self._open[0].lines.append(index)
        else:
            self._words.append(index)
            self._after_summary = shape.summary and len(kinds) == 1 and not re.search(r"\d", self._lines[index])

    def _is_mistyped(self, index: int) -> bool:
        """In a single column, text that starts like a number is a bad reading, to be counted as one."""
        single = len(self._open) == 1 and len(self._open[0].kinds) == 1 and not self._blank
        return single and bool(re.match(r"\s*[-+]?\d", self._lines[index]))

    def _row(self, index: int, shape: _Shape) -> None:
        if self._words:
            self._begin(shape.kinds)
        self._blank = False
        for table in self._open:
            if table.labelled == shape.summary and table.accepts(shape.kinds, self._separator):
                break
        else:
            table = Table(shape.kinds, labelled=shape.summary)
            self._open = [*self._open[:1], *self._open[1:][-_MAX_OPEN:], table]
            self.tables.append(table)
        table.add(index, shape.kinds)

    def _begin(self, kinds: str) -> None:
        """Decide what the text above this row was: a header, or only a remark."""
        commented = _COMMENT.match(self._lines[self._words[-1]])
        rows = [self._heading(index) for index in self._words[-2:]]
        self._words = []
        units: list[str] = []
        if len(rows) == 2 and len(rows[0]) >= len(rows[1]) and all(cells.unit_of(c) for c in rows[1] if c):
            units = [cells.unit_of(cell) or "" for cell in rows.pop()]
        header = rows[-1]
        running = self._open[0] if self._open else None
        if running and header == running.header:
            return
        fits = len(header) >= min(2, len(kinds))
        remark = commented or (len(header) == 1 and not self._blank)
        goes_on = running and running.accepts(kinds, self._separator) and not self._after_summary
        if running and goes_on and (not fits or (remark and len(running.lines) > 1)):
            return
        if not fits or (commented and len(header) != len(kinds)):
            header = []
        self._open = [Table(kinds, header, units)]
        self.tables += self._open

    def _heading(self, index: int) -> list[str]:
        line = self._lines[index]
        bare = (
            line
            if re.match(r"\s*\"?#\"?\s*[,;\t]", line)
            else _COMMENT.sub("", line, 1)
            if _COMMENT.match(line)
            else line
        )
        if self._separator == cells.WHITESPACE and re.search(r"\S {2,}\S", bare):
            return re.split(r" {2,}", bare.strip())
        return cells.split(bare, self._separator)
