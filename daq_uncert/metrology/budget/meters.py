"""One meter behind several readings.

A datasheet does not say how a meter's errors are correlated. Independence understates a sum, and full correlation
makes a difference look perfect. So the part that is a fraction of the reading is one common gain error, and the rest
goes whichever way is worse:

    limit = g·|Σ c_i·x_i| + o·Σ |c_i|
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from daq_uncert.core.messages import Message, in_context
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.distributions import MeterUse, Term
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import ResultWarning

_MAX_LISTED = 4
_CANCELLED = 0.01


class Slope(NamedTuple):
    """An output's sensitivity to one input, in the three sums that the limit of a meter's error needs.

    They are Σ c_i, Σ c_i·x_i and Σ |c_i| over the input's readings, of which it may have only one.

    >>> Slope.at(-2.0, reading=5.0)
    Slope(total=-2.0, on_gain=-10.0, on_rest=2.0)
    """

    total: float
    on_gain: float
    on_rest: float

    @classmethod
    def at(cls, c: float, reading: float) -> "Slope":
        return cls(c, c * reading, abs(c))


# The inputs that have one meter's error, each with its own term for it.
Users = list[tuple[Estimate, Term]]


def parts(term: Term, slope: Slope) -> tuple[float, float]:
    """What a term's gain error adds to an output, with its sign, and what the rest of it adds at worst."""
    if term.split is None:
        return 0.0, term.u * slope.on_rest
    return term.split.gain * slope.on_gain, term.split.rest * slope.on_rest


def joint_u(uses: Sequence[tuple[Term, Slope]]) -> float:
    """The standard uncertainty, in the output's unit, of one error that all these terms share."""
    gains, rests = zip(*(parts(term, slope) for term, slope in uses), strict=True)
    in_quadrature = all(term.split and term.split.quadrature for term, _ in uses)
    return math.hypot(sum(gains), sum(rests)) if in_quadrature else abs(sum(gains)) + sum(rests)


def shared_terms(estimates: Iterable[Estimate], correlations: Correlations) -> list[Users]:
    """The terms that two or more inputs have from one meter. A declared correlation within a group overrides it."""
    groups: dict[tuple[object, ...], Users] = {}
    for estimate in estimates:
        for term in estimate.terms:
            if (setting := term.setting) and setting.meter and term.u:
                source = setting.meter, setting.function, setting.range, setting.frequency, term.distribution
                groups.setdefault(source, []).append((estimate, term))
    return [users for users in groups.values() if len(users) > 1 and not _declared(users, correlations)]


def shared_error(users: Users, slopes: Mapping[str, Slope], unit: str) -> tuple[Estimate, dict[str, float]] | None:
    """The shared error as an input in the output's unit, and how far one unit of it moves each real input.

    None where the output is flat in every one of them, so that no way is the worse.
    """
    if not any(slopes[estimate.name].on_rest for estimate, _ in users):
        return None
    u = joint_u([(term, slopes[estimate.name]) for estimate, term in users])
    _, first = users[0]
    way = math.copysign(1, sum(parts(term, slopes[estimate.name])[0] for estimate, term in users))
    moves = {}
    for estimate, term in users:
        gain, rest = parts(term, Slope.at(1.0, estimate.reading))
        moves[estimate.name] = way * gain + math.copysign(rest, slopes[estimate.name].total)
    effect = sum(slopes[name].total * move for name, move in moves.items())
    label = in_context(
        "budget term", "{term}, shared on {meter}", term=first.label, meter=first.setting.meter if first.setting else ""
    )
    term = Term(label, "B", first.distribution, u, min(term.dof for _, term in users))
    loadings = {name: move / effect for name, move in moves.items()} if effect > 0 else {}
    return Estimate(listed([estimate.name for estimate, _ in users]), unit, 0.0, (term,)), loadings


