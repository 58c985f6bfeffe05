"""The measurement model: outputs as formulas of inputs and of earlier outputs (GUM 4.1)."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.metrology.formulas.dimensions import UnitAlgebra
from daq_uncert.metrology.formulas.expression import OPERATIONS, Builder, Expression
from daq_uncert.metrology.formulas.parser import Token, parse_formula
from daq_uncert.metrology.formulas.quantity import Quantity
from daq_uncert.metrology.quantities.units import AS_STORED, Scale, parse_stored_unit, parse_unit
from daq_uncert.metrology.result import ResultWarning

_CONSTANTS = {"pi": math.pi, "π": math.pi}
_NATURAL_LOG = ResultWarning(
    "assumed", Message("log is taken as the natural logarithm. Write log10 for base 10, or else ln.")
)


class Output(NamedTuple):
    """An output quantity (GUM 4.1): a measurand that is worked out from the inputs by a formula.

    `formula` is the user's text. `expression` gives the value in `unit`, with every conversion written in.
    """

    name: str
    unit: str
    formula: str
    expression: Expression
    warnings: tuple[ResultWarning, ...] = ()


def compile_outputs(
    input_units: Mapping[str, str],
    formulas: Mapping[str, tuple[str, str | None]],
    values: Mapping[str, float] | None = None,
    stored: bool = False,
) -> dict[str, Output]:
    """Compile each output's formula and unit. Where no input has a unit, an output's is only a label.

    `values` are those known beforehand. A formula with two meanings is refused, unless it was `stored`: then it warns.

    >>> power = compile_outputs({"U": "V", "I": "mA"}, {"P": ("U * I", None)})["P"]
    >>> power.unit, power.expression.value({"U": 4.0, "I": 500.0})
    ('W', 2.0)
    """
    parsed = {}
    for name, (formula, _) in formulas.items():
        with located(f"outputs.{name}.formula"):
            parsed[name] = parse_formula(formula, {*input_units, *formulas, *_CONSTANTS})

    def compiled(read_unit: Callable[[str], Scale]) -> dict[str, Output]:
        compiler = _Compiler(input_units, parsed, values or {}, stored, read_unit)
        for name, (formula, unit) in formulas.items():
            compiler.add(name, formula, unit)
        return compiler.outputs

    try:
        return compiled(parse_unit)
    except InputError as error:
        if not stored:
            raise
        doubt = ResultWarning(
            "assumed", Message("{as_stored} In a new setup: {error}", as_stored=AS_STORED, error=error)
        )
    as_stored = compiled(parse_stored_unit)
    return {name: output._replace(warnings=(doubt, *output.warnings)) for name, output in as_stored.items()}


class _Compiler:
    """The translation of parsed formulas into `outputs`, one at a time, so that each may use earlier ones."""

    def __init__(
        self,
        input_units: Mapping[str, str],
        parsed: Mapping[str, list[Token]],
        values: Mapping[str, float],
        stored: bool,
        read_unit: Callable[[str], Scale],
    ) -> None:
        self.outputs: dict[str, Output] = {}
        self._input_units = input_units
        self._parsed = parsed
        self._values = values
        self._stored = stored
        self._read_unit = read_unit
        self._with_unit = any(input_units.values()) or any(token.unit for tokens in parsed.values() for token in tokens)
        self._warnings: list[ResultWarning] = []
        self._quantities: dict[str, Quantity] = {}

    def add(self, name: str, formula: str, unit: str | None) -> None:
        tokens = self._parsed[name]
        with located(f"outputs.{name}.formula"):
            for token in tokens:
                if token.kind == "name":
                    self._check_name(token.text, name)
        builder = Builder()
        self._warnings = [
            warning for token in tokens if token.text in self.outputs for warning in self.outputs[token.text].warnings
        ]
        if Token("operation", "log") in tokens:
            self._warnings.append(_NATURAL_LOG)
        if self._with_unit:
            slot, unit = self._with_units(name, tokens, unit, builder)
        else:
            with located(f"outputs.{name}.formula"):
                slot = self._without_units(tokens, builder)
            self._check_label(tokens, unit or "")
        self.outputs[name] = Output(
            name, unit or "", formula, builder.build(slot), tuple(dict.fromkeys(self._warnings))
        )

    def _doubt(self, message: str) -> None:
        if not self._stored:
            raise InputError(message)
        self._warnings.append(ResultWarning("assumed", Message("The result may be wrong: {message}", message=message)))

    def _check_label(self, tokens: list[Token], unit: str) -> None:
        """A quotient labelled % is a hundred times too small, unless the formula scales it."""
        numbers = any(token.kind == "number" and float(token.text) not in (1, 2) for token in tokens)
        if unit in ("%", "‰", "ppm", "ppb") and Token("operation", "/") in tokens and not numbers:
            message = Message(
                "No input has a unit, so {unit} is only a label and nothing is scaled. Give the inputs units.",
                unit=unit,
            )
            self._warnings.append(ResultWarning("percent", message))

    def _without_units(self, tokens: list[Token], builder: Builder) -> int:
        stack: list[int] = []
        for token in tokens:
            if token.kind == "operation":
                count = OPERATIONS[token.text].arity
                stack[-count:] = [builder.apply(token.text, *stack[-count:])]
            else:
                stack.append(self._leaf(token, builder))
        return stack[0]

    def _with_units(self, name: str, tokens: list[Token], unit: str | None, builder: Builder) -> tuple[int, str]:
        for text in {token.text for token in tokens} & self._input_units.keys():
            with located(f"inputs.{text}.unit"):
                self._read_unit(self._input_units[text])
        with located(f"outputs.{name}.unit"):
            self._read_unit(unit or "")
        algebra = UnitAlgebra(builder, self._doubt, self._read_unit)
        stack: list[Quantity] = []
        with located(f"outputs.{name}.formula"):
            for token in tokens:
                if token.kind == "operation":
                    count = OPERATIONS[token.text].arity
                    stack[-count:] = [algebra.apply(token.text, *stack[-count:])]
                elif token.text in self.outputs:
                    stack.append(self._quantities[token.text]._replace(slot=self._leaf(token, builder)))
                else:
                    value = float(token.text) if token.kind == "number" else self._values.get(token.text)
                    own = token.unit or self._input_units.get(token.text, "")
                    stack.append(algebra.wrap(self._leaf(token, builder), own, value))
            self._quantities[name], unit = algebra.convert(stack[0], unit)
        if algebra.warnings:
            self._warnings.append(algebra.warnings[0])
        return self._quantities[name].slot, unit

    def _leaf(self, token: Token, builder: Builder) -> int:
        if token.kind == "number":
            return builder.constant(float(token.text))
        if token.text in self.outputs:
            return builder.include(self.outputs[token.text].expression)
        if token.text in self._input_units:
            return builder.input(token.text)
        return builder.constant(_CONSTANTS[token.text])

    def _check_name(self, used: str, user: str) -> None:
        if used in self._input_units or used in self.outputs:
            return
        if used in self._parsed:
            if route := self._route(used, user):
                raise InputError("the outputs form a cycle: {names}.", names=" → ".join([user, *route]))
            raise InputError("{used!r} is defined later. Move it above {user!r}.", used=used, user=user)
        if used not in _CONSTANTS:
            raise unknown(Message("name"), used, [*self._input_units, *self.outputs, "pi"])

    def _route(self, start: str, goal: str) -> list[str] | None:
        """The shortest chain of outputs by which `start` uses `goal`, if it does."""
        routes = [[start]]
        seen = {start}
        for route in routes:
            if route[-1] == goal:
                return route
            following = {token.text for token in self._parsed[route[-1]] if token.kind == "name"}
            for name in sorted(following & self._parsed.keys() - seen):
                seen.add(name)
                routes.append([*route, name])
        return None
