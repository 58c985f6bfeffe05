"""The limit of error behind a reading's Type B uncertainty, term by term."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daq_uncert.core.messages import Message, in_context
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.metrology.quantities.accuracy import parse_accuracy

TERM_NAMES = {
    "reading": in_context("term of a limit of error", "of the reading"),
    "range": in_context("term of a limit of error", "of the range"),
    "digit": in_context("term of a limit of error", "last digit"),
    "absolute": in_context("term of a limit of error", "constant"),
    "temperature": in_context("term of a limit of error", "temperature"),
    "resolution": in_context("term of a limit of error", "resolution"),
    "accuracy": in_context("term of a limit of error", "accuracy"),
    "limit": in_context("term of a limit of error", "limit"),
}


class LimitTerm(NamedTuple):
    """One term of a reading's limit of error.

    `size` is `amount` times `of`. `base` is reading, range, digit, absolute, temperature, or an adder's name.
    """

    base: str
    size: float
    amount: float = 0.0
    of: float = 0.0


class ReadingLimit(NamedTuple):
    """A reading's limit of error, as terms that add up directly or in `quadrature`."""

    terms: list[LimitTerm]
    quadrature: bool

    def total(self, sizes: Sequence[float] | None = None) -> float:
        """Of its own terms, or of these in their place."""
        sizes = [term.size for term in self.terms] if sizes is None else sizes
        return math.hypot(*sizes) if self.quadrature else sum(sizes)


def limit_of(outcome: StepOutcome, name: str) -> ReadingLimit:
    """It has no terms where the accuracy is not known, or a task gives its own Type B."""
    quantity = outcome.setup.inputs[name]
    table = quantity.table
    reading = outcome.estimates.inputs[name].reading
    digit = quantity.type_b.resolution(table.range)
    if table.accuracy:
        parts = parse_accuracy(table.accuracy).limits(reading, quantity.unit, table.range, digit)
    elif quantity.meter and not (table.stated or table.certificate):
        parts = limit_of_error(quantity.meter.driver, table, reading, table.range).terms
    else:
        parts = []
    bases = {"reading": abs(reading), "range": table.range or 0.0, "digit": digit or 0.0}
    return ReadingLimit(list(_terms(parts, bases)), table.combine == "quadrature")


def term_name(term: LimitTerm, words: Words) -> str:
    if term.base in TERM_NAMES:
        return words(TERM_NAMES[term.base])
    return words.message(term.base, Message("further term"))


def limit_in_words(limit: ReadingLimit, unit: str, words: Words) -> str:
    """As a datasheet gives it, with nothing worked out that the student can."""

    def said(term: LimitTerm) -> str:
        if term.base == "digit":
            return f"{words.numbers(f'{term.amount:g}')} × {term_name(term, words)} ({words.nominal(term.of, unit)})"
        size = words.numbers(f"{100 * term.amount:g} %") if term.of else words.quantity(term.size, unit)
        return f"{size} {term_name(term, words)}" if term.of else f"{size} ({term_name(term, words)})"

    terms = " + ".join(map(said, limit.terms))
    return words("{terms}, added in quadrature", terms=terms) if limit.quadrature else terms


def _terms(parts: Sequence[tuple[str, float]], bases: dict[str, float]) -> Iterator[LimitTerm]:
    for text, size in parts:
        further, colon, _ = text.partition(": ")
        if colon or "°C ×" in text:
            yield LimitTerm(further if colon else "temperature", size)
            continue
        base = parse_accuracy(text).parts[0].base
        if base == "reading" and not math.isclose(size, parse_accuracy(text).parts[0].amount * bases[base]):
            base = "range"  # the second of a datasheet's pair of percentages
        of = bases.get(base)
        yield LimitTerm(base, size, size / of, of) if of else LimitTerm(base if base in bases else "absolute", size)
