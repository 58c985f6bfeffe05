"""The inputs behind a sweep's x and y: which of their terms are scatter, and which the points share."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.budget.propagation import Combination, combine
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.fitting.points import MIN_WEIGHT_DOF, Scatter
from daq_uncert.metrology.fitting.propagation import Influences
from daq_uncert.metrology.fitting.shared_errors import CommonInput, Shifts, grouped, is_common, source_of
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.setup.setup import Estimates, Setup

_FLAT = Slope(0.0, 0.0, 0.0)
# What one point's series says of its own Type A. The residuals give the scatter instead.
_OF_A_SERIES = ("single-reading", "correlated")


class FitPoint(NamedTuple):
    """`set` is what the sweep set there, by key, and `number` counts from 1."""

    estimates: Estimates
    set: Mapping[str, float]
    number: int


class Coordinate(NamedTuple):
    """A point's x or y, and its slopes in the inputs."""

    value: float
    slopes: Mapping[str, Slope]
    warnings: Sequence[ResultWarning] = ()


class SweptInputs:
    """A common input has one estimate for all the points, so even its Type A is shared."""

    def __init__(self, setup: Setup, points: Sequence[FitPoint], places: Sequence[Sequence[Coordinate]]) -> None:
        self._points, self._places = points, places
        used = [name for name in setup.inputs if any(name in coordinate.slopes for coordinate in places[0])]
        self._estimates = {name: [point.estimates.inputs[name] for point in points] for name in used}
        self._common = {
            name: first
            for name, (first, *others) in self._estimates.items()
            if not (first.series and name in setup.live_inputs) and all(each[:4] == first[:4] for each in others)
        }

    def influences(self, from_readings: bool) -> Influences:
        uses = [use for name in self._estimates for use in self._shifts(name)]
        users = Counter(source for source, _ in {(source, use.name) for source, use in uses})
        shared = [(source, use) for source, use in uses if use.name not in self._common or users[source] > 1]
        common = [
            CommonInput(self._less(estimate, [use.term for _, use in shared if use.name == name]), self._totals(name))
            for name, estimate in self._common.items()
        ]
        declared, simultaneous = self._points[0].estimates.correlations
        related = Correlations(
            [each for each in declared if self._common.keys() >= set(each[:2])],
            [each for each in simultaneous if self._common.keys() & set(each.names)],
        )
        return Influences(grouped(shared), common, related, list(self._warnings(from_readings)))

    def scatter(self) -> Scatter:
        """Each point's own Type A, in x and in y."""
        return Scatter(*np.array([self._scatter_at(index) for index in range(len(self._points))]).T)

    def _scatter_at(self, index: int) -> tuple[float, float, float, float]:
        point = self._points[index]
        own = [
            self._less(each[index], [term for term in each[index].terms if term.type == "B"])
            for name, each in self._estimates.items()
            if name not in self._common
        ]
        c = {each.name: np.array([slope.total for slope in self._slopes(each.name, index)]) for each in own}
        together = Correlations((), point.estimates.correlations.simultaneous)

        def spread(of_x: float, of_y: float) -> Combination:
            return combine(0.0, own, {name: float(each @ (of_x, of_y)) for name, each in c.items()}, together)

        x, y = spread(1, 0), spread(0, 1)
        if not (x.u_c or y.u_c) or min(x.dof, y.dof) < MIN_WEIGHT_DOF:
            raise InputError(
                "point {number} has too few independent readings, or equal ones, for their scatter to weigh "
                'it. Take at least {min_weight_dof}, or use scatter = "residuals".',
                number=point.number,
                min_weight_dof=MIN_WEIGHT_DOF + 1,
            )
        r = spread(1 / x.u_c, 1 / y.u_c).u_c ** 2 / 2 - 1 if x.u_c and y.u_c else 0.0  # from the variance of a sum
        return x.u_c**2, y.u_c**2, r * x.u_c * y.u_c, min(x.dof, y.dof)

    @staticmethod
    def _less(estimate: Estimate, terms: Sequence[Term]) -> Estimate:
        return estimate._replace(terms=tuple(term for term in estimate.terms if term not in terms))

    def _slopes(self, name: str, index: int) -> list[Slope]:
        return [coordinate.slopes.get(name, _FLAT) for coordinate in self._places[index]]

    def _totals(self, name: str) -> Array:
        return np.array([[slope.total for slope in self._slopes(name, i)] for i in range(len(self._points))]).T

    def _shifts(self, name: str) -> Iterator[tuple[Hashable, Shifts]]:
        for index, estimate in enumerate(self._estimates[name]):
            slopes, terms = self._slopes(name, index), [term for term in estimate.terms if term.type == "B"]
            for place, term in enumerate(terms):
                gain, rest = np.array([meters.parts(term, slope) for slope in slopes]).T[..., None]
                rest = np.copysign(rest, [[slope.total] for slope in slopes])
                common = name in self._common or is_common(term)
                yield source_of(name, terms, place), Shifts(name, term, np.array([index]), gain, rest, common)

    def _warnings(self, from_readings: bool) -> Iterator[ResultWarning]:
        for name in self._estimates:
            yield from self._of_input(name, () if from_readings or name in self._common else _OF_A_SERIES)
        counts = Counter(warning for place in self._places for coordinate in place for warning in coordinate.warnings)
        yield from (warning for warning, count in counts.items() if count > 1)  # once may be a product at 0
        correlations = self._points[0].estimates.correlations
        yield from meters.unsaid_sharing([each[0] for each in self._estimates.values()], correlations)
        for first, second, r in correlations.declared:
            if r and self._estimates.keys() >= {first, second} and not self._common.keys() >= {first, second}:
                yield ResultWarning(
                    "correlation",
                    Message(
                        "The fit leaves out the correlation declared between {first} and {second}, since it says "
                        'nothing of different points. For one meter\'s errors, give both the same meter = "NAME".',
                        first=first,
                        second=second,
                    ),
                )

    def _of_input(self, name: str, ignored: Sequence[str]) -> Iterator[ResultWarning]:
        """What every point says is said once. Of the rest, the first of each code stands for the others."""
        every = [estimate.warnings for estimate in self._estimates[name]]
        found: dict[str, dict[int, ResultWarning]] = {}
        for point, warnings in zip(self._points, every, strict=True):
            for warning in warnings:
                key = warning.message if all(warning in each for each in every) else warning.code
                if warning.code not in ignored:
                    found.setdefault(key, {}).setdefault(point.number, warning)
        for key, places in found.items():
            number, first = next(iter(places.items()))
            if key != first.code:
                yield first.about(name)
            elif len(places) == 1:
                yield first.about(Message("{name} at point {number}", name=name, number=number))
            else:
                yield first.about(
                    Message(
                        "{name} at point {number} and {count} more", name=name, number=number, count=len(places) - 1
                    )
                )
