"""Noticing a formula that scales by hand what its units scale already."""

import math
from collections.abc import Iterable, Sequence

from daq_uncert.core.messages import Message
from daq_uncert.metrology.result import ResultWarning

# 200·(a − b)/(a + b) is a percentage too, and 120·f/poles a speed in rpm.
_WITH_A_TWO = {100: 200, 60: 120, 1 / 60: 1 / 120}


def scaled_twice(factors: Sequence[float], conversions: Iterable[float], units: str) -> ResultWarning | None:
    """A warning where one of the user's `factors`, or their product, repeats one of the units' `conversions`."""
    for conversion in conversions:
        if abs(math.log10(conversion)) < 0.5:
            continue
        alike = conversion, *(other for usual, other in _WITH_A_TWO.items() if math.isclose(conversion, usual))
        for factor in (*factors, math.prod(factors)):
            if any(math.isclose(abs(factor), each, rel_tol=2e-3) for each in alike):
                if abs(factor) > 1:
                    message = Message(
                        "The formula multiplies by {number:.7g}, and the unit already does so ({units}), so that is "
                        "done twice. Take it out of the formula.",
                        number=abs(factor),
                        units=units,
                    )
                else:
                    message = Message(
                        "The formula divides by {number:.7g}, and the unit already does so ({units}), so that is "
                        "done twice. Take it out of the formula.",
                        number=abs(1 / factor),
                        units=units,
                    )
                return ResultWarning("percent", message)
    return None


def beside_a_ratio(number: float, unit: str, size: float) -> ResultWarning | None:
    """A warning for a plain number added to a quantity in % or the like, one of which is `size`. 1 + δ needs none."""
    if abs(number) in (0, 1, 2):
        return None
    message = Message(
        "The plain number {number:.7g} counts as {scaled:.7g} {unit} in this sum. If it is {number:.7g} {unit}, "
        "write its unit after it.",
        number=number,
        scaled=number / size,
        unit=unit,
    )
    return ResultWarning("percent", message)


def is_pi(number: float) -> bool:
    """Whether a constant is π, 2π or the inverse of one, as people round them."""
    multiples = (math.pi, math.tau, 1 / math.pi, 1 / math.tau)
    return any(math.isclose(abs(number), each, rel_tol=6e-4) for each in multiples)
