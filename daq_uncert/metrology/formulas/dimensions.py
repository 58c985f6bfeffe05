"""Checking a formula's units, and writing the conversions into its steps."""

import math
from collections.abc import Callable, Iterable, Sequence

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, in_context, joined
from daq_uncert.metrology.formulas import levels
from daq_uncert.metrology.formulas.expression import Builder
from daq_uncert.metrology.formulas.levels import LevelSum
from daq_uncert.metrology.formulas.quantity import PLAIN_NUMBER, Doubt, Quantity
from daq_uncert.metrology.formulas.temperatures import (
    ADVICE,
    ZERO_POINT_TWICE,
    Temperatures,
    adds_the_zero_point,
    is_about,
)
from daq_uncert.metrology.quantities.units import Level, Scale, natural_unit, parse_unit, turning_factor
from daq_uncert.metrology.result import ResultWarning

_TO_ANGLES = ("asin", "acos", "atan", "atan2")
_OF_ANGLES = ("sin", "cos", "tan")
_DECIBELS_IN_A_NEPER = 20 / math.log(10)
_TO_DECIBELS = Message(
    "Convert a percentage e to decibels with 20 * log10(1 + e), or with 10 * log10(1 + e) for a power."
)

# 200·(a − b)/(a + b) is a percentage too, and 120·f/poles a speed in rpm.
_WITH_A_TWO = {100: 200, 60: 120, 1 / 60: 1 / 120}


