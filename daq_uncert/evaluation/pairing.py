"""Pairing the readings of several meters by time."""

from collections.abc import Sequence

import numpy as np

from daq_uncert.metrology.distributions import Array

_MAX_WAITING = 200_000
_MIN_TOLERANCE = 0.1
_STEADY = 16  # sets in a row, after which the meters are taken to be in step


class Pairer:
    """Each reading is used once at most. The outcome does not depend on the order in which meters report,
    so a recording gives the same pairs as the live run did.

    Readings are the columns of an array whose first row is their time.
    """

    def __init__(self, names: Sequence[str], periods: Sequence[float]) -> None:
        self.names = names
        self._tolerance = max(_MIN_TOLERANCE, *periods)
        self._waiting: dict[str, Array] = {}

    def add(self, name: str, readings: Array) -> dict[str, Array]:
        """Each input's part in the sets that these readings complete."""
        waiting = self._waiting
        waiting[name] = np.hstack([waiting[name], readings]) if name in waiting else readings
        paired = {}
        if len(waiting) == len(self.names):
            sets, used = _match([waiting[each][0] for each in self.names], self._tolerance)
            for each, chosen, count in zip(self.names, sets, used, strict=True):
                paired[each], waiting[each] = waiting[each][:, chosen], waiting[each][:, count:]
        waiting[name] = waiting[name][:, -_MAX_WAITING:]
        return paired

    def clear(self) -> None:
        self._waiting.clear()


def _match(series: list[Array], tolerance: float) -> tuple[list[list[int]], list[int]]:
    """For each series, the places of its readings that are in a set, and how many of them are dealt with.

    The latest of the oldest readings is the anchor, and every other series gives the reading nearest to it.
    """
    sets: list[list[int]] = [[] for _ in series]
    heads = [0] * len(series)
    if not all(map(len, series)):
        return sets, heads
    times = [[*each.tolist(), np.inf] for each in series]
    horizon, members = min(each[-2] for each in times), list(enumerate(times))
    now = [each[0] for each in times]
    steady = 0
    while (anchor := max(now)) <= horizon:  # beyond it, a nearer reading may still come
        if steady >= _STEADY and (count := _in_step(series, heads, tolerance, 8 * steady)):
            for index, each in members:
                sets[index] += range(heads[index], heads[index] + count)
                heads[index] += count
                now[index] = each[heads[index]]
            steady = steady + count if count == 8 * steady else 0
            continue
        steady += 1
        for index, each in members:
            head = heads[index]
            while each[head] < anchor and each[head + 1] - anchor < anchor - each[head]:
                head, steady = head + 1, 0
            heads[index], now[index] = head, each[head]
        earliest = min(now)
        together = max(now) - earliest <= tolerance
        steady *= together
        for index, each in members if together else [members[now.index(earliest)]]:
            if together:
                sets[index].append(heads[index])
            heads[index] += 1
            now[index] = each[heads[index]]
    return sets, heads


def _in_step(series: list[Array], heads: list[int], tolerance: float, most: int) -> int:
    """For how many sets from here on the rule of `_match` would skip no reading, found all at once."""
    count = min(most, *(len(each) - head - 1 for each, head in zip(series, heads, strict=True)))
    times = np.array([each[head : head + count + 1] for each, head in zip(series, heads, strict=True)])
    now, following = times[:, :-1], times[:, 1:]
    anchors = now.max(axis=0)
    skips = ((now < anchors) & (following - anchors < anchors - now)).any(axis=0)
    broken = skips | (anchors - now.min(axis=0) > tolerance) | (anchors > min(each[-1] for each in series))
    return int(broken.argmax()) if broken.any() else count
