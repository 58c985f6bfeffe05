"""For each line of a worksheet, the figures that are right and those that the usual mistakes give."""

import math
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean, stdev

from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.limits import ReadingLimit, limit_of
from daq_uncert.metrology.distributions import ONE_SIGMA, t_factor
from daq_uncert.metrology.series.sample import Sample

Candidates = Iterator[tuple[str, float]]  # a mistake, or "" for a right way, with the figure that it gives
Earlier = Mapping[str, float]  # the student's own figures for the lines above
_ROOT3 = math.sqrt(3)


class CommonMistakes:
    """The figures that a student may arrive at on each line of a worksheet, rightly or by a usual mistake.

    The first candidate of each line is the program's own figure.
    """

    def __init__(self, outcome: StepOutcome) -> None:
        self._outcome, self._result = outcome, outcome.main
        self.sample = results_of(outcome)
        self._n, self._s = (self.sample.n, self.sample.s) if self.sample else (1, 0.0)

    def of(self, line: str, earlier: Earlier) -> Candidates:
        ways = {"mean": self._mean, "s": self._scatter, "u_A": self._type_a, "u_B": self._type_b, "u_c": self._combined}
        return ways[line](earlier)

    def _mean(self, _: Earlier) -> Candidates:
        outcome, mean = self._outcome, self._result.value
        yield "", mean
        if (raw := outcome.facts.get("uncorrected")) is not None:
            yield from (("uncorrected", raw), ("correction-sign", 2 * raw - mean))
        if outcome.is_indirect:
            yield "sign", -mean
        else:
            yield "gross-error", fmean(outcome.record.values(self._result.name))
        yield from (("sum", mean * self._n), ("count", mean * self._n / max(1, self._n - 1)))

    def _scatter(self, earlier: Earlier) -> Candidates:
        n, s, shift = self._n, self._s, earlier.get("mean", self._result.value) - self._result.value
        about_own_mean = math.sqrt(s**2 + n / (n - 1) * shift**2)
        yield from (("", s), ("", about_own_mean))
        yield from (("n", deviation * math.sqrt((n - 1) / n)) for deviation in (s, about_own_mean))
        yield from (("no-root", s**2), ("of-the-mean", s / math.sqrt(n)), ("not-divided", s * math.sqrt(n - 1)))
        if not self._outcome.is_indirect:
            yield "gross-error", stdev(self._outcome.record.values(self._result.name))

    def _type_a(self, earlier: Earlier) -> Candidates:
        n, u = self._n, self._result.u_a
        t = u * math.sqrt(n) / self._s if self._s else 1.0
        yield "", u
        for s in (earlier.get("s", self._s), self._s):
            plain = s / math.sqrt(n)
            yield from (("", t * plain), ("", float(f"{t:.3g}") * plain), ("no-t", plain))
            yield from (("no-root-n", t * s), ("no-root-n", s), ("n-for-root", t * s / n))
            yield from (("t-95", t_factor(0.95, n - 1) * plain), ("root-n-1", t * s / math.sqrt(n - 1)))
            yield ("t-needless" if math.isclose(t, 1) else "t-dof"), t_factor(ONE_SIGMA, n - math.isclose(t, 1)) * plain

    def _type_b(self, _: Earlier) -> Candidates:
        u = self._result.u_b
        yield "", u
        yield from (("", self._with_limits(_rounded_to(digits))) for digits in (2, 3))
        yield from (("no-root-3", u * _ROOT3), ("three", u / _ROOT3), ("two", u * _ROOT3 / 2))
        yield "range-for-reading", self._with_limits(lambda limit, name: self._swapped(limit, name, "reading"))
        yield "reading-for-range", self._with_limits(lambda limit, name: self._swapped(limit, name, "range"))
        yield "percent", self._with_limits(_without_the_hundred)
        yield "combine", self._with_limits(lambda limit, _: limit._replace(quadrature=not limit.quadrature).total())
        yield from (("term", self._with_limits(_without(base))) for base in ("reading", "range", "digit", "absolute"))
        sizes = [row.contribution for row in self._result.budget if row.type == "B"]
        yield "added", sum(sizes)
        yield from (("input", math.sqrt(max(0.0, u**2 - size**2))) for size in sizes)
        yield "no-sensitivity", math.hypot(*(row.u for row in self._result.budget if row.type == "B"))

    def _combined(self, earlier: Earlier) -> Candidates:
        result = self._result
        a, b = earlier.get("u_A", result.u_a), earlier.get("u_B", result.u_b)
        yield from (("", result.u_c), ("", math.hypot(a, b)), ("added", a + b), ("no-root", a**2 + b**2))
        yield from (("one-part", a), ("one-part", b), ("expanded", result.U), ("expanded", 2 * result.u_c))

    def _with_limits(self, changed: Callable[[ReadingLimit, str], float]) -> float:
        """u_B where each meter's limit of error is worked out in another way."""
        factors = {}
        for name in self._outcome.step.meters:
            if total := (limit := limit_of(self._outcome, name)).total():
                factors[name] = changed(limit, name) / total
        rows = (row for row in self._result.budget if row.type == "B")
        return math.hypot(*(r.contribution * (factors.get(r.name, 1) if "accuracy" in r.term else 1) for r in rows))

    def _swapped(self, limit: ReadingLimit, name: str, base: str) -> float:
        other = self._outcome.record.range(name) or 0.0 if base == "reading" else abs(self._outcome[name].value)
        return limit.total([term.amount * other if term.base == base else term.size for term in limit.terms])


def results_of(outcome: StepOutcome) -> Sample | None:
    """The readings that count or, for an indirect result, the result of each set of them."""
    if outcome.is_indirect:
        return outcome.setup.results_of_sets(outcome.main.name, outcome.estimates)
    series = outcome.estimates.inputs[outcome.main.name].series
    return series.sample if series and series.sample.n > 1 else None


def _rounded_to(digits: int) -> Callable[[ReadingLimit, str], float]:
    return lambda limit, _: float(f"{limit.total():.{digits}g}")


def _without(base: str) -> Callable[[ReadingLimit, str], float]:
    return lambda limit, _: limit.total([term.size for term in limit.terms if term.base != base])


def _without_the_hundred(limit: ReadingLimit, _: str) -> float:
    return limit.total([term.size * (100 if term.base in ("reading", "range") else 1) for term in limit.terms])