class UnitAlgebra:
    """The arithmetic of quantities with units, which checks each operation and adds the conversions it needs.

    It applies operations to quantities, as `Builder` does to slots.
    """

    def __init__(self, builder: Builder, doubt: Doubt, read_unit: Callable[[str], Scale]) -> None:
        self._builder = builder
        self._doubt = doubt
        self._read_unit = read_unit
        self.warnings: list[ResultWarning] = []

    def wrap(self, slot: int, unit: str, value: float | None = None) -> Quantity:
        """A leaf of the formula. `value` is its value, where that is known beforehand."""
        scale = self._read_unit(unit)
        temperatures = Temperatures(
            celsius=1.0 if scale.offset else 0.0, kelvin=1.0 if _in_kelvins(scale) else 0.0, stated=value
        )
        has_pi = not unit and is_pi(self._builder.known(slot) or 0.0)
        return Quantity(
            slot=slot,
            scale=scale,
            label=unit,
            temperatures=temperatures,
            levels=_lone_level(scale),
            has_pi=has_pi,
            proportional=bool(scale.dimension),
            percentage=_is_percentage(scale),
        )

    def apply(self, operation: str, *operands: Quantity) -> Quantity:
        """The result of an operator or a function, with its unit."""
        first, last = operands[0], operands[-1]
        if operation == "neg":
            found = self._times_constant(first, self._builder.apply("neg", first.slot), -1.0)
        elif operation in ("+", "-"):
            found = self._sum(operation, first, last)
        elif operation in ("*", "/"):
            found = self._product(operation, first, last)
        elif operation in ("^", "sqrt"):
            found = self._power(operation, first, last)
        elif operation in ("abs", "hypot"):
            first, slots = self._alike(operation, operands)
            found = first._replace(slot=self._builder.apply(operation, *slots))
        else:
            if operation == "atan2":
                _, slots = self._alike(operation, operands)
            else:
                slots = [self._argument(first, operation)]
            return self.wrap(self._builder.apply(operation, *slots), "rad" if operation in _TO_ANGLES else "")
        return found._replace(has_pi=first.has_pi or last.has_pi, proportional=first.proportional or last.proportional)

    def convert(self, quantity: Quantity, unit: str | None) -> tuple[Quantity, str]:
        """The quantity in an output's unit, or in its natural one, and that unit."""
        has_pi = quantity.has_pi and unit is None
        if unit is None:
            unit = natural_unit(quantity.scale) if quantity.label is None else quantity.label
        target = self._read_unit(unit)
        if target.dimension != quantity.scale.dimension:
            raise InputError(
                "the formula gives {quantity}, which cannot be converted to {unit}.",
                quantity=quantity.name,
                unit=unit or "a number",
            )
        quantity = self._as_level(quantity, target, unit)
        zero, temperatures = self._zero_point(quantity, target, unit)
        slot = self._rescaled(quantity, target, quantity.scale.offset - zero)
        converted = Quantity(
            slot=slot,
            scale=target._replace(offset=zero),
            label=unit,
            temperatures=temperatures,
            levels=_lone_level(target),
            has_pi=has_pi,
            proportional=quantity.proportional and not target.level,
            percentage=_is_percentage(target) or _is_bare_percentage(quantity),
        )
        return converted, unit

    def _zero_point(self, quantity: Quantity, target: Scale, unit: str) -> tuple[float, Temperatures]:
        """The offset that the result takes in `target`, and what it then is."""
        inside = quantity.temperatures
        if "Δ" in str(target) and not target.offset and is_about(inside.celsius, 1) and not inside.kelvin:
            raise InputError(
                "the formula gives a temperature, but {unit} is a difference. {advice}", unit=unit, advice=ADVICE
            )
        if not (inside.is_difference or is_about(inside.celsius, 1)):
            raise InputError("the formula adds or scales temperatures in °C or °F. {advice}", advice=ADVICE)
        if inside.doubtful and (inside.kelvin or abs(quantity.scale.offset - target.offset) > 1e-9):
            self._doubt(
                Message(
                    "a term in °C or °F could be a temperature or a correction, and in {unit} these differ. {advice}",
                    unit=unit,
                    advice=ADVICE,
                )
            )
        if not target.offset:
            return 0.0, Temperatures(kelvin=inside.weight)
        if inside.takes_zero_point():
            return target.offset, Temperatures(celsius=1.0, doubtful=inside.doubtful)
        return 0.0, Temperatures(doubtful=inside.doubtful)

    def _as_level(self, quantity: Quantity, target: Scale, unit: str) -> Quantity:
        if quantity.levels and target.level:
            if target.level == quantity.levels.unit and quantity.levels.weight > 1.5:
                message = Message(
                    "Levels in {quantity} are added as numbers. Their powers would add otherwise; give a gain in dB.",
                    quantity=quantity.name,
                )
                self.warnings.append(ResultWarning("assumed", message))
            return self._in_level(quantity, target)
        if target.level and _is_bare_percentage(quantity):
            self._doubt(
                Message(
                    "the formula has a term that is a percentage, so it cannot give {unit}. {advice}",
                    unit=unit,
                    advice=_TO_DECIBELS,
                )
            )
        elif target.level and quantity.proportional:
            self._doubt(
                Message(
                    "the formula takes no logarithm, so it cannot give {unit}. Write it like 20 * log10(a / b).",
                    unit=unit,
                )
            )
        elif quantity.levels and not target.dimension and target.factor != 1 and not quantity.factors:
            self._doubt(
                Message(
                    "the formula gives {quantity}, which is no ratio. For {unit}, write it like 10^(G / 20).",
                    quantity=quantity.name,
                    unit=unit,
                )
            )
        return quantity

    def _in_level(self, quantity: Quantity, target: Scale) -> Quantity:
        if quantity.levels is None or target.level is None:
            return quantity
        factor, addend = levels.conversion(quantity.levels, target.level, self._doubt)
        self._check_scaling(quantity, [factor], Message("decibels and nepers"))
        return quantity._replace(slot=self._linear(quantity.slot, factor, addend))

    def _sum(self, operation: str, left: Quantity, right: Quantity) -> Quantity:
        verb = in_context("in a formula", "add") if operation == "+" else in_context("in a formula", "subtract")
        _require_alike(verb, left, right)
        self._check_percentage_beside_level(left, right)
        sign = 1.0 if operation == "+" else -1.0
        lead = right if _rank(right) > _rank(left) else left
        terms = [self._in_level(term, lead.scale) for term in (left, right)]
        slot = self._builder.apply(operation, *(self._rescaled(term, lead.scale) for term in terms))
        scale = lead.scale._replace(offset=left.scale.offset + sign * right.scale.offset)
        temperatures = left.temperatures.plus(right.temperatures, sign)
        if sign > 0 and adds_the_zero_point(left.temperatures, right.temperatures):
            self.warnings.append(ZERO_POINT_TWICE)
        level = self._sum_of_levels(terms, sign, lead.levels.unit) if lead.levels else None
        self._check_plain_term(left, right)
        self._check_plain_term(right, left)
        return Quantity(
            slot=slot,
            scale=scale,
            label=lead.label,
            temperatures=temperatures,
            levels=level,
            factors=self._factors_of_a_sum(lead, left if lead is right else right),
            percentage=not level and (_is_bare_percentage(left) or _is_bare_percentage(right)),
        )

    def _sum_of_levels(self, terms: Sequence[Quantity], sign: float, unit: Level) -> LevelSum:
        """The first term plus or minus the second, in a logarithmic unit. One of them may be a plain number."""
        left, right = (term.levels or LevelSum(unit, weight=0.0, added=self._number(term) or 0.0) for term in terms)
        return LevelSum(unit, weight=left.weight + sign * right.weight, added=left.added + sign * right.added)

    def _factors_of_a_sum(self, lead: Quantity, other: Quantity) -> tuple[float, ...]:
        """The plain numbers by which the whole sum has been multiplied. `lead` is the term whose unit is kept."""
        if abs(self._number(lead) or 0.0) in map(abs, other.factors):  # 100 − 100·x is 100·(1 − x)
            return other.factors
        return lead.factors

    def _check_percentage_beside_level(self, first: Quantity, second: Quantity) -> None:
        for level, term in ((first, second), (second, first)):
            in_nepers = level.levels and math.isclose(level.levels.unit.size, _DECIBELS_IN_A_NEPER)  # 1 % is 0.01 Np
            if level.levels and not in_nepers and _is_bare_percentage(term):
                self._doubt(
                    Message(
                        "a percentage cannot be added to or subtracted from {level}. {advice}",
                        level=level.name,
                        advice=_TO_DECIBELS,
                    )
                )

    def _check_plain_term(self, term: Quantity, beside: Quantity) -> None:
        number = self._number(term)
        scale = beside.scale
        if number and beside.label and scale.ratios and (warning := beside_a_ratio(number, beside.label, scale.factor)):
            self.warnings.append(warning)

    def _product(self, operation: str, left: Quantity, right: Quantity) -> Quantity:
        slot = self._builder.apply(operation, left.slot, right.slot)
        if number := self._number(right):
            return self._times_constant(left, slot, number if operation == "*" else 1 / number)
        if operation == "*" and (number := self._number(left)):
            return self._times_constant(right, slot, number)
        left, right = self._proportional(left), self._proportional(right)
        exponent = 1 if operation == "*" else -1
        unit = left.scale.unit * right.scale.unit**exponent
        level = left.levels or right.levels
        if left.levels and right.levels:  # a ratio of two levels is a plain number
            right = self._in_level(right, left.scale)
            level = None
        scale = Scale(unit, left.scale.factor * right.scale.factor**exponent, level=level and level.unit)
        label = left.label if not right.scale.dimension and left.scale.dimension else None
        factors = (*left.factors, *(factor**exponent for factor in right.factors))
        derived = _derived(self._builder.apply(operation, left.slot, right.slot), scale, label)
        return derived._replace(levels=level and level.times(math.nan)._replace(added=0.0), factors=factors)

    def _power(self, operation: str, base: Quantity, exponent: Quantity) -> Quantity:
        base = self._proportional(base)
        rest = [] if operation == "sqrt" else [self._plain(exponent, Message("an exponent"))]
        if not base.scale.dimension:
            return self.wrap(self._builder.apply(operation, self._plain(base, Message("a base")), *rest), "")
        power = self._builder.known(rest[0]) if rest else 0.5
        if power is None or abs(power) > 20:
            raise InputError("{base} can be raised only to a fixed power, from -20 to 20.", base=base.name)
        scale = Scale(base.scale.unit**power, base.scale.factor**power)
        derived = _derived(self._builder.apply(operation, base.slot, *rest), scale, None)
        factors = tuple(abs(factor) ** power for factor in base.factors if 1e-15 < abs(factor) < 1e15)
        return derived._replace(factors=factors)

    def _alike(self, operation: str, operands: tuple[Quantity, ...]) -> tuple[Quantity, list[int]]:
        """The first operand, and the slots of all of them in its unit."""
        _require_alike(Message("take {function} of", function=operation), operands[0], operands[-1])
        self._check_percentage_beside_level(operands[0], operands[-1])
        first = self._proportional(operands[0])
        return first, [self._rescaled(self._proportional(operand), first.scale) for operand in operands]

    def _number(self, quantity: Quantity) -> float | None:
        """The value of a constant that has no unit."""
        return None if str(quantity.scale) or quantity.levels else self._builder.known(quantity.slot)

    @staticmethod
    def _times_constant(quantity: Quantity, slot: int, number: float) -> Quantity:
        return quantity._replace(
            slot=slot,
            scale=quantity.scale._replace(offset=quantity.scale.offset * number),
            temperatures=quantity.temperatures.times(number),
            levels=quantity.levels and quantity.levels.times(number),
            factors=(*quantity.factors, number),
        )

    def _proportional(self, quantity: Quantity) -> Quantity:
        """The quantity on a scale that starts at zero, as a product needs."""
        if not quantity.temperatures.is_difference:
            raise InputError(
                "a temperature in {quantity} is ambiguous in a product or function. {advice}",
                quantity=quantity.name,
                advice=ADVICE,
            )
        slot = self._linear(quantity.slot, 1.0, quantity.scale.offset / quantity.scale.factor)
        return quantity._replace(slot=slot, scale=quantity.scale._replace(offset=0.0), temperatures=Temperatures())

    def _argument(self, quantity: Quantity, function: str) -> int:
        unit = "rad" if function in _OF_ANGLES and quantity.scale.rotation.turns else ""
        return self._plain(quantity, Message("the argument of {function}", function=function), unit)

    def _plain(self, quantity: Quantity, role: str, unit: str = "") -> int:
        if quantity.scale.dimension:
            raise InputError(
                "{role} must be a plain number or an angle, not {quantity}.", role=role, quantity=quantity.name
            )
        return self._rescaled(quantity, parse_unit(unit))

    def _rescaled(self, quantity: Quantity, target: Scale, offset: float = 0.0) -> int:
        """The slot of the quantity in steps of `target`, after `offset` in SI units is added."""
        source = quantity.scale
        from_si = self._turning(quantity, target) / target.factor
        factor = source.factor * from_si
        conversions = [factor, *source.ratios, *(1 / ratio for ratio in target.ratios)]
        if target.rotation.angles and factor != 1:  # 360 · f · t, in degrees
            conversions.append(from_si)
        units = Message("from {source} to {target}", source=quantity.name, target=str(target) or PLAIN_NUMBER)
        self._check_scaling(quantity, conversions, units)
        return self._linear(quantity.slot, factor, offset / target.factor)

    def _turning(self, quantity: Quantity, target: Scale) -> float:
        if quantity.has_pi:
            return math.pow(math.tau, target.rotation.turns - quantity.scale.rotation.turns)
        if (factor := turning_factor(quantity.scale, target)) is None:
            self._doubt(
                Message(
                    "a revolution in {quantity} could count as 1 or as 2π. Give the speed in 1/min, or in rad/s.",
                    quantity=quantity.name,
                )
            )
        return factor or 1.0

    def _check_scaling(self, quantity: Quantity, conversions: list[float], units: str) -> None:
        if quantity.factors and (warning := scaled_twice(quantity.factors, conversions, units)):
            self.warnings.append(warning)

    def _linear(self, slot: int, factor: float, addend: float) -> int:
        """The slot of factor · x + addend, with no step that changes nothing."""
        builder = self._builder
        if not math.isclose(factor, 1, rel_tol=1e-14):
            slot = builder.apply("*", slot, builder.constant(float(f"{factor:.15g}")))
        if abs(addend) > 1e-9:
            slot = builder.apply("+", slot, builder.constant(float(f"{addend:.13g}")))
        return slot


