"""The lab's sentences and numbers in the student's language."""

import re
from collections.abc import Container, Mapping

from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.messages import Message, in_context
from daq_uncert.core.translation import Translator
from daq_uncert.instruments.meters.typed import TypedError
from daq_uncert.instruments.summary import range_text
from daq_uncert.lab.curriculum.general_sentences import OF_A_WARNING, OF_ANYTHING, general_sentence, with_stand_in
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.curriculum.task_file import Wording
from daq_uncert.metrology.formatting.notation import RoundedFigures, factor_text, percent
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering, nominal
from daq_uncert.metrology.result import Result
from daq_uncert.procedures.step import PlausibilityWarning

_OF_A_SERIES = ("drift", "step", "correlated", "outliers")
_SHOWN_SHORTFALL = 0.005
_ROLES = {
    "voltmeter": Message("fine voltmeter"),
    "handheld": Message("3½-digit voltmeter"),
    "ammeter": Message("ammeter"),
    "generator": Message("generator"),
}
# Translators: the subscript of a symbol, as in Δ_max, P_raw, U_set and I_lamp. Use five letters at most.
SUBSCRIPTS = {
    "max": in_context("subscript", "max"),
    "raw": in_context("subscript", "raw"),
    "set": in_context("subscript", "set"),
    "lamp": in_context("subscript", "lamp"),
}
# Translators: a word in an accuracy such as 0.5% of reading + 2 digits.
_IN_AN_ACCURACY = {
    "range": in_context("in an accuracy", "range"),
    "reading": in_context("in an accuracy", "reading"),
    "rdg": in_context("in an accuracy", "rdg"),
    "digit": in_context("in an accuracy", "digit"),
    "digits": in_context("in an accuracy", "digits"),
    "counts": in_context("in an accuracy", "counts"),
    "class": in_context("in an accuracy", "class"),
    "of range": in_context("in an accuracy", "of range"),
    "of reading": in_context("in an accuracy", "of reading"),
    "of rdg": in_context("in an accuracy", "of rdg"),
}
_REFUSALS = {
    "not-a-number": Message("That is not a number. Type it like 5.03 or 5,03."),
    "beyond-range": Message("That is beyond the meter's range. Check the decimal mark, and the range."),
    "too-fine": Message("That has more digits than the meter shows on this range. Is it on another one?"),
    "negative": Message("An AC reading cannot be negative."),
}
QUESTIONS = {
    "overload": Message("The meter for {name} is overloaded. Is the source set too high, or the load shorted?"),
    "no-current": Message(
        "The ammeter shows no current. Is the circuit closed, the lead in the current socket, and the fuse whole?"
    ),
    "no-voltage": Message(
        "The voltmeter shows no voltage, and {expected} is expected. Is it connected, and the source on?"
    ),
    "doubled": Message(
        "The generator gives {reading}, twice its setting of {expected}. Is its load set to 50 Ω, with "
        "nothing but the meter connected?"
    ),
    "halved": Message(
        "The generator gives {reading}, half its setting of {expected}. Is there a 50 Ω terminator on its output?"
    ),
    "far": Message(
        "{name} reads {reading}, but about {expected} is expected. Are the setting, the polarity and the wiring right?"
    ),
    "stray": Message("One reading of {name} is {reading}, and the others are near {expected}. Is it right?"),
    "pair": Message("The two readings of {name}, {reading} and {expected}, are far apart. Are both right?"),
    "unsettled": Message("{name} does not settle. Is a contact loose?"),
    "no-result": Message("These readings give no result. Is the current zero?"),
}


