"""A limit of error as datasheets and certificates write it: `0.05% + 0.005% range + 1 digit`, `20 µV/V`."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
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

_EXAMPLE = Message("Write it like '0.05% + 0.005% range + 1 digit', '20 µV/V + 2 µV' or 'class 0.5'.")
_MAX_LENGTH = 500


class Part(NamedTuple):
    """One term of a limit of error, such as `0.005% range`.

    It is `amount` times the `base`: reading, range, amplitude, digit, or (where absolute) one of the readings' unit.
    """

    text: str
    base: str
    amount: float


class Interpretation(NamedTuple):
    """What the terms of an accuracy mean for readings in one unit.

    `warnings` say which meaning was taken where the text has two.
    """

    parts: tuple[Part, ...]
    warnings: tuple[ResultWarning, ...]


@dataclass(frozen=True, eq=False)
class Accuracy:
    """A limit of error as a sum of amounts. What each one means can depend on the readings' unit.

    >>> parts = parse_accuracy("0.05% + 0.005% range + 1 digit").limits(4.324, "V", 20, 0.001)
    >>> round(sum(limit for _, limit in parts), 9)
    0.004162
    """

    text: str
    amounts: tuple[Amount, ...]
    nominal: Amount | None = None  # of `10 V ± 50 ppm`, which its fractions are then of

    @property
    def parts(self) -> tuple[Part, ...]:
        """The parts for readings of an amplitude, with absolute ones in their own units."""
        return _interpret(self, None).parts

    def on(self, unit: str) -> Interpretation:
        return _interpret(self, unit)

    def uses(self, base: str) -> bool:
        return any(part.base == base for part in self.parts)

    def doubts_at(self, level: float, unit: str) -> list[ResultWarning]:
        """A nominal value that is far from the readings is for another point, or was meant as a term."""
        if not (self.nominal and level) or 0.8 < self.nominal.number * _one(self.nominal.unit, unit) / level < 1.25:
            return []
        message = Message(
            "In {accuracy!r}, {nominal} is taken as the nominal value, but the readings are far off. If it is a "
            "term, join the terms with +.",
            accuracy=self.text,
            nominal=self.nominal.text,
        )
        return [ResultWarning("assumed", message)]

    def limits(
        self,
        reading: float,
        unit: str,
        range_: float | None = None,
        resolution: float | None = None,
        amplitude: float = 0.0,
    ) -> list[tuple[str, float]]:
        """Each part's text and its limit, in `unit`."""
        bases = {"reading": abs(reading), "range": range_, "digit": resolution, "amplitude": amplitude, "absolute": 1.0}
        limits = []
        for part, amount in zip(self.on(unit).parts, self.amounts, strict=True):
            if (base := bases[part.base]) is None:
                raise _base_unknown(part, amount)
            limits.append((part.text, part.amount * base))
        return limits


def _base_unknown(part: Part, amount: Amount) -> InputError:
    """The error for a term of the range or of digits, where the range or the resolution was not given."""
    if part.base == "digit":
        needed = Message("resolution (the size of one digit)")
    else:
        needed = in_context("needed by an accuracy term", "range")
    if amount.of:
        return InputError(
            "the accuracy term {term!r} needs the {needed}. Please give it.", term=part.text, needed=needed
        )
    return InputError(
        "the accuracy term {term!r} needs the {needed}. Please give it, or write '{term} of reading' if "
        "it is not of the range.",
        term=part.text,
        needed=needed,
    )


@lru_cache(maxsize=4096)
def parse_accuracy(text: str) -> Accuracy:
    """The limit of error that a text states. Text that cannot be read is refused, with an example."""
    stated, body = _nominal_and_terms(normalised(text))
    if not body:
        raise InputError("the accuracy is empty. {example}", example=_EXAMPLE)
    if len(body) > _MAX_LENGTH:
        raise InputError("the accuracy is too long. {example}", example=_EXAMPLE)
    refuse_doubtful_comma(text, in_context("kind of text", "accuracy"))
    if re.search(r"^[-+].*[0-9%] ?/? ?[-+]", body):
        raise InputError(
            "the limits {text!r} are uneven. Give their half-width, and their middle as a correction.", text=text
        )
    shared_unit = ""
    if bracketed := re.fullmatch(r"\(([^()]*)\) ?(\S*)", body) or re.fullmatch(r"\[(.*)\] ?(\S*)", body):
        body, shared_unit = bracketed.groups()
    pieces = [piece.strip() for piece in re.split(r"(?<![0-9][eE])(?<!\^)\+", body)]
    amounts = tuple(_amount(f"{piece} {shared_unit}".strip(), text) for piece in pieces)
    if len(amounts) > 1 and (bare := next((amount for amount in amounts if not amount.unit and not amount.of), None)):
        raise InputError(
            "{term!r} in the accuracy {accuracy!r} could be digits or an absolute term. Write '{term} digits', or "
            "give its unit.",
            term=bare.text,
            accuracy=text,
        )
    nominal = _amount(stated.lstrip("+-"), text) if stated else None
    if nominal and is_level(nominal.unit):
        raise InputError(
            "cannot read {stated!r} before the ± in the accuracy {text!r}. {example}",
            stated=stated,
            text=text,
            example=_EXAMPLE,
        )
    return Accuracy(text, amounts, nominal)


