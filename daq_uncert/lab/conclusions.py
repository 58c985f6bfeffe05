"""What the measured figures say, in sentences."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from scipy import special

from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.lab.course import Task
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.plausibility import disagreement
from daq_uncert.lab.translation import Words
from daq_uncert.metrology.result import Result

_ALIKE = 0.05  # figures closer than this fraction are not said to differ
_JUMP = 1.5


def dominant_part(result: Result) -> str:
    return "B" if result.u_b >= 2 * result.u_a else "A" if result.u_a >= 2 * result.u_b else "both"


def conclusions(task: Task, outcomes: Sequence[Outcome], words: Words) -> list[str]:
    own = {"comparison": _comparison, "correction": _correction, "characteristic": _lamp, "setting-error": _setting}
    return list(own[task.file.kind](outcomes, words)) if task.file.kind in own and outcomes else []


def is_on_a_band_edge(outcome: Outcome) -> bool:
    """Whether the voltmeter's limit of error is much smaller just beside the step's frequency."""
    table, channel, hertz = outcome.setup.inputs["U"].table, outcome.record.channels["U"], outcome.step.frequency
    if not hertz or table.accuracy:
        return False
    beside = (table.model_copy(update={"frequency": hertz * factor}) for factor in (1, 0.9999, 1.0001))
    here, *others = (limit_of_error(channel.driver, each, outcome["U"].value, table.range).total for each in beside)
    return any(other and here > _JUMP * other for other in others)


def loading(outcome: Outcome, words: Words) -> str:
    error, result = outcome.facts["systematic_error"], outcome.main
    sizes = [words.quantity(each, result.unit, 2) for each in (abs(error), result.u_c)]
    which = "alike" if sizes[0] == sizes[1] else "matters" if abs(error) > result.u_c else "negligible"
    return words(f"conclusion.loading-{which}", step=outcome.step.id, error=sizes[0], u=sizes[1])


def _comparison(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    by_task: dict[int, list[Outcome]] = {}
    for outcome in sorted(outcomes, key=lambda each: each.main.n or 0):
        by_task.setdefault(outcome.step.task.number, []).append(outcome)
    for task, series in sorted(by_task.items()):
        yield " ".join(_length(task, series[0].main, series[-1].main, words))
    longest = {task: series[-1].main for task, series in by_task.items()}
    yield from _meters(longest, words)
    yield from _sources(longest, words)
    if 3 in by_task and 4 in by_task and by_task[3][-1].step.level == by_task[4][-1].step.level:
        yield _agreement(by_task[3][-1], by_task[4][-1], "meters", words)
    if wandering := [o.step.id for o in outcomes if any(w.code in ("correlated", "drift") for w in o.main.warnings)]:
        yield words("conclusion.correlated", steps=", ".join(wandering))


def _length(task: int, first: Result, last: Result, words: Words) -> Iterator[str]:
    volts = partial(words.quantity, unit="V")
    part = dominant_part(last) if last.s is not None else "single"
    yield words(f"conclusion.dominant-{part}", task=task, n=last.n, u_a=volts(last.u_a), u_b=volts(last.u_b))
    if first.n != last.n:
        trend = (
            "same"
            if math.isclose(first.u_c, last.u_c, rel_tol=_ALIKE)
            else "falls"
            if last.u_c < first.u_c
            else "rises"
        )
        yield words(
            f"conclusion.length-{trend}", first=first.n, last=last.n, before=volts(first.u_c), after=volts(last.u_c)
        )


def _meters(longest: dict[int, Result], words: Words) -> Iterator[str]:
    pairs = [(longest[fine], longest[coarse]) for fine, coarse in ((3, 4), (1, 2)) if {fine, coarse} <= longest.keys()]
    if pairs and pairs[0][0].u_b:
        ratio = pairs[0][1].u_b / pairs[0][0].u_b
        which = "larger" if ratio > _JUMP else "smaller" if ratio < 1 / _JUMP else "alike"
        figures = {key: words.quantity(each.u_b, "V") for key, each in zip(("fine", "coarse"), pairs[0], strict=True)}
        yield words(f"conclusion.meters-{which}", ratio=words.numbers(f"{ratio:.{int(ratio < 10)}f}"), **figures)
    if still := [str(task) for task, result in sorted(longest.items()) if result.s == 0]:
        yield words("conclusion.resolution", tasks=", ".join(still))


def _sources(longest: dict[int, Result], words: Words) -> Iterator[str]:
    mains, generator = (longest[task].s if task in longest else None for task in (1, 3))
    if mains is not None and generator is not None and (mains or generator):
        which = "steadier" if mains > 2 * generator else "noisier" if generator > 2 * mains else "alike"
        if which != "alike" and not _scatter_differs(longest[1], longest[3]):
            which = "unknown"
        yield words(
            f"conclusion.source-{which}", mains=words.quantity(mains, "V"), generator=words.quantity(generator, "V")
        )


def _scatter_differs(one: Result, other: Result) -> bool:
    """By the two-sided F test at 5 %."""
    (low, few), (high, many) = sorted((each.s or 0.0, (each.n or 1) - 1) for each in (one, other))
    return bool(high**2 > special.fdtri(many, few, 0.975) * low**2)


def _agreement(one: Outcome, other: Outcome, of: str, words: Words) -> str:
    unit, gap, u = one.main.unit, abs(one.main.value - other.main.value), math.hypot(one.main.u_c, other.main.u_c)
    which = "disagree" if disagreement(one, [other]) else "agree" if gap <= 3 * u else "unknown"
    figures = {"gap": words.quantity(gap, unit, 2), "u": words.quantity(u, unit, 2)}
    return words(f"conclusion.{which}", what=words(f"conclusion.{of}"), **figures)


def _correction(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    yield from (loading(outcome, words) for outcome in outcomes)
    facts = outcomes[0].facts
    if "boundary" in facts:
        yield from [_agreement(outcomes[0], outcomes[-1], "circuits", words)] * (len(outcomes) > 1)
        yield words(f"conclusion.suits-{facts['suitable_circuit']}", boundary=words.quantity(facts["boundary"], "Ω"))
    if any(outcome.step.frequency for outcome in outcomes):
        yield words("conclusion.active-power")


def _lamp(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    ordered = sorted(outcomes, key=lambda each: each["U"].value)
    low, high = (each["R_lamp"] for each in (ordered[0], ordered[-1]))
    change, allowed = high.value - low.value, math.hypot(low.U, high.U)
    which = "single" if len(ordered) == 1 else "rises" if change > allowed else "falls" if -change > allowed else "flat"
    digits = next((d for d in range(3, 8) if f"{low.value:.{d}g}" != f"{high.value:.{d}g}"), 3)
    yield words(
        f"conclusion.lamp-{which}",
        low=words.quantity(low.value, "Ω", digits),
        high=words.quantity(high.value, "Ω", digits),
    )


def _setting(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    known = [each for each in outcomes if not any(w.code == "no-accuracy" for w in each.main.warnings)]
    if known:
        yield words("conclusion.resolved", count=sum(abs(o.main.value) > o.main.U for o in known), total=len(known))
    judged = [(each.main, each.facts["datasheet_limit"]) for each in known if each.facts["datasheet_limit"]]
    inside = sum(abs(result.value) + result.U <= limit for result, limit in judged)
    outside = sum(abs(result.value) - result.U > limit for result, limit in judged)
    if judged:
        yield words("conclusion.within-limit", inside=inside, outside=outside, open=len(judged) - inside - outside)
    elif known:
        yield words("conclusion.no-limit")
    if len(known) < len(outcomes):
        yield words("conclusion.no-accuracy", steps=", ".join(each.step.id for each in outcomes if each not in known))
    for outcome in filter(is_on_a_band_edge, outcomes):
        frequency = words.nominal(outcome.step.frequency or 0, "Hz")
        yield words("conclusion.band-edge", frequency=frequency, u=words.quantity(outcome.main.u_c, "V", 2))
