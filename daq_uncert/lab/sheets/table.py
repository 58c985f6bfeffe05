"""A sheet's file as rows of cells by column, whichever program saved it."""

import csv
import io
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.files import decode, read_bytes
from daq_uncert.core.translation import Translator, languages
from daq_uncert.lab.sheets.rows import BLANK_COLUMNS, COLUMN_HEADINGS, COLUMNS
from daq_uncert.logs.unpacking.workbooks import is_workbook, sheet_text

_MAX_BYTES = 2**24
_NEEDED = {"task", "step", "input", "value"}


class Line(NamedTuple):
    number: int
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")


def read_lines(path: Path) -> list[Line]:
    """Those below the headings, which may be in any of the lab's languages and in any order."""
    data = read_bytes(path, _MAX_BYTES)
    with located(path):
        return list(_lines(decode(sheet_text(data, None, 8 * _MAX_BYTES)[0] if is_workbook(data) else data)))


def _lines(text: str) -> Iterator[Line]:
    start, separator, columns = _headings(text.split("\n"))
    reader = csv.reader(io.StringIO("\n".join(text.split("\n")[start:])), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            number, cells = start + reader.line_num, [" ".join(cell.split()) for cell in row]
            if separator == "," and len(cells) > len(columns) and not _is_padding(cells, columns):
                raise InputError(
                    "line {line} has more cells than there are headings. Between commas, write a decimal point, "
                    "or put the number in quotes.",
                    line=number,
                )
            if any(cells) and not cells[0].startswith("#") and [_column(cell) for cell in cells] != columns:
                yield Line(number, {key: cell for key, cell in zip(columns, cells, strict=False) if key and cell})
    except csv.Error:
        raise InputError("line {line} cannot be read as a row of a table.", line=start + reader.line_num) from None


def _is_padding(cells: list[str], columns: list[str | None]) -> bool:
    """An unquoted decimal comma moves a number into the cell after the value."""
    after = cells[columns.index("value") + 1]
    return not any(cells[len(columns) :]) and not after[:1].isdigit()


def _headings(lines: list[str]) -> tuple[int, str, list[str | None]]:
    for number, line in enumerate(lines[:100], 1):
        for separator in ",;\t|":
            columns = [_column(cell.strip('" ')) for cell in line.split(separator)]
            if set(columns) >= _NEEDED:
                if twice := next((each for each in columns if each and columns.count(each) > 1), None):
                    raise InputError("two columns are headed {column}.", column=twice)
                return number, separator, columns
    raise InputError(
        "it has no row of headings with task, step, input and value. Start from a sheet that --blank wrote."
    )


def _column(heading: str) -> str | None:
    return _columns_by_heading().get(heading.strip().casefold())


@cache
def _columns_by_heading() -> dict[str, str]:
    own = {
        translate(heading).casefold(): key
        for translate in map(Translator, languages())
        for key, heading in COLUMN_HEADINGS.items()
    }
    return own | {key: key for key in (*COLUMNS, *BLANK_COLUMNS)}
