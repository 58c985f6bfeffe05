"""From estimates to a `Result`. Every origin of readings ends here."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from daq_uncert.metrology.budget import meters, model_checks
from daq_uncert.metrology.budget.conformity import judge, probability_within
from daq_uncert.metrology.budget.coverage import attained, coverage_factor, probability_of, shortfall
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.monte_carlo import Model, Progress, Trials, numerical_tolerance, run_trials
from daq_uncert.metrology.budget.propagation import Combination, combine
from daq_uncert.metrology.distributions import t_factor
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import MonteCarlo, Result, ResultWarning
from daq_uncert.metrology.series.type_a import TypeA
from daq_uncert.metrology.writing.notation import statement


class Propagated(NamedTuple):
    """A measurand to first order, with all that any coverage method needs. `model` gives it for Monte Carlo."""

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


class _Expansion(NamedTuple):
    value: float
    u_c: float
    method: str
    k: float
    U: float
    interval: tuple[float, float]
    warnings: Sequence[ResultWarning]
    within: Callable[[Tolerance], float]
    monte_carlo: MonteCarlo | None = None


def evaluate(
    target: Estimate | Output,
    options: Options,
    inputs: Mapping[str, Estimate] | None = None,
    correlations: Correlations | None = None,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
    with_others: Mapping[str, float | None] | None = None,
) -> Result:
    """The result of one input alone, or of an output of `inputs`. `with_others` are its correlations."""
    if isinstance(target, Estimate):
        propagated = _of_input(target, options)
    else:
        propagated = _of_output(target, inputs or {}, correlations or Correlations(), options)
    return result_of(propagated, options, tolerance, progress, with_others)


def result_of(
    propagated: Propagated,
    options: Options,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
    with_others: Mapping[str, float | None] | None = None,
) -> Result:
    combination, series = propagated.combination, propagated.series
    drawn = options.method == "monte-carlo" and any(estimate.u for estimate in propagated.estimates)
    expansion = _by_trials(propagated, options, progress) if drawn else _by_factor(propagated, options)
    value, u_c, (low, high) = expansion.value, expansion.u_c, expansion.interval
    held = _held(propagated, expansion, options)
    short = shortfall(held, options)
    lopsided = (low, high) if drawn and abs((low + high) / 2 - value) > 0.05 * expansion.U else None
    sample = series.sample if series and series.sample.n > 1 else None
    lengths = {estimate.series.sample.n for estimate in propagated.estimates if estimate.series}
    return Result(
        name=propagated.name,
        unit=propagated.unit,
        value=value,
        n=lengths.pop() if len(lengths) == 1 else None,
        s=sample.s if sample else None,
        s_mean=sample.s / math.sqrt(sample.n) if sample else None,
        lag1=sample.lag1 if sample else None,
        n_eff=series.n_eff if series else None,
        u_a=combination.u_a,
        u_b=combination.u_b,
        u_c=u_c,
        relative_u=u_c / abs(value) if value else None,
        dof=combination.dof,
        probability=options.probability,
        coverage=expansion.method,
        k=expansion.k,
        U=expansion.U,
        interval=expansion.interval,
        statement=statement(
            value, u_c, expansion.U, expansion.k, propagated.unit, options, lopsided, held if short else None
        ),
        budget=combination.budget,
        warnings=(*propagated.warnings, *expansion.warnings, *short, *(tolerance.warnings if tolerance else ())),
        drift=series.drift if series else None,
        monte_carlo=expansion.monte_carlo,
        conformity=tolerance and judge(tolerance, expansion.within(tolerance), options.probability),
        attained_probability=None if expansion.method == "welch" else held,
        correlations=dict(with_others or {}),
    )


def _of_input(estimate: Estimate, options: Options) -> Propagated:
    name, alone = estimate.name, Correlations()
    combination = combine(estimate.value, [estimate], {name: 1.0}, alone, options.lab)
    return Propagated(
        *estimate[:3],
        [estimate],
        {name: 1.0},
        alone,
        combination,
        lambda x: x[name],
        estimate.warnings,
        estimate.series,
    )


def _of_output(output: Output, inputs: Mapping[str, Estimate], related: Correlations, options: Options) -> Propagated:
    linear = Linearisation(output, inputs, related, options)
    combination = combine(linear.value, linear.estimates, linear.coefficients, related, options.lab)
    nonlinear, hidden = model_checks.nonlinearity(linear, combination.u_c, options)
    if hidden:
        sizes = {each.name: hidden[each.name] / each.u for each in linear.inputs if each.name in hidden}
        rows = (replace(r, second_order=sizes[r.name] * r.u) if r.name in sizes else r for r in combination.budget)
        combination = combination._replace(budget=tuple(rows))
    warnings = [
        *(ResultWarning(w.code, f"{each.name}: {w.message}") for each in linear.inputs for w in each.warnings),
        *output.warnings,
        *linear.warnings,
        *meters.unsaid_sharing(linear.inputs, related),
        *(model_checks.declared_correlations(linear, related) if related.declared else ()),
        *model_checks.averaging(linear, combination.u_c, options),
        *nonlinear,
    ]
    series = next(iter(linear.averaged.values())) if len(linear.averaged) == 1 else None
    propagation = linear.estimates, linear.coefficients, related, combination
    return Propagated(output.name, output.unit, linear.value, *propagation, linear.sample, warnings, series)


def _by_factor(propagated: Propagated, options: Options) -> _Expansion:
    value, combination = propagated.value, propagated.combination
    method, k, warnings = coverage_factor(combination, options)
    half = k * combination.u_c

    def within(tolerance: Tolerance) -> float:
        return probability_within(tolerance, value, lambda x: probability_of(combination, x))

    return _Expansion(value, combination.u_c, method, k, half, (value - half, value + half), warnings, within)


def _by_trials(propagated: Propagated, options: Options, progress: Progress | None) -> _Expansion:
    value, combination = propagated.value, propagated.combination
    trials = run_trials(propagated.model, propagated.estimates, propagated.correlations, options, progress)
    (low, high), shortest = trials.intervals(options.probability)
    half = t_factor(options.probability, combination.dof) * combination.u_c
    first_order = (value - half, value + half)
    mean, u_c, warnings = _moments(trials, value, combination)
    tolerance = numerical_tolerance(u_c)
    validated = max(abs(low - first_order[0]), abs(high - first_order[1])) <= tolerance
    report = MonteCarlo(len(trials.values), options.seed, shortest, first_order, tolerance, validated)
    expanded = (high - low) / 2
    k = expanded / u_c if u_c else t_factor(options.probability, math.inf)
    return _Expansion(mean, u_c, "monte-carlo", k, expanded, (low, high), warnings, trials.fraction_within, report)


def _moments(trials: Trials, value: float, combination: Combination) -> tuple[float, float, list[ResultWarning]]:
    """The trials' mean and standard deviation, or first order where those never settle. Quantiles always do."""
    mean, u_c, settled = trials.moments()
    heavy = (row for row in combination.budget if row.distribution in ("t", "normal") and row.dof <= 2)
    if row := next((row for row in heavy if row.contribution), None):
        reason = f"{row.name} has {row.dof:g} degrees of freedom, too few for the trials to have a standard deviation"
    elif not settled:
        reason = "A few extreme trials decide their standard deviation, so it does not settle"
    else:
        return mean, u_c, list(trials.warnings)
    if not combination.u_c:  # first order has nothing to offer either
        return (
            mean,
            u_c,
            [*trials.warnings, ResultWarning("monte-carlo", f"{reason}. Only the interval can be trusted.")],
        )
    message = f"{reason}. The value and u_c are first order; the interval comes from the trials."
    return value, combination.u_c, [*trials.warnings, ResultWarning("monte-carlo", message)]


def _held(propagated: Propagated, expansion: _Expansion, options: Options) -> float | None:
    """The probability that the interval really holds, with every Type A term as its true t."""
    combination = propagated.combination
    folded = options.lab and any(term.folded for each in propagated.estimates for term in each.terms)
    if not expansion.U or (expansion.method == "welch" and not folded):
        return None
    if expansion.monte_carlo and not folded:
        return options.probability
    if any(warning.code == "nonlinear" for warning in propagated.warnings):
        return None
    if folded:
        true = [each._replace(terms=tuple(term.unfolded() for term in each.terms)) for each in propagated.estimates]
        combination = combine(propagated.value, true, propagated.coefficients, propagated.correlations)
    elif expansion.method == "exact":
        return options.probability
    return attained(combination, expansion.U)
