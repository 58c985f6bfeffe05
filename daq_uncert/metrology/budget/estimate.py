"""Inputs ready for propagation, and how they are correlated."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.type_a import TypeA


class Estimate(NamedTuple):
    """An input estimate (GUM 4.1.4): an input quantity's value, with the terms of its standard uncertainty.

    `series` is the Type A evaluation of its readings, if it has any.

    >>> terms = (Term("readings", "A", "t", 3.0, 9), Term("certificate", "B", "normal", 4.0))
    >>> Estimate("U", "mV", 1000.0, terms).u
    5.0
    """

    name: str
    unit: str
    value: float
    terms: tuple[Term, ...]
    warnings: tuple[ResultWarning, ...] = ()
    series: TypeA | None = None
    correction: float = 0.0  # which `value` includes

    @property
    def reading(self) -> float:
        return self.value - self.correction

    @property
    def u(self) -> float:
        return math.hypot(*(term.u for term in self.terms))


class Simultaneous(NamedTuple):
    """Inputs read together, and the correlation matrix of their Type A terms."""

    names: Sequence[str]
    matrix: Array


class Cluster(NamedTuple):
    """Terms correlated with each other. `batches` share one estimate of scatter, so one number of dof."""

    members: list[int]
    matrix: Array
    batches: list[list[int]]  # positions within `members`


class Correlations(NamedTuple):
    """What the user has said of correlated input quantities (GUM 5.2).

    `declared` holds two inputs' names with their correlation coefficient. `simultaneous` holds the groups that were
    read together.
    """

    declared: Sequence[tuple[str, str, float]] = ()
    simultaneous: Sequence[Simultaneous] = ()

    def relates(self, first: str, second: str) -> bool:
        """Whether the user has said anything of how two inputs go together."""
        groups: list[Sequence[str]] = [(one, other) for one, other, _ in self.declared]
        groups += [group.names for group in self.simultaneous]
        return any(first in group and second in group for group in groups)

    def clusters(self, terms: Sequence[tuple[Estimate, Term]]) -> list[Cluster]:
        """The groups of two or more correlated terms, as positions in `terms`."""
        if not self.declared and not self.simultaneous:
            return []
        by_input: dict[str, list[int]] = {}
        for index, (estimate, term) in enumerate(terms):
            if term.u:
                by_input.setdefault(estimate.name, []).append(index)
        matrix = self._declared_matrix(terms, by_input)
        linked = matrix != 0
        batch_of = list(range(len(terms)))
        for names, correlation in self.simultaneous:
            present = {
                row: index
                for row, name in enumerate(names)
                for index in by_input.get(name, ())
                if terms[index][1].type == "A"
            }
            places = np.ix_(list(present.values()), list(present.values()))
            matrix[places] = correlation[np.ix_(list(present), list(present))]
            linked[places] = True
            for index in present.values():
                batch_of[index] = min(present.values())
        clusters = [_cluster(members, matrix, batch_of) for members in _connected(linked)]
        if self.declared and self.simultaneous:
            for cluster in clusters:
                _require_possible(cluster.matrix)
        return clusters

    def _declared_matrix(self, terms: Sequence[tuple[Estimate, Term]], by_input: Mapping[str, list[int]]) -> Array:
        """The correlation matrix of the terms, from the declared coefficients alone.

        A coefficient r belongs to two inputs as wholes: spread over their terms, it gives r·u(a)·u(b) in all.
        """
        matrix = np.eye(len(terms))
        for first, second, r in self.declared:
            for i in by_input.get(first, ()):
                for j in by_input.get(second, ()):
                    first_input, first_term = terms[i]
                    second_input, second_term = terms[j]
                    weight = first_term.u / first_input.u * second_term.u / second_input.u
                    matrix[i, j] = matrix[j, i] = r * weight
        return matrix


def check_declared(declared: Sequence[tuple[str, str, float]]) -> None:
    """Refuse coefficients that no set of quantities can have together."""
    names = sorted({name for first, second, _ in declared for name in (first, second)})
    position: Mapping[str, int] = {name: index for index, name in enumerate(names)}
    matrix = np.eye(len(names))
    for first, second, r in declared:
        matrix[position[first], position[second]] = matrix[position[second], position[first]] = r
    if names:
        _require_possible(matrix)


def _require_possible(matrix: Array) -> None:
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError(
            "these correlations are impossible together (their matrix is not positive semi-definite). "
            "Check the signs, and remember that a pair left out counts as 0."
        )


def _connected(linked: np.ndarray) -> list[list[int]]:
    """The groups of two or more terms that are linked, directly or through other terms."""
    groups = []
    unseen = set(range(len(linked)))
    while unseen:
        group = [min(unseen)]
        unseen.remove(group[0])
        for index in group:
            neighbours = unseen.intersection(np.flatnonzero(linked[index]).tolist())
            unseen -= neighbours
            group.extend(neighbours)
        if len(group) > 1:
            groups.append(sorted(group))
    return groups


def _cluster(members: list[int], matrix: Array, batch_of: list[int]) -> Cluster:
    batches: dict[int, list[int]] = {}
    for position, index in enumerate(members):
        batches.setdefault(batch_of[index], []).append(position)
    return Cluster(members, matrix[np.ix_(members, members)], list(batches.values()))
