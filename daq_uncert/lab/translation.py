"""The lab's sentences and numbers in the student's language."""

import re
import tomllib
from pathlib import Path
from typing import Any

from daq_uncert.errors import unknown
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.driver import UNITS
from daq_uncert.instruments.summary import range_text
from daq_uncert.lab.plausibility import Doubt
from daq_uncert.lab.steps import Step
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering, nominal
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.writing.figures import BudgetCells, budget_cells
from daq_uncert.metrology.writing.notation import Figures, factor_text, percent

_LOCALES = Path(__file__).with_name("locale")
_SOURCES = {"autotransformer": " AT (~)", "supply": " DC (=)", "generator": "GEN (~)"}
_DIAGRAMS = {
    "direct": ("     ┌─────────┐", "{source}       (V)", "     └─────────┘"),
    "correct-voltage": ("     ┌───(A)───┬───────┐", "{source}       (V)     {load}", "     └─────────┴───────┘"),
    "correct-current": ("     ┌───────┬───(A)───┐", "{source}     (V)       {load}", "     └───────┴─────────┘"),
}


class Words:
    """Calling it gives a sentence by its dotted key, with the fields filled in."""

    def __init__(self, language: str) -> None:
        path = _LOCALES / f"{language}.toml"
        if language not in (known := sorted(each.stem for each in _LOCALES.glob("*.toml"))):
            raise unknown("language", language, known)
        self.language = language
        self._table: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8"))
        self.comma = self._table["decimal_mark"] == ","

    def __call__(self, key: str, **fields: object) -> str:
        section, _, name = key.partition(".")
        return str(self._table[section][name]).format(**fields)

    def optional(self, key: str, otherwise: str) -> str:
        section, _, name = key.partition(".")
        return str(self._table[section].get(name, otherwise))

    def numbers(self, text: str) -> str:
        """Our own figures with the language's decimal mark. Never give it a user's text."""
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.comma else text

    def quantity(self, value: float, unit: str, digits: int = 3) -> str:
        return self.numbers(engineering(value, unit, digits))

    def nominal(self, value: float, unit: str) -> str:
        return self.numbers(nominal(value, unit, 6))

    def pair(self, result: Result, options: Options, expanded: bool) -> str:
        figures = Figures(result.value, result.U if expanded else result.u_c, result.unit, options)
        return self.numbers(figures.plus_minus())

    def coverage(self, result: Result) -> str:
        """A probability that the interval falls short of never stands alone."""
        figures = {"k": factor_text(result.k), "p": percent(result.probability)}
        if short := any(warning.code == "coverage-short" for warning in result.warnings):
            figures["held"] = percent(round(result.attained_probability or 0.0, 3))
        key = "result.coverage-short" if short else "result.coverage"
        return self(key, **{name: self.numbers(text) for name, text in figures.items()})

    def brief(self, result: Result, options: Options) -> str:
        expanded = f"{self.pair(result, options, True)} ({self.coverage(result)})"
        return f"{result.name} = " + (
            f"{self.pair(result, options, False)} (u_c); {expanded}" if options.lab else expanded
        )

    def statement(self, result: Result, options: Options) -> list[tuple[str, str]]:
        """The result as the convention writes it: each form, with what its ± means."""
        expanded = (
            f"{result.name} = {self.pair(result, options, True)}",
            self("result.expanded", coverage=self.coverage(result)),
        )
        standard = f"{result.name} = {self.pair(result, options, False)}", self("result.standard")
        return [standard, expanded] if options.lab else [expanded]

    def title(self, step: Step) -> str:
        level, hertz = self.nominal(step.level, "V"), self.nominal(step.frequency or 0, "Hz")
        if step.task < 5:
            return self("step.series", n=step.count)
        if step.task < 8:
            return f"{'AC' if step.frequency else 'DC'}, {self(f'circuit.{step.wiring}')}"
        return level if step.task == 8 else f"{level}, {hertz}" if step.frequency else f"{level} DC"

    def diagram(self, step: Step) -> str:
        load = "(×)" if step.load == "lamp" else "[R]"
        return "\n".join(_DIAGRAMS[step.wiring]).format(source=_SOURCES[step.source], load=load)

    def connect(self, step: Step, typed: dict[str, Channel]) -> list[str]:
        names = {"source": self(f"source.{step.source}"), "meter": self(f"role.{step.voltmeter}")}
        return [self(f"connect.{step.wiring}", load=self(f"load.{step.load}"), **names), *self.by_hand(step, typed)]

    def by_hand(self, step: Step, typed: dict[str, Channel]) -> list[str]:
        return [
            self(
                "connect.typed",
                meter=self(f"role.{step.meters[name]}"),
                function=step.function(name).upper(),
                range=self.numbers(range_text(channel.settings.range or 0, step.function(name))),
            )
            for name, channel in typed.items()
        ]

    def question(self, doubt: Doubt) -> str:
        unit = UNITS["dcv" if doubt.name == "U" else "dci"]
        reading, expected = (self.quantity(each, unit, 4) for each in (doubt.reading, doubt.expected))
        return self(f"question.{doubt.code}", name=doubt.name, reading=reading, expected=expected)

    def budget_headings(self) -> list[str]:
        return [self(f"budget.{key}") for key in ("input", "term", "type", "distribution", "value", "share")]

    def budget(self, result: Result) -> list[BudgetCells]:
        rows = []
        for row in result.budget:
            name, term, type_, shape, *figures = budget_cells(row, result.unit)
            words = self(f"budget.{term.split()[-1]}"), type_, self(f"budget.{shape}")
            rows.append(BudgetCells(name, *words, *map(self.numbers, figures)))
        return rows

    def warnings(self, result: Result) -> list[str]:
        """In English the full messages, and elsewhere a sentence for each kind."""
        said = (self.optional(f"warning.{notice.code}", notice.message) for notice in result.warnings)
        return list(dict.fromkeys(said))
