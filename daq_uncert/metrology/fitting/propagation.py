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
    """A fit's measurand to first order, as a sum of the errors that act on it.

    `inputs` keep their own units and sensitivities. The `effects` are in the measurand's unit.
    """

    measurand: Measurand
    inputs: list[tuple[Estimate, float]]
    effects: list[tuple[str, Effect]]


def linearise(measurand: Measurand, curve: Curve, influences: Influences) -> Linearised:
    """The sensitivity of the measurand to each input, and the effect on it of the scatter and each shared error."""
    loadings = curve.loadings(measurand.gradient)
    sensitivities = np.zeros((2, len(loadings) + 1))  # the last column is for a new reading
    to_x, to_y = sensitivities
    to_y[:-1] = loadings / curve.spreads
    to_y[-1] = measurand.on_reading
    to_x[:-1] = -curve.slope(curve.adjusted) * to_y[:-1]  # to move a point along the curve changes nothing
    to_points = sensitivities[:, :-1]
    inputs = [(common.estimate, net((to_points * common.derivatives).ravel())) for common in influences.common]
    if measurand.given:
        inputs.append(measurand.given)
    effects = [("fitted points", _scatter(measurand, curve, loadings))]
    effects += [(error.name, error.effect(sensitivities)) for error in influences.errors]
    return Linearised(measurand, inputs, effects)


def propagated(
    linear: Linearised, correlations: Correlations, options: Options, warnings: Sequence[ResultWarning] = ()
) -> Propagated:
    """The measurand with its combined uncertainty, ready for any coverage method."""
    measurand = linear.measurand
    terms: dict[str, list[Term]] = {}
    for source, (term, _) in linear.effects:
        terms.setdefault(source, []).append(conventional(term, options) if term.type == "A" else term)
    weighed = [(Estimate(source, measurand.unit, 0.0, tuple(own)), 1.0) for source, own in terms.items()]
    weighed += linear.inputs
    estimates = [estimate for estimate, _ in weighed]
    sensitivities = {estimate.name: c for estimate, c in weighed}

    def model(draws: dict[str, Array]) -> Array:
        return np.asarray(measurand.value + sum(c * (draws[estimate.name] - estimate.value) for estimate, c in weighed))

    combination = combine(measurand.value, estimates, sensitivities, correlations, options.lab)
    return Propagated(
        name=measurand.name,
        unit=measurand.unit,
        value=measurand.value,
        estimates=estimates,
        coefficients=sensitivities,
        correlations=correlations,
        combination=combination,
        model=model,
        warnings=[*measurand.warnings, *warnings],
    )


def correlations_between(every: Sequence[Linearised], correlations: Correlations) -> dict[str, dict[str, float | None]]:
    """The correlation coefficient of each of a fit's measurands with every other."""
    inputs = {estimate.name: estimate for linear in every for estimate, _ in linear.inputs}
    slopes = [{estimate.name: Slope.at(c, estimate.reading) for estimate, c in linear.inputs} for linear in every]
    terms = [(estimate, term) for estimate in inputs.values() for term in estimate.terms]
    covariance = covariance_of_terms(slopes, terms, correlations)
    for effects in zip(*(linear.effects for linear in every), strict=True):
        block = np.array([effect.vector for _, effect in effects])
        covariance += block @ block.T
    return correlation_coefficients([linear.measurand.name for linear in every], covariance)


def _scatter(measurand: Measurand, curve: Curve, loadings: Array) -> Effect:
    """The Type A term that the scatter of the points gives the measurand.

    A new reading's scatter is in the same term as the points', because one s stands for both.
    """
    own = measurand.on_reading / math.sqrt(measurand.repeats) if measurand.repeats else 0.0
    vector = curve.scale * np.append(loadings @ curve.q, own)
    u = math.hypot(*vector)
    if curve.scatter is None:
        label = "residuals and new reading" if own else "residuals"
        return Effect(Term(label, "A", "t", u, curve.dof), vector)
    if not np.isfinite(curve.scatter.dof).any():
        return Effect(Term("stated scatter", "A", "normal", u), vector)
    # Weights that are themselves estimates favour lucky points. With many points that raises the variance by
    # E(w²)/E(w) = ν/(ν − 4), and a point that the curve must follow anyway, of leverage 1, is not affected.
    shares = (loadings / u) ** 2
    leverages = np.square(curve.q).sum(axis=1)
    factor = math.sqrt(1 + 4 * float((shares * (1 - leverages) / (curve.scatter.dof - 4)).sum()))
    dof = 1 / float((shares**2 / curve.scatter.dof).sum())
    return Effect(Term("readings", "A", "t", factor * u, dof), factor * vector)
