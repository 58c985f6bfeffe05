"""Lines split into cells by one separator."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.cells import splitting
from daq_uncert.logs.cells.digits import Group, Labels, grouped, labels_of
from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, TEXT, TIME, VALUES, kind_of_shape
from daq_uncert.logs.cells.lines import Indexes, Lines, Mask
from daq_uncert.logs.vocabulary import SUMMARY

COMMENT = re.compile(r"\s*\"?(?:#+(?![A-Z/0-9]+(?:[!?]|A\b))|//|%|;(?= [^\W\d][^;]*$))\s*")
_BATCH = 2**18  # bincount copies its input into 64 bits
_RULER = re.compile(r"\s*[-=_*#|+]{5}[-=_*#+|,;:\s]*")


class Pattern(NamedTuple):
    """What a line is made of. A blank line, a ruler and a comment have no kinds."""

    kinds: str = ""  # of its cells, up to the last that is filled
    width: int = 0  # with the empty cells at its end
    summary: int | None = None  # the place of a word such as Mean
    comment: bool = False

    @property
    def first(self) -> str:
        return self.kinds[:1]

    @property
    def is_blank(self) -> bool:
        """A ruler counts as blank, and a comment does not."""
        return not (self.kinds or self.comment)

    @property
    def is_single(self) -> bool:
        return len(self.kinds) == 1

    @property
    def value_places(self) -> list[int]:
        return [place for place, kind in enumerate(self.kinds) if kind in (NUMBER, TIME, MARKER)]


class Sheet:
    """A text as a grid of cells, with the `Pattern` of each line.

    `pattern_of` gives each line's place in `patterns`.
    """

    def __init__(self, lines: Lines, separator: str) -> None:
        self.lines = lines
        self.separator = separator
        self._spans: list[list[splitting.Span]] = []
        known: dict[Pattern, int] = {}
        numbers = []
        for shape in lines.shapes:
            spans = splitting.spans(shape, separator)
            numbers.append(known.setdefault(_pattern(shape, spans), len(known)))
            self._spans.append(_in_bytes(shape, spans))
        self.patterns = list(known)
        self.pattern_of = np.array(numbers, np.min_scalar_type(len(known)))[lines.shape_of]

    def pattern(self, line: int) -> Pattern:
        return self.patterns[int(self.pattern_of[line])]

    def marked(self, test: Callable[[Pattern], object]) -> Mask:
        """Which patterns pass a test. Indexed by `pattern_of`, it tells which lines do."""
        return np.array([bool(test(pattern)) for pattern in self.patterns])

    def cells(self, line: int) -> list[str]:
        """The cells of a line, less any empty ones at its end."""
        spans = self._spans[self.lines.shape_of[line]][: len(self.pattern(line).kinds)]
        return [cell.replace('""', '"') for cell in self.lines.parts(line, spans)]

    def cell(self, line: int, position: int) -> str:
        return "".join(self.lines.parts(line, self._spans[self.lines.shape_of[line]][position : position + 1]))

    def column(self, rows: Indexes, position: int) -> Iterator[Group]:
        spans = np.array(
            [shape_spans[position] if position < len(shape_spans) else (0, 0) for shape_spans in self._spans], np.int32
        ).T.copy()
        for batch in self.lines.batches(rows):
            starts, ends = self.lines.offsets(rows[batch], spans.take(self.lines.shape_of.take(rows[batch]), axis=1))
            yield from grouped(self.lines.data, starts, ends, batch.start)

    def labels(self, rows: Indexes, position: int) -> Labels:
        return labels_of(self.column(rows, position), len(rows))

    def tally(self, rows: Indexes) -> list[tuple[Pattern, int]]:
        """The patterns of some lines, each with its count."""
        numbers = self.pattern_of[rows]
        if (numbers == numbers[0]).all():
            return [(self.patterns[numbers[0]], len(rows))]
        counts = np.sum(
            [
                np.bincount(numbers[start : start + _BATCH], minlength=len(self.patterns))
                for start in range(0, len(numbers), _BATCH)
            ],
            axis=0,
        )
        return [(self.patterns[number], int(counts[number])) for number in np.flatnonzero(counts)]


def _pattern(shape: str, spans: list[splitting.Span]) -> Pattern:
    if _RULER.fullmatch(shape):
        return Pattern()
    if COMMENT.match(shape):
        return Pattern(comment=True)
    cells = [shape[start:end] for start, end in spans]
    kinds = "".join(map(kind_of_shape, cells)).rstrip(EMPTY)
    if kinds[:1] == TEXT and NUMBER in kinds and re.match(r"[-+~≈<>?(]* ?0", cells[0]):  # a number with a remark
        kinds = GARBLED + kinds[1:]
    if kinds[:1] in VALUES and NUMBER in kinds[1:]:  # then a word is only a remark on the row
        return Pattern(kinds, len(cells))
    words = (place for place, kind in enumerate(kinds) if kind == TEXT and SUMMARY.fullmatch(cells[place]))
    return Pattern(kinds, len(cells), next(words, None)) if kinds else Pattern()


def _in_bytes(shape: str, spans: list[splitting.Span]) -> list[splitting.Span]:
    if shape.isascii():
        return spans
    offsets = np.cumsum([0, *(len(character.encode()) for character in shape)]).tolist()
    return [(offsets[start], offsets[end]) for start, end in spans]
