"""A text's lines, grouped by shape.

A line's shape is the line with each number written as 0. A million lines have few shapes, so each shape is looked at
once in Python, and numpy applies the outcome to its lines. Tidy and untidy files take this one way.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indexes = NDArray[np.int32]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_PIECE = 2**18  # bytes, few enough to stay in the processor's cache
_MARGIN = 5
_FULL_WIDTH = {
    wide.encode(): plain.encode()
    for wide, plain in zip("０１２３４５６７８９．－＋（）［］", "0123456789.-+()[]", strict=True)
}
_BROKEN_ROW = re.compile(
    rb'^(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+(?<![^,;\t\n])"[^"\n]*+(?:\n[^"\n]*+){1,5}"(?![^,;\t\n])[^\n]*', re.MULTILINE
)
_POWER = re.compile(r"(?<=\d)(?: E(?=[-+]\d)| ?(?:[x*]|·|×) ?10\^(?=[-+]?\d))".encode())  # 1.2 E-3, 1.2·10^-3
_ALL_BUT_QUOTES = bytes(set(range(256)) - set(b'"\n'))


class _Piece(NamedTuple):
    """A stretch of whole lines whose shapes are worked out at one time."""

    start: int  # in the text
    first_line: int
    kept: Bytes  # a bit for each byte that has a place in a shape


class Lines:
    """The lines of a text, each with its shape.

    `data` is UTF-8. Lines are counted from 0, and `shape_of` gives each one's place in `shapes`.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data if data.endswith(b"\n") else data + b"\n"
        self.shape_of: Indexes = np.empty(self.data.count(b"\n"), np.int32)
        self._pieces: list[_Piece] = []
        self._located: dict[int, tuple[NDArray[np.intp], NDArray[np.intp]]] = {}
        known: dict[bytes, int] = defaultdict(count().__next__)
        start = line = 0
        while start < len(self.data):
            stop = self.data.find(b"\n", start + _PIECE) + 1 or len(self.data)
            folded, kept = _fold(self.data[start:stop])
            self._pieces.append(_Piece(start, line, np.packbits(kept)))
            shapes = _numbered(folded, known)
            self.shape_of[line : line + len(shapes)] = shapes
            start, line = stop, line + len(shapes)
        self.shapes = [shape.decode() for shape in known]
        self._sizes = np.array([len(shape) + 1 for shape in known])
        self._firsts = [*(piece.first_line for piece in self._pieces), line]

    def __len__(self) -> int:
        return len(self.shape_of)

    def __getitem__(self, line: int) -> str:
        return self.parts(line, [(0, int(self._sizes[self.shape_of[line]]) - 1)])[0]

    def parts(self, line: int, spans: list[tuple[int, int]]) -> list[str]:
        """The text of a line that these spans of its shape's bytes stand for."""
        piece = bisect_right(self._firsts, line) - 1
        places, bases = self._locate(piece)
        own = places[bases[line - self._firsts[piece]] :][: self._sizes[self.shape_of[line]]].tolist()
        return [self.data[own[start] : own[end]].decode() for start, end in spans]

    def batches(self, lines: Indexes) -> list[slice]:
        """Ascending lines, cut into the batches that `offsets` takes."""
        edges = np.unique(np.searchsorted(lines, np.array(self._firsts, np.int32))).tolist()
        return list(map(slice, edges, edges[1:]))

    def offsets(self, lines: Indexes, in_shape: Indexes) -> NDArray[np.intp]:
        """Where in `data` a place in each line's shape lies."""
        piece = bisect_right(self._firsts, int(lines[0])) - 1
        places, bases = self._locate(piece)
        return places.take(bases.take(lines - self._firsts[piece]) + in_shape)

    def _locate(self, number: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The offset of each byte of a piece's shapes, and the first such byte of each line."""
        if number not in self._located:
            if len(self._located) > 3:
                self._located.clear()
            piece = self._pieces[number]
            places = np.flatnonzero(np.unpackbits(piece.kept).view(bool))
            places += piece.start
            sizes = self._sizes.take(self.shape_of[piece.first_line : self._firsts[number + 1]])
            self._located[number] = places, np.cumsum(sizes) - sizes
        return self._located[number]


def tidy(data: bytes) -> bytes:
    """Full-width characters and powers of ten made plain, and a quoted cell's line breaks moved behind its row."""
    if _POWER.search(data, 0, _PIECE):  # a file that writes them so does from its start
        data = _POWER.sub(b"E", data)
    if not data.isascii() and re.search(b"\xef\xbc[\x88\x90-\x99\xbb]", data):
        for wide, plain in _FULL_WIDTH.items():
            data = data.replace(wide, plain)
    if b'"' not in data or b'"' not in data.translate(None, _ALL_BUT_QUOTES).replace(b'""', b""):
        return data
    return _BROKEN_ROW.sub(lambda row: row[0].replace(b"\n", b" ") + b"\n" * row[0].count(b"\n"), data)


def _numbered(folded: bytes, known: dict[bytes, int]) -> Indexes:
    first = folded[: folded.index(b"\n") + 1]
    if folded == first * (alike := len(folded) // len(first)):
        return np.full(alike, known[first[:-1]], np.int32)
    shapes = folded[:-1].split(b"\n")
    return np.fromiter(map(known.__getitem__, shapes), np.int32, len(shapes))


def _fold(piece: bytes) -> tuple[bytes, Mask]:
    """The shapes of whole lines, and which bytes they keep: the first of each number, and of each run of blanks.

    >>> _fold(b"14.03.2025   -1.5e-3 V;2,5\\n")[0]
    b'0.0.0 0 V;0,0\\n'
    """
    text = np.frombuffer(b"\n" * _MARGIN + piece + b"\n" * _MARGIN, np.uint8)

    def at(mask: Mask, shift: int = 0) -> Mask:
        return mask[_MARGIN + shift : len(mask) - _MARGIN + shift]

    digit, point = text - ord("0") < 10, text == ord(".")
    numeral = digit.copy()
    at(point)[:] &= at(digit, -1) & at(digit, 1)
    dated = np.zeros_like(point)  # the first point of a date
    at(dated)[:] = at(point) & (at(point, 2) | (at(digit, 2) & at(point, 3)))
    at(numeral)[:] |= at(point) & ~(at(dated) | at(dated, -2) | at(dated, -3))
    sign = (text == ord("-")) | (text == ord("+"))
    at(sign)[:] &= at(digit, 1)
    if b":" in piece and (b" +" in piece or b" -" in piece):  # the sign of an offset from UTC stays
        hours = at(text == ord(" "), -1) & at(text - ord("0") < 2, 1) & at(digit, 2)
        minutes = at(digit, 3) & at((text == ord("0")) | (text == ord("5")), 4) & ~at(numeral, 5)
        at(sign)[:] &= ~(hours & (minutes | at(text == ord(":"), 3)))
    lower = text | 0x20
    if b"e" in piece or b"E" in piece:
        exponent = at(lower == ord("e")) & at(digit, -1) & (at(digit, 1) | at(sign, 1))
        at(numeral)[:] |= exponent
        at(numeral, 1)[:] |= exponent
    at(numeral)[:] |= at(sign) & ~at(digit | (lower - ord("a") < 26), -1)
    blank = text == ord(" ")
    kept = ~((at(numeral) & at(numeral, -1)) | (at(blank) & at(blank, -1)))
    own = text[_MARGIN:-_MARGIN]
    zeroed = own - (own - ord("0")) * at(numeral).view(np.uint8)
    return zeroed.take(np.flatnonzero(kept)).tobytes(), kept
