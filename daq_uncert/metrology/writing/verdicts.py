"""A verdict in words, which always say what was judged."""

import math

from daq_uncert.metrology.result import Conformity, Result

_SUBJECTS = {"mean": "mean", "rms": "RMS"}
_UNSEEN = {
    "overload": "overloads are left out",
    "gap": "readings are missing",
    "no-accuracy": "U lacks an accuracy that is not known",
}


def _between(lower: float, upper: float) -> str:
    """Limits as they were written. Those that were worked out keep four digits, or four of their distance.

    >>> _between(230 * 0.9, 230 * 1.1), _between(-0.1082508247123, 0.1082508247123), _between(1e7 - 1e-4, 1e7 + 1e-4)
    ('207 to 253', '-0.1083 to 0.1083', '9999999.9999 to 10000000.0001')
    >>> _between(1 / 3, 1e5 / 3)
    '0.3333 to 33330'
    """
    if upper > lower and not all(math.isclose(float(f"{end:.10g}"), end, rel_tol=1e-14) for end in (lower, upper)):
        width = upper - lower
        lower, upper = (round(end, 3 - math.floor(math.log10(min(abs(end) or width, width)))) for end in (lower, upper))
        return f"{lower:.15g} to {upper:.15g}"
    return f"{lower:.10g} to {upper:.10g}"


def _limits_text(judged: Conformity, unit: str) -> str:
    if judged.lower is not None and judged.upper is not None:
        limits = _between(judged.lower, judged.upper)
    else:
        limits = f"at most {judged.upper:.10g}" if judged.lower is None else f"at least {judged.lower:.10g}"
    return f"{limits} {unit}".strip()


def conformity_text(result: Result) -> str | None:
    if (judged := result.conformity) is None:
        return None
    rule = f", by the {judged.decision} rule" * (judged.decision != "probability")
    head = f"{judged.verdict.upper()}: {_limits_text(judged, result.unit)}"
    outside = f"{judged.outside or 0:,} reading{' lies' if judged.outside == 1 else 's lie'} outside"
    codes = {warning.code for warning in result.warnings}
    unseen = "".join(f"; {words}" for code, words in _UNSEEN.items() if code in codes)
    if judged.probability is None:
        return f"{head}{rule}: {_counts_text(judged)}" + f"; {outside}" * bool(judged.outside) + unseen
    but = f"; {'but ' * (judged.verdict == 'pass')}{outside}" * bool(judged.outside)
    chance = f"probability of conformance {100 * judged.probability:.2f} %"
    return f"{head} for the {_SUBJECTS[judged.judged]}{rule}{but}; {chance}{unseen}"


def outlook(judged: Conformity) -> str:
    """`good`, `bad` or `doubtful`, for a colour. A pass with readings outside is not plainly good."""
    if judged.verdict == "pass" and not judged.outside:
        return "good"
    return "bad" if judged.verdict == "fail" else "doubtful"


def share_text(share: float) -> str:
    """Rounded down, so that nearly all is never shown as all.

    >>> share_text(0.99999), share_text(0.875), share_text(1)
    ('99.99 %', '87.5 %', '100 %')
    """
    return f"{int(share * 1e4 + 1e-9) / 100:g} %"


def _counts_text(judged: Conformity) -> str:
    if judged.share is None:
        return "no period has ended yet"
    required = "all" if judged.required == 1 else share_text(judged.required or 0)
    undecided = f", {judged.undecided:,} undecided" * bool(judged.undecided)
    what = ("reading" if judged.judged == "readings" else "period") + "s" * (judged.count != 1)
    what += " by their RMS" * (judged.judged == "rms")
    return f"{share_text(judged.share)} of {judged.count:,} {what} inside{undecided}, {required} required"
