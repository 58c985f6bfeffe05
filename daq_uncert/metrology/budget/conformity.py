"""Conformity with a tolerance (JCGM 106)."""

import math
from collections.abc import Callable

from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Conformity


def probability_within(tolerance: Tolerance, value: float, coverage: Callable[[float], float]) -> float:
    """`coverage` gives P(|error| ≤ x) of a symmetric distribution about `value`."""

    def from_centre(limit: float) -> float:
        inside = 1.0 if math.isinf(limit) else coverage(abs(limit - value))
        return math.copysign(inside / 2, limit - value)

    return max(0.0, from_centre(tolerance.upper) - from_centre(tolerance.lower))


def judge(tolerance: Tolerance, within: float, required: float) -> Conformity:
    """Pass or fail only where that verdict is at least as probable as `required`."""
    verdict = "pass" if within >= required else "fail" if within <= 1 - required else "undecided"
    lower, upper = (limit if math.isfinite(limit) else None for limit in tolerance[:2])
    return Conformity(lower, upper, within, verdict)
