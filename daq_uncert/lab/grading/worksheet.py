"""Checking a student's own calculation of a step, line by line."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.lab.curriculum.record import Answer, as_typed, number_in
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.common_mistakes import CommonMistakes, Earlier
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.limits import limit_in_words, limit_of
from daq_uncert.lab.grading.remarks import resistance_text
from daq_uncert.metrology.formatting.figures import value_text
from daq_uncert.metrology.formatting.notation import factor_text
from daq_uncert.metrology.formatting.rounding import last_place, round_uncertainty
from daq_uncert.metrology.quantities import prefixes

LINES = ("mean", "s", "u_A", "u_B", "u_c", "result")
GIVEN_UP = "given-up"
# What rounding a constant or a partial sum may add. A formula's sensitivities and set results are rounded too.
_SLACK, _SLACK_OF_A_FORMULA = 0.004, 0.02
_TOO_COARSE = 0.06
_PAIR = re.compile(r"(?:\w+\s*=)?\s*\(?([^()]+?)\s*(?:±|\+\s*/?\s*-)\s*([^()]+?)\s*(?:\)\s*(\S*))?")
LINE_NAMES = {
    "mean": Message("Mean"),
    "s": Message("s"),
    "u_A": Message("u_A"),
    "u_B": Message("u_B"),
    "u_c": Message("u_c"),
    "result": Message("Result"),
}
_PROMPTS = {
    "mean": Message("Type the mean of {name}, in {unit}."),
    "mean-sets": Message("Work {name} out for each set of readings. Type their mean, in {unit}."),
    "s": Message("Type the standard deviation s of the readings, in {unit}."),
    "s-sets": Message("Type the standard deviation s of those values of {name}, in {unit}."),
    "u_A": Message("Type the Type A uncertainty u_A of {name}, in {unit}."),
    "u_B": Message("Type the Type B uncertainty u_B of {name}, in {unit}."),
    "u_c": Message("Type the combined uncertainty u_c of {name}, in {unit}."),
    "result": Message("Type the rounded result with u_c, in {unit}, like 1.23 +- 0.04."),
    "result-expanded": Message("Type the rounded result with k·u_c for k = {k}, in {unit}, like 1.234 +- 0.041."),
}
MISTAKES = {
    "none": Message("Right."),
    "wrong": Message("That is not right. Check the arithmetic."),
    "unreadable": Message("That cannot be read. Write a number like 0.012 or 12 mV, and a result like 1.23 +- 0.04."),
    "given-up": Message("It is {expected}."),
    "not-answered": Message("Not solved."),
    "follows": Message("It follows from a wrong line above."),
    "coarse": Message("That is rounded too early. Keep more digits until the result."),
    "power-of-ten": Message("The digits are right, but not the power of ten. Check the unit."),
    "uncorrected": Message("That is the uncorrected value. Allow for the meter's own resistance."),
    "correction-sign": Message("The correction has the wrong sign."),
    "sign": Message("The sign is wrong."),
    "gross-error": Message("A gross error was left among the readings."),
    "sum": Message("That is the sum. Divide it by N."),
    "count": Message("The sum was divided by N − 1. A mean takes N."),
    "n": Message("The sum of squares was divided by N. It takes N − 1."),
    "no-root": Message("The square root is missing."),
    "of-the-mean": Message("That is s/√N. This line is the scatter of single values."),
    "not-divided": Message("The sum of squares was not divided by N − 1."),
    "no-t": Message("Student's t is left out. A series of fewer than 10 takes it, for 68.27 %."),
    "no-root-n": Message("s was not divided by √N."),
    "n-for-root": Message("s was divided by N. It takes √N."),
    "root-n-1": Message("s was divided by √(N − 1). It takes √N."),
    "t-95": Message("That has Student's t for 95 %, which no standard uncertainty takes."),
    "t-needless": Message("That has Student's t, which this series does not take."),
    "t-dof": Message("Student's t was taken for N degrees of freedom. There are N − 1."),
    "no-root-3": Message("That is the limit of error. It was not divided by √3."),
    "three": Message("The limit was divided by 3. A rectangular distribution takes √3."),
    "two": Message("The limit was divided by 2. A rectangular distribution takes √3."),
    "range-for-reading": Message(
        "The range was taken for the reading, in the term that is a percentage of the reading."
    ),
    "reading-for-range": Message("The reading was taken for the range, in the term that is a percentage of the range."),
    "percent": Message("The percentages were not divided by 100."),
    "combine": Message("The limit's terms were combined in another way than this meter's accuracy says."),
    "term": Message("A term of the limit of error is missing."),
    "added": Message("The parts were added. They combine as the root of the sum of their squares."),
    "input": Message("One input's contribution is missing."),
    "no-sensitivity": Message("The sensitivities are missing."),
    "one-part": Message("That is only one of u_A and u_B."),
    "expanded": Message("That is an expanded uncertainty. This line takes u_c, with no k."),
    "standard": Message("That is u_c. This line takes k·u_c."),
    "rounding-lab": Message(
        "The rounding: an uncertainty goes up to one digit or, if that adds over 20 %, to the nearest two."
    ),
    "rounding-two-digits": Message("The rounding: an uncertainty goes to the nearest two digits."),
    "rounding-up": Message("The rounding: an uncertainty goes up to two digits."),
    "rounding-one-digit": Message("The rounding: an uncertainty goes to the nearest one digit."),
    "places": Message(
        "The rounding: the value and its uncertainty must both end at the rounded uncertainty's last place."
    ),
    "value": Message("The value is not the mean, rounded to the nearest."),
}


class Written(NamedTuple):
    """A number in the result's unit, and the power of ten of its last digit."""

    value: float
    place: int

    @property
    def digit(self) -> float:
        return 10.0**self.place


