"""Working out what separates the columns, without ever splitting a decimal comma."""

import re
from collections.abc import Sequence
from itertools import pairwise

from daq_uncert.errors import InputError
from daq_uncert.logs import cells
from daq_uncert.logs.cells import NUMBER, SINGLE, WHITESPACE
from daq_uncert.logs.tables import Table, find_tables, is_settings

_COMMA_NUMBER = re.compile(r"(?<![\d.,:])([-+]?\d+),(\d+)(?![\d.,:])")
_ASK = "Say which with --decimal , or --separator ,"


def detect_separator(lines: Sequence[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return declared[1]
    found = {each: _largest(lines, each) for each in ("\t", ";", "|", ",", WHITESPACE, SINGLE)}
    most = max(len(table.lines) if table else 0 for table in found.values())
    good = {each: table for each, table in found.items() if table and 2 * len(table.lines) > most}
    for each in ("\t", ";", "|"):
        if each in good and 2 * sum(each in lines[index] for index in good[each].lines) > len(good[each].lines):
            return each
    # Failing those, the rows may be words or single numbers in which any comma is a decimal mark.
    plain = WHITESPACE if WHITESPACE in good and good[WHITESPACE].kinds.count(NUMBER) > 1 else SINGLE
    plain = plain if plain in good else WHITESPACE
    if plain not in good:
        return ","
    if "," not in good or decimal == ",":
        return plain
    rows = [lines[index] for index in good[","].lines]
    if not any("," in row.rstrip(", ") for row in rows):
        return "," if len(good[","].header) > 1 and "," in rows[0] else plain
    if any("," in cell and cells.kind(cell) != NUMBER for row in rows[-20:] for cell in cells.split(row, plain)):
        return ","
    return "," if decimal == "." or _commas_separate(good[","], rows) else plain


def check_commas(table: Table, lines: Sequence[str]) -> None:
    """Refuse a comma-separated table whose rows are wider than its header by split decimal commas."""
    if 0 < len(table.header) < len(table.kinds.rstrip("XE")):
        line = lines[table.lines[0]]
        if re.search(r"(^|,)[-+]?\d+,\d+(,|$)", line):
            raise InputError(
                f"line {table.lines[0] + 1} ({line[:60]}) has more cells than the header, so commas seem to serve "
                "both as separators and as decimal marks. Save the file with semicolons or tabs."
            )


def _largest(lines: Sequence[str], separator: str) -> Table | None:
    tables = [table for table in find_tables(lines, separator) if NUMBER in table.kinds]
    proper = [table for table in tables if not is_settings(table, lines, separator)]
    if separator == WHITESPACE:  # prose has numbers between its words
        tables = proper or tables[-1:]
    return max(reversed(proper or tables), key=lambda table: len(table.lines), default=None)


def _commas_separate(table: Table, rows: Sequence[str]) -> bool:
    """For rows such as 230,4: two whole numbers, or one with a decimal comma?"""
    if any(re.search(r"\d,\d+\.\d|\d\.\d+,\d|\d,\d+,\d", row) and '"' not in row for row in rows):
        grouped = all(re.fullmatch(r"\s*[-+]?\d{1,3}([.,]\d{3})+([.,]\d+)?\s*", row) for row in rows)
        if len(table.header) > 1 or not grouped or _counts_up([re.findall(r"\d+", row)[0] for row in rows]):
            return True
        raise InputError(
            f"{rows[0].strip()!r} could be two columns, or one number with its thousands marked. "
            "Say which with --separator , or --separator none"
        )
    if any('"' in row for row in rows) and len(table.kinds) == 1:
        return True
    pairs = [match for row in rows if (match := _COMMA_NUMBER.search(row))]
    if len(pairs) < len(rows) and len(table.header) < 2:
        return False
    if len(table.header) > 1 and not cells.unit_of(table.header[-1]):
        if _counts_up([pair[1] for pair in pairs]) or not any(re.match(r"0\d", pair[2]) for pair in pairs):
            return True
    elif not _counts_up([pair[1] for pair in pairs]):
        return False
    elif len(table.header) > 1:
        return True
    raise InputError(f"{rows[0].strip()!r} could be one number with a decimal comma, or two columns. {_ASK}")


def _counts_up(numbers: Sequence[str]) -> bool:
    """Whether whole numbers look like an index or a clock."""
    return len(numbers) > 2 and all(int(a) < int(b) for a, b in pairwise(number[:30] for number in numbers))
