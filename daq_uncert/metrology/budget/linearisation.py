"""An output as a value and a weighted sum of its inputs' errors (GUM 5.1.2)."""

from collections.abc import Mapping, Sequence

import numpy as np

from daq_uncert.core.messages import Message, in_context
from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.averaging import Sets, groups_of
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.budget.sensitivity import sensitivities
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.formulas.model import Output
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.type_a import TypeA, type_a_of_results

# Under the mean of the results, a term keeps its input's row while that is right to this fraction.
_SAME_ROW = 0.01


class Linearisation:
    """`inputs` are the formula's own. `estimates` are what is propagated: the same, less the terms that act only
    together, and then those as inputs of their own, in the output's unit.
    """

    def __init__(
        self, output: Output, inputs: Mapping[str, Estimate], correlations: Correlations, options: Options
    ) -> None:
        self.output, self._correlations = output, correlations
        expression = output.expression
        self.inputs = [estimate for name, estimate in inputs.items() if name in expression.inputs]
        self.of_means, self.derivatives = expression.gradient({each.name: each.value for each in self.inputs})
        self.value = self.of_means
        self.coefficients = sensitivities(expression, self.inputs, self.derivatives, options.sensitivity == "finite")
        self.estimates = self.inputs
        self.warnings: list[ResultWarning] = []
        self.averaged: dict[tuple[str, ...], TypeA] = {}  # the results of each group of inputs
        self.sets = [Sets(expression, self.inputs, names) for names in groups_of(self.inputs, correlations)]
        self._at_means = self.coefficients
        self._slopes: dict[str, Slope] = {}
        self._loadings: dict[str, dict[str, float]] = {}
        if options.averages_results:
            self._average(options)
        self._share_meters()
        if self._slopes:
            self._weigh_by_sets()

    def slope(self, estimate: Estimate) -> Slope:
        return self._slopes.get(estimate.name) or Slope.at(self.coefficients[estimate.name], estimate.reading)

    @property
    def readings(self) -> Array | None:
        """The output for each set of readings, where one group holds every series that it has."""
        series = sum(bool(each.series and each.series.sample.n > 1) for each in self.inputs)
        if len(self.sets) == 1 and len(self.sets[0].names) == series and self.sets[0].complete:
            return self.sets[0].values if self.sets[0].defined else None
        single = not series and any(each.series for each in self.inputs)
        return np.array([self.value]) if single else None

    def sample(self, draws: dict[str, Array]) -> Array:
        """The output for draws of `estimates`. A shared error goes through the formula wherever it can."""
        own = self.output.expression.inputs
        for shared, loadings in self._loadings.items():
            for name, loading in loadings.items():
                draws[name] += loading * draws[shared]
        values = self.output.expression.sample(draws)
        for name in draws:
            if name not in own and name not in self._loadings:
                values = values + draws[name]
        for each in self.inputs if self._slopes else ():
            values = values + (self.coefficients[each.name] - self._at_means[each.name]) * (
                draws[each.name] - each.value
            )
        return values + (self.value - self.of_means) if self._slopes else values

    def _average(self, options: Options) -> None:
        together = any(name in self.derivatives for group in self._correlations.simultaneous for name in group.names)
        if self.output.expression.linear and not together:
            return
        if not self.sets and options.averaging and sum(bool(each.series) for each in self.inputs) > 1:
            self._warn(
                Message("No series are declared simultaneous, so they form no sets: this is the formula of the means.")
            )
        for sets in self.sets:
            if sets.complete:
                self._take_results(sets, options)
            else:
                self._warn(
                    Message("This endless window no longer holds every reading: this is the formula of the means.")
                )

    def _take_results(self, sets: Sets, options: Options) -> None:
        series = type_a_of_results(sets.sample(), self.output.unit, options)
        self.value += series.sample.mean - self.of_means
        for name, slope in sets.slopes(self._at_means).items():  # each group adds what it changes
            start = next(Slope.at(self._at_means[name], each.reading) for each in self.inputs if each.name == name)
            before = self._slopes.get(name, start)
            self._slopes[name] = Slope(*(a + b - c for a, b, c in zip(before, slope, start, strict=True)))
        self.coefficients = {name: slope.total for name, slope in self._slopes.items()}
        members = [each for each in self.inputs if each.name in sets.names]
        if series.term and not any(each.series and each.series.borrowed for each in members):
            self.averaged[tuple(sets.names)] = series
            self.warnings += series.warnings
            scatter = [(each, term) for each in members for term in each.terms if term.type == "A"]
            label = in_context("budget term", "{inputs}: sets of readings", inputs=meters.listed(sets.names))
            self._move(scatter, self._own(series.term._replace(label=label)))

    def _share_meters(self) -> None:
        for users in meters.shared_terms(self.inputs, self._correlations):
            slopes = {estimate.name: self.slope(estimate) for estimate, _ in users}
            if shared := meters.shared_error(users, slopes, self.output.unit):
                self._move(users, shared[0])
                self.warnings += meters.perfect_cancelling(users, slopes)
                if shared[1] and not self._slopes:
                    self._loadings[shared[0].name] = shared[1]

    def _weigh_by_sets(self) -> None:
        """Where a sensitivity changes sign or follows the readings, its mean no longer gives a term's effect."""
        for estimate in [each for each in self.estimates if each.name in self._slopes and each.series]:
            slope = self._slopes[estimate.name]
            for term in (term for term in estimate.terms if term.split or term.setting):
                if abs((u := meters.joint_u([(term, slope)])) - abs(slope.total) * term.u) > _SAME_ROW * u:
                    label = Message("{name}: {term}", name=estimate.name, term=term.label)
                    moved = Term(label, "B", term.distribution, u, term.dof)
                    self._move([(estimate, term)], self._own(moved))

    def _own(self, term: Term) -> Estimate:
        return Estimate(self.output.name, self.output.unit, 0.0, (term,))

    def _move(self, terms: Sequence[tuple[Estimate, Term]], joint: Estimate) -> None:
        """Take these terms from their inputs, and propagate `joint` in their place."""
        gone = {(estimate.name, id(term)) for estimate, term in terms}
        kept = {
            each.name: each._replace(terms=tuple(term for term in each.terms if (each.name, id(term)) not in gone))
            for each in self.estimates
        }
        earlier = kept[joint.name].terms if joint.name in kept else ()
        self.estimates = list((kept | {joint.name: joint._replace(terms=earlier + joint.terms)}).values())
        self.coefficients = self.coefficients | {joint.name: 1.0}

    def _warn(self, message: Message) -> None:
        self.warnings.append(ResultWarning("averaging", message))
