"""Pairing the readings of several meters by time."""

from collections import deque
from collections.abc import Iterator, Sequence

from daq_uncert.instruments.reading import Reading

_MAX_WAITING = 200_000
_MIN_TOLERANCE = 0.1


class Pairer:
    """Each reading is used once at most. The outcome does not depend on the order in which meters report,
    so a recording gives the same pairs as the live run did.
    """

    def __init__(self, names: Sequence[str], periods: Sequence[float]) -> None:
        self.names = names
        self._tolerance = max(_MIN_TOLERANCE, *periods)
        self._queues: dict[str, deque[Reading]] = {name: deque(maxlen=_MAX_WAITING) for name in names}

    def add(self, name: str, readings: Sequence[Reading]) -> Iterator[list[Reading]]:
        """The sets completed by these readings, each in the order of `names`."""
        self._queues[name].extend(readings)
        queues = list(self._queues.values())
        while all(queues):
            anchor = max(queue[0].time for queue in queues)
            if any(queue[-1].time < anchor for queue in queues):
                return  # a nearer reading may still come
            for queue in queues:
                while len(queue) > 1 and abs(queue[1].time - anchor) < abs(queue[0].time - anchor):
                    queue.popleft()
            times = [queue[0].time for queue in queues]
            if max(times) - min(times) <= self._tolerance:
                yield [queue.popleft() for queue in queues]
            else:
                queues[times.index(min(times))].popleft()

    def clear(self) -> None:
        for queue in self._queues.values():
            queue.clear()
