"""The quick way through a long table whose rows all look alike."""

import io
import re
from collections.abc import Sequence

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.storage.logs import cells

_NUMERALS = b"0123456789+-.eE "


ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?")


def load_columns(body: str, separator: str, positions: Sequence[int], iso: bool = False) -> Array | None:
    """The columns as rows of an array, or None where any line needs a closer look.

    With `iso` the second column holds ISO dates and times, and comes back as seconds since 1970.
    """
    data = body.rstrip("\n").encode() + b"\n"
    first, last = data[: data.index(b"\n") + 1], data[data.rfind(b"\n", 0, -1) + 1 :]
    kinds = [[cells.kind(cell) for cell in cells.split(line.decode(), separator)] for line in (first, last)]
    # With the numerals gone, every line must be the same: no remark, no summary, no missing cell.
    skeleton, remainder = first.translate(None, _NUMERALS), data.translate(None, _NUMERALS)
    if kinds[0] != kinds[1] or remainder != skeleton * (len(remainder) // len(skeleton)) or b'"' in skeleton:
        return None
    if separator != "," and b"," in skeleton:
        if b"." in data:
            return None
        data = data.replace(b",", b".")
    spaced = separator in (cells.WHITESPACE, cells.SINGLE)
    try:
        # Without usecols, loadtxt also checks that blank-separated rows are equally wide.
        table = np.loadtxt(
            io.BytesIO(data),
            dtype=[("value", "f8"), ("time", "M8[us]")] if iso else float,
            delimiter=None if spaced else separator,
            usecols=None if spaced else positions,
            comments=None,
            ndmin=2,
            encoding="latin-1",
        )
    except ValueError:
        return None
    if iso:
        return np.array([table["value"].ravel(), table["time"].ravel().astype(np.int64) / 1e6])
    if spaced and table.shape[1] != len(kinds[0]):
        return None
    return np.ascontiguousarray((table[:, positions] if spaced else table).T)
