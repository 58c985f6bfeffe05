"""The takes of a recording in steps, each of which is a run of its own."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from daq_uncert.core.readings import Event
from daq_uncert.instruments.functions import function_named
from daq_uncert.recordings.run import Chunk, Run, StepAttempt, Stretch, Withdrawal


class AttemptRun(Run):
    """Positions are those of the whole recording."""

    def __init__(self, whole: Run, attempt: StepAttempt) -> None:
        bounds = pairwise([*whole.stretches, Stretch(0, whole.size, len(whole.events))])
        self._whole, self._bounds = whole, [(start, end) for start, end in bounds if start.attempt == attempt.number]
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
        return [each for before, last in self.bounds for each in every if before < each.first <= last][count:]


def standing(attempts: Iterable[StepAttempt]) -> dict[str, StepAttempt]:
    """Each step's last finished take, which stands until a repeat of it is finished too."""
    return {attempt.step: attempt for attempt in attempts if attempt.finished}


def by_input_and_unit(run: Run, chunk: Chunk) -> Iterator[tuple[str, str, Chunk]]:
    stretches = np.searchsorted([stretch.readings for stretch in run.stretches], chunk.position) - 1
    for number in np.unique(stretches).tolist():
        definition = run.attempts[run.stretches[number].attempt - 1].definition if number >= 0 else run.definition
        for index, part in chunk.where(stretches == number).by_input():
            name = run.names[index]
            yield name, function_named(definition.channels[name].settings.function).unit, part
