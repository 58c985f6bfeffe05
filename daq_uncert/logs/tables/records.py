"""Lines that name their own values, as a table with a column for each name."""

import io
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.tables.table import Heading, LogTable

Record = dict[str, str]
MAX_COLUMNS = 2000


def text_lines(data: bytes) -> Iterator[str]:
    return (line.decode().removesuffix("\n") for line in io.BytesIO(data))


def table_of(records: Iterable[Record]) -> LogTable | None:
    """One record for each line of the file, so that line numbers hold. An empty one is no row."""
    places: dict[str, int] = {}
    text = io.BytesIO()
    rows = array("i")
    for line, record in enumerate(records):
        if record:
            if not record.keys() <= places.keys():
                for name in record:
                    places.setdefault(name, len(places))
            if len(places) > MAX_COLUMNS:
                raise InputError("its lines have more than {max_columns:,} different labels.", max_columns=MAX_COLUMNS)
            rows.append(line)
            text.write("\t".join([record.get(name, "") for name in places]).encode(errors="replace"))
        text.write(b"\n")
    if not rows:
        return None
    sheet = Sheet(Lines(text.getvalue()), "\t")
    headings = [Heading(name, (name.rpartition(".")[2],)) for name in places]
    return LogTable(sheet, sheet.pattern(rows[0]), [np.array(rows, np.int32)], headings, keyed=True)


def as_cell(text: str) -> str:
    """Text that stays one cell in a tab-separated line, and does not start a comment."""
    return " ".join(text.split()).replace('"', "'").lstrip("#%/;")
