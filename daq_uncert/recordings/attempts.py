"""The attempts of a recording in steps, each of which is a run of its own."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Self

import numpy as np

from daq_uncert.core.readings import NO_READINGS, SUSPECT, VALID, WITHDRAWN, Event, Integers, Mask, Readings
from daq_uncert.instruments.functions import function_named
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import CHUNK_ROWS, Chunk, Run, StepAttempt, Withdrawal


class AttemptRun(Run):
    """One attempt's part of a stored run. Positions are those of the whole run."""

    def __init__(self, whole: Run, attempt: StepAttempt) -> None:
        self._whole, self._bounds = whole, whole.stretches_by_attempt.get(attempt.number, [])
        super().__init__(attempt.definition, max((end.readings for _, end in self._bounds), default=0))

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """Of each stretch: the position before its first reading, and that of its last."""
        return [(start.readings, end.readings) for start, end in self._bounds]

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        own = np.array([self.names.index(name) if name in self.names else 0 for name in self._whole.names])
        for before, last in self.bounds:
            for chunk in self._whole.between(max(after, before), last):
                yield chunk.changed(input=own[chunk.input])

    def events_after(self, count: int) -> list[Event]:
        return [event for start, end in self._bounds for event in self._whole.events[start.events : end.events]][count:]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        every = self._whole.withdrawals_after(0)
        own = [withdrawal for before, last in self.bounds for withdrawal in every if before < withdrawal.first <= last]
        return own[count:]


class AttemptInMemory(Run):
    """One attempt's readings and events, kept as they are recorded, so that nobody has to read them back.

    It gives the chunks that `AttemptRun` gives from the file, and so leads to the same results to the last digit.
    Positions count from the attempt's first reading.
    """

    def __init__(self, attempt: StepAttempt) -> None:
        super().__init__(attempt.definition, 0)
        self.number = attempt.number
        self._blocks: list[tuple[str, Readings]] = []  # in the order of recording, each with its input
        self._stretch_starts = [0]
        self._events: list[Event] = []

    @classmethod
    def read_from(cls, whole: Recording, attempt: StepAttempt) -> Self:
        held, stored = cls(attempt), AttemptRun(whole, attempt)
        names = [name for name, channel in attempt.definition.channels.items() if channel.setting is None]
        for before, last in stored.bounds:
            held.begin_stretch()
            held.append({name: Readings.of(whole.as_recorded(name, before, last)) for name in names}, [])
        held.append({}, stored.events)
        return held

    @property
    def events(self) -> list[Event]:
        return list(self._events)

    def begin_stretch(self) -> None:
        """The attempt goes on after a break. As in the file, no chunk reaches across the break."""
        self._stretch_starts.append(self.size)

    def append(self, readings: Mapping[str, Readings], events: Sequence[Event]) -> None:
        for name, block in readings.items():
            self._blocks.append((name, block))
            self.size += len(block)
        self._events += events

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        """Give this status to the input's last readings that are neither withdrawn nor suspect."""
        self._mark_the_last(name, how_many, lambda statuses: ~np.isin(statuses, (WITHDRAWN, SUSPECT)), status)

    def take_back(self, name: str) -> None:
        """Withdraw the input's last valid reading."""
        self._mark_the_last(name, 1, lambda statuses: statuses == VALID, WITHDRAWN)

    def readings_of(self, name: str) -> Readings:
        """Every reading of the input. Here a withdrawn reading keeps its value."""
        return Readings.joined([NO_READINGS, *(block for owner, block in self._blocks if owner == name)])

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        if not (blocks := list(self._blocks)):
            return
        every = Readings.joined([block for _, block in blocks])
        whole = Chunk(
            position=np.arange(len(every)) + 1,
            input=np.repeat([self.names.index(name) for name, _ in blocks], [len(block) for _, block in blocks]),
            time=every.time,
            value=np.where(every.status == VALID, every.value, np.nan),
            range=every.range,
            status=every.status,
        )
        for before, last in pairwise([*self._stretch_starts, len(every)]):
            for start in range(max(after, before), last, CHUNK_ROWS):
                yield whole.where(slice(start, min(start + CHUNK_ROWS, last)))

    def events_after(self, count: int) -> list[Event]:
        return self._events[count:]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        """There are none to tell of, since the chunks always allow for them."""
        return []

    def _mark_the_last(self, name: str, how_many: int, qualifies: Callable[[Integers], Mask], status: int) -> None:
        for place, (owner, block) in reversed(list(enumerate(self._blocks))):
            if owner == name and how_many:
                chosen = qualifies(block.status)
                chosen[np.flatnonzero(chosen)[:-how_many]] = False
                self._blocks[place] = name, block.marked(status, chosen)
                how_many -= int(chosen.sum())


def standing(attempts: Iterable[StepAttempt]) -> dict[str, StepAttempt]:
    """Each step's last finished attempt, which stands until a repeat of it is finished too."""
    return {attempt.step: attempt for attempt in attempts if attempt.finished}


def by_input_and_unit(run: Run, chunk: Chunk) -> Iterator[tuple[str, str, Chunk]]:
    stretches = np.searchsorted([stretch.readings for stretch in run.stretches], chunk.position) - 1
    for number in np.unique(stretches).tolist():
        definition = run.attempts[run.stretches[number].attempt - 1].definition if number >= 0 else run.definition
        for index, part in chunk.where(stretches == number).by_input():
            name = run.names[index]
            yield name, function_named(definition.channels[name].settings.function).unit, part
