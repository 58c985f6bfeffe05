"""Formulas as MathML, which every current browser typesets by itself. Each function gives one element."""

import ast
from collections.abc import Callable, Iterable

from markupsafe import Markup

_SIGNS = {ast.Add: "+", ast.Sub: "−", ast.Mult: "·"}


def element(tag: str, *parts: str) -> Markup:
    return Markup(f"<{tag}>{Markup().join(parts)}</{tag}>")


def row(*parts: str) -> Markup:
    """Parts that are no markup are operators."""
    return element("mrow", *(part if isinstance(part, Markup) else _operator(part) for part in parts))


def _operator(sign: str) -> Markup:
    """Its spacing is stated, since a browser gives none to a sign that starts an element."""
    space = {"=": 0.28, "≈": 0.28, "+": 0.22, "−": 0.22, "·": 0.17}.get(sign, 0)
    return Markup('<mo lspace="{0}em" rspace="{0}em">{1}</mo>').format(space, sign)


def joined(operator: str, parts: Iterable[Markup]) -> Markup:
    return row(*[item for part in parts for item in (operator, part)][1:])


def text(words: object) -> Markup:
    """Not mtext, which counts as white space, and so takes the spacing from a sign beside it."""
    return element("mn", str(words).replace("-", "−").replace(" ", "\N{NO-BREAK SPACE}"))


def symbol(name: str, mean: bool = False) -> Markup:
    """What follows an underscore is its subscript."""
    base, _, subscript = name.partition("_")
    letters = row(text("Δ"), element("mi", base[1:])) if base[:1] == "Δ" and base[1:] else element("mi", base)
    letters = Markup('<mover accent="true">{}<mo stretchy="false">¯</mo></mover>').format(letters) if mean else letters
    below = element("mi", subscript) if subscript == "n" else text(subscript)
    return element("msub", letters, below) if subscript else letters


def bracketed(inner: Markup) -> Markup:
    return row("(", inner, ")")


def of(function: str, argument: Markup) -> Markup:
    return row(symbol(function), bracketed(argument))


def fraction(above: Markup, below: Markup) -> Markup:
    return element("mfrac", above, below)


def root(inner: Markup) -> Markup:
    """With room above, or its bar would touch an exponent."""
    return Markup('<msqrt><mrow style="padding-top: 0.15em">{}</mrow></msqrt>').format(inner)


def squared(inner: Markup) -> Markup:
    return element("msup", inner, text(2))


def total(inner: Markup) -> Markup:
    return row(Markup('<mo largeop="false">∑</mo>'), inner)


def named(inner: Markup, name: str) -> Markup:
    """With its name in small print below it."""
    return Markup('<munder>{}<mtext class="name">{}</mtext></munder>').format(inner, name)


def equation(*sides: Markup, sign: str = "=") -> Markup:
    """Each side is an element of its own, so that a line can break between them. `sign` is the first."""
    sides = tuple(dict.fromkeys(sides))
    signs = ["", *(sign if place == 1 else "=" for place in range(1, len(sides)))]
    parts = (row(s, side) if s else side for s, side in zip(signs, sides, strict=True))
    return Markup("<wbr>").join(Markup('<math displaystyle="true">{}</math>').format(part) for part in parts)


def formula(source: str, name: Callable[[str], Markup], numbers: Callable[[str], str], figures: bool = False) -> Markup:
    """`name` typesets a quantity. With `figures` it gives a number and a unit, which a power must bracket."""
    try:
        return _Typesetter(name, numbers, figures).of(ast.parse(source.replace("^", "**").strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError):  # the formula language is wider than Python's
        return element("mtext", source)


class _Typesetter:
    """A formula's syntax tree as MathML, node by node."""

    def __init__(self, name: Callable[[str], Markup], numbers: Callable[[str], str], figures: bool) -> None:
        self._name, self._numbers, self._figures = name, numbers, figures

    def of(self, node: ast.expr) -> Markup:
        match node:
            case ast.Name(id=name):
                return self._name(name)
            case ast.Constant(value=int() | float() as number):
                return text(self._numbers(f"{number:.12g}"))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return row("−", self._factor(operand))
            case ast.Call(func=ast.Name(id="sqrt"), args=[inner]):
                return root(self.of(inner))
            case ast.Call(func=ast.Name(id=function), args=arguments):
                return row(text(function), bracketed(joined(";", map(self.of, arguments))))
            case ast.BinOp():
                return self._operation(node)
        raise ValueError(node)

    def _operation(self, node: ast.BinOp) -> Markup:
        left, operator, right = node.left, type(node.op), node.right
        if operator is ast.Div:
            return fraction(self.of(left), self.of(right))
        if operator is ast.Pow:
            bare = isinstance(left, ast.Constant) or (isinstance(left, ast.Name) and not self._figures)
            return element("msup", self.of(left) if bare else bracketed(self.of(left)), self.of(right))
        if operator not in _SIGNS:
            raise ValueError(node)
        first = self._factor(left) if operator is ast.Mult else self.of(left)
        return row(first, _SIGNS[operator], self.of(right) if operator is ast.Add else self._factor(right))

    def _factor(self, node: ast.expr) -> Markup:
        is_sum = isinstance(node, ast.UnaryOp) or (
            isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
        )
        inner = self.of(node)
        return bracketed(inner) if is_sum or inner.startswith("<mn>−") else inner
