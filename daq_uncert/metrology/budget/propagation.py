"""The law of propagation of uncertainty (GUM 5.1 and 5.2) and the effective degrees of freedom (G.4)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.budget.estimate import Cluster, Correlations, Estimate
from daq_uncert.metrology.budget.monte_carlo import Model
from daq_uncert.metrology.distributions import DIVISORS, Array, Term
from daq_uncert.metrology.result import BudgetRow, ResultWarning
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE
from daq_uncert.metrology.series.type_a import TypeA


class Combination(NamedTuple):
    """A combined standard uncertainty u_c (GUM 5), with its effective degrees of freedom (G.4) and its budget.

    `u_a` and `u_b` are the parts of u_c from Type A and Type B terms, and `dof_a` belongs to `u_a`.

    `components` are independent, in the output's unit, and labelled by their input. They are None where declared
    correlations leave the shape of the sum unknown.
    """

    u_a: float
    u_b: float
    u_c: float
    dof: float
    dof_a: float
    components: list[Term] | None
    budget: tuple[BudgetRow, ...]


class Propagated(NamedTuple):
    """A measurand to first order, with all that any coverage method needs. `model` gives it for Monte Carlo.

    `readings` are its own values one by one, where it has them and the window holds them all.
    """

    name: str
    unit: str
    value: float
    estimates: Sequence[Estimate]
    coefficients: Mapping[str, float]
    correlations: Correlations
    combination: Combination
    model: Model
    warnings: Sequence[ResultWarning]
    series: TypeA | None = None
    readings: Array | None = None


def combine(
    value: float,
    estimates: Sequence[Estimate],
    sensitivities: Mapping[str, float],
    correlations: Correlations,
    summed_shares: bool = False,
) -> Combination:
    """Combine the inputs' terms by the law of propagation: u_c² = Σ Σ c_i·u_i·c_j·u_j·r_ij (GUM 5.2.2).

    `summed_shares` gives the budget's rows shares of Σ|c·u|, in place of shares of the variance.

    >>> voltage = Estimate("U", "V", 2.0, (Term("meter", "B", "normal", 1.0),))
    >>> current = Estimate("I", "A", 3.0, (Term("meter", "B", "normal", 2.0),))
    >>> combine(6.0, [voltage, current], {"U": 3.0, "I": 2.0}, Correlations()).u_c  # P = U·I, so √(3² + 4²)
    5.0
    """
    terms = [(estimate, term) for estimate in estimates for term in estimate.terms]
    signed = [sensitivities[estimate.name] * term.u for estimate, term in terms]
    variance = _Variance(terms, signed)
    for cluster in correlations.clusters(terms):
        variance.correlate(cluster)

    total = sum(variance.of_terms)
    type_a, type_b = variance.by_type()
    dof, dof_a = variance.effective_dof(total, type_a)
    weights = [abs(contribution) for contribution in signed] if summed_shares else variance.of_terms
    whole = sum(weights) or 1.0
    rows = tuple(
        _row(value, estimate, term, sensitivities[estimate.name], weight / whole)
        for (estimate, term), weight in zip(terms, weights, strict=True)
    )
    return Combination(
        u_a=variance.scale * math.sqrt(type_a),
        u_b=variance.scale * math.sqrt(type_b),
        u_c=variance.scale * math.sqrt(total),
        dof=dof,
        dof_a=dof_a,
        components=variance.components(),
        budget=rows,
    )


class _Variance:
    """The combined variance, term by term. The terms start as independent, and `correlate` adds their covariances.

    `signed` holds each term's c·u. Variances are in units of `scale`², which keeps fourth powers within a float's
    range. `of_terms` holds what each term adds to the combined variance.
    """

    def __init__(self, terms: Sequence[tuple[Estimate, Term]], signed: Sequence[float]) -> None:
        self.scale = math.hypot(*signed) or 1.0
        if not self.scale < MAX_MAGNITUDE:
            raise InputError("the uncertainty is too large to compute.")
        self.of_terms = [(contribution / self.scale) ** 2 for contribution in signed]
        self._terms = [term for _, term in terms]
        self._signed = signed
        # What each batch adds to the variance, and each independent component, by the position of its first term.
        self._of_batches = dict(enumerate(self.of_terms))
        self._components = {
            index: Term(estimate.name, term.type, term.distribution, abs(signed[index]), term.dof)
            for index, (estimate, term) in enumerate(terms)
        }
        self._shape_is_known = True

    def correlate(self, cluster: Cluster) -> None:
        """Make one component of a cluster of correlated terms, with their covariances included (GUM 5.2.2)."""
        members = cluster.members
        z = np.array([self._signed[index] for index in members]) / self.scale
        if np.count_nonzero(z) < 2:
            return
        parts = z * (cluster.matrix @ z)
        own = float(z @ z)
        joint = float(parts.sum()) if parts.sum() > 1e-15 * own else 0.0
        if len(cluster.batches) > 1 and not all(_is_normal(self._terms[index]) for index in members):
            self._shape_is_known = False
        first = self._components[members[0]]
        for index in members:
            self.of_terms[index] *= joint / own  # correlated terms share their joint variance by their own
            del self._of_batches[index]
            del self._components[index]
        self._components[members[0]] = first._replace(u=self.scale * math.sqrt(joint))
        for batch in cluster.batches:
            self._of_batches[members[batch[0]]] = float(parts[batch].sum()) if joint else 0.0

    def by_type(self) -> tuple[float, float]:
        """The variance from the Type A terms, and that from the Type B terms."""
        sums = {"A": 0.0, "B": 0.0}
        for variance, term in zip(self.of_terms, self._terms, strict=True):
            sums[term.type] += variance
        return sums["A"], sums["B"]

    def effective_dof(self, total: float, type_a: float) -> tuple[float, float]:
        """The effective degrees of freedom of the `total` variance, and of its `type_a` part (GUM G.4)."""
        terms = self._terms
        parts = [
            (part, terms[index]) for index, part in self._of_batches.items() if part and terms[index].dof < math.inf
        ]
        parts_a = [(part, term) for part, term in parts if term.type == "A"]
        return _welch_satterthwaite(total, parts), _welch_satterthwaite(type_a, parts_a)

    def components(self) -> list[Term] | None:
        """The independent components, as in `Combination`."""
        if not self._shape_is_known:
            return None
        return [component for component in self._components.values() if component.u]


def _is_normal(term: Term) -> bool:
    return term.distribution not in DIVISORS and not term.is_student


def _welch_satterthwaite(variance: float, parts: Sequence[tuple[float, Term]]) -> float:
    """The Welch-Satterthwaite formula, GUM (G.2b).

    With correlations each part includes its covariances, and the fewest degrees of freedom are a floor.
    """
    spread = sum(part * part / term.dof for part, term in parts)
    if not spread:
        return math.inf
    dof = max(variance * variance / spread, min(term.dof for _, term in parts))
    return float(round(dof)) if dof < 1e9 and abs(dof - round(dof)) < 1e-12 * dof else dof


def _row(value: float, estimate: Estimate, term: Term, c: float, share: float) -> BudgetRow:
    x = estimate.value
    return BudgetRow(
        name=estimate.name,
        term=term.label,
        type=term.type,
        distribution=term.distribution,
        value=x,
        unit=estimate.unit,
        u=term.u,
        dof=term.dof,
        sensitivity=c,
        contribution=abs(c * term.u),
        share=share,
        relative_u=term.u / abs(x) if x else None,
        relative_sensitivity=c * x / value if value else None,
    )
