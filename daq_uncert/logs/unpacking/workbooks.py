"""A worksheet of an xlsx, xls or ods workbook as tab-separated text, which is then read like any other log."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import TYPE_CHECKING, Any

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message, option
from daq_uncert.logs.unpacking.archives import ZIP, too_large

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 30_000_000  # in the rectangle that a sheet spans, which calamine holds whole


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _OLD_OFFICE))


def sheet_text(data: bytes, name: str | None, limit: int) -> tuple[bytes, str]:
    """The text, and what it came from in words."""
    from python_calamine import CalamineWorkbook

    kind = "xls" if data.startswith(_OLD_OFFICE) else "ods" if b"opendocument" in data[:200] else "xlsx"
    try:
        has_errors = False
        if kind != "xls":
            for xml in _checked_sheets(data, limit):
                if b' t="e"' in xml:
                    has_errors = True
        sheet = _chosen(CalamineWorkbook.from_filelike(io.BytesIO(data)), name)
        rows = sheet.to_python(skip_empty_area=False)
        if has_errors:
            _restore_errors(rows, data, sheet.name)
        text = "\n".join("\t".join(map(_text, row)) for row in rows)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        raise InputError("this is not an {kind} workbook that can be read ({error}).", kind=kind, error=error) from None
    return text.encode(errors="replace"), f"{kind} workbook, sheet {sheet.name}"


def _checked_sheets(data: bytes, limit: int) -> Iterator[bytes]:
    """The XML of each sheet of an xlsx, unless the workbook is too large to open."""
    if document := re.search(rb"opendocument\.(text|presentation|graphics)", data[:200]):
        raise InputError("this is an OpenDocument {kind} file, not a workbook.", kind=document[1].decode())
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise too_large(limit)
        for part in (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)):
            if _spanned_cells(xml := archive.read(part)) > _MAX_CELLS:
                raise InputError(
                    "a sheet spans more than {max_cells:,} cells. Delete its far cells, or save as CSV.",
                    max_cells=_MAX_CELLS,
                )
            yield xml


def _restore_errors(rows: list[list[Any]], data: bytes, name: str) -> None:
    """calamine gives #DIV/0! as an empty cell, which in a lone column would pass for a blank line."""
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
    sheet.reset_dimensions()
    for row, cells in zip(rows, sheet.iter_rows(min_row=1, min_col=1), strict=False):
        for place, cell in enumerate(cells[: len(row)]):
            if cell.data_type == "e":
                row[place] = cell.value


def _spanned_cells(xml: bytes) -> int:
    """At most, for a sheet wider than 26 columns. Narrower ones cannot reach the limit."""
    letters = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    if not letters:
        return 0
    width = max(sum((letter - 64) * 26**power for power, letter in enumerate(name[::-1])) for name in letters)
    return int(width * max(map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>/]*>', xml))))


def _chosen(book: "CalamineWorkbook", name: str | None) -> "CalamineSheet":
    from python_calamine import SheetTypeEnum

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if name is not None:
        if name not in names:
            raise unknown(Message("sheet"), name, names)
        return book.get_sheet_by_name(name)
    numeric = [sheet for sheet in map(book.get_sheet_by_name, names) if len(names) == 1 or _holds_numbers(sheet)]
    if len(numeric) > 1:
        listed = ", ".join(sheet.name for sheet in numeric)
        raise InputError(
            "several sheets hold numbers: {sheets}. Choose one with {sheet_option}.",
            sheets=listed,
            sheet_option=option("sheet"),
        )
    return numeric[0] if numeric else book.get_sheet_by_name(names[0])


def _holds_numbers(sheet: "CalamineSheet") -> bool:
    """In more than one row, or along one."""
    if not sheet.height:
        return False
    rows = islice(sheet.iter_rows(), 500)
    counts = [sum(bool(re.match(r"[-+]?\d", _text(cell))) for cell in row) for row in rows]
    return sum(map(bool, counts)) > 1 or max(counts, default=0) > 2


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = re.sub(r"[\t\r\n\0]", " ", str(cell))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
