"""One input's Type B terms at each of many readings, from a few look-ups.

A limit follows the reading in straight or gently bent pieces. So the span of the readings is halved until each piece's
ends give its middle, and the readings in between are interpolated.
"""

import math
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.fitting.shared_errors import Shifts, is_common, source_of
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.setup.inputs import Input

_STRAIGHT = 1e-6  # of a term's u


class _LookUp(NamedTuple):
    """`parts` has each term's gain and rest at this level."""

    level: float
    terms: list[Term]
    warnings: list[ResultWarning]
    parts: list[tuple[float, float]]

    @property
    def kind(self) -> Hashable:
        return tuple((term.label, term.distribution, term.setting) for term in self.terms)


class TypeBByLevel:
    """`axis` is 0 where the readings are the points' x, and 1 where they are their y."""

    def __init__(self, each: Input, readings: Array, axis: int) -> None:
        self._input, self._readings, self._axis = each, readings, axis
        self._sizes = np.abs(readings)
        self._sorted = np.sort(self._sizes)
        self._at = cache(self._look_up)
        knots = sorted(set(self._knots(0, len(readings) - 1)))
        self._found = [self._at(float(self._sorted[index])) for index in knots]

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for found in self._found for term in found.terms)

    @property
    def warnings(self) -> list[ResultWarning]:
        return list(dict.fromkeys(warning for found in self._found for warning in found.warnings))

    @property
    def known(self) -> bool:
        """Whether anything was said of the readings' accuracy."""
        return bool(self._input.meter) or any(term.split for term in self.terms)

    def shifts(self) -> Iterator[tuple[Hashable, Shifts]]:
        for _, group in groupby(self._found, lambda found: found.kind):
            piece = list(group)
            levels, terms = [found.level for found in piece], piece[0].terms
            points = np.flatnonzero((self._sizes >= levels[0]) & (self._sizes <= levels[-1]))
            sizes, signs = self._sizes[points], np.sign(self._readings[points])
            for index, term in enumerate(terms):
                gain, rest = np.zeros((2, 2, len(points)))
                gain[self._axis] = signs * np.interp(sizes, levels, [found.parts[index][0] for found in piece])
                rest[self._axis] = np.interp(sizes, levels, [found.parts[index][1] for found in piece])
                name = self._input.name
                yield source_of(name, terms, index), Shifts(name, term, points, gain, rest, is_common(term))

    def _look_up(self, level: float) -> _LookUp:
        terms, warnings = self._input.type_b.evaluate({self._input.table.range: (1.0, level)}, None, None)
        return _LookUp(level, terms, warnings, [meters.parts(term, Slope.at(1.0, level)) for term in terms])

    def _knots(self, first: int, last: int) -> Iterator[int]:
        middle = (first + last) // 2
        if middle == first or _in_line(*(self._at(float(self._sorted[i])) for i in (first, middle, last))):
            yield from (first, middle, last)
        else:
            yield from self._knots(first, middle)
            yield from self._knots(middle, last)


def _in_line(low: _LookUp, middle: _LookUp, high: _LookUp) -> bool:
    if low.level == high.level:
        return True
    if middle.level in (low.level, high.level) or not low.kind == middle.kind == high.kind:
        return False
    along = (middle.level - low.level) / (high.level - low.level)
    return all(
        math.isclose(a + along * (c - a), b, abs_tol=_STRAIGHT * term.u)
        for term, *parts in zip(middle.terms, low.parts, middle.parts, high.parts, strict=True)
        for a, b, c in zip(*parts, strict=True)
    )
