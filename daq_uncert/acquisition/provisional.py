"""A measurement that shows readings before they are checked, and can take them out again."""

import math
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from operator import attrgetter

from daq_uncert.instruments.reading import SUSPECT, Event, Reading
from daq_uncert.setup.measurement import Measurement
from daq_uncert.setup.periods import PeriodResults

_TIME = attrgetter("time")


class _Stretch:
    """The readings after one restart of the window that the checked measurement has yet to get, by input."""

    def __init__(self, since: float) -> None:
        self.since = since
        self.standing: defaultdict[str, list[Reading]] = defaultdict(list)
        self.withdrawn: defaultdict[str, list[Reading]] = defaultdict(list)

    @property
    def is_empty(self) -> bool:
        return not any((*self.standing.values(), *self.withdrawn.values()))


class Provisional:
    """A second measurement trails behind with the checked readings alone. A withdrawal goes back to that one, so
    windows, pairs and counts come out exactly as if the readings had never been valid.

    Its periods can no longer change, so they are the ones to announce.
    """

    def __init__(self, measurement: Measurement) -> None:
        measurement.history.settle()  # the periods of a resumed run so far have been announced
        self._shown, self._checked = measurement, measurement.copy()
        self._stretches = deque([_Stretch(-math.inf)])
        self._closed: list[PeriodResults] = []
        if periods := self._checked.history.periods:
            periods.on_close = lambda period: self._closed.append(period)  # a function, which is never copied

    def add(self, name: str, readings: Sequence[Reading]) -> None:
        self._shown.add(name, readings)
        self._stretches[-1].standing[name] += [reading for reading in readings if reading.status != SUSPECT]
        self._stretches[-1].withdrawn[name] += [reading for reading in readings if reading.status == SUSPECT]

    def confirm(self, name: str, until: float) -> None:
        """An input's readings up to this time will never be withdrawn."""
        first = self._stretches[0]
        count = bisect_right(first.standing[name], until, key=_TIME)
        self._checked.add(name, first.withdrawn.pop(name, []) + first.standing[name][:count])
        del first.standing[name][:count]
        if first.is_empty and len(self._stretches) > 1:
            self._stretches.popleft()
            self._checked.restart(self._stretches[0].since)

    def unchecked(self, name: str, after: float = -math.inf) -> int:
        waiting = [stretch.standing[name] for stretch in self._stretches]
        return sum(len(each) - bisect_right(each, after, key=_TIME) for each in waiting)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        for stretch in reversed(self._stretches):
            waiting = stretch.standing[name]
            kept = max(0, len(waiting) - how_many)
            how_many -= len(waiting) - kept
            stretch.withdrawn[name] += [reading._replace(status=status) for reading in waiting[kept:]]
            del waiting[kept:]
        self._shown.restore(self._checked)
        if periods := self._shown.history.periods:
            periods.on_close = None
        for index, stretch in enumerate(self._stretches):
            if index:
                self._shown.restart(stretch.since)
            for each in self._shown.accepted:
                self._shown.add(each, stretch.withdrawn[each] + stretch.standing[each])

    def note(self, event: Event) -> None:
        self._shown.note(event)
        self._checked.note(event)

    def resize(self, window: int | None) -> None:
        self._shown.resize(window)
        self._checked.resize(window)

    def restart(self, since: float) -> None:
        self._shown.restart(since)
        self._stretches.append(_Stretch(since))

    def finish(self) -> None:
        """Whatever stands now stands for good, and the last period closes."""
        while not all(stretch.is_empty for stretch in self._stretches):
            for name in self._shown.accepted:
                self.confirm(name, math.inf)
        self._shown.history.settle(finished=True)
        self._checked.history.settle(finished=True)

    def closed_periods(self) -> list[PeriodResults]:
        """Those that have closed for good since this was last asked."""
        if self._checked.history.periods:
            self._checked.history.settle()
        closed, self._closed = self._closed, []
        return closed
