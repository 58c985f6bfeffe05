"""A stored measurement, whichever file it came from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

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


class Procedure(Table):
    """What a recording in steps is of: a `sweep` or a `lab`, and the ids of all the steps that it is to have."""

    kind: str
    steps: list[str]
    notes: dict[str, Any] = {}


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
    procedure: Procedure | None = None  # then each take has the channels, and a definition of its own


Outcome = Literal["open", "done", "unsettled", "overload", "abandoned", "skipped"]


class Take(Table):
    """One attempt at a step. `waived` are the doubts that were overridden, and `texts` the readings as typed."""

    number: Count
    step: str
    outcome: Outcome
    definition: Definition
    set: dict[str, float | str] = {}
    notes: dict[str, Any] = {}
    waived: list[tuple[str, str]] = []
    texts: dict[str, list[str]] = {}

    @property
    def finished(self) -> bool:
        return self.outcome in ("done", "unsettled", "overload")


class Stretch(NamedTuple):
    """What follows so many readings and events belongs to this take, until the next stretch begins."""

    take: int
    readings: int
    events: int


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
        self.stretches: list[Stretch] = []

    @property
    def takes(self) -> list[Take]:
        """A procedure's, in the order in which they began."""
        return []

    def between(self, after: int, last: int) -> Iterator[Chunk]:
        """The readings beyond the position `after`, up to and including `last`."""
        for chunk in self.chunks(after):
            if chunk.position[0] > last:
                return
            yield chunk.where(slice(int(chunk.position.searchsorted(last, "right"))))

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
