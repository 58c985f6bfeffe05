"""A column's cells as numbers in one unit, with an account of those left out."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.logs import cells
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes

_SPACING = re.compile(r"[ '’\xa0\u202f\u2009]")
_THREE_AFTER = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_SIMPLE = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")


class Numbers(NamedTuple):
    """`values` has NaN where there is no reading, and infinity for an overload."""

    values: Array
    unit: str
    unreadable: list[int]  # positions
    doubt: str | None


def convert(
    texts: Sequence[str], row_units: Sequence[str] | None, unit: str, decimal: str | None, wanted: str | None = None
) -> Numbers:
    """`unit` is the heading's, `row_units` come from a column of units, and `wanted` is the user's."""
    found = [(text.lstrip("+"), "") if _SIMPLE.fullmatch(text) else cells.quantity(text) for text in texts]
    if row_units:
        found = [each and (each[0], each[1] or own) for each, own in zip(found, row_units, strict=True)]
    grouping, doubt = _grouping_mark([each[0] for each in found if each], decimal)
    unit, factors = _common_unit(Counter(each[1] for each in found if each), unit, wanted)
    values = np.full(len(texts), np.nan)
    unreadable = []
    for index, each in enumerate(found):
        if each is None or each[1] not in factors:
            if cells.OVERLOAD.fullmatch(texts[index]):
                values[index] = np.inf
            elif cells.kind(texts[index]) not in (cells.EMPTY, cells.MARKER):
                unreadable.append(index)
            continue
        digits = each[0].replace(grouping, "") if grouping else each[0]
        try:
            number = float(_SPACING.sub("", digits).replace(",", "."))
        except ValueError:
            unreadable.append(index)
            continue
        factor = factors[each[1]]
        values[index] = number if factor == 1 or abs(number) > 9e37 else float(f"{number * factor:.15g}")
    return Numbers(values, unit, unreadable, doubt)


def written_digit(texts: Sequence[str]) -> float:
    """The finest last place that is written, or 0."""
    parts = (re.match(r"[-+]?\d*(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?", text) for text in texts if text[-1:].isdigit())
    places = [int(part[2] or 0) - len(part[1] or "") for part in parts if part and part[0]]
    return float(f"1e{min(places)}") if places else 0.0


def _grouping_mark(numbers: Sequence[str], decimal: str | None) -> tuple[str, str | None]:
    """Which of point and comma marks thousands, if either, and any doubt about that."""
    if decimal:
        mark = "," if decimal == "." else "."
        if stray := next((n for n in numbers if re.search(rf"[{mark}](?!\d{{3}}(?!\d))", n)), None):
            raise InputError(f"{stray!r} does not fit the decimal mark {decimal!r}.")
        return mark, None
    with_comma = [number for number in numbers if "," in number]
    for number in (*with_comma, *(n for n in numbers if n.count(".") > 1)):
        marks = re.findall("[.,]", number)
        if len(marks) > 1:
            return _grouping_mark(numbers, "," if marks[0] == "." else ".")
    if not with_comma:
        return "", None
    with_point = [number for number in numbers if "." in number]
    commas_open, points_open = (all(map(_THREE_AFTER.fullmatch, group)) for group in (with_comma, with_point))
    if with_point and commas_open != points_open:
        example = (with_comma if commas_open else with_point)[0]
    elif (
        commas_open
        and any(re.fullmatch(r"-?\d{3}", number) for number in numbers)
        and all(len(number.lstrip("-")) == 5 for number in with_comma)
    ):
        example = with_comma[0]
    else:
        doubt = f"The comma in {with_comma[0]} is read as a decimal mark. If it marks thousands, say --decimal ."
        return "", doubt if commas_open else None
    raise InputError(f"the mark in {example!r} could be a decimal mark or mark thousands. Say which with --decimal.")


def _common_unit(seen: Counter[str], heading: str, wanted: str | None) -> tuple[str, dict[str, float]]:
    """The unit to report, and the factor for each unit in the cells."""
    bare_prefixes = _bare_prefixes(seen, heading, wanted)
    written = Counter({unit: count for unit, count in seen.items() if unit and unit not in bare_prefixes})
    if not heading and written.total() < seen[""] and len(written) == 1 == written.total():
        written.clear()  # one stray, such as the model name 34401A above the readings
    unit = heading or next(iter(dict(written.most_common(1))), "")
    factors = {"": 1.0, **bare_prefixes}
    for each in written:
        if (factor := prefixes.factor(each, unit)) is None:
            raise InputError(f"the column mixes readings in {unit} and in {each}. Split the file where they change.")
        factors[each] = factor
    if seen[""] and not heading and len(written) > 1:
        raise InputError(f"some readings are in {' and '.join(written)}, and some have no unit.")
    return unit, factors


def _bare_prefixes(seen: Counter[str], heading: str, wanted: str | None) -> dict[str, float]:
    """The factor of each letter that is a prefix here. Among lengths, m is the metre."""
    letters = [unit for unit in seen if unit in cells.BARE_PREFIXES]
    in_cells = (unit for unit, _ in seen.most_common() if unit and unit not in letters)
    unit = heading or next(in_cells, wanted or "")
    if unit == "cm" or prefixes.factor("m", unit):
        letters = [letter for letter in letters if letter != "m"]
    if letters == ["m"] and not unit:
        raise InputError("the m after the readings could mean metres or milli. Give their unit with --unit.")
    if letters and (parts := prefixes.split(unit)) and parts[0]:
        raise InputError(
            f"readings end in the prefix {letters[0]}, and their unit {unit} has a prefix too. Give it as {parts[1]}."
        )
    return {letter: prefixes.factor(f"{letter}V", "V") or 1.0 for letter in letters}
