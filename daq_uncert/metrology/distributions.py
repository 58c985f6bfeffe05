"""The shapes that an uncertainty term can have, and their two-sided quantiles."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]

# A half-width divided by this gives the standard uncertainty (GUM 4.3.7, 4.3.9 and H.1.3.4).
DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
ONE_SIGMA = math.erf(1 / math.sqrt(2))


class Split(NamedTuple):
    """A term's u as `gain` times the reading and a `rest`, which are added plainly or in quadrature."""

    gain: float
    rest: float
    quadrature: bool = False
    straddles: bool = False  # the readings were taken on several ranges


class MeterUse(NamedTuple):
    """The meter on which a reading was taken, and how that meter was set.

    Readings have the same errors where all of this agrees. `meter` is empty where it was not named.
    """

    meter: str
    model: str
    function: str
    range: float | None
    frequency: float | None


class Term(NamedTuple):
    """A component of an input's uncertainty: a standard uncertainty `u`, with its distribution.

    Its `type` is "A" where it was evaluated from a series of readings (GUM 4.2), and "B" where by other means (GUM
    4.3). A `t` term is Student's t scaled by `u`. A meter's own error has its `setting`.
    """

    label: str
    type: str
    distribution: str
    u: float
    dof: float = math.inf
    split: Split | None = None
    setting: MeterUse | None = None
    folded: float = 0.0  # under the lab convention, the degrees of freedom of the t that `u` includes

    def unfolded(self) -> "Term":
        """The term as the t that it really is."""
        if not self.folded:
            return self
        return Term(self.label, "A", "t", self.u / t_factor(ONE_SIGMA, self.folded), self.folded)

    @property
    def is_student(self) -> bool:
        """A normal term with finite degrees of freedom behaves as a t; a bounded one keeps its shape."""
        return self.dof < math.inf and self.distribution not in DIVISORS


def from_limit(label: str, limit: float, distribution: str = "rectangular", dof: float = math.inf) -> Term:
    """A Type B term from a half-width.

    >>> round(from_limit("class 0.5", 0.5).u, 4)
    0.2887
    """
    return Term(label, "B", distribution, limit / DIVISORS[distribution], dof)


@lru_cache(maxsize=1024)
def t_factor(probability: float, dof: float) -> float:
    """The two-sided quantile of Student's t, which is the normal one for infinite `dof` (GUM G.3).

    >>> round(t_factor(0.95, 1), 3), round(t_factor(0.95, math.inf), 3)
    (12.706, 1.96)
    """
    upper = (1 + probability) / 2
    return float(special.ndtri(upper) if dof > 1e12 else special.stdtrit(dof, upper))


def own_factor(term: Term, probability: float) -> float:
    """The coverage factor of a term that stands alone."""
    match term.distribution:
        case "rectangular":
            fraction = probability
        case "triangular":
            fraction = 1 - math.sqrt(1 - probability)
        case "arcsine":
            fraction = math.sin(math.pi * probability / 2)
        case _:
            return t_factor(probability, term.dof)
    return fraction * DIVISORS[term.distribution]


def own_coverage(term: Term, half_width: float) -> float:
    """The probability that a term alone lies within ± `half_width`: the inverse of `own_factor`."""
    if term.is_student:
        return float(2 * special.stdtr(term.dof, half_width / term.u) - 1)
    if term.distribution not in DIVISORS:
        return math.erf(half_width / term.u / math.sqrt(2))
    fraction = min(1.0, half_width / term.u / DIVISORS[term.distribution])
    if term.distribution == "triangular":
        return 1 - (1 - fraction) ** 2
    if term.distribution == "arcsine":
        return 2 * math.asin(fraction) / math.pi
    return fraction
