"""Whether readings have settled, and whether they can be believed."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from daq_uncert.lab.steps import Step

SETTLING_READINGS = 3
_STEADY = 0.004
_NEAR = 0.2


class Doubt(NamedTuple):
    """`code` is a key of the locale's questions."""

    code: str
    name: str
    reading: float = 0.0
    expected: float = 0.0

    @property
    def can_be_waived(self) -> bool:
        return self.code not in ("overload", "no-current", "no-result")


def is_settled(recent: Sequence[float], expected: float) -> bool:
    latest = recent[-SETTLING_READINGS:]
    return len(latest) == SETTLING_READINGS and max(latest) - min(latest) <= _STEADY * max(expected, 0.1)


def doubt_about(step: Step, name: str, values: Sequence[float], level: float) -> Doubt | None:
    """`level` is the voltage that the source should give."""
    reading, expected = median(values), level if name == "U" else step.expected(name)
    margin = 0.0 if name == "I" else 0.02  # a generator's offset error, which matters near 0 V
    if name == "I":
        code = "no-current" if abs(reading) < 0.02 * expected else "far" if not 0.4 < reading / expected < 2.5 else ""
    elif abs(reading - expected) <= _NEAR * abs(expected) + margin:
        code = ""
    elif step.source == "generator" and abs(reading - 2 * expected) < _NEAR * abs(expected):
        code = "doubled"
    elif step.source == "generator" and abs(2 * reading - expected) < _NEAR * abs(expected):
        code = "halved"
    else:
        code = "no-voltage" if abs(reading) < 0.02 * abs(expected) else "far"
    if code:
        return Doubt(code, name, reading, expected)
    stray = max(values, key=lambda value: abs(value - reading))
    return Doubt("stray", name, stray, reading) if abs(stray - reading) > 0.05 * abs(reading) + margin else None
