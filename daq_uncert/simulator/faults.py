"""Deciding which replies go wrong, and how they then reach the wire."""

from collections import Counter, deque

import numpy as np

from daq_uncert.simulator.description import Faults

DROPS = ("drop", "restart", "swap")
# After these the reply is whole and on time, so a client may use it.
_HARMLESS = (None, "duplicate", "chatter")
_SLOW = ("late", "split")


class Injector:
    """The source of one instrument's faults, which follows the plan in its bench file.

    `struck` counts the faults so far. `delivered` holds the latest readings that were sent intact, and in time.
    """

    def __init__(self, plan: Faults, rng: np.random.Generator) -> None:
        self.plan = plan
        self.struck: Counter[str] = Counter()
        self.delivered: deque[float] = deque(maxlen=20_000)
        self._overdue: list[float] = []
        self._rng = rng
        self._replies = 0
        self._at: dict[int, str] = {count: fault for fault, counts in plan.at.items() for count in counts}

    def draw(self) -> str | None:
        self._replies += 1
        fault = self._at.get(self._replies)
        if fault is None and self.plan.chance:
            edges = np.cumsum(list(self.plan.chance.values()))
            fault = [*self.plan.chance, None][int(np.searchsorted(edges, self._rng.random()))]
        if fault:
            self.struck[fault] += 1
        return fault

    def note(self, fault: str | None, readings: list[float]) -> None:
        if fault in _HARMLESS:
            self.delivered.extend(readings)
        self._overdue = readings if fault in _SLOW else []

    def settle(self, awaited: bool) -> None:
        """A slow reply is in time if the client has said nothing since its query. By the clock, one that reached
        a stalled client would count as false."""
        overdue, self._overdue = self._overdue, []
        if awaited:
            self.delivered.extend(overdue)

    def pieces(self, fault: str | None, reply: bytes, end: bytes) -> list[tuple[float, bytes]]:
        """What to send, as pauses and bytes."""
        point = reply.find(b".")
        match fault:
            case "late":
                return [(self.plan.delay, reply + end)]
            case "split":
                return [(0, reply[: point + 3]), (self.plan.delay, reply[point + 3 :] + end)]
            case "silent" | "drop" | "restart" | "swap":
                return []
            case "garbled" | "binary":
                reply = reply[: point + 2] + (b"?" if fault == "garbled" else b"\xa6\xb8") + reply[point + 3 :]
            case "lost-digit":
                reply = reply[: point + 1] + reply[point + 2 :]
            case "lost-head":
                reply = reply[point + 3 :]
            case "duplicate":
                reply = reply + end + reply
            case "chatter":
                reply = b"OK" + end + end + reply
        return [(0, reply + end)]
