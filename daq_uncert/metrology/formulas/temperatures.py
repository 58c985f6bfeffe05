"""Telling a temperature from a difference of temperatures, which in °C and °F convert differently."""

import math
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.result import ResultWarning

ZERO_POINT_TWICE = ResultWarning(
    "percent",
    Message(
        "The formula adds 273.15 K to a temperature in °C, and the units already do so, so that is done twice. "
        "Take it out, and give the temperature an output in K."
    ),
)
ADVICE = Message("Give an absolute temperature in K, and a difference or a correction in delta_degC.")


class Temperatures(NamedTuple):
    """The temperatures inside a part of a formula, which tell whether it is a temperature or a difference.

    `celsius` and `kelvin` sum the coefficients of the temperatures inside: 1 for a temperature or a mean of them, and 0
    for a difference. `kelvin` is NaN where a product in kelvins leaves that open.

    `doubtful` marks a sum in which a term in °C may be a correction. `stated` is a lone input's value.
    """

    celsius: float = 0.0
    kelvin: float = 0.0
    doubtful: bool = False
    stated: float | None = None
    subtracted: bool = False

    @property
    def weight(self) -> float:
        return self.celsius + self.kelvin

    @property
    def is_difference(self) -> bool:
        return is_about(self.celsius, 0) or is_about(self.weight, 0)

    def times(self, number: float) -> "Temperatures":
        subtracted = self.subtracted or number * self.celsius < 0
        return Temperatures(self.celsius * number, self.kelvin * number, self.doubtful, subtracted=subtracted)

    def plus(self, other: "Temperatures", sign: float) -> "Temperatures":
        added = other.times(sign)
        celsius = self.celsius + added.celsius
        kelvin = self.kelvin + added.kelvin
        subtracted = self.subtracted or added.subtracted
        doubtful = self.doubtful or other.doubtful or _corrects(self, other) or _corrects(other, self)
        if subtracted and not is_about(celsius, 0) and not kelvin:
            doubtful = True
        return Temperatures(celsius, kelvin, doubtful, subtracted=subtracted)

    def takes_zero_point(self) -> bool:
        """Whether a result in °C or °F is a temperature."""
        if is_about(self.celsius, 1) and not is_about(self.kelvin, -1):
            return True
        if is_about(self.celsius, 0) and (is_about(self.kelvin, 0) or is_about(self.kelvin, 1)):
            return is_about(self.kelvin, 1)
        raise InputError(
            "the formula could give a temperature or a difference, and in °C or °F these differ. "
            "Write inputs that are differences in delta_degC, or ask for the result in K."
        )


def is_about(weight: float, whole: int) -> bool:
    return abs(weight - whole) < 1e-9


def adds_the_zero_point(left: Temperatures, right: Temperatures) -> bool:
    """Whether one term of a sum is a temperature in °C, and the other is 273.15 K as people round it."""
    for temperature, addend in ((left, right), (right, left)):
        if is_about(temperature.celsius, 1) and addend.kelvin == 1 and 273 <= (addend.stated or 0) <= 273.2:
            return True
    return False


def _corrects(small: Temperatures, large: Temperatures) -> bool:
    """Whether a figure in °C beside one in kelvins looks like the correction, and not the temperature."""
    if not (small.celsius and large.kelvin) or math.isnan(large.kelvin) or large.stated is None:
        return False
    return small.stated is not None and abs(small.stated) < min(2.0, abs(large.stated) / 10)
