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
    """An output's measurement model to first order: its value, and a sensitivity coefficient for each input.

    `inputs` are the formula's own. `estimates` are what is propagated: the same, less the terms that act only together,
    and then those as inputs of their own, in the output's unit.
    """

    def __init__(
        self, output: Output, inputs: Mapping[str, Estimate], correlations: Correlations, options: Options
    ) -> None:
        self.output = output
        self._correlations = correlations
        expression = output.expression
        self.inputs = [estimate for name, estimate in inputs.items() if name in expression.inputs]
        self.of_means, self.derivatives = expression.gradient(
            {estimate.name: estimate.value for estimate in self.inputs}
        )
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
        with_series = [estimate.series for estimate in self.inputs if estimate.series]
        repeated = [series for series in with_series if series.sample.n > 1]
        if len(self.sets) == 1 and len(self.sets[0].names) == len(repeated) and self.sets[0].complete:
            return self.sets[0].values if self.sets[0].defined else None
        if with_series and not repeated:
            return np.array([self.value])
        return None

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
        if not self._slopes:
            return values
        # Under the mean of the results, the value and the sensitivities are those averaged over the sets.
        for estimate in self.inputs:
            change = self.coefficients[estimate.name] - self._at_means[estimate.name]
            values = values + change * (draws[estimate.name] - estimate.value)
        return values + (self.value - self.of_means)

    def _average(self, options: Options) -> None:
        """Take the mean of the results (GUM 4.1.4) over each group's sets of readings, where that is possible."""
        together = any(name in self.derivatives for group in self._correlations.simultaneous for name in group.names)
        if self.output.expression.linear and not together:
            return
        with_series = [estimate for estimate in self.inputs if estimate.series]
        if not self.sets and options.averaging and len(with_series) > 1:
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
        """Let one group's results give the value, the sensitivities and the Type A term."""
        series = type_a_of_results(sets.sample(), self.output.unit, options)
        self.value += series.sample.mean - self.of_means
        readings = {estimate.name: estimate.reading for estimate in self.inputs}
        for name, slope in sets.slopes(self._at_means).items():  # each group adds what it changes
            start = Slope.at(self._at_means[name], readings[name])
            before = self._slopes.get(name, start)
            self._slopes[name] = Slope(
                total=before.total + slope.total - start.total,
                on_gain=before.on_gain + slope.on_gain - start.on_gain,
                on_rest=before.on_rest + slope.on_rest - start.on_rest,
            )
        self.coefficients = {name: slope.total for name, slope in self._slopes.items()}
        members = [member for member in self.inputs if member.name in sets.names]
        if series.term and not any(member.series and member.series.borrowed for member in members):
            self.averaged[tuple(sets.names)] = series
            self.warnings += series.warnings
            scatter = [(member, term) for member in members for term in member.terms if term.type == "A"]
            label = in_context("budget term", "{inputs}: sets of readings", inputs=meters.listed(sets.names))
            self._move(scatter, self._own(series.term._replace(label=label)))

    def _share_meters(self) -> None:
        """Replace the terms that several inputs have from one meter by a single shared error."""
        for users in meters.shared_terms(self.inputs, self._correlations):
            slopes = {estimate.name: self.slope(estimate) for estimate, _ in users}
            if shared := meters.shared_error(users, slopes, self.output.unit):
                error, loadings = shared
                self._move(users, error)
                self.warnings += meters.perfect_cancelling(users, slopes)
                if loadings and not self._slopes:
                    self._loadings[error.name] = loadings

    def _weigh_by_sets(self) -> None:
        """Where a sensitivity changes sign or follows the readings, its mean no longer gives a term's effect."""
        averaged = [estimate for estimate in self.estimates if estimate.name in self._slopes and estimate.series]
        for estimate in averaged:
            slope = self._slopes[estimate.name]
            for term in estimate.terms:
                if not (term.split or term.setting):
                    continue
                u = meters.joint_u([(term, slope)])
                if abs(u - abs(slope.total) * term.u) > _SAME_ROW * u:
                    label = Message("{name}: {term}", name=estimate.name, term=term.label)
                    moved = Term(label, "B", term.distribution, u, term.dof)
                    self._move([(estimate, term)], self._own(moved))

    def _own(self, term: Term) -> Estimate:
        """The term as an input of its own, in the output's unit."""
        return Estimate(self.output.name, self.output.unit, 0.0, (term,))

    def _move(self, terms: Sequence[tuple[Estimate, Term]], joint: Estimate) -> None:
        """Take these terms from their inputs, and propagate `joint` in their place."""
        gone = {(estimate.name, id(term)) for estimate, term in terms}
        kept = {}
        for estimate in self.estimates:
            left = tuple(term for term in estimate.terms if (estimate.name, id(term)) not in gone)
            kept[estimate.name] = estimate._replace(terms=left)
        earlier = kept[joint.name].terms if joint.name in kept else ()
        self.estimates = list((kept | {joint.name: joint._replace(terms=earlier + joint.terms)}).values())
        self.coefficients = self.coefficients | {joint.name: 1.0}

    def _warn(self, message: Message) -> None:
        self.warnings.append(ResultWarning("averaging", message))
