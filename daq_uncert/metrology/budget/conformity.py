"""Conformity with a tolerance (JCGM 106), by the decision rules of ILAC G8:2019."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Mapping

from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Conformity
from daq_uncert.metrology.series.signal_summary import Margins

# Where a verdict on one of many values leaves it: inside, undecided or outside.
_RANKS = {"pass": 2, "conditional-pass": 1, "undecided": 1, "conditional-fail": 1, "fail": 0}


def probability_within(tolerance: Tolerance, value: float, coverage: Callable[[float], float]) -> float:
    """`coverage` gives P(|error| ≤ x) of a symmetric distribution about `value`."""

    def up_to(limit: float, outwards: float) -> float:
        inside = 1.0 if math.isinf(limit) else coverage(abs(limit - value))
        return math.copysign(inside / 2, (limit - value) * outwards or 1.0)  # an exact value on a limit is inside

    return max(0.0, up_to(tolerance.upper, 1) + up_to(tolerance.lower, -1))


def verdict(tolerance: Tolerance, value: float, interval: tuple[float, float], within: float, required: float) -> str:
    """`within` is the probability of conformance, and `required` what the probability rule asks of it.

    >>> verdict(Tolerance(-400, 400, decision="non-binary"), 420, (320, 520), 0.35, 0.95)
    'conditional-fail'
    """
    if tolerance.decision == "probability":
        return "pass" if within >= required else "fail" if within <= 1 - required else "undecided"
    # Twelve digits shed binary noise, so that a result on a limit is inside.
    slack = 1e-12 * max(abs(value), *map(abs, interval))
    widened = Tolerance(tolerance.lower - slack, tolerance.upper + slack)
    inside, (low, high) = not widened.side(value), map(widened.side, interval)
    if tolerance.decision == "simple":
        return "pass" if inside else "fail"
    if not (low or high):
        return "pass"
    if tolerance.decision == "guard-band" or low == high:
        return "fail"
    return "conditional-pass" if inside else "conditional-fail"


def of_one(tolerance: Tolerance, verdict: str, within: float, expanded: float, outside: int | None) -> Conformity:
    share, judged = float(verdict == "pass"), "rms" if tolerance.judged == "rms" else "mean"
    return Conformity(
        *_limits(tolerance), within, verdict, judged, outside, share, _tur(tolerance, expanded), tolerance.decision
    )


def of_many(tolerance: Tolerance, verdicts: Mapping[str, int], expanded: float, outside: int | None) -> Conformity:
    """The whole passes where enough are inside, and fails where not even the undecided ones would be enough."""
    ranks = Counter[int]()
    for each, count in verdicts.items():
        ranks[_RANKS[each]] += count
    total = ranks.total()
    if total and reaches(tolerance, ranks[2], total):
        found = "pass"
    else:
        found = "undecided" if reaches(tolerance, ranks[2] + ranks[1], total) else "fail"
    share, tur = ranks[2] / total if total else None, _tur(tolerance, expanded)
    lower, upper = _limits(tolerance)
    rule = tolerance.decision, total, ranks[1], tolerance.required
    return Conformity(lower, upper, None, found, tolerance.judged, outside, share, tur, *rule)


def reaches(tolerance: Tolerance, inside: float, total: float) -> bool:
    """Whether so many readings or periods inside, of this total, are the share that the tolerance requires."""
    return inside >= tolerance.required * total * (1 - 1e-12)


def of_readings(tolerance: Tolerance, margins: Margins, judge: Callable[[float], str]) -> Counter[str]:
    """Verdicts improve with the margin, so only the few readings at which they change need judging."""
    verdicts = Counter[str]()
    for tally, limit, inwards in ((margins.lower, tolerance.lower, 1), (margins.upper, tolerance.upper, -1)):
        values, counts = [limit + inwards * margin for margin in sorted(tally)], [tally[key] for key in sorted(tally)]
        undecided, inside = (bisect_left(values, rank, key=lambda x: _RANKS[judge(x)]) for rank in (1, 2))
        parts = counts[:undecided], counts[undecided:inside], counts[inside:]
        verdicts.update(dict(zip(("fail", "undecided", "pass"), map(sum, parts), strict=True)))
    return verdicts


def _limits(tolerance: Tolerance) -> tuple[float | None, float | None]:
    lower, upper = (limit if math.isfinite(limit) else None for limit in tolerance[:2])
    return lower, upper


def _tur(tolerance: Tolerance, expanded: float) -> float | None:
    half_width = (tolerance.upper - tolerance.lower) / 2
    return half_width / expanded if expanded and math.isfinite(half_width) else None
