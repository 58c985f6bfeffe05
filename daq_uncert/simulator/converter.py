"""The analog side of a virtual meter: ranges, loading, a fixed error, noise and quantisation."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.functions import INTEGRATING, function_named
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.simulator.description import InstrumentDescription
from daq_uncert.simulator.world import World

# For functions whose ranges the model's driver does not list.
_USUAL_RANGES = {"V": [0.1, 1, 10, 100, 1000], "A": [0.01, 0.1, 1, 3], "Ω": [10.0**n for n in range(2, 9)]}
_USUAL_RANGES["acv"] = [0.1, 1, 10, 100, 750, 1000]
_HIGH_IMPEDANCE = 2e10


class Converter:
    """A meter's input and analog-to-digital converter, which turn the true signal into readings.

    Only datasheet figures are read from the model's driver, never its commands.
    """

    def __init__(self, name: str, description: InstrumentDescription, world: World) -> None:
        self.driver = load_driver(description.model)
        self.times: deque[float] = deque(maxlen=1000)  # of the latest readings, for asking after the truth
        self._name = name
        self._description = description
        self._world = world
        self._noise = world.random(name, "noise")
        self._errors: dict[tuple[str, float, float], tuple[float, float]] = {}
        self._ohms: dict[tuple[str, float], float] = {}
        self._count = 0
        self.autorange_limits: dict[str, float] = {}  # by function, where autorange stops short of the top
        self.high_impedance: Callable[[], bool] = lambda: False
        self.function = "dcv"
        self.autorange = True
        self.range = 0.0
        self.digit = 1e-6
        self.select("dcv", connect=False)

    def ranges(self, function: str) -> list[float]:
        if function == "freq":
            return [0.0]
        listed = self.driver.function(function).ranges if function in self.driver.functions else []
        return listed or _USUAL_RANGES.get(function) or _USUAL_RANGES[function_named(function).unit]

    def select(self, function: str, range_: float | None = None, connect: bool = True) -> None:
        self.function = function
        self.autorange = range_ is None
        self.range = range_ or self._autoranges()[-1]
        if connect and function_named(function).unit in self._world.loading:
            self._world.loading[function_named(function).unit] = self.input_ohms

    def input_ohms(self) -> float:
        if self.high_impedance():
            return _HIGH_IMPEDANCE
        key = self.function, self.range
        if key not in self._ohms:
            line = self.driver.function(self.function).loading_on(self.range)
            low = high = 0.1 if function_named(self.function).unit == "A" else 1e7
            if line and line.resistance:
                low, high = (line.resistance * (1 + sign * (line.tolerance or 0.01)) for sign in (-1, 1))
            elif line:  # the fuse and wiring put it between the shunt and what the burden voltage allows
                shunt = line.shunt or 0.0
                high = line.burden / self.range if line.burden else shunt
                low = high if line.typical else shunt
            self._ohms[key] = float(self._world.random(self._name, "loading", key).uniform(low, max(low, high)))
        return self._ohms[key]

    def convert(self, times: Array) -> Array:
        """Readings taken at these times. An overload is infinite."""
        true = self._world.signal(self.function, times, self.input_ohms())
        if self.autorange and self.function != "freq":
            ranges = self._autoranges()
            peak = float(np.abs(true).max())
            fitting = next((range_ for range_ in ranges if peak <= self._full_scale(range_)), ranges[-1])
            if fitting != self.range:
                self.range = fitting
                true = self._world.signal(self.function, times, self.input_ohms())
        self.times.extend(times[-1000:].tolist())
        gain, offset = self._fixed_error()
        step = self.step(float(true[0]))
        values = true * (1 + gain) + offset + self._noise.normal(0, self._description.noise * step, len(times))
        if self._description.ramp:
            values += self._description.ramp * np.arange(self._count, self._count + len(times))
            self._count += len(times)
        if function_named(self.function).alternating:
            values = np.abs(values)
        values = np.rint(values / step) * step + 0.0  # adding zero turns -0.0 into 0.0
        if self.function != "freq":
            values[np.abs(values) > self._full_scale(self.range)] *= math.inf
        return values

    def step(self, level: float = 1.0) -> float:
        """The size of the last digit."""
        scale = (level or 1.0) if self.function == "freq" else self.range
        fraction = self.digit if self.function in INTEGRATING else 1e-6
        listed = self.driver.function(self.function).resolution(self.range)
        return listed or 10.0 ** round(math.log10(scale * fraction))

    def _autoranges(self) -> list[float]:
        limit = self.autorange_limits.get(self.function, math.inf)
        return [range_ for range_ in self.ranges(self.function) if range_ <= limit]

    def _full_scale(self, range_: float) -> float:
        return self.driver.function(self.function).full_scale(range_)

    def _fixed_error(self) -> tuple[float, float]:
        """A gain and an offset error, each drawn once within its part of the datasheet's limit."""
        frequency = self._world.frequency if function_named(self.function).alternating else 0.0
        key = self.function, self.range, frequency
        if key not in self._errors:
            level = self.range / 10 or self._world.frequency or 1.0
            limit = self._limit(level, frequency)
            slope = (self._limit(level * 1.001, frequency) - limit) / (0.001 * level)
            gain, offset = self._world.random(self._name, "error", key[:2]).uniform(-1, 1, 2)
            self._errors[key] = float(gain * slope), float(offset * (limit - slope * level))
        return self._errors[key]

    def _limit(self, level: float, frequency: float) -> float:
        if text := self._description.accuracy:
            parts = parse_accuracy(text).limits(level, function_named(self.function).unit, self.range, self.step())
            return sum(limit for _, limit in parts)
        conditions = MeterSettings(function=self.function, frequency=frequency or None)
        return limit_of_error(self.driver, conditions, level, self.range).total
