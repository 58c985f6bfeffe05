"""An output judged by the datasheet of a device under test, whose limit of error then leaves the budget."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, Message
from daq_uncert.instruments.kinds import is_a_source
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.distributions import DIVISORS, Term, from_limit
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.setup.inputs import Input

USUAL_TUR = 4


class _Perfect(NamedTuple):
    """The output, and the device's value, if the device had no error."""

    output: float
    device: float


class DeviceUnderTest(NamedTuple):
    """The input that is being verified, with the limit of error that it must keep to.

    `limit` is in its input's unit, and `term` is what it gave the budget. `digit` takes that term's place.
    """

    name: str
    limit: float
    term: Term
    digit: Term | None

    def without_its_limit(self, inputs: Mapping[str, Estimate]) -> dict[str, Estimate]:
        """The inputs, with the device's limit of error taken out of the budget."""
        own = inputs[self.name]
        terms = [term for term in own.terms if term != self.term]
        if self.digit:
            terms.append(self.digit)
        return {**inputs, self.name: own._replace(terms=tuple(terms))}

    def tolerance(self, output: Output, inputs: Mapping[str, Estimate], decision: str) -> Tolerance:
        """The device's limit of error carried into the output, about what a perfect device would give."""
        value, slope = self._line(output, inputs)
        if not (half := abs(slope) * self.limit) > 0:
            raise InputError(
                "{name}'s limit of error has no effect on it here, so it gives no tolerance.", name=self.name
            )
        doubts = []
        perfect = self._perfect(output, inputs)
        if perfect is None and abs(value) > max(half, abs(slope * inputs[self.name].value) / 2):
            message = Message(
                "{name} is taken as an error, which is ideally 0. Write it as a difference, or as a ratio that is "
                "ideally 1.",
                name=output.name,
            )
            doubts.append(ResultWarning("assumed", message))
        middle = perfect.output if perfect else 0.0
        return Tolerance(middle - half, middle + half, nominal=middle, warnings=tuple(doubts), decision=decision)

    def reference(self, output: Output, inputs: Mapping[str, Estimate]) -> float:
        """What a perfect device would give, in its unit."""
        if perfect := self._perfect(output, inputs):
            return perfect.device
        value, slope = self._line(output, inputs)
        return inputs[self.name].value - value / slope

    def _line(self, output: Output, inputs: Mapping[str, Estimate]) -> tuple[float, float]:
        """The output, and its slope in the device."""
        value, slopes = output.expression.gradient({name: inputs[name].value for name in output.expression.inputs})
        return value, slopes[self.name]

    def _perfect(self, output: Output, inputs: Mapping[str, Estimate]) -> _Perfect | None:
        """None where the formula's form does not tell. It is tried at other values, where it may have none."""
        with suppress(InputError):
            return self._as_a_ratio(output, inputs) or self._as_a_comparison(output, inputs)
        return None

    def _as_a_ratio(self, output: Output, inputs: Mapping[str, Estimate]) -> _Perfect | None:
        """A pure number near 1, or 100 %, that goes with the device or with its reciprocal."""
        value, _ = self._line(output, inputs)
        ideal = next((whole for whole in (1.0, 100.0) if whole / 2 < value < 2 * whole), None)
        if ideal is None or prefixes.split(output.unit):
            return None
        values = {name: inputs[name].value or 1.0 for name in output.expression.inputs}  # x − 0 is no ratio
        once, twice = (_at(output, values | {self.name: n * values[self.name]}) for n in (1, 2))
        power = next((power for power in (1, -1) if math.isclose(twice, once * 2**power, rel_tol=1e-13)), None)
        return _Perfect(ideal, inputs[self.name].value * (ideal / value) ** power) if power else None

    def _as_a_comparison(self, output: Output, inputs: Mapping[str, Estimate]) -> _Perfect | None:
        """With one other input, where their agreement gives the same output at any level."""
        others = [inputs[name] for name in output.expression.inputs if name != self.name]
        if len(others) != 1 or not (factor := prefixes.factor(inputs[self.name].unit, others[0].unit)):
            return None
        name, level = others[0].name, others[0].value
        here, elsewhere = (_at(output, {name: x, self.name: x / factor}) for x in (level, math.e * level or 1.0))
        ideal = round(here, 9) + 0.0
        return _Perfect(ideal, level / factor) if ideal == round(elsewhere, 9) and ideal in (0, 1, 100) else None


def _at(output: Output, values: Mapping[str, float]) -> float:
    return output.expression.gradient(values)[0]


def device_of(tested: Input, estimate: Estimate) -> DeviceUnderTest | None:
    """The input as a device under test, or None where no limit of error applies to it."""
    term = next((term for term in estimate.terms if term.setting), None)
    if term is None:
        return None
    limit = float(f"{term.u * _divisor(tested, term):.13g}")
    return DeviceUnderTest(tested.name, limit, term, _rounding_term(tested, estimate, term))


def _divisor(tested: Input, term: Term) -> float:
    """What the limit of error was divided by to give the term's u: its distribution's divisor, or else its k."""
    if term.distribution in DIVISORS:
        return DIVISORS[term.distribution]
    if tested.table.k:
        return tested.table.k
    if tested.meter and not tested.table.stated and (datasheet := tested.meter.driver.datasheet):
        return datasheet.k or 1.0
    return 1.0


def _rounding_term(tested: Input, estimate: Estimate, term: Term) -> Term | None:
    """A term for the display's rounding, where the budget has none.

    A limit in digits stood for that rounding, which is part of the test's uncertainty (EA-4/02 S9).
    """
    if tested.meter and is_a_source(tested.meter.driver):
        return None
    size = tested.type_b.resolution(term.setting.range if term.setting else None)
    if not size or any(other.label == "resolution" for other in estimate.terms):
        return None
    return from_limit("resolution", size * (tested.table.resolution_digits or 0.5))


def low_tur(result: Result) -> list[ResultWarning]:
    """A warning where the test uncertainty ratio is under the usual 4."""
    if not result.conformity or (tur := result.conformity.tur) is None or tur >= USUAL_TUR:
        return []
    message = Message(
        "The test uncertainty ratio is {tur}, under {usual_tur}: U is large beside the limit.",
        tur=Figure(tur_text(tur)),
        usual_tur=USUAL_TUR,
    )
    return [ResultWarning("tur", message)]


def tur_text(tur: float) -> str:
    """Rounded down, so that one under 4 is never shown as 4.

    >>> tur_text(3.97), tur_text(128.6)
    ('3.9', '128')
    """
    return f"{int(tur * 10 + 1e-9) / 10:.1f}" if tur < 100 else f"{int(tur):,}"
