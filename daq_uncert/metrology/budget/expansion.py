"""From a combined uncertainty to an interval, and what that interval really holds."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.conformity import probability_within
from daq_uncert.metrology.budget.coverage import attained, coverage_factor, probability_of
from daq_uncert.metrology.budget.monte_carlo import Progress, Trials, numerical_tolerance, run_trials
from daq_uncert.metrology.budget.propagation import Combination, Propagated, combine
from daq_uncert.metrology.distributions import t_factor
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import MonteCarlo, ResultWarning


class Expansion(NamedTuple):
    """An expanded uncertainty U with its coverage interval (GUM 6.2), and the method that gave them.

    `within` gives the probability that the measurand lies within a tolerance. Under Monte Carlo, `value` and `u_c` are
    the trials' own, provided that those settle.
    """

    value: float
    u_c: float
    method: str
    k: float
    U: float
    interval: tuple[float, float]
    warnings: Sequence[ResultWarning]
    within: Callable[[Tolerance], float]
    monte_carlo: MonteCarlo | None = None


def by_factor(propagated: Propagated, options: Options) -> Expansion:
    """The interval y ± U, with U = k·u_c (GUM 6.2.1)."""
    value = propagated.value
    combination = propagated.combination
    factor = coverage_factor(combination, options)
    expanded = factor.k * combination.u_c

    def within(tolerance: Tolerance) -> float:
        return probability_within(tolerance, value, lambda half_width: probability_of(combination, half_width))

    return Expansion(
        value=value,
        u_c=combination.u_c,
        method=factor.method,
        k=factor.k,
        U=expanded,
        interval=(value - expanded, value + expanded),
        warnings=factor.warnings,
        within=within,
    )


def by_trials(propagated: Propagated, options: Options, progress: Progress | None) -> Expansion:
    """The probabilistically symmetric interval of the trials (JCGM 101, 7.7), and clause 8's check of first order."""
    value = propagated.value
    combination = propagated.combination
    trials = run_trials(propagated.model, propagated.estimates, propagated.correlations, options, progress)
    (low, high), shortest = trials.intervals(options.probability)
    half = t_factor(options.probability, combination.dof) * combination.u_c
    first_order = (value - half, value + half)
    mean, u_c, warnings = _moments(trials, value, combination)
    tolerance = numerical_tolerance(u_c)
    validated = max(abs(low - first_order[0]), abs(high - first_order[1])) <= tolerance
    report = MonteCarlo(
        trials=len(trials.values),
        seed=options.seed,
        shortest=shortest,
        first_order=first_order,
        tolerance=tolerance,
        validated=validated,
    )
    expanded = (high - low) / 2
    k = expanded / u_c if u_c else t_factor(options.probability, math.inf)
    return Expansion(
        value=mean,
        u_c=u_c,
        method="monte-carlo",
        k=k,
        U=expanded,
        interval=(low, high),
        warnings=warnings,
        within=trials.fraction_within,
        monte_carlo=report,
    )


def _moments(trials: Trials, value: float, combination: Combination) -> tuple[float, float, list[ResultWarning]]:
    """The trials' mean and standard deviation, or first order where those never settle. Quantiles always do."""
    mean, u_c, settled = trials.moments()
    heavy = (row for row in combination.budget if row.distribution in ("t", "normal") and row.dof <= 2)
    if row := next((row for row in heavy if row.contribution), None):
        reason = Message(
            "{name} has {dof:g} degrees of freedom, too few for the trials to have a standard deviation",
            name=row.name,
            dof=row.dof,
        )
    elif not settled:
        reason = Message("A few extreme trials decide their standard deviation, so it does not settle")
    else:
        return mean, u_c, list(trials.warnings)
    if not combination.u_c:  # first order has nothing to offer either
        message = Message("{reason}. Only the interval can be trusted.", reason=reason)
        return mean, u_c, [*trials.warnings, ResultWarning("monte-carlo", message)]
    message = Message("{reason}. The value and u_c are first order; the interval comes from the trials.", reason=reason)
    return value, combination.u_c, [*trials.warnings, ResultWarning("monte-carlo", message)]


def held_by(propagated: Propagated, expansion: Expansion, options: Options) -> float | None:
    """The probability that the interval really holds, with every Type A term as its true t."""
    combination = propagated.combination
    folded = options.lab and any(term.folded for estimate in propagated.estimates for term in estimate.terms)
    if not expansion.U or (expansion.method == "welch" and not folded):
        return None
    if expansion.monte_carlo and not folded:
        return options.probability
    if any(warning.code == "nonlinear" for warning in propagated.warnings):
        return None
    if folded:
        unfolded = [
            estimate._replace(terms=tuple(term.unfolded() for term in estimate.terms))
            for estimate in propagated.estimates
        ]
        combination = combine(propagated.value, unfolded, propagated.coefficients, propagated.correlations)
    elif expansion.method == "exact":
        return options.probability
    return attained(combination, expansion.U)
