"""Conformity with a tolerance (JCGM 106)."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import Conformity

_QUANTITY = r"\s*([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(%|°?[^\W\d]*)\s*"


class Tolerance(NamedTuple):
    lower: float = -math.inf
    upper: float = math.inf

    def side(self, value: float) -> int:
        """-1 below the tolerance, 0 within it, 1 above."""
        return (value > self.upper) - (value < self.lower)


def parse_tolerance(text: str, unit: str = "") -> Tolerance:
    """Read `230 ± 10%`, `230 V +- 23 V`, `207..253`, `< 10` or `> 207`.

    >>> parse_tolerance("230 V ± 10 %", "V"), parse_tolerance("< 10")
    (Tolerance(lower=207.0, upper=253.0), Tolerance(lower=-inf, upper=10.0))
    """

    def number(digits: str, written: str) -> float:
        factor = prefixes.factor(written, unit) if written and unit else 1.0
        if factor is None or (written == "%" and unit != "%"):
            raise InputError(f"the tolerance {text!r} is in {written}, but the result is in {unit or '1'}.")
        return float(digits.replace(",", ".")) * factor

    def pair(match: re.Match[str]) -> tuple[float, float]:
        if bool(match[2]) != bool(match[4]) and number("1", match[2] or match[4]) != 1:
            raise InputError(f"in the tolerance {text!r}, give the unit of both numbers or of neither.")
        return number(match[1], match[2]), number(match[3], match[4])

    if match := re.fullmatch(rf"{_QUANTITY}(?:±|\+/?-){_QUANTITY}", text):
        if match[4] == "%" != match[2]:
            centre = number(match[1], match[2])
            half = abs(centre) * number(match[3], "") / 100
        else:
            centre, half = pair(match)
        tolerance = Tolerance(centre - half, centre + half)
    elif match := re.fullmatch(rf"{_QUANTITY}\.\.{_QUANTITY}", text):
        tolerance = Tolerance(*pair(match))
    elif match := re.fullmatch(rf"\s*([<>≤≥])=?{_QUANTITY}", text):
        bound = number(match[2], match[3])
        tolerance = Tolerance(upper=bound) if match[1] in "<≤" else Tolerance(lower=bound)
    else:
        raise InputError(f"cannot read the tolerance {text!r}. Write '230 +- 10%', '207..253' or '< 10'.")
    if not tolerance.lower < tolerance.upper:
        raise InputError(f"the tolerance {text!r} has its lower limit at or above its upper one.")
    return tolerance


def probability_within(tolerance: Tolerance, value: float, coverage: Callable[[float], float]) -> float:
    """`coverage` gives P(|error| ≤ x) of a symmetric distribution about `value`."""

    def from_centre(limit: float) -> float:
        inside = 1.0 if math.isinf(limit) else coverage(abs(limit - value))
        return math.copysign(inside / 2, limit - value)

    return max(0.0, from_centre(tolerance.upper) - from_centre(tolerance.lower))


def judge(tolerance: Tolerance, within: float, required: float) -> Conformity:
    """Pass or fail only where that verdict is at least as probable as `required`."""
    verdict = "pass" if within >= required else "fail" if within <= 1 - required else "undecided"
    lower, upper = (limit if math.isfinite(limit) else None for limit in tolerance)
    return Conformity(lower, upper, within, verdict)
