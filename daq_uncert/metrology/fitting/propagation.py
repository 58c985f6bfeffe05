"""A fit's measurand to first order: the points' scatter, and then every error that they share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.budget.covariance import correlation_coefficients, covariance_of_terms
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.budget.propagation import Propagated, combine
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.fitting.curve import Curve
from daq_uncert.metrology.fitting.measurands import Measurand
from daq_uncert.metrology.fitting.shared_errors import CommonInput, Effect, SharedError, net
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.type_a import conventional


class Influences(NamedTuple):
    """All that acts on the points besides their scatter. A new reading counts as one more point, after the last.

    `correlations` are between the `common` inputs. `warnings` are the readings' own.
    """

    errors: Sequence[SharedError] = ()
    common: Sequence[CommonInput] = ()
    correlations: Correlations = Correlations()
    warnings: Sequence[ResultWarning] = ()


class Linearised(NamedTuple):
    """`inputs` keep their own units and sensitivities. The `effects` are in the measurand's unit."""

    measurand: Measurand
    inputs: list[tuple[Estimate, float]]
    effects: list[tuple[str, Effect]]


def linearise(measurand: Measurand, curve: Curve, influences: Influences) -> Linearised:
    loadings = curve.loadings(measurand.gradient)
    c = np.zeros((2, len(loadings) + 1))
    c[1, :-1], c[1, -1] = loadings / curve.spreads, measurand.on_reading
    c[0, :-1] = -curve.slope(curve.adjusted) * c[1, :-1]  # to move a point along the curve changes nothing
    inputs = [(each.estimate, net((c[:, :-1] * each.derivatives).ravel())) for each in influences.common]
    effects = [("fitted points", _scatter(measurand, curve, loadings))]
    effects += [(error.name, error.effect(c)) for error in influences.errors]
    return Linearised(measurand, [*inputs, *filter(None, [measurand.given])], effects)


def propagated(
    linear: Linearised, correlations: Correlations, options: Options, warnings: Sequence[ResultWarning] = ()
) -> Propagated:
    name, unit, value = linear.measurand[:3]
    terms: dict[str, list[Term]] = {}
    for source, (term, _) in linear.effects:
        terms.setdefault(source, []).append(conventional(term, options) if term.type == "A" else term)
    weighed = [*((Estimate(source, unit, 0.0, tuple(own)), 1.0) for source, own in terms.items()), *linear.inputs]
    estimates, sensitivities = [each for each, _ in weighed], {each.name: c for each, c in weighed}

    def model(draws: dict[str, Array]) -> Array:
        return np.asarray(value + sum(c * (draws[each.name] - each.value) for each, c in weighed))

    combination = combine(value, estimates, sensitivities, correlations, options.lab)
    notices = [*linear.measurand.warnings, *warnings]
    return Propagated(name, unit, value, estimates, sensitivities, correlations, combination, model, notices)


def correlations_between(every: Sequence[Linearised], correlations: Correlations) -> dict[str, dict[str, float | None]]:
    inputs = {estimate.name: estimate for linear in every for estimate, _ in linear.inputs}
    slopes = [{estimate.name: Slope.at(c, estimate.reading) for estimate, c in linear.inputs} for linear in every]
    covariance = covariance_of_terms(
        slopes, [(each, term) for each in inputs.values() for term in each.terms], correlations
    )
    for effects in zip(*(linear.effects for linear in every), strict=True):
        block = np.array([effect.vector for _, effect in effects])
        covariance += block @ block.T
    return correlation_coefficients([linear.measurand.name for linear in every], covariance)


def _scatter(measurand: Measurand, curve: Curve, loadings: Array) -> Effect:
    """A new reading's scatter is in the same term as the points', because one s stands for both."""
    own = measurand.on_reading / math.sqrt(measurand.repeats) if measurand.repeats else 0.0
    vector = curve.scale * np.append(loadings @ curve.q, own)
    u = math.hypot(*vector)
    if curve.scatter is None:
        return Effect(Term("residuals" + " and new reading" * bool(own), "A", "t", u, curve.dof), vector)
    if not np.isfinite(curve.scatter.dof).any():
        return Effect(Term("stated scatter", "A", "normal", u), vector)
    # Weights that are themselves estimates favour lucky points. With many points that raises the variance by
    # E(w²)/E(w) = ν/(ν − 4), and a point that the curve must follow anyway, of leverage 1, is not affected.
    shares, leverages = (loadings / u) ** 2, np.square(curve.q).sum(axis=1)
    factor = math.sqrt(1 + 4 * float((shares * (1 - leverages) / (curve.scatter.dof - 4)).sum()))
    return Effect(
        Term("readings", "A", "t", factor * u, 1 / float((shares**2 / curve.scatter.dof).sum())), factor * vector
    )
