"""A column's cells as numbers, each with the unit written in it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.logs.cells.digits import Group, Labels
from daq_uncert.logs.cells.kinds import EMPTY, MARKER, MAX_CELL, OVERLOAD, kind, quantity
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.metrology.distributions import Array

_SPACING = re.compile(r"[ '’\xa0\u202f\u2009]")
_THREE_AFTER = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"(-?)(\d*)\.?(\d*)(?:[eE]([-+]?)(\d+))?")
_POWERS = np.array([float(10**power) for power in range(23)])  # those that a float holds exactly
_EXACT_DIGITS = 15


class Numbers(NamedTuple):
    """The cells of a column as numbers, with the unit that is written in each cell.

    `values` has NaN where there is no reading, and infinity for an overload.
    """

    values: Array
    units: Labels
    unreadable: Mask
    doubt: str | None

    def at(self, chosen: Mask) -> "Numbers":
        return Numbers(self.values[chosen], self.units.at(chosen), self.unreadable[chosen], self.doubt)


def read_numbers(
    sheet: Sheet, rows: Indexes, position: int, decimal: str | None = None, ranged: bool = False
) -> Numbers:
    """`ranged` says that another column gives each row's unit, so that 998 may well stand beside 1,002."""
    count = len(rows)
    values = np.full(count, np.nan)
    unreadable = np.zeros(count, bool)
    units = {"": 0}
    codes = np.zeros(count, np.int32)
    numeric: list[tuple[Group, str]] = []
    for group in sheet.column(rows, position):
        text = group.text()
        if len(text) <= MAX_CELL and (found := quantity(text)):
            numeric.append((group, found[0]))
            if found[1]:
                codes[group.places] = units.setdefault(found[1], len(units))
        elif OVERLOAD.fullmatch(text):
            values[group.places] = np.inf
        elif kind(text) not in (EMPTY, MARKER):
            unreadable[group.places] = True
    examples = [_telling_example(group, digits) for group, digits in numeric]
    grouping, doubt = _grouping_mark(examples, decimal)
    if not (decimal or grouping or ranged or len(units) > 2):
        _check_thousands(examples, ".," if sheet.separator == ";" else ",")
    for group, digits in numeric:
        plain = _SPACING.sub("", digits.replace(grouping, "") if grouping else digits).replace(",", ".")
        if parts := _NUMBER.fullmatch(plain):
            values[group.places] = _values(group, parts)
        else:
            unreadable[group.places] = True
    return Numbers(values, Labels(list(units), codes), unreadable, doubt)


def written_digit(texts: Sequence[str]) -> float:
    """The finest last place that is written, or 0."""
    parts = (re.match(r"[-+]?\d*(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?", text) for text in texts if text[-1:].isdigit())
    places = [int(part[2] or 0) - len(part[1] or "") for part in parts if part and part[0]]
    return float(f"1e{min(places)}") if places else 0.0


def _values(group: Group, parts: re.Match[str]) -> Array:
    """A whole number and a power of ten that are both exact give the nearest float in one step."""
    count = len(parts[2]) + len(parts[3])
    if count > _EXACT_DIGITS + 7 or len(parts[5] or "") > 3:
        return _parsed(group, parts[0])
    places = np.array([len(parts[3])])
    if parts[5]:
        places = places + group.whole(count, count + len(parts[5])).astype(int) * (1 if parts[4] == "-" else -1)
    scale = _POWERS.take(np.abs(places), mode="clip")
    if count > _EXACT_DIGITS:
        values = _long_quotient(group, count, scale)
        inexact = (places < 0) | (places >= len(_POWERS))
    else:
        whole = group.whole(0, count)
        inexact = np.abs(places) >= len(_POWERS)
        values = whole / scale if (places >= 0).all() else np.where(places >= 0, whole / scale, whole * scale)
    if parts[1]:
        values = -values
    if inexact.any():
        inexact = np.broadcast_to(inexact, values.shape)
        values[inexact] = _parsed(group._replace(digits=group.digits[inexact]), parts[0])
    return values


