"""Writing a result in the forms of GUM 7.2."""

from collections.abc import Iterable
from decimal import Decimal

from daq_uncert.metrology.formatting.rounding import CONTEXT, last_place, round_uncertainty, round_value
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities import prefixes

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class RoundedFigures:
    """A value and an uncertainty, rounded together and put on one scale."""

    def __init__(
        self, value: float, uncertainty: float, unit: str, options: Options, beside: Iterable["RoundedFigures"] = ()
    ) -> None:
        """`beside` is the rest of a column. The next larger prefix is taken where one of them has it."""
        self._comma = options.decimal_comma
        self._unit = unit
        if uncertainty:
            self._u = round_uncertainty(uncertainty, options.rule)
            rounded = round_value(value, self._u)
        else:
            self._u, rounded = Decimal(0), Decimal(f"{value + 0.0:.15g}")
        self._power, self.suffix = _scale(rounded, self._u, unit, options.si_prefix)
        larger = ((other._power, other.suffix) for other in beside if other._power == self._power + 3)
        self._power, self.suffix = next(larger, (self._power, self.suffix))
        self.value = self._text(rounded, self._power)
        self.uncertainty = self._text(self._u, self._power) if uncertainty else "0"

    def plus_minus(self) -> str:
        pair = f"{self.value} ± {self.uncertainty}"
        return f"({pair}){self.suffix}" if self.suffix else pair

    def concise(self) -> str:
        """The uncertainty in units of the last digit, unless it straddles the decimal mark."""
        digits = self.uncertainty
        if digits[:2] in ("0.", "0,"):
            digits = digits[2:].lstrip("0")
        return f"{self.value}({digits}){self.suffix}"

    def parenthesis(self) -> str:
        return f"{self.value}({self.uncertainty}){self.suffix}"

    def separate(self) -> str:
        power = -(-last_place(self._u) // 3) * 3
        unit = _prefixed(self._unit, power)
        alone = f"{self._text(self._u, power)} {unit}" if unit else self.uncertainty + self.suffix
        return f"{self.value}{self.suffix}{';' if self._comma else ','} u_c = {alone}"

    def between(self, low: float, high: float) -> str:
        ends = (self._text(round_value(end, self._u), self._power) for end in (low, high))
        return f"[{('; ' if self._comma else ', ').join(ends)}]{self.suffix}"

    def _text(self, number: Decimal, power: int) -> str:
        return mark(f"{number.scaleb(-power, CONTEXT) if power else number:f}", self._comma)


def statement(
    value: float,
    u_c: float,
    expanded: float,
    k: float,
    unit: str,
    options: Options,
    interval: tuple[float, float] | None = None,
    attained: float | None = None,
) -> str:
    """The rounded result, saying what any ± means. `interval` replaces ± U where it is lopsided.

    `attained` is given where the interval holds less than is stated.

    >>> statement(230.1234, 0.2096, 0.3449, 1.645, "V", Options())
    '(230.12 ± 0.34) V; ± is U with k = 1.65, p = 95 %'
    >>> statement(10.003462, 0.000243, 0.00049, 2, "Ω", Options(notation="concise"))
    '10.00346(24) Ω'
    """
    if options.notation != "plus-minus":
        return str(getattr(RoundedFigures(value, u_c, unit, options), options.notation)())
    comma = options.decimal_comma
    p = f"p = {percent(options.probability, comma)}"
    if attained is not None:
        p += f" nominal, {100 * attained:.0f} % attained"
    if interval:
        figures = RoundedFigures(value, u_c, unit, options)
        return f"{figures.separate()}; interval {figures.between(*interval)}, {p}"
    figures = RoundedFigures(value, expanded, unit, options)
    meaning = f"with k = {factor_text(k, comma)}{';' if comma else ','} {p}"
    if not options.lab:
        return f"{figures.plus_minus()}; ± is U {meaning}"
    return (
        f"{RoundedFigures(value, u_c, unit, options).plus_minus()}; ± is the combined standard uncertainty u_c, "
        f"not a confidence interval. Expanded: {figures.plus_minus()}, U {meaning}"
    )


def factor_text(k: float, comma: bool = False) -> str:
    return mark(f"{k:.0f}" if k == round(k) else f"{k:.2f}", comma)


def percent(fraction: float, comma: bool = False) -> str:
    return mark(f"{100 * fraction:.6g} %", comma)


def mark(number: str, comma: bool) -> str:
    """A written number with the chosen decimal mark."""
    return number.replace(".", ",") if comma else number


def _scale(value: Decimal, u: Decimal, unit: str, si_prefix: bool) -> tuple[int, str]:
    """The power of ten to take out of both numbers, and the text that follows them."""
    decade, place = max(abs(value), u).adjusted(), last_place(u or value)
    if si_prefix:
        power = max(decade // 3, -(-place // 3)) * 3
        if prefixed := _prefixed(unit, power):
            return power, f" {prefixed}"
    suffix = f" {unit}" if unit not in ("", "°") else unit
    if place > 2 or decade < -5:
        return decade, f" × 10{str(decade).translate(_SUPERSCRIPTS)}{suffix}"
    return 0, suffix


def _prefixed(unit: str, power: int) -> str | None:
    """The unit that is 10^power times `unit`. In a product such as Ω·m the first factor takes the prefix."""
    first, dot, rest = unit.partition("·")
    parts = prefixes.split(first)
    if parts is None or parts[0] + power not in prefixes.SYMBOLS:
        return None
    return prefixes.SYMBOLS[parts[0] + power] + parts[1] + dot + rest
