"""What the lab itself has to say of a result: doubts, figures that were carried over, and later corrections."""

from collections.abc import Iterator

from daq_uncert.lab.amendments import Amendment
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.plausibility import Disagreement, range_by_digits
from daq_uncert.lab.record import Resistance
from daq_uncert.lab.translation import Words
from daq_uncert.metrology.result import ResultWarning


def remarks(outcome: Outcome, found: Disagreement | None, words: Words, hidden: bool) -> Iterator[ResultWarning]:
    """`hidden` keeps the other step's figures from a student who has yet to work them out."""
    record, step = outcome.record, outcome.step
    if found:
        yield ResultWarning("disagreement", disagreement_text(found, outcome, words, hidden))
    for code, name in record.waived:
        if found or code != "disagree":
            yield ResultWarning("overridden", words("remark.overridden", doubt=words(f"doubt.{code}", name=name)))
    for key, resistance in record.figures.resistances.items():
        if resistance.fate in ("carried", "refused"):
            yield ResultWarning("assumed", unranged_text(outcome, key, words))
    for name in record.typed:
        if higher := range_by_digits(record, name):
            stated, likely = (words.range(each, step.function(name)) for each in (record.range(name) or 0, higher))
            yield ResultWarning("range", words("remark.digits", name=name, stated=stated, likely=likely))
    if (taken := len(record.values(next(iter(step.meters))))) != step.keys.readings:
        yield ResultWarning("length", words("remark.length", taken=taken, asked=step.keys.readings))
    for each in outcome.amendments:
        yield ResultWarning("amended", words("remark.amended", change=amendment_text(each, words)))


def disagreement_text(found: Disagreement, outcome: Outcome, words: Words, hidden: bool) -> str:
    own, other = (words.pair(each, outcome.options) for each in (found.own, found.other))
    key = "remark.disagree-hidden" if hidden else "remark.disagree"
    return words(key, name=words.symbol(found.own.name), own=own, other=other, step=found.step.id)


def unranged_text(outcome: Outcome, key: str, words: Words) -> str:
    """What became of a `resistance` that names no range."""
    resistance, name = outcome.record.figures.resistances[key], outcome.step.loadings[key]
    function, range_ = outcome.step.function(name), outcome.record.range(name)
    return words(
        f"remark.resistance-{resistance.fate}",
        name=key,
        stated=words.nominal(resistance.unranged or 0, "Ω"),
        used=resistance_text(resistance, words),
        range=f"{function.upper()} {words.range(range_, function) if range_ else ''}".strip(),
    )


def amendment_text(change: Amendment, words: Words) -> str:
    def said(figure: str | Resistance) -> str:
        if isinstance(figure, Resistance):
            return resistance_text(figure, words)
        if not figure:
            return words(f"amended.no-{change.what}")
        if change.what in ("accuracy", "temperature"):
            return words.accuracy(figure)
        return words.optional(f"interval.{figure}", figure) if change.what == "interval" else words.term(figure)

    return words(f"amended.{change.what}", name=change.name, before=said(change.before), after=said(change.after))


def resistance_text(resistance: Resistance, words: Words) -> str:
    return f"{words.nominal(resistance.ohms, 'Ω')} ± {words.nominal(resistance.limit, 'Ω')}"