def unsaid_sharing(estimates: Sequence[Estimate], correlations: Correlations) -> Iterator[ResultWarning]:
    """Warn of inputs that could well have been read on one meter, and do not say."""
    alike: dict[MeterUse, dict[str, str]] = {}  # for each model and setting, the meter that each input names
    for estimate in estimates:
        for term in estimate.terms:
            if term.setting and term.setting.model:
                alike.setdefault(term.setting._replace(meter=""), {})[estimate.name] = term.setting.meter
    for setting, meters in alike.items():
        unnamed = (pair for pair in combinations(meters, 2) if not all(meters[name] for name in pair))
        if any(not correlations.relates(*pair) for pair in unnamed):
            yield ResultWarning(
                "same-meter",
                Message(
                    "{inputs} have one model ({model}), function and range, and are taken as read on different "
                    'meters. If it was one meter, give each the same meter = "NAME"; if not, different names.',
                    inputs=listed(list(meters)),
                    model=setting.model,
                ),
            )


def unsaid_settings(estimates: Sequence[Estimate]) -> Iterator[ResultWarning]:
    """Warn where only some of a meter's inputs give their function or range, which parts them from the others."""
    said: dict[tuple[str, str, str], dict[str, bool]] = {}
    for estimate in estimates:
        for term in estimate.terms:
            if (setting := term.setting) and setting.meter:
                base = prefixes.base_unit(estimate.unit)  # stands for a function not given
                said.setdefault((setting.meter, "function", base), {})[estimate.name] = setting.function != base
                said.setdefault((setting.meter, "range", setting.function), {})[estimate.name] = bool(setting.range)
    for (meter, key, _), given in said.items():
        if len(set(given.values())) > 1:
            without = listed([name for name, has_it in given.items() if not has_it])
            message = Message(
                "{inputs} gives no {key}, so it is taken as independent of the other inputs on {meter}. Give the "
                "{key} in all of them, or in none.",
                inputs=without,
                key=key,
                meter=meter,
            )
            yield ResultWarning("same-meter", message)


def perfect_cancelling(users: Users, slopes: Mapping[str, Slope]) -> Iterator[ResultWarning]:
    """Warn where an accuracy is a gain error alone, and cancels: no meter is perfectly linear."""
    gains, rests = zip(*(parts(term, slopes[estimate.name]) for estimate, term in users), strict=True)
    if not any(rests) and abs(sum(gains)) < _CANCELLED * sum(map(abs, gains)):
        names = listed([estimate.name for estimate, _ in users])
        message = Message(
            "The accuracy of {inputs} is only a fraction of the reading, which cancels on one meter. Add a term for "
            "its offset and linearity, such as one of the range.",
            inputs=names,
        )
        yield ResultWarning("assumed", message)


def straddled_ranges(estimates: Sequence[Estimate]) -> Iterator[ResultWarning]:
    """Warn where autorange has split an input, which then shares errors on one of its ranges only."""
    uses = [
        (estimate.name, term.setting, term.split) for estimate in estimates for term in estimate.terms if term.setting
    ]
    for name, setting, split in uses:
        if not (split and split.straddles):
            continue
        sharing = [other for _, other, _ in uses if _same_meter_and_function(setting, other)]
        if len(sharing) > 1:
            message = Message(
                "{name} was read on several ranges of {meter}, and shares errors on the main one only, so u_B may "
                "be too small. Give it a fixed range.",
                name=name,
                meter=setting.meter,
            )
            yield ResultWarning("same-meter", message)


def _same_meter_and_function(first: MeterUse, second: MeterUse) -> bool:
    return first.meter == second.meter and first.model == second.model and first.function == second.function


def listed(names: Sequence[str]) -> str:
    """Inputs' names for a message or a budget's row, of which a long list keeps only its ends."""
    if len(names) <= _MAX_LISTED:
        return ", ".join(names)
    return Message("{first} … {last} ({count} inputs)", first=names[0], last=names[-1], count=len(names))


def _declared(users: Users, correlations: Correlations) -> bool:
    names = {estimate.name for estimate, _ in users}
    return any(first in names and second in names for first, second, _ in correlations.declared)
