"""What the measured figures say, in sentences."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from scipy import special

from daq_uncert.core.messages import Message
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.lab.curriculum.steps import Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.plausibility import disagreement
from daq_uncert.metrology.result import Result

_ALIKE = 0.05  # figures closer than this fraction are not said to differ
_JUMP = 1.5
_LOADING = {
    "matters": Message(
        "Step {step}: the systematic error, {error} in size, exceeds u_c = {u}, so the correction is needed."
    ),
    "negligible": Message(
        "Step {step}: the systematic error, {error} in size, is below u_c = {u}, so the correction changes "
        "the result by less than its uncertainty."
    ),
    "alike": Message("Step {step}: the systematic error is as large as u_c = {u}, so the correction is needed."),
}
_DOMINANT = {
    "A": Message("Task {task}: at N = {n} Type A dominates (u_A = {u_a}, u_B = {u_b}), so more readings would help."),
    "B": Message(
        "Task {task}: at N = {n} Type B dominates (u_A = {u_a}, u_B = {u_b}), so more readings would not help."
    ),
    "both": Message("Task {task}: at N = {n} both parts matter (u_A = {u_a}, u_B = {u_b})."),
    "single": Message("Task {task}: one reading shows no scatter, so only Type B is known (u_B = {u_b})."),
}
_LENGTH = {
    "same": Message("From N = {first} to N = {last}, u_c stays at about {after}."),
    "falls": Message("From N = {first} to N = {last}, u_c falls from {before} to {after}."),
    "rises": Message(
        "From N = {first} to N = {last}, u_c rises from {before} to {after}: the short series did not show "
        "all that the long one did."
    ),
}
_METERS = {
    "larger": Message("The 3½-digit voltmeter's u_B, {coarse}, is {ratio} times the fine voltmeter's, {fine}."),
    "smaller": Message(
        "The 3½-digit voltmeter's u_B, {coarse}, is smaller than the fine voltmeter's, {fine}. Check their "
        "ranges and stated accuracies."
    ),
    "alike": Message(
        "The two voltmeters are about as accurate: u_B is {fine} for the fine one, and {coarse} for the 3½-digit one."
    ),
}
_SOURCES = {
    "steadier": Message(
        "The generator is the steadier source: the fine voltmeter's readings scatter by s = {generator} on "
        "it, and by {mains} on the autotransformer."
    ),
    "noisier": Message(
        "The autotransformer was the steadier source: the fine voltmeter's readings scatter by s = {mains} "
        "on it, and by {generator} on the generator."
    ),
    "unknown": Message(
        "The series are too short to tell which source is the steadier: s = {mains} on the autotransformer, "
        "and {generator} on the generator."
    ),
    "alike": Message(
        "The two sources scatter alike: s = {mains} on the autotransformer, and {generator} on the generator."
    ),
}
_SUITS = {
    "correct-voltage": Message(
        "The resistance is below √(R_A·R_V) = {boundary}, so the correct-voltage circuit suits it."
    ),
    "correct-current": Message(
        "The resistance is above √(R_A·R_V) = {boundary}, so the correct-current circuit suits it."
    ),
}
_LAMP = {
    "rises": Message(
        "The lamp's resistance rises with the voltage, from {low} to {high}: its characteristic is not a straight line."
    ),
    "flat": Message("The lamp's resistance stays near {low}: any change with the voltage is within the uncertainty."),
    "falls": Message(
        "The resistance falls with the voltage, from {low} to {high}. A metal filament's would rise, so "
        "check the load and the readings."
    ),
    "single": Message("One point gives the lamp's resistance there, {low}, but no characteristic."),
}
# Translators: {what} is a plural, such as "The corrected results of the two circuits".
_AGREEMENT = {
    "agree": Message("{what} agree: they differ by {gap}, and that difference has a standard uncertainty of {u}."),
    "disagree": Message(
        "{what} disagree: they differ by {gap}, and that difference has a standard uncertainty of only {u}. "
        "At least one is wrong."
    ),
    "unknown": Message("{what} differ by {gap}. A meter's accuracy is not known, so that cannot be judged."),
}


def dominant_part(result: Result) -> str:
    return "B" if result.u_b >= 2 * result.u_a else "A" if result.u_a >= 2 * result.u_b else "both"


def conclusions(task: Task, outcomes: Sequence[StepOutcome], words: Words) -> list[str]:
    own = {"comparison": _comparison, "correction": _correction, "characteristic": _lamp, "setting-error": _setting}
    return list(own[task.file.kind](outcomes, words)) if task.file.kind in own and outcomes else []


def is_on_a_band_edge(outcome: StepOutcome) -> bool:
    """Whether the voltmeter's limit of error is much smaller just beside the step's frequency."""
    table, channel, hertz = outcome.setup.inputs["U"].table, outcome.record.channels["U"], outcome.step.frequency
    if not hertz or table.accuracy:
        return False
    beside = (table.model_copy(update={"frequency": hertz * factor}) for factor in (1, 0.9999, 1.0001))
    here, *others = (
        limit_of_error(channel.driver, settings, outcome["U"].value, table.range).total for settings in beside
    )
    return any(other and here > _JUMP * other for other in others)


def loading(outcome: StepOutcome, words: Words) -> str:
    error, result = outcome.facts["systematic_error"], outcome.main
    sizes = [words.quantity(size, result.unit, 2) for size in (abs(error), result.u_c)]
    which = "alike" if sizes[0] == sizes[1] else "matters" if abs(error) > result.u_c else "negligible"
    return words(_LOADING[which], step=outcome.step.id, error=sizes[0], u=sizes[1])


def _comparison(outcomes: Sequence[StepOutcome], words: Words) -> Iterator[str]:
    by_task: dict[int, list[StepOutcome]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.main.n or 0):
        by_task.setdefault(outcome.step.task.number, []).append(outcome)
    for task, series in sorted(by_task.items()):
        yield " ".join(_length(task, series[0].main, series[-1].main, words))
    longest = {task: series[-1].main for task, series in by_task.items()}
    yield from _meters(longest, words)
    yield from _sources(longest, words)
    if 3 in by_task and 4 in by_task and by_task[3][-1].step.level == by_task[4][-1].step.level:
        yield _agreement(by_task[3][-1], by_task[4][-1], Message("The two voltmeters' results on the generator"), words)
    if wandering := [o.step.id for o in outcomes if any(w.code in ("correlated", "drift") for w in o.main.warnings)]:
        yield words(
            "The readings wander or are correlated (steps: {steps}). There s/√N understates the scatter "
            "of the mean, and the result describes that moment only.",
            steps=", ".join(wandering),
        )


def _length(task: int, first: Result, last: Result, words: Words) -> Iterator[str]:
    volts = partial(words.quantity, unit="V")
    part = dominant_part(last) if last.s is not None else "single"
    yield words(_DOMINANT[part], task=task, n=last.n, u_a=volts(last.u_a), u_b=volts(last.u_b))
    if first.n != last.n:
        trend = (
            "same"
            if math.isclose(first.u_c, last.u_c, rel_tol=_ALIKE)
            else "falls"
            if last.u_c < first.u_c
            else "rises"
        )
        yield words(_LENGTH[trend], first=first.n, last=last.n, before=volts(first.u_c), after=volts(last.u_c))


def _meters(longest: dict[int, Result], words: Words) -> Iterator[str]:
    pairs = [(longest[fine], longest[coarse]) for fine, coarse in ((3, 4), (1, 2)) if {fine, coarse} <= longest.keys()]
    if pairs and pairs[0][0].u_b:
        ratio = pairs[0][1].u_b / pairs[0][0].u_b
        which = "larger" if ratio > _JUMP else "smaller" if ratio < 1 / _JUMP else "alike"
        figures = {
            key: words.quantity(result.u_b, "V") for key, result in zip(("fine", "coarse"), pairs[0], strict=True)
        }
        yield words(_METERS[which], ratio=words.numbers(f"{ratio:.{int(ratio < 10)}f}"), **figures)
    if still := [str(task) for task, result in sorted(longest.items()) if result.s == 0]:
        yield words(
            "The display never changed in the longest series (tasks: {tasks}). The scatter is smaller "
            "than its last digit, so u_A = 0 does not mean that there is none.",
            tasks=", ".join(still),
        )


def _sources(longest: dict[int, Result], words: Words) -> Iterator[str]:
    mains, generator = (longest[task].s if task in longest else None for task in (1, 3))
    if mains is not None and generator is not None and (mains or generator):
        which = "steadier" if mains > 2 * generator else "noisier" if generator > 2 * mains else "alike"
        if which != "alike" and not _scatter_differs(longest[1], longest[3]):
            which = "unknown"
        yield words(_SOURCES[which], mains=words.quantity(mains, "V"), generator=words.quantity(generator, "V"))


def _scatter_differs(one: Result, other: Result) -> bool:
    """By the two-sided F test at 5 %."""
    (low, few), (high, many) = sorted((result.s or 0.0, (result.n or 1) - 1) for result in (one, other))
    return bool(high**2 > special.fdtri(many, few, 0.975) * low**2)


def _agreement(one: StepOutcome, other: StepOutcome, what: Message, words: Words) -> str:
    unit, gap, u = one.main.unit, abs(one.main.value - other.main.value), math.hypot(one.main.u_c, other.main.u_c)
    which = "disagree" if disagreement(one, [other]) else "agree" if gap <= 3 * u else "unknown"
    figures = {"gap": words.quantity(gap, unit, 2), "u": words.quantity(u, unit, 2)}
    return words(_AGREEMENT[which], what=what, **figures)


def _correction(outcomes: Sequence[StepOutcome], words: Words) -> Iterator[str]:
    yield from (loading(outcome, words) for outcome in outcomes)
    facts = outcomes[0].facts
    if "boundary" in facts:
        if len(outcomes) > 1:
            yield _agreement(outcomes[0], outcomes[-1], Message("The corrected results of the two circuits"), words)
        yield words(_SUITS[facts["suitable_circuit"]], boundary=words.quantity(facts["boundary"], "Ω"))
    if any(outcome.step.frequency for outcome in outcomes):
        yield words(
            "With AC, U·I is the active power only because the load is resistive. Otherwise it is the apparent power."
        )


def _lamp(outcomes: Sequence[StepOutcome], words: Words) -> Iterator[str]:
    ordered = sorted(outcomes, key=lambda outcome: outcome["U"].value)
    low, high = (outcome["R_lamp"] for outcome in (ordered[0], ordered[-1]))
    change, allowed = high.value - low.value, math.hypot(low.U, high.U)
    which = "single" if len(ordered) == 1 else "rises" if change > allowed else "falls" if -change > allowed else "flat"
    digits = next((d for d in range(3, 8) if f"{low.value:.{d}g}" != f"{high.value:.{d}g}"), 3)
    yield words(
        _LAMP[which],
        low=words.quantity(low.value, "Ω", digits),
        high=words.quantity(high.value, "Ω", digits),
    )


def _against_the_datasheet(outcomes: Sequence[StepOutcome], words: Words) -> str:
    """How many of the setting errors lie within the generator's limit of error, allowing for their uncertainty."""
    judged = [
        (outcome.main, outcome.facts["datasheet_limit"]) for outcome in outcomes if outcome.facts["datasheet_limit"]
    ]
    if not judged:
        return words("The generator's limit of error is not known, so its setting error cannot be judged.")
    inside = sum(abs(result.value) + result.U <= limit for result, limit in judged)
    outside = sum(abs(result.value) - result.U > limit for result, limit in judged)
    return words(
        "Points within the generator's datasheet limit: {inside}. Outside it: {outside}. Undecided: {open}.",
        inside=inside,
        outside=outside,
        open=len(judged) - inside - outside,
    )


def _setting(outcomes: Sequence[StepOutcome], words: Words) -> Iterator[str]:
    known = [outcome for outcome in outcomes if not any(w.code == "no-accuracy" for w in outcome.main.warnings)]
    if known:
        yield words(
            "The setting error is larger than its own expanded uncertainty at {count} of {total} points.",
            count=sum(abs(outcome.main.value) > outcome.main.U for outcome in known),
            total=len(known),
        )
        yield _against_the_datasheet(known, words)
    if len(known) < len(outcomes):
        yield words(
            "The voltmeter has no known accuracy in steps {steps}. Those points may show its own error, "
            "and say nothing sure of the generator.",
            steps=", ".join(outcome.step.id for outcome in outcomes if outcome not in known),
        )
    for outcome in filter(is_on_a_band_edge, outcomes):
        frequency = words.nominal(outcome.step.frequency or 0, "Hz")
        yield words(
            "At {frequency} two bands of the voltmeter's accuracy table meet, and the larger limit is "
            "used. That is why u_c is {u} there.",
            frequency=frequency,
            u=words.quantity(outcome.main.u_c, "V", 2),
        )
