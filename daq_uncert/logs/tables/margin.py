"""Empty columns at the left of a table, as a spreadsheet saves them. They are cut off before tables are looked for."""

import re
from collections.abc import Sequence

from daq_uncert.logs.cells.sheet import COMMENT
from daq_uncert.logs.cells.splitting import SINGLE, WHITESPACE

_MAX_COLUMNS = 30


def without_margin(data: bytes, sample: Sequence[str], separator: str) -> tuple[bytes, int]:
    """The text, and how many columns it has lost. A title in them stays, and so do settings above a blank line."""
    if separator in (WHITESPACE, SINGLE):
        return data, 0
    rows = [line for line in sample if re.search(r"\d", line)]
    mark = separator.encode()
    margin = 0
    while margin < _MAX_COLUMNS:
        indented = sum(row.startswith(separator * (margin + 1)) for row in rows)
        if 2 * indented <= len(rows) or _first_column_is_used(data, mark):
            break
        data = data.removeprefix(mark).replace(b"\n" + mark, b"\n")
        margin += 1
    return data, margin


def _first_column_is_used(data: bytes, mark: bytes) -> bool:
    """Whether a line has cells both in it and beyond it, which cutting would put out of line with the others."""
    escaped = re.escape(mark)
    indented = re.search(rb"(?m)^%b+[^%b\n]" % (escaped, escaped), data)
    blanks = re.finditer(rb"(?m)^[ %b]*\n" % escaped, data[: indented.start() if indented else 0])
    start = max((blank.end() for blank in blanks), default=0)
    lines = re.compile(rb"(?m)^[^%b\n]+%b+[^%b\s].*" % (escaped, escaped, escaped)).finditer(data, start)
    return any(not COMMENT.match(line[0].decode()) or line[0].startswith(b"#" + mark) for line in lines)
