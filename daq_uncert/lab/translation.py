"""The lab's sentences and numbers in the student's language."""

import re
import tomllib
from collections.abc import Container
from functools import cache
from pathlib import Path
from typing import Any

from daq_uncert.errors import DaqUncertError, InputError, unknown
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.meters.typed import TypedError
from daq_uncert.instruments.summary import range_text
from daq_uncert.lab.course import Step
from daq_uncert.lab.messages import Translator
from daq_uncert.lab.task_file import Wording
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering, nominal
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.writing.notation import Figures, factor_text, percent
from daq_uncert.procedures.step import Doubt

_LOCALES = Path(__file__).with_name("locale")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_OF_A_SERIES = ("drift", "step", "correlated", "outliers")
_SHOWN_SHORTFALL = 0.005


class WordedError(InputError):
    """Its message is in the lab's language already."""


def languages() -> list[str]:
    return sorted(each.stem for each in _LOCALES.glob("*.toml"))


def require_language(language: str | None) -> None:
    if language not in (None, *languages()):
        raise unknown("language", language, languages())


@cache
def locale(language: str) -> dict[str, Any]:
    require_language(language)
    return tomllib.loads((_LOCALES / f"{language}.toml").read_text(encoding="utf-8"))


class Words:
    """Calling it gives a sentence by its dotted key, with the fields filled in."""

    def __init__(self, language: str, comma: bool = False) -> None:
        self.language, self._table = language, locale(language)
        self.comma = comma or self._table["decimal_mark"] == ","
        messages = _LOCALES / "messages" / f"{language}.toml"
        self.translator = Translator(messages, self.numbers) if messages.exists() else None  # English needs none

    def __call__(self, key: str, /, **fields: object) -> str:
        section, _, name = key.partition(".")
        return str(self._table[section][name]).format(**fields)

    def optional(self, key: str, otherwise: str) -> str:
        section, _, name = key.partition(".")
        return str(self._table[section].get(name, otherwise))

    def own(self, wording: Wording) -> str:
        """A task's text in this language, or else in the first that it has."""
        return wording if isinstance(wording, str) else wording.get(self.language) or next(iter(wording.values()))

    def role(self, role: str) -> str:
        return self.optional(f"role.{role}", role)

    def error(self, key: str, /, **fields: object) -> WordedError:
        return WordedError(self(key, **fields))

    def lacks_resistance(self, channel: Channel) -> WordedError:
        function = (channel.settings.function or "").upper()
        return self.error("obstacle.resistance", model=channel.driver.model, function=function)

    def message(self, english: str, kind: str = "InstrumentError") -> str:
        """`kind` is a warning's code or an error's class, whose sentence stands in for any that the locale lacks."""
        return self.translator(english, kind) if self.translator else english.replace("s/√n", "s/√N")

    def term(self, english: str) -> str:
        return self.translator.terms.get(english, english) if self.translator else english

    def citation(self, document: str) -> str:
        return self.translator.citation(document) if self.translator else document

    def failure(self, error: DaqUncertError) -> str:
        if isinstance(error, TypedError):
            return self(f"refusal.{error.code}")
        return str(error) if isinstance(error, WordedError) else self.message(str(error), type(error).__name__)

    def warnings(self, result: Result, inputs: Container[str]) -> list[str]:
        """Less the shortfall of its interval, which the statement gives. Those of an output's own series name it."""
        said = []
        for each in (each for each in result.warnings if each.code != "coverage-short"):
            is_own = each.code in _OF_A_SERIES and not (result.name in inputs or each.message.split(":")[0] in inputs)
            said.append(f"{self.symbol(result.name)}: " * is_own + self.message(each.message, each.code))
        return list(dict.fromkeys(said))

    def numbers(self, text: str) -> str:
        """Our own figures, with the language's decimal mark and real powers of ten. Never give it a user's text."""
        text = re.sub(r"(?<=\d)e([-+]\d+)", lambda power: f"·10{str(int(power[1])).translate(_RAISED)}", text)
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.comma else text

    def quantity(self, value: float, unit: str, digits: int = 3) -> str:
        return self.numbers(engineering(value, unit, digits))

    def nominal(self, value: float, unit: str) -> str:
        return self.numbers(nominal(value, unit, 6))

    def range(self, range_: float, function: str) -> str:
        return self.numbers(range_text(range_, function))

    def pair(self, result: Result, options: Options, expanded: bool = False) -> str:
        figures = Figures(result.value, result.U if expanded else result.u_c, result.unit, options)
        return self.numbers(figures.plus_minus())

    def attained(self, result: Result) -> str:
        held = result.attained_probability
        return "–" if held is None else self.numbers(f"{100 * held:.1f} %")

    def coverage(self, result: Result) -> str:
        """A probability that the interval falls short of never stands alone."""
        short = (result.attained_probability or 1.0) < result.probability - _SHOWN_SHORTFALL
        k, p = self.numbers(factor_text(result.k)), self.numbers(percent(result.probability))
        return self("result.coverage-short" if short else "result.coverage", k=k, p=p, held=self.attained(result))

    def brief(self, result: Result, options: Options) -> str:
        expanded = f"{self.pair(result, options, True)} ({self.coverage(result)})"
        standard = f"{self.pair(result, options)} (u_c); " * options.lab
        return f"{self.symbol(result.name)} = {standard}{expanded}"

    def statement(self, result: Result, options: Options) -> list[tuple[str, str]]:
        """The result as the convention writes it: each form, with what its ± means."""
        name, meaning = self.symbol(result.name), self("result.expanded", coverage=self.coverage(result))
        standard = f"{name} = {self.pair(result, options)}", self("result.standard")
        return [*[standard] * options.lab, (f"{name} = {self.pair(result, options, True)}", meaning)]

    def accuracy(self, text: str) -> str:
        """A limit of error as a setup writes it, with this language's words."""
        return re.sub(r"[a-z]{2,}", lambda word: self.optional(f"accuracy.{word[0]}", word[0]), self.numbers(text))

    def symbol(self, name: str) -> str:
        """With its subscript in this language."""
        base, mark, subscript = name.partition("_")
        return base + mark + self.optional(f"subscript.{subscript}", subscript)

    def question(self, doubt: Doubt, step: Step) -> str:
        reading, expected = (self.quantity(each, step.unit(doubt.name), 4) for each in (doubt.reading, doubt.expected))
        return self(f"question.{doubt.code}", name=doubt.name, reading=reading, expected=expected)
