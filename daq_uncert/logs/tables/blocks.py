"""Blocks: the rows of one layout that stand between two lines of text."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from daq_uncert.logs.cells.kinds import EMPTY, GARBLED, MARKER, NUMBER, TEXT, TIME, VALUES
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.sheet import Pattern, Sheet
from daq_uncert.logs.cells.splitting import WHITESPACE

_MAX_LAYOUTS = 8


class Block(NamedTuple):
    pattern: Pattern  # of its usual row
    rows: Indexes


def find_blocks(sheet: Sheet) -> Iterator[Block]:
    filled = np.array([bool(each.kinds) or each.comment for each in sheet.patterns])[sheet.pattern_of]
    lines = np.arange(len(filled), dtype=np.int32)[filled]
    if not len(lines):
        return
    text = _text_lines(sheet, lines)
    for section in np.split(lines[~text], _cuts(sheet, lines, text)):
        blocks = _by_layout(sheet, section) if len(section) else []
        yield from sorted((each for each in blocks if value_places(each.pattern)), key=lambda block: block.rows[0])


def value_places(pattern: Pattern) -> list[int]:
    return [place for place, kind in enumerate(pattern.kinds) if kind in (NUMBER, TIME, MARKER)]


@lru_cache(maxsize=4096)
def fits(usual: Pattern, row: Pattern, separator: str, lone: bool = False) -> bool:
    """Whether a line can be a row among those of the usual pattern. A lone one is the only line of its kind."""
    if (usual.summary is None) != (row.summary is None) and not _summary_is_beside(usual, row):
        return False
    margin = len(usual.kinds) - len(usual.kinds.lstrip(EMPTY))  # a sheet's table need not start in column A
    first = {usual.kinds[margin], row.kinds[margin : margin + 1]}
    if len(first) == 2 and first <= {NUMBER, TIME, TEXT} and NUMBER in row.kinds:
        return False
    if separator == WHITESPACE:  # a missing cell would shift the rest
        return len(row.kinds) > max(value_places(usual), default=0) and row.kinds[usual.width :][:1] != NUMBER
    # One longer row with no gap is two rows run together, or a number split at its decimal comma.
    return not (lone and row.kinds[usual.width :][:1] == NUMBER)


def _summary_is_beside(usual: Pattern, row: Pattern) -> bool:
    """Whether a word such as Mean belongs to cells at the side, in a row that also holds a reading."""
    own = value_places(usual)
    if row.summary is None or not any(row.kinds[place : place + 1] in (NUMBER, MARKER) for place in own):
        return False
    figure = row.kinds.find(NUMBER, row.summary)
    return figure not in own if figure >= 0 else row.summary > len(usual.kinds)


def _by_layout(sheet: Sheet, section: Indexes) -> list[Block]:
    """The commonest pattern gathers the rows that fit it, and then the commonest of the rest does."""
    tally = sheet.tally(section)
    if len(tally) == 1:
        return [Block(tally[0][0], section)]
    tally.sort(key=lambda each: (each[0].summary is not None, NUMBER not in each[0].kinds, -each[1], _oddness(each[0])))
    layouts: list[Pattern] = []
    chosen = {}
    for pattern, count in tally:
        fitting = (
            n for n, usual in enumerate(layouts[:_MAX_LAYOUTS]) if fits(usual, pattern, sheet.separator, count == 1)
        )
        chosen[pattern] = next(fitting, len(layouts))
        layouts += [pattern] * (chosen[pattern] == len(layouts))
    if len(layouts) == 1:
        return [Block(layouts[0], section)]
    numbers, places = np.unique(sheet.pattern_of[section], return_inverse=True)
    layout_of = np.array([chosen[sheet.patterns[number]] for number in numbers], np.int32).take(places)
    return [Block(usual, section[layout_of == number]) for number, usual in enumerate(layouts)]


def _oddness(pattern: Pattern) -> int:
    return pattern.width - pattern.kinds.count(NUMBER) - pattern.kinds.count(TIME)


def _text_lines(sheet: Sheet, lines: Indexes) -> Mask:
    """Which lines are no rows, but headings, titles, comments or remarks."""
    patterns = sheet.pattern_of[lines]
    text: Mask = np.array([NUMBER not in each.kinds for each in sheet.patterns])[patterns]
    captions = np.union1d(_captions(sheet, patterns), _figures_as_titles(sheet, lines, patterns))
    text[captions] = True
    numberless = np.setdiff1d(np.flatnonzero(text), captions, assume_unique=True)
    if len(numberless) and not text.all():
        text[numberless[_are_rows(sheet, lines, text, numberless)]] = False
    return text


def _captions(sheet: Sheet, patterns: Indexes) -> Indexes:
    """Lines that hold numbers but start with a word, above rows that do not, such as `Time,101,102`."""
    worded = np.array([each.kinds[:1] == TEXT and NUMBER in each.kinds for each in sheet.patterns])
    valued = np.array([each.kinds[:1] in VALUES for each in sheet.patterns])
    found = np.flatnonzero(worded[patterns[:-1]] & valued[patterns[1:]])
    last_of_its_table = (found > 0) & (patterns[found - 1] == patterns[found])
    rows_follow = valued.take(patterns.take(found + 2, mode="clip")) & (found + 2 < len(patterns))
    return np.asarray(found[rows_follow | ~last_of_its_table], np.int32)


def _figures_as_titles(sheet: Sheet, lines: Indexes, patterns: Indexes) -> Indexes:
    """Lone cells such as `100 Ω` or a date: above a heading, or above each block of numbers that have no unit."""
    lone = np.array([each.kinds in (NUMBER, TIME, GARBLED) for each in sheet.patterns])
    heading = np.array([each.kinds.count(TEXT) > 1 and NUMBER not in each.kinds for each in sheet.patterns])
    found = np.flatnonzero(heading[patterns[1:]])
    found = found[lone.take(patterns[found]) & ((found == 0) | (patterns[found - 1] != patterns[found]))]
    if len(lines) == lines[-1] - lines[0] + 1:
        return np.asarray(found, np.int32)
    openers = np.append(0, np.flatnonzero(np.diff(lines[:-1]) > 1) + 1)
    lettered = np.array([bool(re.search(r"[^\W\d]", shape)) for shape in sheet.lines.shapes])
    own, below = (lettered.take(sheet.lines.shape_of.take(lines.take(openers + step))) for step in (0, 1))
    nominal = openers[lone.take(patterns[openers]) & own & ~below]
    return np.asarray(np.union1d(found, nominal) if len(nominal) > 1 else found, np.int32)


def _are_rows(sheet: Sheet, lines: Indexes, text: Mask, places: Indexes) -> Mask:
    """Which of these lines with no number are rows all the same, judged by the nearest row on each side."""
    firsts = np.flatnonzero(~text & np.append(True, text[:-1]))
    lasts = np.flatnonzero(~text & np.append(text[1:], True))
    before = lasts.take(np.searchsorted(lasts, places) - 1, mode="clip")
    after = firsts.take(np.searchsorted(firsts, places), mode="clip")
    shapes = (sheet.lines.shape_of.take(lines.take(each)).tolist() for each in (places, before, after))
    verdicts: dict[tuple[int, ...], bool] = {}
    found = np.empty(len(places), bool)
    for n, key in enumerate(zip((places > 0).tolist(), *shapes, strict=True)):
        if key not in verdicts:
            line, above = lines[places[n]], lines[places[n] - 1] if places[n] else None
            verdicts[key] = any(_is_row(sheet, line, lines[near[n]], above) for near in (before, after))
        found[n] = verdicts[key]
    return found


def _is_row(sheet: Sheet, line: int, neighbour: int, above: int | None) -> bool:
    """A heading has words over the values. A row has at most one odd cell, and shares the others."""
    own, usual = sheet.pattern(line), sheet.pattern(neighbour)
    kinds = own.kinds.ljust(len(usual.kinds), EMPTY)
    over_values = [kinds[place] for place in value_places(usual)]
    if TEXT not in over_values and (
        {MARKER, TIME} & set(over_values) or (GARBLED in over_values and above is not None)
    ):
        return True
    if above is None or own.summary is not None:
        return False
    if TIME in over_values:  # under a serial monitor's clock, several words can still be a heading
        return over_values.count(TEXT) == 1 or sheet.pattern(above).kinds[:1] == TIME == own.kinds[:1]
    pairs = zip(sheet.cells(line), sheet.cells(neighbour), usual.kinds, strict=False)
    shared = any(kind == TEXT and cell == other for cell, other, kind in pairs)
    under_heading = TEXT not in over_values and NUMBER not in sheet.pattern(above).kinds  # a row of units, then
    alike = own.width == usual.width == sheet.pattern(above).width
    return shared and alike and over_values.count(TEXT) <= 1 and not under_heading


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
    cuts, ends = rows_before[starts], np.append(starts[1:], len(places)) - 1
    above, below = (lines.take(beside, mode="clip") for beside in (places[starts] - 1, places[ends] + 1))
    changed = sheet.pattern_of[above] != sheet.pattern_of[below]
    return np.asarray(cuts[numbered | changed | np.append(True, hashes[1:] != hashes[:-1])], np.int32)
