"""The distribution of a sum of independent terms, by inverting the product of their characteristic functions.

P(|Y| ≤ x) = (2/π) ∫ φ(t) sin(tx)/t dt is taken by Gauss-Legendre panels. Unlike an FFT, that does not
wrap heavy tails around. Where φ dies out slowly (a bounded term dominates), the integrand is tapered and
the cut-off is raised until a shorter taper gives the same answer.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from daq_uncert.metrology.budget.characteristic import characteristic
from daq_uncert.metrology.distributions import DIVISORS, Array, Term, own_coverage, own_factor, t_factor

_NODES = 24
_RADIANS_PER_PANEL = 48.0
_PANEL_COUNTS = (6, 24, 96, 384, 1536, 6144)
_TOLERANCE = 2e-5
# Beyond this many u_c only the t terms' tails remain, and those simply add.
_FAR = 1000.0
_ANGLE_STEP = 2.0**-9
_TABULATED_UP_TO = 0.99


def half_width(terms: Sequence[Term], probability: float) -> float:
    """The half-width of the coverage interval of the sum Y: the x for which P(|Y| ≤ x) is `probability`.

    At least one term must have u > 0.

    >>> two_readings = Term("readings", "A", "t", 1.0, 1)
    >>> round(half_width([two_readings, Term("meter", "B", "rectangular", 1.0)], 0.95) / math.sqrt(2), 4)
    9.0399
    """
    scale, terms = _normalised(terms)
    if len(terms) == 1:
        return scale * own_factor(terms[0], probability)
    if len(terms) == 2 and probability <= _TABULATED_UP_TO and _is_usual(*terms):
        return scale * _interpolated(terms[0], terms[1], probability)
    return scale * _solved(terms, probability)


def _is_usual(first: Term, second: Term) -> bool:
    """A Type A term beside a datasheet's, for which k is smooth in their ratio."""
    return first.is_student and first.dof >= 3 and second.distribution in ("rectangular", "normal")


def _interpolated(first: Term, second: Term, probability: float) -> float:
    """Two terms have one ratio, which changes little from one window or period to the next."""
    node, part = divmod(math.atan2(first.u, second.u) / _ANGLE_STEP, 1)
    if not 4 <= node < math.pi / 2 / _ANGLE_STEP - 2:  # beside either end k is not smooth enough
        return _solved([first, second], probability)
    shapes = first._replace(u=1.0), second._replace(u=1.0)
    return (1 - part) * _at_node(*shapes, probability, node) + part * _at_node(*shapes, probability, node + 1)


@lru_cache(maxsize=8192)
def _at_node(first: Term, second: Term, probability: float, node: float) -> float:
    angle = node * _ANGLE_STEP
    return _solved([first._replace(u=math.sin(angle)), second._replace(u=math.cos(angle))], probability)


def _solved(terms: Sequence[Term], probability: float) -> float:
    """The half-width for terms scaled to u_c = 1, with more panels each time until the answer settles."""
    x = _first_guess(terms, probability)
    reach = 1.25 * x
    counts = iter(_PANEL_COUNTS)
    panels = next(counts)
    while True:
        t, full, short = _integrand(terms, reach, panels)
        x, density, sines = _solve(t, full, probability, x, reach)
        settled = abs(float(sines @ short) - probability) <= _TOLERANCE * x * density
        if x > 0.999 * reach:
            reach *= 2
            continue
        if settled or panels == _PANEL_COUNTS[-1]:
            return x
        panels = next(counts)


def coverage(terms: Sequence[Term], half_width: float, within: float = 1e-6) -> float:
    """P(|Y| ≤ half_width), to about `within`."""
    if _beyond(terms, half_width) < within / 10:
        return 1.0
    scale, terms = _normalised(terms)
    x = half_width / scale
    if len(terms) == 1 or x > _FAR:
        return 1 - sum(1 - own_coverage(term, x) for term in terms)
    for panels in _PANEL_COUNTS:
        t, full, short = _integrand(terms, x, panels)
        sines = np.sin(t * x)
        inside = float(sines @ full)
        if abs(inside - float(sines @ short)) < within:
            break
    return min(1.0, max(0.0, inside))


def _beyond(terms: Sequence[Term], x: float) -> float:
    """An upper bound of P(|Y| > x): the bounded terms at their limits, and the others sharing what is left."""
    others = [term for term in terms if term.u and term.distribution not in DIVISORS]
    room = x - sum(term.u * DIVISORS.get(term.distribution, 0.0) for term in terms)
    return sum(1 - own_coverage(term, room / len(others)) for term in others) if room > 0 else 1.0


def _normalised(terms: Sequence[Term]) -> tuple[float, list[Term]]:
    """Scale to u_c = 1, merge the normal terms, and drop those too small to matter."""
    scale = math.hypot(*(term.u for term in terms))
    shaped = []
    normal = 0.0
    for term in terms:
        if term.is_student or term.distribution in DIVISORS:
            shaped.append(Term("", "", term.distribution, term.u / scale, term.dof))
        else:
            normal = math.hypot(normal, term.u / scale)
    return scale, [term for term in (*shaped, Term("", "", "normal", normal)) if term.u > 1e-10]


def _first_guess(terms: Sequence[Term], probability: float) -> float:
    bounded = [term for term in terms if term.distribution in DIVISORS]
    own = [term.u * own_factor(term, probability) for term in terms if term.distribution not in DIVISORS]
    as_normal = t_factor(probability, math.inf) * math.hypot(*(term.u for term in bounded))
    return math.hypot(*own, min(as_normal, sum(term.u * own_factor(term, probability) for term in bounded)))


def _integrand(terms: Sequence[Term], reach: float, panels: int) -> tuple[Array, Array, Array]:
    """Nodes, and what multiplies sin(tx) at each for x ≤ `reach`, under the full and the short taper."""
    fastest = reach + sum(term.u * DIVISORS.get(term.distribution, 0.0) for term in terms) + 1
    nodes, full, short = _rule(panels)
    t = nodes * (_RADIANS_PER_PANEL / fastest)
    phi = characteristic(terms[0], t)
    for term in terms[1:]:
        phi *= characteristic(term, t)
    return t, phi * full, phi * short


@lru_cache(maxsize=len(_PANEL_COUNTS))
def _rule(panels: int) -> tuple[Array, Array, Array]:
    """Nodes on panels of unit width, and weights that include 2/(πt) and a taper."""
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    # A t term's φ has a power-law cusp at zero, so the first panel is graded.
    edges = np.concatenate([[0, 1 / 64, 1 / 8], np.arange(1, panels + 1)])
    halves = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + halves * (1 + points)).ravel()
    kernel = (halves * weights).ravel() * (2 / math.pi) / nodes
    exponent = 20 * (nodes / panels) ** 10
    return nodes, kernel * np.exp(-exponent), kernel * np.exp(-np.minimum(exponent * 1.6**10, 600))


def _solve(t: Array, weights: Array, probability: float, x: float, high: float) -> tuple[float, float, Array]:
    """Newton's method inside a bracket. Returns x, the density of |Y| there, and sin(tx)."""
    low = 0.0
    slopes = weights * t
    for _ in range(60):
        angles = t * x
        sines = np.sin(angles)
        excess = float(sines @ weights) - probability
        density = float(np.cos(angles) @ slopes)
        if abs(excess) <= 1e-8 * x * density or high - low < 1e-8 * x:
            break
        if excess > 0:
            high = x
        else:
            low = x
        step = x - excess / density if density > 0 else low
        x = step if low < step < high else (low + high) / 2
    return x, density, sines
