"""Parsing a formula into postfix order. Nothing here is ever run as Python."""

import re
from collections.abc import Collection
from typing import NamedTuple

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message, plural
from daq_uncert.metrology.formulas.expression import FUNCTIONS

MAX_LENGTH = 10_000
MAX_NESTING = 100
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<symbol>\*\*|\S))"
)
# A number's unit is one symbol, or anything in square brackets.
_SYMBOL = r"(?:°?[^\W\d]+|[°%‰℃℉])(?:\^-?[0-9]+)?"
_UNIT = re.compile(rf"\s*(?:\[(?P<bracketed>[^\]]*)\]|(?P<first>{_SYMBOL})(?![\w(]))")
_DIVISOR = re.compile(rf"/({_SYMBOL})(?![\w(])")
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "·": "*", "×": "*"}
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_SIGN_PRECEDENCE = 3


class Token(NamedTuple):
    """One item of a formula in postfix order."""

    kind: str  # number, name or operation
    text: str
    unit: str = ""  # of a number


def parse_formula(text: str, names: Collection[str] = ()) -> list[Token]:
    """Powers bind tighter than a sign and group to the right, as in mathematics. `names` are never units.

    >>> [token.text for token in parse_formula("-a^2 + sqrt(b)")]
    ['a', '2', '^', 'neg', 'b', 'sqrt', '+']
    >>> parse_formula("t - 20 °C")[1]
    Token(kind='number', text='20', unit='°C')
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            "the formula has {count:,} characters, and the limit is {max_length:,}.",
            count=len(text),
            max_length=MAX_LENGTH,
        )
    return _Parser(text, names).parse()


def _unit_after(text: str, start: int, names: Collection[str]) -> tuple[str, int]:
    """The unit of the number that ends at `start`, and where the unit ends."""
    if not (match := _UNIT.match(text, start)):
        return "", start
    if match["first"] is None:
        return match["bracketed"].strip(), match.end()
    if (symbol := match["first"].partition("^")[0]) in names:
        raise InputError(
            "expected an operator such as * before {symbol!r} at character {position}. For a unit of that name, "
            "write [{symbol}].",
            symbol=symbol,
            position=match.start("first") + 1,
        )
    unit = match["first"]
    end = match.end()
    while (divisor := _DIVISOR.match(text, end)) and divisor[1].partition("^")[0] not in names:
        unit += divisor[0]
        end = divisor.end()
    return unit, end


class _Word(NamedTuple):
    """A piece of the formula as it was typed, and where in the text it ends."""

    kind: str  # number, name, symbol or end
    text: str
    end: int


class _Parser:
    """A parser of one formula, by precedence climbing."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._words: list[_Word] = []
        self._units: dict[int, str] = {}
        end = 0
        while match := _TOKEN.match(text, end):
            word = match[0].strip()
            end = match.end()
            self._words.append(_Word(str(match.lastgroup), _SPELLINGS.get(word, word), end))
            if match.lastgroup == "number":
                self._units[len(self._words) - 1], end = _unit_after(text, end, names)
        self._words.append(_Word("end", "", len(text)))
        self._position = 0
        self._postfix: list[Token] = []

    def parse(self) -> list[Token]:
        self._expression(0, 0)
        self._expect("", Message("an operator such as *"))
        return self._postfix

    @property
    def _ahead(self) -> str:
        return self._words[self._position].text

    def _expression(self, floor: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError("the formula is nested more than {max_nesting} deep.", max_nesting=MAX_NESTING)
        self._operand(depth)
        while (precedence := _PRECEDENCE.get(operator := self._ahead, 0)) > floor:
            self._position += 1
            self._expression(precedence - 1 if operator == "^" else precedence, depth + 1)
            self._postfix.append(Token("operation", operator))

    def _operand(self, depth: int) -> None:
        kind, text, _ = self._words[self._position]
        if kind not in ("number", "name") and text not in ("(", "+", "-"):
            raise self._error(Message("a number, a name or ("))
        self._position += 1
        if text == "(":
            self._expression(0, depth + 1)
            self._expect(")", ")")
        elif text == "-" and self._units.get(self._position) and self._words[self._position + 1].text != "^":
            # −20 °C is a temperature, not the negative of one.
            self._postfix.append(Token("number", f"-{self._ahead}", self._units[self._position]))
            self._position += 1
        elif kind == "symbol":
            self._expression(_SIGN_PRECEDENCE, depth + 1)
            if text == "-":
                self._postfix.append(Token("operation", "neg"))
        elif kind == "name" and self._ahead == "(":
            self._call(text, depth)
        else:
            self._postfix.append(Token(kind, text, self._units.get(self._position - 1, "")))

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            raise unknown(Message("function"), name, FUNCTIONS)
        count = FUNCTIONS[name].arity
        self._position += 1  # past the opening bracket
        self._expression(0, depth + 1)
        for _ in range(count - 1):
            self._expect(",", Message("a comma, as {name} takes {count} arguments,", name=name, count=count))
            self._expression(0, depth + 1)
        self._expect(
            ")",
            plural(
                ") to close {name}, which takes {count} argument,",
                ") to close {name}, which takes {count} arguments,",
                count,
                name=name,
            ),
        )
        self._postfix.append(Token("operation", name))

    def _expect(self, text: str, description: str) -> None:
        if self._ahead != text:
            raise self._error(description)
        self._position += 1

    def _error(self, expected: str) -> InputError:
        _, text, end = self._words[self._position]
        found = (
            Message("{text!r} at character {position}", text=text, position=end - len(text) + 1)
            if text
            else Message("the end of the formula")
        )
        return InputError("expected {expected} but found {found}.", expected=expected, found=found)
