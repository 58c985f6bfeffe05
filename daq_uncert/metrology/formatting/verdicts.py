"""A verdict in words, which always say what was judged."""

import json
import math
from collections.abc import Iterator, Sequence

from daq_uncert.core.messages import on_the_command_line, option
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import Conformity, Result
from daq_uncert.metrology.warning_codes import RESERVATIONS

_SUBJECTS = {"mean": "mean", "rms": "RMS"}
# What a verdict says of these warnings where they withhold nothing.
_HARMLESS = {
    "overload": "overloads are left out, and cannot change the verdict",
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


def conformity_text(result: Result, running: bool = False) -> str | None:
    """The verdict, what it rests on, and what to do where a pass is withheld.

    `running` says that readings are still coming. A result that only waits for the run's end is then a pass so far.
    """
    if (judged := result.conformity) is None:
        return None
    so_far = running and passes_so_far(judged)
    text = f"{verdict_word(judged, running)}: {_limits_text(judged, result.unit)}"
    if judged.count is None:
        text += f" for the {_SUBJECTS[judged.judged]}"
    if judged.decision != "probability":
        text += f", by the {judged.decision} rule"
    if judged.count is not None:
        text += f": {_counts_text(judged)}"
    text = "; ".join([text, *_qualifications(result, judged)])
    if judged.standing and judged.meets_the_rule and not so_far:
        return f"{text}. {advice_text(result, judged)}"
    return text


def verdict_word(judged: Conformity, running: bool = False) -> str:
    return "PASS so far" if running and passes_so_far(judged) else judged.verdict.upper()


def passes_so_far(judged: Conformity) -> bool:
    """Whether only the run's end is lacking for a pass."""
    return judged.meets_the_rule and judged.standing == ("cut-short",)


def reservations_text(codes: Sequence[str]) -> str:
    """
    >>> reservations_text(["overload", "cut-short"])
    'overloads were left out (overload), and the run has not reached its end (cut-short)'
    """
    return ", and ".join(f"{RESERVATIONS[code].reason} ({code})" for code in codes)


def advice_text(result: Result, judged: Conformity) -> str:
    """The ways to a pass that reservations withhold. Like the verdict, the text has no full stop at its end."""
    remedies = ", and ".join(_remedy(code, result) for code in judged.standing)
    if on_the_command_line():
        accepting = " ".join(option("accept", code) for code in judged.standing)
    else:
        accepting = f"accept={json.dumps(judged.standing)}"
    advice = f"For a pass, {remedies}; or take the risk with {accepting}"
    if judged.standing != ("no-accuracy",):
        return advice
    advice += f"; or leave U out of the verdict with {option('decision', 'simple')}"
    if not judged.room:
        return advice
    room = prefixes.nominal(_rounded_down(judged.room), result.unit, 2).strip()
    if {row.name for row in result.budget} <= {result.name}:
        return f"It would pass if the meter's limit of error is below {room}. {advice}"
    return f"It would pass if the errors that are not known move {result.name} by less than {room}. {advice}"


def _remedy(code: str, result: Result) -> str:
    reservation = RESERVATIONS[code]
    if reservation.options and result.point:  # a sweep takes its inputs' keys only from its setup
        return f"{reservation.remedy} ({' or '.join(reservation.options)} in the setup)"
    if reservation.options:
        return f"{reservation.remedy} ({' or '.join(map(option, reservation.options))})"
    return reservation.remedy


def _qualifications(result: Result, judged: Conformity) -> Iterator[str]:
    if judged.outside:
        outside = "1 reading lies outside" if judged.outside == 1 else f"{judged.outside:,} readings lie outside"
        yield f"but {outside}" if judged.verdict == "pass" and judged.count is None else outside
    if judged.standing:
        yield reservations_text(judged.standing)
    if judged.probability is not None and set(judged.standing) <= {"cut-short"}:  # or it would look reassuring
        yield f"probability of conformance {100 * judged.probability:.2f} %"
    if judged.accepted:
        yield f"accepted although {reservations_text(judged.accepted)}"
    codes = {warning.code for warning in result.warnings}
    for code, remark in _HARMLESS.items():
        if code in codes and code not in judged.reservations:
            yield remark


def _rounded_down(size: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.floor(size / step + 1e-9) * step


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
    undecided = f", {judged.undecided:,} undecided" if judged.undecided else ""
    what = "reading" if judged.judged == "readings" else "period"
    if judged.count != 1:
        what += "s"
    if judged.judged == "rms":
        what += " by their RMS"
    return f"{share_text(judged.share)} of {judged.count:,} {what} inside{undecided}, {required} required"
