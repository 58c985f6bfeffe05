"""Parsing a formula into postfix order. Nothing here is ever run as Python."""

import re
from typing import NamedTuple

from daq_uncert.errors import InputError, unknown
from daq_uncert.metrology.formulas.expression import FUNCTIONS

MAX_LENGTH = 10_000
MAX_NESTING = 100
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<symbol>\*\*|\S))"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "·": "*", "×": "*"}
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_SIGN_PRECEDENCE = 3


class Token(NamedTuple):
    kind: str  # number, name or operation
    text: str


def parse_formula(text: str) -> list[Token]:
    """Powers bind tighter than a sign and group to the right, as in mathematics.

    >>> [token.text for token in parse_formula("-a^2 + sqrt(b)")]
    ['a', '2', '^', 'neg', 'b', 'sqrt', '+']
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
    return _Parser(text).parse()


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [
            (str(match.lastgroup), _SPELLINGS.get(match[0].strip(), match[0].strip()), match.end())
            for match in _TOKEN.finditer(text.rstrip())
        ]
        self._tokens.append(("end", "", len(text)))
        self._position = 0
        self._postfix: list[Token] = []

    def parse(self) -> list[Token]:
        self._expression(0, 0)
        self._expect("", "an operator such as *")
        return self._postfix

    @property
    def _ahead(self) -> str:
        return self._tokens[self._position][1]

    def _expression(self, floor: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(f"the formula is nested more than {MAX_NESTING} deep.")
        self._operand(depth)
        while (precedence := _PRECEDENCE.get(operator := self._ahead, 0)) > floor:
            self._position += 1
            self._expression(precedence - 1 if operator == "^" else precedence, depth + 1)
            self._postfix.append(Token("operation", operator))

    def _operand(self, depth: int) -> None:
        kind, text, _ = self._tokens[self._position]
        if kind not in ("number", "name") and text not in ("(", "+", "-"):
            raise self._error("a number, a name or (")
        self._position += 1
        if text == "(":
            self._expression(0, depth + 1)
            self._expect(")", ")")
        elif kind == "symbol":
            self._expression(_SIGN_PRECEDENCE, depth + 1)
            self._postfix += [Token("operation", "neg")] * (text == "-")
        elif kind == "name" and self._ahead == "(":
            self._call(text, depth)
        else:
            self._postfix.append(Token(kind, text))

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            raise unknown("function", name, FUNCTIONS)
        count = FUNCTIONS[name].arity
        for separator in "(" + "," * (count - 1):
            self._expect(separator, f"a comma, as {name} takes {count} arguments,")
            self._expression(0, depth + 1)
        self._expect(")", f") to close {name}, which takes {count} argument{'s' * (count > 1)},")
        self._postfix.append(Token("operation", name))

    def _expect(self, text: str, description: str) -> None:
        if self._ahead != text:
            raise self._error(description)
        self._position += 1

    def _error(self, expected: str) -> InputError:
        _, text, end = self._tokens[self._position]
        found = f"{text!r} at character {end - len(text) + 1}" if text else "the end of the formula"
        return InputError(f"expected {expected} but found {found}.")
