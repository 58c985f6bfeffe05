"""Readings laid out in a row, transposed so that they stand in a column."""

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from daq_uncert.logs.cells.kinds import MARKER, NUMBER, TEXT, TIME, are_one_size, kind, rough_numbers
from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.tables.table import LogTable

_MAX_ROWS = 12
_MAX_FIELDS = 20
_PROBE = 400


def transposed(table: LogTable) -> tuple[Sheet, list[int]] | None:
    """The sheet in which a table's rows are columns, and the lines that it came from; None if it reads downwards."""
    sheet = table.sheet
    if len(table.rows) > _MAX_ROWS or len(table.pattern.kinds) < 3:
        return None
    lines = [*(line for line in table.above[-2:] if _runs_along(sheet, line, table)), *table.rows.tolist()]
    rows = [_name_apart(sheet.cells(line)) for line in lines]
    values = [[cell for cell in row[:_PROBE] if kind(cell) in (NUMBER, TIME, MARKER)] for row in rows]
    if min(map(len, values)) < 3 or not set(table.heading_lines[-1:]) <= set(lines):
        return None
    columns = _as_columns(table, rows, values)
    if not columns:
        return None
    text = "\n".join("\t".join(cells) for cells in zip_longest(*columns, fillvalue=""))
    return Sheet(Lines(text.encode()), "\t"), lines


def _as_columns(table: LogTable, rows: list[list[str]], values: list[list[str]]) -> list[list[str]]:
    """The cells of each column that the rows make, or no columns. `values` are each row's first cells, less text."""
    named = all(kind(row[0]) == TEXT for row in rows)
    if len(rows) > 1:
        return rows if _is_axis(values[0]) or (named and _are_series(rows, values)) else []
    row = rows[0]
    if not named and (fields := _fields(row)) > 1:
        return [row[first::fields] for first in range(fields)]
    if not _is_one_quantity(values[0]):
        return []
    return [_headed(row if named else [*_name_above(table), *row])]


def _name_apart(cells: list[str]) -> list[str]:
    """
    >>> _name_apart(["U = 230.4", "230.1"])
    ['U', '230.4', '230.1']
    """
    name, *first = re.split(" *[:=] *", cells[0], maxsplit=1)
    return [name, *first, *cells[1:]] if kind(name) == TEXT and kind("".join(first)) in (NUMBER, MARKER) else cells


def _headed(cells: list[str]) -> list[str]:
    """A unit at the row's end goes under its name."""
    if not unit_of(cells[-1]):
        return cells
    unit = f"[{cells[-1].strip('[]()')}]"
    if kind(cells[0]) == TEXT:
        return [cells[0], unit, *cells[1:-1]]
    return [unit, *cells[:-1]]


def _name_above(table: LogTable) -> list[str]:
    """A lone cell of text above a row is its heading."""
    if table.above and table.sheet.pattern(table.above[-1]).kinds == TEXT:
        return [table.sheet.cell(table.above[-1], 0)]
    return []


def _runs_along(sheet: Sheet, line: int, table: LogTable) -> bool:
    """Whether a line above is a row of counts or times for the same cells, or another named row."""
    kinds = sheet.pattern(line).kinds
    return (
        len(kinds) == len(table.pattern.kinds)
        and len(kinds.rstrip(TEXT)) > 3
        and set(kinds[1:].rstrip(TEXT)) <= {NUMBER, TIME}
    )


def _is_axis(cells: Sequence[str]) -> bool:
    """Counts, or times at even steps."""
    if all(kind(cell) == TIME for cell in cells):
        return True
    numbers = rough_numbers(cells)
    steps = np.diff(numbers)
    return len(steps) > 1 and steps[0] > 0 and bool(np.allclose(steps, steps[0])) and numbers[0] in (0, steps[0])


def _is_one_quantity(cells: Sequence[str]) -> bool:
    """Numbers of one size, or many. In an instrument's reply they may also scatter widely, as they do near zero."""
    numbers = np.array(rough_numbers(cells))
    if not len(numbers) or any(kind(cell) == TIME for cell in cells):
        return False
    reply = all(re.search(r"\dE[-+]\d", cell, re.IGNORECASE) for cell in cells)
    scattered = (
        numbers.min() <= 0 <= numbers.max()
        or np.abs(numbers).max() <= (1000 if len(numbers) > 4 else 20) * np.abs(numbers).min()
    )
    return bool(reply and scattered) or len(numbers) >= _MAX_FIELDS or are_one_size(numbers)


def _are_series(rows: Sequence[Sequence[str]], values: Sequence[Sequence[str]]) -> bool:
    """Whether rows with different names each hold one quantity."""
    different = len({row[0] for row in rows}) == len(rows)
    return different and len(values[0]) > len(rows) and all(_is_axis(row) or _is_one_quantity(row) for row in values)


def _fields(cells: Sequence[str]) -> int:
    """How many things take turns in a reply, as a reading and its time, or the channels of a scan."""
    numbers = np.array([_leading_number(cell) for cell in cells[:_PROBE]])
    if len(numbers) < 4 or np.isnan(numbers).any():
        return 1
    next_door = np.abs(np.diff(numbers)).mean()
    for fields in range(2, min(_MAX_FIELDS, len(numbers) // 2) + 1):
        if len(cells) % fields == 0 and next_door > 0.01 * np.median(np.abs(numbers)):
            columns = numbers[: len(numbers) // fields * fields].reshape(-1, fields)
            if np.median(np.abs(np.diff(columns, axis=0)).mean(axis=0)) < 0.1 * next_door or _has_clock(columns):
                return fields
    return 1


def _has_clock(columns: np.ndarray) -> bool:
    """Whether one field rises steadily while another does not."""
    rising = (np.diff(columns, axis=0) > 0).all(axis=0)
    spread = np.ptp(columns, axis=0)
    return len(columns) > 2 and bool(rising.any() and spread[rising].max() > 20 * spread.min() > 0)


def _leading_number(cell: str) -> float:
    found = re.match(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d\d?)?", cell)
    number = float(found[0].replace(",", ".")) if found else np.nan
    return number if abs(number) < 1e37 else np.nan
