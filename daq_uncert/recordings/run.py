"""A stored measurement, whichever file it came from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from daq_uncert.core.readings import Event, Floats, Integers, NumberedReadings, Reading
from daq_uncert.core.toml_tables import Count, Positive, TomlTable
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.metrology.quantities.durations import duration_text

FORMAT_VERSION = 3
CHUNK_ROWS = 65_536
_LAST_ROWS, _SLACK_SECONDS = 1000, 1.0


class Procedure(TomlTable):
    """What a recording in steps is of: a `sweep` or a `lab`, and the ids of all the steps that it is to have."""

    kind: str
    steps: list[str]
    notes: dict[str, Any] = {}


class Definition(TomlTable):
    """A run's setup, instruments and planned end: all that evaluation needs besides the readings."""

    program: str
    started: str  # ISO 8601, UTC
    setup: dict[str, Any]
    channels: dict[str, InputMetadata]
    drivers: dict[str, Driver] = {}  # of the inputs that are not live
    count: Count | None = None
    duration: Positive | None = None
    ends: Positive | None = None  # when that duration is over, in seconds since `started`
    until_U: Positive | None = None
    finished: bool | None = None  # whether the run has reached its end; None with no end, and before version 3
    procedure: Procedure | None = None  # then each attempt has the channels, and a definition of its own

    @property
    def planned_end(self) -> str:
        """When the run is to end, in words. A run that was given no end has none."""
        ends = []
        if self.count:
            ends.append("1 reading has been taken" if self.count == 1 else f"{self.count:,} readings have been taken")
        if self.duration:
            ends.append(f"its duration of {duration_text(self.duration)} is over")
        if self.until_U:
            ends.append(f"U is down to {self.until_U:g}")
        return " or ".join(ends)


AttemptOutcome = Literal["open", "done", "unsettled", "overload", "abandoned", "skipped"]


class StepAttempt(TomlTable):
    """One attempt at a step. `waived` are the warnings that were overridden, and `texts` the readings as typed."""

    number: Count
    step: str
    outcome: AttemptOutcome
    definition: Definition
    set: dict[str, float | str] = {}
    notes: dict[str, Any] = {}
    waived: list[tuple[str, str]] = []
    texts: dict[str, list[str]] = {}

    @property
    def finished(self) -> bool:
        return self.outcome in ("done", "unsettled", "overload")


class Stretch(NamedTuple):
    """What follows so many readings and events belongs to this attempt, until the next stretch begins."""

    attempt: int
    readings: int
    events: int


class Chunk(NumberedReadings):
    """A block of a stored run's readings, of all inputs together. `input` is an index into the run's `names`.

    `value` is NaN unless the reading is valid, so one that was withdrawn cannot be used by mistake.
    """

    def __init__(
        self, position: Integers, input: Integers, time: Floats, value: Floats, range: Floats, status: Integers
    ) -> None:
        super().__init__(time, value, range, status, position)
        self.input = input

    def by_input(self) -> Iterator[tuple[int, "Chunk"]]:
        present = np.flatnonzero(np.bincount(self.input)).tolist()
        for index in present:
            yield index, self if len(present) == 1 else self.where(self.input == index)

    def rows(self) -> Iterator[tuple[int, Reading]]:
        """For whoever must handle readings one by one, which is slow."""
        return zip(self.input.tolist(), self, strict=True)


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
    def attempts(self) -> list[StepAttempt]:
        """A procedure's, in the order in which they began."""
        return []

    @cached_property
    def stretches_by_attempt(self) -> dict[int, list[tuple[Stretch, Stretch]]]:
        """By an attempt's number, each of its stretches with the one that follows it."""
        found: dict[int, list[tuple[Stretch, Stretch]]] = {}
        for start, end in pairwise([*self.stretches, Stretch(0, self.size, len(self.events))]):
            found.setdefault(start.attempt, []).append((start, end))
        return found

    @property
    def unreached_end(self) -> str:
        """The end that the run was given, in words, for as long as the run has not reached that end."""
        finished = self.definition.finished
        if finished is None and self.definition.planned_end:
            finished = self._looks_finished()
        return "" if finished else self.definition.planned_end

    @property
    def watched_until(self) -> float:
        """The run stands for the time up to this second, even where its readings stop earlier."""
        return (self.definition.finished and self.definition.ends) or -math.inf

    def _looks_finished(self) -> bool:
        """Before version 3, only its readings show whether a run reached its end."""
        definition = self.definition
        meters = [channel for channel in definition.channels.values() if channel.setting is None]
        if definition.count and self.size >= definition.count * len(meters):
            return True
        last_chunks = list(self.chunks(max(0, self.size - _LAST_ROWS)))
        if not (definition.ends and last_chunks):
            return False
        steps = [channel.period for channel in meters]
        for _, part in (by_input for chunk in last_chunks for by_input in chunk.by_input()):
            if len(part.time) > 1:
                steps.append(float(np.median(np.diff(part.time))))
        return float(last_chunks[-1].time.max()) + 2 * max(steps) + _SLACK_SECONDS >= definition.ends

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
