"""Which lines are no rows, but headings, titles, comments or remarks.

A line with a number is a row, and one without is text. `_captions` and `_titles` are the exceptions to the first rule,
and `_is_row` to the second. A place counts the filled lines only.
"""

import re

import numpy as np
from numpy.typing import NDArray

from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, TEXT, TIME, VALUES
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.sheet import Sheet


def text_among(sheet: Sheet, lines: Indexes) -> Mask:
    """`lines` are the sheet's filled ones."""
    patterns = sheet.pattern_of[lines]
    text: Mask = sheet.marked(lambda pattern: NUMBER not in pattern.kinds)[patterns]
    numberless = np.flatnonzero(text).astype(np.int32)
    titles = np.concatenate([_captions(sheet, patterns), _titles(sheet, lines, patterns)])
    text[titles] = True
    numberless = np.setdiff1d(numberless, titles)
    if len(numberless) and not text.all():
        text[numberless[_are_rows(sheet, lines, text, numberless)]] = False
    return text


def _captions(sheet: Sheet, patterns: Indexes) -> Indexes:
    """The places of lines that hold numbers but start with a word, above rows that do not, such as `Time,101,102`."""
    worded = sheet.marked(lambda pattern: pattern.first == TEXT and NUMBER in pattern.kinds)
    valued = sheet.marked(lambda pattern: pattern.first in VALUES)
    found = np.flatnonzero(worded[patterns[:-1]] & valued[patterns[1:]])
    rows_follow = valued.take(patterns.take(found + 2, mode="clip")) & (found + 2 < len(patterns))
    return np.asarray(found[rows_follow | _differ_from_the_last(patterns, found)], np.int32)


def _titles(sheet: Sheet, lines: Indexes, patterns: Indexes) -> Indexes:
    """The places of lone cells such as `100 Ω` or a date that stand above a heading, or open their blocks."""
    lone = sheet.marked(lambda pattern: pattern.kinds in (NUMBER, TIME, GARBLED))
    heading = sheet.marked(lambda pattern: pattern.kinds.count(TEXT) > 1 and NUMBER not in pattern.kinds)
    above = np.flatnonzero(heading[patterns[1:]])
    above = above[lone.take(patterns[above]) & _differ_from_the_last(patterns, above)]
    openers = _openers_with_a_unit(sheet, lines)
    openers = openers[lone.take(patterns[openers])]
    return np.asarray(np.union1d(above, openers) if len(openers) > 1 else above, np.int32)


def _differ_from_the_last(patterns: Indexes, places: NDArray[np.intp]) -> Mask:
    """A line that is like the one above it is that table's last row."""
    return np.asarray((places == 0) | (patterns[places - 1] != patterns[places]))


def _openers_with_a_unit(sheet: Sheet, lines: Indexes) -> Indexes:
    """The places of the first line and those after a blank one, where they have letters and the next line has none."""
    if len(lines) == lines[-1] - lines[0] + 1:
        return lines[:0]
    openers = np.append(0, np.flatnonzero(np.diff(lines[:-1]) > 1) + 1)
    lettered = np.array([bool(re.search(r"[^\W\d]", shape)) for shape in sheet.lines.shapes])
    own, below = (lettered.take(sheet.lines.shape_of.take(lines.take(openers + step))) for step in (0, 1))
    return np.asarray(openers[own & ~below], np.int32)


def _are_rows(sheet: Sheet, lines: Indexes, text: Mask, places: Indexes) -> Mask:
    """Which of these lines with no number are rows all the same, judged by the nearest row on each side."""
    firsts = np.flatnonzero(~text & np.append(True, text[:-1]))
    lasts = np.flatnonzero(~text & np.append(text[1:], True))
    before = lasts.take(np.searchsorted(lasts, places) - 1, mode="clip")
    after = firsts.take(np.searchsorted(firsts, places), mode="clip")
    shapes = (sheet.lines.shape_of.take(lines.take(at)).tolist() for at in (places, before, after))
    verdicts: dict[tuple[int, ...], bool] = {}
    found = np.empty(len(places), bool)
    for n, key in enumerate(zip((places > 0).tolist(), *shapes, strict=True)):
        if key not in verdicts:
            line = lines[places[n]]
            above = lines[places[n] - 1] if places[n] else None
            verdicts[key] = any(_is_row(sheet, line, lines[near[n]], above) for near in (before, after))
        found[n] = verdicts[key]
    return found


def _is_row(sheet: Sheet, line: int, neighbour: int, above: int | None) -> bool:
    """A heading has words over the values. A row has at most one odd cell, and shares the others."""
    own, usual = sheet.pattern(line), sheet.pattern(neighbour)
    over_values = [own.kinds[place : place + 1] or EMPTY for place in usual.value_places]
    words = over_values.count(TEXT)
    if not words and (MARKER in over_values or TIME in over_values or (GARBLED in over_values and above is not None)):
        return True
    if above is None or own.summary is not None:
        return False
    previous = sheet.pattern(above)
    if TIME in over_values:  # under a serial monitor's clock, several words can still be a heading
        return words == 1 or previous.first == TIME == own.first
    row_of_units = not words and NUMBER not in previous.kinds
    alike = own.width == usual.width == previous.width
    return words <= 1 and alike and not row_of_units and _share_a_word(sheet, line, neighbour)


def _share_a_word(sheet: Sheet, line: int, row: int) -> bool:
    cells = zip(sheet.cells(line), sheet.cells(row), sheet.pattern(row).kinds, strict=False)
    return any(kind == TEXT and own == other for own, other, kind in cells)
