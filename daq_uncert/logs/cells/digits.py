"""A column's cells, in groups that differ only in their digits. What holds for one cell holds for its group."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.logs.cells.lines import Bytes, Indexes
from daq_uncert.metrology.distributions import Array


class Group(NamedTuple):
    """The cells of a column that differ only in their digits.

    `places` are the cells' places in the column, and `digits` has a row for each.
    """

    shape: str  # with 0 for each digit
    places: Indexes
    digits: Bytes

    def text(self, row: int = 0) -> str:
        digits = iter(self.digits[row].tolist())
        return re.sub("0", lambda _: str(next(digits)), self.shape)

    def whole(self, start: int, stop: int) -> Array:
        """The number that a stretch of each cell's digits makes. It is exact up to 15 digits."""
        number = np.zeros(len(self.digits), np.int32 if stop - start < 10 else float)
        for place in range(start, stop):
            number *= 10
            number += self.digits[:, place]
        return number.astype(float, copy=False)

    def field(self, span: tuple[int, int]) -> Array:
        """The number that the digits in a span of the shape make."""
        return self.whole(self.shape.count("0", 0, span[0]), self.shape.count("0", 0, span[1]))


class Labels(NamedTuple):
    """A column of few different texts. `codes` gives each cell's place in `texts`."""

    texts: list[str]
    codes: Indexes

    def counts(self) -> dict[str, int]:
        found = (
            np.bincount(self.codes, minlength=len(self.texts)).tolist() if len(self.texts) > 1 else [len(self.codes)]
        )
        return {text: count for text, count in zip(self.texts, found, strict=True) if count}

    def among(self, texts: Iterable[str]) -> NDArray[np.bool_]:
        wanted = set(texts)
        return np.array([text in wanted for text in self.texts], bool)[self.codes]

    def at(self, chosen: NDArray[np.bool_]) -> "Labels":
        return Labels(self.texts, self.codes[chosen])


def grouped(data: bytes, starts: NDArray[np.intp], ends: NDArray[np.intp], first_place: int) -> Iterator[Group]:
    for size, alike in _equal((ends - starts).astype(np.int32)):
        places = alike + first_place
        if not size:
            yield Group("", places, np.empty((len(places), 0), np.uint8))
            continue
        windows: NDArray[np.void] = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
        text = windows[starts.take(alike)].view(np.uint8).reshape(-1, size)
        digits = text - ord("0")
        shapes = text - digits * (digits < 10).view(np.uint8)
        if (shapes[1:] == shapes[:-1]).all():
            yield _group(shapes[0].tobytes(), places, digits)
            continue
        for shape, rows in _equal(shapes.view(f"S{size}").ravel()):
            yield _group(shape, places.take(rows), digits.take(rows, axis=0))


def labels_of(groups: Iterable[Group], count: int) -> Labels:
    known: dict[str, int] = {}
    codes = np.empty(count, np.int32)
    for group in groups:
        width = group.digits.shape[1]
        keys = (
            np.ascontiguousarray(group.digits + 1).view(f"S{width}").ravel() if width else np.zeros(len(group.places))
        )
        for _, rows in _equal(keys):
            codes[group.places.take(rows)] = known.setdefault(group.text(rows[0]), len(known))
    return Labels(list(known), codes)


def filled_down(missing: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each cell, the nearest filled one at or above it. People write a date or a name only where it changes."""
    return np.maximum.accumulate(np.where(missing, 0, np.arange(len(missing))))


def _group(shape: bytes, places: Indexes, digits: Bytes) -> Group:
    return Group(shape.decode(), places, digits[:, np.frombuffer(shape, np.uint8) == ord("0")])


def _equal(keys: NDArray[Any]) -> Iterator[tuple[Any, Indexes]]:
    """Each different key, and where it stands. The first few are peeled off, which is quicker than sorting."""
    places = np.arange(len(keys), dtype=np.int32)
    for _ in range(4):
        same = keys == keys[0]
        if same.all():
            yield keys[0].item(), places
            return
        yield keys[0].item(), places[same]
        keys, places = keys[~same], places[~same]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    yield from zip(keys[np.append(0, starts)].tolist(), np.split(places[order], starts), strict=True)
