"""A tolerance as people write it: `230 V ± 10 %`, `230 V +10 % −15 %`, `207..253`, `< 10 mV`."""

import math
import re
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, in_context
from daq_uncert.metrology.quantities.grammar import (
    Amount,
    decibels_a_decade,
    interval_factor,
    is_level,
    normalised,
    parse_amount,
    ratio_of,
    refuse_doubtful_comma,
)
from daq_uncert.metrology.result import ResultWarning

_FORMS = Message("Write it like '230 V +- 10%', '230 V +10% -15%', '207..253' or '< 10'.")
_SIGN = r"(?<![0-9][eE])(?<![\^.])(?=[-+])"  # a sign that belongs to no exponent
_MAX_LENGTH = 200


class Tolerance(NamedTuple):
    """A tolerance interval (JCGM 106): the permissible values, from `lower` to `upper`.

    `nominal` is the stated value, or else the middle. `warnings` say which of two meanings was taken.

    The rest is how it is applied: by which `decision` rule, to what, and how much of that must be inside.
    """

    lower: float = -math.inf
    upper: float = math.inf
    nominal: float | None = None
    warnings: tuple[ResultWarning, ...] = ()
    decision: str = "probability"
    judged: str = "mean"
    required: float = 1.0
    hysteresis: float | None = None  # of an excursion; None follows the width and the noise
    accept: tuple[str, ...] = ()  # the reservations that the user has accepted

    def side(self, value: float) -> int:
        """-1 below the tolerance, 0 within it, 1 above."""
        if value > self.upper:
            return 1
        if value < self.lower:
            return -1
        return 0


def parse_tolerance(text: str, unit: str = "") -> Tolerance:
    """The limits in `unit`. No unit in the text is ever dropped.

    >>> parse_tolerance("230 V +10 % −15 %", "V")[:2], parse_tolerance("1 ± 50 ppm")[:2], parse_tolerance("< 10")[:2]
    ((195.5, 253.0), (0.99995, 1.00005), (-inf, 10.0))
    """
    refuse_doubtful_comma(text, in_context("kind of text", "tolerance"))
    reader = _Reader(text, unit)
    lower, upper, nominal = reader.limits()
    if not lower < upper:
        raise InputError("the tolerance {text!r} has its lower limit at or above its upper one.", text=text)
    warnings = (
        ResultWarning("assumed", Message("In the tolerance {text!r}, {doubt}.", text=text, doubt=doubt))
        for doubt in reader.doubts
    )
    # Fifteen digits shed binary noise, so that a reading on a limit is inside.
    return Tolerance(float(f"{lower:.15g}"), float(f"{upper:.15g}"), nominal, tuple(dict.fromkeys(warnings)))


def parse_share(given: str | float) -> float:
    """A fraction of 1, or a percentage.

    >>> parse_share("95%"), parse_share(0.95), parse_share("all")
    (0.95, 0.95, 1.0)
    """
    amount = parse_amount("1" if given == "all" else str(given))
    share = 0.0
    if amount and amount.unit in ("", "%"):
        share = amount.number / 100 if amount.unit else amount.number
    if not 0 < share <= 1:
        raise InputError(
            "the share {given!r} must be above 0 and at most 100 %. Write it like 95% or 0.95.", given=given
        )
    return share


