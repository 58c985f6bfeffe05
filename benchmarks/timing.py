"""Timing two things side by side, and printing the row."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median
from typing import NamedTuple

from daq_uncert.metrology.quantities.prefixes import engineering

COMMAND = [sys.executable, "-m", "daq_uncert"]


class Row(NamedTuple):
    """`ratio` is ours over the peer's, and must be at most `limit`, or at least that where `floor` is set."""

    work: str
    ours: str
    peer: str
    ratio: float
    limit: float
    floor: bool = False

    def __str__(self) -> str:
        met = self.ratio >= self.limit if self.floor else self.ratio <= self.limit
        target = f"{'≥' if self.floor else '≤'} {self.limit:g}"
        cells = self.work, self.ours, self.peer, f"{self.ratio:.3g}", target, "met" if met else "MISSED"
        return f"| {' | '.join(cells)} |"


def race(*contenders: Callable[[], object], calls: int = 1, rounds: int = 9) -> list[float]:
    """Each contender's median seconds a call. They take turns, so that a busy machine slows them alike."""
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for contender, own in zip(contenders, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                contender()
            own.append((time.perf_counter() - start) / calls)
    return [median(own[1:]) for own in times]


def timed(work: str, ours: float, peer_name: str, peer: float, limit: float) -> Row:
    return Row(work, engineering(ours, "s"), f"{peer_name}: {engineering(peer, 's')}", ours / peer, limit)


@contextmanager
def simulator(bench: str, *flags: str, count: int = 1) -> Iterator[list[str]]:
    """A bench served by another process, as hardware would not share ours."""
    with subprocess.Popen([*COMMAND, "sim", bench, *flags], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield [process.stdout.readline().strip() for _ in range(count)]
        finally:
            process.terminate()
