"""An output judged by the datasheet of a device under test, whose limit of error then leaves the budget."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, Message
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
    """`limit` is in its input's unit, and `term` is what it gave the budget. `digit` takes that term's place."""

    name: str
    limit: float
    term: Term
    digit: Term | None

    def without_its_limit(self, inputs: Mapping[str, Estimate]) -> dict[str, Estimate]:
        own = inputs[self.name]
        terms = (*(term for term in own.terms if term != self.term), *filter(None, [self.digit]))
        return {**inputs, self.name: own._replace(terms=terms)}

    def tolerance(self, output: Output, inputs: Mapping[str, Estimate], decision: str) -> Tolerance:
        value, slope = self._line(output, inputs)
        if not (half := abs(slope) * self.limit) > 0:
            raise InputError(
                "{name}'s limit of error has no effect on it here, so it gives no tolerance.", name=self.name
            )
        doubts, perfect = [], self._perfect(output, inputs)
        if perfect is None and abs(value) > max(half, abs(slope * inputs[self.name].value) / 2):
            message = Message(
                "{name} is taken as an error, which is ideally 0. Write it as a difference, or as a ratio that is "
                "ideally 1.",
                name=output.name,
            )
            doubts.append(ResultWarning("assumed", message))
        middle = perfect.output if perfect else 0.0
        return Tolerance(middle - half, middle + half, middle, tuple(doubts), decision)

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
        value = self._line(output, inputs)[0]
        ideal = next((each for each in (1.0, 100.0) if each / 2 < value < 2 * each), None)
        if ideal is None or prefixes.split(output.unit):
            return None
        values = {name: inputs[name].value or 1.0 for name in output.expression.inputs}  # x − 0 is no ratio
        once, twice = (_at(output, values | {self.name: n * values[self.name]}) for n in (1, 2))
        power = next((each for each in (1, -1) if math.isclose(twice, once * 2**each, rel_tol=1e-13)), None)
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


def device_of(each: Input, estimate: Estimate) -> DeviceUnderTest | None:
    """None where no figure applies to it."""
    if (term := next((term for term in estimate.terms if term.setting), None)) is None:
        return None
    sheet = each.meter and not each.table.stated and each.meter.driver.datasheet
    k = DIVISORS.get(term.distribution) or each.table.k or (sheet and sheet.k) or 1.0
    # A limit in digits stood for the display's rounding, which is part of the test's uncertainty (EA-4/02 S9).
    is_a_source = each.meter and each.meter.driver.kind in ("generator", "calibrator")
    size = None if is_a_source else each.type_b.resolution(term.setting and term.setting.range)
    missing = size and not any(other.label == "resolution" for other in estimate.terms)
    digit = from_limit("resolution", size * (each.table.resolution_digits or 0.5)) if size and missing else None
    return DeviceUnderTest(each.name, float(f"{term.u * k:.13g}"), term, digit)


def low_tur(result: Result) -> list[ResultWarning]:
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
