"""Choosing among a file's tables, and saying which rows of numbers were passed over."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from daq_uncert.errors import InputError
from daq_uncert.logs import cells, columns, numbers
from daq_uncert.logs.cells import NUMBER, TEXT
from daq_uncert.logs.columns import Column
from daq_uncert.logs.tables import Table, is_settings
from daq_uncert.metrology.result import ResultWarning

_MAX_SUMMARY_ROWS = 6


def select_table(
    tables: Sequence[Table], lines: Sequence[str], separator: str, number: int | None, column: str | int | None
) -> tuple[Table, list[ResultWarning]]:
    if not tables:
        raise InputError("no table of numbers was found in it.")
    proper = [table for table in tables if not is_settings(table, lines, separator)] or list(tables)
    if number is not None:
        if number > len(proper):
            raise InputError(f"there is no table {number}. It has: {_listed(proper, proper)}.")
        return proper[number - 1], []
    candidates = proper
    if isinstance(column, str) and not column.isdecimal():
        candidates = [table for table in proper if _has(table, lines, separator, column)] or proper
    chosen = max(reversed(candidates), key=lambda table: len(table.lines))
    rivals = [
        table
        for table in candidates
        if table is not chosen
        and len(table.lines) > 1
        # A short table after the readings is a summary. One before them may be the readings themselves.
        and (2 * len(table.lines) > len(chosen.lines) or (table.lines[0] < chosen.lines[0] and len(table.lines) > 4))
    ]
    if rivals:
        listed = _listed(sorted([chosen, *rivals], key=lambda table: table.lines[0]), proper)
        raise InputError(f"it holds several tables: {listed}. Choose one with --table.")
    alike = {table for table in proper if table.kinds == chosen.kinds}
    others = (table for table in tables if table is not chosen)
    passed = sorted(line for table in others for line in table.lines if line > chosen.lines[0] or table in alike)
    return chosen, _skipped(passed, lines)


def trim(
    table: Table, lines: Sequence[str], separator: str, described: Sequence[Column], column: Column, unit: str | None
) -> list[ResultWarning]:
    """Drop rows at either end that only look like readings: a setting above them, or an unlabelled summary."""
    rows = table.lines
    ends = {index: cells.split(lines[index], separator) for index in (*rows[:20], *rows[-20:])}
    start, stop = 0, len(rows)
    if table.kinds[0] == TEXT and len(rows) > 3:
        label, count = Counter(row[0] for row in ends.values()).most_common(1)[0]
        if count > len(ends) / 2:
            start = next(place for place, index in enumerate(rows) if ends.get(index, [label])[0] == label)
    keys = [each.position for each in described if each.role in ("index", "time", "clock")]
    keys = [place for place in keys if any(ends[rows[0]][place : place + 1])]
    floor = max(start + 2, len(rows) - _MAX_SUMMARY_ROWS)
    while keys and stop > floor and not any(any(ends[rows[stop - 1]][place : place + 1]) for place in keys):
        stop -= 1
    breaks = [place for place in range(floor, stop) if rows[place] > rows[place - 1] + 1]
    if breaks and rows[1] == rows[0] + 1 and _holds_the_mean(table, lines, separator, column, unit, breaks[0]):
        stop = breaks[0]
    dropped, table.lines = rows[:start] + rows[stop:], rows[start:stop]
    return _skipped(dropped, lines)


def _holds_the_mean(
    table: Table, lines: Sequence[str], separator: str, column: Column, unit: str | None, split: int
) -> bool:
    """Whether a number after the last blank line is the mean of those before it, to more digits than they have."""
    texts = ["".join(cells.split(lines[index], separator)[column.position :][:1]) for index in table.lines]
    values = numbers.convert(texts, None, column.unit, None, unit).values.tolist()
    mean = fmean([value for value in values[:split] if abs(value) < 1e37] or [0])
    coarse = numbers.written_digit(texts[:split])
    digits = [numbers.written_digit([text]) for text in texts[split:]]
    return any(
        0 < digit < coarse and abs(value - mean) <= digit for value, digit in zip(values[split:], digits, strict=True)
    )


def _has(table: Table, lines: Sequence[str], separator: str, name: str) -> bool:
    try:
        return (
            table.kinds.ljust(len(table.header))[columns.find(columns.describe(table, lines, separator), name).position]
            == NUMBER
        )
    except InputError:
        return False


def _skipped(indexes: Sequence[int], lines: Sequence[str]) -> list[ResultWarning]:
    if not indexes:
        return []
    first = f"line {indexes[0] + 1}: {lines[indexes[0]].strip()[:60]!r}"
    return [
        ResultWarning(
            "skipped", f"Rows that are no part of the table were left out: {len(indexes):,}, first on {first}."
        )
    ]


def _listed(tables: Sequence[Table], among: Sequence[Table]) -> str:
    number = {table: place for place, table in enumerate(among, 1)}
    return "; ".join(f"{number[t]} has {len(t.lines):,} rows from line {t.lines[0] + 1}" for t in tables[:8])
