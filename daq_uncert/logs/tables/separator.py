"""Working out what separates the columns, without ever splitting a decimal comma."""

import re
from collections.abc import Sequence
from itertools import pairwise

from daq_uncert.errors import InputError
from daq_uncert.logs.cells.kinds import GARBLED, MARKER, NUMBER, TEXT, kind
from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.splitting import MONITOR_PREFIX, SINGLE, WHITESPACE, split
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.finding import find_tables, is_settings
from daq_uncert.logs.tables.table import Table

_COMMA_NUMBER = re.compile(r"(?<![\d.,:])([-+]?\d+),(\d+)(?![\d.,:])")
_ASK = "could be one number with a decimal comma, or two columns. Say which with --decimal , or --separator ,"


def detect_separator(sample: Sequence[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=([!-~\t])"?\W*', sample[0], re.IGNORECASE):
        return declared[1]
    lines = Lines("\n".join(sample).encode())
    marks = [mark for mark in "\t;|," if mark.encode() in lines.data]
    found = {each: tables for each in (*marks, WHITESPACE, SINGLE) if (tables := _largest(Sheet(lines, each)))}
    sizes = {each: sum(map(_sound_rows, tables)) for each, tables in found.items()}
    good = {each: tables[0] for each, tables in found.items() if 2 * sizes[each] > max(sizes.values())}
    for each in "\t;|":
        if each in good and 2 * sum(each in sample[line] for line in good[each].rows) > len(good[each].rows):
            return each
    # Failing those, the rows may be words or single numbers in which any comma is a decimal mark.
    plain = WHITESPACE if WHITESPACE in good and _has_columns(good[WHITESPACE], good.get(SINGLE)) else SINGLE
    plain = plain if plain in good else WHITESPACE
    if "," in good and decimal != "." and _cuts_numbers(good[","]):
        return plain
    if plain not in good:
        return ","
    if "," not in good or decimal == ",":
        return plain
    rows = [sample[line] for line in good[","].rows]
    if not any("," in row.rstrip(", ") for row in rows):
        return "," if len(good[","].headings) > 1 and "," in rows[0] else plain
    if any("," in cell and kind(cell) != NUMBER for row in rows[-20:] for cell in split(row, plain)):
        return ","
    if decimal != "." and all(any(map(_is_run_together, split(row, ","))) for row in rows[-20:]):
        return plain
    return "," if decimal == "." or _commas_separate(good[","], rows) else plain


def check_commas(table: Table) -> None:
    """Refuse a comma-separated table whose rows are wider than its header by split decimal commas."""
    width = len(table.headings)
    if table.sheet.separator != "," or not width or len(table.census) <= width:
        return
    for line, cells in zip(table.rows.tolist(), table.sample, strict=False):
        text = table.sheet.lines[line]
        if (
            "".join(cells[width : width + 1]).isdecimal()
            and cells[width - 1]
            and re.search(r"(^|,)[-+]?\d+,\d+(,|$)", text)
        ):
            raise InputError(
                f"line {line + 1} ({text[:60]}) has more cells than the header, so commas seem to serve "
                "both as separators and as decimal marks. Save the file with semicolons or tabs."
            )


def _largest(sheet: Sheet) -> list[Table]:
    """The largest table, and then the others like it."""
    tables = [table for table in find_tables(sheet, titles_part=False) if NUMBER in table.pattern.kinds]
    proper = [table for table in tables if not is_settings(table)]
    if sheet.separator == WHITESPACE:  # prose has numbers between its words
        tables = proper or tables[-1:]
    ranked = sorted(proper or tables, key=lambda table: len(table.rows))[::-1]
    return [
        table for table in ranked if table.pattern.kinds == ranked[0].pattern.kinds and (proper or table is ranked[0])
    ]


def _sound_rows(table: Table) -> int:
    """Rows with a true number or a marker. In a line's shape, 1,230.4 and 1,2,3 would pass for one."""
    rows = map(table.sheet.cells, table.rows.tolist())
    return sum(any(kind(cell) in (NUMBER, MARKER) for cell in row) for row in rows)


def _has_columns(words: Table, whole: Table | None) -> bool:
    return words.pattern.kinds.count(NUMBER) > 1 or (whole is not None and len(whole.pattern.kinds) > 1)


def _cuts_numbers(table: Table) -> bool:
    """Whether commas only part whole numbers from digits with a word that we do not know, as in `230,4 Veff`."""
    if table.pattern.kinds not in (NUMBER + TEXT, NUMBER + GARBLED) or len(table.headings) > 1:
        return False
    return all(re.fullmatch(r"\s*[-+]?\d+,\d+ ?[^\d,.:/-][^,]*", table.sheet.lines[line]) for line in table.rows[-20:])


def _is_run_together(cell: str) -> bool:
    """Whether a cell is really the ends of two, as in `12:00:01 230` or `4 V 12`."""
    return bool(re.search(r"\d.*\s[-+]?\d+$", cell)) and kind(cell) in (TEXT, GARBLED)


def _commas_separate(table: Table, rows: Sequence[str]) -> bool:
    """For rows such as 230,4: two whole numbers, or one with a decimal comma?"""
    monitored = MONITOR_PREFIX.match(rows[0])
    rows = [MONITOR_PREFIX.sub("", row) for row in rows] if monitored else rows
    names = table.names[bool(monitored) :]
    if any(re.search(r"\d,\d+\.\d|\d\.\d+,\d|\d,\d+,\d", row) and '"' not in row for row in rows):
        grouped = all(re.fullmatch(r"\s*[-+]?\d{1,3}([.,]\d{3})+([.,]\d+)?\s*", row) for row in rows)
        if len(names) > 1 or not grouped or _counts_up([re.findall(r"\d+", row)[0] for row in rows]):
            return True
        raise InputError(
            f"{rows[0].strip()!r} could be two columns, or one number with its thousands marked. "
            "Say which with --separator , or --separator none"
        )
    if any('"' in row for row in rows) and len(table.pattern.kinds) == 1:
        return True
    pairs = [match for row in rows if (match := _COMMA_NUMBER.search(row))]
    if monitored and len(names) < 2 and pairs:  # a microcontroller's comma is seldom a decimal one
        raise InputError(f"{rows[0].strip()!r} {_ASK}")
    if len(pairs) < len(rows) and len(names) < 2:
        return False
    if len(names) > 1 and not unit_of(names[-1]):
        if _counts_up([pair[1] for pair in pairs]) or not any(re.match(r"0\d", pair[2]) for pair in pairs):
            return True
    elif not _counts_up([pair[1] for pair in pairs]):
        return False
    elif len(names) > 1:
        return True
    raise InputError(f"{rows[0].strip()!r} {_ASK}")


def _counts_up(numbers: Sequence[str]) -> bool:
    """Whether whole numbers look like an index or a clock."""
    return len(numbers) > 2 and all(int(a) < int(b) for a, b in pairwise(number[:30] for number in numbers))
