"""Coverage factors by every method but Monte Carlo."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, in_context
from daq_uncert.metrology.budget import convolution
from daq_uncert.metrology.budget.propagation import Combination
from daq_uncert.metrology.distributions import DIVISORS, Term, own_coverage, own_factor, t_factor
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import ResultWarning

_FIXED = {0.68: 1.0, 0.6827: 1.0, 0.95: 2.0, 0.9545: 2.0, 0.99: 3.0, 0.9973: 3.0}
_SHORT = 0.02
_SHAPES = {
    "normal": in_context("distribution", "normal"),
    "triangular": in_context("distribution", "triangular"),
    "arcsine": in_context("distribution", "arcsine"),
}
_ROOT3 = DIVISORS["rectangular"]


class Factor(NamedTuple):
    """A coverage factor k (GUM 6.2), with the method that really gave it."""

    method: str
    k: float
    warnings: tuple[ResultWarning, ...] = ()


def unavailable(method: str, options: Options) -> str | None:
    """Why a method cannot serve at this probability, if so."""
    if method == "technical" and options.probability != 0.95:
        return Message("the technical method is defined for 95 % only")
    if method == "fixed" and options.k is None and round(options.probability, 4) not in _FIXED:
        return Message("the fixed method has a usual k for 68, 95 and 99 % only, so it needs your own k")
    return None


def require_available(options: Options) -> None:
    if reason := unavailable(options.method, options):
        raise InputError("{reason}.", reason=reason)


def coverage_factor(combination: Combination, options: Options) -> Factor:
    """The k of the expanded uncertainty U = k·u_c, by the method that the options choose."""
    require_available(options)
    method = options.method
    p = options.probability
    if method == "fixed":
        return Factor(method, options.k or _FIXED[round(p, 4)])
    if method == "welch" or not combination.u_c:
        return Factor(method, t_factor(p, combination.dof))
    if method == "dominant":
        return _dominant(combination, options)
    if combination.components is None:
        message = Message(
            "Correlated inputs that are not normal rule out the {method} method, so welch is used.", method=method
        )
        return Factor("welch", t_factor(p, combination.dof), (ResultWarning("coverage-fallback", message),))
    if method == "technical":
        expanded = _technical(combination, combination.components)
    else:
        expanded = _BY_COMPONENTS[method](combination.components, p)
    return Factor(method, expanded / combination.u_c)


def probability_of(combination: Combination, half_width: float, within: float = 1e-6) -> float:
    """P(|error| ≤ half_width), from the convolution where it is known and else from Welch's t."""
    if not combination.u_c:
        return 1.0
    if combination.components is None:
        return own_coverage(Term("", "", "normal", combination.u_c, combination.dof), half_width)
    return convolution.coverage(combination.components, half_width, within)


def attained(combination: Combination, half_width: float) -> float:
    """What an interval really holds, to the four decimals that are worked out."""
    return round(probability_of(combination, half_width, 5e-5), 4)


def shortfall(held: float | None, options: Options) -> tuple[ResultWarning, ...]:
    """A warning where the probability `held` by an interval falls notably short of the one stated."""
    if held is None or held >= options.probability - _SHORT:
        return ()
    if options.lab:
        remedy = Message("The exact method under the gum convention gives the full probability.")
    else:
        remedy = Message("The exact method gives the full probability.")
    message = Message(
        "This interval holds {held:.1f} %, not the stated {probability:.6g} %. {remedy}",
        held=100 * held,
        probability=100 * options.probability,
        remedy=remedy,
    )
    return (ResultWarning("coverage-short", message),)


def _dominant(combination: Combination, options: Options) -> Factor:
    """The factor of the larger type alone: Student's t (under the lab convention, normal) or a rectangle's."""
    p = options.probability
    if combination.u_a >= combination.u_b:
        return Factor("dominant", t_factor(p, math.inf if options.lab else combination.dof_a))
    largest = max((row for row in combination.budget if row.type == "B"), key=lambda row: row.contribution)
    if largest.distribution == "rectangular":
        return Factor("dominant", p * _ROOT3)
    message = Message(
        "The dominant method takes Type B as rectangular, but {name}'s is {distribution}. Prefer exact.",
        name=largest.name,
        distribution=_SHAPES.get(largest.distribution, largest.distribution),
    )
    return Factor("dominant", p * _ROOT3, (ResultWarning("coverage-shape", message),))


def _geometric(components: Sequence[Term], p: float) -> float:
    """U as the root sum of squares of the terms, each expanded by its own factor."""
    return math.hypot(*(term.u * own_factor(term, p) for term in components))


def _arithmetic(components: Sequence[Term], p: float) -> float:
    """U with each input's expanded terms added plainly, and the inputs then added in quadrature."""
    by_input: dict[str, float] = {}
    for term in components:
        by_input[term.label] = by_input.get(term.label, 0.0) + term.u * own_factor(term, p)
    return math.hypot(*by_input.values())


def _technical(combination: Combination, components: Sequence[Term]) -> float:
    """A Type B term of another shape enters as the rectangle with the same u."""
    spans = [term.u * (own_factor(term, 0.95) if term.type == "A" else _ROOT3) for term in components]
    return math.hypot(*spans) * (1.0 if combination.u_a >= 2 * combination.u_b else 2 / _ROOT3)


_BY_COMPONENTS = {"exact": convolution.half_width, "geometric": _geometric, "arithmetic": _arithmetic}
