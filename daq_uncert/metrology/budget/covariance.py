"""The correlations between results that share inputs (GUM H.2.3), to first order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.series.type_a import TypeA

Slopes = Mapping[str, Slope]
_FLAT = Slope(0.0, 0.0, 0.0)


def result_correlations(
    targets: Sequence[Estimate | Output], inputs: Mapping[str, Estimate], correlations: Correlations, options: Options
) -> dict[str, dict[str, float | None]]:
    """Each result's correlation coefficient with every other, which is None where one of the two has no uncertainty."""
    slopes: dict[str, Slopes] = {}
    models: dict[str, Linearisation] = {}
    for target in targets:
        if isinstance(target, Estimate):
            slopes[target.name] = {target.name: Slope.at(1.0, target.reading)}
            continue
        with suppress(InputError):  # its own result reports that
            model = Linearisation(target, inputs, correlations, options)
            models[target.name] = model
            slopes[target.name] = {estimate.name: model.slope(estimate) for estimate in model.inputs}
    rows = list(slopes.values())
    shared = meters.shared_terms(inputs.values(), correlations)
    averaged = _averaged_together(models.values(), correlations)
    covariance = covariance_of_terms(rows, _own_terms(inputs, shared, averaged), correlations)
    for users in shared:
        block = _of_meter(rows, users)
        covariance += block @ block.T
    for block in _of_sets(list(models.values()), correlations):
        covariance += block @ block.T
    return correlation_coefficients(list(slopes), covariance)


def _averaged_together(models: Iterable[Linearisation], correlations: Correlations) -> set[str]:
    """The inputs that were read together, and whose scatter some output takes from its sets of readings."""
    together = {name for group in correlations.simultaneous for name in group.names}
    return together & {name for model in models for group in model.averaged for name in group}


def _own_terms(
    inputs: Mapping[str, Estimate], shared: Sequence[meters.Users], averaged: set[str]
) -> list[tuple[Estimate, Term]]:
    """The inputs' terms, less the errors `shared` on one meter and the scatter of the `averaged` inputs."""
    apart = {(estimate.name, id(term)) for users in shared for estimate, term in users}
    return [
        (estimate, term)
        for name, estimate in inputs.items()
        for term in estimate.terms
        if (name, id(term)) not in apart and not (term.type == "A" and name in averaged)
    ]


def covariance_of_terms(
    rows: Sequence[Slopes], terms: Sequence[tuple[Estimate, Term]], correlations: Correlations
) -> Array:
    """The covariance matrix that these terms give the results. Each row has one result's sensitivities."""
    z = np.array([[row.get(estimate.name, _FLAT).total * term.u for estimate, term in terms] for row in rows])
    z = z.reshape(len(rows), len(terms))
    covariance: Array = z @ z.T
    for members, matrix, _ in correlations.clusters(terms):
        covariance += z[:, members] @ (matrix - np.eye(len(members))) @ z[:, members].T
    return covariance


def _of_meter(rows: Sequence[Slopes], users: meters.Users) -> Array:
    """The gain error is common to the results. The rest is each input's own, for its worst way differs by result."""
    block = np.zeros((len(rows), 1 + len(users)))
    for line, row in zip(block, rows, strict=True):
        uses = [(term, row.get(estimate.name, _FLAT)) for estimate, term in users]
        gains, rests = zip(*(meters.parts(*use) for use in uses), strict=True)
        line[:] = sum(gains), *np.copysign(rests, [slope.total for _, slope in uses])
        line *= meters.joint_u(uses) / (np.linalg.norm(line) or 1.0)
    return block


def _of_sets(models: Sequence[Linearisation], correlations: Correlations) -> Iterator[Array]:
    """For each simultaneous group, a row for each output: its results' deviations, scaled to its Type A u."""
    for group in correlations.simultaneous:
        found = [_results_of(model, group.names) for model in models]
        if length := max((series.sample.n for series in found if series), default=0):
            block = np.zeros((len(models), length))
            for line, series in zip(block, found, strict=True):
                if series and series.term and series.sample.s:
                    line[:] = series.sample.values - series.sample.mean
                    line *= series.term.u / np.linalg.norm(line)
            yield block


def _results_of(model: Linearisation, group: Sequence[str]) -> TypeA | None:
    """An output's series of results over these inputs' sets of readings, if it takes their mean."""
    for names, series in model.averaged.items():
        if names[0] in group:
            return series
    return None


def correlation_coefficients(names: Sequence[str], covariance: Array) -> dict[str, dict[str, float | None]]:
    """r = u(a, b) / (u(a)·u(b)) for each pair of results, or None where one of the two has no uncertainty."""
    u = np.sqrt(covariance.diagonal().clip(0)).tolist()
    return {
        name: {
            other: max(-1.0, min(1.0, row[j] / u[i] / u[j])) + 0.0 if u[i] and u[j] else None
            for j, other in enumerate(names)
            if j != i
        }
        for i, (name, row) in enumerate(zip(names, covariance.tolist(), strict=True))
    }
