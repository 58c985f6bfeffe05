"""What an overload says about a signal that has limits.

An overload says only that the magnitude exceeds full scale: 120 V on a 34401A's 100 V range. Against 100 V ± 10 % every
such value is outside. Against "> 50 V" on AC every such value is inside. Against 230 V ± 10 % nobody can tell.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property, reduce
from typing import Self

import numpy as np

from daq_uncert.core.readings import OVERLOAD, Mask, Readings
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.series.signal_summary import Overloads
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.setup import Setup

# The multiples of full scale at which a formula is tried.
_BEYOND_FULL_SCALE = np.geomspace(1 + 1e-12, 1e9, 400)


def stand_in(
    source: Input, range_: float, tolerance: Tolerance, formula: Callable[[Array], Array] | None = None
) -> float:
    """A value that the tolerance judges as it would judge the overloaded reading, or NaN where no value is sure to.

    The value is full scale, or the `formula` of full scale. A `range_` of 0 is unknown.
    """
    if not (full_scale := _full_scale(source, range_)):
        return math.nan
    signs = (1, -1) if function_named(source.table.function).signed else (1,)
    nearest = []
    for sign in signs:
        values = sign * full_scale * _BEYOND_FULL_SCALE + source.type_b.correction
        values = formula(values) if formula else values
        if not (np.isfinite(values).all() and _is_monotonic(values)):
            return math.nan
        if tolerance.side(float(values[0])) != tolerance.side(float(values[-1])):
            return math.nan
        nearest.append(float(values[0]))
    if len({bool(tolerance.side(value)) for value in nearest}) > 1:
        return math.nan
    # A recording does not keep an overload's sign, so the signal is taken to have left by the nearer way.
    return min(nearest, key=lambda value: max(tolerance.lower - value, value - tolerance.upper))


class StandIns:
    """The stand-ins for the overloads behind each of a setup's results. `series` names the inputs that are read."""

    def __init__(self, setup: Setup, inputs: Mapping[str, Input], series: Collection[str]) -> None:
        self._setup, self._inputs, self._series = setup, inputs, set(series)
        self._known: dict[tuple[str, float], float] = {}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self  # it holds nothing of the readings

    @cached_property
    def constants(self) -> dict[str, Array]:
        """The values of the inputs that do not change."""
        estimates = self._setup.estimate(self._setup.options, None, self._inputs).inputs
        return {name: np.array(estimate.value) for name, estimate in estimates.items()}

    def values(self, name: str, ranges: Array) -> Array:
        """A stand-in for each overload, by the range that it was on."""
        values = np.full(len(ranges), np.nan)
        for range_ in np.unique(ranges).tolist():
            if (name, range_) not in self._known:
                self._known[name, range_] = self._value(name, range_)
            values[ranges == range_] = self._known[name, range_]
        return values

    def _value(self, name: str, range_: float) -> float:
        """With several series, the result depends on the others' readings too, so its side stays unknown."""
        (source, *others), tolerance = self._setup.inputs_of(name) & self._series, self._setup.tolerances[name]
        if others or tolerance is None:
            return math.nan
        if name == source:
            return stand_in(self._inputs[source], range_, tolerance)
        formula = self._setup.outputs[name].expression.sample
        return stand_in(self._inputs[source], range_, tolerance, lambda x: formula(self.constants | {source: x}))


def any_overloaded(members: Iterable[Readings]) -> Mask:
    """Which sets of readings hold an overload. Each block has one input's part in the sets."""
    overloaded: list[Mask] = [readings.status == OVERLOAD for readings in members]
    return reduce(np.logical_or, overloaded)


def untimed_overloads(source: Input, count: int, tolerance: Tolerance | None) -> Overloads:
    """Where the overloads of a series lie, if nothing but their number is known."""
    if not (count and tolerance):
        return Overloads()
    return Overloads().with_more(tolerance, np.full(count, stand_in(source, 0.0, tolerance)), math.inf)


def _full_scale(source: Input, range_: float) -> float | None:
    """The least magnitude that can overload, in the input's unit. An overrange that no table states is not counted."""
    if not (size := range_ or source.table.range) or function_named(source.table.function).counting:
        return None
    if source.meter and (function := source.meter.driver.function(source.table.function or "")).overrange:
        size = function.full_scale(size)
    return size * source.type_b.scale


def _is_monotonic(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())
