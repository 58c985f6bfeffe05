"""A worksheet as tab-separated text, which is then read like any other log."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from typing import Any

from daq_uncert.errors import InputError, unknown


def sheet_text(data: bytes, name: str | None, limit: int) -> str:
    import openpyxl  # slow to load

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise InputError(f"the workbook unpacks to more than the limit of {limit // 2**20} MiB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet: Any = _choose({sheet.title: sheet for sheet in book.worksheets}, name)
            return "\n".join("\t".join(map(_text, row)) for row in _rows(sheet))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any of openpyxl's parsers
        raise InputError(f"this is not an xlsx workbook that can be read ({error}).") from None


def _choose(sheets: dict[str, Any], name: str | None) -> Any:
    if name is not None:
        if name not in sheets:
            raise unknown("sheet", name, sheets)
        return sheets[name]
    numeric = [
        title
        for title, sheet in sheets.items()
        if sum(any(re.match(r"[-+]?\d", _text(cell)) for cell in row) for row in islice(_rows(sheet), 500)) > 1
    ]
    if len(numeric) > 1:
        raise InputError(f"several sheets hold numbers: {', '.join(numeric)}. Choose one with --sheet.")
    return sheets[(numeric or list(sheets))[0]]


def _rows(sheet: Any) -> Iterable[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the rows short
    return sheet.iter_rows(values_only=True)  # type: ignore[no-any-return]


def _text(cell: object) -> str:
    text = "" if cell is None else re.sub(r"[\t\r\n]", " ", str(cell))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
