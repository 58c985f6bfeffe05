"""A formula as a list of steps on plain floats, with derivatives by reverse accumulation."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.distributions import Array


class Operation(NamedTuple):
    """An operator or a function of a formula: on floats, on arrays, and its partial derivatives.

    Each of `partials` takes the operands and then the result.
    """

    scalar: Callable[..., float]
    vector: Callable[..., Any]
    partials: tuple[Callable[..., float], ...]

    @property
    def arity(self) -> int:
        return len(self.partials)


FUNCTIONS = {
    "sqrt": Operation(math.sqrt, np.sqrt, (lambda x, y: 0.5 / y,)),
    "exp": Operation(math.exp, np.exp, (lambda x, y: y,)),
    "ln": Operation(math.log, np.log, (lambda x, y: 1 / x,)),
    "log10": Operation(math.log10, np.log10, (lambda x, y: 1 / (x * math.log(10)),)),
    "log2": Operation(math.log2, np.log2, (lambda x, y: 1 / (x * math.log(2)),)),
    "sin": Operation(math.sin, np.sin, (lambda x, y: math.cos(x),)),
    "cos": Operation(math.cos, np.cos, (lambda x, y: -math.sin(x),)),
    "tan": Operation(math.tan, np.tan, (lambda x, y: 1 + y * y,)),
    "asin": Operation(math.asin, np.arcsin, (lambda x, y: 1 / math.sqrt((1 - x) * (1 + x)),)),
    "acos": Operation(math.acos, np.arccos, (lambda x, y: -1 / math.sqrt((1 - x) * (1 + x)),)),
    "atan": Operation(math.atan, np.arctan, (lambda x, y: 1 / (1 + x * x),)),
    "sinh": Operation(math.sinh, np.sinh, (lambda x, y: math.cosh(x),)),
    "cosh": Operation(math.cosh, np.cosh, (lambda x, y: math.sinh(x),)),
    "tanh": Operation(math.tanh, np.tanh, (lambda x, y: math.cosh(min(abs(x), 700)) ** -2,)),
    "abs": Operation(abs, np.abs, (lambda x, y: x / y,)),
    "hypot": Operation(math.hypot, np.hypot, (lambda a, b, y: a / y, lambda a, b, y: b / y)),
    "atan2": Operation(
        math.atan2, np.arctan2, (lambda a, b, y: b / (a * a + b * b), lambda a, b, y: -a / (a * a + b * b))
    ),
}
FUNCTIONS["log"] = FUNCTIONS["ln"]
OPERATIONS = FUNCTIONS | {
    "neg": Operation(operator.neg, np.negative, (lambda x, y: -1.0,)),
    "+": Operation(operator.add, np.add, (lambda a, b, y: 1.0, lambda a, b, y: 1.0)),
    "-": Operation(operator.sub, np.subtract, (lambda a, b, y: 1.0, lambda a, b, y: -1.0)),
    "*": Operation(operator.mul, np.multiply, (lambda a, b, y: b, lambda a, b, y: a)),
    "/": Operation(operator.truediv, np.divide, (lambda a, b, y: 1 / b, lambda a, b, y: -y / b)),
    "^": Operation(
        math.pow, np.power, (lambda a, b, y: b and b * math.pow(a, b - 1), lambda a, b, y: y and y * math.log(a))
    ),
}


class FormulaStep(NamedTuple):
    """One operation of a formula, which reads the slots `operands` and writes its result to `slot`."""

    slot: int
    operation: str
    operands: tuple[int, ...]


class JumpMargin(NamedTuple):
    """How near a step is to a jump: what would happen, and a figure that passes through zero where it does."""

    cause: str
    distance: float


@dataclass(frozen=True)
class Expression:
    """The function f of a measurement model, Y = f(X_1, …, X_N) (GUM 4.1.1), as steps on numbered slots.

    Slots hold constants, inputs and the steps' results. `result` is the slot of Y. A `linear` formula needs no check
    for higher orders.
    """

    constants: tuple[float, ...]  # one a slot, 0 where the slot is no constant
    inputs: Mapping[str, int]
    steps: tuple[FormulaStep, ...]
    result: int
    linear: bool

    @cached_property
    def can_jump(self) -> tuple[FormulaStep, ...]:
        """The steps whose result can jump."""
        varying = {*self.inputs.values(), *(step.slot for step in self.steps)}
        return tuple(
            step
            for step in self.steps
            if step.operation in ("atan2", "tan")
            or (step.operation == "/" and step.operands[1] in varying)
            or (step.operation == "^" and self.constants[step.operands[1]] < 0)
        )

    @cached_property
    def degree(self) -> float:
        """For a product of powers, a bound on the sum of their sizes. Infinite for any other formula."""
        degrees = dict.fromkeys(self.inputs.values(), 1.0)
        for slot, name, operands in self.steps:
            if name == "^" and operands[1] not in degrees:
                degrees[slot] = degrees[operands[0]] * max(1.0, abs(self.constants[operands[1]]))
            elif name in ("*", "/", "neg", "sqrt"):
                degrees[slot] = sum(degrees.get(operand, 0.0) for operand in operands)
            else:
                return math.inf
        return degrees.get(self.result, 0.0)

    def margins(self, point: Mapping[str, float]) -> list[JumpMargin]:
        """The margin at this point of each step that can jump."""
        slots = self._forward(point)
        return [_margin(name, [slots[index] for index in operands]) for _, name, operands in self.can_jump]

    def value(self, point: Mapping[str, float]) -> float:
        return self._forward(point)[self.result]

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        """The value, and its derivative by each input: NaN where there is none."""
        slots = self._forward(point)
        adjoints = [0.0] * len(slots)
        adjoints[self.result] = 1.0
        for slot, name, operands in reversed(self.steps):
            arguments = [slots[index] for index in operands]
            for index, partial in zip(operands, OPERATIONS[name].partials, strict=False):
                try:
                    adjoints[index] += adjoints[slot] * partial(*arguments, slots[slot])
                except (ArithmeticError, ValueError):
                    adjoints[index] = math.nan
        return slots[self.result], {name: adjoints[slot] for name, slot in self.inputs.items()}

    def sample(self, draws: Mapping[str, Array]) -> Array:
        """The value for arrays of inputs, not finite where the formula is undefined."""
        slots: list[Any] = list(self.constants)
        for name, slot in self.inputs.items():
            slots[slot] = draws[name]
        with np.errstate(all="ignore"):
            for slot, name, operands in self.steps:
                slots[slot] = OPERATIONS[name].vector(*(slots[index] for index in operands))
        return np.asarray(slots[self.result])

    def _forward(self, point: Mapping[str, float]) -> list[float]:
        slots = list(self.constants)
        for name, slot in self.inputs.items():
            slots[slot] = point[name]
        for slot, name, operands in self.steps:
            slots[slot] = _apply(name, [slots[index] for index in operands])
        return slots


class Builder:
    """An expression under construction, in which constants are folded and repeated parts are shared."""

    def __init__(self) -> None:
        self._slots: dict[object, int] = {}
        self._constants: dict[int, float] = {}
        self._inputs: dict[str, int] = {}
        self._steps: dict[int, FormulaStep] = {}

    def constant(self, number: float) -> int:
        if not math.isfinite(number):
            raise InputError("a number in the formula is too large.")
        slot = self._slot(number)
        self._constants[slot] = number
        return slot

    def input(self, name: str) -> int:
        return self._inputs.setdefault(name, self._slot(name))

    def apply(self, operation: str, *operands: int) -> int:
        if all(slot in self._constants for slot in operands):
            return self.constant(_apply(operation, [self._constants[slot] for slot in operands]))
        slot = self._slot((operation, operands))
        self._steps[slot] = FormulaStep(slot, operation, operands)
        return slot

    def include(self, expression: Expression) -> int:
        """Copy in an earlier output, so that an input reached by two routes is still one input."""
        moved = {slot: self.input(name) for name, slot in expression.inputs.items()}

        def find(slot: int) -> int:
            return moved[slot] if slot in moved else self.constant(expression.constants[slot])

        for slot, operation, operands in expression.steps:
            moved[slot] = self.apply(operation, *map(find, operands))
        return find(expression.result)

    def known(self, slot: int) -> float | None:
        """The slot's value where it is a constant."""
        return self._constants.get(slot)

    def build(self, result: int) -> Expression:
        constants = tuple(self._constants.get(slot, 0.0) for slot in range(len(self._slots)))
        steps = tuple(self._steps.values())
        return Expression(constants, self._inputs, steps, result, all(map(self._is_linear, steps)))

    def _slot(self, key: object) -> int:
        return self._slots.setdefault(key, len(self._slots))

    def _is_linear(self, step: FormulaStep) -> bool:
        fixed = [slot in self._constants for slot in step.operands]
        if step.operation == "*":
            return any(fixed)
        if step.operation == "/":
            return fixed[1]
        return step.operation in ("+", "-", "neg")


def _margin(operation: str, arguments: Sequence[float]) -> JumpMargin:
    if operation == "atan2":  # its cut is the negative half of the x axis
        y, x = arguments
        return JumpMargin(Message("atan2 wraps from +180° to −180°"), abs(y) if x < 0 else math.hypot(x, y))
    if operation == "tan":
        return JumpMargin(Message("tan passes through 90°"), math.cos(arguments[0]))
    divisor = arguments[1] if operation == "/" else arguments[0]  # a negative power divides by its base
    return JumpMargin(Message("a divisor passes through zero"), divisor)


def _apply(name: str, arguments: Sequence[float]) -> float:
    try:
        result = OPERATIONS[name].scalar(*arguments)
        if math.isfinite(result):
            return result
        problem = Message("is too large")
    except ZeroDivisionError:
        problem = Message("is a division by zero")
    except OverflowError:
        problem = Message("is too large")
    except ValueError:
        problem = Message("is undefined")
    shown = [f"{argument:g}" for argument in arguments]
    written = f"{name}({', '.join(shown)})" if name in FUNCTIONS else f" {name} ".join(shown)
    raise InputError("{operation} {problem}.", operation=written, problem=problem)
