"""The headings of a block's columns, from one row of text or several."""

import re
from collections.abc import Sequence

from daq_uncert.logs.cells import splitting
from daq_uncert.logs.cells.kinds import EMPTY, NUMBER, TEXT, TIME, kind
from daq_uncert.logs.cells.sheet import COMMENT, Pattern, Sheet
from daq_uncert.logs.cells.splitting import WHITESPACE
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.table import Heading
from daq_uncert.logs.vocabulary import MODE, UNIT

_MAX_NAME = 200
_MAX_ROWS = 3
_KEY = re.compile(r"(?i)(t|time\w*|date\w*|n|no|nr|lp|index|scan|sample|czas|zeit)\b.*")
_SETTING = re.compile(r"[^:=]+[:=] *[-+]?\d.*")
_DATE = re.compile("(?i)date")
_NO_UNIT = re.compile(r"(?i)[-–#/]*|[(\[].*[)\]]|(hh|mm|ss|dd|yy|[-:./ ])+|ts|rn")


def read_headings(sheet: Sheet, usual: Pattern, above: Sequence[int]) -> tuple[list[Heading], list[int]]:
    """The headings among the lines above a block, and their lines. A title may stand between them and the rows."""
    above = [line for line in above if not _is_summary_of(sheet, usual, line)]
    for end in range(len(above), max(0, len(above) - _MAX_ROWS), -1):
        if lowest := _heading_row(sheet, usual, above[end - 1]):
            rows, lines = [lowest], [above[end - 1]]
            for line in reversed(above[max(0, end - _MAX_ROWS) : end - 1]):
                upper = _cells(sheet, usual, line)
                if not _is_upper_row(upper, rows[0], usual) or {NUMBER, TIME} & set(sheet.pattern(line).kinds):
                    break
                rows, lines = [upper, *rows], [line, *lines]
            return _merged(rows), lines
        if not _may_stand_under_heading(sheet, usual, above[end - 1]):
            break
    return [], []


def _is_summary_of(sheet: Sheet, usual: Pattern, line: int) -> bool:
    """A mean or an extreme may stand between a heading and its rows. A range or a count there is a setting."""
    own = sheet.pattern(line)
    alike = own.summary == 0 and usual.summary is None and NUMBER in own.kinds and own.kinds[1:] == usual.kinds[1:]
    return alike and not re.match("(?i)range|count|total", sheet.cell(line, 0))


def _may_stand_under_heading(sheet: Sheet, usual: Pattern, line: int) -> bool:
    """A title, or a row whose first cell is odd. A setting shows that the lines above it are settings too."""
    kinds = sheet.pattern(line).kinds
    odd_row = kinds[1:] == usual.kinds[1:] and usual.first != TEXT and bool(re.search(r"\d", sheet.cell(line, 0)))
    return len(usual.kinds) > 1 and (NUMBER not in kinds[1:] or odd_row)


def _heading_row(sheet: Sheet, usual: Pattern, line: int) -> list[str]:
    """The cells of a line, if they can head these rows."""
    cells = _cells(sheet, usual, line)
    width = len(usual.kinds)
    if not _is_wide_enough(sheet, usual, line, cells) or _is_setting(cells, width):
        return []
    kinds = "".join(map(kind, cells)).ljust(width, EMPTY)
    if NUMBER not in kinds:
        has_words = bool(set(kinds) - {TIME, EMPTY})
        return cells if has_words and (width > 1 or len(cells) == 1 or kinds[0] == TEXT) else []
    if sheet.pattern(line).summary == 0:
        return []
    if _has_figures_at_the_side(kinds, usual):
        return [cell if kind(cell) != NUMBER else "" for cell in cells]
    return cells if _numbers_its_columns(cells, kinds, usual) else []


def _is_wide_enough(sheet: Sheet, usual: Pattern, line: int, cells: Sequence[str]) -> bool:
    """A comment, and words between blanks, need a cell for each column. Other lines need two, or to hold units."""
    own = sheet.pattern(line)
    width = len(usual.kinds)
    if (own.comment and cells[:1] != ["#"]) or sheet.separator == WHITESPACE:
        return len(cells) == width
    return len(cells) >= min(2, width) or (_is_units(cells) and own.width == usual.width)


def _has_figures_at_the_side(kinds: str, usual: Pattern) -> bool:
    """Whether words stand over the values, so that any number in the line lies beside the table."""
    places = usual.value_places
    return all(kinds[place] in (TEXT, EMPTY) for place in places) and kinds[places[0]] == TEXT


