"""From estimates to a `Result`. Every origin of readings ends here."""

import math
from collections.abc import Mapping
from dataclasses import replace

from daq_uncert.metrology.budget import meters, model_checks
from daq_uncert.metrology.budget.coverage import shortfall
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.expansion import Expansion, by_factor, by_trials, held_by
from daq_uncert.metrology.budget.judging import WholeRun, judge
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.budget.propagation import Combination, Propagated, combine
from daq_uncert.metrology.formatting.notation import statement
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result, ResultWarning


def evaluate(
    target: Estimate | Output,
    options: Options,
    inputs: Mapping[str, Estimate] | None = None,
    correlations: Correlations | None = None,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
    with_others: Mapping[str, float | None] | None = None,
    run: WholeRun | None = None,
) -> Result:
    """The result of one input alone, or of an output of `inputs`. `with_others` are its correlations."""
    if isinstance(target, Estimate):
        propagated = _of_input(target, options)
    else:
        propagated = _of_output(target, inputs or {}, correlations or Correlations(), options)
    return result_of(propagated, options, tolerance, progress, with_others, run)


def result_of(
    propagated: Propagated,
    options: Options,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
    with_others: Mapping[str, float | None] | None = None,
    run: WholeRun | None = None,
) -> Result:
    """The complete result of a propagated measurand: its expanded uncertainty, its statement and its verdict."""
    combination = propagated.combination
    series = propagated.series
    run = run or WholeRun()
    expansion = _expand(propagated, options, progress)
    value = expansion.value
    u_c = expansion.u_c
    held = held_by(propagated, expansion, options)
    short = shortfall(held, options)
    lopsided = _lopsided_interval(expansion)
    sample = series.sample if series and series.sample.n > 1 else None
    n = _number_of_readings(propagated)
    lowest, highest, rms = _extent(propagated, n, run)
    verdict = None
    remarks: list[ResultWarning] = []
    if tolerance:
        verdict, remarks = judge(propagated, expansion, tolerance, options, run, rms)
    return Result(
        name=propagated.name,
        unit=propagated.unit,
        value=value,
        n=n,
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
        warnings=(*propagated.warnings, *expansion.warnings, *short, *remarks),
        drift=series.drift if series else None,
        monte_carlo=expansion.monte_carlo,
        conformity=verdict,
        attained_probability=None if expansion.method == "welch" else held,
        correlations=dict(with_others or {}),
        min=lowest,
        max=highest,
        rms=rms,
    )


def _expand(propagated: Propagated, options: Options, progress: Progress | None) -> Expansion:
    """The coverage interval. Monte Carlo has nothing to draw where no input is uncertain."""
    if options.method == "monte-carlo" and any(estimate.u for estimate in propagated.estimates):
        return by_trials(propagated, options, progress)
    return by_factor(propagated, options)


def _lopsided_interval(expansion: Expansion) -> tuple[float, float] | None:
    """The trials' interval, where it lies too far to one side of the value to be written as ± U."""
    low, high = expansion.interval
    if expansion.monte_carlo and abs((low + high) / 2 - expansion.value) > 0.05 * expansion.U:
        return low, high
    return None


def _number_of_readings(propagated: Propagated) -> int | None:
    """The length of the inputs' series, where they all have the same."""
    lengths = {estimate.series.sample.n for estimate in propagated.estimates if estimate.series}
    return lengths.pop() if len(lengths) == 1 else None


def _extent(propagated: Propagated, n: int | None, run: WholeRun) -> tuple[float | None, float | None, float | None]:
    """The lowest, the highest and the root mean square of the readings used."""
    values = propagated.readings
    series = propagated.series
    rms = None
    if series:
        rms = math.hypot(propagated.value, series.sample.s * math.sqrt(1 - 1 / series.sample.n))
    elif values is not None:
        rms = math.sqrt(float(values @ values) / len(values))
    if values is not None:
        return float(values.min()), float(values.max()), rms
    if run.summary and run.summary.n == n:  # an endless window, which holds the whole run but not each reading
        if rms is None:
            rms = float(f"{run.summary.rms:.12g}")
        return run.summary.lowest.value, run.summary.highest.value, rms
    return None, None, rms


def _of_input(estimate: Estimate, options: Options) -> Propagated:
    """A direct measurement, whose model is the input itself."""
    name = estimate.name
    uncorrelated = Correlations()
    sample = estimate.series and estimate.series.sample
    readings = sample.values + estimate.correction if sample and sample.n == len(sample.values) else None
    return Propagated(
        name=name,
        unit=estimate.unit,
        value=estimate.value,
        estimates=[estimate],
        coefficients={name: 1.0},
        correlations=uncorrelated,
        combination=combine(estimate.value, [estimate], {name: 1.0}, uncorrelated, options.lab),
        model=lambda draws: draws[name],
        warnings=estimate.warnings,
        series=estimate.series,
        readings=readings,
    )


def _of_output(
    output: Output, inputs: Mapping[str, Estimate], correlations: Correlations, options: Options
) -> Propagated:
    """An indirect measurement: the inputs' uncertainties through the output's formula (GUM 5.1.2)."""
    linear = Linearisation(output, inputs, correlations, options)
    combination = combine(linear.value, linear.estimates, linear.coefficients, correlations, options.lab)
    nonlinear, hidden = model_checks.nonlinearity(linear, combination.u_c, options)
    if hidden:
        combination = _with_second_order(combination, linear, hidden)
    warnings = [
        *(warning.about(estimate.name) for estimate in linear.inputs for warning in estimate.warnings),
        *output.warnings,
        *linear.warnings,
        *meters.unsaid_sharing(linear.inputs, correlations),
        *meters.straddled_ranges(linear.inputs),
        *meters.unsaid_settings(linear.inputs),
        *model_checks.declared_correlations(linear, correlations),
        *model_checks.averaging(linear, combination.u_c, options),
        *nonlinear,
    ]
    series = next(iter(linear.averaged.values())) if len(linear.averaged) == 1 else None
    return Propagated(
        name=output.name,
        unit=output.unit,
        value=linear.value,
        estimates=linear.estimates,
        coefficients=linear.coefficients,
        correlations=correlations,
        combination=combination,
        model=linear.sample,
        warnings=warnings,
        series=series,
        readings=linear.readings,
    )


def _with_second_order(combination: Combination, linear: Linearisation, hidden: Mapping[str, float]) -> Combination:
    """The budget, with each `hidden` second-order effect of an input spread over that input's rows by their u."""
    per_u = {estimate.name: hidden[estimate.name] / estimate.u for estimate in linear.inputs if estimate.name in hidden}
    rows = (
        replace(row, second_order=per_u[row.name] * row.u) if row.name in per_u else row for row in combination.budget
    )
    return combination._replace(budget=tuple(rows))
