"""A measurement that shows readings before they are checked, and can take them out again."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from daq_uncert.core.readings import SUSPECT, Event, Reading
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator, columns_of
from daq_uncert.metrology.distributions import Array


class _Waiting:
    """One input's readings in order, as the columns that a measurement takes. Ten seconds can bring a million."""

    def __init__(self) -> None:
        self.parts: deque[Array] = deque()

    def add(self, columns: Array) -> None:
        if columns.shape[1]:
            self.parts.append(columns)

    def count_after(self, time: float) -> int:
        return sum(part.shape[1] - int(part[0].searchsorted(time, "right")) for part in self.parts)

    def take_until(self, time: float) -> Iterator[Array]:
        while self.parts and self.parts[0][0, 0] <= time:
            part = self.parts.popleft()
            if (count := int(part[0].searchsorted(time, "right"))) < part.shape[1]:
                self.parts.appendleft(part[:, count:])
            yield part[:, :count]

    def take_last(self, count: int) -> list[Array]:
        taken: list[Array] = []
        while count and self.parts:
            part = self.parts.pop()
            kept = max(0, part.shape[1] - count)
            self.add(part[:, :kept])
            taken.append(part[:, kept:])
            count -= part.shape[1] - kept
        return taken[::-1]


class _Stretch:
    """The readings after one restart of the window that the checked measurement has yet to get, by input."""

    def __init__(self, since: float) -> None:
        self.since = since
        self.standing: defaultdict[str, _Waiting] = defaultdict(_Waiting)
        self.withdrawn: defaultdict[str, _Waiting] = defaultdict(_Waiting)

    @property
    def is_empty(self) -> bool:
        return not any(each.parts for each in (*self.standing.values(), *self.withdrawn.values()))


class RollbackEvaluator:
    """A second measurement trails behind with the checked readings alone. A withdrawal goes back to that one, so
    windows, pairs and counts come out exactly as if the readings had never been valid.

    Its periods can no longer change, so they are the ones to announce.
    """

    def __init__(self, evaluator: RunningEvaluator) -> None:
        evaluator.history.flush()  # the periods of a resumed run so far have been announced
        self._shown, self._checked = evaluator, evaluator.copy()
        self._stretches = deque([_Stretch(-math.inf)])
        self._closed: list[PeriodResults] = []
        if periods := self._checked.history.periods:
            periods.on_close = lambda period: self._closed.append(period)  # a function, which is never copied

    def add(self, name: str, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        columns, stretch = columns_of(readings), self._stretches[-1]
        self._shown.add_columns(name, columns)
        stretch.standing[name].add(columns[:, columns[3] != SUSPECT])
        stretch.withdrawn[name].add(columns[:, columns[3] == SUSPECT])

    def confirm(self, name: str, until: float) -> None:
        """An input's readings up to this time will never be withdrawn."""
        first = self._stretches[0]
        for part in chain(first.withdrawn[name].take_until(math.inf), first.standing[name].take_until(until)):
            self._checked.add_columns(name, part)
        if first.is_empty and len(self._stretches) > 1:
            self._stretches.popleft()
            self._checked.restart(self._stretches[0].since)

    def unchecked(self, name: str, after: float = -math.inf) -> int:
        return sum(stretch.standing[name].count_after(after) for stretch in self._stretches)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        for stretch in reversed(self._stretches):
            for part in stretch.standing[name].take_last(how_many):
                how_many -= part.shape[1]
                stretch.withdrawn[name].add(np.vstack([part[:3], np.full(part.shape[1], status)]))
        self._shown.restore(self._checked)
        if periods := self._shown.history.periods:
            periods.on_close = None
        for index, stretch in enumerate(self._stretches):
            if index:
                self._shown.restart(stretch.since)
            for each in self._shown.accepted:
                for part in (*stretch.withdrawn[each].parts, *stretch.standing[each].parts):
                    self._shown.add_columns(each, part)

    def note(self, event: Event) -> None:
        self._shown.note(event)
        self._checked.note(event)

    def resize(self, window: int | None) -> None:
        self._shown.resize(window)
        self._checked.resize(window)

    def restart(self, since: float) -> None:
        self._shown.restart(since)
        self._stretches.append(_Stretch(since))

    def finish(self, reached_its_end: bool) -> None:
        """Whatever stands now stands for good, and the last period closes."""
        while not all(stretch.is_empty for stretch in self._stretches):
            for name in self._shown.accepted:
                self.confirm(name, math.inf)
        for history in (self._shown.history, self._checked.history):
            if reached_its_end:
                history.unreached_end = ""
            history.flush(finished=True)

    def closed_periods(self) -> list[PeriodResults]:
        """Those that have closed for good since this was last asked."""
        if self._checked.history.periods:
            self._checked.history.flush()
        closed, self._closed = self._closed, []
        return closed