def _numbers_its_columns(cells: Sequence[str], kinds: str, usual: Pattern) -> bool:
    """Whether the numbers in a line name channels, as in `Time,101,102`."""
    if not len(cells) == len(usual.kinds) > 1 or usual.first == TEXT or kinds[0] != TEXT or TIME in kinds:
        return False
    return kinds.count(TEXT) > 1 or bool(_KEY.fullmatch(cells[0]))


def _is_setting(cells: Sequence[str], width: int) -> bool:
    """`Gain: 10` above a single column, or the word Date and a date."""
    dated = len(cells) == 2 and _DATE.fullmatch(cells[0]) and kind(cells[1]) == TIME
    return bool(dated or (width == 1 and _SETTING.fullmatch(cells[0])))


def _cells(sheet: Sheet, usual: Pattern, line: int) -> list[str]:
    text = sheet.lines[line]
    if (comment := COMMENT.match(text)) and not re.match(r"\s*\"?#\"?\s*[,;|\t]", text):
        text = text[comment.end() :]
    if sheet.separator == WHITESPACE:
        return _words(text, usual)
    cells = [cell.replace('""', '"')[:_MAX_NAME] for cell in splitting.split(text, sheet.separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(text: str, usual: Pattern) -> list[str]:
    """Headings may have blanks in them, so the split that gives one for each column is taken."""
    words = splitting.split(text, WHITESPACE)
    with_units: list[str] = []
    for word in words:
        if with_units and unit_of(word) and not unit_of(with_units[-1]):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    splits = [re.split(r" {2,}|\t", text.strip()), words, with_units]
    # A unit or a mode stays with its number and a time with its date, so those have no heading of their own.
    for joined in (UNIT, MODE, _DATE):
        splits += [[word for word in cells if not joined.fullmatch(word)] for cells in splits]
    if usual.first == TIME:
        splits += [cells[1:] for cells in splits]
    return [word[:_MAX_NAME] for word in next((cells for cells in splits if len(cells) == len(usual.kinds)), words)]


def _is_units(row: Sequence[str]) -> bool:
    return any(map(unit_of, row)) and all(unit_of(cell) or _NO_UNIT.fullmatch(cell) for cell in row)


def _is_upper_row(upper: Sequence[str], lower: Sequence[str], usual: Pattern) -> bool:
    """Whether a line of text says something of each column, as a title or a setting does not."""
    if len(upper) == 1 and _SETTING.fullmatch(upper[0]):
        return False
    if _is_units(lower):
        return len(upper) >= len(lower) or len(upper) > 1
    if usual.is_single:
        return len(upper) == 1 and any(map(unit_of, re.findall(r"\[.*?\]$", upper[0])))
    gaps = [place for place in usual.value_places if not "".join(lower[place : place + 1])]
    if any("".join(upper[place : place + 1]) for place in gaps):
        return len(upper) > 1
    return len(upper) > 1 and len(lower) > 1 and (len(upper) == len(lower) or not upper[0] or "" in upper)


def _merged(rows: Sequence[Sequence[str]]) -> list[Heading]:
    """A column is called what its lowest heading says. An upper one also covers the blanks to its right."""
    width = max(map(len, rows))
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    units = next((row for row in padded[::-1] if len(rows) > 1 and _is_units(row)), [""] * width)
    named = [row for row in padded if row is not units]
    if len(rows) == _MAX_ROWS and units is padded[1]:  # under the units is how the values were processed
        named.reverse()
    lowest = named[-1]
    for upper in named[:-1]:
        _spread_to_the_right(upper, lowest)
    return [_heading(cells, unit, lowest) for *cells, unit in zip(*named, units, strict=True)]


def _spread_to_the_right(upper: list[str], lowest: Sequence[str]) -> None:
    """Copies each upper heading into the blanks at its right, as far as the lowest row has no gap."""
    for place in range(1, len(upper)):
        if not upper[place] and lowest[place] and lowest[place - 1]:
            upper[place] = upper[place - 1]


def _heading(cells: Sequence[str], unit: str, lowest: Sequence[str]) -> Heading:
    """From one column's cells, top first. A name that the lowest row repeats needs the upper ones to tell it by."""
    parts = [cell for cell in cells if cell] or [""]
    full = " ".join(parts)
    name = full if len(parts) > 1 and lowest.count(parts[-1]) > 1 else parts[-1]
    others = dict.fromkeys([*parts[::-1], full, f"{full} {unit}".strip()])
    return Heading(name, tuple(other for other in others if other != name), unit)
