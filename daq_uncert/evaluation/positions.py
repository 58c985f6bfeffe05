"""Remembering which of an input's readings went into its window."""

from array import array

import numpy as np

from daq_uncert.core.readings import Integers


class Positions:
    """A rising series of whole numbers. Only its jumps are stored, so a series that skips nothing takes no memory.

    >>> positions = Positions()
    >>> positions.extend(np.array([0, 1, 2, 5]), remembered=10)
    >>> positions.extend(np.array([6, 8]), remembered=10)
    >>> positions.last(4).tolist()
    [2, 5, 6, 8]
    """

    def __init__(self) -> None:
        self._count = 0
        # From the index `_starts[k]` on, a position is its index plus `_skipped[k]`.
        self._starts, self._skipped = array("q", [0]), array("q", [0])

    def extend(self, positions: Integers, remembered: int) -> None:
        """At least the last `remembered` positions can be asked for afterwards."""
        first, self._count = self._count, self._count + len(positions)
        if not len(positions) or positions.item(-1) == self._count - 1 + self._skipped[-1]:
            return
        skipped = positions - np.arange(first, self._count)
        jumps = np.flatnonzero(np.diff(skipped, prepend=self._skipped[-1]))
        self._starts.extend((first + jumps).tolist())
        self._skipped.extend(skipped[jumps].tolist())
        if len(self._starts) > 2 * remembered:
            del self._starts[:-remembered], self._skipped[:-remembered]

    def last(self, count: int) -> Integers:
        indexes = np.arange(self._count - count, self._count)
        skipped: Integers = np.array(self._skipped)[np.searchsorted(self._starts, indexes, "right") - 1]
        return indexes + skipped
