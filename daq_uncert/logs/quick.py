"""The quick way through a long table whose rows all look alike."""

import io
import re

import numpy as np

from daq_uncert.logs import cells
from daq_uncert.metrology.distributions import Array

ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?")
_NUMERALS = b"0123456789+-.eE "
_PIECE = 2**19  # characters, few enough to stay in the processor's cache


def load_columns(text: str, start: int, separator: str, positions: list[int], iso: bool) -> Array | None:
    """The columns from `start` on, as rows of an array, or None where any line needs a closer look.

    With `iso` the second column holds ISO dates and times, and comes back as seconds since 1970.
    """
    end = len(text) - (len(tail := text[-1000:]) - len(tail.rstrip("\n")))
    first, last = text[start : text.index("\n", start)], text[text.rfind("\n", 0, end) + 1 : end]
    kinds = [[cells.kind(cell) for cell in cells.split(line, separator)] for line in (first, last)]
    # With the numerals gone, every line must be the same: no remark, no summary, no missing cell.
    skeleton = first.encode().translate(None, _NUMERALS) + b"\n"
    if kinds[0] != kinds[1] or b'"' in skeleton:
        return None
    pieces = []
    while start < end:
        stop = found if (found := text.find("\n", start + _PIECE, end)) > 0 else end
        data, start = text[start:stop].encode() + b"\n", stop + 1
        remainder = data.translate(None, _NUMERALS)
        decimal_commas = separator != "," and b"," in skeleton
        if remainder != skeleton * (len(remainder) // len(skeleton)) or (decimal_commas and b"." in data):
            return None
        try:
            piece = data.replace(b",", b".") if decimal_commas else data
            pieces.append(_load(piece, separator, positions, len(kinds[0]), iso))
        except ValueError:
            return None
    return np.concatenate(pieces, axis=1)


def _load(data: bytes, separator: str, positions: list[int], width: int, iso: bool) -> Array:
    spaced = separator in (cells.WHITESPACE, cells.SINGLE)
    table = np.loadtxt(
        io.BytesIO(data),
        dtype=[("value", "f8"), ("time", "M8[us]")] if iso else float,
        delimiter=None if spaced else separator,
        usecols=None if spaced else positions,  # without it, loadtxt checks that the rows are equally wide
        comments=None,
        ndmin=2,
        encoding="latin-1",
    )
    if iso:
        return np.array([table["value"].ravel(), table["time"].ravel().astype(np.int64) / 1e6])
    if spaced and table.shape[1] != width:
        raise ValueError("the rows are not as wide as the first")
    return np.ascontiguousarray((table[:, positions] if spaced else table).T)
