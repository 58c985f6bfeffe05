"""Conformity with a tolerance (JCGM 106), by the decision rules of ILAC G8:2019."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Mapping

from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Conformity
from daq_uncert.metrology.series.signal_summary import Margins

# Where a verdict on one of many values leaves it: inside, undecided or outside.
_OUTSIDE, _UNDECIDED, _INSIDE = 0, 1, 2
_RANKS = {
    "pass": _INSIDE,
    "conditional-pass": _UNDECIDED,
    "undecided": _UNDECIDED,
    "conditional-fail": _UNDECIDED,
    "fail": _OUTSIDE,
}


def probability_within(tolerance: Tolerance, value: float, coverage: Callable[[float], float]) -> float:
    """The conformance probability (JCGM 106): the chance that the measurand lies within the tolerance.

    `coverage` gives P(|error| ≤ x) of a symmetric distribution about `value`.
    """

    def up_to(limit: float, outwards: float) -> float:
        inside = 1.0 if math.isinf(limit) else coverage(abs(limit - value))
        return math.copysign(inside / 2, (limit - value) * outwards or 1.0)  # an exact value on a limit is inside

    return max(0.0, up_to(tolerance.upper, 1) + up_to(tolerance.lower, -1))


def verdict(tolerance: Tolerance, value: float, interval: tuple[float, float], within: float, required: float) -> str:
    """The verdict on one value with its coverage interval, by the tolerance's decision rule.

    `within` is the probability of conformance, and `required` what the probability rule asks of it.

    >>> verdict(Tolerance(-400, 400, decision="non-binary"), 420, (320, 520), 0.35, 0.95)
    'conditional-fail'
    """
    if tolerance.decision == "probability":
        if within >= required:
            return "pass"
        return "fail" if within <= 1 - required else "undecided"
    # Twelve digits shed binary noise, so that a result on a limit is inside.
    slack = 1e-12 * max(abs(value), *map(abs, interval))
    widened = Tolerance(tolerance.lower - slack, tolerance.upper + slack)
    inside = widened.side(value) == 0
    low_side, high_side = map(widened.side, interval)
    if tolerance.decision == "simple":
        return "pass" if inside else "fail"
    if low_side == high_side == 0:
        return "pass"
    if tolerance.decision == "guard-band" or low_side == high_side:
        return "fail"
    return "conditional-pass" if inside else "conditional-fail"


def of_one(tolerance: Tolerance, verdict: str, within: float, expanded: float, outside: int | None) -> Conformity:
    """The statement of conformity of one value, which is the mean or the RMS."""
    lower, upper = _limits(tolerance)
    return Conformity(
        lower=lower,
        upper=upper,
        probability=within,
        verdict=verdict,
        judged="rms" if tolerance.judged == "rms" else "mean",
        outside=outside,
        share=1.0 if verdict == "pass" else 0.0,
        tur=_tur(tolerance, expanded),
        decision=tolerance.decision,
    )


def of_many(tolerance: Tolerance, verdicts: Mapping[str, int], expanded: float, outside: int | None) -> Conformity:
    """The statement of conformity of many readings or periods, from how many of them got each verdict.

    The whole passes where enough are inside, and fails where not even the undecided ones would be enough.
    """
    ranks = Counter[int]()
    for own_verdict, count in verdicts.items():
        ranks[_RANKS[own_verdict]] += count
    total = ranks.total()
    if total and reaches(tolerance, ranks[_INSIDE], total):
        overall = "pass"
    elif reaches(tolerance, ranks[_INSIDE] + ranks[_UNDECIDED], total):
        overall = "undecided"
    else:
        overall = "fail"
    lower, upper = _limits(tolerance)
    return Conformity(
        lower=lower,
        upper=upper,
        probability=None,
        verdict=overall,
        judged=tolerance.judged,
        outside=outside,
        share=ranks[_INSIDE] / total if total else None,
        tur=_tur(tolerance, expanded),
        decision=tolerance.decision,
        count=total,
        undecided=ranks[_UNDECIDED],
        required=tolerance.required,
    )


def reaches(tolerance: Tolerance, inside: float, total: float) -> bool:
    """Whether so many readings or periods inside, of this total, are the share that the tolerance requires."""
    return inside >= tolerance.required * total * (1 - 1e-12)


def of_readings(tolerance: Tolerance, margins: Margins, judge: Callable[[float], str]) -> Counter[str]:
    """How many readings get each verdict.

    Verdicts improve with the margin, so only the few readings at which they change need judging.
    """

    def rank(reading: float) -> int:
        return _RANKS[judge(reading)]

    verdicts = Counter[str]()
    for tally, limit, inwards in ((margins.lower, tolerance.lower, 1), (margins.upper, tolerance.upper, -1)):
        ascending = sorted(tally)
        readings = [limit + inwards * margin for margin in ascending]
        counts = [tally[margin] for margin in ascending]
        first_undecided = bisect_left(readings, _UNDECIDED, key=rank)
        first_inside = bisect_left(readings, _INSIDE, key=rank)
        verdicts["fail"] += sum(counts[:first_undecided])
        verdicts["undecided"] += sum(counts[first_undecided:first_inside])
        verdicts["pass"] += sum(counts[first_inside:])
    return verdicts


def _limits(tolerance: Tolerance) -> tuple[float | None, float | None]:
    lower, upper = (limit if math.isfinite(limit) else None for limit in (tolerance.lower, tolerance.upper))
    return lower, upper


def _tur(tolerance: Tolerance, expanded: float) -> float | None:
    """The test uncertainty ratio: half the tolerance's width, divided by U."""
    half_width = (tolerance.upper - tolerance.lower) / 2
    return half_width / expanded if expanded and math.isfinite(half_width) else None
