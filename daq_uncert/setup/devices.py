"""An output judged by the datasheet of a device under test, whose limit of error then leaves the budget."""

from collections.abc import Mapping
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.distributions import DIVISORS, Term, from_limit
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.setup.inputs import Input

USUAL_TUR = 4


class Device(NamedTuple):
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
        value, slope, ideal = self._about(output, inputs)
        if not (half := abs(slope) * self.limit) > 0:
            raise InputError(f"{self.name}'s limit of error has no effect on it here, so it gives no tolerance.")
        doubts = []
        if ideal is None and abs(value) > max(half, abs(slope * inputs[self.name].value) / 2):
            advice = f"Write it as a difference, or as the ratio of {self.name} and one other input."
            doubts.append(ResultWarning("assumed", f"{output.name} is taken as an error, which is ideally 0. {advice}"))
        middle = ideal or 0.0
        return Tolerance(middle - half, middle + half, middle, tuple(doubts), decision)

    def reference(self, output: Output, inputs: Mapping[str, Estimate]) -> float:
        """What a perfect device would give, in its unit."""
        if partner := self._partner(output, inputs):
            return partner[0].value / partner[1]
        value, slope, _ = self._about(output, inputs)
        return inputs[self.name].value - value / slope

    def _about(self, output: Output, inputs: Mapping[str, Estimate]) -> tuple[float, float, float | None]:
        """The output, its slope in the device, and its value where the device agrees with its one partner."""
        values = {name: inputs[name].value for name in output.expression.inputs}
        value, slopes = output.expression.gradient(values)
        partner = self._partner(output, inputs)
        agreed = partner and values | {self.name: partner[0].value / partner[1]}
        ideal = round(output.expression.gradient(agreed)[0], 9) + 0.0 if agreed else None
        return value, slopes[self.name], ideal if ideal in (0, 1, 100) else None

    def _partner(self, output: Output, inputs: Mapping[str, Estimate]) -> tuple[Estimate, float] | None:
        """The formula's only other input, and how many of its unit make one of the device's."""
        others = [inputs[name] for name in output.expression.inputs if name != self.name]
        factor = prefixes.factor(inputs[self.name].unit, others[0].unit) if len(others) == 1 else None
        return (others[0], factor) if factor else None


def device_of(each: Input, estimate: Estimate) -> Device | None:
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
    return Device(each.name, float(f"{term.u * k:.13g}"), term, digit)


def low_tur(result: Result) -> list[ResultWarning]:
    if not result.conformity or (tur := result.conformity.tur) is None or tur >= USUAL_TUR:
        return []
    message = f"The test uncertainty ratio is {tur_text(tur)}, under {USUAL_TUR}: U is large beside the limit."
    return [ResultWarning("tur", message)]


def tur_text(tur: float) -> str:
    """Rounded down, so that one under 4 is never shown as 4.

    >>> tur_text(3.97), tur_text(128.6)
    ('3.9', '128')
    """
    return f"{int(tur * 10 + 1e-9) / 10:.1f}" if tur < 100 else f"{int(tur):,}"
