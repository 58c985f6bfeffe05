"""Pairing the readings of several meters by time."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from daq_uncert.core.readings import Readings
from daq_uncert.metrology.distributions import Array

_MAX_WAITING = 200_000
_MIN_TOLERANCE = 0.1
_STEADY = 16  # sets in a row, after which the meters are taken to be in step
Block = TypeVar("Block", bound=Readings)


class Pairer(Generic[Block]):
    """Forms sets of readings that were taken together, with one reading of each input.

    Each reading is used once at most. The outcome does not depend on the order in which meters report, so a recording
    gives the same pairs as the live run did.
    """

    def __init__(self, names: Sequence[str], periods: Sequence[float]) -> None:
        self.names = names
        self._tolerance = max(_MIN_TOLERANCE, *periods)
        self._waiting: dict[str, Block] = {}

    def add(self, name: str, readings: Block) -> dict[str, Block]:
        """Each input's part in the sets that these readings complete."""
        waiting = self._waiting
        waiting[name] = readings.joined([waiting[name], readings]) if waiting.get(name) else readings
        paired = {}
        if len(waiting) == len(self.names):
            sets, used = _match([waiting[member].time for member in self.names], self._tolerance)
            for member, chosen, count in zip(self.names, sets, used, strict=True):
                paired[member] = waiting[member].where(np.array(chosen, np.int64))
                waiting[member] = waiting[member].where(slice(count, None))
        if len(waiting[name]) > _MAX_WAITING:
            waiting[name] = waiting[name].where(slice(-_MAX_WAITING, None))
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
    times = [[*own.tolist(), np.inf] for own in series]
    horizon, members = min(own[-2] for own in times), list(enumerate(times))
    now = [own[0] for own in times]
    steady = 0
    while (anchor := max(now)) <= horizon:  # beyond it, a nearer reading may still come
        if steady >= _STEADY and (count := _in_step(series, heads, tolerance, 8 * steady)):
            for index, own in members:
                sets[index] += range(heads[index], heads[index] + count)
                heads[index] += count
                now[index] = own[heads[index]]
            steady = steady + count if count == 8 * steady else 0
            continue
        steady += 1
        for index, own in members:
            head = heads[index]
            while own[head] < anchor and own[head + 1] - anchor < anchor - own[head]:
                head, steady = head + 1, 0
            heads[index], now[index] = head, own[head]
        earliest = min(now)
        if max(now) - earliest <= tolerance:
            finished = members
            for index, _ in members:
                sets[index].append(heads[index])
        else:  # the earliest reading has no partners
            finished, steady = [members[now.index(earliest)]], 0
        for index, own in finished:
            heads[index] += 1
            now[index] = own[heads[index]]
    return sets, heads


def _in_step(series: list[Array], heads: list[int], tolerance: float, most: int) -> int:
    """For how many sets from here on the rule of `_match` would skip no reading, found all at once."""
    count = min(most, *(len(own) - head - 1 for own, head in zip(series, heads, strict=True)))
    times = np.array([own[head : head + count + 1] for own, head in zip(series, heads, strict=True)])
    now, following = times[:, :-1], times[:, 1:]
    anchors = now.max(axis=0)
    skips = ((now < anchors) & (following - anchors < anchors - now)).any(axis=0)
    broken = skips | (anchors - now.min(axis=0) > tolerance) | (anchors > min(own[-1] for own in series))
    return int(broken.argmax()) if broken.any() else count
