"""The mean of the results (GUM 4.1.4): the formula is applied to each set of readings taken together."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.formulas.expression import Expression
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE, Sample, sample_of

# The step of a central difference, as a fraction of an input's scale.
_STEP = 1e-6


class Sets:
    """The results of one group's sets of readings, with every other input at its estimate."""

    def __init__(self, expression: Expression, estimates: Sequence[Estimate], names: Sequence[str]) -> None:
        self.names = names
        self._expression = expression
        self._estimates = estimates
        samples = {
            estimate.name: estimate.series.sample
            for estimate in estimates
            if estimate.name in names and estimate.series
        }
        self._first = samples[names[0]]
        self._samples = samples

    @cached_property
    def _point(self) -> dict[str, Array]:
        samples = self._samples
        return {
            estimate.name: samples[estimate.name].values + estimate.correction
            if estimate.name in samples
            else np.array(estimate.value)
            for estimate in self._estimates
        }

    @cached_property
    def values(self) -> Array:
        return self._expression.sample(self._point)

    @property
    def complete(self) -> bool:
        """Whether every set is still held. An endless window lets its oldest readings go."""
        return len(self._first.values) == self._first.n

    @property
    def defined(self) -> bool:
        """Whether the formula has a value for every set."""
        return bool((np.abs(self.values) < MAX_MAGNITUDE).all())

    def of_means(self) -> float:
        """The formula of the means, over the sets that are held."""
        return self._expression.value({name: float(x.mean()) for name, x in self._point.items()})

    def sample(self) -> Sample:
        if not self.defined:
            index = int((np.abs(self.values) < MAX_MAGNITUDE).argmin())
            raise InputError(
                "the formula is undefined for set {index} of the readings of {names}.",
                index=index + 1,
                names=", ".join(self.names),
            )
        return sample_of(self.values, self._first.times)

    def slopes(self, at_means: Mapping[str, float]) -> dict[str, Slope]:
        """Each input's sensitivity, averaged over the sets. `at_means` stands in at the edge of a domain."""
        slopes = {}
        for estimate in self._estimates:
            x = self._point[estimate.name]
            step = _STEP * (max(float(np.ptp(x)), estimate.u, 1e-3 * abs(estimate.value)) or 1.0)
            above, below = (
                self._expression.sample(self._point | {estimate.name: x + shift}) for shift in (step, -step)
            )
            with np.errstate(all="ignore"):
                c: Array = (above - below) / ((x + step) - (x - step))
            c = np.where(np.isfinite(c), c, at_means[estimate.name])
            slopes[estimate.name] = Slope(
                total=float(c.mean()),
                on_gain=float((c * (x - estimate.correction)).mean()),
                on_rest=float(abs(c).mean()),
            )
        return slopes


def groups_of(estimates: Sequence[Estimate], correlations: Correlations) -> list[list[str]]:
    """The series of a formula that form sets: those read together, or else its only one."""
    series = [estimate.name for estimate in estimates if estimate.series and estimate.series.sample.n > 1]
    groups = [[name for name in group.names if name in series] for group in correlations.simultaneous]
    if any(groups):
        return [group for group in groups if group]
    return [series] if len(series) == 1 else []
