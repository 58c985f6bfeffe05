"""Showing readings before they are checked, and taking them out of the results again."""

import math
from collections import defaultdict, deque

import numpy as np

from daq_uncert.core.readings import SUSPECT, WITHDRAWN, Event, Mask, Readings
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator


class _Stretch:
    """The unconfirmed readings that came after one restart of the window, as each input's blocks in order."""

    def __init__(self, since: float) -> None:
        self.since = since
        self.blocks: defaultdict[str, deque[Readings]] = defaultdict(deque)

    @property
    def is_empty(self) -> bool:
        return not any(self.blocks.values())


class RollbackEvaluator:
    """Feeds an evaluator with readings that may yet be withdrawn, for a live run or for whoever follows its recording.

    A second evaluator trails behind with the confirmed readings alone. At a withdrawal the first one becomes a copy
    of the second and gets the unconfirmed readings again, so windows, pairs and counts come out exactly as if the
    withdrawn readings had never been valid.

    The trailing evaluator's periods can no longer change, so they are the ones to announce.
    """

    def __init__(self, evaluator: RunningEvaluator) -> None:
        evaluator.history.flush()  # the periods of a resumed run so far have been announced
        self._shown, self._checked = evaluator, evaluator.copy()
        self._stretches = deque([_Stretch(-math.inf)])
        self._closed: list[PeriodResults] = []
        if periods := self._checked.history.periods:
            periods.on_close = lambda period: self._closed.append(period)  # a function, which is never copied

    def add(self, name: str, readings: Readings) -> None:
        if readings:
            self._shown.add(name, readings)
            self._stretches[-1].blocks[name].append(readings)

    def confirm(self, name: str, until: float) -> None:
        """An input's readings up to this time will never be withdrawn."""
        blocks = self._stretches[0].blocks[name]
        while blocks and blocks[0].time[0] <= until:
            block = blocks.popleft()
            if block.time[-1] > until:
                count = int((block.time > until).argmax())
                blocks.appendleft(block.where(slice(count, None)))
                block = block.where(slice(count))
            self._checked.add(name, block)
        if self._stretches[0].is_empty and len(self._stretches) > 1:
            self._stretches.popleft()
            self._checked.restart(self._stretches[0].since)

    def unchecked(self, name: str, after: float = -math.inf) -> int:
        """How many of an input's readings after this time can still be withdrawn."""
        blocks = (block for stretch in self._stretches for block in stretch.blocks[name])
        return sum(int(np.count_nonzero(_standing(block) & (block.time > after))) for block in blocks)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        """Give an input's last standing readings this status."""
        for stretch in reversed(self._stretches):
            blocks = stretch.blocks[name]
            for index in reversed(range(len(blocks))):
                chosen = np.flatnonzero(_standing(blocks[index]))[::-1][:how_many]
                blocks[index] = blocks[index].marked(status, chosen)
                how_many -= len(chosen)
        self._roll_back()

    def correct(self, name: str, latest: Readings) -> bool:
        """Put these in place of as many of an input's latest readings. False if some of those are confirmed already."""
        blocks = self._stretches[-1].blocks[name]
        if (kept := sum(map(len, blocks)) - len(latest)) < 0:
            return False
        earlier = [Readings.joined(blocks).where(slice(kept))] if kept else []
        self._stretches[-1].blocks[name] = deque([*earlier, latest])
        self._roll_back()
        return True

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

    def _roll_back(self) -> None:
        """The shown evaluator keeps its own listener, which hears again of the periods that close again."""
        before = self._shown.history.periods
        self._shown.restore(self._checked)
        if before and (periods := self._shown.history.periods):
            periods.on_close = before.on_close
        for index, stretch in enumerate(self._stretches):
            if index:
                self._shown.restart(stretch.since)
            for name, blocks in stretch.blocks.items():
                for block in blocks:
                    self._shown.add(name, block)


def _standing(readings: Readings) -> Mask:
    return np.isin(readings.status, (WITHDRAWN, SUSPECT), invert=True)
