"""The law of propagation of uncertainty (GUM 5.1 and 5.2) and the effective degrees of freedom (G.4)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.monte_carlo import Model
from daq_uncert.metrology.distributions import DIVISORS, Array, Term
from daq_uncert.metrology.result import BudgetRow, ResultWarning
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE
from daq_uncert.metrology.series.type_a import TypeA


class Combination(NamedTuple):
    """`components` are independent, in the output's unit, and labelled by their input.

    They are None where declared correlations leave the shape of the sum unknown.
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
    """Combine the inputs' terms. `summed_shares` gives shares of Σ|c·u| in place of the variance's."""
    terms = [(estimate, term) for estimate in estimates for term in estimate.terms]
    signed = [sensitivities[estimate.name] * term.u for estimate, term in terms]
    scale = math.hypot(*signed) or 1.0  # keeps fourth powers within a float's range
    if not scale < MAX_MAGNITUDE:
        raise InputError("the uncertainty is too large to compute.")
    variances = [(z / scale) ** 2 for z in signed]
    # Keyed by first term: what each independent part adds to the variance, and the part itself.
    batches = dict(enumerate(variances))
    components = {
        index: Term(estimate.name, term.type, term.distribution, abs(signed[index]), term.dof)
        for index, (estimate, term) in enumerate(terms)
    }
    shaped = True
    for members, matrix, groups in correlations.clusters(terms):
        z = np.array([signed[index] for index in members]) / scale
        if np.count_nonzero(z) < 2:
            continue
        parts = z * (matrix @ z)
        own = float(z @ z)
        joint = float(parts.sum()) if parts.sum() > 1e-15 * own else 0.0
        first = components[members[0]]
        normal = all(
            terms[index][1].distribution not in DIVISORS and not terms[index][1].is_student for index in members
        )
        shaped = shaped and (normal or len(groups) == 1)
        for index in members:
            variances[index] *= joint / own  # correlated terms share their joint variance by their own
            del batches[index], components[index]
        components[members[0]] = first._replace(u=scale * math.sqrt(joint))
        batches |= {members[group[0]]: float(parts[group].sum()) if joint else 0.0 for group in groups}

    total = sum(variances)
    by_type = {"A": 0.0, "B": 0.0}
    for variance, (_, term) in zip(variances, terms, strict=True):
        by_type[term.type] += variance
    type_a, type_b = by_type.values()
    weights = [abs(z) for z in signed] if summed_shares else variances
    whole = sum(weights) or 1.0
    rows = tuple(
        _row(value, estimate, term, sensitivities[estimate.name], weight / whole)
        for (estimate, term), weight in zip(terms, weights, strict=True)
    )
    dofs = [(part, terms[index][1]) for index, part in batches.items() if part and terms[index][1].dof < math.inf]
    return Combination(
        scale * math.sqrt(type_a),
        scale * math.sqrt(type_b),
        scale * math.sqrt(total),
        _welch_satterthwaite(total, dofs),
        _welch_satterthwaite(type_a, [(part, term) for part, term in dofs if term.type == "A"]),
        [component for component in components.values() if component.u] if shaped else None,
        rows,
    )


def _welch_satterthwaite(variance: float, parts: Sequence[tuple[float, Term]]) -> float:
    """GUM (G.2b). With correlations each part includes its covariances, and the fewest dof are a floor."""
    spread = sum(part * part / term.dof for part, term in parts)
    if not spread:
        return math.inf
    dof = max(variance * variance / spread, min(term.dof for _, term in parts))
    return float(round(dof)) if dof < 1e9 and abs(dof - round(dof)) < 1e-12 * dof else dof


def _row(value: float, estimate: Estimate, term: Term, c: float, share: float) -> BudgetRow:
    x = estimate.value
    return BudgetRow(
        estimate.name,
        term.label,
        term.type,
        term.distribution,
        x,
        estimate.unit,
        term.u,
        term.dof,
        c,
        abs(c * term.u),
        share,
        term.u / abs(x) if x else None,
        c * x / value if value else None,
    )
