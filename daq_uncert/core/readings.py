"""What instruments deliver: readings, which travel in blocks, and events."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Fields = tuple[float, float | None, float, int]  # those of a `Reading`

# These numbers are stored in recordings. A typed reading that was taken back is WITHDRAWN, and one for which an
# instrument may have had other settings is SUSPECT.
VALID, OVERLOAD, GARBLED, WITHDRAWN, SUSPECT = range(5)
OVERLOAD_FROM = 9e37  # SCPI writes an overload as ±9.9E37
STATUS_NAMES = ("ok", "overload", "garbled", "withdrawn", "suspect")


class Reading(NamedTuple):
    """One reading. `time` is in seconds since the run began, and a range of 0 is unknown.

    Only a valid reading's value counts.
    """

    time: float
    value: float | None
    range: float = 0.0
    status: int = VALID


class Event(NamedTuple):
    """Something that happened during a run, such as a gap or a pause. `source` names an instrument or a signal."""

    time: float
    source: str
    kind: str
    message: str


class Readings:
    """A block of readings in the order in which they were taken, with an array for each field of `Reading`.

    A missing value is NaN in the array, and None in a `Reading`. A block is never changed once it is made.

    >>> block = Readings.of([Reading(0.0, 5.1, 10.0), Reading(0.5, None, 10.0, OVERLOAD), Reading(1.0, 5.3, 10.0)])
    >>> block.where(block.status == VALID).value.tolist()
    [5.1, 5.3]
    >>> block[1]
    Reading(time=0.5, value=None, range=10.0, status=1)
    """

    polled: Fields | None = None  # the one reading of a block that `single` made

    def __init__(self, time: Floats, value: Floats, range: Floats, status: Integers) -> None:
        self.time, self.value, self.range, self.status = time, value, range, status

    @staticmethod
    def of(readings: Iterable[Fields]) -> "Readings":
        return readings if isinstance(readings, Readings) else _block_of(list(readings))

    @staticmethod
    def single(time: float, value: float | None, range_: float = 0.0, status: int = VALID) -> "Readings":
        """A block of one reading, which costs no call of numpy until somebody asks for its arrays."""
        return _Single((time, value, range_, status))

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        """The blocks one after another. There must be at least one."""
        if len(blocks) == 1:
            return blocks[0]
        parts: list[dict[str, Any]] = []
        for kind, neighbours in groupby(blocks, type):
            if kind is _Single:
                singles = cast(Iterator[_Single], neighbours)
                parts.append(_block_of([single.polled for single in singles])._arrays())
            else:
                parts += [block._arrays() for block in neighbours]
        return blocks[0].changed(**{field: np.concatenate([part[field] for part in parts]) for field in parts[0]})

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: int) -> Reading:
        return _reading(self.time.item(index), self.value.item(index), self.range.item(index), self.status.item(index))

    def __iter__(self) -> Iterator[Reading]:
        """For whoever must handle readings one by one, which is slow."""
        return map(_reading, self.time.tolist(), self.value.tolist(), self.range.tolist(), self.status.tolist())

    def count(self, status: int) -> int:
        return int(np.count_nonzero(self.status == status))

    def valid_values(self) -> list[float]:
        values: list[float] = self.value[self.status == VALID].tolist()
        return values

    def where(self, chosen: Mask | Integers | slice) -> Self:
        """The readings that a mask, an array of indexes or a slice chooses."""
        return self.changed(**{field: array[chosen] for field, array in self._arrays().items()})

    def during(self, start: float, end: float) -> Self:
        """The readings from `start` until just before `end`. One whose time is NaN may be among them, so it is kept."""
        outside = (self.time < start) | (self.time >= end)
        return self.where(~outside) if outside.any() else self

    def shifted(self, seconds: float) -> Self:
        return self.changed(time=self.time + seconds)

    def changed(self, **arrays: NDArray[Any]) -> Self:
        """The same readings with other arrays for some fields, as in `block.changed(value=block.value * 1000)`."""
        return type(self)(**self._arrays() | arrays)

    def marked(self, status: int, chosen: Mask | Integers | slice = slice(None)) -> Self:
        """The same readings, with this status for the chosen ones, or else for all. They keep their values."""
        statuses = self.status.copy()
        statuses[chosen] = status
        return self.changed(status=statuses)

    def numbered(self, first: int) -> "NumberedReadings":
        return NumberedReadings(self.time, self.value, self.range, self.status, np.arange(first, first + len(self)))

    def _arrays(self) -> dict[str, Any]:
        return vars(self)


class NumberedReadings(Readings):
    """A block in which each reading keeps its `position` in a longer series, whichever others are left out."""

    def __init__(self, time: Floats, value: Floats, range: Floats, status: Integers, position: Integers) -> None:
        self.time, self.value, self.range, self.status, self.position = time, value, range, status, position


class _Single(Readings):
    """A block of one reading, held as a plain tuple.

    A call of numpy costs as much for one reading as for a thousand. So a polled reading answers the questions of the
    meter's thread from its tuple, and becomes part of an array when the collector joins it to others.
    """

    polled: Fields

    def __init__(self, polled: Fields) -> None:
        self.polled = polled

    time = property(attrgetter("_block.time"))
    value = property(attrgetter("_block.value"))
    range = property(attrgetter("_block.range"))
    status = property(attrgetter("_block.status"))

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: int) -> Reading:
        return (Reading(*self.polled),)[index]

    def __iter__(self) -> Iterator[Reading]:
        yield Reading(*self.polled)

    def count(self, status: int) -> int:
        _, _, _, own = self.polled
        return int(own == status)

    def valid_values(self) -> list[float]:
        _, value, _, status = self.polled
        return [value] if status == VALID and value is not None else []

    def changed(self, **arrays: NDArray[Any]) -> Any:
        return self._block.changed(**arrays)

    def numbered(self, first: int) -> NumberedReadings:
        time, value, range_, status = self.polled
        floats, integers = np.array([time, value, range_], float), np.array([status, first], np.int64)
        return NumberedReadings(floats[0:1], floats[1:2], floats[2:3], integers[0:1], integers[1:2])

    def _arrays(self) -> dict[str, Any]:
        return vars(self._block)

    @cached_property
    def _block(self) -> Readings:
        return _block_of([self.polled])


def _block_of(rows: Sequence[Fields]) -> Readings:
    time, value, range_, status = zip(*rows, strict=True) if rows else ((), (), (), ())
    return Readings(np.array(time, float), np.array(value, float), np.array(range_, float), np.array(status, np.int64))


def _reading(time: float, value: float, range_: float, status: int) -> Reading:
    return Reading(time, None if math.isnan(value) else value, range_, status)


NO_READINGS = Readings.of([])
