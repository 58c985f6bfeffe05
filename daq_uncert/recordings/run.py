"""A stored measurement, whichever file it came from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.files.schema import Count, Positive, Table
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.reading import VALID, Event, Reading
from daq_uncert.metrology.distributions import Array

FORMAT_VERSION = 2
CHUNK_ROWS = 65_536
Integers = NDArray[np.int64]


class Definition(Table):
    """All that evaluation needs besides the readings, so that no other file has to survive."""

    program: str
    started: str  # ISO 8601, UTC
    setup: dict[str, Any]
    channels: dict[str, Channel]
    drivers: dict[str, Driver] = {}  # of the inputs that are not live
    count: Count | None = None
    duration: Positive | None = None
    ends: Positive | None = None  # when that duration is over, in seconds since `started`


class Chunk(NamedTuple):
    """Readings as columns, in the order of recording. `input` is an index into the run's `names`.

    `value` is NaN unless the reading is valid, so one that was withdrawn cannot be used by mistake.
    """

    position: Integers
    input: Integers
    time: Array
    value: Array
    range: Array
    status: Integers

    def where(self, chosen: NDArray[np.bool_] | slice) -> "Chunk":
        return Chunk._make(column[chosen] for column in self)

    def by_input(self) -> Iterator[tuple[int, "Chunk"]]:
        present = np.flatnonzero(np.bincount(self.input)).tolist()
        for index in present:
            yield index, self if len(present) == 1 else self.where(self.input == index)

    def rows(self) -> Iterator[tuple[int, Reading]]:
        """For whoever must handle readings one by one, which is slow."""
        for index, time, value, range_, status in zip(*(column.tolist() for column in self[1:]), strict=True):
            yield index, Reading(time, value if status == VALID else None, range_, status)


class Withdrawal(NamedTuple):
    """Readings of one input, between two positions and including both, that lost their standing once recorded."""

    name: str
    first: int
    last: int


class Run(ABC):
    """A run as it stood when it was opened. `size` is the position of its last reading, counted from 1.

    To follow a run that grows, open it again and ask only for what comes after the part already seen.
    """

    def __init__(self, definition: Definition, size: int) -> None:
        self.definition, self.size = definition, size
        self.names = list(definition.channels)

    @abstractmethod
    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        """The readings beyond the position `after`, some at a time. No chunk is empty."""

    @abstractmethod
    def events_after(self, count: int) -> list[Event]:
        """The events, less the first `count`."""

    @abstractmethod
    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        """The withdrawals, less the first `count`. Chunks read from now on allow for them already."""

    @cached_property
    def events(self) -> list[Event]:
        return self.events_after(0)
