"""Whether a comma parts two cells or marks decimals. `table` is what comes of taking it to part them."""

import re
from collections.abc import Sequence
from itertools import pairwise

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.logs.cells.kinds import GARBLED, NUMBER, TEXT, kind
from daq_uncert.logs.cells.splitting import MONITOR_PREFIX, split
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.table import LogTable

_PAIR = re.compile(r"(?<![\d.,:])([-+]?\d+),(\d+)(?![\d.,:])")
_SEVERAL_MARKS = re.compile(r"\d,\d+\.\d|\d\.\d+,\d|\d,\d+,\d")
_THOUSANDS = re.compile(r"\s*[-+]?\d{1,3}([.,]\d{3})+([.,]\d+)?\s*")
_LAST_ROWS = 20


def cut_numbers(table: LogTable) -> bool:
    """Whether commas only part whole numbers from digits with a word that we do not know, as in `230,4 Veff`."""
    if table.pattern.kinds not in (NUMBER + TEXT, NUMBER + GARBLED) or len(table.headings) > 1:
        return False
    rows = (table.sheet.lines[line] for line in table.rows[-_LAST_ROWS:])
    return all(re.fullmatch(r"\s*[-+]?\d+,\d+ ?[^\d,.:/-][^,]*", row) for row in rows)


def part_cells(table: LogTable, rows: Sequence[str], rival: str, decimal: str | None) -> bool:
    """For rows that also make a table under the `rival` separator. Where nothing tells, it asks."""
    if not any("," in row.rstrip(", ") for row in rows):  # they only pad the rows
        return len(table.headings) > 1 and "," in rows[0]
    in_words = any("," in cell and kind(cell) != NUMBER for row in rows[-_LAST_ROWS:] for cell in split(row, rival))
    if in_words or decimal == ".":
        return True
    if all(any(map(_is_run_together, split(row, ","))) for row in rows[-_LAST_ROWS:]):
        return False
    if MONITOR_PREFIX.match(rows[0]):
        return _part_digits(table, [MONITOR_PREFIX.sub("", row) for row in rows], monitored=True)
    return _part_digits(table, rows, monitored=False)


def check_commas(table: LogTable) -> None:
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
                "line {line} ({text}) has more cells than the header, so commas seem to serve both as "
                "separators and as decimal marks. Save the file with semicolons or tabs.",
                line=line + 1,
                text=text[:60],
            )


def _is_run_together(cell: str) -> bool:
    """Whether a cell is really the ends of two, as in `12:00:01 230` or `4 V 12`."""
    return bool(re.search(r"\d.*\s[-+]?\d+$", cell)) and kind(cell) in (TEXT, GARBLED)


def _part_digits(table: LogTable, rows: Sequence[str], monitored: bool) -> bool:
    """Every comma stands between digits. A serial monitor's clock is gone from the `rows`, but has its heading."""
    names = table.names[1:] if monitored else table.names
    if any(_SEVERAL_MARKS.search(row) and '"' not in row for row in rows):
        if len(names) < 2:
            _refuse_thousands(rows)
        return True
    if table.pattern.is_single and any('"' in row for row in rows):
        return True
    pairs = [match for row in rows if (match := _PAIR.search(row))]
    if len(names) > 1:
        verdict = _under_two_headings(pairs, names[-1])
    else:
        verdict = _under_one_heading(pairs, len(rows), monitored)
    if verdict is None:
        raise InputError(
            "{row!r} could be one number with a decimal comma, or two columns. Say which with {decimal_comma} or "
            "{separator_comma}",
            row=rows[0].strip(),
            decimal_comma=option("decimal", ","),
            separator_comma=option("separator", ","),
        )
    return verdict


def _refuse_thousands(rows: Sequence[str]) -> None:
    if all(map(_THOUSANDS.fullmatch, rows)) and not _counts_up([re.findall(r"\d+", row)[0] for row in rows]):
        raise InputError(
            "{row!r} could be two columns, or one number with its thousands marked. Say which with "
            "{separator_comma} or {separator_none}",
            row=rows[0].strip(),
            separator_comma=option("separator", ","),
            separator_none=option("separator", "none"),
        )


def _under_two_headings(pairs: Sequence[re.Match[str]], last: str) -> bool | None:
    """`U,V` is one heading with its unit, and no whole number is written as the 05 of `230,05`."""
    if _counts_up([pair[1] for pair in pairs]):
        return True
    if unit_of(last):
        return False
    return None if any(re.match(r"0\d", pair[2]) for pair in pairs) else True


def _under_one_heading(pairs: Sequence[re.Match[str]], rows: int, monitored: bool) -> bool | None:
    """It is a decimal comma, unless a microcontroller printed it, or a counter could stand before each."""
    counted = len(pairs) == rows and _counts_up([pair[1] for pair in pairs])
    return None if counted or (monitored and pairs) else False


def _counts_up(numbers: Sequence[str]) -> bool:
    """Whether whole numbers look like an index or a clock."""
    return len(numbers) > 2 and all(int(a) < int(b) for a, b in pairwise(number[:30] for number in numbers))
