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
        self.names, self._expression, self._estimates = names, expression, estimates
        samples = {each.name: each.series.sample for each in estimates if each.name in names and each.series}
        self._first = samples[names[0]]
        self._samples = samples

    @cached_property
    def _point(self) -> dict[str, Array]:
        samples = self._samples
        return {
            each.name: samples[each.name].values + each.correction if each.name in samples else np.array(each.value)
            for each in self._estimates
        }

    @cached_property
    def values(self) -> Array:
        return self._expression.sample(self._point)

    @property
    def complete(self) -> bool:
        """An endless window lets its oldest readings go."""
        return len(self._first.values) == self._first.n

    @property
    def defined(self) -> bool:
        return bool((np.abs(self.values) < MAX_MAGNITUDE).all())

    def of_means(self) -> float:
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
        for each in self._estimates:
            x = self._point[each.name]
            step = _STEP * (max(float(np.ptp(x)), each.u, 1e-3 * abs(each.value)) or 1.0)
            above, below = (self._expression.sample(self._point | {each.name: x + s}) for s in (step, -step))
            with np.errstate(all="ignore"):
                c: Array = (above - below) / ((x + step) - (x - step))
            c = np.where(np.isfinite(c), c, at_means[each.name])
            slopes[each.name] = Slope(float(c.mean()), float((c * (x - each.correction)).mean()), float(abs(c).mean()))
        return slopes


def groups_of(estimates: Sequence[Estimate], correlations: Correlations) -> list[list[str]]:
    """The series of a formula that form sets: those read together, or else its only one."""
    series = [each.name for each in estimates if each.series and each.series.sample.n > 1]
    groups = [[name for name in group.names if name in series] for group in correlations.simultaneous]
    return [group for group in groups if group] or ([series] if len(series) == 1 else [])