class Worksheet:
    """The calculation that a student does for one step: its prompts, and the check of each answer."""

    def __init__(self, outcome: StepOutcome, words: Words) -> None:
        self._outcome, self._result, self._words, self._mistakes = outcome, outcome.main, words, CommonMistakes(outcome)
        self.lines = [line for line in LINES if self._mistakes.sample or line not in ("s", "u_A")]
        self._slack = _SLACK_OF_A_FORMULA if outcome.is_indirect else _SLACK
        self._expands = not outcome.options.lab

    def next_line(self, answers: Sequence[Answer]) -> str | None:
        closed = {answer.line for answer in answers if answer.mistake in ("", GIVEN_UP)}
        return next((line for line in self.lines if line not in closed), None)

    def prompt(self, line: str) -> str:
        words, result = self._words, self._result
        variant = "-expanded" if line == "result" and self._expands else ""
        variant = "-sets" if line in ("mean", "s") and self._outcome.is_indirect else variant
        k = words.numbers(factor_text(result.k))
        return words(_PROMPTS[line + variant], name=words.symbol(result.name), unit=result.unit or "1", k=k)

    def givens(self) -> Iterator[str]:
        """All that the calculation needs, besides the readings."""
        outcome, words, step = self._outcome, self._words, self._outcome.step
        if formula := step.formulas.get(self._result.name):
            yield f"{words.symbol(self._result.name)} = {formula.replace('^2', '²').replace('*', '·')}"
        for name, source in outcome.setup.inputs.items():
            if name in step.meters and (limit := limit_of(outcome, name)).terms:
                range_ = words.range(outcome.record.range(name) or 0, step.function(name))
                yield words(
                    "Limit of error of {name}, on the {range} range: {limit}",
                    name=name,
                    range=range_,
                    limit=limit_in_words(limit, source.unit, words),
                )
            if resistance := outcome.record.figures.resistances.get(name):
                yield f"{name} = {resistance_text(resistance, words)}"
            elif source.value is not None:
                u = outcome.estimates.inputs[name].u
                yield f"{words.symbol(name)} = {words.nominal(source.value, source.unit)}" + (
                    f", u = {words.quantity(u, source.unit)}" if u else ""
                )
            for term in outcome.estimates.inputs[name].terms:
                if term.label == "resolution":
                    yield words(
                        "Limit of {name} from its resolution: {limit}",
                        name=name,
                        limit=words.nominal(term.u * math.sqrt(3), source.unit),
                    )

    def check(self, line: str, text: str, earlier: Sequence[Answer] = ()) -> Answer:
        """A line may follow from the student's own figures above it, where those were accepted."""
        own = {a.line: found.value for a in earlier if not a.mistake and (found := self._written(a.text))}
        mistake = self._mistake_in(line, text, own)
        if mistake:
            wrong = {a.line: found.value for a in earlier if (found := self._written(a.text))}
            mistake = "follows" if wrong != own and not self._mistake_in(line, text, wrong) else mistake
        return Answer(line, text.strip()[:60], mistake, self._expected(line))

    def given_up(self, line: str) -> Answer:
        return Answer(line, "", GIVEN_UP, self._expected(line))

    def comment(self, answer: Answer) -> str:
        """Of a wrong line: which it is, and the likely mistake."""
        if not answer.mistake:
            return ""
        mistake = self._words(MISTAKES[answer.mistake], expected=self._words.numbers(answer.expected))
        return f"{self._words(LINE_NAMES[answer.line])}: {mistake}"

    def _expected(self, line: str) -> str:
        result = self._result
        if line == "result":
            return Words("en").pair(result, self._outcome.options, self._expands)
        figure = next(self._mistakes.of(line, {}))[1]
        return (
            value_text(figure, result.u_c, result.unit) if line == "mean" else prefixes.engineering(figure, result.unit)
        )

    def _mistake_in(self, line: str, text: str, own: Earlier) -> str:
        if line == "result":
            return self._mistake_in_result(text, own)
        if (written := self._written(text)) is None:
            return "unreadable"
        return self._mistake_in_figure(line, written, own)

    def _mistake_in_figure(self, line: str, written: Written, own: Earlier) -> str:
        candidates = list(self._mistakes.of(line, own))
        right = [figure for mistake, figure in candidates if not mistake]
        fits = self._fits_a_mean if line == "mean" else self._fits
        if any(fits(written, figure) for figure in right):
            return "" if any(self._is_fine_enough(line, written, figure) for figure in right) else "coarse"
        mistakes = [
            (abs(written.value - figure), mistake)
            for mistake, figure in candidates
            if mistake and fits(written, figure)
        ]
        if mistakes:
            return min(mistakes, key=lambda candidate: candidate[0])[1]
        if line != "mean" and _is_rounded_up(written, right):
            return ""
        return "power-of-ten" if self._fits_another_power(written, right[0]) else "wrong"

    def _fits_another_power(self, written: Written, figure: float) -> bool:
        return any(self._fits(written, figure * 10.0**power) for power in (-6, -3, -2, -1, 1, 2, 3, 6))

    def _fits(self, written: Written, figure: float) -> bool:
        if not figure or not written.value:
            return abs(written.value - figure) < 1e-6 * self._result.u_c
        return abs(written.value - figure) <= written.digit / 2 + self._slack * abs(figure)

    def _fits_a_mean(self, written: Written, figure: float) -> bool:
        slack = 0.1 * self._result.u_c if self._outcome.is_indirect else 0.0
        return abs(written.value - figure) <= written.digit / 2 * (1 + 1e-6) + slack

    def _is_fine_enough(self, line: str, written: Written, figure: float) -> bool:
        if line != "mean":
            return abs(written.value - figure) <= _TOO_COARSE * figure + 1e-6 * self._result.u_c
        last = 10.0 ** last_place(round_uncertainty(self._result.u_c or 1e-99, self._outcome.options.rule))
        slack = 0.1 * self._result.u_c if self._outcome.is_indirect else 0.0
        return abs(written.value - figure) <= last / 2 * (1 + 1e-6) + slack

    def _mistake_in_result(self, text: str, own: Earlier) -> str:
        if (pair := self._pair(text)) is None:
            return "unreadable"
        value, u = pair
        exact = self._exact_uncertainties(own)
        rounded = [round_uncertainty(figure, self._outcome.options.rule) for figure in exact]
        matching = [figure for figure in rounded if math.isclose(figure, u.value)]
        if not matching:
            return self._mistake_in_uncertainty(u, exact)
        place = last_place(matching[0])
        means = (self._result.value, own.get("mean", self._result.value))
        if not any(abs(value.value - mean) <= 10.0 ** max(place, value.place) / 2 * (1 + 1e-6) for mean in means):
            return "value"
        return "" if _both_end_at(place, value, u, text) else "places"

    def _exact_uncertainties(self, own: Earlier) -> list[float]:
        """What the result's uncertainty may be before it is rounded: from the true u_c, or from the student's own."""
        result = self._result
        factors = (result.k, round(result.k, 2)) if self._expands else (1.0,)
        return [k * u_c for u_c in (result.u_c, own.get("u_c", result.u_c)) for k in factors if u_c > 0]

    def _mistake_in_uncertainty(self, u: Written, exact: Sequence[float]) -> str:
        """Why the result's uncertainty is none of the `exact` ones, rounded by the lab's rule."""
        if not exact or any(abs(u.value - figure) < u.digit for figure in exact):
            return f"rounding-{self._outcome.options.rule}"
        if self._expands:
            return "standard" if abs(u.value - self._result.u_c) < u.digit else "wrong"
        return "expanded" if abs(u.value - self._result.U) < u.digit else "wrong"

    def _pair(self, text: str) -> tuple[Written, Written] | None:
        if not (found := _PAIR.fullmatch(text.strip()[:200])):
            return None
        first, second, shared = found.groups("")
        unit = shared or re.sub(r"^[\d.,]+(?:[eE][-+]?\d+)?\s*", "", second)
        value, u = (self._written(f"{part} {unit}" if part[-1].isdigit() else part) for part in (first, second))
        return (value, u) if value and u else None

    def _written(self, text: str) -> Written | None:
        try:
            value = number_in(text, self._result.unit)
        except InputError:
            return None
        return None if value is None else Written(value, last_place(Decimal(as_typed(text.replace("−", "-"), value))))


def _is_rounded_up(uncertainty: Written, right: Sequence[float]) -> bool:
    """Whether it lies above one of the `right` figures by less than its last digit, and by less than a tenth."""
    return any(0 < uncertainty.value - figure < min(uncertainty.digit, 0.1 * figure) for figure in right)


def _both_end_at(place: int, value: Written, u: Written, text: str) -> bool:
    """Whether the value and its uncertainty, which were typed as `text`, are both written to that decimal place."""
    to_the_place = abs(value.value / 10.0**place - round(value.value / 10.0**place)) < 1e-6
    padded = value.place < place and not re.search(r"\d[.,]\d", text)  # as in 5020 ± 30
    return to_the_place and value.place == u.place and (u.place == place or padded)
