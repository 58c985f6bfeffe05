"""Checking a formula's units, and writing the conversions into its steps."""

import math
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.metrology.formulas.expression import Builder
from daq_uncert.metrology.quantities.units import Scale, natural_unit, parse_unit

_ANGLES = ("asin", "acos", "atan", "atan2")
_ADVICE = "Give an absolute temperature in K, and a difference in delta_degC."


class Quantity(NamedTuple):
    """A slot and its scale. `label` is the user's spelling of the unit, while that still applies.

    `celsius` and `kelvin` sum the coefficients of the temperatures inside: 1 for a temperature or a mean of
    them, and 0 for a difference. `kelvin` is NaN where a product in kelvins leaves that open.
    """

    slot: int
    scale: Scale
    label: str | None = None
    celsius: float = 0.0
    kelvin: float = 0.0

    def __str__(self) -> str:
        return self.label or str(self.scale) or "a plain number"


class UnitAlgebra:
    """Applies operations to quantities, as `Builder` does to slots."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder

    def wrap(self, slot: int, unit: str) -> Quantity:
        scale = parse_unit(unit)
        in_kelvins = scale.dimension == parse_unit("K").dimension and "Δ" not in str(scale)
        return Quantity(slot, scale, unit, float(bool(scale.offset)), float(in_kelvins))

    def apply(self, operation: str, *operands: Quantity) -> Quantity:
        first, last = operands[0], operands[-1]
        if operation == "neg":
            return self._times_constant(first, self._builder.apply("neg", first.slot), -1.0)
        if operation in ("+", "-"):
            return self._sum(operation, first, last)
        if operation in ("*", "/"):
            return self._product(operation, first, last)
        if operation in ("^", "sqrt"):
            return self._power(operation, first, last)
        if operation in ("abs", "hypot", "atan2"):
            self._require_alike(f"take {operation} of", first, last)
            first = self._proportional(first)
            slots = [self._rescaled(self._proportional(each), first.scale.factor) for each in operands]
            if operation != "atan2":
                return first._replace(slot=self._builder.apply(operation, *slots))
        else:
            slots = [self._plain(first, f"the argument of {operation}")]
        return self.wrap(self._builder.apply(operation, *slots), "rad" if operation in _ANGLES else "")

    def convert(self, quantity: Quantity, unit: str | None) -> tuple[Quantity, str]:
        """The quantity in an output's unit, or in its natural one, and that unit."""
        if unit is None:
            unit = natural_unit(quantity.scale) if quantity.label is None else quantity.label
        target = parse_unit(unit)
        if target.dimension != quantity.scale.dimension:
            raise InputError(f"the formula gives {quantity}, which cannot be converted to {unit or 'a number'}.")
        if "Δ" in str(target) and not target.offset and _is(quantity.celsius, 1) and not quantity.kelvin:
            raise InputError(f"the formula gives a temperature, but {unit} is a difference.")
        if not (_is(quantity.celsius, 0) or _is(quantity.celsius, 1) or _is(_weight(quantity), 0)):
            raise InputError(f"the formula adds or scales temperatures in °C or °F. {_ADVICE}")
        absolute = bool(target.offset) and self._is_temperature(quantity)
        zero = target.offset if absolute else 0.0
        slot = self._rescaled(quantity, target.factor, quantity.scale.offset - zero)
        converted = Quantity(slot, target._replace(offset=zero), unit)
        if target.offset:
            return converted._replace(celsius=float(absolute)), unit
        return converted._replace(kelvin=_weight(quantity)), unit

    def _is_temperature(self, quantity: Quantity) -> bool:
        """Whether a result in °C or °F takes the scale's zero point."""
        if _is(quantity.celsius, 1) and not _is(quantity.kelvin, -1):
            return True
        if _is(quantity.celsius, 0) and (_is(quantity.kelvin, 0) or _is(quantity.kelvin, 1)):
            return _is(quantity.kelvin, 1)
        raise InputError(
            "the formula could give a temperature or a difference, and in °C or °F these differ. "
            "Write inputs that are differences in delta_degC, or ask for the result in K."
        )

    def _sum(self, operation: str, left: Quantity, right: Quantity) -> Quantity:
        self._require_alike("add" if operation == "+" else "subtract", left, right)
        sign = 1.0 if operation == "+" else -1.0
        lead = right if right.celsius and not left.celsius else left
        factor = lead.scale.factor
        slot = self._builder.apply(operation, self._rescaled(left, factor), self._rescaled(right, factor))
        scale = lead.scale._replace(offset=left.scale.offset + sign * right.scale.offset)
        return Quantity(slot, scale, lead.label, left.celsius + sign * right.celsius, left.kelvin + sign * right.kelvin)

    def _product(self, operation: str, left: Quantity, right: Quantity) -> Quantity:
        slot = self._builder.apply(operation, left.slot, right.slot)
        if number := self._builder.known(right.slot):
            if not str(right.scale):
                return self._times_constant(left, slot, number if operation == "*" else 1 / number)
        elif operation == "*" and (number := self._builder.known(left.slot)) and not str(left.scale):
            return self._times_constant(right, slot, number)
        left, right = self._proportional(left), self._proportional(right)
        exponent = 1 if operation == "*" else -1
        unit = left.scale.unit * right.scale.unit**exponent
        scale = Scale(unit, left.scale.factor * right.scale.factor**exponent)
        label = left.label if not right.scale.dimension and left.scale.dimension else None
        return self._derived(self._builder.apply(operation, left.slot, right.slot), scale, label)

    def _power(self, operation: str, base: Quantity, exponent: Quantity) -> Quantity:
        base = self._proportional(base)
        rest = [] if operation == "sqrt" else [self._plain(exponent, "an exponent")]
        if not base.scale.dimension:
            return self.wrap(self._builder.apply(operation, self._plain(base, "a base"), *rest), "")
        power = self._builder.known(rest[0]) if rest else 0.5
        if power is None or abs(power) > 20:
            raise InputError(f"{base} can be raised only to a fixed power, from -20 to 20.")
        scale = Scale(base.scale.unit**power, base.scale.factor**power)
        return self._derived(self._builder.apply(operation, base.slot, *rest), scale, None)

    @staticmethod
    def _derived(slot: int, scale: Scale, label: str | None) -> Quantity:
        in_kelvins = scale.dimension == parse_unit("K").dimension and "Δ" not in str(scale)
        return Quantity(slot, scale, label, kelvin=math.nan if in_kelvins else 0.0)

    @staticmethod
    def _times_constant(quantity: Quantity, slot: int, number: float) -> Quantity:
        scale = quantity.scale._replace(offset=quantity.scale.offset * number)
        return Quantity(slot, scale, quantity.label, quantity.celsius * number, quantity.kelvin * number)

    def _proportional(self, quantity: Quantity) -> Quantity:
        """The quantity on a scale that starts at zero, as a product needs."""
        if not _is(quantity.celsius, 0) and not _is(_weight(quantity), 0):
            raise InputError(f"a temperature in {quantity} is ambiguous in a product or function. {_ADVICE}")
        slot = self._rescaled(quantity, quantity.scale.factor, quantity.scale.offset)
        return quantity._replace(slot=slot, scale=quantity.scale._replace(offset=0.0), celsius=0.0, kelvin=0.0)

    def _plain(self, quantity: Quantity, role: str) -> int:
        if quantity.scale.dimension:
            raise InputError(f"{role} must be a plain number or an angle, not {quantity}.")
        return self._rescaled(quantity, 1.0)

    def _rescaled(self, quantity: Quantity, factor: float, offset: float = 0.0) -> int:
        """The slot of (quantity's factor · x + offset) / factor, with no step that changes nothing."""
        slot, builder = quantity.slot, self._builder
        if not math.isclose(quantity.scale.factor, factor, rel_tol=1e-14):
            slot = builder.apply("*", slot, builder.constant(float(f"{quantity.scale.factor / factor:.15g}")))
        if abs(offset) > 1e-9:
            slot = builder.apply("+", slot, builder.constant(float(f"{offset / factor:.13g}")))
        return slot

    @staticmethod
    def _require_alike(verb: str, left: Quantity, right: Quantity) -> None:
        if left.scale.dimension != right.scale.dimension:
            plain = not left.scale.dimension or not right.scale.dimension
            hint = " Make the number an input with a unit." if plain else ""
            raise InputError(f"cannot {verb} {left} and {right}: their units do not match.{hint}")


def _weight(quantity: Quantity) -> float:
    return quantity.celsius + quantity.kelvin


def _is(weight: float, whole: int) -> bool:
    return abs(weight - whole) < 1e-9