def _nominal_and_terms(text: str) -> tuple[str, str]:
    """What stands before a ± is a nominal value, unless it is a term itself, as in `±0.5 % rdg. ±3 dgt.`."""
    first, *rest = (part.strip() for part in text.split("±"))
    leading = parse_amount(first)
    if not rest or (leading and (leading.of or ratio_of(leading.unit))):
        return "", " + ".join([first, *rest])
    return first, " + ".join(rest)


def _amount(piece: str, text: str) -> Amount:
    graded = re.fullmatch(r"(?:class|cl\.?|kl\.?|klasa) ?([0-9.,]+)", piece, re.IGNORECASE)
    amount = parse_amount(f"{graded[1]} % range" if graded else piece)
    if amount is None or amount.signed or (amount.unit == "dB" and amount.number >= 100):
        raise InputError(
            "cannot read {piece!r} in the accuracy {text!r}. {example}", piece=piece, text=text, example=_EXAMPLE
        )
    return amount._replace(text=piece)


@lru_cache(maxsize=4096)
def _interpret(accuracy: Accuracy, unit: str | None) -> Interpretation:
    doubts: list[Message] = []
    parts = [_part(amount, unit, doubts) for amount in accuracy.amounts]
    if nominal := accuracy.nominal:
        level = nominal.number * (1.0 if unit is None else _one(nominal.unit, unit))
        parts = [Part(part.text, "absolute", part.amount * level) if part.base == "reading" else part for part in parts]
    _settle_second_fraction(parts, accuracy.amounts, doubts)
    warnings = (
        ResultWarning("assumed", Message("In {accuracy!r}, {doubt}.", accuracy=accuracy.text, doubt=doubt))
        for doubt in doubts
    )
    return Interpretation(tuple(parts), tuple(warnings))


def _settle_second_fraction(parts: list[Part], amounts: tuple[Amount, ...], doubts: list[Message]) -> None:
    """Decide what a second fraction is of where the text does not say, as in `0.0035% + 0.0005%`.

    Two fractions in one unit are a datasheet's pair, of the reading and of the range.
    """
    fractions = [index for index, part in enumerate(parts) if part.base == "reading" and ratio_of(amounts[index].unit)]
    unsaid = [index for index in fractions[1:] if not amounts[index].of]
    if not unsaid or any(part.base == "range" for part in parts):
        return
    first, second = amounts[fractions[0]], amounts[unsaid[0]]
    if len(fractions) == 2 and first.unit == second.unit:
        parts[unsaid[0]] = parts[unsaid[0]]._replace(base="range")
        doubt = Message("{term} is taken as a fraction of the range. Say 'of range' or 'of reading'", term=second.text)
    else:
        doubt = Message(
            "{term} is taken as a fraction of the reading. Say 'of range' or 'of reading'", term=second.text
        )
    doubts.append(doubt)


def _part(amount: Amount, unit: str | None, doubts: list[Message]) -> Part:
    text, number = amount.text, amount.number
    ratio = ratio_of(amount.unit)
    if amount.of:
        return Part(text, amount.of, number * (ratio or 1.0))
    if ratio:
        return _bare_ratio(amount, ratio, unit or "", doubts)
    if amount.unit == "dB" and not is_level(unit or ""):
        decade = decibels_a_decade("V" if unit is None else unit)
        if decade is None:
            doubts.append(
                Message(
                    "{term} is taken as a ratio of amplitudes. If the readings are in dB, give that unit", term=text
                )
            )
        return Part(text, "reading", 10 ** (number / (decade or 20)) - 1)
    if unit and not amount.unit and re.search("[×x·*]", text):  # certificates write a fraction so
        doubts.append(
            Message(
                "{term} is taken to be in {unit}. If it is a fraction, write '{term} of reading'", term=text, unit=unit
            )
        )
    return Part(text, "absolute", number if unit is None else number * _one(amount.unit, unit))


def _bare_ratio(amount: Amount, ratio: float, unit: str, doubts: list[Message]) -> Part:
    """A fraction of the reading, unless the readings are themselves such a ratio."""
    text = amount.text
    own = ratio_of(re.sub(" ?(RH|rh|rH)$", "", unit))
    if own and ratio <= own * 1.001 and ("/" in amount.unit or "/" not in unit):
        doubts.append(
            Message(
                "{term} is taken as absolute, since the readings are in {unit}. Else write '{term} of reading'",
                term=text,
                unit=unit,
            )
        )
        return Part(text, "absolute", amount.number * ratio / own)
    if is_level(unit):
        doubts.append(
            Message(
                "{term} is taken of the number in {unit}, not of the signal. Else give the term in dB",
                term=text,
                unit=unit,
            )
        )
    return Part(text, "reading", amount.number * ratio)


def _one(unit: str, target: str) -> float:
    """One `unit`, expressed in `target`."""
    if not unit:
        return 1.0
    if unit.endswith("Vpp") and not target.endswith("Vpp"):  # a generator's figure, applied to a sine's RMS value
        return _one(unit.removesuffix("pp"), target) / math.sqrt(8)
    if not target:
        raise InputError("the accuracy has a term in {unit}, so the readings need a unit. Please give it.", unit=unit)
    return interval_factor(unit, target)
