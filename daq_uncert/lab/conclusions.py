"""What the measured figures say, in sentences."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.translation import Words
from daq_uncert.metrology.result import Result


def dominant_part(result: Result) -> str:
    return "B" if result.u_b >= 2 * result.u_a else "A" if result.u_a >= 2 * result.u_b else "both"


def conclusions(task: int, outcomes: Sequence[Outcome], words: Words) -> list[str]:
    drawn = {5: _comparison, 6: _power, 7: _resistance, 8: _lamp, 9: _setting_error}.get(task)
    return list(drawn(outcomes, words)) if drawn and outcomes else []


def _comparison(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    by_task: dict[int, list[Outcome]] = {}
    for outcome in sorted(outcomes, key=lambda each: each.step.count):
        by_task.setdefault(outcome.step.task, []).append(outcome)
    volts = partial(words.quantity, unit="V")
    for task, series in sorted(by_task.items()):
        first, last = series[0].main, series[-1].main
        sentence = words(
            f"conclusion.dominant-{dominant_part(last)}", task=task, n=last.n, u_a=volts(last.u_a), u_b=volts(last.u_b)
        )
        if first is not last:
            sentence += " " + words(
                "conclusion.length", first=first.n, last=last.n, before=volts(first.u_c), after=volts(last.u_c)
            )
        yield sentence
    longest = {task: series[-1].main for task, series in by_task.items()}
    for fine, coarse in ((3, 4), (1, 2)):
        if fine in longest and coarse in longest and longest[fine].u_b:
            yield words("conclusion.meters", ratio=_ratio(longest[coarse].u_b / longest[fine].u_b, words))
            break
    if still := [str(task) for task in (2, 4) if task in longest and longest[task].s == 0]:
        yield words("conclusion.resolution", tasks=", ".join(still))
    if 1 in longest and 3 in longest:
        mains, generator = longest[1].s or 0.0, longest[3].s or 0.0
        which = "steadier" if mains > 2 * generator else "noisier" if generator > 2 * mains else "alike"
        yield words(f"conclusion.source-{which}", mains=volts(mains), generator=volts(generator))
    if 3 in longest and 4 in longest:
        gap, allowed = abs(longest[3].value - longest[4].value), math.hypot(longest[3].U, longest[4].U)
        yield words(f"conclusion.{'agree' if gap <= allowed else 'disagree'}", gap=volts(gap), allowed=volts(allowed))
    if wandering := [o.step.id for o in outcomes if any(w.code in ("correlated", "drift") for w in o.main.warnings)]:
        yield words("conclusion.correlated", steps=", ".join(wandering))


def _power(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    for outcome in outcomes:
        error, result = outcome.facts["systematic_error"], outcome.main
        yield words(
            f"conclusion.loading-{'matters' if abs(error) > result.u_c else 'negligible'}",
            step=outcome.step.id,
            error=words.quantity(error, result.unit, 2),
            u=words.quantity(result.u_c, result.unit, 2),
        )
    if any(outcome.step.task == 6 and outcome.step.frequency for outcome in outcomes):
        yield words("conclusion.active-power")


def _resistance(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    yield from _power(outcomes, words)
    facts = outcomes[0].facts
    yield words(f"conclusion.suits-{facts['suitable_circuit']}", boundary=words.quantity(facts["boundary"], "Ω"))


def _lamp(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    ordered = sorted(outcomes, key=lambda each: each.results["U"].value)
    low, high = (each.results["R_lamp"] for each in (ordered[0], ordered[-1]))
    if len(ordered) > 1:
        rises = high.value - low.value > math.hypot(low.U, high.U)
        yield words(
            f"conclusion.lamp-{'rises' if rises else 'flat'}",
            low=words.quantity(low.value, "Ω"),
            high=words.quantity(high.value, "Ω"),
        )


def _setting_error(outcomes: Sequence[Outcome], words: Words) -> Iterator[str]:
    judged = [(each, each.facts["datasheet_limit"]) for each in outcomes if each.facts["datasheet_limit"]]
    inside = sum(abs(each.main.value) + each.main.U <= limit for each, limit in judged)
    outside = sum(abs(each.main.value) - each.main.U > limit for each, limit in judged)
    yield words(
        "conclusion.resolved", count=sum(abs(each.main.value) > each.main.U for each in outcomes), total=len(outcomes)
    )
    if judged:
        yield words("conclusion.within-limit", inside=inside, outside=outside, open=len(judged) - inside - outside)


def _ratio(ratio: float, words: Words) -> str:
    return words.numbers(f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.1f}")