def _long_quotient(group: Group, count: int, scale: Array) -> Array:
    """More digits than a float holds, as numpy and Python write them: a first quotient, mended by its remainder."""
    low_digits = count - _EXACT_DIGITS
    high, error = _exact_product(group.whole(0, _EXACT_DIGITS), _POWERS[low_digits : low_digits + 1])
    first = high / scale
    product, excess = _exact_product(first, scale)
    return first + ((high - product) + (error + group.whole(_EXACT_DIGITS, count)) - excess) / scale


def _exact_product(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded product and what rounding took from it, by Dekker's splitting."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(numbers: Array) -> tuple[Array, Array]:
    """Each number as the sum of its leading bits and the rest, short enough to multiply exactly."""
    spread = numbers * (2**27 + 1)
    high = spread - (spread - numbers)
    return high, numbers - high


def _parsed(group: Group, example: str) -> Array:
    template = np.frombuffer(example.encode(), np.uint8)
    places = np.flatnonzero(template - ord("0") < 10)
    texts = np.tile(template, (len(group.digits), 1))
    texts[:, places] = group.digits[:, : len(places)] + ord("0")
    return np.fromiter(map(float, texts.view(f"S{len(template)}").ravel().tolist()), float, len(texts))


def _telling_example(group: Group, digits: str) -> str:
    """A number that starts with 0 shows that its mark is a decimal one."""
    return digits if group.digits[:, 0].all() else re.sub(r"\d", "0", digits, count=1)


def _check_thousands(numbers: Sequence[str], marks: str) -> None:
    """Readings such as 998 and 1,002 may be passing a thousand."""
    marked = [number for number in numbers if re.search("[.,]", number)]
    low = marked and all(re.fullmatch(rf"-?[1-9][{marks}]\d{{3}}", number) for number in marked)
    if low and any(re.fullmatch(r"-?\d{3}", number) for number in numbers):
        raise _unclear_mark(marked[0])


def _unclear_mark(number: str) -> InputError:
    return InputError(
        "the mark in {number!r} could be a decimal mark or mark thousands. Say which with {decimal_option}.",
        number=number,
        decimal_option=option("decimal"),
    )


def _grouping_mark(numbers: Sequence[str], decimal: str | None) -> tuple[str, str | None]:
    """Which of point and comma marks thousands, if either, and any doubt about that."""
    if decimal := decimal or _evident_decimal_mark(numbers):
        mark = "," if decimal == "." else "."
        for number in numbers:
            if re.search(rf"[{mark}](?!\d{{3}}(?!\d))", number):
                raise InputError("{stray!r} does not fit the decimal mark {decimal!r}.", stray=number, decimal=decimal)
        return mark, None
    return "", _doubt_about_commas(numbers)


def _evident_decimal_mark(numbers: Sequence[str]) -> str | None:
    """In a number with several marks, the first marks thousands, so the other kind is the decimal mark."""
    with_comma = [number for number in numbers if "," in number]
    with_points = [number for number in numbers if number.count(".") > 1]
    for number in with_comma + with_points:
        marks = re.findall("[.,]", number)
        if len(marks) > 1:
            return "," if marks[0] == "." else "."
    return None


def _doubt_about_commas(numbers: Sequence[str]) -> str | None:
    """For numbers with one mark at most. A mark is open to doubt if it always has three digits after it."""
    with_comma = [number for number in numbers if "," in number]
    if not with_comma:
        return None
    with_point = [number for number in numbers if "." in number]
    commas_open, points_open = (all(map(_THREE_AFTER.fullmatch, group)) for group in (with_comma, with_point))
    if with_point and commas_open != points_open:
        raise _unclear_mark((with_comma if commas_open else with_point)[0])
    if not commas_open:
        return None
    return Message(
        "The comma in {number} is read as a decimal mark. If it marks thousands, say {decimal_point}",
        number=with_comma[0],
        decimal_point=option("decimal", "."),
    )
