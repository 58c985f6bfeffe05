"""Rounding an uncertainty, and a value to match it (GUM 7.2.6)."""

from decimal import ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from functools import cache

# Wide enough for any float at any other float's last place.
CONTEXT = Context(prec=700, rounding=ROUND_HALF_EVEN)


def round_uncertainty(u: float, rule: str) -> Decimal:
    """A positive uncertainty, rounded. Its exponent is its last place.

    >>> [str(round_uncertainty(0.811, rule)) for rule in ("two-digits", "up", "one-digit", "lab")]
    ['0.81', '0.82', '0.8', '0.9']
    """
    exact = Decimal(f"{u:.11e}")  # twelve digits shed binary noise, which would be rounded up
    if rule == "lab":
        coarse = _to_digits(exact, 1, ROUND_UP)
        return coarse if coarse <= exact * Decimal("1.2") else _to_digits(exact, 2, ROUND_HALF_EVEN)
    return _to_digits(exact, 1 if rule == "one-digit" else 2, ROUND_UP if rule == "up" else ROUND_HALF_EVEN)


def round_value(value: float, uncertainty: Decimal) -> Decimal:
    """A value at the uncertainty's last place. Ties go to even, judged on the decimal digits.

    >>> str(round_value(2.675, Decimal("0.15"))), str(round_value(-0.001, Decimal("0.15")))
    ('2.68', '0.00')
    """
    exact = Decimal(f"{value:.14e}")
    if last_place(uncertainty) <= exact.adjusted() - 14:
        exact = Decimal(repr(float(value)))
    rounded = exact.quantize(uncertainty, context=CONTEXT)
    return rounded if rounded else rounded.copy_abs()


def last_place(number: Decimal) -> int:
    return int(number.as_tuple().exponent)


def decimals_of(digit: float) -> int:
    """The decimal places of a display whose last digit has this size."""
    return max(0, -Decimal(f"{digit:.3g}").adjusted())


def _to_digits(number: Decimal, digits: int, mode: str) -> Decimal:
    return _context(digits, mode).plus(number)


@cache
def _context(digits: int, mode: str) -> Context:
    return Context(prec=digits, rounding=mode)
