"""The simulated mains: a bench file's [mains] table, and what its timetable does to the voltage."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.core.errors import InputError
from daq_uncert.core.toml_tables import NonNegative, Positive, TomlTable
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.durations import parse_duration

_DAY = 86400.0
_AS_TEXT = BeforeValidator(lambda given: parse_duration(given) if isinstance(given, str) else given)
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]


class Outage(TomlTable):
    """A time without mains: from `at` after the bench has started, and again after each `every`."""

    at: Annotated[NonNegative, _AS_TEXT]
    lasts: Annotated[Positive, _AS_TEXT]
    every: Annotated[Positive, _AS_TEXT] | None = None

    @model_validator(mode="after")
    def _ends_before_the_next(self) -> Self:
        if self.every and self.lasts >= self.every:
            raise InputError("lasts must be shorter than every, or it never ends.")
        return self

    def during(self, times: Array) -> Array:
        """1 where it goes on, and otherwise 0."""
        return ((times >= self.at) & (np.fmod(times - self.at, self.every or math.inf) < self.lasts)).astype(float)


class Disturbance(Outage):
    """A sag or a swell of the voltage, which is timed as an outage is."""

    by: Fraction  # of the voltage


class Mains(TomlTable):
    """A bench file's [mains] table: the supply's voltage and frequency, and how the voltage varies.

    The wander is a sum of first-order autoregressive terms, (φ, volts), at one step a second.

    The rest is a timetable, of which `pace` seconds pass in each simulated one.
    """

    volts: Positive = 245.0
    frequency: Positive = 50.0
    wander: list[tuple[Annotated[float, Field(ge=0, lt=1)], NonNegative]] = [(0.997, 0.45), (0.6, 0.05)]
    daily: Fraction = 0.0  # the amplitude of a sine
    sags: list[Disturbance] = []
    swells: list[Disturbance] = []
    outages: list[Outage] = []
    pace: Positive = 1.0

    def factor(self, times: Array) -> Array:
        """By which the timetable changes the voltage."""
        times = times * self.pace
        factor = 1 + self.daily * np.sin(2 * np.pi * times / _DAY)
        for sag in self.sags:
            factor *= 1 - sag.by * sag.during(times)
        for swell in self.swells:
            factor *= 1 + swell.by * swell.during(times)
        for outage in self.outages:
            factor *= 1 - outage.during(times)
        return np.asarray(factor)
