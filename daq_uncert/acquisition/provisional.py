"""A measurement that shows readings before they are checked, and can take them out again."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

from daq_uncert.instruments.reading import SUSPECT, Event, Reading
from daq_uncert.setup.measurement import Measurement

_TIME = attrgetter("time")


class Provisional:
    """A second measurement trails behind with the checked readings alone. A withdrawal goes back to that one, so
    windows, pairs and counts come out exactly as if the readings had never been valid.
    """

    def __init__(self, measurement: Measurement) -> None:
        self._shown, self._checked = measurement, measurement.copy()
        self._unchecked: dict[str, list[Reading]] = {name: [] for name in measurement.accepted}
        self._forgotten = dict.fromkeys(self._unchecked, 0)  # how many of those came before a restart

    def add(self, name: str, readings: Sequence[Reading]) -> None:
        self._shown.add(name, readings)
        standing = [reading for reading in readings if reading.status != SUSPECT]
        self._unchecked[name] += standing
        if len(standing) < len(readings):
            self._checked.add(name, [reading for reading in readings if reading.status == SUSPECT])

    def confirm(self, name: str, until: float) -> None:
        """An input's readings up to this time will never be withdrawn."""
        waiting, forgotten = self._unchecked[name], self._forgotten[name]
        if count := bisect_right(waiting, until, key=_TIME):
            self._checked.add(name, waiting[forgotten:count])
            self._unchecked[name], self._forgotten[name] = waiting[count:], max(0, forgotten - count)

    def unchecked(self, name: str, after: float = -math.inf) -> int:
        return len(self._unchecked[name]) - bisect_right(self._unchecked[name], after, key=_TIME)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        waiting = self._unchecked[name]
        gone = waiting[max(len(waiting) - how_many, self._forgotten[name]) :]
        del waiting[len(waiting) - how_many :]
        self._forgotten[name] = min(self._forgotten[name], len(waiting))
        self._checked.add(name, [reading._replace(status=status) for reading in gone])
        self._shown.restore(self._checked)
        for each, readings in self._unchecked.items():
            self._shown.add(each, readings[self._forgotten[each] :])

    def note(self, event: Event) -> None:
        self._shown.note(event)
        self._checked.note(event)

    def resize(self, window: int | None) -> None:
        self._shown.resize(window)
        self._checked.resize(window)

    def restart(self, since: float) -> None:
        self._shown.restart(since)
        self._checked.restart(since)
        for name, readings in self._unchecked.items():
            self._forgotten[name] = max(self._forgotten[name], sum(reading.time < since for reading in readings))
