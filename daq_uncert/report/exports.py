"""Writing rows of cells as CSV or xlsx. Text never becomes a formula."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.recordings.interchange import Cell, inert

_MAX_SHEET_ROWS = 1_048_576
_ROOM_FOR_COMMENTS = 1000


def write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    """With a byte-order mark, without which Excel takes UTF-8 for a code page."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([inert(_one_line(c)) if isinstance(c, str) else c for c in row] for row in rows)


def write_xlsx(path: Path, rows: Iterable[Sequence[Cell]], count: int) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if count > _MAX_SHEET_ROWS - _ROOM_FOR_COMMENTS:
        raise InputError("{count:,} readings are more than a worksheet holds. Export them as CSV.", count=count)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("readings")
    sheet.column_dimensions["A"].width = 34

    def as_text(text: str) -> object:
        cell = WriteOnlyCell(sheet, _one_line(text))
        cell.data_type = "s"
        return cell

    with path.open("wb") as file:
        for row in rows:
            sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        book.save(file)


def _one_line(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\n", " ")