class _Reader:
    """A reader of one tolerance's text, for a result in `unit`.

    `doubts` collects which meaning was taken wherever the text has two.
    """

    def __init__(self, text: str, unit: str) -> None:
        self._text = text
        self._unit = unit
        self.doubts: list[Message] = []

    def limits(self) -> tuple[float, float, float | None]:
        """The lower limit, the upper limit and the nominal value, which a one-sided tolerance lacks."""
        text = normalised(self._text) if len(self._text) <= _MAX_LENGTH else ""
        if bracketed := re.fullmatch(r"\(([^()±]+)±([^()]+)\) ?(\S+)", text):
            middle, width, unit = bracketed.groups()
            text = f"{middle}{unit}±{width}{unit}"
        if bound := re.fullmatch(r"([<>≤≥])=?(.+)", text):
            limit = self._value(self._amount(bound[2]))
            return (-math.inf, limit, None) if bound[1] in "<≤" else (limit, math.inf, None)
        if len(ends := re.split(r"\.{2,3}|…| to ", text)) == 2:
            lower, upper = map(self._value, self._pair(*map(self._amount, ends)))
            return lower, upper, (lower + upper) / 2
        nominal, below, above = self._about_a_nominal(text)
        centre = self._value(nominal)
        lower = centre + sum(self._deviation(term, nominal, centre) for term in below)
        upper = centre + sum(self._deviation(term, nominal, centre) for term in above)
        return lower, upper, centre

    def _about_a_nominal(self, text: str) -> tuple[Amount, list[Amount], list[Amount]]:
        """The nominal value, and the signed deviations that lead to each limit."""
        nominal, plus_minus, width = text.partition("±")
        if plus_minus and not nominal:
            nominal = "0"
            self.doubts.append(Message("the limits are taken as about zero. Else put the nominal value in front"))
        if plus_minus:
            terms = [self._amount(piece) for piece in re.split(r"(?<![0-9][eE])\+", width.strip().strip("()"))]
            if any(term.signed for term in terms):
                raise self._unreadable()
            self._require_units(terms)
            return self._amount(nominal), [term._replace(number=-term.number) for term in terms], terms
        return self._with_uneven_limits(text)

    def _with_uneven_limits(self, text: str) -> tuple[Amount, list[Amount], list[Amount]]:
        """The nominal value and the deviation to each limit, from a text such as `230 V +10 % -15 %`."""
        pieces = [self._amount(piece.strip(" /")) for piece in re.split(_SIGN, text) if piece]
        if len(pieces) != 3:
            raise self._unreadable()
        nominal, first, second = pieces
        sides = [first if first.unit else first._replace(unit=second.unit, of=second.of), second]  # as in +10/-15 %
        self._require_units(sides)
        below, above = sorted(sides, key=lambda side: self._deviation(side, nominal, self._value(nominal)))
        return nominal, [below], [above]

    def _require_units(self, deviations: list[Amount]) -> None:
        """A bare number beside a percentage, or beside another unit than the result's, could be in either."""
        bare = next((term for term in deviations if term.number and not (term.unit or term.of)), None)
        if bare and self._unit and any(term.unit not in ("", self._unit) for term in deviations):
            raise InputError(
                "in the tolerance {text!r}, give the unit of {deviation}.", text=self._text, deviation=bare.text
            )

    def _value(self, amount: Amount) -> float:
        if amount.of:
            raise self._unreadable()
        if not amount.unit:
            return amount.number
        if not self._unit:
            return self._value_of_plain_result(amount)
        if amount.unit != self._unit and ratio_of(amount.unit) and not ratio_of(self._unit):
            raise self._mismatch(amount)
        factor = self._factor(amount)
        if amount.unit != self._unit and (
            is_level(amount.unit) or re.search("°[CF]|deg[CF]", amount.unit + self._unit)
        ):
            self._require_one_zero(amount)
        return amount.number * factor

    def _value_of_plain_result(self, amount: Amount) -> float:
        if ratio := ratio_of(amount.unit):
            self.doubts.append(
                Message(
                    "{limit} is taken as {number:g}, since the result has no unit",
                    limit=amount.text,
                    number=amount.number * ratio,
                )
            )
            return amount.number * ratio
        self._unit = amount.unit
        self.doubts.append(
            Message("the result is taken to be in {unit}, since it has no unit. Please give it one", unit=amount.unit)
        )
        return amount.number

    def _deviation(self, amount: Amount, nominal: Amount, centre: float) -> float:
        if amount.of not in ("", "reading"):
            raise InputError(
                "the tolerance {text!r} cannot use a range or digits. Give that term with a unit.", text=self._text
            )
        if (ratio := ratio_of(amount.unit)) or amount.of:
            return self._relative(amount, ratio or 1.0, nominal, centre)
        if amount.unit == "dB" and not is_level(self._unit):
            if (decade := decibels_a_decade(self._unit)) is None or abs(amount.number) > 200:
                raise self._mismatch(amount)
            return centre * (math.pow(10, math.copysign(1, centre) * amount.number / decade) - 1)
        if not amount.number:
            return 0.0
        if not self._unit and amount.unit:
            return self._value_of_plain_result(amount)
        if nominal.number:
            self._pair(nominal, amount)
        return amount.number * (self._factor(amount) if amount.unit else 1.0)

    def _relative(self, amount: Amount, ratio: float, nominal: Amount, centre: float) -> float:
        """A fraction of the nominal value, except where the result is itself a ratio and the text means that."""
        own = ratio_of(self._unit)
        written = amount.text.lstrip("+- ")
        in_its_unit = own and (amount.unit == nominal.unit or (amount.unit == self._unit and ratio != 0.01))
        if not amount.of and (in_its_unit or (not centre and (own or not self._unit))):
            if centre and not nominal.unit:
                self.doubts.append(
                    Message("{deviation} is taken as absolute. Else write '{deviation} of nominal'", deviation=written)
                )
            return amount.number * ratio / (own or 1.0)
        if not centre:
            raise InputError(
                "in the tolerance {text!r}, {deviation} is of nothing. Give the nominal value.",
                text=self._text,
                deviation=written,
            )
        if not amount.of and (self._unit.startswith(amount.unit) or is_level(self._unit)):  # % of %RH too
            self.doubts.append(
                Message(
                    "{deviation} is taken as a fraction of {nominal}. Else give both limits",
                    deviation=written,
                    nominal=nominal.text,
                )
            )
        return amount.number * ratio * abs(centre)

    def _pair(self, first: Amount, second: Amount) -> tuple[Amount, Amount]:
        """One number may leave out the unit only where that changes nothing."""
        if bool(first.unit) == bool(second.unit):
            return first, second
        lone = first if first.unit else second
        unit_matters = self._factor(lone) != 1 if self._unit else bool(ratio_of(lone.unit))
        if unit_matters:
            raise InputError("in the tolerance {text!r}, give the unit of both numbers or of neither.", text=self._text)
        return first, second

    def _factor(self, amount: Amount) -> float:
        try:
            return interval_factor(amount.unit, self._unit)
        except InputError:
            raise self._mismatch(amount) from None

    def _require_one_zero(self, amount: Amount) -> None:
        """Between °C and K, or dBm and dBW, a value converts in one way and a difference in another."""
        from daq_uncert.metrology.quantities.units import parse_unit  # pint is slow to load

        written, own = parse_unit(amount.unit), parse_unit(self._unit)
        differences = "delta" in self._unit or "delta" in amount.unit
        if (written.offset != own.offset and not differences) or written.level != own.level:
            raise self._mismatch(amount)

    def _amount(self, piece: str) -> Amount:
        if (amount := parse_amount(piece)) is None:
            raise self._unreadable()
        return amount

    def _mismatch(self, amount: Amount) -> InputError:
        return InputError(
            "the tolerance {text!r} is in {unit}, but the result is in {result_unit}.",
            text=self._text,
            unit=amount.unit,
            result_unit=self._unit or "1",
        )

    def _unreadable(self) -> InputError:
        return InputError("cannot read the tolerance {text!r}. {forms}", text=self._text, forms=_FORMS)