class Words:
    """The lab's text and figures in one language. Calling it translates an English template and fills in the fields.

    >>> Words("pl")("Task {task}", task=7)
    'Zadanie 7'
    """

    def __init__(self, language: str, comma: bool = False) -> None:
        self.language, self._translator = language, Translator(language, comma)
        self.comma = self._translator.decimal_comma

    def __call__(self, template: str, /, **fields: object) -> str:
        """The template may be a `Message` from a table, whose fields are still open."""
        if not isinstance(template, Message):
            return self._translator(Message(template, **fields))
        if template.context:
            return self._translator(in_context(template.context, template.template, **template.fields, **fields))
        return self._translator(Message(template.template, **fields) if fields else template)

    def name_in(self, names: Mapping[str, Message], key: str) -> str:
        """A key that the table lacks, such as a teacher's own instrument, stays as it is."""
        return self._translator(names.get(key, key))

    def own(self, wording: Wording) -> str:
        """A task's text in this language, or else in the first that it has."""
        return wording if isinstance(wording, str) else wording.get(self.language) or next(iter(wording.values()))

    def role(self, role: str) -> str:
        return self.name_in(_ROLES, role)

    def message(self, text: str, general: Message = OF_ANYTHING) -> str:
        """A warning or an error from the rest of the program. `general` stands in for what has no translation."""
        if self.language == "en":
            return text.replace("s/√n", "s/√N")
        return with_stand_in(text, general, self._translator, _ROLES)

    def of_a_driver(self, text: str) -> str:
        """A driver's model or citation. That of a user's own driver has no translation, and stays as it is."""
        return self._translator(text if isinstance(text, Message) else Message(text))

    def failure(self, error: DaqUncertError) -> str:
        if isinstance(error, TypedError):
            return self(_REFUSALS[error.code])
        return self.message(error.message, general_sentence(error))

    def warnings(self, result: Result, inputs: Container[str]) -> list[str]:
        """Less the shortfall of its interval, which the statement gives. Those of an output's own series name it."""
        said = []
        for warning in (warning for warning in result.warnings if warning.code != "coverage-short"):
            is_own = warning.code in _OF_A_SERIES and not (
                result.name in inputs or warning.message.split(":")[0] in inputs
            )
            text = self.message(warning.message, OF_A_WARNING.get(warning.code, OF_ANYTHING))
            said.append(f"{self.symbol(result.name)}: {text}" if is_own else text)
        return list(dict.fromkeys(said))

    def numbers(self, text: str) -> str:
        """Our own figures, with the language's decimal mark and real powers of ten. Never give it a user's text."""
        return self._translator.numbers(text)

    def quantity(self, value: float, unit: str, digits: int = 3) -> str:
        return self.numbers(engineering(value, unit, digits))

    def nominal(self, value: float, unit: str) -> str:
        return self.numbers(nominal(value, unit, 6))

    def range(self, range_: float, function: str) -> str:
        return self.numbers(range_text(range_, function))

    def pair(self, result: Result, options: Options, expanded: bool = False) -> str:
        figures = RoundedFigures(result.value, result.U if expanded else result.u_c, result.unit, options)
        return self.numbers(figures.plus_minus())

    def attained(self, result: Result) -> str:
        held = result.attained_probability
        return "–" if held is None else self.numbers(f"{100 * held:.1f} %")

    def coverage(self, result: Result) -> str:
        """A probability that the interval falls short of never stands alone."""
        short = (result.attained_probability or 1.0) < result.probability - _SHOWN_SHORTFALL
        k, p = self.numbers(factor_text(result.k)), self.numbers(percent(result.probability))
        if short:
            return self._translator(
                Message("k = {k}, p = {p} nominal, {held} attained", k=k, p=p, held=self.attained(result))
            )
        return self._translator(Message("k = {k}, p = {p}", k=k, p=p))

    def brief(self, result: Result, options: Options) -> str:
        expanded = f"{self.pair(result, options, True)} ({self.coverage(result)})"
        standard = f"{self.pair(result, options)} (u_c); " if options.lab else ""
        return f"{self.symbol(result.name)} = {standard}{expanded}"

    def statement(self, result: Result, options: Options) -> list[tuple[str, str]]:
        """The result as the convention writes it: each form, with what its ± means."""
        name, meaning = (
            self.symbol(result.name),
            self._translator(
                Message("± is the expanded uncertainty k·u_c, with {coverage}", coverage=self.coverage(result))
            ),
        )
        standard = (
            f"{name} = {self.pair(result, options)}",
            self._translator(Message("± is the combined standard uncertainty u_c, not a confidence interval")),
        )
        expanded = f"{name} = {self.pair(result, options, True)}", meaning
        return [standard, expanded] if options.lab else [expanded]

    def accuracy(self, text: str) -> str:
        """A limit of error as a setup writes it, with this language's words."""
        return re.sub(r"(?:of )?[a-z]{2,}", lambda word: self.name_in(_IN_AN_ACCURACY, word[0]), self.numbers(text))

    def symbol(self, name: str) -> str:
        """With its subscript in this language."""
        base, mark, subscript = name.partition("_")
        return base + mark + self.name_in(SUBSCRIPTS, subscript)

    def question(self, warning: PlausibilityWarning, step: LabStep) -> str:
        reading, expected = (
            self.quantity(value, step.unit(warning.name), 4) for value in (warning.reading, warning.expected)
        )
        return self(QUESTIONS[warning.code], name=warning.name, reading=reading, expected=expected)
