"""From estimates to a `Result`. Every origin of readings ends here."""

import math
from collections.abc import Mapping
from dataclasses import replace

from daq_uncert.metrology.budget import meters, model_checks
from daq_uncert.metrology.budget.coverage import shortfall
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.expansion import by_factor, by_trials, held_by
from daq_uncert.metrology.budget.judging import WholeRun, judge
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.budget.propagation import Propagated, combine
from daq_uncert.metrology.formatting.notation import statement
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result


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
    combination, series = propagated.combination, propagated.series
    drawn = options.method == "monte-carlo" and any(estimate.u for estimate in propagated.estimates)
    expansion = by_trials(propagated, options, progress) if drawn else by_factor(propagated, options)
    value, u_c, (low, high) = expansion.value, expansion.u_c, expansion.interval
    held = held_by(propagated, expansion, options)
    short = shortfall(held, options)
    lopsided = (low, high) if drawn and abs((low + high) / 2 - value) > 0.05 * expansion.U else None
    sample = series.sample if series and series.sample.n > 1 else None
    lengths = {estimate.series.sample.n for estimate in propagated.estimates if estimate.series}
    n, run = lengths.pop() if len(lengths) == 1 else None, run or WholeRun()
    lowest, highest, rms = _extent(propagated, n, run)
    verdict, remarks = judge(propagated, expansion, tolerance, options, run, rms) if tolerance else (None, [])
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


def _extent(propagated: Propagated, n: int | None, run: WholeRun) -> tuple[float | None, float | None, float | None]:
    """The lowest, the highest and the root mean square of the readings used."""
    values, series, rms = propagated.readings, propagated.series, None
    if series:
        rms = math.hypot(propagated.value, series.sample.s * math.sqrt(1 - 1 / series.sample.n))
    elif values is not None:
        rms = math.sqrt(float(values @ values) / len(values))
    if values is not None:
        return float(values.min()), float(values.max()), rms
    if run.summary and run.summary.n == n:  # an endless window, which holds the whole run but not each reading
        return (
            run.summary.lowest.value,
            run.summary.highest.value,
            float(f"{run.summary.rms:.12g}") if rms is None else rms,
        )
    return None, None, rms


def _of_input(estimate: Estimate, options: Options) -> Propagated:
    name, alone = estimate.name, Correlations()
    combination = combine(estimate.value, [estimate], {name: 1.0}, alone, options.lab)
    sample = estimate.series and estimate.series.sample
    readings = sample.values + estimate.correction if sample and sample.n == len(sample.values) else None
    propagation = [estimate], {name: 1.0}, alone, combination
    return Propagated(
        name,
        estimate.unit,
        estimate.value,
        *propagation,
        lambda x: x[name],
        estimate.warnings,
        estimate.series,
        readings,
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
        *(warning.about(estimate.name) for estimate in linear.inputs for warning in estimate.warnings),
        *output.warnings,
        *linear.warnings,
        *meters.unsaid_sharing(linear.inputs, related),
        *meters.straddled_ranges(linear.inputs),
        *meters.unsaid_settings(linear.inputs),
        *(model_checks.declared_correlations(linear, related) if related.declared else ()),
        *model_checks.averaging(linear, combination.u_c, options),
        *nonlinear,
    ]
    series = next(iter(linear.averaged.values())) if len(linear.averaged) == 1 else None
    propagation = linear.estimates, linear.coefficients, related, combination
    return Propagated(
        output.name, output.unit, linear.value, *propagation, linear.sample, warnings, series, linear.readings
    )
