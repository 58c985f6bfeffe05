"""Logarithmic units in a formula: decibels, nepers, and levels above a reference such as dBm."""

import math
from collections.abc import Callable
from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.metrology.quantities.units import Level


class LevelSum(NamedTuple):
    """A sum of levels in a logarithmic `unit`.

    `weight` sums the coefficients of those that have a reference: 1 for a level or a mean of them, 0 for a gain, NaN
    where that is lost. `added` is what plain numbers have added.
    """

    unit: Level
    weight: float
    added: float = 0.0

    def times(self, number: float) -> "LevelSum":
        return LevelSum(self.unit, self.weight * number if self.weight else 0.0, self.added * number)


def conversion(levels: LevelSum, target: Level, doubt: Callable[[str], None]) -> tuple[float, float]:
    """The factor and then the addend that express `levels` in `target`."""
    source = levels.unit
    factor = source.size / target.size
    if not (source.of and target.of and levels.weight) or source == target:
        return factor, 0.0
    shift = source.zero - target.zero
    if levels.added and (source.of != target.of or math.isclose(levels.added, shift, abs_tol=0.05)):
        return factor, 0.0  # the user has converted it
    if source.of != target.of:
        doubt(
            Message("a level of power and one of voltage differ by the impedance. Add that difference to the formula.")
        )
    elif levels.added or not math.isclose(abs(levels.weight), 1):
        doubt(Message("it is not clear that the formula still gives a level, so its reference cannot be changed."))
    else:
        return factor, shift * levels.weight
    return factor, 0.0