def _rank(quantity: Quantity) -> int:
    """In a sum, the unit of the term with the highest rank is kept."""
    if quantity.levels:
        return 2 if quantity.levels.weight else 1  # a level such as dBm outranks a gain in dB
    return 1 if quantity.temperatures.celsius else 0


def _lone_level(scale: Scale) -> LevelSum | None:
    """One quantity in a logarithmic unit, as a sum of levels. None for any other unit."""
    if scale.level is None:
        return None
    return LevelSum(scale.level, weight=1.0 if scale.level.of else 0.0)


def _is_percentage(scale: Scale) -> bool:
    return bool(scale.ratios) and not scale.dimension and not scale.level


def _is_bare_percentage(quantity: Quantity) -> bool:
    """A small percentage times 8.686, or times 4.343 for a power, has been converted to decibels by the user."""
    factor = abs(math.prod(quantity.factors))
    converted = any(math.isclose(factor, _DECIBELS_IN_A_NEPER * share, rel_tol=0.02) for share in (1, 0.5))
    return quantity.percentage and not converted


def _in_kelvins(scale: Scale) -> bool:
    return bool(scale.dimension == parse_unit("K").dimension) and "Δ" not in str(scale)


def _derived(slot: int, scale: Scale, label: str | None) -> Quantity:
    return Quantity(slot, scale, label, Temperatures(kelvin=math.nan if _in_kelvins(scale) else 0.0))


def _require_alike(verb: str, left: Quantity, right: Quantity) -> None:
    if left.scale.dimension != right.scale.dimension:
        mismatch = Message(
            "cannot {verb} {left} and {right}: their units do not match.", verb=verb, left=left.name, right=right.name
        )
        if left.scale.dimension and right.scale.dimension:
            raise InputError(mismatch)
        hint = Message("Make the number an input with a unit, or write its unit after it.")
        raise InputError(joined(" ", [mismatch, hint]))


def scaled_twice(factors: Sequence[float], conversions: Iterable[float], units: str) -> ResultWarning | None:
    """A warning where one of the user's `factors`, or their product, repeats one of the units' `conversions`."""
    for conversion in conversions:
        if abs(math.log10(conversion)) < 0.5:
            continue
        alike = conversion, *(other for usual, other in _WITH_A_TWO.items() if math.isclose(conversion, usual))
        for factor in (*factors, math.prod(factors)):
            if any(math.isclose(abs(factor), suspect, rel_tol=2e-3) for suspect in alike):
                return _done_twice(factor, units)
    return None


def _done_twice(factor: float, units: str) -> ResultWarning:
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
    return any(math.isclose(abs(number), multiple, rel_tol=6e-4) for multiple in multiples)
