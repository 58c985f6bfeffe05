"""Propagation of distributions by Monte Carlo (JCGM 101)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.estimate import Cluster, Correlations, Estimate
from daq_uncert.metrology.distributions import DIVISORS, Array, Term
from daq_uncert.metrology.formatting.rounding import last_place, round_uncertainty
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE

Progress = Callable[[int, int], None]  # trials done, trials in all
Model = Callable[[dict[str, Array]], Array]  # the output, for draws of each input
_CHUNK = 32_768
_MAX_UNDEFINED = 1e-3
# A standard deviation has settled where its own is below this fraction, or near that of normal trials.
_SETTLED = 0.02


class Trials(NamedTuple):
    """The values of the output in the Monte Carlo trials, in the order drawn."""

    values: Array
    warnings: tuple[ResultWarning, ...]

    def moments(self) -> tuple[float, float, bool]:
        """The mean, the standard deviation, and whether that has settled, as judged by the kurtosis."""
        count = len(self.values)
        centre = float(self.values[0])
        deviations = self.values - centre
        shift = float(deviations.mean())
        deviations -= shift
        u = math.sqrt(float(deviations @ deviations) / (count - 1))
        deviations /= u or 1.0
        deviations *= deviations
        own_u = math.sqrt(float(deviations @ deviations)) / (2 * count)
        return centre + shift, u, own_u <= max(_SETTLED, 3 / math.sqrt(count))

    def intervals(self, probability: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """The probabilistically symmetric interval and the shortest one (7.7)."""
        count = len(self.values)
        inside = min(count - 1, round(probability * count))
        # Only the tails hold ends of intervals, and sorting all the trials can cost more than drawing them.
        parted = np.partition(self.values, (count - inside - 1, inside))
        lows, highs = np.sort(parted[: count - inside]), np.sort(parted[inside:])
        symmetric = (len(lows) - 1) // 2
        shortest = int((highs - lows).argmin())
        return (float(lows[symmetric]), float(highs[symmetric])), (float(lows[shortest]), float(highs[shortest]))

    def fraction_within(self, tolerance: Tolerance) -> float:
        return float(np.mean((tolerance.lower <= self.values) & (self.values <= tolerance.upper)))


def run_trials(
    model: Model,
    estimates: Sequence[Estimate],
    correlations: Correlations,
    options: Options,
    progress: Progress | None = None,
) -> Trials:
    """The output's value in each trial. A trial draws every term once, and puts the inputs through the model."""
    terms = [(estimate, term) for estimate in estimates for term in estimate.terms if term.u]
    clusters = correlations.clusters(terms)
    rng = np.random.default_rng(options.seed)
    values = np.empty(options.trials)
    for start in range(0, options.trials, _CHUNK):
        size = min(_CHUNK, options.trials - start)
        draws = _draw_inputs(estimates, terms, clusters, rng, size)
        values[start : start + size] = model(draws)
        if progress:
            progress(start + size, options.trials)

    warnings = []
    if any(_changes_shape([terms[index][1] for index in cluster.members]) for cluster in clusters):
        message = Message(
            "Correlated inputs are drawn as jointly normal or t (JCGM 101, 6.4.8), whatever their own shape."
        )
        warnings.append(ResultWarning("monte-carlo", message))
    defined = np.abs(values) < MAX_MAGNITUDE
    if undefined := options.trials - int(defined.sum()):
        warnings.append(_tolerate_undefined(undefined, options.trials))
        values = values[defined]
    return Trials(values, tuple(warnings))


def numerical_tolerance(u: float) -> float:
    """Half a unit in the second significant digit of u (7.9.2).

    >>> numerical_tolerance(2.0)
    0.05
    """
    return 10.0 ** last_place(round_uncertainty(u, "two-digits")) / 2 if u else 0.0


def _tolerate_undefined(undefined: int, trials: int) -> ResultWarning:
    """The warning for a few trials outside the formula's domain. More than a few are refused."""
    if undefined > _MAX_UNDEFINED * trials:
        raise InputError(
            "The formula is undefined in {undefined:,} of {trials:,} trials. An input's distribution reaches "
            "outside the formula's domain.",
            undefined=undefined,
            trials=trials,
        )
    message = Message(
        "The formula is undefined in {undefined:,} of {trials:,} trials, which are left out.",
        undefined=undefined,
        trials=trials,
    )
    return ResultWarning("monte-carlo", message)


def _draw_inputs(
    estimates: Sequence[Estimate],
    terms: Sequence[tuple[Estimate, Term]],
    clusters: Sequence[Cluster],
    rng: np.random.Generator,
    size: int,
) -> dict[str, Array]:
    """`size` draws of each input: its estimate, plus an error from each of its terms."""
    clustered = {index for cluster in clusters for index in cluster.members}
    draws = {estimate.name: np.full(size, estimate.value) for estimate in estimates}
    for index, (estimate, term) in enumerate(terms):
        if index not in clustered:
            draws[estimate.name] += _draw(term, rng, size)
    for cluster in clusters:
        members = [terms[index] for index in cluster.members]
        errors = _draw_together(members, cluster, rng, size)
        for (estimate, _), error in zip(members, errors, strict=True):
            draws[estimate.name] += error
    return draws


def _draw(term: Term, rng: np.random.Generator, size: int) -> Array:
    """Errors from one term's own distribution (JCGM 101, 6.4)."""
    if term.is_student:
        # Bailey's polar form (Math. Comp. 62, 1994) is exact, and twice as quick as standard_t.
        radius = np.sqrt(np.expm1(rng.standard_exponential(size) * (2 / term.dof)))
        cosine = np.cos(rng.random(size, np.float32) * np.float32(math.pi))
        return np.asarray((term.u * math.sqrt(term.dof)) * radius * cosine)
    if term.distribution not in DIVISORS:
        return rng.normal(0, term.u, size)
    limit = term.u * DIVISORS[term.distribution]
    if term.distribution == "triangular":
        return rng.triangular(-limit, 0, limit, size)
    if term.distribution == "arcsine":
        return limit * np.cos(rng.uniform(0, math.pi, size))
    return rng.uniform(-limit, limit, size)


def _draw_together(
    members: Sequence[tuple[Estimate, Term]], cluster: Cluster, rng: np.random.Generator, size: int
) -> Array:
    """A multivariate normal, or a t. All its terms share one χ², since separate ones would undo the correlation."""
    eigenvalues, vectors = np.linalg.eigh(cluster.matrix)
    errors: Array = (vectors * np.sqrt(eigenvalues.clip(0))) @ rng.standard_normal((len(members), size))
    if (dof := _common_dof(members)) < 1e9:
        errors *= np.sqrt(dof / rng.chisquare(dof, size))
    errors *= np.array([[term.u] for _, term in members])
    return errors


def _common_dof(members: Sequence[tuple[Estimate, Term]]) -> float:
    """The fewest effective degrees of freedom that any of the inputs has."""
    by_input: dict[str, list[Term]] = {}
    for estimate, term in members:
        by_input.setdefault(estimate.name, []).append(term)
    spreads = []
    for terms in by_input.values():
        u = math.hypot(*(term.u for term in terms))
        spreads.append(sum((term.u / u) ** 4 / term.dof for term in terms if term.is_student))
    return 1 / (max(spreads) or 1e-300)


def _changes_shape(terms: Sequence[Term]) -> bool:
    return any(term.distribution in DIVISORS or term.dof != terms[0].dof for term in terms)
