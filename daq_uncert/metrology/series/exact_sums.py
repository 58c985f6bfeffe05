"""Sums of readings as whole numbers, so that adding and removing never rounds."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array

_DIGIT_BITS = 18  # a float holds the sum of 2¹⁷ products of two such digits exactly
_FEW = 64  # for fewer readings numpy's overhead outweighs its speed


class ExactSums:
    """Σx, Σx² and Σx_i·x_(i+1), in 1/unit. Readings come and go in batches of up to 2¹⁷."""

    def __init__(self) -> None:
        self.n = 0
        self._unit = 1
        self._total = self._squares = self._products = self._oldest = self._newest = 0
        self._ranges: dict[float, tuple[int, int]] = {}  # count and total

    def add(self, values: Array, ranges: Array) -> None:
        new = self._moments(values)
        if not self.n:
            self._oldest = new.first
        self._products += self._newest * new.first + new.products
        self._newest = new.last
        self._squares += new.squares
        self._count(values, ranges, new.total, 1)

    def remove(self, values: Array, ranges: Array) -> None:
        """Remove the oldest readings. `values` ends with the first one that stays."""
        old = self._moments(values)
        self._products -= old.products
        self._oldest = old.last
        self._squares -= old.squares - old.last**2
        self._count(values[:-1], ranges, old.total - old.last, -1)

    def statistics(self) -> tuple[float, float, float | None]:
        """The mean, s, and the lag-1 autocorrelation."""
        n, total, unit = self.n, self._total, self._unit
        spread = n * self._squares - total * total  # n Σd²
        if not spread:
            return total / (n * unit), 0.0, None
        lagged = n * n * self._products - (n + 1) * total * total + n * total * (self._oldest + self._newest)
        return total / (n * unit), math.sqrt(spread / (n * (n - 1) * unit * unit)), lagged / (n * spread)

    def by_range(self) -> dict[float, tuple[int, float]]:
        return {key: (count, total / (count * self._unit)) for key, (count, total) in self._ranges.items() if count}

    def _count(self, values: Array, ranges: Array, total: int, sign: int) -> None:
        self.n += sign * len(values)
        self._total += sign * total
        alike = len(ranges) == 1 or ranges.min() == ranges.max()
        for range_ in [float(ranges[0])] if alike else dict.fromkeys(ranges.tolist()):
            part = values if alike else values[ranges == range_]
            share = total if alike else self._moments(part).total
            count, before = self._ranges.get(range_, (0, 0))
            self._ranges[range_] = count + sign * len(part), before + sign * share

    def _moments(self, values: Array) -> "_Moments":
        found = _by_ratios(values, self._unit) if len(values) < _FEW else _by_digits(values)
        if (finer := found.unit // self._unit) > 1:
            self._unit *= finer
            self._total, self._oldest, self._newest = (x * finer for x in (self._total, self._oldest, self._newest))
            self._squares, self._products = self._squares * finer**2, self._products * finer**2
            self._ranges = {key: (count, total * finer) for key, (count, total) in self._ranges.items()}
        return found if found.unit == self._unit else found.scaled(self._unit // found.unit)


class _Moments(NamedTuple):
    """The sums of one batch, and its first and last reading, as whole numbers of 1/unit."""

    unit: int
    first: int
    last: int
    total: int
    squares: int
    products: int

    def scaled(self, by: int) -> "_Moments":
        unit, first, last, total, squares, products = self
        return _Moments(unit * by, first * by, last * by, total * by, squares * by * by, products * by * by)


def _by_ratios(values: Array, coarsest: int) -> _Moments:
    ratios = list(map(float.as_integer_ratio, values.tolist()))
    unit = max(coarsest, *[denominator for _, denominator in ratios])
    wholes = [numerator * (unit // denominator) for numerator, denominator in ratios]
    squares, products = sum(map(mul, wholes, wholes)), sum(map(mul, wholes, wholes[1:]))
    return _Moments(unit, wholes[0], wholes[-1], sum(wholes), squares, products)


def _by_digits(values: Array) -> _Moments:
    """Long multiplication: each reading is cut into digits, and numpy sums the products of those."""
    # Every float is a multiple of 2⁻⁵³ of the power of two above it, and a part of a batch needs no finer unit.
    exponents = np.frexp(values)[1]
    lowest = min(0, int(exponents.min()) - 53)
    places = range(lowest, int(exponents.max()), _DIGIT_BITS)[::-1]
    digits, rest = np.empty((len(places), len(values))), values.copy()
    for digit, place in zip(digits, places, strict=True):
        np.trunc(np.ldexp(rest, -place), out=digit)
        rest -= np.ldexp(digit, place)
    weights = [1 << (place - lowest) for place in places]

    def whole(column: Array) -> int:
        return sum(map(mul, map(int, column.tolist()), weights))

    def summed_products(left: Array, right: Array) -> int:
        return sum(map(mul, map(whole, np.einsum("in,jn->ij", left, right)), weights))

    ends, total = (whole(digits[:, 0]), whole(digits[:, -1])), whole(digits.sum(axis=1))
    return _Moments(
        1 << -lowest, *ends, total, summed_products(digits, digits), summed_products(digits[:, 1:], digits[:, :-1])
    )
