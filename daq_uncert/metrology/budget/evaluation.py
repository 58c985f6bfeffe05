"""From estimates to a `Result`. Every origin of readings ends here."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from daq_uncert.metrology.budget.conformity import judge, probability_within
from daq_uncert.metrology.budget.coverage import coverage_factor, probability_of
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.monte_carlo import Progress, Trials, numerical_tolerance, run_trials
from daq_uncert.metrology.budget.propagation import Combination, combine
from daq_uncert.metrology.budget.sensitivity import higher_order, sensitivities
from daq_uncert.metrology.distributions import t_factor
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import MonteCarlo, Result, ResultWarning
from daq_uncert.metrology.writing.notation import statement

# A budget is plainly nonlinear where the omitted terms would raise u_c by more than this factor.
_NONLINEAR = 1.1


class _Expansion(NamedTuple):
    value: float
    u_c: float
    method: str
    k: float
    U: float
    interval: tuple[float, float]
    warnings: Sequence[ResultWarning]
    monte_carlo: MonteCarlo | None = None


def evaluate(
    target: Estimate | Output,
    options: Options,
    inputs: Mapping[str, Estimate] | None = None,
    correlations: Correlations | None = None,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
) -> Result:
    """The result of one input alone, or of an output of `inputs`."""
    correlations = correlations or Correlations()
    if isinstance(target, Estimate):
        expression, series, estimates = None, target.series, [target]
        value, warnings = target.value, list(target.warnings)
        combination = combine(value, estimates, {target.name: 1.0}, Correlations(), options.lab)
    else:
        expression, series = target.expression, None
        estimates = [estimate for name, estimate in (inputs or {}).items() if name in expression.inputs]
        value, combination, warnings = _linearise(target, estimates, correlations, options)

    within = None
    if options.method == "monte-carlo" and any(estimate.u for estimate in estimates):
        trials = run_trials(expression, estimates, correlations, options, progress)
        expansion = _from_trials(trials, value, combination, options)
        within = trials.fraction_within(tolerance.lower, tolerance.upper) if tolerance else None
    else:
        method, k, notices = coverage_factor(combination, options)
        half = k * combination.u_c
        expansion = _Expansion(value, combination.u_c, method, k, half, (value - half, value + half), notices)
        if tolerance:
            within = probability_within(tolerance, value, lambda x: probability_of(combination, x))

    value, u_c, (low, high) = expansion.value, expansion.u_c, expansion.interval
    lopsided = expansion.monte_carlo and abs((low + high) / 2 - value) > 0.05 * expansion.U
    text = statement(value, u_c, expansion.U, expansion.k, target.unit, options, (low, high) if lopsided else None)
    sample = series.sample if series and series.sample.n > 1 else None
    lengths = {estimate.series.sample.n for estimate in estimates if estimate.series}
    return Result(
        name=target.name,
        unit=target.unit,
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
        statement=text,
        budget=combination.budget,
        warnings=(*warnings, *expansion.warnings, *(tolerance.warnings if tolerance else ())),
        drift=series.drift if series else None,
        monte_carlo=expansion.monte_carlo,
        conformity=judge(tolerance, within, options.probability) if tolerance and within is not None else None,
    )


def _linearise(
    output: Output, estimates: Sequence[Estimate], correlations: Correlations, options: Options
) -> tuple[float, Combination, list[ResultWarning]]:
    expression = output.expression
    value, slopes = expression.gradient({estimate.name: estimate.value for estimate in estimates})
    coefficients = sensitivities(expression, estimates, slopes, options.sensitivity == "finite")
    combination = combine(value, estimates, coefficients, correlations, options.lab)
    warnings = [
        ResultWarning(notice.code, f"{estimate.name}: {notice.message}")
        for estimate in estimates
        for notice in estimate.warnings
    ]
    omitted = 0.0 if expression.linear else higher_order(expression, estimates, slopes)
    corrected = math.hypot(combination.u_c, omitted)
    if corrected > _NONLINEAR * combination.u_c and omitted > 1e-14 * abs(value):
        first = engineering(combination.u_c, output.unit, 2)
        detail = (
            f"first order gives u_c = {first}, and higher orders about {engineering(corrected, output.unit, 2)}"
            if math.isfinite(corrected)
            else "it has a kink or an edge there"
        )
        advice = "" if options.method == "monte-carlo" else " Use the monte-carlo method."
        warnings.append(
            ResultWarning("nonlinear", f"The formula is nonlinear over its inputs' uncertainties: {detail}.{advice}")
        )
    return value, combination, warnings


def _from_trials(trials: Trials, value: float, combination: Combination, options: Options) -> _Expansion:
    (low, high), shortest = trials.intervals(options.probability)
    half = t_factor(options.probability, combination.dof) * combination.u_c
    first_order = (value - half, value + half)
    mean, u_c = trials.moments()
    warnings = list(trials.warnings)
    heavy = (row for row in combination.budget if row.distribution in ("t", "normal") and row.dof <= 2)
    if row := next((row for row in heavy if row.contribution), None):
        # Such a t has no variance, so the trials' moments never settle. Their quantiles do.
        mean, u_c = value, combination.u_c
        message = (
            f"{row.name} has {row.dof:g} degrees of freedom, too few for the trials to have a standard "
            "deviation. The value and u_c are first order; the interval comes from the trials."
        )
        warnings.append(ResultWarning("monte-carlo", message))
    tolerance = numerical_tolerance(u_c)
    validated = max(abs(low - first_order[0]), abs(high - first_order[1])) <= tolerance
    report = MonteCarlo(len(trials.values), options.seed, shortest, first_order, tolerance, validated)
    expanded = (high - low) / 2
    k = expanded / u_c if u_c else t_factor(options.probability, math.inf)
    return _Expansion(mean, u_c, "monte-carlo", k, expanded, (low, high), warnings, report)
